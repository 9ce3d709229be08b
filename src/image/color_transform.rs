//! The names of the reversible colour transforms.

/// One of HP's reversible transforms of red, green and blue, which make a JPEG-LS stream smaller.
///
/// They are not part of T.87. `CharLS` and HP's codec invert them; other decoders show false colours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColorTransform {
    /// The components are coded as they are.
    #[default]
    None = 0,
    /// R - G, G and B - G.
    Hp1 = 1,
    /// R - G, G and B - (R + G) / 2.
    Hp2 = 2,
    /// G + (R + B - 2G) / 4, B - G and R - G.
    Hp3 = 3,
}

impl ColorTransform {
    /// Returns the transform with this number in a stream, or `None` above 3.
    #[must_use]
    pub fn from_number(number: u8) -> Option<Self> {
        [Self::None, Self::Hp1, Self::Hp2, Self::Hp3].get(usize::from(number)).copied()
    }
}
