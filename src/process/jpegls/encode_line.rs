//! Encoding one line (T.87 A.8).

use std::ops::Range;

use super::code_queue::{CodeQueue, Entries};
use super::line_buffer::{LineBuffer, Lines, specialize};
use super::model::{Model, RunOrder, Statistics, interruption, with_sign};
use crate::dsp::gradients::{self, KnownLine};
use crate::dsp::simd::{SimdLevel, dispatch, unroll};
use crate::entropy::golomb::{Code, GolombWriter};

/// The code for a whole run segment, or for a partial one at the end of a line (A.7.1.2).
const RUN_SEGMENT: Code = Code { bits: 1, length: 1 };

/// Encodes the current line of `lines`, and replaces it with what a decoder will reconstruct.
pub fn encode_line(
    simd: SimdLevel,
    model: &mut Model,
    lines: &mut LineBuffer,
    scratch: &mut [Vec<u16>; 3],
    entries: &mut Entries,
    writer: &mut GolombWriter,
) {
    let (scan, step, count) = (model.parameters, lines.step(), lines.samples());
    let (regions, max_value, above) = (scan.regions, scan.max_value as u16, &lines.above[..]);
    if scan.near == 0 {
        let known = KnownLine { above, line: &lines.line, step, count, regions, max_value };
        known.model(simd, scratch.each_mut().map(Vec::as_mut_slice));
    } else {
        gradients::upper_contexts(simd, regions, above, step, count, &mut scratch[0]);
    }
    let queue = CodeQueue::new(entries, simd, &scan, writer);
    specialize!(step, scan.near, encode(simd, model, lines, scratch, queue));
}

#[inline(never)]
fn encode<const N: usize, const LOSSLESS: bool>(
    simd: SimdLevel,
    model: &mut Model,
    lines: &mut LineBuffer,
    scratch: &[Vec<u16>; 3],
    queue: CodeQueue,
) {
    let modelled = scratch.each_ref().map(|samples| samples.as_chunks().0);
    dispatch!(simd, _ => {
        let mut encoder = LineEncoder::<N, LOSSLESS> { model: model.statistics(), queue };
        if LOSSLESS {
            encoder.lossless_line(lines.lines(), modelled);
        } else {
            encoder.near_lossless_line(lines.lines(), modelled[0]);
        }
        encoder.queue.flush();
    });
}

/// Encodes pixels of `N` samples.
struct LineEncoder<'a, const N: usize, const LOSSLESS: bool> {
    model: Statistics<'a>,
    queue: CodeQueue<'a>,
}

