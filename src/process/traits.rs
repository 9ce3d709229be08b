//! The interface between a coding process and the decoder or encoder.

use std::ops::Range;

use super::{HeaderWriter, Plan};
use crate::dsp::simd::SimdLevel;
use crate::entropy::{CodeError, ScanBuffer, Stuffing};
use crate::error::{Cause, Fault, Result};
use crate::image::Plane;
use crate::io::Output;
use crate::limits::Budget;
use crate::syntax::{
    Frame, HuffmanSpec, Scan, ScanGrid, TableClass, Tables, annex_k, marker, write_count,
};

/// How much of a frame stays in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Retention {
    /// Only the latest MCU rows. The frame has one scan, whose rows are consumed as they are coded.
    #[default]
    Streamed,
    /// The whole frame.
    Whole,
}

/// The inputs for starting to decode a scan.
#[derive(Clone, Copy, Debug)]
pub struct ScanStart<'a> {
    pub frame: &'a Frame,
    pub scan: &'a Scan,
    pub tables: &'a Tables,
    /// Counted from 1.
    pub number: u32,
    pub simd: SimdLevel,
}

impl<'a> ScanStart<'a> {
    /// Returns a Huffman table of the scan. Defaults to the Annex K tables, which Motion JPEG omits.
    pub fn huffman(&self, class: TableClass, slot: u8) -> Result<&'a HuffmanSpec> {
        let spec = self.tables.huffman(class, slot).or(annex_k::huffman(class, slot));
        spec.ok_or(Cause::MissingTable { scan: self.number, kind: class.kind(), slot }.into())
    }
}

/// A run of MCUs in one row of a scan, and the planes that receive their samples.
#[derive(Debug)]
pub struct DecodeTarget<'a> {
    pub row: usize,
    pub columns: Range<usize>,
    /// One for each component of the frame. A DCT process writes them only when it renders.
    pub planes: &'a mut [Plane],
}

/// The result of [`FrameDecoder::decode`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decoded {
    /// MCUs that are complete.
    pub mcus: usize,
    /// The fault in the last of these MCUs.
    pub fault: Option<Fault>,
    /// Whether the rest of the restart interval cannot be decoded.
    pub lost: bool,
    /// The decisions of an arithmetic decoder, counted because one bit can yield any number.
    pub decisions: u64,
}

impl Decoded {
    /// Reports one MCU that is a whole line.
    pub fn line(fault: Option<Fault>, lost: bool) -> Self {
        Self { mcus: 1, fault, lost, decisions: 0 }
    }

    /// Accounts for an MCU of Huffman or Golomb codes that ended at bit `position`.
    ///
    /// Returns false if it ran past the staged bytes of an open segment, and so must be undone.
    #[inline(always)]
    pub fn accept(&mut self, buffer: &ScanBuffer, position: usize, flaw: CodeError) -> bool {
        if position > buffer.len() * 8 {
            if buffer.terminator().is_none() {
                return false;
            }
            self.fault = Some(Fault::DataEndsEarly);
            self.lost = true;
        } else if flaw != CodeError::None {
            self.fault = flaw.fault();
        }
        self.mcus += 1;
        true
    }
}

/// The decoding half of a coding process.
pub trait FrameDecoder {
    /// Prepares for a frame. A process that makes samples as it decodes shapes `planes` here: to
    /// hold every row, or at least one MCU row. Nothing of an MCU row is needed once the next is being decoded.
    fn start_frame(
        &mut self,
        frame: &Frame,
        retention: Retention,
        planes: &mut [Plane],
        budget: &mut Budget,
    ) -> Result<()>;

    /// Checks a scan's parameters and binds its tables. Reports recoverable faults to `warn`.
    fn start_scan(
        &mut self,
        start: ScanStart,
        warn: &mut dyn FnMut(Fault),
        budget: &mut Budget,
    ) -> Result<ScanGrid>;

    /// Returns how the scan data is stuffed.
    fn stuffing(&self) -> Stuffing {
        Stuffing::Byte
    }

    /// Returns the samples per line, if an MCU is a whole line.
    fn line_width(&self) -> Option<usize> {
        None
    }

    /// Forgets all adaptive state, at the start of a scan and of each restart interval.
    fn restart(&mut self);

    /// Decodes MCUs from `buffer`, and moves its position past them.
    ///
    /// While the segment is open, an MCU that runs past the staged bytes must leave no trace: it is
    /// tried again when more have come. Once the segment is closed, zeros follow its last byte, and
    /// the call must complete at least one MCU. It stops after an MCU that has a fault.
    fn decode(&mut self, buffer: &mut ScanBuffer, target: DecodeTarget) -> Decoded;

    /// Conceals MCUs whose data is lost.
    fn conceal(&mut self, target: DecodeTarget);

    /// Whether the scans so far have coded the complete frame.
    fn is_complete(&self) -> bool;
}

/// The inputs and the output of an encoding process.
#[derive(Debug)]
pub struct EncodeContext<'a> {
    pub plan: &'a Plan,
    pub headers: &'a mut HeaderWriter,
    /// One for each component of the frame, padded to whole MCUs. Unless the mode is DCT they
    /// hold the MCU row before as well.
    pub planes: &'a [Plane],
    pub output: &'a mut Output,
    pub simd: SimdLevel,
}

impl EncodeContext<'_> {
    pub fn write_scan_header(&mut self, scan: usize) -> Result<()> {
        self.headers.write_scan_header(self.plan, scan, self.output)
    }

    /// Writes the DNL segment that may follow a scan's data.
    pub fn write_scan_trailer(&mut self, scan: usize) -> Result<()> {
        let Plan { frame, height_follows, .. } = self.plan;
        let has_dnl = scan == 0 && *height_follows;
        if has_dnl { write_count(marker::DNL, frame.height, self.output) } else { Ok(()) }
    }
}

/// The encoding half of a coding process. It writes everything from the tables to the last scan.
pub trait FrameEncoder {
    /// Checks a plan and prepares for it. Returns how much of the planes must stay in memory.
    fn start(&mut self, plan: &Plan, budget: &mut Budget) -> Result<Retention>;

    /// Encodes an MCU row that has just been filled, and writes what it can.
    ///
    /// If the height was unknown, the frame has it before a partial last MCU row arrives.
    fn encode_mcu_row(&mut self, mcu_row: usize, context: EncodeContext) -> Result<()>;

    /// Writes a bounded part of what is left after the last MCU row.
    ///
    /// Returns how many of the plan's scans are then complete.
    fn finish_step(&mut self, context: EncodeContext) -> Result<usize>;
}
