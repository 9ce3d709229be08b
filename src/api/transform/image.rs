//! Moving one image from a decoder to an encoder, an MCU row at a time.

use std::ops::Range;

use super::coding::describe_frame;
use crate::api::decoder::Planes;
use crate::api::{Decoder, Encoder};
use crate::dsp::simd::SimdLevel;
use crate::encoder::InputKind;
use crate::error::{Cause, Error, Limit, Result};
use crate::formats::{EncodeRequest, ImageEncoder, ImageView, Info};
use crate::image::{ColorSpace, ImageEdit, PixelFormat, Region, Sampling, Shape, Turn};
use crate::io::{Sink, Source};
use crate::limits::Budget;
use crate::metadata::Metadata;
use crate::options::{Container, Context, DecodeOptions, Edges, EncodeOptions, TransformOptions};
use crate::pixels::{Colors, LabCoding};
use crate::process::Retention;
use crate::syntax::Frame;
use crate::transform::{Geometry, Request, invert_block};

/// The rows of the result for which pixels are decoded at a time, if the source has tiles.
const BAND_ROWS: u32 = 512;
const GONE: Cause = Cause::Order("the decoder no longer holds the transform's picture");

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// The decoder holds all the blocks.
    #[default]
    Blocks,
    /// The decoder decodes one scan as the result is written, unless it holds the blocks already.
    Scan,
    /// The decoder gathers the blocks of the tiles that each MCU row needs.
    Tiles,
    /// The samples of a frame without a DCT are held in planes.
    Samples,
    /// Pixels are decoded and encoded again, which with a DCT is not lossless.
    Pixels,
}

/// The transform of one image.
#[derive(Debug, Default)]
pub struct ImageTransform {
    source: Frame,
    geometry: Geometry,
    pub coding: EncodeOptions,
    pub edit: ImageEdit,
    pub method: Method,
    /// Whether [`Method::Pixels`] turns CIELAB into YCbCr.
    pub converts: bool,
    /// Why pixels were lost, and how many of the source's rows are intact.
    damage: Option<(Error, u32)>,
    level: u8,
    colors: Colors,
    /// The number of components to invert, because the result has the opposite polarity.
    inverted: usize,
    /// Each component's samples and its width.
    planes: Planes,
    /// A region of the source, its pixels, and whether they are all there.
    band: Region,
    pixels: Vec<u8>,
    is_band_read: bool,
    row: Vec<u8>,
}

pub fn is_one_stream(info: Info) -> bool {
    info.tiff.is_none() && info.tiles.is_none()
}

impl ImageTransform {
    /// Plans the lossless transform of a level, with the coding that has been set.
    #[inline(never)]
    pub fn plan(
        &mut self,
        decoder: &mut Decoder,
        level: u8,
        options: &TransformOptions,
        orientation: Option<u8>,
    ) -> Result<()> {
        let upright = orientation.filter(|_| options.upright);
        let turn = upright.map_or(Turn::None, Turn::upright).then(options.turn);
        let (crop, gray, trim) = (options.crop, options.gray, options.edges == Edges::Trim);
        self.describe(decoder, level, Request { turn, crop, gray, trim, extend: false })?;
        if options.edges == Edges::Refuse || trim && self.geometry.keeps_partial_edge() {
            self.geometry.check_edges()?;
        }
        crop.filter(|_| !options.expand_crop)
            .map_or(Ok(()), |crop| self.geometry.check_corner(crop))?;
        let whole = turn.swap(self.edit.source);
        self.edit.is_crop =
            crop.is_some_and(|crop| [crop.width, crop.height] != whole) && self.edit.kept != whole;
        self.edit.resets_orientation = upright.is_some();
        self.edit.only_orients = upright.is_some() && options.turn == Turn::None;
        self.finish_plan(decoder)
    }

    /// Plans to give a copy of an image, such as a gain map or a reduced level, the `edit` of that image.
    #[inline(never)]
    pub fn plan_copy(&mut self, decoder: &mut Decoder, edit: &ImageEdit, gray: bool) -> Result<()> {
        let info = decoder.info().ok_or(Cause::NoImage)?;
        let edit = edit.for_copy([info.width, info.height]);
        self.describe(
            decoder,
            0,
            Request { turn: edit.turn, crop: Some(edit.region()), gray, ..Request::default() },
        )?;
        let is_contained = self.coding.container != Container::None;
        // TIFF has no field for 4:4:0.
        let is_storable = !is_contained
            || self.geometry.frame.max_sampling().vertical()
                <= self.geometry.frame.max_sampling().horizontal();
        if !(self.edit.moves_like(&edit) && is_storable) {
            self.method = Method::Pixels;
            [self.geometry.frame.width, self.geometry.frame.height] = edit.kept;
            if !gray {
                self.geometry.frame.components.clone_from(&self.source.components);
            }
        }
        self.edit = edit;
        self.finish_plan(decoder)
    }

