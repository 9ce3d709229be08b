//! From the planes of a piece to its pixels, where the container has a say in the colours.

use std::ops::Range;

use super::piece::Job;
use crate::compose::{Alpha, ColorCoding, Colors, Converter, Mosaic, invert};
use crate::decoder::pixels::PixelWriter;
use crate::decoder::{ComponentLayout, Layout, Rendering};
use crate::dsp::Level;
use crate::error::{Cause, Result};
use crate::image::{ColorSpace, PixelFormat, Plane, PlaneShape, RgbLayout, Sample, Sampling, Wide};
use crate::limits::Budget;
use crate::syntax::Frame;

/// What a rendering takes the components for. The container's details go with its own colour space only.
fn colors(mosaic: &Mosaic, rendering: Rendering) -> Colors {
    match rendering.color_space {
        _ if rendering.format.is_none_or(|format| format == PixelFormat::Components) => {
            Colors::default()
        }
        space if space == mosaic.colors.space => mosaic.colors,
        space if space.components() == mosaic.colors.space.components() => {
            Colors { space, alpha: mosaic.colors.alpha, ..Colors::default() }
        }
        space => Colors { space, ..Colors::default() },
    }
}

/// The frame without its extra samples.
fn without_extras(frame: &Frame, space: ColorSpace) -> Frame {
    let mut frame = frame.clone();
    frame.components.truncate(space.components().unwrap_or(usize::MAX));
    frame
}

/// Checks that a picture can give what a rendering asks for.
pub fn check(mosaic: &Mosaic, rendering: Rendering) -> Result<()> {
    let color_space = colors(mosaic, rendering).space;
    let frame = without_extras(&mosaic.picture, color_space);
    if frame.max_sampling() != mosaic.picture.max_sampling() {
        return Err(Cause::Unsupported("an extra sample that is finer than the colours").into());
    }
    PixelWriter::check(&frame, Rendering { color_space, ..rendering })
}

/// The rendering with which a core gives the pixels by itself, if there is one.
pub fn for_core(mosaic: &Mosaic, rendering: Rendering) -> Option<Rendering> {
    let Colors { space, inverted, alpha, coding } = colors(mosaic, rendering);
    let count = mosaic.picture.components.len();
    let format = rendering
        .format
        .filter(|_| !mosaic.separate && !inverted && coding == ColorCoding::default())?;
    let (format, color_space) = match (format, space, alpha, count) {
        (PixelFormat::Rgba, ColorSpace::Rgb, Alpha::Straight, 4) => {
            (PixelFormat::Components, ColorSpace::Unknown)
        }
        _ if space.components().is_some_and(|colors| colors != count) => return None,
        _ => (format, space),
    };
    Some(Rendering { format: Some(format), color_space, level: 0, ..rendering })
}

/// The rendering with which a core gives its whole planes at the same scale.
pub fn for_planes(rendering: Rendering) -> Rendering {
    let color_space = ColorSpace::Unknown;
    Rendering {
        format: None,
        color_space,
        level: 0,
        region: None,
        enlarge_chroma: false,
        ..rendering
    }
}

/// Makes rows of pixels.
#[derive(Debug, Default)]
pub struct Painter {
    pixels: PixelWriter,
    columns: Range<usize>,
    components: Vec<ComponentLayout>,
    colors: Colors,
    precision: u8,
    interpolates: bool,
    /// For a coding that no kernel has, with a row each of red, green and blue for it to fill.
    converter: Option<Converter>,
    converted: [Plane; 3],
    /// The component that is opacity, if the pixels have a place for it.
    alpha: Option<(usize, RgbLayout)>,
}

