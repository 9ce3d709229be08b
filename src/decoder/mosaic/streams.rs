//! The streams of one piece, and the core that decodes them.

use std::ops::Range;

use arrayvec::ArrayVec;

use crate::compose::{Mosaic, Place};
use crate::container::Span;
use crate::decoder::{DecoderCore, Event, Extended, Rendering};
use crate::error::{Cause, Error, ErrorKind, Fault, Result, Warning};
use crate::limits::{Limits, Work};
use crate::process::Retention;
use crate::syntax::{Frame, Input, Mode, Output, Supply, Tables};

#[derive(Debug)]
struct Stream {
    /// Its place in `Streams::coded`, or why there is none. It is empty if the file leaves the stream out.
    bytes: Result<Range<usize>>,
    offset: u64,
}

/// A copy of a piece's bytes and a core, so that decoding it needs nothing that another piece does.
#[derive(Debug, Default)]
pub struct Streams {
    pub core: DecoderCore,
    /// Its budget is that of the piece.
    pub coded: Output,
    /// A stream that cannot be decoded is damage, rather than an error.
    pub is_tolerant: bool,
    pub warnings: ArrayVec<Warning, 8>,
    /// The fault that lies highest in the piece, and the rows above it.
    pub damage: Option<(Error, u32)>,
    /// The tables at the start of the piece, if they are not the mosaic's.
    pub inherited: Option<Tables>,
    layers: Vec<Stream>,
    unread: Range<usize>,
    offset: u64,
    /// The frame that was due, if the open stream has its samples in another shape.
    pub reshaped: Option<Frame>,
}

impl Streams {
    /// Adds to the work of the pass, whose account the core keeps from piece to piece.
    pub fn spend(&mut self, work: Work) -> Result<()> {
        self.core.set_limits(Limits { pixels: u64::MAX, ..self.coded.budget.spare() });
        self.core.set_work(self.core.work().and(work))
    }

    /// Drops the piece.
    pub fn clear(&mut self) {
        self.coded.consume(usize::MAX);
        self.layers.clear();
        self.damage = None;
    }

    /// How many layers have been loaded.
    pub fn loaded(&self) -> usize {
        self.layers.len()
    }

    /// Takes the next layer's bytes: those that the file has of `span`.
    pub fn load(&mut self, mosaic: &Mosaic, place: Place, span: Span, bytes: &[u8]) -> Result<()> {
        self.spend(Work::of_piece(bytes.len(), span.offset.saturating_add(bytes.len() as u64)))?;
        let start = self.coded.pending().len();
        let written = match (span.len, bytes) {
            (0, _) => Ok(()),
            (_, []) => Err(Error::from(Cause::Outside("a strip or tile")).at(span.offset)),
            _ => mosaic.write_stream((self.loaded(), place), bytes, &mut self.coded),
        };
        let bytes = written.map(|()| start..self.coded.pending().len());
        self.coded.budget.push(&mut self.layers, Stream { bytes, offset: span.offset })
    }

    /// Reads a layer up to its first scan, and returns its frame unless the file leaves it out.
    pub fn open(
        &mut self,
        mosaic: &Mosaic,
        (layer, place): (usize, Place),
    ) -> Result<Option<Frame>> {
        self.reshaped = None;
        if self.layers[layer].bytes.clone()?.is_empty() {
            return Ok(None);
        }
        let (start, due) =
            (self.layers[layer].offset, mosaic.frame_of(layer, mosaic.grid.coded(place)));
        let frame = self.read_headers(mosaic, layer, mosaic.bare_scan.as_ref().and(Some(&due)))?;
        if let (Some(own), Some(due)) = (self.core.tile_place(), mosaic.tile_place(place))
            && mosaic.streams() > 1
            && !own.means(due)
        {
            return Err(Error::from(Cause::Malformed(
                "a tile is not the one that is due in its place",
            ))
            .at(start));
        }
        if frame.is_reshaping_of(&due)
            && mosaic.tile_scale.is_none()
            && frame.precision == due.precision
            && self.core.levels().is_none()
        {
            self.reshaped = Some(due.clone());
            return Ok(Some(due));
        }
        let facts = |frame: &Frame| (frame.components.len(), frame.precision, frame.mode.is_dct());
        if facts(&frame) != facts(&due)
            || frame.mode == Mode::JpegLs
            || self.core.levels().is_some() && mosaic.tile_scale.is_none()
        {
            let text = "a strip or tile differs from the picture in its components or its process";
            return Err(Error::from(Cause::Malformed(text)).at(start));
        }
        let size = |frame: &Frame| [frame.width, frame.height];
        if size(&frame) != size(&due) {
            let fault = Fault::PieceSize { coded: size(&frame), due: size(&due) };
            let warning = Warning { fault, offset: start };
            let [visible, full] = [mosaic.grid.visible(place), mosaic.grid.piece]
                .map(|own| size(&mosaic.frame_of(layer, own)));
            // A frame far larger than its piece would cost work that no limit on the picture counts.
            if (0..2)
                .any(|axis| size(&frame)[axis] > full[axis].saturating_mul(2).saturating_add(32))
            {
                return Err(warning.into());
            }
            self.warn(warning);
            if frame.width < visible[0] || frame.height < visible[1] {
                self.note(warning.into(), if frame.width < visible[0] { 0 } else { frame.height });
            }
        }
        Ok(Some(frame))
    }

