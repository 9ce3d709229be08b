//! From a row of pixels to the rows of components: colour conversion, then downsampling.

use arrayvec::ArrayVec;

use crate::dsp::color::{Components, Conversion};
use crate::dsp::{Level, resample};
use crate::error::{Cause, Result};
use crate::image::{ColorSpace, PixelFormat, Plane, PlaneShape, Sample, Sampling, Wide};
use crate::limits::Budget;
use crate::syntax::Frame;

/// Takes rows of pixels. They are downsampled in groups, as many as the largest vertical factor.
#[derive(Debug, Default)]
pub struct PixelReader {
    /// `None` if the pixels' channels are the components as they stand.
    conversion: Option<Conversion>,
    samplings: ArrayVec<Sampling, 255>,
    max: Option<Sampling>,
    /// For each subsampled component, a group of its rows at full size.
    groups: Vec<Plane>,
    is_wide: bool,
}

impl PixelReader {
    pub fn start(
        &mut self,
        frame: &Frame,
        format: PixelFormat,
        color_space: ColorSpace,
        budget: &mut Budget,
    ) -> Result<()> {
        if color_space.components().is_some_and(|count| count != frame.components.len()) {
            return Err(Cause::Argument(
                "the colour space does not have as many components as the frame",
            )
            .into());
        }
        let max = frame.max_sampling();
        (self.conversion, self.max) = (conversion(frame, format, color_space)?, Some(max));
        self.samplings = frame.components.iter().map(|component| component.sampling).collect();
        self.is_wide = frame.sample_bytes() == 2;
        budget.lengthen(&mut self.groups, frame.components.len())?;
        let shape = PlaneShape {
            width: frame.width as usize,
            height: usize::MAX,
            padded_width: frame.mcu_columns() * max.horizontal() * frame.unit_size(),
            held_rows: max.vertical(),
            sample_bytes: frame.sample_bytes(),
        };
        let mut subsampled =
            self.groups.iter_mut().zip(&self.samplings).filter(|&(_, &sampling)| sampling != max);
        subsampled.try_for_each(|(group, _)| group.reshape(shape, budget))
    }

    fn group_height(&self) -> usize {
        self.max.map_or(1, Sampling::vertical)
    }

    /// For each component, the plane that takes its rows at full size.
    fn full_size<'a>(&'a mut self, planes: &'a mut [Plane]) -> impl Iterator<Item = &'a mut Plane> {
        let max = self.max;
        let pairs = self.samplings.iter().zip(planes.iter_mut().zip(&mut self.groups));
        pairs.map(
            move |(&sampling, (plane, group))| if Some(sampling) == max { plane } else { group },
        )
    }

    pub fn read_row(&mut self, level: Level, pixels: &[u8], y: usize, planes: &mut [Plane]) {
        if self.is_wide {
            self.convert::<Wide>(level, Wide::view(pixels), y, planes);
        } else {
            self.convert::<u8>(level, pixels, y, planes);
        }
        if (y + 1).is_multiple_of(self.group_height()) {
            self.downsample(level, y / self.group_height(), planes);
        }
    }

    /// Completes a last group that is short, by repeating its last row.
    pub fn end_band(&mut self, level: Level, rows: usize, planes: &mut [Plane]) {
        let end = rows.next_multiple_of(self.group_height());
        if end > rows {
            self.full_size(planes)
                .for_each(|plane| (rows..end).for_each(|y| plane.copy_row(rows - 1, y)));
            self.downsample(level, rows / self.group_height(), planes);
        }
    }

    fn convert<T: Sample>(&mut self, level: Level, pixels: &[T], y: usize, planes: &mut [Plane]) {
        let count = self.samplings.len();
        if let Some(conversion) = self.conversion {
            let mut rows: ArrayVec<&mut [T], 4> =
                self.full_size(planes).map(|plane| plane.rows_from_mut(y)).collect();
            conversion.to_components(level, pixels, &mut rows);
        } else {
            for (index, plane) in self.full_size(planes).enumerate() {
                let row = plane.row_mut::<T>(y);
                if count == 1 {
                    row[..pixels.len()].copy_from_slice(pixels);
                } else {
                    row.iter_mut()
                        .zip(pixels[index..].iter().step_by(count))
                        .for_each(|(to, from)| *to = *from);
                }
            }
        }
        self.full_size(planes).for_each(|plane| plane.pad_row::<T>(y));
    }

    fn downsample(&self, level: Level, group: usize, planes: &mut [Plane]) {
        let Some(max) = self.max else { return };
        for ((&own, full), plane) in self.samplings.iter().zip(&self.groups).zip(planes) {
            if own == max {
            } else if self.is_wide {
                shrink_group::<Wide>(level, full, [own, max], group, plane);
            } else {
                shrink_group::<u8>(level, full, [own, max], group, plane);
            }
        }
    }
}

fn shrink_group<T: Sample>(
    level: Level,
    full: &Plane,
    [own, max]: [Sampling; 2],
    group: usize,
    plane: &mut Plane,
) {
    let width = plane.shape().padded_width;
    for y in 0..own.vertical() {
        let sources = y * max.vertical() / own.vertical()
            ..((y + 1) * max.vertical()).div_ceil(own.vertical());
        let rows: ArrayVec<&[T], 4> = sources.map(|row| full.rows_from(row)).collect();
        resample::shrink(
            level,
            &rows,
            max.horizontal(),
            own.horizontal(),
            width,
            plane.rows_from_mut(group * own.vertical() + y),
        );
    }
}

fn conversion(
    frame: &Frame,
    format: PixelFormat,
    color_space: ColorSpace,
) -> Result<Option<Conversion>> {
    let convert = |components, layout| {
        Ok(Some(Conversion { components, layout, precision: frame.precision }))
    };
    match (format, format.rgb_layout(), color_space, frame.components.len()) {
        (PixelFormat::Components, .., 3) => convert(Components::Rgb, Conversion::THREE),
        (PixelFormat::Components, .., 4) | (PixelFormat::Cmyk, _, ColorSpace::Cmyk, _) => {
            convert(Components::Four, Conversion::FOUR)
        }
        (PixelFormat::Components, ..) | (PixelFormat::Gray, _, ColorSpace::Gray, _) => Ok(None),
        (PixelFormat::Cmyk, _, ColorSpace::Ycck, _) => convert(Components::Ycck, Conversion::FOUR),
        (_, Some(layout), ColorSpace::Gray, _) => convert(Components::Luma, layout),
        (_, Some(layout), ColorSpace::YCbCr, _) => convert(Components::YCbCr, layout),
        (_, Some(layout), ColorSpace::Rgb, _) => convert(Components::Rgb, layout),
        _ => {
            Err(Cause::Argument("the pixel format cannot be converted to the colour space").into())
        }
    }
}
