//! `panjpeg transform`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use panjpeg::internal::Cause;
use panjpeg::{Container, Edges, Encoder, Mode, Region, Source, TransformOptions, Turn};

use crate::failure::{About, Failure, Result};
use crate::flags::{
    MetadataFlags, NitfFlags, ReadingFlags, RecodingFlags, SpiffFlags, TiffFlags, is_in_pieces,
    values,
};
use crate::input::Input;
use crate::output::{self, EncoderSink, Output};
use crate::picture::{self, Color};
use crate::terminal;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    #[value(alias = "jpg")]
    Jpeg,
    #[value(alias = "jls")]
    JpegLs,
    #[value(alias = "spf")]
    Spiff,
    #[value(alias = "tif")]
    Tiff,
}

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

#[derive(Clone, Copy, ValueEnum)]
enum Rotation {
    #[value(name = "90")]
    Quarter,
    #[value(name = "180")]
    Half,
    #[value(name = "270")]
    ThreeQuarters,
}

#[derive(Clone, Copy, ValueEnum)]
enum Flip {
    Horizontal,
    Vertical,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum EdgeChoice {
    /// Fail, and say which edge is in the way
    #[default]
    Refuse,
    /// Drop it, which loses less than one MCU
    Trim,
    /// Leave it at the right or the bottom, where it shows as a strip that is out of place
    Keep,
}

/// Turn, crop or recode a stream of the JPEG family without loss
///
/// The steps are taken in this order: --orient, --transpose or --transverse, --rotate, --flip, --crop.
#[derive(Args)]
#[command(after_help = "Examples:
  panjpeg transform photo.jpg upright.jpg --orient --edges trim
  panjpeg transform photo.jpg detail.jpg --crop 1024,512,800,600
  panjpeg transform photo.jpg web.jpg --progressive --strip")]
#[expect(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub struct Transform {
    /// The stream, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A .jpg, .jls, .spf or .tif file, or - for standard output in the input's format
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The output's format, whatever its extension
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Turn the picture upright by its Exif orientation, and reset that
    #[arg(long)]
    orient: bool,
    /// Reflect in the diagonal from the top left corner
    #[arg(long)]
    transpose: bool,
    /// Reflect in the diagonal from the top right corner
    #[arg(long, conflicts_with = "transpose")]
    transverse: bool,
    /// Rotate clockwise
    #[arg(long, value_name = "DEGREES")]
    rotate: Option<Rotation>,
    /// Exchange left and right, or top and bottom
    #[arg(long, value_name = "DIRECTION", ignore_case = true)]
    flip: Option<Flip>,
    /// What becomes of an edge that would move, if it ends within an MCU
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    edges: EdgeChoice,
    /// Keep this part of the turned picture, whose corner must be that of an MCU
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::region)]
    crop: Option<Region>,
    /// Move the crop's corner left and up to that of an MCU
    #[arg(long, requires = "crop")]
    expand_crop: bool,
    /// Keep the luminance alone
    #[arg(long, aliases = ["grey", "grayscale"])]
    gray: bool,
    #[command(flatten)]
    coding: RecodingFlags,
    #[command(flatten)]
    tiff: TiffFlags,
    #[command(flatten)]
    metadata: MetadataFlags,
    #[command(flatten)]
    directory: SpiffFlags,
    #[command(flatten)]
    nitf: NitfFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Transform {
    pub fn run(&self) -> Result<()> {
        let format = match self.format {
            None if self.output != Path::new("-") => {
                Some(output::format_by_extension(&self.output, EXTENSIONS)?)
            }
            format => format,
        };
        output::refuse_overwriting(&self.input, &self.output)?;
        let mut input = Input::open(&self.input)?;
        if input.is_tiff() && format.is_none_or(|own| own == Format::Tiff) && self.changes_nothing()
        {
            return self.rewrite(input);
        }
        let was_spiff = input.is_spiff();
        let is_spiff =
            format.map_or(was_spiff, |own| own == Format::Spiff) || self.directory.is_used();
        let keeps_coding = self.options() == TransformOptions::default()
            && self.coding == RecodingFlags::default()
            && self.tiff == TiffFlags::default()
            && self.directory.mode().is_none();
        if keeps_coding
            && (is_spiff || was_spiff)
            && !input.is_tiff()
            && format != Some(Format::Tiff)
            && self.nitf == NitfFlags::default()
            && (is_spiff || !input.has_tile_index())
        {
            return self.rewrap(input, format, is_spiff);
        }
        let name = input.name.clone();
        let (mut decoder, info) = self.reading.open(&mut input)?;
        input.shows_progress = !is_in_pieces(&info);
        if is_in_pieces(&info) && (info.levels > 1 || info.pages > 1 && self.reading.page.is_none())
        {
            terminal::warn(&name, "its other pages and reduced levels were left out");
        }

        let mut options = self.options();
        let mut kept = panjpeg::Transform::coding_of(&decoder);
        match (format, kept.mode) {
            (Some(Format::JpegLs), _) => (kept.mode, kept.arithmetic) = (Mode::JpegLs, false),
            (Some(Format::Jpeg | Format::Tiff), Mode::JpegLs) => kept.mode = Mode::Lossless,
            (Some(Format::Tiff), Mode::Progressive) => kept.mode = Mode::Sequential,
            _ => {}
        }
        match (format, kept.container) {
            // In one strip, subsampled colours are interpolated exactly as they were.
            (Some(Format::Tiff), Container::None) => {
                kept.container = Container::Tiff;
                kept.tiff.strip_rows = u32::MAX;
            }
            (Some(Format::Jpeg | Format::JpegLs), _) => {
                kept.container = Container::None;
                kept.tile = [0, 0];
            }
            _ => {}
        }
        self.tiff.apply(&mut kept)?;
        if is_spiff {
            kept.container = Container::None;
            kept.mode = self.directory.mode().unwrap_or(kept.mode);
        } else if kept.mode.is_bare() {
            kept.mode = Mode::Lossless;
            kept.arithmetic = false;
        }
        let mode = kept.mode;
        options.coding = Some(self.coding.apply(kept).about(&name)?);
        let transform = panjpeg::Transform::new(&mut decoder, &mut input, &options);
        let mut transform = transform.map_err(|error| self.advise(error)).about(&name)?;
        if self.gray {
            picture::drop_unsuitable_profile(transform.metadata_mut(), Color::Gray, &name)?;
        }
        self.metadata.apply(transform.metadata_mut())?;
        self.directory.apply(transform.metadata_mut(), mode, is_spiff, &name)?;
        self.nitf.apply(transform.metadata_mut())?;

        let (mut encoder, mut output) = (Box::new(Encoder::new()), Output::create(&self.output)?);
        encoder.set_limits(self.reading.limits());
        let result =
            transform.write(&mut decoder, &mut input, &mut encoder, &mut EncoderSink(&mut output));
        if result.is_ok()
            && !is_in_pieces(&info)
            && input.fill().is_ok_and(|rest| rest.iter().any(|&byte| byte != 0))
        {
            terminal::warn(&name, "data follows the picture, such as previews, and was left out");
        }
        output.commit(result.about(&name))
    }

    fn changes_nothing(&self) -> bool {
        self.options() == TransformOptions::default()
            && self.coding == RecodingFlags::default()
            && self.tiff == TiffFlags::default()
            && self.metadata == MetadataFlags::default()
            && self.reading.page.is_none()
    }

    /// Copies a whole TIFF file, with Compression 7 in place of 6.
    fn rewrite(&self, input: Input) -> Result<()> {
        let (name, old) = super::check::read(input, &self.input, self.reading.limits())?;
        let new = panjpeg::rewrite_tiff(&old, self.reading.limits()).about(&name)?;
        let mut output = Output::create(&self.output)?;
        let result = output.write_all(&new);
        output.commit(result.map_err(Into::into))
    }

    /// Copies the coded data into a SPIFF file, or out of one.
    fn rewrap(&self, input: Input, format: Option<Format>, is_spiff: bool) -> Result<()> {
        let (name, old) = super::check::read(input, &self.input, self.reading.limits())?;
        let mode = panjpeg::Decoder::new().read_header(&mut &old[..]).about(&name)?.mode;
        if !is_spiff
            && !mode.is_bare()
            && (mode == Mode::JpegLs) != (format == Some(Format::JpegLs))
        {
            return Err(Failure::usage(
                "the data is copied as it is, so JPEG needs a .jpg file and JPEG-LS a .jls file",
            ));
        }
        let mut metadata = panjpeg::Metadata::read(&old).about(&name)?;
        self.metadata.apply(&mut metadata)?;
        self.directory.apply(&mut metadata, mode, is_spiff, &name)?;
        let new = panjpeg::rewrap(&old, &metadata).about(&name)?;
        let mut output = Output::create(&self.output)?;
        let result = output.write_all(&new);
        output.commit(result.map_err(Into::into))
    }

    fn options(&self) -> TransformOptions {
        let diagonal = match (self.transpose, self.transverse) {
            (true, _) => Turn::Transpose,
            (_, true) => Turn::Transverse,
            _ => Turn::None,
        };
        let rotation = self.rotate.map_or(Turn::None, |rotation| match rotation {
            Rotation::Quarter => Turn::Rotate90,
            Rotation::Half => Turn::Rotate180,
            Rotation::ThreeQuarters => Turn::Rotate270,
        });
        let flip = self.flip.map_or(Turn::None, |flip| match flip {
            Flip::Horizontal => Turn::FlipHorizontal,
            Flip::Vertical => Turn::FlipVertical,
        });
        let mut options = TransformOptions::default();
        options.upright = self.orient;
        options.turn = diagonal.then(rotation).then(flip);
        options.edges = match self.edges {
            EdgeChoice::Refuse => Edges::Refuse,
            EdgeChoice::Trim => Edges::Trim,
            EdgeChoice::Keep => Edges::Keep,
        };
        options.crop = self.crop;
        options.expand_crop = self.expand_crop;
        options.gray = self.gray;
        options.strip = self.metadata.strip;
        options
    }

    /// Names the flags that get past a refusal.
    fn advise(&self, error: panjpeg::Error) -> Failure {
        let advice = match (error.cause(), self.edges) {
            (Cause::PartialEdge { .. }, EdgeChoice::Trim) => {
                "trimming would leave nothing, but --edges keep leaves it in place"
            }
            (Cause::PartialEdge { .. }, _) => {
                "drop it with --edges trim, or leave it in place with --edges keep"
            }
            (Cause::CropCorner { .. }, _) => "--expand-crop moves the corner there",
            _ => return error.into(),
        };
        Failure::new(format!("{}; {advice}", error.cause()))
    }
}
