//! Third-party streams whose coding processes are documented.

use std::fs;
use std::path::Path;

use panjpeg::{Checker, StreamFormat};
use testkit::corpus;

use super::ids;

#[test]
fn official_streams_comply_with_their_processes() {
    let Some(folder) = corpus::folder("t83") else { return };
    let read = |name: &str| fs::read(folder.join(name).with_extension("JPG")).unwrap();
    let mut checker = Checker::new();
    for (name, process) in
        [("A1", 1), ("C1", 2), ("C2", 2), ("E1", 4), ("E2", 4), ("O1", 14), ("O2", 14)]
    {
        let report = checker.check(&read(name)).unwrap();
        let found = (report.process, report.format, report.unwalked_scans, ids(report));
        assert_eq!(found, (Some(process), StreamFormat::Interchange, 0, vec![]), "{name}");
    }
    let report = checker.check(&read("B1")).unwrap();
    assert_eq!((report.format, ids(report)), (StreamFormat::Tables, vec![]));
    checker.set_tables(Some(&read("B1"))).unwrap();
    let report = checker.check(&read("B2")).unwrap();
    let found = (report.process, report.format, report.scans, report.unwalked_scans, ids(report));
    assert_eq!(found, (Some(1), StreamFormat::Abbreviated, 255, 0, vec![]));
}

/// Derives the process number of a jpegsuite stream from its folder and name.
fn suite_process(path: &Path) -> u8 {
    let has_word =
        |word| path.iter().rev().take(2).any(|part| part.to_string_lossy().contains(word));
    let huffman = match () {
        () if has_word("baseline") => 1,
        () if has_word("lossless") => 14,
        () if has_word("extended") => 2 + 2 * u8::from(has_word("x12_")),
        () => 6 + 2 * u8::from(has_word("x12_")) + 4 * u8::from(has_word("successive")),
    };
    huffman + u8::from(has_word("arithmetic"))
}

#[test]
fn all_320_streams_of_jpegsuite_comply_with_their_processes() {
    let Some(folder) = corpus::folder("jpegsuite") else { return };
    let mut paths = corpus::files(&folder, &["jpg"]);
    paths.retain(|path| !path.starts_with(folder.join("ls")));
    assert_eq!(paths.len(), 320);
    for path in paths {
        let report = panjpeg::check(&fs::read(&path).unwrap()).unwrap();
        let found = (report.process, report.format, report.unwalked_scans, ids(&report));
        let expected = (Some(suite_process(&path)), StreamFormat::Interchange, 0, vec![]);
        assert_eq!(found, expected, "{}", path.display());
    }
}

/// The files from cameras, scanners and programs that do not comply, and the first rule that each breaks.
const FAULTY: &[(&str, &str)] = &[
    ("qtables.jpg", "quant-precision"),
    ("1px.ljp", "data-padding"),
    ("2dht.ljp", "frame-quant-selector"),
    ("_s22.jpg", "frame-quant-selector"),
    ("JPEG-lossy.jpg", "scan-sequential"),
    ("RG2_JPLY.jpg", "scan-sequential"),
    ("dng0.ljp", "huffman-all-ones"),
    ("extraneous-data.jpg", "data-surplus"),
    ("frozenpond.mpo", "data-padding"),
    ("jpeg_ff00_header.jpg", "stray-bytes"),
    ("junk_jpeg_header.jpg", "stray-bytes"),
    ("partial_progressive.jpg", "data-short"),
    ("progressive-missing-dc.jpg", "progression-dc-first"),
    ("sugarshack.mpo", "data-padding"),
    ("truncated_jpeg.jpg", "eoi-missing"),
    ("vophead.jpg", "data-short"),
];

#[test]
fn real_files_comply_but_for_those_with_known_faults() {
    let mut checker = Checker::new();
    for folder in ["dicom", "photos", "wild"].into_iter().filter_map(corpus::folder) {
        for path in corpus::files(&folder, &["jpg", "jpeg", "ljp", "mpo"]) {
            let name = path.file_name().unwrap().to_string_lossy();
            let fault = FAULTY.iter().find(|(part, _)| name.contains(part)).map(|(_, rule)| rule);
            let report = checker.check(&fs::read(&path).unwrap()).unwrap();
            assert_eq!(ids(report).first(), fault, "{name}");
            let is_abbreviated = report.format == StreamFormat::Abbreviated;
            assert!(fault.is_some() || is_abbreviated || report.unwalked_scans == 0, "{name}");
        }
    }
}
