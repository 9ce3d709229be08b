//! Building a composite tiled image (T.84 E.4) from coded streams.

use super::Decoder;
use crate::error::{Cause, Fault, Result, in_range};
use crate::features::Feature;
use crate::formats::tiled::TileRequirements;
use crate::formats::{Finalizer, write_metadata};
use crate::image::ColorSpace;
use crate::io::Output;
use crate::metadata::spiff::Spiff;
use crate::metadata::{Destination, Metadata};
use crate::syntax::extensions::{
    ComponentOffset, Extensions, TilePlace, TiledImage, Tiling, Version,
};
use crate::syntax::{Component, Frame, Mode, Tables, marker, marks};

/// One tile of a composite tiled image (T.84 E.4). Each pair has the horizontal value first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tile<'a> {
    /// A JPEG stream of any process of T.81, with all its tables and without tiles. Its metadata is left out.
    pub stream: &'a [u8],
    /// The position of the top left corner on the reference grid.
    pub offset: [u32; 2],
    /// The size of one tile pixel, in reference grid elements. Default: 1.
    pub scale: [u32; 2],
    /// Whether a subsampled component's first sample lies on the first pixel, not centred on the pixels it covers.
    pub cosited: bool,
}

impl<'a> Tile<'a> {
    /// Places a stream at column `x` and row `y` of the reference grid.
    #[must_use]
    pub fn new(stream: &'a [u8], x: u32, y: u32) -> Self {
        Self { stream, offset: [x, y], scale: [1; 2], cosited: false }
    }
}

/// The reference grid of a composite tiled image (T.84 E.4), on which each [`Tile`] is placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Collage {
    /// The width and height in grid elements. Zero, the default, makes a side just large enough for the tiles.
    pub size: [u32; 2],
    /// The size of one output pixel, in grid elements. Default: 1.
    pub scale: [u16; 2],
    /// As [`ExtensionOptions::tile_index`](crate::ExtensionOptions::tile_index).
    pub tile_index: bool,
}

impl Default for Collage {
    fn default() -> Self {
        Self { size: [0; 2], scale: [1; 2], tile_index: true }
    }
}

/// Joins two or more streams into a composite tiled image, copying their coded data unchanged. Later tiles
/// cover earlier ones. No other decoder reads the result.
///
/// ```
/// use panjpeg::{Collage, Metadata, PixelFormat, Shape, Tile};
///
/// let tile = panjpeg::encode(&[90; 64], 8, Shape::new(8, 8, PixelFormat::Gray), &Default::default())?;
/// let tiles = [Tile::new(&tile, 0, 0), Tile::new(&tile, 20, 4)];
/// let file = panjpeg::compose(&tiles, &Collage::default(), &Metadata::default())?;
/// assert_eq!(panjpeg::decode(&file, &Default::default())?.shape, Shape::new(28, 12, PixelFormat::Gray));
/// # Ok::<(), panjpeg::Error>(())
/// ```
///
/// # Errors
/// A stream is invalid or truncated, the tiles differ in colour space or component identifiers, or a tile
/// extends past the grid.
pub fn compose(tiles: &[Tile], collage: &Collage, metadata: &Metadata) -> Result<Vec<u8>> {
    Feature::ENCODE.require().and(Feature::T84.require())?;
    in_range("the number of tiles", tiles.len(), 2, u32::MAX.into())?;
    in_range("the scale of the picture", collage.scale[0].min(collage.scale[1]), 1, 65535)?;
    let mut decoder = Decoder::new();
    let (mut combined, color_space) = frame_of(&mut decoder, &tiles[0])?;
    let mut image =
        TiledImage { tiling: Tiling::Composite, scale: collage.scale, size: collage.size };
    for tile in tiles {
        let (frame, tile_space) = frame_of(&mut decoder, tile)?;
        let id = |component: &Component| component.id;
        let has_same_ids = frame.components.iter().map(id).eq(combined.components.iter().map(id));
        if tile_space != color_space || !has_same_ids {
            return Err(Cause::Argument("all tiles must have the same colour space, and the same labels for their components").into());
        }
        combined.precision = combined.precision.max(frame.precision);
        for (axis, side) in [frame.width, frame.height].into_iter().enumerate() {
            let scale = in_range("the scale of a tile", tile.scale[axis], 1, u32::MAX.into())?;
            let end = side.checked_mul(scale).and_then(|len| len.checked_add(tile.offset[axis]));
            let end = end.filter(|&end| collage.size[axis] == 0 || end <= collage.size[axis]);
            image.size[axis] = image.size[axis]
                .max(end.ok_or(Cause::Argument("a tile reaches outside the reference grid"))?);
        }
    }
    [combined.width, combined.height] = image.image_size();

    let (mut output, mut finalizer) = (Output::unlimited(), Finalizer::default());
    let mut metadata = metadata.try_copy()?;
    Destination::TiledJpeg.fit(&mut metadata, color_space)?;
    finalizer.indirect.has_tiles = collage.tile_index && Spiff::has_precision(combined.precision);
    finalizer.indirect.omits_scan_index = true;
    if finalizer.indirect.has_tiles {
        metadata.make_spiff()?;
    }
    output.marker(marker::SOI)?;
    write_metadata(&metadata, &combined, color_space, &mut output, &mut finalizer.indirect)?;
    let mut declared = version_of(&tiles[0])?;
    declared.write(&mut output)?;
    image.write(&mut output)?;
    for tile in tiles {
        TilePlace { scale: tile.scale, offset: tile.offset }.write(&mut output)?;
        let version = version_of(tile)?;
        if std::mem::replace(&mut declared, version) != version {
            version.write(&mut output)?;
        }
        write_tile(tile, &frame_of(&mut decoder, tile)?.0, &mut output)?;
    }
    output.marker(marker::EOI)?;
    finalizer.start(&metadata, None)?;
    finalizer.run(&mut output)?;
    Ok(output.into_bytes())
}

