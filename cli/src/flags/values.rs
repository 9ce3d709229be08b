//! Parsers for the values of flags. Each error says what was expected.

use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use panjpeg::internal::ranges::SCALE;
use panjpeg::{ColorSpace, Conditioning, Profile, Region, Restart, Sampling};

type Parsed<T> = Result<T, &'static str>;

/// Parses exactly `N` numbers, separated by any of `separators`.
pub fn numbers<T: FromStr, const N: usize>(text: &str, separators: &[char]) -> Option<[T; N]> {
    let parts = text.split(separators).map(|part| part.trim().parse().ok());
    parts.collect::<Option<Vec<T>>>()?.try_into().ok()
}

/// Parses `3` or `1.25`, as a numerator and a power of ten.
fn decimal(text: &str) -> Option<[u64; 2]> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    Some([
        format!("{whole}{fraction}").parse().ok()?,
        10_u64.checked_pow(fraction.len().try_into().ok()?)?,
    ])
}

/// Parses `1000`, `1.5M`, `4GiB` or `none`.
pub fn amount(text: &str) -> Parsed<u64> {
    const EXPECTED: &str = "expected a number such as 500000, 64M or 8G, or none";
    let text = text.to_ascii_lowercase();
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let shift = match unit.trim_start() {
        "none" if digits.is_empty() => return Ok(u64::MAX),
        "" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err(EXPECTED),
    };
    let [numerator, denominator] =
        decimal(digits).filter(|it| it[1] == 1 || shift > 0).ok_or(EXPECTED)?;
    Ok(u64::try_from((u128::from(numerator) << shift) / u128::from(denominator))
        .unwrap_or(u64::MAX))
}

/// Parses a nonzero file size, in the syntax of [`amount`].
pub fn bytes(text: &str) -> Parsed<u64> {
    amount(text)
        .ok()
        .filter(|&bytes| bytes > 0)
        .ok_or("expected a number of bytes, such as 50000 or 200K")
}

/// Parses a fraction or a decimal, and returns it as a whole number of eighths.
pub fn scale(text: &str) -> Result<u8, String> {
    let fraction = numbers(text, &['/']).or_else(|| decimal(text));
    let eighths = fraction.and_then(|fraction| {
        let [numerator, denominator] = fraction.map(u128::from);
        (numerator * 8)
            .checked_div(denominator)
            .filter(|eighths| eighths * denominator == numerator * 8)
    });
    let eighths = eighths.and_then(|eighths| u8::try_from(eighths).ok());
    let expected = format!("expected N/8 with N from {} to {}, such as 1/2", SCALE.min, SCALE.max);
    eighths.and_then(|eighths| SCALE.check(eighths).ok()).ok_or(expected)
}

/// Parses `X,Y,W,H`, or jpegtran's `WxH+X+Y`.
pub fn region(text: &str) -> Parsed<Region> {
    let geometry = text.split_once('+').and_then(|(size, corner)| {
        let ([x, y], [width, height]) = (numbers(corner, &['+'])?, numbers(size, &['x', 'X'])?);
        Some([x, y, width, height])
    });
    match geometry.or_else(|| numbers(text, &[','])) {
        Some([x, y, width, height]) if width > 0 && height > 0 => {
            Ok(Region { x, y, width, height })
        }
        _ => Err("expected left, top, width and height, such as 100,50,640,480"),
    }
}

/// Parses a width and a height, of which one may be zero.
pub fn size(text: &str) -> Parsed<[u32; 2]> {
    let sides = numbers(text, &['x', 'X', ',']).filter(|sides| *sides != [0; 2]);
    sides.ok_or("expected a width and a height such as 640x480, or 0x480 for the height alone")
}

pub fn thresholds(text: &str) -> Parsed<[u16; 3]> {
    numbers(text, &[',']).ok_or("expected three numbers, such as 3,7,21")
}

/// Parses a name in J:a:b notation, or one component's factors as `HxV`.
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

/// Parses a count of MCU rows, or of MCUs with the suffix `B`, as cjpeg does.
pub fn restart(text: &str) -> Parsed<Restart> {
    let mcus = text.strip_suffix(['b', 'B']);
    match mcus.unwrap_or(text).parse() {
        Ok(0) => Ok(Restart::None),
        Ok(count) if mcus.is_some() => Ok(Restart::Mcus(count)),
        Ok(count) => Ok(Restart::Rows(count)),
        Err(_) => Err("expected a number of MCU rows such as 1, or of MCUs such as 16B"),
    }
}

/// Parses the DC bounds L and U and the AC split Kx of a DAC segment.
pub fn conditioning(text: &str) -> Parsed<Conditioning> {
    match numbers(text, &[',']) {
        Some([dc_lower, dc_upper @ ..=15, ac_split @ 1..=63]) if dc_lower <= dc_upper => {
            Ok(Conditioning { dc_lower, dc_upper, ac_split })
        }
        _ => Err("expected L,U,K with 0 <= L <= U <= 15 and K from 1 to 63, such as 0,1,5"),
    }
}

/// Parses `white`, `black` or six hexadecimal digits.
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

/// Parses `XxY`, or one number for both directions.
pub fn density(text: &str) -> Parsed<[u16; 2]> {
    let pair = text.parse().ok().map(|both| [both; 2]).or(numbers(text, &['x', 'X']));
    pair.filter(|pair| !pair.contains(&0)).ok_or("expected 1 to 65535, such as 300 or 204x196")
}

pub fn profile() -> impl TypedValueParser<Value = &'static Profile> {
    let names = Profile::all().map(|profile| PossibleValue::new(profile.id).help(profile.name()));
    PossibleValuesParser::new(names)
        .try_map(|id| Profile::named(&id).ok_or("there is no such profile"))
}

/// Names for the values of a flag. A name may be followed by aliases, as in `gray|grey`.
pub type Choices<T> = &'static [(&'static str, T)];

/// Parses one of the names in `choices`.
pub fn one_of<T: Copy + Send + Sync>(choices: Choices<T>) -> impl TypedValueParser<Value = T> {
    let possible = |names: &'static str| {
        let mut names = names.split('|');
        PossibleValue::new(names.next().unwrap_or_default()).aliases(names)
    };
    let parser = PossibleValuesParser::new(choices.iter().map(|choice| possible(choice.0)));
    parser.try_map(move |text| {
        let found = choices.iter().find(|choice| possible(choice.0).matches(&text, true));
        found.map(|choice| choice.1).ok_or("there is no such value")
    })
}

pub const COLOR_SPACES: Choices<ColorSpace> = &[
    ("gray|grey", ColorSpace::Gray),
    ("ycbcr", ColorSpace::YCbCr),
    ("rgb", ColorSpace::Rgb),
    ("cmyk", ColorSpace::Cmyk),
    ("ycck", ColorSpace::Ycck),
    ("inverted-gray", ColorSpace::InvertedGray),
    ("ycbcr709", ColorSpace::YCbCr709),
    ("ycbcr601", ColorSpace::YCbCr601),
    ("photo-ycc", ColorSpace::PhotoYcc),
    ("cmy", ColorSpace::Cmy),
    ("positive-cmyk", ColorSpace::PositiveCmyk),
    ("positive-ycck", ColorSpace::PositiveYcck),
    ("lab", ColorSpace::Lab),
    ("unknown", ColorSpace::Unknown),
];
