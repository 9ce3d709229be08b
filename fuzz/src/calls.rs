//! The way into the programs in `c/`, each of which makes a sequence of calls on one library.

use std::ops::Range;

use panjpeg_charls as _;
#[cfg(feature = "abi8")]
use panjpeg_libjpeg8 as _;
#[cfg(not(feature = "abi8"))]
use panjpeg_libjpeg62 as _;
use panjpeg_turbojpeg as _;

use crate::Choices;
use crate::decode::{Request, is_refusal, limited_decoder};
use crate::pipes::Manner;

unsafe extern "C" {
    pub safe fn processor_seconds() -> f64;
    fn start_input(stream: *const u8, size: usize, next: *const u8, end: *const u8);
    fn end_input();
    fn call_panjpeg();
    fn call_libjpeg();
    fn call_turbojpeg();
    fn call_charls();
}

/// Whether the C API's one-call functions, which take no limits, would have little to do.
#[unsafe(no_mangle)]
unsafe extern "C" fn is_small(stream: *const u8, size: usize) -> bool {
    // SAFETY: the caller passes what `start_input` was given.
    let stream = unsafe { std::slice::from_raw_parts(stream, size) };
    [false, true].into_iter().all(|awaits_height| {
        let mut decoder = limited_decoder();
        decoder.set_await_height(awaits_height);
        let outcome = Request::default().decode(&mut decoder, stream, Manner::plain());
        !outcome.is_err_and(|error| is_refusal(&error))
    })
}

fn run(program: unsafe extern "C" fn(), stream: &[u8], choices: Choices) {
    // A copy ends where the stream does, so that the sanitizer sees a read beyond it.
    let (stream, Range { start, end }) = (stream.to_vec(), choices.0.as_ptr_range());
    // SAFETY: both outlast the program, and a fuzzer has one thread.
    unsafe {
        start_input(stream.as_ptr(), stream.len(), start, end);
        program();
        end_input();
    }
}

pub fn panjpeg(stream: &[u8], choices: Choices) {
    run(call_panjpeg, stream, choices);
}

pub fn libjpeg(stream: &[u8], choices: Choices) {
    run(call_libjpeg, stream, choices);
}

pub fn turbojpeg(stream: &[u8], choices: Choices) {
    run(call_turbojpeg, stream, choices);
}

pub fn charls(stream: &[u8], choices: Choices) {
    run(call_charls, stream, choices);
}
