//! Everything that an encoder is to write, with every choice made. No process changes it.

use arrayvec::ArrayVec;

use super::scaling::Scaling;
use crate::dsp::dct::Method;
use crate::error::Result;
use crate::image::ColorTransform;
use crate::io::Output;
use crate::syntax::extensions::{Extensions, TilePlace, Version};
use crate::syntax::jpegls::{MappingTables, Presets};
use crate::syntax::{
    Entropy, Frame, MAX_MCU_UNITS, MAX_T81_MCU_UNITS, Mode, Scan, TableClass, Tables,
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

/// Which tables the decoder has, from this stream or an earlier one (T.81 B.4).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SentTables {
    pub quant: [bool; 4],
    /// By [`TableClass`], then by slot.
    pub huffman: [[bool; 4]; 2],
}

impl SentTables {
    /// Every table, or none.
    pub fn all(is_sent: bool) -> Self {
        Self { quant: [is_sent; 4], huffman: [[is_sent; 4]; 2] }
    }
}

/// The encoding parameters of one frame.
#[derive(Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct Plan {
    /// Its height is zero while that is unknown.
    pub frame: Frame,
    pub tables: Tables,
    /// The tables that the decoder has from an earlier stream, and that are left out.
    pub known_tables: SentTables,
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
    /// The offsets subtracted from the first components, if they come as pixels (T.86 B.4.2).
    pub minima: [u16; 4],
    pub jpeg_ls: JpegLsPlan,
    /// An MCU may have up to 20 data units (T.84 B.2.1).
    pub allows_large_mcus: bool,
    pub scaling: Scaling,
    /// The offset of a differential frame that refines only a region (T.84 D.1).
    pub offset: Option<[u32; 2]>,
    /// The stream is a tile, so it starts with this in place of SOI, and has no EOI.
    pub tile: Option<TilePlace>,
}

impl Plan {
    /// Returns the restart interval, in MCUs, of a scan with `columns` MCUs per row.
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

    /// Whether the frame can be marked as baseline (T.81 4.11, T.84 4.1.1).
    pub fn is_baseline(&self) -> bool {
        let Frame { mode, entropy, precision, differential, .. } = self.frame;
        let tables = self.frame.components.iter().filter_map(|c| self.tables.quant(c.quant_table));
        let mut components = self.scans.iter().flat_map(|scan| &scan.components);
        (mode, entropy, precision, differential) == (Mode::Sequential, Entropy::Huffman, 8, false)
            && self.tables.scale_table.is_none()
            && tables.flatten().all(|&value| value <= 255)
            && components.all(|c| c.dc_table <= 1 && c.ac_table <= 1)
    }

    /// The most data units that an MCU may have.
    pub fn max_mcu_units(&self) -> usize {
        if self.allows_large_mcus { MAX_MCU_UNITS } else { MAX_T81_MCU_UNITS }
    }

    /// Returns the coding process and the extensions that a decoder of this frame needs.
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
            scan.components.iter().for_each(|c| is_whole[c.index] |= scan.region.is_none());
        }
        (process, extensions)
    }

    /// Returns the entropy tables that a scan uses, each once.
    pub fn entropy_tables(&self, scan: usize) -> ArrayVec<(TableClass, u8), 8> {
        let (scan, mut tables) = (&self.scans[scan], ArrayVec::new());
        let (dc, ac) = scan.uses_tables(self.frame.mode);
        for component in &scan.components {
            let dc = dc.then_some((TableClass::Dc, component.dc_table));
            let ac = ac.then_some((TableClass::Ac, component.ac_table));
            for table in dc.into_iter().chain(ac) {
                if !tables.contains(&table) {
                    tables.push(table);
                }
            }
        }
        tables
    }

    /// Resets the optional per-image settings. Tables and memory are kept.
    pub fn reset(&mut self) {
        self.scans.clear();
        self.scaling.map.clear();
        self.scaling.byte_budget = 0;
        self.tables.scale_table = None;
        self.tile = None;
        self.allows_large_mcus = false;
        self.repeats_tables = false;
        self.minima = [0; 4];
    }
}

/// The part of a [`Plan`] that only JPEG-LS has.
#[derive(Debug, Default)]
pub struct JpegLsPlan {
    /// For each scan, the presets of its LSE segment. The last entry applies to all later scans.
    pub presets: Vec<Presets>,
    pub color_transform: ColorTransform,
    pub mapping_tables: MappingTables,
    /// Leave the mapping tables out (T.87 C.3).
    pub abbreviated: bool,
}

impl JpegLsPlan {
    pub fn presets_of(&self, scan: usize) -> Presets {
        self.presets.get(scan).or(self.presets.last()).copied().unwrap_or_default()
    }

    pub fn write_tables(&self, output: &mut Output) -> Result<()> {
        self.mapping_tables.iter().try_for_each(|table| table.write(output))
    }
}
