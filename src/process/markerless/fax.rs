//! Lines as lists of changing elements, which T.4 and T.6 code (T.4 4.2.1.3).
//!
//! The code tables are those of the `fax` crate. Its own coders have no MR, and allocate as they go.

use crate::error::Result;
use crate::limits::Budget;

/// The columns at which a line changes colour, in rising order. It starts with samples of 0, or "white".
#[derive(Debug, Default)]
pub struct Changes(pub Vec<usize>);

impl Changes {
    /// Clears the line, and reserves room for any line of this width.
    pub fn start(&mut self, width: usize, budget: &mut Budget) -> Result<()> {
        self.0.clear();
        budget.reserve(&mut self.0, width.saturating_add(1))
    }

    /// Whether the colour after the last change is black.
    pub fn is_black(&self) -> bool {
        self.0.len() % 2 == 1
    }

    /// Adds a change that is not left of the last. Two at one column cancel.
    pub fn add(&mut self, column: usize) {
        debug_assert!(self.0.last().is_none_or(|&last| last <= column));
        if self.0.pop_if(|last| *last == column).is_none() {
            self.0.push(column);
        }
    }

    /// Gives the line this colour from `column` on.
    pub fn set_color(&mut self, column: usize, is_black: bool) {
        if self.is_black() != is_black {
            self.add(column);
        }
    }

    pub fn find(&mut self, row: &[u8]) {
        self.0.clear();
        let mut column = 0;
        while let Some(run) = memchr::memchr(u8::from(!self.is_black()), &row[column..]) {
            column += run;
            self.0.push(column);
        }
    }

    pub fn paint(&self, row: &mut [u8]) {
        row.fill(0);
        for black in self.0.chunks(2) {
            let end = black.get(1).map_or(row.len(), |&end| end);
            row[black[0]..end].fill(1);
        }
    }
}

/// The line above, while a line is coded from left to right.
pub struct Reference<'a> {
    changes: &'a [usize],
    passed: usize,
    width: usize,
}

impl<'a> Reference<'a> {
    pub fn new(above: &'a Changes, width: usize) -> Self {
        Self { changes: &above.0, passed: 0, width }
    }

    /// Returns b1 and b2 for an a0 of this colour. At the start of a line a0 is `None`, left of every column.
    pub fn next_pair(&mut self, a0: Option<usize>, is_black: bool) -> [usize; 2] {
        while self.changes.get(self.passed).is_some_and(|&change| Some(change) <= a0) {
            self.passed += 1;
        }
        let first = self.passed + (self.passed + usize::from(is_black)) % 2;
        [first, first + 1].map(|index| self.changes.get(index).map_or(self.width, |&change| change))
    }
}
