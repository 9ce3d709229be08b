//! Huffman-coded scans on several threads.
//!
//! This code handles only fault-free data. It stops at the first fault, and the serial code takes over.

mod blocks;
mod chunk;
mod consumer;
mod encoding;
mod scans;
mod speculation;

pub use blocks::VerifiedRows;
pub use chunk::Cursor;
pub use consumer::BlockConsumer;
pub use encoding::{RowEncoders, RowSource, ScanWriters};
pub use scans::{LaterScan, ScanDecoders};
pub use speculation::{SplitScan, SplitWorkers};
