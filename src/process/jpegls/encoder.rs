//! Encoding the scans of a JPEG-LS frame.

use arrayvec::ArrayVec;

use super::coder::Coder;
use super::encode_line::encode_line;
use crate::dsp::reversible;
use crate::entropy::golomb::GolombWriter;
use crate::error::{Cause, Error, Result, in_range};
use crate::image::{ColorTransform, Plane, PlaneShape, Sample, Wide};
use crate::limits::Budget;
use crate::process::{EncodeContext, FrameEncoder, Plan, Retention};
use crate::syntax::jpegls::{Lse, MappingTables, Presets, Settings};
use crate::syntax::{Output, ScanGrid, marker};

/// The MCUs that one step encodes, when scans wait for the whole picture.
const STEP_MCUS: usize = 16;

/// The part of a [`Plan`] that only JPEG-LS has.
#[derive(Debug, Default)]
pub struct JpegLsPlan {
    /// For each scan, the presets as its LSE segment is to give them. The last stands for all later ones.
    pub presets: Vec<Presets>,
    pub color_transform: ColorTransform,
    pub mapping_tables: MappingTables,
    /// Leave the mapping tables out (T.87 C.3).
    pub abbreviated: bool,
}

impl JpegLsPlan {
    fn presets_of(&self, scan: usize) -> Presets {
        self.presets.get(scan).or(self.presets.last()).copied().unwrap_or_default()
    }

    pub fn write_tables(&self, output: &mut Output) -> Result<()> {
        self.mapping_tables.iter().try_for_each(|table| table.write(output))
    }
}

/// The encoding half of JPEG-LS.
#[derive(Debug, Default)]
pub struct JpegLsEncoder {
    coder: Coder,
    writer: GolombWriter,
    /// A row of each component, after the colour transform.
    transformed: [Plane; 3],
    grid: ScanGrid,
    /// The scan under way, and its MCUs that are done.
    scan: usize,
    mcus: usize,
}

impl FrameEncoder for JpegLsEncoder {
    fn start(&mut self, plan: &Plan, budget: &mut Budget) -> Result<Retention> {
        check_scans(plan).map_err(as_argument)?;
        if plan.jpeg_ls.color_transform != ColorTransform::None {
            let (width, sample_bytes) = (plan.frame.width as usize, plan.frame.sample_bytes());
            let shape =
                PlaneShape { width, height: 1, padded_width: width, held_rows: 1, sample_bytes };
            self.transformed.iter_mut().try_for_each(|plane| plane.reshape(shape, budget))?;
        }
        self.writer.reset();
        (self.scan, self.mcus) = (0, 0);
        Ok(if plan.scans.len() == 1 { Retention::Bands } else { Retention::Whole })
    }

    /// The first scan is written as the picture comes.
    fn encode_band(&mut self, band: usize, mut context: EncodeContext) -> Result<()> {
        if band == 0 {
            self.start_scan(&mut context)?;
        }
        let end = (band + 1) * self.grid.rows_per_band;
        self.encode_up_to(end.min(self.mcus_in_scan(context.plan)), &mut context)
    }

    fn finish_step(&mut self, mut context: EncodeContext) -> Result<usize> {
        if self.mcus == 0 {
            self.start_scan(&mut context)?;
        }
        let total = self.mcus_in_scan(context.plan);
        self.encode_up_to(total.min(self.mcus + STEP_MCUS), &mut context)?;
        if self.mcus == total {
            self.writer.finish(context.output)?;
            context.plan.write_scan_trailer(self.scan, context.output)?;
            (self.scan, self.mcus) = (self.scan + 1, 0);
        }
        Ok(self.scan)
    }
}

impl JpegLsEncoder {
    fn mcus_in_scan(&self, plan: &Plan) -> usize {
        let height = plan.frame.component_size(plan.scans[self.scan].components[0].index).1;
        if height == 0 {
            usize::MAX
        } else {
            height.div_ceil(self.coder.tracks[0].shape.lines_per_mcu)
        }
    }

