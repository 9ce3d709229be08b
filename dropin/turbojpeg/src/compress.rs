//! From pixels or YUV planes to a stream.

use std::ffi::{c_int, c_short, c_ushort};

use panjpeg::internal::{Budget, InputKind, Output, icc_segments, marker, pointers};
use panjpeg::{
    Adobe, ColorSpace, DensityUnit, EncodeOptions, Jfif, Limits, Mode, PixelFormat, Result,
    Sampling, Shape,
};

use crate::abi::{self, COLOR_SPACES, Depth, numbered, refusal};
use crate::destination::Destination;
use crate::instance::{Instance, Role, call};
use crate::parameters::{Parameter, Parameters};
use crate::rows::{Pixels, Yuv};

/// The marker of the segments that hold an ICC profile.
pub const ICC_MARKER: u8 = marker::APP0 + 2;

impl Parameters {
    /// How a DCT stream is coded, apart from what the picture decides.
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

    /// The colour space that the subsampling suggests for a DCT stream.
    fn usual_color_space(&self, format: PixelFormat) -> Result<ColorSpace> {
        Ok(match (self.subsampling()?.is_gray, format) {
            (true, _) => ColorSpace::Gray,
            (_, PixelFormat::Cmyk) => ColorSpace::Ycck,
            _ => ColorSpace::YCbCr,
        })
    }

    fn jfif(&self) -> Jfif {
        let units = [DensityUnit::None, DensityUnit::Inch, DensityUnit::Centimeter];
        let unit = numbered("the unit", &units, self[Parameter::DensityUnit]).unwrap_or_default();
        let density =
            [Parameter::DensityAcross, Parameter::DensityDown].map(|own| self.unsigned(own));
        Jfif { unit, density, ..Jfif::default() }
    }
}

/// Writes the segment that says what the components mean, and returns its marker.
pub fn declare(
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
            return Err(refusal("TJPARAM_QUALITY is not set"));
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
        declare(color_space, Some(self.parameters.jfif()), &mut self.encoder.output)?;
        self.write_profile()
    }

    pub fn write_profile(&mut self) -> Result<()> {
        icc_segments(&self.profile)?.try_for_each(|(header, chunk)| {
            self.encoder.output.segment(ICC_MARKER, &[&header, chunk])
        })
    }

    pub fn compress(
        &mut self,
        pixels: Pixels,
        size: [u32; 2],
        destination: Destination,
    ) -> Result<()> {
        self.expect(Role::Compress)?;
        let (parameters, Pixels { format, depth, .. }) = (self.parameters, pixels);
        let (rows, shape) = (pixels.rows(size, &parameters)?, Shape::new(size[0], size[1], format));
        let color_space;
        if parameters.is_on(Parameter::Lossless) {
            color_space = own_color_space(format);
            self.plan(
                shape.with_precision(parameters.precision(depth)),
                &parameters.lossless_coding(),
            )?;
        } else {
            let chosen =
                numbered("the colour space", &COLOR_SPACES, parameters[Parameter::ColorSpace]);
            color_space = chosen.unwrap_or(parameters.usual_color_space(format)?);
            self.plan_dct(shape.with_precision(depth as u8), color_space)?;
        }
        self.start_stream(InputKind::Pixels(format, color_space), color_space)?;
        destination.write(&mut self.encoder, &self.parameters, &mut self.last_buffer, |encoder| {
            if let Some((rest, stride)) = rows.rows_from(encoder.rows())
                && encoder.write_rows_in_parallel(rest, stride, rows.height - encoder.rows())? > 0
            {
                return Ok(());
            }
            let end = rows.height.min((encoder.mcu_row() + 1) * encoder.plan.frame.mcu_height());
            (encoder.rows()..end).try_for_each(|y| encoder.write_row(rows.row(y)))
        })
    }

    pub unsafe fn compress_yuv(
        &mut self,
        yuv: Yuv,
        size: [u32; 2],
        destination: Destination,
    ) -> Result<()> {
        self.expect(Role::Compress)?;
        let sources = unsafe { yuv.planes(size, self.parameters.subsampling()?)? };
        let color_space = self.parameters.usual_color_space(PixelFormat::Rgb)?;
        self.plan_dct(Shape::new(size[0], size[1], PixelFormat::Rgb), color_space)?;
        self.start_stream(InputKind::Planes, color_space)?;
        destination.write(&mut self.encoder, &self.parameters, &mut self.last_buffer, |encoder| {
            let (mcu_row, tall) = (encoder.mcu_row(), encoder.plan.frame.mcu_height());
            for (index, (plane, source)) in
                encoder.mcu_row_planes()?.iter_mut().zip(&sources).enumerate()
            {
                let tall = if index == 0 { tall } else { 8 };
                // The caller's padding is coded too, and the MCUs are filled from where it ends.
                for y in mcu_row * tall..(mcu_row + 1) * tall {
                    let given = source.row(y.min(source.height - 1));
                    let (real, padding) = plane.row_mut(y).split_at_mut(given.len());
                    real.copy_from_slice(given);
                    padding.fill(given[given.len() - 1]);
                }
            }
            encoder.add_rows(tall, false)
        })
    }
}

