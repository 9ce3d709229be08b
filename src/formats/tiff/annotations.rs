//! Converting metadata between TIFF fields and marker segments.

use super::Writer;
use crate::error::{Limit, Outcome, Part, Result};
use crate::io::{Resumable, attempt, settled};
use crate::limits::{Limits, fallible};
use crate::metadata::exif::{ExifDirectory, ExifView};
use crate::metadata::ifd::tag::{self, kind};
use crate::metadata::ifd::{Dialect, Directory, Field};
use crate::metadata::{
    Density, DensityUnit, Jfif, Metadata, Parts, density, description, geo, photoshop,
};

/// Returns the kind of metadata that a field of an image's directory becomes, with `GPS` for georeferencing.
pub fn kind_of(field: u16) -> Option<Parts> {
    Some(match field {
        // Names, dates, rights, the orientation, the primaries, and the fields of Windows.
        269
        | 271
        | 272
        | 274
        | 285
        | 301
        | 305
        | 306
        | 315
        | 316
        | 318
        | 319
        | 18246
        | 18249
        | 33432
        | 40091..=40095
        | 50341 => Parts::EXIF,
        _ if [tag::EXIF.0, tag::GPS.0].contains(&field) => Parts::EXIF,
        _ if [tag::X_RESOLUTION.0, tag::Y_RESOLUTION.0, tag::RESOLUTION_UNIT.0]
            .contains(&field) =>
        {
            Parts::DENSITY
        }
        _ if [tag::PHOTOSHOP.0, tag::IPTC.0].contains(&field) => Parts::IPTC,
        _ if field == tag::XMP.0 => Parts::XMP,
        _ if field == tag::ICC_PROFILE.0 => Parts::ICC,
        _ if field == tag::DESCRIPTION.0 => Parts::COMMENTS,
        _ if geo::is_field(field) => Parts::GPS,
        _ => return None,
    })
}

/// Whether a field says how an image is stored, or where it stands in the file, rather than what it shows.
pub fn is_structural(field: u16) -> bool {
    matches!(field, 254..=259 | 262 | 266 | 273 | 277..=281 | 284 | 288 | 289 | 297 | 317 | 322..=325 | 330 | 332 | 338..=341 | 347 | 512..=521 | 529..=532 | 32995..=32998)
}

/// Fills `metadata`, and returns whether every field was readable. Fields of no known kind become its losses.
#[inline(never)]
pub fn read_annotations(
    directory: &Directory,
    limits: Limits,
    scratch: &mut Writer,
    metadata: &mut Metadata,
) -> Resumable<bool> {
    let mut is_whole = true;
    let mut note = |result: Resumable<()>| attempt(result).map(|result| is_whole &= result.is_ok());
    metadata.clear();
    scratch.output.budget.limits = limits;
    scratch.max_bytes = Some(limits.metadata);
    note(
        gather(directory, Parts::EXIF, scratch)
            .and_then(|()| Ok(metadata.set_exif(scratch.output.pending())?)),
    )?;
    metadata.segments.losses.absorb(&scratch.losses)?;
    note(gather(directory, Parts::GPS, scratch))?;
    fallible::extend(&mut metadata.georeferencing, scratch.output.pending())?;
    note(read_density(directory, metadata))?;
    let mut size = 0_u64;
    for tag in [tag::ICC_PROFILE, tag::XMP, tag::PHOTOSHOP, tag::IPTC, tag::DESCRIPTION] {
        let Some(field) = directory.field(tag) else { continue };
        size = size.saturating_add(field.span().len);
        limits.check(Limit::Metadata, size)?;
        note(field.bytes(directory.file).and_then(|bytes| {
            Ok(match tag {
                tag::ICC_PROFILE => metadata.set_icc_profile(bytes),
                tag::XMP => metadata.set_xmp(bytes),
                tag::PHOTOSHOP => metadata.set_photoshop_resources(bytes),
                tag::IPTC
                    if photoshop::find(&metadata.photoshop_resources()?, photoshop::IPTC)
                        .is_some() =>
                {
                    Ok(())
                }
                tag::IPTC => metadata.set_iptc(bytes),
                _ => description::write(
                    &mut metadata.segments,
                    bytes.split(|&byte| byte == 0).next().unwrap_or_default(),
                ),
            }?)
        }))?;
    }
    for field in
        directory.fields().filter(|field| kind_of(field.tag).is_none() && !is_structural(field.tag))
    {
        metadata.segments.note(Part::TiffField(field.tag), Outcome::NoPlace)?;
    }
    Ok(is_whole)
}

