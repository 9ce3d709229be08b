//! Every pair of formats, with each kind of part: a part is in the output, or a warning names it, and never both.
//!
//! Each sample goes through every conversion. Its results in the other formats then go through them all again.

use std::fmt::Write;

use testkit::photo::{self, Exif, rationals, short, text};
use testkit::stream::{Part, marker};
use testkit::tiff::{self, Directory, LONG, RATIONAL, SHORT};

use super::png::{chunk, with_chunks};
use super::{Tags, exiftool};
use crate::shell::Shell;

/// How to tell that a file has a part.
#[derive(Clone, Copy, Debug)]
enum Sign {
    /// exiftool reads a tag whose name ends in the first text, and whose value contains the second.
    Tag(&'static str, &'static str),
    /// exiftool reads a tag of any name with this value.
    Value(&'static str),
    /// The file contains these bytes.
    Bytes(&'static [u8]),
    /// The file states this many pixels per inch, or their equal per metre.
    Dpi(u32),
    /// The image has this many channels.
    Channels(u32),
    /// This, for a part that only repeats the pixels, so that decoding them asks for its drop.
    Derived(&'static Sign),
    /// Any of these.
    Any(&'static [Sign]),
}

use Sign::{Any, Bytes, Channels, Derived, Dpi, Tag, Value};

impl Sign {
    fn is_in(self, file: &[u8], tags: &Tags) -> bool {
        let has = |ending: &str, is_right: &dyn Fn(&str) -> bool| {
            tags.iter().any(|(name, value)| name.ends_with(ending) && is_right(value))
        };
        let is = |ending, number: u32| has(ending, &|value| value == number.to_string());
        match self {
            Tag(ending, words) => has(ending, &|value| value.contains(words)),
            Value(words) => has("", &|value| value.contains(words)),
            Bytes(bytes) => file.windows(bytes.len()).any(|window| window == bytes),
            Dpi(dpi) => {
                // exiftool does not read a SPIFF header of the standard's length.
                let header = [(dpi << 16).to_be_bytes(); 2];
                is(":XResolution", dpi)
                    || is(":PixelsPerUnitX", (dpi * 10_000 + 127) / 254)
                    || file[27] == 1 && file[28..36] == *header.as_flattened()
            }
            Derived(sign) => sign.is_in(file, tags),
            Channels(count) => {
                // exiftool does not read the frame header of JPEG-LS.
                is(":ColorComponents", count)
                    || is(":SamplesPerPixel", count)
                    || file
                        .windows(10)
                        .any(|it| it[..3] == [0xFF, 0xF7, 0] && u32::from(it[9]) == count)
                    || count == 4 && is("PNG:ColorType", 6)
            }
            Any(signs) => signs.iter().any(|sign| sign.is_in(file, tags)),
        }
    }
}

/// A kind of part: its sign, and words of which a warning about its loss has one. Without words it is never lost.
type Kind = (Sign, &'static [&'static str]);

const EXIF: Kind = (Tag("IFD0:Make", "Acme"), &[]);
const EXIF_DATE: Kind = (Tag(":DateTimeOriginal", "2001:02:03"), &[]);
const GPS: Kind = (Tag("GPS:GPSLatitude", "48.5"), &[]);
const MAKER_NOTE: Kind = (Bytes(b"the maker's own"), &[]);
const XMP: Kind = (Tag("XMP-xmp:Label", "labelled"), &[]);
const EXTENDED_XMP: Kind = (Tag("XMP-xmp:Nickname", "far end"), &[]);
const ICC: Kind = (Tag(":ProfileCopyright", "profiled"), &[]);
const IPTC: Kind = (Tag("IPTC:City", "Lyon"), &[]);
const PHOTOSHOP: Kind = (Tag("Photoshop:URL", "example.org"), &[]);
const COMMENT: Kind = (Value("a remark"), &[]);
const DENSITY: Kind = (Dpi(300), &[]);
const ORIENTATION: Kind =
    (Any(&[Tag(":Orientation", "6"), Bytes(b"\xFF\xE8\0\x0A\0\0\0\x04\x01\0")]), &[]);
const TITLE: Kind = (Any(&[Tag(":Title", "Dawn"), Bytes(b"\x01Dawn\0")]), &[]);
const CREATOR: Kind = (
    Any(&[
        Tag("XMP-dc:Creator", "Ann & Bo"),
        Tag("PNG:Author", "Ann & Bo"),
        Bytes(b"\x01Ann & Bo\0"),
    ]),
    &[],
);
const COPYRIGHT: Kind =
    (Any(&[Tag("XMP-dc:Rights", "Free"), Tag("PNG:Copyright", "Free"), Bytes(b"\x01Free\0")]), &[]);
const THUMBNAIL: Kind = (Bytes(b"a small copy"), &["a thumbnail", "SPIFF thumbnail"]);
const SEGMENT: Kind = (Bytes(b"of no known kind"), &["an APP9 segment"]);
const SIGNATURE: Kind = (Bytes(b"c2pa"), &["C2PA"]);
const TRAILER: Kind = (Bytes(b"after the end"), &["data that follows"]);
const GAIN_MAP: Kind = (Bytes(b"hdrgm:GainMapMax"), &["gain map"]);
const PICTURE: Kind = (Bytes(b"the other eye"), &["further picture"]);
const VIDEO: Kind = (Bytes(b"ftypisom"), &["motion video"]);
const CONTACT: Kind = (Bytes(b"Main Street"), &["SPIFF contact"]);
const ENTRY: Kind = (Bytes(b"a private entry"), &["SPIFF entry with tag E00001"]);
const FIELD: Kind = (Bytes(b"a private field"), &["TIFF field 65100"]);
const GEOTIFF: Kind = (Tag("GeoTiff:GeographicType", "4326"), &["georeferencing"]);
const MASK: Kind = (Tag(":SubfileType", "4"), &["the mask"]);
const PAGE: Kind = (Tag("IFD1:ImageWidth", "32"), &["further page"]);
const LEVEL: Kind = (Derived(&Tag(":SubfileType", "1")), &["reduced level"]);
const TEXT: Kind = (Value("a webcam"), &["PNG tEXt"]);
const GAMMA: Kind = (Tag("PNG:Gamma", ""), &["PNG gAMA"]);
const PRIMARIES: Kind = (Tag("PNG:RedX", ""), &["PNG cHRM"]);
const CODE_POINTS: Kind = (Bytes(b"cICP"), &["PNG cICP"]);
const CHUNK: Kind = (Bytes(b"prVt"), &["PNG prVt"]);
const ALPHA: Kind = (Channels(4), &["transparent pixels", "alpha"]);
const BANDS: Kind = (Channels(5), &["extra channel", "extra samples", "5 channels"]);

/// The command, the output's name and the flags. The results of the first five are converted again.
const CONVERSIONS: [(&str, &str, &str); 12] = [
    ("encode", "exact.jpg", "--lossless"),
    ("encode", "exact.jls", ""),
    ("encode", "exact.spf", "--lossless"),
    ("encode", "exact.tif", "--lossless"),
    ("decode", "exact.png", ""),
    ("encode", "coded.jpg", ""),
    ("encode", "coded.spf", ""),
    ("encode", "coded.tif", ""),
    ("transform", "moved.jpg", ""),
    ("transform", "moved.jls", ""),
    ("transform", "moved.spf", ""),
    ("transform", "moved.tif", ""),
];

/// Whether a command takes this input to this output. Lossy encoding is tried on the samples only.
fn is_possible(command: &str, input: &str, output: &str) -> bool {
    let is = |name: &str, extension| name.rsplit('.').next() == Some(extension);
    // JPEG-LS holds no DCT coefficients, and a SPIFF file's data is copied as it is.
    let has_samples = input.contains("exact") && !is(input, "spf");
    match command {
        "encode" => !(input.contains("exact") && output.contains("coded")),
        _ if is(input, "png") => false,
        _ => !is(output, "jls") || has_samples,
    }
}

/// Returns an ICC profile for RGB, whose only tag is its copyright.
pub fn profile() -> Vec<u8> {
    let mut profile = vec![0; 132];
    profile[3] = 164;
    profile[8] = 4;
    profile[12..24].copy_from_slice(b"mntrRGB XYZ ");
    profile[36..40].copy_from_slice(b"acsp");
    profile[131] = 1;
    profile.extend(b"cprt\0\0\0\x90\0\0\0\x14text\0\0\0\0profiled\0\0\0\0");
    profile
}

fn segment(number: u8, parts: &[&[u8]]) -> Part {
    Part::new(marker::APP0 + number, &parts.concat())
}

fn resource(id: u16, data: &[u8]) -> Vec<u8> {
    let length = u32::try_from(data.len()).unwrap().to_be_bytes();
    [b"8BIM", &id.to_be_bytes()[..], &[0, 0], &length, data, &[0][..data.len() % 2]].concat()
}

fn exif(thumbnail: &[u8]) -> Exif {
    // Nikon's form, whose offsets count from its own TIFF header.
    let fields = Exif { image: vec![text(4, "the maker's own")], ..Exif::default() };
    let note = [b"Nikon\0\x02\x10\0\0", &fields.bytes()[..]].concat();
    Exif {
        image: vec![text(0x10F, "Acme"), short(0x112, 6)],
        photo: vec![text(0x9003, "2001:02:03 04:05:06"), (0x927C, 7, note)],
        gps: vec![text(1, "N"), rationals(2, &[48, 30, 0])],
        thumbnail: thumbnail.to_vec(),
    }
}

const LABEL: &str = "xmlns:xmp='http://ns.adobe.com/xap/1.0/' xmp:Label='labelled'";
const CITY: &[u8] = b"\x1C\x02\0\0\x02\0\x04\x1C\x02\x5A\0\x04Lyon";

struct Bench {
    shell: Shell,
    /// A stream of 32 x 16 pixels without subsampling, whose JFIF segment states no density.
    jpeg: Vec<u8>,
}

impl Bench {
    fn new() -> Option<Self> {
        let shell = Shell::new()?;
        let jpeg =
            shell.ok("pamcut -width 32 -height 16 rgb.ppm | tee small.ppm | cjpeg -sample 1x1");
        Some(Self { shell, jpeg })
    }

    /// Returns the stream with a comment, by which it can be found.
    fn marked(&self, words: &str) -> Vec<u8> {
        photo::with_segments(&self.jpeg, [Part::new(marker::COM, words.as_bytes())])
    }

    fn directory(&self) -> Directory {
        Directory::new([32, 16], 3, 6, 7).with(530, SHORT, &[1, 1]).holding([self.jpeg.clone()])
    }

    /// Converts each input in every way, and returns each result's input, name and warnings.
    fn convert(&self, inputs: &[String]) -> Vec<[String; 3]> {
        let (mut script, mut results) = (String::new(), Vec::new());
        for input in inputs {
            for (command, name, flags) in CONVERSIONS {
                let output = format!("{}-{name}", input.replace('.', "-"));
                if is_possible(command, input, &output) {
                    let line = format!("panjpeg {command} {input} {output} {flags} --threads 1");
                    writeln!(script, "{line} 2> {output}.log || echo failed >> {output}.log")
                        .unwrap();
                    results.push((input.clone(), output));
                }
            }
        }
        self.shell.ok(&script);
        let log = |output: &str| self.shell.read(&format!("{output}.log"));
        let with_log = |(input, output): (_, String)| {
            let log = String::from_utf8(log(&output)).unwrap();
            [input, output, log]
        };
        results.into_iter().map(with_log).collect()
    }

    /// Asserts that each part of the samples is accounted for in every pair of formats.
    #[track_caller]
    fn account(&self, samples: &[(&str, Vec<u8>, &[Kind])]) {
        let mut names = Vec::new();
        for (name, file, _) in samples {
            self.shell.write(name, file);
            names.push((*name).to_owned());
        }
        let mut results = self.convert(&names);
        let is_written = |log: &str| !log.ends_with("failed\n");
        let again =
            results.iter().filter(|[_, name, log]| name.contains("exact") && is_written(log));
        results.extend(self.convert(&again.map(|[_, name, _]| name.clone()).collect::<Vec<_>>()));
        names.extend(results.iter().filter(|it| is_written(&it[2])).map(|it| it[1].clone()));

        let paths: Vec<_> = names.iter().map(|name| self.shell.path(name)).collect();
        let Some(tags) = exiftool(&paths) else { return };
        let has = |name: &str, sign: Sign| {
            let index = names.iter().position(|known| known == name).unwrap();
            sign.is_in(&self.shell.read(name), &tags[index])
        };
        let mut faults = Vec::new();
        for (sample, _, kinds) in samples {
            for (sign, _) in kinds.iter().filter(|(sign, _)| !has(sample, *sign)) {
                faults.push(format!("{sample} lacks {sign:?}"));
            }
            let stem = sample.replace('.', "-");
            for [input, output, log] in results.iter().filter(|it| it[1].starts_with(&stem)) {
                if !is_written(log) {
                    // A refusal that names the part loses nothing.
                    if !kinds.iter().flat_map(|kind| kind.1).any(|words| log.contains(words)) {
                        faults.push(format!("{output}: {log}"));
                    }
                    continue;
                }
                let mut unexplained: Vec<_> = log.lines().collect();
                let is_lost = |(sign, _): &&Kind| has(input, *sign) && !has(output, *sign);
                for (sign, words) in kinds.iter().filter(is_lost) {
                    let names_it = |line: &str| words.iter().any(|words| line.contains(words));
                    let is_asked = matches!(sign, Derived(_)) && !output.contains("moved");
                    if !is_asked && !log.lines().any(names_it) {
                        faults.push(format!("{output} lost {sign:?}"));
                    }
                    unexplained.retain(|line| !names_it(line));
                }
                faults.extend(unexplained.iter().map(|line| format!("{output} had {line}")));
            }
        }
        assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    }
}

#[test]
fn metadata_of_a_camera_is_carried_or_named() {
    let Some(bench) = Bench::new() else { return };
    let resources = [resource(0x404, CITY), resource(0x40B, b"example.org")].concat();
    let segments = [
        exif(&bench.marked("a small copy")).segment(),
        photo::xmp(LABEL, ""),
        segment(2, &[b"ICC_PROFILE\0\x01\x01", &profile()]),
        segment(9, &[b"of no known kind"]),
        segment(13, &[b"Photoshop 3.0\0", &resources]),
        Part::new(marker::COM, b"a remark"),
    ];
    let mut file = [&photo::with_segments(&bench.jpeg, segments), &b"after the end"[..]].concat();
    file[13..18].copy_from_slice(&[1, 1, 44, 1, 44]);
    let kinds = [
        EXIF,
        EXIF_DATE,
        GPS,
        MAKER_NOTE,
        THUMBNAIL,
        ORIENTATION,
        DENSITY,
        XMP,
        ICC,
        IPTC,
        PHOTOSHOP,
        COMMENT,
        SEGMENT,
        TRAILER,
    ];
    bench.account(&[("camera.jpg", file, &kinds)]);
}

#[test]
fn rarer_segments_are_carried_or_named() {
    let Some(bench) = Bench::new() else { return };
    let jfif = b"JFIF\0\x01\x02\0\0\x01\0\x01\x02\x02a small copy";
    let image = vec![rationals(0x11A, &[300]), rationals(0x11B, &[300]), short(0x128, 2)];
    let manifest = [b"c2pa\0\x11\0\x10\x80\0\0\xAA\0\x38\x9B\x71\x03", &b"c2pa\0"[..]].concat();
    let boxes = photo::mp4_box(*b"jumb", &photo::mp4_box(*b"jumd", &manifest));
    let long = format!("<xmp:Nickname>{} far end</xmp:Nickname>", "x".repeat(66_000));
    let extension = photo::xmp_packet(LABEL, &long);
    bench.shell.write("extension", &extension);
    let digest = bench.shell.text("md5sum extension")[..32].to_uppercase();
    let link = format!("xmlns:n='http://ns.adobe.com/xmp/note/' n:HasExtendedXMP='{digest}'");
    let mut segments = vec![
        Exif { image, ..Exif::default() }.segment(),
        segment(11, &[b"JP\0\x01\0\0\0\x01", &boxes]),
        photo::xmp(&link, ""),
    ];
    for (offset, data) in (0..).step_by(60_000).zip(extension.as_bytes().chunks(60_000)) {
        let numbers = [u32::try_from(extension.len()).unwrap(), offset].map(u32::to_be_bytes);
        let signature = b"http://ns.adobe.com/xmp/extension/\0";
        segments.push(segment(1, &[signature, digest.as_bytes(), numbers.as_flattened(), data]));
    }
    let mut stream = testkit::stream::Stream::parse(&photo::with_segments(&bench.jpeg, segments));
    stream.first(marker::APP0).payload = jfif.to_vec();
    let kinds = [THUMBNAIL, DENSITY, SIGNATURE, XMP, EXTENDED_XMP];
    bench.account(&[("edited.jpg", stream.bytes(), &kinds)]);
}

#[test]
fn attachments_are_carried_or_named() {
    let Some(bench) = Bench::new() else { return };
    let (jpeg, other) = (&bench.jpeg, bench.marked("the other eye"));
    bench.account(&[
        ("hdr.jpg", photo::ultra_hdr(jpeg, jpeg), &[GAIN_MAP]),
        ("stereo.jpg", photo::multi_picture(jpeg, &[(0x2_0002, &other)]), &[PICTURE]),
        ("motion.jpg", photo::motion_photo(jpeg, &photo::video("+48.5+002.3/")), &[VIDEO]),
    ]);
}

#[test]
fn spiff_entries_are_carried_converted_or_named() {
    let Some(bench) = Bench::new() else { return };
    bench.shell.write("thumbnail.jpg", bench.marked("a small copy"));
    let file = bench.shell.ok(
        "printf 'a private entry' > entry; panjpeg encode small.ppm - --format spiff --title Dawn --creator 'Ann & Bo' \
         --copyright Free --contact 'Main Street' --thumbnail thumbnail.jpg --entry E00001:entry --orientation 6 --dpi 300",
    );
    let kinds = [TITLE, CREATOR, COPYRIGHT, CONTACT, THUMBNAIL, ENTRY, ORIENTATION, DENSITY];
    bench.account(&[("entries.spf", file, &kinds)]);
}

#[test]
fn tiff_fields_are_carried_converted_or_named() {
    let Some(bench) = Bench::new() else { return };
    let numbers = |bytes: &[u8]| bytes.iter().copied().map(u64::from).collect::<Vec<_>>();
    let fields = bench
        .directory()
        .with(270, 2, &numbers(b"a remark\0"))
        .with(271, 2, &numbers(b"Acme\0"))
        .with(274, SHORT, &[6])
        .with(282, RATIONAL, &[300, 1])
        .with(283, RATIONAL, &[300, 1])
        .with(700, 1, &numbers(photo::xmp_packet(LABEL, "").as_bytes()))
        .with(33723, 7, &numbers(CITY))
        .with(34377, 1, &numbers(&resource(0x40B, b"example.org")))
        .with(34675, 7, &numbers(&profile()))
        .with(34735, SHORT, &[1, 1, 0, 1, 2048, 0, 1, 4326])
        .with(65100, 2, &numbers(b"a private field\0"));
    let kinds = [COMMENT, EXIF, ORIENTATION, DENSITY, XMP, IPTC, PHOTOSHOP, ICC, GEOTIFF, FIELD];
    bench.account(&[("fields.tif", fields.to_file(), &kinds)]);
}

#[test]
fn other_images_of_a_tiff_file_are_carried_or_named() {
    let Some(bench) = Bench::new() else { return };
    let mask = Directory::new([32, 16], 1, 4, 1)
        .with(254, LONG, &[4])
        .with(258, SHORT, &[1])
        .holding([vec![0xF0; 64]]);
    let half = bench.shell.ok("pamscale 0.5 small.ppm | cjpeg -sample 1x1");
    let level = Directory::new([16, 8], 3, 6, 7)
        .with(254, LONG, &[1])
        .with(530, SHORT, &[1, 1])
        .holding([half]);
    bench.account(&[
        ("masked.tif", tiff::build(&[bench.directory(), mask]), &[MASK]),
        ("pages.tif", tiff::build(&[bench.directory(), bench.directory()]), &[PAGE]),
        ("levels.tif", tiff::build(&[bench.directory(), level]), &[LEVEL]),
    ]);
}

#[test]
fn alpha_and_extra_channels_are_carried_or_named() {
    let Some(bench) = Bench::new() else { return };
    bench.shell.ok("ppmtopgm small.ppm > band.pgm");
    let tiff = |stack: &str| {
        let script = format!("pamstack {stack} | panjpeg encode - - --format tiff --alpha keep");
        bench.shell.ok(&script)
    };
    bench.account(&[
        ("alpha.tif", tiff("-tupletype RGB_ALPHA small.ppm band.pgm"), &[ALPHA]),
        ("bands.tif", tiff("small.ppm band.pgm band.pgm"), &[BANDS]),
    ]);
}

#[test]
fn png_chunks_are_carried_converted_or_named() {
    let Some(bench) = Bench::new() else { return };
    let plain = bench.shell.ok("pnmtopng -force small.ppm");
    let words =
        |numbers: &[u32]| numbers.iter().flat_map(|it| it.to_be_bytes()).collect::<Vec<_>>();
    let packet = format!("XML:com.adobe.xmp\0\0\0\0\0{}", photo::xmp_packet(LABEL, ""));
    let chunks = [
        chunk(*b"eXIf", &exif(&[]).bytes()),
        chunk(*b"pHYs", &[&words(&[11811, 11811])[..], &[1]].concat()),
        chunk(*b"iTXt", packet.as_bytes()),
        chunk(*b"tEXt", b"Comment\0a remark"),
        chunk(*b"tEXt", b"Title\0Dawn"),
        chunk(*b"tEXt", b"Author\0Ann & Bo"),
        chunk(*b"tEXt", b"Copyright\0Free"),
        chunk(*b"tEXt", b"Source\0a webcam"),
        chunk(*b"gAMA", &words(&[100_000])),
        chunk(*b"cHRM", &words(&[31270, 32900, 70800, 29200, 17000, 79700, 13100, 4600])),
        chunk(*b"cICP", &[9, 16, 0, 1]),
        chunk(*b"prVt", b"private"),
    ];
    let file = [&with_chunks(&plain, &chunks), &b"after the end"[..]].concat();
    let kinds = [
        EXIF,
        GPS,
        MAKER_NOTE,
        ORIENTATION,
        DENSITY,
        XMP,
        COMMENT,
        TITLE,
        CREATOR,
        COPYRIGHT,
        TEXT,
        GAMMA,
        PRIMARIES,
        CODE_POINTS,
        CHUNK,
        TRAILER,
    ];
    bench.account(&[("chunks.png", file, &kinds)]);
}
