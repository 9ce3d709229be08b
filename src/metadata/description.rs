//! A TIFF `ImageDescription` from which programs learn the structure of the file.

use std::fmt::Write;

use arrayvec::ArrayString;
use memchr::memmem;

use super::Segments;
use super::xml::{Change, Xml};
use crate::error::{ErrorKind, Outcome, Part, Result};
use crate::image::ImageEdit;
use crate::io::Output;
use crate::limits::fallible;
use crate::syntax::marker;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// The XML of OME-TIFF, which assigns the pages to channels, depths and times.
    Ome,
    /// The header of an Aperio slide.
    Aperio,
    /// The shape of an array, as tifffile and `ImageJ` write it.
    Shape,
}

impl Layout {
    pub fn of(text: &[u8]) -> Option<Self> {
        let has = |part: &[u8]| memmem::find(text, part).is_some();
        if text.starts_with(b"Aperio") {
            Some(Self::Aperio)
        } else if text.starts_with(b"{\"") && has(b"\"shape\": [") || text.starts_with(b"ImageJ=") {
            Some(Self::Shape)
        } else {
            (text.starts_with(b"<") && has(b"openmicroscopy.org")).then_some(Self::Ome)
        }
    }

    /// Returns the kind of description that the first comment starts.
    pub fn find(segments: &Segments) -> Option<Self> {
        Self::of(segments.iter().find(|segment| segment.marker == marker::COM)?.payload)
    }
}

/// Joins the comments, one on each line. A comment that fills its segment goes on in the next.
pub fn join(segments: &Segments) -> Result<Vec<u8>> {
    let (mut text, mut separator) = (Vec::new(), &b""[..]);
    for comment in segments.iter().filter(|segment| segment.marker == marker::COM) {
        fallible::extend(&mut text, separator)?;
        fallible::extend(&mut text, comment.payload)?;
        separator = if comment.payload.len() == Output::MAX_PAYLOAD { b"" } else { b"\n" };
    }
    text.retain(|&byte| byte != 0);
    Ok(text)
}

/// Replaces the comments by a text of any length.
pub fn write(segments: &mut Segments, text: &[u8]) -> Result<()> {
    segments.replace_chunked(super::Signature(marker::COM, b""), &[], text)
}

#[inline(never)]
fn follow_ome(text: &[u8], edit: &ImageEdit) -> Result<Option<Vec<u8>>> {
    let (xml, mut sides) = (Xml::parse(text)?, Vec::new());
    let axis_of = |name: &str, stem| {
        Some(usize::from(name.strip_prefix(stem).filter(|it| ["X", "Y"].contains(it))? == "Y"))
    };
    // The size and the size of a pixel, for each image.
    let mut image = [[None; 2]; 2];
    xml.walk(&mut |node| {
        for (stem, numbers) in ["Size", "PhysicalSize"].into_iter().zip(&mut image) {
            if let Some(axis) =
                axis_of(node.local_name(), stem).filter(|_| node.ancestor(1) == "Pixels")
            {
                numbers[axis] = node.value().parse::<f64>().ok();
            }
        }
        if node.local_name() == "Pixels" {
            fallible::push(&mut sides, std::mem::take(&mut image))
        } else {
            Ok(())
        }
    })?;
    let mut sides = sides.iter().peekable();
    xml.rewrite(&mut |node| {
        let name = node.local_name();
        let Some(&&[size, pixel]) = sides.peek() else { return Change::Keep };
        if name == "Pixels" {
            sides.next();
        }

        match (axis_of(name, "Size"), axis_of(name, "PhysicalSize")) {
            _ if node.ancestor(1) != "Pixels" => Change::Keep,
            (Some(axis), _)
                if edit.is_crop || size == edit.source.map(|side| Some(side.into())) =>
            {
                Change::to(edit.size[axis])
            }
            (Some(axis), _) => edit.turn.swap(size)[axis].map_or(Change::Keep, Change::to),
            (_, Some(axis)) => edit.turn.swap(pixel)[axis]
                .map_or(Change::Keep, |it| Change::to(it / edit.scale()[axis])),
            _ => Change::Keep,
        }
    })
}

