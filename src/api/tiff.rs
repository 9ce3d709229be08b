//! What the options mean for a TIFF file, and rewriting one as a whole.

use super::{
    Container, Decoder, EncodeOptions, Encoder, Shape, Transform, TransformOptions, planning,
};
use crate::compose::{Alpha, Colors, Mosaic, Segments};
use crate::container::tiff::tag::{self, Tag, compression};
use crate::container::tiff::{Catalog, Directory, Field, Image, Index, Writer};
use crate::container::{Asking, Span, settled};
use crate::encoder::Page;
use crate::error::{Cause, Error, Limit, Result};
use crate::image::{ColorSpace, PixelFormat, Region};
use crate::limits::{Budget, Limits, Work};
use crate::syntax::{Mode, Output, marker};

use super::one_call::FallibleVec;

/// How many channels of the pixels become components beyond those of the colour space.
pub fn extra_samples(shape: Shape, color_space: ColorSpace, options: &EncodeOptions) -> usize {
    let channels = shape.format.channels(shape.channels.into());
    match (options.container, shape.format, color_space.components()) {
        (Container::Tiff, PixelFormat::Components, Some(colors)) => channels.saturating_sub(colors),
        _ => keeps_alpha(shape, options).into(),
    }
}

/// Whether the pixels have alpha by their format, and it is to be stored.
pub fn keeps_alpha(shape: Shape, options: &EncodeOptions) -> bool {
    let has_alpha = shape.format.rgb_layout().is_some_and(|layout| layout.channels == 4);
    has_alpha && options.container == Container::Tiff && options.tiff.alpha
}

/// The page that the options ask for. The colours are those of the options, unless they are given.
pub fn page(shape: Shape, options: &EncodeOptions, colors: Option<Colors>) -> Result<Page> {
    if options.height_follows
        || options.abbreviated
        || options.lossless_stage
        || options.separate_frames
    {
        let text = "TIFF holds no DNL segments and no hierarchies, and keeps its own tables";
        return Err(Cause::Argument(text).into());
    }
    let space = planning::color_space(shape, options);
    let has_alpha = options.tiff.alpha && extra_samples(shape, space, options) > 0;
    let colors = colors.unwrap_or(Colors {
        space,
        inverted: space == ColorSpace::Cmyk,
        alpha: if has_alpha { Alpha::Straight } else { Alpha::None },
        coding: options.tiff.color_coding,
    });
    Ok(Page { options: options.tiff, colors, tile: options.tile, levels: options.levels })
}

/// The fields that point to data, and so cannot be copied as they stand.
const OFFSETS: [Tag; 9] = [
    tag::STRIP_OFFSETS,
    tag::STRIP_LENGTHS,
    tag::TILE_OFFSETS,
    tag::TILE_LENGTHS,
    tag::FREE_OFFSETS,
    tag::FREE_LENGTHS,
    tag::SUBDIRECTORIES,
    tag::OLD_STREAM,
    tag::OLD_STREAM_LENGTH,
];

/// The fields that an image which is coded anew does not keep, unless it gets them again.
const OUTDATED: [Tag; 10] = [
    tag::BITS,
    tag::ROWS_PER_STRIP,
    tag::TILE_WIDTH,
    tag::TILE_HEIGHT,
    tag::EXTRA_SAMPLES,
    tag::JPEG_TABLES,
    tag::LUMA,
    tag::SUBSAMPLING,
    tag::POSITIONING,
    tag::REFERENCE,
];

/// Rewrites a TIFF file so that each image with the old Compression 6 has Compression 7, without loss.
///
/// Those images keep their coefficients or samples, and their strips or tiles. All others are copied,
/// whatever their compression. Each keeps its other fields, its Exif data and its GPS data.
///
/// # Errors
/// The file is not TIFF, any part of it is damaged, or it passes a limit.
pub fn rewrite_tiff(file: &[u8], limits: Limits) -> Result<Vec<u8>> {
    let mut rewriter = Vec::<Rewriter>::new();
    Budget::new(Limits::NONE).lengthen(&mut rewriter, 1)?;
    settled(rewriter[0].run(file, limits))?;
    let mut result = Vec::new();
    Budget::new(limits).extend(&mut result, rewriter[0].writer.spool.pending()).map(|()| result)
}

#[derive(Debug, Default)]
struct Rewriter {
    writer: Writer,
    spans: Vec<Span>,
    /// One stream on its way, and the budget of all but the result.
    stream: Output,
    decoder: Decoder,
    encoder: Encoder,
}

