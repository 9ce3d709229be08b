//! Application callbacks for segments and SPIFF entries.

use std::fmt;

use super::Segment;
use super::spiff::SpiffEntry;
use crate::error::{Cause, Result, in_range};
use crate::limits::{Budget, Limits};
use crate::syntax::marker;

/// The segments or entries that a [`Handler`] receives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject<'a> {
    /// Application segments (T.86 4.4). The handler gets what follows the identifier.
    Segment {
        /// The n of `APPn`, from 0 to 15.
        number: u8,
        /// The bytes that the payload starts with, including any terminating zero.
        identifier: &'a [u8],
    },
    /// The entries of a SPIFF directory with this tag (T.86 4.2). The handler gets their data.
    Tag(u32),
}

/// A callback that receives data as soon as the decoder has read it. It returns false to cancel.
pub type Handler = Box<dyn FnMut(&[u8]) -> bool + Send + Sync>;

struct Registered {
    /// `None` for a SPIFF entry, whose payload starts with its tag.
    marker: Option<u8>,
    prefix: Vec<u8>,
    handler: Handler,
}

#[derive(Default)]
pub struct Handlers(Vec<Registered>);

impl fmt::Debug for Handlers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} handlers", self.0.len())
    }
}

impl Handlers {
    pub fn call(&mut self, segment: Segment, is_entry: bool) -> Result<()> {
        for Registered { marker, prefix, handler } in &mut self.0 {
            let suits = marker.map_or(is_entry, |marker| marker == segment.marker);
            let data = segment.payload.strip_prefix(&prefix[..]);
            if suits && data.is_some_and(|data| !handler(data)) {
                return Err(Cause::Cancelled.into());
            }
        }
        Ok(())
    }

    /// Sets the handler for a subject, or with `None` removes it.
    pub fn set(&mut self, subject: Subject, handler: Option<Handler>) -> Result<()> {
        let (mut budget, mut prefix) = (Budget::new(Limits::NONE), Vec::new());
        let marker = match subject {
            Subject::Segment { number, identifier } => {
                budget.extend(&mut prefix, identifier)?;
                let number = in_range("the number of an application segment", number, 0, 15)?;
                Some(marker::APP0 + number)
            }
            Subject::Tag(tag) => {
                let tag =
                    in_range("a SPIFF tag", tag, (SpiffEntry::END_TAG + 1).into(), 0xFF_FFFF)?;
                budget.extend(&mut prefix, &tag.to_be_bytes()).map(|()| None)?
            }
        };
        budget.reserve(&mut self.0, 1)?;
        self.0.retain(|old| (old.marker, &old.prefix) != (marker, &prefix));
        self.0.extend(handler.map(|handler| Registered { marker, prefix, handler }));
        Ok(())
    }
}
