//! Compression, and conversion of pixels to YUV planes.

use std::ffi::c_int;

use panjpeg::Result;
use panjpeg::internal::in_range;

use super::utilities::tjBufSizeYUV;
use super::{ACCURATE_DCT, ALIGN, NO_REALLOC, YUV, format_of};
use crate::abi::{self, Depth};
use crate::destination::Destination;
use crate::instance::{Handle, Instance, call};
use crate::parameters::Parameter;
use crate::pointer::{In, Out};
use crate::rows::{Pixels, Yuv};
use crate::sizes::stream_bound;

impl Instance {
    /// Sets the coding parameters. Below quality 96 the fast DCT is used, unless `TJFLAG_ACCURATEDCT` is set.
    fn set_coding(&mut self, subsamp: c_int, quality: c_int, flags: c_int) -> Result<()> {
        self.set_layout(subsamp, flags)?;
        self.parameters[Parameter::Quality] = in_range("the quality", quality, 0, 100)?;
        self.parameters[Parameter::FastDct] = (quality < 96 && flags & ACCURATE_DCT == 0).into();
        Ok(())
    }

    /// Assumes that a buffer that may not grow has the size that `tjBufSize` returns.
    fn bounded<'a>(&self, size: [u32; 2], destination: Destination<'a>) -> Result<Destination<'a>> {
        Ok(destination.assuming(stream_bound(size, self.parameters.subsampling()?)?))
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn tjCompress2(
    handle: Handle,
    source: In<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
    jpeg: Out<*mut u8>,
    jpeg_size: Out<usize>,
    subsamp: c_int,
    quality: c_int,
    flags: c_int,
) -> c_int {
    call(handle, "tjCompress2", |this| {
        this.set_coding(subsamp, quality, flags)?;
        let pixels = Pixels::new(source, pitch, format, Depth::Eight)?;
        let size = abi::size(width, height)?;
        this.compress(pixels, size, this.bounded(size, Destination::new(jpeg, jpeg_size)?)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjCompress(
    handle: Handle,
    source: In<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixel_size: c_int,
    target: Out<u8>,
    jpeg_size: Out<usize>,
    subsamp: c_int,
    quality: c_int,
    flags: c_int,
) -> c_int {
    if flags & YUV != 0 {
        jpeg_size.set(tjBufSizeYUV(width, height, subsamp));
        return tjEncodeYUV(
            handle, source, width, pitch, height, pixel_size, target, subsamp, flags,
        );
    }
    call(handle, "tjCompress2", |this| {
        this.set_coding(subsamp, quality, flags | NO_REALLOC)?;
        let pixels = Pixels::new(source, pitch, format_of(pixel_size, flags), Depth::Eight)?;
        let size = abi::size(width, height)?;
        this.compress(pixels, size, this.bounded(size, Destination::fixed(target, jpeg_size)?)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjCompressFromYUV(
    handle: Handle,
    source: In<u8>,
    width: c_int,
    align: c_int,
    height: c_int,
    subsamp: c_int,
    jpeg: Out<*mut u8>,
    jpeg_size: Out<usize>,
    quality: c_int,
    flags: c_int,
) -> c_int {
    call(handle, "tjCompressFromYUV", |this| {
        this.set_coding(subsamp, quality, flags)?;
        let (yuv, size) = (Yuv::Unified { start: source, align }, abi::size(width, height)?);
        this.compress_yuv(yuv, size, this.bounded(size, Destination::new(jpeg, jpeg_size)?)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjCompressFromYUVPlanes(
    handle: Handle,
    planes: In<In<u8>>,
    width: c_int,
    strides: In<c_int>,
    height: c_int,
    subsamp: c_int,
    jpeg: Out<*mut u8>,
    jpeg_size: Out<usize>,
    quality: c_int,
    flags: c_int,
) -> c_int {
    call(handle, "tjCompressFromYUVPlanes", |this| {
        this.set_coding(subsamp, quality, flags)?;
        let (yuv, size) = (Yuv::Separate { planes, strides }, abi::size(width, height)?);
        this.compress_yuv(yuv, size, this.bounded(size, Destination::new(jpeg, jpeg_size)?)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjEncodeYUV3(
    handle: Handle,
    source: In<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
    target: Out<u8>,
    align: c_int,
    subsamp: c_int,
    flags: c_int,
) -> c_int {
    call(handle, "tjEncodeYUV3", |this| {
        this.set_layout(subsamp, flags)?;
        let pixels = Pixels::new(source, pitch, format, Depth::Eight)?;
        let yuv = Yuv::Unified { start: target, align };
        this.encode_yuv(pixels, yuv, abi::size(width, height)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjEncodeYUVPlanes(
    handle: Handle,
    source: In<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
    planes: In<Out<u8>>,
    strides: In<c_int>,
    subsamp: c_int,
    flags: c_int,
) -> c_int {
    call(handle, "tjEncodeYUVPlanes", |this| {
        this.set_layout(subsamp, flags)?;
        let pixels = Pixels::new(source, pitch, format, Depth::Eight)?;
        let yuv = Yuv::Separate { planes, strides };
        this.encode_yuv(pixels, yuv, abi::size(width, height)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjEncodeYUV2(
    handle: Handle,
    source: In<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
    target: Out<u8>,
    subsamp: c_int,
    flags: c_int,
) -> c_int {
    tjEncodeYUV3(handle, source, width, pitch, height, format, target, ALIGN, subsamp, flags)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjEncodeYUV(
    handle: Handle,
    source: In<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixel_size: c_int,
    target: Out<u8>,
    subsamp: c_int,
    flags: c_int,
) -> c_int {
    let format = format_of(pixel_size, flags);
    tjEncodeYUV2(handle, source, width, pitch, height, format, target, subsamp, flags)
}
