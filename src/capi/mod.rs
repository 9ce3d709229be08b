//! The C API: a thin layer over the Rust API, and the only unsafe code in the crate.
//!
//! The doc comments of exported items are written for C programmers, since `make header` turns them into
//! `include/panjpeg.h`. The rules for all callers are stated once, in `cbindgen.toml`. Every export takes its
//! handle through [`handle::guard`], and every other pointer through [`pointers`].

#![allow(non_camel_case_types, reason = "exported types have the names that C knows them by")]
#![allow(
    clippy::missing_safety_doc,
    reason = "all exports have the one contract that the header starts with"
)]

mod handle;
mod input;
mod output;
pub mod pointers;
mod settings;
mod shown;
pub mod sys;

// The modules below are in the order of the header.

mod status;

mod picture;

mod jpegls;

mod callbacks;

#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod one_call;

#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod decoder;

#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod encoder;

#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod checker;

#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod tiff;

#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod parts;

#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod transform;

#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod spiff;

#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod registry;

#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod nitf;

pub use handle::guard;
pub use {
    callbacks::*, checker::*, decoder::*, encoder::*, jpegls::*, nitf::*, one_call::*, parts::*,
    picture::*, registry::*, spiff::*, status::*, tiff::*, transform::*,
};
