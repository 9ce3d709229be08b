//! Variable quantization, and the two ways of meeting a size.

use panjpeg::internal::{ForwardDct, OVERHANG, Sample, SampleRange, SimdLevel, Wide};
use panjpeg::{EncodeOptions, ErrorKind, Mode, Region, Restart, ScaleTable};
use testkit::libjpeg::{Encoding, Libjpeg};
use testkit::{Picture, Random, corpus};

use super::{encode_checked, full, peer_full, segment, test_image, through};
use crate::support::{
    assert_fails, assert_kind, assert_mentions, crop, decode, decode_default, decode_options,
    encode, encode_options, encode_with, header_info, options, seeded_image, try_encode,
};

/// Builds a table whose AC values are all `scale`. It equals a table of 16s at that `Q_SCALE`.
fn quant_table(scale: u16) -> [u16; 64] {
    std::array::from_fn(|position| if position == 0 { 9 } else { scale })
}

fn peer_at(turbo: Libjpeg, image: &Picture, scale: u16) -> Picture {
    through(
        turbo,
        image,
        &Encoding { tables: Some([quant_table(scale).map(u32::from); 2]), ..peer_full() },
    )
}

fn codings() -> impl Iterator<Item = EncodeOptions> {
    (0..12).map(|case| {
        full(|o| {
            o.quant_tables = [Some(quant_table(16)); 4];
            o.mode = if case / 2 % 3 == 2 { Mode::Progressive } else { Mode::Sequential };
            o.arithmetic = case % 2 == 1;
            o.optimize = case / 2 % 3 == 1;
            o.restart = if case < 6 { Restart::None } else { Restart::Mcus(3) };
        })
    })
}

#[test]
fn each_block_has_the_pixels_of_a_plain_image_with_its_scaled_table() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let image = test_image(61, 32);
    // T.84 Table C.1, and the first scale once more.
    let non_linear = [
        1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 32, 36, 40, 44, 48, 52, 56, 64,
        72, 80, 88, 96, 104, 112, 1,
    ];
    let linear: [u8; 32] = std::array::from_fn(|index| u8::try_from(index % 31 * 2 + 2).unwrap());
    for (table, scales, selector) in
        [(ScaleTable::Linear, linear, 0), (ScaleTable::NonLinear, non_linear, 1)]
    {
        let peers = scales.map(|scale| peer_at(turbo, &image, scale.into()));
        let expected = Picture::from_fn(61, 32, 3, 8, |x, y, channel| {
            peers[(y / 8 * 8 + x / 8) as usize].sample(x, y, channel)
        });
        for mut coding in codings() {
            let extensions = &mut coding.extensions;
            extensions.scale_table = table;
            extensions.scale_map = scales.to_vec();
            extensions.scale_map_columns = 8;
            let stream = encode_checked(&image, &coding);
            assert_eq!(segment(&stream, 0xF6), Some(&[selector][..]));
            assert_eq!(segment(&stream, 0xF0).unwrap()[3], 0b10);
            assert!(header_info(&stream).extensions.variable_quantization);
            assert!(decode_default(&stream) == expected, "{coding:?}");
        }
    }
}

#[test]
fn region_of_interest_keeps_the_quality_and_the_rest_gets_the_background_scale() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let (image, region) = (test_image(300, 70), Region { x: 19, y: 9, width: 260, height: 20 });
    let [fine, coarse] = [16, 64].map(|scale| peer_at(turbo, &image, scale));
    let expected = Picture::from_fn(300, 70, 3, 8, |x, y, channel| {
        let is_inside = (16..280).contains(&x) && (8..32).contains(&y);
        if is_inside { &fine } else { &coarse }.sample(x, y, channel)
    });
    for mut coding in codings() {
        coding.extensions.region_of_interest = Some(region);
        let stream = encode_checked(&image, &coding);
        assert!(decode_default(&stream) == expected, "{coding:?}");
        let part = decode(&stream, &decode_options(|o| o.region = Some(region)));
        assert!(part == crop(&expected, region));
    }
}

#[test]
fn one_scale_for_all_is_a_scaled_table_at_12_bits_and_in_a_hierarchy_too() {
    for (precision, levels, sampling) in
        [(8, 1, (2, 2)), (12, 1, (2, 1)), (8, 3, (2, 2)), (12, 2, (1, 1))]
    {
        let image = seeded_image(5, 45, 37, 3, precision);
        let coding = |scale| {
            encode_options(|o| {
                o.quant_tables = [Some(quant_table(scale)); 4];
                o.levels = levels;
                o.sampling = panjpeg::Sampling::new(sampling.0, sampling.1).ok();
            })
        };
        let mut scaled = coding(16);
        scaled.extensions.scale_map = vec![40];
        scaled.extensions.scale_map_columns = 1;
        let [ours, plain] = [encode_checked(&image, &scaled), encode(&image, &coding(40))];
        assert!(decode_default(&ours) == decode_default(&plain), "{scaled:?}");
    }
}

