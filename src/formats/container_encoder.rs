//! A file of tiles as a resumable state machine, whichever container puts them in order.

use super::{EncodeRequest, ImageEncoder};
use crate::encoder::InputKind;
use crate::error::{Cause, Error, Result};
use crate::image::{BlockPlane, Plane};
use crate::io::{PatchableOutput, Sink, SinkWriter, Span};
use crate::options::Context;
use crate::process::Plan;
use crate::tiling::TileSetEncoder;

/// What is particular to one container: its header, and where each tile goes.
pub trait ContainerWriter: Default + Send {
    /// Starts `tiles`, whose plan is filled in, and writes the header. `is_next_page` continues an open file.
    fn start(
        &mut self,
        request: &EncodeRequest,
        tiles: &mut TileSetEncoder,
        is_next_page: bool,
    ) -> Result<()>;

    /// As [`ImageEncoder::allow_passes`].
    fn allow_passes(&mut self, _tiles: &mut TileSetEncoder) {}

    /// Takes a tile's stream, and returns where it lies.
    fn store(&mut self, stream: &[u8]) -> Result<Span>;

    /// After the last row, writes a bounded part of the rest. It may ask for the rows again.
    fn finish_step(&mut self, tiles: &mut TileSetEncoder) -> Result<State>;

    fn output(&self) -> &PatchableOutput;

    fn output_mut(&mut self) -> &mut PatchableOutput;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Idle,
    Feeding,
    Finishing,
    /// The picture is complete, and with `true` the file waits for another.
    Done(bool),
    Failed(Error),
}

/// Encodes one file after another.
#[derive(Debug, Default)]
pub struct ContainerEncoder<F> {
    tile_set: TileSetEncoder,
    writer: F,
    sink_writer: SinkWriter,
    state: State,
}

impl<F: ContainerWriter> ContainerEncoder<F> {
    /// Drops the file, even if it is open.
    pub fn close(&mut self) {
        self.state = State::Idle;
    }

    /// Whether the file waits for another page.
    pub fn is_open(&self) -> bool {
        self.state == State::Done(true)
    }

    /// Whether what earlier files left allocated could crowd out the next.
    pub fn is_crowded(&self) -> bool {
        !self.is_open()
            && (self.tile_set.budget.is_crowded() || self.writer.output().budget.is_crowded())
    }

    fn expect_rows(&self) -> Result<InputKind> {
        let feed = self.input_kind()?;
        if self.tile_set.has_all_rows() {
            Err(Cause::Order("the picture has all its rows").into())
        } else {
            Ok(feed)
        }
    }

    /// Makes an error final, since the file cannot be continued.
    fn remember<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|&error| self.state = State::Failed(error))
    }
}

impl<F: ContainerWriter> ImageEncoder for ContainerEncoder<F> {
    /// If this fails, an open file stays open.
    fn start(&mut self, request: &EncodeRequest) -> Result<()> {
        let is_next_page = self.is_open();
        if !is_next_page {
            self.state = State::Idle;
            self.sink_writer = SinkWriter::default();
        }
        self.set_context(request.context);
        request.fill_plan(&mut self.tile_set.plan, &mut self.tile_set.budget)?;
        self.writer
            .start(request, &mut self.tile_set, is_next_page)
            .map(|()| self.state = State::Feeding)
    }

    fn set_context(&mut self, context: &Context) {
        self.tile_set.simd = context.simd;
        self.tile_set.threads = context.threads;
        self.tile_set.budget.limits = context.limits;
    }

    fn plan(&self) -> &Plan {
        &self.tile_set.plan
    }

    fn allow_passes(&mut self) {
        if self.state == State::Feeding && self.rows() == 0 {
            self.writer.allow_passes(&mut self.tile_set);
        }
    }

    fn drain(&mut self, sink: &mut dyn Sink, min_bytes: usize) -> Result<()> {
        self.sink_writer.drain(self.writer.output_mut(), sink, min_bytes)
    }

    fn may_correct(&self) -> bool {
        let output = self.writer.output();
        self.state != State::Idle && (output.is_provisional || output.correction().is_some())
    }

    fn input_kind(&self) -> Result<InputKind> {
        match (self.state, self.tile_set.input_kind()) {
            (State::Feeding, Some(feed)) => Ok(feed),
            (State::Failed(error), _) => Err(error),
            _ => Err(Cause::Order("no picture is under way").into()),
        }
    }

    fn rows(&self) -> usize {
        self.tile_set.rows()
    }

    fn mcu_row(&self) -> usize {
        self.tile_set.mcu_row()
    }

    fn write_row(&mut self, pixels: &[u8]) -> Result<()> {
        self.expect_rows()?;
        let result = self.tile_set.write_row(pixels, &mut |stream| self.writer.store(stream));
        self.remember(result)
    }

    fn write_rows_in_parallel(
        &mut self,
        pixels: &[u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        self.expect_rows()?;
        let store = &mut |stream: &[u8]| self.writer.store(stream);
        let result = self.tile_set.write_rows_in_parallel((pixels, stride), count, store);
        self.remember(result)
    }

    fn mcu_row_planes(&mut self) -> Result<&mut [Plane]> {
        self.expect_rows().map(|_| self.tile_set.mcu_row_planes())
    }

    fn mcu_row_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        if self.expect_rows()? != InputKind::Coefficients {
            return Err(Cause::Order("the picture was not started for coefficients").into());
        }
        Ok(self.tile_set.mcu_row_blocks())
    }

    fn add_rows(&mut self, count: usize) -> Result<()> {
        self.expect_rows()?;
        let result = self.tile_set.add_rows(count, &mut |stream| self.writer.store(stream));
        self.remember(result)
    }

    fn finish_step(&mut self) -> Result<bool> {
        match self.state {
            State::Done(_) => return Ok(true),
            State::Finishing => {}
            _ if self.input_kind().map(|_| self.tile_set.has_all_rows())? => {}
            _ => return Err(Cause::Order("the picture does not have all its rows").into()),
        }
        let result = self.writer.finish_step(&mut self.tile_set);
        self.state = self.remember(result)?;
        Ok(matches!(self.state, State::Done(_)))
    }
}
