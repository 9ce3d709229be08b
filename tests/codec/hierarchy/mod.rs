//! The hierarchical mode (T.81 Annex J).

mod faults;
mod iso_peer;
mod levels;
mod literal;

use panjpeg::{EncodeOptions, Mode, Restart};
use testkit::Random;

use crate::support::encode_options;

/// Picks options for any hierarchy that the encoder can write at this precision.
fn random_options(random: &mut Random, precision: u8) -> EncodeOptions {
    let modes = [Mode::Lossless, Mode::Sequential, Mode::Progressive];
    encode_options(|o| {
        o.mode = random.pick(if matches!(precision, 8 | 12) { &modes } else { &modes[..1] });
        o.arithmetic = random.one_in(2);
        o.levels = random.within(2..=4);
        o.quality = random.pick(&[5, 75, 100]);
        o.restart = random.pick(&[Restart::None, Restart::Rows(1)]);
        o.lossless_stage = random.one_in(3);
        o.separate_frames = random.one_in(3);
        o.height_follows = random.one_in(3);
    })
}

/// Returns the marker code and offset of each segment.
fn markers(stream: &[u8]) -> Vec<(u8, usize)> {
    let (mut found, mut at) = (Vec::new(), 0);
    while at + 1 < stream.len() {
        at += match stream[at..] {
            [0xFF, marker @ (0xC0..=0xCF | 0xDA..=0xFE), high, low, ..] => {
                found.push((marker, at));
                2 + usize::from(u16::from_be_bytes([high, low]))
            }
            _ => 1,
        };
    }
    found
}
