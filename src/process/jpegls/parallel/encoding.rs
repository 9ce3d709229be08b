//! Encoding runs of restart intervals, or whole scans, to the same bytes as on one thread.

use std::ops::Range;

use super::run_length;
use crate::error::Result;
use crate::io::Output;
use crate::limits::Budget;
use crate::process::dct::parallel::RowSource;
use crate::process::jpegls::JpegLsEncoder;
use crate::process::jpegls::scan_encoder::{ScanEncoder, ScanSetup};
use crate::process::{EncodeContext, Plan};
use crate::threads::{Threads, Workers};

/// The threads that encode runs.
#[derive(Debug, Default)]
pub struct ChunkEncoders<State>(Workers<(ScanEncoder, Output, State)>);

impl JpegLsEncoder {
    /// Encodes as many whole intervals or scans as `mcu_rows` cover, if the encoder is at the start of one.
    ///
    /// Without a `source` the rows are in the context's planes. Returns the first MCU row that is still needed.
    pub fn encode_in_parallel<S: RowSource>(
        &mut self,
        (source, mcu_rows): (Option<&S>, Range<usize>),
        (ChunkEncoders(workers), threads): (&mut ChunkEncoders<S::State>, Threads),
        mut context: EncodeContext,
    ) -> Result<usize> {
        let (frame, simd, whole) = (&context.plan.frame, context.simd, context.planes);
        let (mut runs, mut budget) = (Vec::new(), context.output.budget.clone());
        let listed = self.list_runs(context.plan, &mcu_rows, &mut runs, &mut budget);
        if listed.is_err() || runs.len() < 2 {
            return Ok(0);
        }
        workers.for_each_ordered(
            threads.at_most(runs.len()),
            &budget,
            runs.len(),
            |(encoder, output, state), budget, task| {
                let (setup, mcus) = &runs[task];
                source.map_or(Ok(()), |source| source.prepare(state, budget))?;
                encoder.start(frame, setup.clone(), budget)?;
                encoder.mcus = mcus.start;
                output.consume(usize::MAX);
                output.borrowing(budget, |output| {
                    let mcu_height = setup.grid.rows_per_mcu_row;
                    for mcu_row in mcus.start / mcu_height..mcus.end.div_ceil(mcu_height) {
                        let end = mcus.end.min((mcu_row + 1) * mcu_height);
                        let planes = source.map_or(whole, |source| source.planes(state, mcu_row));
                        encoder.encode_up_to(end, frame, planes, simd, output)?;
                    }
                    encoder.flush(output)
                })
            },
            |(_, output, _), task| self.append(output.pending(), runs[task].1.end, &mut context),
        )?;
        Ok(match context.plan.scans.len() - self.scan {
            0 => mcu_rows.end,
            1 if self.scan == 0 => self.encoder.mcus / runs[0].0.grid.rows_per_mcu_row,
            _ => 0,
        })
    }

    fn list_runs(
        &self,
        plan: &Plan,
        mcu_rows: &Range<usize>,
        runs: &mut Vec<(ScanSetup, Range<usize>)>,
        budget: &mut Budget,
    ) -> Result<()> {
        let mut start = self.encoder.mcus;
        for number in self.scan..plan.scans.len() {
            let setup = ScanSetup::new(plan, number)?;
            let ScanSetup { grid, interval, .. } = setup;
            let length = run_length(&plan.frame, &setup.scan, grid, interval);
            let supplied = mcu_rows.end * grid.rows_per_mcu_row;
            let partial = supplied.checked_rem(interval).unwrap_or(supplied);
            let end = if supplied >= grid.rows { grid.rows } else { supplied - partial };
            if !start.is_multiple_of(interval) || start < mcu_rows.start * grid.rows_per_mcu_row {
                break;
            }
            for first in (start..end).step_by(length) {
                budget.push(runs, (setup.clone(), first..end.min(first + length)))?;
            }
            if end < grid.rows || start == grid.rows {
                break;
            }
            start = 0;
        }
        Ok(())
    }
}
