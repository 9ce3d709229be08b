//! Instances, errors, memory, sizes and image files.

use std::ffi::{c_char, c_int, c_ulong};
use std::ptr::null_mut;

use super::ALIGN;
use crate::abi::{self, Subsampling, tjscalingfactor};
use crate::decompress::tj3GetScalingFactors;
use crate::files::{tj3LoadImage8, tj3SaveImage8};
use crate::instance::{Instance, Role, call, tj3Alloc, tj3Destroy, tj3Free, tj3Init};
use crate::report::{attempt, tj3GetErrorCode, tj3GetErrorStr};
use crate::sizes::{
    stream_bound, tj3YUVBufSize, tj3YUVPlaneHeight, tj3YUVPlaneSize, tj3YUVPlaneWidth,
};

/// These functions report failure by -1, where the newer ones give zero.
fn size_or_failure(size: usize) -> c_ulong {
    if size == 0 { c_ulong::MAX } else { size as c_ulong }
}

fn side_or_failure(side: c_int) -> c_int {
    if side == 0 { -1 } else { side }
}

/// Runs a call on an instance that lasts only as long.
fn with_flags<T>(flags: c_int, failure: T, work: impl FnOnce(*mut Instance) -> T) -> T {
    let handle = tjInitTransform();
    // SAFETY: the instance is new, and nothing else has it.
    unsafe {
        let Some(this) = handle.as_mut() else { return failure };
        this.set_flags(flags);
        let result = work(handle);
        tj3Destroy(handle);
        result
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn tjInitCompress() -> *mut Instance {
    tj3Init(Role::Compress as c_int)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjInitDecompress() -> *mut Instance {
    tj3Init(Role::Decompress as c_int)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjInitTransform() -> *mut Instance {
    tj3Init(Role::Transform as c_int)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDestroy(handle: *mut Instance) -> c_int {
    unsafe {
        let status = call(handle, "tjDestroy", |_| Ok(()));
        tj3Destroy(handle);
        status
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn tjGetErrorStr() -> *mut c_char {
    unsafe { tj3GetErrorStr(null_mut()) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjGetErrorStr2(handle: *mut Instance) -> *mut c_char {
    unsafe { tj3GetErrorStr(handle) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjGetErrorCode(handle: *mut Instance) -> c_int {
    unsafe { tj3GetErrorCode(handle) }
}

#[unsafe(no_mangle)]
pub extern "C" fn tjAlloc(bytes: c_int) -> *mut u8 {
    usize::try_from(bytes).map_or(null_mut(), |bytes| tj3Alloc(bytes).cast())
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjFree(buffer: *mut u8) {
    unsafe {
        tj3Free(buffer.cast());
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjGetScalingFactors(count: *mut c_int) -> *mut tjscalingfactor {
    unsafe { tj3GetScalingFactors(count) }
}

#[unsafe(no_mangle)]
pub extern "C" fn tjBufSize(width: c_int, height: c_int, jpegSubsamp: c_int) -> c_ulong {
    let bound = || stream_bound(abi::size(width, height)?, Subsampling::new(jpegSubsamp)?);
    size_or_failure(attempt("tjBufSize", bound).unwrap_or(0))
}

/// Room for any subsampling of the first version, whose largest MCU has 16 x 16 pixels.
#[unsafe(no_mangle)]
pub extern "C" fn TJBUFSIZE(width: c_int, height: c_int) -> c_ulong {
    let bound = || {
        stream_bound(
            abi::size(width, height)?.map(|side| side.next_multiple_of(16)),
            Subsampling::NONE,
        )
    };
    size_or_failure(attempt("TJBUFSIZE", bound).unwrap_or(0))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjBufSizeYUV2(
    width: c_int,
    align: c_int,
    height: c_int,
    subsamp: c_int,
) -> c_ulong {
    size_or_failure(tj3YUVBufSize(width, align, height, subsamp))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjBufSizeYUV(width: c_int, height: c_int, subsamp: c_int) -> c_ulong {
    tjBufSizeYUV2(width, ALIGN, height, subsamp)
}

#[unsafe(no_mangle)]
pub extern "C" fn TJBUFSIZEYUV(width: c_int, height: c_int, subsamp: c_int) -> c_ulong {
    tjBufSizeYUV2(width, ALIGN, height, subsamp)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjPlaneSizeYUV(
    componentID: c_int,
    width: c_int,
    stride: c_int,
    height: c_int,
    subsamp: c_int,
) -> c_ulong {
    size_or_failure(tj3YUVPlaneSize(componentID, width, stride, height, subsamp))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjPlaneWidth(componentID: c_int, width: c_int, subsamp: c_int) -> c_int {
    side_or_failure(tj3YUVPlaneWidth(componentID, width, subsamp))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjPlaneHeight(componentID: c_int, height: c_int, subsamp: c_int) -> c_int {
    side_or_failure(tj3YUVPlaneHeight(componentID, height, subsamp))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjLoadImage(
    filename: *const c_char,
    width: *mut c_int,
    align: c_int,
    height: *mut c_int,
    pixelFormat: *mut c_int,
    flags: c_int,
) -> *mut u8 {
    unsafe {
        with_flags(flags, null_mut(), |handle| {
            tj3LoadImage8(handle, filename, width, align, height, pixelFormat)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjSaveImage(
    filename: *const c_char,
    buffer: *mut u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        with_flags(flags, -1, |handle| {
            tj3SaveImage8(handle, filename, buffer, width, pitch, height, pixelFormat)
        })
    }
}
