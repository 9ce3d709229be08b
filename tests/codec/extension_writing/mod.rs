//! Streams that the encoder writes with the extensions of T.84, against libjpeg-turbo's for the same pixels.

mod collage;
mod refinement;
mod scales;
mod tiles;

use panjpeg::{EncodeOptions, Extensions, Region, Sampling};
use testkit::libjpeg::{Decoding, Encoding, Libjpeg};
use testkit::{Picture, Random};

use crate::support::{decode, encode, header_segments, options};

fn picture(width: u32, height: u32) -> Picture {
    Picture::generate(&mut Random(u64::from(width * 1000 + height)), width, height, 3, 8)
}

fn crop(picture: &Picture, Region { x, y, width, height }: Region) -> Picture {
    picture.crop(x, y, width, height)
}

/// Options without subsampling, so that no pixel depends on another block.
fn full(change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    options(|own: &mut EncodeOptions| {
        own.sampling = Some(Sampling::ONE);
        change(own);
    })
}

fn peer_full() -> Encoding {
    Encoding { quality: 75, sampling: [[1, 1]; 4], ..Encoding::default() }
}

/// What libjpeg-turbo makes of a picture, there and back.
fn through(turbo: Libjpeg, picture: &Picture, settings: &Encoding) -> Picture {
    turbo.decode(&turbo.encode(picture, settings).unwrap(), &Decoding::default()).unwrap().0
}

fn extensions_of(stream: &[u8]) -> Extensions {
    panjpeg::Decoder::new().read_header(&mut { stream }).unwrap().extensions
}

/// The payload of the first segment with this marker.
fn segment(stream: &[u8], code: u8) -> Option<&[u8]> {
    let found = header_segments(stream).into_iter().find(|own| own.0 == code)?;
    Some(&stream[found.1][4..])
}

/// Encodes, and has the checker pass the stream.
#[track_caller]
fn encode_checked(picture: &Picture, options: &EncodeOptions) -> Vec<u8> {
    let stream = encode(picture, options);
    let report = panjpeg::check(&stream).unwrap();
    assert_eq!((&report.violations[..], report.unwalked_scans), (&[][..], 0), "{options:?}");
    stream
}

#[test]
fn no_extension_is_used_unless_it_is_asked_for() {
    let picture = picture(40, 40);
    let plain = encode(&picture, &options(|_| {}));
    assert_eq!(extensions_of(&plain), Extensions::default());
    // Allowing large MCUs, or refining all of the picture, leaves nothing to declare.
    let whole = Region { x: 1, y: 2, width: 39, height: 38 };
    let idle = options(|own: &mut EncodeOptions| {
        own.extensions.large_mcus = true;
        own.extensions.refinement = Some((panjpeg::Refinement::Component, whole));
    });
    assert_eq!(encode(&picture, &idle), plain);
}

#[test]
fn mcu_of_18_blocks_is_interleaved_and_declared() {
    let picture = picture(77, 50);
    for (arithmetic, process) in [(false, 0b0000_0000), (true, 0b0000_0011)] {
        let mut own = options(|own: &mut EncodeOptions| {
            own.sampling = Sampling::new(4, 4).ok();
            own.arithmetic = arithmetic;
        });
        let apart = encode(&picture, &own);
        own.extensions.large_mcus = true;
        let together = encode_checked(&picture, &own);
        assert_eq!(segment(&together, 0xF0), Some(&[1, 0, process, 0b0000_0001][..]));
        assert_eq!([&apart, &together].map(|own| segment(own, 0xDA).unwrap()[0]), [1, 3]);
        assert_eq!(decode(&together, &options(|_| {})), decode(&apart, &options(|_| {})));
    }
}
