//! Decodes the scans of a frame, and holds their coefficients or samples.

use std::iter::once;

use super::Parser;
use super::hierarchy::Sequence;
use super::mapping::MappingSelection;
use super::stream::{Phase, Stream};
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Error, Fault, Limit, Result, Warning};
use crate::features::Feature;
use crate::hierarchy::Hierarchy;
use crate::image::Plane;
use crate::limits::Budget;
use crate::process::dct::CodedComponent;
use crate::process::{
    Decoders, Meter, Padding, Quirks, Retention, ScanEvent, ScanReader, ScanStart,
};
use crate::syntax::{Frame, Input, Mode, Scan};

#[derive(Debug, Default)]
pub struct FrameState {
    pub(super) stream: Stream,
    pub(super) scan_reader: ScanReader,
    pub(super) processes: Decoders,
    /// The samples of a process without a DCT.
    pub(super) planes: Vec<Plane>,
    pub(super) references: Hierarchy,
    pub(super) mapping: MappingSelection,
}

impl FrameState {
    /// The frame, or for a hierarchy the image that its frames build.
    pub fn frame(&self) -> Option<&Frame> {
        self.stream.image()
    }

    /// The frame that the latest scan belongs to.
    pub fn coded_frame(&self) -> Option<&Frame> {
        self.stream.frame.as_ref()
    }

    /// The frame after its JPEG-LS mapping tables, if the scans so far select any.
    pub fn mapped_frame(&self) -> Result<Option<Frame>> {
        let frame = self.frame().filter(|_| Feature::JPEG_LS.is_built && Feature::HAS_PIXEL_STAGES);
        frame.map_or(Ok(None), |frame| self.mapping.mapped_frame(frame))
    }

    /// The mapping table that a component's scan has selected, or zero.
    pub fn mapping_selector(&self, component: usize) -> u8 {
        self.mapping.selector(component)
    }

    pub fn scan(&self) -> &Scan {
        &self.stream.scan
    }

    /// Returns how many scan headers have been read.
    pub fn scans(&self) -> u32 {
        self.stream.scans
    }

    /// How many resolutions a hierarchical stream has, once its first scan header has been read.
    pub fn levels(&self) -> Option<u8> {
        self.stream.sequence().map(Sequence::levels)
    }

    /// How many MCU rows of the latest scan are decoded.
    pub fn decoded_mcu_rows(&self) -> usize {
        let has_started = self.stream.started_scans == self.stream.scans.max(1);
        if has_started { self.scan_reader.mcu_rows() } else { 0 }
    }

    /// Whether the image needs more scans than the first.
    pub fn has_several_scans(&self) -> bool {
        let scan = &self.stream.scan;
        self.stream.scans > 1
            || self.stream.sequence().is_some()
            || scan.region.is_some()
            || self.frame().is_some_and(|frame| {
                frame.mode == Mode::Progressive
                    || scan.components.len() < frame.components.len() && !frame.mode.is_bare()
            })
    }

    /// Whether the whole frame is kept, once its first scan has started.
    pub fn keeps_whole(&self) -> bool {
        self.stream.retention == Retention::Whole
    }

    pub fn is_done(&self) -> bool {
        self.stream.phase == Phase::Done
    }

    /// Whether a DNL segment came too late to change the height. Decoding again with
    /// [`AwaitHeight::Always`](super::AwaitHeight::Always) fixes that.
    pub fn doubts_height(&self) -> bool {
        self.stream.doubts_height
    }

    /// The marker that ended the entropy-coded data, if it has been consumed but not yet handled.
    pub fn unread_marker(&self) -> Option<u8> {
        self.scan_reader.unread_marker().filter(|_| self.stream.phase == Phase::Scan)
    }

    /// The coefficients of a DCT frame whose first scan has started.
    pub fn coefficients(&self) -> &[CodedComponent] {
        let is_dct = self.stream.sequence().is_none()
            && self.frame().is_some_and(|frame| frame.mode.is_dct());
        if is_dct && self.stream.started_scans > 0 { self.processes.dct.components() } else { &[] }
    }

