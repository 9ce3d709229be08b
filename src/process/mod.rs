//! The coding processes, which convert between a frame's scans and its samples.
//!
//! Each process implements [`FrameDecoder`] and [`FrameEncoder`]. Shared by all are [`ScanReader`]
//! (suspension, restart intervals, lost data) and [`HeaderWriter`] (tables and headers).

#![allow(
    clippy::inline_always,
    reason = "the loops over MCUs are compiled once for each instruction set"
)]

mod arithmetic;
pub mod dct;
mod decoders;
mod encoders;
mod header_writer;
mod huffman_scan;
pub mod jpegls;
pub mod lossless;
pub mod markerless;
mod meter;
mod plan;
mod quirks;
mod scaling;
mod scan_reader;
mod traits;

pub use decoders::Decoders;
pub use encoders::Encoders;
pub use header_writer::HeaderWriter;
pub use huffman_scan::{HuffmanScan, ScanTables};
pub use meter::Meter;
pub use plan::{Plan, Restart, SentTables};
pub use quirks::Quirks;
pub use scan_reader::{Padding, Recovery, ScanEvent, ScanReader};
pub use traits::{
    DecodeTarget, Decoded, EncodeContext, FrameDecoder, FrameEncoder, Retention, ScanStart,
};
