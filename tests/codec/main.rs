//! Tests of the library through its Rust API. They are one binary, so that they link once.

mod support;

mod abbreviated;
mod extended;
mod check;
mod faults;
mod huffman_peer;
mod invariance;
mod kernels;
mod late_height;
mod lossless;
mod metadata;
