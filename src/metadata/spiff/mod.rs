//! The Still Picture Interchange File Format (T.84 Annex F, T.87 H.5).
//!
//! Its header and directory are APP8 segments, and the entry that ends the directory includes the SOI
//! after it. A marker parser therefore sees a SPIFF file of JPEG or JPEG-LS as a single stream.

mod charsets;
mod directory;
mod header;
mod index;
mod indirect_reader;
mod item;
pub mod tag;
mod text;
mod thumbnail;

pub use directory::{END_OF_DIRECTORY, LAST_ENTRY, MARKER, SpiffEntry};
pub use header::Spiff;
pub use index::{IndexedScan, ScanIndex, scan_without_tables};
pub use indirect_reader::IndirectReader;
pub use item::{Parts, SpiffItem};
pub use text::SpiffText;
pub use thumbnail::Thumbnail;
