//! The encoder as a resumable state machine that does no I/O and calls nobody.
//!
//! The caller fills in a [`Plan`], starts, and gives the picture as rows of pixels, as bands of
//! planes, or as bands of coefficients. After each call it takes what has gathered in the output.

mod pixels;
mod processes;
pub mod script;

use pixels::PixelReader;
use processes::Processes;

use crate::dsp::Level;
use crate::error::{Cause, Error, Limit, Result, in_range};
use crate::image::{BlockPlane, ColorSpace, PixelFormat, Plane, PlaneShape, Wide, check_buffer};
use crate::limits::Budget;
use crate::process::{EncodeContext, Plan, Retention};
use crate::syntax::{Frame, Mode, Output, marker};

/// The most data units in an MCU of an interleaved scan (T.81 B.2.3).
pub const T81_MCU_UNITS: usize = 10;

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
    /// It must not change from [`Self::start`] to the end of the picture.
    pub plan: Plan,
    /// Application segments may be written to it until the first rows are given.
    pub output: Output,
    state: State,
    /// Rows of the picture that have been given, and bands that have been encoded.
    rows: usize,
    bands: usize,
    retention: Retention,
    planes: Vec<Plane>,
    pixels: PixelReader,
    processes: Processes,
}

impl EncoderCore {
    /// Drops the picture and any output that waits. Tables, limits and memory are kept.
    pub fn reset(&mut self) {
        if self.output.budget.is_crowded() {
            let old = std::mem::take(self);
            (self.level, self.plan.tables, self.plan.sent) =
                (old.level, old.plan.tables, old.plan.sent);
            self.output.budget = Budget::new(old.output.budget.limits);
        }
        self.output.consume(usize::MAX);
        self.plan.scans.clear();
        self.state = State::Idle;
    }

    /// Checks the plan, and writes SOI.
    pub fn start(&mut self, feed: Feed) -> Result<()> {
        self.state = State::Idle;
        let (frame, budget) = (&self.plan.frame, &mut self.output.budget);
        check_plan(&self.plan)?;
        budget.limits.check(Limit::Pixels, u64::from(frame.width) * u64::from(frame.height))?;
        match feed {
            Feed::Pixels(format, color_space) => {
                self.pixels.start(frame, format, color_space, budget)?;
            }
            Feed::Coefficients if !frame.mode.is_dct() => {
                return Err(Cause::Argument("only a DCT process takes coefficients").into());
            }
            _ => {}
        }
        self.retention = self.processes.of(frame)?.start(&self.plan, budget)?;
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
        self.output.marker(marker::SOI)?;
        (self.state, self.rows, self.bands) = (State::Feeding(feed), 0, 0);
        Ok(())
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
        let Feed::Pixels(format, _) = self.expect_rows()? else {
            return Err(Cause::Order("the picture was not started for pixels").into());
        };
        let frame = &self.plan.frame;
        let bytes =
            frame.width as usize * format.channels(frame.components.len()) * frame.sample_bytes();
        check_buffer(pixels.len(), bytes, bytes, 1)?;
        self.band_planes()?;
        self.pixels.read_row(self.level, &pixels[..bytes], self.rows, &mut self.planes);
        self.add_rows(1, true)
    }

    /// The planes, in which the caller fills rows of the present band before [`Self::add_rows`].
    pub fn band_planes(&mut self) -> Result<&mut [Plane]> {
        self.expect_rows()?;
        let frame = &self.plan.frame;
        let planes = &mut self.planes[..frame.components.len()];
        if self.retention == Retention::Whole && frame.height == 0 {
            for (index, plane) in planes.iter_mut().enumerate() {
                plane.grow(
                    plane_shape(frame, index, self.bands + 1).held_rows,
                    &mut self.output.budget,
                )?;
            }
        }
        Ok(planes)
    }

    /// The planes, in which the caller fills the real blocks of the present band before [`Self::add_rows`].
    pub fn band_blocks(&mut self) -> Result<&mut [BlockPlane]> {
        if self.expect_rows()? != Feed::Coefficients {
            return Err(Cause::Order("the picture was not started for coefficients").into());
        }
        self.processes.dct.blocks_mut(&self.plan.frame, self.bands, &mut self.output.budget)
    }

