//! Tiled images (T.84 B.5, B.6, Annex E), from their DTI, DTT and DCR segments.

use panjpeg::{DecodeOptions, ErrorKind, Region, Tiling};
use testkit::Random;

use super::grid::{Grid, Pair, Plane, tiles};
use super::reference::{Block, expanded};
use super::writer::capability::{self, TILING};
use super::writer::{Frame, Stream, WHOLE_BLOCK};
use super::{assert_compliant, broken_rules, decoded, refusal};
use crate::support::{decode, decode_default, decode_options, header_info, outcome_of};

fn gray(size: Pair) -> Frame {
    Frame::new(3, size, &[0x11])
}

/// Writes SOI, VER and a Huffman table for lossless tiles.
fn start(tiling: usize) -> Stream {
    Stream::versioned(0x21, TILING[tiling]).entropy_tables(&gray([1, 1]), 1).clone()
}

/// Writes a lossless frame of one plane.
fn add<'a>(stream: &'a mut Stream, plane: &Plane) -> &'a mut Stream {
    stream.sof(&gray(plane.size)).code_all(std::slice::from_ref(plane));
    stream
}

fn noise(size: Pair) -> Plane {
    gray(size).noise(&mut Random((size[0] * 100 + size[1]) as u64)).remove(0)
}

fn add_level(stream: &mut Stream, plane: &Plane, scale: Pair, tile: Pair) {
    for (offset, size) in tiles(plane.size, tile) {
        add(stream.dtt(scale, offset), &plane.crop(offset, size));
    }
}

#[test]
fn dti_and_dtt_give_their_vertical_fields_first() {
    let (mut stream, image) = (start(0), noise([19, 11]));
    stream.raw(b"\xFF\xF1\x00\x0F\x00\x00\x01\x00\x01\x00\x00\x00\x0B\x00\x00\x00\x13");
    for (offsets, offset, size) in [
        (b"\x00\x00\x00\x00\x00\x00\x00\x00", [0, 0], [16, 8]),
        (b"\x00\x00\x00\x00\x00\x00\x00\x10", [16, 0], [3, 8]),
        (b"\x00\x00\x00\x08\x00\x00\x00\x00", [0, 8], [16, 3]),
        (b"\x00\x00\x00\x08\x00\x00\x00\x10", [16, 8], [3, 3]),
    ] {
        stream.raw(b"\xFF\xF2\x00\x12\x00\x00\x00\x01\x00\x00\x00\x01").raw(offsets);
        add(&mut stream, &image.crop(offset, size));
    }
    assert_eq!(decoded(&stream.end(), 0), [image]);
    assert_eq!(header_info(&stream.end()).extensions.tiling, Some(Tiling::Simple));
    assert_compliant(&stream.end());
}

#[test]
fn side_may_be_longer_than_65535() {
    for (size, tile) in [([70_001, 2], [32_768, 8]), ([2, 70_001], [8, 32_768])] {
        let (mut stream, image) = (start(0), noise(size));
        add_level(stream.dti(0, [1, 1], size), &image, [1, 1], tile);
        assert!(Plane::of(&decode_default(&stream.end())) == image);
        assert_compliant(&stream.end());
    }
}

#[test]
fn levels_of_a_pyramid_have_their_own_scales_tiles_and_offsets() {
    let mut stream = start(1);
    stream.dti(1, [1, 1], [100, 37]);
    let levels =
        [([6, 4], [17, 10], [24, 16]), ([3, 1], [34, 37], [8, 24]), ([1, 1], [100, 37], [40, 16])];
    for (scale, size, tile) in levels {
        add_level(&mut stream, &noise(size), scale, tile);
    }
    let stream = stream.end();
    assert_eq!(header_info(&stream).levels, 3);
    assert_eq!(header_info(&stream).extensions.tiling, Some(Tiling::Pyramidal));
    for (level, (_, size, _)) in (0..).zip(levels.into_iter().rev()) {
        assert_eq!(decoded(&stream, level), [noise(size)]);
        let region = Some(Region { x: 7, y: 3, width: 10, height: 6 });
        let part = decode(
            &stream,
            &decode_options(|o| {
                o.level = level;
                o.region = region;
            }),
        );
        assert_eq!(Plane::of(&part), noise(size).crop([7, 3], [10, 6]));
    }
    assert_compliant(&stream);
}

#[test]
fn tiles_may_be_hierarchical_sequences_with_refined_regions() {
    let (mut random, mut expected) = (Random(1), noise([28, 22]));
    let mut stream = Stream::versioned(0x61, TILING[0] | capability::HIERARCHICAL);
    stream.entropy_tables(&gray([1, 1]), 1).dti(0, [1, 1], expected.size);
    for (offset, size) in tiles(expected.size, [16, 16]) {
        let (first, frame) = (gray(size.map(|side| side / 2)), gray(size).differential([5, 3]));
        let mut tile = first.planes(|| random.within(50..=200)).remove(0);
        add(stream.dtt([1, 1], offset).dhp(&gray(size)), &tile);
        stream.exp().srf([4, 1]).sof(&frame);
        let differences = stream.code_all(&frame.planes(|| random.within(-40..=40)));
        tile = expanded(&tile);
        tile.merge([4, 1], &differences[0], |a, b| a + b);
        expected.paste(offset, &tile);
    }
    assert_eq!(decoded(&stream.end(), 0), [expected]);
    assert_compliant(&stream.end());
}

