//! Lossless transforms: against jpegtran, and against moving pixels one by one.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use panjpeg::{
    Decoder, Edges, EncodeOptions, Encoder, ErrorKind, Jfif, Mode, Region, Restart, Sampling,
    Transform, TransformOptions, Turn, transform,
};
use testkit::libjpeg::{Encoding, Libjpeg};
use testkit::{Picture, Random, assert_same, peers};

use crate::support::{
    ChunkedSink, ChunkedSource, after_header, assert_kind, assert_mentions, decode_default, encode,
    encode_default, encode_options, encode_with, header_info, mode_options, options, random_region,
    retry, seeded_image, segment_range, try_decode,
};

/// Each `Turn` with jpegtran's flags, in the order of the Exif orientations that it corrects.
const TURNS: [(Turn, &str); 8] = [
    (Turn::None, ""),
    (Turn::FlipHorizontal, "-flip horizontal"),
    (Turn::Rotate180, "-rotate 180"),
    (Turn::FlipVertical, "-flip vertical"),
    (Turn::Transpose, "-transpose"),
    (Turn::Rotate90, "-rotate 90"),
    (Turn::Transverse, "-transverse"),
    (Turn::Rotate270, "-rotate 270"),
];

/// The factors of each component.
const SAMPLINGS: [&[[i32; 2]]; 11] = [
    &[[1, 1]],
    &[[2, 2]],
    &[[1, 1], [1, 1], [1, 1]],
    &[[2, 1], [1, 1], [1, 1]],
    &[[2, 2], [1, 1], [1, 1]],
    &[[1, 2], [1, 1], [1, 1]],
    &[[4, 1], [1, 1], [1, 1]],
    &[[3, 2], [1, 1], [1, 1]],
    &[[2, 2], [2, 1], [1, 2]],
    &[[1, 1], [2, 2], [2, 2]],
    &[[2, 1], [1, 1], [1, 1], [2, 1]],
];

fn jpegtran(program: &Path, stream: &[u8], flags: &str) -> Option<Vec<u8>> {
    let mut command = Command::new(program);
    command.args(flags.split_whitespace()).stderr(Stdio::null());
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    // jpegtran may exit after the header, without reading the rest.
    child.stdin.take().unwrap().write_all(stream).unwrap_or(());
    let output = child.wait_with_output().unwrap();
    output.status.success().then_some(output.stdout)
}

fn peer_stream(turbo: Libjpeg, factors: &[[i32; 2]], (width, height): (u32, u32)) -> Vec<u8> {
    let channels = u8::try_from(factors.len()).unwrap();
    let image = seeded_image(width.into(), width, height, channels, 8);
    let mut encoding = Encoding::at_quality(85);
    encoding.sampling[..factors.len()].copy_from_slice(factors);
    turbo.encode(&image, &encoding).unwrap()
}

/// Skips to the first DQT. The JFIF segments differ, because only panjpeg transposes the density.
fn from_tables_on(stream: &[u8]) -> &[u8] {
    &stream[segment_range(stream, 0xDB).start..]
}

fn baseline(change: impl FnOnce(&mut TransformOptions)) -> TransformOptions {
    options(|o: &mut TransformOptions| {
        o.coding = Some(EncodeOptions::default());
        change(o);
    })
}

