//! Rotations and mirrorings of an image.

/// One of the eight rotations and mirrorings of an image, including the identity.
///
/// These are the eight Exif orientations and the lossless transforms of JPEG. Rotations are clockwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Turn {
    /// Leaves the image unchanged.
    #[default]
    None,
    /// Mirrors left to right.
    FlipHorizontal,
    /// Mirrors top to bottom.
    FlipVertical,
    /// Rotates by 180 degrees.
    Rotate180,
    /// Mirrors across the diagonal from top left to bottom right.
    Transpose,
    /// Rotates by 90 degrees clockwise.
    Rotate90,
    /// Rotates by 270 degrees clockwise.
    Rotate270,
    /// Mirrors across the diagonal from top right to bottom left.
    Transverse,
}

impl Turn {
    /// Indexed by discriminant, whose bits mean: transpose (4), then mirror vertically (2) and
    /// horizontally (1).
    const ALL: [Self; 8] = [
        Self::None,
        Self::FlipHorizontal,
        Self::FlipVertical,
        Self::Rotate180,
        Self::Transpose,
        Self::Rotate90,
        Self::Rotate270,
        Self::Transverse,
    ];

    /// Returns the turn that makes an image with this Exif orientation upright. Values outside 2 to
    /// 8 give [`Turn::None`].
    #[must_use]
    pub fn upright(orientation: u8) -> Self {
        match orientation {
            2 => Self::FlipHorizontal,
            3 => Self::Rotate180,
            4 => Self::FlipVertical,
            5 => Self::Transpose,
            6 => Self::Rotate90,
            7 => Self::Transverse,
            8 => Self::Rotate270,
            _ => Self::None,
        }
    }

    /// Returns the single turn that equals `self` followed by `next`.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        let [across, down] = next.swap(self.mirrors()).map(usize::from);
        Self::ALL[(self as usize & 4 | down << 1 | across) ^ next as usize]
    }

    /// Whether rows become columns.
    #[must_use]
    pub fn transposes(self) -> bool {
        self as u8 & 4 != 0
    }

    /// Whether each row stays in place, so that the source can be streamed one MCU row at a time.
    #[doc(hidden)]
    #[must_use]
    pub fn keeps_rows(self) -> bool {
        matches!(self, Self::None | Self::FlipHorizontal)
    }

    /// Whether the image is mirrored horizontally and vertically, after any transposition.
    pub(crate) fn mirrors(self) -> [bool; 2] {
        [self as u8 & 1 != 0, self as u8 & 2 != 0]
    }

    /// Swaps a horizontal and a vertical value if this turn transposes.
    pub(crate) fn swap<T>(self, [across, down]: [T; 2]) -> [T; 2] {
        if self.transposes() { [down, across] } else { [across, down] }
    }
}
