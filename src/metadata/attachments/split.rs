//! Dividing the bytes after an image into attachments.

use std::ops::Range;

use memchr::memmem;

use super::container::{self, Entry, Listing};
use super::{AttachmentKind, Attachments, Item, mpf, video};
use crate::error::Result;
use crate::limits::fallible;
use crate::metadata::{Segment, Segments, Signature};
use crate::syntax::{marker, marks};

/// Whatever follows this many is one unknown attachment.
const MAX_ITEMS: usize = 1024;
const START: [u8; 3] = [0xFF, marker::SOI, 0xFF];
/// The first byte of GDAL's mask, which is a zlib stream.
const ZLIB: u8 = 0x78;

/// Returns the length of the JPEG stream that `bytes` start with, if it is complete.
fn stream_length(bytes: &[u8]) -> Option<usize> {
    let last = bytes.starts_with(&START).then(|| marks(bytes).last())??;
    (last.code == marker::EOI).then_some(last.end)
}

impl Item {
    /// Splits a picture into its stream and the attachments of its own, which most lack.
    pub fn stream_and_trailer(&self) -> (&[u8], &[u8]) {
        self.bytes.split_at(stream_length(&self.bytes).unwrap_or(self.bytes.len()))
    }
}

/// Returns the length of the picture that `bytes` start with, including the streams that its own index lists.
fn picture_length(bytes: &[u8]) -> Option<usize> {
    let mut length = stream_length(bytes)?;
    let index = header(bytes).find_map(|segment| Signature::MPF.strip(segment));
    for _ in mpf::entries(index.unwrap_or_default()).skip(1) {
        let Some(next) = stream_length(&bytes[length..]) else { break };
        length += next;
    }
    Some(length)
}

fn header(stream: &[u8]) -> impl Iterator<Item = Segment<'_>> {
    let marks = marks(stream).take_while(|mark| mark.code != marker::SOS);
    marks.map(|mark| Segment { marker: mark.code, payload: mark.payload })
}

