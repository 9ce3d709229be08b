//! Writing bits, most significant first, with no branch on how many are pending.

use crate::error::Result;
use crate::io::Output;

/// Bytes buffered before stuffing. A power of two, so a mask replaces the bounds check.
const CAPACITY: usize = 1 << 14;

/// The most bytes that may be written after [`BitCursor::has_room`]: more than any MCU takes.
const ROOM: usize = 5376;

/// Buffers the bits of an entropy-coded segment, and stuffs them on output.
#[derive(Debug, Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    state: State,
    /// A fragment is one thread's part of a scan. Its bit alignment is unknown, so it is not stuffed.
    is_fragment: bool,
    /// For each segment of a fragment: its end offset, and the padding bits in its last byte.
    ends: Vec<(usize, u32)>,
}

#[derive(Clone, Copy, Debug, Default)]
struct State {
    len: usize,
    /// The low `count` bits have not made a whole byte yet.
    bits: u64,
    /// At most 64, plus any multiple of [`BitCursor::POISON`].
    count: u64,
}

/// A copy of a [`BitWriter`]'s state that an inner loop keeps in registers. Dropping it writes it back.
#[derive(Debug)]
pub struct BitCursor<'a> {
    bytes: &'a mut [u8; CAPACITY + 8],
    state: State,
    origin: &'a mut State,
}

impl BitWriter {
    /// Discards any unfinished segment.
    pub fn reset(&mut self) {
        self.state = State::default();
        self.is_fragment = false;
    }

    /// Like [`Self::reset`], for bits that will be [spliced](Self::splice) into another writer's.
    pub fn start_fragment(&mut self) {
        self.state = State::default();
        self.is_fragment = true;
        self.ends.clear();
    }

    /// Appends a finished fragment, whose output is `bytes`. A marker separates consecutive segments.
    pub fn splice(&mut self, fragment: &Self, bytes: &[u8], output: &mut Output) -> Result<()> {
        let mut start = 0;
        for &(end, padding) in &fragment.ends {
            self.append(&bytes[start..end], padding, output)?;
            start = end + 2;
            if let Some(marker) = bytes.get(end..start) {
                self.finish(output)?;
                output.write(marker)?;
            }
        }
        Ok(())
    }

    /// Appends all but the last `padding` bits of `bytes`.
    fn append(&mut self, bytes: &[u8], padding: u32, output: &mut Output) -> Result<()> {
        let Some((&last, bytes)) = bytes.split_last() else { return Ok(()) };
        for bytes in bytes.chunks(ROOM) {
            self.cursor(output)?.put_bytes(bytes);
        }
        let mut cursor = self.cursor(output)?;
        cursor.put(u32::from(last) >> padding, 8 - padding);
        cursor.drain();
        Ok(())
    }

    /// Returns a cursor with space for [`ROOM`] bytes.
    #[inline(always)]
    pub fn cursor(&mut self, output: &mut Output) -> Result<BitCursor<'_>> {
        if self.state.len > CAPACITY - ROOM {
            self.flush(output)?;
        }
        if self.bytes.is_empty() {
            output.budget.zeroed(&mut self.bytes, CAPACITY + 8)?;
        }
        let bytes = bytemuck::from_bytes_mut(&mut self.bytes);
        Ok(BitCursor { bytes, state: self.state, origin: &mut self.state })
    }

    /// Whether a symbol without a code was written: see [`BitCursor::POISON`].
    pub fn is_poisoned(&self) -> bool {
        self.state.count >= BitCursor::POISON.into()
    }

    /// Outputs the whole bytes, with a zero after each FF (T.81 F.1.2.3).
    pub fn flush(&mut self, output: &mut Output) -> Result<()> {
        let bytes = &self.bytes[..std::mem::take(&mut self.state.len)];
        let mut start = 0;
        for index in memchr::memchr_iter(0xFF, if self.is_fragment { &[] } else { bytes }) {
            output.write(&bytes[start..=index])?;
            output.write(&[0])?;
            start = index + 1;
        }
        output.write(&bytes[start..])
    }

    /// Ends the segment, filling its last byte with ones.
    pub fn finish(&mut self, output: &mut Output) -> Result<()> {
        let padding = (self.state.count.wrapping_neg() % 8) as u32;
        let mut cursor = self.cursor(output)?;
        cursor.put((1 << padding) - 1, padding);
        cursor.drain();
        drop(cursor);
        self.flush(output)?;
        let end = output.pending().len();
        if self.is_fragment { output.budget.push(&mut self.ends, (end, padding)) } else { Ok(()) }
    }
}

impl BitCursor<'_> {
    /// The length of a missing code. It sticks in the bit count, so one check after the loop finds it.
    pub const POISON: u32 = 1 << 8;

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.state.len <= CAPACITY - ROOM
    }

    /// Appends bits. At most 56 may be put between two calls to [`Self::drain`].
    #[inline(always)]
    pub fn put(&mut self, bits: u32, length: u32) {
        self.state.bits = self.state.bits << (length % 64) | u64::from(bits);
        self.state.count += u64::from(length);
    }

    /// Appends 1 to [`ROOM`] bytes to a cursor that is drained, and leaves it so.
    fn put_bytes(&mut self, bytes: &[u8]) {
        let State { len, bits, count } = self.state;
        let join = |high: u8, low: u8| (u16::from_be_bytes([high, low]) >> (count % 8)) as u8;
        let (first, rest) = self.bytes[len..][..bytes.len()].split_at_mut(1);
        first[0] = join(bits as u8, bytes[0]);
        for ((byte, &high), &low) in rest.iter_mut().zip(bytes).zip(&bytes[1..]) {
            *byte = join(high, low);
        }
        self.state = State { len: len + bytes.len(), bits: bytes[bytes.len() - 1].into(), count };
    }

    /// Drains if `length` more bits would not fit. Callers drain often enough that this is rare.
    #[inline(always)]
    pub fn make_room(&mut self, length: u32) {
        if self.state.count + u64::from(length) > 63 {
            super::rarely();
            self.drain();
        }
    }

    /// Stores the whole bytes, leaving at most 7 bits pending.
    ///
    /// It always writes eight bytes, and the next drain overwrites those that were not complete.
    #[inline(always)]
    pub fn drain(&mut self) {
        let State { len, bits, count } = self.state;
        debug_assert!(len <= CAPACITY && count as u8 <= 64);
        let aligned = bits << (count.wrapping_neg() % 64);
        self.bytes[len % CAPACITY..][..8].copy_from_slice(&aligned.to_be_bytes());
        self.state = State { len: len + usize::from(count as u8 / 8), bits, count: count & !0xF8 };
    }
}

impl Drop for BitCursor<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.origin = self.state;
    }
}
