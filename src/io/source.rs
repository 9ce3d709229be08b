//! Where a stream comes from and goes to.

use std::io::{self, BufRead, Seek, Write};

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

    /// Moves by `distance` from the first byte that is not consumed, or returns false and stays.
    ///
    /// Only a container asks, first with zero to learn whether it can. If it cannot, all that it reads
    /// is kept in memory. A plain [`BufRead`] cannot: see [`Seekable`].
    ///
    /// # Errors
    /// As for [`fill`](Self::fill).
    fn seek(&mut self, _distance: i64) -> Result<bool> {
        Ok(false)
    }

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

    /// Moves by `distance` within what has been put, so that the next bytes replace those there, or
    /// returns false and stays.
    ///
    /// Only a container asks, first with zero to learn whether it can. If it cannot, the file is kept in
    /// memory until it is complete. A plain [`Write`] cannot: see [`Seekable`].
    ///
    /// # Errors
    /// As for [`put`](Self::put).
    fn seek(&mut self, _distance: i64) -> Result<bool> {
        Ok(false)
    }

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

/// A source or a sink that can seek, such as a [`Cursor`](io::Cursor) or a buffered file.
///
/// With it, a region of a TIFF file costs only the strips or tiles that it touches, and writing one
/// takes memory for a row of them. A file must not have been opened for appending.
#[derive(Debug)]
pub struct Seekable<T>(pub T);

impl<T: Seek> Seekable<T> {
    fn move_by(&mut self, distance: i64) -> Result<bool> {
        match self.0.seek_relative(distance) {
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::NotSeekable | io::ErrorKind::InvalidInput
                ) =>
            {
                Ok(false)
            }
            result => Ok(result.map(|()| true)?),
        }
    }
}

impl<R: BufRead + Seek> Source for Seekable<R> {
    fn fill(&mut self) -> Result<&[u8]> {
        self.0.fill()
    }

    fn consume(&mut self, count: usize) {
        BufRead::consume(&mut self.0, count);
    }

    fn seek(&mut self, distance: i64) -> Result<bool> {
        // A buffer may serve a short move by itself, so the question goes to what lies behind it.
        if distance == 0 && self.0.stream_position().is_err() {
            Ok(false)
        } else {
            self.move_by(distance)
        }
    }
}

impl<W: Write + Seek> Sink for Seekable<W> {
    fn put(&mut self, bytes: &[u8]) -> Result<usize> {
        self.0.put(bytes)
    }

    fn seek(&mut self, distance: i64) -> Result<bool> {
        self.move_by(distance)
    }
}
