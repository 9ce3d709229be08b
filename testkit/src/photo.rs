//! Builds the parts that cameras and phones add to a JPEG stream, by Exif 2.32, CIPA DC-007 (MPF) and Ultra HDR.

use crate::stream::{Part, Stream, marker};

/// A field of a big-endian directory: its tag, its type and the bytes of its values.
pub type Field = (u16, u16, Vec<u8>);

/// The signature of the APP1 segment that holds an XMP packet.
pub const XMP: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";

fn long(number: usize) -> [u8; 4] {
    u32::try_from(number).expect("it fits").to_be_bytes()
}

/// Builds a field of one SHORT.
#[must_use]
pub fn short(tag: u16, value: u16) -> Field {
    (tag, 3, value.to_be_bytes().to_vec())
}

/// Builds an ASCII field.
#[must_use]
pub fn text(tag: u16, value: &str) -> Field {
    (tag, 2, [value.as_bytes(), &[0]].concat())
}

/// Builds a field of RATIONAL values with the denominator 1.
#[must_use]
pub fn rationals(tag: u16, values: &[u32]) -> Field {
    (tag, 5, values.iter().flat_map(|&value| [value, 1]).flat_map(u32::to_be_bytes).collect())
}

/// Appends a directory and its long values to a TIFF structure, and returns the directory's offset.
fn append(tiff: &mut Vec<u8>, mut fields: Vec<Field>, next: usize) -> usize {
    fields.sort();
    let start = tiff.len();
    let values_start = start + 6 + 12 * fields.len();
    let mut values = Vec::new();
    tiff.extend(&long(fields.len())[2..]);
    for (tag, kind, mut bytes) in fields {
        let width = [1, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8][usize::from(kind)];
        tiff.extend([tag, kind].map(u16::to_be_bytes).as_flattened());
        tiff.extend(long(bytes.len() / width));
        bytes.resize(bytes.len().next_multiple_of(2).max(4), 0);
        if bytes.len() > 4 {
            tiff.extend(long(values_start + values.len()));
            values.extend(bytes);
        } else {
            tiff.extend(bytes);
        }
    }
    tiff.extend(long(next).iter().chain(&values));
    start
}

/// The contents of Exif data. Empty directories are left out.
#[derive(Clone, Debug, Default)]
pub struct Exif {
    /// The fields of IFD0.
    pub image: Vec<Field>,
    /// The fields of the Exif IFD.
    pub photo: Vec<Field>,
    /// The fields of the GPS IFD.
    pub gps: Vec<Field>,
    /// The JPEG stream that IFD1 points to.
    pub thumbnail: Vec<u8>,
}

impl Exif {
    /// Builds the TIFF structure.
    #[must_use]
    pub fn bytes(&self) -> Vec<u8> {
        let pointer = |tag, number| (tag, 4, long(number).to_vec());
        let mut tiff = b"MM\0*\0\0\0\0".to_vec();
        let mut image = self.image.clone();
        for (tag, fields) in [(0x8769, &self.photo), (0x8825, &self.gps)] {
            if !fields.is_empty() {
                image.push(pointer(tag, append(&mut tiff, fields.clone(), 0)));
            }
        }
        let mut next = 0;
        if !self.thumbnail.is_empty() {
            let (start, length) = (tiff.len(), self.thumbnail.len());
            tiff.extend(&self.thumbnail);
            tiff.resize(tiff.len().next_multiple_of(2), 0);
            let fields = vec![short(0x103, 6), pointer(0x201, start), pointer(0x202, length)];
            next = append(&mut tiff, fields, 0);
        }
        let first = append(&mut tiff, image, next);
        tiff[4..8].copy_from_slice(&long(first));
        tiff
    }

    /// Builds the APP1 segment.
    #[must_use]
    pub fn segment(&self) -> Part {
        Part::new(marker::APP1, &[b"Exif\0\0", &self.bytes()[..]].concat())
    }
}

/// Builds an XMP packet whose one `rdf:Description` has these attributes and this content.
#[must_use]
pub fn xmp_packet(attributes: &str, content: &str) -> String {
    format!(
        "<x:xmpmeta xmlns:x='adobe:ns:meta/'><rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>\
         <rdf:Description rdf:about='' {attributes}>{content}</rdf:Description></rdf:RDF></x:xmpmeta>"
    )
    .replace('\'', "\"")
}

/// Builds the APP1 segment of [`xmp_packet`].
#[must_use]
pub fn xmp(attributes: &str, content: &str) -> Part {
    Part::new(marker::APP1, &[XMP, xmp_packet(attributes, content).as_bytes()].concat())
}

