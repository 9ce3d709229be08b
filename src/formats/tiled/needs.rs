//! The decoder capabilities and inherited tables that one tile needs.

use crate::error::Result;
use crate::image::Region;
use crate::syntax::extensions::{Extensions, Version, read_scan_region};
use crate::syntax::{Entropy, Frame, Scan, TableClass, Tables, marker};

/// A set of quantization and Huffman tables, with a bit for each slot.
pub type Slots = u16;

fn quant_slot(slot: u8) -> Slots {
    1 << (slot % 4)
}

fn huffman_slot(class: TableClass, slot: u8) -> Slots {
    1 << (4 + 4 * class as u8 + slot % 4)
}

pub fn filled_slots(tables: &Tables) -> Slots {
    let filled = |slot| {
        let huffman = |class| tables.huffman(class, slot).map_or(0, |_| huffman_slot(class, slot));
        let quant = tables.quant(slot).map_or(0, |_| quant_slot(slot));
        quant | huffman(TableClass::Dc) | huffman(TableClass::Ac)
    };
    (0..4).map(filled).sum()
}

pub fn used_slots(frame: &Frame, scan: &Scan) -> Slots {
    let (dc, ac) = scan.uses_tables(frame.mode);
    let is_huffman = frame.entropy == Entropy::Huffman;
    scan.components.iter().fold(0, |slots, component| {
        let quant = quant_slot(frame.components[component.index].quant_table);
        slots
            | (Slots::from(frame.mode.is_dct()) * quant)
            | (Slots::from(is_huffman && dc) * huffman_slot(TableClass::Dc, component.dc_table))
            | (Slots::from(is_huffman && ac) * huffman_slot(TableClass::Ac, component.ac_table))
    })
}

/// Accumulates the requirements of a frame or a hierarchical sequence, segment by segment.
#[derive(Clone, Debug, Default)]
pub struct TileRequirements {
    /// The tables that the tile defines, and the tables that it uses before defining them.
    pub defined: Slots,
    pub borrowed: Slots,
    /// The capability bytes of the VER segment.
    pub process: u8,
    pub extensions: Extensions,
    frame: Option<Frame>,
    has_dct: bool,
    has_scales: bool,
    region: Option<Region>,
    /// For each of the frame's first four components, whether a scan has covered its whole area.
    is_whole: [bool; 4],
}

impl TileRequirements {
    /// Accounts for the next segment, and installs any quantization or Huffman tables that it defines.
    pub fn add(&mut self, code: u8, payload: &[u8], tables: &mut Tables) -> Result<()> {
        match code {
            marker::DQT => {
                tables.read_quant(payload, |slot, _, _| self.defined |= quant_slot(slot))?;
            }
            marker::DHT => {
                tables.read_huffman(payload, |class, slot, _| {
                    self.defined |= huffman_slot(class, slot);
                })?;
            }
            marker::DHP => self.process |= Version::HIERARCHICAL | 1,
            marker::DQS => self.has_scales = true,
            marker::SRF => self.extensions.hierarchical_refinement = true,
            marker::SRS => self.region = Some(read_scan_region(payload)?),
            marker::SOS => {
                let Some(frame) = &self.frame else { return Ok(()) };
                let scan = Scan { region: self.region.take(), ..Scan::read(payload, frame)? };
                self.borrowed |= used_slots(frame, &scan) & !self.defined;
                self.has_dct |= frame.mode.is_dct();
                if self.has_dct == frame.mode.is_dct() {
                    self.process |= Version::process_of(frame, &scan);
                }
                self.extensions.variable_quantization |= self.has_scales && frame.mode.is_dct();
                self.extensions.add_scan(frame, &scan, |index| self.is_whole[index % 4]);
                for component in &scan.components {
                    self.is_whole[component.index % 4] |= scan.region.is_none();
                }
            }
            _ if marker::is_frame(code) => {
                self.frame = Some(Frame::read(code, payload)?);
                self.is_whole = [false; 4];
            }
            _ => {}
        }
        Ok(())
    }
}
