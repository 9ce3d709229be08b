//! The rows for a CPU without AVX2. Both contenders read their caps from the environment, so these have a process of their own.

use std::process::Command;

use crate::harness::Bench;
use crate::huffman::{self, Libraries};
use crate::photos::Photos;

pub const FLAG: &str = "--capped-to-sse2";

/// Runs the benchmark again, for these rows alone.
pub fn spawn() {
    if !panjpeg::internal::SimdLevel::available().any(|simd| simd.name() == "sse2") {
        return;
    }
    let mut command = Command::new(std::env::current_exe().expect("this program has a path"));
    command.args(std::env::args_os().skip(1)).arg(FLAG);
    command.envs([("PANJPEG_SIMD", "sse2"), ("JSIMD_FORCESSE2", "1")]);
    assert!(command.status().is_ok_and(|status| status.success()), "the rows for SSE2 failed");
}

pub fn run(bench: &Bench, libraries: Libraries, photos: &Photos) {
    let libraries = Libraries { drop_in: None, with_zune: false, ..libraries };
    huffman::run_codings(bench, "SSE2: ", libraries, photos);
}
