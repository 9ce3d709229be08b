//! The application segments of NITF (T.86 B.1.1.9, B.4).

use arrayvec::ArrayVec;

use super::{Offsets, offset_field};
use crate::error::{Result, in_range};
use crate::image::ColorSpace;
use crate::io::Output;
use crate::syntax::{
    Entropy, Fields, Frame, HuffmanSpec, Mode, ScanSpan, marker, marks, scan_spans,
};

pub const MARKER: u8 = marker::APP0 + 6;
pub const DIRECTORY_MARKER: u8 = marker::APP0 + 7;
pub const SIGNATURE: &[u8] = b"NITF\0";
pub const MINIMA_SIGNATURE: &[u8] = b"NITF0001.A\0";
pub const DIRECTORY_SIGNATURE: &[u8] = b"NITF0003.A\0";

const LOSSLESS: u8 = 14;
/// The most offsets in one directory segment.
const DIRECTORY_ENTRIES: usize = 16379;

/// The layouts of a lossless stream's NITF segment (T.86 Annex B). A DCT stream has only one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NitfForm {
    /// Table B.1-4 without tables.
    #[default]
    Plain,
    /// Table B.1-4 with Huffman tables, which are the defaults for every block of the image.
    Tables,
    /// Table B.1-6, which is as long as that of a DCT stream.
    Padded,
}

/// The NITF segment (APP6) that starts the first block of an image.
///
/// An encoder uses `form`, `blocks`, `class`, an `image_bits` below the precision and a `mode` of `S`.
/// It fills in the other fields itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Nitf {
    /// The major and minor version.
    pub version: (u8, u8),
    /// IMODE: `B` for one scan per component, `P` for a single scan, `S` for one stream per component.
    pub mode: u8,
    /// Blocks across and down the image, each a stream of its own: 1 to 9999.
    pub blocks: [u16; 2],
    /// 0 if the original is monochrome, 1 if it is RGB.
    pub image_color: u8,
    /// Bits per sample of the original image.
    pub image_bits: u8,
    /// The image class, from 0 (general purpose) to 99.
    pub class: u8,
    /// The process as T.83 numbers it: 1, 4 or 14.
    pub process: u8,
    /// For a DCT: which default quantization tables are used, or 0 if the stream has its own.
    pub quality: u8,
    /// For a DCT: 0 for monochrome, 1 for RGB, 2 for YCbCr.
    pub stream_color: u8,
    /// For a DCT: bits per coded sample.
    pub stream_bits: u8,
    /// For a DCT: the horizontal and the vertical filter of chrominance, 1 for centred samples.
    pub filtering: [u8; 2],
    /// The layout of the segment in a lossless stream.
    pub form: NitfForm,
}

impl Default for Nitf {
    fn default() -> Self {
        Self {
            version: (2, 0),
            mode: b'B',
            blocks: [1, 1],
            image_color: 0,
            image_bits: 0,
            class: 0,
            process: LOSSLESS,
            quality: 0,
            stream_color: 0,
            stream_bits: 0,
            filtering: [0; 2],
            form: NitfForm::Plain,
        }
    }
}

impl Nitf {
    pub(crate) fn read(payload: &[u8]) -> Option<Self> {
        let (head, rest) = payload.strip_prefix(SIGNATURE)?.split_first_chunk()?;
        let [major, minor, mode, h0, h1, v0, v1, image_color, image_bits, class, process] = *head;
        let (version, blocks) = ((major, minor), [[h0, h1], [v0, v1]].map(u16::from_be_bytes));
        let mut nitf = Self { version, mode, blocks, class, process, ..Self::default() };
        nitf.image_color = image_color;
        nitf.image_bits = image_bits;
        match *rest {
            [0xFF, marker::DHT, ..] => nitf.form = NitfForm::Tables,
            [_, _, _, ..] if process == LOSSLESS => nitf.form = NitfForm::Padded,
            [quality, color, bits, across, down, ..] => {
                nitf.quality = quality;
                nitf.stream_color = color;
                nitf.stream_bits = bits;
                nitf.filtering = [across, down];
            }
            _ => {}
        }
        Some(nitf)
    }

    /// Iterates over the payloads of the DHT segments embedded in a NITF segment's payload.
    pub(crate) fn tables(payload: &[u8]) -> impl Iterator<Item = &[u8]> {
        let rest = payload.get(16..).filter(|_| payload.starts_with(SIGNATURE)).unwrap_or_default();
        let embedded = marks(rest).take_while(|mark| mark.code == marker::DHT);
        embedded.map(|mark| mark.payload)
    }

