//! What the segments of T.84 do to the decoder.

use super::DecoderCore;
use crate::error::{Cause, Result};
use crate::syntax::extensions::{
    ComponentOffset, Extensions, ScaleTable, TiledImage, Version, read_scan_region,
};
use crate::syntax::marker;

/// Which of the extensions a decoder follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extended {
    /// None: their markers are reserved ones.
    #[default]
    No,
    /// The stream is a tile.
    Tile,
    /// All. The caller takes over after a DTI segment.
    All,
}

impl DecoderCore {
    /// The extensions that the stream has declared or shown so far.
    #[must_use]
    pub fn extensions(&self) -> Extensions {
        self.stream.extensions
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
            marker::DTI if self.extended == Extended::All && stream.picture().is_none() => {
                stream.extensions.tiling = Some(TiledImage::read(payload)?.tiling);
            }
            marker::DTI => return misplaced("defines tiles after a frame or a tile"),
            _ => return misplaced("defines a tile without a DTI segment before it"),
        }
        Ok(())
    }
}
