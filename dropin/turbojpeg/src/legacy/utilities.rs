//! Instances, errors, memory, sizes and image files.

use std::ffi::{c_char, c_int, c_void};
use std::ptr::null_mut;

use super::ALIGN;
use crate::abi::{self, Role, ScalingFactor, Subsampling};
use crate::decompress::tj3GetScalingFactors;
use crate::destination::{tj3Alloc, tj3Free};
use crate::files::{tj3LoadImage8, tj3SaveImage8};
use crate::instance::{Handle, Instance, call, tj3GetErrorCode, tj3GetErrorStr, tj3Init};
use crate::pointer::{FileName, In, Out};
use crate::report::attempt;
use crate::sizes::{
    stream_bound, tj3YUVBufSize, tj3YUVPlaneHeight, tj3YUVPlaneSize, tj3YUVPlaneWidth,
};

/// Converts the failure value of the version 3 size functions, zero, to -1.
fn size_or_failure(size: usize) -> usize {
    if size == 0 { usize::MAX } else { size }
}

fn side_or_failure(side: c_int) -> c_int {
    if side == 0 { -1 } else { side }
}

/// Runs `work` on a temporary instance that has these flags.
fn with_flags<T>(flags: c_int, failure: T, work: impl FnOnce(Handle) -> T) -> T {
    let Some(mut instance) = tjInitTransform() else { return failure };
    instance.set_flags(flags);
    work(Handle::new(Some(&mut instance)))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjInitCompress() -> Option<Box<Instance>> {
    tj3Init(Role::Compress as c_int)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjInitDecompress() -> Option<Box<Instance>> {
    tj3Init(Role::Decompress as c_int)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjInitTransform() -> Option<Box<Instance>> {
    tj3Init(Role::Transform as c_int)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDestroy(mut instance: Option<Box<Instance>>) -> c_int {
    call(Handle::new(instance.as_deref_mut()), "tjDestroy", |_| Ok(()))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjGetErrorStr() -> *mut c_char {
    tj3GetErrorStr(Handle::new(None))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjGetErrorStr2(handle: Handle) -> *mut c_char {
    tj3GetErrorStr(handle)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjGetErrorCode(handle: Handle) -> c_int {
    tj3GetErrorCode(handle)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjAlloc(bytes: c_int) -> *mut u8 {
    usize::try_from(bytes).map_or(null_mut(), |bytes| tj3Alloc(bytes).cast())
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjFree(buffer: *mut c_void) {
    // SAFETY: both functions require the same of `buffer`.
    unsafe { tj3Free(buffer) }
}

#[unsafe(no_mangle)]
pub extern "C" fn tjGetScalingFactors(count: Out<c_int>) -> *mut ScalingFactor {
    tj3GetScalingFactors(count)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjBufSize(width: c_int, height: c_int, subsamp: c_int) -> usize {
    let bound = || stream_bound(abi::size(width, height)?, Subsampling::new(subsamp)?);
    size_or_failure(attempt("tjBufSize", bound).unwrap_or(0))
}

/// Returns a size that suffices for any subsampling of version 1.0, whose largest MCU is 16 x 16 pixels.
#[unsafe(no_mangle)]
pub extern "C" fn TJBUFSIZE(width: c_int, height: c_int) -> usize {
    let padded = |size: [u32; 2]| size.map(|side| side.next_multiple_of(16));
    let bound = || stream_bound(padded(abi::size(width, height)?), Subsampling::NONE);
    size_or_failure(attempt("TJBUFSIZE", bound).unwrap_or(0))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjBufSizeYUV2(
    width: c_int,
    align: c_int,
    height: c_int,
    subsamp: c_int,
) -> usize {
    size_or_failure(tj3YUVBufSize(width, align, height, subsamp))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjBufSizeYUV(width: c_int, height: c_int, subsamp: c_int) -> usize {
    tjBufSizeYUV2(width, ALIGN, height, subsamp)
}

#[unsafe(no_mangle)]
pub extern "C" fn TJBUFSIZEYUV(width: c_int, height: c_int, subsamp: c_int) -> usize {
    tjBufSizeYUV2(width, ALIGN, height, subsamp)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjPlaneSizeYUV(
    component: c_int,
    width: c_int,
    stride: c_int,
    height: c_int,
    subsamp: c_int,
) -> usize {
    size_or_failure(tj3YUVPlaneSize(component, width, stride, height, subsamp))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjPlaneWidth(component: c_int, width: c_int, subsamp: c_int) -> c_int {
    side_or_failure(tj3YUVPlaneWidth(component, width, subsamp))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjPlaneHeight(component: c_int, height: c_int, subsamp: c_int) -> c_int {
    side_or_failure(tj3YUVPlaneHeight(component, height, subsamp))
}

#[unsafe(no_mangle)]
pub extern "C" fn tjLoadImage(
    filename: FileName,
    width: Out<c_int>,
    align: c_int,
    height: Out<c_int>,
    format: Out<c_int>,
    flags: c_int,
) -> *mut u8 {
    with_flags(flags, null_mut(), |handle| {
        tj3LoadImage8(handle, filename, width, align, height, format)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjSaveImage(
    filename: FileName,
    buffer: In<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
    flags: c_int,
) -> c_int {
    with_flags(flags, -1, |handle| {
        tj3SaveImage8(handle, filename, buffer, width, pitch, height, format)
    })
}
