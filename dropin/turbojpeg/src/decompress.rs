//! From a stream to its header's facts, to pixels or to YUV planes.

use std::ffi::{c_int, c_short, c_ushort};
use std::ptr::null_mut;

use panjpeg::internal::{Cause, Fault, Input, OutputParams, Retention, Sample, Wide, pointers};
use panjpeg::{ColorSpace, Entropy, Mode, PixelFormat, Result};

use crate::abi::{COLOR_SPACES, Depth, int, refusal, tjregion, tjscalingfactor};
use crate::compress::{own_color_space, set_profile};
use crate::destination::duplicate;
use crate::instance::{Instance, Role, call};
use crate::parameters::Parameter;
use crate::reader::stream;
use crate::report::{attempt, is_warning};
use crate::rows::{Pixels, Yuv};

/// From 16 eighths down to one, in lowest terms.
static SCALES: [tjscalingfactor; 16] = {
    let (mut scales, mut index) = ([tjscalingfactor { num: 16, denom: 8 }; 16], 0);
    let mut eighths: c_int = 16;
    while index < 16 {
        let twos = (eighths | 8).trailing_zeros();
        scales[index] = tjscalingfactor { num: eighths >> twos, denom: 8 >> twos };
        index = index + 1;
        eighths = eighths - 1;
    }
    scales
};

pub fn scaled(size: [u32; 2], eighths: u8) -> [u32; 2] {
    size.map(|side| (side * u32::from(eighths)).div_ceil(8))
}

