//! Finding the symbols of a block (T.81 F.1.2, G.1.2).

use super::codes::{SIGNED_SYMBOLS, size_and_sign};
use super::symbols::ZRL;
use super::{EobRun, SymbolSink, TokenWriter};
use crate::dsp::masks::{self, below};
use crate::dsp::simd::{Isa, unroll};
use crate::entropy::rarely;
use crate::image::Block;
use crate::syntax::extensions::{ScaleCode, ScaleTable};

/// Writes a DC or lossless difference. The one of size 16 has no bits after its code (H.1.2.2).
#[inline(always)]
pub fn write_difference(sink: &mut impl SymbolSink, table: usize, difference: i16) {
    sink.put_value(sink.table(table), size_and_sign(difference), difference);
}

/// Writes a change of scale (T.84 C.3), whose symbol has the form of a value of size 5.
#[inline(always)]
pub fn write_scale_change(sink: &mut impl SymbolSink, table: usize, code: ScaleCode) {
    sink.put_value(sink.table(table), usize::from(ScaleTable::CHANGE) * 2, code.into());
}

/// Writes the coefficients in `mask`, which lie after position `last`.
#[inline(always)]
fn write_coefficients<S: SymbolSink>(
    sink: &mut S,
    table: S::Table,
    block: &Block,
    mut mask: u64,
    mut last: usize,
) {
    debug_assert!(mask.trailing_zeros() as usize > last);
    // Hidden from the compiler, which would otherwise clear each bit with BLSR. On Zen 5 that waits for the old
    // value of its destination register, and an unlucky choice of registers costs a quarter of the encoder's speed.
    let minus_one = std::hint::black_box(u64::MAX);
    loop {
        unroll!(_iteration in ..4 => {
            if mask == 0 {
                return;
            }
            let position = mask.trailing_zeros() as usize;
            let value = block[position];
            // Twice `run << 4 | size`, plus the sign. It exceeds the table if the run is over 15.
            let mut signed_symbol = (position - last - 1) * 32 + size_and_sign(value);
            while signed_symbol >= SIGNED_SYMBOLS {
                rarely();
                sink.put_value(table, ZRL as usize * 2, 0);
                signed_symbol -= SIGNED_SYMBOLS;
            }
            sink.put_value(table, signed_symbol, value);
            mask &= mask.wrapping_add(minus_one);
            last = position;
        });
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
    let (table, mask) = (sink.table(table), !masks::equal(isa, block, 0) & !1);
    write_coefficients(sink, table, block, mask, 0);
    if mask >> 63 == 0 {
        sink.put_value(table, 0, 0);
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
    let reduced = masks::point_transform(isa, block, low_bit);
    let mask = !masks::equal(isa, &reduced, 0) & band;
    if mask != 0 {
        eob_run.end(writer, table);
        write_coefficients(writer, table, &reduced, mask, band.trailing_zeros() as usize - 1);
    }
    if mask.leading_zeros() > band.leading_zeros() {
        eob_run.extend(writer, table, 0, 0);
    }
}

/// Pending correction bits, left-aligned. Each follows the next symbol (G.1.2.3).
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
    let mut zeros = masks::equal(isa, &magnitudes, 0) & band;
    let mut newly_nonzero = masks::equal(isa, &magnitudes, 1) & band;
    let mut known = band & !(zeros | newly_nonzero);
    let mut corrections =
        Corrections(masks::extract(isa, masks::odd(isa, &magnitudes), known).reverse_bits());
    let ends_early = newly_nonzero.leading_zeros() > band.leading_zeros();
    if newly_nonzero != 0 {
        eob_run.end(writer, table);
    }
    while newly_nonzero != 0 {
        let position = newly_nonzero.trailing_zeros();
        let mut passed = below(position);
        let run = (zeros & passed).count_ones();
        let (mut symbol, mut bits, mut count) =
            (run * 16 + 1, u32::from(block[position as usize] > 0), 1);
        if run > 15 {
            let sixteenth = masks::deposit(isa, 1 << 15, zeros);
            passed = sixteenth | (sixteenth - 1);
            symbol = ZRL;
            bits = 0;
            count = 0;
        } else {
            newly_nonzero &= newly_nonzero - 1;
        }
        let pending = (known & passed).count_ones();
        if pending < 16 {
            let bits = bits << pending | corrections.take(pending) as u32;
            writer.put(table, symbol, bits, count + pending);
        } else {
            writer.put(table, symbol, bits, count);
            writer.put_raw(corrections.take(pending), pending);
        }
        zeros &= !passed;
        known &= !passed;
    }
    if ends_early {
        eob_run.extend(writer, table, corrections.take(known.count_ones()), known.count_ones());
    }
}
