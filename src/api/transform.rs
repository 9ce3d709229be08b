//! Turning, cropping and recoding a stream without loss.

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
use crate::limits::Budget;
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
/// A DCT picture keeps its quantized coefficients, and any other its samples. A DCT picture with one
/// scan streams through, unless the turn moves its rows. For one decoder to serve several transforms, have
/// it [read the coefficients](Decoder::read_coefficients) first.
#[derive(Debug)]
pub struct Transform {
    source: Frame,
    geometry: Geometry,
    coding: EncodeOptions,
    metadata: Metadata,
    /// The first of the decoder's segments that has yet to be copied.
    next_segment: usize,
    /// Without a DCT, each component's samples and its width. Blocks stay in the decoder.
    planes: Planes,
    colors: Colors,
    /// How many components have black and white exchanged, since the result has the other polarity.
    inverted: usize,
    /// Whether the source can be decoded as the result is written.
    may_stream: bool,
    is_suspended: bool,
}

impl Transform {
    /// Decodes as much as must be known before writing can start, and works out the result.
    ///
    /// After [`WouldBlock`](crate::ErrorKind::WouldBlock) the call can be repeated.
    ///
    /// # Errors
    /// Decoding failed, or the options do not fit the picture or would lose some of it.
    pub fn new(
        decoder: &mut Decoder,
        source: &mut dyn Source,
        options: &TransformOptions,
    ) -> Result<Self> {
        Feature::ENCODE.require()?;
        let info = decoder.read_header(source)?;
        let mut coding = options
            .coding
            .as_ref()
            .map_or_else(|| Ok(Self::coding_of(decoder)), EncodeOptions::try_copy)?;
        if coding.mode.is_dct() != info.mode.is_dct() {
            let what = "converting without loss between a DCT process and one that has no DCT";
            return Err(Cause::Unsupported(what).into());
        }
        if info.hierarchical {
            return Err(Cause::Unsupported("transforming a hierarchical picture").into());
        }
        decoder.limits().check(Limit::Pixels, u64::from(info.width) * u64::from(info.height))?;
        let orientation =
            |decoder: &Decoder| decoder.metadata().orientation().filter(|_| options.upright);
        let turn = |decoder: &Decoder| {
            orientation(decoder).map_or(Turn::None, Turn::upright).then(options.turn)
        };
        // Exif may yet follow the scan.
        let is_settled = !options.upright || orientation(decoder).is_some();
        let is_bare =
            is_one_stream(info) && coding.container == Container::None && coding.tile == [0, 0];
        let has_one_scan =
            info.mode.is_dct() && !info.several_scans && !info.extensions.variable_quantization;
        let may_stream = is_settled && is_bare && has_one_scan && turn(decoder).keeps_rows();
        if may_stream {
            decoder.core_mut()?.start_scan(Retention::Streamed)?;
        } else {
            decoder.read_whole(source)?;
        }
        if (0..).map_while(|index| decoder.component(index)).any(|own| own.mapping_table != 0) {
            return Err(Cause::Unsupported("transforming a picture with mapping tables").into());
        }
        let planes = if info.mode.is_dct() { Vec::new() } else { decoder.gather_planes(source)? };

        let ImageView { frame, colors: stored, .. } = decoder.image().ok_or(Cause::NoPicture)?;
        let (crop, gray, trim) = (options.crop, options.gray, options.edges == Edges::Trim);
        let request = Request { turn: turn(decoder), crop, gray, trim, extend: false };
        let geometry = Geometry::new(frame, info.color_space, request)?;
        if options.edges == Edges::Refuse || trim && geometry.keeps_stranded_edge() {
            geometry.check_edges()?;
        }
        crop.filter(|_| !options.expand_crop).map_or(Ok(()), |crop| geometry.check_corner(crop))?;

        let mut metadata = Metadata::default();
        if !options.strip {
            metadata = decoder.metadata().try_copy()?;
            follow_picture(&mut metadata, frame, &geometry);
            if orientation(decoder).is_some() {
                metadata.mark_upright();
            }
        }
        describe_frame(&mut coding, &geometry)?;
        let colors = geometry.colors(stored, coding.container != Container::None)?;
        let changes = colors.inverted != stored.is_some_and(|stored| stored.inverted);
        let inverted = if changes { colors.space.components().unwrap_or(0) } else { 0 };
        Ok(Self {
            source: frame.clone(),
            geometry,
            coding,
            metadata,
            planes,
            colors,
            inverted,
            next_segment: if options.strip {
                usize::MAX
            } else {
                decoder.metadata().segments().len()
            },
            may_stream,
            is_suspended: false,
        })
    }

