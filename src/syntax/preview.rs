//! The segments that lie ahead, so that too much can be refused before any of it is decoded.

use super::{Input, MarkerSearch, marker};

/// The marker and the payload of each segment in `held` and then `rest`, up to the end of the stream or tile.
///
/// They begin with the data of a scan, and `held` ends with a marker or a segment, if it has any bytes.
pub fn segments_ahead<'a>(
    held: &'a [u8],
    mut rest: &'a [u8],
) -> impl Iterator<Item = (u8, &'a [u8])> {
    let (mut input, mut search) = (Input::whole(held), MarkerSearch::default());
    let mut refill = move |input: &mut Input<'a>| {
        if input.bytes.is_empty() {
            input.bytes = std::mem::take(&mut rest);
        }
    };
    std::iter::from_fn(move || {
        loop {
            refill(&mut input);
            let (code, _) = search.next(&mut input)?;
            refill(&mut input);
            match code {
                // In JPEG-LS a low code is data.
                ..marker::SOF0 | marker::RST0..=marker::RST7 => {}
                _ if code == marker::EXP || marker::is_frame(code) || is_within_frame(code) => {
                    let length = u16::from_be_bytes(*input.bytes.first_chunk()?);
                    return Some((code, input.take(length.into()).get(2..).unwrap_or_default()));
                }
                _ => return None,
            }
        }
    })
}

fn is_within_frame(code: u8) -> bool {
    use marker::{DAC, DHT, DQS, DRI, LSE, SOS, SRS};
    matches!(code, DHT | DAC | SOS..=DRI | LSE | SRS | DQS) || marker::is_metadata(code)
}

/// How many of those segments start scans of the present frame.
#[must_use]
pub fn scans_ahead(held: &[u8], rest: &[u8]) -> u64 {
    let codes = segments_ahead(held, rest).map(|(code, _)| code);
    codes.take_while(|&code| is_within_frame(code)).filter(|&code| code == marker::SOS).count()
        as u64
}
