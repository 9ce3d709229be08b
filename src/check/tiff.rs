//! The rules of TIFF Technical Note 2, for each directory of a file that has JPEG data.

use super::report::{Detail, Place, value};
use super::supply::TablePolicy;
use super::{Checker, Report, StreamFormat, rules as rule};
use crate::error::{Cause, Error, Limit, Result};
use crate::formats::tiff::{Catalog, Index, allows_sampling, read_tagged_tile_set};
use crate::image::ColorSpace;
use crate::io::{Resumable, attempt, settled};
use crate::limits::{Budget, TryBox, Work};
use crate::metadata::ifd::tag::{self, compression, kind, photometric};
use crate::metadata::ifd::{Directory, Field};
use crate::syntax::{Entropy, Frame, Input, Scan, SegmentEvent, SegmentReader, Tables, marker};
use crate::tiling::TileSet;

/// The results for a whole file. The checker's own report covers one stream at a time.
struct Findings {
    report: Report,
    budget: Budget,
    segments: SegmentReader,
}

/// What the streams of one directory must agree with.
struct Expected<'a> {
    /// The layout that the TIFF fields give, with the shared tables.
    tile_set: &'a TileSet,
    /// The frame marker of the first stream.
    process: Option<u8>,
    /// Each component's label in the first stream that had it.
    labels: [Option<u8>; 255],
}

impl Checker {
    #[inline(never)]
    pub(super) fn check_tiff(&mut self, file: &[u8]) -> Result<()> {
        let (report, budget) = (Report::default(), Budget::new(self.limits()));
        let mut all = Findings { report, budget, segments: SegmentReader::default() };
        all.report.start(&mut all.budget)?;
        let mut catalog = Catalog::default();
        let result = settled(attempt(catalog.read(&file, &mut all.budget)))?;
        if let Some(error) = result.err().or(catalog.fault) {
            all.add_error(rule::TIFF_STRUCTURE, error);
        }

        let (mut other, mut has_jpeg) = (None, false);
        for entry in &catalog.entries {
            let directory = settled(Directory::read(&file, catalog.dialect, entry.offset))?;
            let is_outside = |field: &Field| field.span().end() > file.len() as u64;
            if let Some(field) = directory.fields().find(is_outside) {
                all.report.add(rule::TIFF_STRUCTURE, field.entry, value("the tag", field.tag));
            }
            match directory.number(tag::COMPRESSION).unwrap_or(None).unwrap_or(compression::NONE) {
                compression::JPEG => {
                    if let Err(error) = settled(attempt(self.check_image(&directory, &mut all)))? {
                        all.add_error(rule::TIFF_FIELD, error);
                    }
                }
                compression::OLD_JPEG => {
                    all.report.add(rule::TIFF_OLD_STYLE, entry.offset, Detail::None);
                }
                code => {
                    other.get_or_insert(Cause::Compression { code, name: compression::name(code) });
                    continue;
                }
            }
            has_jpeg = true;
        }
        if let (false, Some(cause)) = (has_jpeg, other) {
            return Err(cause.into());
        }
        all.report.format = StreamFormat::Tiff;
        all.report.length = file.len() as u64;
        self.report = all.report;
        Ok(())
    }

