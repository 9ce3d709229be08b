//! A TIFF file as a resumable state machine: its directories first, and then the pieces of one image.

use arrayvec::ArrayVec;

use super::{Canvas, Contents, Event, Layout, MosaicDecoder, Rendering};
use crate::compose::Mosaic;
use crate::container::tiff::{Catalog, Directory, Image, Writer, read_annotations};
use crate::container::{Asking, File, Halt, Metadata, attempt};
use crate::error::{Cause, Error, Fault, Result, Warning, in_range};

/// More levels than halving any picture gives.
const MOST_LEVELS: usize = 64;

/// Decodes one file after another.
#[derive(Debug, Default)]
pub struct TiffDecoder {
    pub mosaic: MosaicDecoder,
    catalog: Catalog,
    page: u32,
    /// The page's levels that have been read. A reduced one that cannot be is an error only for a pass over it.
    levels: Vec<Result<Image>>,
    has_header: bool,
    /// The level that the mosaic decoder has, and whether it has its spans.
    level: usize,
    is_located: bool,
    /// Warnings that wait their turn, the next one last.
    warnings: ArrayVec<Warning, 8>,
    exif: Writer,
}

impl TiffDecoder {
    /// Expects a new file.
    pub fn reset(&mut self) {
        if self.mosaic.is_crowded() {
            *self = Self::default();
        }
        self.catalog.clear();
        self.set_page(0);
    }

    /// Has the next steps read the header of a page, which ends with [`Event::Done`].
    pub fn set_page(&mut self, page: u32) {
        self.mosaic.select(&Mosaic::default());
        self.levels.clear();
        self.warnings.clear();
        (self.page, self.has_header) = (page, false);
    }

    #[must_use]
    pub fn pages(&self) -> u32 {
        self.catalog.pages()
    }

    #[must_use]
    pub fn levels(&self) -> u8 {
        u8::try_from(self.levels.len()).unwrap_or(u8::MAX)
    }

    /// One level of the page, once its header has been read.
    pub fn image(&self, level: u8) -> Result<&Image> {
        in_range("the level", level, 0, i64::from(self.levels()) - 1)?;
        self.levels[usize::from(level)].as_ref().map_err(|&error| error)
    }

    /// Why the file may have more pages or levels than can be reached.
    #[must_use]
    pub fn lost_directories(&self) -> Option<Error> {
        self.catalog.fault
    }

    fn turn_to(&mut self, level: usize) {
        if let Some(Ok(image)) =
            self.levels.get(level).filter(|_| level != self.level || !self.has_header)
        {
            self.mosaic.select(&image.mosaic);
            (self.level, self.is_located) = (level, false);
            self.warnings = image.warnings.iter().rev().copied().collect();
        }
    }

    /// Reads one more level, or after the last the metadata.
    fn step_header(&mut self, file: &dyn File, metadata: &mut Metadata) -> Asking<()> {
        let catalog = &self.catalog;
        in_range("the page", self.page, 0, i64::from(catalog.pages()) - 1)
            .map_err(|error| catalog.fault.unwrap_or(error))?;
        let entry = |level| catalog.levels(self.page).take(MOST_LEVELS).nth(level);
        let first = entry(0).ok_or(Cause::Malformed("the TIFF file has only masks"))?.offset;
        if let Some(entry) = entry(self.levels.len()) {
            let directory = Directory::read(file, catalog.dialect, entry.offset)?;
            let image = attempt(Image::read(&directory))?;
            let image = if self.levels.is_empty() { Ok(image?) } else { image };
            return Ok(self.mosaic.budget.push(&mut self.levels, image)?);
        }
        let (directory, limits) =
            (Directory::read(file, catalog.dialect, first)?, self.mosaic.budget.spare());
        self.exif.spool.budget.limits = limits;
        let is_whole = read_annotations(&directory, limits, &mut self.exif, metadata)?;
        let lost = catalog.fault.map(|error| error.offset().unwrap_or(0));
        self.turn_to(0);
        self.has_header = true;
        for (offset, text) in [
            (lost, "a TIFF directory is missing or in a loop, so pages or levels may be lost"),
            (
                (!is_whole).then_some(first),
                "some metadata is unreadable, or too long for a marker segment",
            ),
        ] {
            self.warnings
                .extend(offset.map(|offset| Warning { fault: Fault::Other(text), offset }));
        }
        Ok(())
    }
}

impl Contents for TiffDecoder {
    fn step(&mut self, file: &dyn File, metadata: &mut Metadata) -> Asking<Option<Event>> {
        if let Some(warning) = self.warnings.pop() {
            return Ok(Some(Event::Warning(warning)));
        }
        if !self.catalog.is_complete() {
            return self.catalog.step(file, &mut self.mosaic.budget).map(|()| None);
        }
        if !self.has_header {
            return self.step_header(file, metadata).map(|()| None);
        }
        if self.mosaic.has_work() && !self.is_located {
            return self.locate(file).map(|_| None);
        }
        self.mosaic.step(file)
    }

    fn start_output(&mut self, rendering: Rendering) -> Result<Layout> {
        let geometry = self.mosaic.layout(&self.image(rendering.level)?.mosaic, rendering)?;
        self.turn_to(rendering.level.into());
        self.mosaic.start_output(geometry.clone()).map(|()| geometry.0)
    }

    fn start_blocks(&mut self) -> Result<()> {
        self.turn_to(0);
        self.mosaic.start_blocks()
    }

    fn can_share_rows(&self) -> bool {
        self.warnings.is_empty() && self.mosaic.can_share_rows()
    }

    fn locate(&mut self, file: &dyn File) -> Asking<bool> {
        let MosaicDecoder { spans, budget, .. } = &mut self.mosaic;
        self.is_located = match self.levels.get(self.level) {
            Some(Ok(image)) if !self.is_located => {
                let step = image.index.step(file, &image.mosaic, spans, budget);
                // It may be tried again, and cannot go on from half a list.
                if let Err(Halt::Failed(_)) = step {
                    spans.clear();
                }
                step?
            }
            _ => true,
        };
        Ok(self.is_located)
    }

    fn level(&self, level: u8) -> Result<&Mosaic> {
        self.image(level).map(|image| &image.mosaic)
    }

    fn mosaic(&mut self) -> &mut MosaicDecoder {
        &mut self.mosaic
    }

    fn canvas(&self) -> &dyn Canvas {
        &self.mosaic
    }

    fn canvas_mut(&mut self) -> &mut dyn Canvas {
        &mut self.mosaic
    }
}
