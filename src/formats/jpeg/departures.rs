//! Departures from T.81 that the core accepts silently, as libjpeg does, but that deserve a warning.

use crate::decoder::{DecoderCore, Event};
use crate::syntax::{Entropy, Frame, TableClass, marker};

/// Returns the warning, if any, for the segment or scan header that the core has just read.
pub fn departure(core: &DecoderCore, event: Event) -> Option<&'static str> {
    match event {
        Event::Segment(marker::DHT | marker::DQT | marker::DAC) => {
            core.parser().payload().is_empty().then_some("a segment for tables holds none")
        }
        Event::Segment(marker::RST0..=marker::RST7) => {
            Some("a restart marker stands where no interval follows")
        }
        Event::Segment(segment) if marker::is_frame(segment) => {
            has_duplicate_ids(core.state().coded_frame()?)
                .then_some("two components have one label, so they are matched in their order")
        }
        Event::ScanHeader => scan_departure(core, core.state().coded_frame()?),
        _ => None,
    }
}

fn has_duplicate_ids(frame: &Frame) -> bool {
    let mut seen = [false; 256];
    let mut ids = frame.components.iter().map(|component| usize::from(component.id));
    ids.any(|id| std::mem::replace(&mut seen[id], true))
}

fn scan_departure(core: &DecoderCore, frame: &Frame) -> Option<&'static str> {
    let (scan, tables) = (core.state().scan(), core.parser().tables());
    let (dc, ac) = scan.uses_tables(frame.mode);
    // Only slots 0 and 1 have default tables.
    let lacks = |class, slot| slot < 2 && tables.huffman(class, slot).is_none();
    let lacks_table = scan.components.iter().any(|component| {
        dc && lacks(TableClass::Dc, component.dc_table)
            || ac && lacks(TableClass::Ac, component.ac_table)
    });
    let slots = scan.components.iter().map(|scanned| frame.components[scanned.index].quant_table);
    let quant_tables = slots.map(|slot| tables.quant(slot));
    if frame.mode.is_dct() && quant_tables.clone().any(|table| table.is_none()) {
        return None;
    }
    if lacks_table && frame.entropy == Entropy::Huffman {
        return Some("a Huffman table is missing, as in Motion JPEG, so that of T.81 K.3 is used");
    }
    // libjpeg marks a frame as extended if it needs 16-bit tables, and so does this encoder.
    let is_16_bit = quant_tables.flatten().any(|table| table.iter().any(|&value| value > 255));
    (is_16_bit && frame.baseline).then_some("a baseline frame has quantization steps of 16 bits")
}
