//! Encoding on several threads, to the same bytes as on one.
//!
//! A thread turns some bands of pixels into blocks. If the frame has one scan it also codes them, as a
//! fragment that starts at bit zero and leaves out the first MCU, whose DC differences depend on the
//! piece before. In its turn it codes that MCU with the scan's own writer, and splices the fragment on.
//! Until then it goes on with other pieces.

use std::ops::Range;
use std::sync::Mutex;

use arrayvec::ArrayVec;

use crate::dsp::Level;
use crate::dsp::dct::ForwardDct;
use crate::error::Result;
use crate::image::{Block, BlockPlane, Plane};
use crate::limits::Budget;
use crate::process::dct::DctEncoder;
use crate::process::dct::encoder::transform_row;
use crate::process::dct::mcu::{band_bytes, padded_columns};
use crate::process::dct::scan_writer::ScanWriter;
use crate::process::{EncodeContext, Plan, ScanTables};
use crate::syntax::{Entropy, Output};
use crate::threads::{Crew, Relay, SLOTS, Tray, grain, lock};

/// The bytes of blocks in a piece. Small pieces keep the threads level, and each costs one turn.
const PIECE_BYTES: u64 = grain(1 << 19) as u64;

/// Makes the planes of any band.
pub trait BandSource: Sync {
    /// What one thread keeps.
    type State: Default + Send;

    fn prepare(&self, state: &mut Self::State, budget: &mut Budget) -> Result<()>;

    fn planes<'a>(&self, state: &'a mut Self::State, band: usize) -> &'a [Plane];
}

/// The threads that encode bands.
pub type BandCrew<State> = Crew<(Workspace, State)>;

/// What one thread codes pieces with.
#[derive(Debug, Default)]
pub struct Workspace {
    /// Any band but the first of a piece.
    band: Vec<BlockPlane>,
    fragments: [Fragment; SLOTS],
}

/// A piece, as it waits for its turn.
#[derive(Debug, Default)]
struct Fragment {
    first_band: Vec<BlockPlane>,
    writer: ScanWriter,
    output: Output,
}

/// The threads that code whole scans, and each scan's tables and data.
#[derive(Debug, Default)]
pub struct ScanWriters {
    crew: Crew<ScanWriter>,
    coded: Vec<(ScanTables, Output)>,
}

/// What the threads share.
struct Job<'a, S> {
    plan: &'a Plan,
    level: Level,
    transforms: &'a [ForwardDct],
    source: &'a S,
}

/// The scan that fragments are spliced to.
struct Baton<'a> {
    writer: &'a mut ScanWriter,
    output: &'a mut Output,
    bands: usize,
    result: Result<()>,
}

impl DctEncoder {
    /// Encodes whole bands that are not the frame's last, and returns how many it could.
    pub fn encode_bands_in_parallel<S: BandSource>(
        &mut self,
        bands: Range<usize>,
        source: &S,
        (crew, threads): (&mut BandCrew<S::State>, usize),
        mut context: EncodeContext,
    ) -> Result<usize> {
        let frame = &context.plan.frame;
        if frame.components.len() > 4 || (self.streams && frame.entropy != Entropy::Huffman) {
            return Ok(0);
        }
        let piece = usize::try_from(PIECE_BYTES.div_ceil(band_bytes(frame, 1))).unwrap_or(1);
        let pieces = bands.clone().step_by(piece).map(|start| start..bands.end.min(start + piece));
        if self.streams {
            self.start_scan(&mut context)?;
        } else {
            self.blocks_mut(frame, bands.end, &mut context.output.budget)?;
        }
        let EncodeContext { plan, output, level, .. } = context;
        let (job, budget) =
            (Job { plan, level, transforms: &self.transforms, source }, output.budget.clone());
        if self.streams {
            let relay =
                Relay::new(Baton { writer: &mut self.writer, output, bands: 0, result: Ok(()) });
            let pieces = Mutex::new(pieces.enumerate());
            crew.run(threads, &budget, |(workspace, state), budget| {
                job.code_pieces(&pieces, &relay, workspace, state, budget);
            });
            let (baton, _) = relay.into_baton();
            return baton.result.map(|()| baton.bands);
        }

        let band_blocks = |index: usize| {
            padded_columns(&plan.frame, index) * plan.frame.components[index].sampling.vertical()
        };
        let mut stores: ArrayVec<_, 4> =
            (self.blocks[..plan.frame.components.len()].iter_mut().enumerate())
                .map(|(index, plane)| {
                    plane.rows_from_mut(0)[bands.start * band_blocks(index)..]
                        .chunks_mut(piece * band_blocks(index))
                })
                .collect();
        let tasks = pieces.map(|bands| {
            (bands, stores.iter_mut().filter_map(Iterator::next).collect::<ArrayVec<_, 4>>())
        });
        let is_done =
            crew.for_each(threads, &budget, tasks, |(_, state), budget, (bands, mut stores)| {
                source.prepare(state, budget)?;
                for (done, band) in bands.enumerate() {
                    let blocks = stores
                        .iter_mut()
                        .enumerate()
                        .map(|(index, store)| &mut store[done * band_blocks(index)..]);
                    job.transform(state, band, blocks);
                }
                Ok(())
            });
        Ok(if is_done { bands.len() } else { 0 })
    }

