//! From a directory to the picture that it describes. Where a field and a stream disagree, the stream wins.

use arrayvec::ArrayVec;

use super::tag::{self, compression, photometric};
use super::{Directory, Index, old_style, photometry};
use crate::compose::{Alpha, Grid, Headers, Mosaic};
use crate::container::{Asking, File, Span, attempt};
use crate::error::{Cause, Error, Fault, Warning};
use crate::image::Sampling;
use crate::syntax::{Component, Frame, Mode, marker};

/// The most bytes that are searched for the headers of a stream.
const LONGEST_HEADERS: u64 = 32 << 20;
/// The most strips or tiles that are looked at for one that is there.
const SPARSE_SEARCH: u64 = 1 << 16;

/// How a picture is stored in a TIFF file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct TiffInfo {
    /// Whether the file is `BigTIFF`.
    pub big: bool,
    /// Whether its numbers have their most significant byte first.
    pub big_endian: bool,
    /// Whether it has the old Compression 6, rather than 7.
    pub old_style: bool,
    /// Whether each component has strips or tiles of its own.
    pub planar: bool,
    /// Whether it has tiles, rather than strips.
    pub tiled: bool,
    /// The width and height of a tile or strip. A region reads those that it touches.
    pub piece: [u32; 2],
    /// How many components follow those of the colour space.
    pub extra_samples: u8,
    /// Whether the first of those is opacity.
    pub alpha: bool,
}

/// One directory with JPEG data.
#[derive(Clone, Debug)]
pub struct Image {
    pub mosaic: Mosaic,
    pub index: Index,
    pub info: TiffInfo,
    /// Whether a stream has more than one scan.
    pub several_scans: bool,
    pub warnings: ArrayVec<Warning, 4>,
}

/// The pieces that the fields describe.
fn tagged_grid(directory: &Directory) -> Asking<Grid> {
    let length = |tag| directory.size_of(tag, u32::MAX);
    let size = [length(tag::WIDTH)?, length(tag::HEIGHT)?];
    if directory.field(tag::TILE_WIDTH).is_some() {
        return Ok(Grid {
            size,
            piece: [length(tag::TILE_WIDTH)?, length(tag::TILE_HEIGHT)?],
            padded: true,
        });
    }
    let rows = directory.number(tag::ROWS_PER_STRIP)?.and_then(|rows| usize::try_from(rows).ok());
    let rows = rows.filter(|rows| (1..size[1]).contains(rows)).unwrap_or(size[1]);
    Ok(Grid { size, piece: [size[0], rows], padded: false })
}

/// The sampling factors that the fields give to so many components.
fn tagged_sampling(
    directory: &Directory,
    count: usize,
) -> Asking<impl Iterator<Item = Sampling> + use<>> {
    let mut luma = Sampling::ONE;
    if count >= 3 && directory.number(tag::PHOTOMETRIC)? == Some(photometric::YCBCR) {
        let factors = directory.scaled(tag::SUBSAMPLING, 1)?.unwrap_or([2, 2]);
        let [across, down] = factors.map(|factor| u8::try_from(factor).unwrap_or(0));
        luma = Sampling::new(across, down).or(Sampling::new(2, 2))?;
    }
    Ok((0..count).map(move |index| if matches!(index, 1 | 2) { Sampling::ONE } else { luma }))
}

/// The picture as the fields have it.
pub fn tagged_mosaic(directory: &Directory) -> Asking<Mosaic> {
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
    let component = |(sampling, id)| Component { id, sampling, quant_table: 0 };
    let components = tagged_sampling(directory, count)?.zip(1..=u8::MAX).map(component).collect();
    let mode = if matches!(precision, 8 | 12) { Mode::Sequential } else { Mode::Lossless };
    let mut mosaic = Mosaic {
        picture: Frame { mode, precision, components, ..Frame::default() },
        grid,
        separate: count > 1 && directory.number(tag::PLANAR)? == Some(2),
        ..Mosaic::default()
    };
    mosaic.picture = mosaic.resized(grid.size);
    Ok(mosaic)
}

/// Adds the segments at the start of `span` to `headers`, and returns where they end, unless one is invalid.
pub(super) fn read_headers(
    file: &dyn File,
    span: Span,
    headers: &mut Headers,
) -> Asking<Option<u64>> {
    let mut len = 1024;
    loop {
        let (bytes, mut more) =
            (file.part(Span { len: span.len.min(len), ..span })?, headers.clone());
        more.scan = None;
        let Ok(used) = more.read(bytes) else { return Ok(None) };
        let is_cut = bytes.len() as u64 == len && bytes.get(used).is_none_or(|&next| next == 0xFF);
        if more.scan.is_some() || !is_cut || len >= LONGEST_HEADERS {
            *headers = Headers { scan: more.scan.or(headers.scan.take()), ..more };
            return Ok(Some(span.offset + used as u64));
        }
        len *= 8;
    }
}

