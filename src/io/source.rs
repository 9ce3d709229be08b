//! The input and output traits of decoders and encoders.

use std::io::{self, BufRead, Seek, Write};

use crate::error::{Result, Warning};

/// A warning or progress report, passed to [`Source::notify`] or [`Sink::notify`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// The decoder recovered from a fault in the stream, or a part of the file is not carried as it was.
    Warning(Warning),
    /// Progress of the current pass. Each scan is a pass, and so is reading or writing the rows.
    Progress {
        /// Units of work completed.
        done: u64,
        /// Units of work in the pass, or zero if unknown.
        total: u64,
    },
}

/// The input of a decoder. Implemented for every [`BufRead`], including `&[u8]`.
///
/// The decoder consumes nothing after the end of an image, so what follows can still be read.
pub trait Source {
    /// Returns the buffered bytes, reading more if there are none. An empty slice means end of input.
    ///
    /// # Errors
    /// [`WouldBlock`](crate::ErrorKind::WouldBlock), made from the [`io::Error`] of that kind, suspends the job.
    fn fill(&mut self) -> Result<&[u8]>;

    /// Consumes the first `count` bytes that [`fill`](Self::fill) returned.
    fn consume(&mut self, count: usize);

    /// Seeks `distance` bytes from the first unconsumed byte. Returns false, without moving, if it cannot.
    ///
    /// Only container formats seek. They first probe with a distance of zero, and if that fails they keep
    /// all that they read in memory. A plain [`BufRead`] cannot seek: wrap it in [`Seekable`].
    ///
    /// # Errors
    /// As for [`fill`](Self::fill).
    fn seek(&mut self, _distance: i64) -> Result<bool> {
        Ok(false)
    }

    /// Receives a warning or progress report. Return false to cancel the job.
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

/// The output of an encoder. Implemented for every [`Write`], including `Vec<u8>`.
pub trait Sink {
    /// Writes at least one byte of `bytes`, and returns how many were written.
    ///
    /// # Errors
    /// [`WouldBlock`](crate::ErrorKind::WouldBlock), made from the [`io::Error`] of that kind, suspends the job.
    fn put(&mut self, bytes: &[u8]) -> Result<usize>;

    /// Seeks `distance` bytes within the data written so far, so that the next bytes overwrite it.
    /// Returns false, without moving, if it cannot.
    ///
    /// Only container formats seek. They first probe with a distance of zero, and if that fails they keep
    /// the file in memory until it is complete. A plain [`Write`] cannot seek: wrap it in [`Seekable`].
    ///
    /// # Errors
    /// As for [`put`](Self::put).
    fn seek(&mut self, _distance: i64) -> Result<bool> {
        Ok(false)
    }

    /// Receives a progress report, or a warning about a part of the metadata. Return false to cancel the job.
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
/// With it, decoding a region of a TIFF file reads only the strips or tiles that the region touches, and
/// encoding buffers only one row of them. A file must not be opened in append mode.
#[derive(Debug)]
pub struct Seekable<T>(pub T);

impl<T: Seek> Seekable<T> {
    fn move_by(&mut self, distance: i64) -> Result<bool> {
        use io::ErrorKind::{InvalidInput, NotSeekable};
        match self.0.seek_relative(distance) {
            Err(error) if matches!(error.kind(), NotSeekable | InvalidInput) => Ok(false),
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
        // A buffer can serve a short seek by itself, so the probe must reach the underlying stream.
        let fails_probe = distance == 0 && self.0.stream_position().is_err();
        Ok(!fails_probe && self.move_by(distance)?)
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
