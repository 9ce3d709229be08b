//! What all handles share: allocation, the last failure, and the guard around each call.
//!
//! A `*mut T` that C holds points to a `Handle<T>`. The functions here may be given null, or a pointer
//! from [`new`] that has not been freed and that no other thread is using.

use std::cell::{Cell, RefCell};
use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;

use super::pointers;
use super::status::{Failure, Text, panjpeg_status};
use crate::error::{Cause, Result};
use crate::limits::TryBox;

#[derive(Default)]
struct Handle<T> {
    /// Borrowed during a call, which detects a callback that re-enters the same handle.
    state: RefCell<TryBox<T>>,
    message: Cell<Text>,
    offset: Cell<Option<u64>>,
    panicked: Cell<bool>,
    /// A callback freed the handle, so the call in progress must drop it.
    abandoned: Cell<bool>,
}

impl<T> Handle<T> {
    fn report(&self, outcome: Result<(), Failure>) -> panjpeg_status {
        let Err(failure) = outcome else { return panjpeg_status::PANJPEG_OK };
        self.message.set(Text::of(&failure));
        self.offset.set(if let Failure::Error(error) = failure { error.offset() } else { None });
        self.panicked.set(matches!(failure, Failure::Panic));
        failure.status()
    }
}

/// Runs `work` and turns a panic into a failure. This is the only panic guard.
pub fn catch<R>(work: impl FnOnce() -> Result<R>) -> Result<R, Failure> {
    // State that a panic leaves inconsistent is never used again: see `Handle::panicked`.
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| Failure::Panic)?.map_err(Failure::Error)
}

/// Allocates a handle. Returns null if out of memory.
pub fn new<T: Default>() -> *mut T {
    let handle = catch(|| {
        Ok(Handle::<T> { state: RefCell::new(TryBox::allocated()?), ..Handle::default() })
    });
    let handle = handle.ok().and_then(pointers::try_box);
    handle.map_or(null_mut(), |handle| Box::into_raw(handle).cast())
}

unsafe fn find<'a, T>(pointer: *mut T) -> Option<&'a Handle<T>> {
    // SAFETY: the module's precondition. Only shared references to a handle are ever made.
    unsafe { pointer.cast::<Handle<T>>().as_ref() }
}

pub unsafe fn free<T>(pointer: *mut T) {
    // SAFETY: the module's precondition.
    let Some(handle) = (unsafe { find(pointer) }) else { return };
    handle.abandoned.set(true);
    if handle.state.try_borrow_mut().is_ok() {
        // SAFETY: `new` made this box, and no call on it is in progress.
        drop(unsafe { Box::from_raw(pointer.cast::<Handle<T>>()) });
    }
}

/// Runs one call on a handle, and keeps the message if it fails.
pub unsafe fn guard<T>(pointer: *mut T, call: impl FnOnce(&mut T) -> Result<()>) -> panjpeg_status {
    // SAFETY: the module's precondition.
    let Some(handle) = (unsafe { find(pointer) }) else {
        return panjpeg_status::PANJPEG_INVALID_ARGUMENT;
    };
    let status = handle.report(match handle.state.try_borrow_mut() {
        Ok(_) if handle.panicked.get() => Err(Failure::Panic),
        Ok(mut state) => catch(|| call(&mut state)),
        Err(_) => Err(Failure::Error(Cause::Order("a callback may not use its own handle").into())),
    });
    if handle.abandoned.get() {
        // SAFETY: the handle is still there, since `free` leaves one that is in use.
        unsafe { free(pointer) };
    }
    status
}

/// Runs one call on a decoder and an encoder, both of which keep the message if it fails.
pub unsafe fn guard_both<D, E>(
    decoder: *mut D,
    encoder: *mut E,
    call: impl FnOnce(&mut D, &mut E) -> Result<()>,
) -> panjpeg_status {
    let mut inner = panjpeg_status::PANJPEG_INVALID_ARGUMENT;
    let with_encoder = |to: &mut E| {
        let mut result = Err(Cause::Argument("the decoder is null, or cannot be used now").into());
        let with_decoder = |from: &mut D| {
            result = call(from, to);
            result
        };
        // SAFETY: the module's precondition.
        inner = unsafe { guard(decoder, with_decoder) };
        result
    };
    // SAFETY: the module's precondition.
    let outer = unsafe { guard(encoder, with_encoder) };
    // Only the decoder's guard knows why it rejected the call.
    if outer == panjpeg_status::PANJPEG_INVALID_ARGUMENT { inner } else { outer }
}

/// Runs a call that cannot fail, under [`guard`].
pub unsafe fn update<T>(pointer: *mut T, call: impl FnOnce(&mut T)) -> panjpeg_status {
    let call = |state: &mut T| {
        call(state);
        Ok(())
    };
    // SAFETY: the module's precondition.
    unsafe { guard(pointer, call) }
}

pub unsafe fn message<T>(pointer: *mut T) -> *const c_char {
    // SAFETY: the module's precondition.
    let handle = unsafe { find(pointer) };
    handle.map_or(c"the handle is null".as_ptr(), |handle| handle.message.as_ptr().cast())
}

pub unsafe fn offset<T>(pointer: *mut T) -> Option<u64> {
    // SAFETY: the module's precondition.
    unsafe { find(pointer) }?.offset.get()
}
