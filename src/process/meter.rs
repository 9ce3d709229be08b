//! Counting the work of a scan against its limit.

use super::{DecodeTarget, Decoded, FrameDecoder};
use crate::entropy::ScanBuffer;
use crate::error::Result;
use crate::limits::{Budget, Work};
use crate::syntax::{Frame, Mode, Scan, ScanGrid};

/// The cost of one scan's MCUs. Callers decode through it, so that all work is charged.
#[derive(Clone, Copy, Debug, Default)]
pub struct Meter {
    grid: ScanGrid,
    mcu_steps: u64,
    row_steps: u64,
}

impl Meter {
    /// Charges for the start of a scan.
    pub fn start(frame: &Frame, scan: &Scan, grid: ScanGrid, budget: &mut Budget) -> Result<Self> {
        budget.spend(Work::unpaid(Work::START)).map(|()| Self::new(frame, scan, grid))
    }

    /// Computes the costs. A scan that lists no components is markerless data, which has them all.
    pub fn new(frame: &Frame, scan: &Scan, grid: ScanGrid) -> Self {
        let unit_steps = match frame.mode {
            // A region may have blocks of its own, which are rendered besides those of the frame.
            Mode::Progressive if (scan.start, scan.high_bit) != (0, 0) && scan.region.is_none() => {
                Work::BLOCK
            }
            mode if mode.is_dct() => Work::BLOCK + 64 * Work::SAMPLE,
            _ => Work::SAMPLE,
        };
        let bare = 0..if scan.components.is_empty() { frame.components.len() } else { 0 };
        let indices = scan.components.iter().map(|component| component.index).chain(bare);
        let size = |index| scan.extent(frame, index)[1].map(|n| n.div_ceil(frame.unit_size()));
        let sizes = indices.clone().map(size);
        let units = sizes.fold(0, |sum, [x, y]| (x as u64 * y as u64).saturating_add(sum));
        let mcus = (grid.columns as u64 * grid.rows as u64).max(1);
        Self {
            grid,
            mcu_steps: units.div_ceil(mcus) * unit_steps,
            row_steps: indices.count() as u64 * Work::ROW,
        }
    }

    /// Returns the work of decoding the whole scan from `bytes` bytes, without arithmetic coding.
    pub fn whole(&self, bytes: usize) -> Work {
        let steps = self.steps(0, self.grid.columns).saturating_mul(self.grid.rows as u64);
        Work::paid(steps, bytes as u64 * 8)
    }

    /// Calls [`FrameDecoder::decode`] and charges for it.
    pub fn decode(
        &self,
        process: &mut dyn FrameDecoder,
        buffer: &mut ScanBuffer,
        target: DecodeTarget,
        budget: &mut Budget,
    ) -> Result<Decoded> {
        let (column, start) = (target.columns.start, buffer.position);
        let decoded = process.decode(buffer, target);
        // The zeros that replace missing data earn no work allowance.
        let bits = buffer.position.min(buffer.bits()).saturating_sub(start) as u64;
        let steps = self.steps(column, decoded.mcus) + decoded.decisions * Work::DECISION;
        budget.spend(Work::paid(steps, bits)).map(|()| decoded)
    }

    /// Calls [`FrameDecoder::conceal`] and charges for it.
    pub fn conceal(
        &self,
        process: &mut dyn FrameDecoder,
        target: DecodeTarget,
        budget: &mut Budget,
    ) -> Result<()> {
        budget.spend(Work::unpaid(self.steps(target.columns.start, target.columns.len())))?;
        process.conceal(target);
        Ok(())
    }

    fn steps(&self, column: usize, mcus: usize) -> u64 {
        let ends_row = column + mcus == self.grid.columns;
        mcus as u64 * self.mcu_steps + u64::from(ends_row) * self.row_steps
    }
}
