//! JBIG (T.82): bit planes, each a stack of resolution layers that are coded in stripes.

mod decoder;
mod default_table;
mod differential;
mod encoder;
mod layer;
mod lines;
mod model;
mod planes;
mod syntax;

pub use decoder::JbigDecoder;
pub use encoder::JbigEncoder;
