//! `panjpeg info`.

mod jpegls;
mod spiff;

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use panjpeg::internal::{Budget, ranges};
use panjpeg::{
    Attachment, AttachmentKind, ColorSpace, ComponentInfo, Decoder, Density, DensityUnit, Entropy,
    ErrorKind, Metadata, Mode, Registration, Segment, SlideImage, TiffInfo,
};
use serde_json::{Value, json};

use super::report;
use crate::failure::{About, Failure, Result};
use crate::flags::{ArgExt, CommandExt, ReadingFlags};
use crate::image::jpeg::has_strips_or_tiles;
use crate::image::utf8_or_latin1;
use crate::input::{Context, Input};
use crate::output::Output;
use crate::terminal;

const COMMENT: u8 = 0xfe;

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Icc,
    Exif,
    Xmp,
    Comment,
    Thumbnail,
    GainMap,
    Picture,
    Video,
    Unknown,
    Attachment,
    Tile,
}

/// Show a file's size, coding and metadata
#[derive(Args)]
#[command(everyday_flags = "json extract header-only page")]
#[command(after_long_help = "Examples:
  panjpeg info photo.jpg --json
  panjpeg info photo.jpg --extract icc > photo.icc
  panjpeg info motion.jpg --extract video > motion.mp4")]
pub struct Info {
    /// Input file, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Print JSON instead of text
    #[arg(long)]
    json: bool,
    /// Write this part to standard output instead
    #[arg(long, value_name = "PART", ignore_case = true, conflicts_with = "json")]
    extract: Option<Part>,
    /// Which comment, attachment or tile to extract, from 0; tiles count by rows
    #[arg(long, value_name = "N", default_value_t = 0, requires = "extract")]
    index: usize,
    /// The level of the tile to extract, {range}
    #[arg(long, value_name = "N", default_value_t = 0, requires = "extract", u8_in = ranges::LEVEL)]
    level: u8,
    /// Stop at the first scan, without looking for damage or later metadata
    #[arg(long)]
    header_only: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

struct Description<'a> {
    decoder: &'a Decoder,
    info: panjpeg::Info,
    /// `None` unless the stream was read to its end.
    scans: Option<u32>,
}

impl Info {
    pub fn run(&self, context: &Context) -> Result<()> {
        let mut input = Input::open(&self.input, context)?;
        let (mut decoder, info) = self.reading.open(&mut input)?;
        if matches!(self.extract, Some(Part::Tile)) {
            let tile = decoder
                .read_tile(&mut input, self.level, self.index as u64)
                .about(&input.subject)?;
            return save("such tile", Some(tile).filter(|tile| !tile.is_empty()))
                .about(&input.subject);
        }
        let is_tiled = has_strips_or_tiles(&info);
        input.shows_progress = !is_tiled;
        let pixels = u64::from(info.width) * u64::from(info.height);
        let end = if self.header_only {
            None
        } else if pixels > decoder.limits().pixels {
            let message =
                "only the header was read, for the pixel limit; raise it with --max-pixels";
            input.subject.warn(message);
            None
        } else {
            let read = if is_tiled { read_tiles(&mut decoder, &mut input) } else { Ok(()) };
            Some(read.and_then(|()| decoder.finish(&mut input)))
        };
        let has_ended =
            end.is_some_and(|end| end.err().is_none_or(|e| e.kind() == ErrorKind::Damaged));
        if has_ended {
            decoder.read_attachments(&mut input).about(&input.subject)?;
        }
        let scans = (has_ended && !is_tiled).then(|| decoder.scans_read());
        let description =
            Description { decoder: &decoder, info: decoder.info().unwrap_or(info), scans };
        context.terminal.clear_progress();
        if self.extract.is_none() {
            check_report_memory(decoder.metadata(), decoder.limits()).about(&input.subject)?;
        }
        match self.extract {
            Some(part) => extract(&decoder, part, self.index).about(&input.subject),
            None if self.json => report::print_json(&description.json()),
            None => report::print_lines(description.lines()),
        }?;
        end.unwrap_or(Ok(())).about(&input.subject)
    }
}

/// Fails if the report would not fit in memory, since building it aborts when an allocation fails.
fn check_report_memory(metadata: &Metadata, limits: panjpeg::Limits) -> Result<()> {
    // A JSON item takes several allocations. Escaping turns a byte into up to six, and growing strings are copied.
    let bytes = |segment: Segment| {
        3000 + if matches!(segment.marker, COMMENT | 0xE8) { 24 * segment.payload.len() } else { 0 }
    };
    let needed = metadata.segments().map(bytes).sum();
    Ok(Budget::new(limits).reserve(std::hint::black_box(&mut Vec::<u8>::new()), needed)?)
}

