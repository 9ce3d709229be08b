//! `panjpeg encode`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use panjpeg::{
    ColorSpace, Component, Container, Destination, EncodeOptions, Encoder, Metadata, Mode,
    Sampling, Shape, Sink,
};

use crate::failure::{About, Failure, Result};
use crate::flags::{
    CodingFlags, ColorCodingFlags, CommandExt, ExtensionFlags, MetadataFlags, NitfFlags,
    ReadingFlags, SpiffFlags, TiffFlags, stored_color_space, values,
};
use crate::image::planes::Planes;
use crate::image::{Alpha, Color, Image};
use crate::input::{Context, Input, name_of};
use crate::output::{self, EncoderSink, Output};
use crate::terminal::Subject;
use crate::threads;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    #[value(alias = "jpg")]
    Jpeg,
    #[value(name = "jls", alias = "jpeg-ls")]
    JpegLs,
    #[value(alias = "spf")]
    Spiff,
    #[value(alias = "tif")]
    Tiff,
}

/// The first entry is the default for pipes.
pub(super) const EXTENSIONS: &[(&str, Format)] = &[
    ("jpg", Format::Jpeg),
    ("jpeg", Format::Jpeg),
    ("jpe", Format::Jpeg),
    ("jfif", Format::Jpeg),
    ("mpo", Format::Jpeg),
    ("jls", Format::JpegLs),
    ("spf", Format::Spiff),
    ("tif", Format::Tiff),
    ("tiff", Format::Tiff),
    ("svs", Format::Tiff),
];

/// Encode PNG, PNM, PAM or JPEG as JPEG, JPEG-LS, SPIFF or TIFF
#[derive(Args)]
#[command(everyday_flags = "quality max-bytes sampling progressive optimize lossless strip drop")]
#[command(after_long_help = "Examples:
  panjpeg encode photo.png photo.jpg --quality 85 --progressive
  panjpeg encode chart.png chart.jpg --quality 95 --sampling 444
  panjpeg encode photo.png mail.jpg --max-bytes 200K
  panjpeg encode scan.pgm scan.jpg --lossless --predictor 7
  panjpeg encode scan.pgm scan.jls --near 2
  panjpeg encode map.png map.tif --tile 256 --levels 4
  pamscale 0.5 photo.ppm | panjpeg encode - half.jpg")]
