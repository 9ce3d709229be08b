//! The encoder as a resumable state machine that does no I/O and calls nobody.
//!
//! The caller fills in a [`Plan`], starts, and gives the picture as rows of pixels, as bands of
//! planes, or as bands of coefficients. After each call it takes what has gathered in the output.

mod checks;
mod file;
mod frames;
mod intake;
mod mosaic;
mod parallel;
mod pixels;
mod planes;
mod processes;
mod pyramid;
pub mod script;
mod tiff;
mod tiles;

use checks::check_plan;
use frames::AnyEncoder;
pub use intake::Intake;
pub use mosaic::MosaicEncoder;
pub use pixels::PixelReader;
use planes::{pad_band, plane_shape, subtract_minima};
pub use pyramid::Pyramid;
pub use tiff::{Page, TiffEncoder, TiffOptions};
pub use tiles::{TiledEncoder, Tiles};

use crate::dsp::Level;
use crate::error::{Cause, Error, Limit, Result};
use crate::image::{BlockPlane, ColorSpace, PixelFormat, Plane, check_buffer};
use crate::limits::Budget;
use crate::process::{EncodeContext, Plan, Retention, SentTables};
use crate::syntax::{Entropy, Output, marker};
use crate::threads::Threads;

/// The form in which the picture is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feed {
    /// Rows of pixels, to be turned into components of this colour space.
    Pixels(PixelFormat, ColorSpace),
    Planes,
    Coefficients,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle,
    Feeding(Feed),
    /// So many scans are complete.
    Finishing(usize),
    Done,
    Failed(Error),
}

/// Encodes one picture after another.
#[derive(Debug, Default)]
pub struct EncoderCore {
    pub level: Level,
    pub threads: Threads,
    /// It must not change from [`Self::start`] to the end of the picture.
    pub plan: Plan,
    /// Application segments may be written to it until the first rows are given.
    pub output: Output,
    state: State,
    /// Rows of the picture that have been given, and bands that have been encoded.
    rows: usize,
    bands: usize,
    band_height: usize,
    retention: Retention,
    planes: Vec<Plane>,
    pixels: PixelReader,
    processes: AnyEncoder,
    helpers: parallel::Helpers,
}

impl EncoderCore {
    /// Drops the picture and any output that waits. Tables, limits and memory are kept.
    pub fn reset(&mut self) {
        if self.output.budget.is_crowded() {
            let old = std::mem::take(self);
            (self.level, self.plan.tables, self.plan.sent) =
                (old.level, old.plan.tables, old.plan.sent);
            self.threads = old.threads;
            self.output.budget = Budget::new(old.output.budget.limits);
        }
        self.output.clear();
        self.plan.scans.clear();
        self.plan.scaling.map.clear();
        (self.plan.version, self.plan.tile, self.plan.tables.scale_table) = (None, None, None);
        (self.plan.allows_large_mcus, self.plan.scaling.byte_budget) = (false, 0);
        (self.plan.repeats_tables, self.plan.minima) = (false, [0; 4]);
        self.set_pyramid(None);
        self.state = State::Idle;
    }

    /// Before [`Self::start`]: spreads the plan over the frames of a hierarchy.
    pub fn set_pyramid(&mut self, pyramid: Option<Pyramid>) {
        self.processes.set_pyramid(pyramid);
    }

    /// Checks the plan, and writes SOI.
    pub fn start(&mut self, feed: Feed) -> Result<()> {
        self.state = State::Idle;
        let (frame, budget) = (&self.plan.frame, &mut self.output.budget);
        check_plan(&self.plan)?;
        budget.limits.check(Limit::Pixels, u64::from(frame.width) * u64::from(frame.height))?;
        match feed {
            Feed::Pixels(format, color_space) => {
                self.pixels.start(frame, (format, color_space), self.plan.smoothing, budget)?;
            }
            Feed::Coefficients if !frame.mode.is_dct() || self.processes.is_hierarchical() => {
                return Err(Cause::Argument("only a single DCT frame takes coefficients").into());
            }
            Feed::Coefficients if self.plan.tables.scale_table.is_some() => {
                return Err(Cause::Argument(
                    "coefficients that are quantized already can have no scales",
                )
                .into());
            }
            _ => {}
        }
        self.retention = self.processes.of(frame).start(&self.plan, budget)?;
        budget.lengthen(&mut self.planes, frame.components.len())?;
        // A process that predicts needs the band before; a DCT does not, and so stays in a smaller cache.
        let bands = match self.retention {
            Retention::Whole => frame.bands().max(1),
            Retention::Bands => 1 + usize::from(!frame.mode.is_dct()),
        };
        for (index, plane) in self.planes[..frame.components.len()].iter_mut().enumerate() {
            plane.reshape(
                plane_shape(frame, index, if feed == Feed::Coefficients { 0 } else { bands }),
                budget,
            )?;
        }
        self.plan.tables.restart_interval = 0;
        self.plan.frame_header_written = false;
        match self.plan.tile {
            Some(place) => place.write(&mut self.output)?,
            None => self.output.marker(marker::SOI)?,
        }
        (self.state, self.rows, self.bands) = (State::Feeding(feed), 0, 0);
        self.band_height = self.plan.frame.band_height();
        Ok(())
    }

