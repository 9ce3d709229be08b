//! Making the strips or tiles of one directory, a stream at a time.

use super::fields::{Copies, spend_copy};
use super::node::{Action, Node, read};
use super::old_style::Converter;
use super::plan::Request;
use crate::api::Decoder;
use crate::api::transform::image::ImageTransform;
use crate::error::{Cause, Error, Limit, Result};
use crate::formats::ImageEncoder;
use crate::formats::tiff::{Index, Mask, StreamEncoder, Writer, pack_bits, read_image};
use crate::image::ImageEdit;
use crate::io::{Output, Source, Span};
use crate::limits::{Budget, TryBox, Work};
use crate::metadata::ifd::Directory;
use crate::metadata::ifd::tag::{self, compression, kind};
use crate::metadata::{Metadata, Parts, position};
use crate::options::Context;

/// The result of one step.
pub enum Next {
    /// Nothing yet.
    Working,
    /// The next stream is in the buffer. It is a copy of these bytes of the source, if any.
    Stream(Option<Span>),
    /// The next stream is already at this place in the result, or is absent.
    Written(Span),
    Done,
}

/// What the steps of all directories share.
pub struct Shared<'a> {
    pub decoder: &'a mut Decoder,
    pub source: &'a mut dyn Source,
    pub request: &'a Request,
    pub context: &'a Context,
    pub copies: Option<&'a Copies>,
    pub buffer: &'a mut Output,
    pub budget: &'a mut Budget,
    pub damage: &'a mut Option<Error>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Closed,
    /// The source's streams are listed.
    Listed,
    Loading,
    Open,
}

#[derive(Debug, Default)]
pub struct StreamMaker {
    stage: Stage,
    /// Where the streams lie in the source, and in the result in the order of writing.
    sources: Vec<Span>,
    pub spans: Vec<Span>,
    pub image: TryBox<ImageTransform>,
    pub encoder: TryBox<StreamEncoder>,
    converter: TryBox<Converter>,
    mask: TryBox<Mask>,
    row: Vec<u8>,
}

impl StreamMaker {
    pub fn restart(&mut self) {
        self.stage = Stage::Closed;
        self.spans.clear();
    }

    /// Starts the encoder for the image that has been planned.
    pub fn start_encoder(&mut self, decoder: &Decoder, context: &Context) -> Result<()> {
        let encoder = self.encoder.get_or_default()?;
        self.image
            .request(decoder, &Metadata::default(), context, &mut |request| encoder.start(request))
    }

    /// Does a bounded amount of work. `base` is the edit of the node's page.
    pub fn step(&mut self, node: &Node, base: &ImageEdit, shared: &mut Shared) -> Result<Next> {
        if self.stage != Stage::Open {
            return self.open(node, base, shared).map(|()| Next::Working);
        }
        match node.action {
            Action::Transform => self.transform(node, shared),
            _ if self.spans.len() == node.streams => Ok(Next::Done),
            Action::Mask => self.cut_mask(node, shared),
            _ => self.copy(node, shared),
        }
    }

    /// Makes one read at most, since a read that is repeated after `WouldBlock` discards what a later one fetched.
    #[inline(never)]
    fn open(&mut self, node: &Node, base: &ImageEdit, shared: &mut Shared) -> Result<()> {
        let Shared { decoder, source, budget, .. } = shared;
        let (offset, is_loading) = (node.entry.offset, self.stage == Stage::Loading);
        match node.action {
            Action::Mask => {
                self.mask
                    .get_or_default()?
                    .start(node.survey.mask.transpose()?.unwrap_or_default());
            }
            Action::Convert if is_loading => {
                let image = &self.converter.image;
                if !read(decoder, *source, |file, _| {
                    image.index.step(file, &image.tile_set, &mut self.sources, budget)
                })? {
                    return Ok(());
                }
            }
            Action::Convert => {
                self.read_old_style(decoder, *source, offset)?;
                self.sources.clear();
                self.stage = Stage::Loading;
                return Ok(());
            }
            Action::Transform if is_loading => {
                self.image.load(decoder, *source)?;
                self.image.rewind(decoder, *source)?;
                self.start_encoder(decoder, shared.context)?;
            }
            Action::Transform if self.stage == Stage::Listed => {
                shared.request.open(decoder, *source, node, base, self.image.get_or_default()?)?;
                self.stage = Stage::Loading;
                return Ok(());
            }
            _ => {
                let is_listed = node.action == Action::Copy || node.survey.has_lengths;
                self.sources.clear();
                if is_listed {
                    read(decoder, *source, |file, dialect| {
                        Index::list(
                            &Directory::read(file, dialect, offset)?,
                            &mut self.sources,
                            budget,
                        )
                    })?;
                }
                if node.action == Action::Transform {
                    self.stage = Stage::Listed;
                    return Ok(());
                }
            }
        }
        self.stage = Stage::Open;
        Ok(())
    }

    /// Reads the headers of an image with Compression 6, and returns its number of streams.
    pub fn read_old_style(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        offset: u64,
    ) -> Result<usize> {
        let (image, limits) = (&mut self.converter.get_or_default()?.image, decoder.limits());
        read(decoder, source, |file, dialect| {
            read_image(&Directory::read(file, dialect, offset)?, image)
        })?;
        let frame = &image.tile_set.frame;
        limits.check(Limit::Pixels, u64::from(frame.width) * u64::from(frame.height))?;
        limits
            .check(Limit::Tiles, image.tile_set.streams() as u64)
            .map(|()| image.tile_set.streams())
    }

