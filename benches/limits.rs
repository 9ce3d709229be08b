//! How time and memory grow with image size, and how the costliest small files end. docs/limits.md has the figures.
//!
//! Command-line words select rows. Times are CPU time on one thread.

use std::io::{self, BufReader, Cursor};

use panjpeg::{
    Container, DecodeOptions, Decoder, EncodeOptions, Encoder, Mode, PixelFormat, Refinement,
    Region, Seekable, Shape, Sink, Source,
};
use testkit::{Picture, Random, costly, heap};

#[global_allocator]
static ALLOCATOR: heap::Watched = heap::Watched;

/// Two megapixels, and twenty of the same content.
const SIZES: [[u32; 2]; 2] = [[1600, 1250], [4000, 5000]];
const MIDDLE: Region = Region { x: 512, y: 512, width: 512, height: 512 };
const ROWS_PER_CALL: usize = 10;

/// A name, the channels, the precision, the mode and other options.
type Format = (&'static str, u8, u8, Mode, fn(&mut EncodeOptions));

const FORMATS: &[Format] = &[
    ("Baseline", 3, 8, Mode::Sequential, |_| {}),
    ("Progressive", 3, 8, Mode::Progressive, |_| {}),
    ("Arithmetic", 3, 8, Mode::Sequential, |o| o.arithmetic = true),
    ("DNL", 3, 8, Mode::Sequential, |o| o.height_follows = true),
    ("Lossless", 1, 16, Mode::Lossless, |_| {}),
    ("Lossless arithmetic", 1, 8, Mode::Lossless, |o| o.arithmetic = true),
    ("Hierarchy", 3, 8, Mode::Sequential, |o| o.levels = 4),
    ("JPEG-LS", 1, 12, Mode::JpegLs, |_| {}),
    ("Uncompressed SPIFF", 1, 8, Mode::Uncompressed, |_| {}),
    ("MMR", 1, 1, Mode::Mmr, |_| {}),
    ("JBIG", 1, 1, Mode::Jbig, |_| {}),
    ("TIFF in strips", 3, 8, Mode::Sequential, |o| o.container = Container::Tiff),
    ("TIFF in tiles", 3, 8, Mode::Sequential, |o| {
        o.container = Container::Tiff;
        o.tile = [256, 256];
    }),
    ("T.84 pyramid", 3, 8, Mode::Sequential, |o| {
        o.levels = 4;
        o.tile = [256, 256];
    }),
    ("T.84 variable quantization", 3, 8, Mode::Sequential, |o| {
        o.extensions.region_of_interest = Some(MIDDLE);
    }),
    ("T.84 refinement", 3, 8, Mode::Progressive, |o| {
        o.extensions.refinement = Some((Refinement::Progressive, MIDDLE));
    }),
];

fn processor_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it writes only to `time`.
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) }, 0);
    let nanoseconds = time.tv_sec * 1_000_000_000 + time.tv_nsec;
    std::time::Duration::from_nanos(nanoseconds.cast_unsigned()).as_secs_f64()
}

/// Returns the CPU seconds and peak heap megabytes of the fastest of `runs` runs.
fn measure(runs: usize, mut work: impl FnMut()) -> (f64, f64) {
    let run = |_| {
        let start = processor_seconds();
        let ((), usage) = heap::watch(usize::MAX, &mut work);
        (processor_seconds() - start, f64::from(u32::try_from(usage.peak / 1000).unwrap()) / 1000.0)
    };
    (0..runs).map(run).min_by(|one, other| one.0.total_cmp(&other.0)).unwrap()
}

fn encode(image: &Picture, options: &EncodeOptions, sink: &mut dyn Sink) {
    let format = if image.channels == 1 { PixelFormat::Gray } else { PixelFormat::Rgb };
    let (mut encoder, stride) = (Encoder::new(), image.stride());
    let shape = Shape::new(image.width, image.height, format).with_precision(image.precision);
    encoder.start(shape, options).unwrap();
    for rows in image.bytes.chunks(ROWS_PER_CALL * stride) {
        encoder.write_rows(sink, rows, stride, ROWS_PER_CALL).unwrap();
    }
    encoder.finish(sink).unwrap();
}

fn decode(source: &mut dyn Source) -> panjpeg::Result<()> {
    let mut decoder = Decoder::new();
    decoder.read_header(source)?;
    let shape = decoder.start(&DecodeOptions::default())?;
    let mut rows = vec![0; ROWS_PER_CALL * shape.row_bytes()];
    while decoder.read_rows(source, &mut rows, shape.row_bytes(), ROWS_PER_CALL)? > 0 {}
    decoder.finish(source)
}

fn print_growth(&(name, channels, precision, mode, change): &Format) {
    let mut options = EncodeOptions::default();
    let patch = Picture::generate(&mut Random(1), 800, 250, channels, precision);
    options.mode = mode;
    change(&mut options);
    let [small, large] = SIZES.map(|[width, height]| {
        let rows = patch.bytes.chunks(patch.stride()).cycle().take(height as usize);
        let bytes = rows.flat_map(|row| row.repeat(width as usize / 800)).collect();
        let (image, mut file) = (Picture { width, height, channels, precision, bytes }, Vec::new());
        encode(&image, &options, &mut file);
        let singly = || Seekable(BufReader::with_capacity(1, Cursor::new(&file)));
        [
            measure(3, || encode(&image, &options, &mut Seekable(io::empty()))),
            measure(3, || decode(&mut Seekable(Cursor::new(&file))).unwrap()),
            measure(3, || decode(&mut singly()).unwrap()),
        ]
    });
    let [encoding, decoding, singly] = [0, 1, 2].map(|job| large[job].0 / small[job].0);
    println!(
        "| {name} | {encoding:.1} | {decoding:.1} | {singly:.1} | {:.1} | {:.1}, {:.1} | {:.1}, {:.1} |",
        large[2].0 / large[1].0,
        small[0].1,
        large[0].1,
        small[1].1,
        large[1].1
    );
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let is_wanted = |table: &str, name: &str| {
        words.is_empty() || words.iter().any(|word| word == table || name.contains(word.as_str()))
    };
    println!(
        "| Format | Encode | Decode | Decode by bytes | Bytes over whole | Encoder's MB | Decoder's MB |"
    );
    FORMATS.iter().filter(|format| is_wanted("growth", format.0)).for_each(print_growth);
    println!("\n| File | Bytes | Seconds | Ends as |");
    for (name, file) in costly::files().into_iter().filter(|file| is_wanted("costly", file.0)) {
        let mut result = Ok(());
        let (seconds, _) = measure(1, || result = decode(&mut Seekable(Cursor::new(&file))));
        let end = result.map_or_else(|error| format!("{:?}", error.kind()), |()| "Decoded".into());
        println!("| {name} | {} | {seconds:.1} | {end} |", file.len());
    }
}
