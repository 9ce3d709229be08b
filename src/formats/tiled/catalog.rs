//! Locating the tiles of a stream: by its tile index, or else by walking through all its markers.

use super::TileRequirements;
use super::needs::Slots;
use crate::error::{ErrorKind, Fault, Limit, Result};
use crate::formats::container_decoder::ReadStep;
use crate::io::{Resumable, Span};
use crate::limits::TryBox;
use crate::metadata::spiff::{SpiffEntry, SpiffItem, tag};
use crate::syntax::extensions::TilePlace;
use crate::syntax::{Input, SegmentEvent, SegmentReader, Supply, Tables, marker};
use crate::tiling::TileSetDecoder;

/// The bytes that one step of a walk reads.
const CHUNK: u64 = 64 << 10;

/// The tiles of one stream, in file order.
#[derive(Debug, Default)]
pub struct Catalog {
    /// The offset of each DTT marker.
    offsets: Vec<u64>,
    /// The contents of each DTT segment. Empty if the offsets came from an index.
    pub places: Vec<TilePlace>,
    /// The offset of the marker after the last tile, or of the end of the file. With an index, an upper bound.
    pub end: u64,
    walk: TryBox<Walk>,
    is_walking: bool,
    segments: SegmentReader,
    /// Whether the file ends without EOI.
    pub is_cut: bool,
}

#[derive(Debug, Default)]
struct Walk {
    position: u64,
    tile: TileRequirements,
    tables: Tables,
    /// The tables at the start of the current tile.
    earlier: Tables,
    /// The slots that have been redefined since the last entry of `inherited_tables`.
    changed: Slots,
}

impl Catalog {
    /// Loads any tile index of a file whose first tile is at `first`. Warns if it is invalid.
    pub fn start(&mut self, first: u64, tables: &Tables, step: &mut ReadStep) -> Result<()> {
        let (metadata, budget) = (&*step.metadata, &mut step.tiles.budget);
        self.start_walk(first, tables)?;
        let Some(SpiffItem::TileIndex(index)) = metadata.spiff_item(tag::TILE_INDEX) else {
            return Ok(());
        };
        budget.limits.check(Limit::Tiles, index.values().len() as u64)?;
        let indirect = metadata.spiff_entries().flat_map(SpiffEntry::targets).map(u64::from);
        let end = indirect.filter(|&offset| offset > first).min().unwrap_or(u32::MAX.into());
        let offsets = index.values().map(u64::from);
        let is_ascending = offsets.clone().chain([end]).is_sorted_by(|a, b| a < b);
        if offsets.clone().next() != Some(first) || !is_ascending {
            let text = "the tile index points outside the picture's data, or out of order, and is not used";
            step.warnings.push(Fault::Other(text), first);
            return Ok(());
        }
        budget.reserve(&mut self.offsets, offsets.len())?;
        self.offsets.extend(offsets);
        self.end = end;
        self.is_walking = false;
        Ok(())
    }

    /// Forgets the tiles, and starts a walk at offset `first`.
    pub fn start_walk(&mut self, first: u64, tables: &Tables) -> Result<()> {
        self.offsets.clear();
        self.places.clear();
        self.segments.resume_search();
        let walk = self.walk.get_or_default()?;
        walk.position = first;
        walk.tile = TileRequirements::default();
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

    /// Returns a tile's bytes with the marker that ends it. Past the last tile, only that marker.
    pub fn span(&self, number: usize) -> Span {
        let offset = |number: usize| self.offsets.get(number).copied().unwrap_or(self.end);
        Span { offset: offset(number), len: offset(number.saturating_add(1)) - offset(number) + 2 }
    }

    /// Continues the walk. If a tile uses an earlier tile's tables, they are added to `inherited_tables`.
    pub fn step(&mut self, step: &mut ReadStep) -> Resumable<()> {
        let TileSetDecoder { inherited_tables, budget, .. } = &mut *step.tiles;
        let walk = &mut *self.walk;
        let bytes = step.file.part(Span { offset: walk.position, len: CHUNK })?;
        let mut input = Input { bytes, supply: Supply::Available, offset: walk.position };
        loop {
            // Faults within a tile are reported when the tile is decoded.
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
            // The previous tile ends here.
            let tile = std::mem::take(&mut walk.tile);
            if let Some(&start) = self.offsets.last().filter(|_| tile.borrowed & walk.changed != 0)
            {
                budget.push(inherited_tables, (start, walk.earlier))?;
                walk.changed = 0;
            }
            if tile.defined != 0 {
                walk.changed |= tile.defined;
                walk.earlier.clone_from(&walk.tables);
            }
            if code == marker::EOI {
                self.end = offset;
                self.is_walking = false;
                return Ok(());
            }
            budget.limits.check(Limit::Tiles, self.offsets.len() as u64 + 1)?;
            budget.push(&mut self.offsets, offset)?;
            let place = TilePlace::read(self.segments.payload()).unwrap_or_default();
            budget.push(&mut self.places, place)?;
        }
    }
}