/// In this API opaque is the most that the function's samples hold, whatever the precision.
fn saturate_alpha(row: &mut [u8], Pixels { format, depth, .. }: Pixels) {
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
    /// Makes the parameters describe the header that was just read.
    fn describe(&mut self) -> Result<()> {
        let (frame, scan) = (self.reader.frame()?, self.reader.core.state().scan());
        let (jfif, color_space) =
            (self.reader.metadata.jfif().unwrap_or_default(), self.reader.color_space()?);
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
            (Parameter::DensityAcross, jfif.density[0].into()),
            (Parameter::DensityDown, jfif.density[1].into()),
            (Parameter::DensityUnit, jfif.unit as c_int),
        ] {
            self.parameters[parameter] = value;
        }
        color_space
            .map(drop)
            .ok_or(Cause::Unsupported("an image that has no known colour space").into())
    }

    pub fn read_header(&mut self, mut input: Input) -> Result<()> {
        self.expect(Role::Decompress)?;
        let opened =
            self.reader.open(&mut input, &self.parameters, self.parameters.saves_profile());
        // Programs go on after a warning, and must not make this image's buffer in an earlier one's size.
        if opened.as_ref().is_err_and(is_warning) {
            self.parameters.forget_size();
        }
        if !opened? {
            return Ok(());
        }
        // Like the other facts, the profile is that of this header and never of an earlier one.
        set_profile(
            &mut self.found_profile,
            self.reader.metadata.icc_chunks().into_iter().flatten(),
        )?;
        self.describe()
    }

    /// Reads the header of an image that is to be decompressed, and returns its size.
    pub fn open_image(&mut self, input: &mut Input) -> Result<[u32; 2]> {
        self.expect(Role::Decompress)?;
        self.reader.open(input, &self.parameters, false)?;
        self.describe()?;
        let size = self.parameters.size()?;
        self.parameters.check_pixels(size).map(|()| size)
    }

    /// How to render the open image. One that has no DCT is not scaled.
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

    /// Refuses samples of another size than the image's, but lets 12 bits show an 8-bit DCT image.
    fn match_depth(&mut self, depth: Depth) -> Result<()> {
        let frame = self.reader.frame()?;
        match (Depth::of(frame.precision), depth) {
            (Depth::Eight, Depth::Twelve) if frame.mode.is_dct() => self.reader.widen_samples(),
            (own, _) if own == depth => {}
            _ => {
                return Err(refusal("Unsupported JPEG data precision for this function's samples"));
            }
        }
        Ok(())
    }

    /// Decompresses the open image.
    pub fn decompress(&mut self, mut input: Input, pixels: Pixels) -> Result<()> {
        self.match_depth(pixels.depth)?;
        let params = self.params(Some(pixels.format))?;
        let (stored, wanted) = (params.color_space, own_color_space(pixels.format));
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
        while top < rows.height {
            let end = top + self.reader.read_rows(&mut input, &mut rows, top)?;
            if self.reader.frame()?.precision != pixels.depth as u8 {
                (top..end).for_each(|y| saturate_alpha(rows.row_mut(y), pixels));
            }
            top = end;
        }
        // What lies below a region cannot change it.
        let is_cut_short = self.crop.is_some_and(|crop| crop.y + crop.height < whole[1]);
        if is_cut_short { Ok(()) } else { self.reader.finish(&mut input) }
    }

    /// Decompresses the open image without converting or upsampling it.
    pub unsafe fn decompress_yuv(&mut self, mut input: Input, yuv: Yuv) -> Result<()> {
        let (frame, subsampling) = (self.reader.frame()?, self.parameters.subsampling()?);
        if frame.components.len() > 3 || frame.precision != 8 || !frame.mode.is_dct() {
            return Err(Cause::Unsupported(
                "making YUV planes of a CMYK, 12-bit or lossless image",
            )
            .into());
        }
        let size = scaled(self.parameters.size()?, self.scale);
        let mut targets = unsafe { yuv.planes(size, subsampling)? };
        self.start_output(&mut input, self.params(None)?)?;
        let (height, mut top) = (size[1] as usize, 0);
        while top < height {
            let ready = self.reader.await_rows(&mut input)?;
            let [first, end] = [top, top + ready].map(|y| u32::try_from(y).unwrap_or(u32::MAX));
            for (index, (target, plane)) in
                targets.iter_mut().zip(self.reader.core.planes()).enumerate()
            {
                let bound = |y| subsampling.plane_size(index, [1, y])[1];
                let own = if index == 0 { top..top + ready } else { bound(first)..bound(end) };
                let end = if top + ready == height { target.height } else { own.end };
                // The padding is what the blocks hold beyond the image, as far as they reach.
                let coded_rows =
                    self.reader.frame()?.component_units(index).1 * usize::from(self.scale);
                for y in own.start..end {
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
pub unsafe extern "C" fn tj3DecompressHeader(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: usize,
) -> c_int {
    unsafe {
        call(handle, "tj3DecompressHeader", |this| this.read_header(stream(jpegBuf, jpegSize)?))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3GetICCProfile(
    handle: *mut Instance,
    iccBuf: *mut *mut u8,
    iccSize: *mut usize,
) -> c_int {
    unsafe {
        call(handle, "tj3GetICCProfile", |this| {
            let reads = this.can(Role::Decompress);
            let profile = if reads { &this.found_profile } else { &this.profile };
            pointers::out("iccSize", iccSize)?.write(profile.len());
            if !iccBuf.is_null() {
                iccBuf.write(duplicate(profile)?);
            }
            if reads && profile.is_empty() {
                return Err(
                    Cause::Fault(Fault::Other("the last header gave no ICC profile")).into()
                );
            }
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3GetScalingFactors(
    numScalingFactors: *mut c_int,
) -> *mut tjscalingfactor {
    let scales = attempt("tj3GetScalingFactors", || {
        unsafe { pointers::out("numScalingFactors", numScalingFactors)? }.write(int(SCALES.len()));
        Ok(SCALES.as_ptr().cast_mut())
    });
    scales.unwrap_or(null_mut())
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3SetScalingFactor(
    handle: *mut Instance,
    scalingFactor: tjscalingfactor,
) -> c_int {
    unsafe {
        call(handle, "tj3SetScalingFactor", |this| {
            this.expect(Role::Decompress)?;
            let found = (1..=16).rev().zip(SCALES).find(|&(_, scale)| scale == scalingFactor);
            (this.scale, _) =
                found.ok_or(refusal("the factor is none that tj3GetScalingFactors() lists"))?;
            Ok(())
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3SetCroppingRegion(
    handle: *mut Instance,
    croppingRegion: tjregion,
) -> c_int {
    unsafe {
        call(handle, "tj3SetCroppingRegion", |this| {
            this.expect(Role::Decompress)?;
            if croppingRegion == tjregion::default() {
                this.crop = None;
                return Ok(());
            }
            let region =
                croppingRegion.within(scaled(this.parameters.size()?, this.scale), false)?;
            if this.parameters.is_on(Parameter::Lossless) {
                return Err(Cause::Unsupported("cropping a lossless image").into());
            }
            let [mcu_width, _] = scaled(this.parameters.subsampling()?.mcu(), this.scale);
            if !region.x.is_multiple_of(mcu_width) {
                return Err(refusal(
                    "the region's left edge is not a multiple of the scaled MCU width",
                ));
            }
            this.crop = Some(region);
            Ok(())
        })
    }
}

macro_rules! decompressors {
    ($($name:ident: $sample:ty, $depth:expr;)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            handle: *mut Instance,
            jpegBuf: *const u8,
            jpegSize: usize,
            dstBuf: *mut $sample,
            pitch: c_int,
            pixelFormat: c_int,
        ) -> c_int {
            unsafe {
                call(handle, stringify!($name), |this| {
                    let pixels = Pixels::new(dstBuf, pitch, pixelFormat, $depth)?;
                    let mut input = stream(jpegBuf, jpegSize)?;
                    this.open_image(&mut input)?;
                    this.decompress(input, pixels)
                })
            }
        }
    )*};
}

decompressors! {
    tj3Decompress8: u8, Depth::Eight;
    tj3Decompress12: c_short, Depth::Twelve;
    tj3Decompress16: c_ushort, Depth::Sixteen;
}

unsafe fn to_yuv(this: &mut Instance, start: *const u8, size: usize, yuv: Yuv) -> Result<()> {
    let mut input = unsafe { stream(start, size)? };
    this.open_image(&mut input)?;
    unsafe { this.decompress_yuv(input, yuv) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3DecompressToYUVPlanes8(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: usize,
    dstPlanes: *mut *mut u8,
    strides: *mut c_int,
) -> c_int {
    let yuv = Yuv::Separate { planes: dstPlanes.cast(), strides };
    unsafe {
        call(handle, "tj3DecompressToYUVPlanes8", |this| to_yuv(this, jpegBuf, jpegSize, yuv))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tj3DecompressToYUV8(
    handle: *mut Instance,
    jpegBuf: *const u8,
    jpegSize: usize,
    dstBuf: *mut u8,
    align: c_int,
) -> c_int {
    let yuv = Yuv::Unified { start: dstBuf, align };
    unsafe { call(handle, "tj3DecompressToYUV8", |this| to_yuv(this, jpegBuf, jpegSize, yuv)) }
}
