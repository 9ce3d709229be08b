//! `panjpeg encode`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use panjpeg::{ColorSpace, EncodeOptions, Encoder, Metadata, Mode, Sampling, Shape, Sink};

use crate::failure::{About, Failure, Result};
use crate::flags::{CodingFlags, MetadataFlags, ReadingFlags, stored_color_space, values};
use crate::input::Input;
use crate::output::{self, EncoderSink, Output};
use crate::picture::planes::Planes;
use crate::picture::{self, Alpha, Color, Picture};
use crate::terminal;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    #[value(alias = "jpg")]
    Jpeg,
}

/// The first is for pipes.
const EXTENSIONS: &[(&str, Format)] =
    &[("jpg", Format::Jpeg), ("jpeg", Format::Jpeg), ("jpe", Format::Jpeg), ("jfif", Format::Jpeg)];

/// Encode a PNG, PNM, PAM or JPEG picture as a stream of the JPEG family
#[derive(Args)]
#[command(after_help = "Examples:
  panjpeg encode photo.png photo.jpg --quality 85 --progressive
  panjpeg encode chart.png chart.jpg --quality 95 --sampling 444
  panjpeg encode scan.pgm scan.jpg --lossless --predictor 7
  pamscale 0.5 photo.ppm | panjpeg encode - half.jpg")]
