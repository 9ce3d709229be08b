//! Loading a shared library by path, and calling its functions.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::path::Path;

unsafe extern "C" {
    pub fn dlopen(path: *const c_char, flags: c_int) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
}

pub const RTLD_LAZY: c_int = 1;
pub const RTLD_NOW: c_int = 2;

/// A loaded library. It is never unloaded.
#[derive(Clone, Copy, Debug)]
pub struct Library(*mut c_void);

impl Library {
    pub fn open(path: &Path, flags: c_int) -> Self {
        let name = CString::new(path.as_os_str().as_encoded_bytes()).expect("a path has no NUL");
        // SAFETY: the name is a C string.
        let library = unsafe { dlopen(name.as_ptr(), flags) };
        assert!(!library.is_null(), "{} cannot be loaded", path.display());
        Self(library)
    }

    pub fn symbol(self, name: &CStr) -> *mut c_void {
        // SAFETY: the library is loaded, and the name is a C string.
        let address = unsafe { dlsym(self.0, name.as_ptr()) };
        assert!(!address.is_null(), "the library lacks {name:?}");
        address
    }
}

/// Calls a function of `$wrapper.0` with these arguments. Without a result type, the function takes a handle
/// first and returns an error code.
macro_rules! call {
    ($wrapper:expr, $name:literal($($argument:expr => $type:ty),*) -> $result:ty) => {{
        let address = $wrapper.0.symbol($name);
        // SAFETY: each use gives the prototype in the library's header, and pointers that are valid for the call.
        unsafe {
            std::mem::transmute::<*mut c_void, unsafe extern "C" fn($($type),*) -> $result>(address)($($argument),*)
        }
    }};
    ($wrapper:expr, $name:literal($handle:expr $(, $argument:expr => $type:ty)*)) => {
        match call!($wrapper, $name($handle => *mut c_void $(, $argument => $type)*) -> i32) {
            0 => Ok(()),
            code => Err(code),
        }
    };
}
pub(crate) use call;
