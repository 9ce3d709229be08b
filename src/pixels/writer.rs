//! Turns component rows into a row of pixels: upsampling, then colour conversion.

use std::ops::Range;

use super::{ComponentLayout, Layout, OutputParams};
use crate::dsp::color::{self, Components, Conversion, spaces};
use crate::dsp::resample;
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Result};
use crate::features::Feature;
use crate::image::{ColorSpace, PixelFormat, Plane, PlaneShape, Sample, with_sample};
use crate::limits::Budget;
use crate::syntax::Frame;

/// How a component is brought to full size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Filter {
    Unused,
    /// Its rows are used as they are, perhaps more than once.
    Rows,
    Nearest,
    TriangleAcross,
    TriangleDown,
    TriangleBoth,
}

/// How full-size components become pixels.
#[derive(Clone, Copy, Debug, Default)]
pub enum Route {
    /// Interleaves the first `channels` components.
    #[default]
    Copy,
    /// The complement of the only component.
    Invert,
    /// Runs a conversion kernel on the components with these indices.
    Convert(Conversion, [usize; 4]),
    /// Converts one pixel at a time, for rare pairs of colour space and format.
    Indirect(PixelFormat),
}

#[derive(Debug, Default)]
pub struct PixelWriter {
    components: Vec<(Filter, ComponentLayout)>,
    route: Route,
    color_space: ColorSpace,
    precision: u8,
    channels: usize,
    /// The delivered columns, counted within the window.
    columns: Range<usize>,
    /// One upsampled row for each component.
    upsampled: Plane,
    context_rows: usize,
    minima: [u16; 4],
}

impl PixelWriter {
    /// Checks that the colour space fits the frame, and can give the format.
    pub fn check(frame: &Frame, params: OutputParams) -> Result<()> {
        params.color_space.check_components(frame.components.len())?;
        params.format.map_or(Ok(()), |format| route(frame, params.color_space, format).map(|_| ()))
    }

    pub fn start(&mut self, frame: &Frame, layout: &Layout, budget: &mut Budget) -> Result<()> {
        let OutputParams { format, color_space, triangle_filter, .. } = layout.params;
        self.components.clear();
        self.context_rows = 0;
        self.minima = layout.params.minima;
        let Some(format) = format else { return Ok(()) };
        self.route = route(frame, color_space, format)?;
        self.color_space = color_space;
        self.precision = frame.precision;
        self.channels = format.channels(frame.components.len());
        self.columns =
            layout.columns.start - layout.window.start..layout.columns.end - layout.window.start;

        // With one sample to a block there is too little to interpolate between.
        let triangle = triangle_filter && layout.unit > 1;
        for index in 0..frame.components.len() {
            let component = layout.component(frame, index);
            let ratio = |(from, to): (usize, usize)| if to % from == 0 { to / from } else { 0 };
            let is_wide = (layout.width * component.across.0).div_ceil(component.across.1) > 2;
            let filter = match (ratio(component.across), ratio(component.down)) {
                _ if component.blocks.columns.is_empty() => Filter::Unused,
                (2, 1) if triangle && is_wide => Filter::TriangleAcross,
                (2, 2) if triangle && is_wide => Filter::TriangleBoth,
                (1, 2) if triangle => Filter::TriangleDown,
                (1, _) if self.minima == [0; 4] => Filter::Rows,
                _ => Filter::Nearest,
            };
            if matches!(filter, Filter::TriangleDown | Filter::TriangleBoth) {
                self.context_rows = frame.max_sampling().vertical();
            }
            budget.push(&mut self.components, (filter, component))?;
        }
        let (width, rows) = (layout.window.len(), frame.components.len());
        let shape = PlaneShape::new(width, rows, rows, frame.sample_bytes());
        self.upsampled.reshape(shape, budget)
    }

    /// Returns the rows at each edge of an MCU row that need the neighbouring MCU row.
    ///
    /// The filter needs only one. A whole row group waits, so that MCU rows are rendered when
    /// libjpeg renders them.
    pub fn context_rows(&self) -> usize {
        self.context_rows
    }

    pub fn write_row(&mut self, simd: SimdLevel, planes: &[Plane], y: usize, pixels: &mut [u8]) {
        // A pass over raw planes has no components here, and no pixels.
        if !self.components.is_empty() {
            with_sample!(self.upsampled.shape().sample_bytes, T => self.write(simd, planes, y, T::view_mut(pixels)));
        }
    }

    fn upsample<T: Sample>(&mut self, simd: SimdLevel, planes: &[Plane], y: usize) {
        let width = self.upsampled.shape().width;
        for (index, ((filter, component), plane)) in self.components.iter().zip(planes).enumerate()
        {
            if matches!(filter, Filter::Unused | Filter::Rows) {
                continue;
            }
            let output = self.upsampled.rows_from_mut::<T>(index);
            let near = component.row_at(y);
            let is_lower = y % 2 == 1;
            let far = if is_lower {
                (near + 1).min(component.height - 1)
            } else {
                near.saturating_sub(1)
            };
            match filter {
                Filter::Unused | Filter::Rows => {}
                Filter::Nearest => {
                    let ((from, to), row) = (component.across, plane.rows_from(near));
                    resample::upsample_nearest(simd, row, from, to, &mut output[..width]);
                }
                Filter::TriangleAcross | Filter::TriangleBoth => {
                    let far =
                        (*filter == Filter::TriangleBoth).then(|| plane.rows_from_before(far));
                    let near = plane.rows_from_before(near);
                    resample::upsample_triangle(simd, near, far, component.width, output);
                }
                Filter::TriangleDown => {
                    let (near, far) = (plane.rows_from(near), plane.rows_from(far));
                    resample::upsample_triangle_vertically(
                        simd,
                        near,
                        far,
                        is_lower,
                        &mut output[..width],
                    );
                }
            }
        }
    }

