//! Bugs of other encoders that no header reveals, and that the decoder can imitate.

/// Each quirk corrupts the decoding of a stream that does not have it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct Quirks {
    /// The default thresholds of JPEG-LS are those of JAI and of old versions of `CharLS`.
    pub legacy_thresholds: bool,
    /// Overrides for the default thresholds T1 to T3. Zero overrides nothing.
    pub thresholds: [u16; 3],
    /// MAXVAL decides only the default thresholds, as in `CharLS` 2.4.
    pub ignore_max_value: bool,
    /// Sixteen bits follow the Huffman code of a lossless difference of size 16.
    pub legacy_dng: bool,
    /// Lossless predictors treat their neighbours as signed numbers.
    pub signed_prediction: bool,
    /// The first sample of a row of lossless MCUs is predicted from the first of the row before.
    pub sony_prediction: bool,
}
