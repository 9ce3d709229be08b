//! Loading and saving uncompressed images.

mod bmp;
mod png;
mod pnm;
mod raster;

use std::ffi::c_int;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use panjpeg::Result;
use panjpeg::internal::Cause;
use raster::{Raster, Source};

use crate::abi::{self, Depth, Role, format, int, invalid};
use crate::destination::duplicate;
use crate::instance::{Call, Handle, Instance, call};
use crate::parameters::Parameter;
use crate::pointer::{FileName, In, Out, READ};
use crate::rows::Pixels;

/// The `TJPARAM_DENSITYUNITS` value for pixels per centimetre.
const CENTIMETRES: c_int = 2;
const DENSITY: [Parameter; 2] = [Parameter::XDensity, Parameter::YDensity];

fn check_bitmap_depth(depth: Depth) -> Result<()> {
    (depth == Depth::Eight).then_some(()).ok_or(invalid("a BMP file has 8 bits in a sample"))
}

impl Instance {
    /// Reads a file of any supported format. Also returns the precision to rescale its samples to.
    fn read_file(&mut self, path: &Path, depth: Depth) -> Result<(Raster, u8)> {
        let (file, precision) = (fs::read(path)?, self.parameters.precision(depth));
        match file.first() {
            Some(b'P') => Ok((pnm::read(&file, &self.parameters)?, precision)),
            Some(b'B') => {
                check_bitmap_depth(depth)?;
                let (raster, density) = bmp::read(&file, &self.parameters)?;
                if !density.contains(&0) {
                    self.parameters[Parameter::XDensity] = density[0].into();
                    self.parameters[Parameter::YDensity] = density[1].into();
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

    fn save(&self, path: &Path, pixels: Pixels<READ>, size: [u32; 2]) -> Result<()> {
        let has = |extension| {
            path.extension().is_some_and(|actual| actual.eq_ignore_ascii_case(extension))
        };
        if has("bmp") {
            check_bitmap_depth(pixels.depth)?;
        }
        let precision = if has("bmp") { 8 } else { self.parameters.precision(pixels.depth) };
        let source = Source::new(pixels, size, precision, &self.parameters)?;
        let mut file = BufWriter::new(File::create(path)?);
        if has("bmp") {
            let is_metric = self.parameters[Parameter::DensityUnit] == CENTIMETRES;
            let density =
                DENSITY.map(|axis| if is_metric { self.parameters.unsigned(axis) } else { 0 });
            bmp::write(&source, density, &mut file)?;
        } else if has("png") {
            png::write(&source, &self.source_profile, &mut file)?;
        } else {
            pnm::write(&source, &mut file)?;
        }
        Ok(file.flush()?)
    }
}

fn load(
    this: &mut Instance,
    filename: FileName,
    width: Out<c_int>,
    align: c_int,
    height: Out<c_int>,
    pixel_format: Out<c_int>,
    depth: Depth,
) -> Result<*mut u8> {
    let (align, path) = (abi::alignment(align)?, filename.path()?);
    for result in [width, height, pixel_format] {
        result.check("result", 1)?;
    }
    let (raster, precision) = this.read_file(path, depth)?;
    let number = pixel_format.get().filter(|&n| n != format::UNKNOWN).unwrap_or(raster.format);
    let bottom_up = this.parameters.is_on(Parameter::BottomUp);
    let pixels =
        duplicate(&raster.to_pixels(abi::pixel_format(number)?, precision, align, bottom_up)?)?;
    width.set(int(raster.size[0]));
    height.set(int(raster.size[1]));
    pixel_format.set(number);
    Ok(pixels)
}

macro_rules! loaders_and_savers {
    ($($load:ident, $save:ident: $depth:expr;)*) => {$(
        #[unsafe(no_mangle)]
        pub extern "C" fn $load(
            handle: Handle,
            filename: FileName,
            width: Out<c_int>,
            align: c_int,
            height: Out<c_int>,
            format: Out<c_int>,
        ) -> *mut u8 {
            Call::begin(handle, stringify!($load))
                .step(|this| load(this, filename, width, align, height, format, $depth))
                .unwrap_or_default()
        }

        #[unsafe(no_mangle)]
        pub extern "C" fn $save(
            handle: Handle,
            filename: FileName,
            buffer: In<u8>,
            width: c_int,
            pitch: c_int,
            height: c_int,
            format: c_int,
        ) -> c_int {
            call(handle, stringify!($save), |this| {
                let pixels = Pixels::new(buffer, pitch, format, $depth)?;
                this.save(filename.path()?, pixels, abi::size(width, height)?)
            })
        }
    )*};
}

loaders_and_savers! {
    tj3LoadImage8, tj3SaveImage8: Depth::Eight;
    tj3LoadImage12, tj3SaveImage12: Depth::Twelve;
    tj3LoadImage16, tj3SaveImage16: Depth::Sixteen;
}
