//! A transform from TIFF to TIFF, which keeps the tree of directories.
//!
//! All directories come first, so that a cloud-optimized file stays one. Each gets room for its entries, which
//! are filled in once its streams have been written. The images follow in the order that they had.
//! Every step reads and writes a bounded amount, and can be repeated if the source or the sink would block.

mod fields;
mod ghost;
mod node;
mod old_style;
mod plan;
mod streams;

use self::fields::{Copies, FieldCopier, Place, Target, edit_metadata};
use self::ghost::GhostArea;
use self::node::{Action, Node, Survey, read};
use self::plan::{Lookup, Request, link, pair_mask};
use self::streams::{Next, Shared, StreamMaker};
use super::coding::coding_of;
use super::image::ImageTransform;
use super::job::Job;
use crate::api::Decoder;
use crate::error::{Cause, Error, ErrorKind, Outcome, Part, Result};
use crate::formats::tiff::{Role, Writer};
use crate::io::{Notice, Output, SinkWriter, Source, Span};
use crate::limits::{Budget, Work};
use crate::metadata::ifd::{Dialect, Directory, tag};
use crate::metadata::{Losses, Metadata, Parts};
use crate::options::{Context, TransformOptions};

/// A result whose streams may take more than this is `BigTIFF`.
const LONGEST_CLASSIC: u64 = 0xF000_0000;
const MIN_WRITE: usize = 64 << 10;

/// Each stage but the first and the last two goes through the nodes, and holds its place among them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Start,
    Survey(usize),
    Plan(usize),
    Fields(usize),
    Streams(usize),
    Flush,
    Restore,
}

#[derive(Debug, Default)]
pub struct TreeTransform {
    request: Request,
    has_page: bool,
    stage: Stage,
    nodes: Vec<Node>,
    lookup: Lookup,
    /// The index of each node's base.
    bases: Vec<usize>,
    /// The nodes in the order of the current stage.
    order: Vec<usize>,
    ghost: GhostArea,
    copier: FieldCopier,
    /// For an image, and for a mask whose tiles alternate with its own.
    makers: [StreamMaker; 2],
    copies: Copies,
    spans: Vec<Span>,
    buffer: Output,
    writer: Writer,
    sink_writer: SinkWriter,
    budget: Budget,
    progress: [u64; 2],
    pub losses: Losses,
    pub damage: Option<Error>,
}

impl TreeTransform {
    /// Takes the options, and makes the metadata of the selected `page`, if that can be decoded, true for its result.
    #[inline(never)]
    pub fn plan(
        &mut self,
        decoder: &Decoder,
        options: &TransformOptions,
        page: Option<(&ImageTransform, &mut Metadata)>,
    ) -> Result<()> {
        let request = &mut self.request;
        request.options = options.try_copy()?;
        request.original = coding_of(decoder);
        request.orientation = decoder.metadata().orientation();
        let catalog = decoder.formats.catalog().ok_or(Cause::NoImage)?;
        request.original.tiff.big_endian = catalog.dialect.big_endian;
        request.list(
            catalog,
            decoder.formats.page(),
            &mut self.nodes,
            &mut Budget::new(decoder.limits()),
            &mut self.losses,
        )?;
        let Some((image, metadata)) = page else { return Ok(()) };
        let turns_gray = options.gray && decoder.component(1).is_some();
        edit_metadata(metadata, request, &image.edit, turns_gray, decoder.limits())?;
        self.has_page = true;
        self.copier.baseline = metadata.try_clone()?;
        self.copier.lead_size = image.edit.source;
        self.copier.space = image.color_space();
        Ok(())
    }

    pub fn restart(&mut self) {
        self.stage = Stage::Start;
    }

    /// Writes the result. After `WouldBlock` it can be repeated.
    pub fn write(&mut self, mut job: Job, metadata: &Metadata) -> Result<()> {
        let result = self.run(&mut job, metadata);
        if result.is_err_and(|error| error.kind() != ErrorKind::WouldBlock) {
            job.decoder.open_directory(None);
        }
        result
    }

    fn run(&mut self, job: &mut Job, metadata: &Metadata) -> Result<()> {
        let Job { decoder, source, encoder, sink } = job;
        let context = &{ encoder.context };
        loop {
            let output = &mut self.writer.output;
            let is_urgent = self.stage == Stage::Flush || output.correction().is_some();
            if !matches!(
                self.stage,
                Stage::Start | Stage::Survey(_) | Stage::Plan(_) | Stage::Restore
            ) {
                self.sink_writer.drain(output, *sink, if is_urgent { 0 } else { MIN_WRITE })?;
            }
            self.stage = match self.stage {
                Stage::Start => self.start(decoder, *source, context)?,
                Stage::Survey(index) => self.survey(decoder, *source, index)?,
                Stage::Plan(index) => self.plan_node(decoder, *source, context, index)?,
                Stage::Fields(rank) => self.copy_fields(decoder, *source, metadata, rank)?,
                Stage::Streams(rank) => {
                    let (before, next) =
                        (self.progress, self.write_stream(decoder, *source, context, rank)?);
                    let [done, total] = self.progress;
                    if self.progress != before && !sink.notify(Notice::Progress { done, total }) {
                        return Err(Cause::Cancelled.into());
                    }
                    next
                }
                Stage::Flush => Stage::Restore,
                Stage::Restore => {
                    decoder.open_directory(None);
                    return if self.has_page {
                        decoder.read_header(*source).map(drop)
                    } else {
                        Ok(())
                    };
                }
            };
        }
    }