    /// Serializes the segment, with `table` as the default Huffman table if the form has one.
    pub(crate) fn payload(&self, table: &HuffmanSpec) -> ArrayVec<u8, 64> {
        let mut payload = ArrayVec::new();
        let mut put = |bytes: &[u8]| payload.extend(bytes.iter().copied());
        put(SIGNATURE);
        put(&[self.version.0, self.version.1, self.mode]);
        put(self.blocks.map(u16::to_be_bytes).as_flattened());
        put(&[self.image_color, self.image_bits, self.class, self.process]);
        match self.form {
            _ if self.process != LOSSLESS => {
                let [across, down] = self.filtering;
                put(&[self.quality, self.stream_color, self.stream_bits, across, down]);
            }
            NitfForm::Plain => {}
            NitfForm::Tables => {
                let count = table.counts.iter().sum::<u8>();
                put(&[0xFF, marker::DHT, 0, 19 + count, 0]);
                put(&table.counts);
                put(&table.symbols[..count.into()]);
            }
            NitfForm::Padded => put(&[0; 5]),
        }
        put(&[0; 2]);
        payload
    }

    /// Builds a Huffman table with a code for every difference at this precision (Table B.1-5).
    ///
    /// Differences from predictors 4 to 6 need one more bit. The code lengths extend T.81 Table K.3.
    pub(crate) fn default_table(precision: u8, needs_extra_bit: bool) -> HuffmanSpec {
        let count = (precision + 1 + u8::from(needs_extra_bit)).min(17);
        let mut table = HuffmanSpec::new([0; 16], &[]);
        for size in 0..count {
            table.symbols[usize::from(size)] = size;
            table.counts[if size == 0 { 1 } else { usize::from(size.max(5)) - 3 }] += 1;
        }
        table
    }

    /// Checks the fields that an encoder does not fill in.
    pub(crate) fn check(&self) -> Result<()> {
        for blocks in self.blocks {
            in_range("the number of NITF blocks along a side", blocks, 1, 9999)?;
        }
        in_range("the NITF image class", self.class, 0, 99).map(drop)
    }

    /// How many streams the image has.
    pub(crate) fn streams(&self) -> u32 {
        let planes = if self.mode == b'S' && self.image_color == 1 { 3 } else { 1 };
        u32::from(self.blocks[0].min(9999)) * u32::from(self.blocks[1].min(9999)) * planes
    }

    /// Returns this segment updated to describe a frame with `scans` scans, if NITF can describe it.
    pub(crate) fn describing(
        self,
        frame: &Frame,
        color_space: ColorSpace,
        scans: usize,
    ) -> Option<Self> {
        let process = match (frame.mode, frame.entropy, frame.precision) {
            (Mode::Sequential, Entropy::Huffman, 8) if frame.baseline => 1,
            (Mode::Sequential, Entropy::Huffman, 12) => 4,
            (Mode::Lossless, Entropy::Huffman, _) => LOSSLESS,
            _ => return None,
        };
        let spaces = [ColorSpace::Gray, ColorSpace::Rgb, ColorSpace::YCbCr];
        let (stream_color, _) = (0..).zip(spaces).find(|(_, space)| *space == color_space)?;
        let (mode, image_color) = match (stream_color, scans) {
            (0, _) if self.mode == b'S' => (b'S', 1),
            (0, _) => (b'B', 0),
            (_, 1) => (b'P', 1),
            _ => (b'B', 1),
        };
        let image_bits = Some(self.image_bits).filter(|bits| (1..frame.precision).contains(bits));
        let image_bits = image_bits.unwrap_or(frame.precision);
        let Self { blocks, class, form, .. } = self;
        let nitf =
            Self { mode, blocks, image_color, image_bits, class, process, ..Self::default() };
        if process == LOSSLESS {
            return (color_space != ColorSpace::YCbCr).then_some(Self { form, ..nitf });
        }
        Some(Self { stream_color, stream_bits: frame.precision, filtering: [1; 2], ..nitf })
    }

    /// Returns the colour space of a DCT stream with three components.
    pub(crate) fn meaning(&self, frame: &Frame) -> Option<ColorSpace> {
        match (frame.components.len(), self.stream_color) {
            (3, 1) => Some(ColorSpace::Rgb),
            (3, 2) => Some(ColorSpace::YCbCr),
            _ => None,
        }
    }
}

/// The minima that were subtracted from the samples of a block before coding (T.86 Table B.4-2).
///
/// A decoder adds them back when it produces pixels, and an encoder subtracts them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NitfMinima {
    /// The block's row and column in the image, counted from 1.
    pub block: [u32; 2],
    values: ArrayVec<u16, 4>,
}

impl NitfMinima {
    /// Creates the minima of a block: one for each scan, in the order of their components.
    ///
    /// # Errors
    /// There are not 1 to 4 values, or a value is above 4096.
    pub fn new(block: [u32; 2], values: &[u16]) -> Result<Self> {
        in_range("the number of NITF minima", values.len(), 1, 4)?;
        let checked = values.iter().map(|&value| in_range("a NITF minimum", value, 0, 4096));
        Ok(Self { block, values: checked.collect::<Result<_>>()? })
    }

