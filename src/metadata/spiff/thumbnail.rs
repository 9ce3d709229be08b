//! A thumbnail (T.84 F.2.3.2.5).

use super::{LAST_ENTRY, MARKER, Spiff};
use crate::error::Result;
use crate::limits::{Budget, Limits};
use crate::syntax::{marker, marks};

/// A thumbnail in a SPIFF file. Its codes are the same as in the [`Spiff`] header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thumbnail<'a> {
    /// The width in pixels.
    pub width: u16,
    /// The height in pixels.
    pub height: u16,
    /// The colour space.
    pub color_space: u8,
    /// Bits per sample, at most as many as the main image has.
    pub precision: u8,
    /// The compression type.
    pub compression: u8,
    /// The coded data, possibly padded with zeros.
    pub data: &'a [u8],
}

impl Thumbnail<'_> {
    /// Builds the header of a SPIFF file that holds only this thumbnail.
    fn header(&self) -> Spiff {
        let Self { width, height, color_space, precision, compression, data } = *self;
        let mut header = Spiff { color_space, precision, compression, ..Spiff::default() };
        header.width = width.into();
        header.height = height.into();
        header.version.0 += u8::from(compression == 6);
        // Where the colour space does not give the number of components, the data does.
        let coded = if compression == 0 {
            let plane_bits = usize::from(width) * usize::from(precision);
            u8::try_from(data.len() / usize::from(height.max(1)) * 8 / plane_bits.max(1)).ok()
        } else {
            let frame = marks(data).find(|mark| marker::is_frame(mark.code));
            frame.filter(|_| compression >= 5).and_then(|frame| frame.payload.get(5).copied())
        };
        header.components = Spiff::components_of(color_space).or(coded).unwrap_or(1);
        header
    }

    /// Wraps the thumbnail in a SPIFF file of its own, which a [`Decoder`](crate::Decoder) can read.
    ///
    /// # Errors
    /// An allocation failed.
    pub fn to_file(&self) -> Result<Vec<u8>> {
        let start = [0xFF, marker::SOI, 0xFF, MARKER, 0, 32];
        let parts: [&[u8]; 4] = [&start, &self.header().payload(), &LAST_ENTRY, self.data];
        let (mut file, mut budget) = (Vec::new(), Budget::new(Limits::NONE));
        parts.iter().try_for_each(|part| budget.extend(&mut file, part)).map(|()| file)
    }
}
