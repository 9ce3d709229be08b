//! The rules behind the refusals of the segment parser.

use super::report::{Detail, Place};
use super::rules as rule;
use crate::error::{Cause, Result};

impl Place<'_> {
    /// Passes on what the parser made of a segment, or reports why it refused.
    pub fn parsed<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.refuse(error.cause())).ok()
    }

    fn refuse(&mut self, cause: Cause) {
        let rule = match cause {
            Cause::Empty | Cause::NotJpeg { .. } => rule::SOI_MISSING,
            Cause::HuffmanLengths => return self.add(rule::HUFFMAN_LENGTHS, Detail::None),
            // The parser has no other refusal of this kind.
            Cause::Malformed(_) => return self.add(rule::LS_INTERLEAVE, Detail::None),
            Cause::Parameter { segment, name, .. } => match (segment, name) {
                ("LSE", "parameter ID") => rule::LSE_ID,
                ("LSE", "table ID" | "entry width") => rule::MAPPING_HEADER,
                ("LSE", "size of a dimension" | "width") => rule::LSE_SIZE,
                ("LSE", _) => rule::LS_PRESETS,
                ("SOS", "NEAR") => rule::LS_NEAR,
                ("SOS", "interleave mode") => rule::LS_INTERLEAVE,
                ("SOS", "point transform") => rule::SCAN_POINT_TRANSFORM,
                ("DNL", _) => rule::DNL_LINES,
                ("DQT", _) => rule::QUANT_DESTINATION,
                ("DHT", "table class") => rule::HUFFMAN_CLASS,
                ("DHT", _) => rule::HUFFMAN_DESTINATION,
                ("DAC", "table class") => rule::CONDITIONING_CLASS,
                ("DAC", "table destination") => rule::CONDITIONING_DESTINATION,
                ("DAC", _) => rule::CONDITIONING_VALUE,
                ("DQS", _) => rule::DQS_SELECTOR,
                ("SRS", _) => rule::SRS_BOUNDS,
                ("DTI", _) => rule::DTI_PARAMETER,
                ("DTT", _) => rule::DTT_SCALE,
                ("DCR", _) => rule::DCR_OFFSET,
                ("EXP", _) => rule::EXP_FACTOR,
                ("SOS", "number of components") => rule::SCAN_COMPONENTS,
                ("SOS", _) => rule::SCAN_SELECTOR,
                (_, "sample precision") => rule::FRAME_PRECISION,
                (_, "width") => rule::FRAME_WIDTH,
                (_, "number of components") => rule::FRAME_COMPONENTS,
                _ => rule::FRAME_SAMPLING,
            },
            _ => rule::SEGMENT_LENGTH,
        };
        self.add(rule, Detail::Cause(cause));
    }
}
