//! The QM coder: adaptive binary arithmetic coding (T.81 Annex D, and likewise T.82).
//!
//! It knows nothing of what its decisions mean. A model keeps an [`Estimate`] for each context.
//!
//! The standard's flow charts branch up to four ways on a decision and then shift a bit at a time.
//! No CPU predicts those branches, so here both halves select without branching, and shift once.

mod decoder;
mod encoder;
mod estimate;

pub use decoder::{QmDecoder, Registers};
pub use encoder::{QmCursor, QmEncoder};
pub use estimate::{Estimate, STATES};
