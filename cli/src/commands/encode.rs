//! `panjpeg encode`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use panjpeg::{
    ColorSpace, Container, EncodeOptions, Encoder, Metadata, Mode, Sampling, Shape, Sink,
};

use crate::failure::{About, Failure, Result};
use crate::flags::{
    CodingFlags, ColorCodingFlags, ExtensionFlags, MetadataFlags, NitfFlags, ReadingFlags,
    SpiffFlags, TiffFlags, stored_color_space, values,
};
use crate::input::{Input, name_of};
use crate::output::{self, EncoderSink, Output};
use crate::picture::planes::Planes;
use crate::picture::{self, Alpha, Color, Picture};
use crate::{terminal, threads};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    #[value(alias = "jpg")]
    Jpeg,
    #[value(name = "jls", alias = "jpeg-ls")]
    JpegLs,
    #[value(alias = "spf")]
    Spiff,
    #[value(alias = "tif")]
    Tiff,
}

/// The first is for pipes.
const EXTENSIONS: &[(&str, Format)] = &[
    ("jpg", Format::Jpeg),
    ("jpeg", Format::Jpeg),
    ("jpe", Format::Jpeg),
    ("jfif", Format::Jpeg),
    ("jls", Format::JpegLs),
    ("spf", Format::Spiff),
    ("tif", Format::Tiff),
    ("tiff", Format::Tiff),
];

/// Encode a PNG, PNM, PAM or JPEG picture as a stream of the JPEG family
#[derive(Args)]
#[command(after_help = "Examples:
  panjpeg encode photo.png photo.jpg --quality 85 --progressive
  panjpeg encode chart.png chart.jpg --quality 95 --sampling 444
  panjpeg encode photo.png mail.jpg --max-bytes 200K
  panjpeg encode scan.pgm scan.jpg --lossless --predictor 7
  panjpeg encode scan.pgm scan.jls --near 2
  panjpeg encode map.png map.tif --tile 256 --levels 4
  pamscale 0.5 photo.ppm | panjpeg encode - half.jpg")]
