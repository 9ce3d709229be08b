//! The functions from before `TurboJPEG` 3. Each turns its arguments into parameters, and does what a newer one does.

mod compress;
mod decompress;
mod utilities;

use std::ffi::{c_int, c_ulong};

use panjpeg::Result;

use crate::abi::{format, tjtransform};
use crate::instance::{Call, Instance};
use crate::parameters::Parameter;
use crate::transform::Job;

// Sizes are passed on in place.
const _: () = assert!(size_of::<c_ulong>() == size_of::<usize>());

const BGR: c_int = 1;
const BOTTOM_UP: c_int = 2;
const ALPHA_FIRST: c_int = 64;
const FAST_UPSAMPLE: c_int = 256;
const YUV: c_int = 512;
const NO_REALLOC: c_int = 1024;
const FAST_DCT: c_int = 2048;
const ACCURATE_DCT: c_int = 4096;
const STOP_ON_WARNING: c_int = 8192;
const PROGRESSIVE: c_int = 16384;
const LIMIT_SCANS: c_int = 32768;

/// The row alignment of the functions that do not take one.
const ALIGN: c_int = 4;

impl Instance {
    fn set_flags(&mut self, flags: c_int) {
        for (flag, parameter) in [
            (BOTTOM_UP, Parameter::BottomUp),
            (FAST_UPSAMPLE, Parameter::FastUpsample),
            (NO_REALLOC, Parameter::NoRealloc),
            (FAST_DCT, Parameter::FastDct),
            (STOP_ON_WARNING, Parameter::StopOnWarning),
            (PROGRESSIVE, Parameter::Progressive),
        ] {
            self.parameters[parameter] = (flags & flag != 0).into();
        }
        if flags & LIMIT_SCANS != 0 {
            self.parameters[Parameter::ScanLimit] = 500;
        }
    }

    fn set_layout(&mut self, subsamp: c_int, flags: c_int) -> Result<()> {
        self.set_flags(flags);
        self.parameters.set(Parameter::Subsampling, subsamp)
    }
}

/// The `TJPF` that a pixel's size and the first version's flags stand for.
fn format_of(pixel_size: c_int, flags: c_int) -> c_int {
    match (pixel_size, flags & BGR != 0, flags & ALPHA_FIRST != 0) {
        (1, ..) => format::GRAY,
        (3, false, _) => format::RGB,
        (3, true, _) => format::BGR,
        (4, false, false) => format::RGBX,
        (4, true, false) => format::BGRX,
        (4, false, true) => format::XRGB,
        (4, true, true) => format::XBGR,
        _ => format::UNKNOWN,
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn tjTransform(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: c_ulong,
    n: c_int,
    dstBufs: *mut *mut u8,
    dstSizes: *mut c_ulong,
    transforms: *mut tjtransform,
    flags: c_int,
) -> c_int {
    if let Some(this) = unsafe { handle.as_mut() } {
        this.set_flags(flags);
    }
    let (stream, sizes) = ((jpegBuf, length(jpegSize)), dstSizes.cast());
    let job = Job { stream, count: n, buffers: dstBufs, sizes, transforms, assumes_room: true };
    unsafe { job.run(Call::begin(handle, "tjTransform")) }
}

fn length(size: c_ulong) -> usize {
    usize::try_from(size).unwrap_or(usize::MAX)
}