/// Decodes every strip or tile of a page to find damage, which `Decoder::finish` alone does not.
fn read_tiles(decoder: &mut Decoder, input: &mut Input) -> panjpeg::Result<()> {
    let mut options = panjpeg::DecodeOptions::default();
    options.format = Some(panjpeg::PixelFormat::Components);
    let (shape, mut row) = (decoder.start(&options)?, Vec::new());
    Budget::new(decoder.limits()).zeroed(&mut row, shape.row_bytes())?;
    (0..shape.height)
        .try_for_each(|_| decoder.read_rows(input, &mut row, shape.row_bytes(), 1).map(drop))
}

fn tiff_json(tiff: TiffInfo) -> Value {
    json!({
        "compression": if tiff.old_style { 6 } else { 7 },
        "big": tiff.big,
        "big_endian": tiff.big_endian,
        "tiled": tiff.tiled,
        "piece": tiff.piece,
        "planar": tiff.planar,
        "extra_samples": tiff.extra_samples,
        "alpha": tiff.alpha,
        "mask": tiff.mask,
    })
}

fn tiff_line(tiff: TiffInfo) -> String {
    let ([width, height], mut words) = (tiff.piece, Vec::new());
    words.push(if tiff.tiled {
        format!("tiles of {width} x {height}")
    } else {
        format!("strips of {height} rows")
    });
    let traits = [
        (tiff.planar, "planar"),
        (tiff.alpha, "alpha"),
        (tiff.mask, "mask"),
        (tiff.old_style, "old-style JPEG"),
        (tiff.big, "BigTIFF"),
    ];
    words.extend(traits.into_iter().filter(|(holds, _)| *holds).map(|(_, word)| word.into()));
    words.join(", ")
}

fn extract(decoder: &Decoder, part: Part, index: usize) -> Result<()> {
    let metadata = decoder.metadata();
    let attachment = |kind: Option<AttachmentKind>| {
        let mut found = metadata.attachments().filter(|it| kind.is_none_or(|kind| it.kind == kind));
        found.nth(index).map(|it| it.data.to_vec())
    };
    if matches!(part, Part::Thumbnail)
        && let Some(image) = decoder.slide_images().find(|it| it.name == "thumbnail")
    {
        return Err(Failure::new(format!(
            "a slide's thumbnail is a page; decode it with --page {}",
            image.page
        )));
    }
    let save = |what: &str, bytes| match index {
        0 => save(what, bytes),
        _ => save(&format!("{what} with index {index}, counting from 0"), bytes),
    };
    match part {
        Part::Icc => save("ICC profile", metadata.icc_profile()?),
        Part::Exif => save("Exif data", metadata.exif().map(Vec::from)),
        Part::Xmp => save("XMP packet", metadata.whole_xmp()?.map(Vec::from)),
        Part::Thumbnail => save("thumbnail", decoder.thumbnail()?),
        Part::Comment => save("comment", metadata.comments().nth(index).map(Vec::from)),
        Part::GainMap => save("gain map", attachment(Some(AttachmentKind::GainMap))),
        Part::Picture => save("further picture", attachment(Some(AttachmentKind::Picture))),
        Part::Video => save("video", attachment(Some(AttachmentKind::Video))),
        Part::Unknown => save("unknown attachment", attachment(Some(AttachmentKind::Unknown))),
        Part::Attachment | Part::Tile => save("attachment", attachment(None)),
    }
}

fn save(what: &str, bytes: Option<Vec<u8>>) -> Result<()> {
    Output::save(Path::new("-"), &bytes.ok_or_else(|| Failure::new(format!("it has no {what}")))?)
}

fn kind_name(kind: AttachmentKind) -> &'static str {
    match kind {
        AttachmentKind::GainMap => "gain-map",
        AttachmentKind::Picture => "picture",
        AttachmentKind::Video => "video",
        _ => "unknown",
    }
}