#[test]
fn turns_and_crops_give_jpegtrans_bytes_at_every_sampling_and_odd_size() {
    let (Some(turbo), Some(program)) = (Libjpeg::turbo(), peers::program("jpegtran")) else {
        return;
    };
    let (mut random, mut compared) = (Random(7), 0);
    for (factors, size) in
        SAMPLINGS.iter().flat_map(|&f| [(f, (96, 96)), (f, (75, 53)), (f, (33, 97))])
    {
        let stream = peer_stream(turbo, factors, size);
        for (turn, turn_flags) in TURNS {
            let (width, height) = if turn.transposes() { (size.1, size.0) } else { size };
            let crop = random_region(&mut random, width, height);
            let cropping = format!("-crop {}x{}+{}+{}", crop.width, crop.height, crop.x, crop.y);
            let gray = factors.len() < 4 && random.one_in(2);
            for (edges, crop, gray, flags) in [
                (Edges::Refuse, None, false, "-perfect".into()),
                (Edges::Trim, None, gray, "-trim".into()),
                (Edges::Keep, None, false, String::new()),
                (Edges::Keep, Some(crop), gray, cropping),
            ] {
                let flags =
                    format!("{turn_flags} {flags} {}", if gray { "-grayscale" } else { "" });
                let options = baseline(|o| {
                    o.turn = turn;
                    o.edges = edges;
                    o.crop = crop;
                    o.expand_crop = true;
                    o.gray = gray;
                });
                let case = (factors, size, &flags);
                match (transform(&stream, &options), jpegtran(&program, &stream, &flags)) {
                    (Ok(ours), Some(theirs)) => {
                        assert_same(from_tables_on(&ours), from_tables_on(&theirs), case);
                        compared += 1;
                    }
                    (Err(error), None) => {
                        assert_eq!(error.kind(), ErrorKind::Unsupported, "{case:?}");
                    }
                    (ours, _) => panic!("{case:?}: only one refuses; ours: {:?}", ours.err()),
                }
            }
        }
    }
    assert!(compared > 800, "{compared}");
}

#[test]
fn conversions_between_processes_give_jpegtrans_bytes_in_every_direction() {
    let (Some(turbo), Some(program)) = (Libjpeg::turbo(), peers::program("jpegtran")) else {
        return;
    };
    let codings: [(&str, EncodeOptions); 6] = [
        ("", EncodeOptions::default()),
        ("-optimize", encode_options(|o| o.optimize = true)),
        ("-progressive", encode_options(|o| o.mode = Mode::Progressive)),
        ("-arithmetic", encode_options(|o| o.arithmetic = true)),
        ("-arithmetic -progressive", mode_options(Mode::Progressive, |o| o.arithmetic = true)),
        (
            "-optimize -restart 5B",
            encode_options(|o| {
                o.optimize = true;
                o.restart = Restart::Mcus(5);
            }),
        ),
    ];
    for factors in [SAMPLINGS[0], SAMPLINGS[4], SAMPLINGS[8], SAMPLINGS[10]] {
        let original = peer_stream(turbo, factors, (75, 53));
        let forms =
            codings.each_ref().map(|(flags, _)| jpegtran(&program, &original, flags).unwrap());
        for (index, source) in forms.iter().enumerate() {
            for ((flags, coding), expected) in codings.iter().zip(&forms) {
                let options = options(|o: &mut TransformOptions| o.coding = Some(coding.clone()));
                let actual = transform(source, &options).unwrap();
                assert_same(&actual, expected, (factors, index, flags));
            }
            // By default the process stays, and Huffman tables become optimal.
            let kept = transform(source, &TransformOptions::default()).unwrap();
            assert_same(&kept, &forms[index.max(1)], (factors, index));
        }
    }
}

/// Returns the upright image for Exif orientation `number + 1`, by the table in the Exif standard.
fn turned(image: &Picture, number: usize) -> Picture {
    let (right, bottom) = (image.width - 1, image.height - 1);
    let (width, height) =
        if number < 4 { (right + 1, bottom + 1) } else { (bottom + 1, right + 1) };
    Picture::from_fn(width, height, image.channels, image.precision, |x, y, channel| {
        let (x, y) = match number + 1 {
            1 => (x, y),
            2 => (right - x, y),
            3 => (right - x, bottom - y),
            4 => (x, bottom - y),
            5 => (y, x),
            6 => (y, bottom - x),
            7 => (right - y, bottom - x),
            _ => (right - y, x),
        };
        image.sample(x, y, channel)
    })
}

#[test]
fn one_turn_after_another_is_one_turn() {
    let image = Picture::from_fn(3, 2, 1, 8, |x, y, _| u16::try_from(x + 3 * y).unwrap());
    for (first, second) in (0..8).flat_map(|first| (0..8).map(move |second| (first, second))) {
        let both = TURNS[first].0.then(TURNS[second].0);
        let number = TURNS.iter().position(|(turn, _)| *turn == both).unwrap();
        assert_eq!(turned(&image, number), turned(&turned(&image, first), second));
    }
}

