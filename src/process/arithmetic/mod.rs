//! Code shared by the arithmetic-coded processes: statistics, value coding, and suspension.

mod reader;
mod statistics;
mod value;
mod writer;

pub use reader::ArithmeticReader;
pub use statistics::{Area, Binding};
pub use value::{
    Class, DifferenceBins, read_difference, read_magnitude, write_difference, write_magnitude,
};
pub use writer::ArithmeticWriter;
