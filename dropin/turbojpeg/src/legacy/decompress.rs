//! Header reading, decompression, and conversion of YUV planes to pixels.

use std::ffi::c_int;

use panjpeg::Result;
use panjpeg::internal::{Cause, Input};

use super::{ALIGN, YUV, format_of};
use crate::abi::{self, Depth, at_least, invalid};
use crate::decompress::scaled;
use crate::instance::{Handle, Instance, call};
use crate::parameters::Parameter;
use crate::pointer::{In, Length, Out};
use crate::rows::{Pixels, Yuv};

impl Instance {
    /// Opens an image at the largest scale that fits `width` and `height`. Zero means the image's full size.
    fn open_to_fit<'a>(
        &mut self,
        jpeg: In<'a, u8>,
        jpeg_size: Length,
        [width, height]: [c_int; 2],
        flags: c_int,
    ) -> Result<Input<'a>> {
        self.set_flags(flags);
        let mut input = jpeg.stream(jpeg_size)?;
        let full = self.open_image(&mut input)?;
        let given: [u32; 2] =
            [at_least(0, "the width", width)?, at_least(0, "the height", height)?];
        let limit = [0, 1].map(|axis| if given[axis] == 0 { full[axis] } else { given[axis] });
        let fits = |&scale: &u8| {
            scaled(full, scale).into_iter().zip(limit).all(|(side, limit)| side <= limit)
        };
        let scale =
            (1..=16).rev().find(fits).ok_or(invalid("no scale makes the image that small"))?;
        if !self.reader.frame()?.mode.is_dct() && scaled(full, scale) != full {
            return Err(Cause::Unsupported("scaling a lossless image").into());
        }
        self.scale = scale;
        self.crop = None;
        Ok(input)
    }
}

/// Reads a header, and stores the width, height, subsampling and colour space in as many `results` as exist.
fn read_header(handle: Handle, jpeg: In<u8>, jpeg_size: Length, results: &[Out<c_int>]) -> c_int {
    call(handle, "tjDecompressHeader3", |this| {
        results.iter().try_for_each(|result| result.check("result", 1).map(drop))?;
        let status = this.read_header(jpeg.stream(jpeg_size)?);
        let parameters =
            [Parameter::Width, Parameter::Height, Parameter::Subsampling, Parameter::ColorSpace];
        for (result, parameter) in results.iter().zip(parameters) {
            result.set(this.parameters[parameter]);
        }
        // A tables-only stream has no frame.
        status.and(this.reader.frame().map_or(Ok(()), |_| this.parameters.subsampling().map(drop)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDecompressHeader3(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    width: Out<c_int>,
    height: Out<c_int>,
    subsamp: Out<c_int>,
    color_space: Out<c_int>,
) -> c_int {
    read_header(handle, jpeg, jpeg_size, &[width, height, subsamp, color_space])
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDecompressHeader2(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    width: Out<c_int>,
    height: Out<c_int>,
    subsamp: Out<c_int>,
) -> c_int {
    read_header(handle, jpeg, jpeg_size, &[width, height, subsamp])
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDecompressHeader(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    width: Out<c_int>,
    height: Out<c_int>,
) -> c_int {
    read_header(handle, jpeg, jpeg_size, &[width, height])
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDecompress2(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    target: Out<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
    flags: c_int,
) -> c_int {
    call(handle, "tjDecompress2", |this| {
        let input = this.open_to_fit(jpeg, jpeg_size, [width, height], flags)?;
        this.decompress(input, Pixels::new(target, pitch, format, Depth::Eight)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDecompress(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    target: Out<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixel_size: c_int,
    flags: c_int,
) -> c_int {
    if flags & YUV != 0 {
        return tjDecompressToYUV(handle, jpeg, jpeg_size, target, flags);
    }
    let format = format_of(pixel_size, flags);
    tjDecompress2(handle, jpeg, jpeg_size, target, width, pitch, height, format, flags)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDecompressToYUVPlanes(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    planes: In<Out<u8>>,
    width: c_int,
    strides: In<c_int>,
    height: c_int,
    flags: c_int,
) -> c_int {
    call(handle, "tjDecompressToYUVPlanes", |this| {
        let input = this.open_to_fit(jpeg, jpeg_size, [width, height], flags)?;
        this.decompress_yuv(input, Yuv::Separate { planes, strides })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDecompressToYUV2(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    target: Out<u8>,
    width: c_int,
    align: c_int,
    height: c_int,
    flags: c_int,
) -> c_int {
    call(handle, "tjDecompressToYUV2", |this| {
        let input = this.open_to_fit(jpeg, jpeg_size, [width, height], flags)?;
        this.decompress_yuv(input, Yuv::Unified { start: target, align })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDecompressToYUV(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    target: Out<u8>,
    flags: c_int,
) -> c_int {
    tjDecompressToYUV2(handle, jpeg, jpeg_size, target, 0, ALIGN, 0, flags)
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDecodeYUV(
    handle: Handle,
    source: In<u8>,
    align: c_int,
    subsamp: c_int,
    target: Out<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
    flags: c_int,
) -> c_int {
    call(handle, "tjDecodeYUV", |this| {
        this.set_layout(subsamp, flags)?;
        let pixels = Pixels::new(target, pitch, format, Depth::Eight)?;
        let yuv = Yuv::Unified { start: source, align };
        this.decode_yuv(yuv, pixels, abi::size(width, height)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tjDecodeYUVPlanes(
    handle: Handle,
    planes: In<In<u8>>,
    strides: In<c_int>,
    subsamp: c_int,
    target: Out<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
    flags: c_int,
) -> c_int {
    call(handle, "tjDecodeYUVPlanes", |this| {
        this.set_layout(subsamp, flags)?;
        let pixels = Pixels::new(target, pitch, format, Depth::Eight)?;
        let yuv = Yuv::Separate { planes, strides };
        this.decode_yuv(yuv, pixels, abi::size(width, height)?)
    })
}
