//! The flags that set limits.

use clap::Args;
use panjpeg::Limits;

use super::values::amount;

#[derive(Args)]
#[command(next_help_heading = "Limits (a number, with K, M, G or T for powers of 1024, or none)")]
#[expect(clippy::struct_field_names, reason = "they are the flags' names")]
pub struct LimitFlags {
    /// Maximum pixels in an image [default: 1G]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_pixels: Option<u64>,
    /// Maximum working memory [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = amount)]
    max_memory: Option<u64>,
    /// Maximum scans in a frame [default: 1000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_scans: Option<u64>,
    /// Maximum size of the metadata [default: 64M]
    #[arg(long, value_name = "BYTES", value_parser = amount)]
    max_metadata: Option<u64>,
    /// Maximum frames in a hierarchical stream [default: 1000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_frames: Option<u64>,
    /// Maximum tiles or strips in an image [default: 16M]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_tiles: Option<u64>,
    /// Maximum pages in a TIFF file, counting reduced levels [default: 100000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_pages: Option<u64>,
    /// Maximum work in units of about 1 ns, on top of 1024 per byte of coded data [default: 8G]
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
