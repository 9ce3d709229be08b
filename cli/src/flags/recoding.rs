//! The flags that change the coding process of a stream without changing its pixels.

use std::path::PathBuf;

use clap::Args;
use panjpeg::internal::ranges;
use panjpeg::{EncodeOptions, Mode, Restart};

use super::{ArgExt, scripts, values};
use crate::failure::{Failure, Result};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Coding (default: the input's process, with optimal Huffman tables)")]
#[expect(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub struct RecodingFlags {
    /// Write one scan with the standard Huffman tables, or optimal ones with --optimize
    #[arg(long, conflicts_with_all = ["sequential", "progressive", "arithmetic", "scans"])]
    baseline: bool,
    /// Write sequential JPEG
    #[arg(long, conflicts_with = "progressive")]
    sequential: bool,
    /// Write progressive JPEG, usually smaller
    #[arg(long)]
    progressive: bool,
    /// Use Huffman coding with optimal tables
    #[arg(long, alias = "optimise", conflicts_with = "arithmetic")]
    optimize: bool,
    /// Use arithmetic coding: smaller, but many decoders reject it
    #[arg(long)]
    arithmetic: bool,
    /// Predictor of lossless JPEG, {range} [default: the input's]
    #[arg(long, value_name = "N", u8_in = ranges::PREDICTOR)]
    predictor: Option<u8>,
    /// Restart interval in MCU rows, or in MCUs with the suffix B; 0 to 65535, with 0 for none [default: the input's]
    #[arg(long, value_name = "N[B]", value_parser = values::restart)]
    restart: Option<Restart>,
    /// Read a scan script in cjpeg's format
    #[arg(long, value_name = "FILE")]
    scans: Option<PathBuf>,
}

impl RecodingFlags {
    /// Returns the input's coding options, as changed by the flags.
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
        let has_spectral_bands = options.scans.iter().any(|scan| (scan.start, scan.end) != (0, 63));
        if self.progressive || has_dct_script && has_spectral_bands {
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