impl Image {
    pub fn read(directory: &Directory) -> Asking<Self> {
        let code = directory.number(tag::COMPRESSION)?.unwrap_or(compression::NONE);
        if !matches!(code, compression::JPEG | compression::OLD_JPEG) {
            return Err(Cause::Compression { code, name: compression::name(code) }.into());
        }
        let (old_style, mosaic) = (code == compression::OLD_JPEG, tagged_mosaic(directory)?);
        let index = Index::of(directory, !old_style).or(old_style.then_some(Index::At(0)));
        let lacking = if mosaic.grid.padded { tag::TILE_OFFSETS } else { tag::STRIP_OFFSETS };
        let mut image = Self {
            mosaic,
            index: index.ok_or(directory.fault(lacking, None))?,
            info: TiffInfo { old_style, ..TiffInfo::default() },
            several_scans: false,
            warnings: ArrayVec::new(),
        };
        if old_style {
            old_style::read(&mut image, directory)?;
        }
        if image.index.listed() < image.mosaic.streams() as u64 {
            let cause = Cause::Malformed(
                "the TIFF directory lists fewer strips or tiles than its sizes need",
            );
            return Err(Error::from(cause).at(directory.offset).into());
        }
        if !old_style {
            image.probe(directory)?;
        }
        let is_mislabelled;
        (image.mosaic.colors, is_mislabelled) =
            photometry::read(directory, &image.mosaic.picture, old_style)?;
        if is_mislabelled {
            image.warn(directory, "the stream is YCbCr, whatever PhotometricInterpretation says");
        }
        let mosaic = &image.mosaic;
        image.info = TiffInfo {
            big: directory.dialect.big,
            big_endian: directory.dialect.big_endian,
            old_style,
            planar: mosaic.separate,
            tiled: mosaic.grid.padded || mosaic.grid.counts()[0] > 1,
            piece: mosaic.grid.piece.map(|side| u32::try_from(side).unwrap_or(u32::MAX)),
            extra_samples: u8::try_from(mosaic.extra_samples()).unwrap_or(u8::MAX),
            alpha: mosaic.colors.alpha != Alpha::None,
        };
        Ok(image)
    }

    pub(super) fn warn(&mut self, directory: &Directory, text: &'static str) {
        let warning = Warning { fault: Fault::Other(text), offset: directory.offset };
        self.warnings.try_push(warning).unwrap_or(());
    }

    /// Reads the headers of the first stream. If they are lost, the fields must do.
    fn probe(&mut self, directory: &Directory) -> Asking<()> {
        let (file, mut headers) = (directory.file, Headers::default());
        let (number, first) = self.first_stream(file)?;
        let data = read_headers(file, first, &mut headers)?;
        let restart_interval = headers.tables.restart_interval;
        if let Some(field) = directory.field(tag::JPEG_TABLES) {
            // They go on top. The first stream's tables stay for writers who give the others none.
            let mut shared = Headers { tables: headers.tables.clone(), ..Headers::default() };
            shared.read(field.bytes(file)?).map_err(|error| error.at(field.offset))?;
            headers.tables = shared.tables;
        }
        headers.tables.restart_interval = restart_interval;
        self.mosaic.tables = headers.tables.clone();
        let (Some(frame), Some(scan), Some(data)) = (&headers.frame, &headers.scan, data) else {
            return Ok(());
        };
        self.several_scans =
            frame.mode == Mode::Progressive || scan.components.len() < frame.components.len();
        let (layer, place) = self.mosaic.locate(usize::try_from(number).unwrap_or(0));
        let due = self.mosaic.frame_of(layer, self.mosaic.grid.coded(place));
        if frame.is_reshaping_of(&Frame { mode: Mode::Lossless, ..due.clone() }) {
            if directory.field(tag::SONY_RAW).is_some() {
                return Err(Cause::Unsupported("unpacking the tiles of Sony's raw files").into());
            }
            return self.adopt(directory, &Frame { components: due.components, ..frame.clone() });
        }
        if frame.components.len() * self.mosaic.layers() != self.mosaic.picture.components.len() {
            let cause = Cause::Malformed(
                "the stream does not have the components that the TIFF fields give",
            );
            return Err(Error::from(cause).at(first.offset).into());
        }
        self.adopt(directory, frame)?;
        if self.mosaic.separate {
            self.probe_layers(directory, number)?;
        } else if self.mosaic.streams() == 1 && !self.mosaic.grid.padded {
            let data = Span { offset: data, len: first.end().saturating_sub(data) };
            self.read_slide(directory, &headers, (first.offset, data));
        }
        Ok(())
    }

