//! The flags that set limits.

use clap::Args;
use panjpeg::Limits;
use panjpeg::error::{Cause, Limit};

use super::values::amount;

#[derive(Args)]
#[command(next_help_heading = "Limits (a number, with K, M, G or T for powers of 1024, or none)")]
#[expect(clippy::struct_field_names, reason = "they are the flags' names")]
pub struct LimitFlags {
    /// Pixels in one picture [default: 1G]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_pixels: Option<u64>,
    /// Bytes of working memory [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = amount)]
    max_memory: Option<u64>,
    /// Scans in one frame [default: 1000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_scans: Option<u64>,
    /// Bytes of metadata [default: 64M]
    #[arg(long, value_name = "BYTES", value_parser = amount)]
    max_metadata: Option<u64>,
}

impl LimitFlags {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.pixels = self.max_pixels.unwrap_or(limits.pixels);
        limits.memory = self.max_memory.unwrap_or(limits.memory);
        limits.scans = self.max_scans.unwrap_or(limits.scans);
        limits.metadata = self.max_metadata.unwrap_or(limits.metadata);
        limits
    }
}

/// The flag that raises the limit behind an error.
pub fn limit_flag(error: panjpeg::Error) -> Option<&'static str> {
    let Cause::Limit { limit, .. } = error.cause() else { return None };
    Some(match limit {
        Limit::Pixels => "--max-pixels",
        Limit::Memory => "--max-memory",
        Limit::Scans => "--max-scans",
        Limit::Metadata => "--max-metadata",
    })
}
