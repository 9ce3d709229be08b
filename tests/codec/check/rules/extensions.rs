//! For each rule of T.84 Annexes A to E, streams that break it and no other.

use super::{ALL, BLOCK, Case, GRAY, NOTHING, PAIR, gray, whole};
use crate::check::streams::{
    EOI, SOI, ac, dc, dhp, dht, dqt, dti, dtt, exp, frame, scan, segment, sof, srs, tables, ver,
    zeros,
};

/// Builds SOI, VER and one table of each kind.
fn start(process: u8, capabilities: u8) -> Vec<u8> {
    [&SOI, &ver(process, capabilities)[..], &tables()[2..]].concat()
}

/// Builds a sequential frame of one flat component.
fn flat(n: u8, size: [u16; 2], component: [u8; 3]) -> Vec<u8> {
    let blocks = usize::from(size[0].div_ceil(8) * size[1].div_ceil(8));
    [sof(n, 8, size, &[component]), scan(&[[component[0], 0]], ALL), zeros(4 * blocks)].concat()
}

#[rustfmt::skip]
pub fn versions() -> Vec<Case> {
    let (rest, dqs) = ([&tables()[2..], &whole(), &EOI].concat(), |table| segment(0xF6, &[table]));
    let extended = [&tables()[2..], &frame(1, 8, 8, 0), &EOI].concat();
    let large = [sof(0, 8, [8, 8], &[[1, 0x33, 0], [2, 0x21, 0]]), scan(&[[1, 0], [2, 0]], ALL), zeros(44)].concat();
    let first_tile = [&tables()[2..], &dti(2, [1, 1], [16, 8]), &dtt([1, 1], [0, 0]), &whole()].concat();
    vec![
        case!("ver-missing": tables() => dqs(0), frame(1, 8, 8, 0), EOI),
        case!("ver-misplaced": SOI, dqt(1) => ver(1, 2), dqs(0), extended),
        case!("ver-version": SOI, segment(0xFE, b"") => segment(0xF0, &[0, 0, 0]), rest),
        case!("ver-version": SOI => segment(0xF0, &[1, 1, 0, 0]), rest),
        case!("ver-version": SOI => segment(0xF0, &[2, 0, 0, 0, 0]), rest),
        case!("ver-version": SOI, ver(0, 0) => ver(0, 0), rest),
        case!("segment-length": SOI => segment(0xF0, &[1, 0, 0]), rest),
        case!("ver-process": SOI => ver(0x40, 0), tables()[2..], dhp(8, 8), whole(), EOI),
        case!("ver-process": SOI => ver(1, 0), rest),
        case!("ver-process": SOI => ver(0x11, 0), tables()[2..], frame(2, 8, 8, 1), EOI),
        case!("ver-process": start(0x19, 0), frame(2, 8, 8, 0) => segment(0xF0, &[0, 0, 0x11]), gray([1, 63, 1]), NOTHING, EOI),
        case!("ver-process": SOI => ver(0, 0x60), first_tile, dtt([1, 1], [8, 0]), frame(1, 8, 8, 0), EOI),
        case!("ver-process": SOI => ver(1, 0x60), first_tile, dtt([1, 1], [8, 0]), frame(1, 8, 8, 0), EOI),
        case!("ver-extensions": SOI => ver(0, 0x80), rest),
        case!("ver-extensions": SOI => ver(0, 2), rest),
        case!("ver-extensions": SOI => ver(1, 0), dqs(1), extended),
        case!("ver-extensions": SOI => ver(0, 0), tables()[2..], large, EOI),
        case!("ver-extensions": SOI => ver(0, 0x40), first_tile, dtt([1, 1], [8, 0]), whole(), EOI),
        case!("ver-extensions": SOI => ver(1, 0x60), tables()[2..], dti(2, [1, 1], [16, 8]), dtt([1, 1], [0, 0]), frame(1, 8, 8, 0), dtt([1, 1], [8, 0]), dqs(0), frame(1, 8, 8, 0), EOI),
        case!("scan-mcu-size": start(0, 1), sof(0, 8, [8, 8], &[[1, 0x44, 0], [2, 0x32, 0]]) => scan(&[[1, 0], [2, 0]], ALL), zeros(88), EOI),
        case!("dqs-selector": start(1, 2) => dqs(2), frame(1, 8, 8, 0), EOI),
        case!("dqs-baseline": start(0, 2), dqs(0), sof(0, 8, [8, 8], &GRAY) => gray(ALL), BLOCK, EOI),
        case!("dqs-misplaced": start(0x11, 2), frame(2, 8, 8, 0) => dqs(0), gray([1, 63, 0]), NOTHING, EOI),
        // 01 is QS_CHANGE.
        case!("data-code": start(1, 2), dqs(0), dht(0, &[0, 2], &[0, 0x15]), sof(1, 8, [8, 8], &GRAY), gray(ALL), [0b0100_0000] => [0b0001_1111], EOI),
        case!("data-code": tables(), dht(0, &[0, 2], &[0, 0x15]), sof(0, 8, [8, 8], &GRAY), gray(ALL) => [0b0100_0010, 0b0001_1111], EOI),
    ]
}

