//! Telling a container from a plain stream, and driving its decoder in place of the core.

use super::Decoder;
use crate::api::access::Fetcher;
use crate::api::info::natural_format;
use crate::api::{DecodeOptions, Info, Source, TileInfo};
use crate::compose::{Alpha, Mosaic};
use crate::decoder::{
    Canvas, Contents, Event, Extended, Layout, Rendering, TiffDecoder, TiledDecoder,
};
use crate::error::{Cause, Error, ErrorKind, Result, in_range};
use crate::image::{PixelFormat, Region};
use crate::limits::{Budget, Limits};
use crate::syntax::extensions::Extensions;
use crate::syntax::{Frame, Mode, Tables, marker};

/// What a stream turned out to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wrapping {
    #[default]
    Unknown,
    Plain,
    Tiff,
    /// A plain stream, up to its first tile.
    Tiled,
}

impl Wrapping {
    fn is_contained(self) -> bool {
        matches!(self, Self::Tiff | Self::Tiled)
    }
}

/// What only a container needs.
#[derive(Debug, Default)]
pub struct Contained {
    pub tiff: TiffDecoder,
    tiled: TiledDecoder,
    is_tiled: bool,
    pub fetcher: Fetcher,
}

impl Contained {
    pub fn contents(&self) -> &dyn Contents {
        if self.is_tiled { &self.tiled } else { &self.tiff }
    }

    pub fn parts(&mut self) -> (&mut dyn Contents, &mut Fetcher) {
        (if self.is_tiled { &mut self.tiled } else { &mut self.tiff }, &mut self.fetcher)
    }

    /// The frame of the full size, and its tables as far as they are known.
    pub fn frame(&self) -> Option<(&Frame, &Tables)> {
        let own = self.contents().level(0).ok()?;
        Some((
            &own.picture,
            self.tiled.first().filter(|_| self.is_tiled).map_or(&own.tables, |first| &first.1),
        ))
    }

    pub fn start(&mut self, options: &DecodeOptions) -> Result<(Layout, &Mosaic)> {
        let colors = self.contents().level(options.level)?.colors;
        let mut rendering = options.rendering(colors.space);
        let is_natural = options.format.is_none() && rendering.color_space == colors.space;
        let is_opaque =
            colors.alpha == Alpha::None || natural_format(colors.space) == PixelFormat::Cmyk;
        if is_natural && !is_opaque {
            rendering.format = rendering.format.and(Some(PixelFormat::Rgba));
        }
        Ok((self.parts().0.start_output(rendering)?, self.contents().level(options.level)?))
    }

    /// Has threads deliver some of the next `count` rows, if they can, and returns how many.
    pub fn read_rows_in_parallel(
        &mut self,
        source: &mut dyn Source,
        (pixels, stride): (&mut [u8], usize),
        count: usize,
    ) -> Result<usize> {
        let (contents, fetcher) = self.parts();
        if !contents.can_share_rows() {
            return Ok(0);
        }
        let mut attempt = || {
            while !fetcher.run(source, |file| contents.locate(file))? {}
            let Some(mut batch) = contents.mosaic().plan_batch(count) else { return Ok(0) };
            fetcher
                .run(source, |file| contents.mosaic().write_batch(file, &mut batch, pixels, stride))
        };
        // One thread needs less at once, and may get on without what was refused.
        attempt().or_else(|error: Error| {
            if error.is_refusal() || error.kind() == ErrorKind::WouldBlock {
                Ok(0)
            } else {
                Err(error)
            }
        })
    }

    /// What the header says. A tiled stream has declared these extensions before its first tile.
    pub fn describe(&self, declared: Extensions) -> Result<Info> {
        if let Some((head, _)) = self.tiled.first().filter(|_| self.is_tiled) {
            let Mosaic { picture, colors, .. } = self.tiled.level(0)?;
            let count = u32::try_from(self.tiled.tiles()).unwrap_or(u32::MAX);
            let size = [head.frame.width, head.frame.height];
            return Ok(Info {
                several_scans: head.several_scans,
                restart_interval: head.restart_interval,
                hierarchical: head.is_hierarchical,
                levels: self.tiled.levels(),
                extensions: declared.with(head.extensions),
                tiles: Some(TileInfo { count, size, indexed: self.tiled.is_indexed() }),
                ..Info::of(picture, colors.space).ok_or(Cause::NoPicture)?
            });
        }
        let image = self.tiff.image(0)?;
        let Mosaic { picture, colors, tables, .. } = &image.mosaic;
        Ok(Info {
            several_scans: image.several_scans || picture.mode == Mode::Progressive,
            restart_interval: tables.restart_interval,
            levels: self.tiff.levels(),
            pages: self.tiff.pages(),
            tiff: Some(image.info),
            ..Info::of(picture, colors.space).ok_or(Cause::NoPicture)?
        })
    }
}

