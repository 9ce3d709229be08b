//! Truth values and pointers, as they cross the interface.

use std::ffi::c_int;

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

/// The `cinfo` of one call. Only the program makes one, and thereby vouches for it.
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

/// A pointer that is null or valid: the program vouches for it, or it leads into a pool.
///
/// References that come from it must be gone before a callback runs.
#[repr(transparent)]
pub struct Ptr<T>(*mut T);

/// `JSAMPARRAY` and its wider kin, as bytes.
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

    /// For a C field that is not `const`, but that nobody writes through.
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
        // SAFETY: that is what the type stands for.
        unsafe { self.0.as_ref() }
    }

    pub fn get_mut(&mut self) -> Option<&mut T> {
        // SAFETY: as for `get`.
        unsafe { self.0.as_mut() }
    }

    /// The array that starts here, or `None` if there should be one and is not.
    ///
    /// # Safety
    /// It has `len` items, which nothing writes during `'a`.
    pub unsafe fn items<'a>(self, len: usize) -> Option<&'a [T]> {
        // SAFETY: the caller's promise.
        unsafe { self.start(len).map(|start| std::slice::from_raw_parts(start, len)) }
    }

    /// # Safety
    /// It has `len` items, which nothing else uses during `'a`.
    pub unsafe fn items_mut<'a>(self, len: usize) -> Option<&'a mut [T]> {
        // SAFETY: the caller's promise.
        unsafe { self.start(len).map(|start| std::slice::from_raw_parts_mut(start, len)) }
    }

    fn start(self, len: usize) -> Option<*mut T> {
        if len == 0 { Some(std::ptr::dangling_mut()) } else { (!self.is_null()).then_some(self.0) }
    }
}

impl<T> Ptr<Ptr<T>> {
    /// One pointer of an array of them. It is null if the array is.
    ///
    /// # Safety
    /// The array reaches that far.
    pub unsafe fn at(self, index: usize) -> Ptr<T> {
        // SAFETY: the caller's promise.
        if self.is_null() { Ptr::NULL } else { unsafe { self.0.add(index).read() } }
    }
}
