//! The loop between a stream in memory and the decoder.

use panjpeg::internal::{
    Cause, DecoderCore, Event, Fault, Frame, Input, Retention, implied_color_space, marker,
    pointers,
};
use panjpeg::{Adobe, ColorSpace, Jfif, Limits, Metadata, Mode, Result, Warning};

use crate::parameters::{Parameter, Parameters};
use crate::rows::Rows;

#[derive(Default)]
pub struct Reader {
    pub core: DecoderCore,
    pub metadata: Metadata,
    /// The first of the present call.
    pub warning: Option<Warning>,
    stops_on_warning: bool,
    /// Without this, only the segments that describe the colours are kept.
    keeps_segments: bool,
    /// An 8-bit image is being shown with 12 bits.
    is_widened: bool,
}

pub unsafe fn stream<'a>(start: *const u8, size: usize) -> Result<Input<'a>> {
    unsafe { pointers::slice("jpegBuf", start, size) }.map(Input::whole)
}

impl Reader {
    /// Reads up to the first scan. It gives false for a stream of tables alone, which later streams can use.
    pub fn open(
        &mut self,
        input: &mut Input,
        parameters: &Parameters,
        keeps_segments: bool,
    ) -> Result<bool> {
        let mut limits = Limits::NONE;
        if parameters.is_on(Parameter::ScanLimit) {
            limits.scans = parameters.unsigned(Parameter::ScanLimit);
        }
        self.core.set_limits(limits);
        self.core.reset();
        self.metadata.clear();
        self.stops_on_warning = parameters.is_on(Parameter::StopOnWarning);
        self.keeps_segments = keeps_segments;
        self.is_widened = false;
        loop {
            match self.step(input)? {
                Event::ScanHeader if self.frame()?.mode == Mode::JpegLs => {
                    return Err(Cause::Unsupported("JPEG-LS through this API").into());
                }
                Event::ScanHeader => return Ok(true),
                Event::Done => return Ok(false),
                _ => {}
            }
        }
    }

    pub fn frame(&self) -> Result<&Frame> {
        Ok(self.core.state().frame().ok_or(Cause::NoPicture)?)
    }

    pub fn color_space(&self) -> Result<ColorSpace> {
        let transform = self.metadata.adobe().map(|adobe| adobe.transform);
        Ok(implied_color_space(self.frame()?, self.metadata.jfif().is_some(), transform))
    }

    pub fn step(&mut self, input: &mut Input) -> Result<Event> {
        let event = self.core.step(input)?;
        match event {
            Event::Segment(code @ (Jfif::MARKER | Adobe::MARKER)) => {
                self.metadata.add_segment(code, self.core.parser().payload())?;
            }
            Event::Segment(code) if self.keeps_segments && marker::is_metadata(code) => {
                self.metadata.add_segment(code, self.core.parser().payload())?;
            }
            Event::Warning(warning) if is_reported(warning.fault) => {
                self.warning.get_or_insert(warning);
                if self.stops_on_warning {
                    return Err(warning.into());
                }
            }
            _ => {}
        }
        Ok(event)
    }

    pub fn widen_samples(&mut self) {
        self.core.state_mut().widen_samples();
        self.is_widened = true;
    }

    pub fn start_scan(&mut self, retention: Retention) -> Result<()> {
        if !self.is_widened {
            return self.core.start_scan(retention);
        }
        // The scan takes its own copy of the tables, so those that later streams may use stay as they are.
        let tables = self.core.parser().tables().quant;
        let quant_table = self.core.parser_mut().tables_mut().quant.iter_mut().flatten().flatten();
        quant_table.for_each(|step| *step = step.saturating_mul(16));
        let result = self.core.start_scan(retention);
        self.core.parser_mut().tables_mut().quant = tables;
        result
    }

    pub fn finish(&mut self, input: &mut Input) -> Result<()> {
        self.core.decode_scans_ahead(input.bytes)?;
        loop {
            match self.step(input)? {
                Event::ScanHeader => self.start_scan(Retention::Whole)?,
                Event::Done => return Ok(()),
                _ => {}
            }
        }
    }

    /// Decodes until so many MCU rows of a frame with one scan are there, or all.
    pub fn await_mcu_rows(&mut self, input: &mut Input, mcu_rows: usize) -> Result<()> {
        let mcu_rows = mcu_rows.min(self.frame()?.mcu_rows());
        while self.core.state().decoded_mcu_rows() < mcu_rows && self.step(input)? != Event::Done {}
        Ok(())
    }

    /// Fills at least one row from row `y` on, and returns how many.
    pub fn read_rows(&mut self, input: &mut Input, rows: &mut Rows, y: usize) -> Result<usize> {
        let (left, core) = (rows.height - y, &mut self.core);
        if core.can_share_rows(left)
            && (core.state().keeps_whole() || core.prepare_rows() == 0)
            && let Some((rest, stride)) = rows.rows_from_mut(y)
            && let count @ 1.. = core.write_rows_in_parallel(input, rest, stride, left)?
        {
            return Ok(count);
        }
        let count = self.await_rows(input)?.min(left);
        (y..y + count).try_for_each(|y| self.core.write_row(rows.row_mut(y))).map(|()| count)
    }

    /// Decodes until rows are ready, and returns how many.
    pub fn await_rows(&mut self, input: &mut Input) -> Result<usize> {
        loop {
            match self.core.prepare_rows() {
                0 if self.step(input)? == Event::Done => return Err(Cause::NoPicture.into()),
                0 => {}
                rows => return Ok(rows),
            }
        }
    }
}

/// Whether libjpeg warns of a fault too. Programs treat a warning as a failure, so there must be no more.
fn is_reported(fault: Fault) -> bool {
    matches!(
        fault,
        Fault::StrayBytes { .. }
            | Fault::EndOfInput
            | Fault::DataEndsEarly
            | Fault::BadCode
            | Fault::RestartMismatch { .. }
            | Fault::NotSequential
            | Fault::BrokenProgression { .. }
    )
}
