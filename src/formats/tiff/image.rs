//! The image that a directory describes. Where a field and a stream disagree, the stream wins.

use arrayvec::ArrayVec;

use super::Index;
use crate::error::{Cause, Error, Fault, Warning};
use crate::image::Sampling;
use crate::io::{ByteRanges, Resumable, Span, attempt};
use crate::limits::TryBox;
use crate::metadata::ifd::Directory;
use crate::metadata::ifd::tag::{self, photometric};
use crate::syntax::{Component, Frame, Mode, marker};
use crate::tiling::{Grid, Headers, TileSet};

/// The most bytes that are searched for the headers of a stream.
const MAX_HEADER_BYTES: u64 = 32 << 20;
/// The most strips or tiles of a sparse file that are searched for one that is present.
const SPARSE_SEARCH: u64 = 1 << 16;
const SAMPLING_DIFFERS: &str = "the stream's sampling is used, which is not YCbCrSubSampling";

/// How an image is stored in a TIFF file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct TiffInfo {
    /// Whether the file is `BigTIFF`.
    pub big: bool,
    /// Whether the file is big-endian (`MM`).
    pub big_endian: bool,
    /// Whether it uses old-style JPEG (Compression 6), rather than Compression 7.
    pub old_style: bool,
    /// Whether each component has strips or tiles of its own.
    pub planar: bool,
    /// Whether it has tiles, rather than strips.
    pub tiled: bool,
    /// The width and height of one tile or strip. Decoding a region reads only the ones that it touches.
    pub piece: [u32; 2],
    /// The number of components beyond those of the colour space.
    pub extra_samples: u8,
    /// Whether the first extra component is alpha.
    pub alpha: bool,
    /// Whether the page has a transparency mask, which a pixel format with alpha delivers.
    pub mask: bool,
}

/// The image of one directory with JPEG data.
#[derive(Debug, Default)]
pub struct Image {
    pub tile_set: TileSet,
    pub index: Index,
    pub info: TiffInfo,
    /// Whether a stream has more than one scan.
    pub several_scans: bool,
    pub warnings: ArrayVec<Warning, 4>,
}

/// Returns the grid of strips or tiles that the fields describe.
pub fn tagged_grid(directory: &Directory) -> Resumable<Grid> {
    let length = |tag| directory.size_of(tag, u32::MAX);
    let size = [length(tag::WIDTH)?, length(tag::HEIGHT)?];
    if directory.field(tag::TILE_WIDTH).is_some() {
        let tile = [length(tag::TILE_WIDTH)?, length(tag::TILE_HEIGHT)?];
        return Ok(Grid { size, tile, padded: true });
    }
    let rows = directory.number(tag::ROWS_PER_STRIP)?.and_then(|rows| usize::try_from(rows).ok());
    let rows = rows.filter(|rows| (1..size[1]).contains(rows)).unwrap_or(size[1]);
    Ok(Grid { size, tile: [size[0], rows], padded: false })
}

/// Returns the sampling factors that the fields give to the first of `count` components.
fn tagged_luma_sampling(directory: &Directory, count: usize) -> Resumable<Sampling> {
    if count < 3 || directory.number(tag::PHOTOMETRIC)? != Some(photometric::YCBCR) {
        return Ok(Sampling::ONE);
    }
    let factors = directory.scaled(tag::SUBSAMPLING, 1)?.unwrap_or([2, 2]);
    let [across, down] = factors.map(|factor| u8::try_from(factor).unwrap_or(0));
    Ok(Sampling::new(across, down).or(Sampling::new(2, 2))?)
}

/// Overwrites `tile_set` with the image that the fields describe.
#[inline(never)]
pub fn read_tagged_tile_set(directory: &Directory, tile_set: &mut TileSet) -> Resumable<()> {
    let grid = tagged_grid(directory)?;
    let bits = directory.field(tag::BITS);
    let count = match directory.field(tag::SAMPLES) {
        Some(_) => directory.size_of(tag::SAMPLES, 255)?,
        None => bits.map_or(1, |bits| usize::try_from(bits.count).unwrap_or(1).min(255)),
    };
    let mut precision = 8;
    if let Some(bits) = bits {
        let mut depths = bits.slice(0, count as u64).numbers(directory.file)?;
        let first = depths.next().unwrap_or(0);
        if depths.any(|depth| depth != first) {
            return Err(Cause::Unsupported("a TIFF image whose components differ in depth").into());
        }
        let valid = u8::try_from(first).ok().filter(|depth| (2..=16).contains(depth));
        precision = valid.ok_or(directory.fault(tag::BITS, Some(first)))?;
    }
    let luma = tagged_luma_sampling(directory, count)?;
    let sampling = |id| if matches!(id, 2 | 3) { Sampling::ONE } else { luma };
    let component = |id| Component { id, sampling: sampling(id), quant_table: 0 };
    let components = (1..=u8::MAX).take(count).map(component).collect();
    let mode = if matches!(precision, 8 | 12) { Mode::Sequential } else { Mode::Lossless };
    *tile_set = TileSet {
        frame: Frame { mode, precision, components, ..Frame::default() },
        grid,
        separate: count > 1 && directory.number(tag::PLANAR)? == Some(2),
        ..TileSet::default()
    };
    tile_set.frame = tile_set.resized(grid.size);
    Ok(())
}

