//! The boolean, pointer and integer types of the C interface.

use std::ffi::{c_int, c_long, c_uint};

/// `boolean`.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub struct Boolean(c_int);

impl Boolean {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn get(self) -> bool {
        self.0 != 0
    }
}

impl From<bool> for Boolean {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

/// The `cinfo` argument of one call. Only the program creates one, and guarantees that it is valid.
///
/// It is never stored, since the struct may move between calls.
#[repr(transparent)]
pub struct Object<P>(*mut P);

impl<P> Clone for Object<P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P> Copy for Object<P> {}

impl<P> Object<P> {
    pub fn raw(self) -> *mut P {
        self.0
    }

    /// # Safety
    /// The object is, or begins with, a `Q`.
    pub unsafe fn cast<Q>(self) -> Object<Q> {
        Object(self.0.cast())
    }
}

/// A pointer that is null or valid: the program supplied it, or it points into a pool.
///
/// References that come from it must be gone before a callback runs.
#[repr(transparent)]
pub struct Ptr<T>(*mut T);

/// `JSAMPARRAY`, `J12SAMPARRAY`, `J16SAMPARRAY` or `JBLOCKARRAY`, as rows of bytes.
pub type Rows = Ptr<Ptr<u8>>;

impl<T> Clone for Ptr<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ptr<T> {}

impl<T> Default for Ptr<T> {
    fn default() -> Self {
        Self::NULL
    }
}

impl<T> Ptr<T> {
    pub const NULL: Self = Self(std::ptr::null_mut());

    /// # Safety
    /// `pointer` is null, or is valid for as long as the result is used.
    pub unsafe fn new(pointer: *mut T) -> Self {
        Self(pointer)
    }

    /// Points to a constant, for a C field that is not `const` but is never written through.
    pub fn to_constant(value: &'static [T]) -> Self {
        Self(value.as_ptr().cast_mut())
    }

    pub fn raw(self) -> *mut T {
        self.0
    }

    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    pub fn get(&self) -> Option<&T> {
        // SAFETY: a `Ptr` is null or valid.
        unsafe { self.0.as_ref() }
    }

    pub fn get_mut(&mut self) -> Option<&mut T> {
        // SAFETY: as for `get`.
        unsafe { self.0.as_mut() }
    }

    /// Returns the array that starts here, or `None` if the pointer is null and `len` is not zero.
    ///
    /// # Safety
    /// It has `len` items, which nothing writes during `'a`.
    pub unsafe fn items<'a>(self, len: usize) -> Option<&'a [T]> {
        // SAFETY: guaranteed by the caller.
        unsafe { self.start(len).map(|start| std::slice::from_raw_parts(start, len)) }
    }

    /// # Safety
    /// It has `len` items, which nothing else uses during `'a`.
    pub unsafe fn items_mut<'a>(self, len: usize) -> Option<&'a mut [T]> {
        // SAFETY: guaranteed by the caller.
        unsafe { self.start(len).map(|start| std::slice::from_raw_parts_mut(start, len)) }
    }

    fn start(self, len: usize) -> Option<*mut T> {
        if len == 0 { Some(std::ptr::dangling_mut()) } else { (!self.is_null()).then_some(self.0) }
    }
}

impl<T> Ptr<Ptr<T>> {
    /// Returns element `index` of an array of pointers, or null if the array is null.
    ///
    /// # Safety
    /// The array has more than `index` elements.
    pub unsafe fn at(self, index: usize) -> Ptr<T> {
        // SAFETY: guaranteed by the caller.
        if self.is_null() { Ptr::NULL } else { unsafe { self.0.add(index).read() } }
    }
}

/// Saturating conversions between C's integer types and the core's.
pub trait Number: Copy + TryInto<i64> {
    fn clamped<T: TryFrom<i64>>(self, min: T, max: T) -> T {
        let wide = self.try_into().unwrap_or(i64::MAX);
        T::try_from(wide).unwrap_or(if wide < 0 { min } else { max })
    }

    fn int(self) -> c_int {
        self.clamped(c_int::MIN, c_int::MAX)
    }

    fn long(self) -> c_long {
        self.clamped(c_long::MIN, c_long::MAX)
    }

    /// Converts to a `JDIMENSION`.
    fn dimension(self) -> c_uint {
        self.clamped(0, c_uint::MAX)
    }

    fn size(self) -> usize {
        self.clamped(0, usize::MAX)
    }

    /// Converts a small parameter. Negative and oversized values both become 255, so range checks reject them.
    fn byte(self) -> u8 {
        self.clamped(u8::MAX, u8::MAX)
    }
}

impl<T: Copy + TryInto<i64>> Number for T {}
