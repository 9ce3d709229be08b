//! Everything that an encoder is to write, spelled out, and the headers that say so.

use arrayvec::ArrayVec;

use super::dct::Scaling;
use super::jpegls::JpegLsPlan;
use crate::dsp::dct::Method;
use crate::error::{Cause, Result, TableKind};
use crate::syntax::extensions::{Extensions, TilePlace, Version, write_frame_offset};
use crate::syntax::{
    Entropy, Frame, MAX_MCU_UNITS, MAX_T81_MCU_UNITS, Mode, Output, Scan, TableClass, Tables,
    marker, write_count,
};

/// How often restart markers are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Restart {
    /// Never.
    #[default]
    None,
    /// After this many MCUs.
    Mcus(u32),
    /// After this many rows of MCUs, or after as many MCUs as the process allows: in T.81, up to 65535.
    Rows(u32),
}

/// The tables that the decoder already has, from this stream or an earlier one (T.81 B.4).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SentTables {
    pub quant: [bool; 4],
    /// By [`TableClass`], then by slot.
    pub huffman: [[bool; 4]; 2],
}

/// One frame, with no choice left to make.
#[derive(Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct Plan {
    /// Its height is zero while that is unknown.
    pub frame: Frame,
    /// Its restart interval is the last one written.
    pub tables: Tables,
    pub sent: SentTables,
    pub scans: Vec<Scan>,
    pub restart: Restart,
    /// Build each scan's Huffman tables from its own symbols.
    pub optimize: bool,
    pub method: Method,
    /// How much pixels are smoothed first, from 0 to 100. The height must be known.
    pub smoothing: u8,
    /// Give the height in a DNL segment after the first scan.
    pub height_follows: bool,
    /// Give each scan all its tables, so that an index can lead straight to it (T.84 F.2.3.2.15).
    pub repeats_tables: bool,
    /// What is taken from the samples of the first components, if they come as pixels (T.86 B.4.2).
    pub minima: [u16; 4],
    pub frame_header_written: bool,
    pub jpeg_ls: JpegLsPlan,
    /// An MCU may have up to 20 data units (T.84 B.2.1).
    pub allows_large_mcus: bool,
    pub scaling: Scaling,
    /// Where a differential frame lies that refines only a region (T.84 D.1).
    pub offset: Option<[u32; 2]>,
    /// The VER segment, until it has been written.
    pub version: Option<Version>,
    /// The stream is a tile, so it starts with this in place of SOI, and has no EOI.
    pub tile: Option<TilePlace>,
}

impl Plan {
    /// The restart interval of a scan that has this many MCUs in a row.
    #[must_use]
    pub fn restart_interval(&self, columns: usize) -> u32 {
        match self.restart {
            Restart::None => 0,
            Restart::Mcus(mcus) => mcus,
            Restart::Rows(rows) => {
                // A lossless interval is always whole rows (H.1.1).
                let step = if self.frame.mode == Mode::Lossless { columns.max(1) } else { 1 };
                let most = self.frame.max_side() as usize / step * step;
                u32::try_from((rows as usize).saturating_mul(columns).min(most)).unwrap_or(0)
            }
        }
    }

    /// Whether the frame can be marked as baseline (T.81 4.11).
    #[must_use]
    pub fn is_baseline(&self) -> bool {
        let Frame { mode, entropy, precision, differential, .. } = self.frame;
        let mut steps =
            self.frame.components.iter().filter_map(|c| self.tables.quant(c.quant_table)).flatten();
        (mode, entropy, precision, differential) == (Mode::Sequential, Entropy::Huffman, 8, false)
            && steps.all(|&step| step <= 255)
            && self
                .scans
                .iter()
                .flat_map(|scan| &scan.components)
                .all(|c| c.dc_table <= 1 && c.ac_table <= 1)
    }

    /// The most data units that an MCU may have.
    #[must_use]
    pub fn max_mcu_units(&self) -> usize {
        if self.allows_large_mcus { MAX_MCU_UNITS } else { MAX_T81_MCU_UNITS }
    }

    /// What a decoder of this frame must be capable of.
    #[must_use]
    pub fn capabilities(&self) -> (u8, Extensions) {
        let mut extensions = Extensions {
            variable_quantization: self.tables.scale_table.is_some() && self.frame.mode.is_dct(),
            hierarchical_refinement: self.offset.is_some(),
            ..Extensions::default()
        };
        let (mut process, mut is_whole) = (0, [false; 255]);
        for scan in &self.scans {
            process |= Version::process_of(&self.frame, scan);
            extensions.add_scan(&self.frame, scan, |index| is_whole[index]);
            scan.components.iter().for_each(|own| is_whole[own.index] |= scan.region.is_none());
        }
        (process, extensions)
    }

