//! The scans of one frame on several threads.
//!
//! Each thread takes the next scan in stream order. Scans of different components are independent,
//! as are a DC scan and an AC scan. A scan that refines another follows it down the image: each
//! component is cut into parts, and a scan locks a part once all earlier scans of its class (DC or
//! AC) have passed it.
//!
//! A scan waits only for earlier scans, which are already running, holds no lock while it waits,
//! and locks parts in component order, so there is no deadlock. A failure wakes all waiters and
//! zeroes the blocks, and the serial code then decodes the frame from its first scan.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex};

use arrayvec::ArrayVec;

use super::Cursor;
use super::chunk::{Coder, UnstuffedChunk};
use crate::dsp::simd::SimdLevel;
use crate::image::Block;
use crate::limits::{Budget, Limits};
use crate::process::ScanStart;
use crate::process::dct::huffman_decoder::HuffmanDecoder;
use crate::process::dct::mcu::{McuLayout, McuRow, padded_columns};
use crate::process::dct::{DctDecoder, ScanKind};
use crate::process::scan_reader::mcus_per_interval;
use crate::syntax::{Frame, Scan, Tables};
use crate::threads::{Threads, Workers, lock};

/// The parts into which each component is cut, from top to bottom.
const PARTS: usize = 32;

/// A scan that lies further on in the stream.
#[derive(Clone, Debug)]
pub struct LaterScan<'a> {
    pub scan: Scan,
    pub tables: Tables,
    /// Its entropy-coded data, without the marker that ends it.
    pub data: &'a [u8],
}

#[derive(Debug, Default)]
pub struct ScanDecoders(Workers<WorkerState>);

type WorkerState = (UnstuffedChunk, HuffmanDecoder);

/// A range of MCU rows of one component.
struct Part<'a> {
    /// Its blocks, and how many DC and AC scans have been through them.
    state: Mutex<(&'a mut [Block], [usize; 2])>,
    advanced: Condvar,
}

struct Job<'a> {
    frame: &'a Frame,
    scans: &'a [LaterScan<'a>],
    simd: SimdLevel,
    /// By component, then from the top.
    parts: Vec<Part<'a>>,
    part_mcu_rows: usize,
    has_failed: AtomicBool,
}

impl ScanDecoders {
    /// Decodes `scans` into a whole frame of zeroed blocks. On failure, zeroes them again and
    /// returns false.
    pub fn decode(
        &mut self,
        frame: &Frame,
        scans: &[LaterScan],
        decoder: &mut DctDecoder,
        simd: SimdLevel,
        threads: Threads,
        budget: &Budget,
    ) -> bool {
        let (part_mcu_rows, mut parts) = (frame.mcu_rows().div_ceil(PARTS), Vec::new());
        if Budget::new(Limits::NONE).reserve(&mut parts, PARTS * frame.components.len()).is_err() {
            return false;
        }
        for (index, coded) in decoder.components[..frame.components.len()].iter_mut().enumerate() {
            let rows = part_mcu_rows * frame.components[index].sampling.vertical();
            let size = rows * padded_columns(frame, index);
            for blocks in coded.blocks.rows_from_mut(0).chunks_mut(size) {
                parts.push(Part { state: Mutex::new((blocks, [0; 2])), advanced: Condvar::new() });
            }
        }
        let job =
            Job { frame, scans, simd, parts, part_mcu_rows, has_failed: AtomicBool::new(false) };
        let threads = threads.at_most(scans.len());
        let all_ran = self.0.for_each(threads, budget, 0..scans.len(), |state, budget, scan| {
            let mut outcome = Outcome { job: &job, succeeded: false };
            outcome.succeeded = job.decode(scan, state, budget).is_some();
            Ok(())
        });
        let succeeded = all_ran && !job.has_failed.load(Ordering::Relaxed);
        if !succeeded {
            job.parts.iter().for_each(|part| lock(&part.state).0.fill([0; 64]));
        }
        succeeded
    }
}

/// Releases the scans that wait behind one that has failed, also by a panic.
struct Outcome<'a> {
    job: &'a Job<'a>,
    succeeded: bool,
}

