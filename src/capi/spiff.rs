//! The items of a SPIFF directory, in both directions.

use std::ffi::{c_int, c_void};
use std::fmt::Write;
use std::mem::offset_of;

use super::decoder::panjpeg_decoder;
use super::encoder::panjpeg_encoder;
use super::handle::guard;
use super::one_call::{deliver, panjpeg_result};
use super::pointers::{self, Growable, Shared};
use super::settings::{Numbered, narrow};
use super::shown::Shown;
use super::status::panjpeg_status;
use crate::error::{Cause, Result};
use crate::limits::{Budget, Limits};
use crate::metadata::spiff::tag;
use crate::{Decoder, Metadata, ScanIndex, Shape, SpiffEntry, SpiffItem, SpiffText, Thumbnail};

/// The tags that T.84 defines, each with the `numbers` and the `data` of its `panjpeg_spiff_item`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_spiff_tag {
    /// One number: the transfer characteristics, from 1 to 8.
    PANJPEG_SPIFF_TRANSFER = 2,
    /// A byte of data for each component: its offset in half pixels, 16 times down plus right.
    PANJPEG_SPIFF_REGISTRATION = 3,
    /// Two numbers: quarter turns clockwise, and then 1 to exchange left and right.
    PANJPEG_SPIFF_ORIENTATION = 4,
    /// The data is a file that a decoder reads. A decoder also gives two numbers: its width and height.
    PANJPEG_SPIFF_THUMBNAIL = 5,
    /// Text.
    PANJPEG_SPIFF_TITLE = 6,
    /// Text.
    PANJPEG_SPIFF_DESCRIPTION = 7,
    /// Text, as "1996-07-03T12:30:00.000Z".
    PANJPEG_SPIFF_TIME_STAMP = 8,
    /// Text: the picture's revision.
    PANJPEG_SPIFF_VERSION = 9,
    /// Text.
    PANJPEG_SPIFF_CREATOR = 10,
    /// Two numbers: the level of authenticity, from 0 to 3, and the copyright identifier.
    PANJPEG_SPIFF_PROTECTION = 11,
    /// Text.
    PANJPEG_SPIFF_COPYRIGHT = 12,
    /// Text, and three numbers: the country of the registration authority, that authority, and the picture's.
    PANJPEG_SPIFF_CONTACT = 13,
    /// The offset of each tile. An encoder writes one for a tiled picture, and for no other.
    PANJPEG_SPIFF_TILE_INDEX = 14,
    /// For each scan: its start, its end, its count of restart markers, how many offsets of those follow,
    /// and these. An encoder needs no numbers, and makes the index itself.
    PANJPEG_SPIFF_SCAN_INDEX = 15,
    /// Three numbers that relate the files of a set.
    PANJPEG_SPIFF_SET_REFERENCE = 16,
}

/// What an entry of a SPIFF directory holds, whether there or after the picture.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_spiff_item {
    /// `sizeof(panjpeg_spiff_item)`.
    pub size: usize,
    /// A `panjpeg_spiff_tag`. Any other tag has just data.
    pub tag: u32,
    /// 0 if text is UTF-8, as a decoder always gives it. Otherwise N for ISO 8859-N, or 254 for T.51.
    pub charset: u32,
    /// Its numbers.
    pub numbers: *const u32,
    /// How many there are.
    pub count: usize,
    /// Its data or text. A decoder puts a zero after it.
    pub data: *const u8,
    /// Bytes in `data`, without that zero.
    pub length: usize,
}

// SAFETY: it starts with its size, and has only integers and pointers that may be null.
unsafe impl Growable for panjpeg_spiff_item {
    const LEAST_SIZE: usize = offset_of!(Self, length) + size_of::<usize>();
}

impl Shown {
    pub fn add_data(&mut self, bytes: &[u8]) -> Result<()> {
        Budget::new(Limits::NONE).extend(&mut self.data, bytes)
    }

    pub fn add_numbers(&mut self, numbers: impl IntoIterator<Item = u32>) -> Result<()> {
        numbers.into_iter().try_for_each(|own| Budget::default().push(&mut self.numbers, own))
    }

