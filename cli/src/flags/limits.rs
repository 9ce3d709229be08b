//! The flags that set limits.

use clap::Args;
use panjpeg::Limits;

use super::values::amount;
use crate::failure::{Failure, Result};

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
    /// Frames in a hierarchy [default: 1000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_frames: Option<u64>,
    /// Tiles or strips in one picture [default: 16M]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_tiles: Option<u64>,
    /// Pages in a TIFF file, with their levels [default: 100000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_pages: Option<u64>,
    /// Steps of about a nanosecond, beyond 1024 for each byte of coded data [default: 8G]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_work: Option<u64>,
}

impl LimitFlags {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.pixels = self.max_pixels.unwrap_or(limits.pixels);
        limits.memory = self.max_memory.unwrap_or(limits.memory);
        limits.scans = self.max_scans.unwrap_or(limits.scans);
        limits.metadata = self.max_metadata.unwrap_or(limits.metadata);
        limits.frames = self.max_frames.unwrap_or(limits.frames);
        limits.tiles = self.max_tiles.unwrap_or(limits.tiles);
        limits.pages = self.max_pages.unwrap_or(limits.pages);
        limits.work = self.max_work.unwrap_or(limits.work);
        limits
    }
}

/// Refuses a job that needs more than `--max-NAME` allows, where the library is not the one to know.
pub fn within_limit(name: &str, needed: u64, allowed: u64) -> Result<()> {
    if needed <= allowed {
        return Ok(());
    }
    let unit = if name == "pixels" { name } else { "bytes" };
    Err(Failure::limit(format!("the job needs {needed} {unit}, and the limit is {allowed}"), name))
}
