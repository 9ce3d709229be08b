//! What the segments of T.84 do to the decoder.

use super::DecoderCore;
use crate::error::{Cause, Result};
use crate::syntax::extensions::{
    ComponentOffset, Extensions, ScaleTable, TilePlace, TiledImage, Version, read_scan_region,
};
use crate::syntax::marker;

/// Which of the extensions a decoder follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extended {
    /// None: their markers are reserved ones.
    #[default]
    No,
    /// The stream is a tile: it starts with a DTT segment, and ends at the next DTT marker or at EOI.
    Tile,
    /// All. After a DTI segment, the caller takes over at the first DTT marker.
    All,
}

impl DecoderCore {
    /// The extensions that the stream has declared or shown so far.
    #[must_use]
    pub fn extensions(&self) -> Extensions {
        self.stream.extensions
    }

    /// The DTI segment, if there has been one.
    #[must_use]
    pub fn tiled_image(&self) -> Option<TiledImage> {
        self.stream.tiled_image
    }

    /// The DTT segment of a tile.
    #[must_use]
    pub fn tile_place(&self) -> Option<TilePlace> {
        self.stream.tile_place
    }

    /// Meets a marker in a tile, and returns the one that it counts as.
    pub(super) fn meet_in_tile(&mut self, code: u8, stray: u64) -> Result<u8> {
        match (self.stream.has_started, code, stray) {
            (true, marker::DTT, _) => {
                self.segments.resume_at(marker::EOI);
                Ok(marker::EOI)
            }
            (true, ..) | (false, marker::DTT, 0) => Ok(code),
            _ => Err(Cause::Malformed(
                "a tile is missing, or the tile index points at no DTT marker",
            )
            .into()),
        }
    }

    /// Whether [`Self::coefficients`] and their steps are all that the scans so far have said.
    #[must_use]
    pub fn has_plain_coefficients(&self) -> bool {
        self.stream.sequence.is_none()
            && self.tables.scale_table.is_none()
            && (self.stream.started_scans == 0 || self.processes.dct.is_plain())
    }

    pub(super) fn apply_extension(&mut self, code: u8) -> Result<()> {
        let (payload, stream) = (self.segments.payload(), &mut self.stream);
        let misplaced = |reason| Err(Cause::Misplaced { marker: code, reason }.into());
        match code {
            marker::VER if payload.first() > Some(&1) => {
                return Err(Cause::Unsupported("a version of the extensions above 1").into());
            }
            marker::VER => {
                let declared = Extensions { tiling: None, ..Version::read(payload)?.extensions() };
                stream.extensions = stream.extensions.with(declared);
            }
            marker::DQS => {
                self.tables.scale_table = Some(ScaleTable::read(payload)?);
                stream.extensions.variable_quantization = true;
            }
            marker::SRS => stream.next_region = Some(read_scan_region(payload)?),
            marker::SRF => self.expect_offset()?,
            marker::DCR => ComponentOffset::read(payload).map(drop)?,
            marker::DTI
                if self.extended == Extended::All
                    && stream.picture().is_none()
                    && stream.tiled_image.is_none() =>
            {
                let image = stream.tiled_image.insert(TiledImage::read(payload)?);
                stream.extensions.tiling = Some(image.tiling);
            }
            marker::DTT if self.extended == Extended::Tile => {
                (stream.has_started, stream.tile_place) = (true, Some(TilePlace::read(payload)?));
                self.tables.start_stream();
            }
            marker::DTI => {
                return misplaced("defines tiles after a frame, a tile or another DTI segment");
            }
            _ => return misplaced("defines a tile without a DTI segment before it"),
        }
        Ok(())
    }
}