impl Painter {
    pub fn start(
        &mut self,
        job: &Job,
        frame: &Frame,
        planes: &mut [Plane],
        budget: &mut Budget,
    ) -> Result<()> {
        let colors = colors(job.mosaic, job.rendering);
        let whole = Layout::new(frame, for_planes(job.rendering))?;
        self.components.clear();
        (0..frame.components.len()).try_for_each(|index| {
            budget.push(&mut self.components, whole.component(frame, index))
        })?;
        (self.colors, self.precision, self.columns) =
            (colors, frame.precision, job.columns.clone());
        self.interpolates = job.rendering.triangle_filter;

        let (mut frame, mut color_space) = (without_extras(frame, colors.space), colors.space);
        let layout = job.rendering.format.and_then(PixelFormat::rgb_layout);
        let layout = layout.filter(|layout| layout.channels == 4 && colors.alpha != Alpha::None);
        self.alpha = layout.map(|layout| (frame.components.len(), layout));
        if colors.inverted {
            planes[..frame.components.len()]
                .iter_mut()
                .for_each(|plane| invert(plane, 0..plane.shape().height, frame.precision));
        }
        self.converter = (colors.coding != ColorCoding::default())
            .then(|| Converter::new(colors, frame.precision));
        if self.converter.is_some() {
            let (width, height, sample_bytes) = (whole.width, whole.height, frame.sample_bytes());
            let shape =
                PlaneShape { width, height, padded_width: width, held_rows: 1, sample_bytes };
            self.converted.iter_mut().try_for_each(|plane| plane.reshape(shape, budget))?;
            frame.components.iter_mut().for_each(|component| component.sampling = Sampling::ONE);
            color_space = ColorSpace::Rgb;
        }
        let rendering = Rendering { format: job.rendering.format, color_space, ..whole.rendering };
        let layout = Layout { columns: job.columns.clone(), ..Layout::new(&frame, rendering)? };
        self.pixels.start(&frame, &layout, budget)
    }

    fn max(&self) -> i32 {
        (1 << self.precision) - 1
    }

    pub fn write_row(&mut self, level: Level, planes: &[Plane], y: usize, row: &mut [u8]) {
        if self.precision > 8 {
            self.write::<Wide>(level, planes, y, row);
        } else {
            self.write::<u8>(level, planes, y, row);
        }
    }

    fn write<T: Sample>(&mut self, level: Level, planes: &[Plane], y: usize, row: &mut [u8]) {
        if let Some(converter) = self.converter {
            let siting = self.interpolates.then_some(self.colors.coding.cosited);
            let readers = [0, 1, 2]
                .map(|index| reader::<T>(&planes[index], &self.components[index], siting, y));
            let mut rows = self.converted.each_mut().map(|plane| plane.row_mut::<T>(y));
            for x in self.columns.clone() {
                let rgb = converter.to_rgb(readers.each_ref().map(|read| read(x)));
                rows.iter_mut().zip(rgb).for_each(|(row, color)| row[x] = T::new(color));
            }
        }
        self.pixels.write_row(
            level,
            if self.converter.is_some() { &self.converted } else { planes },
            y,
            row,
        );
        let Some((index, layout)) = self.alpha else { return };
        let (ComponentLayout { across, down, .. }, max) = (&self.components[index], self.max());
        let opacities = planes[index].row::<T>(y * down.0 / down.1);
        for (x, pixel) in self.columns.clone().zip(T::view_mut(row).chunks_exact_mut(4)) {
            let alpha = opacities[if across.0 == across.1 { x } else { x * across.0 / across.1 }];
            pixel[if layout.alpha_first { 0 } else { 3 }] = alpha;
            if let (Alpha::Premultiplied, alpha @ 1..) = (self.colors.alpha, i64::from(alpha.get()))
            {
                for color in &mut pixel[usize::from(layout.alpha_first)..][..3] {
                    let straight = (i64::from(color.get()) * i64::from(max) + alpha / 2) / alpha;
                    *color = T::new(i32::try_from(straight).map_or(max, |own| own.min(max)));
                }
            }
        }
    }
}

/// The two samples that a pixel lies between, and the weight of the second.
///
/// `siting` tells whether samples are cosited. Without it, the one that covers the pixel is taken.
fn neighbours(
    pixel: usize,
    (own, max): (usize, usize),
    siting: Option<bool>,
    count: usize,
) -> ([usize; 2], f64) {
    let position = match siting {
        _ if own == max => return ([pixel; 2], 0.0),
        None => return ([pixel * own / max; 2], 0.0),
        Some(true) => 2 * pixel * own,
        Some(false) => ((2 * pixel + 1) * own).saturating_sub(max),
    };
    let small = |number: usize| f64::from(u16::try_from(number).unwrap_or(u16::MAX));
    let first = position / (2 * max);
    ([first, (first + 1).min(count - 1)], small(position % (2 * max)) / small(2 * max))
}

/// A component's value at each pixel of row `y`.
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
