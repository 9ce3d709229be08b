//! Tests of the built command against cjpeg, djpeg and netpbm. They are one binary, so that they link once.

#![cfg(unix)]

mod shell;

mod check;
mod decode;
mod encode;
mod extensions;
mod formats;
mod frames;
mod help;
mod jpegls;
mod limits;

mod metadata;
mod parts;
mod real_files;
mod spiff;
mod threads;
mod tiff;
mod transform;
mod usage;
