//! Where the tables of a scan come from, and where they must come from.

/// Where the tables of a scan come from, from the best case to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TableSupply {
    Own,
    /// Some are another stream's, or are not needed to walk the data.
    Abbreviated,
    /// The data cannot be walked.
    Lacking,
}

/// What is demanded of the tables that a scan needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demands {
    /// A stream that lacks some is an abbreviated one.
    Nothing,
    /// They are in the stream, or in the tables that came with it.
    Installed,
    Own,
}

impl Demands {
    /// Whether a stream may use a table that it does not hold.
    pub fn excuses(self, is_installed: bool) -> bool {
        self == Self::Nothing || (self == Self::Installed && is_installed)
    }
}
