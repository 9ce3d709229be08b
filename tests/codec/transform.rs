//! Lossless transforms: against jpegtran, and against moving pixels one by one.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use panjpeg::{
    DecodeOptions, Decoder, Edges, EncodeOptions, Encoder, ErrorKind, Jfif, Metadata, Mode, Region,
    Restart, Sampling, Transform, TransformOptions, Turn, transform,
};
use testkit::libjpeg::{Decoding, Encoding, Libjpeg};
use testkit::{Picture, Random, assert_same, peers};

use crate::support::{Pieces, decode, encode, encode_with, header_segments, options, persist};

/// Each turn with jpegtran's flags, in the order of the Exif orientations that it makes upright.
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
    // It may refuse after the header, without reading the rest.
    child.stdin.take().unwrap().write_all(stream).unwrap_or(());
    let output = child.wait_with_output().unwrap();
    output.status.success().then_some(output.stdout)
}

fn peer_stream(turbo: Libjpeg, factors: &[[i32; 2]], (width, height): (u32, u32)) -> Vec<u8> {
    let channels = u8::try_from(factors.len()).unwrap();
    let picture = Picture::generate(&mut Random(width.into()), width, height, channels, 8);
    let mut encoding = Encoding { quality: 85, ..Encoding::default() };
    encoding.sampling[..factors.len()].copy_from_slice(factors);
    turbo.encode(&picture, &encoding).unwrap()
}

/// A stream without what jpegtran and panjpeg rightly write differently: JFIF, whose density panjpeg turns.
fn from_tables_on(stream: &[u8]) -> &[u8] {
    &stream
        [header_segments(stream).into_iter().find(|(marker, _)| *marker == 0xDB).unwrap().1.start..]
}

