//! Writing a TIFF file: the tiles of a page first, and then its directories.

use super::{Writer, allows_sampling};
use crate::error::{Cause, Outcome, Part, Result, in_range};
use crate::formats::EncodeRequest;
use crate::formats::container_encoder::{ContainerEncoder, ContainerWriter, State, image_size};
use crate::image::{ColorSpace, Sampling};
use crate::io::{Output, PatchableOutput, Span};
use crate::metadata::ifd::Dialect;
use crate::metadata::ifd::tag::{self, kind};
use crate::metadata::{Losses, Metadata, Parts};
use crate::options::{EncodeOptions, ranges};
use crate::pixels::{Alpha, ColorCoding, Colors};
use crate::process::Plan;
use crate::syntax::Mode;
use crate::tiling::{Grid, TileSet, TileSetEncoder};

/// Other readers accept no wider strip, so a wider image gets tiles with sides of `TILE`.
const WIDEST_STRIP: u32 = 65500;
const TILE: u32 = 256;

/// Divides the image into strips or tiles, by the rules of TIFF Technical Note 2.
fn tile_set(request: &EncodeRequest, plan: &Plan) -> Result<TileSet> {
    let (options, space) = (request.options, request.color_space());
    let has_alpha = options.tiff.alpha && options.extra_samples(request.shape) > 0;
    let colors = request.colors.unwrap_or(Colors {
        space,
        inverted: space == ColorSpace::Cmyk,
        alpha: if has_alpha { Alpha::Straight } else { Alpha::None },
        coding: if options.tiff.color_coding.is_valid() {
            options.tiff.color_coding.balanced()
        } else {
            options.tiff.color_coding
        },
        ..Colors::default()
    });
    let mut frame = plan.frame.clone();
    if let [only] = &mut frame.components[..] {
        only.sampling = Sampling::ONE;
    }
    let is_lab_copy = space == ColorSpace::Lab && request.colors.is_some();
    let refuse = |text| Err(Cause::Argument(text).into());
    if options.profile.is_some() || options.mode.is_bare() || space.is_spiff_only() && !is_lab_copy
    {
        return refuse(
            "a TIFF file has no profile, and none of the codings and colours that are SPIFF's own",
        );
    }
    let is_hierarchical = options.lossless_stage || options.separate_frames;
    if options.height_follows || options.abbreviated || is_hierarchical {
        return refuse("TIFF holds no DNL segments and no hierarchies, and keeps its own tables");
    }
    if !matches!(frame.mode, Mode::Sequential | Mode::Lossless) {
        return refuse("TIFF holds only the sequential and the lossless processes");
    }
    if colors.space == ColorSpace::Ycck {
        return refuse("TIFF has no way to say that the components are YCCK");
    }
    if !allows_sampling(&frame, colors.space) {
        return refuse(
            "TIFF subsamples only the chrominance of YCbCr, by 2 or 4 across and no more down",
        );
    }
    let is_usual = colors.coding == ColorCoding::default();
    let of_rgb = ColorCoding { reference: colors.coding.reference, ..ColorCoding::default() };
    let fits = colors.space == ColorSpace::YCbCr
        || colors.space == ColorSpace::Rgb && colors.coding == of_rgb;
    if !(is_usual || fits && colors.coding.is_valid()) {
        return refuse("the colour coding is not valid, or not one for this colour space");
    }
    ranges::LEVELS.check(options.levels)?;
    let size = image_size(&frame)?;
    // Halving a level takes pairs of rows. The MCUs of a DCT frame always have an even height.
    let pairs = if options.levels > 1 && !frame.mode.is_dct() { 2 } else { 1 };
    let mcu = [frame.max_sampling().horizontal() * frame.unit_size(), frame.mcu_height() * pairs];
    let is_too_wide = options.tile == [0, 0] && frame.width > WIDEST_STRIP;
    let tile = if is_too_wide { [TILE; 2] } else { options.tile };
    let grid = if tile == [0, 0] {
        let rows = ranges::STRIP_ROWS.check(options.tiff.strip_rows)?;
        let rows =
            (rows as usize).min(size[1]).next_multiple_of(mcu[1]).min(65535 / mcu[1] * mcu[1]);
        Grid { size, tile: [size[0], rows], padded: false }
    } else {
        for (side, mcu) in tile.into_iter().zip(mcu) {
            let length = in_range("the side of a tile", side, 16, 65520)? as usize;
            if !length.is_multiple_of(mcu.max(16)) {
                return refuse("the sides of a TIFF tile must be multiples of 16, and whole MCUs");
            }
        }
        Grid { size, tile: tile.map(|side| side as usize), padded: true }
    };
    let separate = options.tiff.planar && frame.components.len() > 1;
    Ok(TileSet { frame, grid, separate, colors, ..TileSet::default() })
}

