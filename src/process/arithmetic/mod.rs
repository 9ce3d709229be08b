//! What the processes with arithmetic coding share: statistics, the model of a value, and resuming.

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
