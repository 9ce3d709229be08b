//! An image as one PGM file for each component: `STEM.0.pgm`, `STEM.1.pgm` and so on.

use std::path::{Path, PathBuf};

use panjpeg::{DecodeOptions, Decoder, Encoder, PlaneMut, PlaneRef, Sampling, Shape, Sink};

use super::{Color, Image, Layout, pnm, pnm_header, resize};
use crate::failure::{About, Failure, Result};

use crate::input::Input;
use crate::output::Output;

/// Image rows per batch. Every vertical factor divides it, so every component has
/// a whole number of rows in it.
const BATCH_ROWS: usize = 48;

fn path_of(stem: &Path, index: usize) -> PathBuf {
    let mut path = stem.as_os_str().to_owned();
    path.push(format!(".{index}.pgm"));
    path.into()
}

/// One component's share of a batch of image rows.
struct PlaneBatch {
    layout: Layout,
    /// The component's vertical sampling factor, and the largest of all components.
    factor: usize,
    max_factor: usize,
    bytes: Vec<u8>,
}

impl PlaneBatch {
    fn all(planes: impl Iterator<Item = (Layout, Sampling)> + Clone) -> Vec<Self> {
        let max_factor = planes.clone().map(|(_, sampling)| sampling.vertical()).max().unwrap_or(1);
        let batch = |(layout, factor)| Self { layout, factor, max_factor, bytes: Vec::new() };
        planes.map(|(layout, sampling)| batch((layout, sampling.vertical()))).collect()
    }

    fn resize_for(&mut self, image_rows: usize, limits: panjpeg::Limits) -> Result<()> {
        let rows = (image_rows * self.factor).div_ceil(self.max_factor);
        resize(&mut self.bytes, self.layout.row_bytes().saturating_mul(rows), limits)
    }
}

fn batch_heights(height: u32) -> impl Iterator<Item = usize> {
    (0..height as usize).step_by(BATCH_ROWS).map(move |top| BATCH_ROWS.min(height as usize - top))
}

/// Writes each component to a file. The decoder has read its header, and with --stop-after-scan the requested scans.
pub fn write(
    decoder: &mut Decoder,
    input: &mut Input,
    options: &DecodeOptions,
    stem: &Path,
) -> Result<()> {
    let (shape, is_partial) = (decoder.start(options)?, decoder.scans_read() > 0);
    let mut batches = PlaneBatch::all((0..shape.channels.into()).filter_map(|index| {
        let (width, height) = decoder.plane_size(index)?;
        let layout = Layout { width, height, color: Color::Gray, channels: 1, ..shape.into() };
        Some((layout, decoder.component(index)?.sampling))
    }));
    let mut outputs = Vec::new();
    for (index, batch) in batches.iter().enumerate() {
        let mut output = Output::create(&path_of(stem, index))?;
        pnm_header::write(batch.layout, false, &mut output).about(&output.name)?;
        outputs.push(output);
    }
    for rows in batch_heights(shape.height) {
        batches.iter_mut().try_for_each(|batch| batch.resize_for(rows, decoder.limits()))?;
        let planes = batches
            .iter_mut()
            .map(|b| PlaneMut { bytes: &mut b.bytes, stride: b.layout.row_bytes() });
        decoder.read_planes(input, &mut planes.collect::<Vec<_>>(), rows)?;
        for (batch, output) in batches.iter_mut().zip(&mut outputs) {
            pnm::write_rows(&mut batch.bytes, batch.layout, output).about(&output.name)?;
        }
        let done = decoder.rows_read().into();
        input.subject.terminal.progress("decoding", done, shape.height.into());
    }
    for output in &mut outputs {
        std::io::Write::flush(output).about(&output.name)?;
    }
    let end = if is_partial { decoder.damage().map_or(Ok(()), Err) } else { decoder.finish(input) };
    outputs.into_iter().fold(end.map_err(Failure::from), |result, output| output.commit(result))
}

/// The components of an image, open for reading.
pub struct Planes {
    images: Vec<Image>,
    pub shape: Shape,
    pub samplings: Vec<Sampling>,
}

/// Returns the smallest sampling factors that give the components these widths or heights (T.81 A.1.1).
fn factors(lengths: &[u32]) -> Option<Vec<u8>> {
    let full = u64::from(*lengths.iter().max()?);
    (1..=4).find_map(|max: u8| {
        let scaled = |factor: u8| (full * u64::from(factor)).div_ceil(max.into());
        let factor = |&length: &u32| (1..=max).rev().find(|&f| scaled(f) == u64::from(length));
        lengths.iter().map(factor).collect()
    })
}

impl Planes {
    /// Opens the numbered files up to the first missing one. Their sizes give the sampling factors.
    pub fn open(stem: &Path, open: impl Fn(&Path) -> Result<Image>) -> Result<Self> {
        let paths = (0..255).map(|index| (index, path_of(stem, index)));
        let paths = paths.take_while(|(index, path)| *index == 0 || path.exists());
        let images: Vec<Image> = paths.map(|(_, path)| open(&path)).collect::<Result<_>>()?;
        let first = images[0].layout;
        let differs = |p: &&Image| (p.layout.channels, p.layout.max_value) != (1, first.max_value);
        if let Some(other) = images.iter().find(differs) {
            let message = "a plane must be grey, with the same maxval as the others";
            return Err(Failure::new(message).about(&other.subject));
        }
        let (widths, heights): (Vec<_>, Vec<_>) =
            images.iter().map(|plane| (plane.layout.width, plane.layout.height)).unzip();
        let (across, down) = factors(&widths).zip(factors(&heights)).ok_or_else(|| {
            Failure::new("no sampling factors from 1 to 4 give the sizes of these planes")
        })?;
        let samplings = across.into_iter().zip(down).map(|(h, v)| Sampling::new(h, v));
        let [width, height] = [widths, heights].map(|sides| sides.into_iter().max().unwrap_or(1));
        let count = u8::try_from(images.len()).unwrap_or(u8::MAX);
        let shape = Shape::of_components(width, height, count).with_precision(first.precision());
        Ok(Self { images, shape, samplings: samplings.collect::<panjpeg::Result<_>>()? })
    }

    pub fn map(mut self, change: impl Fn(Image) -> Image) -> Self {
        self.images = self.images.into_iter().map(change).collect();
        self.shape.precision = self.images[0].layout.precision();
        self
    }

    /// Writes all rows to an encoder that was started for planes.
    pub fn feed(&mut self, encoder: &mut Encoder, sink: &mut dyn Sink) -> Result<()> {
        let layouts = self.images.iter().map(|image| image.layout);
        let mut batches = PlaneBatch::all(layouts.zip(self.samplings.iter().copied()));
        for rows in batch_heights(self.shape.height) {
            for (batch, image) in batches.iter_mut().zip(&mut self.images) {
                batch.resize_for(rows, image.limits)?;
                image.rows.read(&mut batch.bytes).about(&image.subject)?;
            }
            let planes =
                batches.iter().map(|b| PlaneRef { bytes: &b.bytes, stride: b.layout.row_bytes() });
            encoder.write_planes(sink, &planes.collect::<Vec<_>>(), rows)?;
        }
        self.images.iter_mut().try_for_each(Image::finish)
    }
}
