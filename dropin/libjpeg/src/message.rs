//! libjpeg's numbered messages, and the message for each error of the core.

use std::ffi::c_int;

use panjpeg::Error;
use panjpeg::internal::{Cause, Parameter, TableKind};

use crate::abi::Number;

/// The `JERR_`, `JWRN_` and `JTRC_` codes of `jerror.h`, and the items that report them.
#[allow(dead_code, reason = "the numbering includes messages that only programs raise")]
pub mod prelude {
    use super::Code;
    pub use super::{Message, Result, require};
    include!(concat!(env!("OUT_DIR"), "/codes.rs"));

    /// The error for lossless arithmetic coding. ABI 8 has no specific message for it.
    #[cfg(not(abi8))]
    pub const NO_ARITHMETIC: Code = JERR_ARITH_NOTIMPL;
    #[cfg(abi8)]
    pub const NO_ARITHMETIC: Code = JERR_NOT_COMPILED;
}
use prelude::*;

pub type Result<T = (), E = Message> = std::result::Result<T, E>;

/// A value of `J_MESSAGE_CODE`.
#[derive(Clone, Copy)]
pub struct Code(pub c_int);

/// An error, a warning or a trace.
#[derive(Clone, Copy)]
pub struct Message {
    pub code: Code,
    values: [c_int; 8],
    count: usize,
}

impl Code {
    /// Builds the message with the parameters that its format takes.
    pub fn with<const N: usize>(self, values: [impl Number; N]) -> Message {
        let mut message = Message { count: N, ..self.into() };
        message.values[..N].copy_from_slice(&values.map(Number::int));
        message
    }
}

impl Message {
    pub fn values(&self) -> &[c_int] {
        &self.values[..self.count]
    }
}

impl From<Code> for Message {
    fn from(code: Code) -> Self {
        Self { code, values: [0; 8], count: 0 }
    }
}

/// Fails with `otherwise` unless the condition holds.
pub fn require(condition: bool, otherwise: impl Into<Message>) -> Result {
    if condition { Ok(()) } else { Err(otherwise.into()) }
}

impl From<std::collections::TryReserveError> for Message {
    fn from(_: std::collections::TryReserveError) -> Self {
        JERR_OUT_OF_MEMORY.with([4])
    }
}

/// A fallback: most invalid input is rejected earlier, in libjpeg's order and with its codes.
impl From<Error> for Message {
    fn from(error: Error) -> Self {
        match error.cause() {
            Cause::NotJpeg { start } => JERR_NO_SOI.with(start),
            Cause::NoImage => JERR_SOF_NO_SOS.into(),
            Cause::SegmentLength { .. } => JERR_BAD_LENGTH.into(),
            Cause::Parameter {
                parameter:
                    Parameter::ScanComponents
                    | Parameter::ComponentSelector
                    | Parameter::Predictor
                    | Parameter::PointTransform
                    | Parameter::ConditioningSelector,
                value,
                ..
            } => JERR_BAD_COMPONENT_ID.with([value]),
            Cause::MissingTable { kind: TableKind::Quantization, slot, .. } => {
                JERR_NO_QUANT_TABLE.with([slot])
            }
            Cause::MissingTable { slot, .. } => JERR_NO_HUFF_TABLE.with([slot]),
            Cause::HuffmanLengths => JERR_BAD_HUFF_TABLE.into(),
            Cause::Progression { start, end, high, low } => {
                JERR_BAD_PROGRESSION.with([start, end, high, low])
            }
            Cause::McuTooLarge { .. } => JERR_BAD_MCU_SIZE.into(),
            Cause::MissingCode => JERR_HUFF_MISSING_CODE.into(),
            Cause::CoefficientRange => JERR_BAD_DCT_COEF.into(),
            Cause::OutOfMemory { .. } | Cause::Limit { .. } => JERR_OUT_OF_MEMORY.with([4]),
            Cause::Order(_) => JERR_BAD_BUFFER_MODE.into(),
            _ => JERR_NOTIMPL.into(),
        }
    }
}
