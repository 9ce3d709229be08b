//! Conversion of metadata between PNG chunks and JPEG segments.

use std::fmt::Write;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};

use panjpeg::internal::Caption;
use panjpeg::{Density, DensityUnit, Jfif, Limits, Metadata, Part};
use png::text_metadata::{ITXtChunk, TEXtChunk, ZTXtChunk};
use png::{Info, PixelDimensions, Unit};

use crate::failure::{Result, within_limit};
use crate::terminal::Subject;

const XMP: &str = "XML:com.adobe.xmp";
const COMMENT: &str = "Comment";
/// The keyword prefix with which `ImageMagick` and GIMP mark binary data in hexadecimal.
const RAW_PROFILE: &str = "raw profile type ";
/// How a raw profile of the type APP1 starts if it holds XMP.
const XMP_SIGNATURE: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
/// The keywords of the texts that move to XMP.
const CAPTIONS: [(&str, Caption); 4] = [
    ("title", Caption::Title),
    ("description", Caption::Description),
    ("author", Caption::Creator),
    ("copyright", Caption::Copyright),
];
/// The keywords of texts that only describe the PNG file itself, or repeat its other chunks.
const DERIVED: [&str; 6] = ["date:", "icc:", "exif:", "png:", "jpeg:", "software"];
/// The chunks that are read, or that only help to store or show the PNG file.
const KNOWN_CHUNKS: &str = "IHDR PLTE IDAT IEND tRNS sBIT sRGB eXIf pHYs tEXt zTXt iTXt bKGD tIME hIST sPLT acTL fcTL fdAT iDOT vpAg";

/// Decodes text of unknown encoding: as UTF-8 if valid, otherwise as Latin-1.
pub fn utf8_or_latin1(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from)
}

/// Notes the chunks that JPEG has no equivalent for, and any data after the last.
pub fn note_other_chunks(mut file: &File, metadata: &mut Metadata) -> Result<()> {
    file.seek(SeekFrom::Start(8))?;
    let (mut reader, mut head, mut colors) = (BufReader::new(file), [0; 8], Vec::new());
    let mut is_described = metadata.icc_chunks().is_some();
    while reader.read_exact(&mut head).is_ok() {
        let [a, b, c, d, kind @ ..] = head;
        let (length, mut data) = (u32::from_be_bytes([a, b, c, d]), Vec::new());
        reader.by_ref().take(length.min(32).into()).read_to_end(&mut data)?;
        reader.seek_relative(i64::from(length - length.min(32)) + 4)?;
        let is_near = |usual: &[u32]| {
            let found = data.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word));
            found.zip(usual).all(|(found, &usual)| found.abs_diff(usual) <= 1000)
        };
        match &kind {
            b"IEND" => break,
            b"sRGB" => is_described = true,
            b"gAMA" if is_near(&[45455]) => {}
            b"cHRM" if is_near(&[31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000]) => {}
            b"cICP" if data == [1, 13, 0, 1] => is_described = true,
            b"iCCP" if metadata.icc_chunks().is_some() => {}
            b"gAMA" | b"cHRM" if colors.len() < 2 => colors.push(kind),
            _ if KNOWN_CHUNKS.split(' ').any(|known| known.as_bytes() == kind) => {}
            _ => metadata.note_omitted(Part::PngChunk(kind))?,
        }
    }
    for kind in colors.into_iter().filter(|_| !is_described) {
        metadata.note_omitted(Part::PngChunk(kind))?;
    }
    if reader.fill_buf()?.iter().any(|&byte| byte != 0) {
        metadata.note_omitted(Part::Trailer)?;
    }
    Ok(())
}

/// Reads a PNG file's metadata. Items that JPEG cannot hold are dropped with a warning.
pub fn read(info: &Info, subject: &Subject, limits: Limits) -> Result<Metadata> {
    let mut metadata = Metadata::default();
    let report = |what: &str, result: Option<panjpeg::Result<()>>| {
        if !matches!(result, Some(Ok(()))) {
            subject.warn(format!("its {what} is too long or corrupt, and was left out"));
        }
    };

    let binary = [&info.exif_metadata, &info.icc_profile].into_iter().flatten();
    let mut bytes: usize = binary.map(|chunk| chunk.len()).sum();
    within_limit("metadata", bytes as u64, limits.metadata)?;
    let max_text = usize::try_from(limits.metadata.min(limits.memory)).unwrap_or(usize::MAX);
    let mut captions = [const { None }; CAPTIONS.len()];
    for (keyword, text) in texts(info, max_text) {
        // Finding a text corrupt may take as long as reading the longest.
        bytes += text.as_ref().map_or(max_text / 16, String::len);
        within_limit("metadata", bytes as u64, limits.metadata)?;
        let lower = keyword.to_ascii_lowercase();
        let caption = CAPTIONS.iter().zip(&mut captions).find(|(it, _)| it.0 == lower);
        if let Some((_, slot @ None)) = caption.filter(|_| text.is_some()) {
            *slot = text;
            continue;
        }
        let raw = || text.as_deref().and_then(raw_profile);
        match (lower.as_str(), lower.strip_prefix(RAW_PROFILE)) {
            ("comment", _) => {
                report(
                    "comment",
                    text.map(|text| {
                        text.as_bytes()
                            .chunks(65533)
                            .try_for_each(|part| metadata.add_comment(part))
                    }),
                );
            }
            _ if keyword == XMP => {
                report("XMP", text.map(|text| metadata.set_xmp(text.as_bytes())));
            }
            (_, Some("xmp")) => report("XMP", raw().map(|packet| metadata.set_xmp(&packet))),
            (_, Some("exif" | "app1")) => {
                let set = |data: Vec<u8>| match data.strip_prefix(XMP_SIGNATURE) {
                    Some(packet) => metadata.set_xmp(packet),
                    None => metadata.set_exif(&data),
                };
                report("Exif", raw().map(set));
            }
            (_, Some("icc" | "icm")) => {
                report("ICC profile", raw().map(|profile| metadata.set_icc_profile(&profile)));
            }
            (_, Some("8bim" | "iptc")) => report(
                "IPTC data",
                raw().map(|data| {
                    if data.starts_with(b"8BIM") {
                        metadata.set_photoshop_resources(&data)
                    } else {
                        metadata.set_iptc(&data)
                    }
                }),
            ),
            _ if DERIVED.iter().any(|start| lower.starts_with(start)) => {}
            _ => metadata.note_omitted(Part::PngChunk(*b"tEXt"))?,
        }
    }

    // These join the XMP packet, wherever in the file that is.
    for ((_, caption), text) in CAPTIONS.into_iter().zip(captions) {
        if !text.map_or(Ok(true), |text| caption.add(&mut metadata, &text))? {
            metadata.note_omitted(Part::PngChunk(*b"tEXt"))?;
        }
    }
    if let Some(exif) = &info.exif_metadata {
        report("Exif", Some(metadata.set_exif(exif)));
    }
    if let Some(profile) = &info.icc_profile {
        report("ICC profile", Some(metadata.set_icc_profile(profile)));
    }
    if let Some(dimensions) = info.pixel_dims {
        set_density(dimensions, &mut metadata)?;
    }
    Ok(metadata)
}

