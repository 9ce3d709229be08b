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

/// What a tile says up to its first scan.
#[derive(Clone, Debug, Default)]
pub struct TileHeader {
    pub place: TilePlace,
    pub frame: Frame,
    /// The DCR segments. One for each label.
    pub registration: ArrayVec<ComponentOffset, 256>,
    pub several_scans: bool,
    pub is_hierarchical: bool,
    pub restart_interval: u32,
    pub extensions: Extensions,
    /// Whether that scan uses a table that neither the tile nor the stream's header has.
    pub lacks_tables: bool,
}

impl TileHeader {
    /// Reads it with `core`, which has the tile's tables afterwards.
    pub fn read(
        file: &dyn ByteRanges,
        span: Span,
        (tables, limits): (&Tables, Limits),
        core: &mut DecoderCore,
    ) -> Resumable<Self> {
        let mut len = FIRST_READ;
        loop {
            let bytes = file.part(Span { len: len.min(span.len), ..span })?;
            let supply = if (bytes.len() as u64) < len { Supply::Ended } else { Supply::Flowing };
            let mut input = Input { bytes, supply, offset: span.offset };
            core.parser_mut().options_mut().extended = Extended::Tile;
            core.reset();
            core.set_limits(limits);
            core.parser_mut().tables_mut().clone_from(tables);
            let mut registration = ArrayVec::<ComponentOffset, 256>::new();
            loop {
                match core.step(&mut input).map_err(|error| error.at(span.offset))? {
                    Event::Segment(marker::DCR) => {
                        let own = ComponentOffset::read(core.parser().payload())?;
                        registration.retain(|earlier| earlier.id != own.id);
                        registration.push(own);
                    }
                    Event::NeedInput => break,
                    Event::ScanHeader | Event::Done => {
                        let text = "a tile has no frame of T.81 with a size";
                        let header = Self::of(core, &registration);
                        return Ok(
                            header.ok_or(Error::from(Cause::Malformed(text)).at(span.offset))?
                        );
                    }
                    _ => {}
                }
            }
            len = len.saturating_mul(4);
        }
    }

    /// Whether the tile of a composite picture ends beyond a reference grid of this size.
    pub fn reaches_outside(&self, grid: [u32; 2]) -> bool {
        let (TilePlace { scale, offset }, size) =
            (self.place, [self.frame.width, self.frame.height]);
        let end =
            |axis: usize| u64::from(offset[axis]) + u64::from(scale[axis]) * u64::from(size[axis]);
        (0..2).any(|axis| end(axis) > grid[axis].into())
    }

    fn of(core: &DecoderCore, registration: &ArrayVec<ComponentOffset, 256>) -> Option<Self> {
        let frame = core
            .state()
            .frame()
            .filter(|own| own.mode != Mode::JpegLs && own.width > 0 && own.height > 0)?;
        Some(Self {
            place: core.parser().headers().tile_place?,
            frame: frame.clone(),
            registration: registration.clone(),
            several_scans: core.state().has_several_scans(),
            is_hierarchical: core.state().levels().is_some(),
            restart_interval: core.parser().tables().restart_interval,
            extensions: core.parser().headers().extensions,
            lacks_tables: used_slots(core.state().coded_frame()?, core.state().scan())
                & !filled_slots(core.parser().tables())
                != 0,
        })
    }
}
