//! What the decoder knows of the current stream: its position, its headers and its damage.

use arrayvec::ArrayVec;

use super::Event;
use super::hierarchy::Sequence;
use crate::error::{Cause, Error, Fault, Result, Warning};
use crate::features::Feature;
use crate::process::Retention;
use crate::syntax::{Frame, Scan};

/// What the next step does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    #[default]
    Segments,
    /// Buffers a scan until its DNL segment gives the height.
    AwaitingHeight,
    /// Buffers JPEG-LS scans until the mapping table of each component is known.
    AwaitingMapping,
    /// Reports the scan of a SPIFF file whose data has no markers.
    MarkerlessHeader,
    ScanHeader,
    Scan,
    /// Nothing: the wanted level of a hierarchy is complete.
    Paused,
    Done,
    Failed(Error),
}

/// The per-stream state, which a reset clears.
#[derive(Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct Stream {
    pub phase: Phase,
    /// The input's offset after the last step.
    pub offset: u64,
    pub sequence: Option<Sequence>,
    /// The latest frame header, and whether that frame was already checked for missing scans.
    pub frame: Option<Frame>,
    pub frame_has_ended: bool,
    pub scan: Scan,
    /// Scan headers read, scans started, and scans of the frames before the latest.
    pub scans: u32,
    pub started_scans: u32,
    pub earlier_scans: u32,
    pub retention: Retention,
    /// One bit for each component that a scan of the frame has coded.
    pub scanned: [u64; 4],
    /// Whether the decoder searched for a DNL segment before the scan and, if not, met one later.
    pub height_is_final: bool,
    pub doubts_height: bool,
    pub input_ended: bool,
    /// Warnings still to be reported, in reverse order.
    pub warnings: ArrayVec<Warning, 72>,
    /// The topmost fault that lost pixels, and the number of rows above it.
    pub damage: Option<(Error, u32)>,
}

impl Stream {
    /// Returns the hierarchy's state. It is a constant `None` in a build without hierarchies.
    #[inline]
    pub fn sequence(&self) -> Option<&Sequence> {
        self.sequence.as_ref().filter(|_| Feature::HIERARCHICAL.is_built)
    }

    #[inline]
    pub fn sequence_mut(&mut self) -> Option<&mut Sequence> {
        self.sequence.as_mut().filter(|_| Feature::HIERARCHICAL.is_built)
    }

    /// Returns what is rendered: the only frame, or the image that the frames of a hierarchy build.
    pub fn image(&self) -> Option<&Frame> {
        self.sequence().map(|sequence| &sequence.image).or(self.frame.as_ref())
    }

    /// The image, if it can be decoded.
    pub fn checked_image(&self) -> Result<&Frame> {
        let frame = self.image().ok_or(Cause::NoImage)?;
        if frame.differential {
            return Err(Cause::Malformed("a differential frame has no frame before it").into());
        }
        if frame.width == 0 || frame.height == 0 {
            return Err(Cause::Malformed("the frame's size is zero").into());
        }
        Ok(frame)
    }

    /// Scan headers that have been read of the latest frame.
    pub fn frame_scans(&self) -> u32 {
        self.scans - self.earlier_scans
    }

    /// Returns the number of rows above any damage. If inlined, the compiler reads the number
    /// before testing the `Option`, which valgrind reports.
    #[inline(never)]
    pub fn sound_rows(&self) -> usize {
        self.damage.map_or(usize::MAX, |(_, rows)| rows as usize)
    }

    /// Records what a fault in `mcu_row` does to the image, and returns its event.
    pub fn warn(&mut self, warning: Warning, mcu_row: usize) -> Event {
        let fault = warning.fault;
        self.input_ended |= fault == Fault::EndOfInput;
        if let Fault::HeightRedefined { height } = fault {
            // This replaces any fault at the end of the scan, which it explains.
            let intact = self.damage.map_or(height, |(_, rows)| rows.min(height));
            let given = self.image().map_or(0, |frame| frame.height);
            self.damage = Some((warning.into(), intact.min(given)));
        } else if fault.loses_pixels() {
            let is_cut = self.input_ended && fault == Fault::DataEndsEarly;
            self.record_damage(if is_cut { self.truncation() } else { warning.into() }, mcu_row);
        }
        Event::Warning(warning)
    }

    /// Queues a warning for the next step to report, or drops it if the queue is full.
    pub fn queue(&mut self, warning: Warning) {
        self.warnings.try_push(warning).unwrap_or(());
    }

    pub fn truncation(&self) -> Error {
        Warning { fault: Fault::EndOfInput, offset: self.offset }.into()
    }

    pub fn record_damage(&mut self, error: Error, mcu_row: usize) {
        // Each frame of a hierarchy can change every row.
        let frame = self.frame.as_ref().filter(|_| self.sequence().is_none());
        let rows = frame.map_or(0, |f| u32::try_from(mcu_row * f.mcu_height()).unwrap_or(f.height));
        if self.damage.is_none_or(|(_, intact)| rows < intact) {
            self.damage = Some((error, rows));
        }
    }
}
