//! Checks marker segments, and raises the same errors as libjpeg.
//!
//! libjpeg fails at the first bad field, before it asks its source for the rest. So these checks take
//! the part of a payload that has been received, and accept the rest.

use panjpeg::internal::{Frame, marker};

use crate::message::prelude::*;

/// Checks the received part of a payload of `len` bytes.
pub fn check_segment(code: u8, len: usize, received: &[u8], frame: Option<&Frame>) -> Result {
    match code {
        marker::DQT => quant_tables(len, received),
        marker::DHT => huffman_tables(len, received),
        marker::DAC => conditioning(len, received),
        marker::DRI => require(len == 2, JERR_BAD_LENGTH),
        marker::SOS => scan_header(len, received, frame),
        _ => frame_header(len, received),
    }
}

fn quant_tables(len: usize, received: &[u8]) -> Result {
    let mut at = 0;
    while let Some(&destination) = received.get(at) {
        require(destination & 15 < 4, JERR_DQT_INDEX.with([destination & 15]))?;
        at += if destination < 16 { 65 } else { 129 };
    }
    require(received.len() < len || at == len, JERR_BAD_LENGTH)
}

fn huffman_tables(len: usize, received: &[u8]) -> Result {
    let mut at = 0;
    while len - at > 16 {
        let Some(&[destination, ref counts @ ..]) = received[at..].first_chunk::<17>() else {
            return Ok(());
        };
        let symbols: usize = counts.iter().map(|&count| usize::from(count)).sum();
        at += 17 + symbols;
        require(symbols <= 256 && at <= len, JERR_BAD_HUFF_TABLE)?;
        if at > received.len() {
            return Ok(());
        }
        require(destination & !16 < 4, JERR_DHT_INDEX.with([destination & !16]))?;
    }
    require(at == len, JERR_BAD_LENGTH)
}

fn conditioning(len: usize, received: &[u8]) -> Result {
    for &[destination, value] in received.as_chunks().0 {
        require(destination < 32, JERR_DAC_INDEX.with([destination]))?;
        require(destination >= 16 || value & 15 <= value >> 4, JERR_DAC_VALUE.with([value]))?;
    }
    require(received.len() < len || len.is_multiple_of(2), JERR_BAD_LENGTH)
}

fn frame_header(len: usize, received: &[u8]) -> Result {
    let &[_, y0, y1, x0, x1, count, ..] = received else {
        return require(len >= 6, JERR_BAD_LENGTH);
    };
    require(y0 | y1 != 0 && x0 | x1 != 0 && count != 0, JERR_EMPTY_IMAGE)?;
    require(len == 6 + 3 * usize::from(count), JERR_BAD_LENGTH)
}

fn scan_header(len: usize, received: &[u8], frame: Option<&Frame>) -> Result {
    let Some((&count, rest)) = received.split_first() else {
        return require(len > 0, JERR_BAD_LENGTH);
    };
    require((1..=4).contains(&count) && len == 4 + 2 * usize::from(count), JERR_BAD_LENGTH)?;
    for &[id, _] in rest.as_chunks().0.iter().take(count.into()) {
        let is_known = frame.is_some_and(|frame| frame.components.iter().any(|c| c.id == id));
        require(is_known, JERR_BAD_COMPONENT_ID.with([id]))?;
    }
    Ok(())
}