/// Adds the segments at the start of `span` to `headers`. Returns their end, or `None` if one is invalid.
#[inline(never)]
pub fn read_headers(
    file: &dyn ByteRanges,
    span: Span,
    headers: &mut Headers,
) -> Resumable<Option<u64>> {
    let mut len = 1024;
    loop {
        let bytes = file.part(Span { len: span.len.min(len), ..span })?;
        let mut more = Headers { scan: None, ..headers.clone() };
        let Ok(used) = more.read(bytes) else { return Ok(None) };
        let is_cut = bytes.len() as u64 == len && bytes.get(used).is_none_or(|&next| next == 0xFF);
        if more.scan.is_some() || !is_cut || len >= MAX_HEADER_BYTES {
            more.scan = more.scan.take().or(headers.scan.take());
            std::mem::swap(headers, &mut more);
            return Ok(Some(span.offset + used as u64));
        }
        len *= 8;
    }
}

impl Image {
    pub(super) fn warn(&mut self, directory: &Directory, text: &'static str) {
        let warning = Warning { fault: Fault::Other(text), offset: directory.offset };
        self.warnings.try_push(warning).unwrap_or(());
    }

    /// Reads the headers of the first stream. If they are unreadable, the fields alone describe the image.
    #[inline(never)]
    pub(super) fn probe(&mut self, directory: &Directory) -> Resumable<()> {
        let (file, mut headers) = (directory.file, TryBox::<Headers>::allocated()?);
        let (number, first) = self.first_stream(file)?;
        let data = read_headers(file, first, &mut headers)?;
        let restart_interval = headers.tables.restart_interval;
        if let Some(field) = directory.field(tag::JPEG_TABLES) {
            // JPEGTables takes precedence. The first stream's other tables stay, since some writers rely on them.
            let mut shared = TryBox::<Headers>::allocated()?;
            shared.tables = headers.tables;
            shared.read(field.bytes(file)?).map_err(|error| error.at(field.offset))?;
            headers.tables = shared.tables;
        }
        headers.tables.restart_interval = restart_interval;
        self.tile_set.tables = headers.tables;
        let (Some(frame), Some(scan), Some(data)) = (&headers.frame, &headers.scan, data) else {
            return Ok(());
        };
        self.several_scans =
            frame.mode == Mode::Progressive || scan.components.len() < frame.components.len();
        let (layer, place) = self.tile_set.locate(usize::try_from(number).unwrap_or(0));
        let expected = self.tile_set.frame_of(layer, self.tile_set.grid.coded(place));
        if frame.is_reshaping_of(&Frame { mode: Mode::Lossless, ..expected.clone() }) {
            if directory.field(tag::SONY_RAW).is_some() {
                return Err(Cause::Unsupported("unpacking the tiles of Sony's raw files").into());
            }
            let components = expected.components;
            return self.adopt(directory, &Frame { components, ..frame.clone() });
        }
        let count = frame.components.len() * self.tile_set.layers();
        if count != self.tile_set.frame.components.len() {
            let text = "the stream does not have the components that the TIFF fields give";
            return Err(Error::from(Cause::Malformed(text)).at(first.offset).into());
        }
        self.adopt(directory, frame)?;
        if self.tile_set.separate {
            self.probe_layers(directory, number)?;
        } else if self.tile_set.streams() == 1 && !self.tile_set.grid.padded {
            let data = Span { offset: data, len: first.end().saturating_sub(data) };
            self.read_slide(directory, &headers, first.offset, data);
        }
        Ok(())
    }

