//! Telling a container from a plain stream, and driving its decoder in place of the core.

use super::Decoder;
use crate::api::access::Fetcher;
use crate::api::info::natural_format;
use crate::api::{DecodeOptions, Info, Source};
use crate::compose::{Alpha, Mosaic};
use crate::decoder::{Canvas, Event, Extended, Layout, Rendering, TiffDecoder};
use crate::error::{Cause, Error, ErrorKind, Result, in_range};
use crate::image::{PixelFormat, Region};
use crate::limits::{Budget, Limits};
use crate::syntax::Mode;

/// What a stream turned out to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wrapping {
    #[default]
    Unknown,
    Plain,
    Tiff,
}

/// What only a container needs.
#[derive(Debug, Default)]
pub struct Contained {
    pub tiff: TiffDecoder,
    pub fetcher: Fetcher,
}

impl Contained {
    pub fn start(&mut self, options: &DecodeOptions) -> Result<(Layout, &Mosaic)> {
        let colors = self.tiff.image(options.level)?.mosaic.colors;
        let mut rendering = options.rendering(colors.space);
        let is_natural = options.format.is_none() && rendering.color_space == colors.space;
        let is_opaque =
            colors.alpha == Alpha::None || natural_format(colors.space) == PixelFormat::Cmyk;
        if is_natural && !is_opaque {
            rendering.format = rendering.format.and(Some(PixelFormat::Rgba));
        }
        self.tiff.start_output(rendering).map(|layout| (layout, self.tiff.mosaic.mosaic()))
    }

    /// Has threads deliver some of the next `count` rows, if they can, and returns how many.
    pub fn read_rows_in_parallel(
        &mut self,
        source: &mut dyn Source,
        (pixels, stride): (&mut [u8], usize),
        count: usize,
    ) -> Result<usize> {
        let Self { tiff, fetcher } = self;
        if !tiff.can_share_rows() {
            return Ok(0);
        }
        let mut attempt = || {
            while !fetcher.run(source, |file| tiff.locate(file))? {}
            let Some(mut batch) = tiff.mosaic.plan_batch(count) else { return Ok(0) };
            fetcher.run(source, |file| tiff.mosaic.write_batch(file, &mut batch, pixels, stride))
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

    pub fn describe(&self) -> Result<Info> {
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
            && let Some(contained) = self.contained_mut()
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
            let picture = &contained.tiff.image(level).ok()?.mosaic.picture;
            return Some((picture.width, picture.height));
        }
        // One pixel is within any limit.
        let region = Some(Region { x: 0, y: 0, width: 1, height: 1 });
        let layout = self.core.layout(Rendering { level, region, ..Rendering::default() }).ok()?;
        layout.width.try_into().ok().zip(layout.height.try_into().ok())
    }

    pub(super) fn contained(&self) -> Option<&Contained> {
        self.contained.first().filter(|_| self.job.wrapping == Wrapping::Tiff)
    }

    pub(super) fn contained_mut(&mut self) -> Option<&mut Contained> {
        self.contained.first_mut().filter(|_| self.job.wrapping == Wrapping::Tiff)
    }

    /// The output side of whichever decodes the picture.
    pub(in crate::api) fn canvas(&self) -> &dyn Canvas {
        self.contained().map_or(&self.core, |contained| &contained.tiff.mosaic)
    }

    pub(super) fn canvas_mut(&mut self) -> &mut dyn Canvas {
        match self.contained.first_mut() {
            Some(contained) if self.job.wrapping == Wrapping::Tiff => &mut contained.tiff.mosaic,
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
                let Contained { tiff, fetcher } = &mut self.contained[0];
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

    /// Runs a container's decoder to its next event, if the picture is in one.
    pub(super) fn step_container(&mut self, source: &mut dyn Source) -> Option<Result<Event>> {
        self.configure_container();
        let Contained { tiff, fetcher } =
            self.contained.first_mut().filter(|_| self.job.wrapping == Wrapping::Tiff)?;
        let mut step =
            || fetcher.run(source, |file| tiff.step(file, &mut self.metadata)).transpose();
        std::iter::repeat_with(&mut step).flatten().next()
    }

    /// Passes the settings on, since they may change at any time.
    pub(super) fn configure_container(&mut self) {
        let (limits, level, is_strict) = (self.limits(), self.core.level, self.strict);
        let threads = self.core.threads;
        if let Some(Contained { tiff, fetcher }) = self.contained_mut() {
            fetcher.budget.limits = limits;
            let mosaic = &mut tiff.mosaic;
            (mosaic.budget.limits, mosaic.level, mosaic.is_strict) =
                (fetcher.budget.spare(), level, is_strict);
            mosaic.threads = threads;
        }
    }

    /// The damage to a file whose picture is sound, but which may have had more.
    pub(super) fn lost_pages(&self) -> Option<Error> {
        let height =
            self.shape().map(|shape| shape.height).or(self.job.info.map(|info| info.height))?;
        self.contained()?.tiff.lost_directories().map(|error| error.damaging(height))
    }
}
