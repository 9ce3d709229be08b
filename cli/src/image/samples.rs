//! Sample conversions: byte order, range and alpha.

use clap::ValueEnum;

use super::{Color, Image, Layout, Rows, resize};
use crate::failure::Result;

/// Replaces each sample by a function of it.
pub fn map(rows: &mut [u8], is_wide: bool, change: impl Fn(u16) -> u16) {
    if is_wide {
        for sample in rows.as_chunks_mut().0 {
            *sample = change(u16::from_ne_bytes(*sample)).to_ne_bytes();
        }
    } else {
        for sample in rows {
            *sample = change((*sample).into()).to_le_bytes()[0];
        }
    }
}

/// Changes between native order and the big-endian order of files.
pub fn swap_order(rows: &mut [u8], is_wide: bool) {
    if is_wide {
        map(rows, true, u16::to_be);
    }
}

pub fn get(row: &[u8], is_wide: bool, index: usize) -> u16 {
    if is_wide { u16::from_ne_bytes(row.as_chunks().0[index]) } else { row[index].into() }
}

pub fn set(row: &mut [u8], is_wide: bool, index: usize, sample: u16) {
    if is_wide {
        row.as_chunks_mut().0[index] = sample.to_ne_bytes();
    } else {
        row[index] = sample.to_le_bytes()[0];
    }
}

/// Rescales a sample from `0..=from` to `0..=to`, rounding to nearest.
fn rescale(sample: u16, from: u16, to: u16) -> u16 {
    let [sample, from, wide] = [sample, from, to].map(u32::from);
    u16::try_from((sample * wide + from / 2) / from).unwrap_or(to)
}

/// How an alpha channel is handled.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Alpha {
    Blend,
    Drop,
    Keep,
}

/// Rows with rescaled samples and no alpha.
struct Converted {
    source: Image,
    layout: Layout,
    /// The output value for each source value.
    table: Vec<u16>,
    /// The background colour in the source's range, if alpha is blended.
    background: Option<[u16; 3]>,
    row: Vec<u8>,
    has_blended: bool,
}

impl Image {
    /// Rescales the samples to `0..=max_value`, and blends, drops or keeps alpha.
    pub fn converted(mut self, max_value: u16, alpha: Alpha, background: [u8; 3]) -> Self {
        if self.layout.has_alpha && alpha == Alpha::Keep {
            self.layout.has_alpha = false;
            self.layout.color = Color::Unknown;
        }
        let from = self.layout;
        let channels = from.channels - u8::from(from.has_alpha);
        let layout = Layout { max_value, channels, has_alpha: false, ..from };
        if layout == from {
            return self;
        }
        let [red, green, blue] = background.map(u32::from);
        let gray = u8::try_from((299 * red + 587 * green + 114 * blue + 500) / 1000).unwrap_or(255);
        let background = if from.color == Color::Gray { [gray; 3] } else { background };
        self.wrap(layout, |source| Converted {
            source,
            layout,
            table: (0..=from.max_value).map(|s| rescale(s, from.max_value, max_value)).collect(),
            background: (from.has_alpha && alpha == Alpha::Blend)
                .then(|| background.map(|sample| rescale(sample.into(), 255, from.max_value))),
            row: Vec::new(),
            has_blended: false,
        })
    }
}

impl Converted {
    fn convert<const FROM_WIDE: bool, const TO_WIDE: bool>(&mut self, row: &mut [u8]) {
        let (from, channels) = (self.source.layout, usize::from(self.layout.channels));
        let pixels = self.row.chunks_exact(from.pixel_bytes());
        for (old, new) in pixels.zip(row.chunks_exact_mut(self.layout.pixel_bytes())) {
            let blend = self.background.map(|under| (under, get(old, FROM_WIDE, channels)));
            let blend = blend.filter(|&(_, opacity)| opacity < from.max_value);
            self.has_blended |= blend.is_some();
            for channel in 0..channels {
                let mut sample = get(old, FROM_WIDE, channel);
                if let Some((under, opacity)) = blend {
                    let [over, under, opacity, max] =
                        [sample, under[channel % 3], opacity, from.max_value].map(u32::from);
                    let mixed = (over * opacity + under * (max - opacity) + max / 2) / max;
                    sample = u16::try_from(mixed).unwrap_or(from.max_value);
                }
                set(new, TO_WIDE, channel, self.table[usize::from(sample.min(from.max_value))]);
            }
        }
    }
}

impl Rows for Converted {
    fn read(&mut self, rows: &mut [u8]) -> Result<()> {
        resize(&mut self.row, self.source.layout.row_bytes(), self.source.limits)?;
        for row in rows.chunks_exact_mut(self.layout.row_bytes()) {
            self.source.rows.read(&mut self.row)?;
            match (self.source.layout.is_wide(), self.layout.is_wide()) {
                (false, false) => self.convert::<false, false>(row),
                (false, true) => self.convert::<false, true>(row),
                (true, false) => self.convert::<true, false>(row),
                (true, true) => self.convert::<true, true>(row),
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        if self.has_blended {
            let message =
                "transparent pixels were laid over the background; see --alpha and --background";
            self.source.subject.warn(message);
        }
        self.source.finish()
    }
}
