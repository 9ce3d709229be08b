//! PGM and PPM files, plain or raw.

use std::io::Write;

use panjpeg::Result;
use panjpeg::internal::Cause;

use super::raster::{Raster, Source, big_endian_samples};
use crate::abi::format;
use crate::parameters::Parameters;

const MALFORMED: Cause =
    Cause::Malformed("the PNM file is cut short, or has a number that is out of range");

/// Consumes a decimal number, the whitespace and comments before it, and one byte after it.
fn number<T: std::str::FromStr>(text: &mut &[u8]) -> Option<T> {
    *text = text.trim_ascii_start();
    while text.starts_with(b"#") {
        *text = text[text.iter().position(|&byte| byte == b'\n')?..].trim_ascii_start();
    }
    let (digits, rest) =
        text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let gap =
        if rest.starts_with(b"#") { rest.iter().position(|&byte| byte == b'\n')? } else { 0 };
    *text = rest.get(gap + 1..).unwrap_or_default();
    str::from_utf8(digits).ok()?.parse().ok()
}

pub fn read(file: &[u8], parameters: &Parameters) -> Result<Raster> {
    let Some(([b'P', kind @ (b'2' | b'3' | b'5' | b'6')], mut text)) = file.split_first_chunk()
    else {
        return Err(Cause::Unsupported("a PNM file that is neither PGM nor PPM").into());
    };
    let size = [number(&mut text).ok_or(MALFORMED)?, number(&mut text).ok_or(MALFORMED)?];
    let max = number(&mut text).ok_or(MALFORMED)?;
    if u64::from(size[0]) * u64::from(size[1]) > text.len() as u64 {
        return Err(MALFORMED.into());
    }
    let format = if matches!(kind, b'2' | b'5') { format::GRAY } else { format::RGB };
    let mut raster = Raster::new(size, format, max, parameters)?;
    let mut raw = big_endian_samples(text, max);
    for sample in &mut raster.samples {
        let next = if *kind < b'5' { number(&mut text) } else { raw.next() };
        *sample = next.filter(|&next| next <= max).ok_or(MALFORMED)?;
    }
    Ok(raster)
}

pub fn write(source: &Source, file: &mut impl Write) -> Result<()> {
    let (kind, [width, height]) = (if source.is_gray { 5 } else { 6 }, source.size);
    write!(file, "P{kind}\n{width} {height}\n{}\n", source.max)?;
    source.write_samples(source.max, file)
}
