//! What the segments of JPEG-LS do to the decoder (T.87 C.2).

use super::DecoderCore;
use crate::error::{Cause, Result, Warning};
use crate::image::ColorTransform;
use crate::syntax::Mode;
use crate::syntax::jpegls::{Lse, Settings};

impl DecoderCore {
    /// The number of the mapping table that a component's scan has selected, or zero.
    #[must_use]
    pub fn mapping_selector(&self, component: usize) -> u8 {
        self.mapper.selector(component)
    }

    pub(super) fn apply_lse(&mut self) -> Result<()> {
        let settings = &mut self.tables.jpeg_ls;
        match Lse::read(self.segments.payload())? {
            Lse::Presets(presets) => settings.presets = presets,
            Lse::Table(table) => self.mapping_tables.define(table, &mut self.budget)?,
            Lse::Continuation(part) => self.mapping_tables.extend(part, &mut self.budget)?,
            Lse::Size { width, height } => {
                settings.size = (width, height);
                if let (Some(frame), 1..) = (&mut self.stream.frame, self.stream.scans) {
                    settings.complete(frame)?;
                }
            }
        }
        Ok(())
    }

    /// Notes the colour transform that an APP8 segment may name.
    pub(super) fn apply_color_transform(&mut self) -> Result<()> {
        let is_other = self.frame().is_some_and(|frame| frame.mode != Mode::JpegLs);
        if let (Some(number), false) = (Settings::read_transform(self.payload()), is_other) {
            self.tables.jpeg_ls.color_transform = ColorTransform::from_number(number)
                .ok_or(Cause::Unsupported("a colour transform other than HP1, HP2 and HP3"))?;
        }
        Ok(())
    }

    /// If the scan whose header was just read is a JPEG-LS one, checks it and binds its tables.
    pub(super) fn bind_jpeg_ls_scan(&mut self) -> Result<()> {
        let frame = self.stream.frame.as_mut().filter(|frame| frame.mode == Mode::JpegLs);
        let (Some(frame), None) = (frame, &self.stream.sequence) else {
            return Ok(());
        };
        self.tables.jpeg_ls.complete(frame)?;
        let scan = &self.stream.scan;
        scan.check_jpeg_ls(frame)?;
        let presets = self.tables.jpeg_ls.presets.resolve(frame.precision, scan.start, false)?;
        let entries = usize::from(presets.max_value) + 1;
        let (scan, tables) = ((scan, self.stream.scans), (&self.mapping_tables, entries));
        let fault = self.mapper.bind(frame, scan, tables, &mut self.budget)?;
        let offset = self.segments.marker_offset();
        self.stream.warnings.extend(fault.map(|fault| Warning { fault, offset }));
        Ok(())
    }
}
