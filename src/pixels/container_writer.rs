//! Turns the planes of a tile into pixels, where a container defines the colour coding.

use std::ops::Range;

use super::colors::Converter;
use super::layout::Ratio;
use super::{Alpha, Colors, ComponentLayout, Layout, OutputParams, PixelWriter};
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Result};
use crate::image::{
    ColorSpace, PixelFormat, Plane, PlaneShape, RgbLayout, Sample, Sampling, sample_bytes,
    with_sample,
};
use crate::limits::Budget;
use crate::syntax::Frame;

/// Returns how to interpret the components. The container's details apply only in its own colour space.
fn colors(stored: Colors, params: OutputParams) -> Colors {
    match params.color_space {
        _ if matches!(params.format, None | Some(PixelFormat::Components)) => Colors::default(),
        space if space == stored.space => stored,
        space if space.components() == stored.space.components() => {
            Colors { space, alpha: stored.alpha, ..Colors::default() }
        }
        space => Colors { space, ..Colors::default() },
    }
}

fn without_extras(frame: &Frame, space: ColorSpace) -> Frame {
    let mut frame = frame.clone();
    frame.components.truncate(space.components().unwrap_or(usize::MAX));
    frame
}

/// Checks that the image can be output as `params` asks.
pub fn check_container_output(image: &Frame, stored: Colors, params: OutputParams) -> Result<()> {
    let color_space = colors(stored, params).space;
    let frame = without_extras(image, color_space);
    if frame.max_sampling() != image.max_sampling() {
        return Err(Cause::Unsupported("an extra sample that is finer than the colours").into());
    }
    PixelWriter::check(&frame, OutputParams { color_space, ..params })
}

/// Returns the parameters with which the decoder core can output the pixels directly, if it can.
#[inline(never)]
pub fn direct_params(image: &Frame, stored: Colors, params: OutputParams) -> Option<OutputParams> {
    let colors @ Colors { space, inverted, alpha, .. } = colors(stored, params);
    let count = image.components.len();
    let format = params.format.filter(|_| !inverted && !colors.needs_converter())?;
    let (format, color_space) = match (format, space, alpha, count) {
        (PixelFormat::Rgba, ColorSpace::Rgb, Alpha::Straight, 4) => {
            (PixelFormat::Components, ColorSpace::Unknown)
        }
        _ if space.components().is_some_and(|colors| colors != count) => return None,
        _ => (format, space),
    };
    Some(OutputParams { format: Some(format), color_space, level: 0, ..params })
}

/// Returns the parameters with which the decoder core outputs whole planes at the same scale.
pub fn plane_params(params: OutputParams) -> OutputParams {
    let whole = OutputParams { level: 0, region: None, enlarge_chroma: false, ..params };
    OutputParams { format: None, color_space: ColorSpace::Unknown, ..whole }
}

#[derive(Debug, Default)]
pub struct ContainerPixelWriter {
    pixels: PixelWriter,
    columns: Range<usize>,
    components: Vec<ComponentLayout>,
    colors: Colors,
    precision: u8,
    interpolates: bool,
    /// For a colour coding without a kernel: its converter, and one output row each of R, G and B.
    converter: Option<Converter>,
    converted: [Plane; 3],
    /// The component that is opacity, if the pixels have a place for it.
    alpha: Option<(usize, RgbLayout)>,
}

impl ContainerPixelWriter {
    #[inline(never)]
    pub fn start(
        &mut self,
        stored: Colors,
        params: OutputParams,
        columns: Range<usize>,
        frame: &Frame,
        planes: &mut [Plane],
        budget: &mut Budget,
    ) -> Result<()> {
        let colors = colors(stored, params);
        let whole = Layout::new(frame, plane_params(params))?;
        self.components.clear();
        (0..frame.components.len()).try_for_each(|index| {
            budget.push(&mut self.components, whole.component(frame, index))
        })?;
        self.colors = colors;
        self.precision = frame.precision;
        self.columns = columns.clone();
        self.interpolates = params.triangle_filter;

        let (mut frame, mut color_space) = (without_extras(frame, colors.space), colors.space);
        let layout = params.format.and_then(PixelFormat::rgb_layout);
        let layout = layout.filter(|layout| layout.channels == 4 && colors.alpha != Alpha::None);
        self.alpha = layout.map(|layout| (frame.components.len(), layout));
        if colors.inverted {
            for plane in &mut planes[..frame.components.len()] {
                plane.invert(0..plane.shape().height, frame.precision);
            }
        }
        self.converter = colors.needs_converter().then(|| Converter::new(colors, frame.precision));
        if self.converter.is_some() {
            let shape = PlaneShape::new(whole.width, whole.height, 1, frame.sample_bytes());
            self.converted.iter_mut().try_for_each(|plane| plane.reshape(shape, budget))?;
            frame.components.iter_mut().for_each(|component| component.sampling = Sampling::ONE);
            color_space = ColorSpace::Rgb;
        }
        let params = OutputParams { format: params.format, color_space, ..whole.params };
        let layout = Layout { columns: columns.clone(), ..Layout::new(&frame, params)? };
        self.pixels.start(&frame, &layout, budget)
    }

