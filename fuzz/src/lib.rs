//! What panjpeg's fuzz targets do with an input, and the inputs that they start from.
//!
//! `cargo fuzz` gives each target libFuzzer's `main`. Any other build gives it that of [`plain`].

#![allow(clippy::missing_panics_doc, reason = "a panic is how a target reports a finding")]

mod annotations;
mod calls;
mod check;
mod choices;
mod decode;
mod differential;
mod encode;
mod fields;
mod job;
mod parts;
mod pipes;
pub mod plain;
mod seeds;
mod specimens;
mod transform;

use panjpeg::Limits;
use testkit::heap;

use choices::Choices;
use seeds::Format;

#[global_allocator]
static ALLOCATOR: heap::Watched = heap::Watched;

/// Room for a few handles at their [`limits`], and for the images that they give.
const MAX_MEMORY: isize = 16 << 20;

/// One way of using the library.
pub struct Target {
    /// The formats of the streams that it starts from.
    formats: &'static [Format],
    body: fn(&[u8], Choices),
}

impl Target {
    /// Runs one input, and panics on a finding.
    pub fn run(&self, input: &[u8]) {
        let (stream, choices) = Choices::split(input);
        let start = calls::processor_seconds();
        let ((), usage) = heap::watch(usize::MAX, || (self.body)(stream, choices));
        assert!(usage.peak < MAX_MEMORY, "the input takes {} bytes", usage.peak);
        assert!(!cfg!(fuzzing) || calls::processor_seconds() - start < 5.0, "the input is slow");
    }
}

/// The targets, under the names of their programs.
#[allow(non_upper_case_globals, missing_docs, reason = "SECURITY.md describes each program")]
pub mod targets {
    use crate::seeds::Format::{self, Exif, Jpeg, JpegLs, Photograph, Spiff, Tiff, Tree, Xmp};
    use crate::{Choices, Target, calls};

    const ALL: &[Format] = &[Jpeg, JpegLs, Spiff, Tiff];

    const fn target(formats: &'static [Format], body: fn(&[u8], Choices)) -> Target {
        Target { formats, body }
    }

    pub const decode_jpeg: Target = target(&[Jpeg], |s, c| crate::decode::run(Jpeg, s, c));
    pub const decode_jpeg_ls: Target = target(&[JpegLs], |s, c| crate::decode::run(JpegLs, s, c));
    pub const decode_spiff: Target = target(&[Spiff], |s, c| crate::decode::run(Spiff, s, c));
    pub const decode_tiff: Target = target(&[Tiff], |s, c| crate::decode::run(Tiff, s, c));
    pub const check: Target = target(ALL, crate::check::run);
    pub const transform: Target = target(ALL, crate::transform::run);
    pub const parts: Target = target(&[Photograph, Photograph, Tree], crate::parts::run);
    pub const fields: Target = target(&[Exif, Xmp], crate::fields::run);
    pub const encode: Target = target(&[], |_, choices| crate::encode::run(choices));
    pub const calls_panjpeg: Target =
        target(&[Jpeg, JpegLs, Spiff, Tiff, Photograph, Tree], calls::panjpeg);
    pub const calls_libjpeg: Target = target(&[Jpeg], calls::libjpeg);
    pub const calls_turbojpeg: Target = target(&[Jpeg], calls::turbojpeg);
    pub const calls_charls: Target = target(&[JpegLs], calls::charls);
    pub const differential: Target = target(&[Jpeg], crate::differential::run);
}

/// Makes a program of the target that has its name.
#[macro_export]
macro_rules! program {
    ($name:ident) => {
        #[cfg(fuzzing)]
        libfuzzer_sys::fuzz_target!(|input: &[u8]| $crate::targets::$name.run(input));

        #[cfg(not(fuzzing))]
        fn main() -> std::io::Result<()> {
            $crate::plain::main(stringify!($name), &$crate::targets::$name)
        }
    };
}

/// Returns limits that keep each input cheap, so that anything slow or large is a finding.
fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.pixels = 1 << 14;
    limits.memory = 2 << 20;
    limits.scans = 80;
    limits.metadata = 1 << 17;
    limits.tiles = 1 << 12;
    limits.work = 1 << 22;
    limits
}

/// Formats a message, which must never fail.
fn show(message: &dyn std::fmt::Display) {
    assert!(!message.to_string().is_empty(), "a message is empty");
}
