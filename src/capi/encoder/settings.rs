//! Encoder settings. A new integer setting needs a variant here and a row in `SETTINGS`.

use std::ffi::c_int;

use super::panjpeg_encoder;
use crate::capi::handle::guard;
use crate::capi::pointers;
use crate::capi::settings::{Setting, ThreadCount, narrow, within};
use crate::capi::status::panjpeg_status;
use crate::error::{Cause, Result, in_range};
use crate::limits::Budget;
use crate::options::ranges;
use crate::{Component, Conditioning, EncodeOptions, Limits, Restart, Sampling, ScanSpec};

/// An encoder's integer settings. Like its other settings, they apply when an image is started.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_encode_option {
    /// The `panjpeg_mode`. Default: sequential.
    PANJPEG_ENCODE_MODE = 101,
    /// The quality, from 1 to 100 on libjpeg's scale. Default: 75.
    PANJPEG_ENCODE_QUALITY = 102,
    /// The `panjpeg_color_space` to store. By default RGB becomes YCbCr, and the rest stay as they are.
    PANJPEG_ENCODE_COLOR_SPACE = 103,
    /// 1 to build optimal Huffman tables, which progressive, 12-bit and lossless streams always have.
    /// Default: 0.
    PANJPEG_ENCODE_OPTIMIZE = 104,
    /// The restart interval in MCUs. In the lossless mode it must be whole MCU rows. Default: 0, for none.
    PANJPEG_ENCODE_RESTART_MCUS = 105,
    /// The restart interval in MCU rows. If nonzero, it overrides `PANJPEG_ENCODE_RESTART_MCUS`.
    PANJPEG_ENCODE_RESTART_ROWS = 106,
    /// Maximum pixels in one image. Default: 2^30.
    PANJPEG_ENCODE_MAX_PIXELS = 107,
    /// Maximum bytes of working memory. Default: 4 GiB.
    PANJPEG_ENCODE_MAX_MEMORY = 108,
    /// 1 for arithmetic coding, which is smaller, and which many decoders refuse. Default: 0.
    PANJPEG_ENCODE_ARITHMETIC = 109,
    /// The predictor of the lossless mode, from 1 to 7 (T.81 Table H.1). Default: 1.
    PANJPEG_ENCODE_PREDICTOR = 110,
    /// In a mode without a DCT, how many low bits of each sample are dropped. Default: 0.
    PANJPEG_ENCODE_POINT_TRANSFORM = 111,
    /// 1 to mark a sequential frame as extended (SOF1) even if it could be baseline. Default: 0.
    PANJPEG_ENCODE_EXTENDED = 112,
    /// 1 to write the height in a DNL segment after the first scan, which many decoders refuse. The shape's
    /// height may then be 0: the image has as many rows as are written before it is finished. Default: 0.
    PANJPEG_ENCODE_HEIGHT_FOLLOWS = 113,
    /// 1 to leave out the tables that `panjpeg_encoder_start_tables` writes. Default: 0.
    PANJPEG_ENCODE_ABBREVIATED = 114,
    /// Resolution levels: 1 to 17, or to 32 in TIFF or with tiles. Default: 1. More makes the stream
    /// hierarchical, as do the next two settings. Few other decoders read that, and the encoder buffers the
    /// whole image for it.
    PANJPEG_ENCODE_LEVELS = 115,
    /// 1 to end a hierarchical image with lossless frames that make the stored samples exact, by default in
    /// RGB. After DCT frames, the point transform applies to the lossless frames and bounds the error.
    /// Default: 0.
    PANJPEG_ENCODE_LOSSLESS_STAGE = 116,
    /// 1 to give each component of a hierarchy frames of its own. Default: 0.
    PANJPEG_ENCODE_SEPARATE_FRAMES = 117,
    /// JPEG-LS NEAR: the maximum error of a decoded sample, up to half the largest sample value. Default: 0.
    PANJPEG_ENCODE_NEAR = 118,
    /// The JPEG-LS `panjpeg_interleave`. Default: by line.
    PANJPEG_ENCODE_INTERLEAVE = 119,
    /// In JPEG-LS, the `panjpeg_color_transform`, for interleaved RGB without loss. Default: none.
    PANJPEG_ENCODE_COLOR_TRANSFORM = 120,
    /// Maximum threads, up to 256, or 0 for one per core. Default: 1. Threads speed up calls with many rows,
    /// and end before the call returns. Callbacks stay on the caller's thread, and results do not change.
    PANJPEG_ENCODE_THREADS = 121,
    /// The `panjpeg_container`. Default: none. In TIFF, the levels after the first are reduced images.
    PANJPEG_ENCODE_CONTAINER = 122,
    /// The tile width in pixels. Default: 0, for no tiles. In TIFF it is a multiple of 16. Without a
    /// container it is a multiple of 8 times the largest sampling factor, and selects T.84 tiling, which no
    /// other decoder reads. Several levels then select pyramidal tiling.
    PANJPEG_ENCODE_TILE_WIDTH = 123,
    /// The tile height in pixels. It is 0 if and only if the width is.
    PANJPEG_ENCODE_TILE_HEIGHT = 124,
    /// Rows in a strip, which are rounded up to whole MCUs. Default: 128.
    PANJPEG_ENCODE_TIFF_STRIP_ROWS = 125,
    /// 1 to give each component strips or tiles of its own. Default: 0.
    PANJPEG_ENCODE_TIFF_PLANAR = 126,
    /// 0 to write the tables in each strip or tile, rather than once. Default: 1.
    PANJPEG_ENCODE_TIFF_SHARED_TABLES = 127,
    /// 1 to store the pixels' alpha, or to treat the first channel after the colours as alpha. The default
    /// colour space is then RGB. Default: 0.
    PANJPEG_ENCODE_TIFF_ALPHA = 128,
    /// 1 to write a big-endian file. Default: 0.
    PANJPEG_ENCODE_TIFF_BIG_ENDIAN = 129,
    /// 1 to write `BigTIFF`, which is automatic for a first page of nearly 4 GB or more. Default: 0.
    PANJPEG_ENCODE_TIFF_BIG = 130,
    /// 1 to leave the file open after this image, so that the next image becomes its next page. Default: 0.
    PANJPEG_ENCODE_TIFF_MORE_PAGES = 131,
    /// The target file size in bytes. The encoder buffers the image, and encodes it about seven times to find
    /// the highest quality that does not exceed the target. Default: 0, for none.
    PANJPEG_ENCODE_MAX_BYTES = 132,
    /// 1 to allow 20 data units in an MCU, rather than 10. This and the next five belong to the extensions of
    /// T.84, which no other decoder reads. Default: 0.
    PANJPEG_ENCODE_LARGE_MCUS = 133,
    /// The maximum file size in bytes, met by variable quantization in one pass. Finishing the image fails if
    /// it cannot be met. Default: 0, for none.
    PANJPEG_ENCODE_BYTE_BUDGET = 134,
    /// The `panjpeg_scale_table` of variable quantization. Default: non-linear.
    PANJPEG_ENCODE_SCALE_TABLE = 135,
    /// The scale outside a region of interest, in sixteenths from 1 to 255. Default: 64.
    PANJPEG_ENCODE_BACKGROUND_SCALE = 136,
    /// With progressive refinement, the number of scans that cover the whole image. Default: 0, which means
    /// all scans before the first that starts above coefficient 1 or refines another.
    PANJPEG_ENCODE_WHOLE_SCANS = 137,
    /// 1 to put tiles in a SPIFF file with a tile index, which must be under 4 GB, or 0 for a plain stream.
    /// Default: 1.
    PANJPEG_ENCODE_TILE_INDEX = 138,
}

