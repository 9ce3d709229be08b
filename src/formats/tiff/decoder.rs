//! Reads the directories of a TIFF file, and the levels of one page.

use super::annotations::read_annotations;
use super::{
    Catalog, Image, Index, MaskLayout, TiffInfo, Writer, old_style, photometry,
    read_tagged_tile_set,
};
use crate::error::{Cause, Error, Fault, Result, Warning, in_range};
use crate::formats::Info;
use crate::formats::container_decoder::{ContainerDecoder, ContainerReader, MAX_LEVELS, ReadStep};
use crate::io::{Resumable, attempt};
use crate::limits::TryBox;
use crate::metadata::ifd::Directory;
use crate::metadata::ifd::tag::{self, compression};
use crate::pixels::Alpha;
use crate::syntax::{Mode, Tables};
use crate::tiling::{TileSet, TileSetDecoder};

pub type TiffDecoder = ContainerDecoder<TiffReader>;

impl TiffDecoder {
    pub fn start(&mut self, page: u32) {
        self.ranges.reset();
        self.reader.catalog.clear();
        self.set_page(page);
    }

    /// Selects a page, whose header the next steps read.
    pub fn set_page(&mut self, page: u32) {
        self.restart();
        self.reader.levels.clear();
        self.reader.masks.clear();
        self.reader.page = page;
        self.reader.only = None;
    }

    /// Makes the next header describe one directory alone, or with `None` the page again. Returns whether
    /// that is a change.
    pub fn open_directory(&mut self, offset: Option<u64>) -> bool {
        let changes = self.reader.only != offset;
        if changes {
            self.set_page(self.reader.page);
            self.reader.only = offset;
        }
        changes
    }
}

#[derive(Debug, Default)]
pub struct TiffReader {
    pub catalog: Catalog,
    pub page: u32,
    /// The directory that stands for the page.
    only: Option<u64>,
    /// The page's levels so far. An invalid reduced level is an error only when it is decoded.
    levels: Vec<Result<TryBox<Image>>>,
    /// The mask of each level so far, if the page has any.
    masks: Vec<Result<MaskLayout>>,
    exif: Writer,
}

impl TiffReader {
    fn image(&self, level: u8) -> Result<&Image> {
        in_range("the level", level, 0, i64::from(self.level_count()) - 1)?;
        self.levels[usize::from(level)].as_deref().map_err(|&error| error)
    }

    fn level_count(&self) -> u8 {
        u8::try_from(self.levels.len()).unwrap_or(u8::MAX)
    }
}

impl ContainerReader for TiffReader {
    /// Lists one more directory, or reads one more level, or after the last level reads the metadata.
    #[inline(never)]
    fn step_header(&mut self, step: ReadStep) -> Resumable<bool> {
        let ReadStep { file, metadata, tiles, warnings } = step;
        let (catalog, budget) = (&mut self.catalog, &mut tiles.budget);
        if !catalog.is_complete() {
            return catalog.step(file, budget).map(|()| false);
        }
        in_range("the page", self.page, 0, catalog.last_page().into())
            .map_err(|error| catalog.fault.unwrap_or(error))?;
        let entry = |level| catalog.levels(self.page).take(MAX_LEVELS).nth(level);
        let offset_of = |level| {
            self.only.map_or(entry(level).map(|it| it.offset), |only| (level == 0).then_some(only))
        };
        let first = offset_of(0).ok_or(Cause::Malformed("the TIFF file has only masks"))?;
        let masked = entry(self.masks.len()).filter(|_| self.only.is_none());
        if let Some(mask) = masked.and_then(|level| catalog.mask(self.page, level.size)) {
            let layout =
                attempt(MaskLayout::read(&Directory::read(file, catalog.dialect, mask.offset)?))?;
            return Ok(budget.push(&mut self.masks, layout).map(|()| false)?);
        }
        if let Some(offset) = offset_of(self.levels.len()) {
            let directory = Directory::read(file, catalog.dialect, offset)?;
            let mut image = TryBox::allocated()?;
            let image = attempt(read_image(&directory, &mut image))?.map(|()| image);
            if let (Err(error), []) = (&image, &self.levels[..]) {
                return Err((*error).into());
            }
            budget.push(&mut self.levels, image)?;
            return Ok(false);
        }
        if self.only.is_some() {
            return Ok(true);
        }
        let (directory, limits) = (Directory::read(file, catalog.dialect, first)?, budget.spare());

        if !read_annotations(&directory, limits, &mut self.exif, metadata)? {
            let text = "some metadata is unreadable";
            warnings.push(Fault::Other(text), first);
        }
        if let Some(error) = catalog.fault {
            let text = "a TIFF directory is missing or in a loop, so pages or levels may be lost";
            warnings.push(Fault::Other(text), error.offset().unwrap_or(0));
        }
        Ok(true)
    }

