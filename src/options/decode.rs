//! The choices in decoding.

use crate::image::{ColorSpace, PixelFormat, Region};
use crate::pixels::OutputParams;
use crate::process::Quirks;

/// How a picture is to be rendered. The defaults give libjpeg-turbo's default pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct DecodeOptions {
    /// The format of the pixels. By default it is grey, RGB or CMYK as the stream is, and otherwise
    /// the components themselves. RGB and grey from CMYK are rough, since no profile is applied.
    /// A grey or RGB page of a TIFF file that has alpha is RGBA by default.
    pub format: Option<PixelFormat>,
    /// Deliver each component unconverted and at its own size, through
    /// [`read_planes`](crate::Decoder::read_planes), instead of pixels.
    pub planes: bool,
    /// The resolution of a hierarchical picture: 0 is the full one, and each next halves the sides
    /// that the stream does. The frames of larger levels are left unread until a pass asks for them.
    /// In a TIFF file, the levels are a page and its reduced images, from the largest down.
    pub level: u8,
    /// The scale in eighths, from 1 to 16. Sizes are rounded up. A hierarchy takes only powers of two.
    pub scale: u8,
    /// The part of the scaled picture to deliver. It has exactly the pixels that the whole has there.
    pub region: Option<Region>,
    /// What the components mean, if the stream does not say or says wrongly.
    pub color_space: Option<ColorSpace>,
    /// Interpolate subsampled components, rather than repeat their samples.
    pub smooth_upsampling: bool,
    /// Estimate the low frequencies that a progressive stream has not delivered.
    pub block_smoothing: bool,
    /// Look samples up in the mapping tables that a JPEG-LS stream selects, so that a palette gives its
    /// colours. Without it, and always in planes, the samples are indices into
    /// [`Decoder::mapping_tables`](crate::Decoder::mapping_tables).
    pub apply_mapping: bool,
    /// Where a JPEG-LS stream gives no thresholds, take the ones that Java's JAI (above 12 bits) and
    /// `CharLS` before 2019 (below 8 bits) wrongly took for the defaults.
    pub legacy_thresholds: bool,
    /// Take a JPEG-LS stream to be coded for the full range of its precision, whatever MAXVAL it states.
    /// `CharLS` 2.4 writes such streams.
    pub ignore_max_value: bool,
    /// T1 to T3 where a JPEG-LS stream gives none. Zero stands for the default of each.
    pub thresholds: [u16; 3],
    /// Expect 16 more bits after a lossless difference of size 16, as in DNG before version 1.1.
    pub legacy_dng: bool,
    /// Have the lossless predictors read their neighbours as signed 16-bit numbers, as some writers of DICOM did.
    pub signed_prediction: bool,
    /// Predict the first sample of each row of lossless MCUs from the first of the row before, rather than
    /// from the one above it, as in Sony's subsampled raw files.
    pub sony_prediction: bool,
    /// Deliver samples of up to 8 bits in two bytes too, with the same values, for a container that has
    /// words of 16 bits. The shape's precision is then 16.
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
            format: (!self.planes).then(|| self.format.unwrap_or(natural_format(color_space))),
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

/// The format that shows all of a picture in this colour space.
pub fn natural_format(color_space: ColorSpace) -> PixelFormat {
    match color_space.components() {
        Some(1) => PixelFormat::Gray,
        Some(3) => PixelFormat::Rgb,
        Some(_) => PixelFormat::Cmyk,
        None => PixelFormat::Components,
    }
}
