//! The encoder's handle.

use panjpeg::internal::{
    Budget, EncoderCore, Frame, InputKind, Output, Scan, marker, spiff, threads_from_environment,
};
use panjpeg::{
    ColorSpace, ColorTransform, Component, Entropy, Interleave, Limits, Mode, PixelFormat, Presets,
    Sampling, SpiffEntry,
};

use crate::error::{Code, Result, boxed, require};
use crate::types::{BufferLayout, CodingParameters, FrameInfo, SpiffHeader, VERSION};

/// The flags of `charls_encoding_options`.
const EVEN_SIZE: u32 = 1;
const VERSION_COMMENT: u32 = 2;
const PRESETS_FOR_JAI: u32 = 4;

/// What `CharLS` adds to the size of the samples, for headers and for SPIFF.
const ESTIMATED_OVERHEAD: usize = 1024 + 34;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    New,
    HasDestination,
    InDirectory,
    /// SOI is written.
    InSegments,
    Done,
}

/// Encodes into one buffer.
pub struct Encoder<'a> {
    core: Box<EncoderCore>,
    destination: &'a mut [u8],
    pub written: usize,
    stage: Stage,
    frame: Option<FrameInfo>,
    near: u8,
    interleave: Interleave,
    color_transform: ColorTransform,
    pub presets: CodingParameters,
    options: u32,
    /// One input row, with the bits above the precision cleared.
    masked: Vec<u8>,
}

impl<'a> Encoder<'a> {
    pub fn new() -> Result<Self> {
        Ok(Self {
            core: boxed()?,
            destination: &mut [],
            written: 0,
            stage: Stage::New,
            frame: None,
            near: 0,
            interleave: Interleave::None,
            color_transform: ColorTransform::None,
            presets: CodingParameters::default(),
            options: PRESETS_FOR_JAI,
            masked: Vec::new(),
        })
    }

    pub fn set_frame(&mut self, frame: FrameInfo) -> Result {
        require(frame.width > 0, Code::ArgumentWidth)?;
        require(frame.height > 0, Code::ArgumentHeight)?;
        require((2..=16).contains(&frame.bits), Code::ArgumentBits)?;
        require((1..=255).contains(&frame.components), Code::ArgumentComponents)?;
        self.frame = Some(frame);
        Ok(())
    }

    pub fn frame(&self) -> Result<FrameInfo> {
        self.frame.ok_or(Code::Operation)
    }

    pub fn set_near(&mut self, near: i32) -> Result {
        self.near = near.try_into().map_err(|_| Code::ArgumentNear)?;
        Ok(())
    }

    pub fn set_interleave(&mut self, number: i32) -> Result {
        let interleave = number.try_into().ok().and_then(Interleave::from_number);
        self.interleave = interleave.ok_or(Code::ArgumentInterleave)?;
        Ok(())
    }

    pub fn set_color_transform(&mut self, number: i32) -> Result {
        let transform = number.try_into().ok().and_then(ColorTransform::from_number);
        self.color_transform = transform.ok_or(Code::ArgumentTransform)?;
        Ok(())
    }

    pub fn set_options(&mut self, options: u32) -> Result {
        require(options <= EVEN_SIZE | VERSION_COMMENT | PRESETS_FOR_JAI, Code::ArgumentOptions)?;
        self.options = options;
        Ok(())
    }

    pub fn estimated_size(&self) -> Result<usize> {
        BufferLayout::new(self.frame()?, true, 0)?.reported_size(ESTIMATED_OVERHEAD)
    }

    pub fn set_destination(&mut self, destination: &'a mut [u8]) -> Result {
        require(self.stage == Stage::New, Code::Operation)?;
        self.core.output.budget.limits = Limits::NONE;
        self.destination = destination;
        self.stage = Stage::HasDestination;
        Ok(())
    }

    pub fn rewind(&mut self) {
        self.written = 0;
        self.stage = self.stage.min(Stage::HasDestination);
    }

