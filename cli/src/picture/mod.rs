//! Pictures as streams of rows: the files that they come from and go to, and the changes on the way.

mod annotations;
mod jpeg;
mod orient;
pub mod planes;
pub mod png;
mod png_annotations;
pub mod pnm;
mod pnm_header;
mod samples;

use panjpeg::{DecodeOptions, Limits, Metadata, PixelFormat, Shape};

pub use annotations::{drop_picture_index, drop_unsuitable_profile, profile_space, text_of};
pub use samples::Alpha;

use crate::failure::{About, Failure, Result};
use crate::flags::{ReadingFlags, within_limit};
use crate::input::Input;
use crate::threads;

/// Rows move in batches of about this many bytes, which stay in the cache.
const BATCH: usize = 256 << 10;
/// The same for each of several threads, which share only what is large.
const SHARED_BATCH: usize = 2 << 20;

/// The size of a batch that so many threads share, and how many may be under way.
///
/// A large one takes at most an eighth of what the limits and the system allow.
fn batching(threads: u32, limits: Limits) -> (usize, usize) {
    let allowed = usize::try_from(limits.memory).unwrap_or(usize::MAX);
    let room = allowed.min(8 * SHARED_BATCH * threads as usize);
    // Memory that is never touched costs nothing to ask for.
    let is_there = || std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(room).is_ok();
    match threads {
        2.. if is_there() => (BATCH.max(room / 8), 2),
        // With a few more waiting, neither side has to sleep for each.
        1 if allowed >= 16 * BATCH => (BATCH, 4),
        _ => (BATCH, 2),
    }
}

/// What a pixel's channels mean, apart from alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Color {
    Gray,
    Rgb,
    /// As JPEG files have it: 0 is full ink.
    Cmyk,
    Unknown,
}

/// How a picture lies in memory. A sample above 255 takes two bytes, in native order.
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

/// The largest sample with so many bits.
pub fn max_value(precision: u8) -> u16 {
    u16::MAX >> (16 - precision)
}

impl Layout {
    /// The bits that hold every sample.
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

    /// The same in the library's terms, once there is no alpha.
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

/// Makes a buffer this long, within the limit.
pub fn resize(buffer: &mut Vec<u8>, bytes: usize, limits: Limits) -> Result<()> {
    within_limit("memory", bytes as u64, limits.memory)?;
    let reserved = buffer.try_reserve_exact(bytes.saturating_sub(buffer.len()));
    reserved.map_err(|_| Failure::new(format!("out of memory: {bytes} bytes were refused")))?;
    buffer.resize(bytes, 0);
    Ok(())
}

/// Uses a batch of rows, which it may change.
type Take<'a> = &'a mut (dyn FnMut(&mut [u8]) -> Result<()> + Send);

/// A supply of rows, from the top.
trait Rows {
    /// Fills a whole number of rows.
    fn read(&mut self, rows: &mut [u8]) -> Result<()>;

    /// Leaves one thread to the writer if that will be about as busy, and returns how many it keeps.
    fn share_with_writer(&mut self) -> u32 {
        threads::count()
    }

    /// Hands over all rows from the threads that make them, if it can do that, and says whether it has.
    fn pour(&mut self, _take: Take) -> Result<bool> {
        Ok(false)
    }

    /// Reads what follows the last row, and reports any damage.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}

/// A picture whose rows are still to be read.
pub struct Picture {
    /// How messages name its file.
    pub name: String,
    pub layout: Layout,
    pub metadata: Metadata,
    limits: Limits,
    rows: Box<dyn Rows>,
}

impl Picture {
    /// Opens a file of any format, which is known by its content.
    pub fn open(mut input: Input, flags: &ReadingFlags) -> Result<Self> {
        let name = input.name.clone();
        let picture = match input.signature() {
            [0x89, b'P', b'N', b'G', ..] => png::open(input, flags.limits()),
            // An editor may have put a byte-order mark before a file of plain text.
            [b'P', b'1'..=b'7', ..] | [0xef, 0xbb, 0xbf, b'P', b'1'..=b'3', ..] => {
                pnm::open(input, flags.limits())
            }
            start if matches!(start, [0xff, 0xd8 | 0xd9, ..]) || input.is_tiff() => {
                flags.open(&mut input).and_then(|(decoder, _)| {
                    Self::from_decoder(decoder, input, &DecodeOptions::default())
                })
            }
            [] => Err(Failure::new("the input is empty")),
            _ => Err(Failure::new("it is not a PNG, PNM, PAM, JPEG or TIFF file")),
        };
        picture.about(&name)
    }

    /// Hands over every row, a batch at a time. The batch may be changed.
    pub fn read_all(&mut self, take: impl FnMut(&mut [u8]) -> Result<()> + Send) -> Result<()> {
        self.read_batches(threads::count(), take)
    }

    fn read_batches(
        &mut self,
        threads: u32,
        take: impl FnMut(&mut [u8]) -> Result<()> + Send,
    ) -> Result<()> {
        let (row_bytes, height) = (self.layout.row_bytes(), self.layout.height as usize);
        let (bytes, depth) = batching(threads, self.limits);
        let rows = (bytes / row_bytes).max(1);
        let fill = |number: usize, batch: &mut Vec<u8>| {
            resize(batch, row_bytes * rows.min(height - number * rows), self.limits)
                .about(&self.name)?;
            self.rows.read(batch).about(&self.name)
        };
        threads::pipeline((height.div_ceil(rows), depth), fill, take)
    }

    /// Reads what follows the last row, and reports any damage.
    pub fn finish(&mut self) -> Result<()> {
        self.rows.finish().about(&self.name)
    }

    /// Like [`read_all`](Self::read_all), showing progress.
    fn write_all(&mut self, mut write: impl FnMut(&mut [u8]) -> Result<()> + Send) -> Result<()> {
        let (mut done, total) = (0, self.layout.row_bytes() as u64 * u64::from(self.layout.height));
        let mut take = |rows: &mut [u8]| {
            done += rows.len() as u64;
            crate::terminal::progress("decoding", done, total);
            write(rows)
        };
        if self.rows.pour(&mut take).about(&self.name)? {
            return Ok(());
        }
        let threads = self.rows.share_with_writer();
        self.read_batches(threads, take)
    }
}
