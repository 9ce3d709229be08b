//! The frames of a hierarchical stream (T.81 J.1.1).

use super::plan::HierarchyPlan;
use super::{Stage, pad_mcu_row, reshape_planes};
use crate::dsp::simd::SimdLevel;
use crate::error::{Cause, Result};
use crate::features::Feature;
use crate::hierarchy::{Filter, Hierarchy, Raster};
use crate::image::{Plane, with_sample};
use crate::limits::{Budget, TryBox};
use crate::process::{EncodeContext, Encoders, FrameEncoder, Plan, Retention};
use crate::syntax::extensions::{Extensions, Version};
use crate::syntax::{Expansion, Frame, Mode, marker};

/// The encoder of one frame, or that of a hierarchy.
#[derive(Debug, Default)]
pub struct AnyEncoder {
    pub single: Encoders,
    pub hierarchy_plan: Option<HierarchyPlan>,
    hierarchy: TryBox<HierarchyEncoder>,
}

impl AnyEncoder {
    pub fn start(&mut self, plan: &Plan, budget: &mut Budget) -> Result<Retention> {
        if let Some(stages) = self.hierarchy_plan {
            Feature::HIERARCHICAL.require()?;
            self.hierarchy.get_or_default()?.frame_plan = stages;
        }
        self.of(&plan.frame)?.start(plan, budget)
    }

    /// The VER segment that the started stream needs, if it uses an extension.
    pub fn version(&self, plan: &Plan) -> Option<Version> {
        let is_single = self.hierarchy_plan.is_none();
        let (process, extensions) =
            if is_single { plan.capabilities() } else { self.hierarchy.capabilities };
        Version::needed(process, extensions)
    }

    pub fn of(&mut self, frame: &Frame) -> Result<&mut dyn FrameEncoder> {
        if Feature::HIERARCHICAL.is_built && self.hierarchy_plan.is_some() {
            Ok(&mut *self.hierarchy)
        } else {
            self.single.of(frame)
        }
    }
}

/// Acts as one coding process: buffers the whole image, then runs a real process for each frame.
#[derive(Debug, Default)]
struct HierarchyEncoder {
    frame_plan: HierarchyPlan,
    /// The source components at every level, indexed by level and then by component.
    sources: Vec<Raster>,
    scratch: Raster,
    /// The references as a decoder would have them, which predict each differential frame.
    hierarchy: Hierarchy,
    /// Frames that are complete, and MCU rows of the next once it has started.
    frames: usize,
    mcu_rows: Option<usize>,
    /// The process bits and extensions that the VER segment must declare for all frames together.
    capabilities: (u8, Extensions),
    plan: Plan,
    planes: Vec<Plane>,
    processes: Encoders,
}

impl HierarchyEncoder {
    /// Writes the DHP segment, and filters the image down to each level.
    fn start_image(&mut self, context: &mut EncodeContext) -> Result<()> {
        let (image_plan, mut image) = (context.plan, context.plan.frame.clone());
        image.components.iter_mut().for_each(|component| component.quant_table = 0);
        context.headers.write_version(context.output)?;
        // If only a region is coded at full size, no frame header gives the image's height.
        let height_follows = image_plan.height_follows && self.frame_plan.region.is_none();
        image.write(marker::DHP, height_follows, context.output)?;
        self.plan.tables.clone_from(&image_plan.tables);

        let (count, budget) = (image.components.len(), &mut context.output.budget);
        self.hierarchy.start(&image, budget)?;
        budget.lengthen(&mut self.sources, usize::from(self.frame_plan.levels) * count)?;
        for (index, plane) in context.planes.iter().enumerate() {
            let (source, reference) = (&mut self.sources[index], self.hierarchy.reference(index));
            source.reshape(image.component_size(index).into(), budget)?;
            for y in 0..source.size()[1] {
                with_sample!(image.sample_bytes(), T => {
                    reference.import_row::<T>(plane.row(y), source.row_mut(y));
                });
            }
            for level in 1..self.frame_plan.levels {
                let (larger, rest) = self.sources.split_at_mut(usize::from(level) * count + index);
                let size = image.halved([level; 2]).component_size(index).into();
                let source = &larger[larger.len() - count];
                rest[0].resample(source, [Filter::Halve; 2], size, &mut self.scratch, budget)?;
            }
        }
        Ok(())
    }

    fn start_frame(&mut self, stage: Stage, context: &mut EncodeContext) -> Result<()> {
        let expansion = Expansion([stage.differential && stage.lossless.is_none(); 2]);
        expansion.write(context.output)?;
        context.headers.start_frame();
        let budget = &mut context.output.budget;
        stage.fill_plan(&mut self.plan, context.plan, budget)?;
        let Plan { frame, offset, .. } = &self.plan;
        self.hierarchy.start_frame(&context.plan.frame, frame, expansion, *offset, budget)?;
        let retention = self.processes.of(frame)?.start(&self.plan, budget)?;

        let mcu_rows = if retention == Retention::Whole { frame.mcu_rows() } else { 2 };
        reshape_planes(frame, mcu_rows, &mut self.planes, budget)
    }

