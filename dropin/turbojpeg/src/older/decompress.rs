//! Reading headers, decompressing, and making pixels of YUV planes.

use std::ffi::{c_int, c_ulong};

use panjpeg::Result;
use panjpeg::internal::{Cause, Input, pointers};

use super::{ALIGN, YUV, format_of, length};
use crate::abi::{self, Depth, at_least, refusal};
use crate::decompress::scaled;
use crate::instance::{Instance, call};
use crate::parameters::Parameter;
use crate::reader::stream;
use crate::rows::{Pixels, Yuv};

impl Instance {
    /// Opens an image, at the greatest scale that fits a width and a height. Zero stands for the image's own.
    unsafe fn open_to_fit<'a>(
        &mut self,
        (start, size): (*const u8, c_ulong),
        [width, height]: [c_int; 2],
        flags: c_int,
    ) -> Result<Input<'a>> {
        self.set_flags(flags);
        let mut input = unsafe { stream(start, length(size))? };
        let own = self.open_image(&mut input)?;
        let given: [u32; 2] =
            [at_least(0, "the width", width)?, at_least(0, "the height", height)?];
        let room = [0, 1].map(|axis| if given[axis] == 0 { own[axis] } else { given[axis] });
        let fits =
            |&scale: &u8| scaled(own, scale).into_iter().zip(room).all(|(side, room)| side <= room);
        let scale =
            (1..=16).rev().find(fits).ok_or(refusal("no scale makes the image that small"))?;
        if !self.reader.frame()?.mode.is_dct() && scaled(own, scale) != own {
            return Err(Cause::Unsupported("scaling a lossless image").into());
        }
        self.scale = scale;
        self.crop = None;
        Ok(input)
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDecompressHeader3(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: c_ulong,
    width: *mut c_int,
    height: *mut c_int,
    jpegSubsamp: *mut c_int,
    jpegColorspace: *mut c_int,
) -> c_int {
    unsafe {
        call(handle, "tjDecompressHeader3", |this| {
            let facts = [
                (width, Parameter::Width),
                (height, Parameter::Height),
                (jpegSubsamp, Parameter::Subsampling),
                (jpegColorspace, Parameter::ColorSpace),
            ];
            facts
                .iter()
                .try_for_each(|&(place, _)| pointers::check("result", place, 1).map(drop))?;
            let read = this.read_header(stream(jpegBuf, length(jpegSize))?);
            for (place, parameter) in facts {
                place.write(this.parameters[parameter]);
            }
            // A stream of tables alone has no frame.
            read.and(
                this.reader.frame().map_or(Ok(()), |_| this.parameters.subsampling().map(drop)),
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDecompressHeader2(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: c_ulong,
    width: *mut c_int,
    height: *mut c_int,
    jpegSubsamp: *mut c_int,
) -> c_int {
    unsafe { tjDecompressHeader3(handle, jpegBuf, jpegSize, width, height, jpegSubsamp, &mut 0) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDecompressHeader(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: c_ulong,
    width: *mut c_int,
    height: *mut c_int,
) -> c_int {
    unsafe { tjDecompressHeader2(handle, jpegBuf, jpegSize, width, height, &mut 0) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDecompress2(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: c_ulong,
    dstBuf: *mut u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        call(handle, "tjDecompress2", |this| {
            let input = this.open_to_fit((jpegBuf, jpegSize), [width, height], flags)?;
            this.decompress(input, Pixels::new(dstBuf, pitch, pixelFormat, Depth::Eight)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDecompress(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: c_ulong,
    dstBuf: *mut u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelSize: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        if flags & YUV != 0 {
            return tjDecompressToYUV(handle, jpegBuf, jpegSize, dstBuf, flags);
        }
        let format = format_of(pixelSize, flags);
        tjDecompress2(handle, jpegBuf, jpegSize, dstBuf, width, pitch, height, format, flags)
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDecompressToYUVPlanes(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: c_ulong,
    dstPlanes: *mut *mut u8,
    width: c_int,
    strides: *mut c_int,
    height: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        call(handle, "tjDecompressToYUVPlanes", |this| {
            let input = this.open_to_fit((jpegBuf, jpegSize), [width, height], flags)?;
            this.decompress_yuv(input, Yuv::Separate { planes: dstPlanes.cast(), strides })
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDecompressToYUV2(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: c_ulong,
    dstBuf: *mut u8,
    width: c_int,
    align: c_int,
    height: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        call(handle, "tjDecompressToYUV2", |this| {
            let input = this.open_to_fit((jpegBuf, jpegSize), [width, height], flags)?;
            this.decompress_yuv(input, Yuv::Unified { start: dstBuf, align })
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDecompressToYUV(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: c_ulong,
    dstBuf: *mut u8,
    flags: c_int,
) -> c_int {
    unsafe { tjDecompressToYUV2(handle, jpegBuf, jpegSize, dstBuf, 0, ALIGN, 0, flags) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDecodeYUV(
    handle: *mut Instance,
    srcBuf: *const u8,
    align: c_int,
    subsamp: c_int,
    dstBuf: *mut u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        call(handle, "tjDecodeYUV", |this| {
            this.set_layout(subsamp, flags)?;
            let pixels = Pixels::new(dstBuf, pitch, pixelFormat, Depth::Eight)?;
            this.decode_yuv(
                Yuv::Unified { start: srcBuf, align },
                pixels,
                abi::size(width, height)?,
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tjDecodeYUVPlanes(
    handle: *mut Instance,
    srcPlanes: *mut *const u8,
    strides: *const c_int,
    subsamp: c_int,
    dstBuf: *mut u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
    flags: c_int,
) -> c_int {
    unsafe {
        call(handle, "tjDecodeYUVPlanes", |this| {
            this.set_layout(subsamp, flags)?;
            let pixels = Pixels::new(dstBuf, pitch, pixelFormat, Depth::Eight)?;
            this.decode_yuv(
                Yuv::Separate { planes: srcPlanes, strides },
                pixels,
                abi::size(width, height)?,
            )
        })
    }
}
