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

use panjpeg::{DecodeOptions, Decoder, Error, Info};

use self::grid::Plane;
use crate::planes::decode_planes;
use crate::support::{Pieces, options, outcome};

/// The planes of a level of a sound stream, which must give the same pixels a byte at a time.
fn decoded(stream: &[u8], level: u8) -> Vec<Plane> {
    let planes = decode_planes(&mut Decoder::new(), stream, level);
    let options = options(|o: &mut DecodeOptions| o.level = level);
    let whole = outcome(&mut Decoder::new(), &mut &stream[..], &options);
    assert_eq!(whole.error, None);
    let piecewise = outcome(&mut Decoder::new(), &mut Pieces::new(stream, 1, 84), &options);
    assert!(piecewise == whole, "a byte at a time: {:?}", piecewise.error);
    planes.iter().map(Plane::of).collect()
}

fn info(mut stream: &[u8]) -> Info {
    Decoder::new().read_header(&mut stream).unwrap()
}

/// Why a stream cannot be decoded, or has lost pixels.
fn refusal(stream: &[u8]) -> Error {
    match panjpeg::decode(stream, &DecodeOptions::default()) {
        Ok(picture) => picture.damage.expect("the stream is not sound"),
        Err(error) => error,
    }
}

/// The identifiers of the rules that a stream breaks, once each. All its data must have been walked.
fn broken_rules(stream: &[u8]) -> Vec<&'static str> {
    let report = panjpeg::check(stream).unwrap();
    assert_eq!(report.unwalked_scans, 0);
    let mut rules: Vec<_> = report.violations.iter().map(|own| own.rule.id).collect();
    rules.sort_unstable();
    rules.dedup();
    rules
}

fn assert_compliant(stream: &[u8]) {
    assert_eq!(broken_rules(stream), [""; 0]);
}
