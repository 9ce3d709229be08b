//! A few calls of the `TurboJPEG` 3 API, on any library that has it.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::Path;

use crate::Picture;
use crate::dynamic::{Library, RTLD_LAZY, call, dlopen};

const RTLD_GLOBAL: c_int = 0x100;

const NO_REALLOC: c_int = 2;
const QUALITY: c_int = 3;
const SUBSAMPLING: c_int = 4;
const RGB: c_int = 0;

type Handle = *mut c_void;

/// A `tjtransform` that has no filter.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Transform {
    /// The crop's corner and size.
    pub region: [c_int; 4],
    /// A `TJXOP`.
    pub operation: c_int,
    /// `TJXOPT` bits.
    pub options: c_int,
    /// The filter and its data, which stay null.
    pub filter: [usize; 2],
}

/// A loaded library. Each job makes a new instance, and writes to a buffer that must be large enough.
#[derive(Clone, Copy, Debug)]
pub struct TurboJpeg(Library);

impl TurboJpeg {
    /// Loads libjpeg-turbo 3.1. It is inside a Python extension module, which needs libpython.
    #[must_use]
    pub fn real() -> Option<Self> {
        let path = crate::peers::turbojpeg()?;
        // SAFETY: the name is a C string.
        let python = unsafe { dlopen(c"libpython3.11.so.1.0".as_ptr(), RTLD_LAZY | RTLD_GLOBAL) };
        crate::required("libpython3.11", (!python.is_null()).then(|| Self::open(&path)))
    }

    /// Loads any library with the `TurboJPEG` 3 API.
    #[must_use]
    pub fn open(path: &Path) -> Self {
        Self(Library::open(path, RTLD_LAZY))
    }

    fn run(self, parameters: &[(c_int, c_int)], job: impl FnOnce(Handle) -> c_int) {
        let handle = call!(self, c"tj3Init"(2 => c_int) -> Handle);
        for &(number, value) in [(NO_REALLOC, 1)].iter().chain(parameters) {
            let actual =
                call!(self, c"tj3Set"(handle => Handle, number => c_int, value => c_int) -> c_int);
            assert_eq!(actual, 0);
        }
        if job(handle) != 0 {
            let message = call!(self, c"tj3GetErrorStr"(handle => Handle) -> *const c_char);
            // SAFETY: it is a C string.
            panic!("{:?}", unsafe { CStr::from_ptr(message) });
        }
        call!(self, c"tj3Destroy"(handle => Handle) -> ());
    }

    /// Compresses 8-bit RGB with a `TJSAMP`, and returns the stream's length.
    pub fn compress(
        self,
        image: &Picture,
        quality: u8,
        subsampling: c_int,
        buffer: &mut [u8],
    ) -> usize {
        assert_eq!(image.bytes.len(), image.width as usize * image.height as usize * 3);
        let [width, height] = [image.width, image.height].map(u32::cast_signed);
        let (mut start, mut size) = (buffer.as_mut_ptr(), buffer.len());
        self.run(&[(QUALITY, quality.into()), (SUBSAMPLING, subsampling)], |handle| {
            call!(self, c"tj3Compress8"(
                handle => Handle, image.bytes.as_ptr() => *const u8, width => c_int, 0 => c_int, height => c_int,
                RGB => c_int, &mut start => &mut *mut u8, &mut size => &mut usize
            ) -> c_int)
        });
        size
    }

    /// Decompresses to RGB.
    ///
    /// # Safety
    /// `pixels` has room for the image.
    pub unsafe fn decompress(self, stream: &[u8], pixels: &mut [u8]) {
        self.run(&[], |handle| {
            call!(self, c"tj3Decompress8"(
                handle => Handle, stream.as_ptr() => *const u8, stream.len() => usize,
                pixels.as_mut_ptr() => *mut u8, 0 => c_int, RGB => c_int
            ) -> c_int)
        });
    }

    /// Transforms a stream, and returns the result's length.
    pub fn transform(self, stream: &[u8], transform: &Transform, buffer: &mut [u8]) -> usize {
        assert_eq!(transform.filter, [0; 2]);
        let (mut start, mut size) = (buffer.as_mut_ptr(), buffer.len());
        self.run(&[], |handle| {
            call!(self, c"tj3Transform"(
                handle => Handle, stream.as_ptr() => *const u8, stream.len() => usize, 1 => c_int,
                &mut start => &mut *mut u8, &mut size => &mut usize, transform => &Transform
            ) -> c_int)
        });
        size
    }
}
