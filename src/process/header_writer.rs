//! Writing the tables and headers that a [`Plan`] calls for, each once.

use super::{Plan, Restart, SentTables};
use crate::error::{Cause, Result, TableKind};
use crate::io::Output;
use crate::syntax::extensions::{Version, write_frame_offset};
use crate::syntax::{Entropy, HuffmanSpec, TableClass, Tables, marker, write_count};

/// What has been written of a stream's headers.
#[derive(Debug, Default)]
pub struct HeaderWriter {
    pub sent: SentTables,
    /// The optimized Huffman tables, which replace the plan's.
    optimal: [[Option<HuffmanSpec>; 4]; 2],
    /// The interval in the last DRI segment.
    restart_interval: u32,
    has_frame_header: bool,
    /// The VER segment, until it has been written.
    version: Option<Version>,
}

impl HeaderWriter {
    pub fn start_stream(&mut self, plan: &Plan, version: Option<Version>) {
        self.optimal.as_flattened_mut().fill(None);
        self.sent = plan.known_tables;
        self.restart_interval = 0;
        self.version = version;
        self.start_frame();
    }

    /// Prepares for the next frame of a hierarchy. Tables stay in force.
    pub fn start_frame(&mut self) {
        self.has_frame_header = false;
    }

    pub fn has_frame_header(&self) -> bool {
        self.has_frame_header
    }

    /// Installs an optimized Huffman table, to be written before the next scan that uses it.
    pub fn install(&mut self, class: TableClass, slot: u8, spec: &HuffmanSpec) {
        self.optimal[class as usize][usize::from(slot)] = Some(*spec);
        self.sent.huffman[class as usize][usize::from(slot)] = false;
    }

    /// Returns the Huffman table in force.
    pub fn huffman<'a>(
        &'a self,
        plan: &'a Plan,
        class: TableClass,
        slot: u8,
    ) -> Option<&'a HuffmanSpec> {
        let optimal = self.optimal[class as usize].get(usize::from(slot))?;
        optimal.as_ref().or(plan.tables.huffman(class, slot))
    }

    /// Writes the VER segment, if one is pending.
    pub fn write_version(&mut self, output: &mut Output) -> Result<()> {
        self.version.take().map_or(Ok(()), |version| version.write(output))
    }

    /// Writes the quantization tables and the frame header, unless that is done.
    pub fn write_frame_header(&mut self, plan: &Plan, output: &mut Output) -> Result<()> {
        if std::mem::replace(&mut self.has_frame_header, true) {
            return Ok(());
        }
        self.write_version(output)?;
        self.write_quant_tables(plan, output)?;
        let scales = plan.tables.scale_table.filter(|_| plan.frame.mode.is_dct());
        scales.map_or(Ok(()), |table| table.write(output))?;
        plan.offset.map_or(Ok(()), |offset| write_frame_offset(offset, output))?;
        plan.frame.write(plan.frame.marker(), plan.height_follows, output)
    }

    /// Writes the quantization tables that the frame uses and that were not sent.
    pub fn write_quant_tables(&mut self, plan: &Plan, output: &mut Output) -> Result<()> {
        let mut components = plan.frame.components.iter().filter(|_| plan.frame.mode.is_dct());
        components.try_for_each(|c| self.write_quant_table(plan, c.quant_table, output))
    }

    /// Writes a scan's header, preceded by any tables and headers that it still needs.
    pub fn write_scan_header(
        &mut self,
        plan: &Plan,
        scan: usize,
        output: &mut Output,
    ) -> Result<()> {
        self.write_frame_header(plan, output)?;
        let repeats = plan.repeats_tables && scan > 0;
        if repeats {
            self.sent = SentTables::default();
            self.write_quant_tables(plan, output)?;
        }
        if plan.frame.entropy == Entropy::Huffman {
            for (class, slot) in plan.entropy_tables(scan) {
                self.write_huffman_table(plan, class, slot, output)?;
            }
        } else if plan.frame.entropy.is_arithmetic() {
            plan.tables.write_conditioning(&plan.entropy_tables(scan), output)?;
        }
        let interval = plan.restart_interval(plan.scans[scan].grid(&plan.frame)?.columns);
        let is_new = std::mem::replace(&mut self.restart_interval, interval) != interval;
        if is_new || repeats && plan.restart != Restart::None {
            write_count(marker::DRI, interval, output)?;
        }
        plan.scans[scan].write(&plan.frame, output)
    }

    /// Writes a quantization table, unless it was sent.
    pub fn write_quant_table(&mut self, plan: &Plan, slot: u8, output: &mut Output) -> Result<()> {
        let missing = Cause::MissingTable { scan: 1, kind: TableKind::Quantization, slot };
        let table = plan.tables.quant(slot).ok_or(missing)?;
        let was_sent = std::mem::replace(&mut self.sent.quant[usize::from(slot)], true);
        if was_sent { Ok(()) } else { Tables::write_quant(table, slot, output) }
    }

    /// Writes a Huffman table, unless it was sent.
    pub fn write_huffman_table(
        &mut self,
        plan: &Plan,
        class: TableClass,
        slot: u8,
        output: &mut Output,
    ) -> Result<()> {
        let missing = Cause::MissingTable { scan: 1, kind: class.kind(), slot };
        let spec = self.huffman(plan, class, slot).ok_or(missing)?;
        if !self.sent.huffman[class as usize][usize::from(slot)] {
            spec.write(class, slot, output)?;
            self.sent.huffman[class as usize][usize::from(slot)] = true;
        }
        Ok(())
    }
}
