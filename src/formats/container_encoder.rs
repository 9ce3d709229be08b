//! The resumable encoder that all tiled containers share.

use super::{EncodeRequest, ImageEncoder};
use crate::encoder::InputKind;
use crate::error::{Cause, Error, Result, in_range};
use crate::image::{BlockPlane, Plane, PlaneRef};
use crate::io::{PatchableOutput, Sink, SinkWriter, Span};
use crate::metadata::Losses;
use crate::options::{Context, EncodeOptions};
use crate::process::Plan;
use crate::syntax::Frame;
use crate::tiling::TileSetEncoder;

/// The format-specific part of encoding a container: its header, and where each tile goes.
pub trait ContainerWriter: Default + Send {
    /// Starts an image on `tiles`, whose plan is filled in, and writes any header that it has.
    fn start(&mut self, request: &EncodeRequest, tiles: &mut TileSetEncoder) -> Result<()>;

    /// Starts a file. Called after [`Self::start`], unless the image is a further page of an open file.
    fn start_file(&mut self, _options: &EncodeOptions) -> Result<()> {
        Ok(())
    }

    /// As [`ImageEncoder::allow_passes`].
    fn allow_passes(&mut self, _tiles: &mut TileSetEncoder) {}

    /// Stores a tile's stream, and returns its byte range.
    fn store(&mut self, stream: &[u8]) -> Result<Span>;

    /// Writes a bounded part of what follows the last row. [`State::Feeding`] asks for the rows again.
    fn finish_step(&mut self, tiles: &mut TileSetEncoder) -> Result<State>;

    /// As [`ImageEncoder::losses`].
    fn losses(&self) -> Option<&Losses> {
        None
    }

    fn output(&self) -> &PatchableOutput;

    fn output_mut(&mut self) -> &mut PatchableOutput;
}

/// Returns the width and height of a frame that is to be tiled, which must both be known.
pub fn image_size(frame: &Frame) -> Result<[usize; 2]> {
    let side = |name, length: u32| in_range(name, length, 1, u32::MAX.into());
    Ok([side("the width", frame.width)? as usize, side("the height", frame.height)? as usize])
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Idle,
    Feeding,
    Finishing,
    Done,
    /// The image is complete, and the file stays open for another page.
    AwaitingPage,
    Failed(Error),
}

#[derive(Debug, Default)]
pub struct ContainerEncoder<F> {
    pub tiles: TileSetEncoder,
    pub writer: F,
    sink_writer: SinkWriter,
    state: State,
}

impl<F: ContainerWriter> ContainerEncoder<F> {
    /// Drops the file, even if it is open.
    pub fn close(&mut self) {
        self.state = State::Idle;
    }

    pub fn is_open(&self) -> bool {
        self.state == State::AwaitingPage
    }

    /// Returns whether memory retained from earlier files could push the next over its limit.
    pub fn retains_too_much(&self) -> bool {
        !self.is_open()
            && (self.tiles.budget.retains_too_much()
                || self.writer.output().budget.retains_too_much())
    }

    fn expect_rows(&self) -> Result<InputKind> {
        let input = self.input_kind()?;
        if self.tiles.has_all_rows() {
            return Err(Cause::Order("the picture has all its rows").into());
        }
        Ok(input)
    }

    /// Makes an error sticky, since the file cannot be continued.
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
        request.fill_plan(&mut self.tiles.plan, &mut self.tiles.budget)?;
        self.writer.start(request, &mut self.tiles)?;
        if !is_next_page {
            self.writer.start_file(request.options)?;
        }
        self.state = State::Feeding;
        Ok(())
    }

    fn set_context(&mut self, context: &Context) {
        self.tiles.simd = context.simd;
        self.tiles.threads = context.threads;
        self.tiles.budget.limits = context.limits;
    }

    fn plan(&self) -> &Plan {
        &self.tiles.plan
    }

    fn allow_passes(&mut self) {
        if self.state == State::Feeding && self.rows() == 0 {
            self.writer.allow_passes(&mut self.tiles);
        }
    }

    fn drain(&mut self, sink: &mut dyn Sink, min_bytes: usize) -> Result<()> {
        self.sink_writer.drain(self.writer.output_mut(), sink, min_bytes)
    }

    fn losses(&self) -> Option<&Losses> {
        self.writer.losses()
    }

    fn may_patch_output(&self) -> bool {
        let output = self.writer.output();
        self.state != State::Idle && (output.is_provisional || output.correction().is_some())
    }

    fn input_kind(&self) -> Result<InputKind> {
        match (self.state, self.tiles.input) {
            (State::Feeding, Some(input)) => Ok(input),
            (State::Failed(error), _) => Err(error),
            _ => Err(Cause::Order("no picture is under way").into()),
        }
    }

    fn rows(&self) -> usize {
        self.tiles.rows
    }

    fn mcu_row(&self) -> usize {
        self.tiles.mcu_row()
    }

    fn write_row(&mut self, pixels: &[u8]) -> Result<()> {
        self.expect_rows()?;
        let result = self.tiles.write_row(pixels, &mut |stream| self.writer.store(stream));
        self.remember(result)
    }

    fn write_rows_in_parallel(&mut self, pixels: PlaneRef, count: usize) -> Result<usize> {
        self.expect_rows()?;
        let store = &mut |stream: &[u8]| self.writer.store(stream);
        let result = self.tiles.write_rows_in_parallel(pixels.bytes, pixels.stride, count, store);
        self.remember(result)
    }

    fn mcu_row_planes(&mut self) -> Result<&mut [Plane]> {
        self.expect_rows().map(|_| self.tiles.mcu_row_planes())
    }

    fn mcu_row_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        if self.expect_rows()? != InputKind::Coefficients {
            return Err(Cause::Order("the picture was not started for coefficients").into());
        }
        Ok(self.tiles.mcu_row_blocks())
    }

    fn add_rows(&mut self, count: usize) -> Result<()> {
        self.expect_rows()?;
        let result = self.tiles.add_rows(count, &mut |stream| self.writer.store(stream));
        self.remember(result)
    }

    fn finish_step(&mut self) -> Result<bool> {
        match self.state {
            State::Done | State::AwaitingPage => return Ok(true),
            State::Finishing => {}
            _ if self.input_kind().map(|_| self.tiles.has_all_rows())? => {}
            _ => return Err(Cause::Order("the picture does not have all its rows").into()),
        }
        let result = self.writer.finish_step(&mut self.tiles);
        self.state = self.remember(result)?;
        Ok(matches!(self.state, State::Done | State::AwaitingPage))
    }
}
