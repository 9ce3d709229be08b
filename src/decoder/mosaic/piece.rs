//! One piece as a job by itself: its bytes go in, and its pixels or planes come out.

use std::ops::Range;

use super::painter::{self, Painter};
use super::pouring::pour;
use super::streams::Streams;
use crate::compose::{Mosaic, Place};
use crate::decoder::{Layout, Rendering};
use crate::error::{Cause, Result};
use crate::image::{ColorSpace, Plane, PlaneShape, Region};
use crate::limits::Work;
use crate::syntax::Frame;

/// What is wanted of a piece.
#[derive(Clone, Debug)]
pub struct Job<'a> {
    pub mosaic: &'a Mosaic,
    pub place: Place,
    /// That of the whole picture.
    pub rendering: Rendering,
    /// Counted in the scaled piece.
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

/// Where the pixels come from.
#[derive(Clone, Copy, Debug, Default)]
enum Route {
    #[default]
    Blank,
    /// Straight from the core, as it decodes.
    Core,
    /// From planes that hold the whole piece.
    Planes,
}

#[derive(Debug, Default)]
pub struct PieceDecoder {
    pub streams: Streams,
    /// The components, for a pass of planes.
    pub planes: Vec<Plane>,
    route: Route,
    painter: Painter,
    /// One row of a frame that has another shape than its piece.
    row: Vec<u8>,
}

impl PieceDecoder {
    /// Starts on a piece whose layers have all been loaded.
    pub fn open(&mut self, job: &Job) -> Result<()> {
        self.route = Route::Blank;
        let direct =
            painter::for_core(job.mosaic, job.rendering).map(|own| self.open_core(job, own));
        match self.streams.absorb(direct.unwrap_or(Ok(Route::Planes)))? {
            Some(Route::Planes) => {
                let frame = self.read_planes(job)?;
                if job.rendering.format.is_some() {
                    let (planes, budget) = (&mut self.planes, &mut self.streams.coded.budget);
                    self.painter.start(job, &frame, planes, budget)?;
                }
                self.route = Route::Planes;
            }
            route => self.route = route.unwrap_or_default(),
        }
        Ok(())
    }

    fn open_core(&mut self, job: &Job, rendering: Rendering) -> Result<Route> {
        let Some(frame) = self.streams.open(job.mosaic, (0, job.place))? else {
            return Ok(Route::Blank);
        };
        let [width, height] = job.mosaic.grid.visible(job.place);
        if (frame.width as usize) < width
            || (frame.height as usize) < height
            || self.streams.reshaped.is_some()
        {
            self.streams.warnings.clear();
            return Ok(Route::Planes);
        }
        let [x, y, width, height] =
            [job.columns.start, job.rows.start, job.columns.len(), job.rows.len()]
                .map(|pixels| u32::try_from(pixels).unwrap_or(u32::MAX));
        let region = Some(Region { x, y, width, height });
        self.streams
            .start_output(job.mosaic, Rendering { region, ..rendering })
            .map(|()| Route::Core)
    }

