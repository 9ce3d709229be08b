//! Converts between component planes and rows of pixels: resampling and colour conversion.
mod colors;
mod container_reader;
pub mod container_writer;
mod layout;
mod reader;
mod writer;

pub use colors::{Alpha, ColorCoding, Colors, LabCoding};
pub use container_reader::ContainerPixelReader;
pub use layout::{ComponentLayout, Layout, OutputParams, RowCursor};
pub use reader::{PixelReader, row_bytes};
pub use writer::PixelWriter;
