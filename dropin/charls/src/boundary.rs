//! Converts the caller's pointers to references, and results and panics to error codes.
//!
//! The safety condition of every function here is that a non-null pointer is valid for its length,
//! for as long as the result is used.

use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};

use panjpeg::internal::pointers;

use crate::error::{Code, Result};

/// What a C handle points to. A panic drops the state, and later calls fail.
pub struct Handle<T>(Option<T>);

impl<T> Handle<T> {
    /// Allocates a handle for the state that `new` builds. Returns null if memory runs out.
    pub fn create(new: fn() -> Result<T>) -> *mut Self {
        let handle = guard(|| pointers::try_box(Self(Some(new()?))).ok_or(Code::Memory));
        handle.map_or(std::ptr::null_mut(), Box::into_raw)
    }

    pub unsafe fn destroy(handle: *const Self) {
        if !handle.is_null() {
            // SAFETY: it came from `create`, as the caller guarantees.
            drop(unsafe { Box::from_raw(handle.cast_mut()) });
        }
    }

    /// Runs `work` on the state of a handle.
    pub unsafe fn change<R>(
        handle: *mut Self,
        work: impl FnOnce(&mut T) -> Result<R>,
    ) -> Result<R> {
        // SAFETY: guaranteed by the caller.
        let Self(slot) = unsafe { handle.as_mut() }.ok_or(Code::Argument)?;
        let state = slot.as_mut().ok_or(Code::Unexpected)?;
        guard(|| work(state)).inspect_err(|&code| drop(slot.take_if(|_| code == Code::Unexpected)))
    }

    /// Runs `query` on the state of a handle, and stores the result in `place`.
    pub unsafe fn get<R>(
        handle: *const Self,
        place: *mut R,
        query: impl FnOnce(&T) -> Result<R>,
    ) -> i32 {
        errc(guard(|| {
            // SAFETY: guaranteed by the caller.
            let Self(slot) = unsafe { handle.as_ref() }.ok_or(Code::Argument)?;
            let answer = query(slot.as_ref().ok_or(Code::Unexpected)?)?;
            // SAFETY: guaranteed by the caller.
            unsafe { write(place, answer) }
        }))
    }
}

pub fn guard<R>(work: impl FnOnce() -> Result<R>) -> Result<R> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Code::Unexpected))
}

/// Converts a result to a `charls_jpegls_errc`.
pub fn errc(result: Result) -> i32 {
    result.map_or_else(|code| code as i32, |()| 0)
}

pub unsafe fn read<T: Copy>(value: *const T) -> Result<T> {
    // SAFETY: guaranteed by the caller.
    Ok(unsafe { pointers::check("an argument", value, 1)?.read() })
}

pub unsafe fn write<T>(place: *mut T, value: T) -> Result {
    // SAFETY: guaranteed by the caller.
    unsafe { pointers::out("a result", place) }?.write(value);
    Ok(())
}

pub unsafe fn bytes<'a>(start: *const c_void, len: usize) -> Result<&'a [u8]> {
    // SAFETY: guaranteed by the caller.
    Ok(unsafe { pointers::bytes("a buffer", start, len) }?)
}

pub unsafe fn bytes_mut<'a>(start: *mut c_void, len: usize) -> Result<&'a mut [u8]> {
    // SAFETY: guaranteed by the caller.
    Ok(unsafe { pointers::bytes_mut("a buffer", start, len) }?)
}

/// Defines exports that take a `*mut This` first and return a `charls_jpegls_errc`.
///
/// Each body gets the handle's state, runs inside the panic guard, and may call the functions above.
macro_rules! export_methods {
    ($(fn $name:ident($this:ident $(, $argument:ident: $type:ty)* $(,)?) $body:block)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(handle: *mut This $(, $argument: $type)*) -> i32 {
            // SAFETY: the caller follows the contract of the C header.
            $crate::boundary::errc(unsafe { This::change(handle, |$this| $body) })
        }
    )*};
}

/// Defines exports that take a `*const This` first, and store the body's result through a last argument.
macro_rules! export_getters {
    ($(fn $name:ident($this:ident $(, $argument:ident: $type:ty)*) -> $result:ty $body:block)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(handle: *const This, $($argument: $type,)* place: *mut $result) -> i32 {
            // SAFETY: the caller follows the contract of the C header.
            unsafe { This::get(handle, place, |$this| $body) }
        }
    )*};
}
pub(crate) use {export_getters, export_methods};
