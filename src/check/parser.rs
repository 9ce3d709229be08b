//! Maps the segment parser's errors to rules.

use super::report::{Detail, Place};
use super::{Rule, rules as rule};
use crate::error::{Cause, Parameter, Result};

impl Place<'_> {
    /// Returns the parsed value, or reports the parser's error as a violation.
    pub fn parsed<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.add_error(error.cause())).ok()
    }

    fn add_error(&mut self, cause: Cause) {
        let rule = match cause {
            Cause::Empty | Cause::NotJpeg { .. } => rule::SOI_MISSING,
            Cause::HuffmanLengths => return self.add(rule::HUFFMAN_LENGTHS, Detail::None),
            // This is the parser's only `Malformed` error.
            Cause::Malformed(_) => return self.add(rule::LS_INTERLEAVE, Detail::None),
            Cause::Parameter { parameter, .. } => rule_of(parameter),
            _ => rule::SEGMENT_LENGTH,
        };
        self.add(rule, Detail::Cause(cause));
    }
}

fn rule_of(parameter: Parameter) -> &'static Rule {
    use Parameter as P;
    match parameter {
        P::SamplePrecision => rule::FRAME_PRECISION,
        P::FrameWidth => rule::FRAME_WIDTH,
        P::FrameComponents => rule::FRAME_COMPONENTS,
        P::HorizontalSampling | P::VerticalSampling => rule::FRAME_SAMPLING,
        P::ScanComponents => rule::SCAN_COMPONENTS,
        P::ComponentSelector | P::Predictor | P::ConditioningSelector => rule::SCAN_SELECTOR,
        P::PointTransform => rule::SCAN_POINT_TRANSFORM,
        P::QuantDestination => rule::QUANT_DESTINATION,
        P::HuffmanClass => rule::HUFFMAN_CLASS,
        P::HuffmanDestination => rule::HUFFMAN_DESTINATION,
        P::ConditioningClass => rule::CONDITIONING_CLASS,
        P::ConditioningDestination => rule::CONDITIONING_DESTINATION,
        P::ConditioningValue => rule::CONDITIONING_VALUE,
        P::Lines => rule::DNL_LINES,
        P::HorizontalExpansion | P::VerticalExpansion => rule::EXP_FACTOR,
        P::ScaleTable => rule::DQS_SELECTOR,
        P::RegionWidth | P::RegionHeight => rule::SRS_BOUNDS,
        P::TilingType | P::ImageScale | P::ImageSize => rule::DTI_PARAMETER,
        P::TileScale => rule::DTT_SCALE,
        P::ComponentOffset => rule::DCR_OFFSET,
        P::Near => rule::LS_NEAR,
        P::InterleaveMode => rule::LS_INTERLEAVE,
        P::LseId => rule::LSE_ID,
        P::MaxValue | P::Threshold1 | P::Threshold2 | P::Threshold3 | P::Reset => rule::LS_PRESETS,
        P::MappingId | P::MappingWidth => rule::MAPPING_HEADER,
        P::DimensionBytes | P::OversizeWidth => rule::LSE_SIZE,
        // The checker tests these itself, before any parser can refuse them.
        P::LosslessRestartInterval | P::FrameHeight | P::SpiffVersion | P::SpiffFlip => {
            rule::SEGMENT_LENGTH
        }
    }
}
