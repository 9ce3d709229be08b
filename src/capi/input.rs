//! The four kinds of input, as one [`Source`].

use super::callbacks::{Callbacks, Channel};
use crate::error::{Cause, Result};
use crate::limits::{Budget, Limits};
use crate::{Notice, Source};

/// Bytes requested from a channel at a time.
const READ_SIZE: usize = 32 << 10;
/// The read size with several threads, which can only divide the input that is already buffered.
const THREADED_READ_SIZE: usize = 4 << 20;

#[derive(Clone, Copy, Default)]
pub enum Origin {
    #[default]
    None,
    /// Bytes that the application keeps valid while they are decoded.
    Memory(*const [u8]),
    Channel(Channel),
    Push,
}

#[derive(Default)]
pub struct Input {
    origin: Origin,
    /// What was read or pushed. It stays empty for memory.
    buffer: Vec<u8>,
    /// How much of the memory or the buffer has been consumed.
    consumed: usize,
    /// The application has pushed its last bytes.
    ended: bool,
    /// A container is reading scattered ranges, so a large read-ahead would be wasted.
    has_sought: bool,
    pub has_threads: bool,
    pub callbacks: Callbacks,
}

impl Input {
    pub fn open(&mut self, origin: Origin) {
        self.has_sought = false;
        self.buffer.clear();
        self.origin = origin;
        self.consumed = 0;
        self.ended = false;
    }

    /// Returns the input, or fails if none is set. Checking here keeps that error from sticking to the
    /// decoder.
    pub fn source(&mut self) -> Result<&mut Self> {
        match self.origin {
            Origin::None => Err(Cause::Order("the decoder has not been given an input").into()),
            _ => Ok(self),
        }
    }

    pub fn push(&mut self, bytes: &[u8], is_last: bool, limits: Limits) -> Result<()> {
        if !matches!(self.origin, Origin::Push) {
            return Err(Cause::Order("the decoder's input has not been set to push").into());
        }
        if self.ended {
            return Err(Cause::Order("the last bytes have been pushed already").into());
        }
        // Compacting only once half the buffer is consumed keeps the total cost linear.
        if self.consumed >= self.buffer.len() / 2 {
            self.buffer.drain(..std::mem::take(&mut self.consumed));
        }
        let waiting = (self.buffer.len() - self.consumed) as u64;
        Budget::new(limits).admit(waiting + bytes.len() as u64)?;
        Budget::new(Limits::NONE).extend(&mut self.buffer, bytes)?;
        self.ended = is_last;
        Ok(())
    }

    /// Seeks the channel back over the bytes that were read ahead, if it can seek.
    pub fn unread_buffered(&mut self) {
        if let Origin::Channel(channel) = self.origin
            && let Ok(ahead @ 1..) = i64::try_from(self.buffer.len() - self.consumed)
            && channel.seek(-ahead)
        {
            self.consumed = self.buffer.len();
        }
    }
}

impl Source for Input {
    fn fill(&mut self) -> Result<&[u8]> {
        match self.origin {
            // SAFETY: the application's promise.
            Origin::Memory(bytes) => return Ok(&unsafe { &*bytes }[self.consumed..]),
            _ if self.consumed < self.buffer.len() || self.ended => {}
            Origin::Channel(channel) => {
                // The buffer keeps its full length, so that short reads do not each pay for zeroing it.
                let size = if self.has_threads && !self.has_sought {
                    THREADED_READ_SIZE
                } else {
                    READ_SIZE
                };
                if self.buffer.len() < size {
                    Budget::new(Limits::NONE).zeroed(&mut self.buffer, size)?;
                }
                self.consumed = self.buffer.len();
                let count = channel.read(&mut self.buffer[..size])?;
                self.consumed -= count;
                if self.consumed > 0 {
                    self.buffer.copy_within(..count, self.consumed);
                }
            }
            Origin::None | Origin::Push => return Err(Cause::WouldBlock.into()),
        }
        Ok(&self.buffer[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }

    fn seek(&mut self, distance: i64) -> Result<bool> {
        self.has_sought = true;
        let offset = isize::try_from(distance).ok();
        let target = offset.and_then(|offset| self.consumed.checked_add_signed(offset));
        let reached = match self.origin {
            Origin::Memory(bytes) => target.filter(|&target| target <= bytes.len()),
            Origin::Channel(channel) if distance == 0 => channel.seek(0).then_some(self.consumed),
            Origin::Channel(channel) => {
                let ahead = self.buffer.len() - self.consumed;
                let beyond = distance.saturating_sub_unsigned(ahead as u64);
                let within =
                    target.filter(|target| (self.consumed..=self.buffer.len()).contains(target));
                within.or_else(|| channel.seek(beyond).then_some(self.buffer.len()))
            }
            Origin::None | Origin::Push => None,
        };
        self.consumed = reached.unwrap_or(self.consumed);
        Ok(reached.is_some())
    }

    fn notify(&mut self, notice: Notice) -> bool {
        self.callbacks.notify(notice)
    }
}
