//! The fields that place a TIFF image on a map: those of `GeoTIFF` (OGC 19-008), and GDAL's own.

use super::Losses;
use super::exif::{Exif, ExifDirectory::Image, ExifValue};
use super::ifd::tag::{self, Tag};
use super::xml::{Change, Xml};
use crate::error::{ErrorKind, Outcome, Part, Result};
use crate::image::ImageEdit;
use crate::limits::fallible;

/// The fields that give positions. The others are GDAL's metadata and its value for missing data.
pub const PLACES: [u16; 7] = [
    tag::PIXEL_SCALE.0,
    tag::TIE_POINTS.0,
    tag::TRANSFORMATION.0,
    tag::GEO_KEYS.0,
    34736,
    34737,
    tag::RPC.0,
];
const OTHERS: [u16; 2] = [tag::GDAL_METADATA.0, 42113];
/// `GTRasterTypeGeoKey`, with the value `RasterPixelIsPoint`.
const PIXEL_IS_POINT: [u64; 4] = [1025, 0, 1, 2];

pub fn is_field(tag: u16) -> bool {
    PLACES.contains(&tag) || OTHERS.contains(&tag)
}

fn doubles(fields: &Exif, tag: Tag) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    let is_double =
        fields.view().field(Image, tag.0).is_some_and(|it| it.kind == tag::kind::DOUBLE);
    let mut numbers = fields.numbers(Image, tag.0).filter(|_| is_double);
    numbers.try_for_each(|bits| fallible::push(&mut values, f64::from_bits(bits))).map(|()| values)
}

fn set(fields: &mut Exif, tag: Tag, values: &[f64]) -> Result<()> {
    if values.is_empty() {
        fields.remove(Image, tag.0).map(drop)
    } else {
        fields.set(Image, tag.0, ExifValue::Doubles(values))
    }
}

/// Corrects the map from raster to model coordinates, in whichever of its forms the fields give it.
fn follow_placement(fields: &mut Exif, edit: &ImageEdit) -> Result<()> {
    let mut keys = Vec::new();
    fields
        .numbers(Image, tag::GEO_KEYS.0)
        .try_for_each(|number| fallible::push(&mut keys, number))?;
    // Whole raster coordinates are then the centres of pixels, not their corners.
    let half = if keys.chunks(4).any(|key| key == PIXEL_IS_POINT) { 0.5 } else { 0.0 };
    let [scale, ties, matrix] =
        [tag::PIXEL_SCALE, tag::TIE_POINTS, tag::TRANSFORMATION].map(|tag| doubles(fields, tag));
    let (scale, mut ties, matrix) = (scale?, ties?, matrix?);
    let mut matrix: [f64; 16] = match (&scale[..], &ties[..], matrix.try_into()) {
        (&[across, down, up, ..], &[column, row, layer, x, y, z, ..], _) if across != 0.0 => {
            let rows = [
                [across, 0.0, 0.0, x - column * across],
                [0.0, -down, 0.0, y + row * down],
                [0.0, 0.0, up, z - layer * up],
            ];
            bytemuck::cast([rows[0], rows[1], rows[2], [0.0, 0.0, 0.0, 1.0]])
        }
        (.., Ok(matrix)) => matrix,
        _ => {
            for point in ties.chunks_exact_mut(6) {
                let mapped = edit.map([point[0] + half, point[1] + half]);
                point[..2].copy_from_slice(&mapped.map(|at| at - half));
            }
            return set(fields, tag::TIE_POINTS, &ties);
        }
    };
    let corner = edit.unmap([half; 2]).map(|at| at - half);
    // The source's step for one pixel of the result, along each axis of the result.
    let steps = [0, 1].map(|axis| {
        let length = f64::from(edit.kept[axis]) / f64::from(edit.size[axis]);
        let mut step = [0.0; 2];
        step[axis] = if edit.turn.mirrors()[axis] { -length } else { length };
        edit.turn.swap(step)
    });
    for row in matrix.chunks_exact_mut(4).take(3) {
        let [across, down, shift] =
            [steps[0], steps[1], corner].map(|[i, j]| row[0] * i + row[1] * j + 0.0);
        row.copy_from_slice(&[across, down, row[2], row[3] + shift]);
    }
    let is_north_up = matrix[1] == 0.0 && matrix[4] == 0.0 && matrix[0] > 0.0 && matrix[5] < 0.0;
    let (scale, tie) =
        ([matrix[0], -matrix[5], matrix[10]], [0.0, 0.0, 0.0, matrix[3], matrix[7], matrix[11]]);
    set(fields, tag::PIXEL_SCALE, if is_north_up { &scale } else { &[] })?;
    set(fields, tag::TIE_POINTS, if is_north_up { &tie } else { &[] })?;
    set(fields, tag::TRANSFORMATION, if is_north_up { &[] } else { &matrix })
}

