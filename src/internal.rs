//! The stages that the drop-ins, the command line and the tests use directly. They may change in any release.

#[cfg(feature = "capi")]
pub use crate::capi::pointers::{self, try_box};
#[cfg(feature = "capi")]
pub use crate::capi::sys::threads_from_environment;
pub use crate::decoder::{AwaitHeight, DecoderCore, Event};
pub use crate::dsp::color::{Components, Conversion, ycc_to_rgb};
pub use crate::dsp::dct::order::{self, blocks_to_natural, blocks_to_zigzag};
pub use crate::dsp::dct::{ForwardDct, InverseDct, Method, SampleRange};
pub use crate::dsp::simd::SimdLevel;
pub use crate::dsp::{resample, smooth};
pub use crate::encoder::{
    EncoderCore, InputKind, clear_unused_tables, default_component, default_scans, fill_plan,
};
pub use crate::entropy::ScanBuffer;
pub use crate::entropy::qm::{Estimate, QmDecoder, QmEncoder, Registers, STATES};
pub use crate::error::{Cause, Fault, Limit, Loss, Outcome, Parameter, TableKind, in_range};
pub use crate::formats::IndirectWriter;
pub use crate::image::{
    Block, BlockPlane, OVERHANG, Plane, PlaneShape, RgbLayout, Sample, Wide, ZIGZAG, sample_bytes,
    to_natural, to_zigzag,
};
pub use crate::io::Output;
pub use crate::limits::Budget;
pub use crate::metadata::Caption;
pub use crate::metadata::thumbnails::first_thumbnail;
pub use crate::metadata::{icc_chunks, icc_segments, implied_color_space, profile_space, spiff};
pub use crate::options::{Context, ranges};
pub use crate::pixels::{Layout, OutputParams, PixelReader, PixelWriter};
pub use crate::process::dct::Precisions;
pub use crate::process::{Padding, Quirks, Recovery, Retention};
pub use crate::syntax::jpegls::{Lse, Settings};
pub use crate::syntax::{
    Frame, HuffmanSpec, Input, MAX_T81_MCU_UNITS, MarkerSearch, Scan, ScanComponent, Supply,
    TableClass, Tables, annex_k, marker, read_count,
};
pub use crate::threads::{Launcher, Threads, Workers, available_cores, launch_scoped};
pub use crate::transform::{Geometry, Request};

pub use crate::entropy::golomb::{golomb_order, golomb_order_in_vectors};
