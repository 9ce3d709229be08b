//! Reading the fields of one segment.

use std::ops::RangeInclusive;

use crate::error::{Cause, Error, Parameter, Result};

/// A cursor over a segment's payload, whose errors name the segment and the clause that defines it.
#[derive(Debug)]
pub struct Fields<'a> {
    rest: &'a [u8],
    length: usize,
    segment: &'static str,
    clause: &'static str,
}

impl<'a> Fields<'a> {
    pub fn new(payload: &'a [u8], segment: &'static str, clause: &'static str) -> Self {
        Self { rest: payload, length: payload.len() + 2, segment, clause }
    }

    /// Adds `count` bytes that precede the payload to the segment length that errors report.
    #[must_use]
    pub fn after(self, count: usize) -> Self {
        Self { length: self.length + count, ..self }
    }

    /// Returns the unread bytes.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| self.wrong_length())
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.bytes(1)?[0])
    }

    /// Reads a byte as its high and low four bits.
    pub fn nibbles(&mut self) -> Result<(u8, u8)> {
        self.byte().map(|byte| (byte >> 4, byte & 15))
    }

    pub fn word(&mut self) -> Result<u16> {
        Ok(u16::from_be_bytes([self.byte()?, self.byte()?]))
    }

    /// Reads a big-endian number of `count` bytes, at most four.
    pub fn number(&mut self, count: usize) -> Result<u32> {
        Ok(self.bytes(count)?.iter().fold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    /// Returns `value` if it is in `range`, and otherwise an error that names `parameter`.
    pub fn within<T: Copy + Into<u32>>(
        &self,
        parameter: Parameter,
        value: T,
        range: RangeInclusive<u32>,
    ) -> Result<T> {
        let is_valid = range.contains(&value.into());
        if is_valid { Ok(value) } else { Err(self.forbidden(parameter, value)) }
    }

    /// Checks that nothing is left.
    pub fn finish(&self) -> Result<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.wrong_length()) }
    }

    pub fn forbidden(&self, parameter: Parameter, value: impl Into<u32>) -> Error {
        let Self { segment, clause, .. } = *self;
        Cause::Parameter { segment, parameter, value: value.into(), clause }.into()
    }

    pub fn wrong_length(&self) -> Error {
        let Self { segment, length, clause, .. } = *self;
        Cause::SegmentLength { segment, length, clause }.into()
    }
}