    /// Writes a whole stream of the plan's tables, without those that would depend on a picture (T.81 B.5).
    pub fn write_tables(&mut self) -> Result<()> {
        let (plan, output) = (&mut self.plan, &mut self.output);
        (self.state, self.rows, plan.sent) = (State::Idle, 0, SentTables::default());
        output.marker(marker::SOI)?;
        plan.write_quant_tables(output)?;
        plan.jpeg_ls.write_tables(output)?;
        if plan.frame.entropy == Entropy::Huffman && !plan.optimize {
            for scan in 0..plan.scans.len() {
                for (class, slot) in plan.entropy_tables(scan) {
                    plan.write_huffman_table(class, slot, output)?;
                }
            }
        }
        output.marker(marker::EOI).map(|()| self.state = State::Done)
    }

    /// Rows of the picture that have been given.
    #[must_use]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The band that is being filled.
    #[must_use]
    pub fn band(&self) -> usize {
        self.bands
    }

    /// How the picture is being given, or why no more of it can be.
    pub fn feed(&self) -> Result<Feed> {
        match self.state {
            State::Feeding(feed) => Ok(feed),
            State::Failed(error) => Err(error),
            State::Idle => Err(Cause::Order("no picture has been started").into()),
            State::Finishing(_) | State::Done => {
                Err(Cause::Order("the picture is being finished").into())
            }
        }
    }

    /// How many scans are complete, once the picture is all there.
    #[must_use]
    pub fn finished_scans(&self) -> usize {
        match self.state {
            State::Finishing(scans) => scans,
            State::Done => self.plan.scans.len(),
            _ => 0,
        }
    }

    /// Takes the next row of pixels.
    pub fn write_row(&mut self, pixels: &[u8]) -> Result<()> {
        let feed @ Feed::Pixels(format, _) = self.expect_rows()? else {
            return Err(Cause::Order("the picture was not started for pixels").into());
        };
        let frame = &self.plan.frame;
        let bytes =
            frame.width as usize * format.channels(frame.components.len()) * frame.sample_bytes();
        check_buffer(pixels.len(), bytes, bytes, 1)?;
        self.grow_planes()?;
        self.pixels.read_row(self.level, &pixels[..bytes], self.rows, &mut self.planes);
        if self.plan.smoothing == 0 {
            return self.count_rows(feed, 1, true);
        }
        let result = self.add_smoothed_row();
        self.remember(result)
    }

    /// Smoothing looks one row down, so a band is complete only once the next has begun.
    fn add_smoothed_row(&mut self) -> Result<()> {
        let (height, band_height) = (self.plan.frame.height, self.band_height);
        if self.rows > 0 && self.rows.is_multiple_of(band_height) {
            self.encode_band(Feed::Planes, false)?;
        }
        self.rows += 1;
        if self.rows == height as usize {
            let padding = self.rows..=self.rows.next_multiple_of(band_height);
            padding.for_each(|y| self.pixels.repeat_row(self.level, y, &mut self.planes));
            self.encode_band(Feed::Planes, false)?;
        }
        Ok(())
    }

    /// Ends the application segments, and writes what headers of a DCT frame need not wait for its first band.
    pub fn write_headers(&mut self) -> Result<()> {
        self.feed()?;
        if !self.plan.frame.mode.is_dct() {
            return Ok(());
        }
        let (plan, output) = (&mut self.plan, &mut self.output);
        let context = EncodeContext { plan, planes: &[], output, level: self.level };
        let result = self.processes.single.dct.start_streaming(context);
        self.remember(result)
    }

    /// The planes, in which the caller fills rows of the present band before [`Self::add_rows`].
    pub fn band_planes(&mut self) -> Result<&mut [Plane]> {
        self.expect_rows()?;
        self.grow_planes().map(|()| &mut self.planes[..self.plan.frame.components.len()])
    }

    /// Makes room for the present band, in a picture of unknown height that is kept whole.
    #[inline]
    fn grow_planes(&mut self) -> Result<()> {
        let frame = &self.plan.frame;
        if self.retention == Retention::Whole && frame.height == 0 {
            for (index, plane) in self.planes[..frame.components.len()].iter_mut().enumerate() {
                plane.grow(
                    plane_shape(frame, index, self.bands + 1).held_rows,
                    &mut self.output.budget,
                )?;
            }
        }
        Ok(())
    }

