//! Adding properties to a packet, and removing them.

use std::mem::take;
use std::ops::Range;

use crate::error::{Cause, Result};
use crate::limits::fallible;
use crate::metadata::xml::{Change, Namespace, Node, Xml};

pub const RDF: Namespace = Namespace("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#");
pub const EMPTY: &[u8] = b"<?xpacket begin=\"\xEF\xBB\xBF\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>\
    <x:xmpmeta xmlns:x=\"adobe:ns:meta/\">\
    <rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\"></rdf:RDF></x:xmpmeta>\
    <?xpacket end=\"w\"?>";

/// Whether a node is a top-level property, rather than a part of one or of the packet's frame.
pub fn is_property(node: &Node) -> bool {
    node.ancestor(1) == "Description"
        && node.ancestor(2) == "RDF"
        && !node.is_declaration()
        && !node.is_in(RDF)
        && node.local_name() != "about"
}

/// Returns the text of a simple property.
pub fn property<'a>(packet: &Xml<'a>, namespace: Namespace, name: &str) -> Option<&'a str> {
    memchr::memmem::find(packet.text.as_bytes(), name.as_bytes())?;
    // Some writers leave out the elements of RDF.
    let is_loose = root(packet).is_err();
    let [_, value] =
        packet.find(&|node| (is_loose || is_property(node)) && node.is(namespace, name))?;
    Some(packet.text[value].trim())
}

/// Parses a rational or a whole number, other than zero.
pub fn parse_ratio(text: &str) -> Option<[u32; 2]> {
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    Some([numerator.parse().ok()?, denominator.parse().ok()?]).filter(|ratio| !ratio.contains(&0))
}

/// Returns the span and the content of the element that holds the descriptions.
pub fn root(packet: &Xml) -> Result<[Range<usize>; 2]> {
    let found = packet.find(&|node| node.is(RDF, "RDF"));
    Ok(found.ok_or(Cause::Malformed("the XMP data has no rdf:RDF element"))?)
}

/// Inserts the concatenation of `parts` at the end of a packet's descriptions.
fn append<'a>(packet: &'a Xml, parts: impl IntoIterator<Item = &'a [u8]>) -> Result<Vec<u8>> {
    let [span, content] = root(packet)?;
    let text = packet.text.as_bytes();
    // An empty element ends in "/>", and needs an end tag.
    let (head, end): (_, [&[u8]; 2]) = if content.end == span.end {
        ([&text[..span.end - 2], b">"], [b"</rdf:RDF>", &text[span.end..]])
    } else {
        ([&text[..content.end], b""], [b"", &text[content.end..]])
    };
    fallible::concat(head.into_iter().chain(parts).chain(end))
}

/// Returns `packet` with the descriptions of `other` added.
#[inline(never)]
pub fn merge(packet: &[u8], other: &[u8]) -> Result<Vec<u8>> {
    let (other, mut outer, mut added) = (Xml::parse(other)?, Vec::new(), Vec::new());
    let text = root(&other).map(|_| other.text.as_bytes())?;
    // Namespaces that are declared around the descriptions must move into them.
    let mut redeclared = Vec::new();
    other.walk(&mut |node| {
        let is_frame = |steps| matches!(node.ancestor(steps), "RDF" | "xmpmeta");
        if node.is_declaration() && is_frame(1) {
            let declaration = &text[node.span.clone()];
            if declaration.starts_with(b"xmlns:") && !matches!(node.local_name(), "x" | "rdf") {
                let prefix = &declaration[..6 + node.local_name().len()];
                outer.retain(|&(earlier, _)| earlier != prefix);
                fallible::push(&mut outer, (prefix, declaration))?;
            }
        } else if node.is_declaration() && node.ancestor(2) == "RDF" {
            fallible::push(&mut redeclared, &text[node.span.start..node.content.start])?;
        } else if !node.is_attribute && node.ancestor(1) == "RDF" {
            let element = &text[node.span.clone()];
            let name = element.iter().position(|byte| b" \t\r\n/>".contains(byte)).unwrap_or(0);
            fallible::extend(&mut added, &element[..name])?;
            for (prefix, declaration) in &outer {
                let is_same = |own: &&[u8]| {
                    own.strip_prefix(*prefix)
                        .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"="))
                };
                if !redeclared.iter().any(is_same) {
                    [b" ", *declaration]
                        .into_iter()
                        .try_for_each(|part| fallible::extend(&mut added, part))?;
                }
            }
            redeclared.clear();
            fallible::extend(&mut added, &element[name..])?;
        }
        let is_swollen = added.len() > text.len().saturating_mul(4);
        if is_swollen {
            Err(Cause::Malformed("the XMP data repeats itself").into())
        } else {
            Ok(())
        }
    })?;
    append(&Xml::parse(packet)?, [&added[..]])
}

