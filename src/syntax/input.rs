//! The bytes that a caller lends to one step of a decoder.

/// What follows the bytes of an [`Input`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supply {
    /// More can be had at once, so the decoder may ask for a worthwhile amount before it works.
    Flowing,
    /// No more can be had for now, so the decoder makes the most of what it has.
    Stalled,
    /// Nothing follows.
    Ended,
}

/// Unread bytes of a stream. A step takes from the front what it uses, and never needs it again.
#[derive(Clone, Debug)]
pub struct Input<'a> {
    pub bytes: &'a [u8],
    pub supply: Supply,
    /// Where the first of `bytes` lies in the stream.
    pub offset: u64,
}

impl<'a> Input<'a> {
    /// A whole stream.
    #[must_use]
    pub fn whole(bytes: &'a [u8]) -> Self {
        Self { bytes, supply: Supply::Ended, offset: 0 }
    }

    /// Takes up to `count` bytes.
    #[inline]
    pub fn take(&mut self, count: usize) -> &'a [u8] {
        let (taken, rest) = self.bytes.split_at(count.min(self.bytes.len()));
        self.bytes = rest;
        self.offset += taken.len() as u64;
        taken
    }

    #[inline]
    pub fn take_byte(&mut self) -> Option<u8> {
        self.take(1).first().copied()
    }

    /// Whether the stream has no byte left.
    #[must_use]
    pub fn has_ended(&self) -> bool {
        self.bytes.is_empty() && self.supply == Supply::Ended
    }
}