    /// Returns the index and span of the first stream that a possibly sparse file contains.
    fn first_stream(&self, file: &dyn ByteRanges) -> Resumable<(u64, Span)> {
        let first = self.index.entry(file, 0)?;
        if let (0, Index::Listed { offsets, .. }) = (first.offset, self.index) {
            let count = (self.tile_set.streams() / self.tile_set.layers()) as u64;
            let offsets = offsets.slice(0, count.min(SPARSE_SEARCH)).numbers(file)?;
            let Some((number, _)) = (0..).zip(offsets).find(|&(_, offset)| offset != 0) else {
                return Ok((0, Span::default()));
            };
            return Ok((number, self.index.entry(file, number)?));
        }
        Ok((0, first))
    }

    /// Takes the coding process from a stream's frame header, and the components too unless planar.
    #[inline(never)]
    pub(crate) fn adopt(&mut self, directory: &Directory, frame: &Frame) -> Resumable<()> {
        if frame.differential || frame.marker() == marker::SOF55 {
            return Err(Cause::Unsupported("hierarchical or JPEG-LS data in a TIFF file").into());
        }
        let tagged = self.tile_set.frame.clone();
        let mut frame = Frame { width: tagged.width, height: tagged.height, ..frame.clone() };
        if self.tile_set.separate {
            frame.components.clone_from(&tagged.components);
        } else if let [only] = &mut frame.components[..] {
            only.sampling = Sampling::ONE;
        }
        if frame.precision != tagged.precision {
            self.warn(directory, "the stream's precision is used, which is not BitsPerSample");
        }
        let sampling = |component: &Component| component.sampling;
        let agrees =
            frame.components.iter().map(sampling).eq(tagged.components.iter().map(sampling));
        let is_stated = directory.number(tag::PHOTOMETRIC)? == Some(photometric::YCBCR)
            && (!self.info.old_style || directory.field(tag::SUBSAMPLING).is_some());
        if is_stated && !agrees {
            self.warn(directory, SAMPLING_DIFFERS);
        }
        self.tile_set.frame = frame;
        Ok(())
    }

    /// Reads each plane's component identifier and table slot, and checks that chrominance is subsampled.
    #[inline(never)]
    fn probe_layers(&mut self, directory: &Directory, number: u64) -> Resumable<()> {
        let count = self.tile_set.streams() / self.tile_set.layers();
        let (_, place) = self.tile_set.locate(usize::try_from(number).unwrap_or(0));
        let size = self.tile_set.grid.coded(place);
        for layer in 0..self.tile_set.layers().min(4) {
            let mut headers = TryBox::<Headers>::allocated()?;
            let span = attempt(self.index.entry(directory.file, number + (layer * count) as u64))?;
            read_headers(directory.file, span.unwrap_or_default(), &mut headers)?;
            let Some(frame) = &headers.frame else { continue };
            let component = &mut self.tile_set.frame.components[layer];
            *component = Component { sampling: component.sampling, ..frame.components[0] };
            let expected = self.tile_set.frame_of(layer, size);
            if layer == 1 && frame.width as usize == size[0] && frame.width != expected.width {
                for component in &mut self.tile_set.frame.components {
                    component.sampling = Sampling::ONE;
                }
                self.warn(directory, SAMPLING_DIFFERS);
            }
        }
        Ok(())
    }

    /// Handles a single strip at `origin`, which in a Hamamatsu slide can be too large for its frame header.
    /// Where it can, it treats each restart interval of the entropy-coded `data` as a tile.
    fn read_slide(&mut self, directory: &Directory, headers: &Headers, origin: u64, data: Span) {
        let Some(frame) = &headers.frame else { return };
        let coded = [frame.width, frame.height].map(|side| side as usize);
        let tile_set = &mut self.tile_set;
        let is_beyond = |axis: usize| {
            let tagged = tile_set.grid.size[axis];
            coded[axis] == 0 || tagged > 65500 && coded[axis] != tagged
        };
        let is_beyond = is_beyond(0) || is_beyond(1);
        if !is_beyond && directory.field(tag::NDPI).is_some() {
            tile_set.grid = Grid::single(coded);
            tile_set.frame = tile_set.resized(coded);
        }
        let starts = directory.field(tag::NDPI_INTERVALS);
        if self.several_scans || !is_beyond && starts.is_none() {
            return;
        }
        let (frame, interval) = (&tile_set.frame, tile_set.tables.restart_interval as usize);
        if interval > 0 && frame.mcu_columns().is_multiple_of(interval) {
            let mcu_width = frame.max_sampling().horizontal() * frame.unit_size();
            tile_set.grid.tile = [interval * mcu_width, frame.mcu_height()];
            let starts = starts.filter(|starts| starts.count >= tile_set.streams() as u64);
            self.index = Index::Intervals { data, starts: starts.map(|starts| (starts, origin)) };
        }
        tile_set.implied_scan.clone_from(&headers.scan);
    }
}
