//! Which of libjpeg's errors a malformed segment gets.
//!
//! libjpeg fails at the first bad field, before it asks its source for the rest. So these checks take
//! as much of a payload as has come, and pass whatever they cannot see yet.

use panjpeg::internal::{Frame, marker};

use crate::message::{
    JERR_BAD_COMPONENT_ID, JERR_BAD_HUFF_TABLE, JERR_BAD_LENGTH, JERR_DAC_INDEX, JERR_DAC_VALUE,
    JERR_DHT_INDEX, JERR_DQT_INDEX, JERR_EMPTY_IMAGE, Result, require,
};

/// Checks the start of a payload that is to have `len` bytes.
pub fn screen(code: u8, len: usize, seen: &[u8], frame: Option<&Frame>) -> Result {
    match code {
        marker::DQT => quant_tables(len, seen),
        marker::DHT => huffman_tables(len, seen),
        marker::DAC => conditioning(len, seen),
        marker::DRI => require(len == 2, JERR_BAD_LENGTH),
        marker::SOS => scan_header(len, seen, frame),
        _ => frame_header(len, seen),
    }
}

fn quant_tables(len: usize, seen: &[u8]) -> Result {
    let mut at = 0;
    while let Some(&destination) = seen.get(at) {
        require(destination & 15 < 4, JERR_DQT_INDEX.with([destination & 15]))?;
        at += if destination < 16 { 65 } else { 129 };
    }
    require(seen.len() < len || at == len, JERR_BAD_LENGTH)
}

fn huffman_tables(len: usize, seen: &[u8]) -> Result {
    let mut at = 0;
    while len - at > 16 {
        let Some(&[destination, ref counts @ ..]) = seen[at..].first_chunk::<17>() else {
            return Ok(());
        };
        let symbols: usize = counts.iter().map(|&count| usize::from(count)).sum();
        at += 17 + symbols;
        require(symbols <= 256 && at <= len, JERR_BAD_HUFF_TABLE)?;
        if at > seen.len() {
            return Ok(());
        }
        require(destination & !16 < 4, JERR_DHT_INDEX.with([destination & !16]))?;
    }
    require(at == len, JERR_BAD_LENGTH)
}

fn conditioning(len: usize, seen: &[u8]) -> Result {
    for &[destination, value] in seen.as_chunks().0 {
        require(destination < 32, JERR_DAC_INDEX.with([destination]))?;
        require(destination >= 16 || value & 15 <= value >> 4, JERR_DAC_VALUE.with([value]))?;
    }
    require(seen.len() < len || len.is_multiple_of(2), JERR_BAD_LENGTH)
}

fn frame_header(len: usize, seen: &[u8]) -> Result {
    let &[_, y0, y1, x0, x1, count, ..] = seen else { return require(len >= 6, JERR_BAD_LENGTH) };
    require(y0 | y1 != 0 && x0 | x1 != 0 && count != 0, JERR_EMPTY_IMAGE)?;
    require(len == 6 + 3 * usize::from(count), JERR_BAD_LENGTH)
}

fn scan_header(len: usize, seen: &[u8], frame: Option<&Frame>) -> Result {
    let Some((&count, rest)) = seen.split_first() else { return require(len > 0, JERR_BAD_LENGTH) };
    require((1..=4).contains(&count) && len == 4 + 2 * usize::from(count), JERR_BAD_LENGTH)?;
    for &[id, _] in rest.as_chunks().0.iter().take(count.into()) {
        let is_known = frame.is_some_and(|frame| frame.components.iter().any(|c| c.id == id));
        require(is_known, JERR_BAD_COMPONENT_ID.with([id]))?;
    }
    Ok(())
}