fn frame_of(decoder: &mut Decoder, tile: &Tile) -> Result<(Frame, ColorSpace)> {
    decoder.reset();
    let info = decoder.read_header(&mut { tile.stream })?;
    let is_plain = info.tiff.is_none() && decoder.metadata().nitf().is_none();
    let frame = decoder.stream_frame().filter(|_| is_plain);
    let frame = frame.filter(|frame| frame.mode.is_dct() || frame.mode == Mode::Lossless);
    let refusal = Cause::Argument(
        "a tile must be a JPEG stream with a process of T.81, and without tiles or NITF's segments",
    );
    Ok((frame.ok_or(refusal)?.clone(), info.color_space))
}

fn version_of(tile: &Tile) -> Result<Version> {
    let (mut needs, mut tables) = (TileRequirements::default(), Tables::default());
    marks(tile.stream).try_for_each(|mark| needs.add(mark.code, mark.payload, &mut tables))?;
    if needs.borrowed != 0 {
        return Err(Cause::Argument("a tile must have all its tables").into());
    }
    let extensions = Extensions { tiling: Some(Tiling::Composite), ..needs.extensions };
    Ok(Version::new(needs.process, extensions))
}

/// Writes the component offsets, then everything between SOI and EOI except metadata and VER segments.
fn write_tile(tile: &Tile, frame: &Frame, output: &mut Output) -> Result<()> {
    let max = frame.max_sampling();
    for &Component { id, sampling, .. } in &frame.components {
        let ratios =
            [max.horizontal() / sampling.horizontal(), max.vertical() / sampling.vertical()];
        let offset = ratios.map(|ratio| if tile.cosited { 0 } else { ratio.to_le_bytes()[0] - 1 });
        ComponentOffset { id, offset }.write(output)?;
    }
    let mut copied = 0;
    for mark in marks(tile.stream) {
        if marker::is_metadata(mark.code)
            || matches!(mark.code, marker::SOI | marker::EOI | marker::VER)
        {
            output.write(&tile.stream[std::mem::replace(&mut copied, mark.end)..mark.offset])?;
        }
        if mark.code == marker::EOI {
            return Ok(());
        }
    }
    Err(Cause::Fault(Fault::EndOfInput).into())
}
