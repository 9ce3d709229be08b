//! Takes rows of pixels, planes or coefficients, and passes each MCU row to the coding process.

use super::hierarchy::AnyEncoder;
use super::parallel::{EncoderWorkers, PixelRows};
use super::plan::{HierarchyPlan, check_plan};
use super::planes::remove_minima;
use super::{InputKind, pad_mcu_row, plane_shape, reshape_planes};
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Error, Limit, Result};
use crate::features::Feature;
use crate::image::{BlockPlane, Plane, check_buffer};
use crate::io::Output;
use crate::options::Context;
use crate::pixels::{PixelReader, row_bytes};
use crate::process::{EncodeContext, HeaderWriter, Plan, Retention, SentTables};
use crate::syntax::{Entropy, marker};
use crate::threads::Threads;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle,
    Feeding(InputKind),
    /// Holds the number of scans that are complete.
    Finishing(usize),
    Done,
    Failed(Error),
}

/// Encodes one image after another.
#[derive(Debug, Default)]
pub struct EncoderCore {
    pub simd: SimdLevel,
    pub threads: Threads,
    /// It must not change from [`Self::start`] to the end of the image.
    pub plan: Plan,
    /// Application segments may be written to it until the first rows are given.
    pub output: Output,
    pub headers: HeaderWriter,
    state: State,
    /// Rows of the image that have been given, and MCU rows that have been encoded.
    rows: usize,
    mcu_rows: usize,
    mcu_height: usize,
    retention: Retention,
    planes: Vec<Plane>,
    pixels: PixelReader,
    processes: AnyEncoder,
    workers: EncoderWorkers,
}

impl EncoderCore {
    /// Discards the image and any pending output. Keeps settings, tables and allocations.
    pub fn reset(&mut self) {
        if self.output.budget.retains_too_much() {
            self.free_memory();
        }
        self.output.clear();
        self.plan.reset();
        self.processes.hierarchy_plan = None;
        self.state = State::Idle;
    }

    #[cold]
    #[inline(never)]
    fn free_memory(&mut self) {
        let limits = self.output.budget.limits;
        self.output = Output::default();
        self.output.budget.limits = limits;
        self.plan = Plan { tables: self.plan.tables, ..Plan::default() };
        self.planes = Vec::new();
        self.pixels = PixelReader::default();
        self.processes = AnyEncoder::default();
        self.workers = EncoderWorkers::default();
    }

    pub fn set_context(&mut self, context: &Context) {
        self.output.budget.limits = context.limits;
        self.threads = context.threads;
        self.simd = context.simd;
    }

    /// Spreads the plan over the frames of a hierarchy. Call it before [`Self::start`].
    pub fn set_hierarchy(&mut self, plan: Option<HierarchyPlan>) {
        self.processes.hierarchy_plan = plan;
    }

    /// Checks the plan, and writes SOI.
    pub fn start(&mut self, input: InputKind) -> Result<()> {
        self.state = State::Idle;
        let (frame, budget) = (&self.plan.frame, &mut self.output.budget);
        Feature::ENCODE.require()?;
        check_plan(&self.plan)?;
        frame.require_features()?;
        budget.limits.check(Limit::Pixels, u64::from(frame.width) * u64::from(frame.height))?;
        let is_hierarchical = self.processes.hierarchy_plan.is_some();
        match input {
            InputKind::Pixels(format, color_space) => {
                self.pixels.start(frame, format, color_space, self.plan.smoothing, budget)?;
            }
            InputKind::Coefficients if !frame.mode.is_dct() || is_hierarchical => {
                return Err(Cause::Argument("only a single DCT frame takes coefficients").into());
            }
            InputKind::Coefficients if self.plan.tables.scale_table.is_some() => {
                let text = "coefficients that are quantized already can have no scales";
                return Err(Cause::Argument(text).into());
            }
            _ => {}
        }
        self.retention = self.processes.start(&self.plan, budget)?;
        // A predictive process needs the previous MCU row. A DCT does not, which saves cache.
        let mcu_rows = match self.retention {
            _ if input == InputKind::Coefficients => 0,
            Retention::Whole => frame.mcu_rows().max(1),
            Retention::Streamed => 1 + usize::from(!frame.mode.is_dct()),
        };
        reshape_planes(frame, mcu_rows, &mut self.planes, budget)?;
        // The container of a tile declares its version.
        let version =
            self.plan.tile.is_none().then(|| self.processes.version(&self.plan)).flatten();
        self.headers.start_stream(&self.plan, version);
        match self.plan.tile {
            Some(place) => place.write(&mut self.output)?,
            None => self.output.marker(marker::SOI)?,
        }
        self.state = State::Feeding(input);
        self.rows = 0;
        self.mcu_rows = 0;
        self.mcu_height = self.plan.frame.mcu_height();
        Ok(())
    }

