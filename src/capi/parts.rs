//! Attachments, thumbnails and tiles, and editing the metadata that an encoder writes.

use std::ffi::{CStr, c_char, c_int, c_void};

use super::decoder::panjpeg_decoder;
use super::encoder::panjpeg_encoder;
use super::handle::{guard, guard_both};
use super::pointers::{self, Shared, growable};
use super::settings::{Numbered, narrow, numbered};
use super::status::panjpeg_status;
use crate::error::{Cause, Result, in_range};
use crate::metadata::ifd::tag::kind;
use crate::{AttachmentKind, Exif, ExifDirectory, ImageEdit, Parts, Region, Selection, Turn, Xmp};

/// The parts of a file that can be kept or dropped. Combine them with `|`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_parts {
    /// The Exif data, with any position and thumbnail in it.
    PANJPEG_PART_EXIF = 1,
    /// Any position on Earth: in Exif, XMP, attachments, and a TIFF file's georeferencing.
    PANJPEG_PART_GPS = 2,
    /// The XMP packet, except for the properties that list attachments.
    PANJPEG_PART_XMP = 4,
    /// The ICC profile.
    PANJPEG_PART_ICC = 8,
    /// The IPTC data.
    PANJPEG_PART_IPTC = 16,
    /// Comments.
    PANJPEG_PART_COMMENTS = 32,
    /// Thumbnails and previews within the metadata.
    PANJPEG_PART_THUMBNAIL = 64,
    /// The orientation, wherever it is stated.
    PANJPEG_PART_ORIENTATION = 128,
    /// The density, wherever it is stated.
    PANJPEG_PART_DENSITY = 256,
    /// Gain maps, further pictures, video and other data after the image, with their indexes.
    PANJPEG_PART_ATTACHMENTS = 512,
}

pub(super) fn parts_of(bits: u32) -> Result<Parts> {
    in_range("a set of parts", bits, 0, Parts::ALL.0.into()).map(Parts)
}

/// What an attachment holds.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_attachment_kind {
    /// Bytes of an unknown format.
    PANJPEG_ATTACHMENT_UNKNOWN = 0,
    /// The gain map of an HDR photograph, as a JPEG stream.
    PANJPEG_ATTACHMENT_GAIN_MAP = 1,
    /// Any other JPEG stream, such as a preview or the second of a stereo pair.
    PANJPEG_ATTACHMENT_PICTURE = 2,
    /// The video of a motion photo.
    PANJPEG_ATTACHMENT_VIDEO = 3,
}

numbered! { panjpeg_attachment_kind => AttachmentKind,
    PANJPEG_ATTACHMENT_UNKNOWN => Self::Unknown,
    PANJPEG_ATTACHMENT_GAIN_MAP => Self::GainMap,
    PANJPEG_ATTACHMENT_PICTURE => Self::Picture,
    PANJPEG_ATTACHMENT_VIDEO => Self::Video,
}

/// One of the directories of Exif data.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum panjpeg_exif_directory {
    /// IFD0, with the camera's name, the orientation and the resolution.
    PANJPEG_EXIF_IMAGE = 0,
    /// The Exif IFD, with the exposure and the maker note.
    PANJPEG_EXIF_PHOTO = 1,
    /// The GPS IFD.
    PANJPEG_EXIF_GPS = 2,
    /// The interoperability IFD.
    PANJPEG_EXIF_INTEROPERABILITY = 3,
    /// IFD1, which describes the thumbnail.
    PANJPEG_EXIF_THUMBNAIL = 4,
}

numbered! { panjpeg_exif_directory => ExifDirectory,
    PANJPEG_EXIF_IMAGE => Self::Image,
    PANJPEG_EXIF_PHOTO => Self::Photo,
    PANJPEG_EXIF_GPS => Self::Gps,
    PANJPEG_EXIF_INTEROPERABILITY => Self::Interoperability,
    PANJPEG_EXIF_THUMBNAIL => Self::Thumbnail,
}

