//! The structs of `jpeglib.h`. They depend on nothing else, so that a test can compile them alone.

#![allow(non_snake_case, clippy::struct_field_names, reason = "fields keep their C names")]

mod compress;
mod decompress;
mod managers;
mod parts;
mod values;

pub use compress::{Compress, Destination};
pub use decompress::{Decompress, MarkerProcessor, Source};
pub use managers::{Common, ErrorManager, MemoryManager, Progress};
pub use parts::{ComponentInfo, HuffmanTable, QuantTable, SavedMarker, ScanInfo, VirtualArray};
pub use values::{Boolean, Number, Object, Ptr, Rows};

/// `JPEG_LIB_VERSION`.
pub const VERSION: std::ffi::c_int = if cfg!(abi8) { 80 } else { 62 };
pub const MAX_COMPONENTS: usize = 10;
pub const MAX_DIMENSION: u32 = 65500;
