//! Header reading, and decompression to pixels or YUV planes.

use std::ffi::c_int;
use std::ptr::null_mut;

use panjpeg::internal::{Cause, Fault, Input, OutputParams, Retention, Sample, Wide};
use panjpeg::{ColorSpace, Entropy, Mode, PixelFormat, Result};

use crate::abi::{COLOR_SPACES, Depth, Rectangle, Role, ScalingFactor, int, invalid};
use crate::compress::native_color_space;
use crate::destination::duplicate;
use crate::instance::{Handle, Instance, call};
use crate::parameters::Parameter;
use crate::pointer::{In, Length, Out, WRITE};
use crate::report::{attempt, is_warning};
use crate::rows::{Pixels, Yuv};

/// The factors from 16/8 down to 1/8, in lowest terms.
static SCALES: [ScalingFactor; 16] = {
    let (mut scales, mut index) = ([ScalingFactor { num: 16, denom: 8 }; 16], 0);
    let mut eighths: c_int = 16;
    while index < 16 {
        let twos = (eighths | 8).trailing_zeros();
        scales[index] = ScalingFactor { num: eighths >> twos, denom: 8 >> twos };
        index += 1;
        eighths -= 1;
    }
    scales
};

pub fn scaled(size: [u32; 2], eighths: u8) -> [u32; 2] {
    size.map(|side| (side * u32::from(eighths)).div_ceil(8))
}

/// Sets alpha to the maximum of `depth`, which this API treats as opaque at any precision.
fn saturate_alpha(row: &mut [u8], format: PixelFormat, depth: Depth) {
    let Some(layout) = format.rgb_layout().filter(|layout| layout.channels == 4) else { return };
    let first = if layout.alpha_first { 0 } else { 3 };
    if depth == Depth::Eight {
        row[first..].iter_mut().step_by(4).for_each(|alpha| *alpha = u8::MAX);
    } else {
        let opaque = (u16::MAX >> (16 - depth as u8)).to_ne_bytes();
        Wide::view_mut(row)[first..].iter_mut().step_by(4).for_each(|alpha| *alpha = opaque);
    }
}

impl Instance {
    /// Sets the parameters from the header that was just read.
    fn store_header(&mut self) -> Result<()> {
        let (frame, scan) = (self.reader.frame()?, self.reader.core.state().scan());
        let jfif = self.reader.metadata.jfif().unwrap_or_default();
        let color_space = self.reader.color_space()?;
        let color_space = COLOR_SPACES.iter().position(|&known| known == color_space);
        for (parameter, value) in [
            (Parameter::Subsampling, self.parameters.subsampling_of(frame)),
            (Parameter::Width, int(frame.width)),
            (Parameter::Height, int(frame.height)),
            (Parameter::Precision, frame.precision.into()),
            (Parameter::ColorSpace, color_space.map_or(-1, int)),
            (Parameter::Progressive, (frame.mode == Mode::Progressive).into()),
            (Parameter::Arithmetic, (frame.entropy == Entropy::Arithmetic).into()),
            (Parameter::Lossless, (frame.mode == Mode::Lossless).into()),
            (Parameter::Predictor, scan.start.into()),
            (Parameter::PointTransform, scan.low_bit.into()),
            (Parameter::XDensity, jfif.density[0].into()),
            (Parameter::YDensity, jfif.density[1].into()),
            (Parameter::DensityUnit, jfif.unit as c_int),
        ] {
            self.parameters[parameter] = value;
        }
        color_space.ok_or(Cause::Unsupported("an image that has no known colour space"))?;
        Ok(())
    }

    pub fn read_header(&mut self, mut input: Input) -> Result<()> {
        self.expect(Role::Decompress)?;
        let opened =
            self.reader.open(&mut input, &self.parameters, self.parameters.saves_profile());
        // Programs continue after a warning, and must not size their buffer by an earlier image.
        if opened.as_ref().is_err_and(is_warning) {
            self.parameters.forget_size();
        }
        if !opened? {
            return Ok(());
        }
        // Like the parameters, the profile always comes from the latest header.
        self.source_profile = self.reader.metadata.icc_profile()?.unwrap_or_default();
        self.store_header()
    }

    /// Reads the header of an image that is to be decompressed, and returns its size.
    pub fn open_image(&mut self, input: &mut Input) -> Result<[u32; 2]> {
        self.expect(Role::Decompress)?;
        self.reader.open(input, &self.parameters, false)?;
        self.store_header()?;
        let size = self.parameters.size()?;
        self.parameters.check_pixels(size).map(|()| size)
    }