    /// Moves what the core has written into the destination.
    fn drain(&mut self) -> Result {
        let pending = self.core.output.pending();
        let place = self.destination[self.written..].get_mut(..pending.len());
        let fits = place.map(|place| place.copy_from_slice(pending)).is_some();
        self.written += if fits { pending.len() } else { 0 };
        self.core.output.consume(usize::MAX);
        require(fits, Code::DestinationTooSmall)
    }

    fn write_segment(&mut self, marker: u8, parts: &[&[u8]]) -> Result {
        self.core.output.segment(marker, parts)?;
        self.drain()
    }

    pub fn write_spiff_header(&mut self, header: &SpiffHeader) -> Result {
        require(header.height > 0, Code::ArgumentHeight)?;
        require(header.width > 0, Code::ArgumentWidth)?;
        require(self.stage == Stage::HasDestination, Code::Operation)?;
        self.core.output.marker(marker::SOI)?;
        self.write_segment(spiff::MARKER, &[&header.stored().payload()])?;
        self.stage = Stage::InDirectory;
        Ok(())
    }

    pub fn write_spiff_entry(&mut self, tag: u32, data: &[u8]) -> Result {
        require(tag != SpiffEntry::END_TAG, Code::Argument)?;
        require(data.len() <= SpiffEntry::MAX_DATA, Code::ArgumentSize)?;
        require(self.stage == Stage::InDirectory, Code::Operation)?;
        self.write_segment(spiff::MARKER, &[&tag.to_be_bytes(), data])
    }

    pub fn end_directory(&mut self) -> Result {
        require(self.stage == Stage::InDirectory, Code::Operation)?;
        self.start_segments()
    }

    /// Writes SOI or the end of the SPIFF directory, and any version comment, on the first call only.
    fn start_segments(&mut self) -> Result {
        match self.stage {
            Stage::New | Stage::Done => return Err(Code::Operation),
            Stage::InSegments => return Ok(()),
            Stage::HasDestination => self.core.output.marker(marker::SOI)?,
            Stage::InDirectory => {
                self.core.output.segment(spiff::MARKER, &[&spiff::END_OF_DIRECTORY])?;
            }
        }
        if self.options & VERSION_COMMENT != 0 {
            let text = [b"charls ", VERSION.to_bytes_with_nul()];
            self.core.output.segment(marker::COM, &text)?;
        }
        self.drain().map(|()| self.stage = Stage::InSegments)
    }

    pub fn write_metadata(&mut self, marker: u8, payload: &[u8]) -> Result {
        require(payload.len() <= Output::MAX_PAYLOAD, Code::ArgumentSize)?;
        self.start_segments()?;
        self.write_segment(marker, &[payload])
    }

    pub fn encode(&mut self, source: &[u8], stride: u32) -> Result {
        let frame = self.frame()?;
        require(!matches!(self.stage, Stage::New | Stage::Done), Code::Operation)?;
        let is_planar = self.interleave == Interleave::None;
        require(is_planar || frame.components > 1, Code::ArgumentInterleave)?;
        let layout = BufferLayout::new(frame, is_planar, stride)?;
        // Without a stride, `CharLS` does not check the source, and so reports a lack of room for the headers.
        let shortage = match stride {
            0 if self.destination.len() - self.written < self.header_size(frame) => {
                Code::DestinationTooSmall
            }
            0 => Code::ArgumentSize,
            _ => Code::ArgumentStride,
        };
        require(source.len() >= layout.size(), shortage)?;
        self.fill_plan(frame)?;
        self.start_segments()?;
        // From here on, even a failure leaves part of a stream in the destination.
        self.stage = Stage::Done;
        let pixels = InputKind::Pixels(PixelFormat::Components, ColorSpace::Unknown);
        self.core.start(if is_planar { InputKind::Planes } else { pixels })?;
        self.core.output.consume(size_of_val(&[0xFF, marker::SOI]));
        self.write_rows(source, layout, is_planar)?;
        while !self.core.finish_step()? {
            self.drain()?;
        }
        if self.options & EVEN_SIZE != 0 && self.written % 2 == 1 {
            self.core.output.consume(usize::MAX);
            self.core.output.write(&[0xFF, 0xFF, marker::EOI])?;
        }
        self.drain()
    }

