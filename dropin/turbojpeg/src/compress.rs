//! Compression of pixels or YUV planes.

use std::ffi::c_int;

use panjpeg::internal::{Budget, InputKind, Output, icc_segments, marker};
use panjpeg::{
    Adobe, ColorSpace, DensityUnit, EncodeOptions, Jfif, Limits, Mode, PixelFormat, Result,
    Sampling, Shape,
};

use crate::abi::{self, COLOR_SPACES, Depth, Role, invalid, numbered};
use crate::destination::Destination;
use crate::instance::{Handle, Instance, call};
use crate::parameters::{Parameter, Parameters};
use crate::pointer::{In, Length, Out, READ};
use crate::rows::{Pixels, Yuv};

/// The marker of the segments that hold an ICC profile.
pub const ICC_MARKER: u8 = marker::APP0 + 2;

impl Parameters {
    /// Returns the options for a DCT stream that do not depend on the image.
    pub fn coding(&self) -> EncodeOptions {
        let mut options = EncodeOptions::default();
        if self.is_on(Parameter::Progressive) {
            options.mode = Mode::Progressive;
        }
        options.optimize = self.is_on(Parameter::Optimize);
        options.arithmetic = self.is_on(Parameter::Arithmetic);
        options.restart = self.restart();
        options.sampling = Some(Sampling::ONE);
        options
    }

    fn lossless_coding(&self) -> EncodeOptions {
        let mut options = EncodeOptions::default();
        options.mode = Mode::Lossless;
        options.restart = self.restart();
        options.predictor = self.unsigned(Parameter::Predictor);
        options.point_transform = self.unsigned(Parameter::PointTransform);
        options
    }

    /// Chooses the colour space of a DCT stream from the subsampling and the pixel format.
    fn default_color_space(&self, format: PixelFormat) -> Result<ColorSpace> {
        Ok(match (self.subsampling()?.is_gray, format) {
            (true, _) => ColorSpace::Gray,
            (_, PixelFormat::Cmyk) => ColorSpace::Ycck,
            _ => ColorSpace::YCbCr,
        })
    }

    fn jfif(&self) -> Jfif {
        let units = [DensityUnit::None, DensityUnit::Inch, DensityUnit::Centimeter];
        let unit = numbered("the unit", &units, self[Parameter::DensityUnit]).unwrap_or_default();
        let density = [Parameter::XDensity, Parameter::YDensity].map(|axis| self.unsigned(axis));
        Jfif { unit, density, ..Jfif::default() }
    }
}

/// Writes the JFIF or Adobe segment that identifies the colour space, and returns its marker.
pub fn write_color_segment(
    color_space: ColorSpace,
    jfif: Option<Jfif>,
    output: &mut Output,
) -> Result<Option<u8>> {
    let (marker, payload): (u8, &[u8]) = match (color_space, jfif) {
        (ColorSpace::Gray | ColorSpace::YCbCr, Some(jfif)) => (Jfif::MARKER, &jfif.payload()),
        (ColorSpace::Gray | ColorSpace::YCbCr | ColorSpace::Unknown, _) => return Ok(None),
        _ => (Adobe::MARKER, &Adobe::describing(color_space).payload()),
    };
    output.segment(marker, &[payload]).map(|()| Some(marker))
}

impl Instance {
    pub fn plan(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        let encoder = &mut self.encoder;
        encoder.output.budget.limits = Limits::NONE;
        encoder.reset();
        panjpeg::internal::fill_plan(&mut encoder.plan, shape, options, &mut encoder.output.budget)
    }

    fn plan_dct(&mut self, shape: Shape, color_space: ColorSpace) -> Result<()> {
        let (parameters, mut options) = (self.parameters, self.parameters.coding());
        if parameters[Parameter::Quality] < 0 {
            return Err(invalid("TJPARAM_QUALITY is not set"));
        }
        options.quality = parameters.unsigned::<u8>(Parameter::Quality).max(1);
        options.color_space = Some(color_space);
        self.plan(shape, &options)?;
        self.encoder.plan.method = parameters.method();
        // The first and the fourth component are at full size, in every colour space.
        for component in self.encoder.plan.frame.components.iter_mut().step_by(3) {
            component.sampling = parameters.subsampling()?.luminance()?;
        }
        Ok(())
    }

    fn start_stream(&mut self, input: InputKind, color_space: ColorSpace) -> Result<()> {
        if self.encoder.plan.optimize {
            self.parameters.check_memory(&self.encoder.plan.frame)?;
        }
        self.encoder.start(input)?;
        write_color_segment(color_space, Some(self.parameters.jfif()), &mut self.encoder.output)?;
        self.write_profile()
    }

    pub fn write_profile(&mut self) -> Result<()> {
        icc_segments(&self.profile)?.try_for_each(|(header, chunk)| {
            self.encoder.output.segment(ICC_MARKER, &[&header, chunk])
        })
    }

