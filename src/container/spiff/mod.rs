//! The Still Picture Interchange File Format (T.84 Annex F, T.87 H.5).
//!
//! Its header and directory are APP8 segments, and the entry that ends the directory takes in the SOI
//! that follows it. So to a decoder of marker segments a SPIFF file is one stream, if it holds JPEG or JPEG-LS.

mod appendix;
mod charsets;
mod directory;
mod header;
mod index;
mod item;
pub mod tag;
mod text;
mod thumbnail;
mod trailer;

pub use appendix::Appendix;
pub use directory::{END_OF_DIRECTORY, LAST_ENTRY, SpiffEntry};
pub use header::Spiff;
pub use index::{IndexedScan, ScanIndex, scan_without_tables};
pub use item::{Parts, SpiffItem};
pub use text::SpiffText;
pub use thumbnail::Thumbnail;
pub use trailer::Trailer;

use crate::syntax::marker;

/// The marker of the header and of each entry.
pub const MARKER: u8 = marker::APP0 + 8;
