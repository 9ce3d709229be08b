//! All that depends on the operating system: threads, and the count of cores.

#[cfg(target_os = "linux")]
mod linux;
/// cbindgen:ignore
#[cfg(feature = "no-backtrace")]
mod no_backtrace;
#[cfg(unix)]
mod posix;

use std::ffi::CStr;

#[cfg(target_os = "linux")]
use linux::cores;
#[cfg(unix)]
use posix::launch;

use crate::error::Result;
use crate::threads::Threads;
#[cfg(not(target_os = "linux"))]
use crate::threads::available_cores as cores;
#[cfg(not(unix))]
use crate::threads::launch_scoped as launch;

/// Returns `count` threads, or one per core for zero, that start without using Rust's allocator.
pub fn threads(count: u32) -> Result<Threads> {
    Threads::new(count, cores, launch)
}

/// Returns the drop-ins' threads: the count in `PANJPEG_THREADS`, or one if that is unset or invalid.
pub fn threads_from_environment() -> Threads {
    // SAFETY: the name is a C string, and so is any value. C's rules forbid changing it meanwhile.
    let value = unsafe {
        let start = libc::getenv(c"PANJPEG_THREADS".as_ptr());
        (!start.is_null()).then(|| CStr::from_ptr(start))
    };
    let count = value.and_then(|text| text.to_str().ok()?.parse().ok());
    count.and_then(|count| threads(count).ok()).unwrap_or_default()
}
