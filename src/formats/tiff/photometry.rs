//! The fields that give the colour interpretation (TIFF 6.0 sections 16, 18, 20 and 21).

use super::Writer;
use crate::error::Result;
use crate::image::{ColorSpace, Sampling};
use crate::io::Resumable;
use crate::metadata::ifd::Directory;
use crate::metadata::ifd::tag::{self, kind, photometric};
use crate::metadata::implied_color_space;
use crate::pixels::{Alpha, ColorCoding, Colors, LabCoding};
use crate::syntax::Frame;
use crate::tiling::TileSet;

/// Returns the colour interpretation of `frame`, and any warning about the fields.
pub fn read(
    directory: &Directory,
    frame: &Frame,
    is_old: bool,
) -> Resumable<(Colors, Option<&'static str>)> {
    let (stated, count) = (directory.number(tag::PHOTOMETRIC)?, frame.components.len());
    let implied = implied_color_space(frame, false, None);
    let space = match (stated, count) {
        (None, _) => implied,
        // Only YCbCr may be subsampled, and old writers state the colour space of their input.
        (Some(photometric::RGB), 3..) if is_subsampled(frame) => ColorSpace::YCbCr,
        (Some(photometric::WHITE_IS_ZERO..=photometric::RGB), 3) if is_old => implied,
        (Some(photometric::RGB), 3..) => ColorSpace::Rgb,
        (Some(photometric::YCBCR), 3..) => ColorSpace::YCbCr,
        (Some(photometric::WHITE_IS_ZERO..=photometric::RGB | photometric::YCBCR), _) => {
            ColorSpace::Gray
        }
        (Some(photometric::CIE_LAB..=photometric::ITU_LAB), 3..) => ColorSpace::Lab,
        (Some(photometric::CIE_LAB | photometric::ICC_LAB), 1) => ColorSpace::Gray,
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
    let is_negative = space == ColorSpace::Gray && stated == Some(photometric::WHITE_IS_ZERO);
    let inverted = is_negative || space == ColorSpace::Cmyk;
    let lab = match stated.filter(|_| space == ColorSpace::Lab) {
        Some(photometric::CIE_LAB) => LabCoding::Signed,
        Some(photometric::ICC_LAB) => LabCoding::Offset,
        _ => LabCoding::Fax,
    };
    let coding = read_coding(directory, frame, space)?;
    let warning =
        if space == ColorSpace::YCbCr && stated.is_some_and(|code| code != photometric::YCBCR) {
            Some("the stream is YCbCr, whatever PhotometricInterpretation says")
        } else {
            (coding.balanced() != coding)
                .then_some("YCbCrCoefficients do not sum to 1, and were corrected")
        };
    Ok((Colors { space, inverted, alpha, coding: coding.balanced(), lab }, warning))
}

/// Returns whether TIFF fields can describe a frame's sampling (Technical Note 2, on section 21).
pub fn allows_sampling(frame: &Frame, space: ColorSpace) -> bool {
    let max = if space == ColorSpace::YCbCr { frame.max_sampling() } else { Sampling::ONE };
    let expected = |index| if matches!(index, 1 | 2) { Sampling::ONE } else { max };
    (0..frame.components.len()).all(|index| frame.components[index].sampling == expected(index))
        && [max.horizontal(), max.vertical()].iter().all(|factor| factor.is_power_of_two())
        && max.vertical() <= max.horizontal()
}

fn is_subsampled(frame: &Frame) -> bool {
    let [first, second, third, ..] = frame.components[..] else { return false };
    first.sampling != Sampling::ONE && [second.sampling, third.sampling] == [Sampling::ONE; 2]
}

fn read_coding(directory: &Directory, frame: &Frame, space: ColorSpace) -> Resumable<ColorCoding> {
    let usual = ColorCoding::default();
    let mut coding = usual;
    if matches!(space, ColorSpace::YCbCr | ColorSpace::Rgb) {
        // Writers state the full range in either the YCbCr or the RGB form, and often for 8 bits regardless.
        let is_full = |reference: &[[u16; 2]; 3]| {
            let forms = [8, frame.precision].map(|bits| {
                [ColorSpace::YCbCr, ColorSpace::Rgb].map(|form| ColorCoding::full_range(form, bits))
            });
            forms.as_flattened().contains(reference)
        };
        let reference = directory.scaled::<6>(tag::REFERENCE, 1)?.map(bytemuck::cast);
        coding.reference = reference.filter(|reference| !is_full(reference));
    }
    if space == ColorSpace::YCbCr {
        let differs = |luma: &[u16; 3]| (0..3).any(|i| luma[i].abs_diff(usual.luma[i]) > 1);
        coding.luma = directory.scaled(tag::LUMA, 10000)?.filter(differs).unwrap_or(usual.luma);
        coding.cosited = directory.number(tag::POSITIONING)? == Some(2) && is_subsampled(frame);
    }
    Ok(if coding.is_valid() { coding } else { usual })
}

impl Writer {
    /// Adds the colour interpretation fields. Unknown components are written as grey plus extra samples.
    pub fn add_photometry(&mut self, tile_set: &TileSet) -> Result<()> {
        let Colors { space, inverted, alpha, coding, lab } = tile_set.colors;
        let frame = &tile_set.frame;
        let stated = match space {
            ColorSpace::Rgb => photometric::RGB,
            ColorSpace::YCbCr => photometric::YCBCR,
            ColorSpace::Cmyk => photometric::INKS,
            ColorSpace::Lab => match lab {
                LabCoding::Signed => photometric::CIE_LAB,
                LabCoding::Offset => photometric::ICC_LAB,
                LabCoding::Fax => photometric::ITU_LAB,
            },
            _ if inverted => photometric::WHITE_IS_ZERO,
            _ => photometric::BLACK_IS_ZERO,
        };
        self.add(tag::PHOTOMETRIC, kind::SHORT, [stated])?;
        let extras = frame.components.len() - space.components().unwrap_or(1);
        let meaning = |index| if index == 0 { alpha as u64 } else { 0 };
        self.add(tag::EXTRA_SAMPLES, kind::SHORT, (0..extras).map(meaning))?;
        let mut reference = coding.reference;
        if space == ColorSpace::YCbCr {
            let luma = frame.components[0].sampling;
            let factors = [luma.horizontal() as u64, luma.vertical() as u64];
            self.add(tag::SUBSAMPLING, kind::SHORT, factors)?;
            self.add(tag::POSITIONING, kind::SHORT, [1 + u64::from(coding.cosited)])?;
            if coding.luma != ColorCoding::default().luma {
                self.add_fractions(tag::LUMA, &coding.luma, 10000)?;
            }
            reference.get_or_insert(ColorCoding::full_range(space, frame.precision));
        }
        reference
            .map_or(Ok(()), |codes| self.add_fractions(tag::REFERENCE, codes.as_flattened(), 1))
    }
}
