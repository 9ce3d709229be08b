//! Storing a packet of any length in segments.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::fmt::Write;

use arrayvec::ArrayString;
use memchr::memmem;

use super::packet::{EMPTY, Xmp, is_property, merge, property, root};
use crate::error::{Cause, ErrorKind, Outcome, Part, Result};
use crate::io::Output;
use crate::limits::fallible;
use crate::metadata::xml::{Change, Namespace, Node, Xml};
use crate::metadata::{Segments, Signature};

const NOTE: Namespace = Namespace("xmpNote", "http://ns.adobe.com/xmp/note/");
const LINK: &str = "xmpNote:HasExtendedXMP";
const MAX_STANDARD: usize = Output::MAX_PAYLOAD - Signature::XMP.1.len();
/// The digest of the whole extension in hexadecimal, its length, and the chunk's offset.
const CHUNK_HEADER: usize = 32 + 4 + 4;
/// Room for the wrapper, and for the description that holds the link.
const LINK_BYTES: usize = 384;
/// What surrounds a standard packet (XMP Part 1, 7.3.2).
const WRAPPER: [&[u8]; 2] = [
    b"<?xpacket begin=\"\xEF\xBB\xBF\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>",
    b"<?xpacket end=\"w\"?>",
];
/// The link of a packet in one segment lies among its first extensions, in any real file.
const MAX_DIGESTS: usize = 8;

/// Turns an error about the data's form into `None`.
fn if_readable<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::Malformed => Ok(None),
        result => result.map(Some),
    }
}

/// Returns the digest of the extension that `standard` names.
fn linked_digest<'a>(segments: &'a Segments, standard: &[u8]) -> Option<&'a [u8]> {
    let mut last = None;
    let digests = segments.all(Signature::EXTENDED_XMP).filter_map(|chunk| chunk.get(..32));
    let mut distinct =
        digests.filter(|&digest| last.replace(digest) != Some(digest)).take(MAX_DIGESTS);
    distinct.find(|digest| memmem::find(standard, digest).is_some())
}

/// Joins the extension that the standard packet names, if all its chunks are there.
fn extension(segments: &Segments) -> Result<Option<Vec<u8>>> {
    extension_of(segments, segments.first(Signature::XMP).unwrap_or_default())
}

fn extension_of(segments: &Segments, standard: &[u8]) -> Result<Option<Vec<u8>>> {
    let Some(digest) = linked_digest(segments, standard) else { return Ok(None) };
    let (mut chunks, mut whole, mut length) = (Vec::new(), Vec::new(), 0);
    for chunk in segments.all(Signature::EXTENDED_XMP).filter_map(|it| it.strip_prefix(digest)) {
        let Some((&[a, b, c, d, offset @ ..], data)) = chunk.split_first_chunk::<8>() else {
            return Ok(None);
        };
        length = u32::from_be_bytes([a, b, c, d]) as usize;
        fallible::push(&mut chunks, (u32::from_be_bytes(offset) as usize, data))?;
    }
    chunks.sort_unstable_by_key(|&(offset, _)| offset);
    for (offset, data) in chunks {
        if offset == whole.len() {
            fallible::extend(&mut whole, data)?;
        }
    }
    Ok(Some(whole).filter(|whole| whole.len() == length))
}

/// Whether there are XMP segments that [`whole`] cannot use.
pub fn has_orphans(segments: &Segments) -> Result<bool> {
    let chunks = segments.all(Signature::EXTENDED_XMP);
    let stored: usize = chunks.map(|chunk| chunk.len().saturating_sub(CHUNK_HEADER)).sum();
    let is_repeated = segments.all(Signature::XMP).nth(1).is_some();
    Ok(is_repeated || stored > 0 && stored > extension(segments)?.map_or(0, |joined| joined.len()))
}

/// Merges a standard packet and its extension. If either is unreadable, they follow each other.
fn join(standard: &[u8], extension: &[u8]) -> Result<Vec<u8>> {
    let Some(mut packet) = if_readable(Xmp::read(standard))? else {
        return fallible::concat([standard, extension]);
    };
    packet.remove(NOTE.1, LINK)?;
    if let Some(merged) = if_readable(merge(packet.as_bytes(), extension))? {
        return Ok(merged);
    }
    fallible::concat([if has_properties(packet.as_bytes()) { standard } else { &[] }, extension])
}

