//! Turns a row of pixels into component rows: colour conversion, then downsampling.

use arrayvec::ArrayVec;

use crate::dsp::color::{Components, Conversion, spaces};
use crate::dsp::resample;
use crate::dsp::simd::SimdLevel;
use crate::dsp::smooth::smooth;
use crate::error::{Cause, Result, in_range};
use crate::features::Feature;
use crate::image::{
    ColorSpace, PixelFormat, Plane, PlaneShape, RgbLayout, Sample, Sampling, with_sample,
};
use crate::limits::Budget;
use crate::syntax::Frame;

pub(super) const NO_CONVERSION: Cause =
    Cause::Argument("the pixel format cannot be converted to the colour space");

/// Converts rows of pixels, and downsamples them in row groups as tall as the largest vertical factor.
#[derive(Debug, Default)]
pub struct PixelReader {
    /// `None` if the pixels' channels are the components as they stand.
    conversion: Option<Conversion>,
    /// The pixel format and the colour space, if they are converted one pixel at a time.
    indirect: Option<(PixelFormat, ColorSpace)>,
    precision: u8,
    samplings: ArrayVec<Sampling, 255>,
    max: Option<Sampling>,
    /// For each component that is subsampled or smoothed, a group of its rows at full size.
    groups: Vec<Plane>,
    smoothing: u8,
    sample_bytes: usize,
    /// Whether the rows end within an MCU.
    is_padded: bool,
}

impl PixelReader {
    pub fn start(
        &mut self,
        frame: &Frame,
        format: PixelFormat,
        color_space: ColorSpace,
        smoothing: u8,
        budget: &mut Budget,
    ) -> Result<()> {
        color_space.check_components(frame.components.len())?;
        let max = frame.max_sampling();
        self.smoothing =
            in_range("the smoothing", smoothing, 0, if frame.height > 0 { 100 } else { 0 })?;
        let suits = (format == PixelFormat::Cmyk) == (color_space.components() == Some(4));
        let is_indirect = color_space.is_spiff_only() && format != PixelFormat::Components && suits;
        if is_indirect {
            Feature::SPIFF.require()?;
        }
        self.indirect = is_indirect.then_some((format, color_space));
        self.precision = frame.precision;
        self.conversion = if is_indirect { None } else { conversion(frame, format, color_space)? };
        self.max = Some(max);
        self.samplings = frame.components.iter().map(|component| component.sampling).collect();
        self.sample_bytes = frame.sample_bytes();
        budget.lengthen(&mut self.groups, frame.components.len())?;
        let shape = PlaneShape {
            width: frame.width as usize,
            height: usize::MAX,
            padded_width: frame.mcu_columns() * max.horizontal() * frame.unit_size(),
            held_rows: max.vertical() + if smoothing > 0 { 2 } else { 0 },
            sample_bytes: frame.sample_bytes(),
        };
        self.is_padded = shape.width < shape.padded_width;
        let groups = self.groups.iter_mut().zip(&self.samplings);
        let mut used = groups.filter(|&(_, &sampling)| sampling != max || smoothing > 0);
        used.try_for_each(|(group, _)| group.reshape(shape, budget))
    }

    fn group_height(&self) -> usize {
        self.max.map_or(1, Sampling::vertical)
    }

    /// For each component, the plane that takes its rows at full size.
    fn full_size<'a>(&'a mut self, planes: &'a mut [Plane]) -> impl Iterator<Item = &'a mut Plane> {
        let max = self.max.filter(|_| self.smoothing == 0);
        let pairs = planes.iter_mut().zip(&mut self.groups).zip(&self.samplings);
        pairs.map(move |((plane, group), &s)| if Some(s) == max { plane } else { group })
    }

    pub fn read_row(&mut self, simd: SimdLevel, pixels: &[u8], y: usize, planes: &mut [Plane]) {
        with_sample!(self.sample_bytes, T => self.unpack::<T>(simd, T::view(pixels), y, planes));
        self.end_row(simd, y, planes);
    }

    /// Makes row `y` a copy of the one above.
    pub fn repeat_row(&mut self, simd: SimdLevel, y: usize, planes: &mut [Plane]) {
        self.full_size(planes).for_each(|plane| plane.copy_row(y - 1, y));
        self.end_row(simd, y, planes);
    }

    /// Downsamples the group that row `y` completes. A smoothed group needs the row below it too.
    fn end_row(&self, simd: SimdLevel, y: usize, planes: &mut [Plane]) {
        let complete = y + usize::from(self.smoothing == 0);
        if complete > 0 && complete.is_multiple_of(self.group_height()) {
            self.downsample(simd, complete / self.group_height() - 1, planes);
        }
    }

    /// Completes a last group that is short, by repeating its last row.
    pub fn end_mcu_row(&mut self, simd: SimdLevel, rows: usize, planes: &mut [Plane]) {
        let end = rows.next_multiple_of(self.group_height());
        (rows..end).for_each(|y| self.repeat_row(simd, y, planes));
    }