pub struct Encode {
    /// The picture, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A .jpg file, or - for standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The output's format, whatever its extension
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Read the components as they are to be stored, from IN.0.pgm, IN.1.pgm, ...
    #[arg(long, conflicts_with_all = ["sampling", "orient"])]
    planes: bool,
    /// Write the tables as a stream of their own, and leave them out of OUT
    #[arg(long, value_name = "FILE")]
    write_tables: Option<PathBuf>,
    /// Turn the picture upright by its Exif orientation
    #[arg(long)]
    orient: bool,
    /// What becomes of transparency
    #[arg(long, value_enum, default_value_t)]
    alpha: Alpha,
    /// The colour under transparent pixels: white, black or RRGGBB
    #[arg(long, value_name = "COLOR", default_value = "white", value_parser = values::color)]
    background: [u8; 3],
    #[command(flatten)]
    coding: CodingFlags,
    #[command(flatten)]
    metadata: MetadataFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Encode {
    pub fn run(&self) -> Result<()> {
        let format = self
            .format
            .map_or_else(|| output::format_by_extension(&self.output, EXTENSIONS), Ok)?;
        output::refuse_overwriting(&self.input, &self.output)?;
        if let Some(tables) = &self.write_tables {
            output::refuse_overwriting(&self.input, tables)?;
            if *tables == self.output {
                return Err(Failure::usage("--write-tables needs another file than OUT"));
            }
        }
        let mut options = match format {
            Format::Jpeg => self.coding.options()?,
        };
        options.abbreviated = self.write_tables.is_some();
        if self.planes { self.encode_planes(options) } else { self.encode_pixels(options) }
    }

    fn encode_pixels(&self, mut options: EncodeOptions) -> Result<()> {
        let mut picture = Picture::open(Input::open(&self.input)?, &self.reading)?;
        if self.orient {
            picture = picture.upright()?;
        }
        picture = self.storable(picture, options.mode);
        if options.color_space == Some(ColorSpace::Unknown) {
            picture.layout.color = Color::Unknown;
        }
        let (shape, row_bytes) = (picture.layout.shape(), picture.layout.row_bytes());
        self.coding.describe_components(&mut options, shape, None)?;

        let mut metadata = std::mem::take(&mut picture.metadata);
        if self.metadata.strip {
            metadata.clear();
        }
        let stored = stored_color_space(&options, shape);
        let has_chrominance = matches!(stored, ColorSpace::YCbCr | ColorSpace::Ycck);
        let subsamples = options.sampling.is_some_and(|sampling| sampling != Sampling::ONE);
        if subsamples
            && !has_chrominance
            && options.components.is_empty()
            && shape.channels > 1
            && stored != ColorSpace::Gray
        {
            terminal::warn(
                &picture.name,
                "--sampling has no effect, since the stream has no chrominance",
            );
        }
        let color = match stored {
            ColorSpace::Gray => Color::Gray,
            ColorSpace::Rgb | ColorSpace::YCbCr => Color::Rgb,
            ColorSpace::Cmyk | ColorSpace::Ycck => Color::Cmyk,
            _ => Color::Unknown,
        };
        picture::drop_unsuitable_profile(&mut metadata, color, &picture.name)?;
        picture::drop_picture_index(&mut metadata, &picture.name)?;
        let mut encoder = self.encoder(metadata)?;
        let mut started = encoder.start(shape, &options).about(&picture.name);
        if shape.width.max(shape.height) > u16::MAX.into() {
            // No flag is to blame for a picture that the format cannot hold.
            started = started.map_err(Failure::not_usage);
        }
        started?;
        self.write(&mut encoder, shape, &options, |encoder, sink| {
            picture.read_all(|rows| {
                encoder.write_rows(sink, rows, row_bytes, rows.len() / row_bytes)?;
                Ok(())
            })?;
            picture.finish()
        })
    }

    fn encode_planes(&self, mut options: EncodeOptions) -> Result<()> {
        let planes = Planes::open(&self.input, &self.reading)?;
        let mut planes = planes.map(|plane| self.storable(plane, options.mode));
        if planes.shape.channels == 3 && options.mode.is_dct() {
            options.color_space.get_or_insert(ColorSpace::YCbCr);
        }
        self.coding.describe_components(&mut options, planes.shape, Some(&planes.samplings))?;
        let mut encoder = self.encoder(Metadata::default())?;
        encoder.start_planes(planes.shape, &options)?;
        self.write(&mut encoder, planes.shape, &options, |encoder, sink| planes.feed(encoder, sink))
    }

    /// The picture without alpha, and at the precision that it is to be stored at.
    fn storable(&self, mut picture: Picture, mode: Mode) -> Picture {
        let (bits, own_max) = (picture.layout.precision(), picture.layout.max_value);
        let precision = self.coding.precision(mode, bits);
        let max_value = picture::max_value(precision);
        // A lossless process keeps the very numbers, unless it is asked for another precision.
        let keeps_samples = !mode.is_dct() && !self.coding.has_precision() && precision == bits;
        if keeps_samples && own_max != max_value {
            let message = format!(
                "its samples are kept as they are, but its maxval of {own_max} becomes {max_value}"
            );
            terminal::warn(&picture.name, message);
            picture = picture.converted(own_max, self.alpha, self.background);
            picture.layout.max_value = max_value;
        }
        picture.converted(max_value, self.alpha, self.background)
    }

    fn encoder(&self, mut metadata: Metadata) -> Result<Box<Encoder>> {
        let mut encoder = Box::new(Encoder::new());
        encoder.set_limits(self.reading.limits());
        self.metadata.apply(&mut metadata)?;
        *encoder.metadata_mut() = metadata;
        Ok(encoder)
    }

    /// Has `feed` give a started encoder its rows, and finishes the stream even if they were damaged.
    fn write(
        &self,
        encoder: &mut Encoder,
        shape: Shape,
        options: &EncodeOptions,
        feed: impl FnOnce(&mut Encoder, &mut dyn Sink) -> Result<()>,
    ) -> Result<()> {
        let mut output = Output::create(&self.output)?;
        let mut tables = self.write_tables.as_deref().map(Output::create).transpose()?;
        let sink = &mut EncoderSink(&mut output);
        let result = match feed(encoder, sink) {
            Err(failure) if !failure.is_damage() => Err(failure),
            end => encoder.finish(sink).map_err(Into::into).and(end),
        };
        if let Some(file) = &mut tables {
            encoder.start_tables(shape, options)?;
            encoder.finish(file).about(&file.name)?;
        }
        let result = output.commit(result);
        match tables {
            Some(tables) => tables.commit(result),
            None => result,
        }
    }
}