    /// Writes the VER segment, if one is due.
    pub fn write_version(&mut self, output: &mut Output) -> Result<()> {
        self.version.take().map_or(Ok(()), |version| version.write(output))
    }

    /// The entropy tables that a scan uses, each once.
    #[must_use]
    pub fn entropy_tables(&self, scan: usize) -> ArrayVec<(TableClass, u8), 8> {
        let (scan, mut tables) = (&self.scans[scan], ArrayVec::new());
        let (dc, ac) = scan.uses_tables(self.frame.mode);
        for component in &scan.components {
            for (used, table) in [
                (dc, (TableClass::Dc, component.dc_table)),
                (ac, (TableClass::Ac, component.ac_table)),
            ] {
                if used && !tables.contains(&table) {
                    tables.push(table);
                }
            }
        }
        tables
    }

    /// Writes the quantization tables and the frame header, unless that is done.
    pub fn write_frame_header(&mut self, output: &mut Output) -> Result<()> {
        if std::mem::replace(&mut self.frame_header_written, true) {
            return Ok(());
        }
        self.write_version(output)?;
        self.write_quant_tables(output)?;
        let scales = self.tables.scale_table.filter(|_| self.frame.mode.is_dct());
        scales.map_or(Ok(()), |table| table.write(output))?;
        self.offset.map_or(Ok(()), |offset| write_frame_offset(offset, output))?;
        self.frame.write(self.frame.marker(), self.height_follows, output)
    }

    /// Writes the quantization tables that the frame uses and that were not sent.
    pub fn write_quant_tables(&mut self, output: &mut Output) -> Result<()> {
        for index in 0..if self.frame.mode.is_dct() { self.frame.components.len() } else { 0 } {
            self.write_quant_table(self.frame.components[index].quant_table, output)?;
        }
        Ok(())
    }

    /// Writes a scan's header, after whatever it needs that is not yet written.
    pub fn write_scan_header(
        &mut self,
        scan: usize,
        restart_interval: u32,
        output: &mut Output,
    ) -> Result<()> {
        self.write_frame_header(output)?;
        if self.repeats_tables && scan > 0 {
            self.sent = SentTables::default();
            self.write_quant_tables(output)?;
            // Any interval that was set is written again.
            self.tables.restart_interval =
                if self.restart == Restart::None { 0 } else { !restart_interval };
        }
        if self.frame.entropy == Entropy::Huffman {
            for (class, slot) in self.entropy_tables(scan) {
                self.write_huffman_table(class, slot, output)?;
            }
        } else if self.frame.entropy == Entropy::Arithmetic {
            self.tables.write_conditioning(&self.entropy_tables(scan), output)?;
        }
        if std::mem::replace(&mut self.tables.restart_interval, restart_interval)
            != restart_interval
        {
            write_count(marker::DRI, restart_interval, output)?;
        }
        self.scans[scan].write(&self.frame, output)
    }

    /// Writes what follows a scan's data.
    pub fn write_scan_trailer(&self, scan: usize, output: &mut Output) -> Result<()> {
        if scan == 0 && self.height_follows {
            write_count(marker::DNL, self.frame.height, output)
        } else {
            Ok(())
        }
    }

    /// Writes a quantization table, unless it was sent.
    pub fn write_quant_table(&mut self, slot: u8, output: &mut Output) -> Result<()> {
        let table = self.tables.quant(slot).ok_or(Cause::MissingTable {
            scan: 1,
            kind: TableKind::Quantization,
            slot,
        })?;
        if std::mem::replace(&mut self.sent.quant[usize::from(slot)], true) {
            return Ok(());
        }
        Tables::write_quant(table, slot, output)
    }

    /// Writes a Huffman table, unless it was sent.
    pub fn write_huffman_table(
        &mut self,
        class: TableClass,
        slot: u8,
        output: &mut Output,
    ) -> Result<()> {
        let spec = self.tables.huffman(class, slot).ok_or(Cause::MissingTable {
            scan: 1,
            kind: class.kind(),
            slot,
        })?;
        if std::mem::replace(&mut self.sent.huffman[class as usize][usize::from(slot)], true) {
            return Ok(());
        }
        spec.write(class, slot, output)
    }
}
