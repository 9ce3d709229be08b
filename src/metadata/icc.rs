//! An ICC profile, cut into numbered segments (T.872 6.5.2).

use crate::error::{Cause, Result};
use crate::io::Output;
use crate::syntax::marker;

pub const MARKER: u8 = marker::APP0 + 2;
pub const SIGNATURE: &[u8; 12] = b"ICC_PROFILE\0";

/// The pieces of the profile among these APP2 payloads, in order.
///
/// Gives `None` if there are none, or if their numbers are not exactly 1 to the count that each states.
pub fn icc_chunks<'a>(
    payloads: impl Iterator<Item = &'a [u8]>,
) -> Option<impl Iterator<Item = &'a [u8]> + Clone> {
    let (mut chunks, mut total) = ([None; 255], None);
    for payload in payloads.filter_map(|payload| payload.strip_prefix(SIGNATURE)) {
        let (&[number, count], chunk) = payload.split_first_chunk()?;
        let place = chunks[..usize::from(count)].get_mut(usize::from(number).checked_sub(1)?)?;
        if *total.get_or_insert(count) != count || place.replace(chunk).is_some() {
            return None;
        }
    }
    let chunks = chunks.into_iter().flatten();
    (chunks.clone().count() == usize::from(total?) && chunks.clone().any(|chunk| !chunk.is_empty()))
        .then_some(chunks)
}

/// The payloads that carry a profile, each as a header and a piece.
pub fn icc_segments(profile: &[u8]) -> Result<impl Iterator<Item = ([u8; 14], &[u8])>> {
    let chunks = profile.chunks(Output::MAX_PAYLOAD - 14);
    let count = u8::try_from(chunks.len())
        .map_err(|_| Cause::Argument("an ICC profile holds at most 16707345 bytes"))?;
    Ok((1..=count).zip(chunks).map(move |(number, chunk)| {
        let mut header = [count; 14];
        header[..12].copy_from_slice(SIGNATURE);
        header[12] = number;
        (header, chunk)
    }))
}
