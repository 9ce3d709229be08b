//! The state of a scan that the decoder and the encoder have in common.

use super::line_buffer::{LineBuffer, LineShape};
use super::model::{Model, Parameters};
use crate::error::Result;
use crate::image::OVERHANG;
use crate::limits::Budget;
use crate::syntax::jpegls::{Interleave, Presets};
use crate::syntax::{Frame, Scan, ScanGrid};

/// The model and the lines of a scan. No other scan or restart interval shares any of it.
#[derive(Debug, Default)]
pub struct Coder {
    pub model: Model,
    /// The first `count` are in use.
    pub line_buffers: [LineBuffer; 4],
    pub count: usize,
    /// A line's precomputed contexts, and for lossless encoding its predictions and samples.
    pub scratch: [Vec<u16>; 3],
}

impl Coder {
    /// Prepares for a scan with resolved presets, and returns its MCU grid.
    pub fn start(
        &mut self,
        frame: &Frame,
        scan: &Scan,
        presets: Presets,
        scratch_lines: usize,
        budget: &mut Budget,
    ) -> Result<ScanGrid> {
        let by_line = scan.check_jpeg_ls(frame)? == Interleave::Line;
        self.model.start(Parameters::new(presets, scan.start), budget)?;
        let step = if by_line { 1 } else { scan.components.len() };
        self.count = scan.components.len() / step;
        for (slot, lines) in self.line_buffers[..self.count].iter_mut().enumerate() {
            let index = scan.components[slot].index;
            let width = frame.component_size(index).0;
            let lines_per_mcu =
                if by_line { frame.components[index].sampling.vertical() } else { 1 };
            let shape = LineShape { components: slot..slot + step, width, lines_per_mcu };
            lines.start(shape, budget)?;
            for line in &mut self.scratch[..scratch_lines] {
                budget.lengthen(line, lines.samples() + OVERHANG)?;
            }
        }
        scan.grid(frame)
    }

    pub fn restart(&mut self) {
        self.model.restart();
        self.line_buffers[..self.count].iter_mut().for_each(LineBuffer::restart);
    }

    /// The most bytes that an MCU can take, before stuffing.
    pub fn longest_mcu(&self) -> usize {
        let line_buffers = self.line_buffers[..self.count].iter();
        let samples: usize =
            line_buffers.map(|lines| lines.samples() * lines.shape.lines_per_mcu).sum();
        samples.saturating_mul(self.model.parameters.longest_code().div_ceil(8))
    }
}
