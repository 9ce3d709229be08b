//! Where the tiles of a stream lie: by its index, or else by a walk through all its markers.

use crate::compose::{Needs, Slots};
use crate::container::{Asking, File, Metadata, Span, SpiffEntry, SpiffItem, spiff::tag};
use crate::error::{ErrorKind, Limit, Result};
use crate::limits::Budget;
use crate::syntax::extensions::TilePlace;
use crate::syntax::{Input, SegmentEvent, SegmentReader, Supply, Tables, marker};

/// The bytes that one step of a walk reads.
const CHUNK: u64 = 64 << 10;

/// The tiles of one stream, in its order.
#[derive(Debug, Default)]
pub struct Catalog {
    /// Where each DTT marker lies.
    offsets: Vec<u64>,
    /// What each says. An index does not tell.
    places: Vec<TilePlace>,
    /// Where the marker after the last tile lies, or the end of the file, or an offset beyond those.
    end: u64,
    walk: Option<Walk>,
    segments: SegmentReader,
    /// Whether the file ends without EOI.
    pub is_cut: bool,
}

#[derive(Debug, Default)]
struct Walk {
    position: u64,
    tile: Needs,
    /// The tables now and at the start of the tile, and the slots that the latest legacy does not have right.
    tables: Tables,
    earlier: Tables,
    changed: Slots,
}

impl Catalog {
    /// Takes the index of a file whose first tile lies here. Returns what is wrong with it, if it has an unsound one.
    pub fn start(
        &mut self,
        first: u64,
        (metadata, tables): (&Metadata, &Tables),
        budget: &mut Budget,
    ) -> Result<Option<&'static str>> {
        self.start_walk(first, tables);
        let Some(SpiffItem::TileIndex(index)) = metadata.spiff_item(tag::TILE_INDEX) else {
            return Ok(None);
        };
        budget.limits.check(Limit::Tiles, index.values().len() as u64)?;
        let indirect = metadata.spiff_entries().flat_map(SpiffEntry::targets).map(u64::from);
        let end = indirect.filter(|&own| own > first).min().unwrap_or(u32::MAX.into());
        let offsets = index.values().map(u64::from);
        if offsets.clone().next() != Some(first)
            || !offsets.clone().chain([end]).is_sorted_by(|a, b| a < b)
        {
            return Ok(Some(
                "the tile index points outside the picture's data, or out of order, and is not used",
            ));
        }
        budget.reserve(&mut self.offsets, offsets.len())?;
        self.offsets.extend(offsets);
        (self.end, self.walk) = (end, None);
        Ok(None)
    }

    /// Forgets the tiles, and has the next steps find them.
    pub fn start_walk(&mut self, first: u64, tables: &Tables) {
        self.offsets.clear();
        self.places.clear();
        self.segments.resume_search();
        let (earlier, tables) = (tables.clone(), tables.clone());
        (self.walk, self.is_cut) =
            (Some(Walk { position: first, tables, earlier, ..Walk::default() }), false);
    }

    pub fn is_complete(&self) -> bool {
        self.walk.is_none()
    }

    pub fn is_indexed(&self) -> bool {
        self.places.len() < self.offsets.len()
    }

    pub fn count(&self) -> usize {
        self.offsets.len()
    }

    /// What the DTT segments say, after a walk.
    pub fn places(&self) -> &[TilePlace] {
        &self.places
    }

    /// After a walk, the offset of EOI.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// A tile with the marker that ends it. Past the last, it is what stands in place of one.
    pub fn span(&self, number: usize) -> Span {
        let offset = |number: usize| self.offsets.get(number).copied().unwrap_or(self.end);
        Span { offset: offset(number), len: offset(number.saturating_add(1)) - offset(number) + 2 }
    }

    /// Walks on. A tile that relies on the tables of an earlier one adds those in force to `legacies`.
    pub fn step(
        &mut self,
        file: &dyn File,
        legacies: &mut Vec<(u64, Tables)>,
        budget: &mut Budget,
    ) -> Asking<()> {
        let Some(walk) = &mut self.walk else { return Ok(()) };
        let bytes = file.part(Span { offset: walk.position, len: CHUNK })?;
        let mut input = Input { bytes, supply: Supply::Flowing, offset: walk.position };
        loop {
            // What is wrong within a tile is for its own decoder to report.
            let (code, offset) = match self.segments.step(&mut input, budget) {
                Ok(SegmentEvent::NeedInput) if bytes.len() as u64 == CHUNK => {
                    walk.position = input.offset;
                    return Ok(());
                }
                Ok(SegmentEvent::NeedInput) => {
                    self.is_cut = true;
                    (marker::EOI, input.offset)
                }
                Ok(SegmentEvent::Segment(code)) => (code, self.segments.marker_offset()),
                Ok(SegmentEvent::Marker { marker: ..marker::SOF0, .. }) => {
                    self.segments.resume_search();
                    continue;
                }
                Err(error) if error.kind() != ErrorKind::Malformed => return Err(error.into()),
                _ => continue,
            };
            if !matches!(code, marker::DTT | marker::EOI) {
                walk.tile.add(code, self.segments.payload(), &mut walk.tables).unwrap_or(());
                continue;
            }
            walk.end_tile(self.offsets.last().copied(), legacies, budget)?;
            if code == marker::EOI {
                (self.end, self.walk) = (offset, None);
                return Ok(());
            }
            budget.limits.check(Limit::Tiles, self.offsets.len() as u64 + 1)?;
            budget.push(&mut self.offsets, offset)?;
            budget.push(
                &mut self.places,
                TilePlace::read(self.segments.payload()).unwrap_or_default(),
            )?;
        }
    }
}

impl Walk {
    fn end_tile(
        &mut self,
        offset: Option<u64>,
        legacies: &mut Vec<(u64, Tables)>,
        budget: &mut Budget,
    ) -> Result<()> {
        let tile = std::mem::take(&mut self.tile);
        if let Some(offset) = offset.filter(|_| tile.borrowed & self.changed != 0) {
            budget.push(legacies, (offset, self.earlier.clone()))?;
            self.changed = 0;
        }
        if tile.defined != 0 {
            self.changed |= tile.defined;
            self.earlier.clone_from(&self.tables);
        }
        Ok(())
    }
}
