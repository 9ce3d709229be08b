//! Selective refinement (T.84 B.4, Annex D).

use std::array::from_fn;

use panjpeg::{DecodeOptions, ErrorKind};
use testkit::Random;

use super::grid::{Grid, Pair, Plane, each, places};
use super::reference::{Block, Blocks, expanded};
use super::writer::{Band, Frame, Stream, WHOLE_BLOCK, capability};
use super::{assert_compliant, assert_refused, decoded, refusal};
use crate::support::{
    assert_mentions, assert_region_matches, decode_default, header_info, random_region,
};

const FACTORS: [&[u8]; 4] =
    [&[0x11, 0x11, 0x11], &[0x22, 0x11, 0x11], &[0x21, 0x12, 0x11], &[0x11, 0x31, 0x14]];

/// Writes SOI, VER and the tables of a frame.
fn start(frame: &Frame, process: u8, capabilities: u8) -> Stream {
    let mut stream = Stream::versioned(frame.process() | process, capabilities);
    stream.dqt(&[[2; 64], [3; 64], [5; 64]]).entropy_tables(frame, 3).clone()
}

/// Builds SOF3 for 5 x 4 samples, then `segments`, then a scan of 3 x 2 samples.
fn literal_scan(segments: &[u8]) -> Vec<u8> {
    let frame = Frame::new(3, [5, 4], &[0x11]);
    let mut stream = start(&frame, 0, capability::COMPONENT);
    stream.sof(&frame).raw(segments).assume(&frame.sized([3, 2]));
    stream.code_all(&[Plane::rows(&[[1, 2, 3], [4, 5, 6]])]);
    stream.end()
}

#[test]
fn srs_gives_the_row_the_column_the_height_and_the_width() {
    let stream = literal_scan(b"\xFF\xF4\x00\x0A\x00\x01\x00\x02\x00\x02\x00\x03");
    let expected = [[128; 5], [128, 128, 1, 2, 3], [128, 128, 4, 5, 6], [128; 5]];
    assert_eq!(decoded(&stream, 0), [Plane::rows(&expected)]);
    assert!(header_info(&stream).extensions.component_refinement);
    assert_compliant(&stream);
}

#[test]
fn faulty_srs_is_refused_with_the_reason() {
    for segment in [
        &b"\xFF\xF4\x00\x0A\x00\x03\x00\x02\x00\x02\x00\x03"[..],
        b"\xFF\xF4\x00\x0A\x00\x01\x00\x03\x00\x02\x00\x03",
        b"\xFF\xF4\x00\x0A\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF",
        b"\xFF\xF4\x00\x0A\x00\x01\x00\x02\x00\x00\x00\x03",
        b"\xFF\xF4\x00\x08\x00\x01\x00\x02\x00\x02",
    ] {
        assert_refused(&literal_scan(segment), ErrorKind::Malformed, "SRS");
    }
}

/// Picks the offset and size of a rectangle within `size`.
fn random_rectangle(random: &mut Random, size: Pair) -> (Pair, Pair) {
    let offset = size.map(|side| random.within(0..=side - 1));
    (offset, from_fn(|axis| random.within(1..=size[axis] - offset[axis])))
}

/// Asserts that a random region decodes to the same pixels as a crop of the whole image.
fn assert_crops(stream: &[u8], random: &mut Random) {
    let whole = decode_default(stream);
    let region = random_region(random, whole.width, whole.height);
    assert_region_matches(stream, &DecodeOptions::default(), &whole, region);
}

