//! Between pixels and YUV planes, by the cores' colour conversion and resampling alone.

use std::ffi::c_int;

use arrayvec::ArrayVec;
use panjpeg::internal::{
    Budget, Cause, Frame, Layout, OutputParams, PixelReader, PixelWriter, Plane, PlaneShape,
};
use panjpeg::{ColorSpace, Component, Limits, PixelFormat, Result, Sampling};

use crate::abi::{self, Depth};
use crate::instance::{Instance, Role, call};
use crate::rows::{Pixels, Rows, Yuv};

/// Both ends of a conversion, and planes that hold one row of chrominance with its luminance.
struct Conversion {
    frame: Frame,
    color_space: ColorSpace,
    pixels: Rows,
    yuv: ArrayVec<Rows, 3>,
    planes: ArrayVec<Plane, 3>,
    budget: Budget,
}

impl Conversion {
    unsafe fn new(this: &Instance, pixels: Pixels, yuv: Yuv, size: [u32; 2]) -> Result<Self> {
        if pixels.format == PixelFormat::Cmyk {
            return Err(Cause::Unsupported("converting between CMYK and YUV").into());
        }
        let subsampling = this.parameters.subsampling()?;
        let mut frame = Frame { precision: 8, width: size[0], height: size[1], ..Frame::default() };
        let samplings = [subsampling.luminance()?, Sampling::ONE, Sampling::ONE];
        let components = samplings.map(|sampling| Component { id: 0, sampling, quant_table: 0 });
        frame.components.extend(components.into_iter().take(subsampling.planes()));

        let (mut planes, mut budget) = (ArrayVec::new(), Budget::new(Limits::NONE));
        for (index, Component { sampling, .. }) in frame.components.iter().enumerate() {
            let (mut plane, (width, height)) = (Plane::default(), frame.component_size(index));
            let padded_width = frame.mcu_columns() * sampling.horizontal() * frame.unit_size();
            let held_rows = sampling.vertical();
            plane.reshape(
                PlaneShape { width, height, padded_width, held_rows, sample_bytes: 1 },
                &mut budget,
            )?;
            planes.push(plane);
        }
        Ok(Self {
            frame,
            color_space: if subsampling.is_gray { ColorSpace::Gray } else { ColorSpace::YCbCr },
            pixels: pixels.rows(size, &this.parameters)?,
            yuv: unsafe { yuv.planes(size, subsampling)? },
            planes,
            budget,
        })
    }
}

impl Instance {
    pub unsafe fn encode_yuv(&self, from: Pixels, to: Yuv, size: [u32; 2]) -> Result<()> {
        self.expect(Role::Compress)?;
        let Conversion { frame, color_space, pixels, mut yuv, mut planes, mut budget } =
            unsafe { Conversion::new(self, from, to, size)? };
        let (mut reader, tall) = (PixelReader::default(), frame.max_sampling().vertical());
        reader.start(&frame, (from.format, color_space), 0, &mut budget)?;
        for group in 0..pixels.height.div_ceil(tall) {
            for y in group * tall..(group + 1) * tall {
                reader.read_row(
                    self.encoder.simd,
                    pixels.row(y.min(pixels.height - 1)),
                    y,
                    &mut planes,
                );
            }
            for (plane, target) in planes.iter().zip(&mut yuv) {
                let (held, width) = (plane.shape().held_rows, target.row_bytes);
                for y in group * held..(group + 1) * held {
                    target.row_mut(y).copy_from_slice(&plane.row(y)[..width]);
                }
            }
        }
        Ok(())
    }

    pub unsafe fn decode_yuv(&self, from: Yuv, to: Pixels, size: [u32; 2]) -> Result<()> {
        self.expect(Role::Decompress)?;
        let Conversion { frame, color_space, mut pixels, yuv, mut planes, mut budget } =
            unsafe { Conversion::new(self, to, from, size)? };
        let format = Some(to.format);
        let params =
            OutputParams { format, color_space, triangle_filter: false, ..OutputParams::default() };
        let (mut writer, tall) = (PixelWriter::default(), frame.max_sampling().vertical());
        writer.start(&frame, &Layout::new(&frame, params)?, &mut budget)?;
        for group in 0..pixels.height.div_ceil(tall) {
            for (plane, source) in planes.iter_mut().zip(&yuv) {
                let held = plane.shape().held_rows;
                for y in group * held..(group + 1) * held {
                    plane.row_mut(y)[..source.row_bytes].copy_from_slice(source.row(y));
                }
            }
            for y in group * tall..pixels.height.min((group + 1) * tall) {
                writer.write_row(self.reader.core.context().simd, &planes, y, pixels.row_mut(y));
            }
        }
        Ok(())
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3EncodeYUVPlanes8(
    handle: *mut Instance,
    srcBuf: *const u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
    dstPlanes: *mut *mut u8,
    strides: *mut c_int,
) -> c_int {
    let yuv = Yuv::Separate { planes: dstPlanes.cast(), strides };
    unsafe {
        call(handle, "tj3EncodeYUVPlanes8", |this| {
            let pixels = Pixels::new(srcBuf, pitch, pixelFormat, Depth::Eight)?;
            this.encode_yuv(pixels, yuv, abi::size(width, height)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3EncodeYUV8(
    handle: *mut Instance,
    srcBuf: *const u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
    dstBuf: *mut u8,
    align: c_int,
) -> c_int {
    unsafe {
        call(handle, "tj3EncodeYUV8", |this| {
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
pub unsafe extern "C" fn tj3DecodeYUVPlanes8(
    handle: *mut Instance,
    srcPlanes: *const *const u8,
    strides: *const c_int,
    dstBuf: *mut u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
) -> c_int {
    unsafe {
        call(handle, "tj3DecodeYUVPlanes8", |this| {
            let pixels = Pixels::new(dstBuf, pitch, pixelFormat, Depth::Eight)?;
            this.decode_yuv(
                Yuv::Separate { planes: srcPlanes, strides },
                pixels,
                abi::size(width, height)?,
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3DecodeYUV8(
    handle: *mut Instance,
    srcBuf: *const u8,
    align: c_int,
    dstBuf: *mut u8,
    width: c_int,
    pitch: c_int,
    height: c_int,
    pixelFormat: c_int,
) -> c_int {
    unsafe {
        call(handle, "tj3DecodeYUV8", |this| {
            let pixels = Pixels::new(dstBuf, pitch, pixelFormat, Depth::Eight)?;
            this.decode_yuv(
                Yuv::Unified { start: srcBuf, align },
                pixels,
                abi::size(width, height)?,
            )
        })
    }
}
