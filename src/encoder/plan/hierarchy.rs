//! Lists the frames of a hierarchical stream, and plans each.

use super::script;
use crate::error::{Cause, Result, in_range};
use crate::image::{Region, Sampling};
use crate::limits::Budget;
use crate::options::ranges;
use crate::process::dct::Precisions;
use crate::process::{Plan, Restart};
use crate::syntax::{Component, Frame, Mode, Scan, ScanComponent};

/// How a plan for one frame is spread over the frames of a hierarchy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HierarchyPlan {
    /// Resolutions, each twice as wide and as high as the last.
    pub levels: u8,
    /// The point transform of a last, lossless stage at full size, if there is to be one.
    pub lossless_stage: Option<u8>,
    /// Give each component frames of its own.
    pub separate_frames: bool,
    /// The pixels of the full size that the differential frames must cover, if not all (T.84 D.1).
    pub region: Option<Region>,
}

/// One frame of a [`HierarchyPlan`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Stage {
    pub level: u8,
    /// The frame's only component, or `None` if it has all.
    pub component: Option<usize>,
    pub differential: bool,
    /// The point transform, if this is the lossless stage.
    pub lossless: Option<u8>,
    /// Whether a later frame is predicted from this one.
    pub is_referenced: bool,
    pub region: Option<Region>,
}

impl HierarchyPlan {
    /// Checks the constraints that a hierarchy adds to those of its process.
    pub(crate) fn check(self, plan: &Plan) -> Result<()> {
        ranges::HIERARCHY_LEVELS.check(self.levels)?;
        let max = i64::from(plan.frame.precision) - 1;
        in_range("the point transform", self.lossless_stage.unwrap_or(0), 0, max)?;
        let is_complete = |index: usize| {
            let mut precisions = Precisions::default();
            scans_of(plan, index).for_each(|scan| precisions.record(&scan, |_| {}));
            precisions == Precisions::COMPLETE
        };
        match plan.frame.mode {
            Mode::Progressive if !(0..plan.frame.components.len()).all(is_complete) => {
                Err(Cause::Argument("the scans of a hierarchy must code every bit").into())
            }
            _ => Ok(()),
        }
    }

    /// Lists the frames of an image with `components` components, in stream order.
    pub(crate) fn stages(self, components: usize) -> impl ExactSizeIterator<Item = Stage> {
        let levels = usize::from(self.levels);
        let frames_per_round = if self.separate_frames { components } else { 1 };
        let rounds = levels + usize::from(self.lossless_stage.is_some());
        (0..rounds * frames_per_round).map(move |index| {
            let round = index / frames_per_round;
            Stage {
                level: u8::try_from(levels.saturating_sub(round + 1)).unwrap_or(0),
                component: self.separate_frames.then_some(index % frames_per_round),
                differential: round > 0,
                lossless: self.lossless_stage.filter(|_| round == levels),
                is_referenced: round + 1 < rounds,
                region: self.region.filter(|_| round > 0),
            }
        })
    }
}

impl Stage {
    /// Maps a component's index in this frame to its index in the image.
    pub fn member(self, index: usize) -> usize {
        self.component.unwrap_or(index)
    }

    /// Derives this frame's `plan` from `whole`, the image's. Tables carry over from earlier frames.
    pub fn fill_plan(self, plan: &mut Plan, whole: &Plan, budget: &mut Budget) -> Result<()> {
        let level = self.level_frame(&whole.frame);
        let area = self.area(&level);
        plan.frame = self.frame(Frame { width: area.width, height: area.height, ..level.clone() });
        plan.offset = (area != level.area()).then_some(area.corner());
        plan.scaling.crop(&whole.scaling, &level, area, budget)?;
        plan.allows_large_mcus = whole.allows_large_mcus;
        plan.tables.scale_table = whole.tables.scale_table;
        let Plan { frame, scans, .. } = plan;
        scans.clear();
        let mut add = |mut scan: Scan| {
            if frame.mode == Mode::Lossless && frame.differential {
                // No prediction (T.81 J.1.3.2).
                scan.start = 0;
                scan.end = 0;
                scan.low_bit = self.lossless.unwrap_or(scan.low_bit);
            }
            budget.push(scans, scan)
        };
        match (self.lossless, self.component) {
            (Some(_), _) => script::scans_within(frame, false, whole.max_mcu_units(), &mut add),
            (None, Some(index)) => scans_of(whole, index).try_for_each(add),
            (None, None) => whole.scans.iter().cloned().try_for_each(add),
        }?;
        plan.restart = match whole.restart {
            // A lossless interval is whole rows (T.81 H.1.1), and each frame has rows of its own length.
            Restart::Mcus(mcus @ 1..) if frame.mode == Mode::Lossless => {
                Restart::Rows(mcus.div_ceil(frame.width))
            }
            restart => restart,
        };
        plan.optimize = whole.optimize;
        plan.height_follows = whole.height_follows;
        plan.frame.baseline &= !self.differential;
        Ok(())
    }

    /// The frame as it would be with all the components and all the pixels of its level.
    fn level_frame(self, image: &Frame) -> Frame {
        let mode = if self.lossless.is_some() { Mode::Lossless } else { image.mode };
        Frame { differential: self.differential, mode, ..image.halved([self.level; 2]) }
    }

    /// Returns the part of its level that this frame covers, in whole MCUs (T.84 H.2.1).
    fn area(self, level: &Frame) -> Region {
        let Some(Region { x, y, width, height }) = self.region else { return level.area() };
        let side =
            |start: u32, len: u32| (start + len).div_ceil(1 << self.level) - (start >> self.level);
        let (width, height) = (side(x, width), side(y, height));
        level.whole_mcus(Region { x: x >> self.level, y: y >> self.level, width, height })
    }

    fn frame(self, mut frame: Frame) -> Frame {
        if let Some(index) = self.component {
            // A component that is alone in a frame has the frame's size (T.81 A.1.1).
            let size: [usize; 2] = frame.component_size(index).into();
            [frame.width, frame.height] = size.map(|side| u32::try_from(side).unwrap_or(u32::MAX));
            let only = Component { sampling: Sampling::ONE, ..frame.components[index] };
            frame.components = [only].into_iter().collect();
        }
        if !frame.mode.is_dct() {
            frame.components.iter_mut().for_each(|component| component.quant_table = 0);
        }
        frame
    }
}

/// Lists the scans of component `index`, rewritten for a frame of that component alone.
fn scans_of(plan: &Plan, index: usize) -> impl Iterator<Item = Scan> {
    plan.scans.iter().filter_map(move |scan| {
        let component = scan.components.iter().find(|component| component.index == index)?;
        let components = [ScanComponent { index: 0, ..*component }].into_iter().collect();
        Some(Scan { components, ..scan.clone() })
    })
}
