//! The range of each numeric option, for Rust, C and the command line alike.

use std::ops::RangeInclusive;

use crate::error::{Result, in_range};
use crate::threads::MAX_THREADS;

/// An option's name in messages, and the values that it takes.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub name: &'static str,
    pub min: i64,
    pub max: i64,
}

impl Bounds {
    const fn new(name: &'static str, min: i64, max: i64) -> Self {
        Self { name, min, max }
    }

    pub fn check<T: Copy + TryInto<i64>>(self, value: T) -> Result<T> {
        in_range(self.name, value, self.min, self.max)
    }

    #[must_use]
    pub fn range(self) -> RangeInclusive<i64> {
        self.min..=self.max
    }
}

pub const THREADS: Bounds = Bounds::new("the number of threads", 0, MAX_THREADS as i64);
pub const SCALE: Bounds = Bounds::new("the scale in eighths", 1, 16);
pub const LEVEL: Bounds = Bounds::new("the level", 0, 63);
pub const QUALITY: Bounds = Bounds::new("the quality", 1, 100);
pub const QUANT_STEP: Bounds = Bounds::new("a quantization step", 1, 32767);
pub const QUANT_SLOT: Bounds = Bounds::new("a quantization table's slot", 0, 3);
/// A frame's precision narrows the next two.
pub const PREDICTOR: Bounds = Bounds::new("the predictor", 1, 7);
pub const POINT_TRANSFORM: Bounds = Bounds::new("the point transform", 0, 15);
/// For tiles and TIFF, whose sides have 32 bits.
pub const LEVELS: Bounds = Bounds::new("the number of levels", 1, 32);
/// The sides of a hierarchy have 16 bits.
pub const HIERARCHY_LEVELS: Bounds = Bounds { max: 17, ..LEVELS };
pub const STRIP_ROWS: Bounds = Bounds::new("the number of rows in a strip", 1, u32::MAX as i64);
pub const BACKGROUND_SCALE: Bounds = Bounds::new("the scale of the background", 1, 255);
