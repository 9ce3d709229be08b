//! An input: a stream, and the bytes that choose what is done with it.

/// Ends the stream. An input without it is all stream, so any file can be replayed.
pub const SEPARATOR: &[u8] = b"@@@@";

/// Bytes that are read as decisions. Once they run out they are zeros, which select the common case.
#[derive(Clone, Copy, Debug)]
pub struct Choices<'a>(pub &'a [u8]);

impl<'a> Choices<'a> {
    /// Splits an input into its stream and its choices.
    pub fn split(input: &'a [u8]) -> (&'a [u8], Self) {
        match memchr::memmem::find(input, SEPARATOR) {
            Some(end) => (&input[..end], Self(&input[end + SEPARATOR.len()..])),
            None => (input, Self(&[])),
        }
    }

    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn word(&mut self) -> u16 {
        u16::from_le_bytes([self.byte(), self.byte()])
    }

    pub fn below(&mut self, end: u8) -> u8 {
        self.byte() % end
    }

    pub fn one_in(&mut self, times: u8) -> bool {
        self.below(times) == times - 1
    }

    /// Calls `make` with probability 1 / `times`.
    pub fn sometimes<T>(&mut self, times: u8, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.one_in(times).then(|| make(self))
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[usize::from(self.byte()) % items.len()]
    }

    /// Returns a number below `usual`, or occasionally a boundary value.
    pub fn number(&mut self, usual: u8) -> u32 {
        match self.byte() {
            ..248 => self.below(usual).into(),
            248..252 => self.word().into(),
            _ => self.pick(&[255, 256, 65535, 65536, 0x7FFF_FFFF, 0x8000_0000, u32::MAX]),
        }
    }

    /// Like [`Self::number`], for a one-byte field.
    pub fn small(&mut self, usual: u8) -> u8 {
        self.number(usual).to_le_bytes()[0]
    }

    /// Takes fewer than `end` raw bytes.
    pub fn bytes(&mut self, end: u8) -> &'a [u8] {
        let count = usize::from(self.below(end)).min(self.0.len());
        self.0.split_off(..count).unwrap_or_default()
    }

    /// Makes a list of fewer than `end` items.
    pub fn list<T>(&mut self, end: u8, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.below(end)).map(|_| make(self)).collect()
    }
}
