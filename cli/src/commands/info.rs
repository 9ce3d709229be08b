//! `panjpeg info`.

mod jpegls;
mod spiff;

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use panjpeg::{
    ColorSpace, ComponentInfo, Decoder, DensityUnit, Entropy, ErrorKind, Metadata, Mode,
    Registration, Segment, SpiffItem, TiffInfo,
};
use serde_json::{Value, json};

use super::report;
use crate::failure::{About, Failure, Result};
use crate::flags::{ReadingFlags, is_in_pieces};
use crate::input::Input;
use crate::output::Output;
use crate::picture::text_of;
use crate::terminal;

const COMMENT: u8 = 0xfe;

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Icc,
    Exif,
    Xmp,
    Comment,
    Thumbnail,
}

/// Describe a stream: its size, coding and metadata
#[derive(Args)]
pub struct Info {
    /// The stream, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Write JSON
    #[arg(long)]
    json: bool,
    /// Write the bytes of this piece of metadata instead
    #[arg(long, value_name = "PART", ignore_case = true, conflicts_with = "json")]
    extract: Option<Part>,
    /// Stop at the first scan, without looking for damage or later metadata
    #[arg(long)]
    header_only: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// What is known of a stream.
struct Facts<'a> {
    decoder: &'a Decoder,
    info: panjpeg::Info,
    /// `None` unless the stream was read to its end.
    scans: Option<u32>,
}

impl Info {
    pub fn run(&self) -> Result<()> {
        let mut input = Input::open(&self.input)?;
        let (mut decoder, info) = self.reading.open(&mut input)?;
        input.shows_progress = !is_in_pieces(&info);
        let pixels = u64::from(info.width) * u64::from(info.height);
        let end = if self.header_only {
            None
        } else if pixels > decoder.limits().pixels {
            let message =
                "only the header was read, for the pixel limit; raise it with --max-pixels";
            terminal::warn(&input.name, message);
            None
        } else {
            let read =
                if is_in_pieces(&info) { read_pieces(&mut decoder, &mut input) } else { Ok(()) };
            Some(read.and_then(|()| decoder.finish(&mut input)))
        };
        let has_ended =
            end.is_some_and(|end| end.err().is_none_or(|e| e.kind() == ErrorKind::Damaged));
        let scans = (has_ended && !is_in_pieces(&info)).then(|| decoder.scans_read());
        let facts = Facts { decoder: &decoder, info: decoder.info().unwrap_or(info), scans };
        terminal::clear_progress();
        if self.extract.is_none() {
            make_room(decoder.metadata(), decoder.limits()).about(&input.name)?;
        }
        match self.extract {
            Some(part) => extract(decoder.metadata(), part).about(&input.name),
            None if self.json => report::print_json(&facts.json()),
            None => report::print_lines(facts.lines()),
        }?;
        end.unwrap_or(Ok(())).about(&input.name)
    }
}

/// Refuses a report that memory cannot hold, since building it cannot fail gently.
fn make_room(metadata: &Metadata, limits: panjpeg::Limits) -> Result<()> {
    // An item of JSON takes several blocks. A byte of text may become six, which are copied as they grow.
    let bytes = |own: Segment| {
        3000 + if matches!(own.marker, COMMENT | 0xE8) { 24 * own.payload.len() } else { 0 }
    };
    let needed = metadata.segments().map(bytes).sum();
    Ok(panjpeg::internal::Budget::new(limits)
        .reserve(std::hint::black_box(&mut Vec::<u8>::new()), needed)?)
}

/// Decodes each strip or tile of a page, which finishing alone does not, for the damage that it may have.
fn read_pieces(decoder: &mut Decoder, input: &mut Input) -> panjpeg::Result<()> {
    let mut options = panjpeg::DecodeOptions::default();
    options.format = Some(panjpeg::PixelFormat::Components);
    let (shape, mut row) = (decoder.start(&options)?, Vec::new());
    panjpeg::internal::Budget::new(decoder.limits()).zeroed(&mut row, shape.row_bytes())?;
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
    })
}

fn tiff_line(tiff: TiffInfo) -> String {
    let ([width, height], mut words) = (tiff.piece, Vec::new());
    words.push(if tiff.tiled {
        format!("tiles of {width} x {height}")
    } else {
        format!("strips of {height} rows")
    });
    let facts = [
        (tiff.planar, "planar"),
        (tiff.alpha, "alpha"),
        (tiff.old_style, "old-style JPEG"),
        (tiff.big, "BigTIFF"),
    ];
    words.extend(facts.into_iter().filter(|(holds, _)| *holds).map(|(_, word)| word.into()));
    words.join(", ")
}

