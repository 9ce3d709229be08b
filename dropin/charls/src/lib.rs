//! `libcharls.so.2`: the C API of `CharLS` 2.4 over panjpeg's cores.
//!
//! `include/charls/charls.h` documents the exports, and what their callers promise. The modules that
//! hold them only check pointers. The work is done in safe code, in [`decoder`] and [`encoder`].

#![allow(clippy::missing_safety_doc, reason = "all exports have the contract of the C header")]

#[forbid(unsafe_code)]
mod decoder;
#[forbid(unsafe_code)]
mod encoder;
#[forbid(unsafe_code)]
mod error;
#[forbid(unsafe_code)]
mod header;
#[forbid(unsafe_code)]
mod types;

mod boundary;
#[expect(clippy::undocumented_unsafe_blocks, reason = "each block only passes that contract on")]
mod exports;
