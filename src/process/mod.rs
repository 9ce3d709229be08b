//! One frame's scans, to and from its samples.
//!
//! Each coding process implements [`FrameDecoder`] and [`FrameEncoder`]. What they have in common is
//! done once: waiting for input, restart intervals and lost data in [`ScanReader`], headers in [`Plan`].

#![allow(
    clippy::inline_always,
    reason = "the loops over MCUs are compiled once for each instruction set"
)]

mod arithmetic;
pub mod bare;
pub mod dct;
mod decoders;
mod huffman_scan;
pub mod jpegls;
pub mod lossless;
mod meter;
mod plan;
mod quirks;
mod scan_reader;
mod traits;

pub use decoders::Decoders;
pub use huffman_scan::{HuffmanScan, ScanTables};
pub use meter::Meter;
pub use plan::{Plan, Restart, SentTables};
pub use quirks::Quirks;
pub use scan_reader::{Padding, Recovery, ScanEvent, ScanReader};
pub use traits::{
    DecodeTarget, Decoded, EncodeContext, FrameDecoder, FrameEncoder, Retention, ScanStart,
};
