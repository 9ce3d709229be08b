//! Packs pixels as RGB565, in native byte order.

use panjpeg::ColorSpace;
use panjpeg::internal::ycc_to_rgb;

use crate::abi::Number;

/// What is added to a sample, by row and column, before its low bits are dropped.
const DITHER: [[u8; 4]; 4] = [[10, 2, 8, 0], [6, 14, 4, 12], [9, 1, 11, 3], [5, 13, 7, 15]];

fn word(color: [u8; 3]) -> [u8; 2] {
    let [red, green, blue] = color.map(u16::from);
    (red >> 3 << 11 | green >> 2 << 5 | blue >> 3).to_ne_bytes()
}

/// Packs a row of RGB.
pub fn pack(pixels: &[u8], row: &mut [u8]) {
    for (to, &color) in row.as_chunks_mut().0.iter_mut().zip(pixels.as_chunks().0) {
        *to = word(color);
    }
}

/// Dithers and packs a row of unconverted components. Green keeps one more bit, so it gets half the noise.
///
/// `line` and `column` give the row's starting position in the dither matrix.
pub fn dither(components: &[u8], space: ColorSpace, [line, column]: [usize; 2], row: &mut [u8]) {
    let places =
        row.as_chunks_mut().0.iter_mut().zip(DITHER[line % 4].into_iter().cycle().skip(column % 4));
    if space == ColorSpace::Gray {
        for ((to, noise), gray) in places.zip(components) {
            *to = word([gray.saturating_add(noise); 3]);
        }
        return;
    }
    for ((to, noise), &[a, b, c]) in places.zip(components.as_chunks().0) {
        *to = word(if space == ColorSpace::YCbCr {
            // Noise in the luminance reaches each colour before that is clamped.
            let color =
                |noise: u8| ycc_to_rgb([i32::from(a) + i32::from(noise), b.into(), c.into()], 255);
            [color(noise)[0], color(noise / 2)[1], color(noise)[2]].map(Number::byte)
        } else {
            [a.saturating_add(noise), b.saturating_add(noise / 2), c.saturating_add(noise)]
        });
    }
}