    /// Counts up to `count` more rows of the present band as given, and encodes the band if it is full.
    ///
    /// With `pad`, the last real samples are repeated to fill the MCUs; without, the caller has filled them.
    pub fn add_rows(&mut self, count: usize, pad: bool) -> Result<()> {
        let feed = self.expect_rows()?;
        let (height, bottom) =
            (self.plan.frame.height as usize, (self.bands + 1) * self.plan.frame.band_height());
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

    fn expect_rows(&self) -> Result<Feed> {
        let (feed, frame) = (self.feed()?, &self.plan.frame);
        let height = if frame.height == 0 { frame.max_side() } else { frame.height };
        if self.rows < height as usize {
            Ok(feed)
        } else {
            Err(Cause::Order("the picture has all its rows").into())
        }
    }

    fn encode_band(&mut self, feed: Feed, pad: bool) -> Result<()> {
        let planes = &mut self.planes[..self.plan.frame.components.len()];
        if matches!(feed, Feed::Pixels(..)) {
            self.pixels.end_band(self.level, self.rows, planes);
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
            self.processes.dct.encode_blocks(self.bands, context)?;
        } else {
            self.processes.of(&context.plan.frame)?.encode_band(self.bands, context)?;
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
        let planes = &self.planes[..self.plan.frame.components.len()];
        let process = self.processes.of(&self.plan.frame)?;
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

/// Checks what every process relies on.
fn check_plan(plan: &Plan) -> Result<()> {
    let frame = &plan.frame;
    in_range("the width", frame.width, 1, frame.max_side().into())?;
    in_range("the height", frame.height, (!plan.height_follows).into(), frame.max_side().into())?;
    in_range("the number of components", frame.components.len(), 1, 255)?;
    in_range("the number of scans", plan.scans.len(), 1, i64::MAX)?;
    in_range("the restart interval", plan.restart_interval(0), 0, frame.max_side().into())?;
    if !frame.allows_precision() {
        return Err(Cause::Argument(
            "the precision must be 8 or 12 for a DCT process, and otherwise 2 to 16",
        )
        .into());
    }
    for scan in &plan.scans {
        let in_order = scan.components.is_sorted_by(|a, b| a.index < b.index);
        if !in_order
            || scan.components.last().is_none_or(|last| last.index >= frame.components.len())
        {
            return Err(Cause::Argument(
                "a scan must name components of the frame, in the frame's order",
            )
            .into());
        }
        if frame.mode != Mode::JpegLs {
            if scan.mcu_units(frame) > T81_MCU_UNITS {
                return Err(Cause::Argument(
                    "the sampling factors put more than 10 data units in a scan's MCU",
                )
                .into());
            }
            for component in &scan.components {
                in_range(
                    "an entropy table's slot",
                    component.dc_table.max(component.ac_table),
                    0,
                    3,
                )?;
            }
        }
    }
    Ok(())
}

fn plane_shape(frame: &Frame, index: usize, bands: usize) -> PlaneShape {
    let ((width, height), sampling) =
        (frame.component_size(index), frame.components[index].sampling);
    PlaneShape {
        width,
        height: if frame.height == 0 { usize::MAX } else { height },
        padded_width: frame.mcu_columns() * sampling.horizontal() * frame.unit_size(),
        held_rows: bands * sampling.vertical() * frame.unit_size(),
        sample_bytes: frame.sample_bytes(),
    }
}

/// Repeats the last real row down to the end of a band, and with `across` each row's last real sample (T.81 A.2.4).
///
/// Rows that come from pixels are filled across before they are downsampled, and to the end of their group.
fn pad_band(frame: &Frame, band: usize, rows: usize, across: bool, planes: &mut [Plane]) {
    let max = frame.max_sampling().vertical();
    for (plane, component) in planes.iter_mut().zip(&frame.components) {
        let own = component.sampling.vertical();
        let (top, bottom) = (band * own * frame.unit_size(), (band + 1) * own * frame.unit_size());
        let filled = if across { (rows * own).div_ceil(max) } else { rows.div_ceil(max) * own };
        for y in top..if across { filled } else { top } {
            if frame.sample_bytes() == 1 {
                plane.pad_row::<u8>(y);
            } else {
                plane.pad_row::<Wide>(y);
            }
        }
        (filled..bottom).for_each(|y| plane.copy_row(filled - 1, y));
    }
}