    fn check_image(&mut self, directory: &Directory, all: &mut Findings) -> Resumable<()> {
        let mut tile_set = TryBox::<TileSet>::allocated()?;
        read_tagged_tile_set(directory, &mut tile_set)?;
        // Only one strip or tile is decoded at a time.
        let [width, height] = tile_set.grid.visible([0, 0]).map(|side| side as u64);
        self.limits().check(Limit::Pixels, width * height)?;
        self.limits().check(Limit::Tiles, tile_set.streams() as u64)?;
        check_fields(directory, &tile_set, &mut all.report.at(directory.offset))?;
        let mut shared = TryBox::default();
        if let Some(field) = directory.field(tag::JPEG_TABLES) {
            let place = &mut all.report.at(field.entry);
            let detail = value("the type", field.kind);
            place.require(field.kind == kind::UNDEFINED, rule::TIFF_TABLES_TYPE, detail);
            let stream = field.bytes(directory.file)?;
            self.budget.spend(Work::of_tile(stream.len(), field.offset + stream.len() as u64))?;
            self.tables.get_or_default()?.inherit(None);
            self.inspect(stream, Some(StreamFormat::Tables), TablePolicy::Optional)?;
            tile_set.tables = self.tables.tables;
            shared = std::mem::take(&mut self.tables);
            all.absorb(&self.report, field.offset, stream);
        }

        let index = Index::of(directory, true).ok_or(directory.fault(tag::STRIP_OFFSETS, None))?;
        let Index::Listed { offsets, lengths: Some(lengths), .. } = index else {
            return Err(directory.fault(tag::STRIP_LENGTHS, None).into());
        };
        let count = tile_set.streams() as u64;
        for field in [offsets, lengths] {
            let place = &mut all.report.at(field.entry);
            place.require_equal(rule::TIFF_SEGMENT_COUNT, "the count", field.count, count);
        }
        let mut expected = Expected { tile_set: &tile_set, process: None, labels: [None; 255] };
        for (number, entry) in (0..count.min(index.listed())).enumerate() {
            let span = index.entry(directory.file, entry)?;
            let stream = directory.file.part(span)?;
            let is_there = !stream.is_empty() && stream.len() as u64 == span.len;
            let bytes = if is_there { stream.len() } else { 0 };
            self.budget.spend(Work::of_tile(bytes, span.end()))?;
            let place = &mut all.report.at(offsets.entry);
            if place.require(is_there, rule::TIFF_SEGMENT_BOUNDS, value("the segment", entry)) {
                self.tables.get_or_default()?.inherit(shared.get());
                self.inspect(stream, Some(StreamFormat::Abbreviated), TablePolicy::Installed)?;
                let input = Input { offset: span.offset, ..Input::whole(stream) };
                expected.check_markers(number, input, all)?;
                all.absorb(&self.report, span.offset, stream);
            }
        }
        // The low two bits of a frame marker are 3 for lossless coding, which has no blocks to align.
        if expected.process.is_some_and(|code| code & 3 != 3) {
            check_alignment(&tile_set, &mut all.report.at(directory.offset));
        }
        Ok(())
    }
}

impl Findings {
    fn add_error(&mut self, rule: &'static super::Rule, error: Error) {
        self.report.add(rule, error.offset().unwrap_or(0), Detail::Cause(error.cause()));
    }

    /// Adds the report of a stream that lies at `offset`.
    fn absorb(&mut self, part: &Report, offset: u64, stream: &[u8]) {
        self.report.absorb(part, offset);
        if let (1.., rest @ 1..) = (part.length, stream.len() as u64 - part.length) {
            let detail = value("the number of bytes after it", rest);
            self.report.add(rule::TIFF_TRAILING, offset + part.length, detail);
        }
    }
}

fn check_fields(directory: &Directory, tile_set: &TileSet, place: &mut Place) -> Resumable<()> {
    let stated =
        directory.number(tag::PHOTOMETRIC)?.ok_or(directory.fault(tag::PHOTOMETRIC, None))?;
    let is_allowed = !matches!(stated, photometric::PALETTE | photometric::MASK);
    place.require(is_allowed, rule::TIFF_PHOTOMETRIC, value("it", stated));
    if stated == photometric::YCBCR {
        let has_reference = directory.field(tag::REFERENCE).is_some();
        place.require(has_reference, rule::TIFF_REFERENCE, Detail::None);
        let factors = directory.scaled(tag::SUBSAMPLING, 1)?.unwrap_or([2, 2]);
        let is_valid = factors.iter().all(|factor| (1..=4).contains(factor))
            && allows_sampling(&tile_set.frame, ColorSpace::YCbCr);
        place.require(is_valid, rule::TIFF_SUBSAMPLING, Detail::None);
    }
    let unaligned = tile_set.grid.tile.into_iter().find(|side| side % 16 != 0);
    if let Some(side) = unaligned.filter(|_| tile_set.grid.padded) {
        place.add(rule::TIFF_TILE_SIZE, value("a side", side));
    }
    Ok(())
}

/// Checks that the strips or tiles of a DCT image hold whole MCUs.
fn check_alignment(tile_set: &TileSet, place: &mut Place) {
    let (max, grid) = (tile_set.frame.max_sampling(), tile_set.grid);
    for (axis, factor) in [max.horizontal(), max.vertical()].into_iter().enumerate() {
        let is_whole =
            grid.tile[axis] % (8 * factor) == 0 || !grid.padded && grid.counts()[axis] == 1;
        place.require(is_whole, rule::TIFF_WHOLE_MCUS, value("a side", grid.tile[axis]));
    }
}

