//! Decoding JBIG with one layer and one plane (T.82 6.2, T.85).

use arrayvec::ArrayVec;

use super::jbig::{
    COMMENT, END_AND_RESET, END_OF_STRIPE, MOVE_PIXEL, Model, NEW_LENGTH, PREDICTS_LINES, TWO_LINES,
};
use super::line::Line;
use crate::entropy::ScanBuffer;
use crate::entropy::qm::{QmDecoder, Registers};
use crate::error::{Fault, Result};
use crate::limits::Budget;
use crate::syntax::Input;

/// The bytes of a table for deterministic prediction, which only other layers use.
const PRIVATE_TABLE: usize = 1728;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Header,
    /// Before a stripe, with this many bytes to skip first.
    Segments(usize),
    /// At this line of a stripe.
    Stripe(u32),
}

#[derive(Debug, Default)]
pub struct JbigDecoder {
    state: State,
    stripe_lines: u32,
    predicts_lines: bool,
    /// The lines of this stripe at which the adaptive pixel moves, and where to. T.85 allows one.
    moves: ArrayVec<(u32, u8), 64>,
    model: Model,
    /// The stripe's unstuffed data. A whole line is buffered ahead, so no line has to be undone.
    stripe: ScanBuffer,
    registers: Registers,
}

/// Returns an upper bound on the bytes of a line: a decision takes at most 15 bits.
fn line_bytes(width: usize) -> usize {
    width.saturating_mul(2).saturating_add(16)
}

fn unread(data: &ScanBuffer) -> &[u8] {
    &data.padded()[data.position / 8..][..data.unread()]
}

fn undecodable<T>(text: &'static str) -> Result<T, Line> {
    Err(Line::Lost(Fault::Undecodable(text)))
}

impl JbigDecoder {
    pub fn start(&mut self, width: usize, budget: &mut Budget) -> Result<()> {
        self.state = State::Header;
        self.moves.clear();
        self.stripe.open();
        self.stripe.reserve(line_bytes(width).saturating_mul(4), budget)?;
        self.model.start(width, budget)
    }

    pub fn read(&mut self, data: &mut ScanBuffer, row: &mut [u8]) -> Line {
        let mut step = || loop {
            self.state = match self.state {
                State::Header => self.read_header(data, row.len())?,
                State::Segments(0) => self.read_segment(data)?,
                State::Segments(count) => match count.min(data.unread()) {
                    0 => return Err(Line::out_of_data(data)),
                    skipped => {
                        data.position += skipped * 8;
                        State::Segments(count - skipped)
                    }
                },
                State::Stripe(line) if line == self.stripe_lines => {
                    self.end_stripe(data, row.len())?
                }
                State::Stripe(line) => return self.read_line(data, line, row),
            };
        };
        step().err().unwrap_or(Line::Valid)
    }

    /// Reads the header. Its height is ignored: NEWLEN may lower it, and the SPIFF header has the final one.
    fn read_header(&mut self, data: &mut ScanBuffer, width: usize) -> Result<State, Line> {
        let header: &[u8; 20] = unread(data).first_chunk().ok_or(Line::out_of_data(data))?;
        let [layers, header_width, _, lines, [.., options]] =
            bytemuck::cast::<_, [[u8; 4]; 5]>(*header);
        if layers[..3] != [0, 0, 1] {
            return undecodable("the JBIG data has several layers or planes, which T.85 excludes");
        }
        self.stripe_lines = u32::from_be_bytes(lines);
        if u32::from_be_bytes(header_width) as usize != width || self.stripe_lines == 0 {
            return undecodable(
                "the JBIG header has another width than the file's, or empty stripes",
            );
        }
        self.predicts_lines = options & PREDICTS_LINES != 0;
        self.model.has_two_lines = options & TWO_LINES != 0;
        data.position += 20 * 8;
        Ok(State::Segments(if options & 7 == 6 { PRIVATE_TABLE } else { 0 }))
    }

    /// Reads a floating marker segment, or finds that a stripe begins.
    fn read_segment(&mut self, data: &mut ScanBuffer) -> Result<State, Line> {
        let (length, skipped) = match *unread(data) {
            [0xFF, NEW_LENGTH, ..] => (2, 4),
            [0xFF, COMMENT, a, b, c, d, ..] => (6, u32::from_be_bytes([a, b, c, d]) as usize),
            [0xFF, MOVE_PIXEL, a, b, c, d, across, down, ..] => {
                let line = u32::from_be_bytes([a, b, c, d]);
                if down != 0 || across > 127 || self.moves.try_push((line, across)).is_err() {
                    return undecodable("the JBIG data moves its adaptive pixel as T.85 forbids");
                }
                (8, 0)
            }
            [] | [0xFF] | [0xFF, COMMENT | MOVE_PIXEL, ..] => return Err(Line::out_of_data(data)),
            _ => {
                self.stripe.open();
                self.registers = Registers::default();
                return Ok(State::Stripe(0));
            }
        };
        data.position += length * 8;
        Ok(State::Segments(skipped))
    }

    /// Moves some of the data to the stripe, within the room that was reserved.
    fn top_up(&mut self, data: &mut ScanBuffer, width: usize) -> Result<(), Line> {
        let mut input = Input::whole(unread(data));
        if input.bytes.is_empty() && data.terminator().is_none() {
            return Err(Line::Starved);
        }
        let filled = self.stripe.fill(&mut input, 2 * line_bytes(width), &mut Budget::default());
        data.position += (data.unread() - input.bytes.len()) * 8;
        filled.map(drop).or(Err(Line::Lost(Fault::DataEndsEarly)))
    }

    fn read_line(&mut self, data: &mut ScanBuffer, line: u32, row: &mut [u8]) -> Result<(), Line> {
        while self.stripe.terminator().is_none() && self.stripe.unread() < line_bytes(row.len()) {
            self.top_up(data, row.len())?;
        }
        if let Some(&(_, offset)) = self.moves.iter().rfind(|(at, _)| *at == line) {
            self.model.adaptive_offset = offset.into();
        }
        let (model, mut coder) = (&mut self.model, QmDecoder::new(&self.stripe, self.registers));
        if self.predicts_lines {
            model.was_typical ^= !coder.decode(model.typicality());
        }
        if model.was_typical {
            row.copy_from_slice(model.last_line());
        } else {
            model.code_line(row, |_, estimate| coder.decode(estimate));
        }
        model.end_line(row);
        self.registers = coder.registers();
        self.stripe.position = coder.position();
        self.state = State::Stripe(line + 1);
        // Reading zeros past the end is valid only in a properly terminated stripe.
        match self.stripe.terminator() {
            None | Some(END_OF_STRIPE | END_AND_RESET) => Ok(()),
            _ if self.stripe.position <= self.stripe.bits() => Ok(()),
            _ => Err(Line::Lost(Fault::DataEndsEarly)),
        }
    }

    fn end_stripe(&mut self, data: &mut ScanBuffer, width: usize) -> Result<State, Line> {
        loop {
            match self.stripe.terminator() {
                None => {
                    self.stripe.position = self.stripe.bits();
                    self.top_up(data, width)?;
                }
                Some(marker @ (END_OF_STRIPE | END_AND_RESET)) => {
                    if marker == END_AND_RESET {
                        self.model.reset();
                    }
                    self.moves.clear();
                    return Ok(State::Segments(0));
                }
                Some(_) => return Err(Line::Lost(Fault::DataEndsEarly)),
            }
        }
    }
}
