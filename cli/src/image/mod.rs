//! Images as streams of rows: file formats, and conversions between reading and writing.

pub mod jpeg;

mod orient;
pub mod planes;
pub mod png;
mod png_metadata;
pub mod pnm;
mod pnm_header;
mod samples;

use panjpeg::{Limits, Metadata, PixelFormat, Shape};

pub use png_metadata::utf8_or_latin1;
pub use samples::Alpha;

use crate::failure::{About, Failure, Result, within_limit};
use crate::terminal::Subject;
use crate::threads;

/// Rows move in batches of about this many bytes, which stay in the cache.
const BATCH: usize = 256 << 10;
/// The batch size per thread with several threads, which need large batches to work in parallel.
const SHARED_BATCH: usize = 2 << 20;

/// Returns the batch size in bytes for `threads` threads, and how many batches may be in flight.
///
/// A large batch takes at most an eighth of the memory that the limits and the system allow.
fn batching(threads: u32, limits: Limits) -> (usize, usize) {
    let allowed = usize::try_from(limits.memory).unwrap_or(usize::MAX);
    let room = allowed.min(8 * SHARED_BATCH * threads as usize);
    // Memory that is never touched costs nothing to ask for.
    let is_there = || std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(room).is_ok();
    match threads {
        2.. if is_there() => (BATCH.max(room / 8), 2),
        // A deeper queue saves both sides from sleeping after each batch.
        1 if allowed >= 16 * BATCH => (BATCH, 4),
        _ => (BATCH, 2),
    }
}

/// The meaning of a pixel's channels, apart from alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Color {
    Gray,
    Rgb,
    /// Inverted, as in JPEG files: 0 is full ink.
    Cmyk,
    Unknown,
}

/// The memory layout of an image. If `max_value` exceeds 255, a sample takes two bytes in native order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub width: u32,
    pub height: u32,
    pub color: Color,
    /// Samples in a pixel, alpha included.
    pub channels: u8,
    /// Whether the last channel is opacity.
    pub has_alpha: bool,
    /// The sample that stands for white.
    pub max_value: u16,
}

/// Returns the largest sample of `precision` bits.
pub fn max_value(precision: u8) -> u16 {
    u16::MAX >> (16 - precision)
}

impl Layout {
    /// Returns the number of bits needed for `max_value`.
    pub fn precision(&self) -> u8 {
        (1..16).find(|&bits| max_value(bits) >= self.max_value).unwrap_or(16)
    }

    pub fn is_wide(&self) -> bool {
        self.max_value > 255
    }

    fn pixel_bytes(&self) -> usize {
        usize::from(self.channels) << u8::from(self.is_wide())
    }

    pub fn row_bytes(&self) -> usize {
        (self.width as usize).saturating_mul(self.pixel_bytes())
    }

    /// Converts a layout without alpha to the library's `Shape`.
    pub fn shape(&self) -> Shape {
        let Self { width, height, .. } = *self;
        let shape = match self.color {
            Color::Gray => Shape::new(width, height, PixelFormat::Gray),
            Color::Rgb => Shape::new(width, height, PixelFormat::Rgb),
            Color::Cmyk => Shape::new(width, height, PixelFormat::Cmyk),
            Color::Unknown => Shape::of_components(width, height, self.channels),
        };
        shape.with_precision(self.precision())
    }
}

impl From<Shape> for Layout {
    fn from(shape: Shape) -> Self {
        let color = match (shape.format, shape.channels) {
            (_, 1) => Color::Gray,
            (PixelFormat::Rgb | PixelFormat::Rgba, _) => Color::Rgb,
            (PixelFormat::Cmyk, _) => Color::Cmyk,
            _ => Color::Unknown,
        };
        let Shape { width, height, channels, precision, .. } = shape;
        let has_alpha = shape.format == PixelFormat::Rgba;
        Self { width, height, color, channels, has_alpha, max_value: max_value(precision) }
    }
}