fn quantize_at_every_simd_level<T: Sample>(random: &mut Random, precision: u8) {
    let (stride, scale) = (40 + OVERHANG, random.within(1..=112));
    let samples: Vec<T> =
        (0..8 * stride).map(|_| T::new(random.within(0..=(1 << precision) - 1))).collect();
    let quant_table: [u16; 64] = std::array::from_fn(|_| random.within(1..=60));
    let run = |dct: &ForwardDct, level| {
        let mut blocks = [[0; 64]; 5];
        dct.run(level, &samples, stride, &mut blocks);
        blocks
    };
    let range = SampleRange::unsigned(precision);
    let (scaled, exact) =
        (ForwardDct::scaled(&quant_table, scale, range), ForwardDct::new(&[1; 64], range));
    let blocks = run(&scaled, SimdLevel::Scalar);
    assert!(SimdLevel::available().all(|level| run(&scaled, level) == blocks));
    for (block, exact) in blocks.iter().zip(run(&exact, SimdLevel::Scalar)) {
        for position in 1..64 {
            let step = (f64::from(quant_table[position]) * f64::from(scale) / 16.0).max(1.0);
            let error = f64::from(block[position]) * step - f64::from(exact[position]);
            assert!(error.abs() <= step / 2.0 + 0.6, "{error} with a step of {step}");
        }
    }
}

#[test]
fn steps_that_are_fractions_round_to_the_nearest_on_every_cpu() {
    let random = &mut Random(84);
    for _ in 0..300 {
        quantize_at_every_simd_level::<u8>(random, 8);
        quantize_at_every_simd_level::<Wide>(random, 12);
    }
}

fn photographs() -> Vec<Picture> {
    let folder = corpus::folder("photos");
    let paths = folder.iter().flat_map(|folder| {
        ["kodim03", "kodim13", "kodim19"].map(|name| folder.join(name).with_extension("png"))
    });
    paths.map(|path| Picture::read_png(&path)).collect()
}

#[test]
fn byte_budget_is_met_in_one_pass_and_mostly_used() {
    for image in photographs() {
        for (case, percent) in [(0, 80), (0, 55), (0, 22), (1, 60), (2, 60), (3, 60), (4, 60)] {
            let mut coding = encode_options(|o| {
                o.quality = 90;
                o.arithmetic = case == 1;
                o.optimize = case == 2;
                o.mode = if case == 3 { Mode::Progressive } else { Mode::Sequential };
                o.restart = if case == 4 { Restart::Mcus(5) } else { Restart::None };
            });
            let budget = encode(&image, &coding).len() * percent / 100;
            coding.extensions.byte_budget = budget as u64;
            let stream = encode_checked(&image, &coding);
            let least = if matches!(case, 2 | 3) { 88 } else { 96 };
            assert!(
                (budget * least / 100..=budget).contains(&stream.len()),
                "{} of {budget} in case {case}",
                stream.len()
            );
        }
    }
}

#[test]
fn byte_budget_that_is_ample_costs_no_quality_and_one_that_cannot_be_met_is_refused() {
    let image = test_image(120, 90);
    let budgeted = |bytes| encode_options(|o| o.extensions.byte_budget = bytes);
    let [ample, plain] =
        [1 << 20, 0].map(|bytes| decode_default(&encode(&image, &budgeted(bytes))));
    assert!(ample == plain);
    assert_fails(try_encode(&image, &budgeted(700)), ErrorKind::InvalidArgument, "byte budget");
}

#[test]
fn coefficients_with_scales_are_not_handed_out_as_plain_ones() {
    let coding = encode_options(|o| o.extensions.byte_budget = 1 << 20);
    let stream = encode(&test_image(20, 20), &coding);
    assert_kind(panjpeg::transform(&stream, &options(|_| {})), ErrorKind::Unsupported);
}

#[test]
fn target_size_gives_the_file_of_libjpeg_turbo_at_the_highest_quality_that_fits() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let (image, mut encoder) = (test_image(200, 130), panjpeg::Encoder::new());
    for (max_bytes, progressive) in [(3000, false), (9000, true), (1 << 20, false)] {
        let coding = encode_options(|o| {
            o.mode = if progressive { Mode::Progressive } else { Mode::Sequential };
            o.max_bytes = max_bytes as u64;
        });
        let stream = encode_with(&mut encoder, &image, &coding);
        let quality = i32::from(encoder.chosen_quality().unwrap());
        let peer = |quality| {
            turbo.encode(&image, &Encoding { quality, progressive, ..Encoding::default() }).unwrap()
        };
        assert!(stream == peer(quality) && stream.len() <= max_bytes);
        assert!(quality == 100 || peer(quality + 1).len() > max_bytes);
    }
    let tiny = encode_options(|o| o.max_bytes = 600);
    assert_mentions(try_encode(&image, &tiny).unwrap_err(), "even at quality 1");
}
