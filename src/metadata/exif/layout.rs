//! Finding room in Exif data, and erasing what is no longer in use.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::editor::{ONE_SEGMENT, UNREADABLE};
use super::view::range;
use super::{Exif, ExifDirectory};
use crate::error::{Cause, Result};
use crate::io::Span;
use crate::limits::fallible;
use crate::metadata::ifd::Field;
use crate::metadata::ifd::tag::{self, kind};

/// An offset that no appended data reaches.
const FAR_AWAY: u64 = 0x7FFF_FFF0;

fn overlap(first: Span, second: Span) -> bool {
    first.offset < second.end() && second.offset < first.end()
}

/// Returns where an entry stores its value, or the offset of that.
fn offset_place(field: Field) -> usize {
    range(Span { offset: field.entry + 8, len: 4 }).start
}

impl Exif {
    /// Returns the bytes of a directory that may be changed, or `None` if it is absent.
    pub(super) fn table(&mut self, which: ExifDirectory) -> Result<Option<Span>> {
        let view = self.view();
        let Some(directory) = view.directory(which) else { return Ok(None) };
        let span =
            Some(directory.span()).filter(|_| view.is_whole(&directory)).ok_or(UNREADABLE)?;
        // Some writers leave out the last link.
        let missing = range(span).end.saturating_sub(self.bytes.len());
        fallible::extend(&mut self.bytes, &[0; 4][..missing]).map(|()| Some(span))
    }

    /// Adds an entry without values. Its directory grows in place, or else moves to the end of the data.
    pub(super) fn add_entry(&mut self, which: ExifDirectory, tag: u16) -> Result<Field> {
        let old = self.table(which)?;
        self.trim_padding(old.map_or(0, |old| range(old).len()) + 1024);
        self.close_end()?;
        let grows =
            old.map_or(Ok(false), |old| self.vacate(Span { offset: old.end(), len: 12 }))?;
        let parent = which.pointer();
        if let (None, Some((parent, pointer))) = (old, parent) {
            self.set_long(parent, pointer.0, 0)?;
        }
        self.table(parent.map_or(ExifDirectory::Image, |(parent, _)| parent))?;
        let link = self.view().link(which).filter(|link| link + 4 <= self.bytes.len());
        let link = link.ok_or(UNREADABLE)?;
        let view = self.view();
        let earlier = view
            .directory(which)
            .map_or(0, |directory| directory.fields().take_while(|field| field.tag < tag).count());
        let table = old.map_or(&[0; 6][..], |old| &self.bytes[range(old)]);
        let (head, tail) = table.split_at(2 + 12 * earlier);
        let table = fallible::concat([head, &self.dialect.bytes(tag.into(), 2), &[0; 10], tail])?;
        let count = Some((table.len() as u64 - 6) / 12).filter(|&count| count <= 65535);
        let count = count.ok_or(UNREADABLE)?;
        if let Some(old) = old.map(range).filter(|_| grows) {
            let room = self.bytes.get_mut(old.start..old.end + 12).ok_or(UNREADABLE)?;
            room.copy_from_slice(&table);
            self.put(old.start, 2, count);
            return Ok(self.view().field(which, tag).ok_or(UNREADABLE)?);
        }
        self.put(link, 4, 0);
        // The values and any other directories are out of reach for now, but still in use.
        if let Some(old) = old.map(range).filter(|old| !old.contains(&link)) {
            self.bytes[old.clone()].fill(0);
            if old.end == self.bytes.len() && link < old.start {
                self.bytes.truncate(old.start);
            }
        }
        let offset = self.append(&table)?;
        self.put(offset, 2, count);
        self.put(link, 4, offset as u64);
        Ok(self.view().field(which, tag).ok_or(UNREADABLE)?)
    }

    /// Frees a span by moving the texts and rationals within it to the end. Returns false if it holds anything else.
    fn vacate(&mut self, span: Span) -> Result<bool> {
        let (view, len) = (self.view(), self.bytes.len() as u64);
        let is_movable = |field: &Field| {
            matches!(field.kind, kind::ASCII | kind::RATIONAL)
                && !field.is_inline()
                && overlap(field.span(), span)
                && field.span().end() <= len
                && field.span().len <= 256
        };
        let fields: ArrayVec<Field, 4> = view.fields().filter(is_movable).take(4).collect();
        let users = view.used_spans().filter(|&used| overlap(used, span)).count();
        // A maker note may use any gap, so only padding is free.
        let is_free = |offset| {
            let byte = Span { offset, len: 1 };
            self.bytes.get(range(byte)) == Some(&[0])
                || fields.iter().any(|field| overlap(field.span(), byte))
        };
        if users != fields.len() || fields.is_empty() || !(span.offset..span.end()).all(is_free) {
            return Ok(false);
        }
        for field in &fields {
            let value = fallible::to_vec(self.view().value(*field).ok_or(UNREADABLE)?)?;
            let place = self.append(&value)?;
            self.put(offset_place(*field), 4, place as u64);
        }
        for field in fields {
            self.erase(field.span());
        }
        Ok(!self.view().used_spans().any(|used| overlap(used, span)))
    }

