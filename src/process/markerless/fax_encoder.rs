//! Encoding MH and MR (T.4 4.1, 4.2), and MMR (T.6 2.2).

use fax::Bits;
use fax::maps::{EOL, Mode as Code, black, mode, white};

use super::fax::{Changes, Reference};
use crate::error::{Cause, Result};
use crate::io::Output;
use crate::limits::Budget;
use crate::syntax::Mode;

/// K: MR codes every K-th line one-dimensionally. Every resolution allows 2.
const PERIOD: usize = 2;
/// The longest run that has a code.
const LONGEST_RUN: usize = 2560;

/// The low `count` bits of `bits` are still to be written.
#[derive(Debug, Default)]
struct Pending {
    bits: u64,
    count: usize,
}

impl Pending {
    #[inline]
    fn put(&mut self, code: Bits, output: &mut Output) -> Result<()> {
        debug_assert!(self.count < 48);
        self.bits = self.bits << code.len | u64::from(code.data);
        self.count += usize::from(code.len);
        if self.count < 48 {
            return Ok(());
        }
        self.count -= 48;
        output.write(&(self.bits >> self.count).to_be_bytes()[2..])
    }

    fn code(&mut self, code: Code, output: &mut Output) -> Result<()> {
        self.put(mode::encode(code).ok_or(Cause::MissingCode)?, output)
    }

    fn run(&mut self, mut length: usize, is_black: bool, output: &mut Output) -> Result<()> {
        // The terminating codes come first, and then those that make up multiples of 64.
        let codes = if is_black { &black::ENTRIES } else { &white::ENTRIES };
        while length >= 64 {
            let sixty_fours = length.min(LONGEST_RUN) / 64;
            self.put(codes[63 + sixty_fours].1, output)?;
            length -= sixty_fours * 64;
        }
        self.put(codes[length].1, output)
    }
}

#[derive(Debug, Default)]
pub struct FaxEncoder {
    mode: Mode,
    above: Changes,
    line: Changes,
    pending: Pending,
}

impl FaxEncoder {
    pub fn start(&mut self, mode: Mode, width: usize, budget: &mut Budget) -> Result<()> {
        self.mode = mode;
        self.pending = Pending::default();
        self.above.start(width, budget)?;
        self.line.start(width, budget)
    }

    pub fn write(&mut self, y: usize, row: &[u8], output: &mut Output) -> Result<()> {
        std::mem::swap(&mut self.above, &mut self.line);
        if y == 0 {
            self.above.0.clear();
        }
        self.line.find(row);
        let is_2d = self.mode == Mode::Mmr || self.mode == Mode::Mr && !y.is_multiple_of(PERIOD);
        if self.mode != Mode::Mmr {
            self.write_eol(is_2d, output)?;
        }
        if is_2d {
            return self.write_2d(row.len(), output);
        }
        let mut start = 0;
        for (index, &end) in self.line.0.iter().chain([&row.len()]).enumerate() {
            self.pending.run(end - start, index % 2 == 1, output)?;
            start = end;
        }
        Ok(())
    }

    fn write_eol(&mut self, is_2d: bool, output: &mut Output) -> Result<()> {
        self.pending.put(EOL, output)?;
        let tag = Bits { data: (!is_2d).into(), len: 1 };
        if self.mode == Mode::Mr { self.pending.put(tag, output) } else { Ok(()) }
    }

    fn write_2d(&mut self, width: usize, output: &mut Output) -> Result<()> {
        let (mut reference, mut a0, mut next) = (Reference::new(&self.above, width), None, 0);
        while a0 != Some(width) {
            let [a1, a2] =
                [next, next + 1].map(|index| self.line.0.get(index).map_or(width, |&at| at));
            let is_black = next % 2 == 1;
            let [b1, b2] = reference.next_pair(a0, is_black);
            if b2 < a1 {
                self.pending.code(Code::Pass, output)?;
                a0 = Some(b2);
            } else if let Ok(shift @ -3..=3) = i8::try_from(a1.wrapping_sub(b1).cast_signed()) {
                self.pending.code(Code::Vertical(shift), output)?;
                a0 = Some(a1);
                next += 1;
            } else {
                self.pending.code(Code::Horizontal, output)?;
                self.pending.run(a1 - a0.unwrap_or(0), is_black, output)?;
                self.pending.run(a2 - a1, !is_black, output)?;
                a0 = Some(a2);
                next += 2;
            }
        }
        Ok(())
    }

    /// Writes RTC or EOFB, and pads to a byte.
    pub fn finish(&mut self, output: &mut Output) -> Result<()> {
        for _ in 0..if self.mode == Mode::Mmr { 2 } else { 6 } {
            self.write_eol(false, output)?;
        }
        let Pending { bits, count } = std::mem::take(&mut self.pending);
        output.write(&(bits << 16 << (48 - count)).to_be_bytes()[..count.div_ceil(8)])
    }
}
