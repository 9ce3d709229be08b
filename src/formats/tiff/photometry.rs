//! The fields that say what the components mean (TIFF 6.0 sections 16, 18, 20 and 21).

use super::Writer;
use super::directory::Directory;
use super::tag::{self, kind, photometric};
use crate::error::Result;
use crate::image::{ColorSpace, Sampling};
use crate::io::Resumable;
use crate::metadata::implied_color_space;
use crate::pixels::{Alpha, ColorCoding, Colors};
use crate::syntax::Frame;
use crate::tiling::TileSet;

/// What the components of `picture` mean, and whether that is against what the directory says.
pub fn read(directory: &Directory, picture: &Frame, is_old: bool) -> Resumable<(Colors, bool)> {
    let (stated, count) = (directory.number(tag::PHOTOMETRIC)?, picture.components.len());
    let own = implied_color_space(picture, false, None);
    let space = match (stated, count) {
        (None, _) => own,
        // Only YCbCr may be subsampled, and old writers name the colours that they were given.
        (Some(photometric::RGB), 3..) if is_subsampled(picture) => ColorSpace::YCbCr,
        (Some(photometric::WHITE_IS_ZERO..=photometric::RGB), 3) if is_old => own,
        (Some(photometric::RGB), 3..) => ColorSpace::Rgb,
        (Some(photometric::YCBCR), 3..) => ColorSpace::YCbCr,
        (Some(photometric::WHITE_IS_ZERO..=photometric::RGB | photometric::YCBCR), _) => {
            ColorSpace::Gray
        }
        (Some(photometric::INKS), 4..) if directory.number(tag::INK_SET)? != Some(2) => {
            ColorSpace::Cmyk
        }
        _ => ColorSpace::Unknown,
    };
    let alpha = match directory.number(tag::EXTRA_SAMPLES)? {
        _ if space.components().is_none_or(|colors| colors == count) => Alpha::None,
        Some(1) => Alpha::Premultiplied,
        Some(2) => Alpha::Straight,
        _ => Alpha::None,
    };
    let inverted = matches!(
        (space, stated),
        (ColorSpace::Cmyk, _) | (ColorSpace::Gray, Some(photometric::WHITE_IS_ZERO))
    );
    let colors = Colors { space, inverted, alpha, coding: read_coding(directory, picture, space)? };
    Ok((colors, space == ColorSpace::YCbCr && stated.is_some_and(|own| own != photometric::YCBCR)))
}

/// Whether fields can describe the sampling of a picture (Technical Note 2, on section 21).
pub fn allows_sampling(picture: &Frame, space: ColorSpace) -> bool {
    let max = if space == ColorSpace::YCbCr { picture.max_sampling() } else { Sampling::ONE };
    let due = |index| if matches!(index, 1 | 2) { Sampling::ONE } else { max };
    picture.components.iter().enumerate().all(|(index, own)| own.sampling == due(index))
        && [max.horizontal(), max.vertical()].iter().all(|factor| factor.is_power_of_two())
        && max.vertical() <= max.horizontal()
}

fn is_subsampled(picture: &Frame) -> bool {
    let [first, second, third, ..] = picture.components[..] else { return false };
    first.sampling != Sampling::ONE && [second.sampling, third.sampling] == [Sampling::ONE; 2]
}

fn read_coding(
    directory: &Directory,
    picture: &Frame,
    space: ColorSpace,
) -> Resumable<ColorCoding> {
    let usual = ColorCoding::default();
    let mut coding = usual;
    if matches!(space, ColorSpace::YCbCr | ColorSpace::Rgb) {
        // Writers state the full range in the form for either space, and for 8 bits whatever they have.
        let is_full = |reference: &[[u16; 2]; 3]| {
            let forms = [8, picture.precision].map(|bits| {
                [ColorSpace::YCbCr, ColorSpace::Rgb].map(|form| ColorCoding::full_range(form, bits))
            });
            forms.as_flattened().contains(reference)
        };
        let reference = directory.scaled::<6>(tag::REFERENCE, 1)?.map(bytemuck::cast);
        coding.reference = reference.filter(|reference| !is_full(reference));
    }
    if space == ColorSpace::YCbCr {
        let differs = |luma: &[u16; 3]| {
            luma.iter().zip(usual.luma).any(|(own, usual)| own.abs_diff(usual) > 1)
        };
        coding.luma = directory.scaled(tag::LUMA, 10000)?.filter(differs).unwrap_or(usual.luma);
        coding.cosited = directory.number(tag::POSITIONING)? == Some(2) && is_subsampled(picture);
    }
    Ok(if coding.is_valid() { coding } else { usual })
}

impl Writer {
    /// Adds the fields that say what a picture's components mean. Unknown ones are grey and extra samples.
    pub fn add_photometry(&mut self, tile_set: &TileSet) -> Result<()> {
        let (Colors { space, inverted, alpha, coding }, picture) =
            (tile_set.colors, &tile_set.picture);
        let stated = match space {
            ColorSpace::Rgb => photometric::RGB,
            ColorSpace::YCbCr => photometric::YCBCR,
            ColorSpace::Cmyk => photometric::INKS,
            _ if inverted => photometric::WHITE_IS_ZERO,
            _ => photometric::BLACK_IS_ZERO,
        };
        self.add(tag::PHOTOMETRIC, kind::SHORT, [stated])?;
        let extras = picture.components.len() - space.components().unwrap_or(1);
        let meaning = |index| if index == 0 { alpha as u64 } else { 0 };
        self.add(tag::EXTRA_SAMPLES, kind::SHORT, (0..extras).map(meaning))?;
        let mut reference = coding.reference;
        if space == ColorSpace::YCbCr {
            let luma = picture.components[0].sampling;
            self.add(
                tag::SUBSAMPLING,
                kind::SHORT,
                [luma.horizontal() as u64, luma.vertical() as u64],
            )?;
            self.add(tag::POSITIONING, kind::SHORT, [1 + u64::from(coding.cosited)])?;
            if coding.luma != ColorCoding::default().luma {
                self.add_fractions(tag::LUMA, &coding.luma, 10000)?;
            }
            reference.get_or_insert(ColorCoding::full_range(space, picture.precision));
        }
        reference
            .map_or(Ok(()), |codes| self.add_fractions(tag::REFERENCE, codes.as_flattened(), 1))
    }
}
