//! The headers of one tile, read without its data.

use arrayvec::ArrayVec;

use super::needs::{filled_slots, used_slots};
use crate::decoder::{DecoderCore, Event, Extended};
use crate::error::{Cause, Error};
use crate::io::{ByteRanges, Resumable, Span};
use crate::limits::Limits;
use crate::syntax::extensions::{ComponentOffset, Extensions, TilePlace};
use crate::syntax::{Frame, Input, Mode, Supply, Tables, marker};

/// The bytes that are read first. Most headers have fewer.
const FIRST_READ: u64 = 1024;

/// The contents of a tile's segments up to its first scan header.
#[derive(Clone, Debug, Default)]
pub struct TileHeader {
    pub place: TilePlace,
    pub frame: Frame,
    /// The DCR segments, at most one per component identifier.
    pub registration: ArrayVec<ComponentOffset, 256>,
    pub several_scans: bool,
    pub is_hierarchical: bool,
    pub restart_interval: u32,
    pub extensions: Extensions,
    /// Whether the first scan uses a table that neither the tile nor the stream's header defines.
    pub lacks_tables: bool,
}

impl TileHeader {
    /// Reads the header with `core`, which then holds the tile's tables.
    pub fn read(
        file: &dyn ByteRanges,
        span: Span,
        tables: &Tables,
        limits: Limits,
        core: &mut DecoderCore,
    ) -> Resumable<Self> {
        let mut len = FIRST_READ;
        loop {
            let bytes = file.part(Span { len: len.min(span.len), ..span })?;
            let supply = if (bytes.len() as u64) < len { Supply::Ended } else { Supply::Available };
            let mut input = Input { bytes, supply, offset: span.offset };
            core.parser_mut().options_mut().extended = Extended::Tile;
            core.reset();
            core.set_limits(limits);
            core.parser_mut().tables_mut().clone_from(tables);
            let mut registration = ArrayVec::<ComponentOffset, 256>::new();
            loop {
                match core.step(&mut input).map_err(|error| error.at(span.offset))? {
                    Event::Segment(marker::DCR) => {
                        let offset = ComponentOffset::read(core.parser().payload())?;
                        registration.retain(|earlier| earlier.id != offset.id);
                        registration.push(offset);
                    }
                    Event::NeedInput => break,
                    Event::ScanHeader | Event::Done => {
                        let cause = Cause::Malformed("a tile has no frame of T.81 with a size");
                        let header = Self::of(core, &registration);
                        return header.ok_or(Error::from(cause).at(span.offset).into());
                    }
                    _ => {}
                }
            }
            len = len.saturating_mul(4);
        }
    }

    /// Returns whether a tile of a composite image extends beyond a reference grid of this size.
    pub fn reaches_outside(&self, grid: [u32; 2]) -> bool {
        let [scale, offset] = [self.place.scale, self.place.offset].map(|pair| pair.map(u64::from));
        let size = [self.frame.width, self.frame.height].map(u64::from);
        (0..2).any(|axis| offset[axis] + scale[axis] * size[axis] > grid[axis].into())
    }

    fn of(core: &DecoderCore, registration: &ArrayVec<ComponentOffset, 256>) -> Option<Self> {
        let (state, parser) = (core.state(), core.parser());
        let has_size = |frame: &&Frame| frame.width > 0 && frame.height > 0;
        let frame = state.frame().filter(has_size).filter(|frame| frame.mode != Mode::JpegLs)?;
        let place = parser.headers().tile_place?;
        let used = used_slots(state.coded_frame()?, state.scan());
        Some(Self {
            place,
            frame: frame.clone(),
            registration: registration.clone(),
            several_scans: state.has_several_scans(),
            is_hierarchical: state.levels().is_some(),
            restart_interval: parser.tables().restart_interval,
            extensions: parser.headers().extensions,
            lacks_tables: used & !filled_slots(parser.tables()) != 0,
        })
    }
}
