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
                let rgb = middle(photo.picture());
                let picture = grey_bits.map(|bits| grey(&rgb, bits)).unwrap_or(rgb);
                let race = Race {
                    libraries: &libraries,
                    name: &photo.name,
                    picture: &picture,
                    near,
                    interleave,
                };
                if let Some(row) = &mut decoding {
                    race.decode(row);
                }
                if let Some(row) = &mut encoding {
                    race.encode(row);
                }
            }
        }
    }
}

fn middle(picture: &Picture) -> Picture {
    let (width, height) = (picture.width.min(SIDE), picture.height.min(SIDE * 2 / 3));
    picture.crop((picture.width - width) / 2, (picture.height - height) / 2, width, height)
}

/// The luminance. Below its eight bits it has the noise that a deeper sensor would record.
fn grey(rgb: &Picture, precision: u8) -> Picture {
    let (mut random, extra) = (Random(1), precision - 8);
    Picture::from_fn(rgb.width, rgb.height, 1, precision, |x, y, _| {
        let luminance =
            77 * rgb.sample(x, y, 0) + 150 * rgb.sample(x, y, 1) + 29 * rgb.sample(x, y, 2);
        (luminance >> (8 - extra)) + random.within(0..=(1 << extra) - 1)
    })
}

struct Race<'a> {
    /// The peer, and then the drop-in.
    libraries: &'a [Charls],
    name: &'a str,
    picture: &'a Picture,
    near: u8,
    interleave: Interleave,
}

impl Race<'_> {
    fn encoding(&self) -> Encoding {
        Encoding { near: self.near, interleave: self.interleave as u8, ..Encoding::default() }
    }

    fn decode(&self, row: &mut Row) {
        let stream =
            &self.libraries[0].encode(self.picture, &self.encoding()).expect("valid settings");
        let mut jobs: Vec<Job> =
            vec![Box::new(|pixels| ours::decode(stream, &DecodeOptions::default(), pixels))];
        for library in self.libraries {
            jobs.push(Box::new(|pixels| {
                library.decode_into(stream, pixels).expect("a sound stream");
                pixels.len()
            }));
        }
        row.race(self.name, self.picture.width * self.picture.height, &jobs);
    }

    fn encode(&self, row: &mut Row) {
        let (mut options, encoding) = (EncodeOptions::default(), self.encoding());
        options.mode = Mode::JpegLs;
        options.jpeg_ls.near = self.near;
        options.jpeg_ls.interleave = self.interleave;
        let mut jobs: Vec<Job> =
            vec![Box::new(|stream| ours::encode(self.picture, &options, stream))];
        for library in self.libraries {
            jobs.push(Box::new(|stream| {
                library.encode_into(self.picture, &encoding, stream).expect("valid settings")
            }));
        }
        row.race(self.name, self.picture.width * self.picture.height, &jobs);
    }
}