#[test]
fn component_regions_anywhere_have_the_samples_of_plain_images_of_their_size() {
    /// The image has 2 x 2 cells, with a region in each. Rounding up may add a sample, so there is a gap.
    const CELL: Pair = [36, 28];
    let mut random = Random(3);
    for round in 0..64 {
        let (kind, factors) = ([1, 9, 3, 11][round % 4], FACTORS[round / 4 % 4]);
        let precision = random.pick(if kind % 4 == 3 { &[5, 8, 16] } else { &[8, 8, 12] });
        let frame = Frame { precision, ..Frame::new(kind, [69, 52], factors) };
        let mut stream = start(&frame, 0, capability::COMPONENT);
        stream.dri(if frame.is_dct() { random.within(0..=3) } else { 0 }).sof(&frame);
        let mut expected = frame.planes(|| frame.center());
        for cell in places([2, 2]) {
            let (offset, size) = random_rectangle(&mut random, [33, 24]);
            let offset = each(each(cell, CELL, |a, b| a * b), offset, |a, b| a + b);
            let part = frame.sized(size);
            let (planes, mut plain) = (part.noise(&mut random), start(&frame, 0, 0));
            plain.sof(&part).code_all(&planes);
            frame.paste(&mut expected, offset, &decoded(&plain.end(), 0));
            for indexes in
                random.pick(&[&[&[0, 1, 2][..]][..], &[&[0], &[1, 2]], &[&[0], &[1], &[2]]])
            {
                stream.srs(offset, size).code(indexes, &planes[indexes[0]..][..indexes.len()]);
            }
        }
        assert!(decoded(&stream.end(), 0) == expected, "round {round}");
        assert_compliant(&stream.end());
        assert_crops(&stream.end(), &mut random);
    }
}

/// A progressive frame being written, with the coefficients that its scans have coded so far.
struct Progression {
    frame: Frame,
    stream: Stream,
    blocks: Vec<Blocks>,
    known: Vec<Blocks>,
}

impl Progression {
    fn new(frame: Frame, capabilities: u8, random: &mut Random) -> Self {
        let sizes =
            frame.indexes().map(|i| frame.samples(i, frame.size).map(|side| side.div_ceil(8)));
        let mut block = |_| Block {
            values: from_fn(|_| random.within(-9..=9) * random.within(0..=1)),
            scale: 16,
        };
        let blocks: Vec<_> = sizes.map(|size| Grid::from_fn(size, &mut block)).collect();
        let known = blocks.iter().map(|grid| grid.map(|_| Block { values: [0; 64], scale: 16 }));
        let mut stream = start(&frame, 0b1000, capabilities);
        stream.dri(random.within(0..=4)).sof(&frame);
        Self { known: known.collect(), frame, stream, blocks }
    }

    /// Codes a band over a rectangle of MCUs, or over all: DC in one scan, and AC in one for each component.
    fn scan(&mut self, indexes: &[usize], band: Band, mcus: Option<(Pair, Pair)>) {
        let [start, end, _, low] = band.map(usize::from);
        let Self { frame, stream, blocks, known } = self;
        for indexes in indexes.chunks(if start == 0 { 4 } else { 1 }) {
            let mut parts = Vec::new();
            for &index in indexes {
                let in_blocks = |mcus| each(mcus, frame.factors(index), |a, b| a * b);
                let (first, count) = mcus.map_or(([0, 0], blocks[index].size), |area| {
                    (in_blocks(area.0), in_blocks(area.1))
                });
                // A scan of one whole component leaves out the blocks that only pad an MCU, so they are empty.
                let mut part = Grid::from_fn(count, |_| Block { values: [0; 64], scale: 16 });
                let rest = each(blocks[index].size, first, |a, b| a - b);
                part.paste([0, 0], &blocks[index].crop(first, rest));
                parts.push(part);
                known[index].merge(first, parts.last().unwrap(), |mut old, new| {
                    for (k, value) in new.values.into_iter().enumerate().take(end + 1).skip(start) {
                        old.values[k] =
                            if k == 0 { value >> low } else { value / (1 << low) } << low;
                    }
                    old
                });
            }
            if let Some((first, count)) = mcus {
                let in_pixels = |mcus| each(mcus, frame.max_factors(), |a, b| 8 * a * b);
                stream.srs(in_pixels(first), in_pixels(count));
            }
            stream.blocks(indexes, band, &parts);
        }
    }

