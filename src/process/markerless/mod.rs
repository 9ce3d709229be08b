//! The SPIFF compression types without marker segments (T.84 F.2.1): packed samples, and bi-level images.
//!
//! The file's header stands for the frame header, all of the data is one scan, and an MCU is a line.

mod fax;
mod fax_decoder;
mod fax_encoder;
mod jbig;
mod line;
mod packed;

use super::{
    DecodeTarget, Decoded, EncodeContext, FrameDecoder, FrameEncoder, Plan, Retention, ScanStart,
};
use crate::entropy::{ScanBuffer, Stuffing};
use crate::error::{Fault, Limit, Result};
use crate::image::{Plane, PlaneShape};
use crate::limits::Budget;
use crate::syntax::{Frame, Mode, ScanGrid};
use fax_decoder::FaxDecoder;
use fax_encoder::FaxEncoder;
use jbig::{JbigDecoder, JbigEncoder};
use line::Line;

/// Decodes uncompressed, fax or JBIG data.
#[derive(Debug, Default)]
pub struct MarkerlessDecoder {
    mode: Mode,
    precision: u8,
    fax: FaxDecoder,
    jbig: JbigDecoder,
}

impl FrameDecoder for MarkerlessDecoder {
    fn start_frame(
        &mut self,
        frame: &Frame,
        retention: Retention,
        planes: &mut [Plane],
        budget: &mut Budget,
    ) -> Result<()> {
        // A few bytes can encode any number of lines.
        budget.limits.check(Limit::Pixels, u64::from(frame.width) * u64::from(frame.height))?;
        let (width, height) = frame.component_size(0);
        let held_rows = if retention == Retention::Whole { height } else { 1 };
        let sample_bytes = frame.sample_bytes();
        let row_bytes = width as u64 * (sample_bytes * planes.len()) as u64;
        budget.limits.check(Limit::Memory, row_bytes.saturating_mul(held_rows as u64))?;
        for plane in planes {
            plane.reshape(PlaneShape::new(width, height, held_rows, sample_bytes), budget)?;
            (0..held_rows).for_each(|y| clear_row(plane, y));
        }
        Ok(())
    }

    fn start_scan(
        &mut self,
        ScanStart { frame, .. }: ScanStart,
        _: &mut dyn FnMut(Fault),
        budget: &mut Budget,
    ) -> Result<ScanGrid> {
        self.mode = frame.mode;
        self.precision = frame.precision;
        match frame.mode {
            Mode::Uncompressed => {}
            Mode::Jbig => self.jbig.start(frame, budget)?,
            mode => self.fax.start(mode, frame.width as usize, budget)?,
        }
        Ok(ScanGrid { columns: 1, rows: frame.height as usize, rows_per_mcu_row: 1 })
    }

    fn stuffing(&self) -> Stuffing {
        Stuffing::None
    }

    fn restart(&mut self) {}

    fn decode(&mut self, buffer: &mut ScanBuffer, target: DecodeTarget) -> Decoded {
        let line = match self.mode {
            Mode::Uncompressed => packed::read(buffer, self.precision, target.planes, target.row),
            Mode::Jbig => self.jbig.read(buffer, &mut target.planes[0], target.row),
            _ => self.fax.read(buffer, target.planes[0].row_mut(target.row)),
        };
        let decisions = if self.mode == Mode::Jbig { self.jbig.decisions } else { 0 };
        match line {
            Line::Starved => Decoded::default(),
            Line::Valid => Decoded { decisions, ..Decoded::line(None, false) },
            Line::Concealed(fault) => Decoded { decisions, ..Decoded::line(Some(fault), false) },
            Line::Lost(fault) => {
                self.conceal(target);
                Decoded::line(Some(fault), true)
            }
        }
    }

    fn conceal(&mut self, target: DecodeTarget) {
        target.planes.iter_mut().for_each(|plane| clear_row(plane, target.row));
    }

    fn is_complete(&self) -> bool {
        true
    }
}

fn clear_row(plane: &mut Plane, y: usize) {
    let PlaneShape { width, sample_bytes, .. } = plane.shape();
    plane.rows_from_mut::<u8>(y)[..width * sample_bytes].fill(0);
}

/// Encodes uncompressed, fax or JBIG data.
#[derive(Debug, Default)]
pub struct MarkerlessEncoder {
    packed: Vec<u8>,
    fax: FaxEncoder,
    jbig: JbigEncoder,
}

impl FrameEncoder for MarkerlessEncoder {
    fn start(&mut self, Plan { frame, .. }: &Plan, budget: &mut Budget) -> Result<Retention> {
        match frame.mode {
            Mode::Uncompressed => Ok(()),
            Mode::Jbig => self.jbig.start(frame.width as usize, budget),
            mode => self.fax.start(mode, frame.width as usize, budget),
        }
        .map(|()| Retention::Streamed)
    }

    fn encode_mcu_row(&mut self, y: usize, context: EncodeContext) -> Result<()> {
        let EncodeContext { plan: Plan { frame, .. }, planes, output, .. } = context;
        match frame.mode {
            Mode::Uncompressed => {
                packed::write(frame.precision, planes, y, &mut self.packed, output)
            }
            Mode::Jbig => self.jbig.write(frame, y, planes[0].row(y), output),
            _ => self.fax.write(y, planes[0].row(y), output),
        }
    }

    fn finish_step(&mut self, context: EncodeContext) -> Result<usize> {
        if matches!(context.plan.frame.mode, Mode::Mh | Mode::Mr | Mode::Mmr) {
            self.fax.finish(context.output)?;
        }
        Ok(1)
    }
}
