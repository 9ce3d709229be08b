//! Departures from T.81 that the core accepts silently, as libjpeg does, but that deserve a warning.

use crate::decoder::{DecoderCore, Event};
use crate::error::{Cause, Error, Parameter};
use crate::metadata::{Metadata, Segment, Signature, is_extension_layer};
use crate::syntax::{Entropy, Frame, Mode, TableClass, marker};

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

/// Returns a warning about an extension of T.81 that changes the image, and that the decoder does not apply.
pub fn unapplied_extension(metadata: &Metadata, frame: &Frame) -> Option<&'static str> {
    let ids = frame.components.iter().map(|component| component.id);
    // Colour fax may state other ranges, or another illuminant, than the defaults.
    let is_usual_fax = |fields: &[u8]| {
        matches!(
            fields,
            [0, ..] | [1, 0, 0, 0, 100, 0, 128, 0, 170, 0, 96, 0, 200] | [2, 0, b'D', b'5', b'0']
        )
    };
    // A stream with only the file type box of JPEG XT is no more than its legacy image.
    let is_layer = |it: Segment| is_extension_layer(it) && it.payload.get(12..16) != Some(b"ftyp");
    if metadata.segments().any(is_layer) {
        Some("it has the extension layers of JPEG XT, and only its legacy image is decoded")
    } else if ids.clone().eq([1, 0x22, 0x23]) || ids.eq(*b"rgb") {
        Some(
            "it has the wide gamut of libjpeg 9 (bg-sYCC or bg-sRGB), which is not applied, so its colours are wrong",
        )
    } else if !metadata.segments.all(Signature::FAX).all(is_usual_fax) {
        Some(
            "it has a gamut or illuminant of colour fax that is not applied, so its colours are wrong",
        )
    } else {
        None
    }
}

/// Names the extension of T.81, if any, that the segment behind an error belongs to.
pub fn name_extension(error: Error, core: &DecoderCore) -> Error {
    /// The marker SOF57 of T.870.
    const EXTENDED_JPEG_LS: u8 = 0xF9;
    let what = match (error.cause(), core.parser().payload()) {
        (Cause::Misplaced { marker: EXTENDED_JPEG_LS, .. }, _) => {
            "marker FF F9, which starts a frame of extended JPEG-LS (T.870),"
        }
        (Cause::Misplaced { marker: marker::LSE, .. }, [0x0D, ..]) => {
            "the reversible colour transform of libjpeg 9 (-rgb1)"
        }
        (Cause::Parameter { parameter: Parameter::ScanComponents, .. }, &[0, 0, end, 0])
            if is_smart_scale(end) =>
        {
            "SmartScale, the other block sizes of libjpeg 8 and 9,"
        }
        _ => return error,
    };
    Error::from(Cause::Unsupported(what)).at(error.offset().unwrap_or(0))
}

/// Whether a scan's last coefficient is that of a square block of another side than 8.
fn is_smart_scale(end: u8) -> bool {
    (1..=16_u32).any(|side| side != 8 && side * side - 1 == end.into())
}

fn has_duplicate_ids(frame: &Frame) -> bool {
    let mut seen = [false; 256];
    let mut ids = frame.components.iter().map(|component| usize::from(component.id));
    ids.any(|id| std::mem::replace(&mut seen[id], true))
}

fn scan_departure(core: &DecoderCore, frame: &Frame) -> Option<&'static str> {
    let (scan, tables) = (core.state().scan(), core.parser().tables());
    if frame.mode == Mode::Sequential
        && !frame.baseline
        && scan.start == 0
        && is_smart_scale(scan.end)
    {
        return Some(
            "it seems to use SmartScale, the other block sizes of libjpeg 8 and 9, which is not supported, so its pixels are wrong",
        );
    }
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
