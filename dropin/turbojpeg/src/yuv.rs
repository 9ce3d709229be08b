//! Conversion between pixels and YUV planes: colour conversion and resampling, without the DCT.

use std::ffi::c_int;

use arrayvec::ArrayVec;
use panjpeg::internal::{
    Budget, Cause, Frame, Layout, OutputParams, PixelReader, PixelWriter, Plane, PlaneShape,
};
use panjpeg::{ColorSpace, Component, Limits, PixelFormat, Result, Sampling};

use crate::abi::{self, Depth, Role};
use crate::instance::{Handle, Instance, call};
use crate::pointer::{In, Out, READ, WRITE};
use crate::rows::{Pixels, Yuv};

/// The frame of a conversion, and planes for one row group: a chrominance row and its luminance rows.
struct Conversion {
    frame: Frame,
    color_space: ColorSpace,

    planes: ArrayVec<Plane, 3>,
    budget: Budget,
}

impl Conversion {
    fn new(this: &Instance, format: PixelFormat, size: [u32; 2]) -> Result<Self> {
        if format == PixelFormat::Cmyk {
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
            let shape = PlaneShape { width, height, padded_width, held_rows, sample_bytes: 1 };
            plane.reshape(shape, &mut budget)?;
            planes.push(plane);
        }
        let color_space = if subsampling.is_gray { ColorSpace::Gray } else { ColorSpace::YCbCr };
        Ok(Self { frame, color_space, planes, budget })
    }
}

impl Instance {
    pub fn encode_yuv(&self, from: Pixels<READ>, to: Yuv<WRITE>, size: [u32; 2]) -> Result<()> {
        self.expect(Role::Compress)?;
        let format = from.format;
        let Conversion { frame, color_space, planes, budget } =
            &mut Conversion::new(self, format, size)?;
        let pixels = from.rows(size, &self.parameters)?;
        let mut yuv = to.planes(size, self.parameters.subsampling()?)?;
        let (mut reader, group_rows) = (PixelReader::default(), frame.max_sampling().vertical());
        reader.start(frame, format, *color_space, 0, budget)?;
        for group in 0..pixels.height().div_ceil(group_rows) {
            for y in group * group_rows..(group + 1) * group_rows {
                let row = pixels.row(y.min(pixels.height() - 1));
                reader.read_row(self.encoder.simd, row, y, planes);
            }
            for (plane, target) in planes.iter().zip(&mut yuv) {
                let held = plane.shape().held_rows;
                for y in group * held..(group + 1) * held {
                    let row = target.row_mut(y);
                    row.copy_from_slice(&plane.row(y)[..row.len()]);
                }
            }
        }
        Ok(())
    }

    pub fn decode_yuv(&self, from: Yuv<READ>, to: Pixels<WRITE>, size: [u32; 2]) -> Result<()> {
        self.expect(Role::Decompress)?;
        let Conversion { frame, color_space, planes, budget } =
            &mut Conversion::new(self, to.format, size)?;
        let (format, color_space) = (Some(to.format), *color_space);
        let mut pixels = to.rows(size, &self.parameters)?;
        let yuv = from.planes(size, self.parameters.subsampling()?)?;
        let params =
            OutputParams { format, color_space, triangle_filter: false, ..OutputParams::default() };
        let (mut writer, group_rows) = (PixelWriter::default(), frame.max_sampling().vertical());
        writer.start(frame, &Layout::new(frame, params)?, budget)?;
        for group in 0..pixels.height().div_ceil(group_rows) {
            for (plane, source) in planes.iter_mut().zip(&yuv) {
                let held = plane.shape().held_rows;
                for y in group * held..(group + 1) * held {
                    let row = source.row(y);
                    plane.row_mut(y)[..row.len()].copy_from_slice(row);
                }
            }
            for y in group * group_rows..pixels.height().min((group + 1) * group_rows) {
                writer.write_row(self.reader.core.context().simd, planes, y, pixels.row_mut(y));
            }
        }
        Ok(())
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3EncodeYUVPlanes8(
    handle: Handle,
    source: In<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
    planes: In<Out<u8>>,
    strides: In<c_int>,
) -> c_int {
    let yuv = Yuv::Separate { planes, strides };
    call(handle, "tj3EncodeYUVPlanes8", |this| {
        let pixels = Pixels::new(source, pitch, format, Depth::Eight)?;
        this.encode_yuv(pixels, yuv, abi::size(width, height)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3EncodeYUV8(
    handle: Handle,
    source: In<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
    target: Out<u8>,
    align: c_int,
) -> c_int {
    call(handle, "tj3EncodeYUV8", |this| {
        let pixels = Pixels::new(source, pitch, format, Depth::Eight)?;
        let yuv = Yuv::Unified { start: target, align };
        this.encode_yuv(pixels, yuv, abi::size(width, height)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3DecodeYUVPlanes8(
    handle: Handle,
    planes: In<In<u8>>,
    strides: In<c_int>,
    target: Out<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
) -> c_int {
    call(handle, "tj3DecodeYUVPlanes8", |this| {
        let pixels = Pixels::new(target, pitch, format, Depth::Eight)?;
        let yuv = Yuv::Separate { planes, strides };
        this.decode_yuv(yuv, pixels, abi::size(width, height)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3DecodeYUV8(
    handle: Handle,
    source: In<u8>,
    align: c_int,
    target: Out<u8>,
    width: c_int,
    pitch: c_int,
    height: c_int,
    format: c_int,
) -> c_int {
    call(handle, "tj3DecodeYUV8", |this| {
        let pixels = Pixels::new(target, pitch, format, Depth::Eight)?;
        let yuv = Yuv::Unified { start: source, align };
        this.decode_yuv(yuv, pixels, abi::size(width, height)?)
    })
}