/// Whether the planes of an image differ in size, which libtiff refuses and GDAL misreads.
fn is_unportable(tile_set: &TileSet) -> bool {
    tile_set.separate && tile_set.frame.max_sampling() != Sampling::ONE
}

#[derive(Debug, Default)]
pub struct TiffWriter {
    writer: Writer,
    more_pages: bool,
    is_unportable: bool,
    metadata: Metadata,
    tables: Vec<u8>,
}

pub type TiffEncoder = ContainerEncoder<TiffWriter>;

impl ContainerWriter for TiffWriter {
    fn start(&mut self, request: &EncodeRequest, tiles: &mut TileSetEncoder) -> Result<()> {
        let EncodeOptions { levels, tiff, .. } = *request.options;
        let tile_set = &tile_set(request, &tiles.plan)?;
        tiles.start(tile_set, request.input, levels.into(), tiff.shared_tables)?;
        tiles.tables(&mut self.tables)?;
        self.metadata = request.metadata.try_clone()?;
        self.is_unportable = is_unportable(tile_set);
        self.writer.output.budget.limits = tiles.budget.spare();
        self.more_pages = tiff.more_pages;
        self.writer.losses.clear();
        Ok(())
    }

    fn start_file(&mut self, EncodeOptions { tiff, .. }: &EncodeOptions) -> Result<()> {
        self.writer.start(Dialect { big_endian: tiff.big_endian, big: tiff.big }, true)
    }

    fn store(&mut self, stream: &[u8]) -> Result<Span> {
        self.writer.write(stream)
    }

    /// Each reduced level follows its page in the chain, which is where GDAL looks for it.
    fn finish_step(&mut self, tiles: &mut TileSetEncoder) -> Result<State> {
        self.writer.losses.clear();
        if self.is_unportable {
            self.writer.losses.note(Part::Planes, Outcome::Unportable)?;
        }
        for (level, stage) in tiles.stages().iter().enumerate() {
            self.writer.start_directory();
            self.writer.add_image(&stage.tile_set, &stage.spans, &self.tables)?;
            self.writer.add_density(&self.metadata, level)?;
            if level == 0 {
                self.writer.add_annotations(&self.metadata, Parts::ALL)?;
            } else {
                self.writer.add(tag::SUBFILE_FLAGS, kind::LONG, [1])?;
            }
            self.writer.end_directory()?;
        }
        self.writer.output.is_provisional &= self.more_pages;
        Ok(if self.more_pages { State::AwaitingPage } else { State::Done })
    }

    fn losses(&self) -> Option<&Losses> {
        Some(&self.writer.losses)
    }

    fn output(&self) -> &PatchableOutput {
        &self.writer.output
    }

    fn output_mut(&mut self) -> &mut PatchableOutput {
        &mut self.writer.output
    }
}

/// Collects the streams of one image, for a caller who writes the file.
#[derive(Debug, Default)]
pub struct StreamQueue {
    pub tables: Vec<u8>,
    pub is_unportable: bool,
    output: PatchableOutput,
    /// The length of each stream so far, and how many have been taken.
    lengths: Vec<usize>,
    taken: usize,
}

/// The span of each stream gives its place in the queue as its offset.
pub type StreamEncoder = ContainerEncoder<StreamQueue>;

impl StreamQueue {
    /// Moves the next stream, if any, to `stream`.
    pub fn pop(&mut self, stream: &mut Output) -> Result<bool> {
        let Some(&len) = self.lengths.get(self.taken) else { return Ok(false) };
        stream.write(&self.output.pending()[..len])?;
        self.output.consume(len);
        self.taken += 1;
        Ok(true)
    }
}

impl ContainerWriter for StreamQueue {
    fn start(&mut self, request: &EncodeRequest, tiles: &mut TileSetEncoder) -> Result<()> {
        let tile_set = &tile_set(request, &tiles.plan)?;
        tiles.start(tile_set, request.input, 1, request.options.tiff.shared_tables)?;
        self.is_unportable = is_unportable(tile_set);
        self.output.clear();
        self.output.budget.limits = tiles.budget.spare();
        self.lengths.clear();
        self.taken = 0;
        tiles.tables(&mut self.tables)
    }

    fn store(&mut self, stream: &[u8]) -> Result<Span> {
        let span = Span { offset: self.lengths.len() as u64, len: stream.len() as u64 };
        self.output.write(stream)?;
        self.output.budget.push(&mut self.lengths, stream.len()).map(|()| span)
    }

    fn finish_step(&mut self, _tiles: &mut TileSetEncoder) -> Result<State> {
        Ok(State::Done)
    }

    fn output(&self) -> &PatchableOutput {
        &self.output
    }

    fn output_mut(&mut self) -> &mut PatchableOutput {
        &mut self.output
    }
}
