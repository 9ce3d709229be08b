//! Sampling factors whose ratios are not whole numbers.

use panjpeg::PixelFormat;
use testkit::{Picture, Random};

use crate::planes::{components, decode_planes, distance};
use crate::support::{
    assert_region_matches, decode, decode_default, decode_options, encode, encode_options,
    random_region,
};

/// Lists the sampling factors of two components that have a ratio of 3 : 2 or 4 : 3 on some axis.
fn odd_factors() -> impl Iterator<Item = [(u8, u8); 2]> {
    let sides = [(1, 1), (2, 1), (1, 2), (3, 2), (2, 3), (4, 3), (3, 4)];
    let all = sides.into_iter().flat_map(move |h| sides.map(|v| [(h.0, v.0), (h.1, v.1)]));
    all.filter(|[a, b]| a.0.max(b.0).max(a.1).max(b.1) > 2)
}

#[test]
fn slope_keeps_its_place_in_the_planes_and_in_the_pixels() {
    const RISE: f64 = 32.0;
    let slope = |x: u32, y: u32, _| u16::try_from(32 * (x + y)).unwrap();
    let image = Picture::from_fn(61, 53, 2, 12, slope);
    for factors in odd_factors() {
        let settings = encode_options(|o| {
            o.components = components(&factors);
            o.quality = 100;
        });
        let stream = encode(&image, &settings);
        let most = [factors[0].0.max(factors[1].0), factors[0].1.max(factors[1].1)];
        for (plane, factor) in decode_planes(&stream, 0).iter().zip(factors) {
            // T.81 A.1.1 gives the size. A sample stands in the middle of the pixels that it covers.
            let size =
                |side: u32, factor: u8, most: u8| (side * u32::from(factor)).div_ceil(most.into());
            assert_eq!(plane.width, size(61, factor.0, most[0]));
            assert_eq!(plane.height, size(53, factor.1, most[1]));
            let place = |at: u32, factor: u8, most: u8| {
                (f64::from(at) + 0.5) * f64::from(most) / f64::from(factor) - 0.5
            };
            for (x, y) in
                (0..plane.height - 1).flat_map(|y| (0..plane.width - 1).map(move |x| (x, y)))
            {
                let expected = RISE * (place(x, factor.0, most[0]) + place(y, factor.1, most[1]));
                let error = (f64::from(plane.sample(x, y, 0)) - expected).abs();
                assert!(error <= RISE / 2.0 + 3.0, "{factors:?}: {error} at {x},{y}");
            }
        }
        // At 3 : 2 the middle pixel lies between two samples, two thirds of a pixel from each.
        let pixels = decode_default(&stream);
        assert!(f64::from(distance(&pixels, &image)) <= RISE * 4.0 / 3.0 + 3.0, "{factors:?}");
    }
}

#[test]
fn region_has_the_pixels_of_the_whole_at_every_scale() {
    let mut random = Random(3);
    let image = Picture::generate(&mut random, 170, 90, 2, 8);
    for (factors, scale) in odd_factors().zip((1..=16).cycle()) {
        let stream = encode(&image, &encode_options(|o| o.components = components(&factors)));
        let decoding = decode_options(|o| {
            o.format = Some(PixelFormat::Components);
            o.scale = scale;
        });
        let whole = decode(&stream, &decoding);
        let region = random_region(&mut random, whole.width, whole.height);
        assert_region_matches(&stream, &decoding, &whole, region);
    }
}