/// The third tile has the tables of the second, and the fifth those of the fourth, though neither is read.
#[test]
fn tile_without_tables_has_the_latest_even_if_it_is_read_alone() {
    let (frame, mut random) = (Frame::new(1, [8, 8], &[0x11]), Random(2));
    let mut stream = Stream::versioned(frame.process(), TILING[0]);
    stream.dqt(&[[2; 64]]).entropy_tables(&frame, 1).dti(0, [1, 1], [16, 24]);
    let mut expected = noise([16, 24]);
    for (step, (offset, _)) in (0..).zip(tiles(expected.size, frame.size)) {
        stream.dtt([1, 1], offset);
        if step == 1 || step == 3 {
            stream.dqt(&[[4 + step; 64]]);
        }
        stream.sof(&frame);
        if step == 1 {
            stream.entropy_tables(&frame, 1);
        }
        expected.paste(offset, &stream.code_all(&frame.noise(&mut random))[0]);
    }
    let (stream, whole) = (stream.end(), decoded(&stream.end(), 0).remove(0));
    assert!(whole.distance(&expected) <= 1);
    for (offset, size) in tiles(expected.size, frame.size) {
        let [x, y] = offset.map(|pixels| pixels.try_into().unwrap());
        let options = decode_options(|o| o.region = Some(Region { x, y, width: 8, height: 8 }));
        assert_eq!(Plane::of(&decode(&stream, &options)), whole.crop(offset, size));
    }
    assert_eq!(broken_rules(&stream), ["tile-tables"]);
}

#[test]
fn dtt_resets_the_restart_interval_the_conditioning_and_the_scale_selection() {
    let (frame, mut random) = (Frame::new(9, [24, 8], &[0x11]), Random(3));
    let mut stream =
        Stream::versioned(frame.process(), TILING[0] | capability::VARIABLE_QUANTIZATION);
    let set_up = |stream: &mut Stream| _ = stream.dri(1).dqs(0).entropy_tables(&frame, 1);
    set_up(stream.dqt(&[[2; 64]]));
    stream.dti(0, [1, 1], [24, 24]);
    let mut expected = noise([24, 24]);
    // Only the second tile sets all three.
    for (offset, _) in tiles(expected.size, frame.size) {
        let mut plain = Stream::new();
        stream.dtt([1, 1], offset);
        let scale = if offset[1] == 8 { 24 } else { 16 };
        if scale != 16 {
            set_up(&mut stream);
        }
        let blocks = Grid::from_fn([3, 1], |_| Block {
            values: [0; 64].map(|_| random.within(-9..=9)),
            scale,
        });
        let dequantized = blocks.map(|block| block.dequantized(&[2; 64]));
        plain.dqt(&[[1; 64]]).sof(&frame).blocks(&[0], WHOLE_BLOCK, &[dequantized]);
        stream.sof(&frame).blocks(&[0], WHOLE_BLOCK, &[blocks]);
        expected.paste(offset, &decoded(&plain.end(), 0)[0]);
    }
    assert_eq!(decoded(&stream.end(), 0), [expected]);
    assert_compliant(&stream.end());
}

#[test]
fn composite_tiles_are_scaled_up_placed_in_order_and_scaled_down() {
    // The grid is 12 x 3, and a pixel is 2 x 1 of it.
    let mut stream = start(2);
    stream.raw(b"\xFF\xF1\x00\x0F\x02\x00\x01\x00\x02\x00\x00\x00\x03\x00\x00\x00\x0C");
    // Scaled by 4 x 2, at column 2 and row 1.
    stream.raw(b"\xFF\xF2\x00\x12\x00\x00\x00\x02\x00\x00\x00\x04\x00\x00\x00\x01\x00\x00\x00\x02");
    add(&mut stream, &Plane::rows(&[[10, 20]]));
    // Not scaled, at column 8 and row 0.
    stream.raw(b"\xFF\xF2\x00\x12\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x08");
    add(&mut stream, &Plane::rows(&[[30, 50, 60, 80], [100, 120, 7, 9]]));
    let expected = [[0, 0, 0, 0, 40, 70], [0, 10, 10, 20, 110, 8], [0, 10, 10, 20, 20, 0]];
    assert_eq!(decoded(&stream.end(), 0), [Plane::rows(&expected)]);
    assert_eq!(header_info(&stream.end()).extensions.tiling, Some(Tiling::Composite));
    assert_compliant(&stream.end());
}

#[test]
fn composite_tiles_may_differ_in_process_under_their_own_versions() {
    let (mut stream, mut expected) = (start(2), noise([20, 12]));
    add(stream.dti(2, [1, 1], expected.size).dtt([1, 1], [0, 0]), &expected);
    let frame = Frame::new(9, [5, 3], &[0x11]);
    stream.dtt([3, 2], [4, 5]).segment(0xF0, &[1, 0, frame.process(), TILING[2]]).dqt(&[[1; 64]]);
    let tile = stream.sof(&frame).code_all(&frame.noise(&mut Random(4)));
    expected.paste([4, 5], &tile[0].repeated([3, 2]));
    assert!(decoded(&stream.end(), 0)[0].distance(&expected) <= 1);
    assert_compliant(&stream.end());
}

