//! Converts the caller's pointers to references, with every check that is possible.
//!
//! Each function takes the argument's name in the header, for the message. What it cannot check is the
//! caller's promise, and the condition for calling it: a pointer that is not null is valid for its length,
//! for as long as the result is used, and nothing else writes there meanwhile.

use std::ffi::{c_char, c_void};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::Range;
use std::ptr::NonNull;

use super::status::Text;
use crate::error::{Cause, Result};

/// Checks that a pointer to `count` items is non-null, aligned and does not wrap around.
pub fn check<T>(name: &'static str, pointer: *const T, count: usize) -> Result<NonNull<T>> {
    let fault = |fault| Cause::Pointer { name, fault }.into();
    let bytes = count.checked_mul(size_of::<T>()).and_then(|bytes| isize::try_from(bytes).ok());
    match NonNull::new(pointer.cast_mut()) {
        _ if count == 0 => Ok(NonNull::dangling()),
        None => Err(fault("is null")),
        Some(pointer) if !pointer.is_aligned() => Err(fault("is misaligned")),
        Some(_) if bytes.and_then(|bytes| pointer.addr().checked_add_signed(bytes)).is_none() => {
            Err(fault("has a length that no buffer can have"))
        }
        Some(pointer) => Ok(pointer),
    }
}

pub unsafe fn slice<'a, T>(name: &'static str, start: *const T, count: usize) -> Result<&'a [T]> {
    // SAFETY: the check and the caller's promise are what a slice needs.
    Ok(unsafe { NonNull::slice_from_raw_parts(check(name, start, count)?, count).as_ref() })
}

pub unsafe fn slice_mut<'a, T>(
    name: &'static str,
    start: *mut T,
    count: usize,
) -> Result<&'a mut [T]> {
    // SAFETY: as in `slice`.
    Ok(unsafe { NonNull::slice_from_raw_parts(check(name, start, count)?, count).as_mut() })
}

pub unsafe fn bytes<'a>(name: &'static str, start: *const c_void, len: usize) -> Result<&'a [u8]> {
    // SAFETY: the caller's promise.
    unsafe { slice(name, start.cast(), len) }
}

pub unsafe fn bytes_mut<'a>(
    name: &'static str,
    start: *mut c_void,
    len: usize,
) -> Result<&'a mut [u8]> {
    // SAFETY: the caller's promise.
    unsafe { slice_mut(name, start.cast(), len) }
}

/// Checks a pointer to a required result.
pub unsafe fn out<'a, T>(name: &'static str, place: *mut T) -> Result<&'a mut MaybeUninit<T>> {
    // SAFETY: the caller's promise.
    Ok(unsafe { check(name, place, 1)?.cast().as_mut() })
}

/// Stores a required result.
pub(super) unsafe fn store<T>(name: &'static str, place: *mut T, value: T) -> Result<()> {
    // SAFETY: the caller's promise.
    unsafe { out(name, place) }?.write(value);
    Ok(())
}

pub(super) unsafe fn store_size(size: (u32, u32), width: *mut u32, height: *mut u32) -> Result<()> {
    // SAFETY: the caller's promise.
    unsafe { store("width", width, size.0).and_then(|()| store("height", height, size.1)) }
}

/// Stores an optional result, unless `place` is null.
pub unsafe fn offer<T>(place: *mut T, value: T) {
    if !place.is_null() {
        // SAFETY: the caller's promise.
        unsafe { place.write_unaligned(value) };
    }
}

/// Stores the address and length of bytes that a handle owns, or null and zero for `None`.
pub unsafe fn lend(bytes: Option<&[u8]>, data: *mut *const u8, length: *mut usize) -> Result<()> {
    // SAFETY: the caller's promise.
    let (data, length) = unsafe { (out("data", data)?, out("length", length)?) };
    data.write(bytes.map_or(std::ptr::null(), <[u8]>::as_ptr));
    length.write(bytes.map_or(0, <[u8]>::len));
    Ok(())
}

/// Copies text with its terminating zero.
pub(super) unsafe fn copy_text(text: &Text, buffer: *mut c_char, length: usize) -> Result<()> {
    // SAFETY: the caller's promise.
    let (text, buffer) = (text.with_zero(), unsafe { slice_mut("text", buffer.cast(), length)? });
    let short = Cause::ShortBuffer { needed: text.len(), given: length };
    buffer.get_mut(..text.len()).ok_or(short)?.copy_from_slice(text);
    Ok(())
}

