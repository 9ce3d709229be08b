//! Conversion between component rows and pixel rows, with the colour transforms of T.871 and T.872.

pub mod spaces;
mod ycc;

pub use ycc::ycc_to_rgb;

use super::simd::{Isa, SimdLevel, dispatch, load_pixels, store_pixels, unroll};
use crate::image::{OVERHANG, RgbLayout, Sample};

/// The vector arithmetic has room for 12 bits, and relies on bytes saturating at the largest sample.
const VECTOR_PRECISIONS: std::ops::RangeInclusive<u8> = 8..=12;

/// The prefetch distance, in bytes.
const PREFETCH_BYTES: usize = 3072;

/// What the components are, given that the pixels are RGB, or for `Ycck` and `Four` CMYK.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Components {
    /// Red, green and blue themselves.
    Rgb,
    /// Luminance alone. Only [`Conversion::to_components`] takes it.
    Luma,
    YCbCr,
    Ycck,
    /// The four channels themselves.
    Four,
}

/// A conversion between three or four rows of components and a row of pixels.
#[derive(Clone, Copy, Debug)]
pub struct Conversion {
    pub components: Components,
    pub layout: RgbLayout,
    pub precision: u8,
}

impl Conversion {
    /// The layouts of pixels that have their channels in the stream's order.
    pub const THREE: RgbLayout = RgbLayout { channels: 3, ..Self::FOUR };
    pub const FOUR: RgbLayout = RgbLayout { channels: 4, blue_first: false, alpha_first: false };

    fn max(self) -> i32 {
        (1 << self.precision) - 1
    }

    fn has_fourth(self) -> bool {
        matches!(self.components, Components::Ycck | Components::Four)
    }

    fn simd(self, simd: SimdLevel) -> SimdLevel {
        let only_copies = matches!(self.components, Components::Rgb | Components::Four);
        if only_copies || VECTOR_PRECISIONS.contains(&self.precision) {
            simd
        } else {
            SimdLevel::Scalar
        }
    }

    /// Fills `pixels`. Each row has [`OVERHANG`] samples to spare; the fourth is read only for CMYK.
    #[inline]
    pub fn to_pixels<T: Sample>(self, simd: SimdLevel, rows: [&[T]; 4], pixels: &mut [T]) {
        dispatch!(widest self.simd(simd), isa => match isa {
            None => self.to_pixels_scalar(rows, pixels),
            Some(isa) if self.layout.channels == 3 => self.to_pixels_vector::<_, T, 3>(isa, rows, pixels),
            Some(isa) => self.to_pixels_vector::<_, T, 4>(isa, rows, pixels),
        });
    }

    /// Fills as many rows as there are components. Each has [`OVERHANG`] samples to spare.
    pub fn to_components<T: Sample>(self, simd: SimdLevel, pixels: &[T], rows: &mut [&mut [T]]) {
        dispatch!(widest self.simd(simd), isa => match isa {
            None => self.to_components_scalar(pixels, rows),
            Some(isa) if self.layout.channels == 3 => self.to_components_vector::<_, T, 3>(isa, pixels, rows),
            Some(isa) => self.to_components_vector::<_, T, 4>(isa, pixels, rows),
        });
    }

    fn to_pixels_scalar<T: Sample>(self, rows: [&[T]; 4], pixels: &mut [T]) {
        for (x, pixel) in pixels.chunks_exact_mut(self.layout.channels).enumerate() {
            let samples = [rows[0][x].get(), rows[1][x].get(), rows[2][x].get()];
            let colors = match self.components {
                Components::YCbCr => ycc_to_rgb(samples, self.max()),
                Components::Ycck => ycc_to_rgb(samples, self.max()).map(|color| self.max() - color),
                _ => samples,
            };
            pixel.fill(if self.has_fourth() { rows[3][x] } else { T::new(self.max()) });
            for (position, color) in self.layout.positions().into_iter().zip(colors) {
                pixel[position] = T::new(color);
            }
        }
    }

    fn to_components_scalar<T: Sample>(self, pixels: &[T], rows: &mut [&mut [T]]) {
        for (x, pixel) in pixels.chunks_exact(self.layout.channels).enumerate() {
            let colors = self.layout.positions().map(|position| pixel[position].get());
            let samples = match self.components {
                Components::Luma | Components::YCbCr => ycc::from_rgb(colors, self.max()),
                Components::Ycck => ycc::from_rgb(colors.map(|ink| self.max() - ink), self.max()),
                _ => colors,
            };
            for (index, row) in rows.iter_mut().enumerate() {
                row[x] = samples.get(index).map_or_else(|| pixel[3], |&sample| T::new(sample));
            }
        }
    }

