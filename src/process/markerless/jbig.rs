//! The model of JBIG's lowest resolution layer (T.82 6.5, 6.7), which is all that T.85 uses.

use crate::entropy::qm::Estimate;
use crate::error::Result;
use crate::limits::Budget;

/// The markers of T.82 Table 12, each after FF.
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
    /// How far left in the present line the adaptive pixel is, or 0 for its place in the line above.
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

    /// Goes on as at the top of a picture.
    pub fn reset(&mut self) {
        self.estimates.fill(Estimate::INITIAL);
        self.above.iter_mut().for_each(|line| line.fill(0));
        self.adaptive_offset = 0;
        self.was_typical = false;
    }

    /// The context of the decision that a line is as typical as the last. It is shared with some pixels.
    pub fn typicality(&mut self) -> &mut Estimate {
        &mut self.estimates[if self.has_two_lines { 0x195 } else { 0x0E5 }]
    }

    pub fn last_line(&self) -> &[u8] {
        &self.above[0][..self.above[0].len() - MARGIN]
    }

    /// Replaces each pixel of `row` with what `code` makes of it and of its context.
    #[inline(always)]
    pub fn code_line(&mut self, row: &mut [u8], mut code: impl FnMut(u8, &mut Estimate) -> bool) {
        // The pixels of a context run from the top left to the bottom right, with the last in bit 0.
        let (near_bit, far_bit, kept) = if self.has_two_lines {
            (1 << 4, 0, 0b11_1110_1110)
        } else {
            (1 << 2, 1 << 7, 0b11_0111_1010)
        };
        let ([near, far], offset) = (&self.above, self.adaptive_offset);
        let weighed = |pixel: u8, bit: usize| usize::from(pixel) * bit;
        let estimates = &mut self.estimates[..1024];
        let mut context = weighed(near[0] << 1 | near[1], near_bit) | weighed(far[0], far_bit);
        let mut last = false;
        for (x, (&near, &far)) in (0..row.len()).zip(near[2..].iter().zip(&far[1..])) {
            context = context << 1 & kept
                | weighed(near, near_bit)
                | weighed(far, far_bit)
                | usize::from(last);
            let chosen = match x.checked_sub(offset) {
                _ if offset == 0 => context,
                column => context & !near_bit | weighed(column.map_or(0, |own| row[own]), near_bit),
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
