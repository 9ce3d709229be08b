//! The transform as Arai, Agui and Nakajima factored it, with five products in each dimension.
//!
//! The other products are folded into the quantization table. One flow graph serves every number type, and so
//! both the fast integer and the floating-point [`Method`](super::Method).

mod forward;
mod inverse;

pub use forward::FactoredForward;
pub use inverse::FactoredInverse;

use crate::dsp::simd::{Isa, unroll};
use crate::image::Sample;

/// What the flow graph leaves out for each frequency `u`: 1, and then `sqrt(2) cos(u pi / 16)`.
const SCALES: [f64; 8] = {
    let [a, b, c] = [1.387_039_845, 1.306_562_965, 1.175_875_602];
    [1.0, a, b, c, 1.0, 0.785_694_958, 0.541_196_100, 0.275_899_379]
};

/// Multiplies a quantization value by the scale of its row-by-row `index`.
pub fn scaled_step(step: u16, index: usize) -> f64 {
    f64::from(step) * SCALES[index / 8] * SCALES[index % 8]
}

/// Like [`scaled_step`] in fixed point, with `bits` fractional bits.
pub fn scaled_step_fixed(step: u16, index: usize, bits: u32) -> i64 {
    let scale = (scaled_step(1 << 14, index) + 0.5) as i64;
    super::weights::descale(i64::from(step) * scale, 14 - bits)
}

/// Converts a factor to 256ths, for the fast method.
#[inline(always)]
fn fixed(factor: f32) -> i16 {
    (factor * 256.0 + 0.5_f32.copysign(factor)) as i16
}

/// A scalar or vector that the flow graph can compute with.
pub trait Number: Copy {
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, factor: f32) -> Self;

    #[inline(always)]
    fn butterfly(self, other: Self) -> (Self, Self) {
        (self.plus(other), self.minus(other))
    }
}

impl Number for f32 {
    fn plus(self, other: Self) -> Self {
        self + other
    }

    fn minus(self, other: Self) -> Self {
        self - other
    }

    fn times(self, factor: f32) -> Self {
        self * factor
    }
}

/// For 12-bit samples.
impl Number for i64 {
    fn plus(self, other: Self) -> Self {
        self + other
    }

    fn minus(self, other: Self) -> Self {
        self - other
    }

    fn times(self, factor: f32) -> Self {
        (self * Self::from(fixed(factor))) >> 8
    }
}

/// For 8-bit samples. It wraps where libjpeg-turbo does on x86, which high-quality images reach.
impl Number for i16 {
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    fn minus(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }

    fn times(self, factor: f32) -> Self {
        let high = |weight: Self| ((i32::from(self << 2) * i32::from(weight << 6)) >> 16) as Self;
        if factor < -2.0 { high(fixed(factor) + 256).minus(self) } else { high(fixed(factor)) }
    }
}

/// A block in each lane, with two vectors of four floats for each row.
type FloatBlock<I> = [[<I as Isa>::V; 2]; 8];

/// Eight `i16` in each lane.
#[derive(Clone, Copy)]
struct Shorts<I: Isa>(I, I::V);

impl<I: Isa> Number for Shorts<I> {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0, self.0.add16(self.1, other.1))
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(self.0, self.0.sub16(self.1, other.1))
    }

    #[inline(always)]
    fn times(self, factor: f32) -> Self {
        let (Self(isa, value), is_large) = (self, factor < -2.0);
        let weight = isa.splat16((fixed(factor) + if is_large { 256 } else { 0 }) << 6);
        let high = Self(isa, isa.mul_high16(isa.shift_left16(value, 2), weight));
        if is_large { high.minus(self) } else { high }
    }
}

/// Four `f32` in each lane.
#[derive(Clone, Copy)]
struct Floats<I: Isa>(I, I::V);

impl<I: Isa> Number for Floats<I> {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0, self.0.add_f32(self.1, other.1))
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(self.0, self.0.sub_f32(self.1, other.1))
    }

    #[inline(always)]
    fn times(self, factor: f32) -> Self {
        Self(self.0, self.0.mul_f32(self.1, self.0.splat32(factor.to_bits() as i32)))
    }
}

/// One direction of the transform, in one dimension.
pub trait Graph {
    fn pass<N: Number>(inputs: [N; 8]) -> [N; 8];

    /// Transforms each row of a block, and transposes it.
    fn across<N: Number>(block: [N; 64]) -> [N; 64] {
        let rows: [[N; 8]; 8] = std::array::from_fn(|y| Self::pass(block.as_chunks().0[y]));
        std::array::from_fn(|index| rows[index % 8][index / 8])
    }