    /// The planes, in which the caller fills the real blocks of the present band before [`Self::add_rows`].
    pub fn band_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        if self.expect_rows()? != Feed::Coefficients {
            return Err(Cause::Order("the picture was not started for coefficients").into());
        }
        self.processes.single.dct.blocks_mut(&self.plan.frame, self.bands, &mut self.output.budget)
    }

    /// Counts up to `count` more rows of the present band as given, and encodes the band if it is full.
    ///
    /// With `pad`, the last real samples are repeated to fill the MCUs; without, the caller has filled them.
    pub fn add_rows(&mut self, count: usize, pad: bool) -> Result<()> {
        self.count_rows(self.expect_rows()?, count, pad)
    }

    #[inline]
    fn count_rows(&mut self, feed: Feed, count: usize, pad: bool) -> Result<()> {
        let (height, bottom) =
            (self.plan.frame.height as usize, (self.bands + 1) * self.band_height);
        self.rows = self.rows.saturating_add(count).min(if height == 0 {
            bottom
        } else {
            bottom.min(height)
        });
        let result = if self.rows == bottom || self.rows == height {
            self.encode_band(feed, pad)
        } else {
            Ok(())
        };
        self.remember(result)
    }

    #[inline]
    fn expect_rows(&self) -> Result<Feed> {
        let (feed, frame) = (self.feed()?, &self.plan.frame);
        let height = if frame.height == 0 { frame.max_side() } else { frame.height };
        if self.rows < height as usize {
            let pixels = u64::from(frame.width) * (self.rows as u64 + 1);
            self.output.budget.limits.check(Limit::Pixels, pixels).map(|()| feed)
        } else {
            Err(Cause::Order("the picture has all its rows").into())
        }
    }

    fn encode_band(&mut self, feed: Feed, pad: bool) -> Result<()> {
        let planes = &mut self.planes[..self.plan.frame.components.len()];
        if matches!(feed, Feed::Pixels(..)) {
            self.pixels.end_band(self.level, self.rows, planes);
            subtract_minima(&self.plan, self.bands, self.rows, planes)?;
        }
        if pad && feed != Feed::Coefficients {
            pad_band(&self.plan.frame, self.bands, self.rows, feed == Feed::Planes, planes);
        }
        let context = EncodeContext {
            plan: &mut self.plan,
            planes,
            output: &mut self.output,
            level: self.level,
        };
        if feed == Feed::Coefficients {
            self.processes.single.dct.encode_blocks(self.bands, context)?;
        } else {
            self.processes.of(&context.plan.frame).encode_band(self.bands, context)?;
        }
        self.bands += 1;
        Ok(())
    }

    /// After the last row, writes a bounded part of what is left. Returns whether the stream is complete.
    pub fn finish_step(&mut self) -> Result<bool> {
        let result = match self.state {
            State::Feeding(_) if self.rows < (self.plan.frame.height as usize).max(1) => {
                return Err(Cause::Order("the picture does not have all its rows").into());
            }
            State::Feeding(feed) => self.end_picture(feed).map(|()| State::Finishing(0)),
            State::Finishing(1) if self.plan.frame.mode.is_bare() => Ok(State::Done),
            State::Finishing(scans)
                if scans == self.plan.scans.len() && self.plan.tile.is_some() =>
            {
                Ok(State::Done)
            }
            State::Finishing(scans) if scans == self.plan.scans.len() => {
                self.output.marker(marker::EOI).map(|()| State::Done)
            }
            State::Finishing(_) => self.finish_scans().map(State::Finishing),
            State::Done => Ok(State::Done),
            State::Failed(error) => Err(error),
            State::Idle => return Err(Cause::Order("no picture has been started").into()),
        };
        self.state = self.remember(result)?;
        Ok(self.state == State::Done)
    }

    /// Settles a height that was unknown.
    fn end_picture(&mut self, feed: Feed) -> Result<()> {
        let frame = &mut self.plan.frame;
        frame.height = u32::try_from(self.rows).unwrap_or(u32::MAX);
        for (index, plane) in self.planes[..frame.components.len()].iter_mut().enumerate() {
            plane.set_height(frame.component_size(index).1);
        }
        if self.bands < frame.bands() { self.encode_band(feed, true) } else { Ok(()) }
    }

    fn finish_scans(&mut self) -> Result<usize> {
        if self.finish_scans_in_parallel()? {
            return Ok(self.plan.scans.len());
        }
        let planes = &self.planes[..self.plan.frame.components.len()];
        let process = self.processes.of(&self.plan.frame);
        process.finish_step(EncodeContext {
            plan: &mut self.plan,
            planes,
            output: &mut self.output,
            level: self.level,
        })
    }

    /// Makes an error final, since the stream cannot be continued.
    fn remember<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|&error| self.state = State::Failed(error))
    }
}
