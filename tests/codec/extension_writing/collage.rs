//! Composite tiling.

use panjpeg::{Collage, DecodeOptions, EncodeOptions, Metadata, Mode, Region, Tile};
use testkit::libjpeg::{Decoding, Encoding, Libjpeg};
use testkit::{Picture, Random};

use super::{crop, extensions_of, full, peer_full, picture};
use crate::planes::distance;
use crate::support::{decode, encode, options};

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
    let streams = [(40, 30, false, false), (21, 9, true, false), (17, 33, false, true)].map(
        |(width, height, progressive, arithmetic)| {
            turbo
                .encode(
                    &picture(width, height),
                    &Encoding { progressive, arithmetic, ..peer_full() },
                )
                .unwrap()
        },
    );
    let pictures = streams.each_ref().map(|own| turbo.decode(own, &Decoding::default()).unwrap().0);
    let tiles = [
        scaled(&streams[0], 3, 0, [2, 1]),
        scaled(&streams[1], 50, 20, [3, 4]),
        Tile::new(&streams[2], 45, 7),
    ];
    let expected = Picture::from_fn(113, 56, 3, 8, |x, y, channel| {
        let from = |(tile, own): (&Tile, &Picture)| {
            let [x, y] =
                [0, 1].map(|axis| [x, y][axis].wrapping_sub(tile.offset[axis]) / tile.scale[axis]);
            (x < own.width && y < own.height).then(|| own.sample(x, y, channel))
        };
        tiles.iter().zip(&pictures).rev().find_map(from).unwrap_or(0)
    });
    for tile_index in [true, false] {
        let file = compose(&tiles, options(|own: &mut Collage| own.tile_index = tile_index));
        assert_eq!(extensions_of(&file).tiling, Some(panjpeg::Tiling::Composite));
        assert!(decode(&file, &options(|_| {})) == expected);
        let region = Region { x: 44, y: 19, width: 30, height: 22 };
        assert!(
            decode(&file, &options(|own: &mut DecodeOptions| own.region = Some(region)))
                == crop(&expected, region)
        );
    }
}

#[test]
fn registration_puts_subsampled_colour_where_jfif_has_it() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let stream =
        turbo.encode(&picture(48, 32), &Encoding { quality: 90, ..Encoding::default() }).unwrap();
    let expected = turbo.decode(&stream, &Decoding::default()).unwrap().0;
    for (cosited, offsets) in [(false, 0x11), (true, 0)] {
        let mut tile = Tile::new(&stream, 0, 0);
        tile.cosited = cosited;
        let file = compose(&[tile; 2], Collage::default());
        let segments = [
            [0xFF, 0xF5, 0, 4, 1, 0],
            [0xFF, 0xF5, 0, 4, 2, offsets],
            [0xFF, 0xF5, 0, 4, 3, offsets],
        ];
        assert!(file.windows(18).any(|own| own == segments.as_flattened()));
        // The two filters differ in their rounding of a chrominance, which blue takes almost twice.
        assert_eq!(distance(&decode(&file, &options(|_| {})), &expected) <= 2, !cosited);
    }
}

#[test]
fn tiles_may_differ_in_precision_and_a_pixel_is_the_mean_of_those_under_it() {
    let random = &mut Random(4);
    let [narrow, wide] = [8, 12].map(|precision| Picture::generate(random, 24, 12, 1, precision));
    let [first, second] = [(&narrow, 1), (&wide, 2)].map(|(own, levels)| {
        encode(
            own,
            &options(|all: &mut EncodeOptions| (all.mode, all.levels) = (Mode::Lossless, levels)),
        )
    });
    let collage = options(|own: &mut Collage| (own.size, own.scale) = ([60, 12], [3, 2]));
    let file = compose(&[scaled(&first, 0, 0, [1, 1]), scaled(&second, 24, 0, [1, 1])], collage);
    let expected = Picture::from_fn(20, 6, 1, 12, |x, y, _| {
        let mean = |own: &Picture, x| {
            ((0..6).map(|at| u32::from(own.sample(3 * x + at % 3, 2 * y + at / 3, 0))).sum::<u32>()
                + 3)
                / 6
        };
        let value = match x {
            ..8 => (mean(&narrow, x) * 4095 + 127) / 255,
            8..16 => mean(&wide, x - 8),
            _ => 0,
        };
        value.try_into().unwrap()
    });
    assert!(decode(&file, &options(|_| {})) == expected);
}

#[test]
fn tiles_that_do_not_go_together_are_refused_with_the_reason() {
    let colour = encode(&picture(16, 16), &full(|_| {}));
    let grey = encode(&Picture::generate(&mut Random(1), 16, 16, 1, 8), &full(|_| {}));
    let abbreviated = encode(&picture(16, 16), &full(|own| own.abbreviated = true));
    for (second, x, reason) in [
        (&grey[..], 0, "same colour space"),
        (&abbreviated, 0, "all its tables"),
        (&colour, 20, "outside the reference grid"),
        (&colour[..700], 0, "ends"),
    ] {
        let (tiles, collage) = (
            [Tile::new(&colour, 0, 0), Tile::new(second, x, 0)],
            options(|own: &mut Collage| own.size = [32; 2]),
        );
        let error = panjpeg::compose(&tiles, &collage, &Metadata::default()).unwrap_err();
        assert!(error.to_string().contains(reason), "{error}");
    }
}
