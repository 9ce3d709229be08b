//! The JFIF segment (T.871 10.1).

use super::Segments;
use crate::syntax::marker;

/// The unit of a JFIF density.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DensityUnit {
    /// No unit: the two densities give only the pixel aspect ratio.
    #[default]
    None,
    /// Pixels per inch.
    Inch,
    /// Pixels per centimetre.
    Centimeter,
}

/// The fields of a JFIF segment, without its thumbnail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Jfif {
    /// The major and the minor version.
    pub version: [u8; 2],
    /// The unit of the densities.
    pub unit: DensityUnit,
    /// The horizontal and the vertical density.
    pub density: [u16; 2],
}

impl Default for Jfif {
    fn default() -> Self {
        Self { version: [1, 1], unit: DensityUnit::None, density: [1, 1] }
    }
}

#[doc(hidden)]
impl Jfif {
    pub const MARKER: u8 = marker::APP0;

    pub fn read(payload: &[u8]) -> Option<Self> {
        let &[major, minor, unit, x0, x1, y0, y1, _, _] =
            payload.strip_prefix(b"JFIF\0")?.first_chunk()?;
        let unit = match unit {
            1 => DensityUnit::Inch,
            2 => DensityUnit::Centimeter,
            _ => DensityUnit::None,
        };
        let density = [[x0, x1], [y0, y1]].map(u16::from_be_bytes);
        Some(Self { version: [major, minor], unit, density })
    }

    /// Returns the last JFIF segment.
    pub(crate) fn find(segments: &Segments) -> Option<Self> {
        let found = segments.iter().rev().filter(|segment| segment.marker == Self::MARKER);
        found.map(|segment| segment.payload).find_map(Self::read)
    }

    pub fn payload(self) -> [u8; 14] {
        let [major, minor] = self.version;
        let [[x0, x1], [y0, y1]] = self.density.map(u16::to_be_bytes);
        [b'J', b'F', b'I', b'F', 0, major, minor, self.unit as u8, x0, x1, y0, y1, 0, 0]
    }
}
