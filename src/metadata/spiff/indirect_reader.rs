//! Collects the indirect data of a SPIFF file: entry data stored after the image (T.84 F.1.1.3).

use crate::error::{Cause, Error, Limit, Result};
use crate::limits::{Limits, fallible};
use crate::metadata::offset_field;

const BACKWARD: &str = "a SPIFF entry points into the directory or the picture, not behind them";
const OUTSIDE: &str = "a SPIFF entry points at data that is outside the file";
const PAST_4_GB: &str = "a SPIFF entry points at data that ends past 4 GB";
const OVERSHARED: &str = "a SPIFF entry points at data that too many other entries claim";
const UNREAD: &str = "the indirect data of a SPIFF entry has not been read: finish decoding first";

/// The most entries that may share their data, which bounds the work of reading them all.
const MAX_SHARERS: usize = 16;

/// Buffers the end of a file, from its first indirect data on.
#[derive(Clone, Debug, Default)]
pub struct IndirectReader {
    /// The offsets that entries point to, ascending. An item ends no later than the next begins.
    targets: Vec<u32>,
    /// The lowest offset at which indirect data is allowed.
    floor: u64,
    start: u64,
    bytes: Vec<u8>,
    /// Whether more bytes of the file are expected.
    is_open: bool,
    deferred_error: Option<Error>,
}

impl IndirectReader {
    pub fn clear(&mut self) {
        self.targets.clear();
        self.restart(0);
        self.is_open = false;
    }

    pub fn try_copy(&self) -> Result<Self> {
        Ok(Self {
            targets: fallible::to_vec(&self.targets)?,
            bytes: fallible::to_vec(&self.bytes)?,
            ..*self
        })
    }

    /// Returns the offset of the first indirect data at or after `offset`.
    pub fn first_target(&self, offset: u64) -> Option<u64> {
        self.targets.iter().map(|&target| u64::from(target)).find(|&target| target >= offset)
    }

    /// Starts collecting the data at `targets`, in a file whose directory ends at offset `floor`.
    pub fn expect(&mut self, mut targets: impl Iterator<Item = u32>, floor: u64) -> Result<()> {
        self.clear();
        targets.try_for_each(|target| fallible::push(&mut self.targets, target))?;
        self.targets.sort_unstable();
        self.restart(floor);
        self.start = self.first_target(floor).unwrap_or(u32::MAX.into());
        Ok(())
    }

    /// Discards the buffered bytes, and collects everything after an image that ends at `floor`.
    pub fn restart(&mut self, floor: u64) {
        self.bytes.clear();
        self.floor = floor;
        self.start = floor;
        self.deferred_error = None;
        self.is_open = self.is_used();
    }

    /// Whether any entry has indirect data.
    #[must_use]
    pub fn is_used(&self) -> bool {
        !self.targets.is_empty()
    }

    /// Returns the offset of the next byte needed, or `None` if no more are.
    #[inline]
    #[must_use]
    pub fn wanted(&self) -> Option<u64> {
        self.is_open.then(|| self.start + self.bytes.len() as u64)
    }

    /// Buffers the needed part of `bytes`, which start at `offset`. An empty slice means end of file.
    ///
    /// A limit or memory error is deferred until the data is read, so a bad offset cannot fail the image.
    pub fn absorb(&mut self, offset: u64, bytes: &[u8], limits: Limits) {
        let Some(wanted) = self.wanted() else { return };
        let known = wanted.checked_sub(offset).and_then(|known| usize::try_from(known).ok());
        let fresh = known.and_then(|known| bytes.get(known..)).unwrap_or_default();
        let kept = limits
            .check(Limit::Metadata, (self.bytes.len() + fresh.len()) as u64)
            .and_then(|()| fallible::extend(&mut self.bytes, fresh));
        self.is_open = kept.is_ok() && !bytes.is_empty();
        self.deferred_error = kept.err();
    }

    /// Adds a new item, and returns the offset field by which its entry refers to it.
    pub fn append(&mut self, parts: [&[u8]; 2]) -> Result<[u8; 4]> {
        if self.is_open {
            return Err(Cause::Order(UNREAD).into());
        }
        self.start = self.start.max(1);
        let field = offset_field(self.start + self.bytes.len() as u64)?;
        parts.iter().try_for_each(|part| fallible::extend(&mut self.bytes, part))?;
        fallible::push(&mut self.targets, u32::from_be_bytes(field))?;
        self.targets.sort_unstable();
        Ok(field)
    }

    /// Returns the file offset of the buffered bytes, and the bytes.
    pub(crate) fn held(&self) -> (u64, &[u8]) {
        (self.start, &self.bytes)
    }

    fn missing_data(&self, offset: u32) -> Error {
        let cause = if self.is_open { Cause::Order(UNREAD) } else { Cause::Malformed(OUTSIDE) };
        self.deferred_error.unwrap_or(Error::from(cause).at(offset.into()))
    }

    pub(crate) fn exact(&self, offset: u32, len: u64) -> Result<&[u8]> {
        let fault = |text| Err(Error::from(Cause::Malformed(text)).at(offset.into()));
        if u64::from(offset) < self.floor {
            return fault(BACKWARD);
        }
        if u64::from(offset) + len > 1 << 32 {
            return fault(PAST_4_GB);
        }
        let index = |from: u64| usize::try_from(from.checked_sub(self.start)?).ok();
        let range = index(offset.into()).zip(index(u64::from(offset) + len));
        range.and_then(|(start, end)| self.bytes.get(start..end)).ok_or(self.missing_data(offset))
    }

    /// Returns the part of the item at `offset` that `trim` selects. `trim` gets the bytes up to the
    /// next item, and whether they are complete.
    pub(crate) fn item<'a>(
        &'a self,
        offset: u32,
        trim: impl FnOnce(&'a [u8], bool) -> Option<&'a [u8]>,
    ) -> Result<&'a [u8]> {
        self.exact(offset, 1)?;
        let next = self.targets.partition_point(|&target| target <= offset);
        if next.checked_sub(MAX_SHARERS + 1).is_some_and(|index| self.targets[index] == offset) {
            return Err(Error::from(Cause::Malformed(OVERSHARED)).at(offset.into()));
        }
        let held = self.start + self.bytes.len() as u64;
        let end = self.targets.get(next).map(|&end| u64::from(end)).filter(|&end| end <= held);
        let bytes = self.exact(offset, end.unwrap_or(held).min(1 << 32) - u64::from(offset))?;
        let is_whole = end.is_some() || !self.is_open && self.deferred_error.is_none();
        trim(bytes, is_whole).ok_or(self.missing_data(offset))
    }
}
