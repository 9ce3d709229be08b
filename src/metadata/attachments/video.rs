//! The boxes of an MP4 or MOV video (ISO 14496-12), as far as needed to find it and its position.

use std::ops::Range;

use memchr::memmem;

/// Boxes that hold other boxes, and the most that enclose each other.
const PARENTS: [&[u8; 4]; 8] =
    [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"udta", b"meta", b"ilst"];
const MAX_DEPTH: u8 = 8;
/// Boxes that hold a position, or XMP that may.
const PLACES: [&[u8; 4]; 5] = [b"\xA9xyz", b"loci", b"XMP_", b"xml ", b"uuid"];
/// Words in the MIME types of the timed metadata of Google's motion photos, which describes the frames' motion.
const MOTION_TYPES: [&[u8]; 2] = [b"microvideo", b"motionphoto"];
/// The handlers of tracks that hold no position, and of the boxes of metadata that are searched.
const HANDLERS: [&[u8; 4]; 6] = [b"vide", b"soun", b"mdta", b"mdir", b"alis", b"url "];

/// Returns the type of the box at `start`, and the range of its content.
fn read_box(bytes: &[u8], start: usize) -> Option<([u8; 4], Range<usize>)> {
    let (&[a, b, c, d, kind @ ..], rest) = bytes.get(start..)?.split_first_chunk::<8>()?;
    let (head, size) = match u32::from_be_bytes([a, b, c, d]) {
        0 if kind == *b"mdat" => (8, bytes.len() - start),
        1 => (16, u64::from_be_bytes(*rest.first_chunk()?).try_into().ok()?),
        size => (8, size as usize),
    };
    let end = start.checked_add(size).filter(|&end| size >= head && end <= bytes.len())?;
    Some((kind, start + head..end))
}

/// Finds the first video. If its boxes do not lead past the media, it extends to the end.
pub fn find(bytes: &[u8]) -> Option<Range<usize>> {
    let mut starts = memmem::find_iter(bytes, b"ftyp").filter_map(|at| at.checked_sub(4));
    let start = starts.find(|&start| bytes[start..].starts_with(&[0; 3]))?;
    let (mut end, mut seen) = (start, [false; 2]);
    while let Some((kind, content)) = read_box(bytes, end).filter(|(kind, _)| kind.is_ascii()) {
        seen = [seen[0] || kind == *b"moov", seen[1] || kind == *b"mdat"];
        end = content.end;
    }
    Some(start..if seen == [true; 2] { end } else { bytes.len() })
}

/// Overwrites each position in place. Returns false if the video may hold one elsewhere.
pub fn erase_position(video: &mut [u8]) -> bool {
    erase_in(video, 0, &mut Earlier::default())
}

/// What earlier boxes say about later ones.
#[derive(Default)]
struct Earlier {
    /// A bit for each of the first entries of a `keys` box that names a location.
    keys: u128,
    /// The current track holds timed metadata.
    is_timed_metadata: bool,
}

fn contains(bytes: &[u8], word: &[u8]) -> bool {
    memmem::find(bytes, word).is_some()
}

fn names_location(bytes: &[u8]) -> bool {
    let has = |word: &&[u8]| bytes.windows(word.len()).any(|part| part.eq_ignore_ascii_case(word));
    [&b"location"[..], b"gps", b"latitude", b"longitude"].iter().any(has)
}

fn erase_in(bytes: &mut [u8], depth: u8, earlier: &mut Earlier) -> bool {
    let mut start = 0;
    // QuickTime may end a list with four zeros.
    while bytes[start..].iter().any(|&byte| byte != 0) {
        let Some((kind, content)) = read_box(bytes, start) else { return false };
        let is_keyed =
            1_u128.checked_shl(u32::from_be_bytes(kind)).is_some_and(|bit| earlier.keys & bit != 0);
        let body = &mut bytes[content.clone()];
        let is_clean = match &kind {
            // Dashboard cameras list positions here that lie among the media.
            b"gps " => false,
            _ if PLACES.contains(&&kind)
                || is_keyed
                || names_location(&kind)
                || has_position(kind, body) =>
            {
                body.fill(0);
                bytes[start + 4..start + 8].copy_from_slice(b"free");
                true
            }
            b"keys" => list_keys(body).map(|found| earlier.keys = found).is_some(),
            b"hdlr" => {
                let handler = body.get(8..12).unwrap_or_default();
                earlier.is_timed_metadata |= handler == b"meta";
                handler == b"meta" || HANDLERS.iter().any(|known| handler == *known)
            }
            b"stsd" => {
                !earlier.is_timed_metadata || MOTION_TYPES.iter().any(|word| contains(body, word))
            }
            b"free" | b"skip" => {
                body.fill(0);
                true
            }
            _ if PARENTS.contains(&&kind) => {
                // In MP4, unlike QuickTime, `meta` starts with a version.
                let skipped = if kind == *b"meta" && body.starts_with(&[0; 4]) { 4 } else { 0 };
                earlier.is_timed_metadata &= kind != *b"trak";
                depth < MAX_DEPTH && erase_in(&mut body[skipped..], depth + 1, earlier)
            }
            _ => true,
        };
        if !is_clean {
            return false;
        }
        start = content.end;
    }
    true
}

/// Whether a box that holds no others has a picture with Exif data, or is a free-form item that names a location.
fn has_position(kind: [u8; 4], body: &[u8]) -> bool {
    match &kind {
        b"----" => names_location(body),
        b"CNTH" | b"covr" | b"thmb" => contains(body, b"Exif\0"),
        _ => false,
    }
}

fn list_keys(body: &[u8]) -> Option<u128> {
    let (mut start, mut keys) = (8, 0);
    for number in 1.. {
        let Some((_, name)) = read_box(body, start) else { break };
        start = name.end;
        if names_location(&body[name]) {
            keys |= 1_u128.checked_shl(number)?;
        }
    }
    Some(keys)
}
