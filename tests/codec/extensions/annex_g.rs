//! The nineteen streams of T.84 G.3.4, built by G.3.3 with their markers in the order shown.

use super::grid::{Pair, Plane, places, tiles};
use super::reference::{Block, Blocks, QuantTable, expanded, quantize, reconstruct};
use super::writer::{Frame, SCALES, Stream, WHOLE_BLOCK, capability};
use super::{broken_rules, decoded};
use crate::conformance::formula::ZIGZAG;
use crate::conformance::t83_data::Data;

/// The sampling factors of the T.83 streams, whose MCU has 3 x 4 data units.
const FACTORS: [u8; 4] = [0x11, 0x12, 0x31, 0x14];
const SIZE: Pair = [255, 257];

/// The samples and the quantization tables of T.83.
struct Source {
    samples: Vec<i32>,
    quant_tables: [QuantTable; 4],
}

impl Source {
    fn find() -> Option<Self> {
        let data = Data::find()?;
        let samples = data.sources(8).iter().flat_map(|source| Plane::of(source).cells).collect();
        Some(Self {
            samples,
            quant_tables: data.quant_tables(8).map(|table| ZIGZAG.map(|at| table[at].into())),
        })
    }

    /// Fills the planes of a frame with source samples (G.3.3, step 2).
    fn image(&self, frame: &Frame) -> Vec<Plane> {
        let mut samples = self.samples.iter().cycle();
        frame.planes(|| *samples.next().unwrap())
    }

    /// Asserts the rule of G.3.2 for lossless coding, and otherwise that of G.3.1 with each block's scale.
    ///
    /// That rule lets a coefficient of 1 be lost, so samples must also be within 1 for each frame they come from.
    fn assert_rule(
        &self,
        (frame, frames): (&Frame, u32),
        actual: &[Plane],
        expected: &[Plane],
        scale: impl Fn(usize, Pair) -> i32,
    ) {
        assert_eq!(actual.len(), expected.len());
        for (index, (actual, expected)) in actual.iter().zip(expected).enumerate() {
            let (distance, case) = (actual.distance(expected), (frame.kind, index));
            assert!(distance <= frames * u32::from(frame.is_dct()), "{case:?}: {distance}");
            let [found, expected] = [actual, expected].map(|plane| {
                quantize(plane, 128, &self.quant_tables[index], |at| scale(index, at))
            });
            for place in places(actual.size.map(|side| side / 8)) {
                let mut pairs = found.at(place).values.into_iter().zip(expected.at(place).values);
                assert!(pairs.all(|(a, b)| a.abs_diff(b) <= 1), "{case:?}: block {place:?}");
            }
        }
    }

    fn assert_decodes(&self, frame: &Frame, stream: &[u8], level: u8, expected: &[Plane]) {
        self.assert_rule((frame, 1), &decoded(stream, level), expected, |_, _| 16);
    }

    fn reconstructed(&self, frame: &Frame, blocks: &[Blocks]) -> Vec<Plane> {
        let size = |index| frame.samples(index, frame.size);
        frame
            .indexes()
            .map(|i| reconstruct(&blocks[i], 128, &self.quant_tables[i], size(i)))
            .collect()
    }

    /// Writes SOI, VER, COM, DTI and, for a DCT frame, DQT.
    fn start_tiled(&self, frame: &Frame, tiling: u8) -> Stream {
        let mut stream = start(frame.process(), capability::TILING[usize::from(tiling)]);
        stream.dti(tiling, [1, 1], frame.size);
        if frame.is_dct() {
            stream.dqt(&self.quant_tables);
        }
        stream
    }
}

/// Writes SOI, VER and COM.
fn start(process: u8, capabilities: u8) -> Stream {
    Stream::versioned(process, capabilities).segment(0xFE, b"T.84 G.3.4").clone()
}

/// Returns the number of entropy table slots in the streams without DHP or progression.
fn slots(frame: &Frame) -> u8 {
    if frame.is_dct() { 2 } else { 4 }
}

#[test]
fn stream_1_has_variable_quantization() {
    let Some(source) = Source::find() else { return };
    // Table G.1 has it for both entropy codings.
    for (kind, table) in [(1, 0), (1, 1), (9, 0), (9, 1)] {
        let frame = Frame::new(kind, SIZE, &FACTORS);
        // The three finest scales give quantization values that are less than the rounding of a sample.
        let scale =
            |index, [x, y]: Pair| SCALES[usize::from(table)][3 + (x / 2 + 5 * y + index) % 28];
        let blocks: Vec<_> = (source.image(&frame).iter().zip(&source.quant_tables).enumerate())
            .map(|(index, (plane, table))| quantize(plane, 128, table, |at| scale(index, at)))
            .collect();
        let mut stream = start(frame.process(), capability::VARIABLE_QUANTIZATION);
        stream.dqt(&source.quant_tables).dqs(table).sof(&frame).entropy_tables(&frame, 2);
        stream.segment(0xE0, b"application data");
        stream.blocks(&[0, 1], WHOLE_BLOCK, &blocks[..2]);
        stream.blocks(&[2, 3], WHOLE_BLOCK, &blocks[2..]);
        let (stream, expected) = (stream.end(), source.reconstructed(&frame, &blocks));
        source.assert_rule((&frame, 1), &decoded(&stream, 0), &expected, scale);
        assert_eq!(broken_rules(&stream), [""; 0]);
    }
}

