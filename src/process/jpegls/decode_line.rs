//! Decoding one line (T.87 F.1).
//!
//! Two of a sample's three gradients lie in the line above, and are quantized for the whole line in vectors. The
//! third needs the sample just decoded, and takes a table lookup. A pixel whose contexts are all zero starts a
//! run. Every sample is clamped to `0..=MAXVAL`, so corrupt data cannot index out of the tables.

use super::line_buffer::{LineBuffer, Lines, specialize};
use super::model::{Model, RunOrder, Statistics, interruption, with_sign};
use crate::dsp::gradients;
use crate::dsp::simd::{SimdLevel, dispatch, unroll};
use crate::entropy::CodeError;
use crate::entropy::golomb::GolombReader;

/// Decodes the next line into `lines`. It stops at the first error.
pub fn decode_line(
    simd: SimdLevel,
    model: &mut Model,
    lines: &mut LineBuffer,
    scratch: &mut [u16],
    reader: &mut GolombReader,
) -> Result<(), CodeError> {
    lines.advance();
    let (regions, step) = (model.parameters.regions, lines.step());
    gradients::upper_contexts(simd, regions, &lines.above, step, lines.samples(), scratch);
    specialize!(step, model.parameters.near, decode(simd, model, lines, scratch, reader))
}

#[inline(never)]
fn decode<const N: usize, const LOSSLESS: bool>(
    simd: SimdLevel,
    model: &mut Model,
    lines: &mut LineBuffer,
    upper: &[u16],
    reader: &mut GolombReader,
) -> Result<(), CodeError> {
    dispatch!(simd, _ => {
        let mut decoder = LineDecoder::<N, LOSSLESS> { model: model.statistics(), reader: *reader };
        let result = decoder.line(lines.lines(), upper.as_chunks().0);
        *reader = decoder.reader;
        result
    })
}

/// Decodes pixels of `N` samples.
struct LineDecoder<'a, 'b, const N: usize, const LOSSLESS: bool> {
    model: Statistics<'a>,
    reader: GolombReader<'b>,
}

impl<const N: usize, const LOSSLESS: bool> LineDecoder<'_, '_, N, LOSSLESS> {
    #[inline(always)]
    fn line(&mut self, lines: Lines<N>, upper: &[[u16; N]]) -> Result<(), CodeError> {
        let Lines { corners, above, before, line, run_order } = lines;
        let (upper, mut left, mut x) = (&upper[..line.len()], before.map(i32::from), 0);
        while x < line.len() {
            let mut contexts = [0; N];
            unroll!(c in ..N => {
                contexts[c] = self.model.regions.context(upper[x][c], corners[x][c], left[c]);
            });
            if contexts.iter().fold(0, |any, context| any | context) != 0 {
                unroll!(c in ..N => {
                    let neighbours = [left[c], above[x][c].into(), corners[x][c].into()];
                    left[c] = self.regular(contexts[c], neighbours)?;
                });
            } else {
                x += self.run(left.map(|sample| sample as u16), &mut line[x..], run_order)?;
                if x >= line.len() {
                    break;
                }
                self.interruption(&mut left, above[x], run_order)?;
            }
            line[x] = left.map(|sample| sample as u16);
            x += 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn regular(&mut self, context: i32, neighbours: [i32; 3]) -> Result<i32, CodeError> {
        let (scan, sign) = (&self.model.scan, context >> 31);
        let context = &mut self.model.contexts[context.unsigned_abs() as usize];
        let prediction = context.predict(neighbours, sign, scan);
        let error = context.unmap::<LOSSLESS>(self.reader.read(context.order(), scan.limit)?);
        context.record::<LOSSLESS>(context.coding(), error, scan);
        context.prepare::<LOSSLESS>();
        Ok(scan.reconstruct(prediction + scan.scale::<LOSSLESS>(with_sign(error, sign))))
    }

    /// Decodes a run of `pixel` into the start of `rest`, and returns its length (A.7.1).
    #[inline(always)]
    fn run(
        &mut self,
        pixel: [u16; N],
        rest: &mut [[u16; N]],
        order: &mut RunOrder,
    ) -> Result<usize, CodeError> {
        let mut length = 0;
        while length < rest.len() {
            if self.reader.take(1) == 0 {
                length += self.reader.take(order.bits()) as usize;
                if length >= rest.len() {
                    return Err(CodeError::Run);
                }
                break;
            }
            length += order.segment_length();
            if length <= rest.len() {
                order.lengthen();
            }
        }
        // Most runs are short. Filling past their end is harmless, and needs no branch on the length.
        let length = length.min(rest.len());
        match rest.first_chunk_mut::<8>() {
            Some(start) if length <= 8 => *start = [pixel; 8],
            _ => rest[..length].fill(pixel),
        }
        Ok(length)
    }

    /// Replaces the pixel of a run with the one that interrupts it (A.7.2).
    #[inline(always)]
    fn interruption(
        &mut self,
        pixel: &mut [i32; N],
        above: [u16; N],
        order: &mut RunOrder,
    ) -> Result<(), CodeError> {
        let scan = &self.model.scan;
        let limit = order.interrupt(scan.limit);
        for (sample, above) in pixel.iter_mut().zip(above) {
            let (kind, prediction, sign) = interruption::<N>(*sample, above.into(), scan.near);
            let context = &mut self.model.interruptions[kind];
            let value = self.reader.read(context.order(), limit)?;
            let error = context.unmap(value);
            context.record(error, value, scan);
            *sample = scan.reconstruct(prediction + scan.scale::<LOSSLESS>(with_sign(error, sign)));
        }
        Ok(())
    }
}
