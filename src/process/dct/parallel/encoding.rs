//! Encoding on several threads, to the same bytes as on one.
//!
//! A thread claims the next chunk of MCU rows and transforms it. If the frame has one scan, it also
//! codes the chunk into a private fragment that starts at bit zero and omits the first MCU, whose
//! DC differences depend on the previous chunk. In its turn it codes that MCU with the scan's
//! writer and splices the fragment on. Until then it works on later chunks. If a chunk fails, the
//! sequence ends, and the serial code continues after the last spliced MCU row.

use std::ops::Range;
use std::sync::Mutex;

use arrayvec::ArrayVec;

use crate::dsp::dct::ForwardDct;
use crate::dsp::simd::SimdLevel;
use crate::error::Result;
use crate::image::{Block, BlockPlane, Plane};
use crate::io::Output;
use crate::limits::Budget;
use crate::process::dct::DctEncoder;
use crate::process::dct::forward_rows::transform_row;
use crate::process::dct::mcu::{mcu_row_bytes, padded_columns};
use crate::process::dct::scan_writer::ScanWriter;
use crate::process::{EncodeContext, Plan, ScanTables};
use crate::syntax::Entropy;
use crate::threads::{PendingQueue, SLOTS, Sequencer, Threads, Workers, lock, min_task_size};

/// The bytes of blocks in a chunk. Small chunks balance the load, but each costs one turn.
const CHUNK_BYTES: u64 = min_task_size(1 << 19) as u64;

/// Supplies the sample planes of any MCU row.
pub trait RowSource: Sync {
    /// The buffers of one thread.
    type State: Default + Send;

    fn prepare(&self, state: &mut Self::State, budget: &mut Budget) -> Result<()>;

    fn planes<'a>(&self, state: &'a mut Self::State, mcu_row: usize) -> &'a [Plane];
}

pub type RowEncoders<State> = Workers<(Workspace, State)>;

/// The entropy coding buffers of one thread.
#[derive(Debug, Default)]
pub struct Workspace {
    /// Any MCU row but the first of a chunk.
    mcu_row: Vec<BlockPlane>,
    fragments: [Fragment; SLOTS],
}

/// A coded chunk that waits for its turn.
#[derive(Debug, Default)]
struct Fragment {
    first_mcu_row: Vec<BlockPlane>,
    writer: ScanWriter,
    output: Output,
}

/// The threads that code whole scans, and each scan's tables and data.
#[derive(Debug, Default)]
pub struct ScanWriters {
    workers: Workers<ScanWriter>,
    coded: Vec<(ScanTables, Output)>,
}

struct Job<'a, S> {
    plan: &'a Plan,
    simd: SimdLevel,
    transforms: &'a [ForwardDct],
    source: &'a S,
}

/// The scan that fragments are spliced to.
struct Handoff<'a> {
    writer: &'a mut ScanWriter,
    output: &'a mut Output,
    mcu_rows: usize,
    result: Result<()>,
}

