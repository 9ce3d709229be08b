//! Decoding MH and MR (T.4 4.1, 4.2), and MMR (T.6 2.2), each with its optional uncompressed mode.

use std::convert::Infallible;

use fax::maps::{Mode as Code, black, mode, white};

use super::fax::{Changes, Reference};
use super::line::Line;
use crate::entropy::ScanBuffer;
use crate::error::{Fault, Result};
use crate::limits::Budget;
use crate::syntax::Mode;

/// The zeros that begin an EOL, and that no data has.
const EOL_ZEROS: usize = 11;
/// The bits of the longest code.
const LONGEST: usize = 13;
/// The bits that follow an extension code to enter the uncompressed mode.
const UNCOMPRESSED: u32 = 0b111;
/// The 12 bits that enter it in a one-dimensional line.
const UNCOMPRESSED_1D: u32 = 0b0000_0000_1000 | UNCOMPRESSED;

/// A cursor that reads zeros past the end of its bytes.
struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl fax::BitReader for Bits<'_> {
    type Error = Infallible;

    #[inline]
    fn peek(&self, count: u8) -> Option<u16> {
        u16::try_from(u64::from(self.window()) >> (32 - count)).ok()
    }

    #[inline]
    fn consume(&mut self, count: u8) -> Result<(), Infallible> {
        self.position += usize::from(count);
        Ok(())
    }

    fn bits_to_byte_boundary(&self) -> u8 {
        self.position.wrapping_neg().to_le_bytes()[0] % 8
    }
}

impl Bits<'_> {
    /// At least the next 25 bits.
    #[inline]
    fn window(&self) -> u32 {
        let word = self.bytes.get(self.position / 8..).and_then(<[u8]>::first_chunk);
        word.map_or(0, |&word| u32::from_be_bytes(word)) << (self.position % 8)
    }

    fn is_at_eol(&self) -> bool {
        self.window().leading_zeros() as usize >= EOL_ZEROS
    }

    /// Skips past the next EOL and any fill, or to the end if there is none.
    fn skip_eol(&mut self) {
        let mut zeros = 0;
        while self.position < self.bytes.len() * 8 {
            let run = (self.window().leading_zeros() as usize).min(24);
            let has_ended = run < 24;
            self.position = self.position + run + usize::from(has_ended);
            zeros += run;
            if has_ended && std::mem::take(&mut zeros) >= EOL_ZEROS {
                return;
            }
        }
    }

    /// Reads a run of the line's current colour from `start`, and adds its end to the line.
    fn run(&mut self, start: usize, width: usize, line: &mut Changes) -> Result<usize, Fault> {
        let mut end = start;
        loop {
            let part = if line.is_black() { black::decode(self) } else { white::decode(self) };
            let part = usize::from(part.ok_or(Fault::BadCode)?);
            end = end.checked_add(part).filter(|&end| end <= width).ok_or(Fault::RunTooLong)?;
            if part < 64 {
                line.add(end);
                return Ok(end);
            }
        }
    }

    /// Reads pixels in the uncompressed mode from `start` up to its exit code, and returns their end (T.4 Table 5).
    #[cold]
    fn uncompressed(
        &mut self,
        start: usize,
        width: usize,
        line: &mut Changes,
    ) -> Result<usize, Fault> {
        let mut column = start;
        loop {
            // Every code is some zeros and a one.
            let zeros = self.window().leading_zeros() as usize;
            let (whites, blacks) = match zeros {
                0..5 => (zeros, 1),
                5 => (5, 0),
                6..EOL_ZEROS => (zeros - 6, 0),
                _ => return Err(Fault::BadCode),
            };
            if whites + blacks > width - column {
                return Err(Fault::RunTooLong);
            }
            self.position += zeros + 1;
            for (count, is_black) in [(whites, false), (blacks, true)] {
                if count > 0 {
                    line.set_color(column, is_black);
                    column += count;
                }
            }
            if zeros >= 6 {
                // An exit code ends with the colour of the next run.
                line.set_color(column, self.window() >> 31 == 1);
                self.position += 1;
                return Ok(column);
            }
        }
    }
}

