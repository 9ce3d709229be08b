//! Conversion of metadata between PNG chunks and JPEG segments.

use panjpeg::{DensityUnit, Jfif, Limits, Metadata};
use png::text_metadata::{ITXtChunk, TEXtChunk};
use png::{Info, PixelDimensions, Unit};

use super::utf8_or_latin1;
use crate::failure::{Result, within_limit};
use crate::terminal::Subject;

const XMP: &str = "XML:com.adobe.xmp";
const COMMENT: &str = "Comment";
/// The keyword prefix with which `ImageMagick` and GIMP mark binary data in hexadecimal.
const RAW_PROFILE: &str = "raw profile type ";
/// No text that fits in a segment is longer, even in hexadecimal.
const MAX_TEXT_BYTES: usize = 256 << 10;

/// Reads a PNG file's metadata. Items that JPEG cannot hold are dropped with a warning.
pub fn read(info: &Info, subject: &Subject, limits: Limits) -> Result<Metadata> {
    let mut metadata = Metadata::default();
    let report = |what: &str, result: Option<panjpeg::Result<()>>| {
        if !matches!(result, Some(Ok(()))) {
            subject.warn(format!("its {what} is too long for JPEG or corrupt, and was left out"));
        }
    };
    if let Some(jfif) = info.pixel_dims.and_then(density) {
        report("density", Some(metadata.set_jfif(jfif)));
    }
    let binary = [&info.exif_metadata, &info.icc_profile].into_iter().flatten();
    let mut bytes: usize = binary.map(|chunk| chunk.len()).sum();
    within_limit("metadata", bytes as u64, limits.metadata)?;
    for (keyword, text) in texts(info) {
        bytes += text.as_ref().map_or(MAX_TEXT_BYTES, String::len);
        within_limit("metadata", bytes as u64, limits.metadata)?;
        let lower = keyword.to_ascii_lowercase();
        let raw = || text.as_deref().and_then(raw_profile);
        match (lower.as_str(), lower.strip_prefix(RAW_PROFILE)) {
            ("comment", _) => {
                report("comment", text.map(|text| metadata.add_comment(text.as_bytes())));
            }
            _ if keyword == XMP => {
                report("XMP", text.map(|text| metadata.set_xmp(text.as_bytes())));
            }
            (_, Some("xmp")) => report("XMP", raw().map(|packet| metadata.set_xmp(&packet))),
            (_, Some("exif" | "app1")) => {
                report("Exif", raw().map(|exif| metadata.set_exif(&exif)));
            }
            _ => {}
        }
    }
    if let Some(exif) = &info.exif_metadata {
        report("Exif", Some(metadata.set_exif(exif)));
    }
    if let Some(profile) = &info.icc_profile {
        report("ICC profile", Some(metadata.set_icc_profile(profile)));
    }
    Ok(metadata)
}

/// Returns each text chunk's keyword, and its text unless that is corrupt or too long.
fn texts<'a>(info: &'a Info) -> impl Iterator<Item = (&'a str, Option<String>)> {
    let plain = info
        .uncompressed_latin1_text
        .iter()
        .map(|c| (&*c.keyword, Some(reinterpret_as_utf8(&c.text))));
    let compressed = info.compressed_latin1_text.iter().map(|chunk| {
        let mut copy = chunk.clone();
        let text = copy.decompress_text_with_limit(MAX_TEXT_BYTES).and_then(|()| copy.get_text());
        (&*chunk.keyword, text.ok().as_deref().map(reinterpret_as_utf8))
    });
    let international = info.utf8_text.iter().map(|chunk| {
        let mut copy = chunk.clone();
        let text = copy.decompress_text_with_limit(MAX_TEXT_BYTES).and_then(|()| copy.get_text());
        (&*chunk.keyword, text.ok())
    });
    plain.chain(compressed).chain(international)
}

/// Many programs put UTF-8 where PNG asks for Latin-1.
fn reinterpret_as_utf8(latin1: &str) -> String {
    utf8_or_latin1(&latin1.chars().filter_map(|c| u8::try_from(c).ok()).collect::<Vec<_>>())
}

/// Decodes a raw profile: a name, a length and then lines of hexadecimal digits.
fn raw_profile(text: &str) -> Option<Vec<u8>> {
    let digits: String = text.split_whitespace().skip(2).collect();
    let byte = |pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
    digits.as_bytes().chunks(2).map(byte).collect()
}

fn density(PixelDimensions { xppu, yppu, unit }: PixelDimensions) -> Option<Jfif> {
    let (unit, ten_thousandths) = match unit {
        Unit::Meter => (DensityUnit::Inch, 254),
        Unit::Unspecified => (DensityUnit::None, 10_000),
    };
    let convert = |count: u32| {
        u16::try_from((u64::from(count) * ten_thousandths + 5000) / 10_000).ok().filter(|&n| n > 0)
    };
    Some(Jfif { unit, density: [convert(xppu)?, convert(yppu)?], ..Jfif::default() })
}

/// Copies the metadata that PNG can hold into `info`.
pub fn write(metadata: &Metadata, info: &mut Info) -> Result<()> {
    info.icc_profile = metadata.icc_profile()?.map(Into::into);
    info.exif_metadata = metadata.exif().map(|exif| exif.to_vec().into());
    info.pixel_dims = metadata.jfif().and_then(pixel_dimensions);
    info.utf8_text.extend(metadata.xmp().map(|packet| ITXtChunk::new(XMP, utf8_or_latin1(packet))));
    for comment in metadata.comments() {
        // PNG text may not contain NUL, and many comments end with one.
        let text = utf8_or_latin1(comment).replace('\0', "");
        if text.is_ascii() {
            info.uncompressed_latin1_text.push(TEXtChunk::new(COMMENT, text));
        } else {
            info.utf8_text.push(ITXtChunk::new(COMMENT, text));
        }
    }
    Ok(())
}

fn pixel_dimensions(jfif: Jfif) -> Option<PixelDimensions> {
    let density = jfif.density.map(u32::from);
    let (unit, [xppu, yppu]) = match jfif.unit {
        _ if density.contains(&0) => return None,
        DensityUnit::Inch => (Unit::Meter, density.map(|count| (count * 10_000 + 127) / 254)),
        DensityUnit::Centimeter => (Unit::Meter, density.map(|count| count * 100)),
        _ if density[0] == density[1] => return None,
        _ => (Unit::Unspecified, density),
    };
    Some(PixelDimensions { xppu, yppu, unit })
}
