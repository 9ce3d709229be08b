//! Applies JPEG-LS mapping tables to decoded samples.
//!
//! T.87 gives the bytes of an entry no meaning. Here an entry of 2 or 6 bytes is made of big-endian
//! 16-bit samples, and any other of 8-bit samples. A frame with one component gets as many channels as
//! an entry has samples. In any other frame an entry must be one sample.

use crate::error::{Cause, Error, Fault, Result, TableKind};
use crate::image::{Plane, Sample, Sampling, Wide};
use crate::limits::Budget;
use crate::syntax::jpegls::{MappingTable, MappingTables};
use crate::syntax::{Component, Frame, Scan};

/// The tables that a frame's scans have selected.
#[derive(Debug, Default)]
pub struct MappingSelection {
    /// The table ID of each component scanned so far.
    selectors: Vec<u8>,
    /// Copies, since a later table may reuse an ID. Each is stored under its component's [`slot`].
    tables: MappingTables,
    missing: Option<Error>,
    /// The channels and the precision of the mapped image, which the first scan decides.
    shape: (usize, u8),
}

fn sample_bytes(table: MappingTable) -> u8 {
    if matches!(table.entry_bytes, 2 | 6) { 2 } else { 1 }
}

fn big_endian(bytes: &[u8]) -> i32 {
    bytes.iter().fold(0, |value, &byte| value << 8 | i32::from(byte))
}

fn slot(component: usize) -> u8 {
    u8::try_from(component + 1).unwrap_or(0)
}

impl MappingSelection {
    pub fn reset(&mut self) {
        self.selectors.clear();
        self.tables.clear();
        self.missing = None;
    }

    pub fn selector(&self, component: usize) -> u8 {
        self.selectors.get(component).copied().unwrap_or(0)
    }

    /// Copies the tables that scan `number` selects. Returns a fault if one's length is not `entries`.
    pub fn bind(
        &mut self,
        frame: &Frame,
        scan: &Scan,
        number: u32,
        tables: &MappingTables,
        entries: usize,
        budget: &mut Budget,
    ) -> Result<Option<Fault>> {
        budget.lengthen(&mut self.selectors, frame.components.len())?;
        let (mut shape, mut fault) = ((frame.components.len(), 0), None);
        for component in &scan.components {
            let id = component.mapping_table();
            self.selectors[component.index] = id;
            let Some(table) = tables.get(id) else {
                let kind = TableKind::Mapping;
                let missing = Cause::MissingTable { scan: number, kind, slot: id };
                self.missing = self.missing.or((id != 0).then(|| missing.into()));
                shape.1 = shape.1.max(frame.precision);
                continue;
            };
            self.tables.define(MappingTable { id: slot(component.index), ..table }, budget)?;
            shape.1 = shape.1.max(8 * sample_bytes(table));
            if frame.components.len() == 1 {
                shape.0 = (table.entry_bytes / sample_bytes(table)).into();
            }
            if table.entry_count() != entries {
                fault = Some(Fault::Other("a mapping table does not have MAXVAL + 1 entries"));
            }
        }
        if number == 1 {
            self.shape = shape;
        }
        Ok(fault)
    }

    /// Returns the frame that describes the mapped samples, if any table is selected.
    pub fn mapped_frame(&self, frame: &Frame) -> Result<Option<Frame>> {
        self.missing.map_or(Ok(()), Err)?;
        if self.selectors.iter().all(|&id| id == 0) {
            return Ok(None);
        }
        let (channels, precision) = self.shape;
        let fits = |index: usize| match self.tables.get(slot(index)) {
            None => frame.precision <= precision,
            Some(table) => {
                let mut entries = table.entries.chunks(table.entry_bytes.into());
                table.entry_bytes <= 2 && entries.all(|entry| big_endian(entry) >> precision == 0)
            }
        };
        if frame.components.len() > 1 && !(0..channels).all(fits) {
            let text = "applying mapping tables that do not give each of several components one sample of one depth";
            return Err(Cause::Unsupported(text).into());
        }
        let channel = Component { id: 0, sampling: Sampling::ONE, quant_table: 0 };
        let components = std::iter::repeat_n(channel, channels).collect();
        Ok(Some(Frame { precision, components, ..frame.clone() }))
    }

    /// Maps row `y` of `planes` into one full-size row of each channel.
    pub fn map_row(&self, frame: &Frame, planes: &[Plane], y: usize, channels: &mut [Plane]) {
        let map = match (frame.sample_bytes(), self.shape.1) {
            (1, ..=8) => Self::map::<u8, u8>,
            (1, _) => Self::map::<u8, Wide>,
            (_, ..=8) => Self::map::<Wide, u8>,
            (_, _) => Self::map::<Wide, Wide>,
        };
        map(self, frame, planes, y, &mut channels[..self.shape.0]);
    }

    fn map<T: Sample, U: Sample>(&self, frame: &Frame, from: &[Plane], y: usize, to: &mut [Plane]) {
        let max = frame.max_sampling();
        for (channel, mapped) in to.iter_mut().enumerate() {
            let is_palette = frame.components.len() == 1;
            let (index, field) = if is_palette { (0, channel) } else { (channel, 0) };
            let sampling = frame.components[index].sampling;
            let table = self.tables.get(slot(index));
            let column = |x| x * sampling.horizontal() / max.horizontal();
            let row = from[index].row::<T>(y * sampling.vertical() / max.vertical());
            for (x, mapped) in mapped.row_mut::<U>(0).iter_mut().enumerate() {
                let sample = row[if sampling == max { x } else { column(x) }].get();
                *mapped = U::new(table.map_or(sample, |table| {
                    let bytes = usize::from(sample_bytes(table));
                    let entry = sample.unsigned_abs() as usize * usize::from(table.entry_bytes);
                    let start = entry + field * bytes;
                    table.entries.get(start..start + bytes).map_or(0, big_endian)
                }));
            }
        }
    }
}
