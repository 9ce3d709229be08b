//! Leaves the standard library's backtrace printer, about 200 KB, out of a small library.
//!
//! The printer is reachable only through the callback that it passes to `_Unwind_Backtrace`. With this definition
//! of that function, link-time optimisation removes it. Panics still unwind and print their message. The symbol
//! must not be exported, so only `CMake`, which hides it, turns this feature on.

use std::ffi::{c_int, c_void};

#[unsafe(export_name = "_Unwind_Backtrace")]
extern "C" fn report_no_frames(_callback: *const c_void, _argument: *mut c_void) -> c_int {
    const END_OF_STACK: c_int = 5;
    END_OF_STACK
}
