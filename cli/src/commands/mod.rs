//! One module for each command.

pub mod check;
pub mod compose;
pub mod decode;
pub mod encode;
pub mod info;
mod report;
pub mod transform;