impl Description<'_> {
    fn components(&self) -> impl Iterator<Item = ComponentInfo> {
        (0..).map_while(|index| self.decoder.component(index))
    }

    fn json(&self) -> Value {
        let (info, metadata) = (self.info, self.decoder.metadata());
        let component = |component: ComponentInfo| {
            json!({
                "id": component.id,
                "sampling": [component.sampling.horizontal(), component.sampling.vertical()],
                "width": component.width,
                "height": component.height,
                "quant_table": component.quant_table,
                "mapping_table": (component.mapping_table > 0).then_some(component.mapping_table),
                "quant_steps": component.quant_steps.map(Vec::from),
            })
        };
        let segment = |segment: Segment| json!({ "marker": marker_name(segment), "label": label(segment), "name": Registration::of_segment(segment).map(|entry| entry.name()), "bytes": segment.payload.len() });
        let jfif = metadata.jfif().map(|jfif| {
            json!({ "version": jfif.version, "unit": unit_name(jfif.unit), "density": jfif.density })
        });
        let damage = self.decoder.damage().map(|damage| {
            json!({ "sound_rows": damage.sound_rows(), "offset": damage.offset(), "message": damage.to_string() })
        });
        let warning =
            |w: &panjpeg::Warning| json!({ "offset": w.offset(), "message": w.to_string() });
        json!({
            "width": info.width,
            "height": info.height,
            "precision": info.precision,
            "color_space": color_space_name(info.color_space).to_lowercase(),
            "mode": mode_name(info.mode).to_lowercase(),
            "entropy": entropy_name(info.entropy).to_lowercase(),
            "baseline": info.baseline,
            "hierarchical": info.hierarchical,
            "levels": info.levels,
            "level_sizes": (0..info.levels).map(|level| json!(self.decoder.level_size(level))).collect::<Value>(),
            "pages": info.pages,
            "tiff": info.tiff.map(tiff_json),
            "extensions": report::extension_names(info.extensions),
            "tiles": info.tiles.map(|tiles| json!({ "count": tiles.count, "size": tiles.size, "indexed": tiles.indexed })),
            "restart_interval": info.restart_interval,
            "scans": self.scans,
            "components": self.components().map(component).collect::<Value>(),
            "jpeg_ls": jpegls::jpeg_ls_json(self.decoder),
            "spiff": spiff::spiff_json(metadata),
            "nitf": spiff::nitf_json(metadata),
            "jfif": jfif,
            "adobe_transform": metadata.adobe().map(|adobe| adobe.transform),
            "orientation": metadata.orientation(),
            "icc_bytes": icc_bytes(metadata),
            "exif_bytes": metadata.exif().map(<[u8]>::len),
            "xmp_bytes": metadata.whole_xmp().ok().flatten().map(|packet| packet.len()),
            "density": metadata.density().map(|density| json!({ "unit": unit_name(density.unit), "values": density.values() })),
            "attachments": metadata.attachments().map(|it| json!({ "kind": kind_name(it.kind), "offset": it.offset, "length": it.data.len() })).collect::<Value>(),
            "slide_images": self.decoder.slide_images().map(|it| json!({ "name": it.name, "size": it.size, "page": it.page })).collect::<Value>(),
            "comments": metadata.comments().map(utf8_or_latin1).collect::<Value>(),
            "segments": metadata.segments().map(segment).collect::<Value>(),
            "warnings": self.decoder.warnings().iter().map(warning).collect::<Value>(),
            "damage": damage,
        })
    }

    fn lines(&self) -> Vec<String> {
        let (info, metadata) = (self.info, self.decoder.metadata());
        let mut lines = Vec::new();
        let mut add = |name: &str, value: Option<String>| {
            lines.extend(value.map(|value| format!("{name:<14}{value}")));
        };
        let mode = if info.baseline { "baseline" } else { mode_name(info.mode) };
        add("Size", Some(format!("{} x {}", info.width, info.height)));
        add("Coding", Some(format!("{mode}, {}", entropy_name(info.entropy))));
        let is_hierarchy = info.hierarchical && info.tiles.is_none();
        add("Hierarchy", is_hierarchy.then(|| format!("levels 0 to {}", info.levels - 1)));
        let extensions = report::extension_names(info.extensions);
        add("Extensions", (!extensions.is_empty()).then(|| extensions.join(", ")));
        if let Some(tiles) = info.tiles {
            let (count, [width, height]) = (tiles.count, tiles.size);
            let index = if tiles.indexed { "with an index" } else { "without an index" };
            add("Tiles", Some(format!("{count}, the first of {width} x {height}, {index}")));
        }
        add("TIFF", info.tiff.map(tiff_line));
        add("Pages", info.tiff.map(|_| info.pages.to_string()));
        for level in (1..info.levels).filter(|_| has_strips_or_tiles(&info)) {
            let size =
                self.decoder.level_size(level).map(|(width, height)| format!("{width} x {height}"));
            add(&format!("Level {level}"), size.or(Some("unreadable".into())));
        }
        for SlideImage { name, size: [width, height], page, .. } in self.decoder.slide_images() {
            add("Slide image", Some(format!("{name}, {width} x {height}, page {page}")));
        }
        add("Precision", Some(format!("{} bits", info.precision)));
        add("Colour space", Some(color_space_name(info.color_space).into()));
        for ComponentInfo { id, sampling, width, height, quant_table, .. } in self.components() {
            let (across, down) = (sampling.horizontal(), sampling.vertical());
            let table =
                if info.mode.is_dct() { format!(", table {quant_table}") } else { String::new() };
            let text = format!("{id}: {width} x {height}, sampled {across}x{down}{table}");
            add("Component", Some(text));
        }
        jpegls::describe(self.decoder, &mut add);
        spiff::describe(metadata, &mut add);
        add("Scans", self.scans.map(|scans| scans.to_string()));
        let interval = info.restart_interval;
        add("Restarts", (interval > 0).then(|| format!("every {interval} MCUs")));
        let density = |density: Density| {
            let [x, y] = density.values().map(|value| (value * 1000.0).round() / 1000.0);
            format!("{x} x {y} per {}", unit_name(density.unit))
        };
        add("Density", metadata.density().filter(|it| it.unit != DensityUnit::None).map(density));
        let orientation = |n: u8| format!("{n}: {}", ORIENTATIONS[usize::from(n - 1)]);
        add("Orientation", metadata.orientation().map(orientation));
        add("ICC profile", icc_bytes(metadata).map(|bytes| format!("{bytes} bytes")));
        // The SPIFF directory is already listed above.
        let is_listed = |segment: &Segment| {
            segment.marker != 0xe8
                || metadata.spiff().is_none()
                || label(*segment).is_some_and(|label| label != "SPIFF")
        };
        for segment in metadata.segments().filter(is_listed) {
            let name = Registration::of_segment(segment)
                .map_or(String::new(), |entry| format!(" ({})", entry.name()));
            let length = segment.payload.len();
            let label = label(segment).map_or(String::new(), |label| format!("{label}, "));
            match segment.marker {
                COMMENT => add("Comment", Some(terminal::escape(segment.payload))),
                _ => add(&marker_name(segment), Some(format!("{label}{length} bytes{name}"))),
            }
        }
        for Attachment { kind, offset, data, .. } in metadata.attachments() {
            add(
                "Attachment",
                Some(format!("{}, {} bytes at {offset}", kind_name(kind), data.len())),
            );
        }
        lines
    }
}