/// Something that follows the image in a file.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_attachment {
    /// `sizeof(panjpeg_attachment)`.
    pub size: usize,
    /// Its bytes, which the decoder owns until it next reads input, is reset or is freed.
    pub data: *const u8,
    /// Bytes in `data`.
    pub length: usize,
    /// A `panjpeg_attachment_kind`.
    pub kind: c_int,
    /// Always 0.
    pub reserved: c_int,
    /// Its offset in the file.
    pub offset: u64,
}

// SAFETY: it starts with its size, and has only integers and a pointer that may be null.
growable!(unsafe panjpeg_attachment, first released through offset: u64);

/// Finishes the image, reads the rest of the input, and counts the attachments in it. `count` may be null.
///
/// Fails before the header is read, and as `panjpeg_decoder_finish` does, except that damage is no failure here.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_read_attachments(
    decoder: *mut panjpeg_decoder,
    count: *mut usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.decoder.read_attachments(this.input.source()?)?;
            pointers::offer(count, this.decoder.metadata().attachments().len());
            Ok(())
        })
    }
}

/// Gets attachment `index`, after `panjpeg_decoder_read_attachments`. Fails if there is no such attachment.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_attachment(
    decoder: *mut panjpeg_decoder,
    index: usize,
    attachment: *mut panjpeg_attachment,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            if !this.decoder.metadata().is_complete {
                return Err(Cause::Order("the attachments have not been read").into());
            }
            let found = this.decoder.metadata().attachments().nth(index);
            let found = found.ok_or(Cause::Argument("there is no such attachment"))?;
            let (data, length, kind) = (found.data.as_ptr(), found.data.len(), found.kind.number());
            Shared::new("attachment", attachment)?.write(panjpeg_attachment {
                size: 0,
                data,
                length,
                kind,
                reserved: 0,
                offset: found.offset,
            });
            Ok(())
        })
    }
}

/// Gets the thumbnail of SPIFF, Exif or Photoshop as a file that a decoder can read, or null and zero.
///
/// The decoder owns the data until the next call of this function or `panjpeg_decoder_read_tile`, or until it
/// is freed. Fails before the header is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_thumbnail(
    decoder: *mut panjpeg_decoder,
    data: *mut *const u8,
    length: *mut usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            this.extracted = this.decoder.thumbnail()?.unwrap_or_default();
            pointers::lend(
                Some(&this.extracted[..]).filter(|bytes| !bytes.is_empty()),
                data,
                length,
            )
        })
    }
}

/// Gets the density that SPIFF, JFIF, Exif, XMP or Photoshop states, in a `panjpeg_density_unit`, or zeros.
///
/// Each pointer may be null. Fails before the header is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_get_density(
    decoder: *mut panjpeg_decoder,
    unit: *mut c_int,
    x: *mut f64,
    y: *mut f64,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            let density = this.decoder.metadata().density();
            let [across, down] = density.map_or([0.0; 2], crate::Density::values);
            pointers::offer(unit, density.map_or(0, |density| density.unit.number()));
            pointers::offer(x, across);
            pointers::offer(y, down);
            Ok(())
        })
    }
}

/// Gets one strip or tile of a level as a JPEG file, without decoding it, or null and zero if a sparse file omits it.
///
/// They count from 0 by rows, and in a planar file one component after another. The stream gains the tables that
/// the container shares, and a segment that names its colours. The data has the lifetime of that of
/// `panjpeg_decoder_get_thumbnail`. Fails if the file has no such level or tile, or the input fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_read_tile(
    decoder: *mut panjpeg_decoder,
    level: u32,
    number: u64,
    data: *mut *const u8,
    length: *mut usize,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            this.extracted = this.decoder.read_tile(
                this.input.source()?,
                narrow("the level", level, 0, 255)?,
                number,
            )?;
            pointers::lend(
                Some(&this.extracted[..]).filter(|bytes| !bytes.is_empty()),
                data,
                length,
            )
        })
    }
}

