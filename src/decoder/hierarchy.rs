//! The frames of a hierarchical stream (T.81 J.2.1).
//!
//! Each frame is decoded whole by its own process, and is added to the reference components when the
//! next begins. The renderer sees only the references, as the planes of the image that DHP describes.

use crate::error::{Cause, Error, Limit, Result, in_range};
use crate::hierarchy::Hierarchy;
use crate::limits::{Budget, Work};
use crate::pixels::{Layout, OutputParams};
use crate::syntax::{Expansion, Frame};

/// Total pixels of all frames, as a multiple of the pixel limit. Real hierarchies need under three.
const WORK_FACTOR: u64 = 4;

/// The EXP and SRF segments before a frame, which relate it to its reference components.
#[derive(Clone, Copy, Debug, Default)]
pub struct FramePrefix {
    pub expansion: Option<Expansion>,
    /// The position of a refined region (T.84 D.1).
    pub offset: Option<[u32; 2]>,
}

#[derive(Debug, Default)]
pub struct Sequence {
    /// The DHP segment, with the process of the first frame.
    pub image: Frame,
    /// How often each side doubles from the first frame to the image.
    doublings: [u8; 2],
    /// The prefix of the latest frame, and the one collected so far for the next.
    prefix: FramePrefix,
    pub next_prefix: FramePrefix,
    /// Decoding pauses once this level is complete.
    pub wanted_level: u8,
    /// Samples in the frames so far, ignoring subsampling.
    samples: u64,
    frames: u64,
    /// Why the stream ended below the full size.
    pub early_end: Option<Error>,
}

impl Sequence {
    pub fn new(image: Frame) -> Self {
        Self { image, ..Self::default() }
    }

    pub fn levels(&self) -> u8 {
        1 + self.doublings[0].max(self.doublings[1])
    }

    fn image_at(&self, level: u8) -> Frame {
        self.image.halved(self.doublings.map(|doublings| doublings.min(level)))
    }

    /// Whether a frame of every component has started at this level or a larger one.
    pub fn has_level(&self, level: u8, references: &Hierarchy) -> bool {
        references.covers(&self.image_at(level))
    }

    pub fn image_for(&self, params: OutputParams) -> Result<Frame> {
        if !params.scale.is_power_of_two() {
            let text = "scaling a hierarchy by other than a power of two";
            return Err(Cause::Unsupported(text).into());
        }
        Ok(self.image_at(in_range("the level", params.level, 0, i64::from(self.levels()) - 1)?))
    }

    /// Attaches the EXP and SRF segments that precede a frame header.
    pub fn define_frame(&mut self, marker: u8, frame: &Frame) -> Result<()> {
        self.prefix = std::mem::take(&mut self.next_prefix);
        if self.prefix.offset.is_some() && !frame.differential {
            let reason = "follows an SRF segment, and is not differential";
            return Err(Cause::Misplaced { marker, reason }.into());
        }
        Ok(())
    }

    /// Completes the image's description from the first frame, once its height is known.
    pub fn describe(&mut self, first: &Frame) -> Result<()> {
        self.doublings = Hierarchy::doublings(&self.image, first)?;
        self.image.mode = first.mode;
        self.image.entropy = first.entropy;
        for component in &mut self.image.components {
            let coded = first.components.iter().find(|coded| coded.id == component.id);
            component.quant_table = coded.map_or(0, |coded| coded.quant_table);
        }
        Ok(())
    }

    /// Checks a frame against the limits before its first scan, and prepares its references.
    pub fn start_frame(
        &mut self,
        frame: &Frame,
        references: &mut Hierarchy,
        budget: &mut Budget,
    ) -> Result<()> {
        // A frame of zero differences takes only a few bytes, so the input's size bounds nothing.
        let pixels = u64::from(frame.width) * u64::from(frame.height);
        self.samples = self.samples.saturating_add(pixels * frame.components.len() as u64);
        let per_component = self.samples / (WORK_FACTOR * self.image.components.len() as u64);
        budget.limits.check(Limit::Pixels, pixels.max(per_component))?;
        self.frames += 1;
        budget.limits.check(Limit::Frames, self.frames)?;
        let samples = frame.total_samples();
        // A reference takes two bytes for each sample, and the frame at least one.
        budget.limits.check(Limit::Memory, samples * 3)?;
        budget.spend(Work::unpaid(samples * Work::REFERENCE))?;
        let expansion = self.prefix.expansion.unwrap_or_default();
        references.start_frame(&self.image, frame, expansion, self.prefix.offset, budget)
    }

    /// Resamples the references to the size of an output pass.
    pub fn show(
        &self,
        layout: &Layout,
        is_final: bool,
        references: &mut Hierarchy,
        budget: &mut Budget,
    ) -> Result<()> {
        // Even for a region, the references are brought to the size of the whole image.
        budget.limits.check(Limit::Pixels, layout.width as u64 * layout.height as u64)?;
        (0..self.image.components.len()).try_for_each(|index| {
            let component = layout.component(&self.image, index);
            let width = (layout.width * component.across.0).div_ceil(component.across.1);
            references.show(index, [width, component.height], is_final, budget)
        })
    }
}
