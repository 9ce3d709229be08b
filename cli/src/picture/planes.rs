//! A picture as one PGM file for each component: `STEM.0.pgm`, `STEM.1.pgm` and so on.

use std::path::{Path, PathBuf};

use panjpeg::{DecodeOptions, Decoder, Encoder, PlaneMut, PlaneRef, Sampling, Shape, Sink};

use super::{Color, Layout, Picture, pnm, pnm_header, resize};
use crate::failure::{About, Failure, Result};
use crate::flags::ReadingFlags;
use crate::input::Input;
use crate::output::Output;
use crate::terminal;

/// Rows of the picture that move at once. Every vertical factor divides it, so every component has
/// a whole number of rows in it.
const BAND: usize = 48;

fn path_of(stem: &Path, index: usize) -> PathBuf {
    let mut path = stem.as_os_str().to_owned();
    path.push(format!(".{index}.pgm"));
    path.into()
}

/// The rows of one component that go with a band of the picture.
struct Band {
    layout: Layout,
    /// So many of its rows stand for so many of the picture's.
    ratio: (usize, usize),
    bytes: Vec<u8>,
}

impl Band {
    fn all(planes: impl Iterator<Item = (Layout, Sampling)> + Clone) -> Vec<Self> {
        let max = planes.clone().map(|(_, sampling)| sampling.vertical()).max().unwrap_or(1);
        let band = |(layout, own): (_, Sampling)| Self {
            layout,
            ratio: (own.vertical(), max),
            bytes: Vec::new(),
        };
        planes.map(band).collect()
    }

    fn fit(&mut self, picture_rows: usize, limits: panjpeg::Limits) -> Result<()> {
        let rows = (picture_rows * self.ratio.0).div_ceil(self.ratio.1);
        resize(&mut self.bytes, self.layout.row_bytes().saturating_mul(rows), limits)
    }
}

/// The heights of the bands of a picture, from the top.
fn band_heights(height: u32) -> impl Iterator<Item = usize> {
    (0..height as usize).step_by(BAND).map(move |top| BAND.min(height as usize - top))
}

/// Writes each component of a decoder that has read its header, or the scans that it is to show.
pub fn write(
    decoder: &mut Decoder,
    input: &mut Input,
    options: &DecodeOptions,
    stem: &Path,
) -> Result<()> {
    let (shape, is_partial) = (decoder.start(options)?, decoder.scans_read() > 0);
    let mut bands = Band::all((0..shape.channels.into()).filter_map(|index| {
        let (width, height) = decoder.plane_size(index)?;
        let layout = Layout { width, height, color: Color::Gray, channels: 1, ..shape.into() };
        Some((layout, decoder.component(index)?.sampling))
    }));
    let mut outputs = Vec::new();
    for (index, band) in bands.iter().enumerate() {
        let mut output = Output::create(&path_of(stem, index))?;
        pnm_header::write(band.layout, false, &mut output).about(&output.name)?;
        outputs.push(output);
    }
    for rows in band_heights(shape.height) {
        bands.iter_mut().try_for_each(|band| band.fit(rows, decoder.limits()))?;
        let planes = bands
            .iter_mut()
            .map(|b| PlaneMut { bytes: &mut b.bytes, stride: b.layout.row_bytes() });
        decoder.read_planes(input, &mut planes.collect::<Vec<_>>(), rows)?;
        for (band, output) in bands.iter_mut().zip(&mut outputs) {
            pnm::write_rows(&mut band.bytes, band.layout, output).about(&output.name)?;
        }
        terminal::progress("decoding", decoder.rows_read().into(), shape.height.into());
    }
    for output in &mut outputs {
        std::io::Write::flush(output).about(&output.name)?;
    }
    let end = if is_partial { decoder.damage().map_or(Ok(()), Err) } else { decoder.finish(input) };
    outputs.into_iter().fold(end.map_err(Failure::from), |result, output| output.commit(result))
}

/// The components of a picture, open for reading.
pub struct Planes {
    pictures: Vec<Picture>,
    pub shape: Shape,
    pub samplings: Vec<Sampling>,
}

/// The smallest factors under which components have these lengths along one side (T.81 A.1.1).
fn factors(lengths: &[u32]) -> Option<Vec<u8>> {
    let full = u64::from(*lengths.iter().max()?);
    (1..=4).find_map(|max: u8| {
        let factor = |&length: &u32| {
            (1..=max)
                .rev()
                .find(|&own| (full * u64::from(own)).div_ceil(max.into()) == u64::from(length))
        };
        lengths.iter().map(factor).collect()
    })
}

impl Planes {
    /// Opens as many files as there are. Their sizes give the sampling factors.
    pub fn open(stem: &Path, flags: &ReadingFlags) -> Result<Self> {
        let paths = (0..255).map(|index| (index, path_of(stem, index)));
        let paths = paths.take_while(|(index, path)| *index == 0 || path.exists());
        let pictures: Vec<Picture> = paths
            .map(|(_, path)| Picture::open(Input::open(&path)?, flags))
            .collect::<Result<_>>()?;
        let first = pictures[0].layout;
        let differs =
            |p: &&Picture| (p.layout.channels, p.layout.max_value) != (1, first.max_value);
        if let Some(odd) = pictures.iter().find(differs) {
            let message = "a plane must be grey, with the same maxval as the others";
            return Err(Failure::new(message).about(&odd.name));
        }
        let (widths, heights): (Vec<_>, Vec<_>) =
            pictures.iter().map(|plane| (plane.layout.width, plane.layout.height)).unzip();
        let (across, down) = factors(&widths).zip(factors(&heights)).ok_or_else(|| {
            Failure::new("no sampling factors from 1 to 4 give the sizes of these planes")
        })?;
        let samplings = across.into_iter().zip(down).map(|(h, v)| Sampling::new(h, v));
        let [width, height] = [widths, heights].map(|sides| sides.into_iter().max().unwrap_or(1));
        let count = u8::try_from(pictures.len()).unwrap_or(u8::MAX);
        let shape = Shape::of_components(width, height, count).with_precision(first.precision());
        Ok(Self { pictures, shape, samplings: samplings.collect::<panjpeg::Result<_>>()? })
    }

    /// Changes every plane alike.
    pub fn map(mut self, change: impl Fn(Picture) -> Picture) -> Self {
        self.pictures = self.pictures.into_iter().map(change).collect();
        self.shape.precision = self.pictures[0].layout.precision();
        self
    }

    /// Gives every row to an encoder that was started for planes.
    pub fn feed(&mut self, encoder: &mut Encoder, sink: &mut dyn Sink) -> Result<()> {
        let layouts = self.pictures.iter().map(|picture| picture.layout);
        let mut bands = Band::all(layouts.zip(self.samplings.iter().copied()));
        for rows in band_heights(self.shape.height) {
            for (band, picture) in bands.iter_mut().zip(&mut self.pictures) {
                band.fit(rows, picture.limits)?;
                picture.rows.read(&mut band.bytes).about(&picture.name)?;
            }
            let planes =
                bands.iter().map(|b| PlaneRef { bytes: &b.bytes, stride: b.layout.row_bytes() });
            encoder.write_planes(sink, &planes.collect::<Vec<_>>(), rows)?;
        }
        self.pictures.iter_mut().try_for_each(Picture::finish)
    }
}
