//! The examples and the conformance streams of T.87, and other people's files.

use std::path::Path;

use panjpeg::{ColorTransform, EncodeOptions, Interleave, Restart};
use testkit::charls::Charls;
use testkit::{Picture, assert_same, corpus};

use super::{assert_within, coding, decode, encode, hex, jpeg_ls};
use crate::planes::{components, decode_planes, encode_planes};
use crate::support::{as_stored, find, outcome_of, segment_range};

fn read(folder: &Path, name: &str) -> Vec<u8> {
    std::fs::read(folder.join(name)).unwrap()
}

fn read_pnm(folder: &Path, name: &str) -> Picture {
    Picture::parse_pnm(&read(folder, name))
}

#[test]
fn worked_example_of_h3_gives_the_stream_of_h4_1() {
    let bytes = vec![0, 0, 90, 74, 68, 50, 43, 205, 64, 145, 145, 145, 100, 145, 145, 145];
    let source = Picture { width: 4, height: 4, channels: 1, precision: 8, bytes };
    let stream = hex("FF D8 FF F7 00 0B 08 00 04 00 04 01 01 11 00 FF DA 00 08 01 01 00 00 00 00
        C0 00 00 6C 80 20 8E 01 C0 00 00 57 40 00 00 6E E6 00 00 01 BC 18 00 00 05 D8 00 00 91 60 FF D9");
    assert_eq!(encode(&source, &jpeg_ls(|_| {})), stream);
    assert_eq!(decode(&stream), source);
}

#[test]
fn ten_whole_conformance_streams_are_decoded_and_reproduced() {
    use Interleave::{Line, None, Sample};
    let Some(folder) = corpus::folder("t87") else { return };
    let Some(charls) = Charls::optimised() else { return };
    let tests = [
        ("t8c0", "test8.ppm", None),
        ("t8c1", "test8.ppm", Line),
        ("t8c2", "test8.ppm", Sample),
        ("t8nd", "test8bs2.pgm", None),
        ("t16", "test16.pgm", None),
    ];
    for ((stem, source, interleave), near) in
        tests.into_iter().flat_map(|test| [(test, 0), (test, 3)])
    {
        let name = format!("{stem}e{near}.jls");
        let (stream, source) = (read(&folder, &name), read_pnm(&folder, source));
        let mut options = coding(interleave, 0, near);
        if stem == "t8nd" {
            options.jpeg_ls.presets.thresholds = [9; 3];
            options.jpeg_ls.presets.reset = 31;
        }
        assert_same(&encode(&source, &options), &stream, &name);
        assert_within(&decode(&stream), &source, near, &name);
        charls.assert_decodes(&stream, &decode(&stream), &name);
    }
    assert_eq!(decode(&read(&folder, "t16e3.jls")), read_pnm(&folder, "t16e3.pgm"));
}

/// Builds the options of conformance tests 7 and 8.
fn subsampled(near: u8, interleave: Interleave) -> EncodeOptions {
    jpeg_ls(|options| {
        options.components = components(&[(2, 4), (2, 1), (1, 2)]);
        options.components.iter_mut().for_each(|component| component.quant_table = 0);
        options.jpeg_ls.near = near;
        options.jpeg_ls.interleave = interleave;
    })
}

fn subsampled_sources(folder: &Path) -> [Picture; 3] {
    ["test8r.pgm", "test8gr4.pgm", "test8bs2.pgm"].map(|name| read_pnm(folder, name))
}

#[test]
fn two_subsampled_conformance_streams_are_decoded_and_reproduced() {
    let Some(folder) = corpus::folder("t87") else { return };
    let sources = subsampled_sources(&folder);
    for near in [0, 3] {
        let stream = read(&folder, &format!("t8sse{near}.jls"));
        assert_same(&encode_planes(&sources, &subsampled(near, Interleave::Line)), &stream, near);
        let planes = decode_planes(&stream, 0);
        for (plane, source) in planes.iter().zip(&sources) {
            assert_within(plane, source, near, near);
        }
        let repeated = Picture::from_fn(256, 256, 3, 8, |x, y, c| {
            let plane = &planes[usize::from(c)];
            plane.sample(x * plane.width / 256, y * plane.height / 256, 0)
        });
        assert_eq!(decode(&stream), repeated);
    }
}

#[test]
fn separate_scans_have_the_lengths_and_ends_of_h4_3() {
    let Some(folder) = corpus::folder("t87") else { return };
    let stream = encode_planes(&subsampled_sources(&folder), &subsampled(3, Interleave::None));
    let mut rest = stream
        .strip_prefix(&*hex("FF D8 FF F7 00 11 08 01 00 01 00 03 01 24 00 02 21 00 03 12 00"))
        .unwrap();
    for (id, start, length, end) in
        [(1, "00 01", 20677, "08 80"), (2, "00 00", 5658, "62 00"), (3, "00 01", 6257, "64 A0")]
    {
        let scan = rest.split_off(..10 + length).unwrap();
        assert!(scan.starts_with(&hex(&format!("FF DA 00 08 01 {id} 00 03 00 00 {start}"))));
        assert!(scan.ends_with(&hex(end)));
    }
    assert_eq!(rest, [0xFF, 0xD9]);
}

#[test]
fn subsampled_images_of_any_size_survive_restarts() {
    let mut random = testkit::Random(87);
    for _ in 0..60 {
        let (width, height): (u32, u32) = (random.within(1..=21), random.within(1..=21));
        let sizes =
            [(width, height), (width, height.div_ceil(4)), (width.div_ceil(2), height.div_ceil(2))];
        let sources = sizes.map(|(w, h)| Picture::generate(&mut random, w, h, 1, 8));
        let mut options = subsampled(0, random.pick(&[Interleave::None, Interleave::Line]));
        options.restart = Restart::Mcus(random.within(0..=3));
        options.height_follows = random.one_in(2);
        let stream = encode_planes(&sources, &options);
        assert_eq!(decode_planes(&stream, 0), sources);
    }
}

#[test]
fn jpegsuite_streams_equal_their_twins() {
    let Some(folder) = corpus::folder("jpegsuite") else { return };
    let Some(charls) = Charls::optimised() else { return };
    let paths = corpus::files(&folder.join("ls"), &["jpg"]);
    assert_eq!(paths.len(), 54);
    for path in paths {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let stream = std::fs::read(&path).unwrap();
        let twin = match name.split('_').collect::<Vec<_>>()[..] {
            [size, kind @ ("grayscale" | "rgb" | "ycbcr"), ..] => format!("ls/{size}_{kind}.jpg"),
            _ => "ls/32x32x8_grayscale.jpg".into(),
        };
        let decoded = outcome_of(&stream, &as_stored());
        // These three give their restart interval in samples.
        assert_eq!(decoded.warnings.len(), usize::from(name.contains("restarts")), "{name}");
        charls.assert_decodes(&read(&folder, &twin), &decode(&stream), name);
        if folder.join(format!("source/{name}.pgm")).exists() {
            assert_eq!(decode(&stream), read_pnm(&folder, &format!("source/{name}.pgm")), "{name}");
        }
    }
}

#[test]
fn medical_and_other_real_files_decode_as_in_charls() {
    let Some(charls) = Charls::optimised() else { return };
    for (folder, count) in [("dicom", 11), ("jls-extra", 12)] {
        let Some(folder) = corpus::folder(folder) else { continue };
        let paths = corpus::files(&folder, &["jls"]);
        assert_eq!(paths.len(), count);
        for path in paths {
            let stream = std::fs::read(&path).unwrap();
            let decoded = decode(&stream);
            charls.assert_decodes(&stream, &decoded, &path);
            if let Ok(file) = std::fs::read(path.with_extension("ref.pgm")) {
                assert_same(&decoded.bytes, &Picture::parse_pnm(&file).bytes, &path);
            }
        }
    }
}

#[test]
fn real_files_with_restarts_and_colour_transforms_are_reproduced() {
    let (Some(extra), Some(t87)) = (corpus::folder("jls-extra"), corpus::folder("t87")) else {
        return;
    };
    let coded = |stream: &[u8]| stream[segment_range(stream, 0xDA).start..].to_vec();
    for (name, source, interleave, rows) in [
        ("test16_rm_5", "test16.pgm", Interleave::None, 5),
        ("test8_ilv_line_rm_7", "test8.ppm", Interleave::Line, 7),
        ("test8_ilv_sample_rm_7", "test8.ppm", Interleave::Sample, 7),
    ] {
        let theirs = read(&extra, &format!("charls/{name}.jls"));
        let source = read_pnm(&t87, source);
        let options = coding(interleave, rows, 0);
        let data =
            |stream: &[u8]| coded(stream)[4 + usize::from(source.channels) * 2 + 4..].to_vec();
        assert_eq!(decode(&theirs), source);
        assert_same(&data(&encode(&source, &options)), &data(&theirs), name);
    }
    let banny = read_pnm(&extra, "charls/banny.ppm");
    for number in 1..=3 {
        let theirs = read(&extra, &format!("charls/banny-hp{number}.jls"));
        let transform = ColorTransform::from_number(number).unwrap();
        let ours = encode(&banny, &jpeg_ls(|options| options.jpeg_ls.color_transform = transform));
        assert_eq!(decode(&theirs), banny);
        assert_eq!(ours[find(&ours, b"mrfx") + 4], number);
        assert_same(&coded(&ours), &coded(&theirs), number);
    }
}

#[test]
fn the_checker_accepts_the_conformance_streams_and_knows_the_faults_of_jpegsuite() {
    for folder in ["t87", "jpegsuite/ls"].into_iter().filter_map(corpus::folder) {
        for path in corpus::files(&folder, &["jls", "jpg"]) {
            let report = panjpeg::check(&std::fs::read(&path).unwrap()).unwrap();
            let counts_samples = path.to_string_lossy().contains("restarts");
            assert_eq!((report.jpeg_ls, report.process, report.unwalked_scans), (true, None, 0));
            assert_eq!(report.is_compliant(), !counts_samples, "{}: {report:?}", path.display());
        }
    }
}
