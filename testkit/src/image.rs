//! Uncompressed test images.

use std::path::Path;

use crate::Random;

/// Rows of pixels with no padding. Above 8 bits a sample takes two bytes, in native order.
#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// Samples in a pixel.
    pub channels: u8,
    /// Bits in a sample.
    pub precision: u8,
    /// The samples.
    pub bytes: Vec<u8>,
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{}x{} at {} bits", self.width, self.height, self.channels, self.precision)
    }
}

impl Picture {
    /// Builds an image from a function of the column, the row and the channel.
    pub fn from_fn(
        width: u32,
        height: u32,
        channels: u8,
        precision: u8,
        mut sample: impl FnMut(u32, u32, u8) -> u16,
    ) -> Self {
        let mut bytes = Vec::new();
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            for sample in (0..channels).map(|channel| sample(x, y, channel)) {
                if precision > 8 {
                    bytes.extend(sample.to_ne_bytes());
                } else {
                    bytes.push(u8::try_from(sample).expect("the sample fits the precision"));
                }
            }
        }
        Self { width, height, channels, precision, bytes }
    }

    /// Generates patches that stress a codec: flat areas, gradients, grain, noise and full-range edges.
    pub fn generate(
        random: &mut Random,
        width: u32,
        height: u32,
        channels: u8,
        precision: u8,
    ) -> Self {
        let (seed, side) = (random.bits(), random.within(5..=40));
        Self::from_fn(width, height, channels, precision, |x, y, channel| {
            let mut patch = Random(seed ^ u64::from(x / side) << 20 ^ u64::from(y / side) << 40);
            let kind = patch.within(0..=7);
            let base = Random(patch.bits() ^ u64::from(channel)).within(0..=65535);
            let slope =
                base + (x % side) * patch.within(0..=900) + (y % side) * patch.within(0..=900);
            let value = match kind {
                0 => base,
                1 => base % 2 * 65535,
                2 | 3 => slope,
                4 | 5 => slope + random.within(0..=3000),
                6 => random.within(0..=65535),
                _ => (x / (1 + base % 4) + y / 3) % 2 * 65535,
            };
            u16::try_from(value).unwrap_or(u16::MAX) >> (16 - precision)
        })
    }

    /// Reads a PNG file at its own depth, with a palette expanded.
    #[must_use]
    pub fn read_png(path: &Path) -> Self {
        let mut decoder = png::Decoder::new(std::io::Cursor::new(
            std::fs::read(path).expect("the file can be read"),
        ));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info().expect("a PNG file");
        let mut bytes = vec![0; reader.output_buffer_size().expect("it fits in memory")];
        let info = reader.next_frame(&mut bytes).expect("a PNG file");
        let channels = u8::try_from(info.color_type.samples()).expect("at most four");
        Self::from_big_endian(info.width, info.height, channels, info.bit_depth as u8, bytes)
    }

    /// Parses a binary PGM or PPM file. Its precision is that of its largest value.
    #[must_use]
    pub fn parse_pnm(file: &[u8]) -> Self {
        let (mut rest, mut numbers) = (&file[2..], Vec::<u32>::new());
        while numbers.len() < 3 {
            let is_end = |byte: &u8| {
                if rest[0] == b'#' { *byte == b'\n' } else { byte.is_ascii_whitespace() }
            };
            let (word, after) =
                rest.split_at(rest.iter().position(is_end).expect("a whole header"));
            numbers.extend(String::from_utf8_lossy(word).parse::<u32>());
            rest = &after[1..];
        }
        let precision = u8::try_from(numbers[2].ilog2() + 1).expect("at most 16");
        Self::from_big_endian(
            numbers[0],
            numbers[1],
            if file[1] == b'6' { 3 } else { 1 },
            precision,
            rest.to_vec(),
        )
    }

    /// Returns the image as a binary PGM or PPM file.
    #[must_use]
    pub fn to_pnm(&self) -> Vec<u8> {
        let (kind, max) = (if self.channels == 3 { 6 } else { 5 }, (1 << self.precision) - 1);
        let samples = self.samples().flat_map(|sample| {
            sample.to_be_bytes().into_iter().skip(usize::from(self.precision <= 8))
        });
        format!("P{kind}\n{} {}\n{max}\n", self.width, self.height).bytes().chain(samples).collect()
    }

    fn from_big_endian(
        width: u32,
        height: u32,
        channels: u8,
        precision: u8,
        mut bytes: Vec<u8>,
    ) -> Self {
        if precision > 8 {
            for pair in bytes.as_chunks_mut().0 {
                *pair = u16::from_be_bytes(*pair).to_ne_bytes();
            }
        }
        Self { width, height, channels, precision, bytes }
    }

    fn sample_bytes(&self) -> usize {
        self.precision.div_ceil(8).into()
    }

    /// Returns the bytes per row.
    #[must_use]
    pub fn stride(&self) -> usize {
        self.width as usize * usize::from(self.channels) * self.sample_bytes()
    }

    /// Iterates over all samples in memory order.
    pub fn samples(&self) -> impl Iterator<Item = u16> {
        self.bytes.chunks_exact(self.sample_bytes()).map(sample_from)
    }

    /// Returns one sample.
    #[must_use]
    pub fn sample(&self, x: u32, y: u32, channel: u8) -> u16 {
        let index = x as usize * usize::from(self.channels) + usize::from(channel);
        sample_from(
            &self.bytes[y as usize * self.stride() + index * self.sample_bytes()..]
                [..self.sample_bytes()],
        )
    }

    /// Copies a rectangle of the image.
    #[must_use]
    pub fn crop(&self, left: u32, top: u32, width: u32, height: u32) -> Self {
        Self::from_fn(width, height, self.channels, self.precision, |x, y, channel| {
            self.sample(left + x, top + y, channel)
        })
    }
}

fn sample_from(bytes: &[u8]) -> u16 {
    bytes.first_chunk().map_or(bytes[0].into(), |&pair| u16::from_ne_bytes(pair))
}