    fn describe(&mut self, decoder: &mut Decoder, level: u8, request: Request) -> Result<()> {
        let info = decoder.info().ok_or(Cause::NoImage)?;
        if self.coding.mode.is_dct() != info.mode.is_dct() {
            let what = "converting without loss between a DCT process and one that has no DCT";
            return Err(Cause::Unsupported(what).into());
        }
        decoder.select_level(level)?;
        let ImageView { frame, colors, .. } = decoder.image().ok_or(Cause::NoImage)?;
        self.source.clone_from(frame);
        self.geometry =
            Geometry::new(frame, colors.map_or(info.color_space, |colors| colors.space), request)?;
        self.edit = self.geometry.edit([frame.width, frame.height]);
        self.level = level;
        self.method = match (frame.mode.is_dct(), is_one_stream(info)) {
            (true, true) => Method::Blocks,
            (true, false) => Method::Tiles,
            (false, false) if frame.max_sampling() == Sampling::ONE => Method::Pixels,
            (false, _) => Method::Samples,
        };
        Ok(())
    }

    fn finish_plan(&mut self, decoder: &Decoder) -> Result<()> {
        let stored = decoder.image().and_then(|image| image.colors);
        let is_contained = self.coding.container != Container::None;
        self.converts = !is_contained && stored.is_some_and(|colors| colors.lab != LabCoding::Fax);
        if self.converts {
            self.method = Method::Pixels;
            self.geometry.color_space =
                if self.source.mode.is_dct() { ColorSpace::YCbCr } else { ColorSpace::Rgb };
        }
        let stored = stored.filter(|_| !self.converts);
        describe_frame(&mut self.coding, &self.geometry)?;
        self.colors = self.geometry.colors(stored, is_contained)?;
        let changes = self.colors.inverted != stored.is_some_and(|stored| stored.inverted);
        self.inverted = if changes { self.colors.space.components().unwrap_or(0) } else { 0 };
        if self.method == Method::Pixels && self.inverted > 0 && !self.source.mode.is_dct() {
            self.method = Method::Samples;
        }
        if self.is_lossy() {
            // Half the source's steps keep the new error below the one that is already there.
            for (slot, component) in (0..4).cycle().zip(&mut self.coding.components) {
                let steps =
                    decoder.component(slot.into()).and_then(|component| component.quant_steps);
                component.quant_table = slot;
                self.coding.quant_tables[usize::from(slot)] =
                    Some(steps.unwrap_or([2; 64]).map(|step| step.div_ceil(2).clamp(1, 255)));
            }
        }
        let is_partly_read = matches!(self.method, Method::Tiles | Method::Pixels);
        let [width, height] = if is_partly_read { self.edit.kept } else { self.edit.source };
        decoder.limits().check(Limit::Pixels, u64::from(width) * u64::from(height))
    }

    pub fn is_lossy(&self) -> bool {
        self.method == Method::Pixels && self.source.mode.is_dct()
    }

    pub fn drops_components(&self) -> bool {
        self.geometry.frame.components.len() < self.source.components.len()
    }

    pub fn color_space(&self) -> ColorSpace {
        self.geometry.color_space
    }

    /// Returns the size of the result, with one channel per component.
    pub fn shape(&self) -> Shape {
        let Frame { width, height, precision, ref components, .. } = self.geometry.frame;
        let channels = u8::try_from(components.len()).unwrap_or(u8::MAX);
        Shape::of_components(width, height, channels).with_precision(precision)
    }

    /// Decodes what must be there before writing can start, unless it is a tile. After `WouldBlock` it can be repeated.
    pub fn load(&mut self, decoder: &mut Decoder, source: &mut dyn Source) -> Result<()> {
        match self.method {
            Method::Scan => decoder.core_mut()?.start_scan(Retention::Streamed),
            Method::Blocks => decoder.read_whole(source),
            Method::Samples => {
                if self.level == 0 {
                    decoder.read_whole(source)?;
                }
                decoder.gather_planes(source, self.level).map(|planes| self.planes = planes)
            }
            Method::Tiles | Method::Pixels => Ok(()),
        }
    }

