//! The application's pixels and planes.

use super::{PixelFormat, sample_bytes};

/// The size and the format of an image in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shape {
    /// Width in pixels.
    pub width: u32,
    /// Height in pixels.
    pub height: u32,
    /// The order of a pixel's samples.
    pub format: PixelFormat,
    /// Samples per pixel. The format implies it, except for [`PixelFormat::Components`].
    pub channels: u8,
    /// Bits in a sample. Above 8, a sample takes two bytes, in native order.
    pub precision: u8,
}

impl Shape {
    /// Describes an image of 8-bit samples. With [`PixelFormat::Components`] it has one channel.
    #[must_use]
    pub fn new(width: u32, height: u32, format: PixelFormat) -> Self {
        let channels = u8::try_from(format.channels(1)).unwrap_or(1);
        Self { width, height, format, channels, precision: 8 }
    }

    /// Describes an 8-bit image whose `channels` channels are the stream's components, unconverted.
    #[must_use]
    pub fn of_components(width: u32, height: u32, channels: u8) -> Self {
        Self { channels, ..Self::new(width, height, PixelFormat::Components) }
    }

    /// Returns the same shape with `precision` bits per sample.
    #[must_use]
    pub fn with_precision(self, precision: u8) -> Self {
        Self { precision, ..self }
    }

    /// Bytes in a row, without padding.
    #[must_use]
    pub fn row_bytes(&self) -> usize {
        let channels = self.format.channels(self.channels.into());
        (self.width as usize).saturating_mul(channels * sample_bytes(self.precision))
    }
}

/// Rows of one component, to be read.
#[derive(Clone, Copy, Debug)]
pub struct PlaneRef<'a> {
    /// The samples.
    pub bytes: &'a [u8],
    /// Bytes from one row to the next.
    pub stride: usize,
}

/// Rows of one component, to be filled.
#[derive(Debug)]
pub struct PlaneMut<'a> {
    /// The samples.
    pub bytes: &'a mut [u8],
    /// Bytes from one row to the next.
    pub stride: usize,
}
