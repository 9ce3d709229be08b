//! The streams of one tile, and the core that decodes them.

use std::ops::Range;

use arrayvec::ArrayVec;

use crate::decoder::{DecoderCore, Event, Extended};
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Error, ErrorKind, Fault, Result, Warning};
use crate::io::{ByteRanges, Output, Resumable, Span};
use crate::limits::{Limits, TryBox, Work};
use crate::options::Context;
use crate::pixels::OutputParams;
use crate::process::Retention;
use crate::syntax::{Frame, Input, Mode, Supply, Tables};
use crate::tiling::TileSet;
use crate::tiling::grid::Place;

#[derive(Debug)]
struct Stream {
    /// Its range in `Streams::coded`, or why it failed to load. Empty if the file omits the stream.
    bytes: Result<Range<usize>>,
    offset: u64,
}

/// A tile's own copy of its bytes and its own decoder core, so tiles can be decoded independently.
#[derive(Debug, Default)]
pub struct Streams {
    /// Allocated by [`Self::configure`].
    pub core: TryBox<DecoderCore>,
    /// The streams' bytes. Its budget serves the whole tile.
    pub coded: Output,
    /// A stream that cannot be decoded is damage, rather than an error.
    pub is_tolerant: bool,
    pub warnings: ArrayVec<Warning, 8>,
    /// The topmost fault in the tile, and the number of rows above it.
    pub damage: Option<(Error, u32)>,
    /// The tables at the start of the tile, if they are not the tile set's.
    inherited: TryBox<Tables>,
    has_inherited: bool,
    layers: Vec<Stream>,
    unread: Range<usize>,
    offset: u64,
    /// The expected frame, if the open stream has the same samples in another shape.
    pub reshaped: Option<Frame>,
}

impl Streams {
    /// Adds to the work of the pass, which the core accumulates from tile to tile.
    pub fn spend(&mut self, work: Work) -> Result<()> {
        self.core.set_limits(Limits { pixels: u64::MAX, ..self.coded.budget.spare() });
        let total = self.core.work().and(work);
        self.core.set_work(total)
    }

    pub fn configure(&mut self, simd: SimdLevel, limits: Limits) -> Result<()> {
        let core = self.core.get_or_default()?;
        core.set_context(&Context { simd, ..core.context() });
        self.coded.budget.limits = limits;
        Ok(())
    }

    /// Sets the tables that earlier tiles have left in force.
    #[inline(never)]
    pub fn inherit(&mut self, tables: Option<&Tables>) -> Result<()> {
        self.has_inherited = tables.is_some();
        let Some(tables) = tables else { return Ok(()) };
        self.inherited.get_or_default().map(|copy| copy.clone_from(tables))
    }

    pub fn clear(&mut self) {
        self.coded.consume(usize::MAX);
        self.layers.clear();
        self.damage = None;
    }

    /// Returns how many layers have been loaded.
    pub fn loaded(&self) -> usize {
        self.layers.len()
    }

    /// Copies the next layer. `data` is the part of `span` that the file contains.
    pub fn load(&mut self, tiles: &TileSet, place: Place, span: Span, data: &[u8]) -> Result<()> {
        self.spend(Work::of_tile(data.len(), span.offset.saturating_add(data.len() as u64)))?;
        let start = self.coded.pending().len();
        let written = match (span.len, data) {
            (0, _) => Ok(()),
            (_, []) => Err(Error::from(Cause::Outside("a strip or tile")).at(span.offset)),
            _ => tiles.write_stream(self.loaded(), place, data, &mut self.coded),
        };
        let bytes = written.map(|()| start..self.coded.pending().len());
        self.coded.budget.push(&mut self.layers, Stream { bytes, offset: span.offset })
    }

    /// Returns the frame of the open stream, or the expected one if it is `reshaped`.
    pub fn frame(&self) -> Result<&Frame> {
        Ok(self.reshaped.as_ref().or(self.core.state().frame()).ok_or(Cause::NoImage)?)
    }

