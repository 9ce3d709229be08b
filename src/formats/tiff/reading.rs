//! From a directory with either compression to the image that it describes.

use arrayvec::ArrayVec;

use super::directory::Directory;
use super::tag::{self, compression};
use super::{Image, Index, TiffInfo, old_style, photometry, tagged_tile_set};
use crate::error::{Cause, Error};
use crate::io::Resumable;
use crate::pixels::Alpha;

pub fn read_image(directory: &Directory) -> Resumable<Image> {
    let code = directory.number(tag::COMPRESSION)?.unwrap_or(compression::NONE);
    if !matches!(code, compression::JPEG | compression::OLD_JPEG) {
        return Err(Cause::Compression { code, name: compression::name(code) }.into());
    }
    let (old_style, tile_set) = (code == compression::OLD_JPEG, tagged_tile_set(directory)?);
    let index = Index::of(directory, !old_style).or(old_style.then_some(Index::At(0)));
    let lacking = if tile_set.grid.padded { tag::TILE_OFFSETS } else { tag::STRIP_OFFSETS };
    let mut image = Image {
        tile_set,
        index: index.ok_or(directory.fault(lacking, None))?,
        info: TiffInfo { old_style, ..TiffInfo::default() },
        several_scans: false,
        warnings: ArrayVec::new(),
    };
    if old_style {
        old_style::read(&mut image, directory)?;
    }
    if image.index.listed() < image.tile_set.streams() as u64 {
        let cause =
            Cause::Malformed("the TIFF directory lists fewer strips or tiles than its sizes need");
        return Err(Error::from(cause).at(directory.offset).into());
    }
    if !old_style {
        image.probe(directory)?;
    }
    let is_mislabelled;
    (image.tile_set.colors, is_mislabelled) =
        photometry::read(directory, &image.tile_set.picture, old_style)?;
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
    Ok(image)
}