/// The colour space that holds pixels unconverted.
pub fn own_color_space(format: PixelFormat) -> ColorSpace {
    match format {
        PixelFormat::Gray => ColorSpace::Gray,
        PixelFormat::Cmyk => ColorSpace::Cmyk,
        _ => ColorSpace::Rgb,
    }
}

/// Replaces a profile, or leaves it alone if memory is refused.
pub fn set_profile<'a>(
    profile: &mut Vec<u8>,
    mut parts: impl Iterator<Item = &'a [u8]>,
) -> Result<()> {
    let (mut copy, mut budget) = (Vec::new(), Budget::new(Limits::NONE));
    parts.try_for_each(|part| budget.extend(&mut copy, part)).map(|()| *profile = copy)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3SetICCProfile(
    handle: *mut Instance,
    iccBuf: *mut u8,
    iccSize: usize,
) -> c_int {
    unsafe {
        call(handle, "tj3SetICCProfile", |this| {
            this.expect(Role::Compress)?;
            let given = (!iccBuf.is_null()).then(|| pointers::slice("iccBuf", iccBuf, iccSize));
            set_profile(&mut this.profile, given.transpose()?.into_iter())
        })
    }
}

macro_rules! compressors {
    ($($name:ident: $sample:ty, $depth:expr;)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            handle: *mut Instance,
            srcBuf: *const $sample,
            width: c_int,
            pitch: c_int,
            height: c_int,
            pixelFormat: c_int,
            jpegBuf: *mut *mut u8,
            jpegSize: *mut usize,
        ) -> c_int {
            unsafe {
                call(handle, stringify!($name), |this| {
                    let pixels = Pixels::new(srcBuf, pitch, pixelFormat, $depth)?;
                    this.compress(pixels, abi::size(width, height)?, Destination::new(jpegBuf, jpegSize)?)
                })
            }
        }
    )*};
}

compressors! {
    tj3Compress8: u8, Depth::Eight;
    tj3Compress12: c_short, Depth::Twelve;
    tj3Compress16: c_ushort, Depth::Sixteen;
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3CompressFromYUVPlanes8(
    handle: *mut Instance,
    srcPlanes: *const *const u8,
    width: c_int,
    strides: *const c_int,
    height: c_int,
    jpegBuf: *mut *mut u8,
    jpegSize: *mut usize,
) -> c_int {
    let yuv = Yuv::Separate { planes: srcPlanes, strides };
    unsafe {
        call(handle, "tj3CompressFromYUVPlanes8", |this| {
            this.compress_yuv(yuv, abi::size(width, height)?, Destination::new(jpegBuf, jpegSize)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3CompressFromYUV8(
    handle: *mut Instance,
    srcBuf: *const u8,
    width: c_int,
    align: c_int,
    height: c_int,
    jpegBuf: *mut *mut u8,
    jpegSize: *mut usize,
) -> c_int {
    let yuv = Yuv::Unified { start: srcBuf, align };
    unsafe {
        call(handle, "tj3CompressFromYUV8", |this| {
            this.compress_yuv(yuv, abi::size(width, height)?, Destination::new(jpegBuf, jpegSize)?)
        })
    }
}
