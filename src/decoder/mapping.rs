//! Applies JPEG-LS mapping tables to decoded samples.
//!
//! T.87 gives the bytes of an entry no meaning. Here an entry of 2 or 6 bytes is made of big-endian
//! 16-bit samples, and any other of 8-bit samples. Each component gives as many channels as its entries
//! have samples, and all channels get the precision of the deepest.
//!
//! Every scan selects its own tables, of any width (C.2.3, C.2.4.1.2). The shape of the pixels must be
//! known with the header, so the decoder reads ahead to the last scan header if there are tables.

use crate::error::{Cause, Error, Fault, Result, TableKind};
use crate::image::{Plane, Sample, Sampling, Wide};
use crate::limits::Budget;
use crate::syntax::jpegls::{Lse, MappingTable, MappingTables};
use crate::syntax::{Component, Frame, Scan, marker};

/// The samples in the entries of a table. The default stands for no table.
#[derive(Clone, Copy, Debug, Default)]
struct EntryShape {
    channels: u8,
    precision: u8,
    /// The bits that the values need: 8 for a table of 16-bit samples that are all below 256.
    needed_bits: u8,
}

impl EntryShape {
    fn of(table: MappingTable) -> Self {
        let bytes = sample_bytes(table);
        let samples = table.entries.chunks(bytes.into()).map(big_endian);
        let all_bits = samples.fold(0, |bits, sample| bits | sample);
        Self {
            channels: table.entry_bytes / bytes,
            precision: 8 * bytes,
            needed_bits: (0..16).find(|bits| all_bits >> bits == 0).unwrap_or(16),
        }
    }
}