    #[inline(never)]
    fn start(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        context: &Context,
    ) -> Result<Stage> {
        self.ghost = read(decoder, source, GhostArea::read)?;
        self.budget = Budget::new(decoder.limits());
        self.buffer.budget.limits = context.limits;
        self.writer.output.budget.limits = context.limits;
        self.losses.clear();
        let catalog = decoder.formats.catalog().ok_or(Cause::NoImage)?;
        self.request.list(
            catalog,
            decoder.formats.page(),
            &mut self.nodes,
            &mut self.budget,
            &mut self.losses,
        )?;
        self.damage = catalog.fault.map(|error| error.with_intact_rows(0));
        self.writer.dialect = catalog.dialect;
        self.lookup = Lookup::new(&self.nodes)?;
        self.copies = Copies::default();
        self.sink_writer = SinkWriter::default();
        self.bases.clear();
        self.copier.restart();
        self.makers.iter_mut().for_each(StreamMaker::restart);
        Ok(Stage::Survey(0))
    }

    #[inline(never)]
    fn survey(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        index: usize,
    ) -> Result<Stage> {
        let Some(node) = self.nodes.get_mut(index) else {
            // DNG has its version in the first directory alone.
            let is_private = self.nodes.iter().any(|node| node.survey.is_private);
            self.nodes.iter_mut().for_each(|node| node.survey.is_private = is_private);
            return Ok(Stage::Plan(0));
        };
        node.survey = read(decoder, source, |file, dialect| {
            Survey::read(
                &Directory::read(file, dialect, node.entry.offset)?,
                node.entry.role,
                &mut self.spans,
                &mut self.budget,
            )
        })?;
        // Many directories may share one list.
        self.budget.spend(Work {
            steps: Work::ROW * node.survey.streams as u64,
            bits: node.survey.bytes.saturating_mul(8),
            file_bytes: Some(node.entry.offset),
        })?;
        let base = if node.is_base { index } else { self.bases.last().copied().unwrap_or(0) };
        self.budget.push(&mut self.bases, base)?;
        Ok(Stage::Survey(index + 1))
    }

    #[inline(never)]
    fn plan_node(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        context: &Context,
        index: usize,
    ) -> Result<Stage> {
        let Some(&base) = self.bases.get(index) else { return self.start_file() };
        let (edit, is_dropped) =
            (self.nodes[base].edit, base != index && self.nodes[base].action == Action::Drop);
        let (node, maker) = (&mut self.nodes[index], &mut self.makers[0]);
        self.request.choose(node, &edit, &mut self.losses)?;
        match node.action {
            _ if is_dropped => node.action = Action::Drop,
            Action::Convert => {
                node.streams = maker.read_old_style(decoder, source, node.entry.offset)?;
            }
            Action::Transform => {
                self.request.open(decoder, source, node, &edit, maker.image.get_or_default()?)?;
                maker.start_encoder(decoder, context)?;
                let tile_set = &maker.encoder.tiles.stages()[0].tile_set;
                node.edit = maker.image.edit;
                node.grid = Some(tile_set.grid);
                node.streams = tile_set.streams();
                if maker.image.is_lossy() {
                    self.losses.note(node.entry.part(), Outcome::Recoded)?;
                }
                if maker.encoder.writer.is_unportable {
                    self.losses.note(Part::Planes, Outcome::Unportable)?;
                }
            }
            _ => {}
        }
        if node.entry.role == Role::Mask && matches!(node.action, Action::Copy | Action::Mask) {
            let pair =
                pair_mask(&mut self.nodes, base, index).filter(|_| self.ghost.interleaves_masks());
            let streams = self.nodes[index].streams;
            if let Some(image) =
                pair.map(|pair| &mut self.nodes[pair]).filter(|image| image.streams == streams)
            {
                image.companion.get_or_insert(index);
            }
        }
        Ok(Stage::Plan(index + 1))
    }

