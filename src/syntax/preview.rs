//! Counting the scans that lie ahead, so that too many can be refused before any is decoded.

use super::{Input, MarkerSearch, marker};

/// How many more scans of the present frame start in `held` and then `rest`.
///
/// They begin with the data of a scan, and `held` ends with a marker or a segment, if it has any bytes.
#[must_use]
pub fn scans_ahead<'a>(held: &'a [u8], mut rest: &'a [u8]) -> u64 {
    let (mut input, mut search, mut count) = (Input::whole(held), MarkerSearch::default(), 0);
    let mut refill = |input: &mut Input<'a>| {
        if input.bytes.is_empty() {
            input.bytes = std::mem::take(&mut rest);
        }
    };
    loop {
        refill(&mut input);
        let Some((code, _)) = search.next(&mut input) else { break };
        refill(&mut input);
        match code {
            // In JPEG-LS a low code is data.
            ..marker::SOF0 | marker::RST0..=marker::RST7 => continue,
            marker::SOS => count += 1,
            marker::DHT | marker::DAC | marker::DQT..=marker::DRI | marker::LSE => {}
            _ if marker::is_metadata(code) || matches!(code, marker::SRS | marker::DQS) => {}
            _ => break,
        }
        let Some(&length) = input.bytes.first_chunk() else { break };
        input.take(u16::from_be_bytes(length).into());
    }
    count
}
