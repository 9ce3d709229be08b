//! JPEG in TIFF: Compression 7 by TIFF Technical Note 2, and Compression 6 as it is really found.
//!
//! A directory is read into a [`Mosaic`](crate::compose::Mosaic) and written from one. Nothing here
//! decodes or encodes a piece.

mod annotations;
mod catalog;
mod directory;
mod image;
mod index;
mod old_style;
mod photometry;
pub mod tag;
mod writer;

pub use annotations::read_annotations;
pub use catalog::{Catalog, Entry, Role};
pub use directory::{Dialect, Directory, Field};
pub use image::{Image, TiffInfo, tagged_mosaic};
pub use index::Index;
pub use photometry::allows_sampling;
pub use writer::Writer;
