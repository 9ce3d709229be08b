//! The rows for 8-bit Huffman JPEG, and the races against libjpeg-turbo that other rows share.

use std::slice::from_ref;

use panjpeg::{DecodeOptions, EncodeOptions, Mode, Sampling};
use testkit::Picture;
use testkit::libjpeg::{Decoding, Encoding, Libjpeg};
use zune_jpeg::zune_core::bytestream::ZCursor;

use crate::harness::{Bench, Job, Row};
use crate::ours;
use crate::photos::Photos;
use crate::table::DROP_IN;

pub const TURBO: &str = "libjpeg-turbo 3.2";
pub const ZUNE: &str = "zune-jpeg";

/// The libraries that are timed beside panjpeg's own API.
#[derive(Clone, Copy)]
pub struct Libraries {
    pub turbo: Libjpeg,
    pub drop_in: Option<Libjpeg>,
    pub with_zune: bool,
}

impl Libraries {
    /// Starts a workload for these libraries, if it is selected.
    pub fn row(self, bench: &Bench, name: &str) -> Option<Row> {
        let names = [Some(TURBO), self.drop_in.and(Some(DROP_IN)), self.with_zune.then_some(ZUNE)];
        bench.row(name, &names.into_iter().flatten().collect::<Vec<_>>())
    }

    fn of_libjpeg(self) -> impl Iterator<Item = Libjpeg> {
        std::iter::once(self.turbo).chain(self.drop_in)
    }
}

/// The same settings, for both encoders.
pub type Settings = (EncodeOptions, Encoding);

/// Builds the settings for both encoders. `[h, v]` are the luminance sampling factors.
pub fn settings(quality: u8, [h, v]: [u8; 2], optimize: bool, progressive: bool) -> Settings {
    let mut options = EncodeOptions::default();
    options.quality = quality;
    options.sampling = Sampling::new(h, v).ok();
    options.optimize = optimize;
    options.mode = if progressive { Mode::Progressive } else { Mode::Sequential };
    let sampling = [[h.into(), v.into()], [0; 2], [0; 2], [0; 2]];
    (options, Encoding { sampling, optimize, progressive, ..Encoding::at_quality(quality.into()) })
}

pub fn run(bench: &Bench, libraries: Libraries, photos: &Photos) {
    run_codings(bench, "", Libraries { with_zune: true, ..libraries }, photos);
    run_camera_files(bench, libraries, photos);
    for (name, side) in [("256 x 256 tiles", 256), ("64 x 64 thumbnails", 64)] {
        run_tiles(bench, libraries, photos, name, side);
    }
}

pub fn run_codings(bench: &Bench, prefix: &str, decoders: Libraries, photos: &Photos) {
    let workloads = [
        ("Baseline 4:2:0, quality 85", settings(85, [2, 2], false, false), true),
        ("Baseline 4:4:4, quality 95", settings(95, [1, 1], false, false), true),
        ("Optimal tables 4:2:0, quality 85", settings(85, [2, 2], true, false), false),
        ("Progressive 4:2:0, quality 85", settings(85, [2, 2], false, true), true),
    ];
    let encoders = Libraries { with_zune: false, ..decoders };
    for (name, settings, decodes) in workloads {
        if decodes && let Some(mut row) = decoders.row(bench, &format!("{prefix}{name}, decode")) {
            for photo in &photos.0 {
                let stream =
                    decoders.turbo.encode(photo.image(), &settings.1).expect("valid settings");
                race_decode(&mut row, decoders, &photo.name, &[stream], 8);
            }
        }
        if let Some(mut row) = encoders.row(bench, &format!("{prefix}{name}, encode")) {
            for photo in &photos.0 {
                race_encode(&mut row, encoders, &photo.name, from_ref(photo.image()), &settings);
            }
        }
    }
}

fn run_camera_files(bench: &Bench, libraries: Libraries, photos: &Photos) {
    let files = || photos.0.iter().filter_map(|photo| Some((photo, photo.camera_file()?)));
    for (name, scale) in [("", 8), (" at scale 1/2", 4), (" at scale 1/8", 1)] {
        let decoders = Libraries { with_zune: scale == 8, ..libraries };
        if let Some(mut row) = decoders.row(bench, &format!("Camera files{name}, decode")) {
            files().for_each(|(photo, file)| {
                race_decode(&mut row, decoders, &photo.name, &[file], scale);
            });
        }
    }
    if let Some(mut row) = libraries.row(bench, "Camera files, encode") {
        for (photo, file) in files() {
            let settings = camera_settings(&file);
            race_encode(&mut row, libraries, &photo.name, from_ref(photo.image()), &settings);
        }
    }
}

