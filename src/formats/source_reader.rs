//! The loop between a [`Source`] and the core.

use crate::decoder::{DecoderCore, Event};
use crate::error::{Cause, ErrorKind, Result};
use crate::io::Source;
use crate::metadata::spiff::IndirectReader;
use crate::syntax::{Input, Supply};

/// Lends a source's bytes to the core, and asks the source for more only when the core needs them.
#[derive(Debug, Default)]
pub struct SourceReader {
    offset: u64,
    /// The source holds bytes that it can show without reading.
    has_bytes: bool,
    is_hungry: bool,
    /// Bytes of the source that are to be passed over before the next step.
    skipped: u64,
    /// The stream was looked at for its format, so it is to hold a picture and not just tables.
    has_peeked: bool,
}

impl SourceReader {
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Notes that someone else has moved the source on by so many bytes, or away and back.
    pub fn has_moved(&mut self, count: u64) {
        self.offset += count;
        self.has_bytes = false;
        self.is_hungry = false;
    }

    /// Skips input up to `offset`. Returns false if `offset` was already consumed.
    pub fn skip_to(&mut self, offset: u64) -> bool {
        offset.checked_sub(self.offset).map(|count| self.skipped = count).is_some()
    }

    fn skip(&mut self, source: &mut dyn Source) -> Result<()> {
        let mut count = self.skipped;
        if !source.seek(count.cast_signed())? {
            let shown = source.fill()?.len().min(usize::try_from(count).unwrap_or(usize::MAX));
            source.consume(shown);
            count = shown as u64;
        }
        self.has_moved(count);
        self.skipped = if count == 0 { 0 } else { self.skipped - count };
        Ok(())
    }

    /// Lends `work` the bytes that the source holds already.
    pub fn lend<T>(
        &mut self,
        source: &mut dyn Source,
        work: impl FnOnce(&mut Input) -> Result<T>,
    ) -> Result<T> {
        let bytes = if self.has_bytes { source.fill()? } else { &[] };
        let (offered, mut input) =
            (bytes.len(), Input { bytes, supply: Supply::Flowing, offset: self.offset });
        let result = work(&mut input);
        let left = input.bytes.len();
        self.offset = input.offset;
        self.has_bytes = left > 0;
        source.consume(offered - left);
        result
    }

    /// The first byte that has not been consumed.
    pub fn peek(&mut self, source: &mut dyn Source) -> Result<Option<u8>> {
        self.has_peeked = true;
        let first = source.fill().map_err(|error| {
            if error.kind() == ErrorKind::WouldBlock { error } else { error.at(self.offset) }
        });
        first.map(|bytes| bytes.first().copied())
    }

    /// Steps the core to its next event, reading as needed.
    pub fn step(
        &mut self,
        core: &mut DecoderCore,
        source: &mut dyn Source,
        indirect: &mut IndirectReader,
    ) -> Result<Event> {
        if self.has_peeked {
            core.parser_mut().repair_framing();
        }
        while self.skipped > 0 {
            self.skip(source)?;
        }
        loop {
            let (bytes, supply) = match (self.has_bytes || self.is_hungry).then(|| source.fill()) {
                None => (&[][..], Supply::Flowing),
                Some(Ok(bytes)) => {
                    (bytes, if bytes.is_empty() { Supply::Ended } else { Supply::Flowing })
                }
                Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => {
                    (&[][..], Supply::Stalled)
                }
                Some(Err(error)) => return Err(error.at(self.offset)),
            };
            let (offered, mut input) = (bytes.len(), Input { bytes, supply, offset: self.offset });
            if indirect.wanted().is_some() && (offered > 0 || supply == Supply::Ended) {
                indirect.absorb(self.offset, bytes, core.context().limits);
            }
            let event = core.step(&mut input);
            let left = input.bytes.len();
            self.offset = input.offset;
            self.has_bytes = left > 0;
            self.is_hungry = event == Ok(Event::NeedInput);
            source.consume(offered - left);
            match event? {
                Event::NeedInput if supply == Supply::Stalled => {
                    return Err(Cause::WouldBlock.into());
                }
                Event::NeedInput => {}
                event => return Ok(event),
            }
        }
    }
}
