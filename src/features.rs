//! The Cargo features, as constants.
//!
//! Every module is always compiled, so every combination of features builds and has the same API. The
//! one place that enters a feature's code tests its constant first, and the linker drops what is then
//! unreachable.

use crate::error::{Cause, Result};

/// A part of the codec that a build can leave out.
#[derive(Clone, Copy, Debug)]
pub struct Feature {
    pub is_built: bool,
    name: &'static str,
    what: &'static str,
}

macro_rules! features {
    ($($constant:ident $name:literal $what:literal,)*) => {$(
        pub const $constant: Self = Self { is_built: cfg!(feature = $name), name: $name, what: $what };
    )*};
}

impl Feature {
    features! {
        ENCODE "encode" "encoding",
        THREADS "threads" "using several threads",
        TWELVE_BIT "twelve-bit" "12-bit DCT coding",
        ARITHMETIC "arithmetic" "arithmetic coding",
        LOSSLESS "lossless" "lossless JPEG",
        JPEG_LS "jpegls" "JPEG-LS",
        HIERARCHICAL "hierarchical" "hierarchical JPEG",
        T84 "t84" "an extension of T.84",
        TIFF "tiff" "TIFF",
        SPIFF "spiff" "SPIFF",
        CHECK "check" "checking compliance",
        DCT_METHODS "dct-methods" "the fast or floating-point DCT",
    }

    /// Absent only in a build of the `CharLS` drop-in in which no other crate needs the DCT.
    pub const DCT: Self = Self {
        is_built: cfg!(any(feature = "dct", not(feature = "jpegls-only"))),
        name: "dct",
        what: "DCT coding",
    };

    /// Whether resampling, colour conversion and mapping tables are built. The `CharLS` API needs none.
    pub const HAS_PIXEL_STAGES: bool = Self::DCT.is_built;

    /// Whether any process in this build has samples of more than 8 bits.
    pub const HAS_WIDE_SAMPLES: bool = Self::TWELVE_BIT.is_built
        || Self::LOSSLESS.is_built
        || Self::JPEG_LS.is_built
        || Self::SPIFF.is_built;

    /// Fails with `Unsupported` if the feature is not built.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "the code after a call must become unreachable")]
    pub fn require(self) -> Result<()> {
        let Self { is_built, name: feature, what } = self;
        if is_built { Ok(()) } else { Err(Cause::Absent { what, feature }.into()) }
    }
}
