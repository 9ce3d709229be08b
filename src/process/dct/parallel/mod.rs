//! Huffman-coded scans on several threads.
//!
//! Everything here takes only data without a fault. At the first one it stops, and the serial code goes on.

mod bands;
mod painter;
mod scans;
mod speculation;
mod strip;
mod tape;

pub use bands::{BandCrew, BandSource, ScanWriters};
pub use painter::Painter;
pub use scans::{LaterScan, ScanCrew};
pub use speculation::{SplitCrew, SplitScan};
pub use strip::StripBands;