impl Drop for Outcome<'_> {
    fn drop(&mut self) {
        if !self.succeeded && !self.job.has_failed.swap(true, Ordering::Relaxed) {
            for part in &self.job.parts {
                // Locking ensures that no waiter is between its test of the flag and its sleep.
                drop(lock(&part.state));
                part.advanced.notify_all();
            }
        }
    }
}

impl Job<'_> {
    fn decode(&self, number: usize, state: &mut WorkerState, budget: &mut Budget) -> Option<()> {
        let (unstuffed, huffman) = state;
        let (frame, LaterScan { scan, tables, data }) = (self.frame, &self.scans[number]);
        let (kind, grid) = (ScanKind::of(frame.mode, scan), scan.grid(frame).ok()?);
        let is_valid = kind == ScanKind::Sequential || scan.check_progressive().is_ok();
        // Parts are locked in the frame's order, so no two scans can wait for each other.
        let is_sorted = scan.components.is_sorted_by_key(|component| component.index);
        if !is_valid || !is_sorted || self.has_failed.load(Ordering::Relaxed) {
            return None;
        }
        let layout = McuLayout::new(frame, scan);
        let start = ScanStart { frame, scan, tables, number: 0, simd: self.simd };
        huffman.start(start, kind, grid.columns * grid.rows, budget).ok()?;
        unstuffed.open(None, 0, budget)?;
        let interval = mcus_per_interval(tables.restart_interval);
        let coder = Coder { huffman, units: &layout.units, interval, data };
        let mut cursor = Cursor { left: interval, ..Cursor::default() };

        let class_of = |scan: &Scan| usize::from(ScanKind::of(frame.mode, scan).is_ac());
        let class = class_of(scan);
        // A scan's turn at a component is the number of earlier scans of its class that have it.
        let turn = |index: usize| {
            let earlier = self.scans[..number].iter().filter(|it| class_of(&it.scan) == class);
            earlier.filter(|it| it.scan.components.iter().any(|c| c.index == index)).count()
        };
        let indices = scan.components.iter().map(|component| component.index);
        let turns: ArrayVec<_, 4> = indices.map(|index| (index, turn(index))).collect();
        let per_component = self.parts.len() / frame.components.len();
        let part_rows = self.part_mcu_rows * grid.rows_per_mcu_row;
        unstuffed.stage(data, data.len(), budget)?;
        for part in 0..per_component {
            let parts = turns
                .iter()
                .map(|&(index, turn)| (&self.parts[index * per_component + part], turn));
            // Waiting with another part locked could stop the very scan that is waited for.
            parts.clone().try_for_each(|(part, turn)| self.wait(part, class, turn))?;
            let mut held: ArrayVec<_, 4> =
                parts.clone().map(|(part, _)| lock(&part.state)).collect();
            debug_assert!(held.iter().zip(&turns).all(|(held, turn)| held.1[class] == turn.1));
            for row in part * part_rows..grid.rows.min((part + 1) * part_rows) {
                let mut blocks = McuRow::default();
                for ((blocks, held), &(index, _)) in blocks.iter_mut().zip(&mut held).zip(&turns) {
                    let above = (row % part_rows) * scan.mcu_shape(frame, index).vertical();
                    *blocks = &mut held.0[above * padded_columns(frame, index)..];
                }
                let (columns, is_last) = (0..grid.columns, row + 1 == grid.rows);
                unstuffed.decode(coder, &mut cursor, &mut blocks, columns, is_last, budget).ok()?;
            }
            held.into_iter().for_each(|mut held| held.1[class] += 1);
            parts.for_each(|(part, _)| part.advanced.notify_all());
        }
        unstuffed.ends_at(cursor.state.position).then_some(())
    }

    fn wait(&self, part: &Part, class: usize, turn: usize) -> Option<()> {
        let has_failed = || self.has_failed.load(Ordering::Relaxed);
        let must_wait = |(_, passed): &mut (_, [usize; 2])| passed[class] < turn && !has_failed();
        drop(part.advanced.wait_while(lock(&part.state), must_wait));
        (!has_failed()).then_some(())
    }
}
