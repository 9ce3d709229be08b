//! `panjpeg decode`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, value_parser};
use panjpeg::{ColorSpace, DecodeOptions, PixelFormat, Region};

use crate::failure::{About, Failure, Result};
use crate::flags::ReadingFlags;
use crate::flags::values::{self, ColorSpaceName};
use crate::input::Input;
use crate::output::{self, Output};
use crate::picture::{Picture, planes, png, pnm};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Png,
    Pgm,
    Ppm,
    Pnm,
    Pam,
}

/// The first is for pipes.
const EXTENSIONS: &[(&str, Format)] = &[
    ("pnm", Format::Pnm),
    ("png", Format::Png),
    ("pgm", Format::Pgm),
    ("ppm", Format::Ppm),
    ("pam", Format::Pam),
];

#[derive(Clone, Copy, ValueEnum)]
enum Pixels {
    #[value(alias = "grey")]
    Gray,
    Rgb,
    Cmyk,
    Components,
}

/// Decode a stream of the JPEG family to PNG or PNM
#[derive(Args)]
#[command(after_help = "Examples:
  panjpeg decode photo.jpg photo.png --orient
  panjpeg decode photo.jpg thumbnail.ppm --scale 1/8
  panjpeg decode - - < photo.jpg | pamfile")]
#[expect(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub struct Decode {
    /// The stream, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A .png, .pgm, .ppm, .pnm or .pam file, or - for PNM on standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The output's format, whatever its extension
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// What a pixel holds; components are not converted [default: as the stream and the format suggest]
    #[arg(long, ignore_case = true)]
    pixels: Option<Pixels>,
    /// Write each component unconverted and at its own size, as OUT.0.pgm, OUT.1.pgm, ...
    #[arg(long, conflicts_with_all = ["format", "pixels", "region", "orient"])]
    planes: bool,
    /// The resolution of a hierarchical stream: 0 is the full one, and each next is half the last
    #[arg(long, value_name = "N", default_value_t = 0)]
    level: u8,
    /// Scale by 1/8 to 16/8, rounding sizes up
    #[arg(long, value_name = "N/8", value_parser = values::scale)]
    scale: Option<u8>,
    /// Write only this part of the scaled picture, as it is stored
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::region)]
    region: Option<Region>,
    /// Turn the picture upright by its Exif orientation
    #[arg(long)]
    orient: bool,
    /// Decode the first thumbnail of a SPIFF file instead of its picture
    #[arg(long)]
    thumbnail: bool,
    /// Leave the metadata out of a PNG file
    #[arg(long)]
    strip: bool,
    /// Show the picture as it is after so many scans
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    stop_after_scan: Option<u32>,
    /// What the stream's components mean, if it does not say or says wrongly
    #[arg(long, value_name = "SPACE", ignore_case = true, alias = "colour-space")]
    color_space: Option<ColorSpaceName>,
    /// Repeat the samples of subsampled components instead of interpolating
    #[arg(long)]
    no_smooth_upsampling: bool,
    /// Do not estimate what an unfinished progressive stream lacks
    #[arg(long)]
    no_block_smoothing: bool,
    /// Write the indices of a JPEG-LS stream, not what its mapping tables give for them
    #[arg(long)]
    no_mapping: bool,
    /// Take the wrong default thresholds of JPEG-LS from Java's JAI, or from a codec before 2019
    #[arg(long)]
    legacy_thresholds: bool,
    /// Take JPEG-LS to be coded for the full range of its precision, whatever MAXVAL it states
    #[arg(long)]
    ignore_max_value: bool,
    /// The thresholds of a JPEG-LS stream that gives none, with 0 for a default
    #[arg(long, value_name = "T1,T2,T3", value_parser = values::thresholds)]
    thresholds: Option<[u16; 3]>,
    /// Expect 16 more bits after a lossless difference of size 16, as in DNG before version 1.1
    #[arg(long)]
    legacy_dng: bool,
    /// Have the lossless predictors read their neighbours as signed, as some writers of DICOM did
    #[arg(long)]
    signed_prediction: bool,
    /// Predict the first sample of a row of lossless MCUs as Sony's subsampled raw files do
    #[arg(long)]
    sony_prediction: bool,
    /// Write samples of up to 8 bits as 16-bit ones of the same values
    #[arg(long)]
    wide_samples: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Decode {
    pub fn run(&self) -> Result<()> {
        let format = self.output_format()?;
        output::refuse_overwriting(&self.input, &self.output)?;
        let mut input = Input::open(&self.input)?;
        let name = input.name.clone();
        if self.thumbnail {
            input = self.open_thumbnail(input).about(&name)?;
        }
        let (mut decoder, info) = self.reading.open(&mut input)?;
        while self.stop_after_scan.is_some_and(|last| decoder.scans_read() < last)
            && decoder.read_scan(&mut input).about(&name)?
        {}

        let mut options = self.options();
        let Some(format) = format else {
            return planes::write(&mut decoder, &mut input, &options, &self.output).about(&name);
        };
        let mapped = info.jpeg_ls.filter(|_| options.apply_mapping).map(|own| own.mapped_channels);
        let (stored, channels) = match (info.components, mapped) {
            (1, Some(3)) => (ColorSpace::Rgb, 3),
            (1, Some(channels @ 2..)) => (ColorSpace::Unknown, channels),
            _ => (info.color_space, info.components),
        };
        let color_space = options.color_space.unwrap_or(stored);
        let mut pixels = self.pixel_format(format, color_space, channels).about(&name)?;
        if self.pixels.is_none() && info.tiff.is_some_and(|tiff| tiff.alpha) {
            if matches!(
                (format, pixels),
                (Format::Png | Format::Pam, PixelFormat::Gray | PixelFormat::Rgb)
            ) {
                pixels = PixelFormat::Rgba;
            } else {
                crate::terminal::warn(
                    &name,
                    "its alpha was left out; a .png or .pam file holds that of grey and RGB",
                );
            }
        }
        options.format = Some(pixels);
        let mut picture = Picture::from_decoder(decoder, input, &options)?;
        if self.orient {
            picture = picture.upright();
        }
        // PNG takes its density and orientation from JFIF and Exif.
        if format == Format::Png && !self.strip {
            picture
                .metadata
                .remove_spiff()
                .unwrap_or_else(|error| crate::terminal::warn(&name, error));
        }
        if self.strip {
            picture.metadata.clear();
        }
        if picture.layout.channels == 3 && format != Format::Pam {
            picture.layout.color = crate::picture::Color::Rgb;
        }

        let mut output = Output::create(&self.output)?;
        let result = match format {
            Format::Png => png::write(picture, &mut output),
            _ => pnm::write(picture, format == Format::Pam, &mut output),
        };
        output.commit(result)
    }

    /// The first thumbnail of a file, as an input of its own.
    fn open_thumbnail(&self, input: Input) -> Result<Input> {
        let (name, file) = super::check::read(input, &self.input, self.reading.limits())?;
        let copy = tempfile::NamedTempFile::new()?;
        let thumbnail = super::info::thumbnail(&panjpeg::Metadata::read(&file)?)?;
        std::fs::write(&copy, thumbnail.ok_or(Failure::new("it has no thumbnail"))?)?;
        let mut input = Input::open(copy.path())?;
        input.name = name;
        Ok(input)
    }

    /// `None` for planes.
    fn output_format(&self) -> Result<Option<Format>> {
        match (self.planes, self.format) {
            (true, _) if self.output == Path::new("-") => {
                Err(Failure::usage("--planes writes several files, so OUT cannot be -"))
            }
            (false, None) => output::format_by_extension(&self.output, EXTENSIONS).map(Some),
            (_, format) => Ok(format),
        }
    }

    fn options(&self) -> DecodeOptions {
        let mut options = DecodeOptions::default();
        options.planes = self.planes;
        options.level = self.level;
        options.scale = self.scale.unwrap_or(options.scale);
        options.region = self.region;
        options.color_space = self.color_space.map(ColorSpace::from);
        options.smooth_upsampling = !self.no_smooth_upsampling;
        options.block_smoothing = !self.no_block_smoothing;
        options.apply_mapping = !self.no_mapping;
        options.legacy_thresholds = self.legacy_thresholds;
        options.ignore_max_value = self.ignore_max_value;
        options.thresholds = self.thresholds.unwrap_or_default();
        options.legacy_dng = self.legacy_dng;
        options.signed_prediction = self.signed_prediction;
        options.sony_prediction = self.sony_prediction;
        options.wide_samples = self.wide_samples;
        options
    }

    /// The pixels that the flags ask for, or else the most faithful ones that the format holds.
    fn pixel_format(
        &self,
        format: Format,
        stored: ColorSpace,
        components: u8,
    ) -> Result<PixelFormat> {
        let pixels = match (self.pixels, format, stored) {
            (Some(Pixels::Components), ..) | (None, _, ColorSpace::Unknown) => {
                PixelFormat::Components
            }
            (Some(Pixels::Rgb), ..) | (None, Format::Ppm, _) => PixelFormat::Rgb,
            (Some(Pixels::Gray), ..)
            | (None, Format::Pgm, _)
            | (None, _, ColorSpace::Gray | ColorSpace::InvertedGray) => PixelFormat::Gray,
            (Some(Pixels::Cmyk), ..)
            | (
                None,
                Format::Pam,
                ColorSpace::Cmyk
                | ColorSpace::Ycck
                | ColorSpace::PositiveCmyk
                | ColorSpace::PositiveYcck,
            ) => PixelFormat::Cmyk,
            (None, ..) => PixelFormat::Rgb,
        };
        match (format, pixels.channels(components.into())) {
            (Format::Png | Format::Pgm, 1)
            | (Format::Png | Format::Ppm, 3)
            | (Format::Pnm | Format::Pam, _) => Ok(pixels),
            (_, channels) => Err(Failure::usage(format!(
                "the output's format cannot hold {channels} channels; write a .pam file, or give --planes"
            ))),
        }
    }
}