/// Fails if any two of the output buffers overlap.
pub fn check_disjoint(
    name: &'static str,
    buffers: &(impl Iterator<Item = (*mut c_void, usize)> + Clone),
) -> Result<()> {
    let spans = buffers.clone().map(|(start, len)| start.addr()..start.addr().saturating_add(len));
    let meet = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start) < a.end.min(b.end);
    if spans.clone().enumerate().any(|(count, a)| spans.clone().take(count).any(|b| meet(&a, &b))) {
        return Err(Cause::Pointer { name, fault: "has buffers that overlap" }.into());
    }
    Ok(())
}

/// A struct that starts with its size, so that later versions can add fields.
///
/// # Safety
/// It is `repr(C)`, its first field is a `usize`, and any field may be zero.
pub unsafe trait Growable: Copy {
    /// The end of the last field that the struct had when it was first released. It never changes, so
    /// programs built with that header keep working when fields are added.
    const LEAST_SIZE: usize;
}

/// Implements [`Growable`], given the last field of the struct's first release. The `unsafe` is the
/// user's promise that the struct meets that trait's conditions.
macro_rules! growable {
    (unsafe $name:ident, first released through $field:ident: $type:ty) => {
        // SAFETY: the promise of the macro's user.
        unsafe impl $crate::capi::pointers::Growable for $name {
            const LEAST_SIZE: usize = std::mem::offset_of!(Self, $field) + size_of::<$type>();
        }
    };
}
pub(super) use growable;

/// A caller's [`Growable`] struct, of which both sides know the first `size` bytes.
pub struct Shared<T> {
    start: NonNull<T>,
    size: usize,
}

impl<T: Growable> Shared<T> {
    pub unsafe fn new(name: &'static str, pointer: *const T) -> Result<Self> {
        let start = check(name, pointer, 1)?;
        // SAFETY: every version of the struct starts with its size.
        let size = unsafe { start.cast::<usize>().read() };
        if size < T::LEAST_SIZE || !size.is_multiple_of(align_of::<T>()) {
            let fault = "must have the size of the struct in its first field";
            return Err(Cause::Pointer { name, fault }.into());
        }
        Ok(Self { start, size: size.min(size_of::<T>()) })
    }

    /// Reads the struct, with zeros in any fields that the caller's version lacks.
    pub fn read(&self) -> T {
        let mut value = MaybeUninit::<T>::zeroed();
        // SAFETY: both structs have `size` bytes, which end between two fields, and any field may be zero.
        unsafe {
            value.as_mut_ptr().cast::<u8>().copy_from(self.start.as_ptr().cast(), self.size);
            value.assume_init()
        }
    }

    /// Writes the fields that the caller's version has, except the size.
    pub fn write(&self, value: T) {
        let (from, skip) = ((&raw const value).cast::<u8>(), size_of::<usize>());
        // SAFETY: both structs have `size` bytes, and the header does not declare this one const.
        unsafe {
            self.start.as_ptr().cast::<u8>().add(skip).copy_from(from.add(skip), self.size - skip);
        }
    }
}

/// Leaks a vector, and returns its pointer, length and capacity.
pub fn release(bytes: Vec<u8>) -> (*mut u8, usize, usize) {
    let mut bytes = ManuallyDrop::new(bytes);
    (bytes.as_mut_ptr(), bytes.len(), bytes.capacity())
}

/// Frees a vector from [`release`], unless `start` is null.
pub unsafe fn reclaim(start: *mut u8, capacity: usize) {
    if !start.is_null() {
        // SAFETY: these are the parts of a vector, by the caller's promise.
        drop(unsafe { Vec::from_raw_parts(start, 0, capacity) });
    }
}

/// Moves a value to the heap. Returns `None` if out of memory.
pub fn try_box<T>(value: T) -> Option<Box<T>> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the layout is not empty.
    let place = NonNull::new(unsafe { std::alloc::alloc(std::alloc::Layout::new::<T>()) })?.cast();
    // SAFETY: the place is fresh from the global allocator, with the layout that a box would ask for.
    unsafe {
        place.write(value);
        Some(Box::from_raw(place.as_ptr()))
    }
}
