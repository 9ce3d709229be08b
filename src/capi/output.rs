//! The kinds of output, as one [`Sink`].

use super::callbacks::{Callbacks, Channel};
use crate::error::{Cause, Result};
use crate::limits::{Budget, Limits};
use crate::{Notice, Sink};

#[derive(Clone, Copy, Default)]
pub enum Destination {
    /// Memory that the handle owns.
    #[default]
    Owned,
    /// Memory that the application keeps valid while encoding.
    Buffer(*mut [u8]),
    Channel(Channel),
}

#[derive(Default)]
pub struct Output {
    destination: Destination,
    owned: Vec<u8>,
    /// Bytes written to memory since they were last taken. The count continues past the end of a caller's
    /// buffer, so that the error can state the required length.
    filled: usize,
    /// The distance from the write position to the end of those bytes. Nonzero only after a seek.
    back: usize,
    pub callbacks: Callbacks,
}

impl Output {
    pub fn open(&mut self, destination: Destination) {
        self.destination = destination;
        self.discard();
    }

    /// Discards the bytes that have not been taken.
    pub fn discard(&mut self) {
        self.filled = 0;
        self.back = 0;
    }

    /// Flushes a file, or fails if a caller's buffer was too short.
    pub fn flush(&self) -> Result<()> {
        match self.destination {
            Destination::Buffer(buffer) if self.filled > buffer.len() => {
                Err(Cause::ShortBuffer { needed: self.filled, given: buffer.len() }.into())
            }
            Destination::Channel(channel) => channel.flush(),
            _ => Ok(()),
        }
    }

    /// Returns the bytes written to memory since the last [`discard`](Self::discard).
    pub fn written(&self) -> Result<&[u8]> {
        match self.destination {
            Destination::Owned => Ok(&self.owned[..self.filled]),
            Destination::Buffer(buffer) => {
                // SAFETY: the application's promise.
                self.flush().map(|()| &unsafe { &*buffer }[..self.filled])
            }
            Destination::Channel(_) => Err(Cause::Order("the output does not go to memory").into()),
        }
    }
}

impl Sink for Output {
    fn put(&mut self, bytes: &[u8]) -> Result<usize> {
        let bytes = if self.back > 0 { &bytes[..bytes.len().min(self.back)] } else { bytes };
        let start = self.filled - self.back;
        let end = start.saturating_add(bytes.len());
        match self.destination {
            Destination::Owned if self.back > 0 => self.owned[start..end].copy_from_slice(bytes),
            Destination::Owned => {
                self.owned.truncate(self.filled);
                Budget::new(Limits::NONE).extend(&mut self.owned, bytes)?;
            }
            Destination::Buffer(buffer) => {
                // SAFETY: the application's promise.
                if let Some(room) = unsafe { &mut *buffer }.get_mut(start..end) {
                    room.copy_from_slice(bytes);
                }
            }
            Destination::Channel(channel) => return channel.write(bytes),
        }
        self.filled = self.filled.max(end);
        self.back = self.filled - end;
        Ok(bytes.len())
    }

    fn seek(&mut self, distance: i64) -> Result<bool> {
        if let Destination::Channel(channel) = self.destination {
            return Ok(!channel.appends() && channel.seek(distance));
        }
        let offset = isize::try_from(distance).ok().and_then(isize::checked_neg);
        let back = offset.and_then(|offset| self.back.checked_add_signed(offset));
        let back = back.filter(|&back| back <= self.filled);
        self.back = back.unwrap_or(self.back);
        Ok(back.is_some())
    }

    fn notify(&mut self, notice: Notice) -> bool {
        self.callbacks.notify(notice)
    }
}