/// Returns a stream with further segments before its first quantization table.
#[must_use]
pub fn with_segments(jpeg: &[u8], segments: impl IntoIterator<Item = Part>) -> Vec<u8> {
    Stream::parse(jpeg).with(|stream| stream.insert(marker::DQT, segments)).bytes()
}

/// Joins streams into one file with an MPF index. Each further stream has its MP type code.
#[must_use]
pub fn multi_picture(first: &[u8], others: &[(u32, &[u8])]) -> Vec<u8> {
    let with_index = |first_length: usize, base: usize| {
        let mut entries = [0x2003_0000, first_length, 0, 0].map(long).concat();
        let mut offset = first_length.saturating_sub(base);
        for (kind, jpeg) in others {
            entries.extend([kind.to_be_bytes(), long(jpeg.len()), long(offset), [0; 4]].concat());
            offset += jpeg.len();
        }
        let count = (0xB001, 4, long(others.len() + 1).to_vec());
        let mut tiff = b"MM\0*\0\0\0\x08".to_vec();
        append(&mut tiff, vec![(0xB000, 7, b"0100".to_vec()), count, (0xB002, 7, entries)], 0);
        with_segments(first, [Part::new(marker::APP2, &[b"MPF\0", &tiff[..]].concat())])
    };
    let draft = with_index(0, 0);
    let signature = draft.windows(6).position(|bytes| bytes == b"MPF\0MM");
    let mut file = with_index(draft.len(), signature.expect("it was inserted") + 4);
    file.extend(others.iter().flat_map(|(_, jpeg)| *jpeg));
    file
}

/// Builds an XMP segment whose container lists the primary image and one further item.
fn container(attributes: &str, mime: &str, semantic: &str, length: usize) -> Part {
    let item = |fields: &str| {
        format!("<rdf:li rdf:parseType='Resource'><Container:Item {fields}/></rdf:li>")
    };
    let primary = item("Item:Semantic='Primary' Item:Mime='image/jpeg'");
    let other =
        item(&format!("Item:Semantic='{semantic}' Item:Mime='{mime}' Item:Length='{length}'"));
    let attributes = format!(
        "xmlns:Container='http://ns.google.com/photos/1.0/container/' \
         xmlns:Item='http://ns.google.com/photos/1.0/container/item/' {attributes}"
    );
    let list = format!("<rdf:Seq>{primary}{other}</rdf:Seq>");
    xmp(&attributes, &format!("<Container:Directory>{list}</Container:Directory>"))
}

/// Builds an Ultra HDR file, whose gain map brightens the image up to four times.
#[must_use]
pub fn ultra_hdr(image: &[u8], gain_map: &[u8]) -> Vec<u8> {
    let version = "xmlns:hdrgm='http://ns.adobe.com/hdr-gain-map/1.0/' hdrgm:Version='1.0'";
    let range = format!("{version} hdrgm:GainMapMax='2' hdrgm:HDRCapacityMax='2'");
    let gain_map = with_segments(gain_map, [xmp(&range, "")]);
    let image = with_segments(image, [container(version, "image/jpeg", "GainMap", gain_map.len())]);
    multi_picture(&image, &[(0, &gain_map)])
}

/// Builds a box of an MP4 file (ISO 14496-12).
#[must_use]
pub fn mp4_box(name: [u8; 4], content: &[u8]) -> Vec<u8> {
    [&long(content.len() + 8), &name, content].concat()
}

/// Builds an MP4 file without tracks, whose user data states a position in the form of ISO 6709.
#[must_use]
pub fn video(position: &str) -> Vec<u8> {
    let place = [&long(position.len())[2..], &[0x15, 0xC7], position.as_bytes()].concat();
    let movie = mp4_box(*b"moov", &mp4_box(*b"udta", &mp4_box(*b"\xA9xyz", &place)));
    [mp4_box(*b"ftyp", b"isom\0\0\0\0isommp42"), mp4_box(*b"mdat", &[7; 64]), movie].concat()
}

/// Builds a motion photo.
#[must_use]
pub fn motion_photo(image: &[u8], video: &[u8]) -> Vec<u8> {
    let camera = "xmlns:GCamera='http://ns.google.com/photos/1.0/camera/' GCamera:MotionPhoto='1'";
    let index = container(camera, "video/mp4", "MotionPhoto", video.len());
    [&with_segments(image, [index]), video].concat()
}
