//! Making one tile's stream readable without its container.

use crate::error::Result;
use crate::image::ColorSpace;
use crate::io::Output;
use crate::limits::TryBox;
use crate::metadata::Adobe;
use crate::syntax::{Markers, Search, TableClass, Tables, marker, marks};
use crate::tiling::{Headers, TileSet};

/// Returns a stream with the tables that it leaves to the container, and a segment that names its colours.
/// Its own segments and coded data are unchanged.
#[inline(never)]
pub fn complete_tile(tile_set: &TileSet, stream: &[u8]) -> Result<Vec<u8>> {
    let (mut own, mut output) = (TryBox::<Headers>::allocated()?, Output::unlimited());
    own.read(stream)?;
    output.marker(marker::SOI)?;
    let space = tile_set.colors.space;
    let mut header = Markers::new(stream, Search::Stop).take_while(|mark| mark.code != marker::SOS);
    let is_named = header.any(|mark| mark.code == Adobe::MARKER);
    if matches!(space, ColorSpace::Rgb | ColorSpace::YCbCr) && !tile_set.separate && !is_named {
        output.segment(Adobe::MARKER, &[&Adobe::describing(space).payload()])?;
    }
    for slot in 0..4 {
        if let (None, Some(table)) = (own.tables.quant(slot), tile_set.tables.quant(slot)) {
            Tables::write_quant(table, slot, &mut output)?;
        }
        for class in [TableClass::Dc, TableClass::Ac] {
            if let (None, Some(table)) =
                (own.tables.huffman(class, slot), tile_set.tables.huffman(class, slot))
            {
                table.write(class, slot, &mut output)?;
            }
        }
    }
    // A tile of T.84 starts with its DTT segment, and ends where the next starts.
    let first = Markers::new(stream, Search::Stop).next();
    let start = first
        .filter(|mark| matches!(mark.code, marker::SOI | marker::DTT))
        .map_or(0, |mark| mark.end);
    let last = marks(&stream[start..]).find(|mark| matches!(mark.code, marker::EOI | marker::DTT));
    output.write(&stream[start..last.map_or(stream.len(), |mark| start + mark.offset)])?;
    output.marker(marker::EOI).map(|()| output.into_bytes())
}
