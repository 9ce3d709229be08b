//! Each vector kernel against its scalar definition, and the transforms against their formula.

#![allow(
    clippy::cast_possible_truncation,
    clippy::cast_precision_loss,
    reason = "small numbers meet floating point"
)]

use std::f64::consts::PI;

use panjpeg::internal::{
    Block, Components, Conversion, ForwardDct, InverseDct, Method, OVERHANG, Sample, SampleRange,
    SimdLevel, Wide, ZIGZAG, order, resample, smooth,
};
use testkit::{Random, assert_same};

/// Runs a kernel at every SIMD level, asserts that all match the scalar result, and returns that.
#[track_caller]
fn on_every_simd<T: PartialEq + std::fmt::Debug>(
    case: impl std::fmt::Debug,
    kernel: impl Fn(SimdLevel) -> Vec<T>,
) -> Vec<T> {
    let scalar = kernel(SimdLevel::Scalar);
    SimdLevel::available()
        .skip(1)
        .for_each(|simd| assert_same(&kernel(simd), &scalar, (simd, &case)));
    scalar
}

/// Generates random samples, often only the two extremes, which make sums overflow.
fn samples<T: Sample>(random: &mut Random, count: usize, precision: u8) -> Vec<T> {
    let (max, extremes, period) =
        ((1 << precision) - 1, random.one_in(2), random.pick(&[1, 1, 4, 999]));
    let mut value = 0;
    let mut next = |index: usize| {
        if index.is_multiple_of(period) {
            value = if extremes { random.pick(&[0, max]) } else { random.within(0..=max) };
        }
        T::new(value)
    };
    (0..count).map(&mut next).collect()
}

fn values<T: Sample>(samples: &[T]) -> Vec<i32> {
    samples.iter().map(|sample| sample.get()).collect()
}

/// Returns the weight of one coefficient in one sample (T.81 A.3.3).
fn basis(position: usize, x: usize, y: usize) -> f64 {
    let axis = |u: usize, x: usize| {
        if u == 0 { 0.5_f64.sqrt() } else { ((2 * x + 1) as f64 * u as f64 * PI / 16.0).cos() }
    };
    axis(ZIGZAG[position] % 8, x) * axis(ZIGZAG[position] / 8, y) / 4.0
}

#[test]
fn this_cpu_has_a_simd_level_to_test() {
    assert!(
        SimdLevel::available().count() > 1
            || !cfg!(any(target_arch = "x86_64", target_arch = "aarch64"))
    );
}

fn check_transforms<T: Sample>(precision: u8) {
    let (range, stride) = (SampleRange::unsigned(precision), 5 * 16 + OVERHANG);
    for seed in 0..1500 {
        let random = &mut Random(seed);
        let (count, largest) = (random.within(1..=5), random.pick(&[1, 1, 20, 255, 65535]));
        let quant_table: [u16; 64] = std::array::from_fn(|_| random.within(1..=largest));
        let input = samples::<T>(random, 8 * stride, precision);
        let mut blocks: Vec<Block> = on_every_simd(seed, |simd| {
            let mut blocks = vec![[0; 64]; count];
            ForwardDct::new(&quant_table, range).run(simd, &input, stride, &mut blocks);
            blocks
        });
        for (position, &step) in quant_table.iter().enumerate() {
            let term = |i: usize| {
                f64::from(input[i / 8 * stride + i % 8].get() - i32::from(range.center))
                    * basis(position, i % 8, i / 8)
            };
            let exact = (0..64).map(term).sum::<f64>() / f64::from(step);
            let error = (f64::from(blocks[0][position]) - exact).abs();
            assert!(error <= if T::WIDE { 2.0 } else { 1.0 }, "{seed} {position}");
        }

        // Some blocks are made sparse, and some get coefficients that no image could give.
        let kept = random.pick(&[1, 10, 15, 64, 64]);
        let wild = random.pick(&[0, 0, 1 << (precision + 2), i16::MAX]);
        for block in &mut blocks {
            block[kept..].fill(0);
            for _ in 0..if wild > 0 { random.pick(&[1, 64]) } else { 0 } {
                block[random.within(0..=kept - 1)] =
                    random.pick(&[-wild - 1, wild]) / random.within(1..=3);
            }
        }
        for size in [8, random.within(1..=16)] {
            let output = on_every_simd((seed, size), |simd| {
                let mut output = vec![T::new(0); 16 * stride];
                InverseDct::new(&quant_table, size, range).run(simd, &blocks, &mut output, stride);
                output
                    .chunks(stride)
                    .take(size)
                    .flat_map(|row| values(&row[..count * size]))
                    .collect()
            });
            let dequantized = |k: usize| f64::from(blocks[0][k]) * f64::from(quant_table[k]);
            let tolerance = 1.0 + (0..64).map(|k| dequantized(k).abs()).sum::<f64>() / 16384.0;
            for (x, y) in (0..if size == 8 { 64 } else { 0 }).map(|i| (i % 8, i / 8)) {
                let exact = (0..64).map(|k| dequantized(k) * basis(k, x, y)).sum::<f64>()
                    + f64::from(range.center);
                let error =
                    f64::from(output[y * count * 8 + x]) - exact.clamp(0.0, range.max.into());
                assert!(error.abs() <= tolerance, "{seed}");
            }
        }
    }
}