/// Corrects the rational polynomials that give a satellite image's line and sample for a place.
fn follow_polynomials(fields: &mut Exif, edit: &ImageEdit) -> Result<()> {
    /// The indices of the offset, the scale and the 40 coefficients, of samples and of lines.
    const AXES: [[usize; 3]; 2] = [[3, 8, 52], [2, 7, 12]];
    let old = doubles(fields, tag::RPC)?;
    if old.len() < 92 {
        return Ok(());
    }
    let mut new = fallible::to_vec(&old)?;
    // Their whole coordinates are the centres of pixels.
    let centre = edit.map(AXES.map(|[offset, ..]| old[offset] + 0.5));
    for (axis, ([offset, scale, terms], from)) in
        AXES.into_iter().zip(edit.turn.swap(AXES)).enumerate()
    {
        new[offset] = centre[axis] - 0.5;
        new[scale] = old[from[1]] * edit.scale()[axis];
        new[terms..][..40].copy_from_slice(&old[from[2]..][..40]);
        if edit.turn.mirrors()[axis] {
            new[terms..][..20].iter_mut().for_each(|term| *term = -*term);
        }
    }
    set(fields, tag::RPC, &new)
}

/// Removes GDAL's statistics of the samples, which it computes again when it needs them.
#[inline(never)]
fn remove_statistics(fields: &mut Exif) -> Result<()> {
    let Some(Ok(xml)) = fields.bytes(Image, tag::GDAL_METADATA.0).map(Xml::parse) else {
        return Ok(());
    };
    let new = xml.rewrite(&mut |node| {
        let start_tag = &xml.text[node.span.start..node.content.start];
        Change::remove_if(node.local_name() == "Item" && start_tag.contains("name=\"STATISTICS_"))
    })?;
    new.map_or(Ok(()), |new| fields.set_native(Image, tag::GDAL_METADATA.0, tag::kind::ASCII, &new))
}

/// Changes the stored fields, if there are any. If they cannot be parsed, they stay with a warning.
fn change(
    stored: &mut Vec<u8>,
    losses: &mut Losses,
    apply: &dyn Fn(&mut Exif) -> Result<()>,
) -> Result<()> {
    if stored.is_empty() {
        return Ok(());
    }
    let changed = Exif::read(stored).and_then(|mut fields| {
        apply(&mut fields)?;
        fallible::to_vec(fields.as_bytes())
    });
    match changed {
        Err(error) if error.kind() == ErrorKind::Malformed => {
            losses.note(Part::Georeferencing, Outcome::MayBeUntrue)
        }
        new => new.map(|new| *stored = new),
    }
}

/// Keeps each pixel at its place on the map.
pub fn follow_edit(stored: &mut Vec<u8>, edit: &ImageEdit, losses: &mut Losses) -> Result<()> {
    // Partial MCUs that a turn leaves in place belong on the other side of the map.
    let leaves_edge = |axis: usize| {
        edit.turn.mirrors()[axis]
            && edit.corner[axis].saturating_add(edit.kept[axis]) > edit.mirrored[axis]
    };
    if !stored.is_empty() && (0..2).any(leaves_edge) {
        losses.note(Part::Georeferencing, Outcome::MayBeUntrue)?;
    }
    change(stored, losses, &|fields| {
        follow_placement(fields, edit)?;
        follow_polynomials(fields, edit)?;
        if edit.is_crop { remove_statistics(fields) } else { Ok(()) }
    })
}

/// Removes what no longer holds once only the luminance is left.
pub fn follow_gray(stored: &mut Vec<u8>, losses: &mut Losses) -> Result<()> {
    change(stored, losses, &remove_statistics)
}

/// Removes the fields that give positions.
pub fn remove_places(stored: &mut Vec<u8>) -> Result<()> {
    if !stored.is_empty() {
        let mut fields = Exif::read(stored)?;
        PLACES.into_iter().try_for_each(|tag| fields.remove(Image, tag).map(drop))?;
        let is_left = OTHERS.into_iter().any(|tag| fields.bytes(Image, tag).is_some());
        *stored = fallible::to_vec(if is_left { fields.as_bytes() } else { &[] })?;
    }
    Ok(())
}
