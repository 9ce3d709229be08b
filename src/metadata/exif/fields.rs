//! The Exif tags that an edit of the image or a choice of parts changes.

use arrayvec::ArrayVec;

use super::view::range;
use super::{Exif, ExifDirectory, ExifValue, ExifView};
use crate::error::{Cause, Outcome, Part, Result};
use crate::image::{ImageEdit, Turn};
use crate::io::Span;
use crate::limits::fallible;
use crate::metadata::Losses;
use crate::metadata::ifd::tag;
use ExifDirectory::{Gps, Image, Interoperability, Photo, Thumbnail};

const SIZES: [(ExifDirectory, [u16; 2]); 3] = [
    (Image, [tag::WIDTH.0, tag::HEIGHT.0]),
    (Photo, [0xA002, 0xA003]),
    (Interoperability, [0x1001, 0x1002]),
];
const FOCAL_PLANE_RESOLUTIONS: [u16; 2] = [0xA20E, 0xA20F];
/// `SubjectArea` and `SubjectLocation`: a centre, then any diameter or width and height.
const SUBJECTS: [u16; 2] = [0x9214, 0xA214];
const LATITUDE_AND_LONGITUDE: [u16; 2] = [2, 4];

/// Corrects the sizes, and the positions within the image. The density and orientation have other places too.
pub fn follow_edit(exif: &mut Exif, edit: &ImageEdit, losses: &mut Losses) -> Result<()> {
    for tag in SUBJECTS {
        if !follow_subject(exif, tag, edit)? {
            exif.remove(Photo, tag)?;
            losses.note(Part::ExifTag(tag), Outcome::Falsified)?;
        }
    }
    SIZES
        .into_iter()
        .try_for_each(|(directory, tags)| set_size(exif, directory, tags, edit.size))?;
    let view = exif.view();
    let resolutions = FOCAL_PLANE_RESOLUTIONS
        .map(|tag| view.directory(Photo)?.ratio(tag::Tag(tag, "")).ok().flatten());
    if let [Some(across), Some(down)] = resolutions {
        let new = edit.follow_ratios([across, down]);
        for (tag, ratio) in
            FOCAL_PLANE_RESOLUTIONS.into_iter().zip(new).filter(|_| new != [across, down])
        {
            exif.set(Photo, tag, ExifValue::Rationals(&[ratio]))?;
        }
    }
    Ok(())
}

fn set_size(
    exif: &mut Exif,
    directory: ExifDirectory,
    tags: [u16; 2],
    size: [u32; 2],
) -> Result<()> {
    for (tag, side) in tags.into_iter().zip(size) {
        if exif.numbers(directory, tag).next().is_some_and(|old| old != u64::from(side)) {
            exif.set_long(directory, tag, side.into())?;
        }
    }
    Ok(())
}

pub fn set_thumbnail_size(exif: &mut Exif, size: [u16; 2]) -> Result<()> {
    set_size(exif, Thumbnail, SIZES[0].1, size.map(u32::from))
}

/// Overwrites the entries of `PixelXDimension` and `PixelYDimension`, where present.
pub fn overwrite_size(tiff: &mut [u8], size: [u32; 2]) {
    for (tag, side) in SIZES[1].1.into_iter().zip(size) {
        let Some(field) = ExifView::new(tiff).and_then(|view| view.field(Photo, tag)) else {
            continue;
        };
        let numbers = [(tag::kind::LONG.into(), 2), (1, 4), (side.into(), 4)];
        let bytes =
            numbers.into_iter().flat_map(|(number, size)| field.dialect.bytes(number, size));
        tiff[range(Span { offset: field.entry + 2, len: 10 })]
            .iter_mut()
            .zip(bytes)
            .for_each(|(to, from)| *to = from);
    }
}

/// Moves the position of the subject. Returns false if the result does not show it.
#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
fn follow_subject(exif: &mut Exif, tag: u16, edit: &ImageEdit) -> Result<bool> {
    let numbers = exif.numbers(Photo, tag).take(4);
    let old: ArrayVec<f64, 4> = numbers.map(|n| u32::try_from(n).unwrap_or(0).into()).collect();
    let area = match old[..] {
        [x, y] => [x, y, 0.0, 0.0],
        [x, y, diameter] => [x, y, diameter, diameter],
        [x, y, width, height] => [x, y, width, height],
        _ => return Ok(true),
    };
    // A program that shrank the image may have left the stated size, which the position refers to.
    let stated = SIZES[1]
        .1
        .map(|tag| exif.numbers(Photo, tag).next().and_then(|side| u32::try_from(side).ok()));
    let factors = [0, 1].map(|axis| {
        stated[axis]
            .filter(|&side| side > 0)
            .map_or(1.0, |side| f64::from(edit.source[axis]) / f64::from(side))
    });
    let factor = if (factors[0] / factors[1] - 1.0).abs() < 0.02 { factors[0] } else { 1.0 };
    let area = area.map(|value| value * factor);
    if ImageEdit::new(edit.source[0], edit.source[1], Turn::None).map_box(area).is_none() {
        return Ok(true);
    }
    let Some(new) = edit.map_box(area) else { return Ok(false) };
    let new = new.map(|value| (value + 0.5) as u16);
    exif.set(Photo, tag, ExifValue::Shorts(&new[..old.len()])).map(|()| true)
}