    /// Writes a tables-only stream, without Huffman tables that are optimized per image (T.81 B.5).
    pub fn write_tables(&mut self) -> Result<()> {
        let Self { plan, headers, output, .. } = self;
        self.state = State::Idle;
        self.rows = 0;
        headers.start_stream(plan, None);
        headers.sent = SentTables::default();
        output.marker(marker::SOI)?;
        headers.write_quant_tables(plan, output)?;
        plan.jpeg_ls.write_tables(output)?;
        if plan.frame.entropy == Entropy::Huffman && !plan.optimize {
            for (class, slot) in (0..plan.scans.len()).flat_map(|scan| plan.entropy_tables(scan)) {
                headers.write_huffman_table(plan, class, slot, output)?;
            }
        }
        output.marker(marker::EOI).map(|()| self.state = State::Done)
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn mcu_row(&self) -> usize {
        self.mcu_rows
    }

    /// Returns the kind of input expected, or why none is.
    pub fn input_kind(&self) -> Result<InputKind> {
        match self.state {
            State::Feeding(input) => Ok(input),
            State::Failed(error) => Err(error),
            State::Idle => Err(Cause::Order("no picture has been started").into()),
            _ => Err(Cause::Order("the picture is being finished").into()),
        }
    }

    /// Returns how many scans are complete, which is zero until all rows are supplied.
    pub fn finished_scans(&self) -> usize {
        match self.state {
            State::Finishing(scans) => scans,
            State::Done => self.plan.scans.len(),
            _ => 0,
        }
    }

    /// Takes the next row of pixels.
    pub fn write_row(&mut self, pixels: &[u8]) -> Result<()> {
        let input @ InputKind::Pixels(format, _) = self.expect_rows()? else {
            return Err(Cause::Order("the picture was not started for pixels").into());
        };
        let bytes = row_bytes(&self.plan.frame, format);
        check_buffer(pixels.len(), bytes, bytes, 1)?;
        self.grow_planes()?;
        self.pixels.read_row(self.simd, &pixels[..bytes], self.rows, &mut self.planes);
        if self.plan.smoothing == 0 {
            return self.count_rows(input, 1, true);
        }
        let result = self.add_smoothed_row();
        self.latch_error(result)
    }

    /// Smoothing looks one row down, so an MCU row is complete only once the next has begun.
    fn add_smoothed_row(&mut self) -> Result<()> {
        let (height, mcu_height) = (self.plan.frame.height, self.mcu_height);
        if self.rows > 0 && self.rows.is_multiple_of(mcu_height) {
            self.encode_mcu_row(InputKind::Planes, false)?;
        }
        self.rows += 1;
        if self.rows == height as usize {
            let padding = self.rows..=self.rows.next_multiple_of(mcu_height);
            padding.for_each(|y| self.pixels.repeat_row(self.simd, y, &mut self.planes));
            self.encode_mcu_row(InputKind::Planes, false)?;
        }
        Ok(())
    }

    /// Ends the application segments, and writes a DCT frame's headers as far as they are known.
    pub fn write_headers(&mut self) -> Result<()> {
        self.input_kind()?;
        if !self.plan.frame.mode.is_dct() {
            return Ok(());
        }
        let (processes, _, context) = self.parts();
        let result = processes.single.dct.start_streaming(context);
        self.latch_error(result)
    }

    /// Returns the planes, for the caller to fill the current MCU row before [`Self::add_rows`].
    pub fn mcu_row_planes(&mut self) -> Result<&mut [Plane]> {
        self.expect_rows()?;
        self.grow_planes().map(|()| &mut self.planes[..self.plan.frame.components.len()])
    }

    /// Makes room for the current MCU row, in an image of unknown height that is kept whole.
    #[inline]
    fn grow_planes(&mut self) -> Result<()> {
        let frame = &self.plan.frame;
        if self.retention == Retention::Whole && frame.height == 0 {
            for (index, plane) in self.planes[..frame.components.len()].iter_mut().enumerate() {
                let rows = plane_shape(frame, index, self.mcu_rows + 1).held_rows;
                plane.grow(rows, &mut self.output.budget)?;
            }
        }
        Ok(())
    }

    /// Like [`Self::mcu_row_planes`], for coefficients. The caller need not fill padding blocks.
    pub fn mcu_row_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        if self.expect_rows()? != InputKind::Coefficients {
            return Err(Cause::Order("the picture was not started for coefficients").into());
        }
        let budget = &mut self.output.budget;
        self.processes.single.dct.blocks_mut(&self.plan.frame, self.mcu_rows, budget)
    }

