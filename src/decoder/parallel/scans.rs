//! Decodes the scans of a frame ahead of the serial decoder, which then skips their data.
//!
//! Work is counted in a copy of the budget, and committed only if every scan decodes cleanly.
//! Otherwise the serial decoder decodes all the scans itself.

use super::Stages;
use crate::decoder::frame_state::FrameState;
use crate::decoder::stream::Phase;
use crate::features::Feature;
use crate::limits::Budget;
use crate::process::Meter;
use crate::process::dct::parallel::{LaterScan, ScanDecoders};
use crate::process::jpegls::parallel::ChunkDecoder;
use crate::syntax::jpegls::{Lse, Settings};
use crate::syntax::{
    Entropy, Frame, Input, MarkerSearch, Mode, Scan, SegmentEvent, SegmentReader, Tables, marker,
    read_count,
};
use crate::threads::{Threads, Workers};

/// Scans to decode ahead at most, so that a frame with far too many is soon refused.
const MAX_SCANS: u64 = 64;

#[derive(Debug, Default)]
pub struct ScanWorkers {
    dct: ScanDecoders,
    jpeg_ls: Workers<ChunkDecoder>,
    /// For each decoded scan, the bytes that the serial decoder must still skip, in reverse order.
    decoded_scans: Vec<usize>,
}

fn useful_threads(frame: &Frame, threads: Threads) -> Threads {
    let weight = match (frame.mode, frame.entropy) {
        (Mode::JpegLs, _) => 4 * frame.components.len(),
        (mode, Entropy::Huffman) if mode.is_dct() => 2,
        _ => 0,
    };
    threads.for_samples((frame.width as usize * frame.height as usize).saturating_mul(weight))
}

impl ScanWorkers {
    pub fn reset(&mut self) {
        self.decoded_scans.clear();
    }

    pub fn can_share(&self, state: &FrameState, threads: Threads) -> bool {
        (state.stream.phase == Phase::ScanHeader || state.scan_reader.is_untouched())
            && state.scans() == 1
            && state.has_several_scans()
            && self.decoded_scans.is_empty()
            && state.stream.sequence().is_none()
            && state.frame().is_some_and(|frame| useful_threads(frame, threads).count() > 1)
    }

    /// Decodes the scans that lie wholly in `bytes`, or at any fault none of them.
    pub fn decode(&mut self, stages: Stages, bytes: &[u8]) {
        debug_assert!(self.decoded_scans.is_empty(), "`can_share` allows one attempt at a time");
        let Stages { tables, state, simd, threads, .. } = stages;
        let Some(frame) = &state.stream.frame else { return };
        let (mut scans, mut budget) = (Vec::new(), stages.budget.clone());
        list_scans(frame, &state.stream.scan, tables, bytes, &mut scans, &mut budget);
        if scans.len() < 2 || budget.reserve(&mut self.decoded_scans, scans.len()).is_err() {
            return;
        }
        let threads = useful_threads(frame, threads);
        let is_decoded = if Feature::JPEG_LS.is_built && frame.mode == Mode::JpegLs {
            let planes = (simd, &mut state.planes[..frame.components.len()]);
            let workers = (&mut self.jpeg_ls, threads);
            state.processes.jpeg_ls.decode_scans(frame, &scans, planes, workers, &budget)
        } else {
            let dct = &mut state.processes.dct;
            Feature::DCT.is_built && self.dct.decode(frame, &scans, dct, simd, threads, &budget)
        };
        if is_decoded {
            stages.budget.work = budget.work;
            self.decoded_scans.extend(scans.iter().rev().map(|later| later.data.len()));
        }
    }

    /// Skips the data of the current scan if it is decoded already. Returns false if that needs more input.
    pub fn skip_decoded_scan(&mut self, input: &mut Input, state: &mut FrameState) -> bool {
        let is_open = |_: &&mut usize| !state.scan_reader.is_complete();
        let Some(left) = self.decoded_scans.last_mut().filter(is_open) else { return true };
        *left -= input.take(*left).len();
        if *left > 0 && !input.has_ended() {
            return false;
        }
        self.decoded_scans.pop();
        state.scan_reader.skip_to_end();
        state.processes.dct.mark_scan_decoded();
        true
    }
}

/// Lists the scans in `bytes`, up to the first segment that is not a table, metadata or a scan.
#[inline(never)]
fn list_scans<'a>(
    frame: &Frame,
    first: &Scan,
    tables: &Tables,
    bytes: &'a [u8],
    scans: &mut Vec<LaterScan<'a>>,
    budget: &mut Budget,
) -> Option<()> {
    let (mut input, mut segments) = (Input::whole(bytes), SegmentReader::default());
    let (mut scan, mut tables) = (first.clone(), *tables);
    let is_jpeg_ls = frame.mode == Mode::JpegLs;
    let min_marker = if is_jpeg_ls { 0x80 } else { 1 };
    while (scans.len() as u64) < budget.limits.scans.min(MAX_SCANS) {
        (scan.region.is_none() && tables.scale_table.is_none()).then_some(())?;
        let (data, mut search) = (input.bytes, MarkerSearch::default());
        let end = std::iter::from_fn(|| search.next(&mut input)).find(|(code, _)| {
            *code >= min_marker && !(marker::RST0..=marker::RST7).contains(code)
        })?;
        let data = &data[..data.len() - input.bytes.len() - 2];
        let work =
            budget.work.and(Meter::new(frame, &scan, scan.grid(frame).ok()?).whole(data.len()));
        (work.excess() <= budget.limits.work).then(|| budget.work = work)?;
        budget.push(scans, LaterScan { scan, tables, data }).ok()?;
        segments.resume_at(end.0);
        scan = loop {
            let code = match segments.step(&mut input, budget).ok()? {
                SegmentEvent::Marker { .. } => continue,
                SegmentEvent::Segment(code) => code,
                SegmentEvent::NeedInput => return None,
            };
            match (code, segments.payload()) {
                (marker::SOS, payload) => break Scan::read(payload, frame).ok()?,
                (marker::DHT, payload) => tables.read_huffman(payload, |_, _, _| {}).ok()?,
                (marker::DRI, payload) => {
                    tables.restart_interval = read_count(code, payload, is_jpeg_ls).ok()?;
                }
                (marker::LSE, payload) if is_jpeg_ls => match Lse::read(payload).ok()? {
                    Lse::Presets(presets) => tables.jpeg_ls.presets = presets,
                    _ => return None,
                },
                (Settings::TRANSFORM_MARKER, _) if is_jpeg_ls => return None,
                _ if marker::is_metadata(code) => {}
                _ => return None,
            }
        };
        // A scan that the decoder will refuse must not show in the image.
        let has_table = |index: usize| tables.quant(frame.components[index].quant_table).is_some();
        let is_valid = if is_jpeg_ls {
            tables.jpeg_ls.presets.resolve(frame.precision, scan.start, false).is_ok()
        } else {
            scan.components.iter().all(|component| has_table(component.index))
        };
        is_valid.then_some(())?;
    }
    Some(())
}