    /// Writes every scan of a frame whose blocks are all there, if threads can share them. Returns whether it did.
    pub fn write_scans_in_parallel(
        &mut self,
        writers: &mut ScanWriters,
        threads: usize,
        context: EncodeContext,
    ) -> Result<bool> {
        let EncodeContext { plan, output, level, .. } = context;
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
        let is_done = writers.crew.for_each(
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
                        level,
                        data,
                    )?;
                    *tables = writer.huffman.finish_apart(plan, level, data)?;
                    Ok(())
                })
            },
        );
        for (scan, (tables, data)) in
            writers.coded[..plan.scans.len()].iter().enumerate().filter(|_| is_done)
        {
            let interval = plan.restart_interval(plan.scans[scan].grid(&plan.frame)?.columns);
            plan.install(tables);
            plan.write_scan_header(scan, interval, output)?;
            output.write(data.pending())?;
            plan.write_scan_trailer(scan, output)?;
        }
        Ok(is_done)
    }
}

impl<S: BandSource> Job<'_, S> {
    /// Fills each component's blocks of one band.
    fn transform<'b>(
        &self,
        state: &mut S::State,
        band: usize,
        blocks: impl Iterator<Item = &'b mut [Block]>,
    ) {
        let (frame, planes) = (&self.plan.frame, self.source.planes(state, band));
        for (index, blocks) in blocks.enumerate().take(frame.components.len()) {
            let tall = frame.components[index].sampling.vertical();
            for (row, blocks) in (band * tall..(band + 1) * tall)
                .zip(blocks.chunks_exact_mut(padded_columns(frame, index)))
            {
                transform_row(
                    &self.transforms[index],
                    self.level,
                    frame,
                    (index, row),
                    &planes[index],
                    blocks,
                );
            }
        }
    }

    fn code_pieces(
        &self,
        pieces: &Mutex<impl Iterator<Item = (usize, Range<usize>)>>,
        relay: &Relay<Baton>,
        Workspace { band, fragments }: &mut Workspace,
        state: &mut S::State,
        budget: &mut Budget,
    ) -> Option<()> {
        self.source.prepare(state, budget).ok()?;
        self.shape_band(band, budget).ok()?;
        let splice = |fragment: &mut Fragment, bands, baton: &mut Baton| {
            baton.result = self.splice(fragment, bands, baton);
            baton.result.ok()
        };
        let prepare =
            |own: &mut Fragment, budget: &mut _| self.shape_band(&mut own.first_band, budget).ok();
        let mut tray = Tray::new(fragments, |own| prepare(own, budget), &splice)?;
        loop {
            let fragment = tray.slot(|own| prepare(own, budget))?;
            let Some((number, bands)) = lock(pieces).next() else { break };
            let ticket = relay.ticket(number);
            self.code(bands.clone(), state, (fragment, band), budget).ok()?;
            tray.add(ticket, fragment, bands.len())?;
        }
        tray.clear()
    }

    fn shape_band(&self, planes: &mut Vec<BlockPlane>, budget: &mut Budget) -> Result<()> {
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
        bands: Range<usize>,
        state: &mut S::State,
        (fragment, later_band): (&mut Fragment, &mut [BlockPlane]),
        budget: &mut Budget,
    ) -> Result<()> {
        let Fragment { first_band, writer, output } = fragment;
        output.consume(usize::MAX);
        output.borrowing(budget, |output| {
            let grid = writer.start_apart(0, self.plan, output)?;
            let band_mcus = grid.columns * grid.rows_per_band;
            writer.mcus = bands.start * band_mcus;
            for band in bands.clone() {
                let planes = if band == bands.start { &mut *first_band } else { &mut *later_band };
                let planes = &mut planes[..self.plan.frame.components.len()];
                self.transform(state, band, planes.iter_mut().map(|plane| plane.rows_from_mut(0)));
                if band == bands.start {
                    writer.encode_until(writer.mcus + 1, (planes, &[]), self.level, output)?;
                    writer.huffman.start_fragment(output)?;
                }
                writer.encode_until((band + 1) * band_mcus, (planes, &[]), self.level, output)?;
            }
            writer.huffman.end_fragment(output)
        })
    }

    fn splice(&self, fragment: &Fragment, count: usize, baton: &mut Baton) -> Result<()> {
        let Baton { writer, output, bands, .. } = baton;
        writer.encode_until(writer.mcus + 1, (&fragment.first_band, &[]), self.level, output)?;
        writer.huffman.splice(&fragment.writer.huffman, fragment.output.pending(), output)?;
        (writer.mcus, *bands) = (fragment.writer.mcus, *bands + count);
        Ok(())
    }
}
