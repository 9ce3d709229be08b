//! The frame header (T.81 B.2.2) and the geometry that follows from it (A.1.1).

use std::ops::Range;

use arrayvec::ArrayVec;

use super::{Fields, marker};
use crate::error::{Cause, Parameter, Result};
use crate::features::Feature;
use crate::image::{Region, Sampling};
use crate::io::Output;

/// The coding mode of a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// DCT, with each component in one scan (T.81 Annex F). This includes baseline.
    #[default]
    Sequential,
    /// DCT, refined over several scans (T.81 Annex G).
    Progressive,
    /// Lossless predictive coding (T.81 Annex H).
    Lossless,
    /// JPEG-LS, lossless or near-lossless (T.87).
    JpegLs,
    /// Packed, uncompressed samples. This and the following modes occur only in SPIFF (T.84 F.2.1).
    Uncompressed,
    /// Modified Huffman coding of a bi-level image (T.4 4.1).
    Mh,
    /// Modified READ fax coding (T.4 4.2).
    Mr,
    /// Modified modified READ fax coding (T.6).
    Mmr,
    /// JBIG, written in the profile of T.85.
    Jbig,
}

impl Mode {
    /// Whether the mode codes blocks of DCT coefficients.
    pub fn is_dct(self) -> bool {
        matches!(self, Self::Sequential | Self::Progressive)
    }

    /// Whether the mode is only for images of one component and one bit.
    pub fn is_bi_level(self) -> bool {
        matches!(self, Self::Mh | Self::Mr | Self::Mmr | Self::Jbig)
    }

    /// Whether this is a SPIFF coding whose data has no JPEG markers: uncompressed, MH, MR, MMR or JBIG.
    /// Such data has no frame header, so only the SPIFF header describes it.
    pub fn is_bare(self) -> bool {
        self == Self::Uncompressed || self.is_bi_level()
    }

    /// Returns the entropy coding that a markerless mode implies.
    pub(crate) fn markerless_entropy(self) -> Option<Entropy> {
        match self {
            Self::Uncompressed => Some(Entropy::None),
            Self::Jbig => Some(Entropy::Arithmetic),
            _ => self.is_bare().then_some(Entropy::Huffman),
        }
    }
}

/// The entropy coding of a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entropy {
    /// Huffman codes.
    #[default]
    Huffman,
    /// The QM arithmetic coder.
    Arithmetic,
    /// The Golomb codes of JPEG-LS.
    Golomb,
    /// The samples are not coded.
    None,
}

impl Entropy {
    /// Constant false in a build without arithmetic coding, which refuses such frames at their header.
    #[inline]
    pub(crate) fn is_arithmetic(self) -> bool {
        Feature::ARITHMETIC.is_built && self == Self::Arithmetic
    }
}

/// One component of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Component {
    /// The identifier by which scans refer to the component.
    pub id: u8,
    /// Its sampling factors.
    pub sampling: Sampling,
    /// The slot of its quantization table.
    pub quant_table: u8,
}

/// A frame header, or the DHP segment that has the same shape.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    pub mode: Mode,
    pub entropy: Entropy,
    /// Whether the marker is SOF0.
    pub baseline: bool,
    /// Whether the frame codes differences from an earlier frame (Annex J).
    pub differential: bool,
    pub precision: u8,
    pub width: u32,
    /// Zero until a DNL segment gives it.
    pub height: u32,
    pub components: ArrayVec<Component, 255>,
}

impl Frame {
    /// Parses the segment of a SOF or DHP marker. It rejects only what cannot be decoded.
    pub fn read(code: u8, payload: &[u8]) -> Result<Self> {
        Self::read_sized(code, payload, [0; 2])
    }

