//! The XMP properties that an edit of the image or a choice of parts changes.

use super::packet::{RDF, is_property, parse_ratio, property};
use crate::error::{Outcome, Part, Result};
use crate::image::{ImageEdit, Turn};
use crate::limits::fallible;
use crate::metadata::Losses;
use crate::metadata::xml::{Change, Namespace, Node, Xml};

pub const TIFF: Namespace = Namespace("tiff", "http://ns.adobe.com/tiff/1.0/");
const EXIF: Namespace = Namespace("exif", "http://ns.adobe.com/exif/1.0/");
const BASIC: Namespace = Namespace("xmp", "http://ns.adobe.com/xap/1.0/");
const REGIONS: Namespace =
    Namespace("mwg-rs", "http://www.metadataworkinggroup.com/schemas/regions/");
const PANORAMA: Namespace = Namespace("GPano", "http://ns.google.com/photos/1.0/panorama/");
/// Google's namespaces whose property `Data` is an image in base64: the unedited photograph, or its depth.
pub const ORIGINAL: Namespace = Namespace("GImage", "http://ns.google.com/photos/1.0/image/");
const DEPTH: Namespace = Namespace("GDepth", "http://ns.google.com/photos/1.0/depthmap/");
/// Other properties that give positions within the image.
const PLACED: [&str; 2] = ["RegionInfo", "ImageRegion"];
/// Those that give them in pixels, so that a change of size falsifies them too.
const PLACED_IN_PIXELS: [&str; 2] = ["SubjectArea", "SubjectLocation"];
const CAMERA_RAW: Namespace = Namespace("crs", "http://ns.adobe.com/camera-raw-settings/1.0/");
const FOCAL_PLANE_RESOLUTIONS: [&str; 2] = ["FocalPlaneXResolution", "FocalPlaneYResolution"];

pub fn is_thumbnail(node: &Node) -> bool {
    node.is(BASIC, "Thumbnails")
}

/// Whether a node holds, or describes, a second image of the scene.
pub fn is_embedded_image(node: &Node) -> bool {
    is_property(node)
        && (node.is_in(ORIGINAL) || node.is_in(DEPTH) || node.local_name() == "RelitInputImageData")
}

/// Whether a node is a position on Earth, in any namespace: drones and biologists have their own.
pub fn is_position(node: &Node) -> bool {
    const WORDS: [&str; 7] =
        ["gps", "latitude", "longitude", "longtitude", "altitude", "coordinates", "earthpos"];
    let name = node.local_name().as_bytes();
    let has = |word: &&str| {
        name.windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
    };
    !node.is_declaration() && WORDS.iter().any(has)
}

/// Returns which of the centre and the size of a face or other region a node gives.
fn area_index(node: &Node) -> Option<usize> {
    let index = ["x", "y", "w", "h"].iter().position(|&name| name == node.local_name())?;
    node.is_within(REGIONS, "Area").then_some(index)
}

fn ends_region(node: &Node) -> bool {
    node.is(RDF, "li") && node.ancestor(2) == "RegionList"
}

/// Maps each region of the Metadata Working Group, whose numbers are fractions of the image's sides.
fn map_regions(xml: &Xml, edit: &ImageEdit) -> Result<Vec<Option<[f64; 4]>>> {
    let (mut regions, mut area) = (Vec::new(), [0.0; 4]);
    xml.walk(&mut |node| {
        if let Some(index) = area_index(node) {
            area[index] = node.value().parse().unwrap_or(0.0) * f64::from(edit.source[index % 2]);
        } else if ends_region(node) {
            let mapped = edit.map_box(std::mem::take(&mut area));
            let relative =
                |area: [f64; 4]| [0, 1, 2, 3].map(|i| area[i] / f64::from(edit.size[i % 2]));
            fallible::push(&mut regions, mapped.map(relative))?;
        }
        Ok(())
    })?;
    Ok(regions)
}

