//! Dividing the bytes after an image into attachments.

use std::ops::Range;

use memchr::memmem;

use super::{AttachmentKind, Attachments, Item, container, mpf, video};
use crate::error::Result;
use crate::limits::fallible;
use crate::metadata::{Segment, Segments, Signature};
use crate::syntax::{marker, marks};

/// Whatever follows this many is one unknown attachment.
const MAX_ITEMS: usize = 1024;
const START: [u8; 3] = [0xFF, marker::SOI, 0xFF];

/// Returns the length of the JPEG stream that `bytes` start with, if it is complete.
fn stream_length(bytes: &[u8]) -> Option<usize> {
    let last = marks(bytes).last().filter(|_| bytes.starts_with(&START))?;
    (last.code == marker::EOI).then_some(last.end)
}

fn is_gain_map(stream: &[u8]) -> bool {
    marks(stream).take_while(|mark| mark.code != marker::SOS).any(|mark| {
        let segment = Segment { marker: mark.code, payload: mark.payload };
        let packet = Signature::XMP.strip(segment).unwrap_or_default();
        // A further photograph may announce a gain map of its own, but states no gain.
        let words = [&b"GainMapMax"[..], b"HDRCapacityMax", b"aux:hdrgainmap"];
        Signature::ISO_GAIN_MAP.strip(segment).is_some_and(|fields| fields.len() > 4)
            || words.iter().any(|word| memmem::find(packet, word).is_some())
    })
}

fn is_padding(bytes: &[u8]) -> bool {
    bytes
        .first()
        .is_none_or(|&first| matches!(first, 0 | 0xFF) && bytes.iter().all(|&byte| byte == first))
}

/// Finds the first picture or video in bytes that no index describes.
fn recognize(bytes: &[u8]) -> Option<(AttachmentKind, Range<usize>)> {
    let first = *bytes.first()?;
    let start = bytes.iter().position(|&byte| byte != first).filter(|_| matches!(first, 0 | 0xFF));
    let start = start.map_or(0, |run| if first == 0 { run } else { run - 1 });
    if bytes[start..].starts_with(&START)
        && let Some(length) = stream_length(&bytes[start..])
    {
        return Some((AttachmentKind::Picture, start..start + length));
    }
    video::find(bytes).map(|range| (AttachmentKind::Video, range))
}

struct Splitter<'a> {
    trailer: &'a [u8],
    /// The file offset of the trailer, and how much of it the items cover.
    origin: u64,
    done: usize,
    items: Vec<Item>,
}

impl Splitter<'_> {
    /// Adds an item, after one for any unknown bytes before it.
    fn add(&mut self, kind: AttachmentKind, range: Range<usize>) -> Result<&mut Item> {
        if !is_padding(&self.trailer[self.done..range.start]) {
            self.add(AttachmentKind::Unknown, self.done..range.start)?;
        }
        let bytes = fallible::to_vec(&self.trailer[range.clone()])?;
        let is_map = kind == AttachmentKind::Picture && is_gain_map(&bytes);
        let item = Item {
            kind: if is_map { AttachmentKind::GainMap } else { kind },
            offset: self.origin + range.start as u64,
            bytes,
            padding: (range.start - self.done, self.trailer[self.done]),
            mpf_entry: None,
            container_entry: None,
            is_preview: false,
            is_mask: false,
        };
        self.done = range.end;
        let index = self.items.len();
        fallible::push(&mut self.items, item).map(|()| &mut self.items[index])
    }

    /// Adds the pictures and videos that lie before `end`.
    fn search(&mut self, end: usize) -> Result<()> {
        while self.items.len() < MAX_ITEMS
            && let Some((kind, range)) = recognize(&self.trailer[self.done..end])
        {
            self.add(kind, self.done + range.start..self.done + range.end)?;
        }
        Ok(())
    }
}

/// Makes `attachments` hold `trailer`, which starts at the file offset `origin`.
pub fn split(
    segments: &Segments,
    trailer: &[u8],
    origin: u64,
    attachments: &mut Attachments,
) -> Result<()> {
    let (listing, index) =
        (container::read(segments), segments.first(Signature::MPF).unwrap_or_default());
    let mut splitter = Splitter { trailer, origin, done: 0, items: Vec::new() };
    let entries = mpf::entries(index).enumerate().skip(1).take(MAX_ITEMS);
    let mut places = Vec::new();
    for (number, entry) in entries.clone() {
        let start =
            attachments.mpf_origin.and_then(|base| (base + entry.offset).checked_sub(origin));
        let start = start.and_then(|start| usize::try_from(start).ok());
        if let Some(start) =
            start.filter(|&at| trailer.get(at..).is_some_and(|it| it.starts_with(&START)))
        {
            fallible::push(&mut places, (start, number, entry.size))?;
        }
    }
    places.sort_unstable();
    for (rank, &(start, number, size)) in places.iter().enumerate() {
        let limit = places.get(rank + 1).map_or(trailer.len(), |next| next.0);
        let stated = usize::try_from(size).unwrap_or(usize::MAX).min(limit - start);
        let length = stream_length(&trailer[start..limit]).unwrap_or(stated);
        if length > 0 {
            splitter.search(start)?;
            splitter.add(AttachmentKind::Picture, start..start + length)?.mpf_entry = Some(number);
        }
    }
    splitter.search(trailer.len())?;
    let has_video = splitter.items.iter().any(|item| item.kind == AttachmentKind::Video);
    let stated =
        listing.video.and_then(|length| trailer.len().checked_sub(length.try_into().ok()?));
    if let Some(start) =
        stated.filter(|start| !has_video && (splitter.done..trailer.len()).contains(start))
    {
        splitter.add(AttachmentKind::Video, start..trailer.len())?;
    }
    let rest = splitter.done..trailer.len();
    if !is_padding(&trailer[rest.clone()]) {
        let states_length =
            trailer.last_chunk().is_some_and(|&end| u64::from(u32::from_le_bytes(end)) == origin);
        let is_mask = states_length && rest.start == 0 && trailer[0] == 0x78;
        splitter.add(AttachmentKind::Unknown, rest)?.is_mask = is_mask;
    }

    // An editor that knows no MPF leaves wrong offsets. The pictures are then still in order.
    let items = &mut splitter.items;
    let mut unplaced =
        items.iter_mut().filter(|item| item.kind.is_jpeg() && item.mpf_entry.is_none());
    for (number, _) in entries.filter(|(number, _)| places.iter().all(|place| place.1 != *number)) {
        unplaced.next().into_iter().for_each(|item| item.mpf_entry = Some(number));
    }
    for item in &mut *items {
        let class =
            item.mpf_entry.and_then(|number| mpf::entries(index).nth(number)).map(|it| it.class);
        item.is_preview = class == Some(1);
        item.kind = if class == Some(5) { AttachmentKind::GainMap } else { item.kind };
    }
    let mut unlisted = items.iter_mut();
    for (number, &(kind, length)) in listing.items.iter().enumerate().skip(1) {
        let suits = |item: &Item| match kind {
            AttachmentKind::Unknown => item.bytes.len() as u64 == length,
            _ => item.kind == kind || item.kind.is_jpeg() && kind.is_jpeg() && !item.is_preview,
        };
        let position = unlisted.as_slice().iter().position(suits);
        if let Some(item) = position.and_then(|position| unlisted.nth(position)) {
            item.container_entry = Some(number);
            item.kind = if kind == AttachmentKind::GainMap { kind } else { item.kind };
        }
    }
    attachments.items = splitter.items;
    Ok(())
}
