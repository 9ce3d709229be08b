//! An ICC profile, split into numbered APP2 segments (T.872 6.5.2).

use arrayvec::ArrayVec;

use crate::error::{Cause, Result};
use crate::image::ColorSpace;
use crate::io::Output;
use crate::syntax::marker;

pub const MARKER: u8 = marker::APP0 + 2;
pub const SIGNATURE: &[u8; 12] = b"ICC_PROFILE\0";
/// The signature, the sequence number and the count.
pub const HEADER_BYTES: usize = 14;

/// Finds the positions of a profile's chunks among APP2 payloads, ordered by sequence number.
///
/// Returns `None` if there are none, or if their numbers are not exactly 1 to the count that each states.
pub fn chunk_order<'a>(payloads: impl Iterator<Item = &'a [u8]>) -> Option<ArrayVec<u32, 255>> {
    const ABSENT: u32 = u32::MAX;
    let (mut order, mut has_data) = (ArrayVec::new(), false);
    for (position, payload) in (0..ABSENT).zip(payloads) {
        let Some(payload) = payload.strip_prefix(SIGNATURE) else { continue };
        let (&[number, count], chunk) = payload.split_first_chunk()?;
        if order.is_empty() {
            order.extend(std::iter::repeat_n(ABSENT, count.into()));
        }
        let earlier =
            std::mem::replace(order.get_mut(usize::from(number).checked_sub(1)?)?, position);
        if order.len() != usize::from(count) || earlier != ABSENT {
            return None;
        }
        has_data |= !chunk.is_empty();
    }
    (has_data && !order.contains(&ABSENT)).then_some(order)
}

/// Returns the chunks of the profile in order, if the APP2 payloads hold all of them.
pub fn icc_chunks<'a>(
    payloads: impl Iterator<Item = &'a [u8]> + Clone,
) -> Option<impl Iterator<Item = &'a [u8]> + Clone> {
    let order = chunk_order(payloads.clone())?.into_iter();
    Some(order.filter_map(move |index| payloads.clone().nth(index as usize)?.get(HEADER_BYTES..)))
}

/// Splits a profile into APP2 payloads, each as a header and a chunk.
pub fn icc_segments(profile: &[u8]) -> Result<impl Iterator<Item = ([u8; HEADER_BYTES], &[u8])>> {
    let chunks = profile.chunks(Output::MAX_PAYLOAD - HEADER_BYTES);
    let count = u8::try_from(chunks.len())
        .map_err(|_| Cause::Argument("an ICC profile holds at most 16707345 bytes"))?;
    Ok((1..=count).zip(chunks).map(move |(number, chunk)| {
        let mut header = [count; HEADER_BYTES];
        header[..12].copy_from_slice(SIGNATURE);
        header[12] = number;
        (header, chunk)
    }))
}

/// Returns the signature of a profile's colour space, or `None` if the data is not a profile (ICC.1 7.2).
pub fn profile_space(profile: &[u8]) -> Option<[u8; 4]> {
    (profile.get(36..40)? == b"acsp").then(|| profile[16..].first_chunk().copied())?
}

/// Whether a profile may describe pixels that are stored in a colour space.
pub fn suits(profile: &[u8], space: ColorSpace) -> bool {
    let expected: &[&[u8; 4]] = match (space, space.components()) {
        (_, None) => return true,
        (ColorSpace::Lab, _) => &[b"Lab "],
        (_, Some(1)) => &[b"GRAY"],
        (_, Some(3)) => &[b"RGB ", b"YCbr", b"CMY "],
        _ => &[b"CMYK"],
    };
    profile_space(profile).is_none_or(|found| expected.contains(&&found))
}

/// Whether an image looks much the same without this profile: it is grey, or has the primaries of sRGB.
pub fn is_like_srgb(profile: &[u8]) -> bool {
    /// X and Y of each primary under D50, with 16 fractional bits.
    const PRIMARIES: [(&[u8; 4], [u32; 2]); 3] =
        [(b"rXYZ", [28578, 14581]), (b"gXYZ", [25241, 46981]), (b"bXYZ", [9376, 3972])];
    let word = |at: usize| Some(u32::from_be_bytes(*profile.get(at..)?.first_chunk()?));
    let is_near = |(name, expected): (&[u8; 4], [u32; 2])| {
        let mut tags = profile.get(132..)?.chunks_exact(12).take(word(128)? as usize);
        let offset =
            u32::from_be_bytes(*tags.find(|tag| tag.starts_with(name))?[4..].first_chunk()?);
        let found =
            [word((offset as usize).checked_add(8)?)?, word((offset as usize).checked_add(12)?)?];
        Some((0..2).all(|index| found[index].abs_diff(expected[index]) < 650))
    };
    match profile_space(profile).as_ref() {
        None | Some(b"GRAY") => true,
        Some(b"RGB ")
            if memchr::memmem::find(profile, b"sRGB").is_some()
                && is_near(PRIMARIES[0]).is_none() =>
        {
            true
        }
        _ => PRIMARIES.into_iter().all(|primary| is_near(primary) == Some(true)),
    }
}