fn baseline(change: impl FnOnce(&mut TransformOptions)) -> TransformOptions {
    options(|all: &mut TransformOptions| {
        all.coding = Some(EncodeOptions::default());
        change(all);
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
            let (x, y) = (random.within(0..=width - 1), random.within(0..=height - 1));
            let crop = Region {
                x,
                y,
                width: random.within(1..=width - x),
                height: random.within(1..=height - y),
            };
            let cropping = format!("-crop {}x{}+{x}+{y}", crop.width, crop.height);
            let gray = factors.len() < 4 && random.one_in(2);
            for (edges, crop, gray, flags) in [
                (Edges::Refuse, None, false, "-perfect".into()),
                (Edges::Trim, None, gray, "-trim".into()),
                (Edges::Keep, None, false, String::new()),
                (Edges::Keep, Some(crop), gray, cropping),
            ] {
                let flags =
                    format!("{turn_flags} {flags} {}", if gray { "-grayscale" } else { "" });
                let options = baseline(|all| {
                    all.turn = turn;
                    all.edges = edges;
                    all.crop = crop;
                    all.expand_crop = true;
                    all.gray = gray;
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
        ("-optimize", options(|o: &mut EncodeOptions| o.optimize = true)),
        ("-progressive", options(|o: &mut EncodeOptions| o.mode = Mode::Progressive)),
        ("-arithmetic", options(|o: &mut EncodeOptions| o.arithmetic = true)),
        (
            "-arithmetic -progressive",
            options(|o: &mut EncodeOptions| (o.arithmetic, o.mode) = (true, Mode::Progressive)),
        ),
        (
            "-optimize -restart 5B",
            options(|o: &mut EncodeOptions| (o.optimize, o.restart) = (true, Restart::Mcus(5))),
        ),
    ];
    for factors in [SAMPLINGS[0], SAMPLINGS[4], SAMPLINGS[8], SAMPLINGS[10]] {
        let original = peer_stream(turbo, factors, (75, 53));
        let forms =
            codings.each_ref().map(|(flags, _)| jpegtran(&program, &original, flags).unwrap());
        for (index, source) in forms.iter().enumerate() {
            for ((flags, coding), expected) in codings.iter().zip(&forms) {
                let options =
                    options(|all: &mut TransformOptions| all.coding = Some(coding.clone()));
                assert_same(
                    &transform(source, &options).unwrap(),
                    expected,
                    (factors, index, flags),
                );
            }
            // By default the process stays, and Huffman tables become optimal.
            let kept = transform(source, &TransformOptions::default()).unwrap();
            assert_same(&kept, &forms[index.max(1)], (factors, index));
        }
    }
}

/// The picture that Exif orientation `number + 1` stands for, by the table in the Exif standard.
fn turned(picture: &Picture, number: usize) -> Picture {
    let (right, bottom) = (picture.width - 1, picture.height - 1);
    let (width, height) =
        if number < 4 { (right + 1, bottom + 1) } else { (bottom + 1, right + 1) };
    Picture::from_fn(width, height, picture.channels, picture.precision, |x, y, channel| {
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
        picture.sample(x, y, channel)
    })
}

#[test]
fn one_turn_after_another_is_one_turn() {
    let picture = Picture::from_fn(3, 2, 1, 8, |x, y, _| u16::try_from(x + 3 * y).unwrap());
    for (first, second) in (0..8).flat_map(|first| (0..8).map(move |second| (first, second))) {
        let both = TURNS[first].0.then(TURNS[second].0);
        let number = TURNS.iter().position(|(turn, _)| *turn == both).unwrap();
        assert_eq!(turned(&picture, number), turned(&turned(&picture, first), second));
    }
}

#[test]
fn twelve_bit_coefficients_survive_every_turn_and_its_inverse() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let picture = Picture::generate(&mut Random(3), 48, 32, 3, 12);
    let stream = turbo.encode(&picture, &Encoding { quality: 90, ..Encoding::default() }).unwrap();
    let pixels = turbo.decode(&stream, &Decoding::default()).unwrap().0;
    for (number, (turn, _)) in TURNS.into_iter().enumerate() {
        let there = transform(&stream, &baseline(|all| all.turn = turn)).unwrap();
        // The two passes of the inverse DCT round differently, and so do the biases of upsampling.
        let shown = turbo.decode(&there, &Decoding::default()).unwrap().0;
        assert!(
            shown.samples().zip(turned(&pixels, number).samples()).all(|(a, b)| a.abs_diff(b) <= 6)
        );
        let back =
            transform(&there, &baseline(|all| all.turn = turn.then(turn).then(turn))).unwrap();
        assert_same(&back, &stream, turn);
    }
}

#[test]
fn lossless_jpeg_and_jpeg_ls_convert_both_ways_and_keep_every_sample() {
    let Some(turbo) = Libjpeg::turbo() else { return };
    let coded_as = |mode| Some(options(|coding: &mut EncodeOptions| coding.mode = mode));
    for (channels, precision) in [(1, 2), (1, 16), (3, 8), (3, 12), (4, 8)] {
        let picture = Picture::generate(&mut Random(5), 37, 23, channels, precision);
        let lossless =
            turbo.encode(&picture, &Encoding { predictor: 1, ..Encoding::default() }).unwrap();
        for (number, (turn, _)) in TURNS.into_iter().enumerate() {
            let (expected, crop) =
                (turned(&picture, number), Region { x: 3, y: 5, width: 11, height: 7 });
            let there = options(|all: &mut TransformOptions| {
                all.turn = turn;
                all.coding = coded_as(Mode::JpegLs);
            });
            let jpeg_ls = transform(&lossless, &there).unwrap();
            assert_eq!(Decoder::new().read_header(&mut &jpeg_ls[..]).unwrap().mode, Mode::JpegLs);
            assert_eq!(decode(&jpeg_ls, &DecodeOptions::default()), expected);
            let back = options(|all: &mut TransformOptions| {
                all.crop = Some(crop);
                all.coding = coded_as(Mode::Lossless);
            });
            let (shown, _) =
                turbo.decode(&transform(&jpeg_ls, &back).unwrap(), &Decoding::default()).unwrap();
            assert_eq!(shown, expected.crop(3, 5, 11, 7));
        }
    }
}

#[test]
fn what_would_lose_something_is_refused_with_the_reason() {
    let picture = Picture::generate(&mut Random(1), 40, 12, 3, 8);
    let stream = encode(&picture, &EncodeOptions::default());
    let crop = |x, width| Some(Region { x, y: 0, width, height: 8 });
    let lossless = options(|coding: &mut EncodeOptions| coding.mode = Mode::Lossless);
    for (options, reason) in [
        (baseline(|all| all.turn = Turn::FlipHorizontal), "the 8 pixels at the right edge"),
        (baseline(|all| all.turn = Turn::Rotate90), "the 12 pixels at the bottom edge"),
        (baseline(|all| (all.turn, all.edges) = (Turn::FlipVertical, Edges::Trim)), "bottom edge"),
        (baseline(|all| all.crop = crop(8, 8)), "16 x 16"),
        (baseline(|all| all.crop = crop(32, 9)), "does not lie within"),
        (baseline(|all| all.crop = crop(u32::MAX, 9)), "does not lie within"),
        (baseline(|all| all.crop = crop(0, 0)), "is empty"),
        (baseline(|all| all.coding = Some(lossless)), "no DCT"),
    ] {
        let message = transform(&stream, &options).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
    let hierarchy = encode(&picture, &options(|coding: &mut EncodeOptions| coding.levels = 2));
    let message = transform(&hierarchy, &TransformOptions::default()).unwrap_err().to_string();
    assert!(message.contains("hierarch"), "{message}");
}

/// Big-endian Exif data with an orientation, two resolutions that stand for offsets, and a size.
fn exif(orientation: u32, [across, down]: [u32; 2], [width, height]: [u32; 2]) -> Vec<u8> {
    let entry = |tag: u32, kind: u32, value: u32| {
        [tag << 16 | kind, 1, value].map(u32::to_be_bytes).concat()
    };
    let first = [
        entry(0x112, 3, orientation << 16),
        entry(0x11A, 5, across),
        entry(0x11B, 5, down),
        entry(0x8769, 4, 62),
    ];
    let second = [entry(0xA002, 4, width), entry(0xA003, 4, height)];
    [b"MM\0*\0\0\0\x08\0\x04", &first.concat()[..], &[0, 0, 0, 0, 0, 2], &second.concat(), &[0; 4]]
        .concat()
}

fn metadata_of(stream: &[u8]) -> Metadata {
    let mut decoder = Decoder::new();
    decoder.read_header(&mut &stream[..]).unwrap();
    decoder.metadata().clone()
}

#[test]
fn turning_upright_resets_the_orientation_and_keeps_the_other_metadata_true() {
    let picture = Picture::generate(&mut Random(2), 32, 16, 3, 8);
    for (orientation, (turn, _)) in (1..).zip(TURNS) {
        let mut encoder = Encoder::new();
        let metadata = encoder.metadata_mut();
        metadata.set_jfif(Jfif { density: [3, 4], ..Jfif::default() }).unwrap();
        metadata.set_exif(&exif(orientation, [100, 200], [32, 16])).unwrap();
        metadata.set_xmp(format!("<a tiff:Orientation=\"{orientation}\"/>").as_bytes()).unwrap();
        metadata.set_icc_profile(&vec![9; 70000]).unwrap();
        metadata.add_comment(b"kept").unwrap();
        let stream = encode_with(&mut encoder, &picture, &EncodeOptions::default());

        let upright = transform(&stream, &baseline(|all| all.upright = true)).unwrap();
        let by_hand = transform(&stream, &baseline(|all| all.turn = turn)).unwrap();
        assert_eq!(from_tables_on(&upright), from_tables_on(&by_hand));
        assert_eq!(metadata_of(&by_hand).orientation().map(u32::from), Some(orientation));
        let (found, pair) =
            (metadata_of(&upright), |a, b| if turn.transposes() { [b, a] } else { [a, b] });
        assert_eq!(found.exif().unwrap(), exif(1, pair(100, 200), pair(32, 16)));
        assert_eq!(found.jfif().unwrap().density.map(u32::from), pair(3, 4));
        assert_eq!(found.xmp().unwrap(), b"<a tiff:Orientation=\"1\"/>");
        assert_eq!(found.icc_profile().unwrap(), Some(vec![9; 70000]));
        assert!(found.comments().eq([b"kept"]));

        let stripped =
            transform(&stream, &baseline(|all| (all.upright, all.strip) = (true, true))).unwrap();
        assert_eq!(from_tables_on(&stripped), from_tables_on(&upright));
        assert!(metadata_of(&stripped).segments().map(|segment| segment.marker).eq([0xE0]));
    }
}

#[test]
fn a_camera_file_still_starts_with_exif_and_keeps_segments_from_after_its_scan() {
    let plain = encode(&Picture::generate(&mut Random(2), 16, 16, 3, 8), &EncodeOptions::default());
    let (exif, comment) = (b"\xff\xe1\0\x08Exif\0\0", b"\xff\xfe\0\x06late");
    let (body, end) = from_tables_on(&plain).split_at(from_tables_on(&plain).len() - 2);
    let stream = [&plain[..2], exif, body, comment, end].concat();
    assert_eq!(transform(&stream, &baseline(|_| {})).unwrap(), stream);
    let turned = transform(&stream, &baseline(|all| all.turn = Turn::Transpose)).unwrap();
    assert!(turned.starts_with(&[&plain[..2], exif, comment].concat()));
}

#[test]
fn rows_that_stay_in_place_stream_and_kept_coefficients_serve_many_transforms() {
    let stream =
        encode(&Picture::generate(&mut Random(2), 64, 4096, 3, 8), &EncodeOptions::default());
    let flip = baseline(|all| all.turn = Turn::FlipHorizontal);
    let run = |decoder: &mut Decoder, source: &mut &[u8], options: &TransformOptions| {
        let (mut job, mut result) = (Transform::new(decoder, source, options)?, Vec::new());
        job.write(decoder, source, &mut Encoder::new(), &mut result).map(|()| result)
    };
    let (mut frugal, mut source) = (Decoder::new(), &stream[..]);
    frugal.set_limits(options(|limits: &mut panjpeg::Limits| limits.memory = 64 * 4096 * 2));
    let streamed = run(&mut frugal, &mut source, &flip).unwrap();
    assert_eq!(run(&mut frugal, &mut source, &flip).unwrap_err().kind(), ErrorKind::WrongOrder);
    frugal.reset();
    let half_turn = baseline(|all| all.turn = Turn::Rotate180);
    assert_eq!(
        run(&mut frugal, &mut &stream[..], &half_turn).unwrap_err().kind(),
        ErrorKind::Limit
    );

    let (mut keeper, mut source) = (Decoder::new(), &stream[..]);
    keeper.read_header(&mut source).unwrap();
    keeper.read_coefficients(&mut source).unwrap();
    assert_eq!(run(&mut keeper, &mut source, &flip).unwrap(), streamed);
    assert_eq!(run(&mut keeper, &mut source, &baseline(|_| {})).unwrap(), stream);
}

#[test]
fn a_table_that_is_redefined_between_scans_gets_a_slot_of_its_own() {
    let picture = Picture::generate(&mut Random(4), 24, 24, 3, 8);
    let scans = [0, 1, 2].map(|index| panjpeg::ScanSpec::new(&[index])).to_vec();
    let stream = encode(&picture, &options(|coding: &mut EncodeOptions| coding.scans = scans));
    let last_scan = stream.windows(2).rposition(|marker| marker == b"\xff\xda").unwrap();
    let stream =
        [&stream[..last_scan], b"\xff\xdb\0\x43\x01", &[7; 64], &stream[last_scan..]].concat();
    let result = transform(&stream, &TransformOptions::default()).unwrap();
    assert_eq!(
        decode(&result, &DecodeOptions::default()),
        decode(&stream, &DecodeOptions::default())
    );
}

/// Takes a few bytes at a time, and blocks in between.
struct Hesitant(Vec<u8>, Random);

impl Write for Hesitant {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.1.one_in(2) {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.0.write(&bytes[..bytes.len().min(self.1.within(1..=3000))])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn results_do_not_depend_on_blocking_or_on_the_instruction_set() {
    let picture = Picture::generate(&mut Random(6), 403, 301, 3, 8);
    let coding =
        options(|o: &mut EncodeOptions| (o.quality, o.sampling) = (97, Sampling::new(2, 1).ok()));
    let stream = encode(&picture, &coding);
    for ((turn, _), level) in TURNS
        .into_iter()
        .flat_map(|turn| panjpeg::internal::SimdLevel::available().map(move |level| (turn, level)))
    {
        let options = baseline(|all| (all.turn, all.edges) = (turn, Edges::Keep));
        let (mut encoder, mut sink) = (Encoder::new(), Hesitant(Vec::new(), Random(8)));
        let (mut decoder, mut source) = (Decoder::new(), Pieces::new(&stream, 500, 1));
        encoder.use_simd(level);
        let mut job = persist(|| Transform::new(&mut decoder, &mut source, &options)).unwrap();
        persist(|| job.write(&mut decoder, &mut source, &mut encoder, &mut sink)).unwrap();
        assert_same(&sink.0, &transform(&stream, &options).unwrap(), (turn, level));
    }
}

#[test]
fn a_damaged_source_is_written_whole_and_reported() {
    let stream =
        encode(&Picture::generate(&mut Random(9), 64, 64, 1, 8), &EncodeOptions::default());
    let cut = &stream[..stream.len() - 100];
    assert_eq!(
        transform(cut, &TransformOptions::default()).unwrap_err().kind(),
        ErrorKind::Damaged
    );
    let damaged = panjpeg::decode(cut, &DecodeOptions::default()).unwrap();
    for (turn, sound_rows) in
        [(Turn::None, damaged.damage.unwrap().sound_rows()), (Turn::FlipVertical, Some(0))]
    {
        let (mut decoder, mut source) = (Decoder::new(), cut);
        let mut job =
            Transform::new(&mut decoder, &mut source, &baseline(|all| all.turn = turn)).unwrap();
        let mut result = Vec::new();
        assert_eq!(
            job.write(&mut decoder, &mut source, &mut Encoder::new(), &mut result)
                .unwrap_err()
                .sound_rows(),
            sound_rows
        );
        assert!(
            decode(&result, &DecodeOptions::default()).bytes == damaged.pixels
                || turn != Turn::None
        );
        let error = job
            .write(&mut Decoder::new(), &mut source, &mut Encoder::new(), &mut result)
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::WrongOrder);
    }
}
