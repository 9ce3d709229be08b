//! What every format needs to know about metadata.

use panjpeg::{Metadata, Segment};

use super::Color;
use crate::failure::Result;
use crate::terminal;

/// Text of no stated character set: UTF-8 if it can be, and otherwise Latin-1.
pub fn text_of(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from)
}

/// What an ICC profile describes, if it is one (ICC.1 7.2).
pub fn profile_space(profile: &[u8]) -> Option<Color> {
    (profile.get(36..40)? == b"acsp").then(|| match &profile[16..20] {
        b"GRAY" => Color::Gray,
        b"RGB " => Color::Rgb,
        b"CMYK" => Color::Cmyk,
        _ => Color::Unknown,
    })
}

/// Removes a profile that describes other channels than the picture has by now.
pub fn drop_unsuitable_profile(metadata: &mut Metadata, color: Color, name: &str) -> Result<()> {
    let described = metadata.icc_profile()?.and_then(|profile| profile_space(&profile));
    if described.is_some_and(|described| described != color && color != Color::Unknown) {
        terminal::warn(name, "its ICC profile is for another colour space, and was left out");
        metadata.set_icc_profile(&[])?;
    }
    Ok(())
}

/// Removes the index of a multi-picture file, whose offsets lead to pictures that are not carried over.
pub fn drop_picture_index(metadata: &mut Metadata, name: &str) -> Result<()> {
    let is_index =
        |segment: &Segment| segment.marker == 0xe2 && segment.payload.starts_with(b"MPF\0");
    if metadata.segments().any(|segment| is_index(&segment)) {
        terminal::warn(name, "it has several pictures, and only the first is used");
        for segment in std::mem::take(metadata).segments().filter(|segment| !is_index(segment)) {
            metadata.add_segment(segment.marker, segment.payload)?;
        }
    }
    Ok(())
}
