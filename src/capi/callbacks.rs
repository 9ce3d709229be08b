//! Callbacks into the application: I/O, warnings and progress.

use std::ffi::{c_char, c_int, c_void};
use std::io;
use std::ptr::NonNull;

use libc::FILE;

use super::pointers::{self, growable};
use super::status::{Text, panjpeg_status};
use crate::Notice;
use crate::error::{Cause, Result};

/// Read callback: reads at most `length` bytes into `buffer` and stores their number in `count`, which is
/// zero only at the end of input.
///
/// Return `PANJPEG_OK`, or `PANJPEG_WOULD_BLOCK` if no bytes are available yet. Any other value is a failure.
pub type panjpeg_read_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        buffer: *mut u8,
        length: usize,
        count: *mut usize,
    ) -> c_int,
>;

/// Write callback: writes 1 to `length` bytes of `data` and stores their number in `count`.
///
/// Return `PANJPEG_OK`, or `PANJPEG_WOULD_BLOCK` if no bytes can be written yet. Any other value is a
/// failure.
pub type panjpeg_write_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        data: *const u8,
        length: usize,
        count: *mut usize,
    ) -> c_int,
>;

/// Seek callback: moves as `fseek` does. Return `PANJPEG_OK`, or any other value if the position is
/// unchanged.
pub type panjpeg_seek_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, offset: i64, whence: c_int) -> c_int>;

/// Warning callback: reports a recoverable fault at byte `offset`, or with offset 0 a part of the file that
/// was not carried as it was. `text` is valid only during the call.
pub type panjpeg_warning_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, text: *const c_char, offset: u64)>;

/// Progress callback: reports `done` of `total` units in this pass. `total` is zero if unknown.
///
/// Each scan is a pass, and so is the transfer of rows. Return nonzero to end the job with
/// `PANJPEG_CANCELLED`.
pub type panjpeg_progress_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, done: u64, total: u64) -> c_int>;

/// The application's I/O callbacks.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct panjpeg_io {
    /// `sizeof(panjpeg_io)`.
    pub size: usize,
    /// The first argument of each callback.
    pub user: *mut c_void,
    /// Required for decoding.
    pub read: panjpeg_read_fn,
    /// Required for encoding.
    pub write: panjpeg_write_fn,
    /// Optional. With it, `panjpeg_decoder_finish` seeks back over any bytes read past the end of the stream.
    /// Without it, a TIFF file or a tiled image is buffered in memory, whether it is read or written.
    pub seek: panjpeg_seek_fn,
}

// SAFETY: it starts with its size, and its pointers may be null.
growable!(unsafe panjpeg_io, first released through seek: panjpeg_seek_fn);

/// A file or callbacks, which the application keeps valid while a handle uses them.
#[derive(Clone, Copy)]
pub(super) enum Channel {
    File(NonNull<FILE>),
    Callbacks(panjpeg_io),
}

impl Channel {
    pub(super) unsafe fn file(file: *mut FILE) -> Result<Self> {
        pointers::check("file", file, 1).map(Self::File)
    }

    /// Reads at least one byte, or none at the end.
    pub(super) fn read(self, buffer: &mut [u8]) -> Result<usize> {
        let (start, length) = (buffer.as_mut_ptr(), buffer.len());
        match self {
            // SAFETY: the file is open, and the buffer has its length.
            Self::File(file) => stdio(file, |f| unsafe { libc::fread(start.cast(), 1, length, f) }),
            Self::Callbacks(io) => transfer(length, |count| {
                // SAFETY: the callback is the application's, and the buffer has its length.
                io.read.map(|read| unsafe { read(io.user, start, length, count) })
            }),
        }
    }

    pub(super) fn write(self, bytes: &[u8]) -> Result<usize> {
        let (start, length) = (bytes.as_ptr(), bytes.len());
        match self {
            Self::File(file) => {
                // SAFETY: as in `read`.
                stdio(file, |file| unsafe { libc::fwrite(start.cast(), 1, length, file) })
            }
            Self::Callbacks(io) => transfer(length, |count| {
                // SAFETY: as in `read`.
                io.write.map(|write| unsafe { write(io.user, start, length, count) })
            }),
        }
    }

