//! The state that a decoder shares with whichever format it is reading.

use arrayvec::ArrayVec;

use crate::decoder::Event;
use crate::error::{Cause, Error, ErrorKind, Result, Warning};
use crate::io::{Notice, Source};
use crate::metadata::Metadata;
use crate::metadata::handlers::Handlers;
use crate::options::Context;

/// The settings for one file, and what has been found in it.
#[derive(Debug, Default)]
pub struct DecodeJob {
    pub context: Context,
    pub handlers: Handlers,
    pub metadata: Metadata,
    /// The first warnings. Later ones only reach the source's `notify`.
    pub warnings: ArrayVec<Warning, 16>,
    /// The sticky error, which every later call returns.
    pub failure: Option<Error>,
}

impl DecodeJob {
    /// Forgets the file. Settings and handlers are kept.
    pub fn reset(&mut self) {
        self.metadata.clear();
        self.warnings.clear();
        self.failure = None;
    }

    pub fn check(&self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)
    }

    /// Makes any error but `WouldBlock` sticky.
    pub fn remember<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|&error| {
            self.failure = (error.kind() != ErrorKind::WouldBlock).then_some(error);
        })
    }

    /// Records a warning and notifies the source. In strict mode it fails instead.
    pub fn warn(&mut self, warning: Warning, source: &mut dyn Source) -> Result<()> {
        if self.context.strict {
            return self.remember(Err(warning.into()));
        }
        self.warnings.try_push(warning).unwrap_or(());
        self.notify(Notice::Warning(warning), source)
    }

    pub fn report_progress(
        &mut self,
        (done, total): (usize, usize),
        source: &mut dyn Source,
    ) -> Result<()> {
        self.notify(Notice::Progress { done: done as u64, total: total as u64 }, source)
    }

    /// Reports a warning event, or `progress` (done, total) after an MCU row, and returns the event.
    pub fn report(
        &mut self,
        event: Event,
        progress: (usize, usize),
        source: &mut dyn Source,
    ) -> Result<Event> {
        match event {
            Event::Warning(warning) => self.warn(warning, source)?,
            Event::McuRow => self.report_progress(progress, source)?,
            _ => {}
        }
        Ok(event)
    }

    fn notify(&mut self, notice: Notice, source: &mut dyn Source) -> Result<()> {
        if source.notify(notice) { Ok(()) } else { self.remember(Err(Cause::Cancelled.into())) }
    }
}
