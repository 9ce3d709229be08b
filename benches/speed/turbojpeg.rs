//! The rows for the `TurboJPEG` drop-in, beside the real library and beside panjpeg's own API.

use panjpeg::{DecodeOptions, Turn};
use testkit::turbojpeg::TurboJpeg;
use testkit::{Picture, assert_same};

use crate::harness::{Bench, Row};
use crate::huffman::settings;
use crate::photos::Photos;
use crate::table::DROP_IN;
use crate::transforms::{self, TURBOJPEG, assert_same_results};
use crate::{built, ours};

const PEERS: [&str; 2] = [TURBOJPEG, DROP_IN];
const QUALITY: u8 = 85;
const SUBSAMPLING_420: i32 = 2;

/// The drop-in and the real library.
type Libraries = [TurboJpeg; 2];
type Race = fn(&mut Row, Libraries, &str, &Picture);

pub fn run(bench: &Bench, photos: &Photos) {
    let found = built::drop_in("libturbojpeg.so.0");
    let Some((path, real)) = found.zip(TurboJpeg::real()) else { return };
    let races: [(&str, Race); 3] =
        [("compress", race_compress), ("decompress", race_decompress), ("rotate 90", race_rotate)];
    for (name, race) in races {
        if let Some(mut row) = bench.row(&format!("TurboJPEG: {name}"), &PEERS) {
            for photo in &photos.0 {
                race(&mut row, [TurboJpeg::open(&path), real], &photo.name, photo.image());
            }
        }
    }
}

fn stream_of(image: &Picture) -> Vec<u8> {
    let mut stream = Vec::new();
    ours::encode(image, &settings(QUALITY, [2, 2], false, false).0, &mut stream);
    stream
}

fn race_compress(row: &mut Row, [dropin, real]: Libraries, name: &str, image: &Picture) {
    let (options, mut native) = (settings(QUALITY, [2, 2], false, false).0, stream_of(image));
    let [mut first, mut second] = [0; 2].map(|zero| vec![zero; native.len() + 1000]);
    let mut ours = || _ = ours::encode(image, &options, &mut native);
    let mut theirs = || _ = real.compress(image, QUALITY, SUBSAMPLING_420, &mut second);
    let mut replacement = || _ = dropin.compress(image, QUALITY, SUBSAMPLING_420, &mut first);
    row.time(name, image.width * image.height, &mut [&mut ours, &mut theirs, &mut replacement]);
    for other in &[first, second] {
        assert_same(&other[..native.len()], &native, name);
    }
}

fn race_decompress(row: &mut Row, [dropin, real]: Libraries, name: &str, image: &Picture) {
    let stream = stream_of(image);
    let [mut first, mut second, mut native] = [0; 3].map(|zero| vec![zero; image.bytes.len()]);
    // SAFETY: each buffer is as large as the image that the stream was made of.
    let decompress =
        |library: TurboJpeg, pixels: &mut [u8]| unsafe { library.decompress(&stream, pixels) };
    let mut ours = || _ = ours::decode(&stream, &DecodeOptions::default(), &mut native);
    let mut theirs = || decompress(real, &mut second);
    let mut replacement = || decompress(dropin, &mut first);
    row.time(name, image.width * image.height, &mut [&mut ours, &mut theirs, &mut replacement]);
    for other in &[first, second] {
        assert_same(other, &native, name);
    }
}

fn race_rotate(row: &mut Row, [dropin, real]: Libraries, name: &str, image: &Picture) {
    let (stream, mut native) = (stream_of(image), Vec::new());
    let (options, transform) = transforms::job(Turn::Rotate90, 5, 0, [image.width, image.height]);
    let [mut first, mut second] = [0; 2].map(|zero| vec![zero; 2 * stream.len()]);
    let mut ours = || transforms::ours(&stream, &options, &mut native);
    let mut theirs = || _ = real.transform(&stream, &transform, &mut second);
    let mut replacement = || _ = dropin.transform(&stream, &transform, &mut first);
    row.time(name, image.width * image.height, &mut [&mut ours, &mut theirs, &mut replacement]);
    for other in &[first, second] {
        assert_same_results(&native, &other[..native.len()], name);
    }
}