    pub(super) fn flush(self) -> Result<()> {
        match self {
            // SAFETY: the file is open.
            Self::File(file) if unsafe { libc::fflush(file.as_ptr()) } != 0 => {
                Err(io::Error::last_os_error().into())
            }
            _ => Ok(()),
        }
    }

    /// Returns whether the file is in append mode, where writes ignore the position.
    pub(super) fn appends(self) -> bool {
        match self {
            #[cfg(unix)]
            Self::File(file) => {
                // SAFETY: the file is open. If it has no descriptor, `fcntl` just fails.
                let flags = unsafe { libc::fcntl(libc::fileno(file.as_ptr()), libc::F_GETFL) };
                flags >= 0 && flags & libc::O_APPEND != 0
            }
            _ => false,
        }
    }

    /// Moves by `distance` bytes from the current position. Returns false on failure.
    pub(super) fn seek(self, distance: i64) -> bool {
        match self {
            Self::File(file) => libc::c_long::try_from(distance).is_ok_and(|distance| {
                // SAFETY: the file is open.
                unsafe { libc::fseek(file.as_ptr(), distance, libc::SEEK_CUR) == 0 }
            }),
            Self::Callbacks(io) => io.seek.is_some_and(|seek| {
                // SAFETY: the callback is the application's.
                unsafe { seek(io.user, distance, libc::SEEK_CUR) == OK }
            }),
        }
    }
}

const OK: c_int = panjpeg_status::PANJPEG_OK as c_int;
const WOULD_BLOCK: c_int = panjpeg_status::PANJPEG_WOULD_BLOCK as c_int;

/// Runs a callback that transfers at most `length` bytes, and validates its status and count.
pub(super) fn transfer(
    length: usize,
    call: impl FnOnce(*mut usize) -> Option<c_int>,
) -> Result<usize> {
    let mut count = 0;
    match call(&raw mut count) {
        Some(OK) if count <= length => Ok(count),
        Some(OK) => Err(Cause::Callback("counted more bytes than its buffer has").into()),
        Some(WOULD_BLOCK) => Err(Cause::WouldBlock.into()),
        _ => Err(Cause::Callback("reported a failure").into()),
    }
}

/// Runs `fread` or `fwrite`, and retries if a signal interrupts it.
fn stdio(file: NonNull<FILE>, mut call: impl FnMut(*mut FILE) -> usize) -> Result<usize> {
    loop {
        let (count, error) = (call(file.as_ptr()), io::Error::last_os_error());
        // SAFETY: the file is open.
        if unsafe { libc::ferror(file.as_ptr()) } == 0 {
            return Ok(count);
        }
        if !matches!(error.kind(), io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock) {
            return Err(error.into());
        }
        // SAFETY: the file is open.
        unsafe { libc::clearerr(file.as_ptr()) };
        match error.kind() {
            _ if count > 0 => return Ok(count),
            io::ErrorKind::WouldBlock => return Err(error.into()),
            _ => {}
        }
    }
}

/// The warning and progress callbacks, each with its `user` argument.
#[derive(Clone, Copy, Default)]
pub(super) struct Callbacks {
    pub warning: (panjpeg_warning_fn, *mut c_void),
    pub progress: (panjpeg_progress_fn, *mut c_void),
}

impl Callbacks {
    /// Returns false to cancel the job.
    pub(super) fn notify(&self, notice: Notice) -> bool {
        match (notice, self.warning, self.progress) {
            (Notice::Warning(warning), (Some(call), user), _) => {
                // SAFETY: the callback is the application's, and the text outlives the call.
                unsafe { call(user, Text::of(&warning).0.as_ptr().cast(), warning.offset()) };
                true
            }
            // SAFETY: the callback is the application's.
            (Notice::Progress { done, total }, _, (Some(call), user)) => unsafe {
                call(user, done, total) == 0
            },
            _ => true,
        }
    }
}
