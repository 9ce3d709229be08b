//! The rows for lossless transforms. The peer is `tj3Transform`, which does jpegtran's work in memory.

use panjpeg::{
    Decoder, Edges, EncodeOptions, Encoder, Mode, Region, Transform, TransformOptions, Turn,
};
use testkit::assert_same;
use testkit::libjpeg::Libjpeg;
use testkit::turbojpeg::{self, TurboJpeg};

use crate::harness::Bench;
use crate::huffman::settings;
use crate::photos::Photos;

pub const TURBOJPEG: &str = "libjpeg-turbo 3.1";

const TRIM: i32 = 2;
const CROP: i32 = 4;
const GRAY: i32 = 8;
const PROGRESSIVE: i32 = 32;
const COPY_NONE: i32 = 64;
const ARITHMETIC: i32 = 128;
const OPTIMIZE: i32 = 256;

/// Each has a name, a turn with its `TJXOP`, and `TJXOPT` bits.
const WORKLOADS: [(&str, Turn, i32, i32); 8] = [
    ("rotate 90", Turn::Rotate90, 5, 0),
    ("rotate 180", Turn::Rotate180, 6, 0),
    ("flip horizontally", Turn::FlipHorizontal, 1, 0),
    ("crop to a quarter", Turn::None, 0, CROP),
    ("drop to grey", Turn::None, 0, GRAY),
    ("optimal tables", Turn::None, 0, OPTIMIZE),
    ("to progressive", Turn::None, 0, PROGRESSIVE),
    ("to arithmetic", Turn::None, 0, ARITHMETIC),
];

/// Builds the same transform for both contenders.
pub fn job(
    turn: Turn,
    operation: i32,
    bits: i32,
    [width, height]: [u32; 2],
) -> (TransformOptions, turbojpeg::Transform) {
    let crop =
        Region { x: width / 128 * 32, y: height / 128 * 32, width: width / 2, height: height / 2 };
    let (mut options, mut coding) = (TransformOptions::default(), EncodeOptions::default());
    coding.optimize = bits & OPTIMIZE != 0;
    coding.arithmetic = bits & ARITHMETIC != 0;
    coding.mode = if bits & PROGRESSIVE == 0 { Mode::Sequential } else { Mode::Progressive };
    options.turn = turn;
    options.edges = Edges::Trim;
    options.strip = true;
    options.crop = (bits & CROP != 0).then_some(crop);
    options.gray = bits & GRAY != 0;
    options.coding = Some(coding);
    let region = [crop.x, crop.y, crop.width, crop.height].map(u32::cast_signed);
    let bits = bits | TRIM | COPY_NONE;
    (options, turbojpeg::Transform { region, operation, options: bits, filter: [0; 2] })
}

pub fn ours(mut stream: &[u8], options: &TransformOptions, result: &mut Vec<u8>) {
    let mut decoder = Decoder::new();
    result.clear();
    let mut transform = Transform::new(&mut decoder, &mut stream, options).expect("valid options");
    transform
        .write(&mut decoder, &mut stream, &mut Encoder::new(), result)
        .expect("a sound stream");
}

/// Checks that two results are equal after their JFIF segments, whose density only panjpeg strips.
pub fn assert_same_results(ours: &[u8], theirs: &[u8], name: &str) {
    assert_same(&ours[20..], &theirs[20..], name);
}

pub fn run(bench: &Bench, turbo: Libjpeg, photos: &Photos) {
    let Some(peer) = TurboJpeg::real() else { return };
    let sources = std::cell::LazyCell::new(|| {
        let source = |photo: &crate::photos::Photo| {
            let usual = settings(85, [2, 2], false, false).1;
            photo
                .camera_file()
                .unwrap_or_else(|| turbo.encode(photo.image(), &usual).expect("valid settings"))
        };
        photos.0.iter().map(source).collect::<Vec<_>>()
    });
    for (name, turn, operation, bits) in WORKLOADS {
        let Some(mut row) = bench.row(&format!("Transform: {name}"), &[TURBOJPEG]) else {
            continue;
        };
        for (photo, stream) in photos.0.iter().zip(&*sources) {
            let info = Decoder::new().read_header(&mut &stream[..]).expect("a header");
            let (options, transform) = job(turn, operation, bits, [info.width, info.height]);
            let (mut result, mut buffer, mut length) = (Vec::new(), vec![0; 2 * stream.len()], 0);
            let mut native = || ours(stream, &options, &mut result);
            let mut theirs = || length = peer.transform(stream, &transform, &mut buffer);
            row.time(&photo.name, info.width * info.height, &mut [&mut native, &mut theirs]);
            assert_same_results(&result, &buffer[..length], &photo.name);
        }
    }
}