    /// Fills rows of pixels, from row `first` of the scaled piece on. No call goes back up.
    pub fn read<'a>(
        &mut self,
        mosaic: &Mosaic,
        first: usize,
        rows: impl Iterator<Item = &'a mut [u8]>,
    ) -> Result<()> {
        for (y, row) in (first..).zip(rows) {
            if let Route::Core = self.route {
                let result = self.read_core(mosaic, y, row);
                self.route = self.streams.absorb(result)?.map_or(Route::Blank, |()| Route::Core);
            }
            match self.route {
                Route::Blank => {
                    self.streams
                        .spend(Work::unpaid(Work::ROW + row.len() as u64 * Work::SAMPLE))?;
                    row.fill(0);
                }
                Route::Core => {}
                Route::Planes => {
                    self.painter.write_row(self.streams.core.level, &self.planes, y, row);
                }
            }
        }
        Ok(())
    }

    fn read_core(&mut self, mosaic: &Mosaic, y: usize, row: &mut [u8]) -> Result<()> {
        self.streams.core.skip_rows(y - self.streams.core.output_row());
        self.streams.await_rows()?;
        self.streams.core.write_row(row)?;
        self.streams.close(mosaic)
    }

    /// Decodes each layer into the planes, and returns the frame that they make.
    fn read_planes(&mut self, job: &Job) -> Result<Frame> {
        let Job { mosaic, place, .. } = *job;
        let rendering = painter::for_planes(job.rendering);
        let mut whole = mosaic.resized(mosaic.grid.visible(place));
        for layer in 0..mosaic.layers() {
            let opened = self.streams.open(mosaic, (layer, place));
            let opened =
                opened.and_then(|own| own.map(|own| fit(job, own, layer, &mut whole)).transpose());
            let frame = self.streams.absorb(opened)?.flatten();
            if layer == 0 {
                self.blank_planes(&whole, rendering, mosaic.colors.space)?;
            }
            if let Some(frame) = frame {
                let result = self.copy_layer(mosaic, &frame, layer, rendering);
                self.streams.absorb(result)?;
            }
        }
        Ok(whole)
    }

    fn blank_planes(
        &mut self,
        frame: &Frame,
        rendering: Rendering,
        space: ColorSpace,
    ) -> Result<()> {
        let layout = Layout::new(frame, rendering)?;
        self.streams.coded.budget.lengthen(&mut self.planes, frame.components.len())?;
        for (index, plane) in self.planes[..frame.components.len()].iter_mut().enumerate() {
            let (own, sample_bytes) = (layout.component(frame, index), frame.sample_bytes());
            let (width, height) = (own.width, own.height);
            plane.reshape(
                PlaneShape { width, height, padded_width: width, held_rows: height, sample_bytes },
                &mut self.streams.coded.budget,
            )?;
            self.streams
                .spend(Work::unpaid(height as u64 * (Work::ROW + width as u64 * Work::SAMPLE)))?;
            plane.fill(u16::from(space.is_chrominance(index)) << (frame.precision - 1));
        }
        Ok(())
    }

    fn copy_layer(
        &mut self,
        mosaic: &Mosaic,
        frame: &Frame,
        layer: usize,
        rendering: Rendering,
    ) -> Result<()> {
        if self.streams.reshaped.is_some() {
            let planes = &mut self.planes[layer..];
            return pour(&mut self.streams, (mosaic, rendering), frame, planes, &mut self.row);
        }
        self.streams.start_output(mosaic, rendering)?;
        let height = self.streams.core.output_layout().map_or(0, |layout| layout.height);
        while self.streams.core.output_row() < height {
            let (count, core) = (self.streams.await_rows()?, &mut self.streams.core);
            let (top, max) = (core.output_row(), frame.max_sampling().vertical());
            for ((from, to), own) in
                core.planes().iter().zip(&mut self.planes[layer..]).zip(&frame.components)
            {
                let [start, end] =
                    [top, top + count].map(|y| (y * own.sampling.vertical()).div_ceil(max));
                let bytes = from.shape().width.min(to.shape().width) * frame.sample_bytes();
                for y in start..end.min(to.shape().height) {
                    to.rows_from_mut::<u8>(y)[..bytes].copy_from_slice(&from.rows_from(y)[..bytes]);
                }
            }
            core.skip_rows(count);
        }
        self.streams.close(mosaic)
    }
}

/// Checks a layer's frame against the piece's, which the first layer gives the size that upsampling sees.
fn fit(job: &Job, frame: Frame, layer: usize, whole: &mut Frame) -> Result<Frame> {
    if !job.mosaic.separate && !frame.is_sampled_like(whole) {
        return Err(
            Cause::Malformed("a strip or tile differs from the picture in its sampling").into()
        );
    }
    if layer == 0 {
        (whole.width, whole.height) =
            (whole.width.max(frame.width), whole.height.max(frame.height));
    }
    Ok(frame)
}
