//! Counts decoding work against the size of the input.
//!
//! Every format can code a huge flat image in a few bytes, and most can repeat it. So work is
//! counted in steps of about a nanosecond. Each bit of coded data "pays" for a fixed number of
//! steps, and the limit applies to the unpaid rest.

/// The work of one stream, or of one pass over the tiles of an image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    pub steps: u64,
    /// Bits of entropy-coded data decoded.
    pub bits: u64,
    /// For tiles, the known size of their file. It caps `bits`, since tiles may share their bytes.
    pub file_bytes: Option<u64>,
}

impl Work {
    /// For each sample that a scan is the first to code.
    pub const SAMPLE: u64 = 1;
    /// Extra for each sample of a hierarchy's frame, which is also filtered and added.
    pub const REFERENCE: u64 = 3;
    /// For each decision of the arithmetic coder.
    pub const DECISION: u64 = 4;
    /// For each block in each scan.
    pub const BLOCK: u64 = 16;
    /// For each byte of a tile, which many tiles may share.
    pub const TILE_BYTE: u64 = 16;
    /// For each component in each row of MCUs.
    pub const ROW: u64 = 256;
    /// For each restart marker that is missing or out of sequence.
    pub const RECOVERY: u64 = 1024;
    /// For each scan and each tile, whose tables must be prepared.
    pub const START: u64 = 8192;
    /// Steps that one bit of data pays for. An image with any detail takes far fewer.
    const PER_BIT: u64 = 128;

    /// Work that consumes no coded data.
    pub fn unpaid(steps: u64) -> Self {
        Self { steps, ..Self::default() }
    }

    pub fn paid(steps: u64, bits: u64) -> Self {
        Self { steps, bits, file_bytes: None }
    }

    /// The work of reading a tile of `bytes` bytes that ends at file offset `end`.
    pub fn of_tile(bytes: usize, end: u64) -> Self {
        let file_bytes = Some(if bytes == 0 { 0 } else { end });
        Self { steps: Self::START + bytes as u64 * Self::TILE_BYTE, bits: 0, file_bytes }
    }

    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self {
            steps: self.steps.saturating_add(other.steps),
            bits: self.bits.saturating_add(other.bits),
            file_bytes: self.file_bytes.max(other.file_bytes),
        }
    }

    /// The steps beyond those that the data pays for.
    pub fn excess(self) -> u64 {
        let bits =
            self.file_bytes.map_or(self.bits, |bytes| self.bits.min(bytes.saturating_mul(8)));
        self.steps.saturating_sub(bits.saturating_mul(Self::PER_BIT))
    }
}
