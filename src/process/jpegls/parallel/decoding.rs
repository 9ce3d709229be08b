//! Decoding runs of restart intervals, or whole scans.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::{lines_per_mcu, run_length};
use crate::dsp::simd::SimdLevel;
use crate::entropy::{ScanBuffer, Stuffing};
use crate::error::Cause;
use crate::image::Plane;
use crate::limits::Budget;
use crate::process::dct::parallel::LaterScan;
use crate::process::jpegls::JpegLsDecoder;
use crate::process::{DecodeTarget, FrameDecoder, Quirks, Retention, ScanStart};
use crate::syntax::{Frame, Input, MarkerSearch, Scan, marker};
use crate::threads::{Threads, Workers};

/// Bytes staged at a time.
const CHUNK: usize = 16 << 10;

/// Consecutive whole restart intervals.
#[derive(Clone, Debug)]
pub struct Run {
    pub mcus: Range<usize>,
    /// The byte range of its data, and the marker that follows that range.
    pub bytes: Range<usize>,
    pub marker: u8,
}

/// Lists the runs within `mcus`, up to the first marker out of sequence. The first interval must end with restart
/// marker number `expected`.
///
/// `bytes` start with that interval's data. `end_marker` is the marker just past them, if known.
pub fn list_runs(
    frame: &Frame,
    scan: &Scan,
    (mcus, interval, mut expected): (Range<usize>, usize, u8),
    bytes: &[u8],
    mut end_marker: Option<u8>,
    runs: &mut Vec<Run>,
    budget: &mut Budget,
) -> Option<()> {
    let (grid, mut input) = (scan.grid(frame).ok()?, Input::whole(bytes));
    let (length, mut search) = (run_length(frame, scan, grid, interval), MarkerSearch::default());
    let (mut row, mut offset) = (mcus.start, 0);
    while row < grid.rows {
        let end =
            if interval == 0 { grid.rows } else { grid.rows.min(row.saturating_add(interval)) };
        (end <= mcus.end).then_some(())?;
        let found = std::iter::from_fn(|| search.next(&mut input)).find(|&(code, _)| code >= 0x80);
        let (marker, stop) = match found {
            Some((code, _)) => (code, bytes.len() - input.bytes.len() - 2),
            None => (end_marker.take()?, bytes.len()),
        };
        (end == grid.rows || marker == marker::RST0 + expected).then_some(())?;
        match runs.last_mut().filter(|last| row > mcus.start && last.mcus.len() < length) {
            Some(last) => {
                last.mcus.end = end;
                last.bytes.end = stop;
                last.marker = marker;
            }
            None => budget.push(runs, Run { mcus: row..end, bytes: offset..stop, marker }).ok()?,
        }
        row = end;
        offset = bytes.len().min(stop + 2);
        expected = (expected + 1) % 8;
    }
    Some(())
}

/// One thread's decoder and buffers.
#[derive(Debug, Default)]
pub struct ChunkDecoder {
    process: JpegLsDecoder,
    buffer: ScanBuffer,
    planes: Vec<Plane>,
}

impl ChunkDecoder {
    /// Decodes a run, and calls `take` with the planes after each MCU. Returns `None` at any fault.
    pub fn decode(
        &mut self,
        (start, quirks): (ScanStart, Quirks),
        (mcus, interval, data): (Range<usize>, usize, &[u8]),
        budget: &mut Budget,
        mut take: impl FnMut(usize, &[Plane]),
    ) -> Option<()> {
        let Self { process, buffer, planes } = self;
        budget.lengthen(planes, start.frame.components.len()).ok()?;
        let (planes, mut input) = (&mut planes[..start.frame.components.len()], Input::whole(data));
        process.quirks = quirks;
        buffer.stuffing = Stuffing::Bit;
        process.start_frame(start.frame, Retention::Streamed, planes, budget).ok()?;
        process.start_scan(start, &mut |_| {}, budget).ok()?;
        let length = if interval == 0 { mcus.len() } else { interval };
        for first in mcus.clone().step_by(length) {
            buffer.open();
            process.restart();
            for row in first..mcus.end.min(first.saturating_add(length)) {
                loop {
                    let decoded =
                        process.decode(buffer, DecodeTarget { row, columns: 0..1, planes });
                    match (decoded.fault, decoded.mcus) {
                        (Some(_), _) => return None,
                        (None, 0) => {
                            buffer.fill(&mut input, CHUNK.max(buffer.unread()), budget).ok()?
                        }
                        (None, _) => break,
                    };
                }
                take(row, planes);
            }
            while buffer.terminator().is_none() && buffer.unread() == 0 {
                buffer.fill(&mut input, CHUNK, budget).ok()?;
            }
            (buffer.unread() == 0 && buffer.rest_is_zero()).then_some(())?;
        }
        Some(())
    }
}

