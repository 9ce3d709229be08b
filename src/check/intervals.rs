//! A scan's data as restart intervals, and the rules of the markers in it (T.81 B.2.1).

use super::report::{Detail, mismatch};
use super::{Report, rules as rule};
use crate::entropy::Stuffing;
use crate::error::Result;
use crate::syntax::{Input, MarkerSearch, marker};

/// One entropy-coded segment.
#[derive(Clone, Copy, Debug)]
pub struct Segment<'a> {
    /// Its bytes, any fill bytes and the marker that ends it.
    pub bytes: &'a [u8],
    pub offset: u64,
    pub stuffing: Stuffing,
    /// The terminating marker and its offset, or `None` at the end of the input.
    pub end: Option<(u8, u64)>,
    /// The first reserved marker within it, which is far more likely damage than the end of the scan.
    reserved: Option<(u8, u64)>,
}

impl<'a> Segment<'a> {
    fn take(input: &mut Input<'a>, stuffing: Stuffing) -> Self {
        let (rest, offset, mut reserved) = (input.bytes, input.offset, None);
        let end = loop {
            match MarkerSearch::default().next(input).map(|(code, _)| (code, input.offset - 2)) {
                Some((..0x80, _)) if stuffing == Stuffing::Bit => {}
                Some(found @ (..marker::SOF0, _)) => reserved = reserved.or(Some(found)),
                end => break end,
            }
        };
        Self { bytes: &rest[..rest.len() - input.bytes.len()], offset, stuffing, end, reserved }
    }

    fn restart(&self) -> Option<(u8, u64)> {
        let restart = self.end.filter(|(code, _)| (marker::RST0..=marker::RST7).contains(code));
        restart.map(|(code, offset)| (code - marker::RST0, offset))
    }

    pub fn end_offset(&self) -> u64 {
        self.end.map_or(self.offset + self.bytes.len() as u64, |(_, offset)| offset)
    }

    /// Converts an index into the unstuffed data to a stream offset.
    pub fn offset_of(&self, index: usize) -> u64 {
        let before = std::iter::once(&0).chain(self.bytes);
        let (after_ff, mut bits) = (if self.stuffing == Stuffing::Bit { 7 } else { 0 }, 0);
        let found = (self.offset..).zip(before).find(|&(_, &before)| {
            bits += if before == 0xFF { after_ff } else { 8 };
            bits > index * 8
        });
        found.map_or(u64::MAX, |(offset, _)| offset).min(self.end_offset())
    }

    /// Checks byte stuffing and reserved markers. Returns whether the segment is worth decoding.
    fn check(&self, report: &mut Report) -> bool {
        let least_marker = if self.stuffing == Stuffing::Bit { 0x80 } else { 1 };
        let is_unstuffed =
            |&at: &usize| matches!(self.bytes[at..], [_, 0xFF, next, ..] if next < least_marker);
        if let Some(index) = memchr::memchr_iter(0xFF, self.bytes).find(is_unstuffed) {
            report.add(rule::DATA_STUFFING, self.offset + index as u64, Detail::None);
        }
        if let Some((code, offset)) = self.reserved {
            report.add(rule::MARKER_RESERVED, offset, Detail::Marker(code));
        }
        self.reserved.is_none()
    }
}

/// Skips a scan's data, and returns the marker that ends it.
pub fn skip(input: &mut Input, stuffing: Stuffing) -> Option<u8> {
    loop {
        let segment = Segment::take(input, stuffing);
        if segment.restart().is_none() {
            return segment.end.map(|(code, _)| code);
        }
    }
}

/// Checks the data of a scan that has `count` intervals, if that is known.
///
/// `walk` decodes the interval with the given index, and returns whether it is valid.
/// Returns the marker that ends the scan, and whether every interval was valid.
pub fn check(
    input: &mut Input,
    count: Option<usize>,
    report: &mut Report,
    mut walk: impl FnMut(usize, &Segment, &mut Report) -> Result<bool>,
) -> Result<(Option<u8>, bool)> {
    let stuffing = report.stuffing();
    let (mut index, mut expected, mut all_valid) = (0, 0, true);
    loop {
        let segment = Segment::take(input, stuffing);
        let is_valid = segment.check(report) && walk(index, &segment, report)?;
        all_valid &= is_valid;
        let is_last = count.is_some_and(|count| index + 1 >= count);
        let Some((number, offset)) = segment.restart() else {
            if let Some(count) = count.filter(|_| !is_last) {
                let detail = mismatch("the number of intervals", index as u64 + 1, count as u64);
                report.add(rule::RESTART_MISSING, segment.end_offset(), detail);
                all_valid = false;
            }
            return Ok((segment.end.map(|(code, _)| code), all_valid));
        };
        if is_last {
            report.add(rule::RESTART_MISPLACED, offset, Detail::Marker(marker::RST0 + number));
            return Ok((skip(input, stuffing), all_valid));
        }
        // After valid data, only the number is wrong. After damaged data, markers were lost too.
        let mut skipped = 0;
        if number != expected {
            report.add(rule::RESTART_NUMBER, offset, mismatch("the number", number, expected));
            let next = Segment::take(&mut Input { ..*input }, stuffing).restart();
            if next.is_none_or(|(next, _)| next != (expected + 1) % 8) {
                skipped = if is_valid { 0 } else { number.wrapping_sub(expected) % 8 };
                expected = number;
            }
        }
        index = (index + 1 + usize::from(skipped)).min(count.map_or(usize::MAX, |count| count - 1));
        expected = (expected + 1) % 8;
    }
}