#[test]
fn twelve_bit_coefficients_survive_every_turn_and_its_inverse() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let image = seeded_image(3, 48, 32, 3, 12);
    let stream = turbo.encode(&image, &Encoding::at_quality(90)).unwrap();
    let pixels = turbo.pixels(&stream);
    for (number, (turn, _)) in TURNS.into_iter().enumerate() {
        let there = transform(&stream, &baseline(|o| o.turn = turn)).unwrap();
        // The two passes of the inverse DCT round differently, and so do the biases of upsampling.
        let shown = turbo.pixels(&there);
        assert!(
            shown.samples().zip(turned(&pixels, number).samples()).all(|(a, b)| a.abs_diff(b) <= 6)
        );
        let back = transform(&there, &baseline(|o| o.turn = turn.then(turn).then(turn))).unwrap();
        assert_same(&back, &stream, turn);
    }
}

#[test]
fn lossless_jpeg_and_jpeg_ls_convert_both_ways_and_keep_every_sample() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let coded_as = |mode| Some(encode_options(|coding| coding.mode = mode));
    for (channels, precision) in [(1, 2), (1, 16), (3, 8), (3, 12), (4, 8)] {
        let image = seeded_image(5, 37, 23, channels, precision);
        let lossless =
            turbo.encode(&image, &Encoding { predictor: 1, ..Encoding::default() }).unwrap();
        for (number, (turn, _)) in TURNS.into_iter().enumerate() {
            let expected = turned(&image, number);
            let crop = Region { x: 3, y: 5, width: 11, height: 7 };
            let there = options(|o: &mut TransformOptions| {
                o.turn = turn;
                o.coding = coded_as(Mode::JpegLs);
            });
            let jpeg_ls = transform(&lossless, &there).unwrap();
            assert_eq!(header_info(&jpeg_ls).mode, Mode::JpegLs);
            assert_eq!(decode_default(&jpeg_ls), expected);
            let back = options(|o: &mut TransformOptions| {
                o.crop = Some(crop);
                o.coding = coded_as(Mode::Lossless);
            });
            let shown = turbo.pixels(&transform(&jpeg_ls, &back).unwrap());
            assert_eq!(shown, expected.crop(3, 5, 11, 7));
        }
    }
}

#[test]
fn what_would_lose_something_is_refused_with_the_reason() {
    let image = seeded_image(1, 40, 12, 3, 8);
    let stream = encode_default(&image);
    let crop = |x, width| Some(Region { x, y: 0, width, height: 8 });
    let lossless = encode_options(|coding| coding.mode = Mode::Lossless);
    for (options, reason) in [
        (baseline(|o| o.turn = Turn::FlipHorizontal), "the 8 pixels at the right edge"),
        (baseline(|o| o.turn = Turn::Rotate90), "the 12 pixels at the bottom edge"),
        (
            baseline(|o| {
                o.turn = Turn::FlipVertical;
                o.edges = Edges::Trim;
            }),
            "bottom edge",
        ),
        (baseline(|o| o.crop = crop(8, 8)), "16 x 16"),
        (baseline(|o| o.crop = crop(32, 9)), "does not lie within"),
        (baseline(|o| o.crop = crop(u32::MAX, 9)), "does not lie within"),
        (baseline(|o| o.crop = crop(0, 0)), "is empty"),
        (baseline(|o| o.coding = Some(lossless)), "no DCT"),
    ] {
        assert_mentions(transform(&stream, &options).unwrap_err(), reason);
    }
    let hierarchy = encode(&image, &encode_options(|coding| coding.levels = 2));
    assert_mentions(transform(&hierarchy, &TransformOptions::default()).unwrap_err(), "hierarch");
}

/// Builds big-endian Exif data with an orientation, two resolutions and a size.
fn exif(orientation: u32, [across, down]: [u32; 2], [width, height]: [u32; 2]) -> Vec<u8> {
    let entry = |tag: u32, kind: u32, value: u32| {
        [tag << 16 | kind, 1, value].map(u32::to_be_bytes).concat()
    };
    let first = [
        entry(0x112, 3, orientation << 16),
        entry(0x11A, 5, 92),
        entry(0x11B, 5, 100),
        entry(0x8769, 4, 62),
    ];
    let second = [entry(0xA002, 4, width), entry(0xA003, 4, height)];
    let last = [0, across, 1, down, 1].map(u32::to_be_bytes).concat();
    [b"MM\0*\0\0\0\x08\0\x04", &first.concat()[..], &[0, 0, 0, 0, 0, 2], &second.concat(), &last]
        .concat()
}

