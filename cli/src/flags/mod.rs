//! Groups of flags, and the syntax of their values.

mod coding;
mod extensions;
mod help;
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
pub use help::{ArgExt, CommandExt};
pub use limits::LimitFlags;
pub use metadata::{MetadataFlags, PartFlags};
pub use reading::ReadingFlags;
pub use recoding::RecodingFlags;
pub use spiff::{NitfFlags, SpiffFlags};
pub use tiff::{ColorCodingFlags, TiffFlags};