    /// Fails unless the decoder still holds the image. `is_under_way` is whether writing has begun.
    pub fn check_source(&self, decoder: &mut Decoder, is_under_way: bool) -> Result<()> {
        let is_single = decoder.info().map(is_one_stream).ok_or(GONE)?;
        if matches!(self.method, Method::Tiles | Method::Pixels) && !is_under_way {
            decoder.select_level(self.level).or(Err(GONE))?;
        }
        let image = decoder.image().ok_or(GONE)?;
        let is_at_start =
            is_under_way || decoder.core().is_none_or(|core| core.state().decoded_mcu_rows() == 0);
        // Another file can have an equal frame header, but no scan to continue or no decoded blocks.
        let has_data = match self.method {
            Method::Scan => is_single && (image.keeps_whole || is_at_start),
            Method::Blocks => is_single && image.keeps_whole && !image.coefficients.is_empty(),
            Method::Tiles => !is_single,
            Method::Samples => image.keeps_whole,
            Method::Pixels => true,
        };
        if *image.frame == self.source && has_data { Ok(()) } else { Err(GONE.into()) }
    }

    /// Prepares for the first row. The quantization tables of tiles are known only once some are read.
    pub fn rewind(&mut self, decoder: &mut Decoder, source: &mut dyn Source) -> Result<()> {
        self.damage = None;
        self.band = Region::default();
        if self.method == Method::Tiles {
            decoder.read_blocks(source, self.edit.source_of_rows(0..1), true)?;
        }
        Ok(())
    }

    /// Calls `start` with what an encoder needs to start the result.
    #[inline(never)]
    pub fn request(
        &self,
        decoder: &Decoder,
        metadata: &Metadata,
        context: &Context,
        start: &mut dyn FnMut(&EncodeRequest) -> Result<()>,
    ) -> Result<()> {
        let (mut shape, space) = (self.shape(), self.color_space());
        if self.converts {
            shape.format = PixelFormat::Rgb;
        }
        let input = match self.method {
            Method::Samples => InputKind::Planes,
            Method::Pixels => InputKind::Pixels(shape.format, space),
            _ => InputKind::Coefficients,
        };
        let coefficients = decoder.image().map_or(&[][..], |image| image.coefficients);
        let adjust = &|plan: &mut _| {
            if input == InputKind::Coefficients {
                self.geometry.adopt_tables(coefficients, plan)
            } else {
                Ok(())
            }
        };
        start(&EncodeRequest {
            shape,
            options: &self.coding,
            input,
            metadata,
            context,
            colors: Some(self.colors),
            adjust,
        })
    }

    /// Writes the rows that a started encoder lacks. After `WouldBlock` it can be repeated.
    pub fn write_rows(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        encoder: &mut Encoder,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        if !encoder.current().is_some_and(|current| self.geometry.fits(&current.plan().frame)) {
            return Err(Cause::Order("the encoder has gone on to another picture").into());
        }
        let (rows, simd) =
            (encoder.rows_written() as usize..self.shape().height as usize, encoder.context.simd);
        let given = encoder
            .job(sink)?
            .write(rows.end, |target, _| self.fill(simd, decoder, source, target))?;
        if given < rows.len() { Err(Cause::WouldBlock.into()) } else { Ok(()) }
    }

    /// Writes a whole image that is in memory as a stream, with no metadata of its own.
    #[inline(never)]
    pub fn write_all(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        encoder: &mut Encoder,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        self.load(decoder, source)?;
        self.rewind(decoder, source)?;
        self.request(decoder, &Metadata::default(), &{ encoder.context }, &mut |request| {
            encoder.start_request(request)
        })?;
        self.write_rows(decoder, source, encoder, sink)?;
        encoder.finish(sink)?;
        self.damage(decoder).map_or(Ok(()), Err)
    }

    /// Returns the damage to the rows read so far, with the number of the result's rows that are intact.
    pub fn damage(&mut self, decoder: &Decoder) -> Option<Error> {
        self.note_damage(decoder);
        self.damage.map(|(error, rows)| error.with_intact_rows(self.geometry.rows_from_above(rows)))
    }

    fn note_damage(&mut self, decoder: &Decoder) {
        let found = decoder.image().and_then(|image| image.damage);
        self.damage = self.damage.into_iter().chain(found).min_by_key(|&(_, rows)| rows);
    }