    /// Asserts that the stream decodes like a sequential one of the coefficients so far, without block smoothing.
    fn assert_decodes(&self, random: &mut Random) {
        let (stream, frame) = (self.stream.end(), Frame { kind: 1, ..self.frame.clone() });
        let plain =
            start(&frame, 0, 0).sof(&frame).blocks(&[0, 1, 2], WHOLE_BLOCK, &self.known).end();
        assert!(decoded(&stream, 0) == decoded(&plain, 0), "{:?}", self.frame);
        assert_compliant(&stream);
        assert_crops(&stream, random);
    }
}

/// Generates frames of 4 x 3 MCUs, whose last row and column are partial.
fn progressive_frames() -> impl Iterator<Item = Frame> {
    let frames = FACTORS
        .into_iter()
        .flat_map(|factors| [2, 10].map(|kind| Frame::new(kind, [0, 0], factors)));
    frames.map(|frame| frame.sized(each(frame.max_factors(), [3, 2], |a, b| 8 * a * b + 3)))
}

#[test]
fn progressive_regions_add_coefficients_and_bits_side_by_side_and_nested() {
    let (mut random, all) = (Random(4), [0, 1, 2]);
    let [left, right, inner] = [([0, 0], [1, 3]), ([1, 1], [3, 2]), ([2, 2], [2, 1])].map(Some);
    for frame in progressive_frames() {
        let mut progression = Progression::new(frame, capability::PROGRESSIVE, &mut random);
        progression.scan(&all, [0, 0, 0, 2], None);
        for (band, region) in [
            ([0, 0, 2, 1], right),
            ([1, 5, 0, 2], None),
            ([1, 5, 2, 1], left),
            ([6, 63, 0, 1], right),
            ([1, 5, 2, 1], right),
            ([1, 63, 1, 0], inner),
            ([0, 0, 1, 0], inner),
            ([6, 20, 0, 0], left),
        ] {
            progression.scan(&all, band, region);
            progression.assert_decodes(&mut random);
        }
        assert!(header_info(&progression.stream.end()).extensions.progressive_refinement);
    }
}

#[test]
fn regions_that_cover_a_frame_may_be_refined_together() {
    let (mut random, all) = (Random(5), [0, 1, 2]);
    for frame in progressive_frames() {
        let mut progression = Progression::new(frame, capability::PROGRESSIVE, &mut random);
        progression.scan(&all, [0, 0, 0, 0], None);
        progression.scan(&all, [1, 63, 0, 1], Some(([0, 0], [4, 1])));
        progression.scan(&all, [1, 63, 0, 1], Some(([0, 1], [4, 2])));
        progression.scan(&all, [1, 63, 1, 0], None);
        assert_eq!(progression.known, progression.blocks);
        progression.assert_decodes(&mut random);
    }
}

#[test]
fn progressive_frame_may_have_components_in_a_region_only() {
    let (mut random, region) = (Random(6), Some(([1, 1], [2, 1])));
    for frame in progressive_frames() {
        let mut progression = Progression::new(frame, capability::COMPONENT, &mut random);
        for band in [[0, 0, 0, 1], [1, 63, 0, 0], [0, 0, 1, 0]] {
            progression.scan(&[0], band, None);
            progression.scan(&[1, 2], band, region);
        }
        progression.assert_decodes(&mut random);
    }
}

