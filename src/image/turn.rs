//! The eight ways to lay a rectangle down.

/// A rotation or a reflection. Rotations are clockwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Turn {
    /// The picture stays as it is.
    #[default]
    None,
    /// Left and right change places.
    FlipHorizontal,
    /// Top and bottom change places.
    FlipVertical,
    /// A half turn.
    Rotate180,
    /// A reflection in the diagonal from the top left corner.
    Transpose,
    /// A quarter turn.
    Rotate90,
    /// Three quarters of a turn.
    Rotate270,
    /// A reflection in the diagonal from the top right corner.
    Transverse,
}

impl Turn {
    /// In the order of their numbers, whose bits say: transpose (4), then mirror down (2) and across (1).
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

    /// The turn that makes a picture with this Exif orientation upright.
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

    /// The one turn that does this one and then `next`.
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

    /// Whether each row stays where it is, so that the source can pass by an MCU row at a time.
    #[doc(hidden)]
    #[must_use]
    pub fn keeps_rows(self) -> bool {
        matches!(self, Self::None | Self::FlipHorizontal)
    }

    /// Whether the picture is mirrored across and down, after any transposition.
    pub(crate) fn mirrors(self) -> [bool; 2] {
        [self as u8 & 1 != 0, self as u8 & 2 != 0]
    }

    /// A pair for across and down, as the transposition leaves it.
    pub(crate) fn swap<T>(self, [across, down]: [T; 2]) -> [T; 2] {
        if self.transposes() { [down, across] } else { [across, down] }
    }
}
