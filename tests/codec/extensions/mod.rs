//! The extensions of T.84.
//!
//! Streams come from `writer` and expected samples from `reference`. Both follow the standard's text,
//! and share nothing with the codec but the QM coder, which T.81 K.4 proves.

mod annex_g;
mod grid;
mod reference;
mod regions;
mod scales;
mod tile_segments;
mod version;
pub mod writer;

use panjpeg::Error;

use self::grid::Plane;
use crate::planes::decode_planes;
use crate::support::{assert_fails, chunked_outcome, decode_options, outcome_of, try_decode};

/// Decodes one level of a valid stream to planes, and asserts that bytewise input gives the same pixels.
fn decoded(stream: &[u8], level: u8) -> Vec<Plane> {
    let planes = decode_planes(stream, level);
    let options = decode_options(|o| o.level = level);
    let whole = outcome_of(stream, &options);
    assert_eq!(whole.error, None);
    let bytewise = chunked_outcome(stream, 1, 84, &options);
    assert!(bytewise == whole, "a byte at a time: {:?}", bytewise.error);
    planes.iter().map(Plane::of).collect()
}

/// Returns the error that refuses a stream, or that reports its lost pixels.
fn refusal(stream: &[u8]) -> Error {
    match try_decode(stream) {
        Ok(image) => image.damage.expect("the stream is not sound"),
        Err(error) => error,
    }
}

/// Returns the distinct rules that a stream breaks, and asserts that the checker walked every scan.
fn broken_rules(stream: &[u8]) -> Vec<&'static str> {
    let report = panjpeg::check(stream).unwrap();
    assert_eq!(report.unwalked_scans, 0);
    let mut rules: Vec<_> = report.violations.iter().map(|violation| violation.rule.id).collect();
    rules.sort_unstable();
    rules.dedup();
    rules
}

fn assert_compliant(stream: &[u8]) {
    assert_eq!(broken_rules(stream), [""; 0]);
}

#[track_caller]
fn assert_refused(stream: &[u8], kind: panjpeg::ErrorKind, words: &str) {
    assert_fails::<()>(Err(refusal(stream)), kind, words);
}
