//! The numbered parameters of an instance.

use std::ffi::c_int;
use std::ops::{Index, IndexMut};

use panjpeg::internal::{Cause, Frame, Limit, Method, in_range};
use panjpeg::{Restart, Result};

use crate::abi::{Depth, Role, Subsampling, int, invalid, numbered};

/// Which instances may set a parameter.
#[derive(Clone, Copy)]
pub enum Setter {
    Any,
    Only(Role),
    Nobody,
}

#[derive(Clone, Copy)]
pub struct Rule {
    pub parameter: Parameter,
    name: &'static str,
    pub setter: Setter,
    initial: c_int,
    range: (c_int, c_int),
}

impl Rule {
    pub fn of(number: c_int) -> Result<Self> {
        numbered("the parameter", RULES, number)
    }
}

/// Declares the parameters in `TJPARAM` order, each with its setter, initial value and range.
macro_rules! parameters {
    ($($parameter:ident $name:literal $setter:expr, $initial:expr, $range:expr;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Parameter { $($parameter),* }

        const RULES: &[Rule] = &[$(Rule {
            parameter: Parameter::$parameter,
            name: concat!("TJPARAM_", $name),
            setter: $setter,
            initial: $initial,
            range: $range,
        }),*];
    };
}

const COMPRESSOR: Setter = Setter::Only(Role::Compress);
const DECOMPRESSOR: Setter = Setter::Only(Role::Decompress);
const BOOLEAN: (c_int, c_int) = (0, 1);
const COUNT: (c_int, c_int) = (0, c_int::MAX);

parameters! {
    StopOnWarning "STOPONWARNING" Setter::Any, 0, BOOLEAN;
    BottomUp "BOTTOMUP" Setter::Any, 0, BOOLEAN;
    NoRealloc "NOREALLOC" COMPRESSOR, 0, BOOLEAN;
    Quality "QUALITY" COMPRESSOR, -1, (1, 100);
    Subsampling "SUBSAMP" Setter::Any, -1, (0, 8);
    Width "JPEGWIDTH" Setter::Nobody, -1, COUNT;
    Height "JPEGHEIGHT" Setter::Nobody, -1, COUNT;
    Precision "PRECISION" Setter::Any, 8, (2, 16);
    ColorSpace "COLORSPACE" COMPRESSOR, -1, (-1, 4);
    FastUpsample "FASTUPSAMPLE" DECOMPRESSOR, 0, BOOLEAN;
    FastDct "FASTDCT" Setter::Any, 0, BOOLEAN;
    Optimize "OPTIMIZE" COMPRESSOR, 0, BOOLEAN;
    Progressive "PROGRESSIVE" COMPRESSOR, 0, BOOLEAN;
    ScanLimit "SCANLIMIT" DECOMPRESSOR, 0, COUNT;
    Arithmetic "ARITHMETIC" COMPRESSOR, 0, BOOLEAN;
    Lossless "LOSSLESS" COMPRESSOR, 0, BOOLEAN;
    Predictor "LOSSLESSPSV" COMPRESSOR, 1, (1, 7);
    PointTransform "LOSSLESSPT" COMPRESSOR, 0, (0, 15);
    RestartMcus "RESTARTBLOCKS" COMPRESSOR, 0, (0, 65535);
    RestartRows "RESTARTROWS" COMPRESSOR, 0, (0, 65535);
    XDensity "XDENSITY" COMPRESSOR, 1, (1, 65535);
    YDensity "YDENSITY" COMPRESSOR, 1, (1, 65535);
    DensityUnit "DENSITYUNITS" COMPRESSOR, 0, (0, 2);
    MaxMemory "MAXMEMORY" Setter::Any, 0, COUNT;
    MaxPixels "MAXPIXELS" Setter::Any, 0, COUNT;
    SaveMarkers "SAVEMARKERS" Setter::Any, 2, (0, 4);
}

#[derive(Clone, Copy)]
pub struct Parameters {
    values: [c_int; RULES.len()],
    /// The subsamplings that the caller's version of `turbojpeg.h` defines.
    known: &'static [Subsampling],
}

impl Index<Parameter> for Parameters {
    type Output = c_int;

    fn index(&self, parameter: Parameter) -> &c_int {
        &self.values[parameter as usize]
    }
}

impl IndexMut<Parameter> for Parameters {
    fn index_mut(&mut self, parameter: Parameter) -> &mut c_int {
        &mut self.values[parameter as usize]
    }
}

impl Parameters {
    pub fn new(api_version: c_int) -> Self {
        let known = &Subsampling::ALL[..if api_version < 3_002_000 { 7 } else { 9 }];
        Self { values: std::array::from_fn(|index| RULES[index].initial), known }
    }

    pub fn is_on(&self, parameter: Parameter) -> bool {
        self[parameter] != 0
    }

    /// Returns a parameter as an unsigned type, or zero if it is not set.
    pub fn unsigned<T: TryFrom<c_int> + Default>(&self, parameter: Parameter) -> T {
        T::try_from(self[parameter]).unwrap_or_default()
    }

    pub fn set(&mut self, parameter: Parameter, value: c_int) -> Result<()> {
        let Rule { name, range: (min, mut max), .. } = RULES[parameter as usize];
        if parameter == Parameter::Subsampling {
            max = int(self.known.len()) - 1;
        }
        self[parameter] = in_range(name, value, min.into(), max.into())?;
        match (parameter, value) {
            (Parameter::RestartMcus, 1..) => self[Parameter::RestartRows] = 0,
            (Parameter::RestartRows, 1..) => self[Parameter::RestartMcus] = 0,
            _ => {}
        }
        Ok(())
    }

    /// Returns the `TJSAMP` of a frame.
    pub fn subsampling_of(&self, frame: &Frame) -> c_int {
        let subsampling = Subsampling::of(frame);
        self.known.iter().position(|&known| Some(known) == subsampling).map_or(-1, int)
    }

    pub fn subsampling(&self) -> Result<Subsampling> {
        let unknown = invalid("TJPARAM_SUBSAMP is not set, or the image has no such subsampling");
        Subsampling::new(self[Parameter::Subsampling]).or(Err(unknown))
    }

    /// Returns the image size from the last header that was read.
    pub fn size(&self) -> Result<[u32; 2]> {
        let size = [Parameter::Width, Parameter::Height].map(|side| self.unsigned(side));
        if size.contains(&0) {
            Err(Cause::Order("no header has been read").into())
        } else {
            Ok(size)
        }
    }

    pub fn forget_size(&mut self) {
        self[Parameter::Width] = -1;
        self[Parameter::Height] = -1;
    }

    /// Returns `TJPARAM_PRECISION` if it belongs to `depth`, or else the highest precision that does.
    pub fn precision(&self, depth: Depth) -> u8 {
        let set = self.unsigned(Parameter::Precision);
        if Depth::of(set) == depth { set } else { depth as u8 }
    }

    pub fn method(&self) -> Method {
        if self.is_on(Parameter::FastDct) { Method::Fast } else { Method::Accurate }
    }

    pub fn restart(&self) -> Restart {
        match (self.unsigned(Parameter::RestartMcus), self.unsigned(Parameter::RestartRows)) {
            (0, 0) => Restart::None,
            (mcus, 0) => Restart::Mcus(mcus),
            (_, rows) => Restart::Rows(rows),
        }
    }

    /// Whether ICC profiles are taken from the images that are read.
    pub fn saves_profile(&self) -> bool {
        matches!(self[Parameter::SaveMarkers], 2 | 4)
    }

    pub fn check_pixels(&self, [width, height]: [u32; 2]) -> Result<()> {
        let pixels = u64::from(width) * u64::from(height);
        check(Limit::Pixels, pixels, self.unsigned(Parameter::MaxPixels))
    }

    /// Checks the memory limit for buffering a whole frame. MCU row buffers are not counted.
    pub fn check_memory(&self, frame: &Frame) -> Result<()> {
        let unit_size = if frame.mode.is_dct() { 128 } else { frame.sample_bytes() as u64 };
        let units = (0..frame.components.len()).map(|index| frame.component_units(index));
        let bytes = units.map(|(columns, rows)| columns as u64 * rows as u64 * unit_size).sum();
        check(Limit::Memory, bytes, self.unsigned::<u64>(Parameter::MaxMemory) << 20)
    }
}

/// Checks a limit, where zero means unlimited.
fn check(limit: Limit, needed: u64, allowed: u64) -> Result<()> {
    if allowed > 0 && needed > allowed {
        return Err(Cause::Limit { limit, needed, allowed }.into());
    }
    Ok(())
}
