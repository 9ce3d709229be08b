//! Lossless rotation, mirroring, cropping and recoding.

use std::io::Cursor;

use super::decoder::Planes;
use super::{Decoder, Encoder};
use crate::dsp::simd::SimdLevel;
use crate::encoder::{EncoderCore, InputKind};
use crate::error::{Cause, Limit, Result};
use crate::features::Feature;
use crate::formats::{EncodeRequest, ImageEncoder, ImageView, Info};
use crate::image::{Shape, Turn};
use crate::io::{Output, Seekable, Sink, Source};
use crate::limits::{Budget, TryBox};
use crate::metadata::Metadata;
use crate::options::{Container, Edges, EncodeOptions, TransformOptions};
use crate::pixels::Colors;
use crate::process::{Restart, Retention};
use crate::syntax::{Component, Entropy, Frame, Mode};
use crate::transform::{Geometry, Request, invert_block};

/// Transforms a whole stream in memory.
///
/// # Errors
/// As for [`Transform::new`], or the stream is [damaged](crate::ErrorKind::Damaged).
pub fn transform(stream: &[u8], options: &TransformOptions) -> Result<Vec<u8>> {
    let (mut decoder, mut result) = (Decoder::new(), Output::unlimited());
    let mut attempt = |decoder: &mut Decoder| {
        let mut source = Seekable(Cursor::new(stream));
        result = Output::unlimited();
        let mut transform = Transform::new(decoder, &mut source, options)?;
        transform.write(decoder, &mut source, &mut Encoder::new(), &mut result)
    };
    let mut outcome = attempt(&mut decoder);
    if decoder.doubts_height() {
        decoder.reset();
        decoder.set_await_height(true);
        outcome = attempt(&mut decoder);
    }
    outcome.map(|()| result.into_bytes())
}

/// A lossless transform from a decoder to an encoder.
///
/// A DCT image keeps its quantized coefficients, and any other its samples. A single-scan DCT image is
/// streamed, unless the rotation or mirroring moves its rows. To use one decoder for several transforms, call
/// [`Decoder::read_coefficients`] first.
#[derive(Debug)]
pub struct Transform {
    source: TryBox<Frame>,
    geometry: TryBox<Geometry>,
    coding: EncodeOptions,
    metadata: Metadata,
    /// The index of the decoder's first segment that is not yet copied.
    next_segment: usize,
    /// Without a DCT, each component's samples and its width. Blocks stay in the decoder.
    planes: Planes,
    colors: Colors,
    /// The number of components to invert, because the result has the opposite polarity.
    inverted: usize,
    /// Whether the source can be decoded as the result is written.
    may_stream: bool,
    is_suspended: bool,
}

impl Transform {
    /// Decodes as much as is needed before writing can start, and plans the result.
    ///
    /// After [`WouldBlock`](crate::ErrorKind::WouldBlock) the call can be repeated.
    ///
    /// # Errors
    /// Decoding failed, or the options do not suit the image or would lose some of it.
    pub fn new(
        decoder: &mut Decoder,
        source: &mut dyn Source,
        options: &TransformOptions,
    ) -> Result<Self> {
        Feature::ENCODE.require()?;
        let info = decoder.read_header(source)?;
        let chosen = options.coding.as_ref();
        let coding =
            chosen.map_or_else(|| Ok(Self::coding_of(decoder)), EncodeOptions::try_copy)?;
        if coding.mode.is_dct() != info.mode.is_dct() {
            let what = "converting without loss between a DCT process and one that has no DCT";
            return Err(Cause::Unsupported(what).into());
        }
        if info.hierarchical {
            return Err(Cause::Unsupported("transforming a hierarchical picture").into());
        }
        decoder.limits().check(Limit::Pixels, u64::from(info.width) * u64::from(info.height))?;

        // An Exif segment may still follow the scan.
        let is_settled = !options.upright || orientation(decoder, options).is_some();
        let is_plain =
            is_one_stream(info) && coding.container == Container::None && coding.tile == [0, 0];
        let has_one_scan =
            info.mode.is_dct() && !info.several_scans && !info.extensions.variable_quantization;
        let may_stream =
            is_settled && is_plain && has_one_scan && turn(decoder, options).keeps_rows();
        if may_stream {
            decoder.core_mut()?.start_scan(Retention::Streamed)?;
        } else {
            decoder.read_whole(source)?;
        }
        let mut components = (0..).map_while(|index| decoder.component(index));
        if components.any(|component| component.mapping_table != 0) {
            return Err(Cause::Unsupported("transforming a picture with mapping tables").into());
        }
        let planes = if info.mode.is_dct() { Vec::new() } else { decoder.gather_planes(source)? };
        let transform = Self::describe(decoder, options, coding)?;
        Ok(Self { planes, may_stream, ..transform })
    }

