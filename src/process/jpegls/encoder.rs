//! Encoding the scans of a JPEG-LS frame.

use super::scan_encoder::{ScanEncoder, ScanSetup};
use crate::error::{Cause, Error, Result, in_range};
use crate::image::ColorTransform;
use crate::limits::Budget;
use crate::process::{EncodeContext, FrameEncoder, Plan, Retention};
use crate::syntax::jpegls::Settings;

/// The MCUs encoded in one step of finishing.
const STEP_MCUS: usize = 16;

/// The encoding half of JPEG-LS.
#[derive(Debug, Default)]
pub struct JpegLsEncoder {
    /// The current scan and its encoder. Parallel encoding may have advanced both past the MCU rows supplied.
    pub(super) scan: usize,
    pub(super) encoder: ScanEncoder,
}

impl FrameEncoder for JpegLsEncoder {
    fn start(&mut self, plan: &Plan, _: &mut Budget) -> Result<Retention> {
        check_scans(plan).map_err(as_argument)?;
        self.scan = 0;
        self.encoder.mcus = 0;
        Ok(if plan.scans.len() == 1 { Retention::Streamed } else { Retention::Whole })
    }

    /// Only the first scan is written as the rows arrive.
    fn encode_mcu_row(&mut self, mcu_row: usize, mut context: EncodeContext) -> Result<()> {
        if self.scan > 0 {
            return Ok(());
        }
        self.start_scan(&mut context)?;
        self.encode_up_to((mcu_row + 1) * self.encoder.setup.grid.rows_per_mcu_row, &mut context)
    }

    fn finish_step(&mut self, mut context: EncodeContext) -> Result<usize> {
        if self.scan < context.plan.scans.len() {
            self.start_scan(&mut context)?;
            self.encode_up_to(self.encoder.mcus + STEP_MCUS, &mut context)?;
            self.end_scan(&mut context)?;
        }
        Ok(self.scan)
    }
}

impl JpegLsEncoder {
    /// Appends `data`, whole intervals that worker threads encoded, ending at MCU `end` of the scan.
    pub(super) fn append(
        &mut self,
        data: &[u8],
        end: usize,
        context: &mut EncodeContext,
    ) -> Result<()> {
        self.start_scan(context)?;
        self.encoder.flush(context.output)?;
        context.output.write(data)?;
        self.encoder.mcus = end;
        self.end_scan(context)
    }

    fn mcus_in_scan(&self, plan: &Plan) -> Result<usize> {
        let grid = plan.scans[self.scan].grid(&plan.frame)?;
        Ok(if plan.frame.height == 0 { usize::MAX } else { grid.rows })
    }

    /// Writes the headers of the current scan, unless it has started.
    fn start_scan(&mut self, context: &mut EncodeContext) -> Result<()> {
        let (EncodeContext { plan, headers, output, .. }, 0) = (context, self.encoder.mcus) else {
            return Ok(());
        };
        if self.scan == 0 {
            if plan.jpeg_ls.color_transform != ColorTransform::None {
                Settings::write_transform(plan.jpeg_ls.color_transform, output)?;
            }
            headers.write_frame_header(plan, output)?;
            if !plan.jpeg_ls.abbreviated {
                plan.jpeg_ls.write_tables(output)?;
            }
        }
        let presets = plan.jpeg_ls.presets_of(self.scan);
        let in_force = self.scan.checked_sub(1).map(|scan| plan.jpeg_ls.presets_of(scan));
        if presets != in_force.unwrap_or_default() {
            presets.write(output)?;
        }
        headers.write_scan_header(plan, self.scan, output)?;
        self.encoder.start(&plan.frame, ScanSetup::new(plan, self.scan)?, &mut output.budget)
    }

    fn encode_up_to(&mut self, end: usize, context: &mut EncodeContext) -> Result<()> {
        let end = end.min(self.mcus_in_scan(context.plan)?);
        let EncodeContext { plan, planes, simd, output, .. } = context;
        self.encoder.encode_up_to(end, &plan.frame, planes, *simd, output)
    }

    /// Moves on to the next scan, if the current one has all its MCUs.
    fn end_scan(&mut self, context: &mut EncodeContext) -> Result<()> {
        if self.encoder.mcus == self.mcus_in_scan(context.plan)? {
            self.encoder.flush(context.output)?;
            context.write_scan_trailer(self.scan)?;
            self.scan += 1;
            self.encoder.mcus = 0;
        }
        Ok(())
    }
}

/// Checks that the scans are valid, and that each component is in one.
fn check_scans(plan: &Plan) -> Result<()> {
    let (frame, mut scans_of) = (&plan.frame, [0_usize; 255]);
    let refuse = |reason| Err(Cause::Argument(reason).into());
    for (number, scan) in plan.scans.iter().enumerate() {
        scan.check_jpeg_ls(frame)?;
        let presets =
            plan.jpeg_ls.presets_of(number).resolve(frame.precision, scan.start, false)?;
        for component in &scan.components {
            scans_of[component.index] += 1;
            let id = component.mapping_table();
            if id != 0 && scan.low_bit != 0 {
                return refuse("a mapping table cannot go with a point transform");
            }
            if let Some(table) = plan.jpeg_ls.mapping_tables.get(id) {
                let count = i64::from(presets.max_value) + 1;
                let name = "the number of entries in a mapping table";
                in_range(name, table.entry_count(), count, count)?;
            } else if id != 0 && !plan.jpeg_ls.abbreviated {
                return refuse("a component selects a mapping table that was not given");
            }
        }
    }
    if scans_of[..frame.components.len()].iter().any(|&count| count != 1) {
        return refuse("each component must be in exactly one scan");
    }
    Ok(())
}

/// Reports an invalid stream parameter as an invalid encoder option.
fn as_argument(error: Error) -> Error {
    match error.cause() {
        Cause::Malformed(text) => Cause::Argument(text).into(),
        Cause::Parameter { parameter, value, clause, .. } => {
            Cause::Setting { name: parameter.name(), value, clause }.into()
        }
        _ => error,
    }
}
