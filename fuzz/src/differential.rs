//! Whatever libjpeg-turbo reads without a warning, the drop-in reads too.
//!
//! If the stream also complies with T.81, the drop-in has no warning either, and finds the same
//! coefficients or lossless samples. Pixels may differ, since libjpeg-turbo's vector code overflows.

use std::ffi::{CString, c_char, c_uint, c_void};
use std::os::unix::ffi::OsStringExt;
use std::sync::LazyLock;

use panjpeg::Checker;

use crate::{Choices, limits};

/// As in `c/differential.c`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Reading {
    digest: u64,
    size: [c_uint; 4],
    /// Message codes, or zero.
    error: c_uint,
    warning: c_uint,
    /// The image is too large, or a lossless sample exceeds its precision, which the drop-in masks.
    is_too_large: bool,
}

/// The bytes of `struct library`, which never change once they are filled.
#[repr(transparent)]
#[derive(Clone, Copy)]
struct Library(*const c_void);

// SAFETY: see above.
unsafe impl Send for Library {}
// SAFETY: see above.
unsafe impl Sync for Library {}

unsafe extern "C" {
    safe fn drop_in_library() -> Library;
    fn open_peer(path: *const c_char) -> Library;
    fn read_with(library: Library, stream: *const u8, size: usize, as_stored: bool) -> Reading;
}

static PEER: LazyLock<Option<Library>> = LazyLock::new(|| {
    let path = CString::new(testkit::peers::libjpeg_62()?.into_os_string().into_vec()).ok()?;
    // SAFETY: the path is a C string.
    Some(unsafe { open_peer(path.as_ptr()) })
});

pub fn run(stream: &[u8], _: Choices) {
    let Some(peer) = *PEER else { return };
    // SAFETY: the library is open, and the stream has its length.
    let read = |library, as_stored| unsafe {
        read_with(library, stream.as_ptr(), stream.len(), as_stored)
    };
    let theirs = read(peer, false);
    if (theirs.error, theirs.warning, theirs.is_too_large) != (0, 0, false) {
        return;
    }
    let ours = read(drop_in_library(), false);
    assert_eq!((ours.error, ours.size), (0, theirs.size), "{ours:?}");

    let mut checker = Checker::new();
    checker.set_limits(limits());
    if checker.check(stream).is_ok_and(|report| report.is_compliant() && report.unwalked_scans == 0)
    {
        let theirs = read(peer, true);
        if !theirs.is_too_large {
            assert_eq!(read(drop_in_library(), true), theirs, "the stream complies");
        }
    }
}
