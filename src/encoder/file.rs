//! A file of pieces as a resumable state machine, whichever container puts them in order.

use super::{Feed, Intake, MosaicEncoder};
use crate::container::{Span, Spool};
use crate::error::{Cause, Error, Result};
use crate::image::{BlockPlane, Plane};

/// What a container does with the pieces.
pub trait Filer: Default + Send {
    /// Takes a stream, and says where it lies.
    fn store(&mut self, stream: &[u8]) -> Result<Span>;

    /// After the last row, writes a bounded part of what is left. It may ask for the rows once more.
    fn finish_step(&mut self, mosaic: &mut MosaicEncoder) -> Result<State>;

    fn spool(&self) -> &Spool;

    fn spool_mut(&mut self) -> &mut Spool;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Idle,
    Feeding,
    Finishing,
    /// The picture is complete, and with `true` the file waits for another.
    Done(bool),
    Failed(Error),
}

/// Encodes one file after another.
#[derive(Debug, Default)]
pub struct FileEncoder<F> {
    pub mosaic: MosaicEncoder,
    pub(super) filer: F,
    pub(super) state: State,
}

impl<F: Filer> FileEncoder<F> {
    /// Drops the file and any output that waits.
    pub fn reset(&mut self) {
        if self.mosaic.budget.is_crowded() || self.filer.spool().budget.is_crowded() {
            *self = Self::default();
        }
        self.state = State::Idle;
    }

    /// Whether output that has been taken may yet be corrected.
    #[must_use]
    pub fn may_correct(&self) -> bool {
        let spool = self.filer.spool();
        self.state != State::Idle && (spool.is_provisional || spool.correction().is_some())
    }

    fn expect_rows(&self) -> Result<Feed> {
        let feed = self.feed()?;
        if self.mosaic.has_all_rows() {
            Err(Cause::Order("the picture has all its rows").into())
        } else {
            Ok(feed)
        }
    }

    /// Makes an error final, since the file cannot be continued.
    fn remember<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|&error| self.state = State::Failed(error))
    }
}

impl<F: Filer> Intake for FileEncoder<F> {
    fn feed(&self) -> Result<Feed> {
        match (self.state, self.mosaic.feed()) {
            (State::Feeding, Some(feed)) => Ok(feed),
            (State::Failed(error), _) => Err(error),
            _ => Err(Cause::Order("no picture is under way").into()),
        }
    }

    fn rows(&self) -> usize {
        self.mosaic.rows()
    }

    fn band(&self) -> usize {
        self.mosaic.band()
    }

    fn write_row(&mut self, pixels: &[u8]) -> Result<()> {
        self.expect_rows()?;
        let result = self.mosaic.write_row(pixels, &mut |stream| self.filer.store(stream));
        self.remember(result)
    }

    fn write_rows_in_parallel(
        &mut self,
        pixels: &[u8],
        stride: usize,
        count: usize,
    ) -> Result<usize> {
        self.expect_rows()?;
        let store = &mut |stream: &[u8]| self.filer.store(stream);
        let result = self.mosaic.write_rows_in_parallel((pixels, stride), count, store);
        self.remember(result)
    }

    fn band_planes(&mut self) -> Result<&mut [Plane]> {
        self.expect_rows().map(|_| self.mosaic.band_planes())
    }

    fn band_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        if self.expect_rows()? != Feed::Coefficients {
            return Err(Cause::Order("the picture was not started for coefficients").into());
        }
        Ok(self.mosaic.band_blocks())
    }

    fn add_rows(&mut self, count: usize) -> Result<()> {
        self.expect_rows()?;
        let result = self.mosaic.add_rows(count, &mut |stream| self.filer.store(stream));
        self.remember(result)
    }

    fn finish_step(&mut self) -> Result<bool> {
        match self.state {
            State::Done(_) => return Ok(true),
            State::Finishing => {}
            _ if self.feed().map(|_| self.mosaic.has_all_rows())? => {}
            _ => return Err(Cause::Order("the picture does not have all its rows").into()),
        }
        let result = self.filer.finish_step(&mut self.mosaic);
        self.state = self.remember(result)?;
        Ok(matches!(self.state, State::Done(_)))
    }

    fn pending(&self) -> &[u8] {
        self.filer.spool().pending()
    }

    fn consume(&mut self, count: usize) {
        self.filer.spool_mut().consume(count);
    }

    fn spool(&mut self) -> Option<&mut Spool> {
        Some(self.filer.spool_mut())
    }
}
