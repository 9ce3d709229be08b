//! The Still Picture Interchange File Format (T.84 Annex F, T.87 H.5).
//!
//! Its header and directory are APP8 segments, and the entry that ends the directory takes in the SOI
//! that follows it. So to a decoder of marker segments a SPIFF file is one stream.

mod directory;
mod header;

pub use directory::{END_OF_DIRECTORY, SpiffEntry};
pub use header::Spiff;

use crate::syntax::marker;

/// The marker of the header and of each entry.
pub const MARKER: u8 = marker::APP0 + 8;
