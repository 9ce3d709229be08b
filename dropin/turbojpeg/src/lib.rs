//! The `TurboJPEG` API over panjpeg's cores. `include/turbojpeg.h` describes each export.
//!
//! Exports take pointers as [`pointer::Pointer`] and [`instance::Handle`]. These types have the ABI of a C
//! pointer, and each states what the header requires of the caller, so the exports themselves are safe code.

mod abi;
mod compress;
mod decompress;
mod destination;
mod files;
mod filter;
mod instance;
mod legacy;
mod parameters;
mod pointer;
mod reader;
mod report;
mod rows;
mod sizes;
mod transform;
mod yuv;