    pub fn write_row(&mut self, simd: SimdLevel, planes: &[Plane], y: usize, row: &mut [u8]) {
        with_sample!(sample_bytes(self.precision), T => self.write::<T>(simd, planes, y, row));
    }

    fn write<T: Sample>(&mut self, simd: SimdLevel, planes: &[Plane], y: usize, row: &mut [u8]) {
        if let Some(converter) = self.converter {
            let siting = self.interpolates.then_some(self.colors.coding.cosited);
            let readers = [0, 1, 2]
                .map(|index| reader::<T>(&planes[index], &self.components[index], siting, y));
            let mut rows = self.converted.each_mut().map(|plane| plane.row_mut::<T>(y));
            for x in self.columns.clone() {
                let rgb = converter.rgb_of(readers.each_ref().map(|read| read(x)));
                rows.iter_mut().zip(rgb).for_each(|(row, color)| row[x] = T::new(color));
            }
        }
        let sources = if self.converter.is_some() { &self.converted } else { planes };
        self.pixels.write_row(simd, sources, y, row);
        let Some((index, layout)) = self.alpha else { return };
        let ComponentLayout { across, down, .. } = &self.components[index];
        let max: i32 = (1 << self.precision) - 1;
        let opacities = planes[index].row::<T>(y * down.0 / down.1);
        for (x, pixel) in self.columns.clone().zip(T::view_mut(row).chunks_exact_mut(4)) {
            let alpha = opacities[if across.0 == across.1 { x } else { x * across.0 / across.1 }];
            pixel[if layout.alpha_first { 0 } else { 3 }] = alpha;
            if let (Alpha::Premultiplied, alpha @ 1..) = (self.colors.alpha, i64::from(alpha.get()))
            {
                for color in &mut pixel[usize::from(layout.alpha_first)..][..3] {
                    let straight = (i64::from(color.get()) * i64::from(max) + alpha / 2) / alpha;
                    *color = T::new(i32::try_from(straight).map_or(max, |value| value.min(max)));
                }
            }
        }
    }
}

/// Returns the two samples that a pixel lies between, and the weight of the second.
///
/// `siting` is whether samples are cosited. `None` picks the sample that covers the pixel.
fn neighbours(pixel: usize, ratio: Ratio, siting: Option<bool>, count: usize) -> ([usize; 2], f64) {
    let (samples, pixels) = ratio;
    let position = match siting {
        _ if samples == pixels => return ([pixel; 2], 0.0),
        None => return ([pixel * samples / pixels; 2], 0.0),
        Some(true) => 2 * pixel * samples,
        Some(false) => ((2 * pixel + 1) * samples).saturating_sub(pixels),
    };
    let small = |number: usize| f64::from(u16::try_from(number).unwrap_or(u16::MAX));
    let first = position / (2 * pixels);
    ([first, (first + 1).min(count - 1)], small(position % (2 * pixels)) / small(2 * pixels))
}

/// Returns a function from a column to the component's interpolated value in row `y`.
fn reader<'a, T: Sample>(
    plane: &'a Plane,
    layout: &'a ComponentLayout,
    siting: Option<bool>,
    y: usize,
) -> impl Fn(usize) -> f64 + 'a {
    let mix = |[first, second]: [f64; 2], weight: f64| first + (second - first) * weight;
    let (rows, down) = neighbours(y, layout.down, siting, layout.height);
    let rows = rows.map(|y| plane.row::<T>(y));
    move |x| {
        let (columns, across) = neighbours(x, layout.across, siting, layout.width);
        mix(rows.map(|row| mix(columns.map(|x| row[x].get().into()), across)), down)
    }
}
