//! Decoding options.

use crate::image::{ColorSpace, PixelFormat, Region};
use crate::pixels::OutputParams;
use crate::process::Quirks;

/// How an image is to be rendered. The defaults give libjpeg-turbo's default pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct DecodeOptions {
    /// The output format. Default: grey, RGB or CMYK to match the stream, and otherwise its unconverted
    /// components. A grey or RGB TIFF page with alpha defaults to RGBA. CMYK to RGB or grey is approximate,
    /// since no ICC profile is applied.
    pub format: Option<PixelFormat>,
    /// Deliver each component unconverted and at its own size, through
    /// [`read_planes`](crate::Decoder::read_planes), instead of pixels.
    pub planes: bool,
    /// The resolution level of a hierarchical image. Default: 0, full size. Each further level halves the sides
    /// that the stream subsamples. Frames of larger levels are not read until a pass needs them. In a TIFF
    /// file, the levels are a page and its reduced images, largest first.
    pub level: u8,
    /// The scale in eighths, from 1 to 16. Default: 8. Sizes are rounded up. A hierarchy takes only powers of two.
    pub scale: u8,
    /// The region to decode, in pixels of the scaled image. Its pixels equal those of a full decode.
    pub region: Option<Region>,
    /// Overrides the stream's colour space, for when that is missing or wrong.
    pub color_space: Option<ColorSpace>,
    /// Interpolate subsampled components, rather than repeat their samples. Default: true.
    pub smooth_upsampling: bool,
    /// Estimate the low-frequency coefficients that a progressive stream has not delivered. Default: true.
    pub block_smoothing: bool,
    /// Apply the mapping tables, such as a palette, that a JPEG-LS stream selects. Default: true. Otherwise,
    /// and always in planes, the samples are indices into
    /// [`Decoder::mapping_tables`](crate::Decoder::mapping_tables).
    pub apply_mapping: bool,
    /// For a JPEG-LS stream without thresholds, use the incorrect defaults of Java's JAI (above 12 bits) and
    /// `CharLS` before 2019 (below 8 bits).
    pub legacy_thresholds: bool,
    /// Assume that a JPEG-LS stream is coded for the full range of its precision, whatever MAXVAL it states.
    /// `CharLS` 2.4 writes such streams.
    pub ignore_max_value: bool,
    /// T1 to T3 for a JPEG-LS stream that specifies none. Zero selects the standard's value.
    pub thresholds: [u16; 3],
    /// Expect 16 additional bits after a lossless difference of category 16, as in DNG before version 1.1.
    pub legacy_dng: bool,
    /// Treat neighbouring samples as signed 16-bit numbers in lossless prediction, as some DICOM writers did.
    pub signed_prediction: bool,
    /// Predict the first sample of each row of lossless MCUs from the first of the row before, rather than
    /// from the one above it, as in Sony's subsampled raw files.
    pub sony_prediction: bool,
    /// Deliver samples of up to 8 bits as 16-bit words, unscaled, for a container that stores such words. The
    /// shape's precision is then 16.
    pub wide_samples: bool,
}

impl Default for DecodeOptions {
    fn default() -> Self {
        Self {
            format: None,
            planes: false,
            level: 0,
            scale: 8,
            region: None,
            color_space: None,
            smooth_upsampling: true,
            block_smoothing: true,
            apply_mapping: true,
            legacy_thresholds: false,
            ignore_max_value: false,
            thresholds: [0; 3],
            legacy_dng: false,
            signed_prediction: false,
            sony_prediction: false,
            wide_samples: false,
        }
    }
}

impl DecodeOptions {
    pub(crate) fn output_params(&self, stream_color_space: ColorSpace) -> OutputParams {
        let color_space = self.color_space.unwrap_or(stream_color_space);
        OutputParams {
            format: (!self.planes).then(|| self.format.unwrap_or(default_format(color_space))),
            color_space,
            level: self.level,
            scale: self.scale,
            region: self.region,
            triangle_filter: self.smooth_upsampling,
            block_smoothing: self.block_smoothing,
            enlarge_chroma: !self.planes,
            apply_mapping: self.apply_mapping && !self.planes,
            quirks: Quirks {
                legacy_thresholds: self.legacy_thresholds,
                thresholds: self.thresholds,
                ignore_max_value: self.ignore_max_value,
                legacy_dng: self.legacy_dng,
                signed_prediction: self.signed_prediction,
                sony_prediction: self.sony_prediction,
            },
            ..OutputParams::default()
        }
    }
}

/// Returns the default pixel format for a colour space, which drops no component.
pub fn default_format(color_space: ColorSpace) -> PixelFormat {
    match color_space.components() {
        Some(1) => PixelFormat::Gray,
        Some(3) => PixelFormat::Rgb,
        Some(_) => PixelFormat::Cmyk,
        None => PixelFormat::Components,
    }
}
