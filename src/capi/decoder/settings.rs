//! The choices in decoding. A new integer setting is a variant here and a row in `SETTINGS`.

use std::ffi::c_int;

use super::panjpeg_decoder;
use crate::capi::handle::guard;
use crate::capi::pointers;
use crate::capi::settings::{Setting, ThreadCount};
use crate::capi::status::panjpeg_status;
use crate::options::ranges;
use crate::{DecodeOptions, Limits, Region};

/// A decoder's integer settings. Limits, strictness, size and awaiting act at once, the rest at `panjpeg_decoder_start`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_decode_option {
    /// The `panjpeg_format` of the pixels. RGB and grey from CMYK are rough, since no profile is applied.
    PANJPEG_DECODE_FORMAT = 1,
    /// 1 to deliver each component unconverted and at its own size, instead of pixels. By default 0.
    PANJPEG_DECODE_PLANES = 2,
    /// The scale in eighths, from 1 to 16. Sizes are rounded up. By default 8.
    PANJPEG_DECODE_SCALE = 3,
    /// The `panjpeg_color_space` of the stream, if it does not say or says wrongly.
    PANJPEG_DECODE_COLOR_SPACE = 4,
    /// 0 to repeat the samples of subsampled components, rather than interpolate. By default 1.
    PANJPEG_DECODE_SMOOTH_UPSAMPLING = 5,
    /// 0 not to estimate the low frequencies that a progressive stream has not delivered. By default 1.
    PANJPEG_DECODE_BLOCK_SMOOTHING = 6,
    /// 1 to make every warning an error. By default 0.
    PANJPEG_DECODE_STRICT = 7,
    /// The most pixels in one output picture. A region counts as itself. By default 2^30.
    PANJPEG_DECODE_MAX_PIXELS = 8,
    /// The most bytes of working memory. By default 4 GiB.
    PANJPEG_DECODE_MAX_MEMORY = 9,
    /// The most scans in one frame. By default 1000.
    PANJPEG_DECODE_MAX_SCANS = 10,
    /// The most bytes of application segments and comments. By default 64 MiB.
    PANJPEG_DECODE_MAX_METADATA = 11,
    /// The resolution of a hierarchy or a TIFF page, below `panjpeg_info.levels`. By default 0, the full one.
    /// Each next halves the sides. Larger levels are left unread until a pass asks for them.
    PANJPEG_DECODE_LEVEL = 12,
    /// 1 to let a DNL segment change a height that the frame header gives. Reading the header then holds
    /// the first scan in memory, as it always does if there is no height. By default 0: a change is a fault.
    PANJPEG_DECODE_AWAIT_HEIGHT = 13,
    /// 0 to deliver the indices of a JPEG-LS stream, not what its mapping tables give for them. By default 1.
    PANJPEG_DECODE_APPLY_MAPPING = 14,
    /// 1 to take the wrong default thresholds of JPEG-LS that Java's JAI and some old codecs use. By default 0.
    PANJPEG_DECODE_LEGACY_THRESHOLDS = 15,
    /// 1 for JPEG-LS that is coded for the full range of its precision, whatever MAXVAL it states. By default 0.
    PANJPEG_DECODE_IGNORE_MAX_VALUE = 16,
    /// The most threads to use, up to 256, or 0 for one on each core. By default 1. They serve calls with many
    /// rows, and none outlives its call. Callbacks stay on the caller's thread, and results do not change.
    PANJPEG_DECODE_THREADS = 17,
    /// The page of a TIFF file, below `panjpeg_info.pages`. By default 0. Changing it drops the present page
    /// at once, and any failure of it, so that the header can be read again from the same input.
    PANJPEG_DECODE_PAGE = 18,
    /// The most frames in a hierarchy. By default 1000.
    PANJPEG_DECODE_MAX_FRAMES = 19,
    /// The most tiles or strips in one picture. By default 2^24.
    PANJPEG_DECODE_MAX_TILES = 20,
    /// The most pages in a TIFF file, counting their reduced levels and masks. By default 100000.
    PANJPEG_DECODE_MAX_PAGES = 21,
    /// The most steps of decoding, each of about a nanosecond, beyond the 1024 that each byte of coded data
    /// pays for. By default 2^33.
    PANJPEG_DECODE_MAX_WORK = 22,
    /// The width of the streams whose headers are yet to be read, whatever they say. It may pass 65535. A TIFF
    /// file, tiles or a hierarchy take none. By default 0, which leaves it to the stream.
    PANJPEG_DECODE_WIDTH = 23,
    /// Likewise their height.
    PANJPEG_DECODE_HEIGHT = 24,
    /// T1 where a JPEG-LS stream gives none. By default 0, which stands for the standard's.
    PANJPEG_DECODE_THRESHOLD_1 = 25,
    /// Likewise T2.
    PANJPEG_DECODE_THRESHOLD_2 = 26,
    /// Likewise T3.
    PANJPEG_DECODE_THRESHOLD_3 = 27,
    /// 1 to expect 16 more bits after a lossless difference of size 16, as in DNG before 1.1. By default 0.
    PANJPEG_DECODE_LEGACY_DNG = 28,
    /// 1 to have the lossless predictors read their neighbours as signed, as some DICOM writers did. By default 0.
    PANJPEG_DECODE_SIGNED_PREDICTION = 29,
    /// 1 to predict the first sample of a row of lossless MCUs as Sony's subsampled raw files do. By default 0.
    PANJPEG_DECODE_SONY_PREDICTION = 30,
    /// 1 to deliver samples of up to 8 bits in two bytes too, with the same values. The shape's precision is
    /// then 16. By default 0.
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

/// Sets a `panjpeg_decode_option`. It fails for an unknown option or a value out of range.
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
            this.input.is_shared = this.settings.threads.0 != 1;
            this.decoder.set_await_height(this.settings.await_height);
            Ok(())
        })
    }
}

/// Gets a `panjpeg_decode_option`. It fails for an unknown one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_option(
    decoder: *mut panjpeg_decoder,
    option: c_int,
    value: *mut i64,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            pointers::out("value", value)?
                .write(Row::find(SETTINGS, option)?.get(&mut this.settings));
            Ok(())
        })
    }
}

/// Sets the part of the scaled picture to deliver, or with four zeros the whole.
///
/// It has exactly the pixels that the whole has there. `panjpeg_decoder_start` fails if it does not fit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_set_region(
    decoder: *mut panjpeg_decoder,
    x: u32,
    y: u32,
    width: u32,
    height: u32,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.settings.options.region = Region { x, y, width, height }.unless_zeros();
            Ok(())
        })
    }
}
