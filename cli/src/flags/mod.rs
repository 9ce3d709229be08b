//! Groups of flags, and the syntax of their values.

mod coding;
mod extensions;
mod limits;
mod metadata;
mod reading;
mod recoding;
mod scripts;
mod spiff;
mod tiff;
pub mod values;

pub use coding::{CodingFlags, stored_color_space};
pub use extensions::ExtensionFlags;
pub use limits::{LimitFlags, within_limit};
pub use metadata::MetadataFlags;
pub use reading::{ReadingFlags, is_in_pieces};
pub use recoding::RecodingFlags;
pub use spiff::{NitfFlags, SpiffFlags, profile};
pub use tiff::{ColorCodingFlags, TiffFlags};