    /// Gives the encoder the rest of its current MCU row.
    pub fn fill(
        &mut self,
        simd: SimdLevel,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        encoder: &mut dyn ImageEncoder,
    ) -> Result<()> {
        let (mcu_row, mcu_height) = (encoder.mcu_row(), encoder.plan().frame.mcu_height());
        let [top, bottom] = [encoder.rows(), (mcu_row + 1) * mcu_height]
            .map(|row| u32::try_from(row).unwrap_or(u32::MAX));
        let rows = top..bottom.min(self.edit.kept[1]);
        match self.method {
            Method::Pixels => return self.fill_pixels(decoder, source, rows, encoder),
            Method::Scan if decoder.image().is_some_and(|image| !image.keeps_whole) => {
                decoder
                    .read_mcu_rows(source, self.geometry.mcu_rows_needed(&self.source, mcu_row))?;
            }
            Method::Tiles => {
                decoder.read_blocks(source, self.edit.source_of_rows(rows), false)?;
                self.note_damage(decoder);
            }
            _ => {}
        }
        // Inverted components are never subsampled.
        let is_inverted = |index| index < self.inverted;
        if self.method == Method::Samples {
            let pairs = encoder.mcu_row_planes()?.iter_mut().zip(&self.planes);
            for (index, (target, (samples, width))) in pairs.enumerate() {
                self.geometry.fill_samples(index, mcu_row, samples, *width, target);
                if is_inverted(index) {
                    target.invert(mcu_row..mcu_row + 1, self.source.precision);
                }
            }
            return encoder.add_rows(usize::MAX);
        }
        let image = decoder.image().ok_or(GONE)?;
        for (index, (target, coded)) in
            encoder.mcu_row_blocks()?.iter_mut().zip(image.coefficients).enumerate()
        {
            let sampling = self.source.components[index].sampling;
            let corner =
                [image.corner[0] * sampling.horizontal(), image.corner[1] * sampling.vertical()];
            self.geometry.fill_blocks_from(simd, index, mcu_row, &coded.blocks, corner, target);
            if is_inverted(index) {
                let dc_step = coded.quant_table.map_or(1, |quant_table| quant_table[0]);
                target.row_mut(mcu_row).iter_mut().for_each(|block| invert_block(block, dc_step));
            }
        }
        encoder.add_rows(usize::MAX)
    }

    /// Decodes the pixels that row `y` of the result shows, and those of the next rows.
    fn read_band(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        y: u32,
    ) -> Result<usize> {
        let (needed, band) = (self.edit.source_of_rows(y..y + 1), self.band);
        let holds = |start: u32, len: u32, from: u32, count: u32| {
            from <= start && start + len <= from + count
        };
        if !(holds(needed.x, needed.width, band.x, band.width)
            && holds(needed.y, needed.height, band.y, band.height))
        {
            // One stream is read once. Strips are too, since each column needs them all.
            let info = decoder.info().ok_or(GONE)?;
            let has_strips = info.tiff.is_some_and(|tiff| !tiff.tiled);
            let is_whole = is_one_stream(info) || has_strips && self.edit.turn.transposes();
            let band = self.edit.source_of_rows(if is_whole {
                0..u32::MAX
            } else {
                y..y.saturating_add(BAND_ROWS)
            });
            let format =
                Some(if self.converts { PixelFormat::Rgb } else { PixelFormat::Components });
            let shape = decoder.start(&DecodeOptions {
                format,
                level: self.level,
                region: Some(band),
                ..DecodeOptions::default()
            })?;
            let mut budget = Budget::new(decoder.limits());
            budget.zeroed(
                &mut self.pixels,
                shape.row_bytes().saturating_mul(shape.height as usize),
            )?;
            let row_bytes = self.shape().row_bytes();
            budget.zeroed(&mut self.row, row_bytes)?;
            self.band = band;
            self.is_band_read = false;
        }
        let stride = self.pixels.len() / self.band.height as usize;
        while !self.is_band_read {
            let rest = self.pixels.get_mut(decoder.rows_read() as usize * stride..).ok_or(GONE)?;
            self.is_band_read = decoder.read_rows(source, rest, stride, usize::MAX)? == 0;
            self.note_damage(decoder);
        }
        Ok(stride)
    }

    #[inline(never)]
    fn fill_pixels(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        rows: Range<u32>,
        encoder: &mut dyn ImageEncoder,
    ) -> Result<()> {
        for y in rows {
            let stride = self.read_band(decoder, source, y)?;
            let (from_size, size) =
                (stride / self.band.width as usize, self.row.len() / self.edit.kept[0] as usize);
            for (x, pixel) in (0..).zip(self.row.chunks_exact_mut(size)) {
                let [column, row] =
                    self.edit.turn.swap([self.edit.origin(0, x), self.edit.origin(1, y)]);
                let start = (row - self.band.y) as usize * stride
                    + (column - self.band.x) as usize * from_size;
                pixel.copy_from_slice(&self.pixels[start..][..size]);
            }
            encoder.write_row(&self.row)?;
        }
        Ok(())
    }
}
