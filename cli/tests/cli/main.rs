//! Tests of the built command, beside cjpeg, djpeg and netpbm. They are one binary, so that they link once.

#![cfg(unix)]

mod shell;

mod check;
mod decode;
mod encode;
mod extensions;
mod formats;
mod frames;
mod jpegls;
mod limits;
mod manners;
mod metadata;
mod real_files;
mod spiff;
mod threads;
mod tiff;
mod transform;
