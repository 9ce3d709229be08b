//! Pictures, public files and peers for panjpeg's tests and benchmarks.
//!
//! Nothing here depends on panjpeg, so it can give expected values. Its functions panic on anything unexpected.

#![allow(
    clippy::missing_panics_doc,
    clippy::missing_errors_doc,
    reason = "test support panics by design"
)]

pub mod charls;
pub mod corpus;
pub mod costly;
pub mod heap;
pub mod iso;
pub mod libjpeg;
pub mod peers;
mod picture;
mod random;
pub mod stream;
pub mod tiff;
pub mod turbojpeg;

pub use picture::Picture;
pub use random::Random;

/// Passes on something that a test needs. Without it the test says that it was skipped, or in CI fails.
pub fn required<T>(what: &str, found: Option<T>) -> Option<T> {
    if found.is_none() {
        assert!(std::env::var_os("CI").is_none(), "{what} is missing, and CI may not skip a test");
        // Written past the test harness's capture, so that it shows for a test that passes.
        let note = format!(
            "SKIPPED {}: {what} is missing\n",
            std::thread::current().name().unwrap_or("a test")
        );
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes())
            .expect("standard error is open");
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
