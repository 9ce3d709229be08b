//! The kinds of output, as one [`Sink`].

use super::callbacks::{Channel, Listeners};
use crate::error::{Cause, Result};
use crate::limits::{Budget, Limits};
use crate::{Notice, Sink};

#[derive(Clone, Copy, Default)]
pub enum Destination {
    /// Memory that the handle owns.
    #[default]
    Own,
    /// Memory that the application has promised to keep while it encodes.
    Buffer(*mut [u8]),
    Channel(Channel),
}

#[derive(Default)]
pub struct Output {
    destination: Destination,
    own: Vec<u8>,
    /// Bytes put into memory since they were last taken. It counts on past the end of a buffer,
    /// so that the error can tell how long that should have been.
    filled: usize,
    /// How far before the end of those the next bytes go.
    back: usize,
    pub listeners: Listeners,
}

impl Output {
    pub fn open(&mut self, destination: Destination) {
        self.destination = destination;
        self.discard();
    }

    /// Drops what has not been taken.
    pub fn discard(&mut self) {
        self.filled = 0;
        self.back = 0;
    }

    /// Makes sure that all that was put has arrived.
    pub fn flush(&self) -> Result<()> {
        match self.destination {
            Destination::Buffer(buffer) if self.filled > buffer.len() => {
                Err(Cause::ShortBuffer { needed: self.filled, given: buffer.len() }.into())
            }
            Destination::Channel(channel) => channel.flush(),
            _ => Ok(()),
        }
    }

    /// What was put into memory since the last [`discard`](Self::discard).
    pub fn gathered(&self) -> Result<&[u8]> {
        match self.destination {
            Destination::Own => Ok(&self.own[..self.filled]),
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
            Destination::Own if self.back > 0 => self.own[start..end].copy_from_slice(bytes),
            Destination::Own => {
                self.own.truncate(self.filled);
                Budget::new(Limits::NONE).extend(&mut self.own, bytes)?;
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
        let back = isize::try_from(distance)
            .ok()
            .and_then(|own| self.back.checked_add_signed(own.checked_neg()?));
        let back = back.filter(|&back| back <= self.filled);
        self.back = back.unwrap_or(self.back);
        Ok(back.is_some())
    }

    fn notify(&mut self, notice: Notice) -> bool {
        self.listeners.notify(notice)
    }
}
