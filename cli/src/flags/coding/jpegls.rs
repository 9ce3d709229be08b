//! The flags that only JPEG-LS has.

use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};
use panjpeg::{ColorTransform, Interleave, JpegLsOptions, MappingTable};

use crate::failure::{About, Failure, Result};
use crate::flags::values;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum InterleaveName {
    None,
    Line,
    Sample,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum TransformName {
    None,
    Hp1,
    Hp2,
    Hp3,
}

#[derive(Args, Default, PartialEq, Eq)]
#[command(next_help_heading = "JPEG-LS")]
pub struct JpegLsFlags {
    /// The most by which a decoded sample may differ [default: 0, which loses nothing]
    #[arg(long, value_name = "N", conflicts_with = "lossless")]
    near: Option<u8>,
    /// How the components take turns [default: line]
    #[arg(long, value_name = "MODE", ignore_case = true)]
    interleave: Option<InterleaveName>,
    /// A reversible transform of RGB, which is smaller, and which only CharLS and a few others undo
    #[arg(long, value_name = "NAME", ignore_case = true, alias = "colour-transform")]
    #[expect(clippy::doc_markdown, reason = "this is help text")]
    color_transform: Option<TransformName>,
    /// MAXVAL: the greatest value that a sample has [default: the greatest of the precision]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    max_value: Option<u16>,
    /// The thresholds of the gradients, with 0 for a default
    #[arg(long, value_name = "T1,T2,T3", value_parser = values::thresholds)]
    thresholds: Option<[u16; 3]>,
    /// The count at which a context's statistics are halved [default: 64]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(3..))]
    reset: Option<u16>,
    /// Store the samples as indices into FILE, whose entries have so many bytes; give it again for the next component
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
        options.interleave = match self.interleave {
            Some(InterleaveName::None) => Interleave::None,
            Some(InterleaveName::Line) | None => Interleave::Line,
            Some(InterleaveName::Sample) => Interleave::Sample,
        };
        options.color_transform = match self.color_transform {
            Some(TransformName::None) | None => ColorTransform::None,
            Some(TransformName::Hp1) => ColorTransform::Hp1,
            Some(TransformName::Hp2) => ColorTransform::Hp2,
            Some(TransformName::Hp3) => ColorTransform::Hp3,
        };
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
