//! The preset coding parameters and their defaults (T.87 C.2.4.1.1).

use crate::error::{Parameter, Result};
use crate::io::Output;
use crate::syntax::{Fields, marker};

/// The coding parameters that a JPEG-LS stream can preset. Zero selects the default for a field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Presets {
    /// MAXVAL: the greatest value that a sample can have.
    pub max_value: u16,
    /// T1 to T3: the gradient quantization thresholds, ascending from NEAR + 1 to at most MAXVAL.
    pub thresholds: [u16; 3],
    /// RESET: the count at which a context's statistics are halved, from 3 to max(255, MAXVAL).
    pub reset: u16,
}

impl Presets {
    /// Fills in the defaults for a scan, and checks the result against Table C.1.
    ///
    /// `legacy` scales the thresholds by one formula at every depth, as Java's JAI and old versions
    /// of `CharLS` do. It differs from the standard below 8 bits and above 12.
    #[doc(hidden)]
    pub fn resolve(self, precision: u8, near: u8, legacy: bool) -> Result<Self> {
        let fields = Fields::new(&[], "LSE", "T.87 C.2.4.1.1");
        let or = |given: u16, default: u16| if given == 0 { default } else { given };
        let max_value = or(self.max_value, u16::MAX >> (16 - precision));
        let max =
            u32::from(fields.within(Parameter::MaxValue, max_value, 1..=(1 << precision) - 1)?);
        let near =
            Fields::new(&[], "SOS", "T.87 C.2.3").within(Parameter::Near, near, 0..=max / 2)?;

        let (mut thresholds, mut least) = (self.thresholds, u16::from(near) + 1);
        let basics = [
            (Parameter::Threshold1, 3, 2, 3),
            (Parameter::Threshold2, 7, 3, 5),
            (Parameter::Threshold3, 21, 4, 7),
        ];
        for (threshold, (name, basic, floor, slope)) in thresholds.iter_mut().zip(basics) {
            let scaled = |max: u32| (max + 128) / 256 * (basic - floor) + floor;
            let margin = slope * u32::from(near);
            let default = match max {
                _ if legacy => scaled(max) + margin,
                128.. => scaled(max.min(4095)) + margin,
                _ => floor.max(basic / (256 / (max + 1)) + margin),
            };
            let default = u16::try_from(default).ok().filter(|t| (least..=max_value).contains(t));
            *threshold = or(*threshold, default.unwrap_or(least));
            least = fields.within(name, *threshold, least.into()..=max)?;
        }
        let reset = fields.within(Parameter::Reset, or(self.reset, 64), 3..=max.max(255))?;
        Ok(Self { max_value, thresholds, reset })
    }

    /// Writes the presets as an LSE segment (T.87 C.2.4.1.1).
    pub(crate) fn write(self, output: &mut Output) -> Result<()> {
        let Self { max_value, thresholds: [t1, t2, t3], reset } = self;
        let words = [max_value, t1, t2, t3, reset].map(u16::to_be_bytes);
        output.segment(marker::LSE, &[&[1], words.as_flattened()])
    }
}
