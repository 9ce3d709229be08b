//! Decodes one tile to pixels or planes, independently of all other tiles.

use std::ops::Range;

use super::streams::Streams;
use crate::error::{Cause, Result};
use crate::image::{ColorSpace, PixelFormat, Plane, PlaneShape, Region};
use crate::limits::Work;
use crate::pixels::container_writer::{ContainerPixelWriter, direct_params, plane_params};
use crate::pixels::{ComponentLayout, Layout, OutputParams};
use crate::syntax::{Component, Frame};
use crate::tiling::TileSet;
use crate::tiling::grid::Place;
use crate::tiling::tile_set::saturate;

#[derive(Clone, Debug)]
pub struct Job<'a> {
    pub tile_set: &'a TileSet,
    pub place: Place,
    /// The parameters of the whole image.
    pub params: OutputParams,
    /// Counted in the scaled tile.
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
    /// From planes that hold the whole tile.
    Planes,
}

#[derive(Debug, Default)]
pub struct TileDecoder {
    pub streams: Streams,
    /// The components, for a pass of planes.
    pub planes: Vec<Plane>,
    route: Route,
    container_writer: ContainerPixelWriter,
    /// One row of a frame that has another shape than its tile.
    row: Vec<u8>,
}

impl TileDecoder {
    /// Starts on a tile whose layers have all been loaded.
    pub fn open(&mut self, job: &Job) -> Result<()> {
        self.route = Route::Blank;
        let direct = direct_params(&job.tile_set.frame, job.tile_set.colors, job.params)
            .filter(|_| !job.tile_set.separate)
            .map(|params| self.open_core(job, params));
        let route = self.streams.absorb(direct.unwrap_or(Ok(Route::Planes)))?.unwrap_or_default();
        if let Route::Planes = route {
            self.read_planes(job)?;
        }
        self.route = route;
        Ok(())
    }

    #[inline(never)]
    fn open_core(&mut self, job: &Job, params: OutputParams) -> Result<Route> {
        if !self.streams.open(job.tile_set, 0, job.place)? {
            return Ok(Route::Blank);
        }
        let frame = self.streams.frame()?;
        let [width, height] = job.tile_set.grid.visible(job.place);
        let is_too_small = (frame.width as usize) < width || (frame.height as usize) < height;
        if is_too_small || self.streams.reshaped.is_some() {
            self.streams.warnings.clear();
            return Ok(Route::Planes);
        }
        let Job { tile_set, columns, rows, .. } = job;
        let [x, y, width, height] =
            saturate([columns.start, rows.start, columns.len(), rows.len()]);
        let params = OutputParams { region: Some(Region { x, y, width, height }), ..params };
        self.streams.start_output(tile_set, params).map(|()| Route::Core)
    }

