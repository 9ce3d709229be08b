//! The input side that a plain stream and a grid of pieces have in common.

use super::{EncoderCore, Feed};
use crate::container::Spool;
use crate::error::Result;
use crate::image::{BlockPlane, Plane};

/// A picture that is being encoded. Each method does what the one of its name in [`EncoderCore`] does.
pub trait Intake {
    fn feed(&self) -> Result<Feed>;

    fn rows(&self) -> usize;

    fn band(&self) -> usize;

    fn write_row(&mut self, pixels: &[u8]) -> Result<()>;

    fn write_rows_in_parallel(
        &mut self,
        pixels: &[u8],
        stride: usize,
        count: usize,
    ) -> Result<usize>;

    fn band_planes(&mut self) -> Result<&mut [Plane]>;

    fn band_blocks(&mut self) -> Result<&mut [BlockPlane]>;

    /// The caller has filled the real samples or blocks only.
    fn add_rows(&mut self, count: usize) -> Result<()>;

    fn finish_step(&mut self) -> Result<bool>;

    /// The bytes that wait to be taken.
    fn pending(&self) -> &[u8];

    /// Drops the first `count` of those.
    fn consume(&mut self, count: usize);

    /// What holds them, if bytes may be corrected after they have been taken.
    fn spool(&mut self) -> Option<&mut Spool> {
        None
    }
}

impl Intake for EncoderCore {
    fn feed(&self) -> Result<Feed> {
        self.feed()
    }

    fn rows(&self) -> usize {
        self.rows()
    }

    fn band(&self) -> usize {
        self.band()
    }

    fn write_row(&mut self, pixels: &[u8]) -> Result<()> {
        self.write_row(pixels)
    }

    fn write_rows_in_parallel(
        &mut self,
        pixels: &[u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        self.write_rows_in_parallel(pixels, stride, count)
    }

    fn band_planes(&mut self) -> Result<&mut [Plane]> {
        self.band_planes()
    }

    fn band_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        self.band_blocks()
    }

    fn add_rows(&mut self, count: usize) -> Result<()> {
        self.add_rows(count, true)
    }

    fn finish_step(&mut self) -> Result<bool> {
        self.finish_step()
    }

    fn pending(&self) -> &[u8] {
        self.output.pending()
    }

    fn consume(&mut self, count: usize) {
        self.output.consume(count);
    }
}
