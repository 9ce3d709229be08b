//! The compliance checker.

mod corpus;
mod extensions;
mod rules;
mod streams;

use panjpeg::{Checker, ErrorKind, Limits, Mode, Restart, StreamFormat};
use streams::{EOI, SOI, ac, dc, dhp, dqt, exp, frame, scan, sof, tables, ver};
use testkit::Random;

use crate::support::{assert_kind, encode, encode_options, mode_options, options, seeded_image};

fn ids(report: &panjpeg::Report) -> Vec<&'static str> {
    report.violations.iter().map(|violation| violation.rule.id).collect()
}

#[test]
fn each_of_the_29_processes_is_named_as_t83_clause_3_defines_it() {
    // The SOF number, the precision and Al of each process, in the order of clauses 3.1.1 to 3.1.15.
    let kinds: [u8; 15] = [0, 1, 9, 1, 9, 2, 10, 2, 10, 2, 10, 2, 10, 3, 11];
    let precisions = [8, 8, 8, 12, 12, 8, 8, 12, 12, 8, 8, 12, 12, 2, 16];
    let low_bits = [0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 0, 0];
    let processes = (0..15).map(|index| (kinds[index], precisions[index], low_bits[index]));
    let capabilities = [0, 1, 3, 5, 7, 0x11, 0x13, 0x15, 0x17, 0x19, 0x1B, 0x1D, 0x1F, 0x21, 0x23];
    for (number, (kind, precision, low_bit)) in (1..).zip(processes) {
        let start =
            [SOI.to_vec(), dqt(0), dc(0), if kind & 3 == 3 { Vec::new() } else { ac(0) }].concat();
        let first = frame(kind, precision, 1, low_bit);
        let report = panjpeg::check(&[&start[..], &first, &EOI].concat()).unwrap();
        assert_eq!(report.process, Some(number));
        assert_eq!(ids(&report), [""; 0]);
        assert_eq!(report.unwalked_scans, 0);

        // The same under VER, with the value of T.84 Table B.4.
        let declared = |process, frames: &[&[u8]]| {
            let stream = [&SOI, &ver(process, 0)[..], &start[2..], &frames.concat(), &EOI].concat();
            ids(&panjpeg::check(&stream).unwrap())
        };
        let process = capabilities[usize::from(number) - 1];
        assert_eq!(declared(process, &[&first]), [""; 0]);
        for other in capabilities.into_iter().filter(|&other| other != process) {
            assert_eq!(declared(other, &[&first]), ["ver-process"]);
        }

        let second = frame(kind.max(1) + 4, precision, 1, 0);
        assert_eq!(declared(process | 0x41, &[&dhp(precision, 1), &first, &second]), [""; 0]);
        let stream = [start, dhp(precision, 1), first, second, EOI.into()].concat();
        let report = panjpeg::check(&stream).unwrap();
        assert_eq!(report.process, Some(number.max(2) + 14));
        assert_eq!(ids(&report), [""; 0]);
        assert_eq!(report.unwalked_scans, 0);
    }
}

#[test]
fn hierarchy_has_the_highest_process_of_its_dct_frames() {
    for (kinds, low_bit, number, name) in [
        ([0, 5, 7], 0, 16, "extended sequential DCT, Huffman"),
        ([0, 13, 15], 0, 17, "extended sequential DCT, arithmetic"),
        ([1, 6, 5], 0, 20, "spectral selection only, Huffman"),
        ([0, 14, 15], 1, 25, "full progression, arithmetic"),
    ] {
        let [first, second, third] = kinds;
        let frames = [frame(first, 8, 1, 0), frame(second, 8, 1, low_bit), frame(third, 8, 1, 0)];
        let report =
            panjpeg::check(&[tables(), dhp(8, 1), frames.concat(), EOI.into()].concat()).unwrap();
        assert_eq!((report.process, ids(&report)), (Some(number), vec![]));
        let expected = format!("hierarchical {name} coding, 8 bits");
        assert_eq!(report.process_name().unwrap().to_string(), expected);
    }
    let doubling =
        [tables(), dhp(8, 7), frame(1, 8, 4, 0), exp(0x11), frame(5, 8, 7, 0), EOI.into()];
    assert!(panjpeg::check(&doubling.concat()).unwrap().is_compliant());
}

#[test]
fn stream_without_its_tables_is_abbreviated_and_is_walked_once_they_are_given() {
    let tables = [tables(), EOI.into()].concat();
    let report = panjpeg::check(&tables).unwrap();
    assert_eq!((report.format, report.process, ids(&report)), (StreamFormat::Tables, None, vec![]));

    let frame_header = sof(0, 8, [8, 8], &[[1, 0x11, 0]]);
    let badly_padded = [&SOI, &frame_header[..], &scan(&[[1, 0]], [0, 63, 0]), &[0], &EOI].concat();
    let mut checker = Checker::new();
    let report = checker.check(&badly_padded).unwrap();
    assert_eq!(report.format, StreamFormat::Abbreviated);
    assert_eq!(report.unwalked_scans, 1);
    assert_eq!(ids(report), [""; 0]);

    checker.set_tables(Some(&tables)).unwrap();
    let report = checker.check(&badly_padded).unwrap();
    assert_eq!(report.format, StreamFormat::Abbreviated);
    assert_eq!(report.unwalked_scans, 0);
    assert_eq!(ids(report), vec!["data-padding"]);

    checker.set_tables(Some(&[SOI.into(), dqt(0), dc(0), EOI.into()].concat())).unwrap();
    assert_eq!(ids(checker.check(&badly_padded).unwrap()), ["huffman-missing"]);
    assert_kind(checker.set_tables(Some(b"no tables")), ErrorKind::Malformed);
}

