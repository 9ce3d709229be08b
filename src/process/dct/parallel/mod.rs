//! Huffman-coded scans on several threads.
//!
//! Everything here takes only data without a fault. At the first one it stops, and the serial code goes on.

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
