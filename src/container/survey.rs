//! Where the markers of a stream in memory lie, for whatever indexes them.

use crate::syntax::{Input, MarkerSearch, marker};

/// A marker and its segment.
#[derive(Clone, Copy, Debug)]
pub struct Mark<'a> {
    /// Where its FF lies, and the first byte after its segment.
    pub offset: usize,
    pub end: usize,
    pub code: u8,
    pub payload: &'a [u8],
}

/// The markers up to EOI, or up to a segment that is cut short.
pub fn marks(stream: &[u8]) -> impl Iterator<Item = Mark<'_>> + Clone {
    std::iter::successors(mark_from(stream, 0), |last| {
        (last.code != marker::EOI).then(|| mark_from(stream, last.end))?
    })
}

fn mark_from(stream: &[u8], start: usize) -> Option<Mark<'_>> {
    let (mut input, mut search) = (Input::whole(stream.get(start..)?), MarkerSearch::default());
    // In JPEG-LS a low code is data.
    let (code, _) =
        std::iter::from_fn(|| search.next(&mut input)).find(|own| own.0 >= marker::SOF0)?;
    let after = stream.len() - input.bytes.len();
    if marker::stands_alone(code) {
        return Some(Mark { offset: after - 2, end: after, code, payload: &[] });
    }
    let length = usize::from(u16::from_be_bytes(*input.bytes.first_chunk()?)).max(2);
    Some(Mark {
        offset: after - 2,
        end: after + length,
        code,
        payload: input.bytes.get(2..length)?,
    })
}

/// Where one scan lies.
#[derive(Clone, Copy, Debug)]
pub struct ScanSpan<'a> {
    stream: &'a [u8],
    pub header: Mark<'a>,
    /// The first marker after its data.
    pub end: usize,
    pub restart_count: usize,
}

impl<'a> ScanSpan<'a> {
    /// Where its restart markers lie.
    pub fn restarts(self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let after_header = marks(&self.stream[self.header.end..]).take(self.restart_count);
        after_header.map(move |mark| self.header.end + mark.offset)
    }
}

pub fn scan_spans(stream: &[u8]) -> impl Iterator<Item = ScanSpan<'_>> + Clone {
    let mut marks = marks(stream).peekable();
    std::iter::from_fn(move || {
        let header = marks.find(|mark| mark.code == marker::SOS)?;
        let is_restart = |mark: &Mark| matches!(mark.code, marker::RST0..=marker::RST7);
        let restart_count = std::iter::from_fn(|| marks.next_if(is_restart)).count();
        let end = marks.peek().map_or(stream.len(), |mark| mark.offset);
        Some(ScanSpan { stream, header, end, restart_count })
    })
}

/// A list of offsets in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Offsets<'a>(pub(super) &'a [[u8; 4]]);

impl<'a> Offsets<'a> {
    /// The offsets in their order.
    #[must_use]
    pub fn values(self) -> impl ExactSizeIterator<Item = u32> + Clone + use<'a> {
        (0..self.0.len()).map(move |index| u32::from_be_bytes(self.0[index]))
    }

    /// The offset with this index.
    #[must_use]
    pub fn get(self, index: usize) -> Option<u32> {
        self.0.get(index).copied().map(u32::from_be_bytes)
    }

    /// Whether these are the offsets.
    pub(crate) fn lists(self, offsets: impl Iterator<Item = usize>) -> bool {
        self.values().map(|offset| offset as usize).eq(offsets)
    }
}

/// An offset as a field of 32 bits.
pub fn offset_field(offset: impl TryInto<u32>) -> crate::error::Result<[u8; 4]> {
    let too_far = "an offset past 4 GB, in the 32 bits that a directory or an index has for it,";
    offset
        .try_into()
        .map(u32::to_be_bytes)
        .or(Err(crate::error::Cause::Unsupported(too_far).into()))
}
