//! Bit-level coders.

#![allow(
    clippy::cast_possible_truncation,
    clippy::cast_possible_wrap,
    clippy::cast_sign_loss,
    reason = "coders move bit fields between integer types"
)]
#![allow(
    clippy::inline_always,
    reason = "the inner loops are compiled into each instruction set's caller"
)]

mod bit_reader;
mod bit_writer;
pub mod golomb;
pub mod huffman;
pub mod qm;
mod scan_buffer;

pub use bit_reader::BitReader;
pub use bit_writer::{BitCursor, BitWriter};
pub use scan_buffer::{ScanBuffer, Stuffing};

use crate::error::Fault;

/// A decoding error, kept as a flag. The coder carries on, so its loop needs no error exit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeError {
    None,
    /// An invalid code or symbol.
    Code,
    /// A run that leads past the end of its block or line.
    Run,
}

impl CodeError {
    #[inline(always)]
    pub fn fault(self) -> Option<Fault> {
        match self {
            Self::None => None,
            Self::Code => Some(Fault::BadCode),
            Self::Run => Some(Fault::RunTooLong),
        }
    }

    #[inline(always)]
    pub fn note(&mut self, flaw: Self, is_present: bool) {
        if is_present {
            *self = flaw;
        }
    }
}

/// Marks the calling branch as unlikely.
#[cold]
#[inline(always)]
pub fn rarely() {}
