//! Pointer and length arguments. Their fields are private, so every value comes from a C caller.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::marker::PhantomData;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use panjpeg::Result;
use panjpeg::internal::{Input, pointers};

pub const READ: bool = false;
pub const WRITE: bool = true;

/// A pointer argument of a call that lasts for `'a`.
///
/// The caller guarantees that it is null, or valid for as many items as the header specifies for that
/// argument, and writable if `ACCESS` is [`WRITE`]. It may be misaligned. Single items are copied and never
/// borrowed, so two such arguments may point to the same place.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Pointer<'a, T, const ACCESS: bool>(*const T, PhantomData<&'a T>);

pub type In<'a, T> = Pointer<'a, T, READ>;
pub type Out<'a, T> = Pointer<'a, T, WRITE>;

/// An argument that gives the number of items behind a [`Pointer`] of the same call.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Length<T = usize>(T);

impl<T> Length<T> {
    pub fn get(self) -> T {
        self.0
    }
}

impl<T: Copy, const ACCESS: bool> Pointer<'_, T, ACCESS> {
    pub fn raw(self) -> *mut T {
        self.0.cast_mut()
    }

    /// Fails if the pointer is null or misaligned, or if `count` items would pass the end of memory.
    pub fn check(self, name: &'static str, count: usize) -> Result<Self> {
        pointers::check(name, self.0, count).map(|_| self)
    }

    /// Reads the first item, unless the pointer is null.
    pub fn get(self) -> Option<T> {
        // SAFETY: by the type's contract, a pointer that is not null is valid.
        (!self.0.is_null()).then(|| unsafe { self.0.read_unaligned() })
    }

    /// Points to item `index` of an array of `count` items. Null stays null.
    pub fn at(self, index: usize, count: Length<c_int>) -> Self {
        assert!(c_int::try_from(index).is_ok_and(|index| index < count.0));
        if self.0.is_null() { self } else { Self(self.0.wrapping_add(index), PhantomData) }
    }
}

impl<T: Copy> Out<'_, T> {
    /// Writes the first item, unless the pointer is null.
    pub fn set(self, value: T) {
        // SAFETY: by the type's contract, a pointer that is not null is valid and writable.
        unsafe { pointers::offer(self.raw(), value) }
    }
}

impl<'a> In<'a, u8> {
    pub fn bytes(self, name: &'static str, length: Length) -> Result<&'a [u8]> {
        // SAFETY: the caller gave this length with the pointer, and keeps the bytes during the call.
        unsafe { pointers::slice(name, self.0, length.0) }
    }

    pub fn stream(self, length: Length) -> Result<Input<'a>> {
        self.bytes("jpegBuf", length).map(Input::whole)
    }
}

/// A file name argument. The caller guarantees that it is null or a C string.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct FileName<'a>(In<'a, c_char>);

impl<'a> FileName<'a> {
    pub fn path(self) -> Result<&'a Path> {
        // SAFETY: the pointer is not null, so by the type's contract it is a C string.
        let name = unsafe { CStr::from_ptr(self.0.check("filename", 1)?.0) };
        Ok(Path::new(OsStr::from_bytes(name.to_bytes())))
    }
}