    #[inline(never)]
    fn copy(&mut self, node: &Node, shared: &mut Shared) -> Result<Next> {
        let Shared { decoder, source, buffer, budget, .. } = shared;
        let number = self.spans.len();
        let span = self.sources.get(number).copied().unwrap_or_default();
        if span.len == 0 {
            return spend_copy(0, 0, budget).map(|()| Next::Written(Span::default()));
        }
        if node.action == Action::Convert {
            read(decoder, *source, |file, _| {
                Ok(self.converter.convert(number, span, file.part(span)?, buffer, budget)?)
            })?;
            return Ok(Next::Stream(None));
        }
        if let Some(offset) = shared.copies.and_then(|copies| copies.get(span)) {
            return spend_copy(0, 0, budget).map(|()| Next::Written(Span { offset, ..span }));
        }
        read(decoder, *source, |file, _| Ok(buffer.write(file.part(span)?)?))?;
        let len = buffer.pending().len() as u64;
        spend_copy(len, if len == 0 { 0 } else { span.offset + len }, budget)?;
        if len < span.len {
            shared.damage.get_or_insert(
                Error::from(Cause::Outside("a strip or tile")).at(span.offset).with_intact_rows(0),
            );
        }
        if shared.request.options.drop.contains(Parts::GPS) && node.survey.is_jpeg() {
            position::blank_metadata(buffer.held().0);
        }
        Ok(Next::Stream(Some(span).filter(|_| len == span.len)))
    }

    #[inline(never)]
    fn transform(&mut self, node: &Node, shared: &mut Shared) -> Result<Next> {
        if self.encoder.writer.pop(shared.buffer)? {
            // A tile that a sparse file omits stays omitted, if the grid stays.
            let is_same = node.grid == node.survey.grid
                && !node.edit.moves_pixels()
                && node.streams == self.sources.len();
            let is_absent = self.sources.get(self.spans.len()) == Some(&Span::default());
            let is_planar = self.encoder.tiles.stages()[0].tile_set.separate;
            return Ok(if is_same && is_absent && !is_planar {
                Next::Written(Span::default())
            } else {
                Next::Stream(None)
            });
        }
        if !self.encoder.tiles.has_all_rows() {
            self.image.fill(
                shared.context.simd,
                shared.decoder,
                shared.source,
                &mut *self.encoder,
            )?;
            return Ok(Next::Working);
        }
        // A small file can list one costly image in many directories.
        let work = shared.decoder.formats.tiff().map_or(Work::default(), |tiff| tiff.tiles.work());
        shared.budget.spend(work)?;
        if let Some(damage) = self.image.damage(shared.decoder).filter(|_| shared.damage.is_none())
        {
            *shared.damage = Some(if node.entry.offset == shared.request.lead {
                damage
            } else {
                damage.with_intact_rows(0)
            });
        }
        Ok(Next::Done)
    }

    #[inline(never)]
    fn cut_mask(&mut self, node: &Node, shared: &mut Shared) -> Result<Next> {
        let (grid, edit, bits) =
            (node.grid.unwrap_or_default(), &node.edit, usize::from(self.mask.layout.bits));
        let place = [self.spans.len() % grid.counts()[0], self.spans.len() / grid.counts()[0]];
        let [columns, rows] = [0, 1].map(|axis| {
            let extent = grid.extent(axis, place[axis]);
            let [start, end] =
                [extent.start, extent.end].map(|at| u32::try_from(at).unwrap_or(u32::MAX));
            start..end
        });
        let region = edit.source_of_rows(rows.clone());
        if !read(shared.decoder, shared.source, |file, _| {
            self.mask.load(file, region, shared.budget)
        })? {
            return Ok(Next::Working);
        }
        let [width, height] = grid.coded(place);
        shared.budget.spend(Work::unpaid((width as u64).saturating_mul(height as u64)))?;
        for y in (rows.start..).take(height) {
            shared.budget.zeroed(&mut self.row, (width * bits).div_ceil(8))?;
            for (index, x) in columns.clone().enumerate().filter(|_| rows.contains(&y)) {
                let [column, row] = edit.turn.swap([edit.origin(0, x), edit.origin(1, y)]);
                let opacity = self.mask.at(column as usize, row as usize);
                self.row[index * bits / 8] |=
                    if bits == 8 { opacity } else { opacity & 0x80 >> (index % 8) };
            }
            pack_bits(&self.row, shared.buffer)?;
        }
        Ok(Next::Stream(None))
    }

    /// Adds the fields that describe and list the streams.
    #[inline(never)]
    pub fn describe(&mut self, node: &Node, writer: &mut Writer) -> Result<()> {
        match node.action {
            Action::Transform => {
                let stage = &self.encoder.tiles.stages()[0];
                self.sources.clear();
                for queued in &stage.spans {
                    let span = self.spans.get(usize::try_from(queued.offset).unwrap_or(0));
                    writer
                        .output
                        .budget
                        .push(&mut self.sources, span.copied().unwrap_or_default())?;
                }
                writer.add_image(&stage.tile_set, &self.sources, &self.encoder.writer.tables)
            }
            Action::Convert => writer.add_image(&self.converter.image.tile_set, &self.spans, &[]),
            Action::Mask => {
                writer.add(tag::WIDTH, kind::LONG, [node.edit.kept[0].into()])?;
                writer.add(tag::HEIGHT, kind::LONG, [node.edit.kept[1].into()])?;
                writer.add(tag::COMPRESSION, kind::SHORT, [compression::PACKBITS])?;
                writer.add_grid(&node.grid.unwrap_or_default(), &self.spans)
            }
            _ => writer.add_spans(node.survey.is_tiled, &self.spans),
        }
    }
}
