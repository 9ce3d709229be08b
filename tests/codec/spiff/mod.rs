//! SPIFF files, and what T.86 registers.

mod colors;
mod entries;
mod indexes;
mod jbig;
mod markerless;
mod nitf;
mod profiles;
pub mod rules;
mod uncompressed_fax;

use std::io::Write;
use std::process::{Command, Stdio};

use panjpeg::{EncodeOptions, Encoder, Metadata, Mode};
use testkit::{Picture, peers};

use crate::support::{encode_options, encode_with, seeded_image};

/// The entry that ends a directory (Table F.3).
const END: [u8; 8] = [0xFF, 0xE8, 0, 8, 0, 0, 0, 1];

/// Builds a header (Table F.1) without a profile or resolution. The second array is NC, S, BPS and C.
fn header([width, height]: [u32; 2], [components, space, bits, compression]: [u8; 4]) -> Vec<u8> {
    let parts: [&[u8]; 5] = [
        b"\xFF\xD8\xFF\xE8\x00\x20SPIFF\0\x01\x00\x00",
        &[components],
        &[height.to_be_bytes(), width.to_be_bytes()].concat(),
        &[space, bits, compression],
        &[0, 0, 0, 0, 1, 0, 0, 0, 1],
    ];
    parts.concat()
}

/// Builds a directory entry (Table F.2).
fn entry(tag: u32, data: &[u8]) -> Vec<u8> {
    let length = u16::try_from(data.len() + 6).unwrap().to_be_bytes();
    [&[0xFF, 0xE8], &length[..], &tag.to_be_bytes(), data].concat()
}

fn file(size: [u32; 2], codes: [u8; 4], data: &[u8]) -> Vec<u8> {
    [&header(size, codes)[..], &END, data].concat()
}

fn sample(channels: u8) -> Picture {
    seeded_image(6, 40, 24, channels, 8)
}

fn in_mode(mode: Mode) -> EncodeOptions {
    encode_options(|o| o.mode = mode)
}

fn encode_annotated(
    image: &Picture,
    options: &EncodeOptions,
    annotate: impl FnOnce(&mut Metadata),
) -> Vec<u8> {
    let mut encoder = Encoder::new();
    annotate(encoder.metadata_mut());
    encode_with(&mut encoder, image, options)
}

#[track_caller]
fn assert_complies(file: &[u8]) {
    let report = panjpeg::check(file).unwrap();
    assert_eq!((report.violations, report.unwalked_scans), (vec![], 0));
}

/// Runs a shell script with `input` as the file `in`, and returns its output, or `None` if a program is missing.
#[track_caller]
fn filter(programs: &[&str], script: &str, input: &[u8]) -> Option<Vec<u8>> {
    programs.iter().try_for_each(|name| peers::program(name).map(drop))?;
    let script = format!("d=$(mktemp -d); trap 'rm -r \"$d\"' EXIT; cd \"$d\"; cat > in; {script}");
    let mut command = Command::new("sh");
    let mut child = command
        .args(["-ec", &script])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{script}");
    Some(output.stdout)
}

fn bi_level_sample() -> Picture {
    let bytes = sample(1).bytes.iter().map(|sample| sample >> 7).collect();
    Picture { precision: 1, bytes, ..sample(1) }
}