fn check_size(width: u32, height: u32, limits: Limits) -> Result<()> {
    within_limit("pixels", u64::from(width) * u64::from(height), limits.pixels)
}

/// Resizes a buffer, within the memory limit.
pub fn resize(buffer: &mut Vec<u8>, bytes: usize, limits: Limits) -> Result<()> {
    within_limit("memory", bytes as u64, limits.memory)?;
    let reserved = buffer.try_reserve_exact(bytes.saturating_sub(buffer.len()));
    reserved.map_err(|_| Failure::new(format!("out of memory: {bytes} bytes were refused")))?;
    buffer.resize(bytes, 0);
    Ok(())
}

/// Receives a batch of rows, and may modify it.
type RowConsumer<'a> = &'a mut (dyn FnMut(&mut [u8]) -> Result<()> + Send);

/// A source of rows, from the top down.
trait Rows {
    /// Fills a whole number of rows.
    fn read(&mut self, rows: &mut [u8]) -> Result<()>;

    /// Returns how many of `threads` produce rows. One is left to the writer if writing is about as slow.
    fn share_with_writer(&mut self, threads: u32) -> u32 {
        threads
    }

    /// Passes all rows to `consume` from the threads that produce them. Returns false if that is not supported.
    fn stream(&mut self, _consume: RowConsumer) -> Result<bool> {
        Ok(false)
    }

    /// Reads what follows the last row, and reports any damage.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}

/// An image whose rows are still to be read.
pub struct Image {
    pub subject: Subject,
    pub layout: Layout,
    pub metadata: Metadata,
    limits: Limits,
    threads: u32,
    rows: Box<dyn Rows>,
}

impl Image {
    /// Returns an image of this layout, whose rows `adapt` computes from `self`. The metadata moves to it.
    fn wrap<R: Rows + 'static>(mut self, layout: Layout, adapt: impl FnOnce(Self) -> R) -> Self {
        let (subject, metadata) = (self.subject.clone(), std::mem::take(&mut self.metadata));
        let Self { limits, threads, .. } = self;
        Self { subject, layout, metadata, limits, threads, rows: Box::new(adapt(self)) }
    }

    /// Passes all rows to `consume`, a batch at a time. It may modify the batch.
    pub fn read_all(&mut self, consume: impl FnMut(&mut [u8]) -> Result<()> + Send) -> Result<()> {
        self.read_batches(self.threads, consume)
    }

    fn read_batches(
        &mut self,
        threads: u32,
        consume: impl FnMut(&mut [u8]) -> Result<()> + Send,
    ) -> Result<()> {
        let (row_bytes, height) = (self.layout.row_bytes(), self.layout.height as usize);
        let (bytes, depth) = batching(threads, self.limits);
        let rows = (bytes / row_bytes).max(1);
        let fill = |number: usize, batch: &mut Vec<u8>| {
            resize(batch, row_bytes * rows.min(height - number * rows), self.limits)
                .about(&self.subject)?;
            self.rows.read(batch).about(&self.subject)
        };
        threads::pipeline(self.threads, height.div_ceil(rows), depth, fill, consume)
    }

    /// Reads what follows the last row, and reports any damage.
    pub fn finish(&mut self) -> Result<()> {
        self.rows.finish().about(&self.subject)
    }

    /// Like [`read_all`](Self::read_all), showing progress.
    fn write_all(&mut self, mut write: impl FnMut(&mut [u8]) -> Result<()> + Send) -> Result<()> {
        let (mut done, total) = (0, self.layout.row_bytes() as u64 * u64::from(self.layout.height));
        let terminal = self.subject.terminal.clone();
        let mut consume = |rows: &mut [u8]| {
            done += rows.len() as u64;
            terminal.progress("decoding", done, total);
            write(rows)
        };
        if self.rows.stream(&mut consume).about(&self.subject)? {
            return Ok(());
        }
        let threads = self.rows.share_with_writer(self.threads);
        self.read_batches(threads, consume)
    }
}