    /// Returns the output parameters for the open image. Lossless images are not scaled.
    fn params(&self, format: Option<PixelFormat>) -> Result<OutputParams> {
        Ok(OutputParams {
            format,
            color_space: self.reader.color_space()?,
            scale: if self.reader.frame()?.mode.is_dct() { self.scale } else { 8 },
            region: format.and(self.crop),
            triangle_filter: !self.parameters.is_on(Parameter::FastUpsample),
            enlarge_chroma: format.is_some(),
            isolate_region: true,
            method: self.parameters.method(),
            wrap_overflow: true,
            ..OutputParams::default()
        })
    }

    fn start_output(&mut self, input: &mut Input, params: OutputParams) -> Result<()> {
        if self.reader.core.state().has_several_scans() {
            self.parameters.check_memory(self.reader.frame()?)?;
            self.reader.start_scan(Retention::Whole)?;
            self.reader.finish(input)?;
        } else {
            self.reader.core.layout(params)?;
            self.reader.start_scan(Retention::Streamed)?;
        }
        self.reader.core.start_output(params)
    }

    /// Checks that the image's precision belongs to `depth`. An 8-bit DCT image may also be decoded to 12 bits.
    fn match_depth(&mut self, depth: Depth) -> Result<()> {
        let frame = self.reader.frame()?;
        match (Depth::of(frame.precision), depth) {
            (Depth::Eight, Depth::Twelve) if frame.mode.is_dct() => self.reader.widen_samples(),
            (stored, _) if stored == depth => {}
            _ => {
                return Err(invalid("Unsupported JPEG data precision for this function's samples"));
            }
        }
        Ok(())
    }

    /// Decompresses the open image.
    pub fn decompress(&mut self, mut input: Input, pixels: Pixels<WRITE>) -> Result<()> {
        let Pixels { format, depth, .. } = pixels;
        self.match_depth(depth)?;
        let params = self.params(Some(format))?;
        let (stored, wanted) = (params.color_space, native_color_space(format));
        if !self.reader.frame()?.mode.is_dct() && stored != wanted {
            return Err(Cause::Unsupported("converting the colours of a lossless image").into());
        }
        if matches!(stored, ColorSpace::Cmyk | ColorSpace::Ycck) != (wanted == ColorSpace::Cmyk) {
            return Err(Cause::Unsupported("converting between CMYK and other colours").into());
        }
        let whole = scaled(self.parameters.size()?, params.scale);
        let size = self.crop.map_or(whole, |crop| [crop.width, crop.height]);
        let mut rows = pixels.rows(size, &self.parameters)?;
        self.start_output(&mut input, params)?;
        let mut top = 0;
        while top < rows.height() {
            let end = top + self.reader.read_rows(&mut input, &mut rows, top)?;
            if self.reader.frame()?.precision != depth as u8 {
                (top..end).for_each(|y| saturate_alpha(rows.row_mut(y), format, depth));
            }
            top = end;
        }
        // Rows below the cropping region cannot affect it, so they are not decoded.
        let ends_early = self.crop.is_some_and(|crop| crop.y + crop.height < whole[1]);
        if ends_early { Ok(()) } else { self.reader.finish(&mut input) }
    }

