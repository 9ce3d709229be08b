//! The headers of one tile, read without its data.

use crate::compose::{filled_slots, used_slots};
use crate::container::{Asking, File, Span};
use crate::decoder::{DecoderCore, Event, Extended};
use crate::error::{Cause, Error};
use crate::limits::Limits;
use crate::syntax::extensions::{ComponentOffset, Extensions, TilePlace};
use crate::syntax::{Frame, Input, Mode, Supply, Tables, marker};

/// The bytes that are read first. Most headers have fewer.
const FIRST_READ: u64 = 1024;

/// What a tile says up to its first scan.
#[derive(Clone, Debug)]
pub struct Head {
    pub place: TilePlace,
    pub frame: Frame,
    /// For each label, what its DCR segment says.
    pub registration: [[u8; 2]; 256],
    pub several_scans: bool,
    pub is_hierarchical: bool,
    pub restart_interval: u32,
    pub extensions: Extensions,
    /// Whether that scan uses a table that neither the tile nor the stream's header has.
    pub lacks_tables: bool,
}

impl Head {
    /// Reads it with `core`, which has the tile's tables afterwards.
    pub fn read(
        file: &dyn File,
        span: Span,
        (tables, limits): (&Tables, Limits),
        core: &mut DecoderCore,
    ) -> Asking<Self> {
        let mut len = FIRST_READ;
        loop {
            let bytes = file.part(Span { len: len.min(span.len), ..span })?;
            let supply = if (bytes.len() as u64) < len { Supply::Ended } else { Supply::Flowing };
            let mut input = Input { bytes, supply, offset: span.offset };
            core.extended = Extended::Tile;
            core.reset();
            core.set_limits(limits);
            core.tables.clone_from(tables);
            let mut registration = [[0; 2]; 256];
            loop {
                match core.step(&mut input).map_err(|error| error.at(span.offset))? {
                    Event::Segment(marker::DCR) => {
                        let own = ComponentOffset::read(core.payload())?;
                        registration[usize::from(own.id)] = own.offset;
                    }
                    Event::NeedInput => break,
                    Event::ScanHeader | Event::Done => {
                        let text = "a tile has no frame of T.81 with a size";
                        let head = Self::of(core, &registration);
                        return Ok(head.ok_or(Error::from(Cause::Malformed(text)).at(span.offset))?);
                    }
                    _ => {}
                }
            }
            len = len.saturating_mul(4);
        }
    }

    /// Whether the tile of a composite picture ends beyond a reference grid of this size.
    #[must_use]
    pub fn reaches_outside(&self, grid: [u32; 2]) -> bool {
        let (TilePlace { scale, offset }, size) =
            (self.place, [self.frame.width, self.frame.height]);
        let end =
            |axis: usize| u64::from(offset[axis]) + u64::from(scale[axis]) * u64::from(size[axis]);
        (0..2).any(|axis| end(axis) > grid[axis].into())
    }

    fn of(core: &DecoderCore, registration: &[[u8; 2]; 256]) -> Option<Self> {
        let frame = core
            .frame()
            .filter(|own| own.mode != Mode::JpegLs && own.width > 0 && own.height > 0)?;
        Some(Self {
            place: core.tile_place()?,
            frame: frame.clone(),
            registration: *registration,
            several_scans: core.has_several_scans(),
            is_hierarchical: core.levels().is_some(),
            restart_interval: core.tables.restart_interval,
            extensions: core.extensions(),
            lacks_tables: used_slots(core.coded_frame()?, core.scan())
                & !filled_slots(&core.tables)
                != 0,
        })
    }
}