#[test]
fn transforms_agree_with_each_other_and_with_the_formula() {
    check_transforms::<u8>(8);
    check_transforms::<Wide>(12);
}

fn check_factored_transforms<T: Sample>(precision: u8) {
    let (range, stride) = (SampleRange::unsigned(precision), 5 * 8 + OVERHANG);
    for seed in 0..400 {
        let random = &mut Random(seed);
        let (count, largest) = (random.within(1..=5), random.pick(&[1, 20, 255, 65535]));
        let quant_table: [u16; 64] = std::array::from_fn(|_| random.within(1..=largest));
        let input = samples::<T>(random, 8 * stride, precision);
        let [accurate, _, float] = [Method::Accurate, Method::Fast, Method::Float].map(|method| {
            on_every_simd((seed, method), |simd| {
                let mut blocks = vec![[0; 64]; count];
                let transform = ForwardDct::new(&quant_table, range).with_method(method);
                transform.run(simd, &input, stride, &mut blocks);
                blocks
            })
        });
        let mut pairs = accurate.as_flattened().iter().zip(float.as_flattened());
        assert!(pairs.all(|(a, b)| a.abs_diff(*b) <= 2), "{seed}");

        let wild: Vec<Block> =
            (0..count).map(|_| [0; 64].map(|_| random.within(i16::MIN..=i16::MAX))).collect();
        let render = |blocks: &[Block], method, wraps| {
            on_every_simd((seed, method), |simd| {
                let mut output = vec![T::new(0); 8 * stride];
                let transform = InverseDct::new(&quant_table, 8, range).with_method(method);
                transform.wrapping(wraps).run(simd, blocks, &mut output, stride);
                output.chunks(stride).flat_map(|row| values(&row[..count * 8])).collect()
            })
        };
        for method in [Method::Accurate, Method::Fast, Method::Float] {
            render(&wild, method, true);
            render(&accurate, method, true);
        }
        let [exact, float] = [Method::Accurate, Method::Float].map(|m| render(&accurate, m, false));
        assert!(exact.iter().zip(float).all(|(a, b)| a.abs_diff(b) <= 2), "{seed}");

        let natural = on_every_simd(seed, |simd| {
            let (mut natural, mut back) = (vec![[0; 64]; count], vec![[0; 64]; count]);
            order::blocks_to_natural(simd, &wild, &mut natural);
            order::blocks_to_zigzag(simd, &natural, &mut back);
            assert_eq!(back, wild);
            natural
        });
        assert_eq!(ZIGZAG.map(|place| natural[count - 1][place]), wild[count - 1]);
    }
}

#[test]
fn factored_transforms_agree_with_each_other_and_with_the_accurate_one() {
    check_factored_transforms::<u8>(8);
    check_factored_transforms::<Wide>(12);
}

#[test]
fn input_smoothing_agrees_at_every_simd_level() {
    for seed in 0..300 {
        let random = &mut Random(seed);
        let (width, strength) = (random.within(1..=70), random.within(0..=100));
        let rows: [Vec<u8>; 4] = [(); 4].map(|()| samples(random, 2 * width + OVERHANG, 8));
        let rows = rows.each_ref().map(Vec::as_slice);
        on_every_simd(seed, |simd| {
            let [mut same, mut half] = [(); 2].map(|()| vec![0; width + OVERHANG]);
            smooth::smooth::<u8, 1>(simd, &rows[..3], strength, width, &mut same);
            smooth::smooth::<u8, 2>(simd, &rows, strength, width, &mut half);
            [&same[..width], &half[..width]].concat()
        });
    }
}

