//! Seeds that have parts besides their pixels: photographs, TIFF trees, and bare Exif and XMP data.

use panjpeg::{EncodeOptions, Mode, PixelFormat, Shape};
use testkit::photo::{self, Exif, rationals, short, text};
use testkit::stream::{Part, marker};
use testkit::tiff::{self, Directory, LONG, RATIONAL, SHORT};
use testkit::{Picture, Random};

/// The latitude of every seed, as degrees, minutes and seconds.
pub const LATITUDE: [u32; 3] = [48, 51, 29];
/// The position in every video (ISO 6709).
pub const VIDEO_POSITION: &str = "+48.8581+002.2944/";
pub const EXIF_NAMESPACE: &str = "http://ns.adobe.com/exif/1.0/";
/// The tags of IFD0, the Exif IFD and the GPS IFD that seeds have, apart from offsets.
pub const TAGS: [u16; 12] =
    [0x10F, 0x112, 0x11A, 0x11B, 0x128, 0x9214, 0x927C, 0xA002, 0xA003, 1, 2, 4];

const ASCII: u16 = 2;
const UNDEFINED: u16 = 7;
const DOUBLE: u16 = 12;

fn jpeg(
    random: &mut Random,
    [width, height]: [u32; 2],
    format: PixelFormat,
    mode: Mode,
) -> Vec<u8> {
    let shape = Shape::new(width, height, format);
    let image = Picture::generate(random, width, height, shape.channels, 8);
    let mut options = EncodeOptions::default();
    options.quality = 5;
    options.optimize = true;
    options.mode = mode;
    panjpeg::encode(&image.bytes, shape.row_bytes(), shape, &options).expect("it is valid")
}

fn gray(random: &mut Random, size: [u32; 2]) -> Vec<u8> {
    jpeg(random, size, PixelFormat::Gray, Mode::Sequential)
}

/// Builds a note whose one value lies within it, or one that holds a preview.
fn maker_note(random: &mut Random) -> Vec<u8> {
    let header = random.pick(&[&b""[..], b"SONY DSC \0\0\0", b"Nikon\0\x02\x10\0\0"]);
    // The note is the first long value of the first directory, which has four entries.
    let value = u8::try_from(8 + 6 + 4 * 12 + header.len() + 18).expect("it fits");
    let table = [0, 1, 0, 6, 0, 2, 0, 0, 0, 8, 0, 0, 0, value, 0, 0, 0, 0];
    let preview = if random.one_in(4) { gray(random, [8, 8]) } else { Vec::new() };
    [header, &table, b"a model\0", &preview].concat()
}

fn exif_of(random: &mut Random, size: [u32; 2]) -> Exif {
    let [width, height] = size.map(|side| u16::try_from(side).expect("it is small"));
    let image = vec![text(0x10F, "A maker"), short(0x112, random.within(1..=8))];
    let mut exif = Exif { image, ..Exif::default() };
    if random.one_in(2) {
        exif.image.extend([rationals(0x11A, &[300]), rationals(0x11B, &[150]), short(0x128, 2)]);
    }
    let note = (0x927C, UNDEFINED, maker_note(random));
    exif.photo =
        vec![(0x9214, SHORT, vec![0, 3, 0, 4]), note, short(0xA002, width), short(0xA003, height)];
    if !random.one_in(4) {
        exif.gps = vec![text(1, "N"), rationals(2, &LATITUDE), rationals(4, &[2, 17, 40])];
    }
    if random.one_in(2) {
        let size = random.pick(&[[16, 8], [12, 9]]);
        exif.thumbnail = gray(random, size);
    }
    exif
}

pub fn exif(random: &mut Random) -> Vec<u8> {
    exif_of(random, [32, 16]).bytes()
}

fn xmp_with(random: &mut Random, link: &str) -> Vec<u8> {
    let attributes = random.pick(&[
        "",
        "xmlns:t='http://ns.adobe.com/tiff/1.0/' t:Orientation='6' t:XResolution='72/1' t:ImageWidth='32'",
        "e:PixelXDimension='32' e:GPSLatitude='48,51.48N'",
    ]);
    let content = random.pick(&[
        "",
        "<e:GPSLongitude>2,17.67E</e:GPSLongitude><!-- a note --><e:UserComment>a &amp; <![CDATA[<b>]]></e:UserComment>",
        "<m:Regions xmlns:m='http://www.metadataworkinggroup.com/schemas/regions/' rdf:parseType='Resource'>\
         <m:Area xmlns:a='http://ns.adobe.com/xmp/sType/Area#' a:x='0.5' a:y='0.4' a:w='0.2' a:h='0.1'/></m:Regions>",
    ]);
    photo::xmp_packet(&format!("xmlns:e='{EXIF_NAMESPACE}' {attributes} {link}"), content).into()
}