/// Finds the `thumbnail`, `label` or `macro` image of an Aperio slide, and gets the page number that selects it.
///
/// Fails before the header is read, or if the file has no image of that name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_decoder_find_slide_image(
    decoder: *mut panjpeg_decoder,
    name: *const c_char,
    page: *mut u32,
) -> panjpeg_status {
    unsafe {
        guard(decoder, |this| {
            this.expect_header()?;
            let name = text("name", name)?;
            let found = this.decoder.slide_images().find(|image| image.name == name);
            pointers::store(
                "page",
                page,
                found.ok_or(Cause::Argument("the file has no slide image of that name"))?.page,
            )
        })
    }
}

/// Replaces the encoder's metadata by all that the decoder's file has, made true for the decoder's current pass.
///
/// Segments after the first scan and attachments are included if the input can seek, or after
/// `panjpeg_decoder_read_attachments`. What the output has no place for is a warning of the encoder. Fails before
/// the header is read, or if the input fails. Both handles get the message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_copy_metadata(
    encoder: *mut panjpeg_encoder,
    decoder: *mut panjpeg_decoder,
) -> panjpeg_status {
    unsafe {
        guard_both(decoder, encoder, |from, to| {
            from.expect_header()?;
            from.decoder
                .output_metadata(from.input.source()?)
                .map(|metadata| *to.encoder.metadata_mut() = metadata)
        })
    }
}

/// Removes the `panjpeg_parts` in `drop` from the encoder's metadata. If `strip` is 1, removes all but those in `keep`.
///
/// Fails with `PANJPEG_UNSUPPORTED`, and changes nothing, if `PANJPEG_PART_GPS` is dropped and a part that stays
/// may hold a position that cannot be removed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_select_metadata(
    encoder: *mut panjpeg_encoder,
    strip: c_int,
    keep: u32,
    drop: u32,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let strip = bool::from_number("the switch for stripping", strip)?;
            let mut metadata = this.encoder.metadata_mut().try_clone()?;
            Selection { strip, keep: parts_of(keep)?, drop: parts_of(drop)? }
                .apply(&mut metadata)?;
            *this.encoder.metadata_mut() = metadata;
            Ok(())
        })
    }
}

/// What an application did to the pixels of an image: a turn, then a crop, then a change of size.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_edit {
    /// `sizeof(panjpeg_edit)`.
    pub size: usize,
    /// The width in pixels before the edit.
    pub source_width: u32,
    /// The height before the edit.
    pub source_height: u32,
    /// 1 if the image was made upright by its orientation, which is then reset. `turn` must then be 0.
    pub upright: c_int,
    /// A `panjpeg_turn`.
    pub turn: c_int,
    /// The left column of the crop, in pixels of the turned image. Four zeros keep the whole image.
    pub crop_x: u32,
    /// The top row of the crop.
    pub crop_y: u32,
    /// The width of the crop.
    pub crop_width: u32,
    /// The height of the crop.
    pub crop_height: u32,
    /// The width of the result, or zero for that of the crop.
    pub width: u32,
    /// The height of the result, or zero for that of the crop.
    pub height: u32,
}

// SAFETY: it starts with its size, and has only integers.
growable!(unsafe panjpeg_edit, first released through height: u32);

impl panjpeg_edit {
    fn checked(&self, orientation: Option<u8>) -> Result<ImageEdit> {
        let (width, height) = (self.source_width, self.source_height);
        in_range("a side of the source", width.min(height), 1, u32::MAX.into())?;
        let turn = Turn::from_number("the turn", self.turn)?;
        let mut edit = if !bool::from_number("the switch for turning upright", self.upright)? {
            ImageEdit::new(width, height, turn)
        } else if turn == Turn::None {
            ImageEdit::upright(width, height, orientation.unwrap_or(1))
        } else {
            let conflict = "an edit that makes an image upright has no other turn";
            return Err(Cause::Argument(conflict).into());
        };
        let (x, y, width, height) = (self.crop_x, self.crop_y, self.crop_width, self.crop_height);
        if let Some(crop) = (Region { x, y, width, height }).unless_zeros() {
            edit = edit.cropped(crop);
            if edit.region() != crop {
                return Err(Cause::Argument("the crop is empty, or leaves the turned image").into());
            }
        }
        let side = |given, kept| if given == 0 { kept } else { given };
        Ok(edit.resized(side(self.width, edit.kept[0]), side(self.height, edit.kept[1])))
    }
}

