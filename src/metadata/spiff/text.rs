//! The strings of a SPIFF directory (T.84 F.2.3.2.1).

use std::fmt::{self, Write};

use super::charsets::{ISO_8859, T51, T51_ACCENTS};

/// A string as a SPIFF file stores it. [`Display`](fmt::Display) gives it as UTF-8.
///
/// A byte that the character set does not define becomes U+FFFD. An unknown set is read as 8859-1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpiffText<'a> {
    /// N for ISO/IEC 8859-N, 254 for T.51, or 255 for ISO/IEC 10646 as UTF-8.
    pub charset: u8,
    /// The string, without its terminating zero.
    pub bytes: &'a [u8],
}

const LATIN_1: u8 = 1;
const TELEMATIC: u8 = 254;
const UNICODE: u8 = 255;

impl<'a> From<&'a str> for SpiffText<'a> {
    fn from(text: &'a str) -> Self {
        Self { charset: if text.is_ascii() { LATIN_1 } else { UNICODE }, bytes: text.as_bytes() }
    }
}

impl SpiffText<'_> {
    fn upper_half(self) -> Option<&'static str> {
        let part = ISO_8859.iter().find(|(part, _)| *part == self.charset);
        part.map(|(_, half)| *half).or((self.charset == TELEMATIC).then_some(T51))
    }

    pub(crate) fn has_known_charset(self) -> bool {
        matches!(self.charset, LATIN_1 | UNICODE) || self.upper_half().is_some()
    }
}

impl fmt::Display for SpiffText<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.charset == UNICODE {
            return self.bytes.utf8_chunks().try_for_each(|chunk| {
                f.write_str(chunk.valid())?;
                f.write_str(if chunk.invalid().is_empty() { "" } else { "\u{FFFD}" })
            });
        }
        let mut characters: [char; 256] = std::array::from_fn(|byte| byte.to_le_bytes()[0].into());
        let upper_half = self.upper_half().unwrap_or_default().chars();
        characters[0xA0..].iter_mut().zip(upper_half).for_each(|(to, from)| *to = from);
        let accents = if self.charset == TELEMATIC { &T51_ACCENTS[..] } else { &[] };

        let mut bytes = self.bytes.iter().copied().peekable();
        while let Some(byte) = bytes.next() {
            if let Some((_, mark, letters, accented)) = accents.iter().find(|row| row.0 == byte)
                && let Some(letter) = bytes.next_if(|next| (b' '..=b'~').contains(next))
            {
                match letters.iter().zip(accented.chars()).find(|(plain, _)| **plain == letter) {
                    Some((_, composed)) => f.write_char(composed)?,
                    None => write!(f, "{}{mark}", char::from(letter))?,
                }
            } else {
                f.write_char(characters[usize::from(byte)])?;
            }
        }
        Ok(())
    }
}