/// Returns the values of the tags that [`exif`] writes.
fn exif_values(tiff: &[u8]) -> [Vec<u8>; 5] {
    use panjpeg::ExifDirectory::{Image, Photo};
    let exif = panjpeg::Exif::read(tiff).unwrap();
    [(Image, 0x112), (Image, 0x11A), (Image, 0x11B), (Photo, 0xA002), (Photo, 0xA003)]
        .map(|(directory, tag)| exif.bytes(directory, tag).unwrap().to_vec())
}

#[test]
fn turning_upright_resets_the_orientation_and_keeps_the_other_metadata_true() {
    let image = seeded_image(2, 32, 16, 3, 8);
    for (orientation, (turn, _)) in (1..).zip(TURNS) {
        let mut encoder = Encoder::new();
        let metadata = encoder.metadata_mut();
        metadata.set_jfif(Jfif { density: [3, 4], ..Jfif::default() }).unwrap();
        metadata.set_exif(&exif(orientation, [100, 200], [32, 16])).unwrap();
        metadata.set_xmp(format!("<a tiff:Orientation=\"{orientation}\"/>").as_bytes()).unwrap();
        metadata.set_icc_profile(&vec![9; 70000]).unwrap();
        metadata.add_comment(b"kept").unwrap();
        let stream = encode_with(&mut encoder, &image, &EncodeOptions::default());

        let upright = transform(&stream, &baseline(|o| o.upright = true)).unwrap();
        let by_hand = transform(&stream, &baseline(|o| o.turn = turn)).unwrap();
        assert_eq!(from_tables_on(&upright), from_tables_on(&by_hand));
        let actual = after_header(&by_hand).metadata().orientation().map(u32::from);
        assert_eq!(actual, Some(orientation));
        let (found, pair) = (after_header(&upright).metadata().clone(), |a, b| {
            if turn.transposes() { [b, a] } else { [a, b] }
        });
        assert_eq!(
            exif_values(found.exif().unwrap()),
            exif_values(&exif(1, pair(100, 200), pair(32, 16)))
        );
        assert_eq!(found.jfif().unwrap().density.map(u32::from), pair(3, 4));
        assert_eq!(found.xmp().unwrap(), b"<a tiff:Orientation=\"1\"/>");
        assert_eq!(found.icc_profile().unwrap(), Some(vec![9; 70000]));
        assert!(found.comments().eq([b"kept"]));

        let stripped = transform(
            &stream,
            &baseline(|o| {
                o.upright = true;
                o.strip = true;
            }),
        )
        .unwrap();
        assert_eq!(from_tables_on(&stripped), from_tables_on(&upright));
        assert!(
            after_header(&stripped).metadata().segments().map(|segment| segment.marker).eq([0xE0])
        );
    }
}

#[test]
fn a_camera_file_still_starts_with_exif_and_keeps_segments_from_after_its_scan() {
    let plain = encode_default(&seeded_image(2, 16, 16, 3, 8));
    let (exif, comment) = (b"\xff\xe1\0\x08Exif\0\0", b"\xff\xfe\0\x06late");
    let (body, end) = from_tables_on(&plain).split_at(from_tables_on(&plain).len() - 2);
    let stream = [&plain[..2], exif, body, comment, end].concat();
    assert_eq!(transform(&stream, &baseline(|_| {})).unwrap(), stream);
    let turned = transform(&stream, &baseline(|o| o.turn = Turn::Transpose)).unwrap();
    assert!(turned.starts_with(&[&plain[..2], exif, comment].concat()));
}

