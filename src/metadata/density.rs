//! The density of an image, which JFIF, Exif, XMP and Photoshop's resources may each state.

use super::exif::{self, ExifDirectory, ExifValue, ExifView};
use super::ifd::{Directory, tag};
use super::xml::Change;
use super::{DensityUnit, Jfif, Segments, Signature, photoshop, xmp};
use crate::error::Result;
use crate::io::Resumable;
use crate::limits::fallible;

const RESOLUTIONS: [tag::Tag; 2] = [tag::X_RESOLUTION, tag::Y_RESOLUTION];
const PROPERTIES: [&str; 3] = ["XResolution", "YResolution", "ResolutionUnit"];

/// Pixels per unit of length, across and down. Without a unit it gives only the shape of a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Density {
    /// The unit of length.
    pub unit: DensityUnit,
    /// The numerator and the denominator across, and those down. None is zero.
    pub ratios: [[u32; 2]; 2],
}

impl Density {
    /// Creates a density of whole numbers.
    #[must_use]
    pub fn new(unit: DensityUnit, across: u32, down: u32) -> Self {
        Self { unit, ratios: [[across.max(1), 1], [down.max(1), 1]] }
    }

    /// Returns the pixels per unit across and down.
    #[must_use]
    pub fn values(self) -> [f64; 2] {
        self.ratios.map(|[numerator, denominator]| f64::from(numerator) / f64::from(denominator))
    }

    /// Multiplies both values, and rounds them to whole numbers of at least 1.
    pub(crate) fn times(self, numerator: u64, denominator: u64) -> [u64; 2] {
        self.ratios.map(|[pixels, length]| {
            let divisor = (u64::from(length) * denominator).max(1);
            ((u64::from(pixels) * numerator + divisor / 2) / divisor).max(1)
        })
    }

    /// Returns the whole numbers of JFIF, if they fit.
    pub(crate) fn rounded(self) -> Option<[u16; 2]> {
        let [across, down] = self.times(1, 1).map(|value| u16::try_from(value).ok());
        Some([across?, down?])
    }

    pub(crate) fn of_jfif(jfif: Jfif) -> Option<Self> {
        let [across, down] = jfif.density.map(u32::from);
        (across != 0 && down != 0).then(|| Self::new(jfif.unit, across, down))
    }

    /// Whether it says more than that pixels are square.
    pub(crate) fn is_stated(self) -> bool {
        let [[a, b], [c, d]] = self.ratios.map(|ratio| ratio.map(u64::from));
        self.unit != DensityUnit::None || a * d != b * c
    }

    fn unit_of(code: Option<u64>) -> DensityUnit {
        match code {
            Some(1) => DensityUnit::None,
            Some(3) => DensityUnit::Centimeter,
            _ => DensityUnit::Inch,
        }
    }

    /// Returns the value of `ResolutionUnit`.
    pub(crate) fn unit_code(self) -> u16 {
        self.unit as u16 + 1
    }

    pub(crate) fn of_directory(directory: &Directory) -> Resumable<Option<Self>> {
        let unit = Self::unit_of(directory.number(tag::RESOLUTION_UNIT)?);
        let ratios = directory.ratio(tag::X_RESOLUTION)?.zip(directory.ratio(tag::Y_RESOLUTION)?);
        Ok(ratios.map(|ratios| Self { unit, ratios: ratios.into() }))
    }
}

pub fn in_exif(segments: &Segments) -> Option<Density> {
    let view = ExifView::new(segments.exif()?)?;
    Density::of_directory(&view.directory(ExifDirectory::Image)?).ok()?
}

fn in_xmp(segments: &Segments) -> Option<Density> {
    let [across, down, unit] = PROPERTIES.map(|name| xmp::value(segments, xmp::TIFF, name));
    let unit = Density::unit_of(unit.and_then(|code| code.parse().ok()));
    Some(Density { unit, ratios: [xmp::parse_ratio(across?)?, xmp::parse_ratio(down?)?] })
}

/// Photoshop stores pixels per inch with 16 fractional bits, at these offsets in its resource.
const FIXED_POINT: [usize; 2] = [0, 8];

fn in_photoshop(block: &[u8]) -> Option<Density> {
    let data = photoshop::find(block, photoshop::RESOLUTION)?;
    let value =
        |at: usize| Some(u32::from_be_bytes(*data.get(at..)?.first_chunk()?)).filter(|&n| n > 0);
    let [across, down] = FIXED_POINT.map(value);
    Some(Density { unit: DensityUnit::Inch, ratios: [[across?, 1 << 16], [down?, 1 << 16]] })
}

/// Returns the density that JFIF states, or else any other. Exif's counts if JFIF has rounded it.
pub fn read(segments: &Segments) -> Option<Density> {
    let (jfif, exif) = (Jfif::find(segments).and_then(Density::of_jfif), in_exif(segments));
    let has_unit = |density: &Density| density.unit != DensityUnit::None;
    let agrees = |exif: &Density| {
        jfif.is_some_and(|it| (it.unit, it.rounded()) == (exif.unit, exif.rounded()))
    };
    let found = exif.filter(agrees).or(jfif).filter(has_unit).or(exif.filter(has_unit));
    let found = found
        .or_else(|| in_xmp(segments).filter(has_unit))
        .or_else(|| in_photoshop(segments.first(Signature::PHOTOSHOP)?));
    found.or(jfif.filter(|jfif| jfif.is_stated())).or(exif).filter(|density| density.is_stated())
}

