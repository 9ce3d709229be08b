//! Variable quantization (T.84 A.2, B.7, Annex C).
//!
//! Each stream must decode exactly as a plain one does that holds its dequantized coefficients.

use std::array::from_fn;

use panjpeg::{ErrorKind, Region};
use testkit::Random;

use super::grid::{Grid, Plane};
use super::reference::{Block, Blocks, QuantTable};
use super::writer::capability::VARIABLE_QUANTIZATION;
use super::writer::{Band, Frame, SCALES, Stream, WHOLE_BLOCK, bits};
use super::{assert_compliant, assert_refused, broken_rules, decoded, refusal};
use crate::support::{decode, decode_options, header_info};

/// Builds a sequential stream whose quantization tables are all ones.
fn plain(frame: &Frame, blocks: &[Blocks]) -> Vec<u8> {
    let (mut stream, frame) = (Stream::new(), Frame { kind: 1, ..frame.clone() });
    stream.dqt(&[[1; 64]; 4]).entropy_tables(&frame, 1).sof(&frame);
    stream.blocks(&frame.indexes().collect::<Vec<_>>(), WHOLE_BLOCK, blocks).end()
}

/// Builds a row of grey blocks with quantization values of 7, from literal `segments` and scan `data`.
///
/// The DC codes are 00 for no difference, 01 for one of 3 bits, and 10 for `QS_CHANGE`. The AC codes
/// are 00 for the end, and 01 for a coefficient of 4 bits.
fn literal(segments: &[u8], blocks: usize, data: &[u8]) -> Vec<u8> {
    let mut stream = Stream::new();
    stream.raw(b"\xFF\xF0\x00\x06\x01\x00\x01\x02").dqt(&[[7; 64]]).raw(segments);
    stream.segment(0xC4, &[&[0x00, 0, 3][..], &[0; 14], &[0x00, 0x03, 0x15]].concat());
    stream.segment(0xC4, &[&[0x10, 0, 2][..], &[0; 14], &[0x00, 0x04]].concat());
    stream.sof(&Frame::new(1, [8 * blocks, 8], &[0x11]));
    stream.segment(0xDA, &[1, 1, 0x00, 0, 63, 0]).raw(data).end()
}

/// Decodes a row of blocks, each given by its first two dequantized coefficients.
fn row_of(pairs: &[[i32; 2]]) -> Vec<Plane> {
    let block = |[x, _]: [usize; 2]| Block {
        values: from_fn(|k| pairs[x].get(k).copied().unwrap_or(0)),
        scale: 16,
    };
    let frame = Frame::new(1, [8 * pairs.len(), 8], &[0x11]);
    decoded(&plain(&frame, &[Grid::from_fn([pairs.len(), 1], block)]), 0)
}

const LINEAR: &[u8] = b"\xFF\xF6\x00\x03\x00";
const NON_LINEAR: &[u8] = b"\xFF\xF6\x00\x03\x01";

#[test]
fn change_comes_before_the_dc_code_scales_only_ac_and_lasts() {
    let data = bits(
        "DC 01 101, AC 01 1011, end 00;
         change 10 11001, DC 00, AC 01 1011, end 00;
         DC 00, AC 01 0100, end 00;
         change 10 00011, DC 01 010, AC 01 0100, end 00;
         to the same 10 00011, DC 00, AC 01 1011, end 00",
    );
    // The DC values are 5, 5, 5, 0 and 0, and the AC ones 11 or -11. Code 25 is 50 or 64, and code 3 is 6 or 3.
    let linear = [[35, 77], [35, 240], [35, -240], [0, -28], [0, 28]];
    let non_linear = [[35, 77], [35, 308], [35, -308], [0, -14], [0, 14]];
    for (segment, expected) in [(LINEAR, linear), (NON_LINEAR, non_linear)] {
        let stream = literal(segment, 5, &data);
        assert_eq!(decoded(&stream, 0), row_of(&expected));
        assert!(header_info(&stream).extensions.variable_quantization);
        assert_compliant(&stream);
    }
}

