//! The input bytes for one step of a decoder.

/// Whether more bytes follow those of an [`Input`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supply {
    /// More are available at once, so the decoder may wait for a larger batch before it works.
    Available,
    /// None are available yet, so the decoder should decode all that it can.
    Pending,
    /// The stream has ended.
    Ended,
}

/// Unread bytes of a stream. A step consumes bytes from the front, and never needs them again.
#[derive(Clone, Debug)]
pub struct Input<'a> {
    pub bytes: &'a [u8],
    pub supply: Supply,
    /// The stream offset of `bytes[0]`.
    pub offset: u64,
}

impl<'a> Input<'a> {
    /// Wraps a complete stream.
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
    pub fn has_ended(&self) -> bool {
        self.bytes.is_empty() && self.supply == Supply::Ended
    }
}
