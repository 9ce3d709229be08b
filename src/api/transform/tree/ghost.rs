//! The text after the header of a cloud-optimized file, in which GDAL promises how its tiles are laid out.

use memchr::memmem;

use super::node::Node;
use crate::error::Result;
use crate::formats::tiff::{Role, Writer};
use crate::io::{ByteRanges, Resumable, Span};
use crate::limits::fallible;
use crate::metadata::ifd::Dialect;

const START: &[u8] = b"GDAL_STRUCTURAL_METADATA_SIZE=";
/// The start, six digits, and " bytes" with a line feed.
const FIRST_LINE: u64 = 43;

#[derive(Debug, Default)]
pub struct GhostArea(pub Vec<u8>);

impl GhostArea {
    pub fn read(file: &dyn ByteRanges, dialect: Dialect) -> Resumable<Self> {
        let offset = 2 * dialect.word() as u64;
        let digits = file
            .part(Span { offset, len: FIRST_LINE })?
            .strip_prefix(START)
            .and_then(|rest| rest.get(..6));
        let size = digits.and_then(|digits| str::from_utf8(digits).ok()?.parse::<u16>().ok());
        let Some(size) = size else { return Ok(Self::default()) };
        Ok(Self(fallible::to_vec(file.part(Span { offset, len: FIRST_LINE + u64::from(size) })?)?))
    }

    fn says(&self, line: &[u8]) -> bool {
        memmem::find(&self.0, line).is_some()
    }

    pub fn interleaves_masks(&self) -> bool {
        self.says(b"MASK_INTERLEAVED_WITH_IMAGERY=YES")
    }

    /// Whether the result's images keep the promises: they have tiles, which alternate with their masks' if it says so.
    pub fn holds_for<'a>(&self, mut nodes: impl Iterator<Item = &'a Node> + Clone) -> bool {
        let masks = nodes.clone().filter(|node| node.entry.role == Role::Mask).count();
        let companions = nodes.clone().filter(|node| node.companion.is_some()).count();
        (masks == companions || !self.interleaves_masks())
            && nodes.all(|node| node.grid.is_none_or(|grid| grid.padded))
    }

    /// Writes a tile, between any leader and trailer that the text promises.
    pub fn write_tile(&self, tile: &[u8], writer: &mut Writer) -> Result<Span> {
        if self.0.is_empty() {
            return writer.write(tile);
        }
        if self.says(b"BLOCK_LEADER=SIZE_AS_UINT4") {
            writer.output.write(&(tile.len() as u64).to_le_bytes()[..4])?;
        }
        let span = Span { offset: writer.output.written(), len: tile.len() as u64 };
        writer.output.write(tile)?;
        if self.says(b"BLOCK_TRAILER=LAST_4_BYTES_REPEATED") {
            writer.output.write(tile.last_chunk().unwrap_or(&[0; 4]))?;
        }
        Ok(span)
    }
}
