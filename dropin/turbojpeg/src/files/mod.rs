//! Loading and saving uncompressed images.

mod bmp;
mod png;
mod pnm;
mod raster;

use std::ffi::{CStr, OsStr, c_char, c_int, c_short, c_ushort};
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null_mut;

use panjpeg::Result;
use panjpeg::internal::{Cause, pointers};
use raster::{Raster, Source};

use crate::abi::{self, Depth, format, int, refusal};
use crate::destination::duplicate;
use crate::instance::{Call, Instance, Role, call};
use crate::parameters::Parameter;
use crate::rows::Pixels;

/// `TJPARAM_DENSITYUNITS` for pixels in a centimetre.
const CENTIMETRES: c_int = 2;
const DENSITY: [Parameter; 2] = [Parameter::DensityAcross, Parameter::DensityDown];

unsafe fn path<'a>(filename: *const c_char) -> Result<&'a Path> {
    pointers::check("filename", filename, 1)?;
    Ok(Path::new(OsStr::from_bytes(unsafe { CStr::from_ptr(filename) }.to_bytes())))
}

fn check_bitmap_depth(depth: Depth) -> Result<()> {
    (depth == Depth::Eight).then_some(()).ok_or(refusal("a BMP file has 8 bits in a sample"))
}

impl Instance {
    /// Reads a file of any format, and returns the precision that its samples are wanted at.
    fn read_file(&mut self, path: &Path, depth: Depth) -> Result<(Raster, u8)> {
        let (file, precision) = (fs::read(path)?, self.parameters.precision(depth));
        match file.first() {
            Some(b'P') => Ok((pnm::read(&file, &self.parameters)?, precision)),
            Some(b'B') => {
                check_bitmap_depth(depth)?;
                let (raster, density) = bmp::read(&file, &self.parameters)?;
                if !density.contains(&0) {
                    [self.parameters[DENSITY[0]], self.parameters[DENSITY[1]]] =
                        density.map(c_int::from);
                    self.parameters[Parameter::DensityUnit] = CENTIMETRES;
                }
                Ok((raster, 8))
            }
            Some(0x89) => {
                let (raster, profile) = png::read(&file, &self.parameters)?;
                if self.can(Role::Compress)
                    && self.parameters.saves_profile()
                    && !profile.is_empty()
                {
                    self.profile = profile;
                }
                Ok((raster, precision))
            }
            _ => Err(Cause::Unsupported("a file that is not PNG, PPM, PGM or BMP").into()),
        }
    }

    fn save(&self, path: &Path, pixels: Pixels, size: [u32; 2]) -> Result<()> {
        let has =
            |extension| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
        if has("bmp") {
            check_bitmap_depth(pixels.depth)?;
        }
        let precision = if has("bmp") { 8 } else { self.parameters.precision(pixels.depth) };
        let source =
            Source::new(pixels.rows(size, &self.parameters)?, size, pixels.format, precision);
        let mut file = BufWriter::new(File::create(path)?);
        if has("bmp") {
            let is_metric = self.parameters[Parameter::DensityUnit] == CENTIMETRES;
            let density =
                DENSITY.map(|own| if is_metric { self.parameters.unsigned(own) } else { 0 });
            bmp::write(&source, density, &mut file)?;
        } else if has("png") {
            png::write(&source, &self.found_profile, &mut file)?;
        } else {
            pnm::write(&source, &mut file)?;
        }
        Ok(file.flush()?)
    }
}

unsafe fn load(
    this: &mut Instance,
    filename: *const c_char,
    [width, height, pixel_format]: [*mut c_int; 3],
    align: c_int,
    depth: Depth,
) -> Result<*mut u8> {
    let (align, path) = (abi::alignment(align)?, unsafe { path(filename)? });
    [width, height, pixel_format]
        .into_iter()
        .try_for_each(|place| pointers::check("result", place, 1).map(drop))?;
    let (raster, precision) = this.read_file(path, depth)?;
    let number = Some(unsafe { *pixel_format })
        .filter(|&asked| asked != format::UNKNOWN)
        .unwrap_or(raster.format);
    let bottom_up = this.parameters.is_on(Parameter::BottomUp);
    let pixels =
        duplicate(&raster.to_pixels(abi::pixel_format(number)?, precision, align, bottom_up)?)?;
    unsafe {
        *width = int(raster.size[0]);
        *height = int(raster.size[1]);
        *pixel_format = number;
    }
    Ok(pixels)
}

macro_rules! loaders_and_savers {
    ($($load:ident, $save:ident: $sample:ty, $depth:expr;)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $load(
            handle: *mut Instance,
            filename: *const c_char,
            width: *mut c_int,
            align: c_int,
            height: *mut c_int,
            pixelFormat: *mut c_int,
        ) -> *mut $sample {
            unsafe {
                Call::begin(handle, stringify!($load))
                    .step(|this| load(this, filename, [width, height, pixelFormat], align, $depth))
                    .map_or(null_mut(), <*mut u8>::cast)
            }
        }

        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $save(
            handle: *mut Instance,
            filename: *const c_char,
            buffer: *const $sample,
            width: c_int,
            pitch: c_int,
            height: c_int,
            pixelFormat: c_int,
        ) -> c_int {
            unsafe {
                call(handle, stringify!($save), |this| {
                    let pixels = Pixels::new(buffer, pitch, pixelFormat, $depth)?;
                    this.save(path(filename)?, pixels, abi::size(width, height)?)
                })
            }
        }
    )*};
}

loaders_and_savers! {
    tj3LoadImage8, tj3SaveImage8: u8, Depth::Eight;
    tj3LoadImage12, tj3SaveImage12: c_short, Depth::Twelve;
    tj3LoadImage16, tj3SaveImage16: c_ushort, Depth::Sixteen;
}
