//! The XMP properties with which Ultra HDR and motion photos list their attachments.

use arrayvec::ArrayVec;

use super::{AttachmentKind, Attachments};
use crate::error::Result;
use crate::metadata::xml::{Change, Namespace, Node, Xml};
use crate::metadata::{Segments, Signature, xmp};

const CAMERA: Namespace = Namespace("GCamera", "http://ns.google.com/photos/1.0/camera/");
const GAIN_MAPS: [Namespace; 3] = [
    Namespace("hdrgm", "http://ns.adobe.com/hdr-gain-map/1.0/"),
    Namespace("HDRGainMap", "http://ns.apple.com/HDRGainMap/1.0/"),
    Namespace("apdi", "http://ns.apple.com/pixeldatainfo/1.0/"),
];
/// More items than any phone writes.
const MAX_ITEMS: usize = 32;

/// An item of the container.
#[derive(Clone, Copy)]
pub struct Entry {
    pub kind: AttachmentKind,
    pub length: u64,
    /// The bytes between its end and the next item.
    pub padding: u64,
}

/// What XMP says about the attachments.
#[derive(Default)]
pub struct Listing {
    /// The items of the first directory in the standard packet, from the image on.
    pub items: ArrayVec<Entry, MAX_ITEMS>,
    /// There is a video, which starts this far from the end of the file, if that is not zero.
    pub video: Option<u64>,
}

/// Whether a node is part of the container's directory. Two namespaces have one, with the same names.
fn is_listed(node: &Node) -> bool {
    (2..6).any(|steps| node.ancestor(steps) == "Directory" && node.ancestor(steps - 1) == "Seq")
}

fn ends_item(node: &Node) -> bool {
    node.local_name() == "li" && node.ancestor(2) == "Directory"
}

fn is_motion(node: &Node) -> bool {
    ["MotionPhoto", "MicroVideo"].iter().any(|name| node.local_name().starts_with(name))
        && node.is_in(CAMERA)
}

fn is_gain_map(node: &Node) -> bool {
    xmp::is_property(node) && GAIN_MAPS.into_iter().any(|namespace| node.is_in(namespace))
}

/// Whether readers need a top-level property to find or to apply an attachment.
pub fn is_index_property(node: &Node) -> bool {
    node.local_name() == "Directory" || is_motion(node) || is_gain_map(node)
}

/// Whether a packet is worth parsing.
pub fn may_list(packet: &[u8]) -> bool {
    let words = [&b"Directory"[..], b"MotionPhoto", b"MicroVideo"];
    words.iter().any(|word| memchr::memmem::find(packet, word).is_some())
}

#[inline(never)]
pub fn read(segments: &Segments) -> Listing {
    let (mut listing, unknown) =
        (Listing::default(), Entry { kind: AttachmentKind::Unknown, length: 0, padding: 0 });
    let packet = segments.first(Signature::XMP).filter(|packet| may_list(packet));
    let Some(Ok(xml)) = packet.map(Xml::parse) else { return listing };
    let (mut item, mut has_ended) = (unknown, false);
    let visit = &mut |node: &Node| {
        match (node.local_name(), node.value()) {
            ("MotionPhoto" | "MicroVideo", "1") if is_motion(node) => {
                _ = listing.video.get_or_insert(0);
            }
            ("MicroVideoOffset", value) if is_motion(node) => listing.video = value.parse().ok(),
            ("Directory", _) => has_ended = !listing.items.is_empty(),
            _ if has_ended || !is_listed(node) => {}
            ("Semantic", "GainMap") => item.kind = AttachmentKind::GainMap,
            ("Mime", "image/jpeg") if item.kind == unknown.kind => {
                item.kind = AttachmentKind::Picture;
            }
            ("Mime", value) if value.starts_with("video/") => item.kind = AttachmentKind::Video,
            ("Length", value) => item.length = value.parse().unwrap_or(0),
            ("Padding", value) => item.padding = value.parse().unwrap_or(0),
            _ if ends_item(node) => {
                _ = listing.items.try_push(std::mem::replace(&mut item, unknown));
            }
            _ => {}
        }
        Ok(())
    };
    xml.walk(visit).unwrap_or(());
    if let Some(last) = listing.items.last().filter(|last| last.kind == AttachmentKind::Video) {
        listing.video = Some(last.length);
    }
    listing
}

/// Whether there is a directory besides the one that [`read`] follows, as in a Dynamic Depth photograph.
pub fn has_further_directory(segments: &Segments) -> bool {
    let tags = |signature| -> usize {
        segments
            .all(signature)
            .map(|text| memchr::memmem::find_iter(text, b":Directory>").count())
            .sum()
    };
    // A directory has a start tag and an end tag.
    tags(Signature::XMP) > 2 || tags(Signature::EXTENDED_XMP) > 0
}

/// Makes the properties describe `attachments`. Without `has_gain_map`, those that announce one go.
///
/// `unvisited` says that the directory which [`read`] follows is still to come. Any other stays as it is.
pub fn update(
    xml: &Xml,
    attachments: &Attachments,
    has_gain_map: bool,
    unvisited: &mut bool,
) -> Result<Option<Vec<u8>>> {
    let end = attachments.size();
    let listed = || attachments.offsets().filter(|(item, _)| item.container_entry.is_some());
    let video = attachments.offsets().find(|(item, _)| item.kind == AttachmentKind::Video);
    let mut number = 0;
    xml.rewrite(&mut |node| {
        let own = || listed().find(|(item, _)| item.container_entry == Some(number));
        let next = || listed().find(|(item, _)| item.container_entry > Some(number));
        match node.local_name() {
            "MicroVideoOffset" if is_motion(node) => {
                video.map_or(Change::Remove, |(_, at)| Change::to(end - at))
            }
            _ if is_motion(node) => Change::remove_if(video.is_none()),
            _ if !has_gain_map && is_gain_map(node) => Change::Remove,
            _ if !*unvisited => Change::Keep,
            "Directory" if number > 0 => {
                *unvisited = false;
                Change::remove_if(number > 1 && listed().next().is_none())
            }
            _ if !is_listed(node) => Change::Keep,
            // The image's own length is not needed, and changes with its coding.
            "Length" if number == 0 => Change::to(0),
            // Readers find a video by its distance from the end of the file.
            "Length" => own().map_or(Change::Keep, |(item, offset)| {
                let is_last_video = item.kind == AttachmentKind::Video && next().is_none();
                Change::to(if is_last_video { end - offset } else { item.bytes.len() as u64 })
            }),
            "Padding" => {
                let start = own().map_or(0, |(item, offset)| offset + item.bytes.len() as u64);
                Change::to(next().map_or(0, |(_, offset)| offset.saturating_sub(start)))
            }
            _ if ends_item(node) => {
                let is_gone = number > 0 && own().is_none();
                number += 1;
                Change::remove_if(is_gone)
            }
            _ => Change::Keep,
        }
    })
}
