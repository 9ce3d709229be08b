//! A source and a sink that move a few bytes at a time, and that may block.

use std::io::{self, ErrorKind};

use panjpeg::internal::SimdLevel;
use panjpeg::{Notice, Result, Sink, Source};

use crate::Choices;

/// A region is allowed in an image of any size, so the source cancels a job after this many notices.
const MAX_NOTICES: usize = 600;

/// Chunking, blocking, SIMD level and threads: everything that must not change a result.
#[derive(Clone, Copy, Debug)]
pub struct Manner {
    /// The most bytes in one read or write.
    chunk: usize,
    /// Whether each chunk blocks once first.
    blocks: bool,
    /// The most rows in one call.
    pub rows: usize,
    pub simd: SimdLevel,
    pub threads: u32,
}

impl Manner {
    /// The choices that make [`Self::choose`] use threads.
    pub const ON_THREADS: [u8; 3] = [1, 5, 0];

    pub fn plain() -> Self {
        let simd = SimdLevel::default();
        Self { chunk: usize::MAX, blocks: false, rows: usize::MAX, simd, threads: 1 }
    }

    pub fn choose(choices: &mut Choices) -> Self {
        let simd = choices.pick(&SimdLevel::available().collect::<Vec<_>>());
        if choices.one_in(6) {
            return Self { simd, threads: choices.pick(&[2, 3]), ..Self::plain() };
        }
        Self {
            chunk: choices.pick(&[100, 1, 2, 7, 33, 500, usize::MAX]),
            blocks: choices.one_in(2),
            rows: choices.pick(&[1, 3, 8, 17, usize::MAX]),
            simd,
            threads: 1,
        }
    }
}

/// Retries a call while it would block.
pub fn retry<T>(mut call: impl FnMut() -> Result<T>) -> Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == panjpeg::ErrorKind::WouldBlock => {}
            result => return result,
        }
    }
}

/// An in-memory source or sink.
pub struct Pipe<T> {
    pub bytes: T,
    manner: Manner,
    can_seek: bool,
    position: usize,
    /// The end of the current chunk.
    shown: usize,
    has_blocked: bool,
    notices: usize,
}

impl<T: AsRef<[u8]>> Pipe<T> {
    pub fn new(bytes: T, manner: Manner, can_seek: bool) -> Self {
        Self { bytes, manner, can_seek, position: 0, shown: 0, has_blocked: false, notices: 0 }
    }

    fn wait(&mut self) -> Result<()> {
        self.has_blocked = self.manner.blocks && !self.has_blocked;
        if self.has_blocked { Err(io::Error::from(ErrorKind::WouldBlock).into()) } else { Ok(()) }
    }

    fn move_by(&mut self, distance: i64) -> bool {
        let place =
            isize::try_from(distance).ok().and_then(|d| self.position.checked_add_signed(d));
        let place = place.filter(|&place| self.can_seek && place <= self.bytes.as_ref().len());
        place
            .map(|place| {
                self.position = place;
                self.shown = place;
            })
            .is_some()
    }
}

impl Source for Pipe<&[u8]> {
    fn fill(&mut self) -> Result<&[u8]> {
        if self.position == self.shown && self.shown < self.bytes.len() {
            self.wait()?;
            self.shown = self.position.saturating_add(self.manner.chunk).min(self.bytes.len());
        }
        Ok(&self.bytes[self.position..self.shown])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
        assert!(self.position <= self.shown, "more was consumed than shown");
    }

    fn seek(&mut self, distance: i64) -> Result<bool> {
        Ok(self.move_by(distance))
    }

    fn notify(&mut self, notice: Notice) -> bool {
        if let Notice::Warning(warning) = notice {
            crate::show(&warning);
        }
        self.notices += 1;
        self.notices < MAX_NOTICES
    }
}

impl Sink for Pipe<Vec<u8>> {
    fn put(&mut self, bytes: &[u8]) -> Result<usize> {
        self.wait()?;
        let bytes = &bytes[..bytes.len().min(self.manner.chunk)];
        let end = self.position + bytes.len();
        self.bytes.resize(end.max(self.bytes.len()), 0);
        self.bytes[self.position..end].copy_from_slice(bytes);
        self.position = end;
        Ok(bytes.len())
    }

    fn seek(&mut self, distance: i64) -> Result<bool> {
        Ok(self.move_by(distance))
    }
}
