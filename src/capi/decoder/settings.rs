//! Decoder settings. A new integer setting needs a variant here and a row in `SETTINGS`.

use std::ffi::c_int;

use super::panjpeg_decoder;
use crate::capi::handle::{guard, update};
use crate::capi::pointers;
use crate::capi::settings::{Setting, ThreadCount};
use crate::capi::status::panjpeg_status;
use crate::options::ranges;
use crate::{DecodeOptions, Limits, Region};

/// A decoder's integer settings. Limits, `STRICT`, `WIDTH`, `HEIGHT` and `AWAIT_HEIGHT` apply at once, and
/// the rest at `panjpeg_decoder_start`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_decode_option {
    /// The output `panjpeg_format`. CMYK to RGB or grey is approximate, since no ICC profile is applied.
    PANJPEG_DECODE_FORMAT = 1,
    /// 1 to deliver each component unconverted and at its own size, instead of pixels. Default: 0.
    PANJPEG_DECODE_PLANES = 2,
    /// The scale in eighths, from 1 to 16. Sizes are rounded up. Default: 8.
    PANJPEG_DECODE_SCALE = 3,
    /// Overrides the stream's `panjpeg_color_space`, for when that is missing or wrong.
    PANJPEG_DECODE_COLOR_SPACE = 4,
    /// 0 to repeat the samples of subsampled components, rather than interpolate. Default: 1.
    PANJPEG_DECODE_SMOOTH_UPSAMPLING = 5,
    /// 1 to estimate the low-frequency coefficients that a progressive stream has not delivered. Default: 1.
    PANJPEG_DECODE_BLOCK_SMOOTHING = 6,
    /// 1 to make every warning an error. Default: 0.
    PANJPEG_DECODE_STRICT = 7,
    /// Maximum pixels in one output image. For a region, only its pixels count. Default: 2^30.
    PANJPEG_DECODE_MAX_PIXELS = 8,
    /// Maximum bytes of working memory. Default: 4 GiB.
    PANJPEG_DECODE_MAX_MEMORY = 9,
    /// Maximum scans in one frame. Default: 1000.
    PANJPEG_DECODE_MAX_SCANS = 10,
    /// Maximum bytes of application segments and comments. Default: 64 MiB.
    PANJPEG_DECODE_MAX_METADATA = 11,
    /// The resolution level of a hierarchical image or TIFF page, below `panjpeg_info.levels`. Default: 0,
    /// full size. Each further level halves the sides. Larger levels are not read until a pass needs them.
    PANJPEG_DECODE_LEVEL = 12,
    /// 1 to let a DNL segment override the frame header's height. Reading the header then buffers the first
    /// scan, as it always does if that height is zero. Default: 0, which treats a changed height as a fault.
    PANJPEG_DECODE_AWAIT_HEIGHT = 13,
    /// 1 to apply the mapping tables of a JPEG-LS stream, or 0 to deliver the indices. Default: 1.
    PANJPEG_DECODE_APPLY_MAPPING = 14,
    /// 1 to use the incorrect default JPEG-LS thresholds of Java's JAI and some old codecs. Default: 0.
    PANJPEG_DECODE_LEGACY_THRESHOLDS = 15,
    /// 1 for JPEG-LS that is coded for the full range of its precision, whatever MAXVAL it states. Default:
    /// 0.
    PANJPEG_DECODE_IGNORE_MAX_VALUE = 16,
    /// Maximum threads, up to 256, or 0 for one per core. Default: 1. Threads speed up calls with many rows,
    /// and end before the call returns. Callbacks stay on the caller's thread, and results do not change.
    PANJPEG_DECODE_THREADS = 17,
    /// The page of a TIFF file, below `panjpeg_info.pages`. Default: 0. Changing it discards the current page
    /// and its failure, if any, at once. The header can then be read again from the same input.
    PANJPEG_DECODE_PAGE = 18,
    /// Maximum frames in a hierarchy. Default: 1000.
    PANJPEG_DECODE_MAX_FRAMES = 19,
    /// Maximum tiles or strips in one image. Default: 2^24.
    PANJPEG_DECODE_MAX_TILES = 20,
    /// Maximum pages in a TIFF file, counting their reduced levels and masks. Default: 100000.
    PANJPEG_DECODE_MAX_PAGES = 21,
    /// Maximum decoding work, in steps of about a nanosecond, beyond an allowance of 1024 steps per byte of
    /// coded data. Default: 2^33.
    PANJPEG_DECODE_MAX_WORK = 22,
    /// Overrides the width in headers that are read from now on. It may exceed 65535. It does not apply to
    /// TIFF, tiled or hierarchical images. Default: 0, which uses the stream's width.
    PANJPEG_DECODE_WIDTH = 23,
    /// Overrides the height in the same way.
    PANJPEG_DECODE_HEIGHT = 24,
    /// T1 for a JPEG-LS stream that specifies none. Default: 0, which selects the standard's value.
    PANJPEG_DECODE_THRESHOLD_1 = 25,
    /// T2, in the same way.
    PANJPEG_DECODE_THRESHOLD_2 = 26,
    /// T3, in the same way.
    PANJPEG_DECODE_THRESHOLD_3 = 27,
    /// 1 to expect 16 additional bits after a lossless difference of category 16, as in DNG before 1.1.
    /// Default: 0.
    PANJPEG_DECODE_LEGACY_DNG = 28,
    /// 1 to treat neighbouring samples as signed in lossless prediction, as some DICOM writers did. Default:
    /// 0.
    PANJPEG_DECODE_SIGNED_PREDICTION = 29,
    /// 1 to predict the first sample of a row of lossless MCUs as Sony's subsampled raw files do. Default: 0.
    PANJPEG_DECODE_SONY_PREDICTION = 30,
    /// 1 to deliver samples of up to 8 bits as 16-bit words, unscaled. The shape's precision is then 16.
    /// Default: 0.
    PANJPEG_DECODE_WIDE_SAMPLES = 31,
}

