//! The DQS segment (T.84 B.7), and the scales that it selects (Table C.1).

use crate::error::{Parameter, Result};
use crate::io::Output;
use crate::syntax::{Fields, marker};

/// The 31 scales that variable quantization chooses from, in sixteenths (T.84 Table C.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScaleTable {
    /// From 2 to 62, in steps of 2.
    Linear,
    /// From 1 to 112, in steps that grow from 1 to 8.
    #[default]
    NonLinear,
}

/// An index into a [`ScaleTable`], from 1 to 31.
pub type ScaleCode = u8;

impl ScaleTable {
    /// A scale of 1.0, with which each scan and restart interval starts (C.4).
    pub(crate) const UNIT: u8 = 16;
    pub(crate) const LAST_CODE: ScaleCode = 31;
    pub(crate) const CODE_BITS: u32 = 5;
    /// The DC symbol that announces a new scale code (C.3).
    pub(crate) const CHANGE: u8 = 0x15;

    pub(crate) fn scale(self, code: ScaleCode) -> u8 {
        match (self, code % 32) {
            (Self::Linear, code) => 2 * code,
            (Self::NonLinear, code @ ..8) => code,
            (Self::NonLinear, code) => ((8 + code % 8) << (code / 8)) - 8,
        }
    }

    /// Returns the code of the nearest scale. A tie goes to the smaller scale.
    pub(crate) fn code(self, scale: u8) -> ScaleCode {
        (1..=Self::LAST_CODE).min_by_key(|&code| self.scale(code).abs_diff(scale)).unwrap_or(1)
    }

    pub(crate) fn unit_code(self) -> ScaleCode {
        if self == Self::Linear { 8 } else { 12 }
    }

    pub(crate) fn read(payload: &[u8]) -> Result<Self> {
        let mut fields = Fields::new(payload, "DQS", "T.84 B.7");
        let selector = fields.byte()?;
        fields.finish()?;
        fields.within(Parameter::ScaleTable, selector, 0..=1)?;
        Ok(if selector == 0 { Self::Linear } else { Self::NonLinear })
    }

    pub(crate) fn write(self, output: &mut Output) -> Result<()> {
        output.segment(marker::DQS, &[&[self as u8]])
    }
}
