//! Image file directories, of which TIFF files, Exif data and MPF indexes are made.

mod directory;
pub mod tag;

pub use directory::{Dialect, Directory, Field};
