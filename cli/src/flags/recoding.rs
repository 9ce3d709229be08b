//! The flags that change the process of a stream, and nothing that it shows.

use std::path::PathBuf;

use clap::{Args, value_parser};
use panjpeg::{EncodeOptions, Mode, Restart};

use super::{scripts, values};
use crate::failure::{Failure, Result};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Coding (the input's is kept, with optimal Huffman tables)")]
#[expect(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub struct RecodingFlags {
    /// Write one scan with the standard Huffman tables, or with --optimize optimal ones
    #[arg(long, conflicts_with_all = ["sequential", "progressive", "arithmetic", "scans"])]
    baseline: bool,
    /// Code each component in one scan
    #[arg(long, conflicts_with = "progressive")]
    sequential: bool,
    /// Refine the picture over several scans, which is usually smaller
    #[arg(long)]
    progressive: bool,
    /// Use Huffman coding, with tables that are built for this picture
    #[arg(long, alias = "optimise", conflicts_with = "arithmetic")]
    optimize: bool,
    /// Use arithmetic coding, which is smaller but which many decoders refuse
    #[arg(long)]
    arithmetic: bool,
    /// The predictor of lossless JPEG, from 1 to 7
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=7))]
    predictor: Option<u8>,
    /// Write a restart marker every N rows of MCUs, or with the suffix B every N MCUs; 0 for none
    #[arg(long, value_name = "N[B]", value_parser = values::restart)]
    restart: Option<Restart>,
    /// A scan script in cjpeg's format
    #[arg(long, value_name = "FILE")]
    scans: Option<PathBuf>,
}

impl RecodingFlags {
    /// Changes the input's coding as the flags say.
    pub fn apply(&self, mut options: EncodeOptions) -> Result<EncodeOptions> {
        let asks_for_dct = self.baseline || self.sequential || self.progressive;
        let is_t81_only = self.optimize || self.arithmetic || self.scans.is_some();
        if self.predictor.is_some() && options.mode != Mode::Lossless {
            return Err(Failure::usage("--predictor is only for lossless JPEG"));
        }
        if options.mode == Mode::JpegLs && (asks_for_dct || is_t81_only) {
            return Err(Failure::usage("of the flags for coding, JPEG-LS takes only --restart"));
        }
        if let Some(path) = &self.scans {
            options.scans = scripts::read_scans(path)?;
        }
        let has_dct_script = self.scans.is_some() && options.mode.is_dct();
        let has_bands = options.scans.iter().any(|scan| (scan.start, scan.end) != (0, 63));
        if self.progressive || has_dct_script && has_bands {
            options.mode = Mode::Progressive;
        } else if self.baseline || self.sequential || has_dct_script {
            options.mode = Mode::Sequential;
        }
        options.optimize = self.optimize || !self.baseline;
        options.arithmetic =
            self.arithmetic || options.arithmetic && !self.optimize && !self.baseline;
        options.predictor = self.predictor.unwrap_or(options.predictor);
        options.restart = self.restart.unwrap_or(options.restart);
        Ok(options)
    }
}