    /// Fills an MCU row of the planes with the source minus the prediction.
    fn subtract_mcu_row(&mut self, stage: Stage, image: &Frame, mcu_row: usize) {
        let (frame, unit) = (&self.plan.frame, self.plan.frame.unit_size());
        let planes = &mut self.planes[..frame.components.len()];
        for (index, plane) in planes.iter_mut().enumerate() {
            let member = stage.member(index);
            let source = &self.sources[usize::from(stage.level) * image.components.len() + member];
            let reference = self.hierarchy.reference(member);
            let adjust = adjustment(&self.plan, index);
            let rows = frame.unit_rows(index, mcu_row..mcu_row + 1);
            for y in rows.start * unit..frame.component_size(index).1.min(rows.end * unit) {
                with_sample!(frame.sample_bytes(), T => {
                    reference.subtract_row::<T>(y, source, plane.row_mut(y), adjust);
                });
            }
        }
        let rows = (frame.height as usize).min((mcu_row + 1) * frame.mcu_height());
        pad_mcu_row(frame, mcu_row, rows, true, planes);
    }

    /// Adds the MCU row just encoded to the references, exactly as a decoder will.
    fn add_mcu_row(&mut self, mcu_row: usize, simd: SimdLevel) {
        let frame = &self.plan.frame;
        for index in 0..frame.components.len() {
            if let Some(quantized) = self.processes.dct.quantized(&self.plan, index) {
                let rows = frame.unit_rows(index, mcu_row..mcu_row + 1);
                self.hierarchy.add_blocks(simd, frame, index, quantized, rows);
            } else {
                self.hierarchy.add_samples(frame, index, &self.planes[index], mcu_row..mcu_row + 1);
            }
        }
    }

    /// Returns the current frame's process and its context.
    fn process<'a>(
        &'a mut self,
        outer: &'a mut EncodeContext,
    ) -> Result<(&'a mut dyn FrameEncoder, EncodeContext<'a>)> {
        let (plan, planes) = (&self.plan, &self.planes[..self.plan.frame.components.len()]);
        let EncodeContext { headers, output, simd, .. } = outer;
        let context = EncodeContext { plan, headers, planes, output, simd: *simd };
        Ok((self.processes.of(&plan.frame)?, context))
    }
}

impl FrameEncoder for HierarchyEncoder {
    fn start(&mut self, plan: &Plan, budget: &mut Budget) -> Result<Retention> {
        if plan.frame.mode == Mode::JpegLs {
            return Err(Cause::Argument("JPEG-LS has no hierarchical mode").into());
        }
        self.processes.of(&plan.frame)?.start(plan, budget)?;
        self.frame_plan.check(plan)?;
        let (mut process, mut extensions) = (Version::HIERARCHICAL | 1, Extensions::default());
        for stage in self.frame_plan.stages(plan.frame.components.len()) {
            stage.fill_plan(&mut self.plan, plan, budget)?;
            self.plan.frame.require_features()?;
            let (frame_process, frame_extensions) = self.plan.capabilities();
            process |= if stage.lossless.is_none() { frame_process } else { 0 };
            extensions = extensions.with(frame_extensions);
        }
        self.capabilities = (process, extensions);
        self.frames = 0;
        self.mcu_rows = None;
        Ok(Retention::Whole)
    }

    fn encode_mcu_row(&mut self, _: usize, _: EncodeContext) -> Result<()> {
        Ok(())
    }

    fn finish_step(&mut self, mut context: EncodeContext) -> Result<usize> {
        let mut stages = self.frame_plan.stages(context.plan.frame.components.len());
        let (count, stage) = (stages.len(), stages.nth(self.frames).unwrap_or_default());
        match self.mcu_rows {
            None => {
                if self.frames == 0 {
                    self.start_image(&mut context)?;
                }
                self.start_frame(stage, &mut context)?;
                self.mcu_rows = Some(0);
            }
            Some(mcu_row) if mcu_row < self.plan.frame.mcu_rows() => {
                self.subtract_mcu_row(stage, &context.plan.frame, mcu_row);
                let (process, frame_context) = self.process(&mut context)?;
                process.encode_mcu_row(mcu_row, frame_context)?;
                if stage.is_referenced {
                    self.add_mcu_row(mcu_row, context.simd);
                }
                self.mcu_rows = Some(mcu_row + 1);
            }
            Some(_) => {
                let (process, frame_context) = self.process(&mut context)?;
                if process.finish_step(frame_context)? == self.plan.scans.len() {
                    self.frames += 1;
                    self.mcu_rows = None;
                }
            }
        }
        // The caller counts in the scans of its own plan.
        Ok(context.plan.scans.len() * self.frames / count)
    }
}

/// Returns a function that limits a difference to what component `index` of the frame can code.
///
/// A transform takes one bit more than a sample has (J.1.4). A point transform rounds toward zero
/// (A.4), and must do so before the difference is taken modulo 2^16, which can change its sign.
fn adjustment(plan: &Plan, index: usize) -> impl Fn(i32) -> i32 + Copy + use<> {
    let scan = plan.scans.iter().find(|scan| scan.components.iter().any(|c| c.index == index));
    let (max, dropped) = if plan.frame.mode.is_dct() {
        ((1 << plan.frame.precision) - 1, 0)
    } else {
        (i32::MAX, (1 << scan.map_or(0, |scan| scan.low_bit)) - 1)
    };
    move |difference: i32| (difference.abs().min(max) & !dropped) * difference.signum()
}