#[test]
fn rows_that_stay_in_place_stream_and_kept_coefficients_serve_many_transforms() {
    let stream = encode_default(&seeded_image(2, 64, 4096, 3, 8));
    let flip = baseline(|o| o.turn = Turn::FlipHorizontal);
    let run = |decoder: &mut Decoder, source: &mut &[u8], options: &TransformOptions| {
        let (mut job, mut result) = (Transform::new(decoder, source, options)?, Vec::new());
        job.write(decoder, source, &mut Encoder::new(), &mut result).map(|()| result)
    };
    let (mut limited, mut source) = (Decoder::new(), &stream[..]);
    limited.set_limits(options(|limits: &mut panjpeg::Limits| limits.memory = 64 * 4096 * 2));
    let streamed = run(&mut limited, &mut source, &flip).unwrap();
    assert_kind(run(&mut limited, &mut source, &flip), ErrorKind::WrongOrder);
    limited.reset();
    let half_turn = baseline(|o| o.turn = Turn::Rotate180);
    assert_kind(run(&mut limited, &mut &stream[..], &half_turn), ErrorKind::Limit);

    let (mut keeper, mut source) = (Decoder::new(), &stream[..]);
    keeper.read_header(&mut source).unwrap();
    keeper.read_coefficients(&mut source).unwrap();
    assert_eq!(run(&mut keeper, &mut source, &flip).unwrap(), streamed);
    assert_eq!(run(&mut keeper, &mut source, &baseline(|_| {})).unwrap(), stream);
}

#[test]
fn a_table_that_is_redefined_between_scans_gets_a_slot_of_its_own() {
    let image = seeded_image(4, 24, 24, 3, 8);
    let scans = [0, 1, 2].map(|index| panjpeg::ScanSpec::new(&[index])).to_vec();
    let stream = encode(&image, &encode_options(|coding| coding.scans = scans));
    let last_scan = stream.windows(2).rposition(|marker| marker == b"\xff\xda").unwrap();
    let stream =
        [&stream[..last_scan], b"\xff\xdb\0\x43\x01", &[7; 64], &stream[last_scan..]].concat();
    let result = transform(&stream, &TransformOptions::default()).unwrap();
    assert_eq!(decode_default(&result), decode_default(&stream));
}

#[test]
fn results_do_not_depend_on_blocking_or_on_the_instruction_set() {
    let image = seeded_image(6, 403, 301, 3, 8);
    let coding = encode_options(|o| {
        o.quality = 97;
        o.sampling = Sampling::new(2, 1).ok();
    });
    let stream = encode(&image, &coding);
    for ((turn, _), simd) in TURNS
        .into_iter()
        .flat_map(|turn| panjpeg::internal::SimdLevel::available().map(move |simd| (turn, simd)))
    {
        let options = baseline(|o| {
            o.turn = turn;
            o.edges = Edges::Keep;
        });
        let (mut encoder, mut sink) = (Encoder::new(), ChunkedSink::new(3000, 8));
        let (mut decoder, mut source) = (Decoder::new(), ChunkedSource::new(&stream, 500, 1));
        encoder.use_simd(simd);
        let mut job = retry(|| Transform::new(&mut decoder, &mut source, &options)).unwrap();
        retry(|| job.write(&mut decoder, &mut source, &mut encoder, &mut sink)).unwrap();
        assert_same(&sink.bytes, &transform(&stream, &options).unwrap(), (turn, simd));
    }
}

#[test]
fn a_damaged_source_is_written_whole_and_reported() {
    let stream = encode_default(&seeded_image(9, 64, 64, 1, 8));
    let cut = &stream[..stream.len() - 100];
    assert_kind(transform(cut, &TransformOptions::default()), ErrorKind::Damaged);
    let damaged = try_decode(cut).unwrap();
    for (turn, sound_rows) in
        [(Turn::None, damaged.damage.unwrap().sound_rows()), (Turn::FlipVertical, Some(0))]
    {
        let (mut decoder, mut source) = (Decoder::new(), cut);
        let mut job =
            Transform::new(&mut decoder, &mut source, &baseline(|o| o.turn = turn)).unwrap();
        let mut result = Vec::new();
        let actual = job
            .write(&mut decoder, &mut source, &mut Encoder::new(), &mut result)
            .unwrap_err()
            .sound_rows();
        assert_eq!(actual, sound_rows);
        assert!(decode_default(&result).bytes == damaged.pixels || turn != Turn::None);
        let error = job
            .write(&mut Decoder::new(), &mut source, &mut Encoder::new(), &mut result)
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::WrongOrder);
    }
}
