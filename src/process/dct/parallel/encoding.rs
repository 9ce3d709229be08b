//! Encoding on several threads, to the same bytes as on one.
//!
//! A thread turns some MCU rows of pixels into blocks. If the frame has one scan it also codes them, as a
//! fragment that starts at bit zero and leaves out the first MCU, whose DC differences depend on the
//! chunk before. In its turn it codes that MCU with the scan's own writer, and splices the fragment on.
//! Until then it goes on with other chunks.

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
use crate::threads::{PendingQueue, SLOTS, Sequencer, Threads, Workers, grain, lock};

/// The bytes of blocks in a chunk. Small chunks keep the threads level, and each costs one turn.
const CHUNK_BYTES: u64 = grain(1 << 19) as u64;

/// Makes the planes of any MCU row.
pub trait RowSource: Sync {
    /// What one thread keeps.
    type State: Default + Send;

    fn prepare(&self, state: &mut Self::State, budget: &mut Budget) -> Result<()>;

    fn planes<'a>(&self, state: &'a mut Self::State, mcu_row: usize) -> &'a [Plane];
}

/// The threads that encode MCU rows.
pub type RowEncoders<State> = Workers<(Workspace, State)>;

/// What one thread codes chunks with.
#[derive(Debug, Default)]
pub struct Workspace {
    /// Any MCU row but the first of a chunk.
    mcu_row: Vec<BlockPlane>,
    fragments: [Fragment; SLOTS],
}

/// A chunk, as it waits for its turn.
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

/// What the threads share.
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
    /// Encodes whole MCU rows that are not the frame's last, and returns how many it could.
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
        let (job, budget) =
            (Job { plan, simd, transforms: &self.transforms, source }, output.budget.clone());
        if self.streams {
            let sequencer = Sequencer::new(Handoff {
                writer: &mut self.writer,
                output,
                mcu_rows: 0,
                result: Ok(()),
            });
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
        let mut stores: ArrayVec<_, 4> =
            (self.blocks[..plan.frame.components.len()].iter_mut().enumerate())
                .map(|(index, plane)| {
                    plane.rows_from_mut(0)[mcu_rows.start * mcu_row_blocks(index)..]
                        .chunks_mut(chunk * mcu_row_blocks(index))
                })
                .collect();
        let tasks = chunks.map(|mcu_rows| {
            (mcu_rows, stores.iter_mut().filter_map(Iterator::next).collect::<ArrayVec<_, 4>>())
        });
        let is_done = workers.for_each(
            threads,
            &budget,
            tasks,
            |(_, state), budget, (mcu_rows, mut stores)| {
                source.prepare(state, budget)?;
                for (done, mcu_row) in mcu_rows.enumerate() {
                    let blocks = stores
                        .iter_mut()
                        .enumerate()
                        .map(|(index, store)| &mut store[done * mcu_row_blocks(index)..]);
                    job.transform(state, mcu_row, blocks);
                }
                Ok(())
            },
        );
        Ok(if is_done { mcu_rows.len() } else { 0 })
    }

    /// Writes every scan of a frame whose blocks are all there, if threads can share them. Returns whether it did.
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
        let is_done = writers.workers.for_each(
            threads,
            &output.budget,
            tasks,
            |writer, budget, (scan, (tables, data))| {
                data.consume(usize::MAX);
                data.borrowing(budget, |data| {
                    let grid = writer.start_apart(scan, plan, data)?;
                    writer.encode_until(
                        grid.columns * grid.rows,
                        (&self.blocks, &[]),
                        simd,
                        data,
                    )?;
                    *tables = writer.huffman.finish_apart(plan, simd, data)?;
                    Ok(())
                })
            },
        );
        for (scan, (tables, data)) in
            writers.coded[..plan.scans.len()].iter().enumerate().filter(|_| is_done)
        {
            tables
                .iter()
                .for_each(|(class, slot, spec)| context.headers.install(*class, *slot, spec));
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
            let tall = frame.components[index].sampling.vertical();
            for (row, blocks) in (mcu_row * tall..(mcu_row + 1) * tall)
                .zip(blocks.chunks_exact_mut(padded_columns(frame, index)))
            {
                transform_row(
                    &self.transforms[index],
                    self.simd,
                    frame,
                    (index, row),
                    &planes[index],
                    blocks,
                );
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
        let prepare = |own: &mut Fragment, budget: &mut _| {
            self.shape_mcu_row(&mut own.first_mcu_row, budget).ok()
        };
        let mut pending = PendingQueue::new(fragments, |own| prepare(own, budget), &splice)?;
        loop {
            let fragment = pending.slot(|own| prepare(own, budget))?;
            let Some((number, mcu_rows)) = lock(chunks).next() else { break };
            let ticket = sequencer.ticket(number);
            self.code(mcu_rows.clone(), state, (fragment, mcu_row), budget).ok()?;
            pending.add(ticket, fragment, mcu_rows.len())?;
        }
        pending.clear()
    }

    fn shape_mcu_row(&self, planes: &mut Vec<BlockPlane>, budget: &mut Budget) -> Result<()> {
        let frame = &self.plan.frame;
        budget.lengthen(planes, frame.components.len())?;
        planes.iter_mut().zip(&frame.components).enumerate().try_for_each(
            |(index, (plane, own))| {
                plane.reshape_unset(padded_columns(frame, index), own.sampling.vertical(), budget)
            },
        )
    }

    fn code(
        &self,
        mcu_rows: Range<usize>,
        state: &mut S::State,
        (fragment, later_mcu_row): (&mut Fragment, &mut [BlockPlane]),
        budget: &mut Budget,
    ) -> Result<()> {
        let Fragment { first_mcu_row, writer, output } = fragment;
        output.consume(usize::MAX);
        output.borrowing(budget, |output| {
            let grid = writer.start_apart(0, self.plan, output)?;
            let row_mcus = grid.columns * grid.rows_per_mcu_row;
            writer.mcus = mcu_rows.start * row_mcus;
            for mcu_row in mcu_rows.clone() {
                let planes = if mcu_row == mcu_rows.start {
                    &mut *first_mcu_row
                } else {
                    &mut *later_mcu_row
                };
                let planes = &mut planes[..self.plan.frame.components.len()];
                self.transform(
                    state,
                    mcu_row,
                    planes.iter_mut().map(|plane| plane.rows_from_mut(0)),
                );
                if mcu_row == mcu_rows.start {
                    writer.encode_until(writer.mcus + 1, (planes, &[]), self.simd, output)?;
                    writer.huffman.start_fragment(output)?;
                }
                writer.encode_until((mcu_row + 1) * row_mcus, (planes, &[]), self.simd, output)?;
            }
            writer.huffman.end_fragment(output)
        })
    }

    fn splice(&self, fragment: &Fragment, count: usize, handoff: &mut Handoff) -> Result<()> {
        let Handoff { writer, output, mcu_rows, .. } = handoff;
        writer.encode_until(writer.mcus + 1, (&fragment.first_mcu_row, &[]), self.simd, output)?;
        writer.huffman.splice(&fragment.writer.huffman, fragment.output.pending(), output)?;
        writer.mcus = fragment.writer.mcus;
        *mcu_rows += count;
        Ok(())
    }
}