    /// Works out the result. Not inlined, so that its frames are not on the stack during decoding.
    #[inline(never)]
    fn describe(
        decoder: &Decoder,
        options: &TransformOptions,
        mut coding: EncodeOptions,
    ) -> Result<Self> {
        let (ImageView { frame, colors: stored, .. }, info) =
            decoder.image().zip(decoder.info()).ok_or(Cause::NoImage)?;
        let (crop, gray, trim) = (options.crop, options.gray, options.edges == Edges::Trim);
        let request = Request { turn: turn(decoder, options), crop, gray, trim, extend: false };
        let geometry = Geometry::new(frame, info.color_space, request)?;
        if options.edges == Edges::Refuse || trim && geometry.keeps_partial_edge() {
            geometry.check_edges()?;
        }
        crop.filter(|_| !options.expand_crop).map_or(Ok(()), |crop| geometry.check_corner(crop))?;

        let mut metadata = Metadata::default();
        let mut next_segment = usize::MAX;
        if !options.strip {
            metadata = decoder.metadata().try_copy()?;
            next_segment = decoder.metadata().segments().len();
            update_metadata(&mut metadata, frame, &geometry);
            if orientation(decoder, options).is_some() {
                metadata.mark_upright();
            }
        }
        describe_frame(&mut coding, &geometry)?;
        let colors = geometry.colors(stored, coding.container != Container::None)?;
        let changes = colors.inverted != stored.is_some_and(|stored| stored.inverted);
        let inverted = if changes { colors.space.components().unwrap_or(0) } else { 0 };
        Ok(Self {
            source: TryBox::new(frame.clone())?,
            geometry: TryBox::new(geometry)?,
            coding,
            metadata,
            planes: Vec::new(),
            colors,
            inverted,
            next_segment,
            may_stream: false,
            is_suspended: false,
        })
    }

    /// Returns the default [coding](TransformOptions::coding) for a decoder that has read its header.
    #[must_use]
    pub fn coding_of(decoder: &Decoder) -> EncodeOptions {
        let mut coding = EncodeOptions { optimize: true, ..EncodeOptions::default() };
        let Some(info) = decoder.info() else { return coding };
        coding.mode = info.mode;
        coding.arithmetic = info.entropy == Entropy::Arithmetic;
        if info.mode == Mode::Lossless {
            coding.predictor =
                decoder.core().map_or(1, |core| core.state().scan().start.clamp(1, 7));
        }
        if let Some(scan) = info.jpeg_ls {
            coding.jpeg_ls.interleave = scan.interleave;
            coding.jpeg_ls.color_transform = scan.color_transform;
        }
        if let Some(tiff) = info.tiff {
            coding.container = Container::Tiff;
            coding.tiff.planar = tiff.planar;
            coding.tiff.big = tiff.big;
            coding.tiff.big_endian = tiff.big_endian;
            if tiff.tiled {
                let tile = tiff.piece.map(|side| side.min(65504).next_multiple_of(16));
                // A tile is coded whole, so one far larger than its image would be nearly all padding.
                let area = |[width, height]: [u32; 2]| u64::from(width) * u64::from(height);
                let max_area = area([info.width, info.height]).saturating_mul(4).max(1 << 24);
                coding.tile = if area(tile) <= max_area { tile } else { [256; 2] };
            } else {
                coding.tiff.strip_rows = tiff.piece[1];
            }
        }
        if info.mode.is_dct() && info.restart_interval > 0 {
            coding.restart = Restart::Mcus(info.restart_interval);
        }
        coding
    }