/// Makes the encoder's metadata true for an edit of the pixels: its sizes, density, thumbnails and gain maps.
///
/// What cannot follow becomes a warning of the encoder. Fails, and changes nothing, for a field out of range or a
/// crop that leaves the image.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_apply_edit(
    encoder: *mut panjpeg_encoder,
    edit: *const panjpeg_edit,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let mut metadata = this.encoder.metadata_mut().try_clone()?;
            let edit = Shared::new("edit", edit)?.read().checked(metadata.orientation())?;
            edit.apply_within(&mut metadata, this.settings.limits)?;
            *this.encoder.metadata_mut() = metadata;
            Ok(())
        })
    }
}

/// Sets a tag in the encoder's Exif data, in a `panjpeg_exif_directory`. With a `field_type` of 0 it removes the tag.
///
/// `field_type` is TIFF's, from 1 to 12, and `data` has `length` bytes of values in this machine's byte order.
/// Nothing else moves, so maker notes stay valid. Fails if the data is corrupt, or the tag holds an offset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_exif_tag(
    encoder: *mut panjpeg_encoder,
    directory: c_int,
    tag: u32,
    field_type: c_int,
    data: *const c_void,
    length: usize,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let directory = ExifDirectory::from_number("the Exif directory", directory)?;
            let (tag, field_type) =
                (narrow("the tag", tag, 0, 65535)?, narrow("the field type", field_type, 0, 12)?);
            let (metadata, data) =
                (this.encoder.metadata_mut(), pointers::bytes("data", data, length)?);
            let (mut exif, (size, numbers)) =
                (Exif::read(metadata.exif().unwrap_or_default())?, kind::shape(field_type));
            if field_type == 0 {
                return if exif.remove(directory, tag)? {
                    metadata.set_exif(exif.as_bytes())
                } else {
                    Ok(())
                };
            }
            if !(length as u64).is_multiple_of(size as u64 * numbers) {
                return Err(Cause::Argument(
                    "the length is not that of whole values of the field type",
                )
                .into());
            }
            exif.set_native(directory, tag, field_type, data)?;
            metadata.set_exif(exif.as_bytes())
        })
    }
}

/// Sets a property in the encoder's XMP packet to a text in UTF-8. A null `value` removes the property.
///
/// `name` has a prefix, such as `xmp:Rating`, and `uri` is that of its namespace. Fails if the packet is not
/// well-formed, or if a string cannot stand in XML.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn panjpeg_encoder_set_xmp_property(
    encoder: *mut panjpeg_encoder,
    uri: *const c_char,
    name: *const c_char,
    value: *const c_char,
) -> panjpeg_status {
    unsafe {
        guard(encoder, |this| {
            let (metadata, uri, name) =
                (this.encoder.metadata_mut(), text("uri", uri)?, text("name", name)?);
            let mut xmp = Xmp::read(&metadata.whole_xmp()?.unwrap_or_default())?;
            if !value.is_null() {
                xmp.set(uri, name, text("value", value)?)?;
            } else if !xmp.remove(uri, name)? {
                return Ok(());
            }
            metadata.set_xmp(xmp.as_bytes())
        })
    }
}

unsafe fn text<'a>(name: &'static str, start: *const c_char) -> Result<&'a str> {
    let text = unsafe { CStr::from_ptr(pointers::check(name, start, 1)?.as_ptr()) };
    text.to_str().or(Err(Cause::Pointer { name, fault: "is not UTF-8" }.into()))
}