    /// Reads a layer's headers, and returns its frame, whose size may be taken from another.
    fn read_headers(
        &mut self,
        mosaic: &Mosaic,
        layer: usize,
        size: Option<&Frame>,
    ) -> Result<Frame> {
        let Stream { bytes, offset } = &self.layers[layer];
        let start = *offset;
        (self.unread, self.offset) = (bytes.clone()?, start);
        let work = self.core.work();
        self.core.extended =
            if mosaic.tile_scale.is_some() { Extended::Tile } else { Extended::No };
        self.core.reset();
        self.spend(work)?;
        self.core.tables.clone_from(self.inherited.as_ref().unwrap_or(&mosaic.tables));
        while self.step_on().map_err(|error| error.at(start))? != Event::ScanHeader {}
        size.inspect(|size| self.core.set_size(size.width, size.height));
        self.core.frame().cloned().ok_or(Cause::NoPicture.into())
    }

    fn step(&mut self) -> Result<Event> {
        let bytes = &self.coded.pending()[self.unread.clone()];
        let mut input = Input { bytes, supply: Supply::Ended, offset: self.offset };
        let mut event = self.core.step(&mut input);
        if event.is_err_and(|error| error.kind() == ErrorKind::Malformed) && self.core.salvage() {
            event = self.core.step(&mut input);
        }
        (self.unread.start, self.offset) = (self.unread.end - input.bytes.len(), input.offset);
        if let Ok(Event::Warning(warning)) = event {
            self.warn(warning);
        }
        if let Some((error, mut rows)) = self.core.damage() {
            if let (Some(due), Some(frame)) = (&self.reshaped, self.core.frame()) {
                let share = u64::from(rows) * u64::from(due.height) / u64::from(frame.height);
                rows = share.try_into().unwrap_or(u32::MAX);
            }
            self.note(error, rows);
        }
        event
    }

    /// A step in a stream that must have more.
    fn step_on(&mut self) -> Result<Event> {
        Some(self.step()?).filter(|&event| event != Event::Done).ok_or(Cause::NoPicture.into())
    }

    /// Decodes all the scans of the open stream, and keeps its frame.
    pub fn read_whole(&mut self, mosaic: &Mosaic) -> Result<()> {
        self.core.start_scan(Retention::Whole)?;
        // What follows bare data is unknown, and no fault.
        let last = if mosaic.bare_scan.is_some() { Event::ScanDone } else { Event::Done };
        while ![last, Event::Done].contains(&self.step()?) {}
        Ok(())
    }

    /// Starts a pass over the open stream.
    pub fn start_output(&mut self, mosaic: &Mosaic, rendering: Rendering) -> Result<()> {
        self.core.set_quirks(rendering.quirks);
        if self.core.has_several_scans() {
            self.read_whole(mosaic)?;
        }
        self.core.start_output(rendering)
    }

    /// Decodes until the core has rows ready, and returns how many.
    pub fn await_rows(&mut self) -> Result<usize> {
        loop {
            match self.core.rows_ready() {
                0 => self.step_on()?,
                rows => return Ok(rows),
            };
        }
    }

    /// Reads what follows the last row of a stream, for the faults that it may have.
    pub fn close(&mut self, mosaic: &Mosaic) -> Result<()> {
        let is_over =
            self.core.output_layout().is_some_and(|own| self.core.output_row() == own.height);
        while is_over && mosaic.bare_scan.is_none() && self.step()? != Event::Done {}
        Ok(())
    }

    /// Turns the failure of a stream into damage, if that is allowed.
    pub fn absorb<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if self.is_tolerant && !error.is_refusal() => {
                let fault = Fault::Other("a strip or tile cannot be decoded, and is left blank");
                self.warn(Warning { fault, offset: error.offset().unwrap_or(self.offset) });
                self.note(error, 0);
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    fn warn(&mut self, warning: Warning) {
        self.warnings.try_insert(0, warning).unwrap_or(());
    }

    pub fn note(&mut self, error: Error, rows: u32) {
        if self.damage.is_none_or(|(_, sound)| rows < sound) {
            self.damage = Some((error, rows));
        }
    }
}
