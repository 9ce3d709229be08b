//! Reads the markers between scans, and keeps the tables that their segments define.

use super::dnl::DnlBuffer;
use super::stream::{Phase, Stream};
use super::{AwaitHeight, Event};
use crate::error::{Cause, Error, Fault, Result, Warning};
use crate::features::Feature;
use crate::image::Region;
use crate::limits::Budget;
use crate::syntax::extensions::{Extensions, TilePlace, TiledImage};
use crate::syntax::jpegls::MappingTables;
use crate::syntax::{Input, SegmentEvent, SegmentReader, Tables, marker};

/// Which T.84 extensions a decoder accepts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extended {
    /// None: their markers count as reserved.
    #[default]
    No,
    /// The stream is a tile: it starts with a DTT segment, and ends at the next DTT marker or at EOI.
    Tile,
    /// All. After a DTI segment, the caller takes over at the first DTT marker.
    All,
}

/// How streams are parsed. A reset keeps these.
#[derive(Clone, Copy, Debug, Default)]
pub struct ParserOptions {
    pub await_height: AwaitHeight,
    pub extended: Extended,
    /// The width and height that override each frame header. Zero keeps the header's value.
    pub given_size: [u32; 2],
}

/// Header state of the current stream, apart from frames and tables.
#[derive(Debug, Default)]
pub struct Headers {
    pub has_started: bool,
    /// A marker that is reported after the warning about the bytes before it.
    deferred_marker: Option<u8>,
    /// The region that an SRS segment gave for the next scan.
    pub next_region: Option<Region>,
    /// Whether the last VER segment named a later version, whose data is skipped (T.84 B.3).
    pub is_later_version: bool,
    pub extensions: Extensions,
    pub tiled_image: Option<TiledImage>,
    pub tile_place: Option<TilePlace>,
}

/// Parses everything but entropy-coded data.
#[derive(Debug, Default)]
pub struct Parser {
    pub(super) options: ParserOptions,
    /// Tables outlive a stream, so that an abbreviated one can follow (T.81 B.4).
    pub(super) tables: Tables,
    pub(super) mapping_tables: MappingTables,
    pub(super) segments: SegmentReader,
    pub(super) dnl: DnlBuffer,
    pub(super) headers: Headers,
}

impl Parser {
    pub(super) fn reset(&mut self) {
        self.headers = Headers::default();
        self.dnl.reset();
        self.segments.reset();
        if self.options.extended == Extended::Tile {
            self.segments.resume_search();
        }
    }

    pub fn options_mut(&mut self) -> &mut ParserOptions {
        &mut self.options
    }

    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    pub fn tables_mut(&mut self) -> &mut Tables {
        &mut self.tables
    }

    /// Forgets the tables that earlier streams defined.
    pub fn clear_tables(&mut self) {
        self.tables = Tables::default();
        self.mapping_tables = MappingTables::default();
    }

    pub fn mapping_tables(&self) -> &MappingTables {
        &self.mapping_tables
    }

    pub fn headers(&self) -> &Headers {
        &self.headers
    }

    /// Returns the offset of the last marker's FF byte.
    pub fn marker_offset(&self) -> u64 {
        self.segments.marker_offset()
    }

    /// Returns the payload of the last [`Event::Segment`].
    pub fn payload(&self) -> &[u8] {
        self.segments.payload()
    }

    /// Repairs the framing faults that real files have, until the next reset.
    pub fn repair_framing(&mut self) {
        self.segments.repairs = true;
    }

    /// Returns the repair made since the last call, if any.
    pub fn take_repair(&mut self) -> Option<&'static str> {
        self.segments.repaired.take()
    }

    /// Expects a SPIFF directory whose EOD entry is followed by markerless data instead of SOI.
    pub fn expect_markerless_data(&mut self) {
        self.segments.ends_before_markerless_data = true;
    }

    /// Reads one marker or segment. The caller applies a segment.
    pub(super) fn step(
        &mut self,
        input: &mut Input,
        stream: &mut Stream,
        budget: &mut Budget,
    ) -> Result<Event> {
        if let Some(marker) = self.headers.deferred_marker.take() {
            return Ok(Event::Marker(marker));
        }
        let mut event = self.segments.step(input, budget)?;
        let is_tile = self.options.extended == Extended::Tile;
        if is_tile && let SegmentEvent::Marker { marker, stray } = &mut event {
            *marker = self.marker_in_tile(*marker, *stray)?;
        }
        Ok(match event {
            SegmentEvent::NeedInput if !input.has_ended() => Event::NeedInput,
            SegmentEvent::NeedInput if stream.scans == 0 => {
                return Err(Error::from(Cause::EndsInHeader).at(input.offset));
            }
            SegmentEvent::NeedInput => {
                self.segments.resume_at(marker::EOI);
                stream.warn(Warning { fault: Fault::EndOfInput, offset: input.offset }, 0)
            }
            SegmentEvent::Marker { marker, stray }
                if stray == 0 || self.headers.is_later_version =>
            {
                Event::Marker(marker)
            }
            SegmentEvent::Marker { marker, stray: count } => {
                self.headers.deferred_marker = Some(marker);
                let fault = Fault::StrayBytes { count, marker };
                stream.warn(Warning { fault, offset: self.marker_offset() }, 0)
            }
            SegmentEvent::Segment(marker) => Event::Segment(marker),
        })
    }

    /// Checks that a tile starts with DTT, and translates the next DTT marker to EOI.
    fn marker_in_tile(&mut self, code: u8, stray: u64) -> Result<u8> {
        let missing = "a tile is missing, or the tile index points at no DTT marker";
        match (self.headers.has_started, code, stray) {
            (true, marker::DTT, _) => {
                self.segments.resume_at(marker::EOI);
                Ok(marker::EOI)
            }
            (true, ..) | (false, marker::DTT, 0) => Ok(code),
            _ => Err(Cause::Malformed(missing).into()),
        }
    }

    /// Searches ahead for the height of the frame or, before the first frame, of the hierarchy.
    pub(super) fn await_height(
        &mut self,
        input: &mut Input,
        stream: &mut Stream,
        budget: &mut Budget,
    ) -> Result<Option<Event>> {
        let Some(frame) = &mut stream.frame else {
            let Some(height) = self.dnl.find_tallest(input, budget)? else {
                return Ok(Some(Event::NeedInput));
            };
            if let Some(sequence) = stream.sequence_mut() {
                sequence.image.height = height;
            }
            stream.phase = Phase::Segments;
            return Ok(None);
        };
        if !self.dnl.find_height(frame, input, budget)? {
            return Ok(Some(Event::NeedInput));
        }
        stream.phase = Phase::ScanHeader;
        let is_first = Feature::HIERARCHICAL.is_built && stream.scans == 1;
        if is_first && let Some(sequence) = &mut stream.sequence {
            sequence.describe(frame)?;
        }
        Ok(Some(Event::ScanHeader))
    }
}