/// Corrects the part of a panorama that the image shows, for a crop or a change of size. `stated` is the
/// width that its numbers give the source.
fn follow_panorama(node: &Node, edit: &ImageEdit, stated: Option<u32>) -> Change {
    let unit = stated.map_or(1.0, |width| f64::from(edit.source[0]) / f64::from(width));
    let mapped = |axis: usize, shift: u32| {
        node.value().parse::<f64>().map_or(Change::Keep, |old| {
            Change::to(((old * unit + f64::from(shift)) * edit.scale()[axis]).round())
        })
    };
    match node.local_name() {
        "CroppedAreaImageWidthPixels" => Change::to(edit.size[0]),
        "CroppedAreaImageHeightPixels" => Change::to(edit.size[1]),
        "CroppedAreaLeftPixels" => mapped(0, edit.corner[0]),
        "CroppedAreaTopPixels" => mapped(1, edit.corner[1]),
        "FullPanoWidthPixels" => mapped(0, 0),
        "FullPanoHeightPixels" => mapped(1, 0),
        _ => Change::Keep,
    }
}

/// Whether a raw converter has noted a crop that it has yet to apply.
fn has_pending_crop(xml: &Xml) -> bool {
    let is_true = |name| {
        property(xml, CAMERA_RAW, name).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    };
    is_true("HasCrop") && !is_true("AlreadyApplied")
}

/// Corrects the sizes and the positions within the image, and removes images that no longer match.
pub fn follow_edit(xml: &Xml, edit: &ImageEdit, losses: &mut Losses) -> Result<Option<Vec<u8>>> {
    let (regions, mut region, mut noted) = (map_regions(xml, edit)?, 0, Ok(()));
    if edit.moves_pixels() && has_pending_crop(xml) {
        losses.note(Part::Xmp, Outcome::MayBeUntrue)?;
    }
    let panorama_width = property(xml, PANORAMA, "CroppedAreaImageWidthPixels")
        .and_then(|width| width.parse().ok())
        .filter(|&width| width > 0);
    let [across, down] =
        FOCAL_PLANE_RESOLUTIONS.map(|name| parse_ratio(property(xml, EXIF, name)?));
    let resolutions = across.zip(down).map(<[_; 2]>::from);
    let resolutions =
        resolutions.and_then(|old| Some(edit.follow_ratios(old)).filter(|&new| new != old));
    let mut note = |part, outcome, change| {
        noted = noted.and(losses.note(part, outcome));
        change
    };
    let moves = edit.moves_pixels();
    let result = xml.rewrite(&mut |node| {
        let area = regions.get(region).copied().flatten();
        match (node.local_name(), area_index(node)) {
            ("ImageWidth", _) if node.is_in(TIFF) => Change::to(edit.size[0]),
            ("ImageLength", _) if node.is_in(TIFF) => Change::to(edit.size[1]),
            ("PixelXDimension", _) if node.is_in(EXIF) => Change::to(edit.size[0]),
            ("PixelYDimension", _) if node.is_in(EXIF) => Change::to(edit.size[1]),
            (side @ ("w" | "h"), _) if node.is_within(REGIONS, "AppliedToDimensions") => {
                Change::to(edit.size[usize::from(side == "h")])
            }
            (name, _) if FOCAL_PLANE_RESOLUTIONS.contains(&name) && node.is_in(EXIF) => {
                let ratio =
                    resolutions.map(|new| new[usize::from(name == FOCAL_PLANE_RESOLUTIONS[1])]);
                ratio.map_or(Change::Keep, |[pixels, length]| {
                    Change::to(format_args!("{pixels}/{length}"))
                })
            }
            (name, _) if PLACED_IN_PIXELS.contains(&name) => {
                note(Part::Xmp, Outcome::MayBeUntrue, Change::Keep)
            }
            _ if edit.turn == Turn::None && node.is_in(PANORAMA) => {
                follow_panorama(node, edit, panorama_width)
            }
            _ if !moves => Change::Keep,
            (_, Some(at)) => {
                area.map_or(Change::Keep, |area| Change::to(format_args!("{:.6}", area[at])))
            }
            _ if ends_region(node) => {
                region += 1;
                if area.is_some() {
                    Change::Keep
                } else {
                    note(Part::Xmp, Outcome::Falsified, Change::Remove)
                }
            }
            _ if is_thumbnail(node) => note(Part::Thumbnail, Outcome::Falsified, Change::Remove),
            _ if is_embedded_image(node) && edit.is_crop => {
                note(Part::Xmp, Outcome::ShowsCutAway, Change::Remove)
            }

            (name, _)
                if is_embedded_image(node) || PLACED.contains(&name) || node.is_in(PANORAMA) =>
            {
                note(Part::Xmp, Outcome::MayBeUntrue, Change::Keep)
            }
            _ => Change::Keep,
        }
    });
    noted.and(result)
}
