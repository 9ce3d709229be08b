//! The state that a layer's contexts come from, and the templates of the lowest layer (T.82 6.5, 6.7).

use super::lines::Lines;
use super::syntax::Offset;
use crate::entropy::qm::Estimate;
use crate::error::Result;
use crate::limits::Budget;

/// The contexts of the lowest layer.
pub const CONTEXTS: usize = 1 << 10;

/// The lines that are always held: a differential layer sees three of the layer below.
pub const LEAST_LINES: u8 = 3;

#[derive(Debug, Default)]
pub struct Model {
    pub has_two_lines: bool,
    pub adaptive: Offset,
    /// Whether typical prediction held for the last line.
    pub was_typical: bool,
    pub estimates: Vec<Estimate>,
    pub lines: Lines,
    /// The first line since the last reset. Those above it count as zeros.
    pub top: usize,
}

/// The lines above the one being coded.
pub struct Above<'a> {
    pub near: &'a [u8],
    pub far: &'a [u8],
    adaptive: Offset,
    adaptive_line: &'a [u8],
}

impl<'a> Above<'a> {
    pub fn new(lines: &'a Lines, top: usize, adaptive: Offset) -> Self {
        let line = |up: usize| lines.get(lines.count().checked_sub(up).filter(|&y| y >= top));
        let adaptive_line = line(adaptive.up.max(1).into());
        Self { near: line(1), far: line(2), adaptive, adaptive_line }
    }

    /// Replaces `bit` of a context with the adaptive pixel for column `x` of `row`, if that has moved.
    #[inline(always)]
    pub fn adapt(&self, context: usize, bit: usize, row: &[u8], x: usize) -> usize {
        if self.adaptive == Offset::default() {
            return context;
        }
        let line = if self.adaptive.up == 0 { row } else { self.adaptive_line };
        let pixel = line.get(x.wrapping_add_signed(-isize::from(self.adaptive.left)));
        context & !bit | pixel.map_or(0, |&pixel| usize::from(pixel) * bit)
    }
}

impl Model {
    /// Prepares for a layer whose adaptive pixel may move up by `adaptive_lines`.
    pub fn start(
        &mut self,
        width: usize,
        contexts: usize,
        adaptive_lines: u8,
        budget: &mut Budget,
    ) -> Result<()> {
        budget.lengthen(&mut self.estimates, contexts)?;
        self.lines.start(width, adaptive_lines.max(LEAST_LINES).into(), budget)?;
        self.reset();
        Ok(())
    }

    /// Resets to the state at the top of an image.
    pub fn reset(&mut self) {
        self.estimates.fill(Estimate::INITIAL);
        self.top = self.lines.count();
        self.adaptive = Offset::default();
        self.was_typical = false;
    }

    /// Returns the context that codes whether `was_typical` stays the same. One pixel pattern shares it.
    pub fn typicality(&mut self) -> &mut Estimate {
        &mut self.estimates[if self.has_two_lines { 0x195 } else { 0x0E5 }]
    }

    pub fn last_line(&self) -> &[u8] {
        let y = self.lines.count().checked_sub(1).filter(|&y| y >= self.top);
        &self.lines.get(y)[..self.lines.width()]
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
        let above @ Above { near, far, .. } = Above::new(&self.lines, self.top, self.adaptive);
        let at_bit = |pixel: u8, bit: usize| usize::from(pixel) * bit;
        let estimates = &mut self.estimates[..CONTEXTS];
        let mut context = at_bit(near[0] << 1 | near[1], near_bit) | at_bit(far[0], far_bit);
        let mut last = false;
        for (x, (&near, &far)) in (0..row.len()).zip(near[2..].iter().zip(&far[1..])) {
            context = context << 1 & kept
                | at_bit(near, near_bit)
                | at_bit(far, far_bit)
                | usize::from(last);
            last = code(row[x], &mut estimates[above.adapt(context, near_bit, row, x) % CONTEXTS]);
            row[x] = last.into();
        }
    }
}
