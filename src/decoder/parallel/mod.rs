//! Decoding on several threads, for a caller that has much input and wants many rows at once.
//!
//! Threads only run ahead. They report no fault: [`DecoderCore::step`](super::DecoderCore::step) decodes
//! whatever they leave, so results do not depend on their number.
mod intervals;
mod rendering;
mod rows;
mod scans;
mod stages;

pub use rendering::{Pass, RowSink};
pub use rows::RowWorkers;
pub use scans::ScanWorkers;
pub use stages::{RowTarget, Stages};
