//! For each rule, streams that break it and no other.

use std::collections::BTreeSet;

use panjpeg::{Checker, Rule, StreamFormat};

use super::streams::{
    EOI, SOI, ac, dc, dhp, dht, dqt, exp, frame, scan, segment, sof, tables, zeros,
};

/// A rule, a stream, and where in it the violation lies.
struct Case(&'static str, Vec<u8>, usize);

/// `case!(rule: the parts before the violation => the parts from there on)`.
macro_rules! case {
    ($rule:literal: $($before:expr),* => $($after:expr),*) => {{
        let before: Vec<Vec<u8>> = vec![$($before.to_vec()),*];
        let after: Vec<Vec<u8>> = vec![$($after.to_vec()),*];
        Case($rule, [before.concat(), after.concat()].concat(), before.concat().len())
    }};
}

// Declared after the macro, which the module uses.
mod extensions;

const GRAY: [[u8; 3]; 1] = [[1, 0x11, 0]];
const PAIR: [[u8; 3]; 2] = [[1, 0x11, 0], [2, 0x11, 0]];
const ALL: [u8; 3] = [0, 63, 0];
const BLOCK: [u8; 1] = [0x0F];
/// Two 0-bits: a DC difference of zero, or the end of a band.
const NOTHING: [u8; 1] = [0x3F];

/// Builds the tables and the `SOFn` header for one block.
fn start(n: u8) -> Vec<u8> {
    [tables(), sof(n, 8, [8, 8], &GRAY)].concat()
}

/// Builds a Huffman table and the header of a lossless frame of two samples.
fn lossless() -> Vec<u8> {
    [SOI.into(), dc(0), sof(3, 8, [2, 1], &GRAY)].concat()
}

fn gray(parameters: [u8; 3]) -> Vec<u8> {
    scan(&[[1, 0]], parameters)
}

fn whole() -> Vec<u8> {
    frame(0, 8, 8, 0)
}

fn count(marker: u8, count: u8) -> Vec<u8> {
    segment(marker, &[0, count])
}

#[rustfmt::skip]
fn markers() -> Vec<Case> {
    let (dnl, no_height) = (|lines| count(0xDC, lines), sof(0, 8, [8, 0], &GRAY));
    vec![
        case!("soi-missing": => b"\x89PNG"),
        case!("soi-missing": => ),
        case!("soi-repeated": tables() => SOI, whole(), EOI),
        case!("eoi-missing": tables(), whole() => ),
        case!("stray-bytes": tables() => [1, 2], whole(), EOI),
        case!("marker-reserved": tables() => [0xFF, 0x01], whole(), EOI),
        case!("marker-reserved": tables() => segment(0xC8, b"extension"), whole(), EOI),
        case!("marker-reserved": start(0), gray(ALL), BLOCK => [0xFF, 0x02], EOI),
        case!("segment-length": tables() => segment(0xDD, &[0, 0, 0]), whole(), EOI),
        case!("segment-length": tables() => [0xFF, 0xFE, 0, 0], whole(), EOI),
        case!("segment-length": tables() => [0xFF, 0xDB, 0, 1], whole(), EOI),
        case!("segment-length": start(0) => segment(0xDA, &[1, 1, 0, 0, 63]), BLOCK, EOI),
        case!("frame-missing": tables() => EOI),
        case!("frame-unwanted": tables() => whole(), EOI),
        case!("frame-repeated": tables(), whole() => whole(), EOI),
        case!("scan-missing": start(0) => EOI),
        case!("scan-missing": tables(), sof(0, 8, [8, 8], &PAIR), gray(ALL), BLOCK => EOI),
        case!("scan-misplaced": tables() => gray(ALL), BLOCK, whole(), EOI),
        case!("dnl-missing": tables(), no_height, gray(ALL), BLOCK => EOI),
        case!("dnl-misplaced": tables(), whole(), segment(0xFE, b"") => dnl(8), EOI),
        case!("dnl-misplaced": tables(), frame(2, 8, 8, 0), gray([1, 63, 0]), NOTHING => dnl(8), EOI),
        case!("dnl-lines": tables(), no_height, gray(ALL), BLOCK => dnl(0), EOI),
        case!("data-short": tables(), no_height, gray(ALL), zeros(8) => dnl(17), EOI),
        case!("data-surplus": tables(), sof(0, 8, [8, 32], &GRAY), gray(ALL), zeros(8) => zeros(8), dnl(16), EOI),
    ]
}

#[rustfmt::skip]
fn frames() -> Vec<Case> {
    let five = [1, 2, 3, 4, 5].map(|label| [label, 0x11, 0]);
    let five_scans = [1, 2, 3, 4, 5].map(|label| [scan(&[[label, 0]], [0; 3]), NOTHING.into()].concat());
    vec![
        case!("frame-precision": tables() => frame(0, 12, 8, 0), EOI),
        case!("frame-precision": tables() => frame(1, 9, 8, 0), EOI),
        case!("frame-precision": SOI, dc(0) => frame(3, 17, 1, 0), EOI),
        case!("frame-width": tables() => sof(0, 8, [0, 8], &GRAY), gray(ALL), BLOCK, EOI),
        case!("frame-components": tables() => sof(0, 8, [8, 8], &[]), EOI),
        case!("frame-components": tables() => sof(2, 8, [8, 8], &five), five_scans.concat(), EOI),
        case!("frame-label": tables() => sof(0, 8, [8, 8], &[GRAY[0]; 2]), scan(&[[1, 0]; 2], ALL), zeros(8), EOI),
        case!("frame-sampling": tables() => sof(0, 8, [8, 8], &[[1, 0x15, 0]]), gray(ALL), BLOCK, EOI),
        case!("frame-quant-selector": tables() => sof(0, 8, [8, 8], &[[1, 0x11, 4]]), gray(ALL), BLOCK, EOI),
        case!("frame-quant-selector": SOI, dc(0) => sof(3, 8, [1, 1], &[[1, 0x11, 1]]), gray([1, 0, 0]), NOTHING, EOI),
        case!("frame-quant-selector": tables() => sof(30, 8, [8, 8], &[[1, 0x11, 1]]), whole(), EOI),
    ]
}

#[rustfmt::skip]
fn scans() -> Vec<Case> {
    let (pair, both) = (|n| sof(n, 8, [8, 8], &PAIR), [[1, 0], [2, 0]]);
    let first = |low_bit| [tables(), frame(2, 8, 8, low_bit)].concat();
    vec![
        case!("scan-components": start(0) => scan(&[], ALL), BLOCK, EOI),
        case!("scan-selector": start(0) => scan(&[[7, 0]], ALL), BLOCK, EOI),
        case!("scan-selector": tables(), pair(0) => scan(&[[1, 0]; 2], ALL), zeros(8), EOI),
        case!("scan-order": tables(), pair(0) => scan(&[[2, 0], [1, 0]], ALL), zeros(8), EOI),
        case!("scan-mcu-size": tables(), sof(0, 8, [8, 8], &[[1, 0x33, 0], [2, 0x21, 0]]) => scan(&both, ALL), zeros(44), EOI),
        case!("scan-table-selector": start(1) => scan(&[[1, 0x40]], ALL), BLOCK, EOI),
        case!("scan-table-selector": tables(), ac(2), dhp(8, 8), sof(0, 8, [8, 8], &GRAY) => scan(&[[1, 2]], ALL), BLOCK, EOI),
        case!("scan-table-selector": lossless() => scan(&[[1, 1]], [1, 0, 0]), zeros(4), EOI),
        case!("scan-repeated": tables(), whole() => gray(ALL), BLOCK, EOI),
        case!("scan-sequential": start(0) => gray([0, 0, 0]), BLOCK, EOI),
        case!("scan-lossless": lossless() => gray([1, 63, 0]), zeros(4), EOI),
        case!("scan-predictor": lossless() => gray([0, 0, 0]), zeros(4), EOI),
        case!("scan-predictor": lossless() => gray([8, 0, 0]), zeros(4), EOI),
        case!("scan-point-transform": lossless() => gray([1, 0, 8]), zeros(4), EOI),
        case!("progression-band": start(2) => gray(ALL), BLOCK, EOI),
        case!("progression-band": first(0) => gray([5, 4, 0]), NOTHING, EOI),
        case!("progression-band": first(0) => gray([1, 64, 0]), NOTHING, EOI),
        case!("progression-interleave": tables(), pair(2), scan(&both, [0; 3]), zeros(4) => scan(&both, [1, 63, 0]), zeros(4), EOI),
        case!("progression-dc-first": start(2) => gray([1, 63, 0]), NOTHING, EOI),
        case!("progression-bits": start(2) => gray([0, 0, 14]), NOTHING, EOI),
        case!("progression-step": first(2) => gray([0, 0, 0x20]), zeros(1), EOI),
        case!("progression-order": first(0) => gray([0, 0, 0]), NOTHING, EOI),
        case!("progression-order": first(2) => gray([0, 0, 0x10]), zeros(1), EOI),
        case!("progression-order": first(0) => gray([1, 63, 0x10]), NOTHING, EOI),
    ]
}

#[rustfmt::skip]
fn table_segments() -> Vec<Case> {
    let (dac, quant_table) = (|pair: [u8; 2]| segment(0xCC, &pair), |step| segment(0xDB, &[[0].as_slice(), &[step; 64]].concat()));
    vec![
        case!("table-empty": tables() => segment(0xC4, &[]), whole(), EOI),
        case!("quant-precision": tables() => dqt(0x10), frame(1, 8, 8, 0), EOI),
        case!("quant-precision": tables() => dqt(0x20), frame(1, 12, 8, 0), EOI),
        case!("quant-destination": tables() => dqt(4), whole(), EOI),
        case!("quant-zero": tables() => quant_table(0), whole(), EOI),
        case!("quant-missing": SOI, dc(0), ac(0), sof(0, 8, [8, 8], &GRAY) => gray(ALL), BLOCK, EOI),
        case!("quant-altered": tables(), frame(2, 8, 8, 0), quant_table(2) => gray([1, 63, 0]), NOTHING, EOI),
        case!("huffman-class": tables() => dc(0x20), whole(), EOI),
        case!("huffman-class": SOI, dc(0) => ac(0), frame(3, 8, 1, 0), EOI),
        case!("huffman-destination": tables() => dc(4), frame(1, 8, 8, 0), EOI),
        case!("huffman-destination": tables() => dc(2), whole(), EOI),
        case!("huffman-lengths": tables() => dht(0, &[3], &[0, 1, 2]), whole(), EOI),
        case!("huffman-all-ones": tables() => dht(1, &[2], &[0, 1]), whole(), EOI),
        case!("huffman-missing": SOI, dqt(0), dc(0), sof(0, 8, [8, 8], &GRAY) => gray(ALL), BLOCK, EOI),
        case!("conditioning-class": tables() => dac([0x20, 5]), frame(9, 8, 8, 0), EOI),
        case!("conditioning-class": SOI => dac([0x10, 5]), frame(11, 8, 1, 0), EOI),
        case!("conditioning-destination": tables() => dac([4, 0x10]), frame(9, 8, 8, 0), EOI),
        case!("conditioning-value": tables() => dac([0, 0x12]), frame(9, 8, 8, 0), EOI),
        case!("conditioning-value": tables() => dac([0x10, 64]), frame(9, 8, 8, 0), EOI),
    ]
}

#[rustfmt::skip]
fn data() -> Vec<Case> {
    let two_intervals = [tables(), count(0xDD, 1), sof(0, 8, [16, 8], &GRAY), gray(ALL)].concat();
    vec![
        case!("restart-interval": lossless(), count(0xDD, 3) => gray([1, 0, 0]), zeros(4), EOI),
        case!("restart-misplaced": tables() => [0xFF, 0xD0], whole(), EOI),
        case!("restart-misplaced": tables(), whole() => [0xFF, 0xD0], EOI),
        case!("restart-misplaced": two_intervals, BLOCK, [0xFF, 0xD0], BLOCK => [0xFF, 0xD1], EOI),
        case!("restart-number": two_intervals, BLOCK => [0xFF, 0xD1], BLOCK, EOI),
        case!("restart-missing": two_intervals, BLOCK => EOI),
        // The second block has a difference of 12 bits, of which eight are ones.
        case!("data-stuffing": tables(), sof(1, 12, [16, 8], &GRAY), gray(ALL), [0x04] => [0xFF, 0xFF, 0, 0x0F], EOI),
        case!("data-code": start(0), gray(ALL), [0xC0, 0] => [0, 0, 0], EOI),
        case!("data-code": start(0), gray(ALL) => [0b0100_0000, 0, 0], EOI),
        // Four runs of 15 zeros and a coefficient lead to position 64.
        case!("data-run": start(0), gray(ALL), [0b0001_1011] => [0b0110_1111], EOI),
        case!("data-range": start(0), gray(ALL) => [0b0010_0100, 0, 0b0011_1111], EOI),
        case!("data-range": tables(), frame(2, 8, 8, 0), gray([1, 63, 1]) => [0b1001_0000, 0], EOI),
        case!("data-range": start(0), gray(ALL) => [0b0010_1100, 0, 0b0000_0011], EOI),
        case!("data-short": start(0), gray(ALL) => EOI),
        case!("data-short": lossless(), gray([1, 0, 0]) => EOI),
        case!("data-surplus": tables(), whole() => [0], EOI),
        case!("data-surplus": tables(), frame(9, 8, 8, 0), [0; 3] => [1], EOI),
        case!("data-padding": start(0), gray(ALL) => [0x0E], EOI),
    ]
}

#[rustfmt::skip]
fn hierarchy() -> Vec<Case> {
    let first = |whole, side| [tables(), dhp(8, whole), frame(1, 8, side, 0)].concat();
    let (second, other) = (frame(5, 8, 8, 0), [sof(1, 8, [8, 8], &[[2, 0x11, 0]]), scan(&[[2, 0]], ALL), BLOCK.into()]);
    vec![
        case!("dhp-missing": tables(), whole() => second, EOI),
        case!("dhp-misplaced": tables(), whole() => dhp(8, 8), EOI),
        case!("dhp-misplaced": tables(), dhp(8, 8) => dhp(8, 8), whole(), EOI),
        case!("exp-misplaced": tables(), dhp(8, 8) => exp(0x11), whole(), EOI),
        case!("exp-misplaced": first(8, 4) => exp(0x11), exp(0x11), second, EOI),
        case!("exp-misplaced": first(8, 8), sof(5, 8, [8, 8], &GRAY) => exp(0x11), gray(ALL), BLOCK, EOI),
        case!("exp-factor": first(8, 4) => exp(0x21), second, EOI),
        case!("exp-size": first(8, 4) => second, EOI),
        case!("exp-size": first(8, 8), exp(0x01) => second, EOI),
        case!("hierarchy-precision": first(8, 8) => frame(5, 12, 8, 0), EOI),
        case!("hierarchy-size": tables(), sof(30, 8, [7, 8], &GRAY) => whole(), EOI),
        case!("hierarchy-component": first(8, 8) => other.concat(), EOI),
        case!("hierarchy-reference": tables(), dhp(8, 8) => second, EOI),
        case!("hierarchy-reference": first(8, 8) => whole(), EOI),
        case!("hierarchy-entropy": first(8, 8) => frame(13, 8, 8, 0), EOI),
        case!("hierarchy-mode": first(8, 8), frame(7, 8, 8, 0) => second, EOI),
        case!("hierarchy-mode": tables(), dhp(8, 8), frame(3, 8, 8, 0) => second, EOI),
        case!("hierarchy-incomplete": first(8, 4) => EOI),
    ]
}

#[rustfmt::skip]
fn jpeg_ls() -> Vec<Case> {
    /// The data of T.87 H.4.5: 3 x 4 samples of 2 bits.
    const DATA: [u8; 3] = [0xDB, 0x95, 0xF0];
    let header = |size, components: &[[u8; 3]]| [SOI.into(), sof(55, 2, size, components)].concat();
    let (start, lse) = (header([3, 4], &GRAY), |payload: &[u8]| segment(0xF8, payload));
    let (plain, mapped, table) = (gray([0; 3]), |low_bit| scan(&[[1, 5]], [0, 0, low_bit]), lse(&[2, 5, 1, 9, 8, 7, 6]));
    let uneven = header([3, 4], &[[1, 0x22, 0], PAIR[1]]);
    vec![
        case!("marker-reserved": tables() => table, whole(), EOI),
        case!("ls-marker": SOI => dc(0), start[2..], plain, DATA, EOI),
        case!("frame-width": header([0, 4], &GRAY) => plain, DATA, EOI),
        case!("dnl-missing": header([3, 0], &GRAY), plain, DATA => EOI),
        case!("lse-id": start => lse(&[0]), plain, DATA, EOI),
        case!("lse-id": start => lse(&[5]), plain, DATA, EOI),
        case!("lse-size": start => lse(&[4, 1, 4, 3]), plain, DATA, EOI),
        case!("lse-size": start => lse(&[4, 2, 0, 4, 0, 2]), plain, DATA, EOI),
        case!("ls-presets": start, lse(&[1, 0, 0, 0, 3, 0, 2, 0, 0, 0, 0]) => plain, DATA, EOI),
        case!("ls-near": start => gray([2, 0, 0]), DATA, EOI),
        case!("ls-interleave": start => gray([0, 1, 0]), DATA, EOI),
        case!("ls-interleave": uneven => scan(&[[1, 0], [2, 0]], [0, 0, 0]), DATA, EOI),
        case!("ls-interleave": uneven => scan(&[[1, 0], [2, 0]], [0, 2, 0]), DATA, EOI),
        case!("scan-point-transform": start => gray([0, 0, 2]), DATA, EOI),
        case!("ls-padding": start, plain, DATA[..2] => [0xF1], EOI),
        case!("data-surplus": start, plain, DATA => [0], EOI),
        case!("data-short": start, plain, DATA[..2] => EOI),
        case!("restart-missing": header([3, 5], &GRAY), count(0xDD, 4), plain, DATA => EOI),
        case!("mapping-header": start => lse(&[2, 0, 1, 9]), plain, DATA, EOI),
        case!("mapping-continuation": start, lse(&[2, 5, 1, 9, 8]) => lse(&[3, 5, 1, 7, 6]), mapped(0), DATA, EOI),
        case!("mapping-missing": start => mapped(0), DATA, EOI),
        case!("mapping-entries": start, lse(&[2, 5, 1, 9, 8, 7]) => mapped(0), DATA, EOI),
        case!("mapping-point-transform": start, table => mapped(1), DATA, EOI),
    ]
}

fn cases() -> impl Iterator<Item = Case> {
    let t81 = [markers, frames, scans, table_segments, data, hierarchy];
    let others = [jpeg_ls, extensions::versions, extensions::refinement, extensions::tiles];
    let spiff = crate::spiff::rules::cases().into_iter();
    let spiff = spiff.map(|(rule, file, offset)| Case(rule, file, offset));
    t81.into_iter().chain(others).flat_map(|cases| cases()).chain(spiff)
}

#[test]
fn stream_that_breaks_one_rule_gets_that_violation_at_its_offset() {
    let (mut checker, mut wrong) = (Checker::new(), Vec::new());
    for Case(rule, stream, offset) in cases() {
        let format =
            if rule == "frame-unwanted" { StreamFormat::Tables } else { StreamFormat::Interchange };
        checker.set_format(Some(format));
        checker.set_profile(panjpeg::Profile::named("base").filter(|_| rule == "profile-required"));
        let violations = &checker.check(&stream).unwrap().violations;
        let found: Vec<_> =
            violations.iter().map(|violation| (violation.rule.id, violation.offset)).collect();
        if found != [(rule, offset as u64)] {
            wrong.push(format!("{rule} at {offset} gave {found:?}"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn every_rule_has_its_own_identifier_a_case_and_a_row_in_the_manual() {
    let all: BTreeSet<_> = Rule::all().map(|rule| rule.id).collect();
    assert_eq!(all.len(), Rule::all().count());
    let tiff = crate::tiff::rules::cases().into_iter().map(|(rule, _)| rule);
    assert_eq!(cases().map(|Case(rule, ..)| rule).chain(tiff).collect::<BTreeSet<_>>(), all);
    let manual = include_str!("../../../docs/checker.md");
    for Rule { id, clause, requirement, .. } in Rule::all() {
        let row = format!("| `{id}` | {clause} | {requirement} |");
        assert!(manual.contains(&row), "docs/checker.md lacks {row}");
    }
}