/// Returns each text chunk's keyword, and its text unless that is corrupt or too long.
fn texts<'a>(info: &'a Info, limit: usize) -> impl Iterator<Item = (&'a str, Option<String>)> {
    let plain = info
        .uncompressed_latin1_text
        .iter()
        .map(|c| (&*c.keyword, Some(reinterpret_as_utf8(&c.text))));
    let compressed = info.compressed_latin1_text.iter().map(move |chunk| {
        let mut copy = chunk.clone();
        let text = copy.decompress_text_with_limit(limit).and_then(|()| copy.get_text());
        (&*chunk.keyword, text.ok().as_deref().map(reinterpret_as_utf8))
    });
    let international = info.utf8_text.iter().map(move |chunk| {
        let mut copy = chunk.clone();
        let text = copy.decompress_text_with_limit(limit).and_then(|()| copy.get_text());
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

/// Sets the density, in whole pixels per inch if the pixels per metre were rounded from those.
fn set_density(
    PixelDimensions { xppu, yppu, unit }: PixelDimensions,
    metadata: &mut Metadata,
) -> Result<()> {
    let (unit, ten_thousandths) = match unit {
        Unit::Meter => (DensityUnit::Inch, 254),
        Unit::Unspecified => (DensityUnit::None, 10_000),
    };
    let [x, y] = [xppu, yppu].map(|count| {
        u32::try_from((u64::from(count) * ten_thousandths + 5000) / 10_000).unwrap_or(0)
    });
    // Writers round either way, and some go through whole pixels per centimetre.
    let is_rounded = |per_inch: u32, per_metre: u32| {
        let error = (u64::from(per_inch) * 10_000).abs_diff(u64::from(per_metre) * ten_thousandths);
        error <= ten_thousandths.max(u64::from(per_inch) * 20)
    };
    match (u16::try_from(x), u16::try_from(y)) {
        _ if xppu == 0 || yppu == 0 => Ok(()),
        _ if x == 0 || y == 0 || !is_rounded(x, xppu) || !is_rounded(y, yppu) => {
            let mut exact = Density::new(DensityUnit::Centimeter, 1, 1);
            exact.ratios = [[xppu, 100], [yppu, 100]];
            Ok(metadata.set_density(exact)?)
        }
        (Ok(x), Ok(y)) => {
            Ok(metadata.set_jfif(Jfif { unit, density: [x, y], ..Jfif::default() })?)
        }
        _ => Ok(metadata.set_density(Density::new(unit, x, y))?),
    }
}

/// Copies the metadata that PNG can hold into `info`.
pub fn write(metadata: &Metadata, info: &mut Info) -> Result<()> {
    info.icc_profile = metadata.icc_profile()?.map(Into::into);
    info.exif_metadata = metadata.exif().map(|exif| exif.to_vec().into());
    info.pixel_dims = metadata.density().map(pixel_dimensions);
    info.utf8_text
        .extend(metadata.whole_xmp()?.map(|packet| ITXtChunk::new(XMP, utf8_or_latin1(&packet))));
    if let resources @ [_, ..] = &metadata.photoshop_resources()?[..] {
        let mut text = format!("\n8bim\n{:8}\n", resources.len());
        for line in resources.chunks(36) {
            for byte in line {
                write!(text, "{byte:02x}").unwrap_or(());
            }
            text.push('\n');
        }
        info.compressed_latin1_text.push(ZTXtChunk::new("Raw profile type 8bim", text));
    }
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

#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
fn pixel_dimensions(density: Density) -> PixelDimensions {
    let (unit, factor) = match density.unit {
        DensityUnit::Inch => (Unit::Meter, 10_000.0 / 254.0),
        DensityUnit::Centimeter => (Unit::Meter, 100.0),
        _ => (Unit::Unspecified, f64::from(density.ratios[0][1].max(density.ratios[1][1]))),
    };
    let [xppu, yppu] = density.values().map(|value| ((value * factor + 0.5) as u32).max(1));
    PixelDimensions { xppu, yppu, unit }
}