/// A latitude and a longitude: degrees, minutes and seconds, each as a numerator and a denominator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coordinates(pub [[u32; 6]; 2]);

impl Coordinates {
    /// Returns the position that Exif data states, unless it is all zeros.
    pub fn of(view: &ExifView) -> Option<Self> {
        let [latitude, longitude] = LATITUDE_AND_LONGITUDE.map(|tag| {
            let numbers = view.numbers(Gps, tag).take(6).map_while(|n| u32::try_from(n).ok());
            let numbers = numbers.collect::<ArrayVec<u32, 6>>().into_inner().ok()?;
            numbers.iter().step_by(2).any(|&numerator| numerator != 0).then_some(numbers)
        });
        Some(Self([latitude?, longitude?]))
    }

    /// Returns both numbers as Exif stores them, in either byte order.
    pub fn stored_forms(self) -> impl Iterator<Item = [u8; 24]> {
        let forms = |numbers: [u32; 6]| [u32::to_be, u32::to_le].map(|order| numbers.map(order));
        self.0.into_iter().flat_map(forms).map(bytemuck::cast)
    }

    pub fn degrees(self) -> [f64; 2] {
        self.0.map(|numbers| {
            let part = |at: usize| f64::from(numbers[at]) / f64::from(numbers[at + 1].max(1));
            part(0) + part(2) / 60.0 + part(4) / 3600.0
        })
    }
}

/// Removes the GPS directory, and overwrites its bytes and any other copy of `known`.
pub fn remove_gps(exif: &mut Exif, known: Option<Coordinates>) -> Result<()> {
    const HIDDEN: Cause = Cause::Malformed("the Exif data may hide a position");
    // A corrupt entry can claim these bytes too, and would then keep them from being erased as unused.
    let (view, mut values) = (exif.view(), Vec::new());
    let fields = view.directory(Gps).into_iter().flat_map(|directory| directory.fields());
    for field in fields.filter(|&field| view.value(field).is_some_and(|value| value.len() <= 256)) {
        fallible::push(&mut values, range(field.span()))?;
    }
    for value in values {
        exif.bytes[value].fill(0);
    }
    for which in [Image, Photo, Thumbnail] {
        let view = exif.view();
        if view.directory(which).is_some_and(|directory| !view.is_whole(&directory)) {
            return Err(HIDDEN.into());
        }
        exif.remove(which, tag::GPS.0)?;
        if exif.view().field(which, tag::GPS.0).is_some() {
            return Err(HIDDEN.into());
        }
    }
    // Another program may have unlinked a position and left its bytes. A maker note may use any gap.
    if exif.view().field(Photo, tag::MAKER_NOTE.0).is_none() {
        exif.erase_unused(&[Span { offset: 0, len: exif.bytes.len() as u64 }])?;
    }
    for form in known.into_iter().flat_map(Coordinates::stored_forms) {
        let mut start = 0;
        while let Some(found) = memchr::memmem::find(&exif.bytes[start..], &form) {
            start += found + form.len();
            exif.bytes[start - form.len()..start].fill(0);
        }
    }
    Ok(())
}

/// Returns new Exif data with only the GPS directory, the thumbnail, or both.
pub fn keep_only(view: &ExifView, gps: bool, thumbnail: bool) -> Result<Exif> {
    /// More than Exif defines.
    const MAX_GPS_FIELDS: usize = 64;
    let is_big = view.dialect.big_endian;
    let mut kept = Exif::read(if is_big { &[] } else { b"II*\0\x08\0\0\0\0\0\0\0\0\0" })?;
    let fields = view.directory(Gps).filter(|_| gps).into_iter().flat_map(|found| found.fields());
    for field in fields.take(MAX_GPS_FIELDS) {
        if let Some(value) = view.bytes.get(range(field.span())) {
            kept.set_stored(Gps, field.tag, field.kind, value)?;
        }
    }
    if let Some(stream) = view.thumbnail().filter(|_| thumbnail) {
        // A directory needs an entry, and this one states the default.
        kept.set(Image, tag::POSITIONING.0, ExifValue::Shorts(&[1]))?;
        kept.set_thumbnail(Some(stream))?;
    }
    Ok(kept)
}
