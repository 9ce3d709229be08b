//! Decoding the scans of a frame ahead of the decoder, which then passes over their data.

use crate::decoder::{DecoderCore, State};
use crate::error::Result;
use crate::limits::Budget;
use crate::process::dct::parallel::LaterScan;
use crate::process::{Meter, Retention};
use crate::syntax::jpegls::{Lse, Settings};
use crate::syntax::{
    Entropy, Frame, Input, MarkerSearch, Mode, Scan, SegmentEvent, SegmentReader, Tables, marker,
    read_count,
};

/// The most that are decoded ahead, so that a frame with far too many is soon refused.
const MOST_SCANS: u64 = 64;

impl DecoderCore {
    /// Whether the decoder stands before the first of several scans that threads could share.
    #[must_use]
    pub fn can_share_scans(&self) -> bool {
        let is_untouched =
            self.stream.state == State::ScanHeader || self.scan_reader.is_untouched();
        let is_first = is_untouched
            && self.stream.scans == 1
            && self.has_several_scans()
            && self.helpers.decoded_scans.is_empty();
        is_first
            && self.stream.sequence.is_none()
            && !self.lookahead.holds_bytes()
            && self.threads_for_scans() > 1
    }

    fn threads_for_scans(&self) -> usize {
        let Some(frame) = self.frame() else { return 1 };
        let weight = match (frame.mode, frame.entropy) {
            (Mode::JpegLs, _) => 4 * frame.components.len(),
            (mode, Entropy::Huffman) if mode.is_dct() => 2,
            _ => 0,
        };
        self.threads
            .for_samples((frame.width as usize * frame.height as usize).saturating_mul(weight))
    }

    /// Starts the first scan, and decodes all the scans that lie wholly in `bytes`, the input that comes next.
    ///
    /// Until the decoder has passed them, the coefficients are ahead of what it reports.
    pub fn decode_scans_ahead(&mut self, bytes: &[u8]) -> Result<()> {
        if !self.can_share_scans() {
            return Ok(());
        }
        self.start_scan(Retention::Whole)?;
        let (Some(frame), threads) = (&self.stream.frame, self.threads_for_scans()) else {
            return Ok(());
        };
        let (mut scans, mut budget) = (Vec::new(), self.budget.clone());
        list_scans(frame, &self.stream.scan, &self.tables, bytes, &mut scans, &mut budget);
        let lengths = &mut self.helpers.decoded_scans;
        if scans.len() < 2 || budget.reserve(lengths, scans.len()).is_err() {
            return Ok(());
        }
        let is_decoded = if frame.mode == Mode::JpegLs {
            let planes = (self.level, &mut self.planes[..frame.components.len()]);
            let crew = (&mut self.helpers.line_scans, threads);
            self.processes.jpeg_ls.decode_scans((frame, &scans), planes, crew, &budget)
        } else {
            let decoder = &mut self.processes.dct;
            self.helpers.scans.decode(frame, &scans, decoder, (self.level, threads), &budget)
        };
        if is_decoded {
            self.budget.work = budget.work;
            lengths.extend(scans.iter().rev().map(|later| later.data.len()));
        }
        Ok(())
    }

    /// Passes over the data of the present scan, if it is decoded already. Returns false if that needs more input.
    pub(in crate::decoder) fn pass_decoded_scan(&mut self, input: &mut Input) -> bool {
        let (Some(left), false) =
            (self.helpers.decoded_scans.last_mut(), self.scan_reader.is_complete())
        else {
            return true;
        };
        *left -= input.take(*left).len();
        if *left > 0 && !input.has_ended() {
            return false;
        }
        self.helpers.decoded_scans.pop();
        self.scan_reader.skip_to_end();
        self.processes.dct.note_whole_scan();
        true
    }
}

/// Lists scans up to the first thing that is not plainly a table, metadata or a scan.
fn list_scans<'a>(
    frame: &Frame,
    first: &Scan,
    tables: &Tables,
    bytes: &'a [u8],
    scans: &mut Vec<LaterScan<'a>>,
    budget: &mut Budget,
) -> Option<()> {
    let (mut input, mut segments) = (Input::whole(bytes), SegmentReader::default());
    let (mut scan, mut tables) = (first.clone(), tables.clone());
    let is_jpeg_ls = frame.mode == Mode::JpegLs;
    let least_marker = if is_jpeg_ls { 0x80 } else { 1 };
    while (scans.len() as u64) < budget.limits.scans.min(MOST_SCANS) {
        (scan.region.is_none() && tables.scale_table.is_none()).then_some(())?;
        let (data, mut search) = (input.bytes, MarkerSearch::default());
        let end = std::iter::from_fn(|| search.next(&mut input)).find(|(code, _)| {
            *code >= least_marker && !(marker::RST0..=marker::RST7).contains(code)
        })?;
        let data = &data[..data.len() - input.bytes.len() - 2];
        let work =
            budget.work.and(Meter::new(frame, &scan, scan.grid(frame).ok()?).whole(data.len()));
        (work.excess() <= budget.limits.work).then(|| budget.work = work)?;
        budget.push(scans, LaterScan { scan, tables: tables.clone(), data }).ok()?;
        segments.resume_at(end.0);
        scan = loop {
            let SegmentEvent::Segment(code) = (match segments.step(&mut input, budget).ok()? {
                SegmentEvent::Marker { .. } => continue,
                event => event,
            }) else {
                return None;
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
        // A scan that the decoder will refuse must not show in the picture.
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
