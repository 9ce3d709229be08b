//! Converting metadata between TIFF fields and marker segments.

use super::Writer;
use super::directory::{Dialect, Directory, Field};
use super::tag::{self, Tag, kind};
use crate::error::{Limit, Result};
use crate::io::{Output, Resumable, attempt, settled};
use crate::limits::Limits;
use crate::metadata::{DensityUnit, Jfif, Metadata};
use crate::syntax::marker;

/// The fields of an image's directory that also belong in Exif data.
const EXIF_FIELDS: [Tag; 9] = [
    tag::MAKE,
    tag::MODEL,
    tag::ORIENTATION,
    tag::SOFTWARE,
    tag::DATE_TIME,
    tag::ARTIST,
    tag::COPYRIGHT,
    tag::EXIF,
    tag::GPS,
];

/// The most Exif fields that are copied: more than any camera writes. Each may cost a seek.
const MAX_EXIF_FIELDS: usize = 400;

const APP13: u8 = marker::APP0 + 13;
const PHOTOSHOP: &[u8] = b"Photoshop 3.0\0";

fn is_exif(field: Field) -> bool {
    EXIF_FIELDS.iter().any(|tag| tag.0 == field.tag) && field.span().len < 1 << 16
}

/// Fills `metadata`, and returns whether every field was readable and fitted into marker segments.
pub fn read_annotations(
    directory: &Directory,
    limits: Limits,
    scratch: &mut Writer,
    metadata: &mut Metadata,
) -> Resumable<bool> {
    let mut is_whole = true;
    let mut note = |result: Resumable<()>| attempt(result).map(|result| is_whole &= result.is_ok());
    let mut size = 0_u64;
    let mut bytes = |tag| -> Resumable<&[u8]> {
        let Some(field) = directory.field(tag) else { return Ok(&[]) };
        size = size.saturating_add(field.span().len);
        limits.check(Limit::Metadata, size)?;
        field.bytes(directory.file)
    };
    metadata.clear();
    note(read_density(directory, metadata))?;
    note(read_exif(directory, scratch, metadata))?;
    note(bytes(tag::ICC_PROFILE).and_then(|profile| Ok(metadata.set_icc_profile(profile)?)))?;
    for tag in [tag::XMP, tag::PHOTOSHOP, tag::DESCRIPTION] {
        let buffer = &mut scratch.output;
        note(bytes(tag).and_then(|bytes| Ok(add_segment(tag, bytes, buffer, metadata)?)))?;
    }
    Ok(is_whole)
}

fn add_segment(tag: Tag, bytes: &[u8], buffer: &mut Output, metadata: &mut Metadata) -> Result<()> {
    match tag {
        _ if bytes.is_empty() => Ok(()),
        tag::XMP => metadata.set_xmp(bytes),
        tag::PHOTOSHOP => {
            bytes.chunks(Output::MAX_PAYLOAD - PHOTOSHOP.len()).try_for_each(|chunk| {
                buffer.clear();
                [PHOTOSHOP, chunk].into_iter().try_for_each(|part| buffer.write(part))?;
                metadata.add_segment(APP13, buffer.pending())
            })
        }
        _ => {
            let text = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
            text.chunks(Output::MAX_PAYLOAD).try_for_each(|chunk| metadata.add_comment(chunk))
        }
    }
}

fn read_density(directory: &Directory, metadata: &mut Metadata) -> Resumable<()> {
    let unit = match directory.number(tag::RESOLUTION_UNIT)? {
        Some(1) => DensityUnit::None,
        Some(3) => DensityUnit::Centimeter,
        _ => DensityUnit::Inch,
    };
    let x = directory.scaled(tag::X_RESOLUTION, 1)?;
    if let (Some([x @ (1..)]), Some([y @ (1..)])) = (x, directory.scaled(tag::Y_RESOLUTION, 1)?) {
        metadata.set_jfif(Jfif { unit, density: [x, y], ..Jfif::default() })?;
    }
    Ok(())
}

fn read_exif(directory: &Directory, exif: &mut Writer, metadata: &mut Metadata) -> Resumable<()> {
    if directory.fields().any(is_exif) {
        exif.start(Dialect { big: false, ..directory.dialect }, false)?;
        exif.copy_fields(directory, &is_exif, &mut { MAX_EXIF_FIELDS }, 0)?;
        exif.end_directory()?;
        metadata.set_exif(exif.output.pending())?;
    }
    Ok(())
}

impl Writer {
    /// Adds the resolution fields, which every directory must have. Each level halves the density.
    pub fn add_density(&mut self, metadata: &Metadata, level: usize) -> Result<()> {
        let Jfif { unit, density, .. } = metadata.jfif().unwrap_or_default();
        self.add(tag::RESOLUTION_UNIT, kind::SHORT, [unit as u64 + 1])?;
        self.add_fractions(tag::X_RESOLUTION, &[density[0].max(1)], 1 << level)?;
        self.add_fractions(tag::Y_RESOLUTION, &[density[1].max(1)], 1 << level)
    }

    /// Adds a field for each kind of marker segment that has a TIFF equivalent.
    #[inline(never)]
    pub fn add_annotations(&mut self, metadata: &Metadata) -> Result<()> {
        let icc = metadata.icc_chunks().into_iter().flatten().flatten();
        self.add_bytes(tag::ICC_PROFILE, kind::UNDEFINED, icc)?;
        self.add_bytes(tag::XMP, kind::BYTE, metadata.xmp().unwrap_or_default())?;
        let payloads =
            |code| metadata.segments().filter(move |it| it.marker == code).map(|it| it.payload);
        let resources = payloads(APP13).filter_map(|data| data.strip_prefix(PHOTOSHOP));
        self.add_bytes(tag::PHOTOSHOP, kind::BYTE, resources.flatten())?;
        if payloads(marker::COM).next().is_some() {
            let lines = payloads(marker::COM).flat_map(|text| b"\n".iter().chain(text)).skip(1);
            let text = lines.filter(|&&byte| byte != 0).chain(&[0]);
            self.add_bytes(tag::DESCRIPTION, kind::ASCII, text)?;
        }
        let exif = &metadata.exif().unwrap_or_default();
        let first = Dialect::read(exif)
            .and_then(|(dialect, offset)| Directory::read(exif, dialect, offset));
        let Ok(first) = first else { return Ok(()) };
        let wanted = |field: Field| is_exif(field) || field.tag == tag::DESCRIPTION.0;
        settled(self.copy_fields(&first, &wanted, &mut { MAX_EXIF_FIELDS }, 0))
    }
}
