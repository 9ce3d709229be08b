//! The private state of a compressor.

use std::ffi::c_int;

use panjpeg::Limits;
use panjpeg::internal::{EncoderCore, threads_from_environment};

use crate::abi::{Destination, Ptr, VirtualArray};
use crate::memory::{Pool, SPARE_MEMORY, boxed};
use crate::message::Result;

/// The values of `global_state`, which messages show and a few programs read.
pub const START: c_int = 100;
pub const SCANLINES: c_int = 101;
pub const RAW_DATA: c_int = 102;
pub const COEFFICIENTS: c_int = 103;

pub struct State {
    pub core: Box<EncoderCore>,
    /// The one setting that has no public field.
    pub is_lossless: bool,
    /// The standard destination, in the permanent pool.
    pub destination: Ptr<Destination>,
    pub image: ImageState,
}

/// State that is reset when the image pool is freed.
#[derive(Default)]
pub struct ImageState {
    /// Whether image data has begun, so that the `sent_table` flags have been read.
    pub has_rows: bool,
    /// Whether the destination suspended after the core took the next rows, so the program will pass them again.
    pub is_resubmitted: bool,
    /// Whether `JTRC_16BIT_TABLES` is pending: only the quantization tables keep the frame from being baseline.
    pub must_trace_16bit_tables: bool,
    /// The Y samples of one YCbCr input row, for a greyscale frame.
    pub luminance: Vec<u8>,
    pub arrays: Ptr<Ptr<VirtualArray>>,
}

impl State {
    pub fn new() -> Result<Self> {
        let mut core = boxed::<EncoderCore>()?;
        core.threads = threads_from_environment();
        core.output.budget.limits = Limits::NONE;
        Ok(Self { core, is_lossless: false, destination: Ptr::NULL, image: ImageState::default() })
    }

    pub fn reset(&mut self, pool: Pool) {
        if pool == Pool::Permanent {
            self.destination = Ptr::NULL;
        }
        self.core.output.budget.limits.memory = SPARE_MEMORY;
        self.core.reset();
        self.core.output.budget.limits = Limits::NONE;
        self.image = ImageState::default();
    }
}
