//! Compressing, and making YUV planes.

use std::ffi::{c_int, c_ulong};

use panjpeg::Result;
use panjpeg::internal::{in_range, pointers};

use super::utilities::tjBufSizeYUV;
use super::{ACCURATE_DCT, ALIGN, NO_REALLOC, YUV, format_of};
use crate::abi::{self, Depth};
use crate::destination::Destination;
use crate::instance::{Instance, call};
use crate::parameters::Parameter;
use crate::rows::{Pixels, Yuv};
use crate::sizes::stream_bound;

impl Instance {
    /// These functions use the fast DCT below quality 96, unless they are told not to.
    fn set_coding(&mut self, subsamp: c_int, quality: c_int, flags: c_int) -> Result<()> {
        self.set_layout(subsamp, flags)?;
        self.parameters[Parameter::Quality] = in_range("the quality", quality, 0, 100)?;
        self.parameters[Parameter::FastDct] = (quality < 96 && flags & ACCURATE_DCT == 0).into();
        Ok(())
    }

    /// These functions take a buffer that may not grow to be as large as `tjBufSize` says.
    unsafe fn destination(
        &self,
        size: [u32; 2],
        address: *mut *mut u8,
        length: *mut c_ulong,
    ) -> Result<Destination> {
        let bound = stream_bound(size, self.parameters.subsampling()?)?;
        Ok(unsafe { Destination::new(address, length.cast())? }.assuming(bound))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjCompress2(
    handle: *mut Instance,
    srcBuf: *const u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
    jpegBuf: *mut *mut u8,
    jpegSize: *mut c_ulong,
    jpegSubsamp: c_int,
    jpegQual: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        call(handle, "tjCompress2", |this| {
            this.set_coding(jpegSubsamp, jpegQual, flags)?;
            let (pixels, size) =
                (Pixels::new(srcBuf, pitch, pixelFormat, Depth::Eight)?, abi::size(width, height)?);
            this.compress(pixels, size, this.destination(size, jpegBuf, jpegSize)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjCompress(
    handle: *mut Instance,
    srcBuf: *mut u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelSize: c_int,
    mut dstBuf: *mut u8,
    compressedSize: *mut c_ulong,
    jpegSubsamp: c_int,
    jpegQual: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        if flags & YUV != 0 {
            pointers::offer(compressedSize, tjBufSizeYUV(width, height, jpegSubsamp));
            return tjEncodeYUV(
                handle,
                srcBuf,
                width,
                pitch,
                height,
                pixelSize,
                dstBuf,
                jpegSubsamp,
                flags,
            );
        }
        let (format, flags) = (format_of(pixelSize, flags), flags | NO_REALLOC);
        tjCompress2(
            handle,
            srcBuf,
            width,
            pitch,
            height,
            format,
            &raw mut dstBuf,
            compressedSize,
            jpegSubsamp,
            jpegQual,
            flags,
        )
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjCompressFromYUV(
    handle: *mut Instance,
    srcBuf: *const u8,
    width: c_int,
    align: c_int,
    height: c_int,
    subsamp: c_int,
    jpegBuf: *mut *mut u8,
    jpegSize: *mut c_ulong,
    jpegQual: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        call(handle, "tjCompressFromYUV", |this| {
            this.set_coding(subsamp, jpegQual, flags)?;
            let (yuv, size) = (Yuv::Unified { start: srcBuf, align }, abi::size(width, height)?);
            this.compress_yuv(yuv, size, this.destination(size, jpegBuf, jpegSize)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjCompressFromYUVPlanes(
    handle: *mut Instance,
    srcPlanes: *mut *const u8,
    width: c_int,
    strides: *const c_int,
    height: c_int,
    subsamp: c_int,
    jpegBuf: *mut *mut u8,
    jpegSize: *mut c_ulong,
    jpegQual: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        call(handle, "tjCompressFromYUVPlanes", |this| {
            this.set_coding(subsamp, jpegQual, flags)?;
            let (yuv, size) =
                (Yuv::Separate { planes: srcPlanes, strides }, abi::size(width, height)?);
            this.compress_yuv(yuv, size, this.destination(size, jpegBuf, jpegSize)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjEncodeYUV3(
    handle: *mut Instance,
    srcBuf: *const u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
    dstBuf: *mut u8,
    align: c_int,
    subsamp: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        call(handle, "tjEncodeYUV3", |this| {
            this.set_layout(subsamp, flags)?;
            let pixels = Pixels::new(srcBuf, pitch, pixelFormat, Depth::Eight)?;
            this.encode_yuv(
                pixels,
                Yuv::Unified { start: dstBuf, align },
                abi::size(width, height)?,
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjEncodeYUVPlanes(
    handle: *mut Instance,
    srcBuf: *const u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
    dstPlanes: *mut *mut u8,
    strides: *mut c_int,
    subsamp: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        call(handle, "tjEncodeYUVPlanes", |this| {
            this.set_layout(subsamp, flags)?;
            let pixels = Pixels::new(srcBuf, pitch, pixelFormat, Depth::Eight)?;
            this.encode_yuv(
                pixels,
                Yuv::Separate { planes: dstPlanes.cast(), strides },
                abi::size(width, height)?,
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjEncodeYUV2(
    handle: *mut Instance,
    srcBuf: *mut u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
    dstBuf: *mut u8,
    subsamp: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        tjEncodeYUV3(
            handle,
            srcBuf,
            width,
            pitch,
            height,
            pixelFormat,
            dstBuf,
            ALIGN,
            subsamp,
            flags,
        )
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjEncodeYUV(
    handle: *mut Instance,
    srcBuf: *mut u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelSize: c_int,
    dstBuf: *mut u8,
    subsamp: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        let format = format_of(pixelSize, flags);
        tjEncodeYUV2(handle, srcBuf, width, pitch, height, format, dstBuf, subsamp, flags)
    }
}