#[inline(never)]
fn has_properties(packet: &[u8]) -> bool {
    Xml::parse(packet).map_or(true, |xml| root(&xml).is_err() || xml.find(&is_property).is_some())
}

/// Returns the packet with its extension merged in.
pub fn whole(segments: &Segments) -> Result<Option<Cow<'_, [u8]>>> {
    let Some(standard) = segments.first(Signature::XMP) else { return Ok(None) };
    let joined = extension(segments)?.map(|extension| join(standard, &extension)).transpose()?;
    Ok(Some(joined.map_or(Cow::Borrowed(standard), Cow::Owned)))
}

/// Returns a simple property of the standard packet.
#[inline(never)]
pub fn value<'a>(segments: &'a Segments, namespace: Namespace, name: &str) -> Option<&'a str> {
    let packet = segments.first(Signature::XMP)?;
    memmem::find(packet, name.as_bytes())?;
    property(&Xml::parse(packet).ok()?, namespace, name)
}

/// Whether a word occurs in a packet that [`edit`] does not reach: an unreadable one, or a second one.
#[inline(never)]
pub fn hides(segments: &Segments, word: &str) -> bool {
    segments.all(Signature::XMP).enumerate().any(|(index, packet)| {
        memmem::find(packet, word.as_bytes()).is_some()
            && (index > 0 || Xml::parse(packet).is_err())
    })
}

/// Splits a packet in two, moving its largest properties to the second until the first fits a segment.
#[inline(never)]
fn split(packet: &[u8]) -> Result<[Vec<u8>; 2]> {
    let (xml, mut properties) = (Xml::parse(packet)?, Vec::new());
    let is_link = |node: &Node| node.is(NOTE, "HasExtendedXMP");
    xml.walk(&mut |node| {
        if is_property(node) { fallible::push(&mut properties, node.span.clone()) } else { Ok(()) }
    })?;
    let root = xml.find(&|node| node.ancestor(1).is_empty());
    let [root, _] = root.ok_or(Cause::Malformed("the XMP data has no element"))?;
    properties.sort_unstable_by_key(|span| (Reverse(span.len()), span.start));
    let (mut left, limit) = (root.len(), MAX_STANDARD - LINK_BYTES);
    properties
        .retain(|span| (left > limit).then(|| left = left.saturating_sub(span.len())).is_some());
    properties.sort_unstable_by_key(|span| span.start);
    let part = |is_extension: bool| -> Result<Vec<u8>> {
        let change = &mut |node: &Node| {
            let moves =
                properties.binary_search_by_key(&node.span.start, |span| span.start).is_ok();
            Change::remove_if(is_property(node) && (moves != is_extension || is_link(node)))
        };
        // The wrapper goes, with its padding.
        let (text, tail) = (xml.rewrite(change)?, xml.text.len() - root.end);
        let text = text.as_deref().unwrap_or(xml.text.as_bytes());
        fallible::to_vec(&text[root.start..text.len() - tail])
    };
    let (standard, extension) =
        (part(false)?, if properties.is_empty() { Vec::new() } else { part(true)? });
    let fits = standard.len() <= limit;
    Ok(if fits { [standard, extension] } else { [Vec::new(), fallible::to_vec(packet)?] })
}

