//! The rows for arithmetic coding, 12 bits and lossless JPEG.

use panjpeg::Mode;
use testkit::{Picture, corpus};

use crate::harness::Bench;
use crate::huffman::{Libraries, Settings, race_decode, race_encode, settings};
use crate::photos::Photos;

/// The corpus's 16-bit files from medical scanners that use predictor 1.
const SCANS: [&str; 3] =
    ["JPEG-LL.jpg", "JPEGLosslessP14SV1_1s_1f_u_16_16.jpg", "jpeg-decoder/1/lossless16bit.jpg"];

pub fn run(bench: &Bench, libraries: Libraries, photos: &Photos) {
    let race = |name: &str, settings: Settings, convert: fn(&Picture) -> Picture| {
        let images = photos.0.iter().map(|photo| (&*photo.name, convert(photo.image())));
        race_both_ways(bench, libraries, name, &settings, images);
    };
    race("Arithmetic 4:2:0, quality 85", arithmetic(false), Picture::clone);
    race("Arithmetic progressive, quality 85", arithmetic(true), Picture::clone);
    race("12-bit 4:2:0, quality 85", settings(85, [2, 2], false, false), twelve_bits);
    race("Lossless 16-bit grey, predictor 1", lossless(1), luminance);
    race("Lossless 8-bit RGB, predictor 7", lossless(7), Picture::clone);

    let Some(folder) = corpus::folder("dicom") else { return };
    let scans = SCANS.into_iter().map(|name| {
        let file = std::fs::read(folder.join(name)).expect("the file can be read");
        let decoding = testkit::libjpeg::Decoding::default();
        (name, libraries.turbo.decode(&file, &decoding).expect("a valid file").0)
    });
    race_both_ways(bench, libraries, "Lossless 16-bit scans, predictor 1", &lossless(1), scans);
}

fn race_both_ways<'a>(
    bench: &Bench,
    libraries: Libraries,
    name: &str,
    settings: &Settings,
    images: impl Iterator<Item = (&'a str, Picture)>,
) {
    let mut rows = ["decode", "encode"].map(|way| libraries.row(bench, &format!("{name}, {way}")));
    if rows.iter().all(Option::is_none) {
        return;
    }
    for (name, image) in images {
        if let Some(row) = &mut rows[0] {
            let stream = libraries.turbo.encode(&image, &settings.1).expect("valid settings");
            race_decode(row, libraries, name, &[stream], 8);
        }
        if let Some(row) = &mut rows[1] {
            race_encode(row, libraries, name, &[image], settings);
        }
    }
}

fn arithmetic(progressive: bool) -> Settings {
    let (mut options, mut encoding) = settings(85, [2, 2], false, progressive);
    options.arithmetic = true;
    encoding.arithmetic = true;
    (options, encoding)
}

fn lossless(predictor: u8) -> Settings {
    let (mut options, mut encoding) = settings(75, [1, 1], false, false);
    options.mode = Mode::Lossless;
    options.predictor = predictor;
    encoding.predictor = predictor.into();
    (options, encoding)
}

/// Stretches an 8-bit image to the 12-bit range.
fn twelve_bits(image: &Picture) -> Picture {
    let bytes = image.samples().flat_map(|sample| (sample << 4 | sample >> 4).to_ne_bytes());
    Picture { precision: 12, bytes: bytes.collect(), ..*image }
}

/// Converts 8-bit RGB to 16-bit luminance, whose low bits are as noisy as a sensor's.
fn luminance(image: &Picture) -> Picture {
    let weigh = |[red, green, blue]: [u16; 3]| 77 * red + 150 * green + 29 * blue;
    let pixels = image.bytes.as_chunks().0.iter();
    let bytes = pixels.flat_map(|pixel| weigh(pixel.map(u16::from)).to_ne_bytes());
    Picture { channels: 1, precision: 16, bytes: bytes.collect(), ..*image }
}