/// An XMP packet whose simple properties can be read, set and removed.
///
/// ```
/// const XMP: &str = "http://ns.adobe.com/xap/1.0/";
///
/// let mut metadata = panjpeg::Metadata::default();
/// let mut xmp = panjpeg::Xmp::read(&metadata.whole_xmp()?.unwrap_or_default())?;
/// xmp.set(XMP, "xmp:Rating", "5")?;
/// assert_eq!(xmp.get(XMP, "Rating"), Some("5"));
/// metadata.set_xmp(xmp.as_bytes())?;
/// # Ok::<(), panjpeg::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Xmp(pub(super) Vec<u8>);

/// Splits a name into its namespace and its local part.
fn qualify<'a>(uri: &'a str, name: &'a str) -> (Namespace<'a>, &'a str) {
    let (prefix, local) = name.split_once(':').unwrap_or((":", name));
    (Namespace(prefix, uri), local)
}

impl Xmp {
    /// Copies a packet. An empty slice gives a packet without properties.
    ///
    /// # Errors
    /// It is not well-formed XML in UTF-8, or memory ran out.
    #[inline(never)]
    pub fn read(packet: &[u8]) -> Result<Self> {
        let packet = if packet.is_empty() { EMPTY } else { packet };
        Xml::parse(packet).and_then(|_| fallible::to_vec(packet)).map(Self)
    }

    /// Returns the packet, for [`Metadata::set_xmp`](crate::Metadata::set_xmp).
    #[must_use]
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// Returns the value of a property as XML text. `namespace` is its URI.
    #[must_use]
    pub fn get(&self, namespace: &str, name: &str) -> Option<&str> {
        let ((namespace, local), xml) = (qualify(namespace, name), Xml::parse(&self.0).ok()?);
        let [_, value] = xml.find(&|node| is_property(node) && node.is(namespace, local))?;
        Some(&xml.text[value])
    }

    /// Sets a property to a text. `name` has a prefix, such as `xmp:Rating`.
    ///
    /// # Errors
    /// The name or the text cannot stand in XML, or memory ran out.
    pub fn set(&mut self, namespace: &str, name: &str, value: &str) -> Result<()> {
        let invalid = Cause::Argument(
            "an XMP property needs a namespace, a name with a prefix, and printable text",
        );
        let is_word = |word: &str| {
            word.starts_with(|c: char| c.is_alphabetic() || c == '_')
                && word.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
        };
        let parts =
            name.split_once(':').filter(|(prefix, local)| is_word(prefix) && is_word(local));
        let is_free = |prefix| !namespace.is_empty() && !["rdf", "xml", "xmlns"].contains(&prefix);
        let (prefix, _) = parts.filter(|(prefix, _)| is_free(*prefix)).ok_or(invalid)?;
        let start = ["<rdf:Description rdf:about=\"\" xmlns:", prefix, "=\""].map(str::as_bytes);
        let middle = ["\"><", name, ">"].map(str::as_bytes);
        let end = ["</", name, "></rdf:Description>"].map(str::as_bytes);
        let parts = start.into_iter().chain(escape(namespace)).chain(middle).chain(escape(value));
        let added = fallible::concat(parts.chain(end))?;
        let mut new = Self(fallible::to_vec(&self.0)?);
        new.remove(namespace, name)?;
        new.0 = append(&Xml::parse(&new.0)?, [&added[..]])?;
        Xml::parse(&new.0).or(Err(invalid))?;
        *self = new;
        Ok(())
    }

    /// Removes a property of any form, and returns whether it was there.
    ///
    /// # Errors
    /// Memory ran out.
    #[inline(never)]
    pub fn remove(&mut self, namespace: &str, name: &str) -> Result<bool> {
        let (namespace, local) = qualify(namespace, name);
        let (mut has_named, mut has_others) = (false, false);
        let new = Xml::parse(&self.0)?.rewrite(&mut |node| {
            if is_property(node) {
                let is_named = node.is(namespace, local);
                has_named |= is_named;
                has_others |= !is_named;
                return Change::remove_if(is_named);
            }
            // A description ends after its properties, and goes with the last of them.
            let ends_description = !node.is_attribute && node.ancestor(1) == "RDF";
            Change::remove_if(ends_description && take(&mut has_named) & !take(&mut has_others))
        })?;
        Ok(new.map(|new| self.0 = new).is_some())
    }
}

fn escape(text: &str) -> impl Iterator<Item = &[u8]> {
    text.as_bytes().chunks(1).map(|byte| match byte {
        b"&" => &b"&amp;"[..],
        b"<" => b"&lt;",
        b">" => b"&gt;",
        b"\"" => b"&quot;",
        _ => byte,
    })
}
