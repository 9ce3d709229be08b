//! Where the tiles of a stream lie: by its index, or else by a walk through all its markers.

use super::Needs;
use super::needs::Slots;
use crate::error::{ErrorKind, Limit, Result};
use crate::io::{ByteRanges, Resumable, Span};
use crate::limits::{Budget, TryBox};
use crate::metadata::Metadata;
use crate::metadata::spiff::{SpiffEntry, SpiffItem, tag};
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
    walk: TryBox<Walk>,
    is_walking: bool,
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
        self.start_walk(first, tables)?;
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
        self.end = end;
        self.is_walking = false;
        Ok(None)
    }

    /// Forgets the tiles, and has the next steps find them.
    pub fn start_walk(&mut self, first: u64, tables: &Tables) -> Result<()> {
        self.offsets.clear();
        self.places.clear();
        self.segments.resume_search();
        let walk = self.walk.get_or_default()?;
        walk.position = first;
        walk.tile = Needs::default();
        walk.tables.clone_from(tables);
        walk.earlier.clone_from(tables);
        walk.changed = 0;
        self.is_walking = true;
        self.is_cut = false;
        Ok(())
    }

    pub fn is_complete(&self) -> bool {
        !self.is_walking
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

    /// Walks on. A tile that relies on the tables of an earlier one adds those in force to `inherited_tables`.
    pub fn step(
        &mut self,
        file: &dyn ByteRanges,
        inherited_tables: &mut Vec<(u64, Tables)>,
        budget: &mut Budget,
    ) -> Resumable<()> {
        let walk = &mut *self.walk;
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
            walk.end_tile(self.offsets.last().copied(), inherited_tables, budget)?;
            if code == marker::EOI {
                self.end = offset;
                self.is_walking = false;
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
        inherited_tables: &mut Vec<(u64, Tables)>,
        budget: &mut Budget,
    ) -> Result<()> {
        let tile = std::mem::take(&mut self.tile);
        if let Some(offset) = offset.filter(|_| tile.borrowed & self.changed != 0) {
            budget.push(inherited_tables, (offset, self.earlier))?;
            self.changed = 0;
        }
        if tile.defined != 0 {
            self.changed |= tile.defined;
            self.earlier.clone_from(&self.tables);
        }
        Ok(())
    }
}
