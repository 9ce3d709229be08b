//! Decoding one more bit of the AC coefficients of a block (T.81 G.1.2.3).
//!
//! A run counts only the coefficients that are still zero, and each nonzero one has a correction bit. With the
//! zeros as a mask, one bit deposit finds the end of a run. The correction bits are collected in a word and
//! applied to the whole block at once.

use super::SymbolTable;
use super::symbols::ZRL;
use crate::dsp::masks::{self, below};
use crate::dsp::simd::Isa;
use crate::entropy::{BitReader, CodeError};
use crate::image::Block;

/// The changes still to apply to a block whose newly nonzero coefficients are stored.
#[derive(Clone, Copy, Debug)]
pub struct Refinement {
    /// The coefficients of the band that were not zero before.
    known: u64,
    /// One correction bit for each `known` coefficient, the last one lowest.
    corrections: u64,
    /// A coefficient whose run overshot the band, and the position where libjpeg stores it.
    stray: (i16, u8),
}

/// Reads one block. `band` masks the scan's positions, and `bit` is the value of the bit that it codes.
#[inline(always)]
pub fn read_refinement<I: Isa>(
    isa: Option<I>,
    table: &SymbolTable,
    reader: &mut BitReader,
    block: &mut Block,
    (band, bit): (u64, i16),
    eob_run: &mut u32,
    flaw: &mut CodeError,
) -> Refinement {
    let mut zeros = masks::equal(isa, block, 0) & band;
    let mut refinement = Refinement { known: band & !zeros, corrections: 0, stray: (0, 0) };
    let mut uncorrected = refinement.known.count_ones();
    if *eob_run == 0 {
        let (mut position, end) = (band.trailing_zeros(), 64 - band.leading_zeros());
        while position < end {
            let symbol = table.read(reader, flaw);
            let (run, size) = (symbol >> 4, symbol & 15);
            let mut value = 0;
            if size != 0 {
                flaw.note(CodeError::Code, size != 1);
                value = if reader.take(1) == 0 { -bit } else { bit };
            } else if symbol != ZRL {
                *eob_run = (1 << run) + reader.take(run) as u32;
                break;
            }
            let target = masks::deposit(isa, 1 << run, zeros);
            if target == 0 {
                // The run overshoots the band, which is harmless only for ZRL.
                flaw.note(CodeError::Run, size != 0);
                refinement.stray = (value, end.min(63) as u8);
                break;
            }
            let passed = target.trailing_zeros() - (position + run);
            debug_assert!(passed <= uncorrected);
            refinement.read_corrections(reader, passed);
            position = target.trailing_zeros();
            block[position as usize % 64] = value;
            zeros &= !(target | below(position));
            uncorrected -= passed;
            position += 1;
        }
    }
    *eob_run = eob_run.saturating_sub(1);
    reader.refill();
    refinement.read_corrections(reader, uncorrected);
    refinement
}

impl Refinement {
    #[inline(always)]
    fn read_corrections(&mut self, reader: &mut BitReader, mut count: u32) {
        if count > 32 {
            self.corrections = self.corrections << 32 | reader.take(32);
            reader.refill();
            count -= 32;
        }
        self.corrections = self.corrections << count | reader.take(count);
    }

    #[inline(always)]
    pub fn apply<I: Isa>(self, isa: Option<I>, block: &mut Block, bit: i16) {
        if self.known != 0 {
            let in_order = self.corrections.reverse_bits() >> (64 - self.known.count_ones());
            masks::refine(isa, block, masks::deposit(isa, in_order, self.known), bit);
        }
        if self.stray.0 != 0 {
            block[usize::from(self.stray.1) % 64] = self.stray.0;
        }
    }

    /// Clears the newly nonzero coefficients, so that the block can be decoded again.
    pub fn undo(self, block: &mut Block, band: u64) {
        for (position, value) in block.iter_mut().enumerate() {
            if (band & !self.known) >> position & 1 != 0 {
                *value = 0;
            }
        }
    }
}