#[test]
fn what_follows_eoi_is_no_part_of_the_stream() {
    let stream = [tables(), frame(0, 8, 8, 0), vec![0xFF; 3], EOI.into()].concat();
    let report = panjpeg::check(&[&stream[..], b"\xFF\xD0 trailer"].concat()).unwrap();
    assert_eq!((ids(&report), report.length), (vec![], stream.len() as u64));
}

fn restarts(stream: &[u8]) -> Vec<usize> {
    (0..stream.len() - 1).filter(|&at| matches!(stream[at..at + 2], [0xFF, 0xD0..=0xD7])).collect()
}

#[test]
fn check_goes_on_after_a_violation_without_inventing_more() {
    let image = seeded_image(1, 64, 160, 3, 8);
    let mut stream = encode(&image, &encode_options(|o| o.restart = Restart::Rows(1)));
    let markers = restarts(&stream);
    // From the end: a lost EOI, a lost marker, surplus data and a wrong number.
    stream.truncate(stream.len() - 2);
    stream.drain(markers[6]..markers[6] + 2);
    stream.insert(markers[3], 0x55);
    stream[markers[1] + 1] = 0xD5;
    let report = panjpeg::check(&stream).unwrap();
    let found: Vec<_> =
        report.violations.iter().map(|v| (v.rule.id, usize::try_from(v.offset).unwrap())).collect();
    let expected = [
        ("restart-number", markers[1]),
        ("data-surplus", markers[3]),
        ("data-surplus", markers[6] + 1),
        ("restart-number", markers[7] - 1),
        ("eoi-missing", stream.len()),
    ];
    assert_eq!(found, expected);
    let expected =
        "a scan's restart markers must count from 0, modulo 8; here the number is 5, not 1";
    assert_eq!(report.violations[0].to_string(), expected);
}

#[test]
fn violations_past_the_thousandth_are_only_counted() {
    let report =
        panjpeg::check(&[SOI.to_vec(), [0xFF, 0xD0].repeat(5000), EOI.into()].concat()).unwrap();
    assert_eq!((report.violations.len(), report.violation_count), (1000, 5000));
}

#[test]
fn frame_past_a_limit_is_refused() {
    let header = sof(2, 8, [65535, 65535], &[[1, 0x11, 0]]);
    let stream = [tables(), header, scan(&[[1, 0]], [0, 0, 0]), EOI.into()].concat();
    let mut checker = Checker::new();
    assert_kind(checker.check(&stream), ErrorKind::Limit);
    checker.set_limits(options(|limits: &mut Limits| {
        limits.pixels = u64::MAX;
        limits.memory = 1 << 20;
    }));
    assert_kind(checker.check(&stream), ErrorKind::Limit);
}

#[test]
fn mutated_stream_that_passes_decodes_without_a_warning() {
    let image = seeded_image(2, 24, 20, 3, 8);
    let mut seeds = Vec::new();
    let modes = [Mode::Sequential, Mode::Progressive, Mode::Lossless].into_iter();
    for (mode, arithmetic) in modes.flat_map(|mode| [(mode, false), (mode, true)]) {
        let options = mode_options(mode, |o| {
            o.arithmetic = arithmetic;
            o.optimize = true;
            o.restart = Restart::Rows(1);
        });
        seeds.push(encode(&image, &options));
    }
    let frames = [frame(2, 8, 4, 1), exp(0x11), frame(5, 8, 7, 0), frame(7, 8, 7, 0)];
    seeds.push([tables(), dhp(8, 7), frames.concat(), EOI.into()].concat());
    let passed = mutations_that_pass(&seeds);
    assert!((500..6000).contains(&passed), "{passed} passed");
}

/// Checks 12,000 mutations of `seeds`, and returns how many comply. Each compliant one must decode without a warning.
fn mutations_that_pass(seeds: &[Vec<u8>]) -> u32 {
    let (mut checker, mut random, mut passed) = (Checker::new(), Random(83), 0);
    checker.set_format(Some(StreamFormat::Interchange));
    checker.set_limits(options(|limits: &mut Limits| limits.pixels = 1 << 16));
    for round in 0..12_000 {
        let mut stream = seeds[round % seeds.len()].clone();
        for _ in 0..random.within(1..=3) {
            let at = random.within(2..=stream.len() - 1);
            match random.within(0..=3) {
                0 => drop(stream.remove(at)),
                1 => stream[at] ^= 1 << random.within(0..=7),
                2 => stream[at] = [0, 1, 2, 0x11, 0xFF][random.within(0..=4)],
                _ => drop(stream.splice(at..at, [0xFF, random.within(0xC0..=0xDF)])),
            }
        }
        if checker.check(&stream).is_ok_and(panjpeg::Report::is_compliant) {
            let mut decoder = panjpeg::Decoder::new();
            decoder.set_strict(true);
            let source = &mut &stream[..];
            let result = decoder.read_header(source).and_then(|_| decoder.finish(source));
            assert_eq!(result, Ok(()), "round {round}");
            passed += 1;
        }
    }
    passed
}