    fn start_file(&mut self) -> Result<Stage> {
        self.order = link(&mut self.nodes, &self.lookup, self.request.options.level == 0)?;
        let (mut bytes, mut streams) = (0_u64, 0);
        for node in self.order.iter().map(|&index| &self.nodes[index]) {
            let area = |[width, height]: [u32; 2]| (u128::from(width) * u128::from(height)).max(1);
            let share =
                u128::from(node.survey.bytes) * area(node.edit.kept) / area(node.edit.source);
            // Other tables, or recoding, can make a stream larger.
            let size = if node.action == Action::Copy { share } else { share * 3 / 2 };
            bytes = bytes.saturating_add(size.try_into().unwrap_or(u64::MAX));
            streams += node.streams as u64;
        }
        if !self.ghost.holds_for(self.order.iter().map(|&index| &self.nodes[index])) {
            self.ghost.0.clear();
        }
        self.progress = [0, streams];
        let tiff = self.request.options.coding.as_ref().unwrap_or(&self.request.original).tiff;
        let big = tiff.big || self.writer.dialect.big || bytes > LONGEST_CLASSIC;
        self.writer.start(Dialect { big_endian: tiff.big_endian, big }, false)?;
        self.writer.omits_gps = self.request.options.drop.contains(Parts::GPS);
        self.writer.output.write(&self.ghost.0).map(|()| Stage::Fields(0))
    }

    #[inline(never)]
    fn copy_fields(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        metadata: &Metadata,
        rank: usize,
    ) -> Result<Stage> {
        let Some(&index) = self.order.get(rank) else {
            let first = self.order.first().ok_or(Cause::NoImage)?;
            self.writer.write_header(self.nodes[*first].table.offset)?;
            let nodes = &self.nodes;
            self.order.retain(|&index| {
                !(nodes[self.bases[index]..index].iter().take(64))
                    .any(|node| node.companion == Some(index))
            });
            self.order.sort_unstable_by_key(|&index| (nodes[index].survey.first_offset, index));
            return Ok(Stage::Streams(0));
        };
        let place = Place {
            request: &self.request,
            lookup: &self.lookup,
            metadata,
            node: &mut self.nodes[index],
        };
        let Self { writer, copies, budget, losses, .. } = self;
        let is_done =
            self.copier.step(decoder, source, place, Target { writer, copies, budget, losses })?;
        Ok(Stage::Fields(rank + usize::from(is_done)))
    }

    #[inline(never)]
    fn write_stream(
        &mut self,
        decoder: &mut Decoder,
        source: &mut dyn Source,
        context: &Context,
        rank: usize,
    ) -> Result<Stage> {
        let Some(&image) = self.order.get(rank) else {
            self.writer.output.is_provisional = false;
            return Ok(Stage::Flush);
        };
        let companion = self.nodes[image].companion;
        let behind = companion.filter(|_| self.makers[1].spans.len() < self.makers[0].spans.len());
        let (index, maker) =
            (behind.unwrap_or(image), &mut self.makers[usize::from(behind.is_some())]);
        let Self { request, buffer, budget, damage, .. } = self;
        buffer.clear();
        // A leader and a trailer belong to one tile.
        let copies = self.ghost.0.is_empty().then_some(&self.copies);
        let shared =
            &mut Shared { decoder, source, request, context, copies, buffer, budget, damage };
        let span =
            match maker.step(&self.nodes[index], &self.nodes[self.bases[index]].edit, shared)? {
                Next::Working => return Ok(Stage::Streams(rank)),
                Next::Written(span) => span,
                Next::Stream(_) if buffer.pending().is_empty() => Span::default(),
                Next::Stream(original) => {
                    let span = self.ghost.write_tile(buffer.pending(), &mut self.writer)?;
                    original
                        .map_or(Ok(()), |original| self.copies.add(original, span.offset, budget))
                        .map(|()| span)?
                }
                Next::Done => {
                    self.end_directory(0, image)?;
                    companion.map_or(Ok(()), |mask| self.end_directory(1, mask))?;
                    return Ok(Stage::Streams(rank + 1));
                }
            };
        self.progress[0] += 1;
        budget.push(&mut maker.spans, span).map(|()| Stage::Streams(rank))
    }

    fn end_directory(&mut self, maker: usize, index: usize) -> Result<()> {
        let entries = std::mem::take(&mut self.nodes[index].entries);
        let (nodes, node, writer) = (&self.nodes, &self.nodes[index], &mut self.writer);
        writer.resume_directory(entries, node.room)?;
        self.makers[maker].describe(node, writer)?;
        self.makers[maker].restart();
        let children = node
            .children
            .iter()
            .map(|&child| &nodes[child])
            .filter(|child| child.action != Action::Drop);
        writer.add(
            tag::SUBDIRECTORIES,
            node.children_kind,
            children.map(|child| child.table.offset),
        )?;
        writer.end_directory_at(node.table, node.next.map_or(0, |next| nodes[next].table.offset))
    }
}
