//! One module for each command.

mod check;
mod decode;
mod encode;
mod info;
mod report;
mod transform;

pub use check::Check;
pub use decode::Decode;
pub use encode::Encode;
pub use info::Info;
pub use transform::Transform;
