//! The official streams and reference data of T.83.

use panjpeg::Decoder;

use super::t83_data::Data;
use crate::planes::{decode_planes, decode_planes_with, encode_planes};

#[test]
fn dct_streams_decode_within_the_rule() {
    let Some(data) = Data::find() else { return };
    for name in ["A1", "C1", "C2", "E1", "E2"] {
        let planes = decode_planes(&data.stream(name), 0);
        assert_eq!(planes.len(), 4);
        for (index, plane) in planes.iter().enumerate() {
            data.assert_decoded("DREF", plane, index, name);
        }
    }
}

#[test]
fn abbreviated_stream_of_255_components_decodes_with_its_tables() {
    let Some(data) = Data::find() else { return };
    let mut decoder = Decoder::new();
    decoder.read_tables(&mut &data.stream("B1")[..]).unwrap();
    let planes = decode_planes_with(&mut decoder, &data.stream("B2"), 0);
    assert_eq!(planes.len(), 255);
    for (index, plane) in planes.iter().enumerate() {
        // It starts and ends with the four sources, and repeats the first in between.
        let source = if index < 4 { index } else { index.saturating_sub(251) };
        data.assert_decoded("DREF", plane, source, "B2");
    }
}

#[test]
fn lossless_streams_decode_to_their_sources() {
    let Some(data) = Data::find() else { return };
    for (name, precision) in [("O1", 8), ("O2", 16)] {
        let planes = decode_planes(&data.stream(name), 0);
        assert_eq!(planes, data.sources(precision), "{name}");
    }
}

#[test]
fn encoder_is_within_the_rule_at_8_and_12_bits() {
    let Some(data) = Data::find() else { return };
    for precision in [8, 12] {
        let sources = data.sources(precision);
        let stream = encode_planes(&sources, &data.options(precision));
        let (mut decoder, mut source) = (Decoder::new(), &stream[..]);
        decoder.read_header(&mut source).unwrap();
        decoder.read_coefficients(&mut source).unwrap();
        for (index, plane) in sources.iter().enumerate() {
            let columns = plane.width.div_ceil(8);
            let mut blocks = vec![[0; 64]; (columns * plane.height.div_ceil(8)) as usize];
            decoder.coefficients(index, 0, &mut blocks).unwrap();
            let block = |column, row| blocks[(row * columns + column) as usize].map(f64::from);
            data.assert_coefficients("EREF", precision, index, block, "the encoder");
        }
    }
}
