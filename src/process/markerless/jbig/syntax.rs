//! The header and the marker segments of a bi-level image entity, or BIE (T.82 6.2).

use crate::entropy::ScanBuffer;
use crate::error::Fault;

/// The markers SDNORM, SDRST, NEWLEN, ATMOVE and COMMENT, each after FF.
pub const END_OF_STRIPE: u8 = 2;
pub const END_AND_RESET: u8 = 3;
const NEW_LENGTH: u8 = 5;
const MOVE_PIXEL: u8 = 6;
const COMMENT: u8 = 7;

/// The options LRLTWO, VLENGTH, TPDON, TPBON, DPON, DPPRIV and DPLAST.
pub const TWO_LINES: u8 = 0x40;
pub const VARIABLE_LENGTH: u8 = 0x20;
pub const PREDICTS_FLAT_AREAS: u8 = 0x10;
pub const PREDICTS_LINES: u8 = 0x08;
pub const PREDICTS_BY_TABLE: u8 = 0x04;
pub const PRIVATE_TABLE: u8 = 0x02;
pub const LAST_TABLE: u8 = 0x01;

/// The bytes of the tables for deterministic prediction.
pub const TABLE_BYTES: usize = 1728;

/// Returns the bytes that are staged and not yet read.
pub fn unread(data: &ScanBuffer) -> &[u8] {
    &data.padded()[data.position / 8..][..data.unread()]
}

/// The header of a BIE.
#[derive(Clone, Copy, Debug, Default)]
pub struct Header {
    /// DL and D. Layer 0 has the lowest resolution, and each later one doubles it.
    pub first_layer: u8,
    pub last_layer: u8,
    pub planes: u8,
    /// The size of the last layer.
    pub width: u32,
    pub height: u32,
    /// L0: the lines of a stripe in layer 0.
    lowest_stripe_lines: u32,
    /// MY: how many lines up the adaptive pixel may move.
    pub adaptive_lines: u8,
    order: u8,
    pub options: u8,
}

impl Header {
    pub const BYTES: usize = 20;

    pub fn parse(bytes: [u8; Self::BYTES]) -> Result<Self, Fault> {
        let [[first_layer, last_layer, planes, _], width, height, lines, flags] =
            bytemuck::cast::<_, [[u8; 4]; 5]>(bytes);
        let [_, adaptive_lines, order, options] = flags;
        let [width, height, lowest_stripe_lines] = [width, height, lines].map(u32::from_be_bytes);
        if first_layer > last_layer || planes == 0 || lowest_stripe_lines == 0 {
            return Err(Fault::Undecodable(
                "the JBIG header has no layers, no planes or empty stripes",
            ));
        }
        Ok(Self {
            first_layer,
            last_layer,
            planes,
            width,
            height,
            lowest_stripe_lines,
            adaptive_lines,
            order,
            options,
        })
    }

    pub fn has(&self, option: u8) -> bool {
        self.options & option != 0
    }

    /// Returns the bytes of the private table that follows the header, if any.
    pub fn table_bytes(&self) -> usize {
        let has_table =
            self.has(PREDICTS_BY_TABLE) && self.has(PRIVATE_TABLE) && !self.has(LAST_TABLE);
        if has_table { TABLE_BYTES } else { 0 }
    }

    /// Returns the width and height of a layer.
    pub fn size(&self, layer: u8) -> [usize; 2] {
        let ratio = 1_u32.checked_shl((self.last_layer - layer).into()).unwrap_or(u32::MAX);
        [self.width, self.height].map(|side| side.div_ceil(ratio) as usize)
    }

    /// Returns the lines of a stripe in a layer, or `u32::MAX` if there are more.
    pub fn stripe_lines(&self, layer: u8) -> u32 {
        u32::try_from(u64::from(self.lowest_stripe_lines) << layer.min(32)).unwrap_or(u32::MAX)
    }

    /// Yields the layer and the plane of each stripe, in the order of the data (T.82 6.2.4).
    pub fn stripe_order(&self) -> Result<impl Iterator<Item = [u8; 2]>, Fault> {
        const STRIPE: usize = 0;
        const LAYER: usize = 1;
        const PLANE: usize = 2;
        // The bits SEQ, ILEAVE and SMID nest three loops, listed here from the innermost.
        let loops = match self.order & 7 {
            0 => [STRIPE, LAYER, PLANE],
            2 => [STRIPE, PLANE, LAYER],
            3 => [PLANE, STRIPE, LAYER],
            4 => [LAYER, PLANE, STRIPE],
            5 => [LAYER, STRIPE, PLANE],
            6 => [PLANE, LAYER, STRIPE],
            _ => return Err(Fault::Undecodable("the JBIG header has no valid order of stripes")),
        };
        let Self { first_layer, last_layer, planes, .. } = *self;
        let is_high_to_low = self.order & 8 != 0;
        let stripes = (self.size(0)[1] as u64).div_ceil(self.lowest_stripe_lines.into());
        let counts = [stripes, u64::from(last_layer - first_layer) + 1, planes.into()];
        Ok((0..counts.iter().product()).map(move |mut rest: u64| {
            let mut indices = [0; 3];
            for axis in loops {
                indices[axis] = (rest % counts[axis]).to_le_bytes()[0];
                rest /= counts[axis];
            }
            let step = indices[LAYER];
            [if is_high_to_low { last_layer - step } else { first_layer + step }, indices[PLANE]]
        }))
    }
}

/// The place of the adaptive pixel, relative to the pixel being coded. Two zeros mean its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Offset {
    pub left: i8,
    pub up: u8,
}

/// An ATMOVE segment, which takes effect at a line of the next stripe.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub line: u32,
    pub to: Offset,
}

/// What stands between two stripes.
#[derive(Clone, Copy, Debug)]
pub enum Segment {
    Move(Move),
    /// A comment or a new height, of this many bytes in all.
    Skipped(usize),
    /// No segment: the data of a stripe begins.
    Stripe,
}

impl Segment {
    pub const MOVE_BYTES: usize = 8;

    /// Returns `None` if there are too few bytes to tell.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        Some(match *bytes {
            [0xFF, NEW_LENGTH, ..] => Self::Skipped(6),
            [0xFF, COMMENT, a, b, c, d, ..] => {
                Self::Skipped((u32::from_be_bytes([a, b, c, d]) as usize).saturating_add(6))
            }
            [0xFF, MOVE_PIXEL, a, b, c, d, left, up, ..] => Self::Move(Move {
                line: u32::from_be_bytes([a, b, c, d]),
                to: Offset { left: i8::from_be_bytes([left]), up },
            }),
            [] | [0xFF] | [0xFF, COMMENT | MOVE_PIXEL, ..] => return None,
            _ => Self::Stripe,
        })
    }
}