    pub fn compress(
        &mut self,
        pixels: Pixels<READ>,
        size: [u32; 2],
        destination: Destination,
    ) -> Result<()> {
        self.expect(Role::Compress)?;
        let (parameters, format, depth) = (self.parameters, pixels.format, pixels.depth);
        let (rows, shape) = (pixels.rows(size, &parameters)?, Shape::new(size[0], size[1], format));
        let color_space;
        if parameters.is_on(Parameter::Lossless) {
            color_space = native_color_space(format);
            let shape = shape.with_precision(parameters.precision(depth));
            self.plan(shape, &parameters.lossless_coding())?;
        } else {
            let chosen =
                numbered("the colour space", &COLOR_SPACES, parameters[Parameter::ColorSpace]);
            color_space = chosen.unwrap_or(parameters.default_color_space(format)?);
            self.plan_dct(shape.with_precision(depth as u8), color_space)?;
        }
        self.start_stream(InputKind::Pixels(format, color_space), color_space)?;
        destination.write(&mut self.encoder, &self.parameters, &mut self.last_buffer, |encoder| {
            if let Some((rest, stride)) = rows.rows_from(encoder.rows())
                && encoder.write_rows_in_parallel(rest, stride, rows.height() - encoder.rows())? > 0
            {
                return Ok(());
            }
            let end = rows.height().min((encoder.mcu_row() + 1) * encoder.plan.frame.mcu_height());
            (encoder.rows()..end).try_for_each(|y| encoder.write_row(rows.row(y)))
        })
    }

    pub fn compress_yuv(
        &mut self,
        yuv: Yuv<READ>,
        size: [u32; 2],
        destination: Destination,
    ) -> Result<()> {
        self.expect(Role::Compress)?;
        let sources = yuv.planes(size, self.parameters.subsampling()?)?;
        let color_space = self.parameters.default_color_space(PixelFormat::Rgb)?;
        self.plan_dct(Shape::new(size[0], size[1], PixelFormat::Rgb), color_space)?;
        self.start_stream(InputKind::Planes, color_space)?;
        destination.write(&mut self.encoder, &self.parameters, &mut self.last_buffer, |encoder| {
            let (mcu_row, mcu_height) = (encoder.mcu_row(), encoder.plan.frame.mcu_height());
            for (index, (plane, source)) in
                encoder.mcu_row_planes()?.iter_mut().zip(&sources).enumerate()
            {
                let height = if index == 0 { mcu_height } else { 8 };
                // The caller's padding is coded too. Its last sample and row are repeated to fill the MCUs.
                for y in mcu_row * height..(mcu_row + 1) * height {
                    let given = source.row(y.min(source.height() - 1));
                    let (real, padding) = plane.row_mut(y).split_at_mut(given.len());
                    real.copy_from_slice(given);
                    padding.fill(given[given.len() - 1]);
                }
            }
            encoder.add_rows(mcu_height, false)
        })
    }
}

/// Returns the colour space that stores this pixel format without conversion.
pub fn native_color_space(format: PixelFormat) -> ColorSpace {
    match format {
        PixelFormat::Gray => ColorSpace::Gray,
        PixelFormat::Cmyk => ColorSpace::Cmyk,
        _ => ColorSpace::Rgb,
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3SetICCProfile(handle: Handle, icc: In<u8>, icc_size: Length) -> c_int {
    call(handle, "tj3SetICCProfile", |this| {
        this.expect(Role::Compress)?;
        let mut profile = Vec::new();
        if !icc.raw().is_null() {
            Budget::new(Limits::NONE).extend(&mut profile, icc.bytes("iccBuf", icc_size)?)?;
        }
        this.profile = profile;
        Ok(())
    })
}

macro_rules! compressors {
    ($($name:ident: $depth:expr;)*) => {$(
        #[unsafe(no_mangle)]
        pub extern "C" fn $name(
            handle: Handle,
            source: In<u8>,
            width: c_int,
            pitch: c_int,
            height: c_int,
            format: c_int,
            jpeg: Out<*mut u8>,
            jpeg_size: Out<usize>,
        ) -> c_int {
            call(handle, stringify!($name), |this| {
                let pixels = Pixels::new(source, pitch, format, $depth)?;
                this.compress(pixels, abi::size(width, height)?, Destination::new(jpeg, jpeg_size)?)
            })
        }
    )*};
}

compressors! {
    tj3Compress8: Depth::Eight;
    tj3Compress12: Depth::Twelve;
    tj3Compress16: Depth::Sixteen;
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3CompressFromYUVPlanes8(
    handle: Handle,
    planes: In<In<u8>>,
    width: c_int,
    strides: In<c_int>,
    height: c_int,
    jpeg: Out<*mut u8>,
    jpeg_size: Out<usize>,
) -> c_int {
    let yuv = Yuv::Separate { planes, strides };
    call(handle, "tj3CompressFromYUVPlanes8", |this| {
        this.compress_yuv(yuv, abi::size(width, height)?, Destination::new(jpeg, jpeg_size)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3CompressFromYUV8(
    handle: Handle,
    source: In<u8>,
    width: c_int,
    align: c_int,
    height: c_int,
    jpeg: Out<*mut u8>,
    jpeg_size: Out<usize>,
) -> c_int {
    let yuv = Yuv::Unified { start: source, align };
    call(handle, "tj3CompressFromYUV8", |this| {
        this.compress_yuv(yuv, abi::size(width, height)?, Destination::new(jpeg, jpeg_size)?)
    })
}