#[test]
fn streams_2_3_10_and_11_have_hierarchical_refinement() {
    let Some(source) = Source::find() else { return };
    let regions =
        [([24, 0], [12, 32]), ([24, 32], [48, 32]), ([48, 32], [72, 64]), ([72, 96], [168, 128])];
    for kind in [1, 9, 3, 11] {
        let whole = Frame::new(kind, [288, 256], &FACTORS);
        let image = source.image(&whole);
        let level =
            |factor| image.iter().map(|plane| plane.subsampled([factor; 2])).collect::<Vec<_>>();
        let mut stream = start(0x40 | whole.process(), capability::HIERARCHICAL);
        stream.dhp(&whole).dqt(&source.quant_tables);
        stream.sof(&whole.sized([18, 16])).entropy_tables(&whole, 4);
        let mut reference = stream.code_all(&level(16));
        for (factor, (offset, size)) in [8, 4, 2, 1].into_iter().zip(regions) {
            reference = reference.iter().map(expanded).collect();
            let mut differences = level(factor);
            for (difference, reference) in differences.iter_mut().zip(&reference) {
                difference.merge([0, 0], reference, |a, b| a - b);
            }
            stream.exp().srf(offset).sof(&whole.differential(size)).entropy_tables(&whole, 4);
            let coded = stream.code_all(&whole.crop(&differences, offset, size));
            for (index, plane) in reference.iter_mut().enumerate() {
                plane.merge(whole.samples(index, offset), &coded[index], |a, b| a + b);
            }
        }
        let expected: Vec<_> =
            reference.iter().map(|plane| plane.map(|s| s.clamp(0, 255))).collect();
        source.assert_rule((&whole, 5), &decoded(&stream.end(), 0), &expected, |_, _| 16);
        assert_eq!(broken_rules(&stream.end()), [""; 0]);
    }
}

/// G.3.4.3 shows AC scans of three components, which T.81 G.1.1.1 forbids. Here each has its own.
#[test]
fn streams_4_and_5_have_progressive_refinement() {
    let Some(source) = Source::find() else { return };
    let bands = [
        ([1, 1], [24, 16], [240, 256]),
        ([2, 9], [48, 32], [192, 160]),
        ([10, 63], [72, 112], [96, 48]),
    ];
    for kind in [2, 10] {
        let frame = Frame::new(kind, SIZE, &FACTORS[..3]);
        let blocks: Vec<_> = (source.image(&frame).iter().zip(&source.quant_tables))
            .map(|(plane, table)| quantize(plane, 128, table, |_| 16))
            .collect();
        let mut stream = start(frame.process(), capability::PROGRESSIVE);
        stream.dqt(&source.quant_tables).dri(10).sof(&frame).entropy_tables(&frame, 4);
        stream.blocks(&[0, 1, 2], [0; 4], &blocks);
        let mut known: Vec<_> =
            blocks.iter().map(|grid| grid.map(|block| up_to(block, 0))).collect();
        for ([start, end], offset, size) in bands {
            for index in frame.indexes() {
                let [first, count] =
                    [offset, size].map(|pixels| frame.samples(index, pixels).map(|n| n / 8));
                let part = blocks[index].crop(first, count);
                known[index].paste(first, &part.map(|block| up_to(block, end)));
                stream.entropy_tables(&frame, 4).srs(offset, size);
                stream.blocks(&[index], [start, end, 0, 0], &[part]);
            }
        }
        source.assert_decodes(&frame, &stream.end(), 0, &source.reconstructed(&frame, &known));
        assert_eq!(broken_rules(&stream.end()), [""; 0]);
    }
}

fn up_to(mut block: Block, last: u8) -> Block {
    block.values[usize::from(last) + 1..].fill(0);
    block
}