impl Decoder {
    /// Chooses the page of a TIFF file that [`read_header`](Self::read_header) describes. The first is 0.
    ///
    /// With a file under way, it drops the present page and any failure of it. The header can then be
    /// read again, from the same source.
    pub fn set_page(&mut self, page: u32) {
        if std::mem::replace(&mut self.page, page) != page
            && let Some(contained) = self.contained_mut().filter(|own| !own.is_tiled)
        {
            contained.tiff.set_page(page);
            self.metadata.clear();
            (self.job.info, self.job.failure, self.job.pass) = (None, None, None);
        }
    }

    /// The width and height of a [level](DecodeOptions::level), once the header has been read.
    #[must_use]
    pub fn level_size(&self, level: u8) -> Option<(u32, u32)> {
        self.job.info?;
        if let Some(contained) = self.contained() {
            let picture = &contained.contents().level(level).ok()?.picture;
            return Some((picture.width, picture.height));
        }
        // One pixel is within any limit.
        let region = Some(Region { x: 0, y: 0, width: 1, height: 1 });
        let layout = self.core.layout(Rendering { level, region, ..Rendering::default() }).ok()?;
        layout.width.try_into().ok().zip(layout.height.try_into().ok())
    }

    pub(super) fn contained(&self) -> Option<&Contained> {
        self.contained.first().filter(|_| self.job.wrapping.is_contained())
    }

    pub(super) fn contained_mut(&mut self) -> Option<&mut Contained> {
        self.contained.first_mut().filter(|_| self.job.wrapping.is_contained())
    }

    /// The output side of whichever decodes the picture.
    pub(in crate::api) fn canvas(&self) -> &dyn Canvas {
        self.contained().map_or(&self.core, |contained| contained.contents().canvas())
    }

    pub(super) fn canvas_mut(&mut self) -> &mut dyn Canvas {
        match self.contained.first_mut() {
            Some(contained) if self.job.wrapping.is_contained() => contained.parts().0.canvas_mut(),
            _ => &mut self.core,
        }
    }

    /// Looks at the first byte, which is all that a source is sure to show without being consumed.
    pub(super) fn recognize(&mut self, source: &mut dyn Source) -> Result<()> {
        if self.job.wrapping == Wrapping::Unknown {
            self.job.failure.map_or(Ok(()), Err)?;
            let is_tiff =
                self.job.pump.peek(source).map(|first| matches!(first, Some(b'I' | b'M')));
            if self.remember(is_tiff)? {
                Budget::new(Limits::NONE).lengthen(&mut self.contained, 1)?;
                let Contained { tiff, fetcher, is_tiled, .. } = &mut self.contained[0];
                *is_tiled = false;
                fetcher.reset();
                tiff.reset();
                tiff.set_page(self.page);
                self.job.wrapping = Wrapping::Tiff;
            } else {
                (self.job.wrapping, self.core.extended) = (Wrapping::Plain, Extended::All);
            }
        }
        if self.job.wrapping == Wrapping::Plain {
            in_range("the page", self.page, 0, 0)?;
        }
        Ok(())
    }

    /// After the marker of a stream's first tile: has the rest read by random access.
    pub(super) fn enter_tiles(&mut self) -> Result<()> {
        let Some(image) = self.core.tiled_image() else { return Ok(()) };
        Budget::new(Limits::NONE).lengthen(&mut self.contained, 1)?;
        let (Contained { tiled, fetcher, is_tiled, .. }, start) =
            (&mut self.contained[0], self.core.marker_offset());
        fetcher.take_over(start, &[0xFF, marker::DTT])?;
        tiled.start(image, start, &self.core.tables);
        (*is_tiled, self.job.wrapping) = (true, Wrapping::Tiled);
        Ok(())
    }

    /// Runs a container's decoder to its next event, if the picture is in one.
    pub(super) fn step_container(&mut self, source: &mut dyn Source) -> Option<Result<Event>> {
        self.configure_container();
        let (contents, fetcher) =
            self.contained.first_mut().filter(|_| self.job.wrapping.is_contained())?.parts();
        let mut step =
            || fetcher.run(source, |file| contents.step(file, &mut self.metadata)).transpose();
        std::iter::repeat_with(&mut step).flatten().next()
    }

    /// Passes the settings on, since they may change at any time.
    pub(super) fn configure_container(&mut self) {
        let (limits, level, is_strict) = (self.limits(), self.core.level, self.strict);
        let threads = self.core.threads;
        if let Some((contents, fetcher)) = self.contained_mut().map(Contained::parts) {
            fetcher.budget.limits = limits;
            let mosaic = contents.mosaic();
            (mosaic.budget.limits, mosaic.level, mosaic.is_strict) =
                (fetcher.budget.spare(), level, is_strict);
            mosaic.threads = threads;
        }
    }

    /// The damage to a file whose picture is sound, but which may have had more.
    pub(super) fn lost_pages(&self) -> Option<Error> {
        let height =
            self.shape().map(|shape| shape.height).or(self.job.info.map(|info| info.height))?;
        self.contained()
            .filter(|own| !own.is_tiled)?
            .tiff
            .lost_directories()
            .map(|error| error.damaging(height))
    }
}