/// Sets the packet. One that names the present extension keeps it, and a long one gets its own.
pub fn write(segments: &mut Segments, packet: &[u8]) -> Result<()> {
    let Signature(marker, signature) = Signature::XMP;
    if packet.len() <= MAX_STANDARD {
        let keeps_extension = linked_digest(segments, packet).is_some();
        segments.replace(Signature::XMP, |this| this.add(marker, &[signature, packet]))?;
        if !keeps_extension {
            segments.remove(Signature::EXTENDED_XMP);
        }
        return Ok(());
    }
    let joined = extension_of(segments, packet)?.map(|old| join(packet, &old)).transpose()?;
    let packet = joined.as_deref().unwrap_or(packet);
    let parts = if_readable(split(packet))?;
    let [standard, extension] =
        parts.as_ref().map_or([EMPTY, packet], |[first, second]| [first, second]);
    let standard = if standard.is_empty() || standard == EMPTY {
        fallible::to_vec(EMPTY)?
    } else {
        fallible::concat([WRAPPER[0], standard, WRAPPER[1]])?
    };
    if extension.is_empty() {
        return write(segments, &standard);
    }
    let length =
        u32::try_from(extension.len()).or(Err(Cause::Argument("XMP holds at most 4 GB")))?;
    let mut digest = ArrayString::<32>::new();
    write!(digest, "{:X}", md5::compute(extension)).unwrap_or(());
    let mut standard = Xmp::read(&standard)?;
    standard.set(NOTE.1, LINK, &digest)?;
    let count = segments.entries.len();
    let size = Output::MAX_PAYLOAD - Signature::EXTENDED_XMP.1.len() - CHUNK_HEADER;
    segments.replace(Signature::XMP, |this| {
        this.add(marker, &[signature, standard.as_bytes()])?;
        (0..length).step_by(size).zip(extension.chunks(size)).try_for_each(|(offset, chunk)| {
            let numbers = [length, offset].map(u32::to_be_bytes);
            this.add(
                marker,
                &[Signature::EXTENDED_XMP.1, digest.as_bytes(), numbers.as_flattened(), chunk],
            )
        })
    })?;
    // The new chunks directly follow the standard packet. All others are old.
    let first = segments.iter().position(|it| Signature::XMP.matches(it)).unwrap_or(count) + 1;
    let new = first..first + extension.len().div_ceil(size);
    segments.retain(|index, it| new.contains(&index) || !Signature::EXTENDED_XMP.matches(it));
    Ok(())
}

pub fn remove(segments: &mut Segments) {
    segments.remove(Signature::XMP);
    segments.remove(Signature::EXTENDED_XMP);
}

/// A function that returns a document with changes, or `None` if it makes none.
type Rewrite<'a> = &'a mut dyn FnMut(&Xml) -> Result<Option<Vec<u8>>>;

/// Applies `change` to a packet. Returns the new packet, if there is one, and whether the old one is readable.
#[inline(never)]
fn rewrite(packet: &[u8], change: Rewrite) -> Result<(Option<Vec<u8>>, bool)> {
    let result = if_readable(Xml::parse(packet).and_then(|xml| change(&xml)))?;
    Ok(result.map_or((None, false), |new| (new, true)))
}

/// Edits the standard packet and its extension. Returns false if either is unreadable, and so stays as it is.
pub fn edit(segments: &mut Segments, change: Rewrite) -> Result<bool> {
    let Some(old) = segments.first(Signature::XMP) else { return Ok(true) };
    let (standard, is_standard_readable) = rewrite(old, change)?;
    let old_extension = extension(segments)?;
    let (extension, is_extension_readable) =
        old_extension.as_ref().map_or(Ok((None, true)), |old| rewrite(old, change))?;
    let is_readable = is_standard_readable && is_extension_readable;
    let mut is_joined = false;
    let new = match (standard, extension, old_extension) {
        (None, None, _) => return Ok(is_readable),
        (Some(standard), None, _)
            if linked_digest(segments, &standard).is_some() && standard.len() <= MAX_STANDARD =>
        {
            standard
        }
        (standard, extension, Some(old_extension)) => {
            is_joined = true;
            join(standard.as_deref().unwrap_or(old), &extension.unwrap_or(old_extension))?
        }
        (standard, ..) => standard.unwrap_or_default(),
    };
    if has_orphans(segments)? {
        segments.note(Part::Xmp, Outcome::Unreadable)?;
    }
    if is_joined {
        // The old chunks would otherwise stay if the packet still has their digest.
        segments.remove(Signature::EXTENDED_XMP);
    }
    if has_properties(&new) {
        write(segments, &new)?;
    } else {
        remove(segments);
    }
    Ok(is_readable)
}