    /// Parses like [`Self::read`], but a nonzero `width` or `height` overrides the segment's.
    pub fn read_sized(code: u8, payload: &[u8], [width, height]: [u32; 2]) -> Result<Self> {
        let or = |given: u32, stored: u16| if given == 0 { stored.into() } else { given };
        let entropy = if code & 8 == 0 { Entropy::Huffman } else { Entropy::Arithmetic };
        let (mode, entropy) = match (code, code & 3) {
            (marker::SOF55, _) => (Mode::JpegLs, Entropy::Golomb),
            // DHP names no process, and allows the precisions of all.
            (marker::DHP, _) => (Mode::Lossless, Entropy::Huffman),
            (_, 0 | 1) => (Mode::Sequential, entropy),
            (_, 2) => (Mode::Progressive, entropy),
            _ => (Mode::Lossless, entropy),
        };
        let mut fields = Fields::new(payload, marker::name(code), "T.81 B.2.2");
        let mut frame = Self {
            mode,
            entropy,
            baseline: code == marker::SOF0,
            differential: code <= marker::SOF15 && code & 4 != 0,
            precision: fields.byte()?,
            height: or(height, fields.word()?),
            width: or(width, fields.word()?),
            components: ArrayVec::new(),
        };
        if !frame.allows_precision() {
            return Err(fields.forbidden(Parameter::SamplePrecision, frame.precision));
        }
        // JPEG-LS may give the width in a later segment (T.87 C.2.4.1.4).
        let min_width = u32::from(mode != Mode::JpegLs);
        fields.within(Parameter::FrameWidth, frame.width, min_width..=u32::MAX)?;
        let count = fields.byte()?;
        for _ in 0..fields.within(Parameter::FrameComponents, count, 1..=255)? {
            let (id, (horizontal, vertical)) = (fields.byte()?, fields.nibbles()?);
            let quant_table = fields.byte()?;
            let sampling = Sampling::new(
                fields.within(Parameter::HorizontalSampling, horizontal, 1..=4)?,
                fields.within(Parameter::VerticalSampling, vertical, 1..=4)?,
            )?;
            frame.components.push(Component { id, sampling, quant_table });
        }
        fields.finish().map(|()| frame)
    }

    /// Writes the header under `code`, with a height of zero if a DNL segment is to give it.
    ///
    /// The dimensions of an oversize JPEG-LS frame follow in an LSE segment (T.87 C.2.4.1.4).
    pub fn write(&self, code: u8, height_follows: bool, output: &mut Output) -> Result<()> {
        let (width, height) = (self.width, if height_follows { 0 } else { self.height });
        let is_oversize = self.mode == Mode::JpegLs && width.max(height) > u16::MAX.into();
        let side = |samples: u32| {
            u16::try_from(if is_oversize { 0 } else { samples })
                .map(u16::to_be_bytes)
                .map_err(|_| Cause::Argument("a frame has at most 65535 samples a side"))
        };
        let mut list = ArrayVec::<u8, { 1 + 3 * 255 }>::new();
        list.push(u8::try_from(self.components.len()).unwrap_or(u8::MAX));
        let fields = |c: &Component| [c.id, c.sampling.nibbles(), c.quant_table];
        list.extend(self.components.iter().flat_map(fields));
        output.segment(code, &[&[self.precision], &side(height)?, &side(width)?, &list])?;
        let oversize: [&[u8]; 3] = [&[4, 4], &height.to_be_bytes(), &width.to_be_bytes()];
        if is_oversize { output.segment(marker::LSE, &oversize) } else { Ok(()) }
    }

    /// Returns the SOF marker for this frame.
    pub fn marker(&self) -> u8 {
        let mode = match self.mode {
            Mode::JpegLs => return marker::SOF55,
            Mode::Sequential => u8::from(!self.baseline),
            Mode::Progressive => 2,
            _ => 3,
        };
        marker::SOF0
            | u8::from(self.entropy == Entropy::Arithmetic) << 3
            | u8::from(self.differential) << 2
            | mode
    }

    /// Whether the mode allows the frame's precision (Table B.2).
    pub fn allows_precision(&self) -> bool {
        match self.mode {
            Mode::Sequential | Mode::Progressive => matches!(self.precision, 8 | 12),
            Mode::Lossless | Mode::JpegLs => matches!(self.precision, 2..=16),
            Mode::Uncompressed => matches!(self.precision, 1..=16),
            Mode::Mh | Mode::Mr | Mode::Mmr | Mode::Jbig => self.precision == 1,
        }
    }

    /// Returns the greatest width, height or restart interval that the mode's segments can hold.
    pub fn max_side(&self) -> u32 {
        if self.mode == Mode::JpegLs || self.mode.is_bare() { u32::MAX } else { u16::MAX.into() }
    }

    /// Returns the side of a data unit in samples: 8 for a DCT block, otherwise 1.
    pub fn unit_size(&self) -> usize {
        if self.mode.is_dct() { 8 } else { 1 }
    }

    /// Returns the bytes per stored sample. Differences are signed, and always take two.
    pub fn sample_bytes(&self) -> usize {
        if self.differential { 2 } else { crate::image::sample_bytes(self.precision) }
    }

    pub fn max_sampling(&self) -> Sampling {
        self.components.iter().fold(Sampling::ONE, |max, component| max.max(component.sampling))
    }

