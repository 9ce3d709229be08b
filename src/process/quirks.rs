//! Faults of other encoders that no header shows, and that the decoder is to share.

/// Each of them spoils a stream that does not have it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct Quirks {
    /// The default thresholds of JPEG-LS are those of JAI and of old versions of `CharLS`.
    pub legacy_thresholds: bool,
    /// They are these, where these are not zero.
    pub thresholds: [u16; 3],
    /// MAXVAL decides only the default thresholds, as in `CharLS` 2.4.
    pub ignore_max_value: bool,
    /// Sixteen bits follow the Huffman code of a lossless difference of size 16.
    pub legacy_dng: bool,
    /// A lossless predictor takes its neighbours for signed numbers.
    pub signed_prediction: bool,
    /// The first sample of a row of lossless MCUs is predicted from the first of the row before.
    pub sony_prediction: bool,
}