#[expect(clippy::enum_glob_use, reason = "the variants carry their prefix")]
use panjpeg_encode_option::*;

#[derive(Default)]
pub(in crate::capi) struct Settings {
    pub options: EncodeOptions,
    pub limits: Limits,
    pub threads: ThreadCount,
    restart_mcus: u32,
    restart_rows: u32,
}

impl Settings {
    pub fn set_profile(&mut self, profile: Option<&'static crate::Profile>) {
        self.options.profile = None;
        self.options.restart = Restart::None;
        profile.inspect(|profile| self.options.set_profile(profile));
        if let Restart::Rows(rows) = self.options.restart {
            self.restart_rows = rows;
        }
    }

    pub fn options(&mut self) -> &EncodeOptions {
        self.options.restart = match (self.restart_mcus, self.restart_rows) {
            (0, 0) => Restart::None,
            (mcus, 0) => Restart::Mcus(mcus),
            (_, rows) => Restart::Rows(rows),
        };
        &self.options
    }
}

type Row = Setting<Settings>;

#[rustfmt::skip]
const SETTINGS: &[Row] = &[
    Row::new(PANJPEG_ENCODE_MODE as _, "the mode", |s| &mut s.options.mode),
    Row::bounded(PANJPEG_ENCODE_QUALITY as _, ranges::QUALITY, |s| &mut s.options.quality),
    Row::new(PANJPEG_ENCODE_COLOR_SPACE as _, "the colour space", |s| &mut s.options.color_space),
    Row::new(PANJPEG_ENCODE_OPTIMIZE as _, "the switch for optimal tables", |s| &mut s.options.optimize),
    Row::new(PANJPEG_ENCODE_RESTART_MCUS as _, "the restart interval", |s| &mut s.restart_mcus),
    Row::new(PANJPEG_ENCODE_RESTART_ROWS as _, "the restart interval", |s| &mut s.restart_rows),
    Row::new(PANJPEG_ENCODE_MAX_PIXELS as _, "the pixel limit", |s| &mut s.limits.pixels),
    Row::new(PANJPEG_ENCODE_MAX_MEMORY as _, "the memory limit", |s| &mut s.limits.memory),
    Row::new(PANJPEG_ENCODE_ARITHMETIC as _, "the switch for arithmetic coding", |s| &mut s.options.arithmetic),
    Row::bounded(PANJPEG_ENCODE_PREDICTOR as _, ranges::PREDICTOR, |s| &mut s.options.predictor),
    Row::bounded(PANJPEG_ENCODE_POINT_TRANSFORM as _, ranges::POINT_TRANSFORM, |s| &mut s.options.point_transform),
    Row::new(PANJPEG_ENCODE_EXTENDED as _, "the switch for an extended frame", |s| &mut s.options.extended),
    Row::new(PANJPEG_ENCODE_HEIGHT_FOLLOWS as _, "the switch for a DNL segment", |s| &mut s.options.height_follows),
    Row::new(PANJPEG_ENCODE_ABBREVIATED as _, "the switch for an abbreviated stream", |s| &mut s.options.abbreviated),
    Row::bounded(PANJPEG_ENCODE_LEVELS as _, ranges::LEVELS, |s| &mut s.options.levels),
    Row::new(PANJPEG_ENCODE_LOSSLESS_STAGE as _, "the switch for a lossless stage", |s| &mut s.options.lossless_stage),
    Row::new(PANJPEG_ENCODE_SEPARATE_FRAMES as _, "the switch for separate frames", |s| &mut s.options.separate_frames),
    Row::new(PANJPEG_ENCODE_NEAR as _, "NEAR", |s| &mut s.options.jpeg_ls.near),
    Row::new(PANJPEG_ENCODE_INTERLEAVE as _, "the interleave mode", |s| &mut s.options.jpeg_ls.interleave),
    Row::new(PANJPEG_ENCODE_COLOR_TRANSFORM as _, "the colour transform", |s| &mut s.options.jpeg_ls.color_transform),
    Row::bounded(PANJPEG_ENCODE_THREADS as _, ranges::THREADS, |s| &mut s.threads.0),
    Row::new(PANJPEG_ENCODE_CONTAINER as _, "the container", |s| &mut s.options.container),
    Row::new(PANJPEG_ENCODE_TILE_WIDTH as _, "the width of a tile", |s| &mut s.options.tile[0]),
    Row::new(PANJPEG_ENCODE_TILE_HEIGHT as _, "the height of a tile", |s| &mut s.options.tile[1]),
    Row::bounded(PANJPEG_ENCODE_TIFF_STRIP_ROWS as _, ranges::STRIP_ROWS, |s| &mut s.options.tiff.strip_rows),
    Row::new(PANJPEG_ENCODE_TIFF_PLANAR as _, "the switch for planes", |s| &mut s.options.tiff.planar),
    Row::new(PANJPEG_ENCODE_TIFF_SHARED_TABLES as _, "the switch for shared tables", |s| &mut s.options.tiff.shared_tables),
    Row::new(PANJPEG_ENCODE_TIFF_ALPHA as _, "the switch for alpha", |s| &mut s.options.tiff.alpha),
    Row::new(PANJPEG_ENCODE_TIFF_BIG_ENDIAN as _, "the switch for the byte order", |s| &mut s.options.tiff.big_endian),
    Row::new(PANJPEG_ENCODE_TIFF_BIG as _, "the switch for BigTIFF", |s| &mut s.options.tiff.big),
    Row::new(PANJPEG_ENCODE_TIFF_MORE_PAGES as _, "the switch for more pages", |s| &mut s.options.tiff.more_pages),
    Row::new(PANJPEG_ENCODE_MAX_BYTES as _, "the target size", |s| &mut s.options.max_bytes),
    Row::new(PANJPEG_ENCODE_LARGE_MCUS as _, "the switch for large MCUs", |s| &mut s.options.extensions.large_mcus),
    Row::new(PANJPEG_ENCODE_BYTE_BUDGET as _, "the byte budget", |s| &mut s.options.extensions.byte_budget),
    Row::new(PANJPEG_ENCODE_SCALE_TABLE as _, "the scale table", |s| &mut s.options.extensions.scale_table),
    Row::bounded(PANJPEG_ENCODE_BACKGROUND_SCALE as _, ranges::BACKGROUND_SCALE, |s| &mut s.options.extensions.background_scale),
    Row::new(PANJPEG_ENCODE_WHOLE_SCANS as _, "the number of whole scans", |s| &mut s.options.extensions.whole_scans),
    Row::new(PANJPEG_ENCODE_TILE_INDEX as _, "the switch for a tile index", |s| &mut s.options.extensions.tile_index),
];

