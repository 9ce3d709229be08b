//! An ICC profile, split into numbered APP2 segments (T.872 6.5.2).

use arrayvec::ArrayVec;

use crate::error::{Cause, Result};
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
