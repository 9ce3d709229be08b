//! Uncompressed Windows and OS/2 bitmaps, with 8, 24 or 32 bits per pixel.

use std::io::Write;

use panjpeg::Result;
use panjpeg::internal::Cause;

use super::raster::{Raster, Source, zeros};
use crate::abi::format;
use crate::parameters::Parameters;

const FILE_HEADER: u32 = 14;
/// The lengths of the OS/2 1.x header and of the Windows header, which later versions extend.
const CORE_HEADER: u32 = 12;
const INFO_HEADER: u32 = 40;

const MALFORMED: Cause = Cause::Malformed("the BMP file is corrupt or cut short");

/// Reads a little-endian number of `len` bytes.
fn field(file: &[u8], offset: usize, len: usize) -> Result<u32> {
    let bytes = file.get(offset..offset + len).ok_or(MALFORMED)?;
    Ok(bytes.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte)))
}

/// Reads the image and its density in pixels per centimetre, which is zero if unknown.
pub fn read(file: &[u8], parameters: &Parameters) -> Result<(Raster, [u16; 2])> {
    let (data_start, header) = (field(file, 10, 4)? as usize, field(file, 14, 4)?);
    let (side_bytes, entry_bytes) = if header == CORE_HEADER { (2, 3) } else { (4, 4) };
    let extension = |offset| if header == CORE_HEADER { Ok(0) } else { field(file, offset, 4) };
    let width = field(file, 18, side_bytes)?;
    let height = field(file, 18 + side_bytes, side_bytes)?.cast_signed();
    let bits = field(file, 20 + 2 * side_bytes, 2)?;
    let is_known =
        file.starts_with(b"BM") && (header == CORE_HEADER || (INFO_HEADER..=124).contains(&header));
    if !is_known || extension(30)? != 0 || !matches!(bits, 8 | 24 | 32) {
        let what = "a BMP file that is compressed or lacks 8, 24 or 32 bits";
        return Err(Cause::Unsupported(what).into());
    }

    let entries = match (bits, extension(46)?) {
        (8, count @ 1..=256) => count as usize,
        (8, _) => 256,
        _ => 0,
    };
    let palette = file
        .get((FILE_HEADER + header) as usize..)
        .and_then(|rest| rest.get(..entries * entry_bytes));
    let palette = palette.ok_or(MALFORMED)?;
    let format = match bits {
        24 => format::BGR,
        32 => format::BGRA,
        _ if palette.chunks(entry_bytes).all(|entry| entry[..2] == entry[1..3]) => format::GRAY,
        _ => format::RGB,
    };
    let (size, pixel_bytes) = ([width, height.unsigned_abs()], bits as usize / 8);
    let stride = (width as usize).saturating_mul(pixel_bytes).saturating_add(3) / 4 * 4;
    let data =
        file.get(data_start..).and_then(|data| data.get(..stride.checked_mul(size[1] as usize)?));
    let (data, mut raster) = (data.ok_or(MALFORMED)?, Raster::new(size, format, 255, parameters)?);

    let (channels, row_len) = (raster.channels(), raster.row_len());
    for (y, row) in raster.samples.chunks_exact_mut(row_len).enumerate() {
        let stored = &data[if height < 0 { y } else { size[1] as usize - 1 - y } * stride..];
        for (to, mut from) in row.chunks_exact_mut(channels).zip(stored.chunks(pixel_bytes)) {
            if let &[index] = from {
                from = palette.chunks(entry_bytes).nth(index.into()).ok_or(MALFORMED)?;
            }
            to.iter_mut().zip([2, 1, 0, 3]).for_each(|(to, position)| *to = from[position].into());
        }
    }
    let density = [extension(38)?, extension(42)?]
        .map(|per_metre| u16::try_from(per_metre / 100).unwrap_or(0));
    Ok((raster, density))
}

/// Writes an 8-bit grey or 24-bit colour file. `density` is in pixels per centimetre.
pub fn write(source: &Source, density: [u32; 2], file: &mut impl Write) -> Result<()> {
    let ([width, height], channels) = (source.size, source.channels());
    let (entries, bits) = if source.is_gray { (256, 8) } else { (0, 24) };
    let data_start = FILE_HEADER + INFO_HEADER + 4 * entries;
    let stride = (width as usize * channels).next_multiple_of(4);
    let length = u32::try_from(stride as u64 * u64::from(height) + u64::from(data_start));
    let length = length.or(Err(Cause::Unsupported("a BMP file of 4 GiB")))?;
    let [x_density, y_density] = density.map(|per_centimetre| per_centimetre * 100);
    let planes_and_bits = 1 | bits << 16;
    let file_header = [length, 0, data_start];
    let info_header =
        [INFO_HEADER, width, height, planes_and_bits, 0, 0, x_density, y_density, entries, 0];
    let palette = (0..entries).map(|gray| gray * 0x01_01_01);
    file.write_all(b"BM")?;
    for word in file_header.into_iter().chain(info_header).chain(palette) {
        file.write_all(&word.to_le_bytes())?;
    }
    let mut row = zeros::<u8>(stride)?;
    for y in (0..height as usize).rev() {
        for (to, color) in row.chunks_exact_mut(channels).zip(source.colors(y)) {
            to.iter_mut()
                .zip(color.iter().rev())
                .for_each(|(to, from)| *to = from.to_le_bytes()[0]);
        }
        file.write_all(&row)?;
    }
    Ok(())
}