    /// Returns why pixels were lost, and how many rows at the top of the frame are intact.
    pub fn damage(&self) -> Option<(Error, u32)> {
        self.stream.damage.or_else(|| {
            let sequence = self.stream.sequence()?;
            let error = sequence.early_end?;
            (!sequence.has_level(sequence.wanted_level, &self.references)).then_some((error, 0))
        })
    }

    /// Overrides the frame's size, until the first scan starts.
    pub fn set_size(&mut self, width: u32, height: u32) {
        if let (Some(frame), 0) = (&mut self.stream.frame, self.stream.started_scans) {
            frame.width = width;
            frame.height = height;
        }
    }

    /// Renders an 8-bit DCT frame as 12-bit samples. Call it before the first scan starts, and scale the
    /// quantization tables to match.
    pub fn widen_samples(&mut self) {
        if let (Some(frame), 0) = (&mut self.stream.frame, self.stream.started_scans)
            && frame.mode.is_dct()
        {
            frame.precision = 12;
        }
    }

    /// Sets the encoder bugs to reproduce in the remaining scans of this stream.
    pub fn set_quirks(&mut self, quirks: Quirks) {
        self.processes.quirks = quirks;
    }

    /// Sets how missing data is padded in the scan that has just started.
    pub fn set_padding(&mut self, padding: Padding) {
        self.scan_reader.padding = padding;
    }

    /// Resumes after [`Fault::RestartMismatch`], once the caller has resynchronized by itself.
    pub fn resume_after_restart(&mut self, unread_marker: Option<u8>) {
        if let (Some(frame), Phase::Scan) = (&self.stream.frame, self.stream.phase)
            && let Ok(process) = self.processes.of(frame)
        {
            self.scan_reader.resume(unread_marker, process);
        }
    }

    /// Continues from restart marker `number`, with which the next input must start.
    pub fn resume_at_marker(&mut self, number: usize) {
        self.scan_reader.resume_at_marker(number);
    }

    /// Pauses decoding once `level` of a hierarchy is complete. Setting a lower level resumes it.
    pub fn pause_at_level(&mut self, level: u8) {
        let Some(sequence) = self.stream.sequence_mut() else { return };
        sequence.wanted_level = level;
        if self.stream.phase == Phase::Paused && !self.can_pause() {
            self.stream.phase = Phase::Segments;
        }
    }

    pub(super) fn can_pause(&self) -> bool {
        self.stream.sequence().is_some_and(|sequence| {
            sequence.wanted_level > 0 && sequence.has_level(sequence.wanted_level, &self.references)
        })
    }

    /// Starts the scan whose header has been read. `retention` counts only for the first scan of a frame.
    pub(super) fn start_scan(
        &mut self,
        retention: Retention,
        parser: &Parser,
        simd: SimdLevel,
        budget: &mut Budget,
    ) -> Result<()> {
        let retention = if self.has_several_scans() { Retention::Whole } else { retention };
        budget.limits.check(Limit::Scans, self.stream.frame_scans().into())?;
        let is_first = self.stream.frame_scans() == 1;
        if is_first {
            self.stream.checked_image()?;
        }
        let stream = &mut self.stream;
        let frame = stream.frame.as_ref().ok_or(Cause::NoImage)?;
        let process = self.processes.of(frame)?;
        if is_first {
            if let (Some(sequence), true) = (&mut stream.sequence, Feature::HIERARCHICAL.is_built) {
                sequence.start_frame(frame, &mut self.references, budget)?;
            }
            budget.lengthen(&mut self.planes, frame.components.len())?;
            let planes = &mut self.planes[..frame.components.len()];
            process.start_frame(frame, retention, planes, budget)?;
            stream.retention = retention;
        }
        let (tables, offset) = (&parser.tables, parser.marker_offset());
        let (scan, warnings) = (&stream.scan, &mut stream.warnings);
        let mut warn = |fault| warnings.try_insert(0, Warning { fault, offset }).unwrap_or(());
        let start = ScanStart { frame, scan, tables, number: stream.scans, simd };
        let grid = process.start_scan(start, &mut warn, budget)?;
        let meter = Meter::start(frame, scan, grid, budget)?;
        self.scan_reader.start(grid, meter, tables.restart_interval, process);
        for component in &scan.components {
            stream.scanned[component.index / 64] |= 1 << (component.index % 64);
        }
        stream.started_scans = stream.scans;
        stream.phase = Phase::Scan;
        Ok(())
    }

