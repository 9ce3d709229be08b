//! The public conformance data, and each of the 29 processes of T.81.

mod jpegsuite;
mod processes;
mod t83;
mod t83_data;
