//! The VER segment (T.84 B.3).

use super::Tiling;
use crate::error::Result;
use crate::io::Output;
use crate::syntax::{Entropy, Fields, Frame, MAX_T81_MCU_UNITS, Mode, Scan, marker};

/// The extensions of T.84 that a stream uses. Other decoders read none of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct Extensions {
    /// An MCU has 11 to 20 data units.
    pub large_mcus: bool,
    /// Each block has its own scale factor for the quantization of its AC coefficients.
    pub variable_quantization: bool,
    /// A differential frame covers only a region.
    pub hierarchical_refinement: bool,
    /// A progressive scan refines only a region of its components.
    pub progressive_refinement: bool,
    /// Some components exist only in a region.
    pub component_refinement: bool,
    /// The type of tiling, if the image is tiled.
    pub tiling: Option<Tiling>,
}

impl Extensions {
    /// Returns the capability byte of version 1, CAP1 (T.84 Table B.5).
    #[must_use]
    pub fn bits(self) -> u8 {
        u8::from(self.large_mcus)
            | u8::from(self.variable_quantization) << 1
            | u8::from(self.hierarchical_refinement) << 2
            | u8::from(self.progressive_refinement) << 3
            | u8::from(self.component_refinement) << 4
            | self.tiling.map_or(0, |tiling| tiling as u8 + 1) << 5
    }

    pub(crate) fn from_bits(bits: u8) -> Self {
        let has = |bit: u8| bits >> bit & 1 != 0;
        Self {
            large_mcus: has(0),
            variable_quantization: has(1),
            hierarchical_refinement: has(2),
            progressive_refinement: has(3),
            component_refinement: has(4),
            tiling: (bits >> 5 & 3).checked_sub(1).and_then(Tiling::from_code),
        }
    }

    /// Returns the union of both sets. The tiling of `self` takes precedence.
    pub(crate) fn with(self, other: Self) -> Self {
        Self { tiling: self.tiling.or(other.tiling), ..Self::from_bits(self.bits() | other.bits()) }
    }

    /// Adds what a scan needs. `is_whole(index)` is whether an earlier scan covered that component.
    pub(crate) fn add_scan(
        &mut self,
        frame: &Frame,
        scan: &Scan,
        is_whole: impl Fn(usize) -> bool,
    ) {
        self.large_mcus |= frame.mode != Mode::JpegLs && scan.mcu_units(frame) > MAX_T81_MCU_UNITS;
        for component in scan.components.iter().filter(|_| scan.region.is_some()) {
            if frame.mode == Mode::Progressive && is_whole(component.index) {
                self.progressive_refinement = true;
            } else {
                self.component_refinement = true;
            }
        }
    }
}

/// A VER segment: the capabilities that a decoder needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Version {
    pub major: u8,
    pub minor: u8,
    /// CAP0: the capability byte of version 0 (Table B.4).
    pub process: u8,
    /// CAP1: the capability byte of version 1, or zero.
    pub capabilities: u8,
}

impl Version {
    /// The bit of [`Self::process`] for a hierarchy.
    pub const HIERARCHICAL: u8 = 1 << 6;

    /// Creates a segment of version 1.0.
    pub fn new(process: u8, extensions: Extensions) -> Self {
        Self { major: 1, minor: 0, process, capabilities: extensions.bits() }
    }

    /// Creates a segment of version 1.0, unless no extension is used.
    pub fn needed(process: u8, extensions: Extensions) -> Option<Self> {
        (extensions != Extensions::default()).then(|| Self::new(process, extensions))
    }

    /// Returns CAP0 for one scan. A stream's CAP0 is the union over its scans,
    /// except for the lossless frames that end a DCT hierarchy.
    pub fn process_of(frame: &Frame, scan: &Scan) -> u8 {
        let is_progressive = frame.mode == Mode::Progressive;
        u8::from(!frame.baseline)
            | u8::from(frame.entropy == Entropy::Arithmetic) << 1
            | u8::from(frame.mode.is_dct() && frame.precision > 8) << 2
            | u8::from(is_progressive && (scan.high_bit, scan.low_bit) != (0, 0)) << 3
            | u8::from(is_progressive) << 4
            | u8::from(frame.mode == Mode::Lossless) << 5
    }

    pub fn extensions(self) -> Extensions {
        Extensions::from_bits(self.capabilities)
    }

    /// Parses the segment, ignoring the capability bytes of later versions.
    pub fn read(payload: &[u8]) -> Result<Self> {
        let mut fields = Fields::new(payload, "VER", "T.84 B.3");
        let (major, minor, process) = (fields.byte()?, fields.byte()?, fields.byte()?);
        let capabilities = fields.bytes(major.into())?.first().copied().unwrap_or(0);
        fields.finish().map(|()| Self { major, minor, process, capabilities })
    }

    /// Writes the segment of version 1.
    pub fn write(self, output: &mut Output) -> Result<()> {
        output.segment(marker::VER, &[&[self.major, self.minor, self.process, self.capabilities]])
    }
}
