//! The T.81 streams of jpegsuite, against the sources that they were made from.

use std::path::Path;

use panjpeg::Decoder;
use testkit::{Picture, corpus};

use crate::planes::decode_planes_with;

/// Computes the expected components of one pixel from the stream's file name.
fn source_pixel(name: &str, source: &Picture, max: f64, x: u32, y: u32) -> Vec<f64> {
    let has = |word| name.contains(word);
    let scaled = |channel| {
        let source_max = f64::from((1 << source.precision) - 1);
        (f64::from(source.sample(x, y, channel)) * max / source_max).round_ties_even()
    };
    let center = (max / 2.0).ceil();
    let values = match (0..source.channels).map(scaled).collect::<Vec<_>>()[..] {
        _ if has("black") => vec![0.0],
        _ if has("white") => vec![max],
        _ if has("gray.") => vec![center - 1.0],
        _ if has("zero_coefficients") => vec![center],
        _ if has("check") => vec![f64::from((x + y) % 2) * max],
        [red, green, blue] if has("ycbcr") => vec![
            0.299 * red + 0.587 * green + 0.114 * blue,
            -0.1687 * red - 0.3313 * green + 0.5 * blue + center,
            0.5 * red - 0.4187 * green - 0.0813 * blue + center,
        ],
        [red, green, blue] if has("cmyk") => {
            let (light, range) = (red.max(green).max(blue), max + 1.0);
            let ink = |color: f64| (light - color) / light.max(1.0) * range;
            vec![ink(red), ink(green), ink(blue), range - light]
        }
        ref same => same.to_vec(),
    };
    values.into_iter().map(|value| value.round_ties_even().clamp(0.0, max)).collect()
}

fn assert_matches_source(path: &Path, sources: &Path) {
    let (name, mut decoder) = (path.file_name().unwrap().to_str().unwrap(), Decoder::new());
    let planes = decode_planes_with(&mut decoder, &std::fs::read(path).unwrap(), 0);
    let info = decoder.info().unwrap();
    assert!(name.starts_with(&format!("{}x{}x{}_", info.width, info.height, info.precision)));
    let source = match (info.width, info.components) {
        (32, 1) => "32x32x16_grayscale.pgm".into(),
        (32, _) => "32x32x16_rgb.ppm".into(),
        (side, _) => format!("{side}x{side}x8_grayscale.pgm"),
    };
    let source = Picture::parse_pnm(&std::fs::read(sources.join(source)).unwrap());
    let max = f64::from((1 << info.precision) - 1);

    for (index, plane) in planes.iter().enumerate() {
        // The DCT is orthonormal, so a block's error norm is at most half that of the table, plus rounding.
        let allowed = decoder.component(index).unwrap().quant_steps.map_or(0.0, |quant_table| {
            quant_table.iter().map(|&step| f64::from(step).powi(2)).sum::<f64>().sqrt() / 2.0 + 4.0
        });
        let mut errors = [[0.0; 4]; 4];
        for (x, y) in (0..plane.height).flat_map(|y| (0..plane.width).map(move |x| (x, y))) {
            // The suite subsamples by dropping samples.
            let (left, top) = (x * info.width / plane.width, y * info.height / plane.height);
            let expected = source_pixel(name, &source, max, left, top)[index];
            errors[y as usize / 8][x as usize / 8] +=
                (f64::from(plane.sample(x, y, 0)) - expected).powi(2);
        }
        let worst = errors.into_iter().flatten().fold(0.0, f64::max).sqrt();
        assert!(worst <= allowed, "{}: component {index} is {worst} off", path.display());
    }
}

#[test]
fn all_320_streams_decode_to_their_sources_within_what_quantization_allows() {
    let Some(folder) = corpus::folder("jpegsuite") else { return };
    let mut streams = corpus::files(&folder, &["jpg"]);
    streams.retain(|path| !path.starts_with(folder.join("ls")));
    assert_eq!(streams.len(), 320);
    for path in streams {
        assert_matches_source(&path, &folder.join("source"));
    }
}
