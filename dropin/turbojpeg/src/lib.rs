//! The `TurboJPEG` API over panjpeg's cores. `include/turbojpeg.h` describes each export.
//!
//! Every export trusts what that header asks of its caller: a handle is null or live and is not in use by
//! another thread, and any other pointer is null or valid for the size that the arguments imply.

#![allow(non_snake_case, non_camel_case_types, reason = "exports have the names that C knows")]
#![allow(clippy::too_many_arguments, reason = "exports have the signatures that C knows")]
#![allow(clippy::undocumented_unsafe_blocks, reason = "most blocks only pass that contract on")]

mod abi;
mod compress;
mod decompress;
mod destination;
mod files;
mod filter;
mod instance;
mod older;
mod parameters;
mod reader;
mod report;
mod rows;
mod sizes;
mod transform;
mod yuv;
