//! Decoding JBIG with several layers or planes.
//!
//! Their stripes may come in any order, so all of the data is first sorted by layer and plane. The layers then advance
//! together, each just far enough for the next line of the one above it, and none is held whole.

use super::super::line::Line;
use super::default_table::DEFAULT_TABLE;
use super::layer::{Layer, Lower, NO_MEMORY};
use super::syntax::{
    END_AND_RESET, END_OF_STRIPE, Header, PREDICTS_BY_TABLE, PRIVATE_TABLE, Segment, TABLE_BYTES,
    VARIABLE_LENGTH,
};
use crate::entropy::{ScanBuffer, Stuffing};
use crate::error::Fault;
use crate::limits::{Budget, Work};
use crate::syntax::Input;

const MISMATCH: Fault = Fault::Undecodable(
    "the JBIG layers do not lead from the lowest resolution to the size in the file's header",
);

/// The decisions that a pixel of a differential layer counts as: its predictions and context take longer.
const DIFFERENTIAL_WEIGHT: u64 = 4;

/// A layer of a plane, with its share of the data.
#[derive(Debug, Default)]
struct Level {
    layer: Layer,
    data: ScanBuffer,
    /// The offset of its tables for deterministic prediction in `Planes::tables`, if that is on.
    table: Option<usize>,
    /// Why its latest line, and so every later one, is concealed.
    fault: Option<Fault>,
}

#[derive(Debug, Default)]
pub struct Planes {
    /// For each plane that is decoded, its layers from the lowest.
    stacks: Vec<Vec<Level>>,
    /// The default tables for deterministic prediction, and then any private ones.
    tables: Vec<u8>,
    line: Vec<u8>,
    /// Whether the data has more planes than are decoded.
    pub has_more: bool,
}

/// Why sorting stopped early.
enum Stop {
    /// The data ends within a stripe or a segment, so all that came before is in its place.
    Cut,
    Fault(Fault),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8], Stop> {
    bytes.split_off(..count).ok_or(Stop::Cut)
}

/// Returns the offset of the first marker, and its code.
fn find_marker(bytes: &[u8]) -> Option<(usize, u8)> {
    memchr::memchr_iter(0xFF, bytes)
        .find_map(|at| bytes.get(at + 1).filter(|&&code| code != 0).map(|&code| (at, code)))
}

/// Passes on the next stripe with its end marker, after the moves of its adaptive pixel.
fn take_stripe(
    bytes: &mut &[u8],
    mut keep: impl FnMut(&[u8]) -> Result<(), Fault>,
) -> Result<(), Stop> {
    // Damage to an end marker also leaves too few stripes, and puts every later one in the wrong place.
    if bytes.is_empty() {
        return Err(Fault::Undecodable("the JBIG data has too few stripes").into());
    }
    loop {
        match Segment::parse(bytes).ok_or(Stop::Cut)? {
            Segment::Move(_) => keep(take(bytes, Segment::MOVE_BYTES)?)?,
            Segment::Skipped(count) => drop(take(bytes, count)?),
            Segment::Stripe => break,
        }
    }
    match find_marker(bytes) {
        Some((at, END_OF_STRIPE | END_AND_RESET)) => Ok(keep(take(bytes, at + 2)?)?),
        Some((at, _)) => {
            keep(take(bytes, at)?)?;
            Err(Fault::Undecodable("a JBIG stripe ends with ABORT or an invalid marker").into())
        }
        None => {
            // Zeros may stand for data that was never written.
            let length = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
            keep(&std::mem::take(bytes)[..length])?;
            Err(Stop::Cut)
        }
    }
}

impl Planes {
    /// Sorts the stripes of the first `count` planes of an image of this size, and advances `bytes` past them.
    ///
    /// A fault casts doubt on every line, though they can still be read if `is_ready`. Truncation shows only when a line is read.
    pub fn sort(
        &mut self,
        bytes: &mut &[u8],
        size: [u32; 2],
        count: u8,
        budget: &mut Budget,
    ) -> Result<(), Fault> {
        let sorted = self.sort_entities(bytes, size, count, budget);
        for level in self.stacks.iter_mut().flatten() {
            level.data.fill(&mut Input::whole(&[]), 0, budget).or(Err(NO_MEMORY))?;
        }
        budget.zeroed(&mut self.line, size[0] as usize).or(Err(NO_MEMORY))?;
        match sorted {
            Err(Stop::Fault(fault)) => Err(fault),
            Err(Stop::Cut) if !self.is_ready(size) => Err(Fault::DataEndsEarly),
            _ => Ok(()),
        }
    }

    /// Whether every plane has layers up to this size.
    pub fn is_ready(&self, size: [u32; 2]) -> bool {
        let size = size.map(|side| side as usize);
        let is_full = |level: &Level| level.layer.size() == size;
        self.line.len() == size[0]
            && self.stacks.last().is_some_and(|stack| stack.last().is_some_and(is_full))
    }

