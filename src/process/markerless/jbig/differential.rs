//! Decoding a line of a differential layer, which doubles the resolution of the one below (T.82 6.4, 6.6, 6.7).
//!
//! Each pixel of the lower layer is the parent of four. Their *phase* is 0 and 1 in the upper line, and 2 and 3 in the next.

use super::model::{Above, Model};
use super::syntax::TABLE_BYTES;
use crate::entropy::qm::QmDecoder;

/// Six pixels of the layer in the low bits, then four of the layer below, then the phase.
pub const CONTEXTS: usize = 1 << 12;

/// The context that codes whether a pair of lines is typical. One pixel pattern shares it.
pub const TYPICALITY: usize = 3 << 10 | 0b11_1111;

/// The bit of a context that has the adaptive pixel, by default above and to the left.
const ADAPTIVE_BIT: usize = 1 << 2;

/// The first entry of each phase's table. They have 8, 9, 11 and 12 pixels for an index.
const TABLE_STARTS: [usize; 4] = [0, 256, 768, 2816];

/// The lines of the layer below: the parents' line, with the one above and the one below it.
pub type Parents<'a> = [&'a [u8]; 3];

/// Returns the pixel that deterministic prediction gives, if any. An entry has two bits.
#[inline(always)]
fn predict(table: &[u8; TABLE_BYTES], phase: usize, index: usize) -> Option<usize> {
    let entry = TABLE_STARTS[phase] + index;
    Some(usize::from(table[entry / 4] >> (6 - entry % 4 * 2) & 3)).filter(|&value| value < 2)
}

pub fn decode_line(
    model: &mut Model,
    parents: Parents,
    table: Option<&[u8; TABLE_BYTES]>,
    coder: &mut QmDecoder,
    row: &mut [u8],
) {
    let above = Above::new(&model.lines, model.top, model.adaptive);
    let is_second_line = model.lines.count() % 2 == 1;
    let estimates = &mut model.estimates[..CONTEXTS];
    // Windows slide along each line, with their leftmost pixel in bit 0. They hold three pixels around the parent,
    // four of each line above from the column before the parent's children, and the last two pixels decoded.
    let mut coarse = parents.map(|line| usize::from(line[0]) << 2);
    let mut fine = [above.near, above.far].map(|line| usize::from(line[0]) << 3);
    let mut last = 0;
    for parent in 0..row.len().div_ceil(2) {
        let first = 2 * parent;
        for (window, line) in coarse.iter_mut().zip(parents) {
            *window = *window >> 1 | usize::from(line[parent + 1]) << 2;
        }
        for (window, line) in fine.iter_mut().zip([above.near, above.far]) {
            *window = *window >> 2 | usize::from(line[first + 1] | line[first + 2] << 1) << 2;
        }
        let ([upper, middle, lower], [near, far]) = (coarse, fine);
        let is_flat = model.was_typical && matches!(coarse, [0, 0, 0] | [7, 7, 7]);
        // A table's index has four parents, and then the earlier pixels of the 3 x 3 that end at the last child.
        let (earlier, last_shift) =
            if is_second_line { (far & 7 | (near & 7) << 3, 10) } else { (near & 7, 7) };
        let index = upper & 3 | (middle & 3) << 2 | earlier << 4;
        for x in first..row.len().min(first + 2) {
            let side = x % 2;
            let phase = usize::from(is_second_line) * 2 + side;
            let predicted = if is_flat {
                Some(middle & 1)
            } else {
                let index = index | last >> (1 - side) << last_shift;
                table.and_then(|table| predict(table, phase, index))
            };
            let pixel = predicted.unwrap_or_else(|| {
                let context = last
                    | (near >> side & 7) << 2
                    | (far >> (side + 1) & 1) << 5
                    | (middle >> side & 3) << 6
                    | (lower >> side & 3) << 8
                    | phase << 10;
                let context = above.adapt(context, ADAPTIVE_BIT, row, x);
                coder.decode(&mut estimates[context % CONTEXTS]).into()
            });
            row[x] = u8::from(pixel != 0);
            last = last >> 1 | pixel << 1;
        }
    }
}