fn is_gain_map(stream: &[u8]) -> bool {
    header(stream).any(|segment| {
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

    /// Adds the pictures and videos that lie before `end`, which no index describes.
    fn search(&mut self, end: usize) -> Result<()> {
        // A stream that is incomplete has been read up to `end`, which is not done twice.
        let mut has_failed = false;
        while self.items.len() < MAX_ITEMS {
            let (start, rest) = (self.done, &self.trailer[self.done..end]);
            let padding = match rest.first() {
                Some(0) => rest.iter().take_while(|&&byte| byte == 0).count(),
                // The last FF starts the marker.
                _ => rest.iter().take_while(|&&byte| byte == 0xFF).count().saturating_sub(1),
            };
            if !has_failed && rest[padding..].starts_with(&START) {
                if let Some(length) = picture_length(&rest[padding..]) {
                    self.add(AttachmentKind::Picture, start + padding..start + padding + length)?;
                    continue;
                }
                has_failed = true;
            }
            let Some(video) = video::find(rest) else { break };
            self.add(AttachmentKind::Video, start + video.start..start + video.end)?;
        }
        Ok(())
    }

    /// Adds what is left: a video of the length that XMP states, or unknown bytes.
    fn add_rest(&mut self, video_length: Option<u64>) -> Result<()> {
        let (trailer, end) = (self.trailer, self.trailer.len());
        let has_video = self.items.iter().any(|item| item.kind == AttachmentKind::Video);
        let stated = video_length.and_then(|length| end.checked_sub(length.try_into().ok()?));
        if let Some(start) = stated.filter(|start| !has_video && (self.done..end).contains(start)) {
            self.add(AttachmentKind::Video, start..end)?;
        }
        if !is_padding(&trailer[self.done..]) {
            let states_length = trailer
                .last_chunk()
                .is_some_and(|&last| u64::from(u32::from_le_bytes(last)) == self.origin);
            let is_mask = states_length && self.done == 0 && trailer[0] == ZLIB;
            self.add(AttachmentKind::Unknown, self.done..end)?.is_mask = is_mask;
        }
        Ok(())
    }
}

/// Where an index says that an attachment lies in the trailer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    start: usize,
    length: usize,
    /// A picture's number in MPF. Without one it is an item of the container, in a format that is not known.
    mpf_entry: Option<usize>,
}

/// Adds the places of the pictures that are where MPF says.
fn find_pictures(
    index: &[u8],
    start_of: &dyn Fn(u64) -> Option<u64>,
    trailer: &[u8],
    places: &mut Vec<Place>,
) -> Result<()> {
    for (number, entry) in mpf::entries(index).enumerate().skip(1).take(MAX_ITEMS) {
        let start = start_of(entry.offset).and_then(|start| usize::try_from(start).ok());
        if let Some(start) =
            start.filter(|&at| trailer.get(at..).is_some_and(|it| it.starts_with(&START)))
        {
            let length = usize::try_from(entry.size).unwrap_or(usize::MAX);
            fallible::push(places, Place { start, length, mpf_entry: Some(number) })?;
        }
    }
    Ok(())
}

/// Adds the places of the container's items that cannot be recognized by their content, such as depth maps in PNG.
/// The items follow each other, so none is known after one that is not where it should be.
fn find_other_items(listing: &Listing, trailer: &[u8], places: &mut Vec<Place>) -> Result<()> {
    let size = |number| usize::try_from(number).unwrap_or(usize::MAX);
    let mut start = listing.items.first().map_or(0, |image| size(image.padding));
    for item in listing.items.iter().skip(1) {
        let length = size(item.length);
        let bytes = trailer.get(start..start.saturating_add(length));
        if bytes.is_none_or(|bytes| item.kind.is_jpeg() != bytes.starts_with(&START)) {
            break;
        }
        if item.kind == AttachmentKind::Unknown {
            fallible::push(places, Place { start, length, mpf_entry: None })?;
        }
        start = (start + length).saturating_add(size(item.padding));
    }
    Ok(())
}

/// Links the pictures to their entries in MPF, which may state their kind.
fn link_to_mpf(index: &[u8], places: &[Place], items: &mut [Item]) {
    // An editor that knows no MPF leaves wrong offsets. The pictures are then still in order.
    let numbers = (1..mpf::entries(index).len()).take(MAX_ITEMS);
    let misplaced =
        numbers.filter(|&number| places.iter().all(|place| place.mpf_entry != Some(number)));
    let unplaced = items.iter_mut().filter(|item| item.kind.is_jpeg() && item.mpf_entry.is_none());
    unplaced.zip(misplaced).for_each(|(item, number)| item.mpf_entry = Some(number));
    for item in items {
        let entry = item.mpf_entry.and_then(|number| mpf::entries(index).nth(number));
        match entry.map(|entry| entry.class) {
            Some(mpf::PREVIEW) => item.is_preview = true,
            Some(mpf::GAIN_MAP) => item.kind = AttachmentKind::GainMap,
            _ => {}
        }
    }
}

/// Links each entry of the container to the next item that suits it.
fn link_to_container(listing: &Listing, items: &mut [Item]) {
    let mut unlisted = items.iter_mut();
    for (number, &Entry { kind, length, .. }) in listing.items.iter().enumerate().skip(1) {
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
}

/// Makes `attachments` hold `trailer`, which starts at the file offset `origin`.
#[inline(never)]
pub fn split(
    segments: &Segments,
    trailer: &[u8],
    origin: u64,
    attachments: &mut Attachments,
) -> Result<()> {
    let (listing, index) =
        (container::read(segments), segments.first(Signature::MPF).unwrap_or_default());
    let mut places = Vec::new();
    let start_of = |offset: u64| (attachments.mpf_origin? + offset).checked_sub(origin);
    find_pictures(index, &start_of, trailer, &mut places)?;
    find_other_items(&listing, trailer, &mut places)?;
    places.sort_unstable();

    let mut splitter = Splitter { trailer, origin, done: 0, items: Vec::new() };
    for (rank, &Place { start, length, mpf_entry }) in places.iter().enumerate() {
        let room = &trailer[start..places.get(rank + 1).map_or(trailer.len(), |next| next.start)];
        let length = mpf_entry.and_then(|_| picture_length(room)).unwrap_or(length.min(room.len()));
        if length > 0 {
            let kind = mpf_entry.map_or(AttachmentKind::Unknown, |_| AttachmentKind::Picture);
            splitter.search(start)?;
            splitter.add(kind, start..start + length)?.mpf_entry = mpf_entry;
        }
    }
    splitter.search(trailer.len())?;
    splitter.add_rest(listing.video)?;
    link_to_mpf(index, &places, &mut splitter.items);
    link_to_container(&listing, &mut splitter.items);
    attachments.items = splitter.items;
    Ok(())
}