/// Sets a `panjpeg_encode_option`. Fails for an unknown option or a value out of range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_option(
    encoder: *mut panjpeg_encoder,
    option: c_int,
    value: i64,
) -> panjpeg_status {
    unsafe { guard(encoder, |this| Row::find(SETTINGS, option)?.set(&mut this.settings, value)) }
}

/// Gets a `panjpeg_encode_option`. Fails for an unknown option.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_get_option(
    encoder: *mut panjpeg_encoder,
    option: c_int,
    value: *mut i64,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let setting = Row::find(SETTINGS, option)?;
            pointers::store("value", value, setting.get(&mut this.settings))
        })
    }
}

fn sampling(horizontal: u32, vertical: u32) -> Result<Sampling> {
    Sampling::new(
        narrow("the horizontal sampling factor", horizontal, 1, 4)?,
        narrow("the vertical sampling factor", vertical, 1, 4)?,
    )
}

/// Sets the sampling factors of luminance (and of black), each from 1 to 4, with chrominance at 1 x 1.
///
/// 1 x 1 is 4:4:4, 2 x 1 is 4:2:2, and 2 x 2 is 4:2:0. Two zeros restore the default, which is 2 x 2
/// for a DCT and otherwise 1 x 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_sampling(
    encoder: *mut panjpeg_encoder,
    horizontal: u32,
    vertical: u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let given = (horizontal, vertical) != (0, 0);
            this.settings.options.sampling =
                given.then(|| sampling(horizontal, vertical)).transpose()?;
            Ok(())
        })
    }
}

