//! Streams that the encoder writes with the extensions of T.84, against libjpeg-turbo's for the same pixels.

mod collage;
mod refinement;
mod scales;
mod tiles;

use panjpeg::{EncodeOptions, Extensions, Region, Sampling};
use testkit::Picture;
use testkit::libjpeg::{Encoding, Libjpeg};

use crate::support::{
    decode_default, encode, encode_default, encode_options, header_info, header_segments,
    seeded_image,
};

fn test_image(width: u32, height: u32) -> Picture {
    seeded_image(u64::from(width * 1000 + height), width, height, 3, 8)
}

/// Builds options without subsampling, so that no pixel depends on another block.
fn full(change: impl FnOnce(&mut EncodeOptions)) -> EncodeOptions {
    encode_options(|o| {
        o.sampling = Some(Sampling::ONE);
        change(o);
    })
}

fn peer_full() -> Encoding {
    Encoding { sampling: [[1, 1]; 4], ..Encoding::at_quality(75) }
}

/// Encodes and decodes an image with libjpeg-turbo.
fn through(turbo: Libjpeg, image: &Picture, settings: &Encoding) -> Picture {
    turbo.pixels(&turbo.encode(image, settings).unwrap())
}

/// Returns the payload of the first segment with this marker.
fn segment(stream: &[u8], code: u8) -> Option<&[u8]> {
    let found = header_segments(stream).into_iter().find(|segment| segment.0 == code)?;
    Some(&stream[found.1][4..])
}

/// Encodes an image, and asserts that the stream complies.
#[track_caller]
fn encode_checked(image: &Picture, options: &EncodeOptions) -> Vec<u8> {
    let stream = encode(image, options);
    let report = panjpeg::check(&stream).unwrap();
    assert_eq!((&report.violations[..], report.unwalked_scans), (&[][..], 0), "{options:?}");
    stream
}

#[test]
fn no_extension_is_used_unless_it_is_asked_for() {
    let image = test_image(40, 40);
    let plain = encode_default(&image);
    assert_eq!(header_info(&plain).extensions, Extensions::default());
    // Allowing large MCUs, or refining all of the image, leaves nothing to declare.
    let whole = Region { x: 1, y: 2, width: 39, height: 38 };
    let idle = encode_options(|o| {
        o.extensions.large_mcus = true;
        o.extensions.refinement = Some((panjpeg::Refinement::Component, whole));
    });
    assert_eq!(encode(&image, &idle), plain);
}

#[test]
fn mcu_of_18_blocks_is_interleaved_and_declared() {
    let image = test_image(77, 50);
    for (arithmetic, process) in [(false, 0b0000_0000), (true, 0b0000_0011)] {
        let mut coding = encode_options(|o| {
            o.sampling = Sampling::new(4, 4).ok();
            o.arithmetic = arithmetic;
        });
        let apart = encode(&image, &coding);
        coding.extensions.large_mcus = true;
        let together = encode_checked(&image, &coding);
        assert_eq!(segment(&together, 0xF0), Some(&[1, 0, process, 0b0000_0001][..]));
        assert_eq!([&apart, &together].map(|stream| segment(stream, 0xDA).unwrap()[0]), [1, 3]);
        assert_eq!(decode_default(&together), decode_default(&apart));
    }
}
