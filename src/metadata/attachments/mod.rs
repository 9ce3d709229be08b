//! What follows the image in a file, and the indexes that list it: MPF (CIPA DC-007) and Google's XMP container.

mod container;
mod index;
mod list;
mod mpf;
mod split;
pub mod video;

pub use container::is_index_property;
pub use index::{Declared, append, declared, note_further_index, remove, update_indexes};
pub use list::{Attachment, AttachmentKind, Attachments, Item};
pub use split::split;
