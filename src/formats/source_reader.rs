//! The loop between a [`Source`] and the core.

use crate::decoder::{DecoderCore, Event};
use crate::error::{Cause, ErrorKind, Result};
use crate::io::Source;
use crate::limits::fallible;
use crate::metadata::spiff::IndirectReader;
use crate::syntax::{Input, Supply};

/// Lends a source's bytes to the core, and asks the source for more only when the core needs them.
#[derive(Debug, Default)]
pub struct SourceReader {
    pub offset: u64,
    /// The source has buffered bytes, so `fill` will not read.
    has_bytes: bool,
    needs_input: bool,
    /// Bytes to skip before the next step.
    to_skip: u64,
    /// The format was detected by peeking, so the stream must hold an image and not only tables.
    has_peeked: bool,
}

impl SourceReader {
    /// Records that other code consumed `count` bytes. Zero means that it seeked away and back.
    pub fn has_moved(&mut self, count: u64) {
        self.offset += count;
        self.has_bytes = false;
        self.needs_input = false;
    }

    /// Skips input up to `offset`. Returns false if `offset` was already consumed.
    pub fn skip_to(&mut self, offset: u64) -> bool {
        offset.checked_sub(self.offset).map(|count| self.to_skip = count).is_some()
    }

    fn skip(&mut self, source: &mut dyn Source) -> Result<()> {
        let mut count = self.to_skip;
        if !source.seek(count.cast_signed())? {
            let shown = source.fill()?.len().min(usize::try_from(count).unwrap_or(usize::MAX));
            source.consume(shown);
            count = shown as u64;
        }
        self.has_moved(count);
        self.to_skip = if count == 0 { 0 } else { self.to_skip - count };
        Ok(())
    }

    /// Runs `work` on the bytes that the source has already buffered, and consumes what it uses.
    pub fn lend<T>(
        &mut self,
        source: &mut dyn Source,
        work: impl FnOnce(&mut Input) -> Result<T>,
    ) -> Result<T> {
        let bytes = if self.has_bytes { source.fill()? } else { &[] };
        let mut input = Input { bytes, supply: Supply::Available, offset: self.offset };
        let result = work(&mut input);
        let used = self.advance(bytes, &input);
        source.consume(used);
        result
    }

    /// Records how far `input` has advanced through `offered`, and returns the number of bytes used.
    fn advance(&mut self, offered: &[u8], input: &Input) -> usize {
        self.offset = input.offset;
        self.has_bytes = !input.bytes.is_empty();
        offered.len() - input.bytes.len()
    }

    /// Appends the next bytes until `bytes` has `len`, or the input ends.
    pub fn take(&mut self, source: &mut dyn Source, bytes: &mut Vec<u8>, len: u64) -> Result<()> {
        while let wanted @ 1.. = len.saturating_sub(bytes.len() as u64) {
            self.has_bytes = !source.fill()?.is_empty();
            if !self.has_bytes {
                break;
            }
            let wanted = usize::try_from(wanted).unwrap_or(usize::MAX);
            self.lend(source, |input| fallible::extend(bytes, input.take(wanted)))?;
        }
        Ok(())
    }

    /// Whether the next bytes are more than zeros. It never waits for a pipe.
    pub fn has_data(&self, source: &mut dyn Source) -> Result<bool> {
        Ok((self.has_bytes || source.seek(0)?) && source.fill()?.iter().any(|&byte| byte != 0))
    }

    /// Returns the next byte without consuming it.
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
        while self.to_skip > 0 {
            self.skip(source)?;
        }
        loop {
            let may_fill = self.has_bytes || self.needs_input;
            let (bytes, supply) = match may_fill.then(|| source.fill()) {
                None => (&[][..], Supply::Available),
                Some(Ok([])) => (&[][..], Supply::Ended),
                Some(Ok(bytes)) => (bytes, Supply::Available),
                Some(Err(error)) if error.kind() != ErrorKind::WouldBlock => {
                    return Err(error.at(self.offset));
                }
                Some(Err(_)) => (&[][..], Supply::Pending),
            };
            if indirect.wanted().is_some() && (!bytes.is_empty() || supply == Supply::Ended) {
                indirect.absorb(self.offset, bytes, core.context().limits);
            }
            let mut input = Input { bytes, supply, offset: self.offset };
            let event = core.step(&mut input);
            self.needs_input = event == Ok(Event::NeedInput);
            let used = self.advance(bytes, &input);
            source.consume(used);
            match event? {
                Event::NeedInput if supply != Supply::Pending => {}
                Event::NeedInput => return Err(Cause::WouldBlock.into()),
                event => return Ok(event),
            }
        }
    }
}
