//! Results do not depend on the CPU, on how bytes are cut into chunks, or on what a handle did before.

use std::io;

use panjpeg::internal::SimdLevel;
use panjpeg::{DecodeOptions, Decoder, Encoder, Mode, Restart};
use testkit::{Random, assert_same};

use crate::huffman_peer::Case;
use crate::support::{
    ChunkedSink, ChunkedSource, decode_options, decoder_with_limits, default_outcome, encode,
    mode_options, outcome, outcome_of, retry, seeded_image,
};

/// Generates a case of any process.
fn case(seed: u64) -> Case {
    [Case::new, crate::extended::case, Case::new, crate::lossless::case]
        [usize::try_from(seed % 4).unwrap()](seed)
}

/// Generates a valid stream, or for odd seeds one with a few bytes changed, removed or cut off.
fn stream(seed: u64) -> Vec<u8> {
    let (mut stream, random) = (case(seed / 2).encode(), &mut Random(seed));
    for _ in 0..seed % 2 * random.within(1..=4) {
        let place = random.within(0..=stream.len() - 1);
        match random.within(0..=5) {
            0 => stream.truncate(place + 1),
            1 => drop(stream.splice(place..=place, [0xFF, random.within(0xC0..=0xDD)])),
            2 => drop(stream.drain(place + 1..stream.len().min(place + 20))),
            _ => stream[place] = random.within(0..=255),
        }
    }
    stream
}

fn limited_decoder() -> Decoder {
    decoder_with_limits(|limits| limits.pixels = 1 << 18)
}

#[test]
fn input_in_any_chunks_gives_the_same_result_even_when_damaged() {
    let defaults = DecodeOptions::default();
    for seed in 0..3000 {
        let stream = stream(seed);
        let whole = outcome(&mut limited_decoder(), &mut &stream[..], &defaults);
        assert!(seed % 2 == 1 || (whole.error.is_none() && whole.warnings.is_empty()), "{seed}");
        let longest = Random(seed).pick(&[1, 7, 300]);
        let chunks = outcome(
            &mut limited_decoder(),
            &mut ChunkedSource::new(&stream, longest, seed),
            &defaults,
        );
        assert_eq!((chunks.error, chunks.warnings), (whole.error, whole.warnings), "{seed}");
        assert_same(&chunks.pixels, &whole.pixels, seed);
    }
}

#[test]
fn input_cut_in_two_at_every_byte_gives_the_same_result() {
    let image = seeded_image(3, 35, 20, 3, 8);
    for (mode, arithmetic) in [Mode::Sequential, Mode::Progressive, Mode::Lossless]
        .into_iter()
        .flat_map(|mode| [(mode, false), (mode, true)])
    {
        let restart = if mode == Mode::Lossless { Restart::Rows(7) } else { Restart::Mcus(2) };
        let coding = mode_options(mode, |o| {
            o.arithmetic = arithmetic;
            o.restart = restart;
        });
        let stream = encode(&image, &coding);
        let whole = outcome_of(&stream, &DecodeOptions::default());
        for cut in 0..stream.len() {
            let mut halves = io::Read::chain(&stream[..cut], &stream[cut..]);
            let split = default_outcome(&mut Decoder::new(), &mut halves);
            assert!(split == whole, "{mode:?} {arithmetic} {cut}");
        }
    }
}

#[test]
fn every_simd_level_decodes_alike_even_when_damaged() {
    for seed in 0..1000 {
        let (stream, scale) = (stream(seed), Random(seed).pick(&[8, 8, 8, 1, 2, 4, 5, 13]));
        let scale = if case(seed / 2).options.mode.is_dct() { scale } else { 8 };
        let mut outcomes = SimdLevel::available().map(|simd| {
            let mut decoder = limited_decoder();
            decoder.use_simd(simd);
            outcome(&mut decoder, &mut &stream[..], &decode_options(|o| o.scale = scale))
        });
        let scalar = outcomes.next().unwrap();
        assert!(outcomes.all(|vector| vector == scalar), "{seed}");
    }
}

#[test]
fn every_simd_level_encodes_alike_with_one_handle_padded_rows_and_a_sink_that_blocks() {
    for simd in SimdLevel::available() {
        let mut encoder = Encoder::new();
        encoder.use_simd(simd);
        for seed in 0..400 {
            let (case, mut sink) = (case(seed), ChunkedSink::new(999, seed));
            let stride = case.image.stride() + 5;
            let rows = case.image.bytes.chunks(stride - 5);
            let padded: Vec<u8> = rows.flat_map(|row| [row, &[0xAA; 5]].concat()).collect();
            encoder.start(case.shape, &case.options).unwrap();
            while encoder.rows_written() < case.shape.height {
                let done = encoder.rows_written() as usize;
                let rows = sink.random.within(1..=case.shape.height as usize - done);
                let write =
                    || encoder.write_rows(&mut sink, &padded[done * stride..], stride, rows);
                assert!(retry(write).unwrap() > 0);
            }
            retry(|| encoder.finish(&mut sink)).unwrap();
            assert_same(&sink.bytes, &case.encode(), (simd, seed));
        }
    }
}

#[test]
fn a_reused_decoder_gives_what_a_new_one_gives() {
    let mut reused = limited_decoder();
    for seed in 0..600 {
        let stream = stream(seed);
        reused.reset();
        // Tables outlive a stream on purpose, and a damaged stream may have lost its own.
        reused.core_mut().unwrap().parser_mut().clear_tables();
        let again = default_outcome(&mut reused, &mut &stream[..]);
        assert!(again == default_outcome(&mut limited_decoder(), &mut &stream[..]), "{seed}");
    }
}

#[test]
fn the_bytes_after_an_image_stay_in_the_source() {
    let streams = [stream(0), stream(2), stream(4)];
    let (joined, mut decoder) = (streams.concat(), Decoder::new());
    let mut source = &joined[..];
    for stream in &streams {
        decoder.reset();
        assert_eq!(default_outcome(&mut decoder, &mut source).error, None);
        assert_eq!(decoder.bytes_read(), stream.len() as u64);
    }
    assert!(source.is_empty());
}
