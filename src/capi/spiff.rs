//! Reading and writing the items of a SPIFF directory.

use std::ffi::{c_int, c_void};

use super::decoder::panjpeg_decoder;
use super::encoder::panjpeg_encoder;
use super::handle::guard;
use super::one_call::{deliver_with_warning, panjpeg_result};
use super::pointers::{self, Shared, growable};
use super::settings::{Numbered, narrow};
use super::shown::LentItem;
use super::status::panjpeg_status;
use crate::error::{Cause, Result};
use crate::metadata::spiff::tag;
use crate::{Decoder, Metadata, ScanIndex, Shape, SpiffEntry, SpiffItem, SpiffText, Thumbnail};

/// The tags that T.84 defines, each with the `numbers` and the `data` of its `panjpeg_spiff_item`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_spiff_tag {
    /// One number: the transfer characteristics, from 1 to 8.
    PANJPEG_SPIFF_TRANSFER = 2,
    /// One data byte per component: its offset in half pixels, as 16 * vertical + horizontal.
    PANJPEG_SPIFF_REGISTRATION = 3,
    /// Two numbers: clockwise quarter turns, and 1 to then mirror left and right.
    PANJPEG_SPIFF_ORIENTATION = 4,
    /// The data is a file that a decoder reads. A decoder also gives two numbers: its width and height.
    PANJPEG_SPIFF_THUMBNAIL = 5,
    /// Text.
    PANJPEG_SPIFF_TITLE = 6,
    /// Text.
    PANJPEG_SPIFF_DESCRIPTION = 7,
    /// Text, as "1996-07-03T12:30:00.000Z".
    PANJPEG_SPIFF_TIME_STAMP = 8,
    /// Text: the image's revision.
    PANJPEG_SPIFF_VERSION = 9,
    /// Text.
    PANJPEG_SPIFF_CREATOR = 10,
    /// Two numbers: the level of authenticity, from 0 to 3, and the copyright identifier.
    PANJPEG_SPIFF_PROTECTION = 11,
    /// Text.
    PANJPEG_SPIFF_COPYRIGHT = 12,
    /// Text, and three numbers: the registration authority's country, the authority, and the image's number.
    PANJPEG_SPIFF_CONTACT = 13,
    /// The offset of each tile. An encoder writes one for a tiled image, and for no other.
    PANJPEG_SPIFF_TILE_INDEX = 14,
    /// For each scan: its start, its end, its number of restart markers, the number of marker offsets that
    /// follow, and those offsets. An encoder needs no numbers, and builds the index itself.
    PANJPEG_SPIFF_SCAN_INDEX = 15,
    /// Three numbers that relate the files of a set.
    PANJPEG_SPIFF_SET_REFERENCE = 16,
}

/// The contents of a SPIFF directory entry, whether stored in the entry or as indirect data after the image.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_spiff_item {
    /// `sizeof(panjpeg_spiff_item)`.
    pub size: usize,
    /// A `panjpeg_spiff_tag`. Any other tag has just data.
    pub tag: u32,
    /// 0 if text is UTF-8, as a decoder always gives it. Otherwise N for ISO 8859-N, or 254 for T.51.
    pub charset: u32,
    /// The item's numbers: see `panjpeg_spiff_tag`.
    pub numbers: *const u32,
    /// The length of `numbers`.
    pub count: usize,
    /// The item's data or text. A decoder appends a terminating zero.
    pub data: *const u8,
    /// Bytes in `data`, without that zero.
    pub length: usize,
}

// SAFETY: it starts with its size, and has only integers and pointers that may be null.
growable!(unsafe panjpeg_spiff_item, first released through length: usize);

/// Gets the parsed contents of directory entry `index`, below `panjpeg_spiff.entries`.
///
/// The decoder owns the numbers and data, which are valid until the next request for an item or NITF
/// directory. Fails if the entry is malformed, or points outside the file. Indirect data follows the image,
/// so with an input that cannot seek the status may be `PANJPEG_WRONG_ORDER` before `panjpeg_decoder_finish`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_spiff_item(
    decoder: *mut panjpeg_decoder,
    index: usize,
    item: *mut panjpeg_spiff_item,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let place = Shared::new("item", item)?;
            let found = this.decoder.metadata().spiff_item_at(index);
            let found = found.ok_or(Cause::Argument("there is no such SPIFF entry"))??;
            this.lent.set(found)?;
            let LentItem { numbers, data } = &this.lent;
            place.write(panjpeg_spiff_item {
                size: 0,
                tag: found.tag(),
                charset: 0,
                numbers: numbers.as_ptr(),
                count: numbers.len(),
                data: data.as_ptr(),
                length: data.len() - 1,
            });
            Ok(())
        })
    }
}