    fn show(&mut self, item: SpiffItem) -> Result<()> {
        self.numbers.clear();
        self.data.clear();
        match item {
            SpiffItem::Transfer(code) => self.add_numbers([code.into()]),
            SpiffItem::Registration(data) | SpiffItem::Other(SpiffEntry { data, .. }) => {
                self.add_data(data)
            }
            SpiffItem::Orientation { quarter_turns, flip } => {
                self.add_numbers([quarter_turns.into(), flip.into()])
            }
            SpiffItem::Thumbnail(own) => {
                self.data = own.to_file()?;
                self.add_numbers([own.width.into(), own.height.into()])
            }
            SpiffItem::TimeStamp { date, time } => {
                [date, "T", time].iter().try_for_each(|part| self.add_data(part.as_bytes()))
            }
            SpiffItem::Protection { authenticity, copyright_id } => {
                self.add_numbers([authenticity.into(), copyright_id.into()])
            }
            SpiffItem::Contact { country, authority, id, .. } => {
                self.add_numbers([country.into(), authority.into(), id])
            }
            SpiffItem::TileIndex(offsets) => self.add_numbers(offsets.values()),
            SpiffItem::ScanIndex(index) => index.scans().try_for_each(|scan| {
                let listed = scan.restarts.get(0).map_or(0, |_| scan.restart_count);
                self.add_numbers([scan.start, scan.end, scan.restart_count, listed])?;
                self.add_numbers(scan.restarts.values())
            }),
            SpiffItem::SetReference(numbers) => self.add_numbers(numbers),
            _ => Ok(()),
        }?;
        if let Some(text) = item.text() {
            write!(self, "{text}").or(Err(Cause::OutOfMemory { bytes: text.bytes.len() }))?;
        }
        self.add_data(&[0])
    }
}

/// Shows what one of the entries that `panjpeg_spiff` counts holds.
///
/// The decoder owns the numbers and the data, until it is next asked for an item or a NITF directory.
/// It fails if the entry is malformed, or points outside the file. Indirect data follows the picture: before
/// `panjpeg_decoder_finish`, and with an input that cannot seek, it may be `PANJPEG_WRONG_ORDER`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_spiff_item(
    decoder: *mut panjpeg_decoder,
    index: usize,
    item: *mut panjpeg_spiff_item,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            let (place, found) =
                (Shared::new("item", item)?, this.decoder.metadata().spiff_item_at(index));
            let found = found.ok_or(Cause::Argument("there is no such SPIFF entry"))??;
            this.shown.show(found)?;
            let Shown { numbers, data } = &this.shown;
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
        _ => {
            return Err(
                Cause::Argument("the item does not have as many numbers as its tag takes").into()
            );
        }
    })
}

/// Copies an item to the SPIFF directory of the metadata, in place of an earlier one if there may be only one.
///
/// What does not fit an entry becomes indirect data. With that or an index, the encoder holds the file in
/// memory until it is finished. It fails for a value that T.84 forbids.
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
            this.encoder.metadata_mut().add_spiff_item(item_of(
                given.tag,
                given.charset,
                numbers,
                data,
            )?)
        })
    }
}

/// Makes a SPIFF file of a stream if `spiff` is 1, or a plain stream of a SPIFF file if it is 0.
///
/// The coded data is copied as it is. The resolution and the orientation move between the directory and
/// JFIF and Exif. `result` is as for `panjpeg_encode`. It fails if only SPIFF can name the coding or colours.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_rewrap(
    stream: *const c_void,
    length: usize,
    spiff: c_int,
    result: *mut panjpeg_result,
) -> panjpeg_status {
    unsafe {
        deliver(result, || {
            let stream = pointers::bytes("stream", stream, length)?;
            let (info, mut metadata) =
                (Decoder::new().read_header(&mut { stream })?, Metadata::read(stream)?);
            if bool::from_number("the switch for SPIFF", spiff)? {
                metadata.make_spiff()
            } else {
                metadata.remove_spiff()
            }?;
            let shape = Shape::of_components(info.width, info.height, info.components);
            Ok((shape.with_precision(info.precision), crate::rewrap(stream, &metadata)?, None))
        })
    }
}