    /// Sorts one entity (BIE) after another. Each continues with the layers above those of the last.
    fn sort_entities(
        &mut self,
        bytes: &mut &[u8],
        [width, height]: [u32; 2],
        count: u8,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        budget.lengthen(&mut self.stacks, count.into()).or(Err(NO_MEMORY))?;
        budget.extend(&mut self.tables, &DEFAULT_TABLE).or(Err(NO_MEMORY))?;
        loop {
            let mut header = Header::parse(*bytes.first_chunk().ok_or(Stop::Cut)?)?;
            take(bytes, Header::BYTES)?;
            // NEWLEN may come after the stripes that it affects, but the file's header has the final height.
            if header.has(VARIABLE_LENGTH) && header.width == width {
                header.height = header.height.min(height);
            }
            if !(1..=width).contains(&header.width) || !(1..=height).contains(&header.height) {
                return Err(MISMATCH.into());
            }
            if header.planes < count {
                let text = "the JBIG data has fewer planes than a sample has bits";
                return Err(Fault::Undecodable(text).into());
            }
            self.has_more |= header.planes > count;
            let table = take(bytes, header.table_bytes())?;
            budget.extend(&mut self.tables, table).or(Err(NO_MEMORY))?;
            self.add_layers(&header, budget)?;
            for [layer, plane] in header.stripe_order()? {
                let mut stack = self.stacks.get_mut(usize::from(plane));
                take_stripe(bytes, |part| {
                    let Some(stack) = stack.as_mut().filter(|_| !part.is_empty()) else {
                        return Ok(());
                    };
                    let data = &mut stack[usize::from(layer)].data;
                    let filled = data.fill(&mut Input::whole(part), usize::MAX, budget);
                    filled.map(drop).or(Err(NO_MEMORY))
                })?;
            }
            if [header.width, header.height] == [width, height] {
                return Ok(());
            }
        }
    }

    fn add_layers(&mut self, header: &Header, budget: &mut Budget) -> Result<(), Fault> {
        let table = match self.tables.len() - TABLE_BYTES {
            _ if !header.has(PREDICTS_BY_TABLE) || header.last_layer == 0 => None,
            _ if !header.has(PRIVATE_TABLE) => Some(0),
            0 => return Err(Fault::Undecodable("the JBIG data lacks its private table")),
            latest => Some(latest),
        };
        for stack in &mut self.stacks {
            for number in header.first_layer..=header.last_layer {
                let size = header.size(number);
                let halved = size.map(|side| side.div_ceil(2));
                let follows = stack.last().is_none_or(|lower| lower.layer.size() == halved);
                if stack.len() != usize::from(number) || !follows {
                    return Err(MISMATCH);
                }
                let mut level = Level { table, ..Level::default() };
                level.data.stuffing = Stuffing::None;
                let started = level.layer.start(number, size[0], header.adaptive_lines, budget);
                level.layer.configure(header, number);
                started.and_then(|()| budget.push(stack, level)).or(Err(NO_MEMORY))?;
            }
        }
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.stacks.len()
    }

    /// Decodes the next line of a plane. Returns it, with the fault for which it is concealed, if any.
    ///
    /// Adds the work to `decisions`. Every pixel of every layer counts, whether decoded, predicted or concealed.
    pub fn read(
        &mut self,
        plane: usize,
        decisions: &mut u64,
        budget: &mut Budget,
    ) -> (&[u8], Option<Fault>) {
        let stack = &mut self.stacks[plane];
        let mut number = stack.len() - 1;
        while let (below, [level, ..]) = stack.split_at_mut(number) {
            let (below, Level { layer, data, table, fault }) = (below.last(), level);
            if below.is_some_and(|below| below.layer.lines().count() <= layer.last_parent_line()) {
                number -= 1;
                continue;
            }
            let row = &mut self.line[..layer.lines().width()];
            let weight = if below.is_some() { DIFFERENTIAL_WEIGHT } else { 1 };
            *decisions += row.len() as u64 * weight + Work::ROW / Work::DECISION;
            *fault = fault.or(below.and_then(|below| below.fault));
            if fault.is_none() {
                let table = table.and_then(|start| self.tables[start..].first_chunk());
                let lower = below.map(|below| Lower { layer: &below.layer, table });
                *fault = layer.read(data, lower, row, budget).err().map(|line| match line {
                    Line::Lost(fault) => fault,
                    _ => Fault::DataEndsEarly,
                });
            }
            if fault.is_some() {
                layer.conceal(below.map(|below| &below.layer), row);
            }
            number += 1;
        }
        (&self.line, stack.last().and_then(|level| level.fault))
    }
}