    /// Decodes up to the end of an MCU row.
    pub(super) fn step(&mut self, input: &mut Input, budget: &mut Budget) -> Result<ScanEvent> {
        let frame = self.stream.frame.as_ref().ok_or(Cause::NoImage)?;
        let planes = &mut self.planes[..frame.components.len()];
        self.scan_reader.step(input, self.processes.of(frame)?, planes, budget)
    }

    /// Records any scans that the latest frame lacks as damage, once. `cut_by` is why no more follow.
    pub(super) fn end_frame(&mut self, cut_by: Option<Error>) {
        let stream = &mut self.stream;
        let has_ended = std::mem::replace(&mut stream.frame_has_ended, true);
        let (Some(frame), false) = (&stream.frame, has_ended) else { return };
        let is_missing = |&i: &u8| stream.scanned[usize::from(i / 64)] >> (i % 64) & 1 == 0;
        let missing = (0..=u8::MAX).take(frame.components.len()).find(is_missing);
        let is_complete = self.processes.of(frame).is_ok_and(|process| process.is_complete());
        match (cut_by, missing) {
            (Some(error), _) if missing.is_some() || !is_complete => stream.record_damage(error, 0),
            (_, Some(component)) => {
                let fault = Fault::MissingComponent { component };
                let warning = Warning { fault, offset: stream.offset };
                stream.record_damage(warning.into(), 0);
                stream.queue(warning);
            }
            _ => {}
        }
    }

    pub(super) fn end_stream(&mut self, cut_by: Option<Error>) {
        self.stream.phase = Phase::Done;
        self.end_frame(cut_by);
        let warning = Warning { fault: Fault::MissingFrames, offset: self.stream.offset };
        if let Some(sequence) = self.stream.sequence_mut()
            && !sequence.has_level(0, &self.references)
        {
            sequence.early_end = Some(cut_by.unwrap_or(warning.into()));
            self.stream.queue(warning);
        }
    }

    /// After an error between two scans, ends the stream there, so that the scans so far can be rendered.
    ///
    /// Returns false, and changes nothing, if no scan is complete.
    pub fn salvage(&mut self) -> bool {
        let Phase::Failed(error) = self.stream.phase else { return false };
        if self.stream.started_scans == 0 || !self.scan_reader.is_complete() {
            return false;
        }
        self.stream.scans = self.stream.started_scans;
        self.end_stream(Some(error));
        let fault = Fault::Other("what follows the last scan is malformed, and was left unread");
        self.stream.queue(Warning { fault, offset: error.offset().unwrap_or(0) });
        true
    }

    /// Adds what has been decoded of a hierarchy's current frame to the reference components.
    pub(super) fn update_references(&mut self, simd: SimdLevel) {
        let stream = &self.stream;
        let (Some(_), Some(frame)) = (stream.sequence(), &stream.frame) else { return };
        if stream.started_scans == stream.earlier_scans {
            return;
        }
        let dct = &self.processes.dct;
        for index in 0..frame.components.len() {
            if frame.mode.is_dct() {
                for blocks in once(dct.quantized(frame, index)).chain(dct.patches(index)) {
                    self.references.add_blocks(simd, frame, index, blocks, 0..usize::MAX);
                }
            } else {
                self.references.add_samples(frame, index, &self.planes[index], 0..frame.mcu_rows());
            }
        }
    }
}
