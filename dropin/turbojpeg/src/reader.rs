//! The loops that drive the decoder over a stream in memory.

use panjpeg::internal::{
    Cause, DecoderCore, Event, Fault, Frame, Input, Retention, implied_color_space, marker,
};
use panjpeg::{Adobe, ColorSpace, Jfif, Limits, Metadata, Mode, Result, Warning};

use crate::parameters::{Parameter, Parameters};
use crate::pointer::WRITE;
use crate::rows::Rows;

pub struct Reader {
    pub core: Box<DecoderCore>,
    pub metadata: Metadata,
    /// The first warning of the current call.
    pub warning: Option<Warning>,
    stops_on_warning: bool,
    /// Whether all application and comment segments are kept, and not only JFIF and Adobe.
    keeps_segments: bool,
    /// Whether an 8-bit image is being decoded to 12-bit samples.
    is_widened: bool,
}

impl Reader {
    pub fn new(core: Box<DecoderCore>) -> Self {
        Self {
            core,
            metadata: Metadata::default(),
            warning: None,
            stops_on_warning: false,
            keeps_segments: false,
            is_widened: false,
        }
    }

    /// Reads up to the first scan. Returns false for a tables-only stream, whose tables later streams can use.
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
        Ok(self.core.state().frame().ok_or(Cause::NoImage)?)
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
        // The scan copies the scaled tables, so the originals can be restored for later streams.
        let tables = self.core.parser().tables().quant;
        let entries = self.core.parser_mut().tables_mut().quant.iter_mut().flatten().flatten();
        entries.for_each(|entry| *entry = entry.saturating_mul(16));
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

    /// Decodes a single-scan frame until `mcu_rows` MCU rows, or all of them, are decoded.
    pub fn decode_mcu_rows(&mut self, input: &mut Input, mcu_rows: usize) -> Result<()> {
        let mcu_rows = mcu_rows.min(self.frame()?.mcu_rows());
        while self.core.state().decoded_mcu_rows() < mcu_rows && self.step(input)? != Event::Done {}
        Ok(())
    }

    /// Fills at least one row from row `y` on, and returns how many.
    pub fn read_rows(
        &mut self,
        input: &mut Input,
        rows: &mut Rows<WRITE>,
        y: usize,
    ) -> Result<usize> {
        let (left, core) = (rows.height() - y, &mut self.core);
        if core.can_thread_rows(left)
            && (core.state().keeps_whole() || core.prepare_rows() == 0)
            && let Some((rest, stride)) = rows.rows_from_mut(y)
            && let count @ 1.. = core.write_rows_in_parallel(input, rest, stride, left)?
        {
            return Ok(count);
        }
        let count = self.decode_rows(input)?.min(left);
        (y..y + count).try_for_each(|y| self.core.write_row(rows.row_mut(y))).map(|()| count)
    }

    /// Decodes until rows are ready, and returns how many.
    pub fn decode_rows(&mut self, input: &mut Input) -> Result<usize> {
        loop {
            match self.core.prepare_rows() {
                0 if self.step(input)? == Event::Done => return Err(Cause::NoImage.into()),
                0 => {}
                rows => return Ok(rows),
            }
        }
    }
}

/// Whether libjpeg also warns of this fault. Programs treat a warning as a failure, so others stay silent.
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
