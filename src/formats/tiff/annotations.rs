//! Between the metadata in a directory's fields and the same in marker segments.

use super::Writer;
use super::directory::{Dialect, Directory, Field};
use super::tag::{self, Tag, kind};
use crate::error::{Limit, Result};
use crate::io::{Output, Resumable, attempt, settled};
use crate::limits::Limits;
use crate::metadata::{DensityUnit, Jfif, Metadata};
use crate::syntax::marker;

/// The fields of an image's directory that Exif data has too.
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

/// More fields than any camera writes. Each may cost a seek.
const EXIF_ALLOWANCE: usize = 400;

const APP13: u8 = marker::APP0 + 13;
const PHOTOSHOP: &[u8] = b"Photoshop 3.0\0";

fn is_exif(field: Field) -> bool {
    EXIF_FIELDS.iter().any(|tag| tag.0 == field.tag) && field.span().len < 1 << 16
}

/// Fills `metadata`, and returns whether all could be read and fitted into segments.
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
        note(bytes(tag).and_then(|bytes| Ok(add_segment(tag, bytes, scratch, metadata)?)))?;
    }
    Ok(is_whole)
}

fn add_segment(
    tag: Tag,
    bytes: &[u8],
    scratch: &mut Writer,
    metadata: &mut Metadata,
) -> Result<()> {
    match tag {
        _ if bytes.is_empty() => Ok(()),
        tag::XMP => metadata.set_xmp(bytes),
        tag::PHOTOSHOP => {
            bytes.chunks(Output::MAX_PAYLOAD - PHOTOSHOP.len()).try_for_each(|chunk| {
                scratch.output.clear();
                [PHOTOSHOP, chunk].into_iter().try_for_each(|part| scratch.output.write(part))?;
                metadata.add_segment(APP13, scratch.output.pending())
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
    if let (Some([x @ (1..)]), Some([y @ (1..)])) =
        (directory.scaled(tag::X_RESOLUTION, 1)?, directory.scaled(tag::Y_RESOLUTION, 1)?)
    {
        metadata.set_jfif(Jfif { unit, density: [x, y], ..Jfif::default() })?;
    }
    Ok(())
}

fn read_exif(
    directory: &Directory,
    scratch: &mut Writer,
    metadata: &mut Metadata,
) -> Resumable<()> {
    if directory.fields().any(is_exif) {
        scratch.start(Dialect { big: false, ..directory.dialect }, false)?;
        scratch.copy_fields(directory, &is_exif, &mut { EXIF_ALLOWANCE })?;
        scratch.end_directory()?;
        metadata.set_exif(scratch.output.pending())?;
    }
    Ok(())
}

impl Writer {
    /// Adds the density, which every directory must have. A reduced level has its share of it.
    pub fn add_density(&mut self, metadata: &Metadata, level: usize) -> Result<()> {
        let Jfif { unit, density, .. } = metadata.jfif().unwrap_or_default();
        self.add(tag::RESOLUTION_UNIT, kind::SHORT, [unit as u64 + 1])?;
        self.add_fractions(tag::X_RESOLUTION, &[density[0].max(1)], 1 << level)?;
        self.add_fractions(tag::Y_RESOLUTION, &[density[1].max(1)], 1 << level)
    }

    /// Adds the fields for those segments that TIFF has a place for.
    #[inline(never)]
    pub fn add_annotations(&mut self, metadata: &Metadata) -> Result<()> {
        self.add_bytes(
            tag::ICC_PROFILE,
            kind::UNDEFINED,
            metadata.icc_chunks().into_iter().flatten().flatten(),
        )?;
        self.add_bytes(tag::XMP, kind::BYTE, metadata.xmp().unwrap_or_default())?;
        let payloads =
            |code| metadata.segments().filter(move |own| own.marker == code).map(|own| own.payload);
        let resources = payloads(APP13).filter_map(|payload| payload.strip_prefix(PHOTOSHOP));
        self.add_bytes(tag::PHOTOSHOP, kind::BYTE, resources.flatten())?;
        if payloads(marker::COM).next().is_some() {
            let lines = payloads(marker::COM).flat_map(|text| b"\n".iter().chain(text)).skip(1);
            self.add_bytes(
                tag::DESCRIPTION,
                kind::ASCII,
                lines.filter(|&&byte| byte != 0).chain(&[0]),
            )?;
        }
        let exif = &metadata.exif().unwrap_or_default();
        let first = Dialect::read(exif)
            .and_then(|(dialect, offset)| Directory::read(exif, dialect, offset));
        let Ok(first) = first else { return Ok(()) };
        let wanted = |field: Field| is_exif(field) || field.tag == tag::DESCRIPTION.0;
        settled(self.copy_fields(&first, &wanted, &mut { EXIF_ALLOWANCE }))
    }
}
