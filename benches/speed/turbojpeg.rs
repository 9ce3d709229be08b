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
                race(&mut row, [TurboJpeg::open(&path), real], &photo.name, photo.picture());
            }
        }
    }
}

fn stream_of(picture: &Picture) -> Vec<u8> {
    let mut stream = Vec::new();
    ours::encode(picture, &settings(QUALITY, [2, 2], false, false).0, &mut stream);
    stream
}

fn race_compress(row: &mut Row, [dropin, real]: Libraries, name: &str, picture: &Picture) {
    let (options, mut own) = (settings(QUALITY, [2, 2], false, false).0, stream_of(picture));
    let [mut first, mut second] = [0; 2].map(|zero| vec![zero; own.len() + 1000]);
    row.time(
        name,
        picture.width * picture.height,
        &mut [
            &mut || _ = ours::encode(picture, &options, &mut own),
            &mut || _ = real.compress(picture, QUALITY, SUBSAMPLING_420, &mut second),
            &mut || _ = dropin.compress(picture, QUALITY, SUBSAMPLING_420, &mut first),
        ],
    );
    for other in &[first, second] {
        assert_same(&other[..own.len()], &own, name);
    }
}

fn race_decompress(row: &mut Row, [dropin, real]: Libraries, name: &str, picture: &Picture) {
    let stream = stream_of(picture);
    let [mut first, mut second, mut own] = [0; 3].map(|zero| vec![zero; picture.bytes.len()]);
    // SAFETY: each buffer is as large as the picture that the stream was made of.
    let decompress =
        |library: TurboJpeg, pixels: &mut [u8]| unsafe { library.decompress(&stream, pixels) };
    row.time(
        name,
        picture.width * picture.height,
        &mut [
            &mut || _ = ours::decode(&stream, &DecodeOptions::default(), &mut own),
            &mut || decompress(real, &mut second),
            &mut || decompress(dropin, &mut first),
        ],
    );
    for other in &[first, second] {
        assert_same(other, &own, name);
    }
}

fn race_rotate(row: &mut Row, [dropin, real]: Libraries, name: &str, picture: &Picture) {
    let (stream, mut own) = (stream_of(picture), Vec::new());
    let (options, transform) =
        transforms::job((Turn::Rotate90, 5, 0), [picture.width, picture.height]);
    let [mut first, mut second] = [0; 2].map(|zero| vec![zero; 2 * stream.len()]);
    row.time(
        name,
        picture.width * picture.height,
        &mut [
            &mut || transforms::ours(&stream, &options, &mut own),
            &mut || _ = real.transform(&stream, &transform, &mut second),
            &mut || _ = dropin.transform(&stream, &transform, &mut first),
        ],
    );
    for other in &[first, second] {
        assert_same_results(&own, &other[..own.len()], name);
    }
}
