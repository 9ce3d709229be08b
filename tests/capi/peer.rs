//! Through the C API, the pixels and the bytes are libjpeg-turbo 3.2's.

use std::path::Path;

use panjpeg::capi::{
    self, panjpeg_color_space as Color, panjpeg_decode_option as Decode,
    panjpeg_encode_option as Encode, panjpeg_format as Format,
};
use testkit::libjpeg::{Decoding, Encoding, Libjpeg, Space};
use testkit::{Picture, Random, assert_same, corpus};

use crate::handles::{Decoder, Encoder, outcome};

fn assert_decodes_to(
    decoder: &Decoder,
    stream: &[u8],
    expected: &Picture,
    case: &dyn std::fmt::Debug,
) {
    let mut pixels = Vec::new();
    let shape = decoder.decode(stream, &mut pixels);
    let shape = shape.unwrap_or_else(|_| panic!("{case:?}: {}", decoder.message()));
    assert_eq!((shape.width, shape.height), (expected.width, expected.height), "{case:?}");
    assert_same(&pixels, &expected.bytes, case);
}

/// Calls `check` on each 8-bit file that the peer decodes without a warning. Returns their number.
fn each_valid_file(
    peer: Libjpeg,
    folder: &Path,
    mut check: impl FnMut(&Path, &[u8], &Picture),
) -> usize {
    let files = corpus::files(folder, &["jpg", "jpeg", "mpo", "ljp"]);
    let valid = files.iter().filter_map(|path| {
        let stream = std::fs::read(path).unwrap();
        let (image, warnings) = peer.decode(&stream, &Decoding::default()).ok()?;
        (warnings == 0 && image.precision == 8).then(|| check(path, &stream, &image))
    });
    valid.count()
}

fn encoder_like(settings: &Encoding) -> Encoder {
    let encoder = Encoder::new();
    let stored = match settings.stored {
        Space::Gray => Color::PANJPEG_COLOR_GRAY,
        Space::Rgb => Color::PANJPEG_COLOR_RGB,
        Space::Ycck => Color::PANJPEG_COLOR_YCCK,
        _ => Color::PANJPEG_COLOR_DEFAULT,
    };
    encoder.set(Encode::PANJPEG_ENCODE_COLOR_SPACE, stored as i64);
    encoder.set(Encode::PANJPEG_ENCODE_QUALITY, settings.quality.into());
    encoder.set(Encode::PANJPEG_ENCODE_MODE, settings.progressive.into());
    encoder.set(Encode::PANJPEG_ENCODE_OPTIMIZE, settings.optimize.into());
    encoder.set(Encode::PANJPEG_ENCODE_RESTART_MCUS, settings.restart_mcus.into());
    encoder.set(Encode::PANJPEG_ENCODE_RESTART_ROWS, settings.restart_rows.into());
    let [horizontal, vertical] = settings.sampling[0].map(i32::cast_unsigned);
    outcome(unsafe { capi::panjpeg_encoder_set_sampling(encoder.0, horizontal, vertical) })
        .unwrap();
    for (slot, table) in (0..).zip(settings.tables.iter().flatten()) {
        let quant_table = table.map(|step| u16::try_from(step).unwrap());
        outcome(unsafe {
            capi::panjpeg_encoder_set_quant_table(encoder.0, slot, quant_table.as_ptr(), 64)
        })
        .unwrap();
    }
    let to_scan = |fields: &[i32; 9]| {
        let [count, components @ .., start, end, high_bit, low_bit] =
            fields.map(|field| u8::try_from(field).unwrap());
        capi::panjpeg_scan { count, components, start, end, high_bit, low_bit }
    };
    let scans: Vec<_> = settings.scans.iter().map(to_scan).collect();
    outcome(unsafe { capi::panjpeg_encoder_set_scans(encoder.0, scans.as_ptr(), scans.len()) })
        .unwrap();
    encoder
}

/// Asserts that both encoders give the same stream, and returns it.
fn assert_encodes_alike(
    peer: Libjpeg,
    image: &Picture,
    settings: &Encoding,
    name: &Path,
) -> Vec<u8> {
    let expected = peer.encode(image, settings).unwrap();
    assert_same(encoder_like(settings).encode(image).unwrap(), &expected, (name, settings));
    expected
}

fn usual_settings() -> [Encoding; 4] {
    let sampled = |luminance| [luminance, [1, 1], [1, 1], [1, 1]];
    [
        Encoding::at_quality(75),
        Encoding { sampling: sampled([1, 1]), optimize: true, ..Encoding::at_quality(95) },
        Encoding { progressive: true, ..Encoding::at_quality(85) },
        Encoding { sampling: sampled([2, 1]), restart_rows: 2, ..Encoding::at_quality(30) },
    ]
}

#[test]
fn camera_files_decode_and_encode_alike() {
    let (Some(peer), Some(folder)) = (Libjpeg::turbo(), corpus::folder("photos")) else { return };
    let (decoder, mut settings) = (Decoder::new(), usual_settings().into_iter().cycle());
    let count = each_valid_file(peer, &folder, |path, stream, image| {
        assert_decodes_to(&decoder, stream, image, &path);
        assert_encodes_alike(peer, image, &settings.next().unwrap(), path);
    });
    assert!(count >= 6 && count == corpus::files(&folder, &["jpg"]).len());
}