    fn unpack<T: Sample>(&mut self, simd: SimdLevel, pixels: &[T], y: usize, planes: &mut [Plane]) {
        let (count, max) = (self.samplings.len(), (1 << self.precision) - 1);
        let conversion = self.conversion;
        let indirect = self.indirect.filter(|_| Feature::SPIFF.is_built);
        if conversion.is_some() || indirect.is_some() {
            let mut rows: [&mut [T]; 4] = Default::default();
            for (row, plane) in rows.iter_mut().zip(self.full_size(planes)) {
                *row = plane.rows_from_mut(y);
            }
            if let Some(conversion) = conversion {
                conversion.to_components(simd, pixels, &mut rows[..count]);
            } else if let Some((format, space)) = indirect {
                convert_indirectly(format, space, max, pixels, &mut rows[..count]);
            }
        } else {
            for (index, plane) in self.full_size(planes).enumerate() {
                let row = plane.row_mut::<T>(y);
                if count == 1 {
                    row[..pixels.len()].copy_from_slice(pixels);
                } else {
                    let channel = pixels[index..].iter().step_by(count);
                    row.iter_mut().zip(channel).for_each(|(to, from)| *to = *from);
                }
            }
        }
        if self.is_padded {
            self.full_size(planes).for_each(|plane| plane.pad_row::<T>(y));
        }
    }

    fn downsample(&self, simd: SimdLevel, group: usize, planes: &mut [Plane]) {
        let Some(max) = self.max else { return };
        for ((&factors, full), plane) in self.samplings.iter().zip(&self.groups).zip(planes) {
            if Feature::HAS_PIXEL_STAGES && (factors != max || self.smoothing > 0) {
                with_sample!(self.sample_bytes, T => {
                    shrink_group::<T>(simd, full, [factors, max], self.smoothing, group, plane);
                });
            }
        }
    }
}

/// Returns the bytes in one row of `frame` as pixels of `format`.
pub fn row_bytes(frame: &Frame, format: PixelFormat) -> usize {
    frame.width as usize * format.channels(frame.components.len()) * frame.sample_bytes()
}

fn convert_indirectly<T: Sample>(
    format: PixelFormat,
    space: ColorSpace,
    max: i32,
    pixels: &[T],
    rows: &mut [&mut [T]],
) {
    if (format, space) == (PixelFormat::Gray, ColorSpace::InvertedGray) {
        let pairs = rows[0].iter_mut().zip(pixels);
        return pairs.for_each(|(to, from)| *to = T::new(max - from.get()));
    }
    let channels = format.channels(0);
    let in_order = [0, 1, 2].map(|position| position % channels);
    let [a, b, c] = format.rgb_layout().map_or(in_order, RgbLayout::positions);
    for (x, pixel) in pixels.chunks_exact(channels).enumerate() {
        let samples =
            spaces::from_pixel(space, [a, b, c, channels - 1].map(|i| pixel[i].get()), max);
        rows.iter_mut().zip(samples).for_each(|(row, sample)| row[x] = T::new(sample));
    }
}

/// Downsamples one row group. Smoothing applies only at full size, or at half size in both directions.
fn shrink_group<T: Sample>(
    simd: SimdLevel,
    full: &Plane,
    [factors, max]: [Sampling; 2],
    smoothing: u8,
    group: usize,
    plane: &mut Plane,
) {
    let width = plane.shape().padded_width;
    let is_square = |side: &usize| {
        [factors.horizontal() * side, factors.vertical() * side]
            == [max.horizontal(), max.vertical()]
    };
    if smoothing > 0
        && let Some(side) = (1..=2).find(is_square)
    {
        for y in group * factors.vertical()..(group + 1) * factors.vertical() {
            let sources = (y * side..y * side + side + 2).map(|row| row.saturating_sub(1));
            let rows: ArrayVec<&[T], 4> = sources.map(|row| full.rows_from_before(row)).collect();
            let kernel = if side == 1 { smooth::<T, 1> } else { smooth::<T, 2> };
            kernel(simd, &rows, smoothing, width, plane.rows_from_mut(y));
        }
        return;
    }
    for y in 0..factors.vertical() {
        let sources = resample::covered(y, max.vertical(), factors.vertical());
        let (mut rows, count) = ([&[][..]; 4], sources.len());
        for (row, source) in rows.iter_mut().zip(sources) {
            *row = full.rows_from::<T>(group * max.vertical() + source);
        }
        let output = plane.rows_from_mut(group * factors.vertical() + y);
        let (from, to) = (max.horizontal(), factors.horizontal());
        resample::shrink(simd, &rows[..count], from, to, width, output);
    }
}

fn conversion(frame: &Frame, format: PixelFormat, space: ColorSpace) -> Result<Option<Conversion>> {
    let precision = frame.precision;
    let convert = |components, layout| Ok(Some(Conversion { components, layout, precision }));
    match (format, format.rgb_layout(), space, frame.components.len()) {
        (PixelFormat::Components, .., 3) => convert(Components::Rgb, Conversion::THREE),
        (PixelFormat::Components, .., 4) | (PixelFormat::Cmyk, _, ColorSpace::Cmyk, _) => {
            convert(Components::Four, Conversion::FOUR)
        }
        (PixelFormat::Components, ..) | (PixelFormat::Gray, _, ColorSpace::Gray, _) => Ok(None),
        (PixelFormat::Cmyk, _, ColorSpace::Ycck, _) => convert(Components::Ycck, Conversion::FOUR),
        (_, Some(layout), ColorSpace::Gray, _) => convert(Components::Luma, layout),
        (_, Some(layout), ColorSpace::YCbCr, _) => convert(Components::YCbCr, layout),
        (_, Some(layout), ColorSpace::Rgb, _) => convert(Components::Rgb, layout),
        _ => Err(NO_CONVERSION.into()),
    }
}
