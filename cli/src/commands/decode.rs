//! `panjpeg decode`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, value_parser};
use panjpeg::internal::{Loss, Outcome, first_thumbnail, ranges};
use panjpeg::{ColorSpace, DecodeOptions, Destination, Part, PixelFormat, Region};

use crate::failure::{About, Failure, Result};
use crate::flags::values::{self, COLOR_SPACES, Choices, one_of};
use crate::flags::{ArgExt, CommandExt, PartFlags, ReadingFlags};
use crate::image::{Color, Image, planes, png, pnm};
use crate::input::{Context, Input};
use crate::output::{self, Output};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Png,
    Pgm,
    Ppm,
    Pnm,
    Pam,
}

/// The first entry is the default for pipes.
const EXTENSIONS: &[(&str, Format)] = &[
    ("pnm", Format::Pnm),
    ("png", Format::Png),
    ("pgm", Format::Pgm),
    ("ppm", Format::Ppm),
    ("pam", Format::Pam),
];
const PIXEL_FORMATS: Choices<PixelFormat> = &[
    ("gray|grey", PixelFormat::Gray),
    ("rgb", PixelFormat::Rgb),
    ("rgba", PixelFormat::Rgba),
    ("cmyk", PixelFormat::Cmyk),
    ("components", PixelFormat::Components),
];

const OVERRIDES: &str = "Overrides, for files with missing or wrong parameters";

/// Decode JPEG, JPEG-LS, SPIFF or TIFF to PNG, PNM or PAM
#[derive(Args)]
#[command(everyday_flags = "scale region orient pixels strip drop")]
#[command(after_long_help = "Examples:
  panjpeg decode photo.jpg photo.png --orient
  panjpeg decode photo.jpg thumbnail.ppm --scale 1/8
  panjpeg decode - - < photo.jpg | pamfile")]
