//! Reading what follows the first scan, without decoding it: late segments, and attachments.

use super::{Metadata, Segment, attachments};
use crate::error::{Outcome, Part, Result};
use crate::io::Source;
use crate::limits::{Limits, fallible};
use crate::syntax::{Input, MarkerSearch, marker};

/// Appends the source's next bytes until `bytes` has `len`. Returns false if the input ends first.
pub fn read_until(
    source: &mut dyn Source,
    bytes: &mut Vec<u8>,
    len: u64,
    position: &mut u64,
) -> Result<bool> {
    while let wanted @ 1.. = len.saturating_sub(bytes.len() as u64) {
        let next = source.fill()?;
        let count = next.len().min(usize::try_from(wanted).unwrap_or(usize::MAX));
        if count == 0 {
            return Ok(false);
        }
        fallible::extend(bytes, &next[..count])?;
        source.consume(count);
        *position += count as u64;
    }
    Ok(true)
}

fn next_marker(source: &mut dyn Source, position: &mut u64) -> Result<Option<u8>> {
    let mut search = MarkerSearch::default();
    loop {
        let mut input = Input::whole(source.fill()?);
        // In JPEG-LS, FF followed by a low code is entropy-coded data.
        let found =
            std::iter::from_fn(|| search.next(&mut input)).find(|&(code, _)| code >= marker::SOF0);
        let count = input.offset;
        source.consume(usize::try_from(count).unwrap_or(0));
        *position += count;
        if found.is_some() || count == 0 {
            return Ok(found.map(|(code, _)| code));
        }
    }
}

/// Reads a file from its start, and adds the segments that `metadata` lacks and the attachments.
/// `position` counts the bytes consumed, even after a failure.
pub fn read_rest(
    metadata: &mut Metadata,
    source: &mut dyn Source,
    position: &mut u64,
    limits: Limits,
) -> Result<()> {
    let (mut known, mut has_scan, mut bytes) = (metadata.segments().len(), false, Vec::new());
    metadata.is_complete = true;
    while let Some(code) = next_marker(source, position)?.filter(|_| !metadata.is_markerless()) {
        let offset = *position - 2;
        has_scan |= code == marker::SOS;
        bytes.clear();
        if code == marker::EOI && has_scan {
            read_until(source, &mut bytes, max_trailer(limits) + 1, position)?;
            return adopt_trailer(metadata, &bytes, offset + 2, limits);
        }
        if marker::stands_alone(code) || !read_until(source, &mut bytes, 2, position)? {
            continue;
        }
        let length = u16::from_be_bytes([bytes[0], bytes[1]]);
        if read_until(source, &mut bytes, length.into(), position)? && marker::is_metadata(code) {
            if known == 0 && has_scan {
                metadata.add_read_segment(
                    Segment { marker: code, payload: &bytes[2..] },
                    offset,
                    limits,
                )?;
            }
            known = known.saturating_sub(1);
        }
    }
    Ok(())
}

/// Returns the most bytes after an image that are kept. They are copied a few times on their way.
pub fn max_trailer(limits: Limits) -> u64 {
    limits.memory / 4
}

/// Makes attachments of the bytes after an image that ends at offset `end`.
pub fn adopt_trailer(
    metadata: &mut Metadata,
    trailer: &[u8],
    end: u64,
    limits: Limits,
) -> Result<()> {
    let before_indirect =
        metadata.indirect.first_target(end).and_then(|at| usize::try_from(at - end).ok());
    let trailer = &trailer[..before_indirect.unwrap_or(usize::MAX).min(trailer.len())];
    if trailer.len() as u64 > max_trailer(limits) {
        return metadata.segments.note(Part::Trailer, Outcome::TooLarge);
    }
    attachments::split(&metadata.segments, trailer, end, &mut metadata.attachments)
}