pub struct Encode {
    /// The picture, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A .jpg, .jls, .spf or .tif file, or - for standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The output's format, whatever its extension
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Put a SPIFF header before the stream, as a .spf file has
    #[arg(long)]
    spiff: bool,
    /// Read the components as they are to be stored, from IN.0.pgm, IN.1.pgm, ...
    #[arg(long, conflicts_with_all = ["sampling", "orient"])]
    planes: bool,
    /// Write the tables as a stream of their own, and leave them out of OUT
    #[arg(long, value_name = "FILE")]
    write_tables: Option<PathBuf>,
    /// Another picture, as the next page of a TIFF file; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with = "planes")]
    add_page: Vec<PathBuf>,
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
    tiff: TiffFlags,
    #[command(flatten)]
    extensions: ExtensionFlags,
    #[command(flatten)]
    color_coding: ColorCodingFlags,
    #[command(flatten)]
    metadata: MetadataFlags,
    #[command(flatten)]
    directory: SpiffFlags,
    #[command(flatten)]
    nitf: NitfFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Encode {
    pub fn run(&self) -> Result<()> {
        let (format, has_own_flags) = (self.format()?, self.coding.jpeg_ls.is_used());
        if has_own_flags && matches!(format, Format::Jpeg | Format::Tiff) {
            return Err(Failure::usage(
                "the flags of JPEG-LS need a .jls or .spf file, or --format jls",
            ));
        }
        output::refuse_overwriting(&self.input, &self.output)?;
        if let Some(tables) = &self.write_tables {
            output::refuse_overwriting(&self.input, tables)?;
            if *tables == self.output {
                return Err(Failure::usage("--write-tables needs another file than OUT"));
            }
        }
        let mut options = self
            .coding
            .options(has_own_flags || format == Format::JpegLs, self.directory.mode())?;
        options.abbreviated = self.write_tables.is_some();
        if format == Format::Tiff
            && !self.spiff
            && !self.directory.is_used()
            && self.coding.profile.is_none()
        {
            options.container = Container::Tiff;
        } else if format == Format::Tiff || !self.add_page.is_empty() {
            return Err(Failure::usage(
                "--add-page needs a .tif file, and SPIFF or a profile any other",
            ));
        }
        self.add_page.iter().try_for_each(|page| output::refuse_overwriting(page, &self.output))?;
        self.tiff.apply(&mut options)?;
        self.color_coding.apply(&mut options)?;
        self.extensions.apply(&mut options, &self.reading)?;
        if self.planes { self.encode_planes(options) } else { self.encode_pixels(&options) }
    }

    fn format(&self) -> Result<Format> {
        match self.format {
            Some(format) => Ok(format),
            None if self.output == Path::new("-") && self.coding.jpeg_ls.is_used() => {
                Ok(Format::JpegLs)
            }
            None => output::format_by_extension(&self.output, EXTENSIONS),
        }
    }

    fn encode_pixels(&self, options: &EncodeOptions) -> Result<()> {
        let mut encoder = self.encoder();
        let (mut picture, first) = self.start_page(&mut encoder, 0, options.clone())?;
        self.write(&mut encoder, picture.layout.shape(), &first, |encoder, sink| {
            let mut end = feed(&mut picture, encoder, sink);
            for page in 1..=self.add_page.len() {
                if end.as_ref().is_err_and(|failure| !failure.is_damage()) {
                    break;
                }
                encoder.finish(sink)?;
                let (mut picture, _) = self.start_page(encoder, page, options.clone())?;
                end = feed(&mut picture, encoder, sink).and(end);
            }
            end
        })
    }

    /// Opens the picture of a page, which is 0 for IN, and starts the encoder on it with the options that it needs.
    fn start_page(
        &self,
        encoder: &mut Encoder,
        page: usize,
        mut options: EncodeOptions,
    ) -> Result<(Picture, EncodeOptions)> {
        let path = page.checked_sub(1).map_or(&self.input, |index| &self.add_page[index]);
        let mut picture = Picture::open(Input::open(path)?, &self.reading)?;
        options.tiff.more_pages = page < self.add_page.len();
        options.tiff.alpha = picture.layout.has_alpha
            && self.alpha == Alpha::Keep
            && options.container == Container::Tiff;
        if options.tiff.alpha {
            let own = if picture.layout.color == Color::Gray {
                ColorSpace::Gray
            } else {
                ColorSpace::Rgb
            };
            if *options.color_space.get_or_insert(own) != own {
                return Err(Failure::usage(
                    "--alpha keep stores the colours as they are, so it takes no other --color-space",
                ));
            }
        }
        if self.orient {
            picture = picture.upright();
        }
        picture = self.storable(picture, options.mode);
        if options.color_space == Some(ColorSpace::Unknown) {
            picture.layout.color = Color::Unknown;
        }
        let shape = picture.layout.shape();
        self.coding.describe_components(&mut options, shape, None)?;

        let mut metadata = std::mem::take(&mut picture.metadata);
        if self.metadata.strip {
            metadata.clear();
        }
        let stored = stored_color_space(&options, shape);
        let has_chrominance = stored.has_chrominance();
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
        let color = match stored.components() {
            Some(1) => Color::Gray,
            Some(3) => Color::Rgb,
            Some(4) => Color::Cmyk,
            _ => Color::Unknown,
        };
        picture::drop_unsuitable_profile(&mut metadata, color, &picture.name)?;
        picture::drop_picture_index(&mut metadata, &picture.name)?;
        self.annotate(encoder, metadata, options.mode)?;
        let mut started = encoder.start(shape, &options).about(&picture.name);
        if shape.width.max(shape.height) > u16::MAX.into()
            && options.mode != Mode::JpegLs
            && options.container == Container::None
            && options.tile == [0, 0]
        {
            // No flag is to blame for a picture that the format cannot hold.
            started = started.map_err(Failure::not_usage);
        }
        started.map(|()| (picture, options))
    }

    fn encode_planes(&self, mut options: EncodeOptions) -> Result<()> {
        let planes = Planes::open(&self.input, &self.reading)?;
        let mut planes = planes.map(|plane| self.storable(plane, options.mode));
        if planes.shape.channels == 3 && options.mode.is_dct() {
            options.color_space.get_or_insert(ColorSpace::YCbCr);
        }
        self.coding.describe_components(&mut options, planes.shape, Some(&planes.samplings))?;
        let mut encoder = self.encoder();
        self.annotate(&mut encoder, Metadata::default(), options.mode)?;
        encoder.start_planes(planes.shape, &options)?;
        self.write(&mut encoder, planes.shape, &options, |encoder, sink| planes.feed(encoder, sink))
    }

    fn storable(&self, picture: Picture, mode: Mode) -> Picture {
        storable(picture, &self.coding, mode, (self.alpha, self.background))
    }

    fn encoder(&self) -> Box<Encoder> {
        let mut encoder = Box::new(Encoder::new());
        encoder.set_limits(self.reading.limits());
        encoder
    }

    fn annotate(&self, encoder: &mut Encoder, mut metadata: Metadata, mode: Mode) -> Result<()> {
        encoder.use_threads(threads::launched(threads::count())?);
        self.metadata.apply(&mut metadata)?;
        let has_spiff_profile = self.coding.profile.map(|profile| profile.spiff_id.is_some());
        let is_spiff = self.spiff || has_spiff_profile.unwrap_or(self.format()? == Format::Spiff);
        self.directory.apply(
            &mut metadata,
            mode,
            is_spiff,
            &name_of(&self.input, "standard input"),
        )?;
        self.nitf.apply(&mut metadata)?;
        *encoder.metadata_mut() = metadata;
        Ok(())
    }

    /// Has `feed` give a started encoder its rows, and finishes the stream even if they were damaged.
    fn write(
        &self,
        encoder: &mut Encoder,
        shape: Shape,
        options: &EncodeOptions,
        feed: impl FnOnce(&mut Encoder, &mut (dyn Sink + Send)) -> Result<()>,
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

/// The picture without alpha, and at the precision that it is to be stored at.
pub(super) fn storable(
    mut picture: Picture,
    coding: &CodingFlags,
    mode: Mode,
    (alpha, background): (Alpha, [u8; 3]),
) -> Picture {
    let (bits, own_max) = (picture.layout.precision(), picture.layout.max_value);
    let precision = coding.precision(mode, bits);
    let max_value = picture::max_value(precision);
    // A lossless process keeps the very numbers, unless it is asked for another precision.
    let keeps_samples = !mode.is_dct() && !coding.has_precision() && precision == bits;
    if keeps_samples && own_max != max_value {
        let message = format!(
            "its samples are kept as they are, but its maxval of {own_max} becomes {max_value}"
        );
        terminal::warn(&picture.name, message);
        picture = picture.converted(own_max, alpha, background);
        picture.layout.max_value = max_value;
    }
    picture.converted(max_value, alpha, background)
}

/// Gives a started encoder all the rows of a picture.
fn feed(picture: &mut Picture, encoder: &mut Encoder, sink: &mut (dyn Sink + Send)) -> Result<()> {
    let row_bytes = picture.layout.row_bytes();
    picture.read_all(|rows| {
        encoder.write_rows(sink, rows, row_bytes, rows.len() / row_bytes)?;
        Ok(())
    })?;
    picture.finish()
}
