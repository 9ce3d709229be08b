//! Rectangles of a frame's pixels.

use super::Frame;
use crate::image::Region;

impl Frame {
    /// Returns the width and height of an interleaved MCU in pixels.
    pub fn mcu_size(&self) -> [u32; 2] {
        let max = self.max_sampling();
        [max.horizontal(), max.vertical()]
            .map(|units| u32::try_from(units * self.unit_size()).unwrap_or(1))
    }

    /// Converts a size in pixels to samples of component `index`, rounding up.
    pub fn samples(&self, index: usize, [across, down]: [u32; 2]) -> [usize; 2] {
        let (sampling, max) = (self.components[index].sampling, self.max_sampling());
        [
            (across as usize * sampling.horizontal()).div_ceil(max.horizontal()),
            (down as usize * sampling.vertical()).div_ceil(max.vertical()),
        ]
    }

    /// Returns the region that covers the whole frame.
    pub fn area(&self) -> Region {
        Region { x: 0, y: 0, width: self.width, height: self.height }
    }

    /// Clips a region to the frame.
    pub fn clip(&self, region: Region) -> Region {
        let width = region.width.min(self.width.saturating_sub(region.x));
        Region { width, height: region.height.min(self.height.saturating_sub(region.y)), ..region }
    }

    /// Grows a region to MCU boundaries, within the frame.
    pub fn whole_mcus(&self, region: Region) -> Region {
        let (region, [across, down]) = (self.clip(region), self.mcu_size());
        let grow = |start: u32, len: u32, mcu: u32| {
            (start - start % mcu, (start % mcu + len).div_ceil(mcu).saturating_mul(mcu))
        };
        let (x, width) = grow(region.x, region.width, across);
        let (y, height) = grow(region.y, region.height, down);
        self.clip(Region { x, y, width, height })
    }
}
