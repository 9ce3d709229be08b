//! Turning, cropping and recoding a stream without loss.

use std::io::Cursor;

use super::one_call::FallibleVec;
use super::{
    Container, Decoder, Edges, EncodeOptions, Encoder, Info, Seekable, Shape, Sink, Source,
    TransformOptions,
};
use crate::compose::{Colors, invert};
use crate::container::Metadata;
use crate::dsp::Level;
use crate::encoder::{EncoderCore, Feed, Intake};
use crate::error::{Cause, Limit, Result};
use crate::limits::Budget;
use crate::process::{Restart, Retention};
use crate::syntax::{Component, Entropy, Frame, Mode};
use crate::transform::{Geometry, Request, Turn, invert_block};

/// Transforms a whole stream in memory.
///
/// # Errors
/// As for [`Transform::new`], or the stream is [damaged](crate::ErrorKind::Damaged).
pub fn transform(stream: &[u8], options: &TransformOptions) -> Result<Vec<u8>> {
    let (mut decoder, mut result) = (Decoder::new(), FallibleVec::new());
    let mut attempt = |decoder: &mut Decoder| {
        let mut source = Seekable(Cursor::new(stream));
        result = FallibleVec::new();
        let mut transform = Transform::new(decoder, &mut source, options)?;
        transform.write(decoder, &mut source, &mut Encoder::new(), &mut result)
    };
    let mut outcome = attempt(&mut decoder);
    if decoder.doubts_height() {
        decoder.reset();
        decoder.set_await_height(true);
        outcome = attempt(&mut decoder);
    }
    outcome.map(|()| result.0)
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
    planes: Vec<(Vec<u8>, usize)>,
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
            decoder.core_mut().start_scan(Retention::Bands)?;
        } else {
            decoder.read_whole(source)?;
        }
        if (0..).map_while(|index| decoder.component(index)).any(|own| own.mapping_table != 0) {
            return Err(Cause::Unsupported("transforming a picture with mapping tables").into());
        }
        let planes = if info.mode.is_dct() { Vec::new() } else { decoder.gather_planes(source)? };

        let frame = decoder.canvas().frame().ok_or(Cause::NoPicture)?;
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
        let own = decoder.canvas().colors();
        let colors = geometry.colors(own, coding.container != Container::None)?;
        let changes = colors.inverted != own.is_some_and(|own| own.inverted);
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
        (coding.mode, coding.arithmetic) = (info.mode, info.entropy == Entropy::Arithmetic);
        if info.mode == Mode::Lossless {
            coding.predictor = decoder.core().scan().start.clamp(1, 7);
        }
        if let Some(own) = info.jpeg_ls {
            (coding.jpeg_ls.interleave, coding.jpeg_ls.color_transform) =
                (own.interleave, own.color_transform);
        }
        if let Some(own) = info.tiff {
            (coding.container, coding.tiff.planar) = (Container::Tiff, own.planar);
            (coding.tiff.big, coding.tiff.big_endian) = (own.big, own.big_endian);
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
        let damage = decoder.canvas().damage();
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
        let (core, geometry, shape) = (decoder.canvas(), &self.geometry, self.shape());
        let streams = !core.keeps_whole();
        let is_at_start = self.is_suspended || decoder.core().decoded_bands() == 0;
        // Another file can have the same frame, and yet no scan to read on in, or no blocks so far.
        let has_data = if self.may_stream {
            decoder.info().is_some_and(is_one_stream) && (!streams || is_at_start)
        } else {
            !(streams || self.source.mode.is_dct() && core.coefficients().is_empty())
        };
        if core.frame() != Some(&self.source) || !has_data {
            return Err(Cause::Order("the decoder no longer holds the transform's picture").into());
        }
        if !self.is_suspended {
            let is_dct = self.source.mode.is_dct();
            let feed = if is_dct { Feed::Coefficients } else { Feed::Planes };
            encoder.start_adjusted(
                shape,
                &self.coding,
                feed,
                (Some(&self.metadata), Some(self.colors)),
                &|plan| {
                    if is_dct { geometry.adopt_tables(core.coefficients(), plan) } else { Ok(()) }
                },
            )?;
        }
        if !geometry.fits(&encoder.core_mut().plan.frame) {
            return Err(Cause::Order("the encoder has gone on to another picture").into());
        }
        let rows = encoder.rows_written() as usize..shape.height as usize;
        let level = encoder.core_mut().level;
        let given = encoder.feed(sink, &rows, |target, _| {
            if streams {
                decoder.read_bands(source, geometry.bands_needed(&self.source, target.band()))?;
            }
            self.fill_band(level, decoder, target)
        })?;
        if given < rows.len() {
            return Err(Cause::WouldBlock.into());
        }
        if self.may_stream {
            decoder.read_bands(source, usize::MAX)?;
            self.copy_late_segments(decoder.metadata(), encoder.core_mut())?;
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

    fn fill_band(&self, level: Level, decoder: &Decoder, encoder: &mut dyn Intake) -> Result<()> {
        let band = encoder.band();
        // Such components are never subsampled.
        let is_inverted = |index| index < self.inverted;
        if self.source.mode.is_dct() {
            let pairs = encoder.band_blocks()?.iter_mut().zip(decoder.canvas().coefficients());
            for (index, (target, source)) in pairs.enumerate() {
                self.geometry.fill_blocks(level, (index, band), &source.blocks, target);
                if is_inverted(index) {
                    let dc_step = source.steps.map_or(1, |steps| steps[0]);
                    target.row_mut(band).iter_mut().for_each(|block| invert_block(block, dc_step));
                }
            }
        } else {
            let pairs = encoder.band_planes()?.iter_mut().zip(&self.planes);
            for (index, (target, (samples, width))) in pairs.enumerate() {
                self.geometry.fill_samples((index, band), (samples, *width), target);
                if is_inverted(index) {
                    invert(target, band..band + 1, self.source.precision);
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
    (coding.color_space, coding.point_transform) = (Some(geometry.color_space), 0);
    (coding.quality, coding.quant_tables) = (100, [None; 4]);
    (coding.jpeg_ls.near, coding.max_bytes) = (0, 0);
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