    #[inline(always)]
    fn to_pixels_vector<I: Isa, T: Sample, const N: usize>(
        self,
        isa: I,
        rows: [&[T]; 4],
        pixels: &mut [T],
    ) {
        let step = I::BYTES / size_of::<T>();
        let opaque = splat::<I, T>(isa, self.max());
        let mut last = [T::new(0); 4 * OVERHANG];
        // Prefetching stops short of the end of the row, since another thread may be writing what follows.
        let far = size_of_val(pixels).saturating_sub(PREFETCH_BYTES) / (N * I::BYTES);
        for (index, pixels) in pixels.chunks_mut(N * step).enumerate() {
            if index < far {
                prefetch::<I, T, N>(isa, pixels);
            }
            let x = index * step;
            let mut colors = [isa.zero(); 3];
            unroll!(row in ..3 => colors[row] = isa.load(&rows[row][x..x + step]));
            if matches!(self.components, Components::YCbCr | Components::Ycck) {
                colors = ycc::to_rgb_vector::<I, T>(isa, colors, self.max());
            }
            if N == 4 && self.components == Components::Ycck {
                unroll!(row in ..3 => colors[row] = isa.xor(colors[row], opaque));
            }
            if self.layout.blue_first {
                colors.swap(0, 2);
            }
            let fourth =
                if N == 4 && self.has_fourth() { isa.load(&rows[3][x..x + step]) } else { opaque };
            let [a, b, c] = colors;
            let alpha_first = N == 4 && self.layout.alpha_first;
            let ordered = if alpha_first { [fourth, a, b, c] } else { [a, b, c, fourth] };
            let mut channels = [fourth; N];
            unroll!(channel in ..N => channels[channel] = ordered[channel]);
            if pixels.len() == N * step {
                store_pixels(isa, channels, pixels);
            } else {
                store_pixels(isa, channels, &mut last);
                pixels.copy_from_slice(&last[..pixels.len()]);
            }
        }
    }

    #[inline(always)]
    fn to_components_vector<I: Isa, T: Sample, const N: usize>(
        self,
        isa: I,
        pixels: &[T],
        rows: &mut [&mut [T]],
    ) {
        let step = I::BYTES / size_of::<T>();
        let mut last = [T::new(0); 4 * OVERHANG];
        for (index, mut pixels) in pixels.chunks(N * step).enumerate() {
            prefetch::<I, T, N>(isa, pixels);
            if pixels.len() < N * step {
                last[..pixels.len()].copy_from_slice(pixels);
                pixels = &last;
            }
            let channels = load_pixels::<I, T, N>(isa, pixels);
            let mut colors = if N == 4 && self.layout.alpha_first {
                [channels[1], channels[2], channels[N - 1]]
            } else {
                [channels[0], channels[1], channels[2]]
            };
            if self.layout.blue_first {
                colors.swap(0, 2);
            }
            if N == 4 && self.components == Components::Ycck {
                unroll!(row in ..3 => colors[row] = isa.xor(colors[row], splat::<I, T>(isa, self.max())));
            }
            let x = index * step;
            if self.components == Components::Luma {
                let luma = ycc::from_rgb_vector::<I, T>(isa, colors, self.max())[0];
                isa.store(luma, &mut rows[0][x..x + step]);
                continue;
            }
            if matches!(self.components, Components::YCbCr | Components::Ycck) {
                colors = ycc::from_rgb_vector::<I, T>(isa, colors, self.max());
            }
            unroll!(row in ..3 => isa.store(colors[row], &mut rows[row][x..x + step]));
            if N == 4 && self.has_fourth() {
                isa.store(channels[N - 1], &mut rows[3][x..x + step]);
            }
        }
    }
}

/// The pixels of a large image come from main memory, and the CPU's own prefetching stops at each page.
#[inline(always)]
fn prefetch<I: Isa, T: Sample, const N: usize>(isa: I, pixels: &[T]) {
    let start = pixels.as_ptr().cast::<u8>().wrapping_add(PREFETCH_BYTES);
    unroll!(line in ..(N * I::BYTES).div_ceil(64) => isa.prefetch(start.wrapping_add(line * 64)));
}

#[inline(always)]
fn splat<I: Isa, T: Sample>(isa: I, sample: i32) -> I::V {
    isa.splat16(if T::WIDE { sample } else { sample * 0x101 } as i16)
}

/// The luminance of a colour.
pub fn luma(rgb: [i32; 3]) -> i32 {
    ycc::from_rgb(rgb, 0)[0]
}
