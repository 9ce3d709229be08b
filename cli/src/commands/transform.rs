//! `panjpeg transform`.

use std::path::{Path, PathBuf};

use clap::Args;
use panjpeg::internal::{Cause, ranges};
use panjpeg::{Container, Decoder, Edges, Mode, Region, TransformOptions, Turn};

use super::encode::{EXTENSIONS, Format};
use crate::failure::{About, Failure, Result};
use crate::flags::values::{self, Choices, one_of};
use crate::flags::{
    ArgExt, CommandExt, MetadataFlags, NitfFlags, ReadingFlags, RecodingFlags, SpiffFlags,
    TiffFlags,
};
use crate::image::jpeg::has_strips_or_tiles;

use crate::input::{Context, Input};
use crate::output::{self, EncoderSink, Output};

const ROTATIONS: Choices<Turn> =
    &[("90|-270", Turn::Rotate90), ("180|-180", Turn::Rotate180), ("270|-90", Turn::Rotate270)];
const FLIPS: Choices<Turn> =
    &[("horizontal", Turn::FlipHorizontal), ("vertical", Turn::FlipVertical)];
const EDGES: Choices<Edges> =
    &[("refuse", Edges::Refuse), ("trim", Edges::Trim), ("keep", Edges::Keep)];

/// Rotate, crop or recode a file without loss
///
/// The order is: --orient, --transpose or --transverse, --rotate, --flip, --crop.
#[derive(Args)]
#[command(everyday_flags = "orient rotate flip crop edges progressive strip drop")]
#[command(after_long_help = "Examples:
  panjpeg transform photo.jpg upright.jpg --orient --edges trim
  panjpeg transform photo.jpg detail.jpg --crop 1024,512,800,600
  panjpeg transform photo.jpg web.jpg --progressive --strip")]