    /// Transforms each column of the block in each lane.
    #[inline(always)]
    fn down_shorts<I: Isa>(isa: I, mut rows: [I::V; 8]) -> [I::V; 8] {
        let mut numbers = [Shorts(isa, rows[0]); 8];
        unroll!(y in ..8 => numbers[y].1 = rows[y]);
        numbers = Self::pass(numbers);
        unroll!(y in ..8 => rows[y] = numbers[y].1);
        rows
    }

    /// Like [`Self::down_shorts`], for rows of two float vectors each.
    #[inline(always)]
    fn down_floats<I: Isa>(isa: I, mut rows: FloatBlock<I>) -> FloatBlock<I> {
        unroll!(half in ..2 => {
            let mut numbers = [Floats(isa, rows[0][0]); 8];
            unroll!(y in ..8 => numbers[y].1 = rows[y][half]);
            numbers = Self::pass(numbers);
            unroll!(y in ..8 => rows[y][half] = numbers[y].1);
        });
        rows
    }
}

/// Rounds as libjpeg-turbo does: 8-bit data by [`Isa::round_f32`] as in its vector code, and 12-bit data,
/// to which the caller has added a half, downwards as in its C code.
pub fn round<T: Sample>(value: f32) -> i16 {
    (if T::WIDE { value.floor() } else { value.round_ties_even() }) as i16
}

/// Sign-extends a row of 16-bit elements to two vectors of 32-bit ones.
#[inline(always)]
pub fn widen<I: Isa>(isa: I, row: I::V) -> [I::V; 2] {
    let (low, high) = (isa.zip_low16(row, row), isa.zip_high16(row, row));
    [isa.shift_right32(low, 16), isa.shift_right32(high, 16)]
}

#[inline(always)]
pub fn to_floats<I: Isa>(isa: I, rows: [I::V; 8]) -> FloatBlock<I> {
    let mut floats = [[isa.zero(); 2]; 8];
    unroll!(y in ..8 => unroll!(half in ..2 => floats[y][half] = isa.to_f32(widen(isa, rows[y])[half])));
    floats
}

/// The vector form of [`round`].
#[inline(always)]
pub fn to_shorts<I: Isa, T: Sample>(isa: I, floats: FloatBlock<I>) -> [I::V; 8] {
    let mut rows = [isa.zero(); 8];
    unroll!(y in ..8 => {
        let (mut nearest, mut borrows) = (floats[y], floats[y]);
        unroll!(half in ..2 => {
            nearest[half] = isa.round_f32(floats[y][half]);
            borrows[half] = isa.shift_right32(isa.sub_f32(floats[y][half], isa.to_f32(nearest[half])), 31);
        });
        rows[y] = isa.narrow32(nearest[0], nearest[1]);
        if T::WIDE {
            rows[y] = isa.saturating_add16(rows[y], isa.narrow32(borrows[0], borrows[1]));
        }
    });
    rows
}

#[inline(always)]
pub fn add_float<I: Isa>(isa: I, values: I::V, addend: f32) -> I::V {
    isa.add_f32(values, isa.splat32(addend.to_bits() as i32))
}

#[inline(always)]
pub fn scale_floats<I: Isa>(isa: I, mut rows: FloatBlock<I>, scales: &[f32; 64]) -> FloatBlock<I> {
    unroll!(y in ..8 => unroll!(half in ..2 => {
        rows[y][half] = isa.mul_f32(rows[y][half], isa.splat_lane(&scales[y * 8 + half * 4..]));
    }));
    rows
}

/// Transposes 8 x 8 elements of 32 bits, a quarter at a time.
#[inline(always)]
pub fn transpose32<I: Isa>(isa: I, rows: FloatBlock<I>) -> FloatBlock<I> {
    let mut columns = rows;
    unroll!(lower in ..2 => unroll!(right in ..2 => {
        let mut quarter = [isa.zero(); 4];
        unroll!(y in ..4 => quarter[y] = rows[lower * 4 + y][right]);
        unroll!(_round in ..2 => {
            let [a, b, c, d] = quarter;
            quarter = [isa.even32(a, b), isa.even32(c, d), isa.odd32(a, b), isa.odd32(c, d)];
        });
        unroll!(x in ..4 => columns[right * 4 + x][lower] = quarter[x]);
    }));
    columns
}