/// Corrects the sizes in a description, or removes one that cannot be corrected.
pub fn follow_edit(segments: &mut Segments, edit: &ImageEdit) -> Result<()> {
    let Some(layout) = Layout::find(segments) else { return Ok(()) };
    let text = join(segments)?;
    let new = match layout {
        Layout::Ome => match follow_ome(&text, edit) {
            Err(error) if error.kind() == ErrorKind::Malformed => {
                return segments.note(Part::Comments, Outcome::MayBeUntrue);
            }
            new => new?,
        },
        // Its magnification holds only at the full size.
        Layout::Aperio if edit.size == edit.kept => {
            let [old, new] = [edit.source, edit.size].map(|[width, height]| {
                let mut size = ArrayString::<24>::new();
                write!(size, "{width}x{height}").map_or(ArrayString::new(), |()| size)
            });
            let head = &text[..memchr::memchr(b'|', &text).unwrap_or(text.len())];
            let is_digit =
                |at: Option<usize>| at.and_then(|at| head.get(at)).is_some_and(u8::is_ascii_digit);
            let found = memmem::rfind_iter(head, old.as_bytes()).find(|&at| {
                !is_digit(at.checked_sub(1))
                    && !is_digit(Some(at + old.len()))
                    && !head[..at].ends_with(b"(")
            });
            found
                .map(|at| fallible::concat([&text[..at], new.as_bytes(), &text[at + old.len()..]]))
                .transpose()?
        }
        Layout::Shape if text.starts_with(b"ImageJ") => None,
        _ => segments.note(Part::Comments, Outcome::Falsified).map(|()| Some(Vec::new()))?,
    };
    new.map_or(Ok(()), |new| write(segments, &new))
}

/// Removes the shape that tifffile writes, which includes the count of samples and their order.
pub fn remove_shape(segments: &mut Segments) -> Result<()> {
    if Layout::find(segments) == Some(Layout::Shape) && !join(segments)?.starts_with(b"ImageJ") {
        segments.note(Part::Comments, Outcome::Falsified)?;
        write(segments, &[])?;
    }
    Ok(())
}

/// Gives each channel one sample. `SizeC` counts the samples of all the channels of an image.
#[inline(never)]
fn gray_ome(text: &[u8]) -> Result<Option<Vec<u8>>> {
    let (xml, mut counts, mut channels) = (Xml::parse(text)?, Vec::new(), 0_usize);
    xml.walk(&mut |node| {
        channels += usize::from(!node.is_attribute && node.local_name() == "Channel");
        if node.local_name() == "Pixels" {
            fallible::push(&mut counts, std::mem::take(&mut channels))?;
        }
        Ok(())
    })?;
    let mut image = 0;
    xml.rewrite(&mut |node| {
        image += usize::from(node.local_name() == "Pixels");
        match (node.ancestor(1), node.local_name(), counts.get(image)) {
            ("Pixels", "SizeC", Some(count @ 1..)) => Change::to(count),
            ("Channel", "SamplesPerPixel", _) => Change::to(1),
            _ => Change::Keep,
        }
    })
}

/// Corrects a description once only the luminance is left, or removes one that cannot be corrected.
pub fn follow_gray(segments: &mut Segments) -> Result<()> {
    if Layout::find(segments) != Some(Layout::Ome) {
        return remove_shape(segments);
    }
    match gray_ome(&join(segments)?) {
        Err(error) if error.kind() == ErrorKind::Malformed => {
            segments.note(Part::Comments, Outcome::MayBeUntrue)
        }
        new => new?.map_or(Ok(()), |new| write(segments, &new)),
    }
}