    /// Returns the minimum of each scan.
    #[must_use]
    pub fn values(&self) -> &[u16] {
        &self.values
    }

    /// Returns the minimum of each component. With a single scan, its minimum applies to all.
    pub(crate) fn of_components(&self) -> [u16; 4] {
        std::array::from_fn(|index| *self.values.get(index).or(self.values.last()).unwrap_or(&0))
    }

    pub(crate) fn read(payload: &[u8]) -> Option<Self> {
        let mut fields = Fields::new(payload.strip_prefix(MINIMA_SIGNATURE)?, "APP", "T.86 B.4.2");
        let block = [fields.number(4).ok()?, fields.number(4).ok()?];
        let count = fields.word().ok().filter(|count| (1..=4).contains(count))?;
        Some(Self { block, values: (0..count).map(|_| fields.word().ok()).collect::<Option<_>>()? })
    }

    /// Serializes the payload after the signature.
    pub(crate) fn fields(&self) -> ArrayVec<u8, 20> {
        let count = u16::try_from(self.values.len()).unwrap_or(0);
        let words = [count].into_iter().chain(self.values.iter().copied()).chain([0]);
        let block = self.block.into_iter().flat_map(u32::to_be_bytes);
        block.chain(words.flat_map(u16::to_be_bytes)).collect()
    }
}

/// What a NITF directory lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NitfListing {
    /// The first byte of data in each restart interval of the next scan.
    Intervals = 0x52,
    /// The SOS marker of each scan.
    Scans = 0x53,
}

/// One NITF directory segment (APP7). A long list continues in the next segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NitfDirectory<'a> {
    /// What the offsets point to.
    pub listing: NitfListing,
    /// Byte offsets from the SOI marker of the image's first block.
    pub offsets: Offsets<'a>,
}

impl<'a> NitfDirectory<'a> {
    pub(crate) fn read(payload: &'a [u8]) -> Option<Self> {
        let (&[kind, high, low], list) =
            payload.strip_prefix(DIRECTORY_SIGNATURE)?.split_first_chunk()?;
        let listings = [NitfListing::Intervals, NitfListing::Scans];
        let listing = listings.into_iter().find(|&listing| listing as u8 == kind)?;
        let offsets = Offsets(list.as_chunks().0.get(..u16::from_be_bytes([high, low]).into())?);
        Some(Self { listing, offsets })
    }
}

/// Iterates over the offsets at which a scan's restart intervals begin.
pub fn intervals(scan: ScanSpan<'_>) -> impl Iterator<Item = usize> + Clone {
    [scan.header.end].into_iter().chain(scan.restarts().map(|offset| offset + 2))
}

fn directory_bytes(entries: usize) -> usize {
    18 * entries.div_ceil(DIRECTORY_ENTRIES) + 4 * entries
}

fn write_directory(
    listing: NitfListing,
    offsets: impl Iterator<Item = usize>,
    count: usize,
    output: &mut Output,
) -> Result<()> {
    for (index, offset) in offsets.enumerate() {
        if index % DIRECTORY_ENTRIES == 0 {
            let entries = u16::try_from((count - index).min(DIRECTORY_ENTRIES)).unwrap_or(0);
            output.marker(DIRECTORY_MARKER)?;
            output.write(&(4 * entries + 16).to_be_bytes())?;
            output.write(DIRECTORY_SIGNATURE)?;
            output.write(&[listing as u8])?;
            output.write(&entries.to_be_bytes())?;
        }
        output.write(&offset_field(offset)?)?;
    }
    Ok(())
}

/// Copies a stream, with a directory of its scans before the first, and one of its intervals before each.
pub fn add_directories(
    stream: &[u8],
    [lists_intervals, lists_scans]: [bool; 2],
    output: &mut Output,
) -> Result<()> {
    let count = if lists_scans { scan_spans(stream).count() } else { 0 };
    // Each scan, with the number of bytes inserted before it.
    let moved = scan_spans(stream).scan(directory_bytes(count), |shift, scan| {
        *shift += if lists_intervals { directory_bytes(scan.restart_count + 1) } else { 0 };
        Some((scan, *shift))
    });
    let mut copied = 0;
    for (scan, shift) in moved.clone() {
        output.write(&stream[copied..scan.header.offset])?;
        if copied == 0 && lists_scans {
            let offsets = moved.clone().map(|(scan, shift)| scan.header.offset + shift);
            write_directory(NitfListing::Scans, offsets, count, output)?;
        }
        if lists_intervals {
            let offsets = intervals(scan).map(|offset| offset + shift);
            write_directory(NitfListing::Intervals, offsets, scan.restart_count + 1, output)?;
        }
        copied = scan.header.offset;
    }
    output.write(&stream[copied..])
}
