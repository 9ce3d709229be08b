//! `panjpeg compose`.

use std::path::PathBuf;

use clap::{Args, value_parser};
use panjpeg::{Collage, Metadata, Tile};

use crate::failure::{About, Result};
use crate::flags::{CodingFlags, CommandExt, MetadataFlags, ReadingFlags, values};
use crate::image::{Alpha, Color, Layout};
use crate::input::{Context, Input, read_at_most};
use crate::output::{self, Output};
use crate::terminal::Subject;

/// An input file, its position on the grid, and the size of its pixels in grid units.
#[derive(Clone)]
struct TileArg {
    path: PathBuf,
    x: u32,
    y: u32,
    scale: u32,
}

fn tile_arg(text: &str) -> Result<TileArg, &'static str> {
    let numbers = |text| {
        values::numbers(text, &[',']).or(values::numbers(text, &[',']).map(|[x, y]| [x, y, 1]))
    };
    let parts = text.rsplit_once('@').and_then(|(path, place)| Some((path, numbers(place)?)));
    match parts.unwrap_or((text, [0, 0, 1])) {
        (_, [.., 0]) => Err("the scale must be at least 1"),
        (path, [x, y, scale]) => Ok(TileArg { path: path.into(), x, y, scale }),
    }
}

/// Combine images as T.84 tiles, which no other decoder reads
///
/// JPEG inputs are copied losslessly, unless --recode is given. Others are encoded with the coding flags.
#[derive(Args)]
#[command(everyday_flags = "grid recode quality")]
#[command(after_long_help = "Examples:
  panjpeg compose left.jpg right.jpg@640,0 pair.spf
  panjpeg compose overview.png@0,0,4 detail.png@800,600 map.spf -q 90")]
pub struct Compose {
    /// Input images, each with its position and pixel size on the grid [default: 0,0,1]; later ones cover earlier ones
    #[arg(value_name = "IN[@X,Y[,SCALE]]", value_parser = tile_arg, num_args = 2.., required = true)]
    tiles: Vec<TileArg>,
    /// Output file, or - for standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Size of the grid [default: just holds the inputs]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    grid: Option<[u32; 2]>,
    /// Size of an output pixel on the grid, 1 to 65535
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    pixel_size: u16,
    /// Re-encode JPEG inputs, as when colour spaces differ
    #[arg(long)]
    recode: bool,
    /// Write a plain stream instead of SPIFF with a tile index
    #[arg(long)]
    no_tile_index: bool,
    #[command(flatten)]
    coding: CodingFlags,
    #[command(flatten)]
    metadata: MetadataFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Compose {
    pub fn run(&self, context: &Context) -> Result<()> {
        self.tiles
            .iter()
            .try_for_each(|arg| output::refuse_overwriting(&arg.path, &self.output))?;
        let streams = self.tiles.iter().map(|arg| self.stream(Input::open(&arg.path, context)?));
        let streams = streams.collect::<Result<Vec<_>>>()?;
        let tiles = self.tiles.iter().zip(&streams).map(|(arg, stream)| {
            let mut tile = Tile::new(stream, arg.x, arg.y);
            tile.scale = [arg.scale; 2];
            tile
        });
        let (mut collage, mut metadata) = (Collage::default(), Metadata::default());
        collage.size = self.grid.unwrap_or_default();
        collage.scale = [self.pixel_size; 2];
        collage.tile_index = !self.no_tile_index;
        self.metadata.apply(&mut metadata)?;
        let file = panjpeg::compose(&tiles.collect::<Vec<_>>(), &collage, &metadata)?;
        Output::save(&self.output, &file)
    }

    fn warn_of_metadata(&self, metadata: &Metadata, subject: &Subject) {
        // JFIF and Adobe's segment describe the coding.
        let has_some = metadata.segments().any(|segment| !matches!(segment.marker, 0xE0 | 0xEE));
        if (has_some || metadata.attachments().len() > 0) && !self.metadata.parts.selection().strip
        {
            subject.warn("its metadata and any attachments were left out, since a tile has no place for them");
        }
    }

    /// Returns a tile's JPEG stream: the input itself, or the input encoded as the flags say.
    fn stream(&self, input: Input) -> Result<Vec<u8>> {
        if input.signature().starts_with(&[0xFF, 0xD8]) && !self.recode {
            let subject = input.subject.clone();
            let stream =
                read_at_most(input.into_reader(), self.reading.limits().memory).about(&subject)?;
            panjpeg::Decoder::new().read_header(&mut &stream[..]).about(&subject)?;
            self.warn_of_metadata(&Metadata::read(&stream).about(&subject)?, &subject);
            return Ok(stream);
        }
        let mut options = self.coding.options(false, None)?;
        let image = self.reading.open_image(input)?;
        self.warn_of_metadata(&image.metadata, &image.subject);
        let mut image = self.coding.storable(image, options.mode, Alpha::Blend, [255; 3]);
        let is_tripled = image.layout.color == Color::Gray
            && options.color_space.is_some_and(|space| space.components() == Some(3));
        let layout = if is_tripled {
            Layout { color: Color::Rgb, channels: 3, ..image.layout }
        } else {
            image.layout
        };
        let (shape, mut encoder, mut stream) = (layout.shape(), self.reading.encoder(), Vec::new());
        self.coding.describe_components(&mut options, shape, None)?;
        encoder.start(shape, &options).about(&image.subject)?;
        let (sample_bytes, row_bytes) = (1 + usize::from(layout.is_wide()), shape.row_bytes());
        image.read_all(|rows| {
            let tripled =
                is_tripled.then(|| rows.chunks(sample_bytes).flat_map(|sample| [sample; 3]));
            let tripled: Option<Vec<u8>> =
                tripled.map(|samples| samples.flatten().copied().collect());
            let rows = tripled.as_deref().unwrap_or(rows);
            encoder.write_rows(&mut stream, rows, row_bytes, rows.len() / row_bytes)?;
            Ok(())
        })?;
        image.finish()?;
        encoder.finish(&mut stream).about(&image.subject).map(|()| stream)
    }
}
