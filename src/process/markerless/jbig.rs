//! The model of JBIG's lowest resolution layer (T.82 6.5, 6.7), which is all that T.85 uses.

use crate::entropy::qm::Estimate;
use crate::error::Result;
use crate::limits::Budget;

/// The markers SDNORM, SDRST, NEWLEN, ATMOVE and COMMENT (T.82 Table 12), each after FF.
pub const END_OF_STRIPE: u8 = 2;
pub const END_AND_RESET: u8 = 3;
pub const NEW_LENGTH: u8 = 5;
pub const MOVE_PIXEL: u8 = 6;
pub const COMMENT: u8 = 7;

/// The options LRLTWO and TPBON.
pub const TWO_LINES: u8 = 0x40;
pub const PREDICTS_LINES: u8 = 0x08;

/// Zeros after the pixels of a line, as far as a template reaches.
const MARGIN: usize = 2;

#[derive(Debug, Default)]
pub struct Model {
    pub has_two_lines: bool,
    /// The adaptive pixel's distance to the left in the current line, or 0 for its default in the line above.
    pub adaptive_offset: usize,
    /// Whether the last line repeated the one above it.
    pub was_typical: bool,
    estimates: Vec<Estimate>,
    /// The last line and the one before, a byte for each pixel.
    above: [Vec<u8>; 2],
}

impl Model {
    pub fn start(&mut self, width: usize, budget: &mut Budget) -> Result<()> {
        budget.lengthen(&mut self.estimates, 1024)?;
        for line in &mut self.above {
            budget.zeroed(line, width.saturating_add(MARGIN))?;
        }
        self.reset();
        Ok(())
    }

    /// Resets to the state at the top of an image.
    pub fn reset(&mut self) {
        self.estimates.fill(Estimate::INITIAL);
        self.above.iter_mut().for_each(|line| line.fill(0));
        self.adaptive_offset = 0;
        self.was_typical = false;
    }

    /// Returns the context that codes whether `was_typical` stays the same. One pixel pattern shares it.
    pub fn typicality(&mut self) -> &mut Estimate {
        &mut self.estimates[if self.has_two_lines { 0x195 } else { 0x0E5 }]
    }

    pub fn last_line(&self) -> &[u8] {
        &self.above[0][..self.above[0].len() - MARGIN]
    }

    /// Replaces each pixel of `row` with `code(pixel, estimate of its context)`.
    #[inline(always)]
    pub fn code_line(&mut self, row: &mut [u8], mut code: impl FnMut(u8, &mut Estimate) -> bool) {
        // A context's ten pixels run from the top left to the bottom right, with the last in bit 0. Each step
        // shifts it, drops the leftmost pixel of each template line, and adds one new pixel to each.
        let (near_bit, far_bit, kept) = if self.has_two_lines {
            (1 << 4, 0, 0b11_1110_1110)
        } else {
            (1 << 2, 1 << 7, 0b11_0111_1010)
        };
        let ([near, far], offset) = (&self.above, self.adaptive_offset);
        let at_bit = |pixel: u8, bit: usize| usize::from(pixel) * bit;
        let estimates = &mut self.estimates[..1024];
        let mut context = at_bit(near[0] << 1 | near[1], near_bit) | at_bit(far[0], far_bit);
        let mut last = false;
        for (x, (&near, &far)) in (0..row.len()).zip(near[2..].iter().zip(&far[1..])) {
            context = context << 1 & kept
                | at_bit(near, near_bit)
                | at_bit(far, far_bit)
                | usize::from(last);
            let chosen = match x.checked_sub(offset) {
                _ if offset == 0 => context,
                column => context & !near_bit | at_bit(column.map_or(0, |at| row[at]), near_bit),
            };
            last = code(row[x], &mut estimates[chosen % 1024]);
            row[x] = last.into();
        }
    }

    pub fn end_line(&mut self, row: &[u8]) {
        self.above.swap(0, 1);
        self.above[0][..row.len()].copy_from_slice(row);
    }
}