#[test]
fn restart_sets_the_scale_to_16() {
    let data = [bits("10 11111, 00, 01 1000, 00"), vec![0xFF, 0xD0], bits("00, 01 1000, 00")];
    let stream = literal(&[NON_LINEAR, b"\xFF\xDD\x00\x04\x00\x01"].concat(), 2, &data.concat());
    assert_eq!(decoded(&stream, 0), row_of(&[[0, 392], [0, 56]]));
}

#[test]
fn faulty_selection_or_change_is_no_valid_image() {
    for segment in [&b"\xFF\xF6\x00\x03\x02"[..], b"\xFF\xF6\x00\x04\x00\x00"] {
        assert_refused(&literal(segment, 1, &bits("00, 00")), ErrorKind::Malformed, "DQS");
    }
    // Code 0, and a change without DQS.
    for (segment, data) in [(LINEAR, "10 00000, 00, 00"), (&[], "10 00001, 00, 00")] {
        let kind = refusal(&literal(segment, 1, &bits(data))).kind();
        assert!(matches!(kind, ErrorKind::Damaged | ErrorKind::Malformed), "{data}: {kind:?}");
    }
}

/// Builds tables of odd values, so that most scaled products are truncated.
fn quant_tables() -> [QuantTable; 4] {
    from_fn(|slot| from_fn(|k| [1, 3, 5, 7][(k + slot) % 4]))
}

/// Generates blocks that use every scale of a table, and often repeat the previous scale or 16.
fn random_blocks(random: &mut Random, frame: &Frame, table: u8) -> Vec<Blocks> {
    let (mut scales, mut scale) = (SCALES[usize::from(table)].into_iter().cycle(), 16);
    let mut block = |_| {
        scale = match random.within(0..=3) {
            0 => scale,
            1 => 16,
            _ => scales.next().unwrap(),
        };
        let bound = (160 / scale).min(30);
        Block { values: from_fn(|_| random.within(-bound..=bound) * random.within(0..=1)), scale }
    };
    let sizes = frame.indexes().map(|i| frame.samples(i, frame.size).map(|side| side.div_ceil(8)));
    let blocks: Vec<_> = sizes.map(|size| Grid::from_fn(size, &mut block)).collect();
    let has =
        |scale| blocks.iter().flat_map(|block| &block.cells).any(|block| block.scale == scale);
    assert!(SCALES[usize::from(table)].into_iter().all(has));
    blocks
}

fn dequantized(blocks: &[Blocks]) -> Vec<Blocks> {
    blocks
        .iter()
        .zip(quant_tables())
        .map(|(grid, quant_tables)| grid.map(|block| block.dequantized(&quant_tables)))
        .collect()
}

/// Codes all of a frame. The first and the third component share their tables.
fn write_scans(stream: &mut Stream, frame: &Frame, blocks: &[Blocks], is_interleaved: bool) {
    const PROGRESSION: [Band; 5] =
        [[0, 0, 0, 1], [1, 5, 0, 1], [6, 63, 0, 1], [0, 0, 1, 0], [1, 63, 1, 0]];
    stream.sof(frame).entropy_tables(frame, 2);
    for &band in if frame.kind % 4 == 2 { &PROGRESSION[..] } else { &[WHOLE_BLOCK] } {
        if is_interleaved && band[0] == 0 {
            stream.blocks(&[0, 1, 2], band, blocks);
        } else {
            for index in frame.indexes() {
                stream.blocks(&[index], band, &blocks[index..]);
            }
        }
    }
}

/// Returns CAP0 for the scans of `write_scans`.
fn process(frame: &Frame) -> u8 {
    frame.process() | if frame.kind % 4 == 2 { 0b1000 } else { 0 }
}

