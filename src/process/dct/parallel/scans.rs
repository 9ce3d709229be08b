//! The scans of one frame on several threads.
//!
//! Each thread takes the next scan. Scans of different components do not meet at all, nor do a DC scan
//! and an AC scan. One that refines another follows it down the picture, a few MCU rows behind.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};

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

/// The threads that decode whole scans.
#[derive(Debug, Default)]
pub struct ScanDecoders(Workers<(UnstuffedChunk, HuffmanDecoder)>);

/// One part of one component.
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
    /// Decodes scans into a frame that is kept whole and has none yet. If that fails, it has none again.
    pub fn decode(
        &mut self,
        frame: &Frame,
        scans: &[LaterScan],
        decoder: &mut DctDecoder,
        (simd, threads): (SimdLevel, Threads),
        budget: &Budget,
    ) -> bool {
        let (part_mcu_rows, mut parts) = (frame.mcu_rows().div_ceil(PARTS), Vec::new());
        if Budget::new(Limits::NONE).reserve(&mut parts, PARTS * frame.components.len()).is_err() {
            return false;
        }
        for (index, coded) in decoder.components_mut().iter_mut().enumerate() {
            let blocks = part_mcu_rows
                * frame.components[index].sampling.vertical()
                * padded_columns(frame, index);
            let own = coded.blocks.rows_from_mut(0).chunks_mut(blocks);
            parts.extend(own.map(|blocks| Part {
                state: Mutex::new((blocks, [0; 2])),
                advanced: Condvar::new(),
            }));
        }
        let job =
            Job { frame, scans, simd, parts, part_mcu_rows, has_failed: AtomicBool::new(false) };
        let all_ran = self.0.for_each(
            threads.at_most(scans.len()),
            budget,
            0..scans.len(),
            |(unstuffed, huffman), budget, number| {
                let mut outcome = Outcome { job: &job, succeeded: false };
                outcome.succeeded = job.decode(number, unstuffed, huffman, budget).is_some();
                Ok(())
            },
        );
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
                drop(lock(&part.state));
                part.advanced.notify_all();
            }
        }
    }
}

impl Job<'_> {
    fn decode(
        &self,
        number: usize,
        unstuffed: &mut UnstuffedChunk,
        huffman: &mut HuffmanDecoder,
        budget: &mut Budget,
    ) -> Option<()> {
        let (frame, LaterScan { scan, tables, data }) = (self.frame, &self.scans[number]);
        let (kind, grid) = (ScanKind::of(frame.mode, scan), scan.grid(frame).ok()?);
        let is_valid = kind == ScanKind::Sequential || scan.check_progressive().is_ok();
        // Parts are locked in the frame's order, so no two scans can wait for each other.
        if !is_valid
            || !scan.components.is_sorted_by_key(|component| component.index)
            || self.has_failed.load(Ordering::Relaxed)
        {
            return None;
        }
        let (layout, start) = (
            McuLayout::new(frame, scan),
            ScanStart { frame, scan, tables, number: 0, simd: self.simd },
        );
        huffman.start(start, kind, grid.columns * grid.rows, budget).ok()?;
        unstuffed.open(None, 0, budget)?;
        let interval = if tables.restart_interval == 0 {
            usize::MAX
        } else {
            tables.restart_interval as usize
        };
        let (coder, mut cursor) = (
            Coder { huffman, units: &layout.units, interval, data },
            Cursor { left: interval, ..Cursor::default() },
        );

        let class = |scan: &Scan| {
            usize::from(matches!(
                ScanKind::of(frame.mode, scan),
                ScanKind::AcFirst | ScanKind::AcRefinement
            ))
        };
        let turn = |index: usize| {
            let shares = |earlier: &&LaterScan| {
                class(&earlier.scan) == class(scan)
                    && earlier.scan.components.iter().any(|c| c.index == index)
            };
            self.scans[..number].iter().filter(shares).count()
        };
        let turns: ArrayVec<_, 4> = scan
            .components
            .iter()
            .map(|component| (component.index, turn(component.index)))
            .collect();
        let (per_component, part_rows) =
            (self.parts.len() / frame.components.len(), self.part_mcu_rows * grid.rows_per_mcu_row);
        unstuffed.stage(data, data.len(), budget)?;
        for part in 0..per_component {
            let parts = turns
                .iter()
                .map(|&(index, turn)| (&self.parts[index * per_component + part], turn));
            // Waiting with another part locked could stop the very scan that is waited for.
            parts.clone().try_for_each(|(part, turn)| self.wait(part, class(scan), turn))?;
            let mut held: ArrayVec<_, 4> =
                parts.clone().map(|(part, _)| lock(&part.state)).collect();
            for row in part * part_rows..grid.rows.min((part + 1) * part_rows) {
                let mut blocks = McuRow::default();
                for ((blocks, held), &(index, _)) in blocks.iter_mut().zip(&mut held).zip(&turns) {
                    let above = (row % part_rows)
                        * scan.mcu_shape(frame, index).vertical()
                        * padded_columns(frame, index);
                    *blocks = &mut held.0[above..];
                }
                unstuffed
                    .decode(
                        coder,
                        &mut cursor,
                        &mut blocks,
                        (0..grid.columns, row + 1 == grid.rows),
                        budget,
                    )
                    .ok()?;
            }
            held.into_iter().for_each(|mut held| held.1[class(scan)] += 1);
            parts.for_each(|(part, _)| part.advanced.notify_all());
        }
        unstuffed.ends_at(cursor.state.position).then_some(())
    }

    fn wait(&self, part: &Part, class: usize, turn: usize) -> Option<()> {
        let has_failed = || self.has_failed.load(Ordering::Relaxed);
        let state = part
            .advanced
            .wait_while(lock(&part.state), |(_, passed)| passed[class] < turn && !has_failed());
        drop(state.unwrap_or_else(PoisonError::into_inner));
        (!has_failed()).then_some(())
    }
}
