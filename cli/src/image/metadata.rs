//! Metadata checks that all formats share.

use panjpeg::{Metadata, Segment};

use super::Color;
use crate::failure::Result;
use crate::terminal::Subject;

/// Decodes text of unknown encoding: as UTF-8 if valid, otherwise as Latin-1.
pub fn utf8_or_latin1(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from)
}

/// Returns the colour space of an ICC profile, or `None` if the data is not a profile (ICC.1 7.2).
pub fn profile_space(profile: &[u8]) -> Option<Color> {
    (profile.get(36..40)? == b"acsp").then(|| match &profile[16..20] {
        b"GRAY" => Color::Gray,
        b"RGB " => Color::Rgb,
        b"CMYK" => Color::Cmyk,
        _ => Color::Unknown,
    })
}

/// Removes an ICC profile whose colour space is not `color`.
pub fn drop_unsuitable_profile(
    metadata: &mut Metadata,
    color: Color,
    subject: &Subject,
) -> Result<()> {
    let described = metadata.icc_profile()?.and_then(|profile| profile_space(&profile));
    if described.is_some_and(|described| described != color && color != Color::Unknown) {
        subject.warn("its ICC profile is for another colour space, and was left out");
        metadata.set_icc_profile(&[])?;
    }
    Ok(())
}

/// Removes the Multi-Picture Format index, whose offsets point to images that are not copied.
pub fn drop_mpf_index(metadata: &mut Metadata, subject: &Subject) -> Result<()> {
    let is_index =
        |segment: &Segment| segment.marker == 0xe2 && segment.payload.starts_with(b"MPF\0");
    if metadata.segments().any(|segment| is_index(&segment)) {
        subject.warn("it has several pictures, and only the first is used");
        for segment in std::mem::take(metadata).segments().filter(|segment| !is_index(segment)) {
            metadata.add_segment(segment.marker, segment.payload)?;
        }
    }
    Ok(())
}