impl DctEncoder {
    /// Encodes `mcu_rows`, which exclude the frame's last MCU row. Returns how many were done.
    pub fn encode_rows_in_parallel<S: RowSource>(
        &mut self,
        mcu_rows: Range<usize>,
        source: &S,
        (workers, threads): (&mut RowEncoders<S::State>, Threads),
        mut context: EncodeContext,
    ) -> Result<usize> {
        let frame = &context.plan.frame;
        if frame.components.len() > 4 || (self.streams && frame.entropy != Entropy::Huffman) {
            return Ok(0);
        }
        let chunk = usize::try_from(CHUNK_BYTES.div_ceil(mcu_row_bytes(frame, 1))).unwrap_or(1);
        let chunks =
            mcu_rows.clone().step_by(chunk).map(|start| start..mcu_rows.end.min(start + chunk));
        if self.streams {
            self.start_scan(&mut context)?;
        } else {
            self.blocks_mut(frame, mcu_rows.end, &mut context.output.budget)?;
        }
        let EncodeContext { plan, output, simd, .. } = context;
        let job = Job { plan, simd, transforms: &self.transforms, source };
        let budget = output.budget.clone();
        if self.streams {
            let handoff = Handoff { writer: &mut self.writer, output, mcu_rows: 0, result: Ok(()) };
            let sequencer = Sequencer::new(handoff);
            let chunks = Mutex::new(chunks.enumerate());
            workers.run(threads, &budget, |(workspace, state), budget| {
                job.code_chunks(&chunks, &sequencer, workspace, state, budget);
            });
            let (handoff, _) = sequencer.into_handoff();
            return handoff.result.map(|()| handoff.mcu_rows);
        }

        let mcu_row_blocks = |index: usize| {
            padded_columns(&plan.frame, index) * plan.frame.components[index].sampling.vertical()
        };
        let mut stores = ArrayVec::<_, 4>::new();
        for (index, plane) in self.blocks[..plan.frame.components.len()].iter_mut().enumerate() {
            let blocks = &mut plane.rows_from_mut(0)[mcu_rows.start * mcu_row_blocks(index)..];
            stores.push(blocks.chunks_mut(chunk * mcu_row_blocks(index)));
        }
        let tasks = chunks.map(|mcu_rows| {
            (mcu_rows, stores.iter_mut().filter_map(Iterator::next).collect::<ArrayVec<_, 4>>())
        });
        let is_done = workers.for_each(threads, &budget, tasks, |(_, state), budget, task| {
            let (mcu_rows, mut stores) = task;
            source.prepare(state, budget)?;
            for (done, mcu_row) in mcu_rows.enumerate() {
                let stores = stores.iter_mut().enumerate();
                let blocks =
                    stores.map(|(index, store)| &mut store[done * mcu_row_blocks(index)..]);
                job.transform(state, mcu_row, blocks);
            }
            Ok(())
        });
        Ok(if is_done { mcu_rows.len() } else { 0 })
    }

    /// Writes all scans of a fully transformed frame, one per thread. Returns false if it wrote none.
    pub fn write_scans_in_parallel(
        &mut self,
        writers: &mut ScanWriters,
        threads: Threads,
        mut context: EncodeContext,
    ) -> Result<bool> {
        let (plan, output, simd) = (context.plan, &*context.output, context.simd);
        let is_shareable = !self.streams && plan.optimize && plan.frame.entropy == Entropy::Huffman;
        if !is_shareable
            || self.scan > 0
            || self.has_started
            || output.budget.clone().lengthen(&mut writers.coded, plan.scans.len()).is_err()
        {
            return Ok(false);
        }
        // The last scans are the longest, so they start first.
        let tasks = writers.coded[..plan.scans.len()].iter_mut().enumerate().rev();
        let is_done =
            writers.workers.for_each(threads, &output.budget, tasks, |writer, budget, task| {
                let (scan, (tables, data)) = task;
                data.consume(usize::MAX);
                data.borrowing(budget, |data| {
                    let grid = writer.start_headerless(scan, plan, data)?;
                    writer.encode_until(grid.columns * grid.rows, &self.blocks, &[], simd, data)?;
                    *tables = writer.huffman.finish_headerless(plan, simd, data)?;
                    Ok(())
                })
            });
        let coded = &writers.coded[..plan.scans.len()];
        for (scan, (tables, data)) in coded.iter().enumerate().filter(|_| is_done) {
            for (class, slot, spec) in tables {
                context.headers.install(*class, *slot, spec);
            }
            context.write_scan_header(scan)?;
            context.output.write(data.pending())?;
            context.write_scan_trailer(scan)?;
        }
        Ok(is_done)
    }
}

