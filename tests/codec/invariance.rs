//! Results do not depend on the CPU, on how bytes are cut into pieces, or on what a handle did before.

use std::io;

use panjpeg::internal::SimdLevel;
use panjpeg::{DecodeOptions, Decoder, EncodeOptions, Encoder, Limits, Mode, Restart};
use testkit::{Picture, Random, assert_same};

use crate::huffman_peer::Case;
use crate::support::{Pieces, encode, options, outcome, persist};

/// A case of any process.
fn case(seed: u64) -> Case {
    [Case::new, crate::extended::case, Case::new, crate::lossless::case]
        [usize::try_from(seed % 4).unwrap()](seed)
}

/// A valid stream, or for odd seeds one with a few bytes changed, removed or cut off.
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

fn modest_decoder() -> Decoder {
    let mut decoder = Decoder::new();
    decoder.set_limits(options(|limits: &mut Limits| limits.pixels = 1 << 18));
    decoder
}

#[test]
fn input_in_any_pieces_gives_the_same_result_even_when_damaged() {
    let defaults = DecodeOptions::default();
    for seed in 0..3000 {
        let stream = stream(seed);
        let whole = outcome(&mut modest_decoder(), &mut &stream[..], &defaults);
        assert!(seed % 2 == 1 || (whole.error.is_none() && whole.warnings.is_empty()), "{seed}");
        let longest = Random(seed).pick(&[1, 7, 300]);
        let pieces =
            outcome(&mut modest_decoder(), &mut Pieces::new(&stream, longest, seed), &defaults);
        assert_eq!((pieces.error, pieces.warnings), (whole.error, whole.warnings), "{seed}");
        assert_same(&pieces.pixels, &whole.pixels, seed);
    }
}

#[test]
fn input_cut_in_two_at_every_byte_gives_the_same_result() {
    let picture = Picture::generate(&mut Random(3), 35, 20, 3, 8);
    for (mode, arithmetic) in [Mode::Sequential, Mode::Progressive, Mode::Lossless]
        .into_iter()
        .flat_map(|mode| [(mode, false), (mode, true)])
    {
        let restart = if mode == Mode::Lossless { Restart::Rows(7) } else { Restart::Mcus(2) };
        let stream = encode(
            &picture,
            &options(|o: &mut EncodeOptions| {
                o.mode = mode;
                o.arithmetic = arithmetic;
                o.restart = restart;
            }),
        );
        let whole = outcome(&mut Decoder::new(), &mut &stream[..], &DecodeOptions::default());
        for cut in 0..stream.len() {
            let mut halves = io::Read::chain(&stream[..cut], &stream[cut..]);
            assert!(
                outcome(&mut Decoder::new(), &mut halves, &DecodeOptions::default()) == whole,
                "{mode:?} {arithmetic} {cut}"
            );
        }
    }
}

#[test]
fn every_level_decodes_alike_even_when_damaged() {
    for seed in 0..1000 {
        let (stream, scale) = (stream(seed), Random(seed).pick(&[8, 8, 8, 1, 2, 4, 5, 13]));
        let scale = if case(seed / 2).options.mode.is_dct() { scale } else { 8 };
        let mut outcomes = SimdLevel::available().map(|level| {
            let mut decoder = modest_decoder();
            decoder.use_simd(level);
            outcome(
                &mut decoder,
                &mut &stream[..],
                &options(|o: &mut DecodeOptions| o.scale = scale),
            )
        });
        let scalar = outcomes.next().unwrap();
        assert!(outcomes.all(|vector| vector == scalar), "{seed}");
    }
}

/// A sink that takes a few bytes at a time, or blocks.
struct Trickle(Vec<u8>, Random);

impl io::Write for Trickle {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.1.within(0..=3_usize) * 333;
        if count == 0 {
            Err(io::ErrorKind::WouldBlock.into())
        } else {
            self.0.write(&bytes[..count.min(bytes.len())])
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn every_level_encodes_alike_with_one_handle_padded_rows_and_a_sink_that_blocks() {
    for level in SimdLevel::available() {
        let mut encoder = Encoder::new();
        encoder.use_simd(level);
        for seed in 0..400 {
            let (case, mut sink) = (case(seed), Trickle(Vec::new(), Random(seed)));
            let stride = case.picture.stride() + 5;
            let padded: Vec<u8> = case
                .picture
                .bytes
                .chunks(stride - 5)
                .flat_map(|row| [row, &[0xAA; 5]].concat())
                .collect();
            encoder.start(case.shape, &case.options).unwrap();
            while encoder.rows_written() < case.shape.height {
                let done = encoder.rows_written() as usize;
                let rows = sink.1.within(1..=case.shape.height as usize - done);
                assert!(
                    persist(|| encoder.write_rows(
                        &mut sink,
                        &padded[done * stride..],
                        stride,
                        rows
                    ))
                    .unwrap()
                        > 0
                );
            }
            persist(|| encoder.finish(&mut sink)).unwrap();
            assert_same(&sink.0, &case.encode(), (level, seed));
        }
    }
}

#[test]
fn a_reused_decoder_gives_what_a_new_one_gives() {
    let mut reused = modest_decoder();
    for seed in 0..600 {
        let stream = stream(seed);
        reused.reset();
        // Tables outlive a stream on purpose, and a damaged stream may have lost its own.
        reused.core_mut().parser_mut().clear_tables();
        let again = outcome(&mut reused, &mut &stream[..], &DecodeOptions::default());
        assert!(
            again == outcome(&mut modest_decoder(), &mut &stream[..], &DecodeOptions::default()),
            "{seed}"
        );
    }
}

#[test]
fn the_bytes_after_a_picture_stay_in_the_source() {
    let streams = [stream(0), stream(2), stream(4)];
    let (joined, mut decoder) = (streams.concat(), Decoder::new());
    let mut source = &joined[..];
    for stream in &streams {
        decoder.reset();
        assert_eq!(outcome(&mut decoder, &mut source, &DecodeOptions::default()).error, None);
        assert_eq!(decoder.bytes_read(), stream.len() as u64);
    }
    assert!(source.is_empty());
}
