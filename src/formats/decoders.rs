//! Choosing the decoder for a file, by its content.

use super::jpeg::JpegDecoder;
use super::tiff::{Catalog, TiffDecoder};
use super::tiled::{CompositeDecoder, TiledDecoder};
use super::{DecodeJob, ImageDecoder, Info};
use crate::error::{Cause, Result, in_range};
use crate::features::Feature;
use crate::io::Source;
use crate::limits::TryBox;
use crate::syntax::extensions::Tiling;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Format {
    #[default]
    Unknown,
    Jpeg,
    Tiff,
    Tiled,
    Composite,
}

/// One decoder for each format. All but plain JPEG's are allocated on first use, and are then reused.
#[derive(Debug, Default)]
pub struct FormatDecoders {
    format: Format,
    page: u32,
    /// Also holds the tables and parser options that outlive a file.
    pub jpeg: JpegDecoder,
    tiff: TryBox<TiffDecoder>,
    tiled: TryBox<TiledDecoder>,
    composite: TryBox<CompositeDecoder>,
}

impl FormatDecoders {
    pub fn reset(&mut self) {
        self.format = Format::Unknown;
        self.jpeg.reset();
    }

    pub fn current(&self) -> &dyn ImageDecoder {
        match self.format {
            Format::Tiff if Feature::TIFF.is_built => &*self.tiff,
            Format::Tiled if Feature::T84.is_built => &*self.tiled,
            Format::Composite if Feature::T84.is_built => &*self.composite,
            _ => &self.jpeg,
        }
    }

    pub fn current_mut(&mut self) -> &mut dyn ImageDecoder {
        match self.format {
            Format::Tiff if Feature::TIFF.is_built => &mut *self.tiff,
            Format::Tiled if Feature::T84.is_built => &mut *self.tiled,
            Format::Composite if Feature::T84.is_built => &mut *self.composite,
            _ => &mut self.jpeg,
        }
    }

    /// Returns the decoder of a single-stream file, the only kind with scan access and streamed rows.
    pub fn single_stream(&mut self) -> Option<&mut JpegDecoder> {
        matches!(self.format, Format::Unknown | Format::Jpeg).then_some(&mut self.jpeg)
    }

    /// Returns the decoder of a TIFF file, once all its directories are listed.
    pub fn tiff(&mut self) -> Option<&mut TiffDecoder> {
        self.catalog()?;
        self.tiff.get_mut()
    }

    pub fn catalog(&self) -> Option<&Catalog> {
        let tiff =
            self.tiff.get().filter(|_| Feature::TIFF.is_built && self.format == Format::Tiff);
        tiff.map(|tiff| &tiff.reader.catalog).filter(|catalog| catalog.is_complete())
    }

    pub fn page(&self) -> u32 {
        self.page
    }

    /// Selects a page. Returns true if the header of a TIFF file must then be read again.
    pub fn set_page(&mut self, page: u32) -> bool {
        let changes = self.page != page && self.format == Format::Tiff;
        self.page = page;
        if changes {
            self.tiff.set_page(page);
        }
        changes
    }

    /// Detects the format, and reads its header.
    pub fn read_header(&mut self, source: &mut dyn Source, job: &mut DecodeJob) -> Result<Info> {
        if self.format == Format::Unknown {
            job.check()?;
            let format =
                self.jpeg.open(&job.context).map(drop).and_then(|()| self.recognize(source));
            self.format = job.remember(format)?;
        }
        loop {
            if self.format == Format::Jpeg {
                in_range("the page", self.page, 0, 0)?;
            } else if self.jpeg.options_mut().given_size != [0; 2] {
                let text = "a TIFF file or a tiled stream gives its own size";
                return Err(Cause::Argument(text).into());
            }
            if let Some(info) = self.current_mut().read_info(source, job)? {
                return Ok(info);
            }
            let format = self.enter_tiles();
            self.format = job.remember(format)?;
        }
    }

    /// Detects TIFF by the first byte, which is all that a source is sure to show without consuming.
    fn recognize(&mut self, source: &mut dyn Source) -> Result<Format> {
        if !matches!(self.jpeg.peek(source)?, Some(b'I' | b'M')) {
            return Ok(Format::Jpeg);
        }
        Feature::TIFF.require()?;
        self.tiff.free_if(TiffDecoder::retains_too_much);
        self.tiff.get_or_default()?.start(self.page);
        Ok(Format::Tiff)
    }

    /// Switches to a tiled decoder at the first DTT marker. The rest is read by random access.
    fn enter_tiles(&mut self) -> Result<Format> {
        Feature::T84.require()?;
        let parser = self.jpeg.core.parser();
        if parser.headers().extensions.tiling == Some(Tiling::Composite) {
            self.composite.free_if(|composite| composite.stream.retains_too_much());
            self.composite.get_or_default()?.start(parser).map(|()| Format::Composite)
        } else {
            self.tiled.free_if(TiledDecoder::retains_too_much);
            self.tiled.get_or_default()?.start(parser).map(|()| Format::Tiled)
        }
    }
}
