//! The hierarchical mode (T.81 Annex J).

mod faults;
mod iso_peer;
mod levels;
mod spelled;

use panjpeg::{EncodeOptions, Mode, Restart};
use testkit::Random;

use crate::support::options;

/// Any hierarchy that the encoder can write for a picture of this precision.
fn random_options(random: &mut Random, precision: u8) -> EncodeOptions {
    let modes = [Mode::Lossless, Mode::Sequential, Mode::Progressive];
    options(|o: &mut EncodeOptions| {
        o.mode = random.pick(if matches!(precision, 8 | 12) { &modes } else { &modes[..1] });
        o.arithmetic = random.one_in(2);
        o.levels = random.within(2..=4);
        o.quality = random.pick(&[5, 75, 100]);
        o.restart = random.pick(&[Restart::None, Restart::Rows(1)]);
        [o.lossless_stage, o.separate_frames, o.height_follows] = [0; 3].map(|_| random.one_in(3));
    })
}

/// The marker of each segment of a stream, with the place of its FF.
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
