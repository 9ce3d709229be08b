//! Decoding one resolution layer of one plane, from its stripes and the segments between them (T.82 6.2).

use super::super::line::Line;
use super::differential;
use super::lines::Lines;
use super::model::{self, Model};
use super::syntax::{
    END_AND_RESET, END_OF_STRIPE, Header, Move, PREDICTS_FLAT_AREAS, PREDICTS_LINES, Segment,
    TABLE_BYTES, TWO_LINES, unread,
};
use crate::entropy::ScanBuffer;
use crate::entropy::qm::{QmDecoder, Registers};
use crate::error::{Fault, Result};
use crate::limits::Budget;
use crate::syntax::Input;

pub const NO_MEMORY: Fault =
    Fault::Undecodable("the JBIG data needs more memory than is available, or the limit allows");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// Before a stripe, with this many bytes to skip first.
    Segments(usize),
    /// At this line of a stripe.
    Stripe(u32),
}

impl Default for State {
    fn default() -> Self {
        Self::Segments(0)
    }
}

/// What a differential layer is predicted from.
#[derive(Clone, Copy)]
pub struct Lower<'a> {
    pub layer: &'a Layer,
    /// The tables for deterministic prediction, if it is on.
    pub table: Option<&'a [u8; TABLE_BYTES]>,
}

#[derive(Debug, Default)]
pub struct Layer {
    state: State,
    height: usize,
    stripe_lines: u32,
    adaptive_lines: u8,
    has_typical_prediction: bool,
    /// The moves of the adaptive pixel in this stripe, and how many have taken effect.
    moves: Vec<Move>,
    moves_done: usize,
    model: Model,
    /// The stripe's unstuffed data. A whole line is buffered ahead, so no line has to be undone.
    stripe: ScanBuffer,
    registers: Registers,
}

/// Returns an upper bound on the bytes of a line: a decision takes at most 15 bits.
fn line_bytes(width: usize) -> usize {
    width.saturating_mul(2).saturating_add(16)
}

impl Layer {
    /// Allocates for layer number `layer`, and starts at its top.
    pub fn start(
        &mut self,
        layer: u8,
        width: usize,
        adaptive_lines: u8,
        budget: &mut Budget,
    ) -> Result<()> {
        self.state = State::default();
        self.moves = Vec::new();
        self.moves_done = 0;
        self.stripe.open();
        self.stripe.reserve(line_bytes(width).saturating_mul(4), budget)?;
        let contexts = if layer == 0 { model::CONTEXTS } else { differential::CONTEXTS };
        self.model.start(width, contexts, adaptive_lines, budget)
    }

    /// Takes the parameters of layer number `layer`.
    pub fn configure(&mut self, header: &Header, layer: u8) {
        self.height = header.size(layer)[1];
        self.stripe_lines = header.stripe_lines(layer);
        self.adaptive_lines = header.adaptive_lines;
        self.has_typical_prediction =
            header.has(if layer == 0 { PREDICTS_LINES } else { PREDICTS_FLAT_AREAS });
        self.model.has_two_lines = header.has(TWO_LINES);
    }

    /// Skips `count` bytes before the first stripe.
    pub fn skip(&mut self, count: usize) {
        self.state = State::Segments(count);
    }

    pub fn size(&self) -> [usize; 2] {
        [self.lines().width(), self.height]
    }

    pub fn lines(&self) -> &Lines {
        &self.model.lines
    }

    /// Returns the last line of the lower layer that the next line depends on.
    ///
    /// It is the one below the parents, except at the bottom of a stripe or of the image, where their own stands in.
    pub fn last_parent_line(&self) -> usize {
        let next_pair = (self.lines().count() | 1) + 1;
        let is_bottom =
            next_pair >= self.height || next_pair.is_multiple_of(self.stripe_lines as usize);
        next_pair / 2 - usize::from(is_bottom)
    }

    /// Decodes the next line from `data`. `lower` must have just reached `last_parent_line`.
    pub fn read(
        &mut self,
        data: &mut ScanBuffer,
        lower: Option<Lower>,
        row: &mut [u8],
        budget: &mut Budget,
    ) -> Result<(), Line> {
        loop {
            self.state = match self.state {
                State::Segments(0) => self.read_segment(data, budget)?,
                State::Segments(count) => match count.min(data.unread()) {
                    0 => return Err(Line::out_of_data(data)),
                    skipped => {
                        data.position += skipped * 8;
                        State::Segments(count - skipped)
                    }
                },
                State::Stripe(line) if line == self.stripe_lines => self.end_stripe(data)?,
                State::Stripe(line) => return self.read_line(data, line, lower, row),
            };
        }
    }