impl Rewriter {
    fn run(&mut self, file: &[u8], limits: Limits) -> Asking<()> {
        (self.stream.budget.limits, self.writer.spool.budget.limits) = (limits, limits);
        self.decoder.set_limits(limits);
        self.encoder.set_limits(limits);
        let mut catalog = Catalog::default();
        catalog.read(&file, &mut self.stream.budget)?;
        catalog.fault.map_or(Ok(()), Err)?;
        self.writer.start(catalog.dialect, true)?;
        for entry in &catalog.entries {
            let directory = Directory::read(&file, catalog.dialect, entry.offset)?;
            let is_old = directory.number(tag::COMPRESSION)? == Some(compression::OLD_JPEG);
            self.spans.clear();
            if is_old { self.recode(&directory) } else { self.copy(&directory) }?;
            let is_kept = |field: Field| {
                let is_among = |tags: &[Tag]| tags.iter().any(|tag| tag.0 == field.tag);
                let is_old_table = (tag::OLD_PROCESS.0..=tag::OLD_AC_TABLES.0).contains(&field.tag);
                !(is_among(&OFFSETS) || is_old_table || is_old && is_among(&OUTDATED))
            };
            self.writer.copy_fields(&directory, &is_kept, &mut usize::from(u16::MAX))?;
            self.writer.end_directory()?;
        }
        Ok(())
    }

    fn copy(&mut self, directory: &Directory) -> Asking<()> {
        let index = Index::of(directory, true)
            .filter(|own| matches!(own, Index::Listed { trusted: true, .. }));
        let index = index.ok_or(directory.fault(tag::STRIP_LENGTHS, None))?;
        self.stream.budget.limits.check(Limit::Tiles, index.listed())?;
        for number in 0..index.listed() {
            let bytes =
                directory.file.exact(index.entry(directory.file, number)?, "a strip or tile")?;
            // Many directories may share one list.
            self.stream.budget.spend(Work::unpaid(u64::from(bytes.is_empty()) * Work::ROW))?;
            let span = if bytes.is_empty() { Span::default() } else { self.writer.write(bytes)? };
            self.stream.budget.push(&mut self.spans, span)?;
        }
        self.writer.start_directory();
        Ok(self.writer.add_spans(directory.field(tag::TILE_OFFSETS).is_some(), &self.spans)?)
    }

    fn recode(&mut self, directory: &Directory) -> Asking<()> {
        let Image { mosaic, index, .. } = &Image::read(directory)?;
        let pixels = u64::from(mosaic.picture.width) * u64::from(mosaic.picture.height);
        self.decoder.limits().check(Limit::Pixels, pixels)?;
        self.decoder.limits().check(Limit::Tiles, mosaic.streams() as u64)?;
        while !index.step(directory.file, mosaic, &mut self.spans, &mut self.stream.budget)? {}
        for number in 0..self.spans.len() {
            let span = self.spans[number];
            if span.len > 0 {
                let bytes = directory.file.part(span)?;
                let written = self.recode_stream(mosaic, number, bytes);
                let work =
                    Work::of_piece(bytes.len(), span.offset.saturating_add(bytes.len() as u64));
                self.stream.budget.spend(work.and(self.decoder.core().work()))?;
                self.spans[number] =
                    written.map_err(|error| Error::from(error.cause()).at(span.offset))?;
            }
        }
        self.writer.start_directory();
        Ok(self.writer.add_image(mosaic, &self.spans, &[])?)
    }

    /// Coding the data again is what finds its end, which the file does not tell.
    fn recode_stream(&mut self, mosaic: &Mosaic, number: usize, bytes: &[u8]) -> Result<Span> {
        let (layer, place) = mosaic.locate(number);
        let frame = mosaic.frame_of(layer, mosaic.grid.coded(place));
        if frame.width.max(frame.height) > frame.max_side() {
            return Err(
                Cause::Unsupported("rewriting a strip that is too large for a frame").into()
            );
        }
        self.stream.consume(usize::MAX);
        mosaic.write_stream((layer, place), bytes, &mut self.stream)?;
        self.decoder.reset();
        self.decoder.core_mut().tables.clone_from(&mosaic.tables);
        let source = &mut self.stream.pending();
        self.decoder.read_header(source)?;
        let mode = if frame.mode.is_dct() { Mode::Sequential } else { Mode::Lossless };
        let options = TransformOptions {
            crop: Some(Region { x: 0, y: 0, width: frame.width, height: frame.height }),
            gray: frame.components.len() == 1,
            strip: true,
            coding: Some(EncodeOptions { mode, ..Transform::coding_of(&self.decoder) }),
            ..TransformOptions::default()
        };
        let mut coded = FallibleVec::new();
        Transform::new(&mut self.decoder, source, &options)?.write(
            &mut self.decoder,
            source,
            &mut self.encoder,
            &mut coded,
        )?;

        // The fields say what the components mean, so the segment that did is left out.
        let mut rest = Segments(&coded.0[2..]);
        while rest.clone().next().is_some_and(|(code, _)| marker::is_metadata(code)) {
            rest.next();
        }
        let start = self.writer.write(&coded.0[..2])?;
        self.writer.spool.write(rest.0).map(|()| Span { len: 2 + rest.0.len() as u64, ..start })
    }
}
