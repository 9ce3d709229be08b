//! Photoshop's image resources, which APP13 segments and a TIFF field hold.

use super::{Segments, Signature};
use crate::error::Result;
use crate::limits::fallible;

pub const RESOLUTION: u16 = 0x03ED;
pub const IPTC: u16 = 0x0404;
pub const IPTC_DIGEST: u16 = 0x0425;
pub const OLD_THUMBNAIL: u16 = 0x0409;
pub const THUMBNAIL: u16 = 0x040C;
pub const ICC: u16 = 0x040F;
pub const EXIF: [u16; 2] = [0x0422, 0x0423];
pub const XMP: u16 = 0x0424;
pub const PATHS: std::ops::RangeInclusive<u16> = 0x07D0..=0x0BB6;
/// The bytes before a thumbnail's JPEG stream: its format, width, height and sizes.
pub const THUMBNAIL_HEADER: usize = 28;

#[derive(Clone, Copy)]
pub struct Resource<'a> {
    pub id: u16,
    /// The signature, the ID and the name.
    head: &'a [u8],
    pub data: &'a [u8],
}

/// Splits the next resource off `rest`.
fn take<'a>(rest: &mut &'a [u8]) -> Option<Resource<'a>> {
    let &[_, _, _, _, high, low, name] = rest.first_chunk()?;
    let (head, tail) = rest.split_at_checked(6 + (usize::from(name) + 1).next_multiple_of(2))?;
    let (&size, tail) =
        tail.split_first_chunk().filter(|_| head[..4].iter().all(u8::is_ascii_alphanumeric))?;
    let (data, tail) = tail.split_at_checked(u32::from_be_bytes(size) as usize)?;
    *rest = tail.get(data.len() % 2..).unwrap_or_default();
    Some(Resource { id: u16::from_be_bytes([high, low]), head, data })
}

pub fn resources(mut block: &[u8]) -> impl Iterator<Item = Resource<'_>> {
    std::iter::from_fn(move || take(&mut block))
}

pub fn find(block: &[u8], id: u16) -> Option<&[u8]> {
    resources(block).find(|resource| resource.id == id).map(|resource| resource.data)
}

/// Joins the resources of all segments.
pub fn read(segments: &Segments) -> Result<Vec<u8>> {
    fallible::concat(segments.all(Signature::PHOTOSHOP))
}

pub fn write(segments: &mut Segments, block: &[u8]) -> Result<()> {
    segments.replace_chunked(Signature::PHOTOSHOP, Signature::PHOTOSHOP.1, block)
}

fn append(block: &mut Vec<u8>, head: &[u8], data: &[u8]) -> Result<()> {
    let size = u32::try_from(data.len()).unwrap_or(u32::MAX).to_be_bytes();
    [head, &size, data, &[0][..data.len() % 2]]
        .into_iter()
        .try_for_each(|part| fallible::extend(block, part))
}

/// Keeps the resources for which `keep` is true. Returns false if some are unreadable, and so stay.
pub fn retain(segments: &mut Segments, keep: &dyn Fn(u16) -> bool) -> Result<bool> {
    replace(segments, keep, None)
}

/// Sets a resource, or with `None` removes it.
pub fn set(segments: &mut Segments, id: u16, data: Option<&[u8]>) -> Result<bool> {
    replace(segments, &|found| found != id, data.map(|data| (id, data)))
}

fn replace(
    segments: &mut Segments,
    keep: &dyn Fn(u16) -> bool,
    added: Option<(u16, &[u8])>,
) -> Result<bool> {
    let (old, mut new, mut changes) = (read(segments)?, Vec::new(), added.is_some());
    let mut rest = &old[..];
    while let Some(Resource { id, head, data }) = take(&mut rest) {
        if keep(id) { append(&mut new, head, data)? } else { changes = true }
    }
    if let Some((id, data)) = added {
        let [high, low] = id.to_be_bytes();
        append(&mut new, &[b'8', b'B', b'I', b'M', high, low, 0, 0], data)?;
    }
    let is_readable = rest.iter().all(|&byte| byte == 0);
    if changes {
        fallible::extend(&mut new, if is_readable { &[] } else { rest })?;
        write(segments, &new)?;
    }
    Ok(is_readable)
}
