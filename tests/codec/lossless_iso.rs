//! Arithmetic lossless streams, both ways with the ISO reference software, their only other coder.

use panjpeg::{Component, EncodeOptions, Mode, Restart, Sampling, ScanSpec};
use testkit::iso::Iso;
use testkit::{Picture, Random, assert_same};

use crate::extended::conditioning;
use crate::support::{decode_default, encode, mode_options};

fn test_image(random: &mut Random) -> Picture {
    let (width, height) = (random.within(1..=60), random.within(1..=60));
    let (channels, precision) = (random.pick(&[1, 3]), random.pick(&[2, 5, 8, 8, 12, 15, 16, 16]));
    Picture::generate(random, width, height, channels, precision)
}

fn arithmetic(random: &mut Random) -> EncodeOptions {
    mode_options(Mode::Lossless, |o| {
        o.arithmetic = true;
        o.predictor = random.within(1..=7);
        o.restart = Restart::Rows(random.within(0..=3));
        if random.one_in(2) {
            o.conditioning[0] = conditioning(random);
        }
    })
}

#[test]
fn its_streams_decode_to_their_source() {
    let Some(iso) = Iso::find() else { return };
    for seed in 0..40 {
        let random = &mut Random(seed);
        let image = test_image(random);
        let stream =
            iso.encode(&image, &format!("-p -a -z {}", image.width * random.within(0..=3)));
        assert_same(&decode_default(&stream).bytes, &image.bytes, (seed, &image));
    }
}

#[test]
fn it_decodes_our_streams_to_their_source() {
    let Some(iso) = Iso::find() else { return };
    for seed in 0..80 {
        let random = &mut Random(seed);
        let (image, mut coding) = (test_image(random), arithmetic(random));
        if image.channels == 3 && random.one_in(3) {
            coding.scans = vec![ScanSpec::new(&[0, 2]), ScanSpec::new(&[1])];
        }
        assert_same(
            &iso.decode(&encode(&image, &coding)).bytes,
            &image.bytes,
            (seed, &image, coding),
        );
    }
}

#[test]
fn subsampled_components_are_conditioned_alike() {
    let Some(iso) = Iso::find() else { return };
    for (seed, [h, v]) in (0..).zip([[2, 2], [2, 1], [1, 2], [4, 1], [3, 2], [2, 4]]) {
        // Whole MCUs down the image, since the peer loses the last row of its own streams otherwise.
        let random = &mut Random(seed);
        let (image, mut coding) = (Picture::generate(random, 37, 24, 3, 8), arithmetic(random));
        let samplings = [Sampling::new(h, v).unwrap(), Sampling::ONE, Sampling::ONE];
        let component = |(&id, sampling)| Component { id, sampling, quant_table: 0 };
        coding.components = b"RGB".iter().zip(samplings).map(component).collect();
        let theirs = iso.encode(&image, &format!("-p -a -s 1x1,{h}x{v},{h}x{v}"));
        for stream in [theirs, encode(&image, &coding)] {
            let (planes, found) = (iso.planes(&stream), decode_default(&stream));
            let expected = Picture::from_fn(37, 24, 3, 8, |x, y, channel| {
                let [h, v] = [h, v].map(u32::from);
                let place = (y / v * 37_u32.div_ceil(h) + x / h) as usize;
                if channel == 0 {
                    image.sample(x, y, 0)
                } else {
                    planes[usize::from(channel)][place].into()
                }
            });
            assert_same(&found.bytes, &expected.bytes, (h, v));
            assert!(planes[0].iter().eq(image.bytes.iter().step_by(3)), "{h}x{v}");
        }
    }
}
