//! A fixed palette: evenly spaced levels of each channel, in every combination.

use arrayvec::ArrayVec;

use crate::abi::Number;
use crate::color::Color;
use crate::memory::filled;
use crate::message::prelude::*;

/// The side of the matrix for ordered dithering.
const SIDE: usize = 16;

pub struct Uniform {
    channels: Vec<Channel>,
    max: i32,
}

struct Channel {
    levels: i32,
    /// The difference in palette index between adjacent levels.
    stride: i32,
    /// For each sample, the nearest level's part of an index, and its value.
    nearest: Vec<(i32, i32)>,
    /// Offsets that span the gap between two levels.
    dither: [[i32; SIDE]; SIDE],
}

impl Uniform {
    /// Builds the largest palette within `limit` colours. Spare levels go to channels in the order of `favoured`.
    pub fn new(favoured: &[usize], limit: i32, max: i32) -> Result<Self> {
        let count = favoured.len();
        let fits =
            |levels: &[i32]| levels.iter().map(|&n| i64::from(n)).product::<i64>() <= limit.into();
        let mut levels: ArrayVec<i32, 4> = favoured.iter().map(|_| 2).collect();
        require(fits(&levels), JERR_QUANT_FEW_COLORS.with([1 << count]))?;
        // Each round goes through the channels until one has no room for another level.
        let mut grow = |&&channel: &&usize| {
            levels[channel] += 1;
            let has_room = fits(&levels);
            levels[channel] -= i32::from(!has_room);
            has_room
        };
        while favoured.iter().take_while(&mut grow).count() > 0 {}
        let mut channels = Vec::new();
        channels.try_reserve_exact(count)?;
        for index in 0..count {
            channels.push(Channel::new(levels[index], levels[index + 1..].iter().product(), max)?);
        }
        Ok(Self { channels, max })
    }

    pub fn levels(&self) -> impl Iterator<Item = i32> {
        self.channels.iter().map(|channel| channel.levels)
    }

    /// Yields the palette. The last channel changes fastest.
    pub fn colors(&self) -> impl ExactSizeIterator<Item = Color> + Clone {
        (0..self.levels().product()).map(|index: i32| {
            let mut color = Color::default();
            for (value, channel) in color.iter_mut().zip(&self.channels) {
                *value =
                    level_value(index / channel.stride % channel.levels, channel.levels, self.max);
            }
            color
        })
    }

    /// Returns the index and the value of the nearest colour.
    #[inline]
    pub fn nearest<const N: usize>(&self, mut color: Color) -> (i32, Color) {
        let mut index = 0;
        for (value, channel) in color.iter_mut().zip(&self.channels[..N]) {
            let (part, level) = channel.nearest[(*value).clamp(0, self.max).size()];
            index += part;
            *value = level;
        }
        (index, color)
    }

    #[inline]
    pub fn dithered<const N: usize>(&self, mut color: Color, x: usize, y: usize) -> Color {
        for (value, channel) in color.iter_mut().zip(&self.channels[..N]) {
            *value += channel.dither[y % SIDE][x % SIDE];
        }
        color
    }
}

impl Channel {
    fn new(levels: i32, stride: i32, max: i32) -> Result<Self> {
        let (mut nearest, gaps) = (filled(max.size() + 1)?, levels - 1);
        for (sample, nearest) in (0..).zip(&mut nearest) {
            // A sample takes the next level once it is more than half a unit past the midpoint.
            let level = ((2 * sample - 1) * gaps + max - 1).max(0) / (2 * max);
            *nearest = (level * stride, level_value(level, levels, max));
        }
        let offset = |x, y| (255 - 2 * bayer(x, y)) * max / (512 * gaps);
        let dither = std::array::from_fn(|y| std::array::from_fn(|x| offset(x, y)));
        Ok(Self { levels, stride, nearest, dither })
    }
}

fn level_value(level: i32, levels: i32, max: i32) -> i32 {
    (level * max + (levels - 1) / 2) / (levels - 1)
}

/// Returns an entry of Bayer's matrix. The lowest bits of `x` and `y` give the highest bits of the rank.
fn bayer(x: usize, y: usize) -> i32 {
    (0..4).fold(0, |rank, bit| rank << 2 | ((x ^ y) >> bit & 1) << 1 | x >> bit & 1).int()
}
