//! Exif data (CIPA DC-008): a TIFF header and a few directories.

mod editor;
mod fields;
mod layout;
pub mod maker_note;
mod view;

pub use editor::{Exif, ExifValue, ONE_SEGMENT, edit};
pub use fields::{
    Coordinates, follow_edit, keep_only, overwrite_size, remove_gps, set_thumbnail_size,
};

pub use view::{ExifDirectory, ExifView};
