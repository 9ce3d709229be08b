//! What the caller knows better than the stream, or forgives in it.

use super::DecoderCore;
use crate::error::{Cause, Result};
use crate::image::Sampling;
use crate::limits::Work;
use crate::process::Quirks;
use crate::syntax::Frame;

impl DecoderCore {
    /// Sets the faults to share with the encoder, for the scans of this stream that are yet to start.
    pub fn set_quirks(&mut self, quirks: Quirks) {
        self.processes.set_quirks(quirks);
    }

    /// Overrides the frame's size, until the first scan starts.
    pub fn set_size(&mut self, width: u32, height: u32) {
        if let (Some(frame), 0) = (&mut self.stream.frame, self.stream.started_scans) {
            (frame.width, frame.height) = (width, height);
        }
    }

    /// Has the framing of this stream's segments mended, where real files have it wrong.
    pub fn mend_framing(&mut self) {
        self.segments.mends = true;
    }

    /// What has been mended since the last call.
    pub fn take_mended(&mut self) -> Option<&'static str> {
        self.segments.mended.take()
    }

    /// Makes this what the stream has cost so far, as a part of a greater job.
    pub fn set_work(&mut self, work: Work) -> Result<()> {
        self.budget.work = Work::default();
        self.budget.spend(work)
    }

    /// In a region of a streamed picture whose size was given, as a slide's is, decodes only the restart
    /// intervals that the pass needs. Faults in the others go unnoticed.
    pub(super) fn take_intervals_for_tiles(&mut self) {
        let (layout, scan) = (&self.output.layout, &self.stream.scan);
        let is_slide = self.given_size != [0; 2] && !self.keeps_whole() && scan.region.is_none();
        let frame = self
            .frame()
            .filter(|own| own.mode.is_dct() && is_slide && layout.rendering.region.is_some());
        let window = frame.map(|frame| {
            let mcu = if scan.components.len() == 1 { Sampling::ONE } else { frame.max_sampling() };
            let context = self.output.pixels.context_rows();
            let rows = layout.rows.start.saturating_sub(context)..layout.rows.end + context;
            [(&layout.window, mcu.horizontal()), (&rows, mcu.vertical())].map(|(pixels, units)| {
                pixels.start / (units * layout.unit)..pixels.end.div_ceil(units * layout.unit)
            })
        });
        self.scan_reader.set_window(window);
    }

    /// Parses the frame header that has just been read, with the sides that the caller gives.
    pub(super) fn read_frame(&self, code: u8) -> Result<Frame> {
        if self.given_size != [0; 2] && self.stream.sequence.is_some() {
            return Err(Cause::Unsupported("giving the size of a hierarchy").into());
        }
        Frame::read_sized(code, self.segments.payload(), self.given_size)
    }
}