fn read_density(directory: &Directory, metadata: &mut Metadata) -> Resumable<()> {
    let Some(found) = Density::of_directory(directory)? else { return Ok(()) };
    if let Some(density) = found.rounded() {
        metadata.set_jfif(Jfif { unit: found.unit, density, ..Jfif::default() })?;
    }
    let is_whole = found.rounded().is_some()
        && found.ratios.iter().all(|[pixels, length]| pixels % length == 0);
    // A camera's Exif data must state the density too.
    if found.is_stated() && (!is_whole || directory.field(tag::EXIF).is_some()) {
        density::put_in_exif(&mut metadata.segments, found)?;
    }
    Ok(())
}

/// Copies the fields of one kind into a small TIFF file of their own, or nothing if there are none.
fn gather(directory: &Directory, kind: Parts, file: &mut Writer) -> Resumable<()> {
    let is_wanted = |field: Field| kind_of(field.tag) == Some(kind);
    file.output.clear();
    file.losses.clear();
    if directory.fields().any(is_wanted) {
        file.start(Dialect { big: false, ..directory.dialect }, false)?;
        let copied =
            file.copy_fields(directory, &is_wanted).and_then(|()| Ok(file.end_directory()?));
        copied.inspect_err(|_| file.output.clear())?;
    }
    Ok(())
}

impl Writer {
    /// Adds the resolution fields, which every directory must have. Each level halves the density.
    pub fn add_density(&mut self, metadata: &Metadata, level: usize) -> Result<()> {
        let square = metadata.jfif().and_then(Density::of_jfif).unwrap_or(Density::new(
            DensityUnit::None,
            1,
            1,
        ));
        let density = metadata.density().unwrap_or(square);
        self.add(tag::RESOLUTION_UNIT, kind::SHORT, [density.unit_code().into()])?;
        [tag::X_RESOLUTION, tag::Y_RESOLUTION].into_iter().zip(density.ratios).try_for_each(
            |(tag, ratio)| {
                let [pixels, length] = [u64::from(ratio[0]), u64::from(ratio[1]) << level];
                let excess = (length >> 32).checked_ilog2().map_or(0, |bits| bits + 1);
                self.add(tag, kind::RATIONAL, [(pixels >> excess).max(1), length >> excess])
            },
        )
    }

    /// Adds the fields for these kinds of metadata, other than the density.
    #[inline(never)]
    pub fn add_annotations(&mut self, metadata: &Metadata, kinds: Parts) -> Result<()> {
        let exif = metadata.exif().and_then(ExifView::new);
        if kinds.contains(Parts::ICC) {
            self.add_bytes(
                tag::ICC_PROFILE,
                kind::UNDEFINED,
                &metadata.icc_profile()?.unwrap_or_default(),
            )?;
        }
        if kinds.contains(Parts::XMP) {
            self.add_bytes(tag::XMP, kind::BYTE, &metadata.whole_xmp()?.unwrap_or_default())?;
        }
        if kinds.contains(Parts::IPTC) {
            let resources = metadata.photoshop_resources()?;
            self.add_bytes(tag::PHOTOSHOP, kind::BYTE, &resources)?;
            // Readers expect the type LONG, though the bytes are never swapped.
            let records = photoshop::find(&resources, photoshop::IPTC).unwrap_or_default();
            let padding = &[0; 3][..records.len().wrapping_neg() % 4];
            self.add_bytes(tag::IPTC, kind::LONG, &fallible::concat([records, padding])?)?;
        }
        if kinds.contains(Parts::COMMENTS) && metadata.comments().next().is_some() {
            // Exif's own description has the same field.
            let own = exif
                .and_then(|view| view.value(view.field(ExifDirectory::Image, tag::DESCRIPTION.0)?));
            let own = own
                .and_then(|text| text.split(|&byte| byte == 0).next())
                .unwrap_or_default()
                .trim_ascii();
            let comments = description::join(&metadata.segments)?;
            let head: [&[u8]; 2] =
                if own.is_empty() || own == comments { [b"", b""] } else { [own, b"\n"] };
            self.add_bytes(
                tag::DESCRIPTION,
                kind::ASCII,
                &fallible::concat([head[0], head[1], &comments, b"\0"])?,
            )?;
        }
        let places = ExifView::new(&metadata.georeferencing);
        for (view, kind) in [(places, Parts::GPS), (exif, Parts::EXIF)] {
            let view = view.filter(|_| kinds.contains(kind));
            if let Some(first) = view.as_ref().and_then(|view| view.directory(ExifDirectory::Image))
            {
                let is_wanted = |field: Field| {
                    !is_structural(field.tag) && kind_of(field.tag) != Some(Parts::DENSITY)
                };
                settled(self.copy_fields(&first, &is_wanted))?;
            }
        }
        Ok(())
    }
}
