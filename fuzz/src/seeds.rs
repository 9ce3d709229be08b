//! The inputs that fuzzing starts from. Every stream in them is written by panjpeg's encoder.

use panjpeg::{EncodeOptions, PixelFormat, Restart, Shape};
use testkit::{Picture, Random};

use crate::choices::SEPARATOR;
use crate::job::Job;
use crate::pipes::Manner;
use crate::transform::compose;
use crate::{Choices, Target, encode, specimens};

const SEEDS: usize = 300;
/// A short stream is quick, and gives a mutation fewer places where it changes nothing new.
const LONGEST_STREAM: usize = 1600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Jpeg,
    JpegLs,
    Spiff,
    Tiff,
    /// The kinds of [`specimens`], which [`Self::of`] never returns.
    Photograph,
    Tree,
    Exif,
    Xmp,
}

impl Format {
    /// Guesses the format of a stream.
    pub fn of(stream: &[u8]) -> Self {
        let is_frame = |code: &u8| matches!(code, 0xC0..=0xC3 | 0xC9..=0xCB | 0xDE | 0xF7);
        let mut markers = memchr::memchr_iter(0xFF, stream).filter_map(|at| stream.get(at + 1));
        match stream {
            [b'I' | b'M', ..] => Self::Tiff,
            _ if stream.get(6..12) == Some(b"SPIFF\0") => Self::Spiff,
            _ if markers.find(|code| is_frame(code)) == Some(&0xF7) => Self::JpegLs,
            _ => Self::Jpeg,
        }
    }
}

fn noise(random: &mut Random, count: usize) -> Vec<u8> {
    (0..count).map(|_| random.bits().to_le_bytes()[0]).collect()
}

impl Target {
    /// Generates the seeds, deterministically.
    pub(crate) fn seeds(&self) -> Vec<Vec<u8>> {
        let (random, mut seeds) = (&mut Random(1), Vec::new());
        while seeds.len() < SEEDS {
            let format = self.formats.get(seeds.len() % self.formats.len().max(1));
            if format == Some(&Format::Jpeg) && random.one_in(5) {
                seeds.push([&tall_stream(random), SEPARATOR, &Manner::ON_THREADS].concat());
                continue;
            }
            let stream = format.map_or(Vec::new(), |&format| stream(random, format));
            let count = if stream.is_empty() { 128 } else { random.pick(&[0, 16, 64, 128]) };
            seeds.push([&stream, SEPARATOR, &noise(random, count)].concat());
        }
        seeds
    }
}

/// Encodes one Huffman-coded scan with enough MCU rows for threads to split it.
fn tall_stream(random: &mut Random) -> Vec<u8> {
    let mut job = Job::choose(&mut Choices(&[]));
    let (width, height) = (random.pick(&[8, 17, 32]), random.pick(&[200, 330, 500]));
    let format = random.pick(&[PixelFormat::Gray, PixelFormat::Rgb]);
    job.shape = Shape::new(width, height, format);
    job.image = Picture::generate(random, width, height, job.shape.channels, 8);
    job.options = EncodeOptions::default();
    job.options.quality = random.pick(&[3, 10, 25]);
    job.options.restart = random.pick(&[Restart::None, Restart::None, Restart::Rows(2)]);
    encode::encode(&job, Manner::plain(), true).expect("the settings are valid")
}

fn stream(random: &mut Random, format: Format) -> Vec<u8> {
    match format {
        Format::Photograph => specimens::photograph(random),
        Format::Tree => specimens::tree(random),
        Format::Exif => specimens::exif(random),
        Format::Xmp => specimens::xmp(random),
        _ => encoded(random, format),
    }
}

fn encoded(random: &mut Random, format: Format) -> Vec<u8> {
    loop {
        let job = Job::choose(&mut Choices(&noise(random, 200)));
        let Ok(mut stream) = encode::encode(&job, Manner::plain(), true) else { continue };
        if random.one_in(10) {
            let plain = Job { options: EncodeOptions::default(), ..job.clone() };
            let other = encode::encode(&plain, Manner::plain(), true);
            let tiles = [&stream[..], other.as_deref().unwrap_or(&stream)];
            stream = compose(&tiles, &mut Choices(&noise(random, 64))).unwrap_or(stream);
        } else if random.one_in(2) {
            stream.splice(..0, encode::tables(&job).unwrap_or_default());
        }
        if stream.len() <= LONGEST_STREAM && Format::of(&stream) == format {
            return stream;
        }
    }
}