    /// Reads a layer up to its first scan. Returns false if the file leaves it out.
    pub fn open(&mut self, tile_set: &TileSet, layer: usize, place: Place) -> Result<bool> {
        self.reshaped = None;
        if self.layers[layer].bytes.clone()?.is_empty() {
            return Ok(false);
        }
        self.read_headers(tile_set, layer)?;
        self.check_frame(tile_set, layer, place).map(|()| true)
    }

    /// Compares the frame of the open stream with the one that its place calls for.
    #[inline(never)]
    fn check_frame(&mut self, tile_set: &TileSet, layer: usize, place: Place) -> Result<()> {
        let start = self.layers[layer].offset;
        let expected = tile_set.frame_of(layer, tile_set.grid.coded(place));
        if tile_set.implied_scan.is_some() {
            self.core.state_mut().set_size(expected.width, expected.height);
        }
        let frame = self.frame()?.clone();
        let places = self.core.parser().headers().tile_place.zip(tile_set.tile_place(place));
        if tile_set.streams() > 1 && places.is_some_and(|(found, expected)| !found.means(expected))
        {
            let text = "a tile is not the one that is due in its place";
            return Err(Error::from(Cause::Malformed(text)).at(start));
        }
        if frame.is_reshaping_of(&expected)
            && tile_set.tile_scale.is_none()
            && frame.precision == expected.precision
            && self.core.state().levels().is_none()
        {
            self.reshaped = Some(expected);
            return Ok(());
        }
        let kind = |frame: &Frame| (frame.components.len(), frame.precision, frame.mode.is_dct());
        if kind(&frame) != kind(&expected)
            || frame.mode == Mode::JpegLs
            || self.core.state().levels().is_some() && tile_set.tile_scale.is_none()
        {
            let text = "a strip or tile differs from the picture in its components or its process";
            return Err(Error::from(Cause::Malformed(text)).at(start));
        }
        let size = |frame: &Frame| [frame.width, frame.height];
        if size(&frame) != size(&expected) {
            let fault = Fault::TileSize { coded: size(&frame), due: size(&expected) };
            let warning = Warning { fault, offset: start };
            let [visible, full] = [tile_set.grid.visible(place), tile_set.grid.tile]
                .map(|sides| size(&tile_set.frame_of(layer, sides)));
            // A frame far larger than its tile would cost work that no limit on the image counts.
            let max = full.map(|side| side.saturating_mul(2).saturating_add(32));
            if frame.width > max[0] || frame.height > max[1] {
                return Err(warning.into());
            }
            self.warn(warning);
            if frame.width < visible[0] || frame.height < visible[1] {
                let rows = if frame.width < visible[0] { 0 } else { frame.height };
                self.record_damage(warning.into(), rows);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn read_headers(&mut self, tile_set: &TileSet, layer: usize) -> Result<()> {
        let Stream { bytes, offset } = &self.layers[layer];
        let start = *offset;
        self.unread = bytes.clone()?;
        self.offset = start;
        let work = self.core.work();
        self.core.parser_mut().options_mut().extended =
            if tile_set.tile_scale.is_some() { Extended::Tile } else { Extended::No };
        self.core.reset();
        self.spend(work)?;
        let tables = if self.has_inherited { &self.inherited } else { &tile_set.tables };
        self.core.parser_mut().tables_mut().clone_from(tables);
        while self.step_before_end().map_err(|error| error.at(start))? != Event::ScanHeader {}
        Ok(())
    }

    fn step(&mut self) -> Result<Event> {
        let bytes = &self.coded.pending()[self.unread.clone()];
        let mut input = Input { bytes, supply: Supply::Ended, offset: self.offset };
        let mut event = self.core.step(&mut input);
        if event.is_err_and(|error| error.kind() == ErrorKind::Malformed)
            && self.core.state_mut().salvage()
        {
            event = self.core.step(&mut input);
        }
        self.unread.start = self.unread.end - input.bytes.len();
        self.offset = input.offset;
        if let Ok(Event::Warning(warning)) = event {
            self.warn(warning);
        }
        if let Some((error, mut rows)) = self.core.state().damage() {
            if let (Some(expected), Some(frame)) = (&self.reshaped, self.core.state().frame()) {
                let share = u64::from(rows) * u64::from(expected.height) / u64::from(frame.height);
                rows = share.try_into().unwrap_or(u32::MAX);
            }
            self.record_damage(error, rows);
        }
        event
    }

    /// Steps, and treats the end of the stream as an error.
    fn step_before_end(&mut self) -> Result<Event> {
        Some(self.step()?).filter(|&event| event != Event::Done).ok_or(Cause::NoImage.into())
    }

    /// Decodes all the scans of the open stream, and keeps its frame.
    pub fn read_whole(&mut self, tile_set: &TileSet) -> Result<()> {
        self.core.start_scan(Retention::Whole)?;
        // Whatever follows headerless data is not a fault, so it is not read.
        let last = if tile_set.implied_scan.is_some() { Event::ScanDone } else { Event::Done };
        while ![last, Event::Done].contains(&self.step()?) {}
        Ok(())
    }

    pub fn start_output(&mut self, tile_set: &TileSet, params: OutputParams) -> Result<()> {
        self.core.state_mut().set_quirks(params.quirks);
        if self.core.state().has_several_scans() {
            self.read_whole(tile_set)?;
        }
        self.core.start_output(params)
    }

    /// Decodes until the core has rows ready, and returns how many.
    pub fn await_rows(&mut self) -> Result<usize> {
        loop {
            match self.core.prepare_rows() {
                0 => self.step_before_end()?,
                rows => return Ok(rows),
            };
        }
    }

    /// Reads the rest of the stream after its last row, to report any faults there.
    pub fn close(&mut self, tile_set: &TileSet) -> Result<()> {
        let renderer = self.core.renderer();
        let is_over = renderer.layout().is_some_and(|layout| renderer.next_row() == layout.height);
        while is_over && tile_set.implied_scan.is_none() && self.step()? != Event::Done {}
        Ok(())
    }

    /// Turns the failure of a stream into damage, if that is allowed.
    pub fn absorb<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if self.is_tolerant && !error.is_refusal() => {
                let fault = Fault::Other("a strip or tile cannot be decoded, and is left blank");
                self.warn(Warning { fault, offset: error.offset().unwrap_or(self.offset) });
                self.record_damage(error, 0);
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    fn warn(&mut self, warning: Warning) {
        self.warnings.try_insert(0, warning).unwrap_or(());
    }

    fn record_damage(&mut self, error: Error, rows: u32) {
        if self.damage.is_none_or(|(_, intact)| rows < intact) {
            self.damage = Some((error, rows));
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Locator<'a> {
    pub tile_set: &'a TileSet,
    pub spans: &'a [Span],
    pub limits: Limits,
}

impl Locator<'_> {
    /// Returns a stream's declared span and the part of it to read, if the container lists the stream.
    pub fn extent_of(&self, layer: usize, place: Place) -> Option<(Span, Span)> {
        let span = *self.spans.get(self.tile_set.number(layer, place))?;
        // No coder expands data eightfold. All streams together share one metadata limit.
        let slack = 4096 + self.limits.metadata / self.tile_set.streams() as u64;
        let len = span.len.min(self.tile_set.raw_bytes().saturating_mul(8).saturating_add(slack));
        Some((span, Span { len, ..span }))
    }

    /// Loads the tile's next layer.
    pub fn load(&self, file: &dyn ByteRanges, place: Place, tile: &mut Streams) -> Resumable<()> {
        // A stream that the container does not list counts as lying outside the file.
        let unlisted = || Span { offset: self.spans.last().map_or(0, |last| last.end()), len: 1 };
        let (span, bytes) = match self.extent_of(tile.loaded(), place) {
            Some((span, read)) => (span, file.part(read)?),
            None => (unlisted(), &[][..]),
        };
        Ok(tile.load(self.tile_set, place, span, bytes)?)
    }
}
