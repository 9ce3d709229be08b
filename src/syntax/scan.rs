//! The scan header (T.81 B.2.3) and the grid of MCUs that follows from it (A.2).

use arrayvec::ArrayVec;

use super::extensions::write_scan_region;
use super::{Fields, Frame, Mode, marker};
use crate::error::{Cause, Parameter, Result};
use crate::image::{Region, Sampling};
use crate::io::Output;

/// The most data units in an MCU of an interleaved scan (T.81 B.2.3).
pub const MAX_T81_MCU_UNITS: usize = 10;

/// The most data units in an MCU that any of the standards allows (T.84 B.2).
pub const MAX_MCU_UNITS: usize = 20;

/// One component of a scan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ScanComponent {
    /// Its position in the frame header.
    pub index: usize,
    /// Td: the slot of its DC or lossless entropy table.
    pub dc_table: u8,
    /// Ta: the slot of its AC entropy table.
    pub ac_table: u8,
}

/// A scan header. The lossless modes give Ss, Se, Ah and Al other meanings.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scan {
    pub components: ArrayVec<ScanComponent, 4>,
    /// Ss: the first coefficient, the predictor, or NEAR.
    pub start: u8,
    /// Se: the last coefficient, or the interleave mode.
    pub end: u8,
    /// Ah: the `low_bit` of the scan that this one refines, or zero.
    pub high_bit: u8,
    /// Al: the point transform.
    pub low_bit: u8,
    /// The pixels that it covers, if an SRS segment precedes it (T.84 B.4.3).
    pub region: Option<Region>,
}

/// The MCUs of a scan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ScanGrid {
    pub columns: usize,
    pub rows: usize,
    /// The scan's MCU rows per MCU row of the frame: V for a non-interleaved scan, otherwise 1.
    pub rows_per_mcu_row: usize,
}

impl Scan {
    /// Parses a scan header of `frame`. Each mode checks Ss, Se, Ah and Al itself.
    pub fn read(payload: &[u8], frame: &Frame) -> Result<Self> {
        let mut fields = Fields::new(payload, "SOS", "T.81 B.2.3");
        let mut components = ArrayVec::<ScanComponent, 4>::new();
        let count = fields.byte()?;
        if fields.rest().len() != usize::from(count) * 2 + 3 {
            return Err(fields.wrong_length());
        }
        for _ in 0..fields.within(Parameter::ScanComponents, count, 1..=4)? {
            let (id, (dc_table, ac_table)) = (fields.byte()?, fields.nibbles()?);
            // Some files give two components one label, so each is matched once, in order.
            let is_free = |index| components.iter().all(|c| c.index != index);
            let index = (0..frame.components.len())
                .find(|&index| frame.components[index].id == id && is_free(index))
                .ok_or_else(|| fields.forbidden(Parameter::ComponentSelector, id))?;
            components.push(ScanComponent { index, dc_table, ac_table });
        }
        let (start, end) = (fields.byte()?, fields.byte()?);
        let (high_bit, low_bit) = fields.nibbles()?;
        Ok(Self { components, start, end, high_bit, low_bit, region: None })
    }

    /// Checks that a scan's components exist in `frame`, in order. Other methods index by them.
    pub(crate) fn check_components(&self, frame: &Frame) -> Result<()> {
        let exist = self.components.last().is_some_and(|last| last.index < frame.components.len());
        if exist && self.components.is_sorted_by(|a, b| a.index < b.index) {
            return Ok(());
        }
        Err(Cause::Argument("a scan must name components of the frame, in the frame's order")
            .into())
    }

    pub fn write(&self, frame: &Frame, output: &mut Output) -> Result<()> {
        self.region.map_or(Ok(()), |region| write_scan_region(region, output))?;
        let mut list = ArrayVec::<u8, 9>::new();
        list.push(u8::try_from(self.components.len()).unwrap_or(u8::MAX));
        for &ScanComponent { index, dc_table, ac_table } in &self.components {
            list.extend([frame.components[index].id, dc_table << 4 | ac_table]);
        }
        let bits = self.high_bit << 4 | self.low_bit;
        output.segment(marker::SOS, &[&list, &[self.start, self.end, bits]])
    }

    /// Returns the data units across and down that component `index` has in each MCU of this scan.
    pub fn mcu_shape(&self, frame: &Frame, index: usize) -> Sampling {
        if self.components.len() == 1 { Sampling::ONE } else { frame.components[index].sampling }
    }

    pub fn mcu_units(&self, frame: &Frame) -> usize {
        let shapes = self.components.iter().map(|component| self.mcu_shape(frame, component.index));
        shapes.map(|shape| shape.horizontal() * shape.vertical()).sum()
    }

    pub fn grid(&self, frame: &Frame) -> Result<ScanGrid> {
        if frame.mode == Mode::JpegLs {
            return self.grid_of_lines(frame);
        }
        let units = self.mcu_units(frame);
        if units > MAX_MCU_UNITS {
            return Err(Cause::McuTooLarge { units, allowed: MAX_MCU_UNITS }.into());
        }
        let Some(region) = self.region else { return Ok(self.grid_over(frame)) };
        Ok(self.grid_over(&Self::part_of(frame, region)?))
    }

    fn grid_over(&self, frame: &Frame) -> ScanGrid {
        if let [only] = self.components[..] {
            let (columns, rows) = frame.component_units(only.index);
            let rows_per_mcu_row = frame.components[only.index].sampling.vertical();
            ScanGrid { columns, rows, rows_per_mcu_row }
        } else {
            ScanGrid { columns: frame.mcu_columns(), rows: frame.mcu_rows(), rows_per_mcu_row: 1 }
        }
    }

    /// Returns a frame with the size of `region`, which may extend into the frame's MCU padding.
    fn part_of(frame: &Frame, region: Region) -> Result<Frame> {
        let [across, down] = frame.mcu_size();
        if region.x >= frame.width
            || region.y >= frame.height
            || region.x + region.width > frame.width.next_multiple_of(across)
            || region.y + region.height > frame.height.next_multiple_of(down)
        {
            let text = "the region of an SRS segment does not lie within the frame";
            return Err(Cause::Malformed(text).into());
        }
        Ok(Frame { width: region.width, height: region.height, ..frame.clone() })
    }

    /// Returns the `[origin, size]` of the scan's region in samples of component `index` (T.84 D.2.1).
    pub fn extent(&self, frame: &Frame, index: usize) -> [[usize; 2]; 2] {
        let Region { x, y, width, height } = self.region.unwrap_or(frame.area());
        [[x, y], [width, height]].map(|pixels| frame.samples(index, pixels))
    }

    /// Whether the scan uses its DC tables, and whether its AC tables.
    pub fn uses_tables(&self, mode: Mode) -> (bool, bool) {
        match mode {
            Mode::Sequential => (true, true),
            Mode::Progressive => (self.start == 0 && self.high_bit == 0, self.start > 0),
            Mode::Lossless => (true, false),
            _ => (false, false),
        }
    }

    /// Checks the spectral band and the bit positions of a progressive scan (G.1.1.1).
    pub fn check_progressive(&self) -> Result<()> {
        let Self { start, end, high_bit: high, low_bit: low, .. } = *self;
        let is_ac_band = (1..=end).contains(&start) && end < 64 && self.components.len() == 1;
        let band_is_valid = (start, end) == (0, 0) || is_ac_band;
        if band_is_valid && low <= 13 && (high == 0 || high == low + 1) {
            Ok(())
        } else {
            Err(Cause::Progression { start, end, high, low }.into())
        }
    }
}