#[expect(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub struct Transform {
    /// Input file, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A .jpg, .jls, .spf, .tif or .svs file, or - for standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Output format [default: from the extension of OUT, or the input's if OUT is -]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Rotate upright by the Exif orientation, and reset it
    #[arg(long)]
    orient: bool,
    /// Mirror across the diagonal from the top left corner
    #[arg(long)]
    transpose: bool,
    /// Mirror across the diagonal from the top right corner
    #[arg(long, conflicts_with = "transpose")]
    transverse: bool,
    /// Rotate clockwise
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = one_of(ROTATIONS))]
    rotate: Option<Turn>,
    /// Mirror
    #[arg(long, value_name = "WAY", ignore_case = true, value_parser = one_of(FLIPS))]
    flip: Option<Turn>,
    /// If partial MCUs at an edge would move: fail, drop them, or leave them in place
    #[arg(long, value_name = "HOW", default_value = "refuse", ignore_case = true, value_parser = one_of(EDGES))]
    edges: Edges,
    /// Keep this region; X,Y must be an MCU's corner
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::region)]
    crop: Option<Region>,
    /// Move the corner of --crop left and up to an MCU boundary
    #[arg(long, requires = "crop")]
    expand_crop: bool,
    /// Keep only the luminance component
    #[arg(long, aliases = ["grey", "grayscale"])]
    gray: bool,
    /// Start from this level of a pyramid, {range}; 0 is full size
    #[arg(long, value_name = "N", default_value_t = 0, u8_in = ranges::LEVEL)]
    level: u8,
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
    pub fn run(&self, context: &Context) -> Result<()> {
        let format = match self.format {
            None if self.output != Path::new("-") => {
                Some(output::format_by_extension(&self.output, EXTENSIONS)?)
            }
            format => format,
        };
        output::refuse_overwriting(&self.input, &self.output)?;
        let mut input = Input::open(&self.input, context)?;
        let mut options = self.options();
        let is_copy = options == TransformOptions::default()
            && !self.metadata.parts.selection().strip
            && self.coding == RecodingFlags::default()
            && self.tiff == TiffFlags::default();
        options.whole_file = !input.is_tiff() || self.reading.page.is_none();
        options.copy_tiles = self.coding == RecodingFlags::default();
        let is_plain = self.metadata == MetadataFlags::default()
            && self.directory == SpiffFlags::default()
            && self.nitf == NitfFlags::default();
        if is_copy
            && is_plain
            && options.whole_file
            && input.is_tiff()
            && matches!(format, None | Some(Format::Tiff))
        {
            // This needs no page that can be decoded.
            let mut decoder = self.reading.decoder(&mut input)?;
            let transform = panjpeg::Transform::new(&mut decoder, &mut input, &options)
                .about(&input.subject)?;
            return self.write(transform, &mut decoder, &mut input);
        }
        let selection = self.metadata.parts.selection();
        options.strip = selection.strip;
        options.keep = selection.keep;
        options.drop = selection.drop;
        let was_spiff = input.is_spiff();
        let names_spiff = format.map_or(was_spiff, |format| format == Format::Spiff);
        let is_spiff = names_spiff || self.directory.is_used();
        if is_copy
            && self.directory.compression.is_none()
            && (is_spiff || was_spiff)
            && !input.is_tiff()
            && format != Some(Format::Tiff)
            && self.nitf == NitfFlags::default()
            && (is_spiff || !input.has_tile_index())
        {
            return self.rewrap(input, format, names_spiff);
        }
        let subject = input.subject.clone();
        let (mut decoder, info) = self.reading.open(&mut input)?;
        input.shows_progress = !has_strips_or_tiles(&info);

        let mut coding = panjpeg::Transform::coding_of(&decoder);
        match (format, coding.mode) {
            (Some(Format::JpegLs), _) => {
                coding.mode = Mode::JpegLs;
                coding.arithmetic = false;
            }
            (Some(Format::Jpeg | Format::Tiff), Mode::JpegLs) => coding.mode = Mode::Lossless,
            (Some(Format::Tiff), Mode::Progressive) => coding.mode = Mode::Sequential,
            _ => {}
        }
        match (format, coding.container) {
            // With a single strip, chroma upsampling gives the same pixels as before.
            (Some(Format::Tiff), Container::None) => {
                coding.container = Container::Tiff;
                coding.tiff.strip_rows = u32::MAX;
            }
            (Some(Format::Jpeg | Format::JpegLs), _) => {
                coding.container = Container::None;
                coding.tile = [0, 0];
            }
            _ => {}
        }
        self.tiff.apply(&mut coding)?;
        if is_spiff {
            coding.container = Container::None;
            coding.mode = self.directory.compression.unwrap_or(coding.mode);
        } else if coding.mode.is_bare() {
            coding.mode = Mode::Lossless;
            coding.arithmetic = false;
        }
        let mode = coding.mode;
        options.coding = Some(self.coding.apply(coding).about(&subject)?);
        let transform = panjpeg::Transform::new(&mut decoder, &mut input, &options);
        let mut transform = transform.map_err(|error| self.advise(error)).about(&subject)?;

        self.metadata.apply(transform.metadata_mut())?;
        self.directory.apply(transform.metadata_mut(), mode, names_spiff, &subject)?;
        self.nitf.apply(transform.metadata_mut())?;

        self.write(transform, &mut decoder, &mut input)
    }

    fn write(
        &self,
        mut transform: panjpeg::Transform,
        decoder: &mut Decoder,
        input: &mut Input,
    ) -> Result<()> {
        let (subject, mut output) = (input.subject.clone(), Output::create(&self.output)?);
        let sink = &mut EncoderSink(&mut output, &subject);
        let result = transform.write(decoder, input, &mut self.reading.encoder(), sink);
        output.commit(result.map_err(|error| self.advise(error)).about(&subject))
    }

    /// Copies the coded data into a SPIFF file, or out of one.
    fn rewrap(&self, input: Input, format: Option<Format>, names_spiff: bool) -> Result<()> {
        let is_spiff = names_spiff || self.directory.is_used();
        let (subject, old) = input.into_bytes(self.reading.limits())?;
        let mode = panjpeg::Decoder::new().read_header(&mut &old[..]).about(&subject)?.mode;
        let changes_process = (mode == Mode::JpegLs) != (format == Some(Format::JpegLs));
        if !is_spiff && !mode.is_bare() && changes_process {
            return Err(Failure::usage(
                "the data is copied as it is, so JPEG needs a .jpg file and JPEG-LS a .jls file",
            ));
        }
        let mut metadata = panjpeg::Metadata::read(&old).about(&subject)?;
        self.metadata.parts.selection().apply(&mut metadata).about(&subject)?;
        self.metadata.apply(&mut metadata)?;
        self.directory.apply(&mut metadata, mode, names_spiff, &subject)?;
        let (new, warnings) = panjpeg::rewrap_with_warnings(&old, &metadata).about(&subject)?;
        for warning in warnings {
            subject.report(warning);
        }
        Output::save(&self.output, &new)
    }

    fn options(&self) -> TransformOptions {
        let diagonal = match (self.transpose, self.transverse) {
            (true, _) => Turn::Transpose,
            (_, true) => Turn::Transverse,
            _ => Turn::None,
        };
        let mut options = TransformOptions::default();
        options.upright = self.orient;
        options.turn = [self.rotate, self.flip].into_iter().flatten().fold(diagonal, Turn::then);
        options.edges = self.edges;
        options.crop = self.crop;
        options.expand_crop = self.expand_crop;
        options.gray = self.gray;
        options.level = self.level;
        options
    }

    /// Adds to an error the flags that would avoid it.
    fn advise(&self, error: panjpeg::Error) -> Failure {
        let advice = match (error.cause(), self.edges) {
            (Cause::PartialEdge { .. }, Edges::Trim) => {
                "trimming would leave nothing, but --edges keep leaves it in place"
            }
            (Cause::PartialEdge { .. }, _) => {
                "drop it with --edges trim, or leave it in place with --edges keep"
            }
            (Cause::CropCorner { .. }, _) => "--expand-crop moves the corner there",
            (Cause::Compression { .. }, _) => "--page chooses one page",
            _ => return error.into(),
        };
        Failure::new(format!("{}; {advice}", error.cause()))
    }
}