impl<const N: usize, const LOSSLESS: bool> LineEncoder<'_, N, LOSSLESS> {
    /// Encodes a line whose contexts, predictions and samples come from [`KnownLine::model`].
    #[inline(always)]
    fn lossless_line(&mut self, mut lines: Lines<N>, modelled: [&[[u16; N]]; 3]) {
        let (width, mut x) = (lines.line.len(), 0);
        while x < width {
            if modelled[0][x] == [0; N] {
                x = self.run(&mut lines, x);
                continue;
            }
            let end = width.min(x + self.queue.make_room::<N>());
            x += self.regular_pixels(&modelled, x..end);
        }
    }

    /// Encodes pixels until a run starts, and returns how many. Not inlined, so that it has enough registers.
    #[inline(never)]
    fn regular_pixels(&mut self, modelled: &[&[[u16; N]]; 3], pixels: Range<usize>) -> usize {
        let contexts = &modelled[0][pixels.clone()];
        let (predictions, samples) = (&modelled[1][pixels.clone()], &modelled[2][pixels]);
        let (scan, known) = (self.model.scan, &mut *self.model.contexts);
        let (mut room, mut x) = (self.queue.room::<N>(contexts.len()), 0);
        while x < contexts.len() && contexts[x] != [0; N] {
            unroll!(c in ..N => {
                let context = &mut known[usize::from(contexts[x][c])];
                let prediction = scan.clamp(i32::from(predictions[x][c]) + context.correction());
                let (coding, error) = (context.coding(), scan.reduce(i32::from(samples[x][c]) - prediction));
                room.set(x, c, coding, error);
                context.record::<LOSSLESS>(coding, error, &scan);
            });
            x += 1;
        }
        self.queue.keep(x * N);
        x
    }

    /// Encodes a line with NEAR > 0, where each context depends on the previous reconstructed sample.
    #[inline(always)]
    fn near_lossless_line(&mut self, mut lines: Lines<N>, upper: &[[u16; N]]) {
        let (scan, width) = (self.model.scan, lines.line.len());
        let (upper, mut left, mut x) = (&upper[..width], lines.before.map(i32::from), 0);
        while x < width {
            let (mut contexts, corner) = ([0; N], lines.corners[x]);
            unroll!(c in ..N => {
                contexts[c] = self.model.regions.context(upper[x][c], corner[c], left[c]);
            });
            if contexts.iter().fold(0, |any, context| any | context) == 0 {
                x = self.run(&mut lines, x);
                left = lines.line[x - 1].map(i32::from);
                continue;
            }
            self.queue.make_room::<N>();
            let mut room = self.queue.room::<N>(1);
            unroll!(c in ..N => {
                let (index, sign) = (contexts[c].unsigned_abs() as usize, contexts[c] >> 31);
                let neighbours = [left[c], lines.above[x][c].into(), corner[c].into()];
                let context = &mut self.model.contexts[index];
                let prediction = context.predict(neighbours, sign, &scan);
                let error = scan.quantize::<LOSSLESS>(i32::from(lines.line[x][c]) - prediction);
                left[c] = scan.clamp(prediction + scan.scale::<LOSSLESS>(error));
                lines.line[x][c] = left[c] as u16;
                let (coding, error) = (context.coding(), scan.reduce(with_sign(error, sign)));
                room.set(0, c, coding, error);
                context.record::<LOSSLESS>(coding, error, &scan);
            });
            self.queue.keep(N);
            x += 1;
        }
    }

    /// Encodes the run that starts at `start` and the pixel that interrupts it. Returns where they end.
    #[inline(always)]
    fn run(&mut self, lines: &mut Lines<N>, start: usize) -> usize {
        let pixel = start.checked_sub(1).map_or(lines.before, |x| lines.line[x]);
        let (rest, order) = (&mut lines.line[start..], &mut *lines.run_order);
        let length = self.measure_run(pixel, rest);
        let mut left = length;
        while left >= order.segment_length() {
            self.queue.push_code(RUN_SEGMENT);
            left -= order.segment_length();
            order.lengthen();
        }
        let Some(next) = rest.get_mut(length) else {
            if left > 0 {
                self.queue.push_code(RUN_SEGMENT);
            }
            return start + length;
        };
        self.queue.push_code(Code { bits: left as u32, length: order.bits() + 1 });
        self.interruption(next, pixel, lines.above[start + length], order);
        start + length + 1
    }

    /// Counts the leading pixels of `rest` within NEAR of `pixel`, and sets them to `pixel` (A.7.1.1).
    #[inline(always)]
    fn measure_run(&self, pixel: [u16; N], rest: &mut [[u16; N]]) -> usize {
        let near = if LOSSLESS { 0 } else { self.model.scan.near as u16 };
        let is_near = |other: &[u16; N]| (0..N).all(|c| other[c].abs_diff(pixel[c]) <= near);
        let mut length = 0;
        while length < rest.len() && is_near(&rest[length]) {
            if !LOSSLESS {
                rest[length] = pixel;
            }
            length += 1;
        }
        length
    }

    /// Encodes the pixel that interrupts a run of `left` (A.7.2).
    #[inline(always)]
    fn interruption(
        &mut self,
        pixel: &mut [u16; N],
        left: [u16; N],
        above: [u16; N],
        order: &mut RunOrder,
    ) {
        let scan = &self.model.scan;
        let limit = order.interrupt(scan.limit);
        for (c, sample) in pixel.iter_mut().enumerate() {
            let (kind, prediction, sign) =
                interruption::<N>(left[c].into(), above[c].into(), scan.near);
            let error = scan.quantize::<LOSSLESS>(i32::from(*sample) - prediction);
            if !LOSSLESS {
                *sample = scan.clamp(prediction + scan.scale::<LOSSLESS>(error)) as u16;
            }
            let error = scan.reduce(with_sign(error, sign));
            let context = &mut self.model.interruptions[kind];
            let value = context.map(error);
            self.queue.push_code(limit.code(value, context.order()));
            context.record(error, value, scan);
        }
    }
}
