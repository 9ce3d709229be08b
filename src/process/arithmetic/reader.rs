//! Decoding MCUs from as much of an arithmetic-coded segment as has arrived.

use std::ops::Range;

use super::{Area, Binding, statistics};
use crate::entropy::qm::{QmDecoder, Registers};
use crate::entropy::{CodeError, ScanBuffer};
use crate::error::{Fault, Result};
use crate::limits::Budget;
use crate::process::{Decoded, ScanStart};

/// The coder and the statistics of one scan.
///
/// An MCU that runs past the staged bytes has corrupted the statistics, and saving them for every
/// MCU would cost more than decoding. So they are saved once per batch, and if an MCU runs over,
/// the batch is decoded again up to it. Batches shrink toward the end of the bytes, so that is
/// cheap.
#[derive(Debug, Default)]
pub struct ArithmeticReader {
    registers: Registers,
    areas: Vec<Area>,
    saved: Vec<Area>,
    /// A generous estimate of the bytes in an MCU, which sizes the batches.
    mcu_bytes: usize,
}

impl ArithmeticReader {
    pub fn start(&mut self, start: ScanStart, budget: &mut Budget) -> Result<[Binding; 4]> {
        let ScanStart { frame, scan, tables, .. } = start;
        let bindings = statistics::bind(&mut self.areas, frame.mode, scan, tables, budget)?;
        self.saved.clear();
        budget.extend(&mut self.saved, &self.areas)?;
        self.mcu_bytes = scan.mcu_units(frame) * 2 * frame.unit_size();
        Ok(bindings)
    }

    pub fn restart(&mut self) {
        self.registers = Registers::default();
        self.areas.fill(Area::default());
    }

    /// Calls `mcu` to decode each column. `state` carries over from one MCU to the next.
    ///
    /// `mcu` must not output anything that it read while the coder
    /// [was starved](QmDecoder::is_starved), and must be idempotent.
    #[inline(always)]
    pub fn decode<S: Copy>(
        &mut self,
        buffer: &mut ScanBuffer,
        state: &mut S,
        columns: Range<usize>,
        mut mcu: impl FnMut(&mut QmDecoder, &mut [Area], &mut S, usize) -> CodeError,
    ) -> Decoded {
        let (mut first, mut end, mut fault) = (columns.start, columns.end, None);
        let mut decisions = 0;
        'batches: while first < end && fault.is_none() {
            let (mut column, mut last) = (first, end);
            if buffer.terminator().is_none() {
                self.saved.copy_from_slice(&self.areas);
                last = end.min(first + 1 + buffer.unread() / self.mcu_bytes);
            }
            let (mut coder, mut next) = (QmDecoder::new(buffer, self.registers), *state);
            while column < last && fault.is_none() {
                let flaw = mcu(&mut coder, &mut self.areas, &mut next, column);
                if coder.is_starved() {
                    debug_assert!(buffer.terminator().is_none(), "the statistics were saved");
                    self.areas.copy_from_slice(&self.saved);
                    end = column;
                    continue 'batches;
                }
                // An encoder may drop final zeros (D.1.8), so only a segment without its marker can be short.
                fault = if buffer.is_cut() && !coder.is_certain(buffer.len()) {
                    Some(Fault::DataEndsEarly)
                } else {
                    flaw.fault()
                };
                column += 1;
            }
            decisions += coder.decisions;
            self.registers = coder.registers();
            buffer.position = coder.position();
            first = column;
            *state = next;
        }
        // Unlike a Huffman decoder, an arithmetic decoder never resynchronizes.
        Decoded { mcus: first - columns.start, fault, lost: fault.is_some(), decisions }
    }
}
