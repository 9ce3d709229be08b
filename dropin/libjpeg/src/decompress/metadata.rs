//! Saves, parses or skips application and comment segments.

use std::ffi::{c_int, c_uint};

use panjpeg::Adobe;
use panjpeg::internal::{icc_chunks, marker};

use super::input::Next;
use super::state::{Handler, JFIF_BYTES, READY};
use crate::abi::{Boolean, MarkerProcessor, Number, Ptr, SavedMarker};
use crate::memory::Pool;
use crate::message::prelude::*;
use crate::object::Decoding;

impl Decoding<'_> {
    pub fn save_markers(&mut self, code: c_int, limit: c_uint) -> Result {
        self.state.handlers.set(code, Handler { processor: None, saved_bytes: limit.size() })
    }

    pub fn set_marker_processor(&mut self, code: c_int, processor: MarkerProcessor) -> Result {
        self.state.handlers.set(code, Handler { processor, saved_bytes: 0 })
    }

    /// Handles the first bytes of a payload of `declared` bytes. A malformed length makes that negative.
    pub(super) fn read_metadata(
        &mut self,
        code: u8,
        start: &[u8],
        declared: c_int,
    ) -> Result<Next> {
        if self.state.handlers.get(code).saved_bytes > 0 && declared >= 0 {
            let saved = SavedMarker {
                next: Ptr::NULL,
                marker: code,
                original_length: declared.dimension(),
                data_length: start.len().dimension(),
                data: self.memory.store(Pool::Image, start)?,
            };
            let saved = self.memory.place(Pool::Image, saved)?;
            match std::mem::replace(&mut self.state.image.last_saved, saved).get_mut() {
                Some(last) if !self.public.marker_list.is_null() => last.next = saved,
                _ => self.public.marker_list = saved,
            }
        }
        match code {
            marker::APP0 => self.examine_jfif(start, declared),
            Adobe::MARKER => self.examine_adobe(start, declared),
            _ => self.trace(1, JTRC_MISC_MARKER.with([code.into(), declared])),
        }
        let rest = declared.size() - start.len();
        Ok(if rest > 0 { Next::Skip(rest.long()) } else { Next::Step })
    }

    /// Parses APP0 directly, since the public fields accept density units that JFIF does not define.
    fn examine_jfif(&mut self, start: &[u8], declared: c_int) {
        let public = &mut *self.public;
        match start.split_at_checked(5) {
            Some((b"JFIF\0", &[major, minor, unit, x0, x1, y0, y1, width, height, ..])) => {
                let [x, y] = [[x0, x1], [y0, y1]].map(u16::from_be_bytes);
                public.JFIF_major_version = major;
                public.JFIF_minor_version = minor;
                public.density_unit = unit;
                public.X_density = x;
                public.Y_density = y;
                public.saw_JFIF_marker = Boolean::TRUE;
                if major != 1 {
                    self.warn(JWRN_JFIF_MAJOR.with([major, minor]));
                }
                self.trace(1, JTRC_JFIF.with([major.into(), minor.into(), x, y, unit.into()]));
                if [width, height] != [0; 2] {
                    self.trace(1, JTRC_JFIF_THUMBNAIL.with([width, height]));
                }
                let thumbnail = declared - JFIF_BYTES.int();
                if thumbnail != 3 * width.int() * height.int() {
                    self.trace(1, JTRC_JFIF_BADTHUMBNAILSIZE.with([thumbnail]));
                }
            }
            Some((b"JFXX\0", &[kind, ..])) => {
                let message = match kind {
                    0x10 => JTRC_THUMB_JPEG.with([declared]),
                    0x11 => JTRC_THUMB_PALETTE.with([declared]),
                    0x13 => JTRC_THUMB_RGB.with([declared]),
                    _ => JTRC_JFIF_EXTENSION.with([kind.into(), declared]),
                };
                self.trace(1, message);
            }
            _ => self.trace(1, JTRC_APP0.with([declared])),
        }
    }

    fn examine_adobe(&mut self, start: &[u8], declared: c_int) {
        let Some(Adobe { version, flags: [first, second], transform }) = Adobe::read(start) else {
            return self.trace(1, JTRC_APP14.with([declared]));
        };
        self.public.saw_Adobe_marker = Boolean::TRUE;
        self.public.Adobe_transform = transform;
        self.trace(1, JTRC_ADOBE.with([version, first, second, transform.into()]));
    }

    /// Joins the saved chunks of an ICC profile, in memory that the program must `free`.
    pub fn join_icc_profile(&mut self) -> Result<Option<(Ptr<u8>, usize)>> {
        self.public.expect_from(READY)?;
        let first = self.public.marker_list;
        let payloads =
            std::iter::successors(first.get(), |saved| saved.next.get()).filter_map(|saved| {
                // SAFETY: `data` has `data_length` bytes.
                let payload = unsafe { saved.data.items(saved.data_length.size()) }?;
                let is_chunk = payload.len() >= 14 && payload.starts_with(b"ICC_PROFILE\0");
                (saved.marker == marker::APP0 + 2 && is_chunk).then_some(payload)
            });
        // The iterator over the chunks is large, so it is borrowed and never cloned.
        let Some(chunks) = &mut icc_chunks(payloads.clone()) else {
            if payloads.count() > 0 {
                self.warn(JWRN_BOGUS_ICC);
            }
            return Ok(None);
        };
        let len = payloads.map(|payload| payload.len() - 14).sum();
        // SAFETY: any size may be asked for, and the result is null or has that size.
        let profile = unsafe { Ptr::new(libc::calloc(len, 1).cast::<u8>()) };
        // SAFETY: the memory is new, and has `len` bytes.
        let mut room = unsafe { profile.items_mut(len) }.ok_or(JERR_OUT_OF_MEMORY.with([11]))?;
        for chunk in chunks {
            room.split_off_mut(..chunk.len()).ok_or(JERR_VIRTUAL_BUG)?.copy_from_slice(chunk);
        }
        Ok(Some((profile, len)))
    }
}
