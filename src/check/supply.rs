//! Where the tables of a scan come from, and where they must come from.

/// The source of a scan's tables, from the best case to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TableSupply {
    InStream,
    /// Some are in another stream, or are missing but not needed for entropy decoding.
    Abbreviated,
    /// A Huffman table is missing, so the data cannot be decoded.
    Missing,
}

/// Where a scan's tables must be for the stream to comply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TablePolicy {
    /// Anywhere: a stream that lacks a table is an abbreviated stream.
    Optional,
    /// In the stream, or in a tables-only stream that was given to the checker.
    Installed,
    InStream,
}

impl TablePolicy {
    /// Whether a stream may use a table that it does not hold.
    pub fn allows_external(self, is_installed: bool) -> bool {
        self == Self::Optional || (self == Self::Installed && is_installed)
    }
}