#[test]
fn dcr_moves_one_component_of_one_tile_by_half_pixels_down_and_then_across() {
    // On a slope, linear interpolation is exact.
    let slope = |x: usize, y: usize| i32::try_from(20 + 4 * x + 8 * y).unwrap();
    let frame = Frame::new(3, [8, 6], &[0x22, 0x11, 0x11]);
    let mut planes = frame.planes(|| 99);
    planes[1] = Plane::from_fn([4, 3], |[x, y]| slope(4 * x + 3, 4 * y + 1));
    planes[2] = Plane::from_fn([4, 3], |[x, y]| slope(4 * x, 4 * y));
    let mut stream = start(2);
    stream.dti(2, [1, 1], [16, 6]).dtt([1, 1], [0, 0]).raw(b"\xFF\xF5\x00\x04\x02\x13");
    stream.sof(&frame).code_all(&planes);
    planes[1] = planes[2].clone();
    stream.dtt([1, 1], [8, 0]).sof(&frame).code_all(&planes);
    let found = decoded(&stream.end(), 0);
    // These pixels have samples on all sides.
    let expected = Plane::from_fn([5, 4], |[x, y]| slope(2 * (x + 2), 2 * (y + 1)));
    for (index, left) in [(1, 0), (2, 0), (1, 8), (2, 8)] {
        assert_eq!(found[index].crop([left + 2, 1], [5, 4]), expected, "{index} at {left}");
    }
    assert_compliant(&stream.end());
}

/// Builds a tiled image of 16 x 8 from each tile's scale, offset and frame.
fn tiled(tiling: u8, tiles: &[(Pair, Pair, Frame)]) -> Vec<u8> {
    let mut stream = start(tiling.into());
    stream.dti(tiling, [1, 1], [16, 8]);
    for (scale, offset, frame) in tiles {
        stream.dtt(*scale, *offset).sof(frame).code_all(&frame.planes(|| 9));
    }
    stream.end()
}

#[test]
fn tiles_that_make_no_image_get_an_error_that_says_so() {
    let second = |tiling, scale, offset, frame| {
        tiled(tiling, &[([1, 1], [0, 0], gray([8, 8])), (scale, offset, frame)])
    };
    let one = |stream: &mut Stream| add(stream.dtt([1, 1], [0, 0]), &noise([8, 8])).clone();
    let cases = [
        one(start(0).dti(3, [1, 1], [16, 8])).end(),
        one(start(0).dti(0, [1, 1], [0, 8])).end(),
        one(start(2).dti(2, [1, 0], [16, 8])).end(),
        one(start(0).segment(0xF1, &[0; 12])).end(),
        one(start(0).dti(0, [1, 1], [16, 8])).end(),
        one(start(2).dti(2, [1, 1], [16, 8]).dtt([1, 1], [0, 0]).dcr(1, [9, 0])).end(),
        add(start(0).dti(0, [1, 1], [16, 8]), &noise([8, 8])).end(),
        second(0, [1, 1], [0, 0], gray([8, 8])),
        second(0, [1, 1], [7, 0], gray([8, 8])),
        second(0, [1, 1], [0xFFFF_FFFF, 0], gray([8, 8])),
        second(0, [1, 1], [8, 0], gray([8, 7])),
        second(0, [1, 1], [8, 0], Frame::new(3, [8, 8], &[0x11; 3])),
        second(1, [0, 1], [8, 0], gray([8, 8])),
        second(2, [1, 1], [8, 0], Frame::new(3, [8, 8], &[0x11; 3])),
    ];
    for (number, stream) in cases.iter().enumerate() {
        let error = refusal(stream);
        assert!(
            matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Damaged),
            "{number}: {error}"
        );
        let text = error.to_string();
        assert!(
            ["DTI", "DTT", "DCR", "tile"].iter().any(|word| text.contains(word)),
            "{number}: {text}"
        );
        assert!(!panjpeg::check(stream).unwrap().is_compliant(), "{number}");
    }
}

#[test]
fn composite_tile_outside_the_grid_is_cut_off_with_a_warning() {
    const MOST: usize = 0xFFFF_FFFF;
    for (scale, left, covered) in [(1, 13, 3), (MOST, 9, 7), (MOST, MOST, 0)] {
        let tiles = [([1, 1], [0, 0], gray([8, 8])), ([scale, 1], [left, 0], gray([8, 8]))];
        let stream = tiled(2, &tiles);
        let found = outcome_of(&stream, &DecodeOptions::default());
        assert_eq!((found.error, found.warnings.len()), (None, 1));
        let row = [vec![9; 8], vec![0; 8 - covered], vec![9; covered]].concat();
        assert_eq!(found.pixels, row.repeat(8));
        assert_eq!(broken_rules(&stream), ["composite-bounds"]);
    }
}