#[expect(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub struct Decode {
    /// Input file, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A .png, .pgm, .ppm, .pnm or .pam file; - for PNM on standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Output format [default: from the extension of OUT]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Output channels; rgba includes a TIFF mask, and components skips colour conversion [default: the closest that OUT holds]
    #[arg(long, ignore_case = true, value_parser = one_of(PIXEL_FORMATS))]
    pixels: Option<PixelFormat>,
    /// Write each component without conversion or upsampling, to OUT.0.pgm, OUT.1.pgm, ...
    #[arg(long, conflicts_with_all = ["format", "pixels", "region", "orient"])]
    planes: bool,
    /// Resolution level of a hierarchical stream or a pyramid, {range}; 0 is full size, and each next is half
    #[arg(long, value_name = "N", default_value_t = 0, u8_in = ranges::LEVEL)]
    level: u8,
    /// Scale by N/8, with N from {range} [default: 8/8]
    #[arg(long, value_name = "N/8", value_parser = values::scale, show_range = ranges::SCALE)]
    scale: Option<u8>,
    /// Decode only this region, measured after --scale and before --orient
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::region)]
    region: Option<Region>,
    /// Rotate upright by the Exif orientation
    #[arg(long)]
    orient: bool,
    /// Decode the thumbnail instead of the image
    #[arg(long)]
    thumbnail: bool,
    #[command(flatten)]
    parts: PartFlags,
    /// Decode only the first N scans, at least 1 [default: all]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    stop_after_scan: Option<u32>,
    /// Override the stream's colour space
    #[arg(long, value_name = "SPACE", ignore_case = true, alias = "colour-space", value_parser = one_of(COLOR_SPACES), help_heading = OVERRIDES)]
    color_space: Option<ColorSpace>,
    /// Upsample by repeating samples instead of interpolating
    #[arg(long)]
    no_smooth_upsampling: bool,
    /// Do not estimate the missing coefficients of an incomplete progressive stream
    #[arg(long)]
    no_block_smoothing: bool,
    /// Write JPEG-LS indices instead of their mapping table entries
    #[arg(long)]
    no_mapping: bool,
    /// Use the wrong default JPEG-LS thresholds of Java's JAI, and of codecs before 2019
    #[arg(long, help_heading = OVERRIDES)]
    legacy_thresholds: bool,
    /// Ignore MAXVAL in JPEG-LS, and assume the full range of the precision
    #[arg(long, help_heading = OVERRIDES)]
    ignore_max_value: bool,
    /// JPEG-LS thresholds for a stream that has none; 0 selects the standard's default [default: 0,0,0]
    #[arg(long, value_name = "T1,T2,T3", value_parser = values::thresholds, help_heading = OVERRIDES)]
    thresholds: Option<[u16; 3]>,
    /// Expect 16 extra bits after a lossless difference of category 16, as in DNG before 1.1
    #[arg(long, help_heading = OVERRIDES)]
    legacy_dng: bool,
    /// Treat samples as signed in lossless prediction, as some DICOM writers did
    #[arg(long, help_heading = OVERRIDES)]
    signed_prediction: bool,
    /// Predict the first sample of each lossless MCU row as Sony's subsampled raw files do
    #[arg(long, help_heading = OVERRIDES)]
    sony_prediction: bool,
    /// Write samples of up to 8 bits as 16-bit samples with the same values
    #[arg(long, help_heading = OVERRIDES)]
    wide_samples: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Decode {
    pub fn run(&self, context: &Context) -> Result<()> {
        let format = self.output_format()?;
        output::refuse_overwriting(&self.input, &self.output)?;
        let mut input = Input::open(&self.input, context)?;
        let subject = input.subject.clone();
        if self.thumbnail {
            input = self.open_thumbnail(input, context).about(&subject)?;
        }
        if self.orient {
            input = input.into_seekable()?;
        }
        let (mut decoder, info) = self.reading.open(&mut input)?;
        while self.stop_after_scan.is_some_and(|last| decoder.scans_read() < last)
            && decoder.read_scan(&mut input).about(&subject)?
        {}

        let mut options = self.options();
        let Some(format) = format else {
            return planes::write(&mut decoder, &mut input, &options, &self.output).about(&subject);
        };
        let mapped = info.jpeg_ls.filter(|_| options.apply_mapping).map(|ls| ls.mapped_channels);
        let (stored, channels) = match (info.components, mapped) {
            (1, Some(3)) => (ColorSpace::Rgb, 3),
            (count, Some(channels)) if channels > count => (ColorSpace::Unknown, channels),
            _ => (info.color_space, info.components),
        };
        let color_space = options.color_space.unwrap_or(stored);
        let ids = (0..).map_while(|index| decoder.component(index)).map(|component| component.id);
        let is_rgba = color_space == ColorSpace::Unknown && ids.eq(*b"RGBA");
        let mut pixels = self.pixel_format(format, color_space, channels).about(&subject)?;
        let tiff = info.tiff.filter(|_| self.pixels.is_none()).unwrap_or_default();
        let holds_alpha = matches!(format, Format::Png | Format::Pam);
        if tiff.extra_samples > u8::from(tiff.alpha) && matches!(format, Format::Pam | Format::Pnm)
        {
            pixels = PixelFormat::Components;
        } else if tiff.alpha
            && holds_alpha
            && matches!(pixels, PixelFormat::Gray | PixelFormat::Rgb)
        {
            pixels = PixelFormat::Rgba;
        } else if format != Format::Png {
            let lost =
                [(tiff.extra_samples > 0, Part::Channels), (tiff.mask && holds_alpha, Part::Mask)];
            for (_, part) in lost.into_iter().filter(|lost| lost.0) {
                input.subject.report(Loss { part, outcome: Outcome::NoPlace }.into());
            }
        }
        options.format = Some(pixels);
        let mut image =
            Image::from_decoder(decoder, input, &options, self.orient || format == Format::Png)?;
        // What PNG cannot hold goes first, so that it is neither turned nor searched for a position.
        Destination::Png.fit(&mut image.metadata, ColorSpace::Unknown).about(&subject)?;
        if self.orient {
            image = image.upright()?;
        }
        if format == Format::Png {
            self.parts.selection().apply(&mut image.metadata).about(&subject)?;
        }
        if image.layout.channels == 3 && format != Format::Pam || is_rgba {
            image.layout.color = Color::Rgb;
            image.layout.has_alpha = is_rgba;
        }

        let mut output = Output::create(&self.output)?;
        let result = match format {
            Format::Png => png::write(image, &mut output),
            _ => pnm::write(image, format == Format::Pam, &mut output),
        };
        output.commit(result)
    }

    /// Opens the thumbnail as an input.
    fn open_thumbnail(&self, input: Input, context: &Context) -> Result<Input> {
        let (subject, file) = input.into_bytes(self.reading.limits())?;
        let copy = tempfile::NamedTempFile::new()?;
        let thumbnail = first_thumbnail(&panjpeg::Metadata::read(&file)?)?;
        std::fs::write(&copy, thumbnail.ok_or(Failure::new("it has no thumbnail"))?)?;
        let mut input = Input::open(copy.path(), context)?;
        input.subject = subject;
        Ok(input)
    }

    /// Returns `None` with --planes.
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
        options.color_space = self.color_space;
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

    /// Returns the format of --pixels, or else the closest to the stream's that the output can hold.
    fn pixel_format(
        &self,
        format: Format,
        stored: ColorSpace,
        components: u8,
    ) -> Result<PixelFormat> {
        let pixels = self.pixels.unwrap_or(match (format, stored) {
            (_, ColorSpace::Unknown) => PixelFormat::Components,
            (Format::Ppm, _) => PixelFormat::Rgb,
            (Format::Pgm, _) | (_, ColorSpace::Gray | ColorSpace::InvertedGray) => {
                PixelFormat::Gray
            }
            (Format::Pam, _) if stored.components() == Some(4) => PixelFormat::Cmyk,
            _ => PixelFormat::Rgb,
        });
        match (format, pixels.channels(components.into())) {
            (Format::Png, 2 | 4) if pixels != PixelFormat::Cmyk => Ok(pixels),
            (Format::Png | Format::Pgm, 1)
            | (Format::Png | Format::Ppm, 3)
            | (Format::Pnm | Format::Pam, _) => Ok(pixels),
            (_, channels) => Err(Failure::usage(format!(
                "the output's format cannot hold {channels} channels; write a .pam file, or give --planes"
            ))),
        }
    }
}
