//! Encoding one line (T.87 A.8).

use super::model::{Model, RunOrder, Statistics, interruption, with_sign};
use super::track::{Lines, Track, for_each_kind};
use crate::dsp::Level;
use crate::dsp::gradients::{self, KnownLine};
use crate::dsp::simd::{dispatch, unroll};
use crate::entropy::golomb::{Codes, GolombCursor, GolombWriter};

/// Encodes the track's line, and leaves in it what a decoder will reconstruct.
pub fn encode_line(
    level: Level,
    model: &mut Model,
    track: &mut Track,
    scratch: &mut [Vec<u16>; 3],
    writer: &mut GolombWriter,
) {
    let (scan, step, count) = (model.parameters, track.step(), track.samples());
    let (regions, max_value, above) = (scan.regions, scan.max_value as u16, track.above());
    if scan.near == 0 {
        let known = KnownLine { above, line: track.line(), step, count, regions, max_value };
        known.model(level, scratch.each_mut().map(Vec::as_mut_slice));
    } else {
        gradients::upper_contexts(level, regions, above, step, count, &mut scratch[0]);
    }
    for_each_kind!(step, scan.near, encode(level, model, track, scratch, writer));
}

#[inline(never)]
fn encode<const N: usize, const LOSSLESS: bool>(
    level: Level,
    model: &mut Model,
    track: &mut Track,
    scratch: &[Vec<u16>; 3],
    writer: &mut GolombWriter,
) {
    let modelled = scratch.each_ref().map(|samples| samples.as_chunks().0);
    dispatch!(level, _isa => {
        let mut encoder =
            LineEncoder::<N, LOSSLESS> { model: model.statistics(), cursor: writer.cursor() };
        if LOSSLESS {
            encoder.known_line(track.lines(), modelled);
        } else {
            encoder.approximate_line(track.lines(), modelled[0]);
        }
    });
}

/// Encodes pixels of `N` samples.
struct LineEncoder<'a, const N: usize, const LOSSLESS: bool> {
    model: Statistics<'a>,
    cursor: GolombCursor<'a>,
}

impl<const N: usize, const LOSSLESS: bool> LineEncoder<'_, N, LOSSLESS> {
    /// Without loss, the contexts and predictions come from [`KnownLine::model`].
    #[inline(always)]
    fn known_line(&mut self, mut lines: Lines<N>, modelled: [&[[u16; N]]; 3]) {
        let (width, mut x) = (lines.line.len(), 0);
        let [contexts, predictions, samples] = modelled;
        let (contexts, predictions, samples) =
            (&contexts[..width], &predictions[..width], &samples[..width]);
        while x < width {
            if contexts[x] == [0; N] {
                x = self.run(&mut lines, x);
                continue;
            }
            // Pixels of one sample go in pairs, which share a store.
            let mut codes = None;
            unroll!(turn in ..if N == 1 { 2 } else { 1 } => {
                if turn == 0 || x < width && contexts[x] != [0; N] {
                    unroll!(c in ..N => {
                        let index = usize::from(contexts[x][c]);
                        let correction = self.model.contexts[index].correction();
                        let prediction = self.model.scan.clamp(i32::from(predictions[x][c]) + correction);
                        self.regular(&mut codes, index, i32::from(samples[x][c]) - prediction);
                    });
                    x += 1;
                }
            });
            self.cursor.store(codes);
        }
    }

    /// With loss, each sample waits for the reconstruction of the one before.
    #[inline(always)]
    fn approximate_line(&mut self, mut lines: Lines<N>, upper: &[[u16; N]]) {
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
            let mut codes = None;
            unroll!(c in ..N => {
                let (index, sign) = (contexts[c].unsigned_abs() as usize, contexts[c] >> 31);
                let neighbours = [left[c], lines.above[x][c].into(), corner[c].into()];
                let prediction = self.model.contexts[index].predict(neighbours, sign, &scan);
                let error = scan.quantize::<LOSSLESS>(i32::from(lines.line[x][c]) - prediction);
                left[c] = scan.clamp(prediction + scan.scale::<LOSSLESS>(error));
                lines.line[x][c] = left[c] as u16;
                self.regular(&mut codes, index, with_sign(error, sign));
            });
            self.cursor.store(codes);
            x += 1;
        }
    }

    #[inline(always)]
    fn regular(&mut self, codes: &mut Option<Codes>, index: usize, error: i32) {
        let (scan, context) = (&self.model.scan, &mut self.model.contexts[index]);
        let error = scan.reduce(error);
        let (value, order) = context.map::<LOSSLESS>(error);
        context.record::<LOSSLESS>(error, scan);
        self.cursor.join(codes, value, order, scan.limit);
    }

    /// Encodes the run that starts at `start` and the pixel that interrupts it. Returns where they end.
    #[inline(always)]
    fn run(&mut self, lines: &mut Lines<N>, start: usize) -> usize {
        let pixel = start.checked_sub(1).map_or(lines.before, |x| lines.line[x]);
        let (rest, order) = (&mut lines.line[start..], &mut *lines.run_order);
        let length = self.measure_run(pixel, rest);
        let mut left = length;
        while left >= order.stretch() {
            self.cursor.put(1, 1);
            left -= order.stretch();
            order.lengthen();
        }
        let Some(next) = rest.get_mut(length) else {
            if left > 0 {
                self.cursor.put(1, 1);
            }
            return start + length;
        };
        self.cursor.put(left as u32, order.bits() + 1);
        self.interruption(next, pixel, lines.above[start + length], order);
        start + length + 1
    }

    /// How many pixels at the start of `rest` may stand as `pixel`, which they then become (A.7.1.1).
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
        let (limit, mut codes) = (order.interrupt(scan.limit), None);
        for (c, sample) in pixel.iter_mut().enumerate() {
            let (kind, prediction, sign) =
                interruption::<N>(left[c].into(), above[c].into(), scan.near);
            let error = scan.quantize::<LOSSLESS>(i32::from(*sample) - prediction);
            if !LOSSLESS {
                *sample = scan.clamp(prediction + scan.scale::<LOSSLESS>(error)) as u16;
            }
            let (error, context) =
                (scan.reduce(with_sign(error, sign)), &mut self.model.interruptions[kind]);
            let value = context.map(error);
            self.cursor.join(&mut codes, value, context.order(), limit);
            context.record(error, value, scan);
        }
        self.cursor.store(codes);
    }
}
