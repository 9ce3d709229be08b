//! Test images, public files and peer codecs for panjpeg's tests and benchmarks.
//!
//! Nothing here depends on panjpeg, so it can give expected values. Its functions panic on anything unexpected.

#![allow(
    clippy::missing_panics_doc,
    clippy::missing_errors_doc,
    reason = "test support panics by design"
)]

use std::io::{self, Read, Seek, Write};

pub mod charls;
pub mod corpus;
pub mod costly;
mod dynamic;
pub mod heap;
mod image;
pub mod iso;
pub mod libjpeg;
pub mod peers;
pub mod photo;
mod random;
pub mod stream;
pub mod tiff;
pub mod turbojpeg;

pub use image::Picture;
pub use random::Random;

/// Returns `found`. If it is `None`, prints that the test is skipped, or panics in CI.
pub fn required<T>(what: &str, found: Option<T>) -> Option<T> {
    if found.is_none() {
        assert!(std::env::var_os("CI").is_none(), "{what} is missing, and CI may not skip a test");
        // Written past the test harness's capture, so that it shows for a test that passes.
        let note = format!(
            "SKIPPED {}: {what} is missing\n",
            std::thread::current().name().unwrap_or("a test")
        );
        io::stderr().write_all(note.as_bytes()).expect("standard error is open");
    }
    found
}

/// Asserts that two long sequences are equal, and otherwise names the first place where they differ.
#[track_caller]
pub fn assert_same<T: PartialEq + std::fmt::Debug>(
    actual: &[T],
    expected: &[T],
    case: impl std::fmt::Debug,
) {
    if let Some(index) =
        actual.iter().zip(expected).position(|(actual, expected)| actual != expected)
    {
        panic!("{case:?}: item {index} is {:?}, not {:?}", actual[index], expected[index]);
    }
    assert_eq!(actual.len(), expected.len(), "{case:?}: the lengths differ");
}

/// A file that counts the bytes read from it.
#[derive(Debug)]
pub struct Counted<F>(pub F, pub usize);

impl<F: Read> Read for Counted<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1 += count)
    }
}

impl<F: Seek> Seek for Counted<F> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}
