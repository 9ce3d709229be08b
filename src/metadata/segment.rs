//! One application segment or comment.

/// One application segment or comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment<'a> {
    /// The byte after FF: E0 to EF for APP0 to APP15, or FE for a comment.
    pub marker: u8,
    /// The bytes after the length field.
    pub payload: &'a [u8],
}
