//! The structs of the C header, and the layout of an image in a caller's buffer.

use std::ffi::{CStr, c_char, c_void};

use panjpeg::{Presets, Spiff};

use crate::error::{Code, Result, require};

/// The release of `CharLS` whose behaviour this library has.
pub const VERSION: &CStr = c"2.4.3";
pub const VERSION_NUMBERS: [i32; 3] = [2, 4, 3];

/// `charls_frame_info`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameInfo {
    pub width: u32,
    pub height: u32,
    pub bits: i32,
    pub components: i32,
}

impl FrameInfo {
    pub fn sample_bytes(&self) -> usize {
        if self.bits > 8 { 2 } else { 1 }
    }
}

/// `charls_jpegls_pc_parameters` and `JpegLSPresetCodingParameters`: MAXVAL, T1 to T3, and RESET.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct CodingParameters([i32; 5]);

impl From<Presets> for CodingParameters {
    fn from(Presets { max_value, thresholds: [t1, t2, t3], reset }: Presets) -> Self {
        Self([max_value, t1, t2, t3, reset].map(i32::from))
    }
}

impl CodingParameters {
    pub fn presets(self) -> Option<Presets> {
        let [max_value, t1, t2, t3, reset] = self.0.map(|value| u16::try_from(value).ok());
        Some(Presets { max_value: max_value?, thresholds: [t1?, t2?, t3?], reset: reset? })
    }
}

/// `charls_spiff_header`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SpiffHeader {
    pub profile: i32,
    pub components: i32,
    pub height: u32,
    pub width: u32,
    pub color_space: i32,
    pub bits: i32,
    pub compression: i32,
    pub resolution_unit: i32,
    pub vertical_resolution: u32,
    pub horizontal_resolution: u32,
}

impl From<Spiff> for SpiffHeader {
    fn from(header: Spiff) -> Self {
        Self {
            profile: header.profile.into(),
            components: header.components.into(),
            height: header.height,
            width: header.width,
            color_space: header.color_space.into(),
            bits: header.precision.into(),
            compression: header.compression.into(),
            resolution_unit: header.resolution_unit.into(),
            vertical_resolution: header.vertical_resolution,
            horizontal_resolution: header.horizontal_resolution,
        }
    }
}

impl SpiffHeader {
    pub const JPEG_LS: i32 = 6;
    pub const VERSION: u8 = 2;

    /// Converts the header for writing. Like `CharLS`, keeps the low byte of each code, unchecked.
    pub fn stored(&self) -> Spiff {
        let (mut header, byte) = (Spiff::default(), |code: i32| code.to_le_bytes()[0]);
        header.version = (Self::VERSION, 0);
        header.profile = byte(self.profile);
        header.width = self.width;
        header.height = self.height;
        header.components = byte(self.components);
        header.precision = byte(self.bits);
        header.color_space = byte(self.color_space);
        header.compression = byte(self.compression);
        header.resolution_unit = byte(self.resolution_unit);
        header.vertical_resolution = self.vertical_resolution;
        header.horizontal_resolution = self.horizontal_resolution;
        header
    }

    pub fn validate(&self, frame: &FrameInfo) -> Result {
        let fits_color_space = match u8::try_from(self.color_space) {
            Ok(2) => true,
            Ok(code @ 1..15) => Spiff::components_of(code).map(i32::from) == Some(self.components),
            _ => false,
        };
        let sizes = [self.width, self.height, self.vertical_resolution, self.horizontal_resolution];
        let is_valid = (self.profile, self.compression) == (0, Self::JPEG_LS)
            && (self.width, self.height) == (frame.width, frame.height)
            && (self.bits, self.components) == (frame.bits, frame.components)
            && self.components != 0
            && !sizes.contains(&0)
            && (0..=2).contains(&self.resolution_unit);
        require(is_valid && fits_color_space, Code::SpiffHeader)
    }
}

/// `JlsRect`. A width below 1 selects the whole image.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

/// `JlsParameters`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Parameters {
    pub width: i32,
    pub height: i32,
    pub bits: i32,
    pub stride: i32,
    pub components: i32,
    pub near: i32,
    pub interleave: i32,
    pub color_transform: i32,
    pub output_bgr: c_char,
    pub presets: CodingParameters,
    pub jfif: Jfif,
}

/// `JfifParameters`. Only `version` is read, and it must be zero.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Jfif {
    pub version: i32,
    rest: [i32; 5],
    thumbnail: *mut c_void,
}

/// Where the rows of an image lie in a caller's buffer.
#[derive(Clone, Copy, Debug)]
pub struct BufferLayout {
    /// One for each component, or 1 for interleaved pixels.
    pub planes: usize,
    pub height: usize,
    pub row_bytes: usize,
    pub stride: usize,
}

impl BufferLayout {
    /// Computes the layout for a valid frame. A `stride` of zero means rows without padding.
    pub fn new(frame: FrameInfo, is_planar: bool, stride: u32) -> Result<Self> {
        let components = frame.components.unsigned_abs() as usize;
        let (planes, channels) = if is_planar { (components, 1) } else { (1, components) };
        let row_bytes = (frame.width as usize).saturating_mul(channels * frame.sample_bytes());
        let stride = if stride == 0 { row_bytes } else { stride as usize };
        require(stride >= row_bytes, Code::ArgumentStride)?;
        Ok(Self { planes, height: frame.height as usize, row_bytes, stride })
    }

    /// Returns the bytes up to the end of the last row, or `usize::MAX` on overflow.
    pub fn size(&self) -> usize {
        let gaps = self.planes.saturating_mul(self.height) - 1;
        gaps.saturating_mul(self.stride).saturating_add(self.row_bytes)
    }

    /// Returns the size plus `extra`, for the caller. As in `CharLS`, it wraps around at 2^64.
    ///
    /// No buffer is that large, and buffers are checked against [`Self::size`], which does not wrap.
    pub fn reported_size(&self, extra: usize) -> Result<usize> {
        let gaps = self.planes as u64 * self.height as u64 - 1;
        let size = gaps.wrapping_mul(self.stride as u64).wrapping_add(self.row_bytes as u64);
        let fits = usize::BITS == 64 || self.size().saturating_add(extra) < usize::MAX;
        let size = usize::try_from(size.wrapping_add(extra as u64));
        size.ok().filter(|_| fits).ok_or(Code::NotSupported)
    }

    pub fn row(&self, plane: usize, y: usize) -> std::ops::Range<usize> {
        let start = (plane * self.height + y) * self.stride;
        start..start + self.row_bytes
    }
}