/// The first thumbnail of a SPIFF file, as a file of its own.
pub fn thumbnail(metadata: &Metadata) -> Result<Option<Vec<u8>>> {
    match metadata.spiff_entries().zip(metadata.spiff_items()).find(|(entry, _)| entry.tag == 5) {
        Some((_, Ok(SpiffItem::Thumbnail(thumbnail)))) => Ok(Some(thumbnail.to_file()?)),
        Some((_, Err(error))) => Err(error.into()),
        _ => Ok(None),
    }
}

fn extract(metadata: &Metadata, part: Part) -> Result<()> {
    let (what, bytes) = match part {
        Part::Icc => ("ICC profile", metadata.icc_profile()?),
        Part::Exif => ("Exif data", metadata.exif().map(Vec::from)),
        Part::Xmp => ("XMP packet", metadata.xmp().map(Vec::from)),
        Part::Thumbnail => ("thumbnail", thumbnail(metadata)?),
        Part::Comment => ("comment", metadata.comments().next().map(Vec::from)),
    };
    let bytes = bytes.ok_or_else(|| Failure::new(format!("it has no {what}")))?;
    let mut output = Output::create(Path::new("-"))?;
    let result = output.write_all(&bytes);
    output.commit(result.map_err(Into::into))
}

impl Facts<'_> {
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
        let segment = |segment: Segment| json!({ "marker": marker_name(segment), "label": label(segment), "name": Registration::of_segment(segment).map(|own| own.name()), "bytes": segment.payload.len() });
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
            "tiles": info.tiles.map(|own| json!({ "count": own.count, "size": own.size, "indexed": own.indexed })),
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
            "xmp_bytes": metadata.xmp().map(<[u8]>::len),
            "comments": metadata.comments().map(text_of).collect::<Value>(),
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
        add(
            "Hierarchy",
            (info.hierarchical && info.tiles.is_none())
                .then(|| format!("levels 0 to {}", info.levels - 1)),
        );
        let extensions = report::extension_names(info.extensions);
        add("Extensions", (!extensions.is_empty()).then(|| extensions.join(", ")));
        add(
            "Tiles",
            info.tiles.map(|own| {
                let index = if own.indexed { "with an index" } else { "without an index" };
                format!("{}, the first of {} x {}, {index}", own.count, own.size[0], own.size[1])
            }),
        );
        add("TIFF", info.tiff.map(tiff_line));
        add("Pages", info.tiff.map(|_| info.pages.to_string()));
        for level in (1..info.levels).filter(|_| is_in_pieces(&info)) {
            let size =
                self.decoder.level_size(level).map(|(width, height)| format!("{width} x {height}"));
            add(&format!("Level {level}"), size.or(Some("unreadable".into())));
        }
        add("Precision", Some(format!("{} bits", info.precision)));
        add("Colour space", Some(color_space_name(info.color_space).into()));
        for ComponentInfo { id, sampling, width, height, quant_table, .. } in self.components() {
            let (across, down) = (sampling.horizontal(), sampling.vertical());
            let table =
                if info.mode.is_dct() { format!(", table {quant_table}") } else { String::new() };
            add(
                "Component",
                Some(format!("{id}: {width} x {height}, sampled {across}x{down}{table}")),
            );
        }
        jpegls::describe(self.decoder, &mut add);
        spiff::describe(metadata, &mut add);
        add("Scans", self.scans.map(|scans| scans.to_string()));
        add(
            "Restarts",
            (info.restart_interval > 0).then(|| format!("every {} MCUs", info.restart_interval)),
        );
        let jfif = metadata.jfif().filter(|jfif| jfif.unit != DensityUnit::None);
        add(
            "Density",
            jfif.map(|j| format!("{} x {} per {}", j.density[0], j.density[1], unit_name(j.unit))),
        );
        add(
            "Orientation",
            metadata.orientation().map(|n| format!("{n}: {}", ORIENTATIONS[usize::from(n - 1)])),
        );
        add("ICC profile", icc_bytes(metadata).map(|bytes| format!("{bytes} bytes")));
        // The directory has had its lines.
        let is_listed = |own: &Segment| {
            own.marker != 0xe8
                || metadata.spiff().is_none()
                || label(*own).is_some_and(|label| label != "SPIFF")
        };
        for segment in metadata.segments().filter(is_listed) {
            let name = Registration::of_segment(segment)
                .map_or(String::new(), |own| format!(" ({})", own.name()));
            let length = segment.payload.len();
            match (segment.marker, label(segment)) {
                (COMMENT, _) => add("Comment", Some(terminal::escape(segment.payload))),
                (_, Some(label)) => {
                    add(&marker_name(segment), Some(format!("{label}, {length} bytes{name}")));
                }
                (_, None) => add(&marker_name(segment), Some(format!("{length} bytes{name}"))),
            }
        }
        lines
    }
}

/// What shows the picture upright, for each Exif orientation.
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

/// The text that an application segment starts with, which by custom names its format.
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