    /// Replaces a line that cannot be decoded with its parents, enlarged, or with zeros.
    pub fn conceal(&mut self, lower: Option<&Self>, row: &mut [u8]) {
        row.fill(0);
        if let Some(lower) = lower {
            let parents = lower.lines().get(Some(self.lines().count() / 2));
            row.chunks_mut(2).zip(parents).for_each(|(pair, &parent)| pair.fill(parent));
        }
        self.model.lines.push(row);
    }

    /// Reads a floating marker segment, or finds that a stripe begins.
    fn read_segment(&mut self, data: &mut ScanBuffer, budget: &mut Budget) -> Result<State, Line> {
        Ok(match Segment::parse(unread(data)).ok_or(Line::out_of_data(data))? {
            Segment::Skipped(count) => State::Segments(count),
            Segment::Move(next @ Move { line, to }) => {
                let is_in_order = self.moves.last().is_none_or(|last| last.line <= line);
                if to.up > self.adaptive_lines || (to.up == 0 && to.left < 0) || !is_in_order {
                    let text = "the JBIG data moves its adaptive pixel as T.82 forbids";
                    return Err(Line::Lost(Fault::Undecodable(text)));
                }
                budget.push(&mut self.moves, next).or(Err(Line::Lost(NO_MEMORY)))?;
                State::Segments(Segment::MOVE_BYTES)
            }
            Segment::Stripe => {
                self.stripe.open();
                self.registers = Registers::default();
                State::Stripe(0)
            }
        })
    }

    /// Moves some of the data to the stripe, within the room that was reserved.
    fn top_up(&mut self, data: &mut ScanBuffer) -> Result<(), Line> {
        let mut input = Input::whole(unread(data));
        if input.bytes.is_empty() && data.terminator().is_none() {
            return Err(Line::Starved);
        }
        let count = 2 * line_bytes(self.lines().width());
        let filled = self.stripe.fill(&mut input, count, &mut Budget::default());
        data.position += (data.unread() - input.bytes.len()) * 8;
        filled.map(drop).or(Err(Line::Lost(Fault::DataEndsEarly)))
    }

    fn read_line(
        &mut self,
        data: &mut ScanBuffer,
        line: u32,
        lower: Option<Lower>,
        row: &mut [u8],
    ) -> Result<(), Line> {
        while self.stripe.terminator().is_none() && self.stripe.unread() < line_bytes(row.len()) {
            self.top_up(data)?;
        }
        while let Some(due) = self.moves.get(self.moves_done).filter(|due| due.line <= line) {
            self.model.adaptive = due.to;
            self.moves_done += 1;
        }
        match lower {
            None => self.decode_lowest(row),
            Some(lower) => self.decode_differential(lower, row),
        }
        // Reading zeros past the end is valid only in a properly terminated stripe.
        let is_whole =
            matches!(self.stripe.terminator(), None | Some(END_OF_STRIPE | END_AND_RESET));
        if !is_whole && self.stripe.position > self.stripe.bits() {
            return Err(Line::Lost(Fault::DataEndsEarly));
        }
        self.model.lines.push(row);
        self.state = State::Stripe(line + 1);
        Ok(())
    }

    fn decode_lowest(&mut self, row: &mut [u8]) {
        let (model, mut coder) = (&mut self.model, QmDecoder::new(&self.stripe, self.registers));
        if self.has_typical_prediction {
            model.was_typical ^= !coder.decode(model.typicality());
        }
        if model.was_typical {
            row.copy_from_slice(model.last_line());
        } else {
            model.code_line(row, |_, estimate| coder.decode(estimate));
        }
        self.registers = coder.registers();
        self.stripe.position = coder.position();
    }

    fn decode_differential(&mut self, Lower { layer, table }: Lower, row: &mut [u8]) {
        let y = self.lines().count();
        let above = (y / 2 > self.model.top / 2).then(|| y / 2 - 1);
        let parents =
            [above, Some(y / 2), Some(self.last_parent_line())].map(|y| layer.lines().get(y));
        let (model, mut coder) = (&mut self.model, QmDecoder::new(&self.stripe, self.registers));
        if self.has_typical_prediction && y.is_multiple_of(2) {
            model.was_typical = !coder.decode(&mut model.estimates[differential::TYPICALITY]);
        }
        differential::decode_line(model, parents, table, &mut coder, row);
        self.registers = coder.registers();
        self.stripe.position = coder.position();
    }

    fn end_stripe(&mut self, data: &mut ScanBuffer) -> Result<State, Line> {
        loop {
            match self.stripe.terminator() {
                None => {
                    self.stripe.position = self.stripe.bits();
                    self.top_up(data)?;
                }
                Some(marker @ (END_OF_STRIPE | END_AND_RESET)) => {
                    if marker == END_AND_RESET {
                        self.model.reset();
                    }
                    self.moves.clear();
                    self.moves_done = 0;
                    return Ok(State::Segments(0));
                }
                Some(_) => return Err(Line::Lost(Fault::DataEndsEarly)),
            }
        }
    }
}