    /// Keeps whatever truncation has cut off from being read out of the bytes that are appended next.
    fn close_end(&mut self) -> Result<()> {
        let (view, len) = (self.view(), self.bytes.len() as u64);
        let mut dangling = Vec::new();
        // Readers use what is left of a maker note.
        let is_cut = |field: &Field| {
            let is_partly_there = field.tag == tag::MAKER_NOTE.0 && field.span().offset < len;
            !field.is_inline()
                && field.span().end() > len
                && field.span().offset < FAR_AWAY
                && !is_partly_there
        };
        let links = ExifDirectory::ALL.into_iter().filter_map(|which| view.link(which));
        let thumbnail = view.field(ExifDirectory::Thumbnail, tag::OLD_STREAM.0).map(offset_place);
        let points_outside = |&place: &usize| {
            let target = self.bytes.get(place..).and_then(|rest| rest.get(..4));
            target.is_some_and(|target| (len - 1..FAR_AWAY).contains(&self.dialect.number(target)))
        };
        let pointers = links.chain(thumbnail).filter(points_outside);
        for place in view.fields().filter(is_cut).map(offset_place).chain(pointers) {
            fallible::push(&mut dangling, place)?;
        }
        for place in dangling {
            self.put(place, 4, FAR_AWAY);
        }
        for which in ExifDirectory::ALL {
            let Some(table) = self.view().directory(which).map(|found| range(found.span())) else {
                continue;
            };
            if table.end > self.bytes.len() {
                let count = (table.len() - 6) / 12;
                let link = table.start + 2 + 12 * count;
                let missing = (link + 4).saturating_sub(self.bytes.len());
                fallible::extend(&mut self.bytes, &[0; 4][..missing.min(4)])?;
                self.put(table.start, 2, count as u64);
                self.put(link, 4, 0);
            }
        }
        Ok(())
    }

    /// Cuts off the padding with which many cameras fill their segment, if `needed` more bytes might not fit.
    fn trim_padding(&mut self, needed: usize) {
        if self.bytes.len() + needed <= ONE_SEGMENT {
            return;
        }
        let Some(&filler @ (0 | 0xFF)) = self.bytes.last() else { return };
        // The last value of a maker note may lie beyond the note, and end with zeros.
        let data = self.bytes.iter().rposition(|&byte| byte != filler).unwrap_or(0) + 64;
        let view = self.view();
        let used = view.used_spans().map(range).filter(|used| used.start < view.bytes.len());
        let end = used.map(|used| used.end).fold(data, usize::max);
        self.bytes.truncate(end);
    }

    /// Returns the offset for a value: that of the free `room` if it fits there, or else the end of the data.
    pub(super) fn place_in(&mut self, room: Option<Span>, value: &[u8]) -> Result<usize> {
        let fits = |room: &Range<usize>| room.len() >= value.len() && room.end <= self.bytes.len();
        if let Some(room) = room.map(range).filter(fits) {
            return Ok(room.start);
        }
        self.trim_padding(value.len() + 1);
        self.append(value)
    }

    /// Appends bytes at an even offset, and returns that.
    fn append(&mut self, bytes: &[u8]) -> Result<usize> {
        self.close_end()?;
        let offset = self.bytes.len().next_multiple_of(2);
        if u32::try_from(offset + bytes.len()).is_err() {
            return Err(Cause::Argument("Exif data holds at most 4 GB").into());
        }
        let padding = &[0][..offset - self.bytes.len()];
        [padding, bytes]
            .into_iter()
            .try_for_each(|part| fallible::extend(&mut self.bytes, part))?;
        Ok(offset)
    }

    pub(super) fn put(&mut self, offset: usize, size: usize, number: u64) {
        if let Some(place) = self.bytes.get_mut(offset..offset + size) {
            place.copy_from_slice(&self.dialect.bytes(number, size));
        }
    }

    /// Overwrites a span with zeros, or cuts it off the end. Returns false if something still uses it.
    pub(super) fn erase(&mut self, span: Span) -> bool {
        if span.end() > self.bytes.len() as u64
            || self.view().used_spans().any(|used| overlap(used, span))
        {
            return false;
        }
        self.bytes[range(span)].fill(0);
        if span.end() == self.bytes.len() as u64 {
            self.bytes.truncate(range(span).start);
        }
        true
    }

    /// Returns the bytes in use, as disjoint spans in ascending order.
    pub(super) fn used_spans(&self) -> Result<Vec<Span>> {
        let (mut spans, len) = (Vec::new(), self.bytes.len() as u64);
        for span in self.view().used_spans().filter(|span| span.offset < len) {
            fallible::push(&mut spans, Span { len: span.len.min(len - span.offset), ..span })?;
        }
        spans.sort_unstable_by_key(|span| span.offset);
        spans.dedup_by(|next, span| {
            let touches = next.offset <= span.end();
            if touches {
                span.len = span.end().max(next.end()) - span.offset;
            }
            touches
        });
        Ok(spans)
    }

    /// Overwrites with zeros whatever part of `spans`, which ascend, is no longer in use.
    pub(super) fn erase_unused(&mut self, spans: &[Span]) -> Result<()> {
        let used = self.used_spans()?;
        for span in spans {
            let first = used.partition_point(|used| used.end() <= span.offset);
            let end = Span { offset: span.end(), len: 0 };
            let mut start = span.offset;
            for used in
                used[first..].iter().take_while(|used| used.offset < span.end()).chain([&end])
            {
                let gap = range(Span { offset: start, len: used.offset.saturating_sub(start) });
                self.bytes.get_mut(gap.clone()).unwrap_or_default().fill(0);
                if gap.end == self.bytes.len() {
                    self.bytes.truncate(gap.start);
                }
                start = start.max(used.end());
            }
        }
        Ok(())
    }
}
