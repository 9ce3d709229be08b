//! Departures from T.81 that the core passes in silence, as libjpeg does, and that a caller should hear of.

use crate::decoder::{DecoderCore, Event};
use crate::syntax::{Entropy, Frame, TableClass, marker};

/// What is wrong with that which the core has just read.
pub fn departure(core: &DecoderCore, event: Event) -> Option<&'static str> {
    match event {
        Event::Segment(marker::DHT | marker::DQT | marker::DAC)
            if core.parser().payload().is_empty() =>
        {
            Some("a segment for tables holds none")
        }
        Event::Segment(marker::RST0..=marker::RST7) => {
            Some("a restart marker stands where no interval follows")
        }
        Event::Segment(own)
            if marker::is_frame(own) && shares_labels(core.state().coded_frame()?) =>
        {
            Some("two components have one label, so they are matched in their order")
        }
        Event::ScanHeader => of_scan(core, core.state().coded_frame()?),
        _ => None,
    }
}

fn shares_labels(frame: &Frame) -> bool {
    let mut seen = [false; 256];
    frame.components.iter().any(|own| std::mem::replace(&mut seen[usize::from(own.id)], true))
}

fn of_scan(core: &DecoderCore, frame: &Frame) -> Option<&'static str> {
    let (scan, tables) = (core.state().scan(), core.parser().tables());
    let uses = scan.uses_tables(frame.mode);
    // Only the first two slots have tables that can stand in.
    let lacks = |class, slot| slot < 2 && tables.huffman(class, slot).is_none();
    let lacks_table = scan.components.iter().any(|own| {
        uses.0 && lacks(TableClass::Dc, own.dc_table)
            || uses.1 && lacks(TableClass::Ac, own.ac_table)
    });
    let quant_table = |index: usize| tables.quant(frame.components[index].quant_table);
    if frame.mode.is_dct() && scan.components.iter().any(|own| quant_table(own.index).is_none()) {
        return None;
    }
    // libjpeg marks a frame as extended if it needs such steps, and so does the encoder here.
    let is_coarse = scan.components.iter().any(|own| {
        quant_table(own.index).is_some_and(|quant_table| quant_table.iter().any(|&step| step > 255))
    });
    if lacks_table && frame.entropy == Entropy::Huffman {
        Some("a Huffman table is missing, as in Motion JPEG, so that of T.81 K.3 is used")
    } else {
        (is_coarse && frame.baseline)
            .then_some("a baseline frame has quantization steps of 16 bits")
    }
}
