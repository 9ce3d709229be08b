//! Application segments and comments, read and written.

use panjpeg::{ColorSpace, DensityUnit, Encoder, Jfif, Metadata};
use testkit::corpus;

use crate::support::{encode_options, encode_with, finished, header_segments, seeded_image};

fn written(color_space: ColorSpace, fill: impl FnOnce(&mut Metadata)) -> Vec<u8> {
    let mut encoder = Encoder::new();
    fill(encoder.metadata_mut());
    let image = seeded_image(1, 8, 8, 3, 8);
    encode_with(&mut encoder, &image, &encode_options(|o| o.color_space = Some(color_space)))
}

#[test]
fn segments_are_written_as_their_standards_define_them_and_read_back() {
    let profile: Vec<u8> = (0..70_000_u32).map(|index| index.to_le_bytes()[0]).collect();
    let jfif = Jfif { version: [1, 2], unit: DensityUnit::Inch, density: [300, 72] };
    let stream = written(ColorSpace::YCbCr, |metadata| {
        metadata.add_comment(b"a comment").unwrap();
        metadata.set_xmp(b"<old/>").unwrap();
        metadata.set_icc_profile(&profile).unwrap();
        metadata.set_xmp(b"<x/>").unwrap();
        metadata.add_segment(0xE9, b"mine").unwrap();
        metadata.set_orientation(6).unwrap();
        metadata.set_jfif(jfif).unwrap();
    });
    let expected: [&[&[u8]]; 7] = [
        &[b"\xFF\xE0\0\x10JFIF\0\x01\x02\x01\x01\x2C\0\x48\0\0"],
        &[b"\xFF\xE1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0"],
        &[b"\xFF\xFE\0\x0Ba comment"],
        &[b"\xFF\xE2\xFF\xFFICC_PROFILE\0\x01\x02", &profile[..65519]],
        &[b"\xFF\xE2\x11\x91ICC_PROFILE\0\x02\x02", &profile[65519..]],
        &[b"\xFF\xE1\0\x23http://ns.adobe.com/xap/1.0/\0<x/>"],
        &[b"\xFF\xE9\0\x06mine"],
    ];
    for ((_, range), parts) in header_segments(&stream).into_iter().zip(expected) {
        testkit::assert_same(&stream[range.clone()], &parts.concat(), range);
    }

    let decoder = finished(&stream);
    let metadata = decoder.metadata();
    assert_eq!(metadata.jfif(), Some(jfif));
    assert_eq!(metadata.orientation(), Some(6));
    assert_eq!(metadata.xmp(), Some(&b"<x/>"[..]));
    assert_eq!(metadata.icc_profile(), Ok(Some(profile)));
    assert_eq!(metadata.comments().collect::<Vec<_>>(), [b"a comment"]);
    assert_eq!(metadata.segments().len(), 7);
}

#[test]
fn copied_metadata_never_contradicts_the_new_colour_space() {
    let rgb = finished(&written(ColorSpace::Rgb, |_| {}));
    assert_eq!((rgb.metadata().adobe().unwrap().transform, rgb.metadata().jfif()), (0, None));
    let ycbcr =
        finished(&written(ColorSpace::YCbCr, |metadata| metadata.clone_from(rgb.metadata())));
    assert_eq!(ycbcr.metadata().adobe(), None);
    assert_eq!(ycbcr.info().unwrap().color_space, ColorSpace::YCbCr);
    let again =
        finished(&written(ColorSpace::Rgb, |metadata| metadata.clone_from(ycbcr.metadata())));
    assert_eq!(again.info().unwrap().color_space, ColorSpace::Rgb);
}

#[test]
fn a_segment_that_is_too_long_is_refused_and_changes_nothing() {
    let mut metadata = Metadata::default();
    metadata.set_xmp(b"kept").unwrap();
    assert!(
        metadata.add_comment(&vec![0; 65534]).is_err() && metadata.add_segment(0xDB, b"").is_err()
    );
    assert_eq!((metadata.xmp(), metadata.segments().len()), (Some(&b"kept"[..]), 1));
}

#[test]
fn real_files_give_their_orientation_and_profile() {
    let Some(wild) = corpus::folder("wild") else { return };
    let open = |name: &str| finished(&std::fs::read(wild.join(name)).unwrap());
    for orientation in 1..=8 {
        let actual =
            open(&format!("orientation/Landscape_{orientation}.jpg")).metadata().orientation();
        assert_eq!(actual, Some(orientation));
    }
    for name in ["pillow/icc_profile_big.jpg", "jpeg-decoder/ycck.jpg"] {
        // A profile starts with its own length, and has a signature at byte 36.
        let profile = open(name).metadata().icc_profile().unwrap().unwrap();
        assert!(profile.len() > 65519);
        assert_eq!(u32::from_be_bytes(*profile.first_chunk().unwrap()) as usize, profile.len());
        assert_eq!(&profile[36..40], &b"acsp"[..]);
    }
    for name in ["chunk_count_mismatch", "chunk_double_seq_no", "chunk_seq_no_0", "missing_chunk"] {
        let decoder = open(&format!("jpeg-decoder/icc/icc_{name}.jpeg"));
        assert_eq!(decoder.metadata().icc_profile(), Ok(None), "{name}");
        assert_eq!(decoder.warnings().len(), 1, "{name}");
    }
}