    fn start_scan(&mut self, context: &mut EncodeContext) -> Result<()> {
        let EncodeContext { plan, output, .. } = context;
        if self.scan == 0 {
            if plan.jpeg_ls.color_transform != ColorTransform::None {
                Settings::write_transform(plan.jpeg_ls.color_transform, output)?;
            }
            plan.write_frame_header(output)?;
            if !plan.jpeg_ls.abbreviated {
                plan.jpeg_ls.write_tables(output)?;
            }
        }
        let presets = plan.jpeg_ls.presets_of(self.scan);
        let in_force = self.scan.checked_sub(1).map(|scan| plan.jpeg_ls.presets_of(scan));
        if presets != in_force.unwrap_or_default() {
            Lse::Presets(presets).write(output)?;
        }
        plan.write_scan_header(self.scan, plan.restart_interval(1), output)?;
        let (frame, scan) = (&plan.frame, &plan.scans[self.scan]);
        let presets = presets.resolve(frame.precision, scan.start, false)?;
        self.grid = self.coder.start(frame, scan, presets, 3, &mut output.budget)?;
        self.coder.restart();
        Ok(())
    }

    fn encode_up_to(&mut self, end: usize, context: &mut EncodeContext) -> Result<()> {
        let interval = context.plan.restart_interval(1) as usize;
        while self.mcus < end {
            if self.mcus > 0 && self.mcus.is_multiple_of(interval) {
                self.writer.finish(context.output)?;
                context.output.marker(marker::RST0 + ((self.mcus / interval - 1) % 8) as u8)?;
                self.coder.restart();
            }
            self.writer.reserve(self.coder.longest_mcu(), context.output)?;
            if context.plan.frame.sample_bytes() == 1 {
                self.encode_mcu::<u8>(context)?;
            } else {
                self.encode_mcu::<Wide>(context)?;
            }
            self.mcus += 1;
        }
        Ok(())
    }

    fn encode_mcu<T: Sample>(&mut self, context: &EncodeContext) -> Result<()> {
        let (plan, planes, level) = (&*context.plan, context.planes, context.level);
        let (scan, transform) = (&plan.scans[self.scan], plan.jpeg_ls.color_transform);
        let mut transformed: &[Plane] = &[];
        if transform != ColorTransform::None && scan.takes_color_transform(&plan.frame) {
            let mut rows = self.transformed.each_mut().map(|plane| plane.row_mut::<T>(0));
            for (row, plane) in rows.iter_mut().zip(planes) {
                row.copy_from_slice(plane.row(self.mcus));
            }
            reversible::forward(level, transform, plan.frame.precision, rows);
            transformed = &self.transformed;
        }
        let plane = |index: usize| transformed.get(index).unwrap_or(&planes[index]);
        let Coder { model, tracks, count, scratch } = &mut self.coder;
        for track in &mut tracks[..*count] {
            let components = &scan.components[track.shape.components.clone()];
            for y in track.shape.rows(self.mcus) {
                let rows: ArrayVec<&[T], 4> =
                    components.iter().map(|component| plane(component.index).row(y)).collect();
                track.advance();
                let greatest = track.load(level, &rows, scan.low_bit);
                in_range("a sample", greatest, 0, model.parameters.max_value.into())?;
                encode_line(level, model, track, scratch, &mut self.writer);
            }
        }
        Ok(())
    }
}

/// Checks that the scans are valid, and that each component is in one.
fn check_scans(plan: &Plan) -> Result<()> {
    let (frame, mut scans_of) = (&plan.frame, [0_usize; 255]);
    for (number, scan) in plan.scans.iter().enumerate() {
        scan.check_jpeg_ls(frame)?;
        let presets =
            plan.jpeg_ls.presets_of(number).resolve(frame.precision, scan.start, false)?;
        for component in &scan.components {
            scans_of[component.index] += 1;
            let id = component.mapping_table();
            if id != 0 && scan.low_bit != 0 {
                return Err(
                    Cause::Argument("a mapping table cannot go with a point transform").into()
                );
            }
            if let Some(table) = plan.jpeg_ls.mapping_tables.get(id) {
                let count = i64::from(presets.max_value) + 1;
                in_range(
                    "the number of entries in a mapping table",
                    table.entry_count(),
                    count,
                    count,
                )?;
            } else if id != 0 && !plan.jpeg_ls.abbreviated {
                return Err(Cause::Argument(
                    "a component selects a mapping table that was not given",
                )
                .into());
            }
        }
    }
    if scans_of[..frame.components.len()].iter().any(|&count| count != 1) {
        return Err(Cause::Argument("each component must be in exactly one scan").into());
    }
    Ok(())
}

/// Turns what would be a fault in the stream into a fault in the options that would write it.
fn as_argument(error: Error) -> Error {
    match error.cause() {
        Cause::Malformed(text) => Cause::Argument(text).into(),
        Cause::Parameter { name, value, clause, .. } => {
            Cause::Setting { name, value, clause }.into()
        }
        _ => error,
    }
}
