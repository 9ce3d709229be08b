//! The syntax of flags' values. Each parser's error says what is expected.

use std::str::FromStr;

use clap::ValueEnum;
use panjpeg::{ColorSpace, Conditioning, Region, Restart, Sampling};

type Parsed<T> = Result<T, &'static str>;

/// Exactly `N` numbers with any of `separators` between them.
pub fn numbers<T: FromStr, const N: usize>(text: &str, separators: &[char]) -> Option<[T; N]> {
    let parts = text.split(separators).map(|part| part.trim().parse().ok());
    parts.collect::<Option<Vec<T>>>()?.try_into().ok()
}

/// `1000`, `64M`, `4GiB` or `none`.
pub fn amount(text: &str) -> Parsed<u64> {
    const EXPECTED: &str = "expected a number such as 500000, 64M or 8G, or none";
    let text = text.to_ascii_lowercase();
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim_start() {
        "none" if digits.is_empty() => return Ok(u64::MAX),
        "" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err(EXPECTED),
    };
    digits.parse::<u64>().map(|count| count.saturating_mul(1 << shift)).or(Err(EXPECTED))
}

/// The same, of a size that a file can have.
pub fn bytes(text: &str) -> Parsed<u64> {
    amount(text)
        .ok()
        .filter(|&bytes| bytes > 0)
        .ok_or("expected a number of bytes, such as 50000 or 200K")
}

/// A fraction that is a whole number of eighths, as that number.
pub fn scale(text: &str) -> Parsed<u8> {
    let eighths = numbers::<u16, 2>(text, &['/']).and_then(|fraction| {
        let [above, below] = fraction.map(u32::from);
        (above * 8).checked_div(below).filter(|eighths| eighths * below == above * 8)
    });
    let eighths = eighths.and_then(|eighths| u8::try_from(eighths).ok());
    eighths.filter(|n| (1..=16).contains(n)).ok_or("expected N/8 with N from 1 to 16, such as 1/2")
}

pub fn region(text: &str) -> Parsed<Region> {
    match numbers(text, &[',']) {
        Some([x, y, width, height]) if width > 0 && height > 0 => {
            Ok(Region { x, y, width, height })
        }
        _ => Err("expected left, top, width and height, such as 100,50,640,480"),
    }
}

/// A width and a height, of which one may be zero.
pub fn size(text: &str) -> Parsed<[u32; 2]> {
    let sides = numbers(text, &['x', 'X', ',']).filter(|sides| *sides != [0; 2]);
    sides.ok_or("expected a width and a height such as 640x480, or 0x480 for the height alone")
}

pub fn thresholds(text: &str) -> Parsed<[u16; 3]> {
    numbers(text, &[',']).ok_or("expected three numbers, such as 3,7,21")
}

/// A name in J:a:b notation, or one component's factors as `HxV`.
pub fn sampling(text: &str) -> Parsed<Sampling> {
    let factors = match text.replace(':', "").as_str() {
        "444" => Some([1, 1]),
        "422" => Some([2, 1]),
        "420" => Some([2, 2]),
        "440" => Some([1, 2]),
        "411" => Some([4, 1]),
        "441" => Some([1, 4]),
        "410" => Some([4, 2]),
        _ => numbers(text, &['x', 'X']),
    };
    factors
        .and_then(|[horizontal, vertical]| Sampling::new(horizontal, vertical).ok())
        .ok_or("expected 444, 422, 420, 440, 411, 441, 410, or factors from 1x1 to 4x4")
}

/// Rows of MCUs, or with the suffix `B` single MCUs, as cjpeg has it.
pub fn restart(text: &str) -> Parsed<Restart> {
    let mcus = text.strip_suffix(['b', 'B']);
    match mcus.unwrap_or(text).parse() {
        Ok(0) => Ok(Restart::None),
        Ok(count) if mcus.is_some() => Ok(Restart::Mcus(count)),
        Ok(count) => Ok(Restart::Rows(count)),
        Err(_) => Err("expected a number of MCU rows such as 1, or of MCUs such as 16B"),
    }
}

/// The bounds L and U and the split Kx of a DAC segment.
pub fn conditioning(text: &str) -> Parsed<Conditioning> {
    match numbers(text, &[',']) {
        Some([dc_lower, dc_upper @ ..=15, ac_split @ 1..=63]) if dc_lower <= dc_upper => {
            Ok(Conditioning { dc_lower, dc_upper, ac_split })
        }
        _ => Err("expected L,U,K with 0 <= L <= U <= 15 and K from 1 to 63, such as 0,1,5"),
    }
}

/// `white`, `black` or six hexadecimal digits.
pub fn color(text: &str) -> Parsed<[u8; 3]> {
    let digits = match text.to_ascii_lowercase().as_str() {
        "white" => "ffffff",
        "black" => "000000",
        _ => text.strip_prefix('#').unwrap_or(text),
    };
    match u32::from_str_radix(digits, 16).map(u32::to_be_bytes) {
        Ok([_, color @ ..]) if digits.len() == 6 => Ok(color),
        _ => Err("expected white, black or RRGGBB in hexadecimal"),
    }
}

/// One density for both directions, or `XxY`.
pub fn density(text: &str) -> Parsed<[u16; 2]> {
    let pair = text.parse().ok().map(|both| [both; 2]).or(numbers(text, &['x', 'X']));
    pair.filter(|pair| !pair.contains(&0)).ok_or("expected 1 to 65535, such as 300 or 204x196")
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ColorSpaceName {
    #[value(alias = "grey")]
    Gray,
    Ycbcr,
    Rgb,
    Cmyk,
    Ycck,
    InvertedGray,
    Ycbcr709,
    Ycbcr601,
    PhotoYcc,
    Cmy,
    PositiveCmyk,
    PositiveYcck,
    Lab,
    Unknown,
}

impl From<ColorSpaceName> for ColorSpace {
    fn from(name: ColorSpaceName) -> Self {
        match name {
            ColorSpaceName::Gray => Self::Gray,
            ColorSpaceName::Ycbcr => Self::YCbCr,
            ColorSpaceName::Rgb => Self::Rgb,
            ColorSpaceName::Cmyk => Self::Cmyk,
            ColorSpaceName::Ycck => Self::Ycck,
            ColorSpaceName::InvertedGray => Self::InvertedGray,
            ColorSpaceName::Ycbcr709 => Self::YCbCr709,
            ColorSpaceName::Ycbcr601 => Self::YCbCr601,
            ColorSpaceName::PhotoYcc => Self::PhotoYcc,
            ColorSpaceName::Cmy => Self::Cmy,
            ColorSpaceName::PositiveCmyk => Self::PositiveCmyk,
            ColorSpaceName::PositiveYcck => Self::PositiveYcck,
            ColorSpaceName::Lab => Self::Lab,
            ColorSpaceName::Unknown => Self::Unknown,
        }
    }
}
