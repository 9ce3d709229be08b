//! Rearranging elements among several vectors, lane by lane.

use super::{Isa, unroll};
use crate::image::Sample;

/// A fixed rearrangement of the elements of `N` vectors, worked out at compile time.
#[derive(Debug)]
pub struct Permutation<const N: usize> {
    /// For each output and input vector, the shuffle that picks the output's bytes from that input.
    shuffles: [[[u8; 16]; N]; N],
    needed: [[bool; N]; N],
    /// For each byte of the output, its place in the input.
    sources: [[u8; 16]; N],
}

impl<const N: usize> Permutation<N> {
    /// `sources` gives, for each element of the output, its place in the input.
    pub const fn new(sources: &[usize], element_bytes: usize) -> Self {
        let mut permutation =
            Self { shuffles: [[[0x80; 16]; N]; N], needed: [[false; N]; N], sources: [[0; 16]; N] };
        let mut to = 0;
        while to < N * 16 {
            let from = sources[to / element_bytes] * element_bytes + to % element_bytes;
            permutation.shuffles[to / 16][from / 16][to % 16] = (from % 16) as u8;
            permutation.needed[to / 16][from / 16] = true;
            permutation.sources[to / 16][to % 16] = from as u8;
            to += 1;
        }
        permutation
    }

    /// The rearrangement that reads the elements as `rows` rows, and writes them column by column.
    const fn transposition(rows: usize, element_bytes: usize) -> Self {
        let count = N * 16 / element_bytes;
        let mut sources = [0; 128];
        let mut to = 0;
        while to < count {
            sources[to] = to % rows * (count / rows) + to / rows;
            to += 1;
        }
        Self::new(&sources, element_bytes)
    }

    /// Rearranges each lane. Without byte shuffles there must be one lane, and elements of two bytes.
    #[inline(always)]
    pub fn apply<I: Isa>(&self, isa: I, inputs: [I::V; N]) -> [I::V; N] {
        debug_assert!(I::SHUFFLES || I::LANES == 1);
        let mut outputs = [isa.zero(); N];
        if !I::SHUFFLES {
            let (words, elements): (&[u16], &mut [u16]) =
                (bytemuck::cast_slice(&inputs), bytemuck::cast_slice_mut(&mut outputs));
            unroll!(to in ..N => unroll!(index in ..8 => {
                elements[to * 8 + index] = words[usize::from(self.sources[to][index * 2]) / 2];
            }));
            return outputs;
        }
        unroll!(to in ..N => unroll!(from in ..N => if self.needed[to][from] {
            outputs[to] = isa.or(outputs[to], isa.shuffle8(inputs[from], isa.splat_lane(&self.shuffles[to][from])));
        }));
        outputs
    }
}

/// Alternates the first half of all the elements with the second half: 0 1 2 3 4 5 becomes 0 3 1 4 2 5.
#[inline(always)]
fn interleave<I: Isa, const N: usize>(isa: I, inputs: [I::V; N], wide: bool) -> [I::V; N] {
    let mut outputs = inputs;
    unroll!(index in ..N => {
        let (first, mut second) = (inputs[index / 2], inputs[usize::midpoint(index, N)]);
        if N % 2 == 1 {
            // The second half starts in the middle of a vector.
            second = if index.is_multiple_of(2) { isa.zip_high64(second, second) } else { isa.zip_low64(second, second) };
        }
        outputs[index] = match (index % 2, wide) {
            (0, false) => isa.zip_low8(first, second),
            (_, false) => isa.zip_high8(first, second),
            (0, true) => isa.zip_low16(first, second),
            (_, true) => isa.zip_high16(first, second),
        };
    });
    outputs
}

/// Undoes [`interleave`]: the even elements, then the odd ones.
#[inline(always)]
fn deinterleave<I: Isa, const N: usize>(isa: I, inputs: [I::V; N], wide: bool) -> [I::V; N] {
    let mut halves = [isa.zero(); 8];
    unroll!(index in ..2 * N => {
        let input = inputs[index % N];
        halves[index] = match (index < N, wide) {
            (true, false) => isa.and(input, isa.splat16(0xFF)),
            (false, false) => isa.shift_right_u16(input, 8),
            (true, true) => isa.shift_right32(isa.shift_left32(input, 16), 16),
            (false, true) => isa.shift_right32(input, 16),
        };
    });
    let mut outputs = inputs;
    unroll!(index in ..N => {
        let (first, second) = (halves[2 * index], halves[2 * index + 1]);
        outputs[index] = if wide { isa.narrow32(first, second) } else { isa.narrow16_to_u8(first, second) };
    });
    outputs
}

/// Transposes 8 x 8 elements of 16 bits.
#[inline(always)]
pub fn transpose16<I: Isa>(isa: I, rows: [I::V; 8]) -> [I::V; 8] {
    interleave(isa, interleave(isa, interleave(isa, rows, true), true), true)
}

/// Writes one vector of each of three or four channels as pixels.
///
/// Interleaving doubles each element's index modulo one less than their number, so a few rounds make any
/// transposition with a side that is a power of two.
#[inline(always)]
pub fn store_pixels<I: Isa, T: Sample, const N: usize>(
    isa: I,
    channels: [I::V; N],
    pixels: &mut [T],
) {
    let mut vectors = channels;
    if N == 4 {
        vectors = interleave(isa, interleave(isa, vectors, T::WIDE), T::WIDE);
    } else if I::SHUFFLES {
        vectors = const { &Permutation::<N>::transposition(N, size_of::<T>()) }.apply(isa, vectors);
    } else {
        unroll!(_round in ..5 - size_of::<T>() => vectors = deinterleave(isa, vectors, T::WIDE));
    }
    let bytes = &mut bytemuck::cast_slice_mut(pixels)[..N * I::BYTES];
    unroll!(index in ..N => isa.store_lanes(vectors[index], &mut bytes[index * 16..], N * 16));
}

/// Reads pixels as one vector for each of their three or four channels.
#[inline(always)]
pub fn load_pixels<I: Isa, T: Sample, const N: usize>(isa: I, pixels: &[T]) -> [I::V; N] {
    let bytes = &bytemuck::cast_slice(pixels)[..N * I::BYTES];
    let mut vectors = [isa.zero(); N];
    unroll!(index in ..N => vectors[index] = isa.load_lanes(&bytes[index * 16..], N * 16));
    if N == 3 && I::SHUFFLES {
        return const { &Permutation::<N>::transposition(16 / size_of::<T>(), size_of::<T>()) }
            .apply(isa, vectors);
    }
    unroll!(_round in ..5 - size_of::<T>() => vectors = interleave(isa, vectors, T::WIDE));
    vectors
}