/// The operation that makes the image upright, for each Exif orientation.
const ORIENTATIONS: [&str; 8] = [
    "upright",
    "mirror left to right",
    "turn by 180 degrees",
    "mirror top to bottom",
    "transpose",
    "turn clockwise",
    "transverse",
    "turn anticlockwise",
];

fn icc_bytes(metadata: &Metadata) -> Option<usize> {
    metadata.icc_chunks().map(|chunks| chunks.map(<[u8]>::len).sum())
}

fn marker_name(segment: Segment) -> String {
    if segment.marker == COMMENT { "COM".into() } else { format!("APP{}", segment.marker & 15) }
}

/// Returns the text at the start of an application segment, which by convention identifies its format.
fn label(segment: Segment<'_>) -> Option<&str> {
    let is_text = |byte: &&u8| byte.is_ascii_graphic() || **byte == b' ';
    let length = segment.payload.iter().take(64).take_while(is_text).count();
    str::from_utf8(&segment.payload[..length])
        .ok()
        .filter(|_| length > 1 && segment.marker != COMMENT)
}

fn color_space_name(color_space: ColorSpace) -> &'static str {
    match color_space {
        ColorSpace::Gray => "gray",
        ColorSpace::YCbCr => "YCbCr",
        ColorSpace::Rgb => "RGB",
        ColorSpace::Cmyk => "CMYK",
        ColorSpace::Ycck => "YCCK",
        ColorSpace::InvertedGray => "inverted-gray",
        ColorSpace::YCbCr709 => "YCbCr709",
        ColorSpace::YCbCr601 => "YCbCr601",
        ColorSpace::PhotoYcc => "Photo-YCC",
        ColorSpace::Cmy => "CMY",
        ColorSpace::PositiveCmyk => "positive-CMYK",
        ColorSpace::PositiveYcck => "positive-YCCK",
        ColorSpace::Lab => "Lab",
        _ => "unknown",
    }
}

fn mode_name(mode: Mode) -> &'static str {
    match mode {
        Mode::Sequential => "sequential",
        Mode::Progressive => "progressive",
        Mode::Lossless => "lossless",
        Mode::JpegLs => "JPEG-LS",
        Mode::Uncompressed => "uncompressed",
        Mode::Mh => "MH",
        Mode::Mr => "MR",
        Mode::Mmr => "MMR",
        Mode::Jbig => "JBIG",
        _ => "unknown",
    }
}

fn entropy_name(entropy: Entropy) -> &'static str {
    match entropy {
        Entropy::Huffman => "Huffman",
        Entropy::Arithmetic => "arithmetic",
        Entropy::Golomb => "Golomb",
        Entropy::None => "none",
        _ => "unknown",
    }
}

fn unit_name(unit: DensityUnit) -> &'static str {
    match unit {
        DensityUnit::Inch => "inch",
        DensityUnit::Centimeter => "cm",
        _ => "none",
    }
}
