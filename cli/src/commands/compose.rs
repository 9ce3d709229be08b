//! `panjpeg compose`.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, value_parser};
use panjpeg::{Collage, Encoder, Metadata, Tile};

use super::encode::storable;
use crate::failure::{About, Result};
use crate::flags::{CodingFlags, MetadataFlags, ReadingFlags, values};
use crate::input::Input;
use crate::output::{self, Output};
use crate::picture::{Alpha, Color, Layout, Picture};

/// A file, and where it lies.
#[derive(Clone)]
struct Placed {
    path: PathBuf,
    numbers: [u32; 3],
}

fn placed(text: &str) -> Result<Placed, &'static str> {
    let numbers = |text| {
        values::numbers(text, &[',']).or(values::numbers(text, &[',']).map(|[x, y]| [x, y, 1]))
    };
    let parts = text.rsplit_once('@').and_then(|(path, place)| Some((path, numbers(place)?)));
    match parts.unwrap_or((text, [0, 0, 1])) {
        (_, [.., 0]) => Err("the scale must be at least 1"),
        (path, numbers) => Ok(Placed { path: path.into(), numbers }),
    }
}

/// Lay pictures out as the tiles of one composite picture of T.84, which no other decoder reads
#[derive(Args)]
#[command(
    after_help = "A JPEG file is copied without loss, unless --recode is given. Any other is encoded by the flags.

Examples:
  panjpeg compose left.jpg right.jpg@640,0 pair.spf
  panjpeg compose overview.png@0,0,4 detail.png@800,600 map.spf --quality 90"
)]
pub struct Compose {
    /// The pictures, each with its place on the grid and the size of its pixels there; later ones cover earlier ones
    #[arg(value_name = "IN[@X,Y[,SCALE]]", value_parser = placed, num_args = 2.., required = true)]
    tiles: Vec<Placed>,
    /// The file, or - for standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The size of the grid [default: it just holds the pictures]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    grid: Option<[u32; 2]>,
    /// The size of the result's pixels on the grid
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    pixel_size: u16,
    /// Decode and encode JPEG files too, as when their colour spaces differ
    #[arg(long)]
    recode: bool,
    /// Write a bare stream, instead of SPIFF with an index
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
    pub fn run(&self) -> Result<()> {
        self.tiles
            .iter()
            .try_for_each(|tile| output::refuse_overwriting(&tile.path, &self.output))?;
        let streams =
            self.tiles.iter().map(|tile| self.stream(tile)).collect::<Result<Vec<_>>>()?;
        let tiles = self.tiles.iter().zip(&streams).map(
            |(&Placed { numbers: [x, y, scale], .. }, stream)| {
                let mut tile = Tile::new(stream, x, y);
                tile.scale = [scale; 2];
                tile
            },
        );
        let (mut collage, mut metadata) = (Collage::default(), Metadata::default());
        (collage.size, collage.scale) = (self.grid.unwrap_or_default(), [self.pixel_size; 2]);
        collage.tile_index = !self.no_tile_index;
        self.metadata.apply(&mut metadata)?;
        let file = panjpeg::compose(&tiles.collect::<Vec<_>>(), &collage, &metadata)?;
        let mut output = Output::create(&self.output)?;
        let result = output.write_all(&file);
        output.commit(result.map_err(Into::into))
    }

    fn stream(&self, tile: &Placed) -> Result<Vec<u8>> {
        let input = Input::open(&tile.path)?;
        if input.signature().starts_with(&[0xFF, 0xD8]) && !self.recode {
            let name = input.name.clone();
            let stream = input.into_bytes(self.reading.limits().memory)?;
            panjpeg::Decoder::new().read_header(&mut &stream[..]).about(&name)?;
            return Ok(stream);
        }
        let mut options = self.coding.options(false, None)?;
        let picture = Picture::open(input, &self.reading)?;
        let mut picture =
            storable(picture, &self.coding, options.mode, (Alpha::default(), [255; 3]));
        let is_tripled = picture.layout.color == Color::Gray
            && options.color_space.is_some_and(|own| own.components() == Some(3));
        let layout = if is_tripled {
            Layout { color: Color::Rgb, channels: 3, ..picture.layout }
        } else {
            picture.layout
        };
        let (shape, mut encoder, mut stream) =
            (layout.shape(), Box::new(Encoder::new()), Vec::new());
        self.coding.describe_components(&mut options, shape, None)?;
        encoder.set_limits(self.reading.limits());
        encoder.start(shape, &options).about(&picture.name)?;
        let bytes = 1 + usize::from(picture.layout.is_wide());
        picture.read_all(|rows| {
            let tripled: Vec<u8>;
            let rows = if is_tripled {
                tripled =
                    rows.chunks(bytes).flat_map(|sample| [sample; 3]).flatten().copied().collect();
                &tripled[..]
            } else {
                rows
            };
            encoder.write_rows(
                &mut stream,
                rows,
                shape.row_bytes(),
                rows.len() / shape.row_bytes(),
            )?;
            Ok(())
        })?;
        picture.finish()?;
        encoder.finish(&mut stream).about(&picture.name).map(|()| stream)
    }
}