#[test]
fn lossless_originals_encode_and_decode_alike() {
    let (Some(peer), Some(folder)) = (Libjpeg::turbo(), corpus::folder("photos")) else { return };
    let (decoder, files) = (Decoder::new(), corpus::files(&folder, &["png"]));
    assert!(files.len() >= 9);
    for path in &files {
        let image = Picture::read_png(path);
        for settings in usual_settings() {
            let stream = assert_encodes_alike(peer, &image, &settings, path);
            let expected = peer.pixels(&stream);
            assert_decodes_to(&decoder, &stream, &expected, &(path, settings));
        }
    }
}

#[test]
fn odd_files_decode_and_encode_alike() {
    for (name, least) in [("wild", 106), ("jpegsuite", 226)] {
        let (Some(peer), Some(folder)) = (Libjpeg::turbo(), corpus::folder(name)) else { return };
        let [plain, _, progressive, _] = usual_settings();
        let count = each_valid_file(peer, &folder, |path, stream, image| {
            assert_decodes_to(&Decoder::new(), stream, image, &path);
            if matches!(image.channels, 1 | 3 | 4) {
                assert_encodes_alike(peer, image, &plain, path);
                assert_encodes_alike(peer, image, &progressive, path);
            }
        });
        println!("{count} files of {name}");
        assert!(count >= least, "only {count} files of {name} were compared");
    }
}

#[test]
fn each_encoding_setting_means_what_it_does_to_the_peer() {
    let Some(peer) = Libjpeg::turbo() else { return };
    let base = || Encoding::at_quality(60);
    let tables =
        [3, 5].map(|rise| std::array::from_fn(|at| 1 + rise * u32::try_from(at).unwrap() % 200));
    let scans = vec![
        [3, 0, 1, 2, 0, 0, 0, 0, 0],
        [1, 2, 0, 0, 0, 1, 63, 0, 0],
        [1, 1, 0, 0, 0, 1, 63, 0, 0],
        [1, 0, 0, 0, 0, 1, 63, 0, 1],
        [1, 0, 0, 0, 0, 1, 63, 1, 0],
    ];
    for (channels, settings) in [
        (3, Encoding { stored: Space::Gray, ..base() }),
        (3, Encoding { stored: Space::Rgb, ..base() }),
        (4, Encoding { stored: Space::Ycck, ..base() }),
        (3, Encoding { restart_mcus: 7, ..base() }),
        (3, Encoding { sampling: [[1, 2], [1, 1], [1, 1], [1, 1]], ..base() }),
        (3, Encoding { tables: Some(tables), ..base() }),
        (3, Encoding { progressive: true, scans, ..base() }),
    ] {
        let image = Picture::generate(&mut Random(4), 75, 52, channels, 8);
        assert_encodes_alike(peer, &image, &settings, Path::new("generated"));
    }
}

#[test]
fn each_decoding_setting_means_what_it_does_to_the_peer() {
    let Some(peer) = Libjpeg::turbo() else { return };
    let image = Picture::generate(&mut Random(5), 75, 52, 3, 8);
    // Without its AC scans, a stream shows whether blocks are smoothed.
    let [whole, coarse] = [vec![], vec![[3, 0, 1, 2, 0, 0, 0, 0, 0]]].map(|scans| {
        let settings = Encoding { progressive: true, scans, ..Encoding::at_quality(60) };
        peer.encode(&image, &settings).unwrap()
    });
    let check = |stream: &[u8], option: Decode, value: i64, settings: Decoding| {
        let (decoder, (expected, _)) = (Decoder::new(), peer.decode(stream, &settings).unwrap());
        decoder.set(option, value);
        assert_decodes_to(&decoder, stream, &expected, &settings);
    };
    let base = Decoding::default();
    check(&whole, Decode::PANJPEG_DECODE_SCALE, 3, Decoding { scale: 3, ..base });
    let replicated = Decoding { replicate: true, ..base };
    check(&whole, Decode::PANJPEG_DECODE_SMOOTH_UPSAMPLING, 0, replicated);
    for smooth in [false, true] {
        let settings = Decoding { no_block_smoothing: !smooth, ..base };
        check(&coarse, Decode::PANJPEG_DECODE_BLOCK_SMOOTHING, smooth.into(), settings);
    }
    // Overriding the colour space to RGB returns the components unconverted.
    let unconverted = Decoding { space: Space::YCbCr, ..base };
    check(&whole, Decode::PANJPEG_DECODE_COLOR_SPACE, Color::PANJPEG_COLOR_RGB as i64, unconverted);
    for (format, space) in [
        (Format::PANJPEG_FORMAT_GRAY, Space::Gray),
        (Format::PANJPEG_FORMAT_BGR, Space::Bgr),
        (Format::PANJPEG_FORMAT_RGBA, Space::Rgba),
        (Format::PANJPEG_FORMAT_BGRA, Space::Bgra),
        (Format::PANJPEG_FORMAT_ARGB, Space::Argb),
        (Format::PANJPEG_FORMAT_ABGR, Space::Abgr),
        (Format::PANJPEG_FORMAT_COMPONENTS, Space::YCbCr),
    ] {
        check(&whole, Decode::PANJPEG_DECODE_FORMAT, format as i64, Decoding { space, ..base });
    }
}
