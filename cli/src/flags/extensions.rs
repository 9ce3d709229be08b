//! The flags that use the extensions of T.84.

use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};
use panjpeg::{EncodeOptions, Mode, Refinement, Region, ScaleTable};

use super::{ReadingFlags, values};
use crate::failure::{About, Failure, Result};
use crate::input::Input;
use crate::picture::Picture;

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    Linear,
    NonLinear,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// The frames of a hierarchy after its first; without --levels or --lossless-stage there are 3 levels
    Hierarchical,
    /// The later scans of a progressive frame
    Progressive,
    /// The colour, so that the rest is grey
    Component,
}

#[derive(Args)]
#[command(next_help_heading = "Extensions of T.84 (no other decoder reads them)")]
pub struct ExtensionFlags {
    /// Keep the quality in this region, and quantize the rest more coarsely
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::region)]
    roi: Option<Region>,
    /// The steps outside that region, in sixteenths of their size [default: 64]
    #[arg(long, value_name = "N", requires = "roi", value_parser = value_parser!(u8).range(1..))]
    background_scale: Option<u8>,
    /// A grey picture of any size, whose samples are the steps at each place in sixteenths of their size
    #[arg(long, value_name = "FILE", conflicts_with = "roi")]
    scale_map: Option<PathBuf>,
    /// Quantize more coarsely as far as it takes to fit so many bytes, in one pass
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, conflicts_with = "max_bytes")]
    byte_budget: Option<u64>,
    /// The scales to choose from: 2 to 62 in even steps, or 1 to 112 [default: non-linear]
    #[arg(long, value_name = "TABLE", ignore_case = true)]
    scale_table: Option<Table>,
    /// What only the --refine-region gets
    #[arg(long, value_name = "KIND", ignore_case = true, requires = "refine_region")]
    refine: Option<Kind>,
    /// The region to refine, which grows to whole MCUs
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::region, requires = "refine")]
    refine_region: Option<Region>,
    /// With --refine progressive, how many scans cover the whole picture [default: those of low frequencies]
    #[arg(long, value_name = "N", requires = "refine", value_parser = value_parser!(u32).range(1..))]
    whole_scans: Option<u32>,
    /// Interleave components that have up to 20 blocks in an MCU, rather than 10
    #[arg(long)]
    large_mcus: bool,
}

impl ExtensionFlags {
    /// Changes the options as the flags say.
    pub fn apply(&self, options: &mut EncodeOptions, reading: &ReadingFlags) -> Result<()> {
        let kind = self.refine.map(|kind| match kind {
            Kind::Hierarchical => Refinement::Hierarchical,
            Kind::Progressive => Refinement::Progressive,
            Kind::Component => Refinement::Component,
        });
        match kind {
            Some(Refinement::Hierarchical) if options.levels == 1 && !options.lossless_stage => {
                options.levels = 3;
            }
            Some(Refinement::Progressive) if options.mode == Mode::Sequential => {
                options.mode = Mode::Progressive;
            }
            _ => {}
        }
        let own = &mut options.extensions;
        own.refinement = kind.zip(self.refine_region);
        own.whole_scans = self.whole_scans.unwrap_or(0);
        own.region_of_interest = self.roi;
        own.large_mcus = self.large_mcus;
        own.background_scale = self.background_scale.unwrap_or(own.background_scale);
        own.byte_budget = self.byte_budget.unwrap_or(0);
        if let Some(table) = self.scale_table {
            if self.roi.is_none() && self.scale_map.is_none() && self.byte_budget.is_none() {
                return Err(Failure::usage(
                    "--scale-table needs --roi, --scale-map or --byte-budget",
                ));
            }
            own.scale_table =
                if let Table::Linear = table { ScaleTable::Linear } else { ScaleTable::NonLinear };
        }
        let Some(path) = &self.scale_map else { return Ok(()) };
        let mut map = Picture::open(Input::open(path)?, reading)?;
        if map.layout.channels != 1 || map.layout.is_wide() {
            return Err(Failure::new("a map of scales must be grey, with at most 8 bits"))
                .about(&map.name);
        }
        own.scale_map_columns = map.layout.width;
        map.read_all(|rows| {
            // Black asks for the finest scale that there is.
            own.scale_map.extend(rows.iter().map(|&scale| scale.max(1)));
            Ok(())
        })?;
        map.finish()
    }
}
