//! Reading the image of a directory, with either JPEG compression.

use super::directory::Directory;
use super::tag::{self, compression};
use super::{Image, Index, TiffInfo, old_style, photometry, read_tagged_tile_set};
use crate::error::{Cause, Error};
use crate::io::Resumable;
use crate::pixels::Alpha;

/// Reads a directory into `image`, which is too large to return on the stack.
#[inline(never)]
pub fn read_image(directory: &Directory, image: &mut Image) -> Resumable<()> {
    let code = directory.number(tag::COMPRESSION)?.unwrap_or(compression::NONE);
    if !matches!(code, compression::JPEG | compression::OLD_JPEG) {
        return Err(Cause::Compression { code, name: compression::name(code) }.into());
    }
    let old_style = code == compression::OLD_JPEG;
    read_tagged_tile_set(directory, &mut image.tile_set)?;
    let index = Index::of(directory, !old_style).or(old_style.then_some(Index::At(0)));
    let lacking = if image.tile_set.grid.padded { tag::TILE_OFFSETS } else { tag::STRIP_OFFSETS };
    image.index = index.ok_or(directory.fault(lacking, None))?;
    image.info = TiffInfo { old_style, ..TiffInfo::default() };
    image.several_scans = false;
    image.warnings.clear();
    if old_style {
        old_style::read(image, directory)?;
    }
    if image.index.listed() < image.tile_set.streams() as u64 {
        let text = "the TIFF directory lists fewer strips or tiles than its sizes need";
        return Err(Error::from(Cause::Malformed(text)).at(directory.offset).into());
    }
    if !old_style {
        image.probe(directory)?;
    }
    let (colors, is_mislabelled) = photometry::read(directory, &image.tile_set.picture, old_style)?;
    image.tile_set.colors = colors;
    if is_mislabelled {
        image.warn(directory, "the stream is YCbCr, whatever PhotometricInterpretation says");
    }
    let tile_set = &image.tile_set;
    image.info = TiffInfo {
        big: directory.dialect.big,
        big_endian: directory.dialect.big_endian,
        old_style,
        planar: tile_set.separate,
        tiled: tile_set.grid.padded || tile_set.grid.counts()[0] > 1,
        piece: tile_set.grid.tile.map(|side| u32::try_from(side).unwrap_or(u32::MAX)),
        extra_samples: u8::try_from(tile_set.extra_samples()).unwrap_or(u8::MAX),
        alpha: tile_set.colors.alpha != Alpha::None,
    };
    Ok(())
}
