//! Writing a TIFF file: the pieces of a page first, and then its directories.

use super::file::{FileEncoder, Filer, State};
use super::{Feed, MosaicEncoder};
use crate::compose::{ColorCoding, Colors, Grid, Mosaic};
use crate::container::tiff::tag::{self, kind};
use crate::container::tiff::{Dialect, Writer, allows_sampling};
use crate::container::{Metadata, Span, Spool};
use crate::error::{Cause, Result, in_range};
use crate::image::{ColorSpace, Sampling};
use crate::process::Plan;
use crate::syntax::Mode;

/// Few enough rows to stream, and enough that the seams and the headers cost little.
const STRIP_ROWS: u32 = 128;
/// Other readers take no wider strip, so a wider picture has tiles of this size.
const WIDEST_STRIP: u32 = 65500;
const TILE: u32 = 256;

/// The choices that only [TIFF](crate::Container::Tiff) has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct TiffOptions {
    /// Rows in a strip, if there are no tiles. It is rounded up to whole MCUs. By default 128.
    pub strip_rows: u32,
    /// Give each component strips or tiles of its own.
    pub planar: bool,
    /// Write the tables once, in the `JPEGTables` field, rather than in each strip or tile. By default true.
    pub shared_tables: bool,
    /// Keep the alpha of the pixels, or take the first channel after the colours for alpha.
    /// Colours are then stored as RGB by default, since few readers take YCbCr with it.
    pub alpha: bool,
    /// How YCbCr or RGB components stand for colours. Most other readers assume the default.
    pub color_coding: ColorCoding,
    /// Write the most significant byte of each number first.
    pub big_endian: bool,
    /// Write `BigTIFF`. A first page of nearly 4 GB or more gets that anyway.
    pub big: bool,
    /// Leave the file open when this picture is finished, for the next that is started to be its next page.
    pub more_pages: bool,
}

impl Default for TiffOptions {
    fn default() -> Self {
        Self {
            strip_rows: STRIP_ROWS,
            planar: false,
            shared_tables: true,
            alpha: false,
            color_coding: ColorCoding::default(),
            big_endian: false,
            big: false,
            more_pages: false,
        }
    }
}

/// All that a page needs beyond the plan of its frame.
#[derive(Clone, Copy, Debug)]
pub struct Page {
    pub options: TiffOptions,
    pub colors: Colors,
    /// Zeros for strips.
    pub tile: [u32; 2],
    pub levels: u8,
}

impl Page {
    /// Applies the rules of Technical Note 2.
    fn mosaic(&self, plan: &Plan) -> Result<Mosaic> {
        let (mut picture, colors) = (plan.frame.clone(), self.colors);
        if let [only] = &mut picture.components[..] {
            only.sampling = Sampling::ONE;
        }
        let refuse = |text| Err(Cause::Argument(text).into());
        if !matches!(picture.mode, Mode::Sequential | Mode::Lossless) {
            return refuse("TIFF holds only the sequential and the lossless processes");
        }
        if colors.space == ColorSpace::Ycck {
            return refuse("TIFF has no way to say that the components are YCCK");
        }
        if !allows_sampling(&picture, colors.space) {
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
        in_range("the number of levels", self.levels, 1, 32)?;
        let size = [
            in_range("the width", picture.width, 1, u32::MAX.into())? as usize,
            in_range("the height", picture.height, 1, u32::MAX.into())? as usize,
        ];
        // Halving takes pairs of rows, which blocks have anyway.
        let pairs = if self.levels > 1 && !picture.mode.is_dct() { 2 } else { 1 };
        let mcu = [
            picture.max_sampling().horizontal() * picture.unit_size(),
            picture.band_height() * pairs,
        ];
        let tile =
            if self.tile == [0, 0] && picture.width > WIDEST_STRIP { [TILE; 2] } else { self.tile };
        let grid = if tile == [0, 0] {
            let rows = in_range(
                "the number of rows in a strip",
                self.options.strip_rows,
                1,
                u32::MAX.into(),
            )?;
            let rows =
                (rows as usize).min(size[1]).next_multiple_of(mcu[1]).min(65535 / mcu[1] * mcu[1]);
            Grid { size, piece: [size[0], rows], padded: false }
        } else {
            for (side, mcu) in tile.into_iter().zip(mcu) {
                if !(in_range("the side of a tile", side, 16, 65520)? as usize)
                    .is_multiple_of(mcu.max(16))
                {
                    return refuse(
                        "the sides of a TIFF tile must be multiples of 16, and whole MCUs",
                    );
                }
            }
            Grid { size, piece: tile.map(|side| side as usize), padded: true }
        };
        let separate = self.options.planar && picture.components.len() > 1;
        Ok(Mosaic { picture, grid, separate, colors, ..Mosaic::default() })
    }
}

/// Puts the pieces of a page in a file, and then its directories.
#[derive(Debug, Default)]
pub struct TiffFiler {
    writer: Writer,
    more_pages: bool,
    metadata: Metadata,
    tables: Vec<u8>,
}

pub type TiffEncoder = FileEncoder<TiffFiler>;

impl TiffEncoder {
    /// Whether the file waits for another page.
    #[must_use]
    pub fn is_open(&self) -> bool {
        self.state == State::Done(true)
    }

    /// Starts the next page of a file that is open, or else a file. If it fails, an open file stays so.
    pub fn start(
        &mut self,
        plan: &Plan,
        feed: Feed,
        page: &Page,
        metadata: &Metadata,
    ) -> Result<()> {
        self.state = if self.is_open() { self.state } else { State::Idle };
        let (options, mosaic) = (page.options, page.mosaic(plan)?);
        self.mosaic.start(plan, &mosaic, (feed, page.levels.into(), options.shared_tables))?;
        self.mosaic.tables(&mut self.filer.tables)?;
        self.filer.metadata.clear();
        metadata
            .segments()
            .try_for_each(|own| self.filer.metadata.add_segment(own.marker, own.payload))?;
        self.filer.writer.spool.budget.limits = self.mosaic.budget.spare();
        if !self.is_open() {
            self.filer
                .writer
                .start(Dialect { big_endian: options.big_endian, big: options.big }, true)?;
        }
        (self.state, self.filer.more_pages) = (State::Feeding, options.more_pages);
        Ok(())
    }
}

impl Filer for TiffFiler {
    fn store(&mut self, stream: &[u8]) -> Result<Span> {
        self.writer.write(stream)
    }

    /// Each reduced level follows its page in the chain, which is where GDAL looks for it.
    fn finish_step(&mut self, mosaic: &mut MosaicEncoder) -> Result<State> {
        for (level, stage) in mosaic.stages().iter().enumerate() {
            self.writer.start_directory();
            self.writer.add_image(&stage.mosaic, &stage.spans, &self.tables)?;
            self.writer.add_density(&self.metadata, level)?;
            if level == 0 {
                self.writer.add_annotations(&self.metadata)?;
            } else {
                self.writer.add(tag::SUBFILE_FLAGS, kind::LONG, [1])?;
            }
            self.writer.end_directory()?;
        }
        if !self.more_pages {
            self.writer.end_file();
        }
        Ok(State::Done(self.more_pages))
    }

    fn spool(&self) -> &Spool {
        &self.writer.spool
    }

    fn spool_mut(&mut self) -> &mut Spool {
        &mut self.writer.spool
    }
}