impl<S: RowSource> Job<'_, S> {
    /// Fills each component's blocks of one MCU row.
    fn transform<'b>(
        &self,
        state: &mut S::State,
        mcu_row: usize,
        blocks: impl Iterator<Item = &'b mut [Block]>,
    ) {
        let (frame, planes) = (&self.plan.frame, self.source.planes(state, mcu_row));
        for (index, blocks) in blocks.enumerate().take(frame.components.len()) {
            let vertical = frame.components[index].sampling.vertical();
            let rows = blocks.chunks_exact_mut(padded_columns(frame, index));
            let (transform, plane) = (&self.transforms[index], &planes[index]);
            for (row, blocks) in (mcu_row * vertical..(mcu_row + 1) * vertical).zip(rows) {
                transform_row(transform, self.simd, frame, index, row, plane, blocks);
            }
        }
    }

    fn code_chunks(
        &self,
        chunks: &Mutex<impl Iterator<Item = (usize, Range<usize>)>>,
        sequencer: &Sequencer<Handoff>,
        Workspace { mcu_row, fragments }: &mut Workspace,
        state: &mut S::State,
        budget: &mut Budget,
    ) -> Option<()> {
        self.source.prepare(state, budget).ok()?;
        self.shape_mcu_row(mcu_row, budget).ok()?;
        let splice = |fragment: &mut Fragment, mcu_rows, handoff: &mut Handoff| {
            handoff.result = self.splice(fragment, mcu_rows, handoff);
            handoff.result.ok()
        };
        let prepare = |slot: &mut Fragment, budget: &mut _| {
            self.shape_mcu_row(&mut slot.first_mcu_row, budget).ok()
        };
        let mut pending = PendingQueue::new(fragments, |slot| prepare(slot, budget), &splice)?;
        loop {
            let fragment = pending.slot(|slot| prepare(slot, budget))?;
            let Some((number, mcu_rows)) = lock(chunks).next() else { break };
            let ticket = sequencer.ticket(number);
            self.code(mcu_rows.clone(), state, fragment, mcu_row, budget).ok()?;
            pending.add(ticket, fragment, mcu_rows.len())?;
        }
        pending.clear()
    }

    fn shape_mcu_row(&self, planes: &mut Vec<BlockPlane>, budget: &mut Budget) -> Result<()> {
        let frame = &self.plan.frame;
        budget.lengthen(planes, frame.components.len())?;
        for (index, (plane, component)) in planes.iter_mut().zip(&frame.components).enumerate() {
            let rows = component.sampling.vertical();
            plane.reshape_unset(padded_columns(frame, index), rows, budget)?;
        }
        Ok(())
    }

    fn code(
        &self,
        mcu_rows: Range<usize>,
        state: &mut S::State,
        fragment: &mut Fragment,
        later_mcu_row: &mut [BlockPlane],
        budget: &mut Budget,
    ) -> Result<()> {
        let Fragment { first_mcu_row, writer, output } = fragment;
        output.consume(usize::MAX);
        output.borrowing(budget, |output| {
            let grid = writer.start_headerless(0, self.plan, output)?;
            let row_mcus = grid.columns * grid.rows_per_mcu_row;
            writer.mcus = mcu_rows.start * row_mcus;
            for mcu_row in mcu_rows.clone() {
                let is_first = mcu_row == mcu_rows.start;
                let planes = if is_first { &mut *first_mcu_row } else { &mut *later_mcu_row };
                let planes = &mut planes[..self.plan.frame.components.len()];
                let blocks = planes.iter_mut().map(|plane| plane.rows_from_mut(0));
                self.transform(state, mcu_row, blocks);
                if is_first {
                    // Coding the first MCU sets the DC predictors. Its bits are discarded.
                    writer.encode_until(writer.mcus + 1, planes, &[], self.simd, output)?;
                    writer.huffman.scan.start_fragment(output)?;
                }
                writer.encode_until((mcu_row + 1) * row_mcus, planes, &[], self.simd, output)?;
            }
            writer.huffman.scan.end_fragment(output)
        })
    }

    fn splice(&self, fragment: &Fragment, count: usize, handoff: &mut Handoff) -> Result<()> {
        let Handoff { writer, output, mcu_rows, .. } = handoff;
        debug_assert!(writer.mcus < fragment.writer.mcus, "fragments are spliced in order");
        writer.encode_until(writer.mcus + 1, &fragment.first_mcu_row, &[], self.simd, output)?;
        writer.huffman.splice(&fragment.writer.huffman, fragment.output.pending(), output)?;
        writer.mcus = fragment.writer.mcus;
        *mcu_rows += count;
        Ok(())
    }
}