    /// Returns the least number of bytes that are still to come before the coded data: SOI, SOF and SOS.
    fn header_size(&self, frame: FrameInfo) -> usize {
        let start = if self.stage == Stage::HasDestination { 2 } else { 0 };
        start + 10 + 3 * frame.components.unsigned_abs() as usize + 10
    }

    #[inline(never)] // Keeps the `Frame` out of the stack frame of `encode`.
    fn fill_plan(&mut self, frame: FrameInfo) -> Result {
        let (precision, count) = (frame.bits.to_le_bytes()[0], frame.components.to_le_bytes()[0]);
        let presets = self.presets_to_write(precision)?;
        let has_transform = self.color_transform != ColorTransform::None;
        require(!has_transform || matches!(precision, 8 | 16), Code::TransformDepth)?;
        self.core.reset();
        self.core.threads = threads_from_environment();
        let (plan, budget) = (&mut self.core.plan, &mut self.core.output.budget);
        let component = |id| Component { id, sampling: Sampling::ONE, quant_table: 0 };
        plan.frame = Frame {
            mode: Mode::JpegLs,
            entropy: Entropy::Golomb,
            precision,
            width: frame.width,
            height: frame.height,
            components: (1..=count).map(component).collect(),
            ..Frame::default()
        };
        for scan in Scan::jpeg_ls(count.into(), self.near, self.interleave) {
            budget.push(&mut plan.scans, scan)?;
        }
        // `CharLS` signals a colour transform even for an image that it does not apply to.
        plan.jpeg_ls.color_transform = self.color_transform;
        plan.jpeg_ls.presets.clear();
        Ok(budget.push(&mut plan.jpeg_ls.presets, presets)?)
    }

    /// Returns the preset parameters for the LSE segment: all of them, or none.
    fn presets_to_write(&self, precision: u8) -> Result<Presets> {
        let resolve = |presets: Presets| presets.resolve(precision, self.near, false);
        let defaults = resolve(Presets::default()).map_err(|_| Code::ArgumentNear)?;
        let given = self.presets.presets().ok_or(Code::ArgumentPresets)?;
        let complete = resolve(given).map_err(|_| Code::ArgumentPresets)?;
        // `CharLS` codes for the full sample range whatever MAXVAL is. Writing that range keeps the stream valid.
        let complete = Presets { max_value: defaults.max_value, ..complete };
        let is_default = given == Presets::default() || given == defaults;
        let is_for_jai = self.options & PRESETS_FOR_JAI != 0 && precision > 12;
        Ok(if is_default && !is_for_jai { Presets::default() } else { complete })
    }

    /// Encodes the rows. Clears the bits above the precision, where callers such as GDCM leave the sign.
    fn write_rows(&mut self, source: &[u8], layout: BufferLayout, is_planar: bool) -> Result {
        let precision = self.core.plan.frame.precision;
        if !is_planar {
            Budget::new(Limits::NONE).zeroed(&mut self.masked, layout.row_bytes)?;
        }
        for y in 0..layout.height {
            if is_planar {
                for (index, plane) in self.core.mcu_row_planes()?.iter_mut().enumerate() {
                    let row = &source[layout.row(index, y)];
                    copy_low_bits(row, plane.rows_from_mut(y), precision);
                }
                self.core.add_rows(1, false)?;
            } else {
                copy_low_bits(&source[layout.row(0, y)], &mut self.masked, precision);
                self.core.write_row(&self.masked)?;
            }
            self.drain()?;
        }
        Ok(())
    }
}

fn copy_low_bits(from: &[u8], to: &mut [u8], precision: u8) {
    if precision <= 8 {
        to.iter_mut().zip(from).for_each(|(to, from)| *to = from & u8::MAX >> (8 - precision));
        return;
    }
    for (to, from) in to.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0) {
        *to = (u16::from_ne_bytes(*from) & u16::MAX >> (16 - precision)).to_ne_bytes();
    }
}
