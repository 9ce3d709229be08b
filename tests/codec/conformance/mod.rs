//! The public conformance data, and each of the 29 processes of T.81.

pub mod formula;
mod jpegsuite;
mod processes;
mod t83;
pub mod t83_data;
