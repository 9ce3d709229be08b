//! One module for each command.

mod check;
mod compose;
mod decode;
mod encode;
mod info;
mod report;
mod transform;

pub use check::Check;
pub use compose::Compose;
pub use decode::Decode;
pub use encode::Encode;
pub use info::Info;
pub use transform::Transform;
