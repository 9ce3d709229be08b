//! HP's reversible colour transforms, modulo the range of the samples.
//!
//! They are sums and shifts of whole rows, which the compiler vectorises by itself.

use super::simd::{SimdLevel, dispatch};
use crate::image::{ColorTransform, Sample};

type Rows<'a, T> = [&'a mut [T]; 3];

/// Replaces rows of red, green and blue with their transform.
pub fn forward<T: Sample>(simd: SimdLevel, kind: ColorTransform, precision: u8, rows: Rows<T>) {
    let (mask, half) = (u16::MAX >> (16 - precision), 1 << (precision - 1));
    let minus = move |a: u16, b: u16| a.wrapping_sub(b).wrapping_add(half) & mask;
    match kind {
        ColorTransform::None => {}
        ColorTransform::Hp1 => map(simd, rows, |[r, g, b]| [minus(r, g), g, minus(b, g)]),
        ColorTransform::Hp2 => {
            map(simd, rows, |[r, g, b]| [minus(r, g), g, minus(b, r.midpoint(g))]);
        }
        ColorTransform::Hp3 => map(simd, rows, |[r, g, b]| {
            let (blue, red) = (minus(b, g), minus(r, g));
            [g.wrapping_add(blue.midpoint(red) / 2).wrapping_sub(half / 2) & mask, blue, red]
        }),
    }
}

/// Undoes [`forward`].
pub fn inverse<T: Sample>(simd: SimdLevel, kind: ColorTransform, precision: u8, rows: Rows<T>) {
    let (mask, half) = (u16::MAX >> (16 - precision), 1 << (precision - 1));
    let plus = move |a: u16, b: u16| a.wrapping_add(b).wrapping_add(half) & mask;
    match kind {
        ColorTransform::None => {}
        ColorTransform::Hp1 => map(simd, rows, |[red, g, blue]| [plus(red, g), g, plus(blue, g)]),
        ColorTransform::Hp2 => map(simd, rows, |[red, g, blue]| {
            let r = plus(red, g);
            [r, g, plus(blue, r.midpoint(g))]
        }),
        ColorTransform::Hp3 => map(simd, rows, |[luma, blue, red]| {
            let g = luma.wrapping_sub(blue.midpoint(red) / 2).wrapping_add(half / 2) & mask;
            [plus(red, g), g, plus(blue, g)]
        }),
    }
}

fn map<T: Sample>(simd: SimdLevel, rows: Rows<T>, change: impl Fn([u16; 3]) -> [u16; 3]) {
    let [first, second, third] = rows;
    dispatch!(simd, _ => for ((a, b), c) in first.iter_mut().zip(second).zip(third) {
        let [x, y, z] = change([a.get() as u16, b.get() as u16, c.get() as u16]);
        *a = T::new(x.into());
        *b = T::new(y.into());
        *c = T::new(z.into());
    });
}
