//! Adobe's segment, which names the colour transform (T.872 6.5.3).

use crate::image::ColorSpace;
use crate::syntax::marker;

/// The fields of an Adobe segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Adobe {
    /// The version of the encoder's DCT filter.
    pub version: u16,
    /// Two words of flags, which no decoder needs.
    pub flags: [u16; 2],
    /// The colour transform: 0 for RGB or CMYK, 1 for YCbCr, 2 for YCCK.
    pub transform: u8,
}

#[doc(hidden)]
impl Adobe {
    pub const MARKER: u8 = marker::APP0 + 14;

    #[must_use]
    pub fn describing(color_space: ColorSpace) -> Self {
        let transform = match color_space {
            ColorSpace::YCbCr => 1,
            ColorSpace::Ycck => 2,
            _ => 0,
        };
        Self { version: 100, flags: [0; 2], transform }
    }

    pub fn read(payload: &[u8]) -> Option<Self> {
        let &[v0, v1, a0, a1, b0, b1, transform] = payload.strip_prefix(b"Adobe")?.first_chunk()?;
        let flags = [[a0, a1], [b0, b1]].map(u16::from_be_bytes);
        Some(Self { version: u16::from_be_bytes([v0, v1]), flags, transform })
    }

    pub fn payload(self) -> [u8; 12] {
        let [v0, v1] = self.version.to_be_bytes();
        let [[a0, a1], [b0, b1]] = self.flags.map(u16::to_be_bytes);
        [b'A', b'd', b'o', b'b', b'e', v0, v1, a0, a1, b0, b1, self.transform]
    }
}