    /// Returns the size of the result, with one channel per component.
    #[must_use]
    pub fn shape(&self) -> Shape {
        let Frame { width, height, precision, ref components, .. } = self.geometry.frame;
        let channels = u8::try_from(components.len()).unwrap_or(u8::MAX);
        Shape::of_components(width, height, channels).with_precision(precision)
    }

    /// Returns the result's metadata: the source's, with the size, density and orientation updated.
    pub fn metadata_mut(&mut self) -> &mut Metadata {
        &mut self.metadata
    }

    /// Writes the result, with the same decoder and source. The encoder drops any image that is under
    /// way, and its own metadata is not used.
    ///
    /// After [`WouldBlock`](crate::ErrorKind::WouldBlock) the call can be repeated.
    ///
    /// # Errors
    /// The coding does not suit the image, or decoding or the sink failed. If the source is
    /// [damaged](crate::ErrorKind::Damaged), the whole result is written before that is reported.
    pub fn write(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        encoder: &mut Encoder,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let result = self.try_write(decoder, source, encoder, sink);
        self.is_suspended = result.is_err_and(|error| error.cause() == Cause::WouldBlock);
        let damage = decoder.image().and_then(|image| image.damage);
        result.and(damage.map_or(Ok(()), |(error, rows)| {
            Err(error.with_intact_rows(self.geometry.rows_from_above(rows)))
        }))
    }

    fn try_write(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        encoder: &mut Encoder,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let gone = Cause::Order("the decoder no longer holds the transform's picture");
        let (image, geometry, shape) = (decoder.image().ok_or(gone)?, &self.geometry, self.shape());
        let streams = !image.keeps_whole;
        let is_at_start = self.is_suspended
            || decoder.core().is_none_or(|core| core.state().decoded_mcu_rows() == 0);
        // Another file can have an equal frame header, but no scan to continue or no decoded blocks.
        let has_data = if self.may_stream {
            decoder.info().is_some_and(is_one_stream) && (!streams || is_at_start)
        } else {
            !(streams || self.source.mode.is_dct() && image.coefficients.is_empty())
        };
        if *image.frame != *self.source || !has_data {
            return Err(gone.into());
        }
        if !self.is_suspended {
            let is_dct = self.source.mode.is_dct();
            encoder.start_request(&EncodeRequest {
                shape,
                options: &self.coding,
                input: if is_dct { InputKind::Coefficients } else { InputKind::Planes },
                metadata: &self.metadata,
                context: &{ encoder.context },
                colors: Some(self.colors),
                adjust: &|plan| {
                    if is_dct { geometry.adopt_tables(image.coefficients, plan) } else { Ok(()) }
                },
            })?;
        }
        if !encoder.current().is_some_and(|current| geometry.fits(&current.plan().frame)) {
            return Err(Cause::Order("the encoder has gone on to another picture").into());
        }
        let rows = encoder.rows_written() as usize..shape.height as usize;
        let simd = encoder.context.simd;
        let given = encoder.job(sink)?.write(rows.end, |target, _| {
            if streams {
                let needed = geometry.mcu_rows_needed(&self.source, target.mcu_row());
                decoder.read_mcu_rows(source, needed)?;
            }
            self.fill_mcu_row(simd, decoder, target)
        })?;
        if given < rows.len() {
            return Err(Cause::WouldBlock.into());
        }
        if self.may_stream {
            decoder.read_mcu_rows(source, usize::MAX)?;
            if let Some(jpeg) = encoder.formats.jpeg.get_mut() {
                self.copy_late_segments(decoder.metadata(), &mut jpeg.core)?;
            }
        }
        encoder.finish(sink)
    }