    /// The first stream that the file does not leave out, with its number.
    fn first_stream(&self, file: &dyn File) -> Asking<(u64, Span)> {
        let first = self.index.entry(file, 0)?;
        if let (0, Index::Listed { offsets, .. }) = (first.offset, self.index) {
            let count = (self.mosaic.streams() / self.mosaic.layers()) as u64;
            let offsets = offsets.slice(0, count.min(SPARSE_SEARCH)).numbers(file)?;
            let found = (0..).zip(offsets).find(|&(_, offset)| offset != 0);
            return found.map_or(Ok((0, Span::default())), |(number, _)| {
                Ok((number, self.index.entry(file, number)?))
            });
        }
        Ok((0, first))
    }

    /// Takes the process from a frame, and the components too if it has all.
    pub(super) fn adopt(&mut self, directory: &Directory, frame: &Frame) -> Asking<()> {
        if frame.differential || frame.marker() == marker::SOF55 {
            return Err(Cause::Unsupported("hierarchical or JPEG-LS data in a TIFF file").into());
        }
        let tagged = self.mosaic.picture.clone();
        let mut picture = Frame { width: tagged.width, height: tagged.height, ..frame.clone() };
        if self.mosaic.separate {
            picture.components.clone_from(&tagged.components);
        } else if let [only] = &mut picture.components[..] {
            only.sampling = Sampling::ONE;
        }
        if picture.precision != tagged.precision {
            self.warn(directory, "the stream's precision is used, which is not BitsPerSample");
        }
        let samplings =
            |frame: &Frame| frame.components.clone().into_iter().map(|own| own.sampling);
        let is_stated = directory.number(tag::PHOTOMETRIC)? == Some(photometric::YCBCR)
            && (!self.info.old_style || directory.field(tag::SUBSAMPLING).is_some());
        if is_stated && !samplings(&picture).eq(samplings(&tagged)) {
            self.warn(directory, "the stream's sampling is used, which is not YCbCrSubSampling");
        }
        self.mosaic.picture = picture;
        Ok(())
    }

    /// Takes each layer's label and table, and from the size of the chrominance its subsampling.
    fn probe_layers(&mut self, directory: &Directory, number: u64) -> Asking<()> {
        let count = self.mosaic.streams() / self.mosaic.layers();
        let size =
            self.mosaic.grid.coded(self.mosaic.locate(usize::try_from(number).unwrap_or(0)).1);
        for layer in 0..self.mosaic.layers().min(4) {
            let mut headers = Headers::default();
            let span = attempt(self.index.entry(directory.file, number + (layer * count) as u64))?;
            read_headers(directory.file, span.unwrap_or_default(), &mut headers)?;
            let Some(frame) = headers.frame else { continue };
            let own = &mut self.mosaic.picture.components[layer];
            *own = Component { sampling: own.sampling, ..frame.components[0] };
            let due = self.mosaic.frame_of(layer, size);
            if layer == 1 && frame.width as usize == size[0] && frame.width != due.width {
                self.mosaic
                    .picture
                    .components
                    .iter_mut()
                    .for_each(|own| own.sampling = Sampling::ONE);
                self.warn(
                    directory,
                    "the stream's sampling is used, which is not YCbCrSubSampling",
                );
            }
        }
        Ok(())
    }

    /// Deals with a picture in one strip, which in a Hamamatsu slide can be too large for its frame header.
    fn read_slide(
        &mut self,
        directory: &Directory,
        headers: &Headers,
        (origin, data): (u64, Span),
    ) {
        let Some(frame) = &headers.frame else { return };
        let (coded, mosaic) =
            ([frame.width, frame.height].map(|side| side as usize), &mut self.mosaic);
        let is_beyond = |axis: usize| {
            let tagged = mosaic.grid.size[axis];
            coded[axis] == 0 || tagged > 65500 && coded[axis] != tagged
        };
        let is_beyond = is_beyond(0) || is_beyond(1);
        if !is_beyond && directory.field(tag::NDPI).is_some() {
            mosaic.grid = Grid::single(coded);
            mosaic.picture = mosaic.resized(coded);
        }
        let starts = directory.field(tag::NDPI_INTERVALS);
        if self.several_scans || !is_beyond && starts.is_none() {
            return;
        }
        let (picture, interval) = (&mosaic.picture, mosaic.tables.restart_interval as usize);
        if interval > 0 && picture.mcu_columns().is_multiple_of(interval) {
            let mcu_width = picture.max_sampling().horizontal() * picture.unit_size();
            mosaic.grid.piece = [interval * mcu_width, picture.band_height()];
            let starts = starts.filter(|starts| starts.count >= mosaic.streams() as u64);
            self.index = Index::Intervals { data, starts: starts.map(|starts| (starts, origin)) };
        }
        mosaic.bare_scan.clone_from(&headers.scan);
    }
}
