//! Keeping the indexes true when attachments change, go or move.

use super::{AttachmentKind, Attachments, Item, container, mpf};
use crate::error::{Cause, ErrorKind, Outcome, Part, Result};
use crate::io::Output;
use crate::limits::fallible;
use crate::metadata::{Segment, Segments, Signature, xmp};
use crate::syntax::{marker, marks};

/// How much of what follows an image its metadata claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declared {
    Nothing,
    /// Up to this file offset.
    Until(u64),
    Everything,
}

pub fn declared(segments: &Segments, attachments: &Attachments) -> Declared {
    let entries = mpf::entries(segments.first(Signature::MPF).unwrap_or_default());
    let (listing, count) = (container::read(segments), entries.len());
    if listing.video.is_some() || listing.items.len() > count.max(1) {
        return Declared::Everything;
    }
    let end = entries.skip(1).map(|entry| entry.offset + entry.size).max();
    end.zip(attachments.mpf_origin)
        .map_or(Declared::Nothing, |(end, origin)| Declared::Until(origin + end))
}

/// Removes the entries of attachments that are gone, and renumbers the others. Returns whether any went.
fn update_mpf(segments: &mut Segments, attachments: &mut Attachments) -> Result<bool> {
    let index = segments.first(Signature::MPF).unwrap_or_default();
    let mut kept = fallible::to_vec(&[0])?;
    attachments
        .items
        .iter()
        .filter_map(|item| item.mpf_entry)
        .try_for_each(|n| fallible::push(&mut kept, n))?;
    kept.sort_unstable();
    if mpf::entries(index).len() <= kept.len() {
        return Ok(false);
    }
    let new = match mpf::retain(index, &kept) {
        Err(error) if error.kind() == ErrorKind::Malformed => None,
        new => Some(new?).filter(|_| kept.len() > 1),
    };
    let Signature(marker, signature) = Signature::MPF;
    segments.replace(Signature::MPF, |this| {
        new.as_ref().map_or(Ok(()), |new| this.add(marker, &[signature, new.as_bytes()]))
    })?;
    for item in &mut attachments.items {
        item.mpf_entry = item.mpf_entry.and_then(|number| kept.binary_search(&number).ok());
    }
    Ok(true)
}

/// Makes the indexes list just the attachments there are. Returns a part whose entry had to go.
///
/// The offsets in MPF stay to be set by [`append`].
pub fn update_indexes(
    segments: &mut Segments,
    attachments: &mut Attachments,
) -> Result<Option<Part>> {
    let listing = container::read(segments);
    let is_there =
        |number| attachments.items.iter().any(|item| item.container_entry == Some(number));
    let mut listed = listing.items.iter().enumerate().skip(1);
    let mut missing =
        listed.find(|&(number, _)| !is_there(number)).map(|(_, item)| item.kind.part());
    if listing.video.is_some() && !attachments.has(AttachmentKind::Video) {
        missing = missing.or(Some(Part::Video));
    }
    let announces_map = segments.first(Signature::ISO_GAIN_MAP).is_some()
        || listing.items.iter().any(|item| item.kind == AttachmentKind::GainMap);
    let loses_picture = update_mpf(segments, attachments)?;
    if loses_picture {
        missing = missing.or(Some(if announces_map { Part::GainMap } else { Part::Picture }));
    }
    let loses_map = (loses_picture || missing == Some(Part::GainMap))
        && !attachments.has(AttachmentKind::GainMap);
    if loses_map {
        segments.remove(Signature::ISO_GAIN_MAP);
    }
    if loses_map || segments.first(Signature::XMP).is_some_and(container::may_list) {
        let unvisited = &mut !listing.items.is_empty();
        xmp::edit(segments, &mut |xml| container::update(xml, attachments, !loses_map, unvisited))?;
    }
    let listed = attachments.items.iter_mut().filter_map(|item| item.container_entry.as_mut());
    listed.zip(1..).for_each(|(number, new)| *number = new);
    Ok(missing)
}

/// Notes, for a change of the attachments, that XMP has an index which is not kept true.
pub fn note_further_index(segments: &mut Segments) -> Result<()> {
    if container::has_further_directory(segments) {
        segments.note(Part::Xmp, Outcome::MayBeUntrue)
    } else {
        Ok(())
    }
}

/// Removes the attachments that `is_unwanted`, with their index entries, and notes each with `outcome`.
pub fn remove(
    segments: &mut Segments,
    attachments: &mut Attachments,
    outcome: Outcome,
    is_unwanted: &dyn Fn(&Item) -> bool,
) -> Result<()> {
    let count = attachments.items.len();
    for item in attachments.items.iter().filter(|item| is_unwanted(item)) {
        segments.note(if item.is_mask { Part::Mask } else { item.kind.part() }, outcome)?;
    }
    attachments.items.retain(|item| !is_unwanted(item));
    if attachments.items.len() < count {
        note_further_index(segments)?;
        update_indexes(segments, attachments).map(drop)
    } else {
        Ok(())
    }
}

/// Writes the attachments after a stream, and sets the offsets in MPF if the stream is still pending.
pub fn append(attachments: &Attachments, output: &mut Output) -> Result<()> {
    let end = output.written();
    if attachments.items.iter().any(|item| item.mpf_entry.is_some()) {
        if u32::try_from(end + attachments.size()).is_err() {
            return Err(Cause::Unsupported("an MPF index in a file of more than 4 GB").into());
        }
        let file = output.held().0;
        let mut header = marks(file).take_while(|mark| mark.code != marker::SOS);
        let found = header.find(|mark| {
            Signature::MPF.matches(Segment { marker: mark.code, payload: mark.payload })
        });
        let range = found.map_or(0..0, |mark| mark.offset + 8..mark.end);
        let (origin, index) = (range.start as u64, &mut file[range]);
        mpf::place(index, 0, end, 0);
        for (item, offset) in attachments.offsets() {
            if let Some(number) = item.mpf_entry {
                mpf::place(index, number, item.bytes.len() as u64, end + offset - origin);
            }
        }
    }
    for item in &attachments.items {
        (0..item.padding.0).try_for_each(|_| output.write(&[item.padding.1]))?;
        match item.bytes.split_last_chunk::<4>().filter(|_| item.is_mask) {
            Some((mask, _)) => {
                [mask, &end.to_le_bytes()[..4]].iter().try_for_each(|it| output.write(it))?;
            }
            None => output.write(&item.bytes)?,
        }
    }
    Ok(())
}
