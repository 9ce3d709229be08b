//! Tests of the library through its Rust API. They are one binary, so that they link once.

mod planes;
mod support;

mod abbreviated;
mod check;
mod conformance;
mod extended;
mod extension_writing;
mod extensions;
mod faults;
mod hierarchy;
mod huffman_peer;
mod invariance;
mod jpegls;
mod kernels;
mod late_height;
mod lossless;
mod lossless_iso;
mod metadata;
mod parts;
mod real_files;
mod sampling;
mod spiff;
mod threads;
mod tiff;
mod transform;
