//! What each scan codes, and what the scans so far have coded (T.81 G.1.1.1).

use crate::syntax::{Mode, Scan};

/// The five ways in which a scan codes a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ScanKind {
    #[default]
    Sequential,
    DcFirst,
    DcRefinement,
    AcFirst,
    AcRefinement,
}

impl ScanKind {
    pub fn of(mode: Mode, scan: &Scan) -> Self {
        match (mode, scan.start, scan.high_bit) {
            (Mode::Progressive, 0, 0) => Self::DcFirst,
            (Mode::Progressive, 0, _) => Self::DcRefinement,
            (Mode::Progressive, _, 0) => Self::AcFirst,
            (Mode::Progressive, ..) => Self::AcRefinement,
            _ => Self::Sequential,
        }
    }

    /// Whether the scan is the first of its blocks, and so codes the differences of their DC values.
    pub fn starts_blocks(self) -> bool {
        matches!(self, Self::Sequential | Self::DcFirst)
    }
}

/// For each coefficient of a component, the lowest bit that has been coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Precisions(pub [Option<u8>; 64]);

impl Default for Precisions {
    fn default() -> Self {
        Self([None; 64])
    }
}

impl Precisions {
    pub const COMPLETE: Self = Self([Some(0); 64]);

    /// Records a progressive scan, and names each coefficient for which it is out of order.
    pub fn record(&mut self, scan: &Scan, mut broken: impl FnMut(u8)) {
        if scan.start > 0 && self.0[0].is_none() {
            broken(0);
        }
        for position in scan.start..=scan.end {
            if self.0[usize::from(position)].replace(scan.low_bit).unwrap_or(0) != scan.high_bit {
                broken(position);
            }
        }
    }
}
