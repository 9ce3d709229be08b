//! The rows for JPEG-LS, against `CharLS`.

use panjpeg::{DecodeOptions, EncodeOptions, Interleave, Mode};
use testkit::charls::{Charls, Encoding};
use testkit::{Picture, Random};

use crate::harness::{Bench, Job, Row};
use crate::photos::Photos;
use crate::table::DROP_IN;
use crate::{built, ours};

const CHARLS: &str = "CharLS 2.4.3";

/// The coders take the same time for each sample, so the middle of a large photograph will do.
const SIDE: u32 = 1536;

pub fn run(bench: &Bench, photos: &Photos) {
    let Some(charls) = Charls::optimised() else { return };
    let drop_in = built::drop_in("libcharls.so.2").map(|path| Charls::load(&path));
    let libraries: Vec<_> = std::iter::once(charls).chain(drop_in).collect();
    let peers = &[CHARLS, DROP_IN][..libraries.len()];
    let kinds = [
        ("8-bit grey", Some(8), Interleave::None),
        ("12-bit grey", Some(12), Interleave::None),
        ("RGB by line", None, Interleave::Line),
        ("RGB by sample", None, Interleave::Sample),
    ];
    for (loss, near) in [("lossless", 0), ("NEAR 2", 2)] {
        for (kind, grey_bits, interleave) in kinds {
            let row = |job| bench.row(&format!("JPEG-LS {loss}, {kind}, {job}"), peers);
            let (mut decoding, mut encoding) = (row("decode"), row("encode"));
            if decoding.is_none() && encoding.is_none() {
                continue;
            }
            for photo in &photos.0 {
                let rgb = middle(photo.image());
                let image = grey_bits.map(|bits| grey(&rgb, bits)).unwrap_or(rgb);
                let settings =
                    Encoding { near, interleave: interleave as u8, ..Encoding::default() };
                if let Some(row) = &mut decoding {
                    race_decode(row, &libraries, &photo.name, &image, &settings);
                }
                if let Some(row) = &mut encoding {
                    race_encode(row, &libraries, &photo.name, &image, &settings);
                }
            }
        }
    }
}

fn middle(image: &Picture) -> Picture {
    let (width, height) = (image.width.min(SIDE), image.height.min(SIDE * 2 / 3));
    image.crop((image.width - width) / 2, (image.height - height) / 2, width, height)
}

/// Converts to luminance, with sensor-like noise in any bits below the top eight.
fn grey(rgb: &Picture, precision: u8) -> Picture {
    let (mut random, extra) = (Random(1), precision - 8);
    Picture::from_fn(rgb.width, rgb.height, 1, precision, |x, y, _| {
        let luminance =
            77 * rgb.sample(x, y, 0) + 150 * rgb.sample(x, y, 1) + 29 * rgb.sample(x, y, 2);
        (luminance >> (8 - extra)) + random.within(0..=(1 << extra) - 1)
    })
}

/// Times decoding. `libraries` are the peer and then the drop-in.
fn race_decode(
    row: &mut Row,
    libraries: &[Charls],
    name: &str,
    image: &Picture,
    encoding: &Encoding,
) {
    let stream = &libraries[0].encode(image, encoding).expect("valid settings");
    let mut jobs: Vec<Job> =
        vec![Box::new(|pixels| ours::decode(stream, &DecodeOptions::default(), pixels))];
    for library in libraries {
        jobs.push(Box::new(|pixels| {
            library.decode_into(stream, pixels).expect("a valid stream");
            pixels.len()
        }));
    }
    row.race(name, image.width * image.height, &jobs);
}

fn race_encode(
    row: &mut Row,
    libraries: &[Charls],
    name: &str,
    image: &Picture,
    encoding: &Encoding,
) {
    let mut options = EncodeOptions::default();
    options.mode = Mode::JpegLs;
    options.jpeg_ls.near = encoding.near;
    options.jpeg_ls.interleave =
        Interleave::from_number(encoding.interleave).expect("a valid mode");
    let mut jobs: Vec<Job> = vec![Box::new(|stream| ours::encode(image, &options, stream))];
    for library in libraries {
        jobs.push(Box::new(|stream| {
            library.encode_into(image, encoding, stream).expect("valid settings")
        }));
    }
    row.race(name, image.width * image.height, &jobs);
}