    /// Decompresses the open image without converting or upsampling it.
    pub fn decompress_yuv(&mut self, mut input: Input, yuv: Yuv<WRITE>) -> Result<()> {
        let (frame, subsampling) = (self.reader.frame()?, self.parameters.subsampling()?);
        if frame.components.len() > 3 || frame.precision != 8 || !frame.mode.is_dct() {
            let what = "making YUV planes of a CMYK, 12-bit or lossless image";
            return Err(Cause::Unsupported(what).into());
        }
        let size = scaled(self.parameters.size()?, self.scale);
        let mut targets = yuv.planes(size, subsampling)?;
        self.start_output(&mut input, self.params(None)?)?;
        let (height, mut top) = (size[1] as usize, 0);
        while top < height {
            let ready = self.reader.decode_rows(&mut input)?;
            let [first, end] = [top, top + ready].map(|y| u32::try_from(y).unwrap_or(u32::MAX));
            for (index, (target, plane)) in
                targets.iter_mut().zip(self.reader.core.planes()).enumerate()
            {
                let bound = |y| subsampling.plane_size(index, [1, y])[1];
                let rows = if index == 0 { top..top + ready } else { bound(first)..bound(end) };
                let end = if top + ready == height { target.height() } else { rows.end };
                // Padding comes from the coded blocks, and beyond them repeats the last row and column.
                let coded_rows =
                    self.reader.frame()?.component_units(index).1 * usize::from(self.scale);
                for y in rows.start..end {
                    let (from, to) = (plane.row::<u8>(y.min(coded_rows - 1)), target.row_mut(y));
                    let (real, padding) = to.split_at_mut(from.len().min(to.len()));
                    real.copy_from_slice(&from[..real.len()]);
                    padding.fill(from[from.len() - 1]);
                }
            }
            self.reader.core.skip_rows(ready);
            top += ready;
        }
        self.reader.finish(&mut input)
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3DecompressHeader(handle: Handle, jpeg: In<u8>, jpeg_size: Length) -> c_int {
    call(handle, "tj3DecompressHeader", |this| this.read_header(jpeg.stream(jpeg_size)?))
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3GetICCProfile(
    handle: Handle,
    icc: Out<*mut u8>,
    icc_size: Out<usize>,
) -> c_int {
    call(handle, "tj3GetICCProfile", |this| {
        let reads = this.can(Role::Decompress);
        let profile = if reads { &this.source_profile } else { &this.profile };
        icc_size.check("iccSize", 1)?.set(profile.len());
        if !icc.raw().is_null() {
            icc.set(duplicate(profile)?);
        }
        if reads && profile.is_empty() {
            let fault = Fault::Other("the last header gave no ICC profile");
            return Err(Cause::Fault(fault).into());
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3GetScalingFactors(count: Out<c_int>) -> *mut ScalingFactor {
    let scales = attempt("tj3GetScalingFactors", || {
        count.check("numScalingFactors", 1)?.set(int(SCALES.len()));
        Ok(SCALES.as_ptr().cast_mut())
    });
    scales.unwrap_or(null_mut())
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3SetScalingFactor(handle: Handle, factor: ScalingFactor) -> c_int {
    call(handle, "tj3SetScalingFactor", |this| {
        this.expect(Role::Decompress)?;
        let found = (1..=16).rev().zip(SCALES).find(|&(_, scale)| scale == factor);
        this.scale =
            found.ok_or(invalid("the factor is none that tj3GetScalingFactors() lists"))?.0;
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3SetCroppingRegion(handle: Handle, region: Rectangle) -> c_int {
    call(handle, "tj3SetCroppingRegion", |this| {
        this.expect(Role::Decompress)?;
        if region == Rectangle::default() {
            this.crop = None;
            return Ok(());
        }
        let region = region.within(scaled(this.parameters.size()?, this.scale), false)?;
        if this.parameters.is_on(Parameter::Lossless) {
            return Err(Cause::Unsupported("cropping a lossless image").into());
        }
        let [mcu_width, _] = scaled(this.parameters.subsampling()?.mcu(), this.scale);
        if !region.x.is_multiple_of(mcu_width) {
            return Err(invalid(
                "the region's left edge is not a multiple of the scaled MCU width",
            ));
        }
        this.crop = Some(region);
        Ok(())
    })
}

macro_rules! decompressors {
    ($($name:ident: $depth:expr;)*) => {$(
        #[unsafe(no_mangle)]
        pub extern "C" fn $name(
            handle: Handle,
            jpeg: In<u8>,
            jpeg_size: Length,
            target: Out<u8>,
            pitch: c_int,
            format: c_int,
        ) -> c_int {
            call(handle, stringify!($name), |this| {
                let pixels = Pixels::new(target, pitch, format, $depth)?;
                let mut input = jpeg.stream(jpeg_size)?;
                this.open_image(&mut input)?;
                this.decompress(input, pixels)
            })
        }
    )*};
}

decompressors! {
    tj3Decompress8: Depth::Eight;
    tj3Decompress12: Depth::Twelve;
    tj3Decompress16: Depth::Sixteen;
}

fn to_yuv(this: &mut Instance, mut input: Input, yuv: Yuv<WRITE>) -> Result<()> {
    this.open_image(&mut input)?;
    this.decompress_yuv(input, yuv)
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3DecompressToYUVPlanes8(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    planes: In<Out<u8>>,
    strides: In<c_int>,
) -> c_int {
    let yuv = Yuv::Separate { planes, strides };
    call(handle, "tj3DecompressToYUVPlanes8", |this| to_yuv(this, jpeg.stream(jpeg_size)?, yuv))
}

#[unsafe(no_mangle)]
pub extern "C" fn tj3DecompressToYUV8(
    handle: Handle,
    jpeg: In<u8>,
    jpeg_size: Length,
    target: Out<u8>,
    align: c_int,
) -> c_int {
    let yuv = Yuv::Unified { start: target, align };
    call(handle, "tj3DecompressToYUV8", |this| to_yuv(this, jpeg.stream(jpeg_size)?, yuv))
}