    /// Whether two frames have the same number of components, with equivalent sampling factors.
    pub fn is_sampled_like(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Component, &Component)| a.sampling == b.sampling;
        self.components.len() == other.components.len()
            && (self.components.len() == 1
                || self.components.iter().zip(&other.components).all(alike))
    }

    /// Returns the width and height of a component in samples.
    pub fn component_size(&self, index: usize) -> (usize, usize) {
        self.samples(index, [self.width, self.height]).into()
    }

    pub(crate) fn total_samples(&self) -> u64 {
        let sizes = (0..self.components.len()).map(|index| self.component_size(index));
        sizes.map(|(width, height)| width as u64 * height as u64).sum()
    }

    /// Returns the width and height of a component in data units, without MCU padding.
    pub fn component_units(&self, index: usize) -> (usize, usize) {
        let (width, height) = self.component_size(index);
        (width.div_ceil(self.unit_size()), height.div_ceil(self.unit_size()))
    }

    /// Returns the rows of a component's data units in `mcu_rows`, without MCU padding.
    pub fn unit_rows(&self, index: usize, mcu_rows: Range<usize>) -> Range<usize> {
        let factor = self.components[index].sampling.vertical();
        mcu_rows.start * factor..self.component_units(index).1.min(mcu_rows.end * factor)
    }

    /// Returns this frame with its width halved `across` times and its height `down` times, rounded up.
    #[must_use]
    pub fn halved(&self, [across, down]: [u8; 2]) -> Self {
        let (width, height) = (self.width.div_ceil(1 << across), self.height.div_ceil(1 << down));
        Self { width, height, ..self.clone() }
    }

    /// Returns the number of MCUs in one row of an interleaved scan.
    pub fn mcu_columns(&self) -> usize {
        (self.width as usize).div_ceil(self.max_sampling().horizontal() * self.unit_size())
    }

    /// Returns the height of an interleaved MCU row in pixels.
    pub fn mcu_height(&self) -> usize {
        self.max_sampling().vertical() * self.unit_size()
    }

    pub fn mcu_rows(&self) -> usize {
        (self.height as usize).div_ceil(self.mcu_height())
    }

    /// Fails if this build lacks the frame's coding process.
    pub fn require_features(&self) -> Result<()> {
        match self.mode {
            Mode::Sequential | Mode::Progressive if self.precision > 8 => Feature::TWELVE_BIT,
            Mode::Sequential | Mode::Progressive => Feature::DCT,
            Mode::Lossless => Feature::LOSSLESS,
            Mode::JpegLs => Feature::JPEG_LS,
            _ => return Feature::SPIFF.require(),
        }
        .require()?;
        if self.entropy == Entropy::Arithmetic { Feature::ARITHMETIC.require() } else { Ok(()) }
    }

    /// Maps image `rows` to a component's rows. A row that spans two ranges belongs to the first.
    pub fn component_rows(&self, index: usize, rows: Range<usize>) -> Range<usize> {
        let factor = self.components[index].sampling.vertical();
        let max = self.max_sampling().vertical();
        (rows.start * factor).div_ceil(max)..(rows.end * factor).div_ceil(max)
    }

    /// Returns the width and height of an interleaved MCU in pixels.
    pub fn mcu_size(&self) -> [u32; 2] {
        let max = self.max_sampling();
        [max.horizontal(), max.vertical()]
            .map(|units| u32::try_from(units * self.unit_size()).unwrap_or(1))
    }

    /// Converts a size in pixels to samples of component `index`, rounding up.
    pub fn samples(&self, index: usize, [across, down]: [u32; 2]) -> [usize; 2] {
        let (sampling, max) = (self.components[index].sampling, self.max_sampling());
        [
            (across as usize * sampling.horizontal()).div_ceil(max.horizontal()),
            (down as usize * sampling.vertical()).div_ceil(max.vertical()),
        ]
    }

    /// Returns the region that covers the whole frame.
    pub fn area(&self) -> Region {
        Region { x: 0, y: 0, width: self.width, height: self.height }
    }

    /// Clips a region to the frame.
    pub fn clip(&self, region: Region) -> Region {
        let width = region.width.min(self.width.saturating_sub(region.x));
        Region { width, height: region.height.min(self.height.saturating_sub(region.y)), ..region }
    }

    /// Grows a region to MCU boundaries, within the frame.
    pub fn whole_mcus(&self, region: Region) -> Region {
        let (region, [across, down]) = (self.clip(region), self.mcu_size());
        let grow = |start: u32, len: u32, mcu: u32| {
            (start - start % mcu, (start % mcu + len).div_ceil(mcu).saturating_mul(mcu))
        };
        let (x, width) = grow(region.x, region.width, across);
        let (y, height) = grow(region.y, region.height, down);
        self.clip(Region { x, y, width, height })
    }
}
