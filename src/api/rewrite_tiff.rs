//! Converting old-style JPEG in TIFF (Compression 6) to Compression 7.

use super::{Decoder, Encoder, Transform};
use crate::error::{Cause, Error, Limit, Result};
use crate::features::Feature;
use crate::formats::tiff::directory::{Directory, Field};
use crate::formats::tiff::tag::{self, Tag, compression};
use crate::formats::tiff::{Catalog, Image, Index, Writer, read_image};
use crate::image::Region;
use crate::io::{Output, Resumable, Span, settled};
use crate::limits::{Budget, Limits, TryBox, Work};
use crate::options::{EncodeOptions, TransformOptions};
use crate::syntax::{Markers, Mode, Search, marker};
use crate::tiling::TileSet;

/// The fields that hold file offsets or lengths, and so cannot be copied unchanged.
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

/// The fields that a recoded image drops, or gets new values for.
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
/// The file is not TIFF, any part of it is damaged, or it exceeds a limit.
pub fn rewrite_tiff(file: &[u8], limits: Limits) -> Result<Vec<u8>> {
    Feature::ENCODE.require().and(Feature::TIFF.require())?;
    let mut rewriter = TryBox::<Rewriter>::default();
    settled(rewriter.get_or_default()?.run(file, limits))?;
    let mut result = Vec::new();
    Budget::new(limits).extend(&mut result, rewriter.writer.output.pending()).map(|()| result)
}

#[derive(Debug, Default)]
struct Rewriter {
    writer: Writer,
    spans: Vec<Span>,
    /// The stream being recoded. Its budget covers everything except the result.
    stream: Output,
    decoder: Decoder,
    encoder: Encoder,
}

impl Rewriter {
    fn run(&mut self, file: &[u8], limits: Limits) -> Resumable<()> {
        self.stream.budget.limits = limits;
        self.writer.output.budget.limits = limits;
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
            self.writer.copy_fields(&directory, &is_kept, &mut usize::from(u16::MAX), 0)?;
            self.writer.end_directory()?;
        }
        Ok(())
    }

    fn copy(&mut self, directory: &Directory) -> Resumable<()> {
        let index = Index::of(directory, true)
            .filter(|index| matches!(index, Index::Listed { trusted: true, .. }));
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

    fn recode(&mut self, directory: &Directory) -> Resumable<()> {
        let mut image = TryBox::allocated()?;
        read_image(directory, &mut image)?;
        let Image { tile_set, index, .. } = &*image;
        let pixels = u64::from(tile_set.frame.width) * u64::from(tile_set.frame.height);
        self.decoder.limits().check(Limit::Pixels, pixels)?;
        self.decoder.limits().check(Limit::Tiles, tile_set.streams() as u64)?;
        while !index.step(directory.file, tile_set, &mut self.spans, &mut self.stream.budget)? {}
        for number in 0..self.spans.len() {
            let span = self.spans[number];
            if span.len > 0 {
                let bytes = directory.file.part(span)?;
                let written = self.recode_stream(tile_set, number, bytes);
                let work =
                    Work::of_tile(bytes.len(), span.offset.saturating_add(bytes.len() as u64));
                self.stream.budget.spend(work.and(self.decoder.core_mut()?.work()))?;
                self.spans[number] =
                    written.map_err(|error| Error::from(error.cause()).at(span.offset))?;
            }
        }
        self.writer.start_directory();
        Ok(self.writer.add_image(tile_set, &self.spans, &[])?)
    }

    /// Recodes one strip or tile. Only decoding finds the end of its data, which the file does not record.
    #[inline(never)]
    fn recode_stream(&mut self, tile_set: &TileSet, number: usize, bytes: &[u8]) -> Result<Span> {
        let (layer, place) = tile_set.locate(number);
        let frame = tile_set.frame_of(layer, tile_set.grid.coded(place));
        if frame.width.max(frame.height) > frame.max_side() {
            let what = "rewriting a strip that is too large for a frame";
            return Err(Cause::Unsupported(what).into());
        }
        self.stream.consume(usize::MAX);
        tile_set.write_stream(layer, place, bytes, &mut self.stream)?;
        self.decoder.reset();
        self.decoder.core_mut()?.parser_mut().tables_mut().clone_from(&tile_set.tables);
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
        let mut coded = Output::unlimited();
        let mut transform = Transform::new(&mut self.decoder, source, &options)?;
        transform.write(&mut self.decoder, source, &mut self.encoder, &mut coded)?;

        // TIFF fields signal the colour space, so the JFIF or Adobe segment is dropped.
        let mut rest = Markers::new(&coded.pending()[2..], Search::Stop);
        while rest.clone().next().is_some_and(|mark| marker::is_metadata(mark.code)) {
            rest.next();
        }
        let start = self.writer.write(&coded.pending()[..2])?;
        self.writer.output.write(rest.rest())?;
        Ok(Span { len: 2 + rest.rest().len() as u64, ..start })
    }
}
