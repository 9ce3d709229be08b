//! The private state of a decompressor.

use std::ffi::c_int;

use panjpeg::internal::{AwaitHeight, DecoderCore, Frame, MarkerSearch, OutputParams, marker};
use panjpeg::{Adobe, Entropy, Limits};

use super::palette::Palettes;
use crate::abi::{
    ComponentInfo, Decompress, MarkerProcessor, Number, Ptr, SavedMarker, Source, VirtualArray,
};
use crate::memory::{Pool, SPARE_MEMORY, boxed};
use crate::message::prelude::*;

/// The values of `global_state`, which messages show and a few programs read.
pub const START: c_int = 200;
pub const IN_HEADER: c_int = 201;
pub const READY: c_int = 202;
/// `jpeg_start_decompress` is reading all the scans.
pub const LOADING: c_int = 203;
/// A pass is counting colours for a palette.
pub const PRESCAN: c_int = 204;
pub const SCANLINES: c_int = 205;
pub const RAW_DATA: c_int = 206;
pub const BETWEEN_PASSES: c_int = 207;
/// `jpeg_finish_output` is reading to the end of a scan.
pub const AFTER_PASS: c_int = 208;
pub const COEFFICIENTS: c_int = 209;
pub const FINISHING: c_int = 210;

/// `JDITHER_FS`.
pub const DITHER_BY_DIFFUSION: c_int = 2;

pub struct State {
    pub core: Box<DecoderCore>,
    pub handlers: Handlers,
    /// The segment that is being read, from its length on.
    pub segment: Vec<u8>,
    /// Whether the stream has ended, and whether its frame is lossless. Both survive `jpeg_abort`.
    pub is_complete: bool,
    pub is_lossless: bool,
    /// In the permanent pool, since some programs read `comp_info` after the image is finished.
    pub components: Ptr<ComponentInfo>,
    /// The standard source, in the permanent pool.
    pub source: Ptr<Source>,
    pub image: Box<ImageState>,
}

/// State that is reset when the image pool is freed.
#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct ImageState {
    pub pending: Pending,
    pub has_started: bool,
    /// The error in the frame header. libjpeg reports it only when a scan follows.
    pub frame_error: Option<Message>,
    /// True from the start of a scan to the marker after its data.
    pub is_in_scan: bool,
    /// Whether the last byte taken from the source was FF.
    pub is_after_ff: bool,
    /// Td and Ta of each component of the scan, as its header has them.
    pub selectors: [[u8; 2]; 4],
    pub traced_restarts: usize,
    pub search: MarkerSearch,
    pub last_saved: Ptr<SavedMarker>,
    /// Whether 8-bit data is rendered as 12-bit samples.
    pub is_widened: bool,
    pub params: OutputParams,
    /// Passes that are complete, as the progress monitor counts them.
    pub passes: c_int,
    pub batch: RowBatch,
    pub palettes: Palettes,
    /// One row of pixels, before colour quantization or packing to RGB565.
    pub scratch: Vec<u8>,
    pub arrays: Ptr<Ptr<VirtualArray>>,
}

impl State {
    pub fn new() -> Result<Self> {
        let mut core = boxed::<DecoderCore>()?;
        core.parser_mut().options_mut().await_height = AwaitHeight::Never;
        core.set_limits(Limits::NONE);
        Ok(Self {
            core,
            handlers: Handlers::default(),
            segment: Vec::new(),
            is_complete: false,
            is_lossless: false,
            components: Ptr::NULL,
            source: Ptr::NULL,
            image: boxed()?,
        })
    }

    #[inline(never)] // Keeps the new `ImageState` out of the caller's stack frame.
    pub fn reset(&mut self, pool: Pool) {
        if pool == Pool::Permanent {
            self.components = Ptr::NULL;
            self.source = Ptr::NULL;
        }
        let mut limits = Limits::NONE;
        limits.memory = SPARE_MEMORY;
        self.core.set_limits(limits);
        self.core.reset();
        self.core.set_limits(Limits::NONE);
        *self.image = ImageState::default();
    }

    pub fn is_arithmetic(&self) -> bool {
        self.frame().is_ok_and(|frame| frame.entropy == Entropy::Arithmetic)
    }

    pub fn frame(&self) -> Result<&Frame> {
        self.core.state().frame().ok_or(JERR_VIRTUAL_BUG.into())
    }
}

impl Decompress {
    /// Fails unless `global_state` is `first` or later.
    pub fn expect_from(&self, first: c_int) -> Result {
        require((first..=FINISHING).contains(&self.common.global_state), self.common.wrong_state())
    }
}

/// An action that must finish before the core continues. It survives a suspension.
#[derive(Clone, Copy, Default)]
pub enum Pending {
    #[default]
    Nothing,
    /// Read the segment of this marker.
    Segment(u8),
    Processor(MarkerProcessor),
    /// Call `resync_to_restart` for the restart marker with this number.
    Recovery(u8),
}

/// Rows that need no more input or rendering, cached to keep `jpeg_read_scanlines` cheap.
#[derive(Clone, Copy, Default)]
pub struct RowBatch {
    pub rows: usize,
    /// Rows in a row group: the largest vertical sampling factor.
    pub group: usize,
    pub left_in_group: usize,
    /// Whether the current row group needed the next MCU row as upsampling context.
    pub needed_next_mcu_row: bool,
    pub row_bytes: usize,
    /// Whether the core's rows need no conversion.
    pub is_plain: bool,
}

impl RowBatch {
    /// Takes as many rows as libjpeg returns from one call, since some programs rely on that count: the rest
    /// of the row group, plus the next group if `needed_next_mcu_row`.
    #[inline]
    pub fn take(&mut self, wanted: usize) -> usize {
        let offered = self.left_in_group + if self.needed_next_mcu_row { self.group } else { 0 };
        let count = offered.min(wanted).min(self.rows);
        for _ in 0..count {
            self.left_in_group -= 1;
            if self.left_in_group == 0 {
                self.left_in_group = self.group;
                self.needed_next_mcu_row = false;
            }
        }
        self.rows -= count;
        count
    }
}

/// The payload sizes of a JFIF segment without a thumbnail, and of an Adobe segment.
pub const JFIF_BYTES: usize = 14;
const ADOBE_BYTES: usize = 12;

/// How one application or comment marker is handled.
#[derive(Clone, Copy, Default)]
pub struct Handler {
    pub processor: MarkerProcessor,
    pub saved_bytes: usize,
}

/// For APP0 to APP15, and COM.
#[derive(Default)]
pub struct Handlers([Handler; 17]);

impl Handlers {
    fn index(code: u8) -> Option<usize> {
        marker::is_metadata(code).then(|| usize::from(code - marker::APP0).min(16))
    }

    pub fn get(&self, code: u8) -> Handler {
        Self::index(code).map(|index| self.0[index]).unwrap_or_default()
    }

    pub fn set(&mut self, code: c_int, handler: Handler) -> Result {
        self.0[Self::index(code.byte()).ok_or(JERR_UNKNOWN_MARKER.with([code]))?] = handler;
        Ok(())
    }

    /// Returns how many payload bytes to read: the saved length, and enough to parse JFIF or Adobe fields.
    pub fn wanted(&self, code: u8) -> usize {
        match (code, self.get(code).saved_bytes) {
            (marker::APP0, saved) | (Adobe::MARKER, saved @ 0) => saved.max(JFIF_BYTES),
            (Adobe::MARKER, saved) => saved.max(ADOBE_BYTES),
            (_, saved) => saved,
        }
    }
}
