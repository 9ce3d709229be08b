//! Composite tiling.

use panjpeg::{Collage, Metadata, Mode, Region, Tile};
use testkit::libjpeg::{Encoding, Libjpeg};
use testkit::{Picture, Random};

use super::{full, peer_full, test_image};
use crate::planes::distance;
use crate::support::{
    assert_mentions, crop, decode, decode_default, decode_options, encode, header_info,
    mode_options, options, seeded_image,
};

fn scaled(stream: &[u8], x: u32, y: u32, scale: [u32; 2]) -> Tile<'_> {
    let mut tile = Tile::new(stream, x, y);
    tile.scale = scale;
    tile
}

#[track_caller]
fn compose(tiles: &[Tile], collage: Collage) -> Vec<u8> {
    let file = panjpeg::compose(tiles, &collage, &Metadata::default()).unwrap();
    assert_eq!(panjpeg::check(&file).unwrap().violations, []);
    file
}

#[test]
fn streams_of_libjpeg_turbo_lie_where_they_are_put_and_later_ones_cover_earlier_ones() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let cases = [(40, 30, false, false), (21, 9, true, false), (17, 33, false, true)];
    let streams = cases.map(|(width, height, progressive, arithmetic)| {
        let encoding = Encoding { progressive, arithmetic, ..peer_full() };
        turbo.encode(&test_image(width, height), &encoding).unwrap()
    });
    let images = streams.each_ref().map(|stream| turbo.pixels(stream));
    let tiles = [
        scaled(&streams[0], 3, 0, [2, 1]),
        scaled(&streams[1], 50, 20, [3, 4]),
        Tile::new(&streams[2], 45, 7),
    ];
    let expected = Picture::from_fn(113, 56, 3, 8, |x, y, channel| {
        let from = |(tile, source): (&Tile, &Picture)| {
            let [x, y] =
                [0, 1].map(|axis| [x, y][axis].wrapping_sub(tile.offset[axis]) / tile.scale[axis]);
            (x < source.width && y < source.height).then(|| source.sample(x, y, channel))
        };
        tiles.iter().zip(&images).rev().find_map(from).unwrap_or(0)
    });
    for tile_index in [true, false] {
        let file =
            compose(&tiles, options(|collage: &mut Collage| collage.tile_index = tile_index));
        assert_eq!(header_info(&file).extensions.tiling, Some(panjpeg::Tiling::Composite));
        assert!(decode_default(&file) == expected);
        let region = Region { x: 44, y: 19, width: 30, height: 22 };
        assert!(
            decode(&file, &decode_options(|o| o.region = Some(region))) == crop(&expected, region)
        );
    }
}

#[test]
fn registration_puts_subsampled_colour_where_jfif_has_it() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let stream = turbo.encode(&test_image(48, 32), &Encoding::at_quality(90)).unwrap();
    let expected = turbo.pixels(&stream);
    for (cosited, offsets) in [(false, 0x11), (true, 0)] {
        let mut tile = Tile::new(&stream, 0, 0);
        tile.cosited = cosited;
        let file = compose(&[tile; 2], Collage::default());
        let dcr = |label, offsets| [0xFF, 0xF5, 0, 4, label, offsets];
        let segments = [dcr(1, 0), dcr(2, offsets), dcr(3, offsets)];
        assert!(file.windows(18).any(|bytes| bytes == segments.as_flattened()));
        // The two filters round chrominance differently, and blue nearly doubles that difference.
        assert_eq!(distance(&decode_default(&file), &expected) <= 2, !cosited);
    }
}

#[test]
fn tiles_may_differ_in_precision_and_a_pixel_is_the_mean_of_those_under_it() {
    let random = &mut Random(4);
    let [narrow, wide] = [8, 12].map(|precision| Picture::generate(random, 24, 12, 1, precision));
    let [first, second] = [(&narrow, 1), (&wide, 2)].map(|(source, levels)| {
        encode(source, &mode_options(Mode::Lossless, |all| all.levels = levels))
    });
    let collage = options(|collage: &mut Collage| {
        collage.size = [60, 12];
        collage.scale = [3, 2];
    });
    let file = compose(&[scaled(&first, 0, 0, [1, 1]), scaled(&second, 24, 0, [1, 1])], collage);
    let expected = Picture::from_fn(20, 6, 1, 12, |x, y, _| {
        let mean = |source: &Picture, x: u32| {
            let sample = |at: u32| u32::from(source.sample(3 * x + at % 3, 2 * y + at / 3, 0));
            ((0..6).map(sample).sum::<u32>() + 3) / 6
        };
        let value = match x {
            ..8 => (mean(&narrow, x) * 4095 + 127) / 255,
            8..16 => mean(&wide, x - 8),
            _ => 0,
        };
        value.try_into().unwrap()
    });
    assert!(decode_default(&file) == expected);
}

#[test]
fn tiles_that_do_not_go_together_are_refused_with_the_reason() {
    let colour = encode(&test_image(16, 16), &full(|_| {}));
    let grey = encode(&seeded_image(1, 16, 16, 1, 8), &full(|_| {}));
    let abbreviated = encode(&test_image(16, 16), &full(|o| o.abbreviated = true));
    for (second, x, reason) in [
        (&grey[..], 0, "same colour space"),
        (&abbreviated, 0, "all its tables"),
        (&colour, 20, "outside the reference grid"),
        (&colour[..700], 0, "ends"),
    ] {
        let tiles = [Tile::new(&colour, 0, 0), Tile::new(second, x, 0)];
        let collage = options(|collage: &mut Collage| collage.size = [32; 2]);
        let error = panjpeg::compose(&tiles, &collage, &Metadata::default()).unwrap_err();
        assert_mentions(error, reason);
    }
}
