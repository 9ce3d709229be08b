//! Starting a picture: its plan, and which encoder takes it.

use super::{Encoder, Route};
use crate::api::access::Carrier;
use crate::api::{Container, EncodeOptions, Shape, planning, tiff, wrapping};
use crate::compose::Colors;
use crate::container::Metadata;
use crate::encoder::{Feed, TiffEncoder, TiledEncoder};
use crate::error::{Cause, Result};
use crate::limits::{Budget, Limits};
use crate::process::Plan;
use crate::syntax::extensions::Version;

impl Encoder {
    /// Starts a picture that will be given as pixels, dropping any that is under way.
    ///
    /// # Errors
    /// The options are out of range or do not fit the picture, or it passes a limit.
    pub fn start(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        self.start_feed(
            shape,
            options,
            Feed::Pixels(shape.format, planning::color_space(shape, options)),
        )
    }

    /// Starts a picture that will be given as planes, each converted and subsampled already.
    ///
    /// The shape's format only decides the default colour space.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    pub fn start_planes(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        self.start_feed(shape, options, Feed::Planes)
    }

    /// Starts a picture that will be given as coefficients, quantized by the options' tables.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    pub fn start_coefficients(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        if shape.height == 0 {
            return Err(Cause::Argument("a picture of coefficients needs its height").into());
        }
        self.start_feed(shape, options, Feed::Coefficients)
    }

    /// Starts a stream that has no picture (T.81 B.5), only the tables that an
    /// [abbreviated](EncodeOptions::abbreviated) one of this format and these options leaves out.
    /// [`finish`](Self::finish) writes it. The shape's size does not matter.
    ///
    /// # Errors
    /// The options are out of range or do not fit the format.
    pub fn start_tables(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        if options.container != Container::None {
            return Err(Cause::Argument("a container keeps its own tables").into());
        }
        self.plan(shape, options)?;
        self.core.write_tables()?;
        self.shape = Some(shape);
        Ok(())
    }

    fn plan(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        self.epilogue.clear();
        self.core.reset();
        if self.failure.is_some() || options.container != Container::Tiff || !self.awaits_page() {
            self.tiff.iter_mut().for_each(TiffEncoder::reset);
            self.carrier = Carrier::default();
        }
        self.tiled.iter_mut().for_each(TiledEncoder::reset);
        (self.shape, self.failure, self.route, self.byte_budget) = (None, None, Route::Core, 0);
        planning::fill_plan(&mut self.core.plan, shape, options, &mut self.core.output.budget)
    }

    fn start_feed(&mut self, shape: Shape, options: &EncodeOptions, feed: Feed) -> Result<()> {
        self.start_adjusted(shape, options, feed, (None, None), &|_| Ok(()))
    }

    /// Starts a picture whose plan `adjust` may change, and whose metadata and colours need not be the usual ones.
    pub(in crate::api) fn start_adjusted(
        &mut self,
        shape: Shape,
        options: &EncodeOptions,
        feed: Feed,
        (metadata, colors): (Option<&Metadata>, Option<Colors>),
        adjust: &dyn Fn(&mut Plan) -> Result<()>,
    ) -> Result<()> {
        self.plan(shape, options)?;
        adjust(&mut self.core.plan)?;
        self.byte_budget = options.extensions.byte_budget;
        let metadata = metadata.unwrap_or(&self.metadata);
        // One tile is no tiling (T.84 B.5.2).
        let fits_one_tile = options.levels == 1
            && shape.width <= options.tile[0]
            && shape.height <= options.tile[1];
        if options.max_bytes > 0 {
            Budget::new(Limits::NONE).lengthen(&mut self.fitter, 1)?;
            let settings = (self.limits(), self.core.threads);
            self.fitter[0].start(
                (shape, feed, &self.core.plan.frame),
                (options, metadata),
                settings,
            )?;
            self.route = Route::Fitter;
        } else if options.is_tiled() && !fits_one_tile {
            let (tiles, wrapped) = planning::tiles(shape, options, metadata)?;
            Budget::new(Limits::NONE).lengthen(&mut self.tiled, 1)?;
            let (limits, file) = (self.limits(), &mut self.tiled[0]);
            (file.mosaic.level, file.mosaic.threads, file.mosaic.budget.limits) =
                (self.core.level, self.core.threads, limits);
            file.start(&self.core.plan, feed, tiles, &wrapped)?;
            self.route = Route::Tiles;
        } else if options.container == Container::Tiff {
            if options.profile.is_some()
                || options.mode.is_bare()
                || planning::color_space(shape, options).is_spiff_only()
            {
                return Err(Cause::Argument("a TIFF file has no profile, and none of the codings and colours that are SPIFF's own").into());
            }
            let (page, limits) = (tiff::page(shape, options, colors)?, self.limits());
            Budget::new(Limits::NONE).lengthen(&mut self.tiff, 1)?;
            let file = &mut self.tiff[0];
            (file.mosaic.level, file.mosaic.budget.limits) = (self.core.level, limits);
            file.mosaic.threads = self.core.threads;
            file.start(&self.core.plan, feed, &page, metadata)?;
            self.route = Route::Tiff;
        } else {
            self.core.set_pyramid(planning::pyramid(&self.core.plan.frame, options));
            let color_space = planning::color_space(shape, options);
            let fitted = wrapping::fit(metadata, &mut self.core.plan, (color_space, options))?;
            let (metadata, epilogue) = (fitted.as_ref().unwrap_or(metadata), &mut self.epilogue);
            self.core.start(feed)?;
            let (process, extensions) = self.core.plan.capabilities();
            self.core.plan.version = Version::needed(process, extensions);
            metadata.write(
                &self.core.plan.frame,
                color_space,
                &mut self.core.output,
                &mut epilogue.appendix,
            )?;
            epilogue.start(metadata, options.profile)?;
            let budget = &mut self.core.plan.scaling.byte_budget;
            if *budget > 0 {
                *budget = budget.saturating_sub(epilogue.appendix.size()).max(1);
            }
        }
        self.shape = Some(shape);
        Ok(())
    }
}