    /// Marks up to `count` more rows of the current MCU row as filled, and encodes it once it is full.
    ///
    /// With `pad`, the last real samples are repeated to fill the MCUs; without, the caller has filled them.
    pub fn add_rows(&mut self, count: usize, pad: bool) -> Result<()> {
        self.count_rows(self.expect_rows()?, count, pad)
    }

    #[inline]
    fn count_rows(&mut self, input: InputKind, count: usize, pad: bool) -> Result<()> {
        let height = self.plan.frame.height as usize;
        let bottom = (self.mcu_rows + 1) * self.mcu_height;
        let end = if height == 0 { bottom } else { bottom.min(height) };
        self.rows = self.rows.saturating_add(count).min(end);
        let is_full = self.rows == bottom || self.rows == height;
        let result = if is_full { self.encode_mcu_row(input, pad) } else { Ok(()) };
        self.latch_error(result)
    }

    #[inline]
    fn expect_rows(&self) -> Result<InputKind> {
        let (input, frame) = (self.input_kind()?, &self.plan.frame);
        let height = if frame.height == 0 { frame.max_side() } else { frame.height };
        if self.rows < height as usize {
            let pixels = u64::from(frame.width) * (self.rows as u64 + 1);
            self.output.budget.limits.check(Limit::Pixels, pixels).map(|()| input)
        } else {
            Err(Cause::Order("the picture has all its rows").into())
        }
    }

    fn encode_mcu_row(&mut self, input: InputKind, pad: bool) -> Result<()> {
        let planes = &mut self.planes[..self.plan.frame.components.len()];
        if matches!(input, InputKind::Pixels(..)) {
            self.pixels.end_mcu_row(self.simd, self.rows, planes);
            remove_minima(&self.plan, self.mcu_rows, self.rows, planes)?;
        }
        if pad && input != InputKind::Coefficients {
            let pads_columns = input == InputKind::Planes;
            pad_mcu_row(&self.plan.frame, self.mcu_rows, self.rows, pads_columns, planes);
        }
        let mcu_row = self.mcu_rows;
        let (processes, _, context) = self.parts();
        if Feature::DCT.is_built && input == InputKind::Coefficients {
            processes.single.dct.encode_blocks(mcu_row, context)?;
        } else {
            processes.of(&context.plan.frame)?.encode_mcu_row(mcu_row, context)?;
        }
        self.mcu_rows += 1;
        Ok(())
    }

