//! One module for each command.

mod decode;
mod encode;
mod info;
mod report;

pub use decode::Decode;
pub use encode::Encode;
pub use info::Info;
