//! From the caller's pointers to references, and from results and panics to error codes.
//!
//! What cannot be checked is the caller's promise, and the condition for calling these functions: a
//! pointer that is not null is valid for its length, for as long as the result is used.

use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};

use panjpeg::internal::pointers;

use crate::error::{Code, Result};

/// What a C handle points to. A panic leaves it without its state.
pub struct Handle<T>(Option<T>);

impl<T: Default> Handle<T> {
    /// A new handle, or null if memory is refused.
    pub fn create() -> *mut Self {
        let handle = catch_unwind(|| pointers::try_box(Self(Some(T::default()))));
        handle.ok().flatten().map_or(std::ptr::null_mut(), Box::into_raw)
    }

    pub unsafe fn destroy(handle: *const Self) {
        if !handle.is_null() {
            // SAFETY: it came from `create`, by the caller's promise.
            drop(unsafe { Box::from_raw(handle.cast_mut()) });
        }
    }

    /// Runs `work` on the state of a handle.
    pub unsafe fn change<R>(
        handle: *mut Self,
        work: impl FnOnce(&mut T) -> Result<R>,
    ) -> Result<R> {
        // SAFETY: the caller's promise.
        let Self(slot) = unsafe { handle.as_mut() }.ok_or(Code::Argument)?;
        let state = slot.as_mut().ok_or(Code::Unexpected)?;
        guard(|| work(state)).inspect_err(|&code| drop(slot.take_if(|_| code == Code::Unexpected)))
    }

    /// Stores in `place` what `ask` finds in the state of a handle.
    pub unsafe fn get<R>(
        handle: *const Self,
        place: *mut R,
        ask: impl FnOnce(&T) -> Result<R>,
    ) -> i32 {
        number(guard(|| {
            // SAFETY: the caller's promise.
            let Self(slot) = unsafe { handle.as_ref() }.ok_or(Code::Argument)?;
            let answer = ask(slot.as_ref().ok_or(Code::Unexpected)?)?;
            // SAFETY: the caller's promise.
            unsafe { write(place, answer) }
        }))
    }
}

pub fn guard<R>(work: impl FnOnce() -> Result<R>) -> Result<R> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Code::Unexpected))
}

/// The `charls_jpegls_errc` of a result.
pub fn number(result: Result) -> i32 {
    result.map_or_else(|code| code as i32, |()| 0)
}

pub unsafe fn read<T: Copy>(value: *const T) -> Result<T> {
    // SAFETY: the caller's promise.
    Ok(unsafe { pointers::check("an argument", value, 1)?.read() })
}

pub unsafe fn write<T>(place: *mut T, value: T) -> Result {
    // SAFETY: the caller's promise.
    unsafe { pointers::out("a result", place) }?.write(value);
    Ok(())
}

pub unsafe fn bytes<'a>(start: *const c_void, len: usize) -> Result<&'a [u8]> {
    // SAFETY: the caller's promise.
    Ok(unsafe { pointers::bytes("a buffer", start, len) }?)
}

pub unsafe fn bytes_mut<'a>(start: *mut c_void, len: usize) -> Result<&'a mut [u8]> {
    // SAFETY: the caller's promise.
    Ok(unsafe { pointers::bytes_mut("a buffer", start, len) }?)
}
