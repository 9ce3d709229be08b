//! The VER segment (T.84 B.3), and MCUs of up to 20 data units (B.2.1).

use panjpeg::{ErrorKind, Extensions, PixelFormat};
use testkit::Random;

use super::grid::Plane;
use super::writer::{Frame, Stream, capability};
use super::{assert_compliant, assert_refused, decoded, refusal};
use crate::support::{assert_mentions, decode_options, header_info};

/// Builds a lossless image of two samples, with `first` after SOI and `later` before the scan.
fn stream(first: &[u8], later: &[u8]) -> Vec<u8> {
    let (mut stream, frame) = (Stream::new(), Frame::new(3, [2, 1], &[0x11]));
    stream.raw(first).entropy_tables(&frame, 1).sof(&frame).raw(later);
    stream.code_all(&[Plane::rows(&[[7, 200]])]);
    stream.end()
}

#[test]
fn version_1_is_decoded_whatever_its_revision_and_may_be_followed_by_version_0() {
    for (first, later) in [
        (&b"\xFF\xF0\x00\x06\x01\x00\x21\x00"[..], &b""[..]),
        (b"\xFF\xF0\x00\x06\x01\x07\x21\x00", b""),
        (b"\xFF\xF0\x00\x06\x01\x00\x21\x00", b"\xFF\xF0\x00\x05\x00\x00\x21"),
    ] {
        assert_eq!(decoded(&stream(first, later), 0), [Plane::rows(&[[7, 200]])]);
        assert_eq!(header_info(&stream(first, later)).extensions, Extensions::default());
    }
}

#[test]
fn later_major_version_is_not_attempted() {
    let (one, two) = (b"\xFF\xF0\x00\x06\x01\x00\x21\x00", b"\xFF\xF0\x00\x07\x02\x00\x21\x00\x00");
    for error in [refusal(&stream(two, b"")), refusal(&stream(one, two))] {
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert_mentions(error, "version");
    }
}

#[test]
fn scans_of_a_later_version_are_skipped_and_reported() {
    let frame = Frame::new(3, [2, 1], &[0x11, 0x11, 0x11]);
    let planes = [7, 8, 9].map(|first| Plane::rows(&[[first, 200]]));
    let mut stream = Stream::versioned(frame.process(), 0);
    stream.entropy_tables(&frame, 3).sof(&frame).code(&[0], &planes[..1]);
    stream.raw(b"\xFF\xF0\x00\x07\x02\x00\x21\x00\x00").code(&[1], &planes[1..2]);
    stream.raw(b"\xFF\xF7\x00\x03?\xFF\xF0\x00\x06\x01\x00\x21\x00").code(&[2], &planes[2..]);
    let options = decode_options(|o| o.format = Some(PixelFormat::Components));
    let image = panjpeg::decode(&stream.end(), &options).unwrap();
    assert_eq!([0, 2, 3, 5].map(|index| image.pixels[index]), [7, 9, 200, 200]);
    assert_mentions(image.damage.unwrap(), "version");
}

#[test]
fn length_must_suit_the_version() {
    for segment in [&b"\xFF\xF0\x00\x05\x01\x00\x21"[..], b"\xFF\xF0\x00\x07\x01\x00\x21\x00\x00"] {
        assert_refused(&stream(segment, b""), ErrorKind::Malformed, "VER");
    }
}

#[test]
fn mcu_may_have_20_data_units_and_no_more() {
    let write = |kind, factors: &[u8]| {
        let frame = Frame::new(kind, [70, 45], factors);
        let mut stream = Stream::versioned(frame.process(), capability::LARGE_MCUS);
        stream.dqt(&[[3; 64]; 4]).entropy_tables(&frame, 4).sof(&frame);
        let expected = stream.code_all(&frame.noise(&mut Random(20)));
        (stream.end(), expected)
    };
    for kind in [1, 9, 3, 11] {
        let (stream, expected) = write(kind, &[0x44, 0x21, 0x11, 0x11]);
        for (plane, expected) in decoded(&stream, 0).iter().zip(&expected) {
            assert!(plane.distance(expected) <= u32::from(kind % 4 == 1));
        }
        assert!(header_info(&stream).extensions.large_mcus);
        assert_compliant(&stream);
        assert_mentions(refusal(&write(kind, &[0x44, 0x21, 0x12, 0x11]).0), "21");
    }
}
