//! The 32-bit file offsets that SPIFF and NITF indexes hold.

use crate::error::{Cause, Result};

/// A list of offsets in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Offsets<'a>(pub(crate) &'a [[u8; 4]]);

impl<'a> Offsets<'a> {
    /// Iterates over the offsets in order.
    #[must_use]
    pub fn values(self) -> impl ExactSizeIterator<Item = u32> + Clone + use<'a> {
        (0..self.0.len()).map(move |index| u32::from_be_bytes(self.0[index]))
    }

    /// Returns the offset with this index.
    pub fn get(self, index: usize) -> Option<u32> {
        self.0.get(index).copied().map(u32::from_be_bytes)
    }

    /// Whether this list equals `offsets`.
    pub(crate) fn lists(self, offsets: impl Iterator<Item = usize>) -> bool {
        self.values().map(|offset| offset as usize).eq(offsets)
    }
}

/// Encodes an offset as a big-endian field of 32 bits.
pub fn offset_field(offset: impl TryInto<u32>) -> Result<[u8; 4]> {
    let too_far = "an offset past 4 GB, in the 32 bits that a directory or an index has for it,";
    offset.try_into().map(u32::to_be_bytes).or(Err(Cause::Unsupported(too_far).into()))
}
