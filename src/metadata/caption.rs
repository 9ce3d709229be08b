//! The title, description, creator and copyright of SPIFF and PNG, which JPEG and TIFF hold as Dublin Core in XMP.

use std::fmt::{self, Display, Write};

use memchr::memmem;

use super::{Metadata, Xmp, xmp};
use crate::error::{ErrorKind, Result};
use crate::limits::fallible;

const DUBLIN_CORE: &str = "http://purl.org/dc/elements/1.1/";

/// A text about an image that several formats have a place for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caption {
    Title,
    Description,
    Creator,
    Copyright,
}

/// Collects text as the content of an XML element. Fails at a character that XML cannot hold.
struct Escaped(Vec<u8>);

impl Write for Escaped {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(|character| {
            let mut buffer = [0; 4];
            let escaped = match character {
                '&' => "&amp;",
                '<' => "&lt;",
                '>' => "&gt;",
                '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}' => {
                    return Err(fmt::Error);
                }
                _ => character.encode_utf8(&mut buffer),
            };
            fallible::extend(&mut self.0, escaped.as_bytes()).or(Err(fmt::Error))
        })
    }
}

impl Caption {
    /// Adds the text to the XMP packet, and returns whether the packet now has it.
    ///
    /// A packet that is corrupt, or that has another text of this kind, stays as it is.
    ///
    /// # Errors
    /// Memory ran out.
    #[inline(never)]
    pub fn add(self, metadata: &mut Metadata, text: &dyn Display) -> Result<bool> {
        let mut content = Escaped(Vec::new());
        if write!(content, "{text}").is_err() {
            return Ok(false);
        }
        match self.add_content(metadata, &content.0) {
            Err(error) if error.kind() == ErrorKind::Malformed => Ok(false),
            result => result,
        }
    }

    fn add_content(self, metadata: &mut Metadata, content: &[u8]) -> Result<bool> {
        if content.is_empty() {
            return Ok(true);
        }
        let in_any_language = ["Alt", " xml:lang=\"x-default\""];
        let (name, [array, language]) = match self {
            Self::Title => ("title", in_any_language),
            Self::Description => ("description", in_any_language),
            Self::Creator => ("creator", ["Seq", ""]),
            Self::Copyright => ("rights", in_any_language),
        };
        let old = Xmp::read(&metadata.whole_xmp()?.unwrap_or_default())?;
        if let Some(stated) = old.get(DUBLIN_CORE, name) {
            return Ok(memmem::find(stated.as_bytes(), content).is_some());
        }
        let description = [
            "<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">",
            "<rdf:Description rdf:about=\"\" xmlns:dc=\"",
            DUBLIN_CORE,
        ];
        let start = ["\"><dc:", name, "><rdf:", array, "><rdf:li", language, ">"];
        let end = ["</rdf:li></rdf:", array, "></dc:", name, "></rdf:Description></rdf:RDF>"];
        let head = description.into_iter().chain(start).map(str::as_bytes);
        let added = fallible::concat(head.chain([content]).chain(end.map(str::as_bytes)))?;
        metadata.set_xmp(&xmp::merge(old.as_bytes(), &added)?).map(|()| true)
    }
}
