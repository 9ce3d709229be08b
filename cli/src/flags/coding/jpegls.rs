//! The flags that only JPEG-LS has.

use std::path::PathBuf;

use clap::{Args, value_parser};
use panjpeg::{ColorTransform, Interleave, JpegLsOptions, MappingTable};

use crate::failure::{About, Failure, Result};
use crate::flags::values::{self, Choices, one_of};

const INTERLEAVES: Choices<Interleave> =
    &[("none", Interleave::None), ("line", Interleave::Line), ("sample", Interleave::Sample)];
const COLOR_TRANSFORMS: Choices<ColorTransform> = &[
    ("none", ColorTransform::None),
    ("hp1", ColorTransform::Hp1),
    ("hp2", ColorTransform::Hp2),
    ("hp3", ColorTransform::Hp3),
];

#[derive(Args, Default, PartialEq, Eq)]
#[command(next_help_heading = "JPEG-LS")]
pub struct JpegLsFlags {
    /// Maximum error of a decoded sample (NEAR), 0 to 255 [default: 0, lossless]
    #[arg(long, value_name = "N", conflicts_with = "lossless")]
    near: Option<u8>,
    /// Interleave mode of the components [default: line]
    #[arg(long, value_name = "MODE", ignore_case = true, value_parser = one_of(INTERLEAVES))]
    interleave: Option<Interleave>,
    /// Reversible RGB transform: smaller, but only CharLS and a few others decode it [default: none]
    #[arg(long, value_name = "NAME", ignore_case = true, alias = "colour-transform", value_parser = one_of(COLOR_TRANSFORMS))]
    #[expect(clippy::doc_markdown, reason = "this is help text")]
    color_transform: Option<ColorTransform>,
    /// Largest sample value (MAXVAL), 1 to 65535 [default: the largest that the precision allows]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    max_value: Option<u16>,
    /// Gradient thresholds; 0 selects the standard's default [default: 0,0,0]
    #[arg(long, value_name = "T1,T2,T3", value_parser = values::thresholds)]
    thresholds: Option<[u16; 3]>,
    /// Count at which context statistics are halved (RESET), 3 to 65535 [default: 64]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(3..))]
    reset: Option<u16>,
    /// Treat the samples as indices into FILE, whose entries have 1 to 255 BYTES; repeat it for each component
    #[arg(long, value_name = "BYTES:FILE", value_parser = table_file)]
    mapping_table: Vec<(u8, PathBuf)>,
}

fn table_file(text: &str) -> Result<(u8, PathBuf), &'static str> {
    match text.split_once(':').map(|(bytes, path)| (bytes.parse(), path)) {
        Some((Ok(bytes @ 1..), path)) => Ok((bytes, path.into())),
        _ => Err("expected a number from 1 to 255, a colon and a file, such as 3:palette.rgb"),
    }
}

impl JpegLsFlags {
    pub fn is_used(&self) -> bool {
        *self != Self::default()
    }

    pub fn options(&self) -> Result<JpegLsOptions> {
        let mut options = JpegLsOptions::default();
        options.near = self.near.unwrap_or(0);
        options.interleave = self.interleave.unwrap_or(Interleave::Line);
        options.color_transform = self.color_transform.unwrap_or(ColorTransform::None);
        options.presets.max_value = self.max_value.unwrap_or(0);
        options.presets.thresholds = self.thresholds.unwrap_or_default();
        options.presets.reset = self.reset.unwrap_or(0);
        if self.mapping_table.len() > 255 {
            return Err(Failure::usage("--mapping-table is given at most once for each component"));
        }
        for (id, (entry_bytes, path)) in (1..=u8::MAX).zip(&self.mapping_table) {
            let name = path.display().to_string();
            let entries = &std::fs::read(path).about(&name)?;
            let table = MappingTable { id, entry_bytes: *entry_bytes, entries };
            options.mapping_tables.insert(table).about(&name)?;
            options.table_selectors.push(id);
        }
        Ok(options)
    }
}