    fn add_minima<T: Sample>(&mut self, max: i32) {
        for (index, minimum) in self.minima.into_iter().enumerate().take(self.components.len()) {
            for sample in self.upsampled.row_mut::<T>(index).iter_mut().filter(|_| minimum > 0) {
                *sample = T::new(max.min(sample.get() + i32::from(minimum)));
            }
        }
    }

    /// The delivered samples of a component in a row that has been upsampled.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "the calls would show on a thumbnail")]
    fn full_row<'a, T: Sample>(&'a self, planes: &'a [Plane], index: usize, y: usize) -> &'a [T] {
        let whole = match &self.components[index] {
            (Filter::Rows, component) => planes[index].rows_from(component.row_at(y)),
            _ => self.upsampled.rows_from(index),
        };
        &whole[self.columns.start..]
    }

    fn write<T: Sample>(&mut self, simd: SimdLevel, planes: &[Plane], y: usize, pixels: &mut [T]) {
        if Feature::HAS_PIXEL_STAGES {
            self.upsample::<T>(simd, planes, y);
        }
        let max = (1 << self.precision) - 1;
        if Feature::HAS_PIXEL_STAGES && self.minima != [0; 4] {
            self.add_minima::<T>(max);
        }
        let row = |index: usize| self.full_row::<T>(planes, index, y);
        let channels = self.channels;
        match self.route {
            Route::Convert(conversion, components) => {
                let mut rows = [self.full_row(planes, 0, y); 4];
                for (row, index) in rows.iter_mut().zip(components).filter(|&(_, i)| i > 0) {
                    *row = self.full_row(planes, index, y);
                }
                conversion.to_pixels(simd, rows, pixels);
            }
            Route::Invert => {
                pixels.iter_mut().zip(row(0)).for_each(|(to, from)| *to = T::new(max - from.get()));
            }
            Route::Copy if channels == 1 => pixels.copy_from_slice(&row(0)[..pixels.len()]),
            Route::Copy => {
                for index in 0..channels {
                    let channel = pixels[index..].iter_mut().step_by(channels);
                    channel.zip(row(index)).for_each(|(to, from)| *to = *from);
                }
            }
            Route::Indirect(_) if !Feature::HAS_PIXEL_STAGES => {}
            Route::Indirect(format) => {
                let rows = [0, 1, 2, 3].map(|index| row(index.min(self.components.len() - 1)));
                for (x, pixel) in pixels.chunks_exact_mut(channels).enumerate() {
                    self.write_indirect(rows.map(|row| row[x].get()), format, pixel);
                }
            }
        }
    }

    fn write_indirect<T: Sample>(&self, samples: [i32; 4], format: PixelFormat, pixel: &mut [T]) {
        let max = (1 << self.precision) - 1;
        if format == PixelFormat::Cmyk {
            let cmyk = spaces::to_cmyk(self.color_space, samples, max);
            return pixel.copy_from_slice(&cmyk.map(T::new));
        }
        let rgb = spaces::to_rgb(self.color_space, samples, max);
        if let Some(layout) = format.rgb_layout() {
            pixel.fill(T::new(max));
            let colors = layout.positions().into_iter().zip(rgb);
            colors.for_each(|(position, color)| pixel[position] = T::new(color));
        } else {
            pixel[0] = T::new(color::luma(rgb));
        }
    }
}

fn route(frame: &Frame, color_space: ColorSpace, format: PixelFormat) -> Result<Route> {
    use ColorSpace::{Cmyk, Gray, Rgb, Unknown, YCbCr, Ycck};
    let convert = |components, layout, rows| {
        Route::Convert(Conversion { components, layout, precision: frame.precision }, rows)
    };
    let three = |components, layout| convert(components, layout, [0, 1, 2, 0]);
    let four = |components| convert(components, Conversion::FOUR, [0, 1, 2, 3]);
    Ok(match (format, format.rgb_layout(), color_space, frame.components.len()) {
        (PixelFormat::Components, .., 3) => three(Components::Rgb, Conversion::THREE),
        (PixelFormat::Components, .., 4) | (PixelFormat::Cmyk, _, Cmyk, _) => {
            four(Components::Four)
        }
        (PixelFormat::Components, ..) | (PixelFormat::Gray, _, Gray | YCbCr, _) => Route::Copy,
        (PixelFormat::Cmyk, _, Ycck, _) => four(Components::Ycck),
        (PixelFormat::Gray, _, ColorSpace::InvertedGray, _) => Route::Invert,
        (PixelFormat::Cmyk, _, ColorSpace::PositiveCmyk | ColorSpace::PositiveYcck, _) => {
            Route::Indirect(format)
        }
        (PixelFormat::Cmyk, ..) => {
            return Err(Cause::Unsupported("making CMYK from a picture without inks").into());
        }
        (_, _, Unknown, _) => {
            let text = "the components have no known meaning, so only they themselves can be had";
            return Err(Cause::Argument(text).into());
        }
        (_, Some(layout), Gray, _) => convert(Components::Rgb, layout, [0; 4]),
        (_, Some(layout), Rgb, _) => three(Components::Rgb, layout),
        (_, Some(layout), YCbCr, _) => three(Components::YCbCr, layout),
        _ => Route::Indirect(format),
    })
}

impl ComponentLayout {
    /// The component's row that lies under a row of pixels.
    #[inline]
    fn row_at(&self, y: usize) -> usize {
        match self.down {
            (from, to) if to == from => y,
            (from, to) if to == 2 * from => y / 2,
            (from, to) => resample::nearest(y, from, to),
        }
    }
}