#[derive(Debug, Default)]
pub struct FaxDecoder {
    mode: Mode,
    above: Changes,
    line: Changes,
    /// The last line was bad, so where it ends is unknown.
    needs_resync: bool,
}

impl FaxDecoder {
    pub fn start(&mut self, mode: Mode, width: usize, budget: &mut Budget) -> Result<()> {
        self.mode = mode;
        self.needs_resync = false;
        self.above.start(width, budget)?;
        self.line.start(width, budget)
    }

    /// Decodes a line. A damaged line is replaced with the line above.
    pub fn read(&mut self, buffer: &mut ScanBuffer, row: &mut [u8]) -> Line {
        let mut bits = Bits { bytes: buffer.padded(), position: buffer.position };
        let mut is_2d = self.mode == Mode::Mmr;
        if !is_2d && (self.needs_resync || self.mode == Mode::Mr || bits.is_at_eol()) {
            bits.skip_eol();
        }
        if self.mode == Mode::Mr {
            is_2d = bits.window() >> 31 == 0;
            bits.position += 1;
        }
        let start = bits.position;
        self.line.0.clear();
        let result = match is_2d {
            _ if bits.is_at_eol() => Err(Fault::DataEndsEarly),
            true => self.read_2d(&mut bits, row.len()),
            false => self.read_1d(&mut bits, row.len()),
        };
        let seen = bits.position + if result.is_ok() { 0 } else { LONGEST };
        let line = match result {
            _ if seen > buffer.bits() => return Line::out_of_data(buffer),
            Ok(()) => Line::Valid,
            Err(fault) if self.mode == Mode::Mmr || fault == Fault::DataEndsEarly => {
                Line::Lost(fault)
            }
            Err(fault) => Line::Concealed(fault),
        };
        self.needs_resync = result.is_err();
        buffer.position = if self.needs_resync { start } else { bits.position };
        if !self.needs_resync {
            std::mem::swap(&mut self.above, &mut self.line);
        }
        self.above.paint(row);
        line
    }

    fn read_1d(&mut self, bits: &mut Bits, width: usize) -> Result<(), Fault> {
        let mut column = 0;
        while column < width {
            column = if bits.window() >> 20 == UNCOMPRESSED_1D {
                bits.position += 12;
                bits.uncompressed(column, width, &mut self.line)?
            } else {
                bits.run(column, width, &mut self.line)?
            };
        }
        Ok(())
    }

    fn read_2d(&mut self, bits: &mut Bits, width: usize) -> Result<(), Fault> {
        let (mut reference, line, mut a0) =
            (Reference::new(&self.above, width), &mut self.line, None);
        while a0 != Some(width) {
            let ([b1, b2], start) = (reference.next_pair(a0, line.is_black()), a0.unwrap_or(0));
            a0 = Some(match mode::decode(bits) {
                Some(Code::Pass) => b2,
                Some(Code::Horizontal) => {
                    let a1 = bits.run(start, width, line)?;
                    bits.run(a1, width, line)?
                }
                Some(Code::Vertical(shift)) => {
                    let a1 = b1.checked_add_signed(shift.into());
                    let a1 = a1.filter(|a1| (start..=width).contains(a1));
                    a1.inspect(|&a1| line.add(a1)).ok_or(Fault::RunTooLong)?
                }
                Some(Code::Extension) if bits.window() >> 29 == UNCOMPRESSED => {
                    bits.position += 3;
                    bits.uncompressed(start, width, line)?
                }
                Some(Code::Extension) => {
                    let reason = "the fax data is corrupt, or uses a reserved extension code";
                    return Err(Fault::Undecodable(reason));
                }
                Some(Code::EOF) | None => return Err(Fault::BadCode),
            });
        }
        Ok(())
    }
}
