//! XMP packets, and their storage in one segment or, extended, in several (XMP Part 3, 1.1.3).

mod packet;
mod properties;
mod storage;

pub use packet::{Xmp, is_property, merge, parse_ratio};
pub use properties::{ORIGINAL, TIFF, follow_edit, is_embedded_image, is_position, is_thumbnail};
pub use storage::{edit, has_orphans, hides, remove, value, whole, write};