#[test]
fn progressive_component_may_have_regions_on_and_off_the_grid_of_mcus() {
    let (mut random, all) = (Random(10), [0, 1, 2]);
    let frame = Frame::new(2, [64, 40], FACTORS[1]);
    let regions = [([3, 5], [20, 9]), ([32, 0], [16, 16]), ([16, 16], [21, 19])];
    let mut stream = start(&frame, 0, capability::COMPONENT);
    let mut expected = frame.planes(|| 128);
    let blocks = regions.map(|(offset, size)| {
        let part = Frame { kind: 1, ..frame.sized(size) };
        let blocks = Progression::new(part.clone(), 0, &mut random).blocks;
        let plain = start(&part, 0, 0).sof(&part).blocks(&all, WHOLE_BLOCK, &blocks).end();
        frame.paste(&mut expected, offset, &decoded(&plain, 0));
        blocks
    });
    stream.sof(&frame);
    for ((offset, size), blocks) in regions.into_iter().zip(&blocks) {
        stream.srs(offset, size).blocks(&all, [0; 4], blocks);
    }
    for ((offset, size), blocks) in regions.into_iter().zip(&blocks) {
        for index in all {
            stream.srs(offset, size).blocks(&[index], [1, 63, 0, 0], &blocks[index..]);
        }
    }
    assert!(decoded(&stream.end(), 0) == expected);
    assert_compliant(&stream.end());
}

#[test]
fn whole_mcus_within_a_region_that_is_off_the_grid_may_be_refined() {
    let (frame, all) = (Frame::new(2, [64, 40], FACTORS[0]), [0, 1, 2]);
    let part = Frame { kind: 1, ..frame.sized([43, 29]) };
    let blocks = Progression::new(part.clone(), 0, &mut Random(11)).blocks;
    let inner: Vec<_> = blocks.iter().map(|grid| grid.crop([1, 1], [3, 2])).collect();
    let only_dc =
        |block: Block| Block { values: from_fn(|k| block.values[k] * i32::from(k == 0)), ..block };
    let mut known: Vec<_> = blocks.iter().map(|grid| grid.map(only_dc)).collect();
    known.iter_mut().zip(&inner).for_each(|(grid, inner)| grid.paste([1, 1], inner));
    let plain = start(&part, 0, 0).sof(&part).blocks(&all, WHOLE_BLOCK, &known).end();
    let mut expected = frame.planes(|| 128);
    frame.paste(&mut expected, [8, 8], &decoded(&plain, 0));

    let write = |offset| {
        let mut stream = start(&frame, 0, capability::COMPONENT | capability::PROGRESSIVE);
        stream.sof(&frame).srs(offset, part.size).blocks(&all, [0; 4], &blocks);
        for index in all {
            stream.srs([16, 16], [24, 16]).blocks(&[index], [1, 63, 0, 0], &inner[index..]);
        }
        stream.end()
    };
    assert!(decoded(&write([8, 8]), 0) == expected);
    assert_compliant(&write([8, 8]));
    // Here the refinement's blocks straddle those of the region.
    assert_refused(&write([5, 8]), ErrorKind::Unsupported, "blocks");
}

#[test]
fn progressive_refinement_must_start_at_an_mcu() {
    let mut progression = Progression::new(Frame::new(2, [32, 32], FACTORS[1]), 8, &mut Random(7));
    progression.scan(&[0, 1, 2], [0; 4], None);
    progression.stream.srs([8, 0], [16, 16]).blocks(&[0], [1, 63, 0, 0], &progression.blocks);
    assert_mentions(refusal(&progression.stream.end()), "MCU");
}

/// Builds a flat hierarchy of 6 x 4 samples, then `segments`, then a differential frame of 3 x 2.
fn literal_frame(segments: &[u8]) -> Vec<u8> {
    let whole = Frame::new(3, [6, 4], &[0x11]);
    let mut stream = start(&whole, 0x40, capability::HIERARCHICAL);
    stream.dhp(&whole).sof(&whole.sized([3, 2])).code_all(&[Plane::rows(&[[50; 3]; 2])]);
    stream.raw(segments).sof(&whole.differential([3, 2]));
    stream.code_all(&[Plane::rows(&[[1, 2, 3], [-4, -5, -6]])]);
    stream.end()
}