    /// After the last row, writes a bounded part of what is left. Returns whether the stream is complete.
    pub fn finish_step(&mut self) -> Result<bool> {
        let result = match self.state {
            State::Feeding(_) if self.rows < (self.plan.frame.height as usize).max(1) => {
                return Err(Cause::Order("the picture does not have all its rows").into());
            }
            State::Feeding(input) => self.end_image(input).map(|()| State::Finishing(0)),
            State::Finishing(1) if self.plan.frame.mode.is_bare() => Ok(State::Done),
            State::Finishing(scans) if scans == self.plan.scans.len() => match self.plan.tile {
                Some(_) => Ok(State::Done),
                None => self.output.marker(marker::EOI).map(|()| State::Done),
            },
            State::Finishing(_) => self.finish_scans().map(State::Finishing),
            State::Done => Ok(State::Done),
            State::Failed(error) => Err(error),
            State::Idle => return Err(Cause::Order("no picture has been started").into()),
        };
        self.state = self.latch_error(result)?;
        Ok(self.state == State::Done)
    }

    /// Sets the final height, and encodes a last MCU row that is incomplete.
    fn end_image(&mut self, input: InputKind) -> Result<()> {
        let frame = &mut self.plan.frame;
        frame.height = u32::try_from(self.rows).unwrap_or(u32::MAX);
        for (index, plane) in self.planes[..frame.components.len()].iter_mut().enumerate() {
            plane.set_height(frame.component_size(index).1);
        }
        if self.mcu_rows < frame.mcu_rows() { self.encode_mcu_row(input, true) } else { Ok(()) }
    }

    /// Writes a bounded part of the remaining scans, and returns how many scans are complete.
    fn finish_scans(&mut self) -> Result<usize> {
        let (threads, scans) = (self.usable_threads(), self.plan.scans.len());
        let (processes, workers, context) = self.parts();
        if threads.count() > 1 && workers.finish_scans(&mut processes.single, threads, context)? {
            return Ok(scans);
        }
        let (processes, _, context) = self.parts();
        processes.of(&context.plan.frame)?.finish_step(context)
    }

    /// Splits the borrow of `self` into the processes, the workers and their context.
    fn parts(&mut self) -> (&mut AnyEncoder, &mut EncoderWorkers, EncodeContext<'_>) {
        let Self { plan, headers, output, .. } = self;
        let planes = &self.planes[..plan.frame.components.len()];
        let context = EncodeContext { plan, headers, planes, output, simd: self.simd };
        (&mut self.processes, &mut self.workers, context)
    }

    /// Threads encode only plain frames: no hierarchy, scales, regions, minima or repeated tables.
    fn usable_threads(&self) -> Threads {
        let plan = &self.plan;
        let is_plain = self.processes.hierarchy_plan.is_none()
            && plan.minima == [0; 4]
            && !plan.repeats_tables
            && plan.tables.scale_table.is_none()
            && plan.scans.iter().all(|scan| scan.region.is_none());
        self.threads.at_most(if is_plain { usize::MAX } else { 1 })
    }

    /// Takes some of the next `count` rows of pixels on several threads, and returns how many.
    ///
    /// Returns zero unless an MCU row is about to start and threads pay off. The caller passes the
    /// remaining rows to [`Self::write_row`].
    pub fn write_rows_in_parallel(
        &mut self,
        pixels: &[u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        let InputKind::Pixels(format, color_space) = self.input_kind()? else { return Ok(0) };
        let is_at_mcu_row = self.rows == self.mcu_rows * self.mcu_height;
        if self.threads.count() < 2 || self.plan.smoothing > 0 || !is_at_mcu_row {
            return Ok(0);
        }
        let (threads, first_mcu_row) = (self.usable_threads(), self.mcu_rows);
        let (processes, workers, context) = self.parts();
        let (frame, simd) = (&context.plan.frame, context.simd);
        let rows = PixelRows { simd, frame, format, color_space, first_mcu_row, pixels, stride };
        let budget = &context.output.budget;
        let Some((batch, threads)) = rows.batch(count, threads, budget)? else { return Ok(0) };
        let result = workers.encode_rows(&mut processes.single, &rows, batch, threads, context);
        let mcu_rows = self.latch_error(result)?;
        self.mcu_rows += mcu_rows;
        self.rows += mcu_rows * self.mcu_height;
        Ok(mcu_rows * self.mcu_height)
    }

    /// Makes an error final, since the stream cannot be continued.
    fn latch_error<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|&error| self.state = State::Failed(error))
    }
}
