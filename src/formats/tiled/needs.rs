//! What the segments of one tile need of a decoder, and of the tiles before it.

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

/// The slots that have a table.
pub fn filled_slots(tables: &Tables) -> Slots {
    let own = |slot| {
        let huffman = |class| tables.huffman(class, slot).map_or(0, |_| huffman_slot(class, slot));
        tables.quant(slot).map_or(0, |_| quant_slot(slot))
            | huffman(TableClass::Dc)
            | huffman(TableClass::Ac)
    };
    (0..4).map(own).sum()
}

/// The slots that a scan uses.
pub fn used_slots(frame: &Frame, scan: &Scan) -> Slots {
    let (dc, ac) = scan.uses_tables(frame.mode);
    let is_huffman = frame.entropy == Entropy::Huffman;
    scan.components.iter().fold(0, |slots, own| {
        slots
            | (Slots::from(frame.mode.is_dct())
                * quant_slot(frame.components[own.index].quant_table))
            | (Slots::from(is_huffman && dc) * huffman_slot(TableClass::Dc, own.dc_table))
            | (Slots::from(is_huffman && ac) * huffman_slot(TableClass::Ac, own.ac_table))
    })
}

/// Follows the segments of a frame or a hierarchical sequence.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    /// The tables that it has defined, and those that it has used before defining them.
    pub defined: Slots,
    pub borrowed: Slots,
    /// The capability bytes.
    pub process: u8,
    pub extensions: Extensions,
    frame: Option<Frame>,
    has_dct: bool,
    has_scales: bool,
    region: Option<Region>,
    /// For the first components of the frame, whether a scan has had all of it.
    is_whole: [bool; 4],
}

impl Needs {
    /// Takes the next segment, and installs any quantization or Huffman tables that it has.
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
                scan.components
                    .iter()
                    .for_each(|own| self.is_whole[own.index % 4] |= scan.region.is_none());
            }
            _ if marker::is_frame(code) => {
                (self.frame, self.is_whole) = (Some(Frame::read(code, payload)?), [false; 4]);
            }
            _ => {}
        }
        Ok(())
    }
}
