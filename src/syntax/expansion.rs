//! The EXP segment (T.81 B.3.3).

use super::{Fields, marker};
use crate::error::{Parameter, Result};
use crate::io::Output;

/// Whether the next frame's reference components are doubled in width, and whether in height.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Expansion(pub [bool; 2]);

impl Expansion {
    pub const NONE: Self = Self([false; 2]);

    pub fn read(payload: &[u8]) -> Result<Self> {
        let mut fields = Fields::new(payload, "EXP", "T.81 B.3.3");
        let (across, down) = fields.nibbles()?;
        fields.finish()?;
        Ok(Self([
            fields.within(Parameter::HorizontalExpansion, across, 0..=1)? == 1,
            fields.within(Parameter::VerticalExpansion, down, 0..=1)? == 1,
        ]))
    }

    /// Writes the segment, unless neither axis is expanded.
    pub fn write(self, output: &mut Output) -> Result<()> {
        match self.0.map(u8::from) {
            [0, 0] => Ok(()),
            [across, down] => output.segment(marker::EXP, &[&[across << 4 | down]]),
        }
    }
}