    /// Fills rows of pixels, from row `first` of the scaled tile on. Calls must move down the tile.
    pub fn read<'a>(
        &mut self,
        tile_set: &TileSet,
        first: usize,
        rows: impl Iterator<Item = &'a mut [u8]>,
    ) -> Result<()> {
        for (y, row) in (first..).zip(rows) {
            if let Route::Core = self.route {
                let result = self.read_core(tile_set, y, row);
                self.route = self.streams.absorb(result)?.map_or(Route::Blank, |()| Route::Core);
            }
            match self.route {
                Route::Blank => {
                    self.streams.spend(blank_work(row.len(), 1))?;
                    row.fill(0);
                }
                Route::Core => {}
                Route::Planes => {
                    let simd = self.streams.core.context().simd;
                    self.container_writer.write_row(simd, &self.planes, y, row);
                }
            }
        }
        Ok(())
    }

    fn read_core(&mut self, tile_set: &TileSet, y: usize, row: &mut [u8]) -> Result<()> {
        let skipped = y - self.streams.core.renderer().next_row();
        self.streams.core.skip_rows(skipped);
        self.streams.await_rows()?;
        self.streams.core.write_row(row)?;
        self.streams.close(tile_set)
    }

    #[inline(never)]
    fn read_planes(&mut self, job: &Job) -> Result<()> {
        let Job { tile_set, place, .. } = *job;
        let params = plane_params(job.params);
        let mut whole = tile_set.resized(tile_set.grid.visible(place));
        for layer in 0..tile_set.layers() {
            let opened = self.streams.open(tile_set, layer, place).and_then(|is_present| {
                if is_present {
                    fit(job, self.streams.frame()?, layer, &mut whole)?;
                }
                Ok(is_present)
            });
            let is_open = self.streams.absorb(opened)? == Some(true);
            if layer == 0 {
                self.fill_blank(&whole, params, tile_set.colors.space)?;
            }
            if is_open {
                let result = self.copy_layer(tile_set, layer, params);
                self.streams.absorb(result)?;
            }
        }
        if job.params.format.is_none() {
            return Ok(());
        }
        let (planes, budget) = (&mut self.planes, &mut self.streams.coded.budget);
        let (colors, columns) = (tile_set.colors, job.columns.clone());
        self.container_writer.start(colors, job.params, columns, &whole, planes, budget)
    }

    #[inline(never)]
    fn fill_blank(&mut self, frame: &Frame, params: OutputParams, space: ColorSpace) -> Result<()> {
        let layout = Layout::new(frame, params)?;
        self.streams.coded.budget.lengthen(&mut self.planes, frame.components.len())?;
        for (index, plane) in self.planes[..frame.components.len()].iter_mut().enumerate() {
            let ComponentLayout { width, height, .. } = layout.component(frame, index);
            let shape = PlaneShape::new(width, height, height, frame.sample_bytes());
            plane.reshape(shape, &mut self.streams.coded.budget)?;
            self.streams.spend(blank_work(width, height))?;
            plane.fill(u16::from(space.is_chrominance(index)) << (frame.precision - 1));
        }
        Ok(())
    }

    fn copy_layer(&mut self, tile_set: &TileSet, layer: usize, params: OutputParams) -> Result<()> {
        if self.streams.reshaped.is_some() {
            return self.reshape(tile_set, layer, params);
        }

        self.streams.start_output(tile_set, params)?;
        let height = self.streams.core.renderer().layout().map_or(0, |layout| layout.height);
        while self.streams.core.renderer().next_row() < height {
            let (count, core) = (self.streams.await_rows()?, &mut self.streams.core);
            let frame = core.state().frame().ok_or(Cause::NoImage)?;
            let (top, max) = (core.renderer().next_row(), frame.max_sampling().vertical());
            let pairs = core.planes().iter().zip(&mut self.planes[layer..]);
            for ((from, to), Component { sampling, .. }) in pairs.zip(&frame.components) {
                let [start, end] =
                    [top, top + count].map(|y| (y * sampling.vertical()).div_ceil(max));
                let bytes = from.shape().width.min(to.shape().width) * frame.sample_bytes();
                for y in start..end.min(to.shape().height) {
                    to.rows_from_mut::<u8>(y)[..bytes].copy_from_slice(&from.rows_from(y)[..bytes]);
                }
            }
            core.skip_rows(count);
        }
        self.streams.close(tile_set)
    }

    /// Decodes a lossless frame that has the tile's samples in another shape, as DNG allows, and lays
    /// them out in order in the planes from `layer` on.
    ///
    /// The planes may lack the columns and rows that lie outside the image.
    fn reshape(&mut self, tile_set: &TileSet, layer: usize, params: OutputParams) -> Result<()> {
        let Self { streams, planes, row, .. } = self;
        let (expected, planes) = (streams.frame()?, &mut planes[layer..]);
        let (size, channels) = (expected.sample_bytes(), expected.components.len());
        let row_samples = expected.width as usize * channels;
        let format = Some(PixelFormat::Components);
        streams.start_output(tile_set, OutputParams { format, ..params })?;
        let Some(frame) = streams.core.state().frame() else { return Ok(()) };
        let Some(layout) = streams.core.renderer().layout() else { return Ok(()) };
        let (rows, row_bytes) = (layout.height, layout.row_bytes(frame));
        streams.coded.budget.zeroed(row, row_bytes)?;
        let (mut y, mut filled) = (0, 0);
        for _ in 0..rows {
            streams.await_rows()?;
            streams.core.write_row(row)?;
            let mut rest = &row[..];
            while !rest.is_empty() {
                let run;
                (run, rest) = rest.split_at(rest.len().min((row_samples - filled) * size));
                for (skipped, at) in (filled..filled + channels).enumerate() {
                    let plane = &mut planes[at % channels];
                    let (shape, from) = (plane.shape(), run.chunks_exact(size).skip(skipped));
                    if y < shape.height {
                        let to = &mut plane.rows_from_mut::<u8>(y)[..shape.width * size];
                        let to = to.chunks_exact_mut(size).skip(at / channels);
                        to.zip(from.step_by(channels))
                            .for_each(|(to, from)| to.copy_from_slice(from));
                    }
                }
                filled += run.len() / size;
                y += filled / row_samples;
                filled %= row_samples;
            }
        }
        streams.close(tile_set)
    }
}

fn blank_work(width: usize, height: usize) -> Work {
    Work::unpaid(height as u64 * (Work::ROW + width as u64 * Work::SAMPLE))
}

/// Checks a layer's sampling against `whole`, the tile's frame. The first layer may enlarge
/// `whole`, so that upsampling sees the coded size.
fn fit(job: &Job, frame: &Frame, layer: usize, whole: &mut Frame) -> Result<()> {
    if !job.tile_set.separate && !frame.is_sampled_like(whole) {
        let text = "a strip or tile differs from the picture in its sampling";
        return Err(Cause::Malformed(text).into());
    }
    if layer == 0 {
        whole.width = whole.width.max(frame.width);
        whole.height = whole.height.max(frame.height);
    }
    Ok(())
}
