//! The flags that use the extensions of T.84.

use std::path::PathBuf;

use clap::{Args, value_parser};
use panjpeg::internal::ranges;
use panjpeg::{EncodeOptions, Mode, Refinement, Region, ScaleTable};

use super::values::{self, Choices, one_of};
use super::{ArgExt, ReadingFlags};
use crate::failure::{Failure, Result};
use crate::input::{Context, Input};

const SCALE_TABLES: Choices<ScaleTable> =
    &[("linear", ScaleTable::Linear), ("non-linear", ScaleTable::NonLinear)];
const REFINEMENTS: Choices<Refinement> = &[
    ("hierarchical", Refinement::Hierarchical),
    ("progressive", Refinement::Progressive),
    ("component", Refinement::Component),
];

#[derive(Args)]
#[command(next_help_heading = "T.84 extensions (no other decoder reads them)")]
pub struct ExtensionFlags {
    /// Keep full quality in this region of interest, and quantize the rest more coarsely
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::region)]
    roi: Option<Region>,
    /// Scale of the quantization tables outside --roi, in sixteenths, {range} [default: 64]
    #[arg(long, value_name = "N", requires = "roi", u8_in = ranges::BACKGROUND_SCALE)]
    background_scale: Option<u8>,
    /// Read the scale of the quantization tables at each position, in sixteenths, from a grey image of any size
    #[arg(long, value_name = "FILE", conflicts_with = "roi")]
    scale_map: Option<PathBuf>,
    /// Fit the file into BYTES in one pass, by quantizing more coarsely where needed
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, conflicts_with = "max_bytes")]
    byte_budget: Option<u64>,
    /// Available scales: linear has the even ones from 2 to 62, non-linear spans 1 to 112 [default: non-linear]
    #[arg(long, value_name = "TABLE", ignore_case = true, value_parser = one_of(SCALE_TABLES))]
    scale_table: Option<ScaleTable>,
    /// Code these only within --refine-region: the frames after the first (3 levels, unless --levels or --lossless-stage is
    /// given), the later progressive scans, or the colour components
    #[arg(long, value_name = "KIND", ignore_case = true, requires = "refine_region", value_parser = one_of(REFINEMENTS))]
    refine: Option<Refinement>,
    /// Region to refine, enlarged to whole MCUs
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::region, requires = "refine")]
    refine_region: Option<Region>,
    /// With --refine progressive, the number of scans that cover the whole image, at least 1 [default: the low-frequency
    /// scans]
    #[arg(long, value_name = "N", requires = "refine", value_parser = value_parser!(u32).range(1..))]
    whole_scans: Option<u32>,
    /// Allow 20 blocks in an interleaved MCU instead of 10
    #[arg(long)]
    large_mcus: bool,
}

impl ExtensionFlags {
    pub fn apply(
        &self,
        options: &mut EncodeOptions,
        reading: &ReadingFlags,
        context: &Context,
    ) -> Result<()> {
        match self.refine {
            Some(Refinement::Hierarchical) if options.levels == 1 && !options.lossless_stage => {
                options.levels = 3;
            }
            Some(Refinement::Progressive) if options.mode == Mode::Sequential => {
                options.mode = Mode::Progressive;
            }
            _ => {}
        }
        let extensions = &mut options.extensions;
        extensions.refinement = self.refine.zip(self.refine_region);
        extensions.whole_scans = self.whole_scans.unwrap_or(0);
        extensions.region_of_interest = self.roi;
        extensions.large_mcus = self.large_mcus;
        extensions.background_scale = self.background_scale.unwrap_or(extensions.background_scale);
        extensions.byte_budget = self.byte_budget.unwrap_or(0);
        if let Some(table) = self.scale_table {
            if self.roi.is_none() && self.scale_map.is_none() && self.byte_budget.is_none() {
                let message = "--scale-table needs --roi, --scale-map or --byte-budget";
                return Err(Failure::usage(message));
            }
            extensions.scale_table = table;
        }
        let Some(path) = &self.scale_map else { return Ok(()) };
        let mut map = reading.open_image(Input::open(path, context)?)?;
        if map.layout.channels != 1 || map.layout.is_wide() {
            let message = "a map of scales must be grey, with at most 8 bits";
            return Err(Failure::new(message).about(&map.subject));
        }
        extensions.scale_map_columns = map.layout.width;
        map.read_all(|rows| {
            // A sample of 0 selects the finest scale.
            extensions.scale_map.extend(rows.iter().map(|&scale| scale.max(1)));
            Ok(())
        })?;
        map.finish()
    }
}