#[test]
fn streams_6_12_and_13_have_component_refinement() {
    let Some(source) = Source::find() else { return };
    for kind in [1, 9, 3, 11] {
        let frame = Frame::new(kind, SIZE, &FACTORS);
        // The rule for a DCT compares the blocks of the frame, so there the region starts at one.
        let (offset, size) = (if frame.is_dct() { [48, 64] } else { [50, 37] }, [151, 131]);
        let (image, mut expected) = (source.image(&frame), frame.planes(|| 128));
        let mut stream = start(frame.process(), capability::COMPONENT);
        if frame.is_dct() {
            stream.dqt(&source.quant_tables);
        }
        let first =
            stream.sof(&frame).entropy_tables(&frame, slots(&frame)).code(&[0], &image[..1]);
        let rest =
            stream.srs(offset, size).code(&[1, 2, 3], &frame.crop(&image, offset, size)[1..]);
        expected[..1].clone_from_slice(&first);
        for (index, part) in (1..).zip(rest) {
            expected[index].paste(frame.samples(index, offset), &part);
        }
        source.assert_decodes(&frame, &stream.end(), 0, &expected);
        assert_eq!(broken_rules(&stream.end()), [""; 0]);
    }
}

/// Writes the tiles of a level, of which only the first of a stream has entropy tables.
fn write_level(
    stream: &mut Stream,
    whole: &Frame,
    image: &[Plane],
    factor: usize,
    is_first: bool,
) -> Vec<Plane> {
    const TILE: Pair = [72, 64];
    let level = whole.sized(whole.size.map(|side| side / factor));
    let mut planes: Vec<_> = image.iter().map(|plane| plane.subsampled([factor; 2])).collect();
    for (offset, size) in tiles(level.size, TILE) {
        stream.dtt([factor; 2], offset).sof(&whole.sized(size));
        if is_first && offset == [0, 0] {
            stream.entropy_tables(whole, slots(whole));
        }
        let tile = stream.code_all(&level.crop(&planes, offset, size));
        level.paste(&mut planes, offset, &tile);
    }
    planes
}

/// Lists the rules of B.5.3 that the tiled streams break: DQT follows DTI, and tiles inherit the first one's DHT.
fn departures(frame: &Frame) -> Vec<&'static str> {
    let rules = [("dti-tables", frame.is_dct()), ("tile-tables", frame.kind < 8)];
    rules.into_iter().filter(|rule| rule.1).map(|rule| rule.0).collect()
}

#[test]
fn streams_7_14_and_15_have_16_simple_tiles() {
    let Some(source) = Source::find() else { return };
    for kind in [1, 9, 3, 11] {
        let whole = Frame::new(kind, [255, 225], &FACTORS);
        let mut stream = source.start_tiled(&whole, 0);
        let expected = write_level(&mut stream, &whole, &source.image(&whole), 1, true);
        source.assert_decodes(&whole, &stream.end(), 0, &expected);
        assert_eq!(panjpeg::check(&stream.end()).unwrap().scans, 16);
        assert_eq!(broken_rules(&stream.end()), departures(&whole));
    }
}

#[test]
fn streams_8_16_and_17_have_a_pyramid_of_21_tiles() {
    let Some(source) = Source::find() else { return };
    for kind in [0, 9, 3, 11] {
        let whole = Frame::new(kind, [276, 244], &FACTORS);
        let (mut stream, image) = (source.start_tiled(&whole, 1), source.image(&whole));
        let levels =
            [4, 2, 1].map(|factor| write_level(&mut stream, &whole, &image, factor, factor == 4));
        for (level, expected) in (0..).zip(levels.iter().rev()) {
            source.assert_decodes(&whole, &stream.end(), level, expected);
        }
        assert_eq!(panjpeg::check(&stream.end()).unwrap().scans, 21);
        assert_eq!(broken_rules(&stream.end()), departures(&whole));
    }
}

/// The components have one size and no offset, so that no sample depends on a filter, which A.1.3 leaves open.
#[test]
fn streams_9_18_and_19_have_a_composite_of_17_tiles() {
    let Some(source) = Source::find() else { return };
    for kind in [1, 9, 3, 11] {
        let whole = Frame::new(kind, [200, 160], &[0x11; 4]);
        let (mut stream, image) = (source.start_tiled(&whole, 2), source.image(&whole));
        stream.dtt([1, 1], [0, 0]).sof(&whole).dcr(1, [0, 0]).entropy_tables(&whole, slots(&whole));
        let mut expected = stream.code_all(&image);
        // Each overlaps the one to its left, and leaves a strip of the first above it.
        for [column, row] in places([4, 4]) {
            let (offset, size) = ([8 + 40 * column, 8 + 40 * row], [24, 16]);
            stream.dtt([2, 2], offset).sof(&whole.sized(size)).dcr(1, [0, 0]);
            let tile = stream.code_all(&whole.crop(&image, [24 * row, 16 * column], size));
            let tile: Vec<_> = tile.iter().map(|plane| plane.repeated([2, 2])).collect();
            whole.paste(&mut expected, offset, &tile);
        }
        source.assert_decodes(&whole, &stream.end(), 0, &expected);
        let expected = [vec!["dcr-misplaced"], departures(&whole)].concat();
        assert_eq!(broken_rules(&stream.end()), expected);
    }
}