    /// The default [coding](TransformOptions::coding) for a decoder that has read its header.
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
        if let Some(own) = info.jpeg_ls {
            coding.jpeg_ls.interleave = own.interleave;
            coding.jpeg_ls.color_transform = own.color_transform;
        }
        if let Some(own) = info.tiff {
            coding.container = Container::Tiff;
            coding.tiff.planar = own.planar;
            coding.tiff.big = own.big;
            coding.tiff.big_endian = own.big_endian;
            if own.tiled {
                let tile = own.piece.map(|side| side.min(65504).next_multiple_of(16));
                // A tile is coded whole, so one far larger than its picture would be nearly all padding.
                let area = |[across, down]: [u32; 2]| u64::from(across) * u64::from(down);
                let most = area([info.width, info.height]).saturating_mul(4).max(1 << 24);
                coding.tile = if area(tile) <= most { tile } else { [256; 2] };
            } else {
                coding.tiff.strip_rows = own.piece[1];
            }
        }
        if info.mode.is_dct() && info.restart_interval > 0 {
            coding.restart = Restart::Mcus(info.restart_interval);
        }
        coding
    }

    /// The size of the result, whose channels are its components.
    #[must_use]
    pub fn shape(&self) -> Shape {
        let Frame { width, height, precision, ref components, .. } = self.geometry.frame;
        let channels = u8::try_from(components.len()).unwrap_or(u8::MAX);
        Shape::of_components(width, height, channels).with_precision(precision)
    }

    /// The result's segments: the source's, with the size, density and orientation brought up to date.
    pub fn metadata_mut(&mut self) -> &mut Metadata {
        &mut self.metadata
    }

    /// Writes the result, with the same decoder and source. The encoder drops any picture that is under
    /// way, and its own metadata is not used.
    ///
    /// After [`WouldBlock`](crate::ErrorKind::WouldBlock) the call can be repeated.
    ///
    /// # Errors
    /// The coding does not suit the picture, or decoding or the sink failed. If the source is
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
            Err(error.damaging(self.geometry.rows_from_above(rows)))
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
        // Another file can have the same frame, and yet no scan to read on in, or no blocks so far.
        let has_data = if self.may_stream {
            decoder.info().is_some_and(is_one_stream) && (!streams || is_at_start)
        } else {
            !(streams || self.source.mode.is_dct() && image.coefficients.is_empty())
        };
        if *image.frame != self.source || !has_data {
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
        let (rows, simd) =
            (encoder.rows_written() as usize..shape.height as usize, encoder.context.simd);
        let given = encoder.job(sink)?.write(rows.end, |target, _| {
            if streams {
                decoder.read_mcu_rows(
                    source,
                    geometry.mcu_rows_needed(&self.source, target.mcu_row()),
                )?;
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

    /// Segments that only follow a scan that is streamed stay behind the scans.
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
        // Such components are never subsampled.
        let is_inverted = |index| index < self.inverted;
        if self.source.mode.is_dct() {
            let pairs = encoder
                .mcu_row_blocks()?
                .iter_mut()
                .zip(decoder.image().map_or(&[][..], |image| image.coefficients));
            for (index, (target, source)) in pairs.enumerate() {
                self.geometry.fill_blocks(simd, (index, mcu_row), &source.blocks, target);
                if is_inverted(index) {
                    let dc_step = source.quant_table.map_or(1, |quant_table| quant_table[0]);
                    target
                        .row_mut(mcu_row)
                        .iter_mut()
                        .for_each(|block| invert_block(block, dc_step));
                }
            }
        } else {
            let pairs = encoder.mcu_row_planes()?.iter_mut().zip(&self.planes);
            for (index, (target, (samples, width))) in pairs.enumerate() {
                self.geometry.fill_samples((index, mcu_row), (samples, *width), target);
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

/// Replaces what the options say about the picture itself.
fn describe_frame(coding: &mut EncodeOptions, geometry: &Geometry) -> Result<()> {
    coding.color_space = Some(geometry.color_space);
    coding.point_transform = 0;
    (coding.quality, coding.quant_tables) = (100, [None; 4]);
    coding.jpeg_ls.near = 0;
    coding.max_bytes = 0;
    coding.components.clear();
    Budget::default().reserve(&mut coding.components, geometry.frame.components.len())?;
    for component in &geometry.frame.components {
        // Some writers give two components one label, which no scan header can tell apart.
        let mut labels = (component.id..=u8::MAX).chain(0..component.id);
        let id = labels.find(|&id| coding.components.iter().all(|earlier| earlier.id != id));
        coding.components.push(Component { id: id.unwrap_or(0), quant_table: 0, ..*component });
    }
    Ok(())
}

/// Brings what the metadata says about the picture's size and density up to date.
fn follow_picture(metadata: &mut Metadata, source: &Frame, geometry: &Geometry) {
    let size = [geometry.frame.width, geometry.frame.height];
    if size != [source.width, source.height] {
        metadata.set_exif_size(size);
    }
    if geometry.turn.transposes() {
        metadata.transpose_density();
    }
}