pub struct Encode {
    /// Input image, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A .jpg, .jls, .spf or .tif file, or - for standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Output format [default: from the extension of OUT]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Write a SPIFF header, as for a .spf file
    #[arg(long)]
    spiff: bool,
    /// Read the components from IN.0.pgm, IN.1.pgm, ... and store them without conversion
    #[arg(long, conflicts_with_all = ["sampling", "orient"])]
    planes: bool,
    /// Write the tables to FILE, and OUT as an abbreviated stream
    #[arg(long, value_name = "FILE")]
    write_tables: Option<PathBuf>,
    /// Add an image as the next page of a TIFF file; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with = "planes")]
    add_page: Vec<PathBuf>,
    /// Rotate upright by the Exif orientation
    #[arg(long)]
    orient: bool,
    /// Blend transparent pixels with --background, drop the alpha channel, or keep it as a component
    #[arg(long, default_value = "blend")]
    alpha: Alpha,
    /// Colour behind transparent pixels: white, black or RRGGBB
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
    pub fn run(&self, context: &Context) -> Result<()> {
        let (format, has_jpeg_ls_flags) = (self.format()?, self.coding.jpeg_ls.is_used());
        if has_jpeg_ls_flags && matches!(format, Format::Jpeg | Format::Tiff) {
            let message = "the flags of JPEG-LS need a .jls or .spf file, or --format jls";
            return Err(Failure::usage(message));
        }
        output::refuse_overwriting(&self.input, &self.output)?;
        if let Some(tables) = &self.write_tables {
            output::refuse_overwriting(&self.input, tables)?;
            if output::is_same_file(tables, &self.output) {
                return Err(Failure::usage("--write-tables needs another file than OUT"));
            }
        }
        let is_jpeg_ls = has_jpeg_ls_flags || format == Format::JpegLs;
        let mut options = self.coding.options(is_jpeg_ls, self.directory.compression)?;
        options.abbreviated = self.write_tables.is_some();
        let asks_for_spiff = self.spiff || self.directory.is_used();
        if format == Format::Tiff && !asks_for_spiff && self.coding.profile.is_none() {
            options.container = Container::Tiff;
        } else if format == Format::Tiff || !self.add_page.is_empty() {
            let message = "--add-page needs a .tif file, and SPIFF or a profile any other";
            return Err(Failure::usage(message));
        }
        self.add_page.iter().try_for_each(|page| output::refuse_overwriting(page, &self.output))?;
        self.tiff.apply(&mut options)?;
        self.color_coding.apply(&mut options)?;
        self.extensions.apply(&mut options, &self.reading, context)?;
        let encoder = &mut self.reading.encoder();
        encoder.use_threads(threads::launched(context.threads)?);
        if self.planes {
            return self.encode_planes(encoder, options, context);
        }
        let (mut image, first) = self.start_page(encoder, 0, options.clone(), context)?;
        self.write(encoder, image.layout.shape(), &first, context, |encoder, sink| {
            let mut end = feed(&mut image, encoder, sink);
            for page in 1..=self.add_page.len() {
                if end.as_ref().is_err_and(|failure| !failure.is_damage()) {
                    break;
                }
                encoder.finish(sink)?;
                let (mut image, _) = self.start_page(encoder, page, options.clone(), context)?;
                end = feed(&mut image, encoder, sink).and(end);
            }
            end
        })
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

    /// Opens the image of a page (0 is IN), adapts the options to it, and starts the encoder.
    fn start_page(
        &self,
        encoder: &mut Encoder,
        page: usize,
        mut options: EncodeOptions,
        context: &Context,
    ) -> Result<(Image, EncodeOptions)> {
        let path = page.checked_sub(1).map_or(&self.input, |index| &self.add_page[index]);
        let mut image = self.reading.open_image(Input::open(path, context)?)?;
        options.tiff.more_pages = page < self.add_page.len();
        options.tiff.alpha = image.layout.has_alpha
            && self.alpha == Alpha::Keep
            && options.container == Container::Tiff;
        if options.tiff.alpha {
            let is_gray = image.layout.color == Color::Gray;
            let space = if is_gray { ColorSpace::Gray } else { ColorSpace::Rgb };
            if *options.color_space.get_or_insert(space) != space {
                return Err(Failure::usage(
                    "--alpha keep stores the colours as they are, so it takes no other --color-space",
                ));
            }
        }
        if self.orient {
            image = image.upright()?;
        }
        let keeps_rgba =
            image.layout.has_alpha && image.layout.channels == 4 && self.alpha == Alpha::Keep;
        image = self.coding.storable(image, options.mode, self.alpha, self.background);
        if options.color_space == Some(ColorSpace::Unknown) {
            image.layout.color = Color::Unknown;
        }
        let shape = image.layout.shape();
        self.coding.describe_components(&mut options, shape, None)?;

        if keeps_rgba
            && options.container == Container::None
            && options.mode != Mode::JpegLs
            && !options.mode.is_bare()
            && options.color_space.is_none()
        {
            // These labels tell the components from CMYK.
            options
                .components
                .resize(4, Component { id: 0, sampling: Sampling::ONE, quant_table: 0 });
            options
                .components
                .iter_mut()
                .zip(b"RGBA")
                .for_each(|(component, id)| component.id = *id);
        }

        let mut metadata = std::mem::take(&mut image.metadata);
        if options.container == Container::Tiff {
            Destination::Tiff.fit(&mut metadata, ColorSpace::Unknown).about(&image.subject)?;
        }
        self.metadata.parts.selection().apply(&mut metadata).about(&image.subject)?;
        let stored = stored_color_space(&options, shape);
        let subsamples = options.sampling.is_some_and(|sampling| sampling != Sampling::ONE);
        let is_color = shape.channels > 1 && stored != ColorSpace::Gray;
        if subsamples && is_color && !stored.has_chrominance() && options.components.is_empty() {
            image.subject.warn("--sampling has no effect, since the stream has no chrominance");
        }

        *encoder.metadata_mut() = self.annotate(metadata, options.mode, context)?;
        let mut started = encoder.start(shape, &options).about(&image.subject);
        if shape.width.max(shape.height) > u16::MAX.into()
            && options.mode != Mode::JpegLs
            && options.container == Container::None
            && options.tile == [0, 0]
        {
            // An image that is too large for the format is not a usage error.
            started = started.map_err(Failure::not_usage);
        }
        started.map(|()| (image, options))
    }

    fn encode_planes(
        &self,
        encoder: &mut Encoder,
        mut options: EncodeOptions,
        context: &Context,
    ) -> Result<()> {
        let open = |path: &Path| self.reading.open_image(Input::open(path, context)?);
        let convert =
            |plane| self.coding.storable(plane, options.mode, self.alpha, self.background);
        let mut planes = Planes::open(&self.input, open)?.map(convert);
        if planes.shape.channels == 3 && options.mode.is_dct() {
            options.color_space.get_or_insert(ColorSpace::YCbCr);
        }
        self.coding.describe_components(&mut options, planes.shape, Some(&planes.samplings))?;
        *encoder.metadata_mut() = self.annotate(Metadata::default(), options.mode, context)?;
        encoder.start_planes(planes.shape, &options)?;
        self.write(encoder, planes.shape, &options, context, |encoder, sink| {
            planes.feed(encoder, sink)
        })
    }

    fn subject(&self, context: &Context) -> Subject {
        let name = name_of(&self.input, "standard input");
        Subject {
            is_one_page: self.reading.page.is_some(),
            ..Subject::new(name, &context.terminal)
        }
    }

    /// Returns `metadata` as changed by the flags.
    fn annotate(&self, mut metadata: Metadata, mode: Mode, context: &Context) -> Result<Metadata> {
        self.metadata.apply(&mut metadata)?;
        let has_spiff_profile = self.coding.profile.map(|profile| profile.spiff_id.is_some());
        let is_spiff = self.spiff || has_spiff_profile.unwrap_or(self.format()? == Format::Spiff);
        self.directory.apply(&mut metadata, mode, is_spiff, &self.subject(context))?;
        self.nitf.apply(&mut metadata).map(|()| metadata)
    }

    /// Calls `feed` to write the rows, then finishes and commits the output, even if the input was damaged.
    fn write(
        &self,
        encoder: &mut Encoder,
        shape: Shape,
        options: &EncodeOptions,
        context: &Context,
        feed: impl FnOnce(&mut Encoder, &mut (dyn Sink + Send)) -> Result<()>,
    ) -> Result<()> {
        let mut output = Output::create(&self.output)?;
        let mut tables = self.write_tables.as_deref().map(Output::create).transpose()?;
        let subject = self.subject(context);
        let sink = &mut EncoderSink(&mut output, &subject);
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

/// Writes all rows of an image to a started encoder.
fn feed(image: &mut Image, encoder: &mut Encoder, sink: &mut (dyn Sink + Send)) -> Result<()> {
    let row_bytes = image.layout.row_bytes();
    let mut write = |rows: &[u8]| encoder.write_rows(sink, rows, row_bytes, rows.len() / row_bytes);
    image.read_all(|rows| Ok(write(rows).map(drop)?))?;
    image.finish()
}