#[test]
fn srf_gives_the_row_and_then_the_column_before_or_after_exp() {
    let (exp, srf) = (&b"\xFF\xDF\x00\x03\x11"[..], &b"\xFF\xF3\x00\x06\x00\x01\x00\x02"[..]);
    let expected = [[50; 6], [50, 50, 51, 52, 53, 50], [50, 50, 46, 45, 44, 50], [50; 6]];
    for stream in [[exp, srf], [srf, exp]].map(|segments| literal_frame(&segments.concat())) {
        assert_eq!(decoded(&stream, 0), [Plane::rows(&expected)]);
        assert_eq!(decoded(&stream, 1), [Plane::rows(&[[50; 3]; 2])]);
        assert!(header_info(&stream).extensions.hierarchical_refinement);
        assert_compliant(&stream);
    }
}

#[test]
fn faulty_srf_is_refused_with_the_reason() {
    for segment in [
        &b"\xFF\xF3\x00\x06\x00\x04\x00\x02"[..],
        b"\xFF\xF3\x00\x06\x00\x01\x00\x05",
        b"\xFF\xF3\x00\x06\xFF\xFF\xFF\xFF",
        b"\xFF\xF3\x00\x04\x00\x01",
    ] {
        let error = refusal(&literal_frame(&[b"\xFF\xDF\x00\x03\x11", segment].concat()));
        assert!(
            ["SRF", "refined frame"].iter().any(|word| error.to_string().contains(word)),
            "{error}"
        );
    }
}

#[test]
fn differential_regions_of_each_level_lie_at_offsets_scaled_by_the_factors_of_dhp() {
    let mut random = Random(8);
    for round in 0..48 {
        let whole = Frame::new([3, 11][round % 2], [48, 32], FACTORS[round / 2 % 4]);
        let mut stream = start(&whole, 0x40, capability::HIERARCHICAL);
        let mut level = whole.sized([12, 8]);
        let mut levels = vec![level.planes(|| random.within(60..=200))];
        stream.dhp(&whole).sof(&level).code_all(&levels[0]);
        for _ in 0..2 {
            let mut planes: Vec<_> = levels[0].iter().map(expanded).collect();
            level = level.sized(level.size.map(|side| 2 * side));
            stream.exp();
            for number in 0..random.within(1..=3) {
                // The margin is for the rounding up of both the offset and the size.
                let (offset, size) = random_rectangle(&mut random, level.size.map(|side| side - 4));
                let mut frame = whole.differential(size);
                let mut indexes: Vec<_> = whole.indexes().collect();
                if number > 0 && random.one_in(2) {
                    // A frame of one component has that component's size.
                    indexes = vec![random.within(0..=2)];
                    frame.components = vec![whole.components[indexes[0]]];
                    frame.size = whole.samples(indexes[0], size);
                }
                let differences = frame.planes(|| random.within(-9..=9));
                stream.srf(offset).sof(&frame).code_all(&differences);
                for (index, difference) in indexes.into_iter().zip(&differences) {
                    planes[index].merge(whole.samples(index, offset), difference, |a, b| a + b);
                }
            }
            levels.insert(0, planes);
        }
        for (level, expected) in (0..).zip(&levels) {
            assert!(decoded(&stream.end(), level) == *expected, "round {round}, level {level}");
        }
        assert_compliant(&stream.end());
    }
}

#[test]
fn odd_sides_of_a_refined_level_are_those_of_dhp() {
    let whole = Frame::new(3, [7, 5], &[0x11]);
    let (mut stream, first) = (start(&whole, 0x40, capability::HIERARCHICAL), whole.sized([4, 3]));
    let planes = stream.dhp(&whole).sof(&first).code_all(&first.noise(&mut Random(9)));
    stream.exp().srf([6, 4]).sof(&whole.differential([1, 1]));
    let mut expected = expanded(&planes[0]).crop([0, 0], whole.size);
    stream.code_all(&[Plane::rows(&[[77 - expected.at([6, 4])]])]);
    expected.paste([6, 4], &Plane::rows(&[[77]]));
    assert_eq!(decoded(&stream.end(), 0), [expected]);
    assert_compliant(&stream.end());
}
