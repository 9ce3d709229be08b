//! Medical, raw and other files that other programs wrote with 12 bits, arithmetic or lossless coding.

use std::fs;
use std::path::PathBuf;

use panjpeg::{ColorSpace, DecodeOptions, Decoder, Entropy, Info, Mode, PixelFormat};
use testkit::libjpeg::{Decoding, Libjpeg, Space};
use testkit::{assert_same, corpus};

use crate::support::{decode_default, decode_options, outcome_of};

/// It has predictor 0 outside a hierarchy, which the peer refuses.
const NO_PREDICTOR: &str = "imagecodecs/dng0.ljp";

fn files(folder: &str) -> Option<impl Iterator<Item = (PathBuf, Vec<u8>, Info)>> {
    let paths = corpus::files(&corpus::folder(folder)?, &["jpg", "jpeg", "ljp"]);
    Some(paths.into_iter().filter_map(|path| {
        let stream = fs::read(&path).unwrap();
        let info = Decoder::new().read_header(&mut &stream[..]).ok()?;
        Some((path, stream, info))
    }))
}

fn assert_decodes_as_in_peer(turbo: Libjpeg, path: &PathBuf, stream: &[u8], info: Info) {
    // The peer converts no colours of a lossless stream.
    let (format, space) = match (info.mode, info.color_space) {
        (Mode::Lossless, ColorSpace::YCbCr) => (Some(PixelFormat::Components), Space::YCbCr),
        _ => (None, Space::Default),
    };
    let (expected, warnings) =
        turbo.decode(stream, &Decoding { space, ..Decoding::default() }).unwrap();
    let decoding = decode_options(|o| o.format = format);
    let found = outcome_of(stream, &decoding);
    assert_eq!(found.error, None, "{}", path.display());
    assert_eq!(found.warnings.is_empty(), warnings == 0, "{}", path.display());
    assert_same(&found.pixels, &expected.bytes, path);
}

#[test]
fn every_medical_file_decodes_as_in_the_peer() {
    let (Some(turbo), Some(files)) = (Libjpeg::turbo(), files("dicom")) else { return };
    let check = |(path, stream, info): &(_, Vec<u8>, _)| {
        assert_decodes_as_in_peer(turbo, path, stream, *info);
    };
    assert_eq!(files.inspect(check).count(), 31);
}

#[test]
fn raw_tiles_and_files_with_12_bits_or_arithmetic_coding_decode_as_in_the_peer() {
    let (Some(turbo), Some(files)) = (Libjpeg::turbo(), files("wild")) else { return };
    let mut count = 0;
    for (path, stream, info) in files.filter(|(path, ..)| !path.ends_with(NO_PREDICTOR)) {
        if info.mode == Mode::Lossless
            || info.entropy == Entropy::Arithmetic
            || info.precision == 12
        {
            assert_decodes_as_in_peer(turbo, &path, &stream, info);
            count += 1;
        }
    }
    assert_eq!(count, 29);
}

#[test]
fn a_raw_tile_without_a_predictor_gives_a_warning_and_the_image_of_its_twin() {
    let Some(folder) = corpus::folder("wild") else { return };
    let [stream, twin] =
        [NO_PREDICTOR, "imagecodecs/dng1.ljp"].map(|name| fs::read(folder.join(name)).unwrap());
    let found = outcome_of(&stream, &DecodeOptions::default());
    assert_eq!((found.error, found.warnings.len()), (None, 1));
    assert_same(&found.pixels, &decode_default(&twin).bytes, NO_PREDICTOR);
}