#[rustfmt::skip]
pub fn refinement() -> Vec<Case> {
    let srf = |[x, y]: [u8; 2]| segment(0xF3, &[0, y, 0, x]);
    let (first, part) = (|used| [start(0x41, used), dhp(8, 8), frame(1, 8, 4, 0), exp(0x11)].concat(), flat(5, [5, 3], GRAY[0]));
    let sequential = |used| [start(0, used), sof(0, 8, [8, 6], &GRAY)].concat();
    let block = [gray(ALL), BLOCK.into()].concat();
    // Three blocks in a row, of which the last is not whole.
    let progressive = |process| [start(process, 8), sof(2, 8, [20, 8], &GRAY), gray([0; 3]), zeros(6)].concat();
    let band = |bits, blocks: usize| [gray([1, 63, bits]), zeros(2 * blocks)].concat();
    vec![
        case!("srf-misplaced": start(0x41, 0), dhp(8, 8) => srf([0, 0]), whole(), EOI),
        case!("srf-misplaced": first(4) => srf([1, 1]), srf([1, 1]), part, EOI),
        case!("srf-misplaced": first(0), sof(5, 8, [8, 8], &GRAY) => srf([1, 1]), block, EOI),
        case!("srf-misplaced": first(0), frame(5, 8, 8, 0) => srf([1, 1]), EOI),
        case!("srf-bounds": first(4), srf([4, 5]) => part, EOI),
        case!("srf-bounds": first(4), srf([3, 6]) => part, EOI),
        case!("srf-whole": first(4), srf([0, 0]) => frame(5, 8, 8, 0), EOI),
        case!("segment-length": first(4) => segment(0xF3, &[0; 3]), part, EOI),
        case!("srs-misplaced": start(0, 0) => srs([0, 0], [4, 4]), whole(), EOI),
        case!("srs-misplaced": start(0, 0), whole() => srs([0, 0], [4, 4]), EOI),
        case!("srs-misplaced": sequential(16) => srs([0, 0], [4, 4]), srs([0, 0], [4, 4]), block, EOI),
        case!("srs-bounds": sequential(16) => srs([0, 0], [0, 4]), block, EOI),
        case!("srs-bounds": sequential(16) => srs([4, 3], [4, 4]), block, EOI),
        case!("srs-bounds": sequential(16) => srs([5, 2], [4, 4]), block, EOI),
        case!("srs-bounds": progressive(0x11) => srs([16, 0], [16, 8]), band(0, 2), EOI),
        case!("srs-whole": sequential(16) => srs([0, 0], [8, 6]), block, EOI),
        case!("srs-whole": progressive(0x11) => srs([0, 0], [24, 8]), band(0, 3), EOI),
        case!("srs-alignment": progressive(0x11) => srs([4, 0], [8, 8]), band(0, 1), EOI),
        case!("srs-alignment": progressive(0x11) => srs([16, 0], [4, 8]), band(0, 1), EOI),
        case!("srs-overlap": sequential(16), srs([0, 0], [4, 4]), block => srs([3, 3], [2, 2]), block, EOI),
        case!("srs-overlap": progressive(0x19), srs([0, 0], [16, 8]), band(1, 2) => srs([8, 0], [16, 8]), band(0x10, 2), EOI),
        case!("scan-repeated": sequential(16), srs([0, 0], [4, 4]), block, srs([1, 1], [2, 2]) => block, EOI),
        case!("scan-repeated": sequential(16), srs([0, 0], [4, 4]), block => block, EOI),
        case!("scan-missing": start(0, 16), sof(0, 8, [8, 8], &PAIR), srs([0, 0], [4, 4]), block => EOI),
        case!("progression-order": progressive(0x11), srs([8, 0], [8, 8]), band(0, 1) => band(0, 3), EOI),
        case!("progression-order": progressive(0x19), srs([0, 0], [16, 8]), band(1, 2) => band(0x10, 3), EOI),
        case!("progression-order": progressive(0x19), srs([0, 0], [8, 8]), band(1, 1), srs([8, 0], [8, 8]) => band(0x10, 1), EOI),
        case!("progression-dc-first": start(0x11, 16), sof(2, 8, [16, 8], &GRAY), srs([0, 0], [8, 8]), gray([0; 3]), NOTHING => band(0, 2), EOI),
        case!("data-surplus": progressive(0x11), srs([8, 0], [8, 8]), band(0, 1) => [0], EOI),
        case!("restart-interval": SOI, ver(0x21, 16), dc(0), segment(0xDD, &[0, 4]), sof(3, 8, [4, 1], &GRAY), srs([0, 0], [3, 1]) => gray([1, 0, 0]), zeros(6), EOI),
    ]
}