#[test]
fn every_scale_of_both_tables_applies_in_every_dct_process() {
    let mut random = Random(84);
    for (kind, precision) in [0, 1, 2, 9, 10]
        .map(|kind| (kind, 8))
        .into_iter()
        .chain([1, 2, 9, 10].map(|kind| (kind, 12)))
    {
        for (table, interval, is_interleaved) in
            [(0, 0, true), (1, 3, true), (0, 5, false), (1, 0, false)]
        {
            let frame = Frame { precision, ..Frame::new(kind, [85, 50], &[0x22, 0x11, 0x21]) };
            let blocks = random_blocks(&mut random, &frame, table);
            let mut stream = Stream::versioned(process(&frame), VARIABLE_QUANTIZATION);
            stream.dqt(&quant_tables()).dqs(table).dri(interval);
            write_scans(&mut stream, &frame, &blocks, is_interleaved);
            let (stream, plain) = (stream.end(), plain(&frame, &dequantized(&blocks)));
            let case = (kind, precision, table, interval, is_interleaved);
            assert!(decoded(&stream, 0) == decoded(&plain, 0), "{case:?}");
            // The encoder of format version 1 marked such a frame as baseline.
            assert_eq!(broken_rules(&stream), &["dqs-baseline"][..usize::from(kind == 0)]);
            let region = Region { x: 9, y: 5, width: 20, height: 17 };
            for (scale, region) in [(1, None), (4, Some(region)), (8, Some(region)), (11, None)] {
                let options = decode_options(|o| {
                    o.scale = scale;
                    o.region = region;
                });
                assert_eq!(decode(&stream, &options), decode(&plain, &options), "{case:?} {scale}");
            }
        }
    }
}

#[test]
fn dequantizing_truncates_toward_zero() {
    let frame = Frame::new(1, [16, 8], &[0x11]);
    let pair = |values: [i32; 2], scale| {
        let block =
            |[x, _]: [usize; 2]| Block { values: from_fn(|k| values[x] * i32::from(k > 0)), scale };
        [Grid::from_fn([2, 1], block)]
    };
    // 3 x 3 x 3 / 16 is 1.69.
    let mut stream = Stream::versioned(frame.process(), VARIABLE_QUANTIZATION);
    stream.dqt(&[[3; 64]]).dqs(1).entropy_tables(&frame, 1).sof(&frame);
    let found = decoded(&stream.blocks(&[0], WHOLE_BLOCK, &pair([3, -3], 3)).end(), 0);
    for (values, is_right) in [([1, -1], true), ([1, -2], false), ([2, -2], false)] {
        assert_eq!(found == decoded(&plain(&frame, &pair(values, 16)), 0), is_right);
    }
}

#[test]
fn differential_frames_have_scales_and_may_select_another_table() {
    let mut random = Random(5);
    for kind in [1, 2, 9, 10] {
        let first = Frame::new(kind, [85, 50], &[0x22, 0x11, 0x21]);
        let mut stream = Stream::versioned(0x40 | process(&first), VARIABLE_QUANTIZATION);
        let mut plain = Stream::new();
        stream.dqt(&quant_tables()).dhp(&first);
        plain.dqt(&[[1; 64]; 4]).dhp(&first);
        for (table, frame) in [(1, first.clone()), (0, first.differential(first.size))] {
            let blocks = random_blocks(&mut random, &frame, table);
            write_scans(stream.dqs(table), &frame, &blocks, true);
            write_scans(&mut plain, &frame, &dequantized(&blocks), true);
        }
        assert!(decoded(&stream.end(), 0) == decoded(&plain.end(), 0), "SOF{kind}");
        assert_compliant(&stream.end());
    }
}

#[test]
fn lossless_frame_has_no_scales() {
    let frame = Frame::new(11, [9, 5], &[0x11]);
    let (mut stream, planes) = (Stream::versioned(frame.process(), 0), frame.noise(&mut Random(1)));
    stream.dqs(0).sof(&frame).code_all(&planes);
    assert_eq!(decoded(&stream.end(), 0), planes);
}