#[expect(clippy::enum_glob_use, reason = "the variants carry their prefix")]
use panjpeg_decode_option::*;

#[derive(Default)]
pub(super) struct Settings {
    pub options: DecodeOptions,
    limits: Limits,
    threads: ThreadCount,
    strict: bool,
    await_height: bool,
    page: u32,
    size: [u32; 2],
}

type Row = Setting<Settings>;

#[rustfmt::skip]
const SETTINGS: &[Row] = &[
    Row::new(PANJPEG_DECODE_FORMAT as _, "the pixel format", |s| &mut s.options.format),
    Row::new(PANJPEG_DECODE_PLANES as _, "the switch for planes", |s| &mut s.options.planes),
    Row::bounded(PANJPEG_DECODE_SCALE as _, ranges::SCALE, |s| &mut s.options.scale),
    Row::new(PANJPEG_DECODE_COLOR_SPACE as _, "the colour space", |s| &mut s.options.color_space),
    Row::new(PANJPEG_DECODE_SMOOTH_UPSAMPLING as _, "the switch for smooth upsampling", |s| &mut s.options.smooth_upsampling),
    Row::new(PANJPEG_DECODE_BLOCK_SMOOTHING as _, "the switch for block smoothing", |s| &mut s.options.block_smoothing),
    Row::new(PANJPEG_DECODE_STRICT as _, "the switch for strict mode", |s| &mut s.strict),
    Row::new(PANJPEG_DECODE_MAX_PIXELS as _, "the pixel limit", |s| &mut s.limits.pixels),
    Row::new(PANJPEG_DECODE_MAX_MEMORY as _, "the memory limit", |s| &mut s.limits.memory),
    Row::new(PANJPEG_DECODE_MAX_SCANS as _, "the scan limit", |s| &mut s.limits.scans),
    Row::new(PANJPEG_DECODE_MAX_METADATA as _, "the metadata limit", |s| &mut s.limits.metadata),
    Row::bounded(PANJPEG_DECODE_LEVEL as _, ranges::LEVEL, |s| &mut s.options.level),
    Row::new(PANJPEG_DECODE_AWAIT_HEIGHT as _, "the switch for awaiting the height", |s| &mut s.await_height),
    Row::new(PANJPEG_DECODE_APPLY_MAPPING as _, "the switch for mapping tables", |s| &mut s.options.apply_mapping),
    Row::new(PANJPEG_DECODE_LEGACY_THRESHOLDS as _, "the switch for legacy thresholds", |s| &mut s.options.legacy_thresholds),
    Row::new(PANJPEG_DECODE_IGNORE_MAX_VALUE as _, "the switch for ignoring MAXVAL", |s| &mut s.options.ignore_max_value),
    Row::bounded(PANJPEG_DECODE_THREADS as _, ranges::THREADS, |s| &mut s.threads.0),
    Row::new(PANJPEG_DECODE_PAGE as _, "the page", |s| &mut s.page),
    Row::new(PANJPEG_DECODE_MAX_FRAMES as _, "the frame limit", |s| &mut s.limits.frames),
    Row::new(PANJPEG_DECODE_MAX_TILES as _, "the tile limit", |s| &mut s.limits.tiles),
    Row::new(PANJPEG_DECODE_MAX_PAGES as _, "the page limit", |s| &mut s.limits.pages),
    Row::new(PANJPEG_DECODE_MAX_WORK as _, "the work limit", |s| &mut s.limits.work),
    Row::new(PANJPEG_DECODE_WIDTH as _, "the width", |s| &mut s.size[0]),
    Row::new(PANJPEG_DECODE_HEIGHT as _, "the height", |s| &mut s.size[1]),
    Row::new(PANJPEG_DECODE_THRESHOLD_1 as _, "T1", |s| &mut s.options.thresholds[0]),
    Row::new(PANJPEG_DECODE_THRESHOLD_2 as _, "T2", |s| &mut s.options.thresholds[1]),
    Row::new(PANJPEG_DECODE_THRESHOLD_3 as _, "T3", |s| &mut s.options.thresholds[2]),
    Row::new(PANJPEG_DECODE_LEGACY_DNG as _, "the switch for legacy DNG", |s| &mut s.options.legacy_dng),
    Row::new(PANJPEG_DECODE_SIGNED_PREDICTION as _, "the switch for signed prediction", |s| &mut s.options.signed_prediction),
    Row::new(PANJPEG_DECODE_SONY_PREDICTION as _, "the switch for Sony's prediction", |s| &mut s.options.sony_prediction),
    Row::new(PANJPEG_DECODE_WIDE_SAMPLES as _, "the switch for wide samples", |s| &mut s.options.wide_samples),
];