/// The tables that a frame's scans have selected.
#[derive(Debug, Default)]
pub struct MappingSelection {
    /// The table ID of each component scanned so far.
    selectors: Vec<u8>,
    /// Copies, since a later table may reuse an ID. Each is stored under its component's [`slot`].
    tables: MappingTables,
    /// Why the tables cannot be applied.
    failure: Option<Error>,
    /// The channels that each component's table gives, or zero if it has none.
    channels: Vec<u8>,
    /// The precision of the mapped image.
    precision: u8,
    /// The number of components whose scan headers are still to be read ahead.
    components_ahead: usize,
    /// The tables in force where reading ahead has got to, by ID.
    shapes_ahead: Vec<EntryShape>,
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
        self.failure = None;
        self.channels.clear();
        self.precision = 0;
        self.components_ahead = 0;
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
        budget.lengthen(&mut self.channels, frame.components.len())?;
        let mut fault = None;
        for component in &scan.components {
            let (index, id) = (component.index, component.mapping_table());
            self.selectors[index] = id;
            let table = tables.get(id);
            if let Some(table) = table {
                self.tables.define(MappingTable { id: slot(index), ..table }, budget)?;
                if table.entry_count() != entries {
                    fault = Some(Fault::Other("a mapping table does not have MAXVAL + 1 entries"));
                }
            } else if id != 0 {
                let cause =
                    Cause::MissingTable { scan: number, kind: TableKind::Mapping, slot: id };
                self.failure.get_or_insert(cause.into());
            }
            let shape = table.map(EntryShape::of).unwrap_or_default();
            if number == 1 {
                self.precision =
                    self.precision.max(table.map_or(frame.precision, |_| shape.precision));
            } else if shape.channels.max(1) != self.channels[index].max(1)
                || table.map_or(frame.precision, |_| shape.needed_bits)
                    > self.mapped_precision(frame)
            {
                let text =
                    "widening the pixels by a mapping table, where none precedes the first scan";
                self.failure.get_or_insert(Cause::Unsupported(text).into());
                continue;
            } else {
                // The precision must not drop when the last component without a table gets one.
                self.precision = self.mapped_precision(frame);
            }
            self.channels[index] = shape.channels;
        }
        if number == 1 && tables.iter().next().is_some() {
            self.components_ahead = frame.components.len() - scan.components.len();
            if self.components_ahead > 0 {
                self.shapes_ahead.clear();
                budget.lengthen(&mut self.shapes_ahead, 256)?;
                tables
                    .iter()
                    .for_each(|it| self.shapes_ahead[usize::from(it.id)] = EntryShape::of(it));
            }
        }
        Ok(fault)
    }

    /// Whether the shape of the pixels depends on segments that have not been [foreseen](Self::foresee).
    pub fn needs_later_scans(&self) -> bool {
        self.components_ahead > 0
    }

    pub fn stop_reading_ahead(&mut self) {
        self.components_ahead = 0;
    }

    /// Widens the pixels for a segment that was read ahead. Faults are left to the decoding that follows.
    pub fn foresee(&mut self, code: u8, payload: &[u8], frame: &Frame) {
        if code == marker::LSE {
            let (table, continues) = match Lse::read(payload) {
                Ok(Lse::Table(table)) => (table, false),
                Ok(Lse::Continuation(part)) => (part, true),
                _ => return,
            };
            let (shape, part) =
                (&mut self.shapes_ahead[usize::from(table.id)], EntryShape::of(table));
            let earlier_bits = if continues { shape.needed_bits } else { 0 };
            *shape = EntryShape { needed_bits: part.needed_bits.max(earlier_bits), ..part };
        } else if code == marker::SOS
            && let Ok(scan) = Scan::read(payload, frame)
        {
            for component in &scan.components {
                let shape = self.shapes_ahead[usize::from(component.mapping_table())];
                self.channels[component.index] = shape.channels;
                if shape.needed_bits > self.precision {
                    self.precision = shape.precision;
                }
            }
            self.components_ahead = self.components_ahead.saturating_sub(scan.components.len());
        }
    }

    /// Returns the precision that holds every channel, including those of components without a table.
    fn mapped_precision(&self, frame: &Frame) -> u8 {
        self.precision.max(if self.channels.contains(&0) { frame.precision } else { 0 })
    }

    /// Returns the frame that describes the mapped samples, if any table is selected.
    pub fn mapped_frame(&self, frame: &Frame) -> Result<Option<Frame>> {
        self.failure.map_or(Ok(()), Err)?;
        if self.channels.iter().all(|&count| count == 0) {
            return Ok(None);
        }
        let channels = self.channels.iter().map(|&count| usize::from(count.max(1))).sum();
        if channels > frame.components.capacity() {
            let text = "applying mapping tables that give more than 255 channels";
            return Err(Cause::Unsupported(text).into());
        }
        let channel = Component { id: 0, sampling: Sampling::ONE, quant_table: 0 };
        let components = std::iter::repeat_n(channel, channels).collect();
        Ok(Some(Frame { precision: self.mapped_precision(frame), components, ..frame.clone() }))
    }

    /// Maps row `y` of `planes` into one full-size row of each channel.
    pub fn map_row(&self, frame: &Frame, planes: &[Plane], y: usize, channels: &mut [Plane]) {
        let map = match (frame.sample_bytes(), self.mapped_precision(frame)) {
            (1, ..=8) => Self::map::<u8, u8>,
            (1, _) => Self::map::<u8, Wide>,
            (_, ..=8) => Self::map::<Wide, u8>,
            (_, _) => Self::map::<Wide, Wide>,
        };
        map(self, frame, planes, y, channels);
    }

    fn map<T: Sample, U: Sample>(&self, frame: &Frame, from: &[Plane], y: usize, to: &mut [Plane]) {
        let max = frame.max_sampling();
        let counts = self.channels.iter().map(|&count| usize::from(count.max(1))).enumerate();
        let fields = counts.flat_map(|(index, count)| (0..count).map(move |field| (index, field)));
        for ((index, field), mapped) in fields.zip(to) {
            let sampling = frame.components[index].sampling;
            let table = self.tables.get(slot(index));
            // A component whose scan is still to come has no table yet.
            let unmapped = |sample| if self.channels[index] == 0 { sample } else { 0 };
            let column = |x| x * sampling.horizontal() / max.horizontal();
            let row = from[index].row::<T>(y * sampling.vertical() / max.vertical());
            for (x, mapped) in mapped.row_mut::<U>(0).iter_mut().enumerate() {
                let sample = row[if sampling == max { x } else { column(x) }].get();
                *mapped = U::new(table.map_or(unmapped(sample), |table| {
                    let bytes = usize::from(sample_bytes(table));
                    let entry = sample.unsigned_abs() as usize * usize::from(table.entry_bytes);
                    let start = entry + field * bytes;
                    table.entries.get(start..start + bytes).map_or(0, big_endian)
                }));
            }
        }
    }
}