impl Expected<'_> {
    /// Checks a stream's markers against the rules that Technical Note 2 adds to T.81.
    #[inline(never)]
    fn check_markers(&mut self, number: usize, mut input: Input, all: &mut Findings) -> Result<()> {
        let (mut frame, mut conditioning, mut last_scanned) = (None::<Frame>, None, None);
        let shared = &self.tile_set.tables;
        all.segments.reset();
        loop {
            let code = match all.segments.step(&mut input, &mut all.budget) {
                Err(error) if error.is_refusal() => return Err(error),
                Ok(SegmentEvent::Marker { .. }) => continue,
                Ok(SegmentEvent::Segment(code)) if code != marker::EOI => code,
                _ => break,
            };
            let (payload, mut tables) = (all.segments.payload(), Tables::default());
            let place = &mut all.report.at(all.segments.marker_offset());
            let mut redefines = |is_shared: bool, slot: u8| {
                place.require(!is_shared, rule::TIFF_TABLE_REDEFINED, value("the slot", slot));
            };
            // Parse errors have already been reported.
            match code {
                marker::DQT => {
                    _ = tables.read_quant(payload, |slot, _, _| {
                        redefines(shared.quant(slot).is_some(), slot);
                    });
                }
                marker::DHT => {
                    _ = tables.read_huffman(payload, |class, slot, _| {
                        redefines(shared.huffman(class, slot).is_some(), slot);
                    });
                }
                marker::DAC => conditioning = Some(place.offset),
                marker::DNL => place.add(rule::TIFF_DNL, Detail::None),
                marker::VER..=marker::DQS => place.add(rule::TIFF_EXTENSIONS, Detail::Marker(code)),
                marker::DHP => place.add(rule::TIFF_PROCESS, Detail::Marker(code)),
                marker::SOS => {
                    let sequential = frame.as_ref().filter(|frame| frame.marker() & 3 != 2);
                    let scan = sequential.and_then(|frame| Scan::read(payload, frame).ok());
                    let first = scan.and_then(|scan| scan.components.first().map(|c| c.index));
                    let is_ordered = first.is_none() || last_scanned <= first;
                    place.require(is_ordered, rule::TIFF_SCAN_ORDER, Detail::None);
                    last_scanned = first;
                }
                _ if marker::is_frame(code) && frame.is_none() => {
                    frame = Frame::read(code, payload).ok();
                    frame.as_ref().inspect(|frame| self.check_frame(number, frame, place));
                }
                _ => {}
            }
        }
        let is_huffman = frame.is_some_and(|frame| frame.entropy == Entropy::Huffman);
        if let Some(offset) = conditioning.filter(|_| is_huffman) {
            all.report.add(rule::TIFF_DAC, offset, Detail::None);
        }
        Ok(())
    }

    fn check_frame(&mut self, number: usize, frame: &Frame, place: &mut Place) {
        let (code, (layer, tile)) = (frame.marker(), self.tile_set.locate(number));
        let tagged = self.tile_set.frame_of(layer, self.tile_set.grid.coded(tile));
        let is_allowed = matches!(code - marker::SOF0, 0 | 1 | 3 | 9 | 11);
        place.require(is_allowed, rule::TIFF_PROCESS, Detail::Marker(code));
        let is_same = *self.process.get_or_insert(code) == code;
        place.require(is_same, rule::TIFF_PROCESS_MIXED, Detail::Marker(code));
        let facts = |f: &Frame| {
            [f.precision.into(), f.width.into(), f.height.into(), f.components.len() as u64]
        };
        let rules = [
            (rule::TIFF_PRECISION, "P"),
            (rule::TIFF_FRAME_SIZE, "X"),
            (rule::TIFF_FRAME_SIZE, "Y"),
            (rule::TIFF_COMPONENTS, "Nf"),
        ];
        let (found, expected) = (facts(frame), facts(&tagged));
        for (index, (rule, name)) in rules.into_iter().enumerate() {
            place.require_equal(rule, name, found[index], expected[index]);
        }
        if frame.components.len() == tagged.components.len() {
            let is_alike =
                frame.is_sampled_like(&tagged) && frame.max_sampling() == tagged.max_sampling();
            place.require(is_alike, rule::TIFF_SAMPLING, Detail::None);
            for (component, label) in frame.components.iter().zip(&mut self.labels[layer..]) {
                let first = *label.get_or_insert(component.id);
                place.require_equal(rule::TIFF_LABELS, "a label", component.id, first);
            }
        }
    }
}