/// Sets a `panjpeg_decode_option`. Fails for an unknown option or a value out of range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_option(
    decoder: *mut panjpeg_decoder,
    option: c_int,
    value: i64,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            Row::find(SETTINGS, option)?.set(&mut this.settings, value)?;
            this.decoder.set_limits(this.settings.limits);
            this.decoder.set_page(this.settings.page);
            if this.decoder.info().is_none() {
                this.icc_profile.clear();
            }
            this.decoder.set_size(this.settings.size[0], this.settings.size[1]);
            this.decoder.set_strict(this.settings.strict);
            this.decoder.use_threads(crate::capi::sys::threads(this.settings.threads.0)?);
            this.input.has_threads = this.settings.threads.0 != 1;
            this.decoder.set_await_height(this.settings.await_height);
            Ok(())
        })
    }
}

/// Gets a `panjpeg_decode_option`. Fails for an unknown option.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_option(
    decoder: *mut panjpeg_decoder,
    option: c_int,
    value: *mut i64,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let setting = Row::find(SETTINGS, option)?;
            pointers::store("value", value, setting.get(&mut this.settings))
        })
    }
}

/// Sets the region to decode, in pixels of the scaled image. Four zeros select the whole image.
///
/// Its pixels equal those of a full decode. `panjpeg_decoder_start` fails unless it lies within the image.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_region(
    decoder: *mut panjpeg_decoder,
    x: u32,
    y: u32,
    width: u32,
    height: u32,
) -> panjpeg_status {
    let region = Region { x, y, width, height }.unless_zeros();
    unsafe { update(decoder, |this| this.settings.options.region = region) }
}