/// One run of a scan, and the rows that it fills of each of its components.
struct Task<'a> {
    later: &'a LaterScan<'a>,
    run: Run,
    rows: ArrayVec<Rows<'a>, 4>,
}

struct Rows<'a> {
    index: usize,
    bytes: &'a mut [u8],
    stride: usize,
    per_mcu: usize,
}

impl JpegLsDecoder {
    /// Decodes scans into a blank, fully retained frame. On failure it blanks the frame again and returns false.
    pub fn decode_scans(
        &self,
        frame: &Frame,
        scans: &[LaterScan],
        (simd, planes): (SimdLevel, &mut [Plane]),
        workers: (&mut Workers<ChunkDecoder>, Threads),
        budget: &Budget,
    ) -> bool {
        let result = decode_runs(frame, scans, simd, self.quirks, planes, workers, budget);
        if result.is_none() {
            for plane in planes {
                self.blank_all(plane);
            }
        }
        result.is_some()
    }
}

/// Splits the scans into runs and decodes them on the workers. Fails if two scans share a component.
fn decode_runs(
    frame: &Frame,
    scans: &[LaterScan],
    simd: SimdLevel,
    quirks: Quirks,
    planes: &mut [Plane],
    (workers, threads): (&mut Workers<ChunkDecoder>, Threads),
    budget: &Budget,
) -> Option<()> {
    let budget = &mut budget.clone();
    let (mut unclaimed, mut runs, mut tasks) = (Vec::new(), Vec::new(), Vec::new());
    planes.iter_mut().try_for_each(|plane| budget.push(&mut unclaimed, Some(plane))).ok()?;
    for later @ LaterScan { scan, tables, data } in scans {
        let (grid, interval) = (scan.grid(frame).ok()?, tables.restart_interval as usize);
        let intervals = (0..grid.rows, interval, 0);
        list_runs(frame, scan, intervals, data, Some(marker::EOI), &mut runs, budget)?;
        (runs.last()?.bytes.end == data.len()).then_some(())?;
        let mut rest = ArrayVec::<Rows, 4>::new();
        for index in scan.components.iter().map(|component| component.index) {
            let (plane, per_mcu) = (unclaimed[index].take()?, lines_per_mcu(frame, index, grid));
            let stride = plane.stride();
            rest.try_push(Rows { index, bytes: plane.rows_from_mut(0), stride, per_mcu }).ok()?;
        }
        for run in runs.drain(..) {
            let rows = rest.iter_mut().map(|rest| {
                let len = rest.bytes.len().min(run.mcus.len() * rest.per_mcu * rest.stride);
                Rows { bytes: rest.bytes.split_off_mut(..len).unwrap_or_default(), ..*rest }
            });
            budget.push(&mut tasks, Task { later, rows: rows.collect(), run }).ok()?;
        }
    }
    let threads = threads.at_most(tasks.len());
    let is_done = workers.for_each(threads, budget, tasks.into_iter(), |decoder, budget, task| {
        let Task { later: LaterScan { scan, tables, data }, run, mut rows } = task;
        let start = ScanStart { frame, scan, tables, number: 0, simd };
        let intervals = (run.mcus, tables.restart_interval as usize, &data[run.bytes]);
        let decoded = decoder.decode((start, quirks), intervals, budget, |mcu, planes| {
            for Rows { index, bytes, stride, per_mcu } in &mut rows {
                let (plane, lines) = (&planes[*index], mcu * *per_mcu..(mcu + 1) * *per_mcu);
                let len = plane.shape().width * frame.sample_bytes();
                for (y, row) in lines.map_while(|y| Some((y, bytes.split_off_mut(..*stride)?))) {
                    row[..len].copy_from_slice(&plane.rows_from(y)[..len]);
                }
            }
        });
        Ok(decoded.ok_or(Cause::Malformed("a scan has a fault"))?)
    });
    is_done.then_some(())
}