pub fn xmp(random: &mut Random) -> Vec<u8> {
    xmp_with(random, "")
}

/// Builds a standard packet, and an extension in two chunks (XMP part 3, 1.1.3.1).
fn extended_xmp(random: &mut Random) -> Vec<Part> {
    let digest = "0123456789ABCDEF".repeat(2);
    let link = format!("xmlns:n='http://ns.adobe.com/xmp/note/' n:HasExtendedXMP='{digest}'");
    let (standard, whole) = (xmp_with(random, &link), xmp(random));
    let mut parts = vec![Part::new(marker::APP1, &[photo::XMP, &standard].concat())];
    for range in [0..100, 100..whole.len()] {
        let numbers = [whole.len(), range.start].map(|n| u32::try_from(n).unwrap().to_be_bytes());
        let signature = b"http://ns.adobe.com/xmp/extension/\0";
        let fields = [signature, digest.as_bytes(), numbers.as_flattened(), &whole[range]];
        parts.push(Part::new(marker::APP1, &fields.concat()));
    }
    parts
}

/// Builds Photoshop's resources: the resolution, IPTC data, and perhaps a thumbnail or a copy of Exif data.
fn photoshop(random: &mut Random) -> Vec<u8> {
    let mut resources =
        vec![(0x3ED, [0, 72, 0, 0, 0, 1, 0, 1].repeat(2)), (0x404, b"\x1C\x02\x05\0\x01a".into())];
    match random.within(0..=3) {
        0 => {
            let header = [1, 16, 8, 48, 384, 0, 0x18_0001].map(u32::to_be_bytes);
            resources.push((0x40C, [header.as_flattened(), &gray(random, [16, 8])].concat()));
        }
        1 => resources.push((0x422, exif(random))),
        _ => {}
    }
    let encode = |(id, data): (u16, Vec<u8>)| {
        let size = u32::try_from(data.len()).expect("it is small").to_be_bytes();
        [&b"8BIM"[..], &id.to_be_bytes(), &[0, 0], &size, &data, &[0][..data.len() % 2]].concat()
    };
    resources.into_iter().flat_map(encode).collect()
}

pub fn photograph(random: &mut Random) -> Vec<u8> {
    let size = random.pick(&[[32, 16], [32, 32], [35, 21]]);
    let mode = random.pick(&[Mode::Sequential, Mode::Sequential, Mode::Progressive]);
    let mut segments = Vec::new();
    if !random.one_in(4) {
        segments.push(exif_of(random, size).segment());
    }
    if random.one_in(4) {
        segments.push(Part::new(0xED, &[b"Photoshop 3.0\0", &photoshop(random)[..]].concat()));
    }
    let kind = random.within(0..=5);
    match kind {
        0 => segments.extend(extended_xmp(random)),
        1 | 2 => segments.push(Part::new(marker::APP1, &[photo::XMP, &xmp(random)].concat())),
        _ => {}
    }
    let image = photo::with_segments(&jpeg(random, size, PixelFormat::Rgb, mode), segments);
    let other = random.pick(&[size, [16, 8], [9, 5]]);
    let (other, video) = (gray(random, other), photo::video(VIDEO_POSITION));
    match kind {
        0 => image,
        1 => [&image[..], random.pick(&[&b"a trailer"[..], &other, &video])].concat(),
        2 => {
            let second = photo::with_segments(&other, [exif_of(random, size).segment()]);
            photo::multi_picture(&image, &[(0x1_0001, &other), (0x2_0002, &second)])
        }
        3 => photo::motion_photo(&image, &video),
        _ => photo::ultra_hdr(&image, &other),
    }
}

fn with_bytes(directory: Directory, tag: u16, kind: u16, bytes: &[u8]) -> Directory {
    directory.with(tag, kind, &bytes.iter().map(|&byte| byte.into()).collect::<Vec<_>>())
}

