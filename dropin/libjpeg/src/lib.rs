//! `libjpeg.so.62` and `libjpeg.so.8`: the interface of libjpeg-turbo 3.2 over panjpeg's cores.
//!
//! A program may leave any callback by `longjmp` or by a C++ exception, and may abort or destroy the
//! object there. So the code has two layers. Methods of [`abi::Object`] hold only `Copy` values, and
//! make the callbacks. Methods of [`object::Work`] hold references, and make none.
//!
//! `include/jpeglib.h` describes the exports. The safety condition of each is the contract given there.

#![allow(
    clippy::redundant_closure_for_method_calls,
    reason = "a path to a method of `Work` fixes its lifetime, and so cannot stand for the closure"
)]

mod abi;
mod color;
mod compress;
mod decompress;
mod error_manager;
mod exports;
mod geometry;
mod memory;
mod memory_manager;
mod message;
mod object;
mod replaced_modules;
mod tables;