fn item_of<'a>(tag: u32, charset: u32, values: &[u32], data: &'a [u8]) -> Result<SpiffItem<'a>> {
    let utf8 = || str::from_utf8(data).or(Err(Cause::Argument("the text is not UTF-8")));
    let text = || -> Result<_> {
        Ok(match narrow("the character set", charset, 0, 255)? {
            0 => utf8()?.into(),
            charset => SpiffText { charset, bytes: data },
        })
    };
    let byte = |number: u32| narrow("a number of the item", number, 0, 255);
    let word = |number: u32| narrow("a number of the item", number, 0, 65535);
    let wrong_count = Cause::Argument("the item does not have as many numbers as its tag takes");
    Ok(match (tag, values) {
        (tag::TRANSFER, &[code]) => SpiffItem::Transfer(byte(code)?),
        (tag::REGISTRATION, []) => SpiffItem::Registration(data),
        (tag::ORIENTATION, &[turns, flip]) => SpiffItem::Orientation {
            quarter_turns: byte(turns)?,
            flip: bool::from_number("the flip", flip)?,
        },
        (tag::THUMBNAIL, _) => SpiffItem::Thumbnail(Thumbnail::of_file(data)?),
        (tag::TITLE, []) => SpiffItem::Title(text()?),
        (tag::DESCRIPTION, []) => SpiffItem::Description(text()?),
        (tag::TIME_STAMP, []) => {
            let parts = utf8()?.split_once('T').unwrap_or_default();
            SpiffItem::TimeStamp { date: parts.0, time: parts.1 }
        }
        (tag::VERSION, []) => SpiffItem::Version(text()?),
        (tag::CREATOR, []) => SpiffItem::Creator(text()?),
        (tag::PROTECTION, &[level, id]) => {
            SpiffItem::Protection { authenticity: byte(level)?, copyright_id: byte(id)? }
        }
        (tag::COPYRIGHT, []) => SpiffItem::Copyright(text()?),
        (tag::CONTACT, &[country, authority, id]) => SpiffItem::Contact {
            country: word(country)?,
            authority: word(authority)?,
            id,
            text: text()?,
        },
        (tag::TILE_INDEX, _) => SpiffItem::TileIndex(crate::Offsets::default()),
        (tag::SCAN_INDEX, _) => SpiffItem::ScanIndex(ScanIndex::default()),
        (tag::SET_REFERENCE, &[first, second, third]) => {
            SpiffItem::SetReference([first, second, third])
        }
        (17.., []) => SpiffItem::Other(SpiffEntry { tag, data }),
        _ => return Err(wrong_count.into()),
    })
}

/// Copies an item to the metadata's SPIFF directory. It replaces an earlier item if its tag may occur only
/// once.
///
/// Data too large for an entry becomes indirect data. With indirect data or an index, the encoder buffers the
/// file until it is finished. Fails for a value that T.84 forbids.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_add_spiff_item(
    encoder: *mut panjpeg_encoder,
    item: *const panjpeg_spiff_item,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let given = Shared::new("item", item)?.read();
            let numbers = pointers::slice("numbers", given.numbers, given.count)?;
            let data = pointers::slice("data", given.data, given.length)?;
            let item = item_of(given.tag, given.charset, numbers, data)?;
            this.encoder.metadata_mut().add_spiff_item(item)
        })
    }
}

/// Converts a stream to a SPIFF file if `spiff` is 1, or a SPIFF file to a plain stream if it is 0.
///
/// Coded data is copied unchanged. Resolution and orientation move between the SPIFF directory and JFIF or
/// Exif. `result` is as for `panjpeg_encode`. Fails if only SPIFF can signal the coding or colour space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_rewrap(
    stream: *const c_void,
    length: usize,
    spiff: c_int,
    result: *mut panjpeg_result,
) -> panjpeg_status {
    let warning = &std::cell::Cell::new(None);
    unsafe {
        deliver_with_warning(result, warning, || {
            let stream = pointers::bytes("stream", stream, length)?;
            let info = Decoder::new().read_header(&mut { stream })?;
            let mut metadata = Metadata::read(stream)?;
            let is_spiff = bool::from_number("the switch for SPIFF", spiff)?;
            if is_spiff { metadata.make_spiff() } else { metadata.remove_spiff() }?;
            let shape = Shape::of_components(info.width, info.height, info.components);
            let (file, warnings) = crate::rewrap_with_warnings(stream, &metadata)?;
            warning.set(warnings.first().copied());
            Ok((shape.with_precision(info.precision), file, None))
        })
    }
}
