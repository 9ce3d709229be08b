//! The QM coder: adaptive binary arithmetic coding (T.81 Annex D, and likewise T.82).
//!
//! The caller models the decisions, and keeps an [`Estimate`] for each context. A decision splits the interval A
//! into an upper part of size Qe and a lower part of size A - Qe, and keeps one. Renormalization then doubles A
//! until it is at least 0x8000: at most 15 times, since neither part is empty.
//!
//! The standard's flow charts branch up to four ways on a decision and then shift a bit at a time. No CPU
//! predicts those branches, so the encoder and decoder select without branching, and shift once.

mod decoder;
mod encoder;
mod estimate;

pub use decoder::{QmDecoder, Registers};
pub use encoder::{QmCursor, QmEncoder};
pub use estimate::{Estimate, STATES};