    fn info(&self) -> Result<Info> {
        let Image { tile_set, several_scans, info, .. } = self.image(0)?;
        let TileSet { frame, colors, tables, .. } = tile_set;
        Ok(Info {
            several_scans: *several_scans || frame.mode == Mode::Progressive,
            restart_interval: tables.restart_interval,
            levels: self.level_count(),
            pages: self.catalog.pages(),
            tiff: Some(TiffInfo { mask: !self.masks.is_empty(), ..*info }),
            ..Info::of(frame, colors.space).ok_or(Cause::NoImage)?
        })
    }

    fn level(&self, level: u8) -> Result<&TileSet> {
        self.image(level).map(|image| &image.tile_set)
    }

    fn level_warnings(&self, level: u8) -> &[Warning] {
        self.image(level).map_or(&[], |image| &image.warnings)
    }

    fn tables(&self) -> Option<&Tables> {
        self.level(0).ok().map(|tile_set| &tile_set.tables)
    }

    fn locate(&self, level: u8, step: ReadStep) -> Resumable<bool> {
        let image = self.image(level)?;
        let TileSetDecoder { spans, budget, .. } = step.tiles;
        image.index.step(step.file, &image.tile_set, spans, budget)
    }

    fn mask(&self, level: u8) -> Option<Result<MaskLayout>> {
        self.masks.get(usize::from(level)).copied()
    }

    fn lost_pages(&self) -> Option<Error> {
        self.catalog.fault
    }
}

/// Reads a directory into `image`, which is too large to return on the stack.
#[inline(never)]
pub fn read_image(directory: &Directory, image: &mut Image) -> Resumable<()> {
    let code = directory.number(tag::COMPRESSION)?.unwrap_or(compression::NONE);
    if !matches!(code, compression::JPEG | compression::OLD_JPEG) {
        return Err(Cause::Compression { code, name: compression::name(code) }.into());
    }
    let old_style = code == compression::OLD_JPEG;
    read_tagged_tile_set(directory, &mut image.tile_set)?;
    let index = Index::of(directory, !old_style).or(old_style.then_some(Index::At(0)));
    let lacking = if image.tile_set.grid.padded { tag::TILE_OFFSETS } else { tag::STRIP_OFFSETS };
    image.index = index.ok_or(directory.fault(lacking, None))?;
    image.info = TiffInfo { old_style, ..TiffInfo::default() };
    image.several_scans = false;
    image.warnings.clear();
    if old_style {
        old_style::read(image, directory)?;
    }
    if image.index.listed() < image.tile_set.streams() as u64 {
        let text = "the TIFF directory lists fewer strips or tiles than its sizes need";
        return Err(Error::from(Cause::Malformed(text)).at(directory.offset).into());
    }
    if !old_style {
        image.probe(directory)?;
    }
    let (colors, warning) = photometry::read(directory, &image.tile_set.frame, old_style)?;
    image.tile_set.colors = colors;
    if let Some(text) = warning {
        image.warn(directory, text);
    }
    let tile_set = &image.tile_set;
    image.info = TiffInfo {
        big: directory.dialect.big,
        big_endian: directory.dialect.big_endian,
        old_style,
        planar: tile_set.separate,
        tiled: tile_set.grid.padded || tile_set.grid.counts()[0] > 1,
        piece: tile_set.grid.tile.map(|side| u32::try_from(side).unwrap_or(u32::MAX)),
        extra_samples: u8::try_from(tile_set.extra_samples()).unwrap_or(u8::MAX),
        alpha: tile_set.colors.alpha != Alpha::None,
        mask: false,
    };
    Ok(())
}