fn check_colors<T: Sample>(precision: u8) {
    use Components::{Four, Luma, YCbCr, Ycck};
    use panjpeg::PixelFormat::{Abgr, Argb, Bgr, Bgra, Rgb, Rgba};
    for seed in 0..600 {
        let random = &mut Random(seed);
        let components = random.pick(&[Components::Rgb, Luma, YCbCr, Ycck, Four]);
        let (layout, count) = match components {
            Ycck | Four => (Conversion::FOUR, 4),
            _ => (
                random.pick(&[Rgb, Bgr, Rgba, Bgra, Argb, Abgr]).rgb_layout().unwrap(),
                if components == Luma { 1 } else { 3 },
            ),
        };
        let conversion = Conversion { components, layout, precision };
        let width = random.within(1..=200);
        let pixels = samples::<T>(random, width * layout.channels, precision);
        on_every_simd((seed, conversion), |simd| {
            let mut rows = vec![vec![T::new(0); width + OVERHANG]; count];
            let mut targets: Vec<_> = rows.iter_mut().map(Vec::as_mut_slice).collect();
            conversion.to_components(simd, &pixels, &mut targets);
            rows.iter().flat_map(|row| values(&row[..width])).collect()
        });
        let rows = [(); 4].map(|()| samples::<T>(random, width + OVERHANG, precision));
        on_every_simd((seed, conversion), |simd| {
            let mut pixels = vec![T::new(0); width * layout.channels];
            conversion.to_pixels(simd, rows.each_ref().map(Vec::as_slice), &mut pixels);
            values(&pixels)
        });
    }
}

#[test]
fn colour_conversions_agree() {
    check_colors::<u8>(8);
    check_colors::<u8>(5);
    check_colors::<Wide>(12);
    check_colors::<Wide>(16);
}

#[test]
fn every_pair_of_colour_differences_converts_as_t871_says() {
    let conversion =
        Conversion { components: Components::YCbCr, layout: Conversion::THREE, precision: 8 };
    let rows = [2, 1, 0].map(|byte| {
        (0..65536 + 64_u32).map(|index| (index | 0x80_0000).to_le_bytes()[byte]).collect::<Vec<_>>()
    });
    let pixels = on_every_simd("all", |simd| {
        let mut pixels = vec![0; 3 * 65536];
        conversion.to_pixels(simd, [&rows[0], &rows[1], &rows[2], &rows[0]], &mut pixels);
        pixels
    });
    for (index, pixel) in pixels.chunks(3).enumerate() {
        let [y, cb, cr] = rows.each_ref().map(|row| f64::from(row[index]));
        let (cb, cr) = (cb - 128.0, cr - 128.0);
        let exact =
            [y + 1.402 * cr, y - (0.114 * 1.772 * cb + 0.299 * 1.402 * cr) / 0.587, y + 1.772 * cb];
        for (&sample, exact) in pixel.iter().zip(exact) {
            assert!((f64::from(sample) - exact.clamp(0.0, 255.0)).abs() < 0.51);
        }
    }
}

fn check_resampling<T: Sample>(precision: u8) {
    for seed in 0..400 {
        let random = &mut Random(seed);
        let (width, both) = (random.within(1..=100), random.one_in(2));
        let [upper, lower] =
            [(); 2].map(|()| samples::<T>(random, 2 * width + OVERHANG, precision));
        let run = |count: usize, kernel: &dyn Fn(SimdLevel, &mut [T])| {
            on_every_simd(seed, |simd| {
                let mut output = vec![T::new(0); count + OVERHANG];
                kernel(simd, &mut output);
                values(&output[..count])
            })
        };
        run(width, &|simd, output| {
            let rows = &[&upper[..], &lower][..=usize::from(both)];
            resample::shrink(simd, rows, 2, 1, width, output);
        });
        run(width, &|simd, output| {
            resample::upsample_nearest(simd, &upper, 1, 2, &mut output[..width]);
        });
        if precision <= 12 {
            run(2 * width, &|simd, output| {
                resample::upsample_triangle(simd, &upper, both.then_some(&lower), width, output);
            });
            run(width, &|simd, output| {
                resample::upsample_triangle_vertically(
                    simd,
                    &upper,
                    &lower,
                    both,
                    &mut output[..width],
                );
            });
        }
    }
}

#[test]
fn resampling_agrees() {
    check_resampling::<u8>(8);
    check_resampling::<Wide>(12);
    check_resampling::<Wide>(16);
}

#[test]
fn both_forms_of_the_golomb_order_are_the_least_shift_that_reaches_the_sum() {
    use panjpeg::internal::{golomb_order, golomb_order_in_vectors};
    for count in 1..=u32::from(u16::MAX) {
        for edge in (0..=15).map(|shift| count << shift) {
            for sum in [0, edge - 1, edge, edge + 1, edge + 200] {
                let least = (0..32).find(|&shift| u64::from(count) << shift >= sum.into()).unwrap();
                let found = [golomb_order(sum, count), golomb_order_in_vectors(sum, count)];
                assert_eq!(found, [least; 2], "{sum} over {count}");
            }
        }
    }
}