/// Reads the sampling factors and quantization tables that a camera used.
fn camera_settings(mut file: &[u8]) -> Settings {
    let mut decoder = panjpeg::Decoder::new();
    decoder.read_header(&mut file).expect("a header");
    let components = [0, 1].map(|index| decoder.component(index).expect("a colour picture"));
    let factors = [components[0].sampling.horizontal(), components[0].sampling.vertical()];
    let (mut options, mut encoding) =
        settings(75, factors.map(|factor| factor.try_into().expect("at most 4")), false, false);
    options.quant_tables[..2].copy_from_slice(&components.map(|component| component.quant_steps));
    encoding.tables =
        Some(components.map(|component| component.quant_steps.expect("a table").map(Into::into)));
    (options, encoding)
}

/// Times sixteen tiles from the diagonal of each photograph, each coded as a separate image.
fn run_tiles(bench: &Bench, libraries: Libraries, photos: &Photos, name: &str, side: u32) {
    let settings = settings(85, [2, 2], false, false);
    let tiles = |image: &Picture| -> Vec<Picture> {
        let start = |length: u32, step: u32| (length - side) * step / 15;
        (0..16)
            .map(|i| image.crop(start(image.width, i), start(image.height, i), side, side))
            .collect()
    };
    if let Some(mut row) = libraries.row(bench, &format!("{name}, decode")) {
        for photo in &photos.0 {
            let encode = |tile| libraries.turbo.encode(tile, &settings.1).expect("valid settings");
            let tiles = tiles(photo.image());
            let streams: Vec<_> = tiles.iter().map(encode).collect();
            race_decode(&mut row, libraries, &photo.name, &streams, 8);
        }
    }
    if let Some(mut row) = libraries.row(bench, &format!("{name}, encode")) {
        for photo in &photos.0 {
            race_encode(&mut row, libraries, &photo.name, &tiles(photo.image()), &settings);
        }
    }
}

/// Runs one library on one input, and returns the length of the output.
type Contender<'a, T> = Box<dyn Fn(&T, &mut Vec<u8>) -> usize + 'a>;

/// Times each contender on all `inputs`. `Row::race` compares only the last outputs, so the others are compared first.
fn race_all<T>(row: &mut Row, name: &str, pixels: u32, inputs: &[T], contenders: &[Contender<T>]) {
    for input in &inputs[..inputs.len() - 1] {
        let outputs = contenders.iter().map(|contender| {
            let mut output = Vec::new();
            let len = contender(input, &mut output);
            (output, len)
        });
        row.compare(name, &outputs.collect::<Vec<_>>());
    }
    let jobs = contenders.iter().map(|contender| -> Job {
        Box::new(move |output| inputs.iter().fold(0, |_, input| contender(input, output)))
    });
    row.race(name, pixels, &jobs.collect::<Vec<_>>());
}

/// Times the decoding of all `streams`, at a scale in eighths.
pub fn race_decode(
    row: &mut Row,
    libraries: Libraries,
    name: &str,
    streams: &[Vec<u8>],
    scale: u8,
) {
    let mut options = DecodeOptions::default();
    let decoding = Decoding { scale: scale.into(), ..Decoding::default() };
    options.scale = scale;
    let mut contenders: Vec<Contender<Vec<u8>>> =
        vec![Box::new(|stream, pixels| ours::decode(stream, &options, pixels))];
    for library in libraries.of_libjpeg() {
        contenders.push(Box::new(move |stream, pixels| {
            library.decode_into(stream, &decoding, pixels).expect("a valid stream")
        }));
    }
    if libraries.with_zune {
        contenders.push(Box::new(|stream, pixels| zune(stream, pixels)));
    }
    let info =
        |stream: &Vec<u8>| panjpeg::Decoder::new().read_header(&mut &stream[..]).expect("a header");
    let pixels = streams.iter().map(info).map(|info| info.width * info.height).sum();
    race_all(row, name, pixels, streams, &contenders);
}

fn zune(stream: &[u8], pixels: &mut Vec<u8>) -> usize {
    let mut decoder = zune_jpeg::JpegDecoder::new(ZCursor::new(stream));
    decoder.decode_headers().expect("a header");
    pixels.resize(decoder.output_buffer_size().expect("a size"), 0);
    decoder.decode_into(pixels).expect("a valid stream");
    pixels.len()
}

/// Times the encoding of all `images`.
pub fn race_encode(
    row: &mut Row,
    libraries: Libraries,
    name: &str,
    images: &[Picture],
    (options, encoding): &Settings,
) {
    let mut contenders: Vec<Contender<Picture>> =
        vec![Box::new(|image, stream| ours::encode(image, options, stream))];
    for library in libraries.of_libjpeg() {
        contenders.push(Box::new(move |image, stream| {
            library.encode_into(image, encoding, stream).expect("valid settings")
        }));
    }
    let pixels = images.iter().map(|image| image.width * image.height).sum();
    race_all(row, name, pixels, images, &contenders);
}