/// Sets the density in Exif, which is created if there is none. Returns false if Exif is corrupt.
pub fn put_in_exif(segments: &mut Segments, density: Density) -> Result<bool> {
    exif::edit(segments, |exif| {
        exif.set(
            ExifDirectory::Image,
            tag::RESOLUTION_UNIT.0,
            ExifValue::Shorts(&[density.unit_code()]),
        )?;
        RESOLUTIONS.into_iter().zip(density.ratios).try_for_each(|(tag, ratio)| {
            exif.set(ExifDirectory::Image, tag.0, ExifValue::Rationals(&[ratio]))
        })
    })
}

/// Sets the density in each place that states one. Returns false if a place is corrupt.
pub fn set(segments: &mut Segments, new: Density) -> Result<bool> {
    let mut is_done = update(segments, &|_| Some(new))?;
    // Without its unit, the density of XMP is per inch.
    if in_xmp(segments).is_some_and(|found| found != new) {
        is_done &= xmp::edit(segments, &mut |xml| {
            xml.rewrite(&mut |node| {
                Change::remove_if(PROPERTIES.iter().any(|name| node.is(xmp::TIFF, name)))
            })
        })?;
    }
    let is_whole = new.ratios.iter().all(|[pixels, length]| pixels % length == 0);
    if new.is_stated() && !(is_whole && new.rounded().is_some()) {
        is_done &= put_in_exif(segments, new)?;
    }
    Ok(is_done && segments.exif().is_none_or(|tiff| ExifView::new(tiff).is_some()))
}

/// Changes the density in each place that states one, or removes it where `change` returns `None`.
/// Returns false if a place is corrupt.
pub fn update(
    segments: &mut Segments,
    change: &dyn Fn(Density) -> Option<Density>,
) -> Result<bool> {
    let changed = |old: Option<Density>| old.map(change).filter(|&new| new != old);
    if let Some(new) = changed(Jfif::find(segments).and_then(Density::of_jfif)) {
        let new = new.and_then(|new| Some((new.unit, new.rounded()?)));
        let (unit, density) = new.unwrap_or((DensityUnit::None, [1, 1]));
        if let Some(fields) = segments.first_mut(Signature::JFIF).get_mut(2..7) {
            fields[0] = unit as u8;
            fields[1..].copy_from_slice(density.map(u16::to_be_bytes).as_flattened());
        }
    }
    // A place with zeros, or with only some of its values, counts as stating square pixels.
    let partial = |is_there: bool| is_there.then(|| Density::new(DensityUnit::None, 1, 1));
    let view = segments.exif().and_then(ExifView::new);
    let has_tag =
        |tag: &tag::Tag| view.is_some_and(|view| view.field(ExifDirectory::Image, tag.0).is_some());
    let mut is_done = match changed(in_exif(segments).or(partial(RESOLUTIONS.iter().any(has_tag))))
    {
        Some(Some(new)) => put_in_exif(segments, new)?,
        Some(None) => exif::edit(segments, |exif| {
            let mut tags = RESOLUTIONS.into_iter().chain([tag::RESOLUTION_UNIT]);
            tags.try_for_each(|tag| exif.remove(ExifDirectory::Image, tag.0).map(drop))
        })?,
        None => true,
    };
    let has_property = |name: &&str| xmp::value(segments, xmp::TIFF, name).is_some();
    if let Some(new) =
        changed(in_xmp(segments).or_else(|| partial(PROPERTIES[..2].iter().any(has_property))))
    {
        is_done &= xmp::edit(segments, &mut |xml| {
            xml.rewrite(&mut |node| match (
                PROPERTIES.iter().position(|name| node.is(xmp::TIFF, name)),
                new,
            ) {
                (None, _) => Change::Keep,
                (_, None) => Change::Remove,
                (Some(2), Some(new)) => Change::to(new.unit_code()),
                (Some(axis), Some(Density { ratios, .. })) => {
                    Change::to(format_args!("{}/{}", ratios[axis][0], ratios[axis][1]))
                }
            })
        })?;
    }
    let block = photoshop::read(segments)?;
    if let Some(new) = changed(in_photoshop(&block)) {
        let mut data =
            fallible::to_vec(photoshop::find(&block, photoshop::RESOLUTION).unwrap_or_default())?;
        let new = new.filter(|new| new.unit != DensityUnit::None);
        let fixed = new
            .map(|new| new.times(if new.unit == DensityUnit::Inch { 100 } else { 254 } << 16, 100));
        for (at, value) in FIXED_POINT.into_iter().zip(fixed.into_iter().flatten()) {
            let value = u32::try_from(value).unwrap_or(u32::MAX).to_be_bytes();
            data.iter_mut().skip(at).zip(value).for_each(|(to, from)| *to = from);
        }
        is_done &= photoshop::set(segments, photoshop::RESOLUTION, new.and(Some(&data)))?;
    }
    Ok(is_done && !xmp::hides(segments, PROPERTIES[0]))
}
