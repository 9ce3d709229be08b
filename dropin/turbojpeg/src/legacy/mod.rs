//! The API from before `TurboJPEG` 3. Each function sets parameters from its arguments, then runs the version 3 code.

mod compress;
mod decompress;
mod utilities;

use std::ffi::{c_int, c_ulong};

use panjpeg::Result;

use crate::abi::{Transform, format};
use crate::instance::{Call, Handle, Instance};
use crate::parameters::Parameter;
use crate::pointer::{In, Length, Out};
use crate::transform::Batch;

// The header's `unsigned long` sizes are declared as `usize` here.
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

/// Returns the `TJPF` for a pixel size in bytes and the version 1.0 flags.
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
pub extern "C-unwind" fn tjTransform(
    mut handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    count: Length<c_int>,
    buffers: Out<*mut u8>,
    sizes: Out<usize>,
    transforms: In<Transform>,
    flags: c_int,
) -> c_int {
    if let Some(this) = handle.get() {
        this.set_flags(flags);
    }
    let batch = Batch { jpeg, jpeg_size, count, buffers, sizes, transforms, is_legacy: true };
    batch.run(Call::begin(handle, "tjTransform"))
}
