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

    /// Whether this is the first scan of its blocks, which codes their DC differences.
    pub fn starts_blocks(self) -> bool {
        matches!(self, Self::Sequential | Self::DcFirst)
    }

    pub fn is_ac(self) -> bool {
        matches!(self, Self::AcFirst | Self::AcRefinement)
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

    /// Records a progressive scan. Calls `broken` for each coefficient that it codes out of order.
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
