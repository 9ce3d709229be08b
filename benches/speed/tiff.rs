//! The rows for JPEG in TIFF. The peer is panjpeg itself, on the same image as one plain stream.

use panjpeg::{Container, DecodeOptions, EncodeOptions};
use testkit::assert_same;

use crate::harness::Bench;
use crate::huffman::settings;
use crate::ours;
use crate::photos::Photos;

const PLAIN: &str = "panjpeg, no TIFF";

/// Builds options for baseline 4:2:0 at quality 85, in square tiles of this size, or in strips for zero.
pub fn coding(tile: u32) -> EncodeOptions {
    let mut options = settings(85, [2, 2], false, false).0;
    options.container = Container::Tiff;
    options.tile = [tile; 2];
    options
}

pub fn run(bench: &Bench, photos: &Photos) {
    for (name, tile) in [("TIFF in strips", 0), ("TIFF in tiles", 256)] {
        let [mut decoding, mut encoding] =
            ["decode", "encode"].map(|way| bench.row(&format!("{name}, {way}"), &[PLAIN]));
        if decoding.is_none() && encoding.is_none() {
            continue;
        }
        let codings = [coding(tile), settings(85, [2, 2], false, false).0];
        // Without smooth upsampling the seams do not show, so both must give the same pixels.
        let mut unsmoothed = DecodeOptions::default();
        unsmoothed.smooth_upsampling = false;
        for photo in photos.cameras() {
            let (image, mut files, mut pixels) =
                (photo.image(), [vec![], vec![]], [vec![], vec![]]);
            for ((coding, file), pixels) in codings.iter().zip(&mut files).zip(&mut pixels) {
                ours::encode(image, coding, file);
                ours::decode(file, &unsmoothed, pixels);
            }
            assert_same(&pixels[0], &pixels[1], &photo.name);
            let ([tiff, plain], [first, second]) = (&mut files, &mut pixels);
            if let Some(row) = &mut decoding {
                let decode = |file, pixels: &mut _| {
                    _ = ours::decode(file, &DecodeOptions::default(), pixels);
                };
                row.time(
                    &photo.name,
                    photo.pixels(),
                    &mut [&mut || decode(tiff, first), &mut || decode(plain, second)],
                );
            }
            if let Some(row) = &mut encoding {
                let encode =
                    |index: usize, file: &mut _| _ = ours::encode(image, &codings[index], file);
                row.time(
                    &photo.name,
                    photo.pixels(),
                    &mut [&mut || encode(0, tiff), &mut || encode(1, plain)],
                );
            }
        }
    }
}
