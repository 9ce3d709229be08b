//! Finding the symbols of a block (T.81 F.1.2, G.1.2).

use super::{EobRun, SymbolSink, TokenWriter, ZRL};
use crate::dsp::masks::{self, below};
use crate::dsp::simd::Isa;
use crate::image::Block;

#[inline(always)]
fn low_bits(value: u32, count: u32) -> u32 {
    value & ((1 << (count % 32)) - 1)
}

/// Writes a DC or lossless difference. The one of size 16 has no bits after its code (H.1.2.2).
#[inline(always)]
pub fn write_difference(sink: &mut impl SymbolSink, table: usize, difference: i16) {
    let size = 16 - difference.unsigned_abs().leading_zeros();
    let amplitude = i32::from(difference) + (i32::from(difference) >> 31);
    sink.put(table, size, low_bits(amplitude as u32, size % 16), size % 16);
    sink.drain();
}

/// Writes the coefficients in `mask`, and returns the position after the last.
#[inline(always)]
fn write_coefficients(
    sink: &mut impl SymbolSink,
    table: usize,
    [magnitudes, amplitudes]: [&Block; 2],
    mut mask: u64,
    mut next: u32,
) -> u32 {
    loop {
        for _ in 0..2 {
            if mask == 0 {
                return next;
            }
            let position = mask.trailing_zeros();
            let mut run = position - next;
            while run > 15 {
                sink.drain();
                sink.put(table, ZRL, 0, 0);
                sink.drain();
                run -= 16;
            }
            let size = 32 - u32::from(magnitudes[position as usize] as u16).leading_zeros();
            sink.put(
                table,
                run * 16 + size,
                low_bits(amplitudes[position as usize] as u32, size),
                size,
            );
            (mask, next) = (mask & (mask - 1), position + 1);
        }
        sink.drain();
    }
}

/// Writes the AC coefficients of a sequential scan.
#[inline(always)]
pub fn write_block<I: Isa>(
    isa: Option<I>,
    sink: &mut impl SymbolSink,
    table: usize,
    block: &Block,
) {
    let mask = !masks::equal(isa, block, 0) & !1;
    let values = [&masks::magnitudes(isa, block, 0), &masks::amplitudes(isa, block, 0)];
    if write_coefficients(sink, table, values, mask, 1) < 64 {
        sink.put(table, 0, 0, 0);
    }
    sink.drain();
}

/// Writes the first scan of the positions in `band`.
#[inline(always)]
pub fn write_first_band<I: Isa>(
    isa: Option<I>,
    writer: &mut TokenWriter,
    table: usize,
    block: &Block,
    (band, low_bit): (u64, u32),
    eob_run: &mut EobRun,
) {
    let magnitudes = masks::magnitudes(isa, block, low_bit);
    let mask = !masks::equal(isa, &magnitudes, 0) & band;
    if mask != 0 {
        eob_run.end(writer, table);
        let amplitudes = masks::amplitudes(isa, block, low_bit);
        write_coefficients(writer, table, [&magnitudes, &amplitudes], mask, band.trailing_zeros());
    }
    if mask.leading_zeros() > band.leading_zeros() {
        eob_run.extend(writer, table, 0, 0);
    }
}

/// Correction bits that wait for a symbol to follow, from the top down.
struct Corrections(u64);

impl Corrections {
    #[inline(always)]
    fn take(&mut self, count: u32) -> u64 {
        let bits = self.0 >> 1 >> ((count ^ 63) % 64);
        self.0 <<= count % 64;
        bits
    }
}

/// Writes bit `low_bit` of the positions in `band`.
#[inline(always)]
pub fn write_refinement<I: Isa>(
    isa: Option<I>,
    writer: &mut TokenWriter,
    table: usize,
    block: &Block,
    (band, low_bit): (u64, u32),
    eob_run: &mut EobRun,
) {
    let magnitudes = masks::magnitudes(isa, block, low_bit);
    let (mut zeros, mut born) =
        (masks::equal(isa, &magnitudes, 0) & band, masks::equal(isa, &magnitudes, 1) & band);
    let mut known = band & !(zeros | born);
    let mut corrections =
        Corrections(masks::extract(isa, masks::odd(isa, &magnitudes), known).reverse_bits());
    let ends_early = born.leading_zeros() > band.leading_zeros();
    if born != 0 {
        eob_run.end(writer, table);
    }
    while born != 0 {
        let position = born.trailing_zeros();
        let mut passed = below(position);
        let run = (zeros & passed).count_ones();
        let (mut symbol, mut bits, mut count) =
            (run * 16 + 1, u32::from(block[position as usize] > 0), 1);
        if run > 15 {
            let sixteenth = masks::deposit(isa, 1 << 15, zeros);
            (passed, symbol, bits, count) = (sixteenth | (sixteenth - 1), ZRL, 0, 0);
        } else {
            born &= born - 1;
        }
        let waiting = (known & passed).count_ones();
        if waiting < 16 {
            writer.put(
                table,
                symbol,
                bits << waiting | corrections.take(waiting) as u32,
                count + waiting,
            );
        } else {
            writer.put(table, symbol, bits, count);
            writer.put_raw(corrections.take(waiting), waiting);
        }
        (zeros, known) = (zeros & !passed, known & !passed);
    }
    if ends_early {
        eob_run.extend(writer, table, corrections.take(known.count_ones()), known.count_ones());
    }
}
