//! How much of the heap the handles take, and what they do without it.

use panjpeg::capi::panjpeg_encode_option::{PANJPEG_ENCODE_MODE, PANJPEG_ENCODE_OPTIMIZE};
use panjpeg::capi::panjpeg_status::PANJPEG_OUT_OF_MEMORY;
use panjpeg::capi::{panjpeg_decoder_set_file, panjpeg_encoder_set_file};
use testkit::{Picture, Random};

use crate::handles::{Decoder, Encoder, Outcome, outcome, shape};
use crate::heap::watch;

#[test]
fn streaming_100_megapixels_takes_under_8_mb_each_way() {
    const SIDE: u32 = 10_000;
    let strip = Picture::generate(&mut Random(1), SIDE, 16, 3, 8);
    let (strips, stride) = (SIDE / strip.height, strip.stride());
    let (mut rows, file) = (vec![0; strip.bytes.len()], unsafe { libc::tmpfile() });

    let (encoded, encoding) = watch(usize::MAX, || {
        let encoder = Encoder::new();
        outcome(unsafe { panjpeg_encoder_set_file(encoder.0, file) })?;
        encoder.start(shape(SIDE, SIDE, 3))?;
        (0..strips).try_for_each(|_| encoder.write(&strip.bytes, stride))?;
        encoder.finish()
    });
    // The stream alone exceeds the bound, so neither handle can be buffering it.
    assert!(unsafe { libc::ftell(file) } > 8_000_000);
    unsafe { libc::rewind(file) };
    let (decoded, decoding) = watch(usize::MAX, || {
        let decoder = Decoder::new();
        outcome(unsafe { panjpeg_decoder_set_file(decoder.0, file) })?;
        let shape = decoder.start()?;
        (0..strips).try_for_each(|_| decoder.read(&mut rows, stride))?;
        decoder.finish().map(|()| (shape.width, shape.height))
    });
    unsafe { libc::fclose(file) };

    assert_eq!((encoded, decoded), (Ok(()), Ok((SIDE, SIDE))));
    println!("peak heap: {} bytes to encode, {} to decode", encoding.peak, decoding.peak);
    for usage in [encoding, decoding] {
        assert!(usage.peak > 0 && usage.peak < 8_000_000 && usage.held == 0, "{usage:?}");
    }
}

/// Baseline, optimised and progressive.
const CODINGS: [(i64, i64); 3] = [(0, 0), (0, 1), (1, 0)];

fn handles((mode, optimize): (i64, i64)) -> Outcome<(Encoder, Decoder)> {
    let (encoder, decoder) = (Encoder::new(), Decoder::new());
    if encoder.0.is_null() || decoder.0.is_null() {
        return Err(PANJPEG_OUT_OF_MEMORY);
    }
    encoder.set(PANJPEG_ENCODE_MODE, mode);
    encoder.set(PANJPEG_ENCODE_OPTIMIZE, optimize);
    Ok((encoder, decoder))
}

#[test]
fn handles_that_are_used_again_allocate_nothing() {
    let (image, mut pixels) = (Picture::generate(&mut Random(2), 150, 90, 3, 8), Vec::new());
    for coding in CODINGS {
        let (mut encoder, decoder) = handles(coding).unwrap();
        let mut round_trip = || decoder.decode(encoder.encode(&image)?, &mut pixels).map(drop);
        round_trip().unwrap();
        let (outcome, usage) = watch(usize::MAX, round_trip);
        assert_eq!((outcome, usage.requests), (Ok(()), 0), "{coding:?}");
    }
}

#[test]
fn memory_refused_at_any_request_is_a_status_and_no_leak() {
    let image = Picture::generate(&mut Random(3), 150, 90, 3, 8);
    let mut pixels = image.bytes.clone();
    for coding in CODINGS {
        let mut round_trip = || {
            let (mut encoder, decoder) = handles(coding)?;
            decoder.decode(encoder.encode(&image)?, &mut pixels).map(drop)
        };
        round_trip().unwrap();
        let (_, needed) = watch(usize::MAX, &mut round_trip);
        assert!(needed.requests > 2);
        for allowed in 0..needed.requests {
            let (outcome, usage) = watch(allowed, &mut round_trip);
            let expected = (Err(PANJPEG_OUT_OF_MEMORY), 0);
            assert_eq!((outcome, usage.held), expected, "{coding:?} with {allowed} requests");
        }
    }
}