    /// Copies the segments that follow a streamed scan, and keeps them after the result's scans.
    fn copy_late_segments(&mut self, metadata: &Metadata, encoder: &mut EncoderCore) -> Result<()> {
        while let Some(segment) = metadata.segment(self.next_segment) {
            while encoder.finished_scans() < encoder.plan.scans.len() {
                encoder.finish_step()?;
            }
            encoder.output.segment(segment.marker, &[segment.payload])?;
            self.next_segment += 1;
        }
        Ok(())
    }

    fn fill_mcu_row(
        &self,
        simd: SimdLevel,
        decoder: &Decoder,
        encoder: &mut dyn ImageEncoder,
    ) -> Result<()> {
        let mcu_row = encoder.mcu_row();
        // Inverted components are never subsampled.
        let is_inverted = |index| index < self.inverted;
        if self.source.mode.is_dct() {
            let sources = decoder.image().map_or(&[][..], |image| image.coefficients);
            let pairs = encoder.mcu_row_blocks()?.iter_mut().zip(sources);
            for (index, (target, source)) in pairs.enumerate() {
                self.geometry.fill_blocks(simd, index, mcu_row, &source.blocks, target);
                if is_inverted(index) {
                    let dc_step = source.quant_table.map_or(1, |quant_table| quant_table[0]);
                    let blocks = target.row_mut(mcu_row).iter_mut();
                    blocks.for_each(|block| invert_block(block, dc_step));
                }
            }
        } else {
            let pairs = encoder.mcu_row_planes()?.iter_mut().zip(&self.planes);
            for (index, (target, (samples, width))) in pairs.enumerate() {
                self.geometry.fill_samples(index, mcu_row, samples, *width, target);
                if is_inverted(index) {
                    target.invert(mcu_row..mcu_row + 1, self.source.precision);
                }
            }
        }
        encoder.add_rows(usize::MAX)
    }
}

fn is_one_stream(info: Info) -> bool {
    info.tiff.is_none() && info.tiles.is_none()
}

/// Overrides the options that the source determines, or that would lose data.
fn describe_frame(coding: &mut EncodeOptions, geometry: &Geometry) -> Result<()> {
    coding.color_space = Some(geometry.color_space);
    coding.point_transform = 0;
    coding.quality = 100;
    coding.quant_tables = [None; 4];
    coding.jpeg_ls.near = 0;
    coding.max_bytes = 0;
    coding.components.clear();
    Budget::default().reserve(&mut coding.components, geometry.frame.components.len())?;
    for component in &geometry.frame.components {
        // Some writers give two components the same identifier, which a scan header cannot tell apart.
        let mut ids = (component.id..=u8::MAX).chain(0..component.id);
        let id = ids.find(|&id| coding.components.iter().all(|earlier| earlier.id != id));
        coding.components.push(Component { id: id.unwrap_or(0), quant_table: 0, ..*component });
    }
    Ok(())
}

/// Updates the image size and density in the metadata.
fn update_metadata(metadata: &mut Metadata, source: &Frame, geometry: &Geometry) {
    let size = [geometry.frame.width, geometry.frame.height];
    if size != [source.width, source.height] {
        metadata.set_exif_size(size);
    }
    if geometry.turn.transposes() {
        metadata.transpose_density();
    }
}

/// The Exif orientation that the transform undoes, if any.
fn orientation(decoder: &Decoder, options: &TransformOptions) -> Option<u8> {
    decoder.metadata().orientation().filter(|_| options.upright)
}

fn turn(decoder: &Decoder, options: &TransformOptions) -> Turn {
    orientation(decoder, options).map_or(Turn::None, Turn::upright).then(options.turn)
}
