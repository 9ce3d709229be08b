//! Budgets for everything that input can size, and allocation that honours them.

mod budget;
mod buffer;
pub mod fallible;
mod try_box;
mod work;

pub use budget::Budget;
pub use buffer::Buffer;
pub use try_box::TryBox;
pub use work::Work;

use crate::error::{Cause, Limit, Result};

/// Resource limits for untrusted input. A job that would exceed one fails before doing the work,
/// except under [`work`](Self::work).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Pixels in one output image or, when decoding a region, in that region. It also applies to
    /// each frame of a hierarchy, and all frames together may have four times as many.
    pub pixels: u64,
    /// Bytes of working memory that one decoder or encoder holds.
    pub memory: u64,
    /// Scans in one frame.
    pub scans: u64,
    /// Bytes of application segments and comments kept from one stream.
    pub metadata: u64,
    /// Frames in one hierarchy.
    pub frames: u64,
    /// Tiles or strips in one image. If components are stored separately, each component's tiles count.
    pub tiles: u64,
    /// Directories in one TIFF file: its pages, with their reduced levels and masks.
    pub pages: u64,
    /// Decoding steps, each about a nanosecond, beyond an allowance of 1024 per byte of coded data.
    /// This stops a tiny file from taking minutes. Decoding may spend this much before it fails.
    pub work: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            pixels: 1 << 30,
            memory: 4 << 30,
            scans: 1000,
            metadata: 64 << 20,
            frames: 1000,
            tiles: 1 << 24,
            pages: 100_000,
            work: 1 << 33,
        }
    }
}

impl Limits {
    /// No limit at all.
    pub const NONE: Self = Self {
        pixels: u64::MAX,
        memory: u64::MAX,
        scans: u64::MAX,
        metadata: u64::MAX,
        frames: u64::MAX,
        tiles: u64::MAX,
        pages: u64::MAX,
        work: u64::MAX,
    };

    #[doc(hidden)]
    pub fn check(&self, limit: Limit, needed: u64) -> Result<()> {
        let allowed = match limit {
            Limit::Pixels => self.pixels,
            Limit::Memory => self.memory,
            Limit::Scans => self.scans,
            Limit::Metadata => self.metadata,
            Limit::Frames => self.frames,
            Limit::Tiles => self.tiles,
            Limit::Pages => self.pages,
            Limit::Work => self.work,
        };
        if needed > allowed { Err(Cause::Limit { limit, needed, allowed }.into()) } else { Ok(()) }
    }
}
