//! Where a stream comes from and goes to.

use std::io::{self, BufRead, Write};

use crate::error::{Result, Warning};

/// News of a job, for its [`Source`] or [`Sink`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// The decoder passed over a fault.
    Warning(Warning),
    /// So much of the present pass is done. Each scan is a pass, and so is moving the rows.
    Progress {
        /// The part that is done.
        done: u64,
        /// The whole, or zero if it is not known.
        total: u64,
    },
}

/// The bytes of a stream. Every [`BufRead`] is one, and so is `&[u8]`.
///
/// The decoder consumes nothing after the end of a picture, so what follows can still be read.
pub trait Source {
    /// The bytes that are not consumed yet, reading more if there are none. Empty means the end.
    ///
    /// # Errors
    /// [`WouldBlock`](crate::ErrorKind::WouldBlock), made from the [`io::Error`] of that kind, suspends the job.
    fn fill(&mut self) -> Result<&[u8]>;

    /// Drops the first `count` of those bytes.
    fn consume(&mut self, count: usize);

    /// Takes news, and returns false to cancel the job.
    fn notify(&mut self, _notice: Notice) -> bool {
        true
    }
}

impl<R: BufRead + ?Sized> Source for R {
    fn fill(&mut self) -> Result<&[u8]> {
        loop {
            match self.fill_buf() {
                Ok([]) => return Ok(&[]),
                Ok(_) => return Ok(self.fill_buf()?),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
    }

    fn consume(&mut self, count: usize) {
        BufRead::consume(self, count);
    }
}

/// Takes the bytes of a stream. Every [`Write`] is one, and so is `Vec<u8>`.
pub trait Sink {
    /// Takes at least one of `bytes`, and returns how many.
    ///
    /// # Errors
    /// [`WouldBlock`](crate::ErrorKind::WouldBlock), made from the [`io::Error`] of that kind, suspends the job.
    fn put(&mut self, bytes: &[u8]) -> Result<usize>;

    /// Takes news, and returns false to cancel the job.
    fn notify(&mut self, _notice: Notice) -> bool {
        true
    }
}

impl<W: Write + ?Sized> Sink for W {
    fn put(&mut self, bytes: &[u8]) -> Result<usize> {
        loop {
            match self.write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return Ok(result?),
            }
        }
    }
}