/// Copies a quantization table into a slot from 0 to 3: 64 values from 1 to 32767, in row-major order.
///
/// The quality does not scale it. Luminance uses slot 0 and chrominance slot 1, unless
/// `panjpeg_encoder_set_components` chooses others. Null and a `count` of 0 restore the default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_quant_table(
    encoder: *mut panjpeg_encoder,
    slot: u32,
    steps: *const u16,
    count: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let slot: usize = within(ranges::QUANT_SLOT, slot)?;
            let steps = pointers::slice("steps", steps, count)?;
            let table = <[u16; 64]>::try_from(steps).ok();
            if table.is_none() && count != 0 {
                return Err(Cause::Argument("a quantization table has 64 steps").into());
            }
            for &step in steps {
                ranges::QUANT_STEP.check(step)?;
            }
            this.settings.options.quant_tables[slot] = table;
            Ok(())
        })
    }
}

/// Sets the conditioning of arithmetic coding (T.81 B.2.4.3) for a slot from 0 to 3.
///
/// `dc_lower` and `dc_upper` are L and U, with 0 <= L <= U <= 15, and `ac_split` is Kx, from 1 to 63.
/// The defaults are 0, 1 and 5. Luminance uses slot 0 and chrominance slot 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_conditioning(
    encoder: *mut panjpeg_encoder,
    slot: u32,
    dc_lower: u32,
    dc_upper: u32,
    ac_split: u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let slot: usize = narrow("a conditioning table's slot", slot, 0, 3)?;
            this.settings.options.conditioning[slot] =
                Conditioning::checked(dc_lower, dc_upper, ac_split)?;
            Ok(())
        })
    }
}