#[rustfmt::skip]
pub fn tiles() -> Vec<Case> {
    let (head, at) = (|tiling: u8| start(0, (tiling + 1) << 5), |x| dtt([1, 1], [x, 0]));
    let tiled = |tiling| [head(tiling), dti(tiling, [1, 1], [16, 8])].concat();
    let (one, two) = ([at(0), whole()].concat(), [at(8), whole()].concat());
    let level = |scale: [u32; 2], size| [dtt(scale, [0, 0]), flat(0, size, GRAY[0])].concat();
    let (dcr, other) = (|label, offsets| segment(0xF5, &[label, offsets]), flat(0, [8, 8], [2, 0x11, 0]));
    let mixed = [start(0, 0x60), dti(2, [1, 1], [16, 8]), one.clone(), at(8), ver(0x21, 0x60)].concat();
    vec![
        case!("dti-missing": head(0) => one, two, EOI),
        case!("dti-misplaced": tiled(0) => dti(0, [1, 1], [16, 8]), one, two, EOI),
        case!("dti-misplaced": start(0, 0), whole() => dti(0, [1, 1], [8, 8]), EOI),
        case!("dti-parameter": head(0) => dti(3, [1, 1], [16, 8]), one, two, EOI),
        case!("dti-parameter": head(0) => dti(0, [1, 2], [16, 8]), one, two, EOI),
        case!("dti-parameter": head(2) => dti(2, [1, 1], [0, 8]), one, two, EOI),
        case!("dti-tables": tiled(0) => dqt(0), one, two, EOI),
        case!("dtt-missing": tiled(0) => whole(), two, EOI),
        case!("dtt-missing": tiled(0), one => whole(), EOI),
        case!("dtt-misplaced": tiled(0), one, dqt(1) => two, EOI),
        case!("dtt-misplaced": tiled(0), one, segment(0xFE, b"") => two, EOI),
        case!("dtt-scale": tiled(0), one => dtt([2, 1], [8, 0]), whole(), EOI),
        case!("dtt-scale": tiled(2), one => dtt([1, 0], [8, 0]), whole(), EOI),
        case!("frame-missing": tiled(2), one, at(0) => two, EOI),
        case!("frame-missing": tiled(0) => EOI),
        case!("tile-tables": tiled(0), at(0), ac(0), whole(), at(8), sof(0, 8, [8, 8], &GRAY) => gray(ALL), BLOCK, EOI),
        case!("tile-count": tiled(0), level([1, 1], [16, 8]) => EOI),
        case!("tile-position": tiled(0) => two, one, EOI),
        case!("tile-position": tiled(0), one, two => dtt([1, 1], [0, 8]), whole(), EOI),
        case!("tile-size": tiled(0), one => at(8), flat(0, [8, 7], GRAY[0]), EOI),
        case!("tile-size": head(0), dti(0, [1, 1], [15, 8]), one => two, EOI),
        case!("tile-whole-mcus": tiled(0) => level([1, 1], [9, 8]), at(9), flat(0, [7, 8], GRAY[0]), EOI),
        case!("tile-missing": head(0), dti(0, [1, 1], [16, 9]), one, two => EOI),
        case!("tile-missing": tiled(1), level([2, 1], [8, 8]), one => EOI),
        case!("tile-missing": tiled(1), level([1, 2], [8, 4]) => one, two, EOI),
        case!("tile-components": tiled(0), one => at(8), other, EOI),
        case!("tile-components": tiled(0), one => at(8), flat(0, [8, 8], [1, 0x12, 0]), EOI),
        case!("tile-process": start(1, 0x20), dti(0, [1, 1], [16, 8]), one => at(8), frame(1, 8, 8, 0), EOI),
        case!("pyramid-order": tiled(1), level([2, 2], [8, 4]) => level([4, 1], [4, 8]), one, two, EOI),
        case!("pyramid-base": tiled(1), level([4, 4], [4, 2]), level([2, 2], [8, 4]) => EOI),
        case!("composite-bounds": tiled(2), one => at(9), whole(), EOI),
        case!("composite-bounds": tiled(2), one => dtt([1, u32::MAX], [0, u32::MAX]), whole(), EOI),
        case!("composite-labels": tiled(2), one => at(8), other, EOI),
        case!("dcr-misplaced": tiled(0), one, at(8) => dcr(1, 0), whole(), EOI),
        case!("dcr-misplaced": tiled(2) => dcr(1, 0), one, two, EOI),
        case!("dcr-misplaced": tiled(2), one, at(8), sof(0, 8, [8, 8], &GRAY) => dcr(1, 0), gray(ALL), BLOCK, EOI),
        case!("dcr-component": tiled(2), one, at(8) => dcr(2, 0), whole(), EOI),
        case!("dcr-component": tiled(2), one, at(8), dcr(1, 0) => dcr(1, 0), whole(), EOI),
        case!("dcr-offset": tiled(2), one, at(8) => dcr(1, 0x90), whole(), EOI),
        case!("dcr-offset": tiled(2), one, at(8) => dcr(1, 0x23), whole(), EOI),
        // Each tile is an image by the rules of T.81, with the tables of its own process.
        case!("data-padding": tiled(0), one, at(8), sof(0, 8, [8, 8], &GRAY), gray(ALL) => [0x0E], EOI),
        case!("hierarchy-incomplete": start(0x41, 0x20), dti(0, [1, 1], [16, 8]), at(0), dhp(8, 8), frame(1, 8, 4, 0) => at(8), dhp(8, 8), whole(), EOI),
        case!("huffman-class": mixed => ac(1), frame(3, 8, 1, 0), EOI),
        case!("huffman-destination": head(0) => dc(2), dti(0, [1, 1], [16, 8]), one, two, EOI),
    ]
}
