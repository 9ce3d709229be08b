//! Tests of the library through its Rust API. They are one binary, so that they link once.

mod support;

mod faults;
mod huffman_peer;
mod invariance;
mod kernels;
mod metadata;