/// One component for an encoder to write.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_component {
    /// The component identifier, Ci.
    pub id: u8,
    /// Its horizontal sampling factor, from 1 to 4.
    pub horizontal: u8,
    /// Its vertical sampling factor, from 1 to 4.
    pub vertical: u8,
    /// The slot of its quantization table, from 0 to 3.
    pub quant_table: u8,
}

/// One scan of a script (T.81 G.1.1.1).
///
/// A lossless scan has its predictor in `start`, 0 in `end`, and its point transform in `low_bit`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_scan {
    /// The number of components in the scan, from 1 to 4.
    pub count: u8,
    /// The components' indices in the frame, in ascending order.
    pub components: [u8; 4],
    /// Ss: the first coefficient in zigzag order, or in JPEG-LS NEAR.
    pub start: u8,
    /// Se: the last coefficient, or in JPEG-LS the `panjpeg_interleave`.
    pub end: u8,
    /// Ah: zero, or the `low_bit` of the scan that this one refines.
    pub high_bit: u8,
    /// Al: the lowest bit that is coded.
    pub low_bit: u8,
}

/// Replaces `list` with the converted items, or leaves it unchanged if any conversion fails.
pub(super) fn replace<T, U>(
    list: &mut Vec<U>,
    given: &[T],
    convert: impl Fn(&T) -> Result<U>,
) -> Result<()> {
    given.iter().try_for_each(|item| convert(item).map(drop))?;
    Budget::new(Limits::NONE).reserve(list, given.len().saturating_sub(list.len()))?;
    list.clear();
    list.extend(given.iter().flat_map(convert));
    Ok(())
}

/// Copies a description of every component, which overrides the sampling. A `count` of 0 restores the
/// default.
///
/// Starting an image fails if it has another number of components.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_components(
    encoder: *mut panjpeg_encoder,
    components: *const panjpeg_component,
    count: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let count = in_range("the number of components", count, 0, 255)?;
            let given = pointers::slice("components", components, count)?;
            replace(&mut this.settings.options.components, given, |given| {
                let sampling = sampling(given.horizontal.into(), given.vertical.into())?;
                Ok(Component { id: given.id, sampling, quant_table: given.quant_table })
            })
        })
    }
}

/// Copies a scan script. A `count` of 0 restores the default.
///
/// Starting an image fails if the script does not suit its mode and components.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_scans(
    encoder: *mut panjpeg_encoder,
    scans: *const panjpeg_scan,
    count: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let given = pointers::slice("scans", scans, count)?;
            replace(&mut this.settings.options.scans, given, |scan| {
                let count = narrow("the number of components in a scan", scan.count, 1, 4)?;
                let spec = ScanSpec::new(&scan.components[..count]);
                Ok(spec.band(scan.start, scan.end).bits(scan.high_bit, scan.low_bit))
            })
        })
    }
}
