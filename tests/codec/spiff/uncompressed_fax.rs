//! The uncompressed mode of T.4 and T.6, in streams that are built from its code table (T.4 Table 5).

use super::{assert_complies, file};
use crate::support::{as_stored, chunked_outcome, decode, outcome_of, try_decode};

const EOL: &str = "000000000001";
const ENTER_1D: &str = "000000001111";
const ENTER_2D: &str = "0000001111";

fn bits(text: &str) -> Vec<u8> {
    text.bytes().filter(|&digit| digit != b' ').map(|digit| digit - b'0').collect()
}

/// Builds a file of MH (1), MR (2) or MMR (3), whose samples are 1 for black.
fn fax(compression: u8, size: [u32; 2], codes: &str) -> Vec<u8> {
    let byte = |bits: &[u8]| (0..).zip(bits).map(|(at, bit)| bit << (7 - at)).sum();
    let data: Vec<u8> = bits(&format!("{codes}{EOL}{EOL}")).chunks(8).map(byte).collect();
    file(size, [1, 0, 1, compression], &data)
}

#[track_caller]
fn assert_decodes(compression: u8, codes: &str, lines: &[&str]) {
    let size = [bits(lines[0]).len(), lines.len()].map(|side| u32::try_from(side).unwrap());
    let file = fax(compression, size, codes);
    assert_eq!(decode(&file, &as_stored()).bytes, bits(&lines.concat()), "{codes}");
    assert_eq!(chunked_outcome(&file, 1, 0, &as_stored()), outcome_of(&file, &as_stored()));
    assert_complies(&file);
}

#[test]
fn every_code_gives_its_pixels_in_each_coding() {
    let (codes, pixels) = ("1 01 001 0001 00001 000001 1", "1 01 001 0001 00001 00000 1");
    let exits = ["0000001", "00000001", "000000001", "0000000001", "00000000001"];
    for (zeros, exit) in exits.into_iter().enumerate() {
        // The tag bit, and a run of 3 in its colour.
        for (tag, run, last) in [(0, "1000", "000"), (1, "10", "111")] {
            let body = format!("{codes} {exit} {tag}");
            let line = format!("{pixels} {} {last}", "0".repeat(zeros));
            // A second line repeats the first. In two dimensions that takes a V0 for each change, and for the end.
            let changes = bits(&format!("0{line}")).windows(2).filter(|p| p[0] != p[1]).count();
            let same = "1".repeat(changes + 1);
            let flat = format!("{ENTER_1D} {body} {run}");
            for (compression, codes) in [
                (1, format!("{EOL} {flat} {EOL} {flat}")),
                (2, format!("{EOL} 1 {flat} {EOL} 0 {same}")),
                (2, format!("{EOL} 0 {ENTER_2D} {body} 1 {EOL} 0 {same}")),
                (3, format!("{ENTER_2D} {body} 1 {same}")),
            ] {
                assert_decodes(compression, &codes, &[&line, &line]);
            }
        }
    }
}

#[test]
fn the_mode_may_begin_within_a_line_and_last_to_its_end() {
    // A white run of 2; and in MMR a black one of 2 after it, in horizontal mode.
    assert_decodes(1, &format!("{EOL} 0111 {ENTER_1D} 1 01 00000001 0"), &["00 1 01 0"]);
    assert_decodes(3, &format!("001 0111 11 {ENTER_2D} 01 0000001 0"), &["00 11 01"]);
}

#[test]
fn pixels_past_the_line_a_missing_exit_and_other_extensions_are_damage() {
    for codes in ["0000001111 00001 0000001 0", "0000001111 01", "0000001110 0001 0000001 0"] {
        let damage = try_decode(&fax(3, [4, 2], &format!("1 {codes}"))).unwrap().damage.unwrap();
        assert!(damage.sound_rows().unwrap() <= 1, "{codes}");
    }
}
