//! The DTI, DTT and DCR segments (T.84 B.5, B.6).
//!
//! The segments store vertical values first. Every pair in this module is `[horizontal, vertical]`.

use crate::error::{Parameter, Result};
use crate::io::Output;
use crate::syntax::{Fields, marker};

/// How tiles are arranged in an image (T.84 Annex E).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tiling {
    /// One regular grid of tiles.
    #[default]
    Simple,
    /// A grid for each of several resolutions.
    Pyramidal,
    /// Tiles placed freely, each with its own offset and scale.
    Composite,
}

impl Tiling {
    pub(super) fn from_code(code: u8) -> Option<Self> {
        [Self::Simple, Self::Pyramidal, Self::Composite].get(usize::from(code)).copied()
    }
}

/// A DTI segment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TiledImage {
    pub tiling: Tiling,
    /// Elements of the reference grid along each side of a pixel.
    pub scale: [u16; 2],
    /// The size of the reference grid.
    pub size: [u32; 2],
}

/// A DTT segment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TilePlace {
    /// Elements of the reference grid along each side of the tile's pixels.
    pub scale: [u32; 2],
    /// In reference grid elements for composite tiling, otherwise in pixels of the tile's level.
    pub offset: [u32; 2],
}

/// A DCR segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ComponentOffset {
    pub id: u8,
    /// Half pixels from the tile's first pixel to the component's first sample.
    pub offset: [u8; 2],
}

/// Reads a vertical and a horizontal number, neither of which may be zero, and returns them as `[x, y]`.
fn pair(fields: &mut Fields, bytes: usize, parameter: Parameter) -> Result<[u32; 2]> {
    let (down, across) = (fields.number(bytes)?, fields.number(bytes)?);
    fields.within(parameter, down.min(across), 1..=u32::MAX).map(|_| [across, down])
}

impl TiledImage {
    pub fn read(payload: &[u8]) -> Result<Self> {
        let mut fields = Fields::new(payload, "DTI", "T.84 B.5.2");
        if payload.len() != 13 {
            return Err(fields.wrong_length());
        }
        let code = fields.byte()?;
        let tiling =
            Tiling::from_code(code).ok_or(fields.forbidden(Parameter::TilingType, code))?;
        let scale = pair(&mut fields, 2, Parameter::ImageScale)?.map(|n| n.try_into().unwrap_or(1));
        Ok(Self { tiling, scale, size: pair(&mut fields, 4, Parameter::ImageSize)? })
    }

    pub fn write(self, output: &mut Output) -> Result<()> {
        let (scale, size) = (self.scale.map(u16::to_be_bytes), self.size.map(u32::to_be_bytes));
        let parts: [&[u8]; 5] = [&[self.tiling as u8], &scale[1], &scale[0], &size[1], &size[0]];
        output.segment(marker::DTI, &parts)
    }

    /// Returns the width and height of the image in pixels.
    pub fn image_size(self) -> [u32; 2] {
        let scale = if self.tiling == Tiling::Composite { self.scale } else { [1, 1] };
        [0, 1].map(|axis| self.size[axis].div_ceil(scale[axis].into()))
    }
}

impl TilePlace {
    /// Whether this segment denotes the `expected` tile of a grid.
    ///
    /// T.84 Table E.4 counts a pyramid's offsets at full resolution, contrary to B.5.3. Both are accepted.
    pub fn means(self, expected: Self) -> bool {
        let at_full_size =
            [0, 1].map(|axis| expected.offset[axis].saturating_mul(expected.scale[axis]));
        self.scale == expected.scale && [expected.offset, at_full_size].contains(&self.offset)
    }

    pub fn read(payload: &[u8]) -> Result<Self> {
        let mut fields = Fields::new(payload, "DTT", "T.84 B.5.3");
        let scale = pair(&mut fields, 4, Parameter::TileScale)?;
        let (y, x) = (fields.number(4)?, fields.number(4)?);
        fields.finish().map(|()| Self { scale, offset: [x, y] })
    }

    pub fn write(self, output: &mut Output) -> Result<()> {
        let numbers = [self.scale[1], self.scale[0], self.offset[1], self.offset[0]];
        output.segment(marker::DTT, &[numbers.map(u32::to_be_bytes).as_flattened()])
    }
}

impl ComponentOffset {
    pub fn read(payload: &[u8]) -> Result<Self> {
        let mut fields = Fields::new(payload, "DCR", "T.84 B.6");
        let (id, (down, across)) = (fields.byte()?, fields.nibbles()?);
        fields.finish()?;
        fields.within(Parameter::ComponentOffset, down.max(across), 0..=8)?;
        Ok(Self { id, offset: [across, down] })
    }

    pub fn write(self, output: &mut Output) -> Result<()> {
        output.segment(marker::DCR, &[&[self.id, self.offset[1] << 4 | self.offset[0]]])
    }
}