/// Builds a grey image in tiles of 16 by 16.
fn tiled(random: &mut Random, size: [u64; 2]) -> Directory {
    let tiles = (0..size[0].div_ceil(16) * size[1].div_ceil(16)).map(|_| gray(random, [16, 16]));
    Directory::new(size, 1, 1, 7).with(322, SHORT, &[16]).with(323, SHORT, &[16]).holding(tiles)
}

/// Builds a mask of one bit in one strip: uncompressed, with `PackBits`, or as a stored block of Deflate.
fn mask(random: &mut Random, size: [u64; 2]) -> Directory {
    let count = u8::try_from(size[0].div_ceil(8) * size[1]).expect("it is small");
    let bits = vec![0x0F; count.into()];
    let (compression, strip) = match random.within(0..=2) {
        0 => (1, bits),
        1 => (32773, vec![1_u8.wrapping_sub(count), 0x0F]),
        _ => {
            let (low, high) = (0..count).fold((1, 0), |(a, b), _| (a + 15, (b + a + 15) % 65521));
            let adler = u32::to_be_bytes(high << 16 | low);
            (8, [&[0x78, 1, 1, count, 0, !count, 0xFF], &bits[..], &adler].concat())
        }
    };
    let directory = Directory::new(size, 1, 4, compression).with(254, LONG, &[4]);
    directory.with(258, SHORT, &[1]).holding([strip])
}

/// Builds a map with a mask and an overview, an Aperio slide, an OME-TIFF file, or pages with a camera's fields.
pub fn tree(random: &mut Random) -> Vec<u8> {
    let size @ [width, height] = random.pick(&[[32, 16], [32, 32], [30, 20]]);
    let (first, half) = (tiled(random, size), size.map(|side| side / 2));
    let reduced = tiled(random, half).with(254, LONG, &[1]);
    let described = |directory, text: &str| with_bytes(directory, 270, ASCII, text.as_bytes());
    let doubles = |values: &[f64]| values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
    tiff::build(&match random.within(0..=4) {
        0 | 1 => {
            let map = first
                .with(33550, DOUBLE, &doubles(&[10.0, 20.0, 0.0]))
                .with(33922, DOUBLE, &doubles(&[0.0, 0.0, 0.0, 4e5, 5e6, 0.0]))
                .with(34735, SHORT, &[1, 1, 0, 1, 1025, 0, 1, random.within(1..=2)]);
            vec![map, mask(random, size), reduced, mask(random, half).with(254, LONG, &[5])]
        }
        2 => {
            let header = format!("Aperio Image Library\n{width}x{height} (16x16)|MPP = 0.5\0");
            let mut strip = || Directory::new([8, 8], 1, 1, 7).holding([gray(random, [8, 8])]);
            vec![
                described(first, &header),
                described(strip(), &header),
                described(reduced.without(254), &header),
                described(strip().with(254, LONG, &[1]), "Aperio Image Library\nlabel 8x8\0"),
            ]
        }
        3 => {
            let xml = format!(
                "<OME xmlns='http://www.openmicroscopy.org/Schemas/OME/2016-06'><Image><Pixels SizeX='{width}' \
                 SizeY='{height}' PhysicalSizeX='0.5' PhysicalSizeY='0.25'/></Image></OME>\0"
            );
            // A SubIFD may be any directory that no chain reaches, so this one is unlinked below.
            let with_level = |offset| {
                let first = described(first.clone(), &xml).with(330, LONG, &[offset]);
                tiff::build(&[first, reduced.clone()])
            };
            let draft = with_level(0);
            let start = u32::from_le_bytes(draft[4..8].try_into().expect("four bytes")) as usize;
            let mut file = with_level(tiff::parse_at(&draft, start).1 as u64);
            let link = start + 2 + 12 * usize::from(file[start]);
            file[link..link + 4].fill(0);
            return file;
        }
        _ => {
            let page = with_bytes(first.clone(), 700, 1, &xmp(random))
                .with(274, SHORT, &[random.within(1..=8)])
                .with(282, RATIONAL, &[300, 1])
                .with(283, RATIONAL, &[150, 1])
                .with(65000, SHORT, &[1, 2, 3]);
            vec![with_bytes(page, 34377, 1, &photoshop(random)), first]
        }
    })
}
