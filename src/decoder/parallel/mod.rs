//! Decoding on several threads, for a caller that has much input and wants many rows at once.
//!
//! The serial decoder owns all state, and lends it to the workers for one call as [`Stages`]. Each
//! thread owns its scratch memory and a disjoint part of the output.
//!
//! Threads never report a fault. The serial state advances only over what they decoded cleanly, and
//! [`DecoderCore::step`](super::DecoderCore::step) decodes the rest. So results do not depend on
//! the number of threads.
mod intervals;
mod rendering;
mod rows;
mod scans;
mod stages;

pub use rendering::{Pass, RowSink};
pub use rows::RowWorkers;
pub use scans::ScanWorkers;
pub use stages::{RowTarget, Stages};
