//! The SPIFF and NITF parts of `panjpeg info`.

use panjpeg::{
    Metadata, NitfDirectory, NitfForm, NitfListing, Register, Registration, SpiffEntry, SpiffItem,
};
use serde_json::{Value, json};

fn name(register: Register, number: impl Into<u32>) -> &'static str {
    Registration::find(register, number.into()).map_or("not registered", |entry| entry.name())
}

fn unit_name(unit: u8) -> &'static str {
    ["none", "inch", "cm"].get(usize::from(unit)).unwrap_or(&"unknown")
}

fn item_json(item: SpiffItem) -> Value {
    let mut fields = match item {
        SpiffItem::Transfer(code) => json!({ "transfer": code }),
        SpiffItem::Registration(offsets) => {
            json!({ "offsets": offsets.iter().map(|byte| [byte & 15, byte >> 4]).collect::<Value>() })
        }
        SpiffItem::Orientation { quarter_turns, flip } => {
            json!({ "quarter_turns": quarter_turns, "flip": flip })
        }
        SpiffItem::Thumbnail(thumbnail) => json!({
            "width": thumbnail.width,
            "height": thumbnail.height,
            "precision": thumbnail.precision,
            "color_space": name(Register::ColorSpace, thumbnail.color_space),
            "compression": name(Register::Compression, thumbnail.compression),
        }),
        SpiffItem::TimeStamp { date, time } => json!({ "text": format!("{date}T{time}") }),
        SpiffItem::Protection { authenticity, copyright_id } => {
            json!({ "authenticity": authenticity, "copyright_id": copyright_id })
        }
        SpiffItem::Contact { country, authority, id, .. } => {
            json!({ "country": country, "authority": authority, "id": id })
        }
        SpiffItem::TileIndex(offsets) => json!({ "tiles": offsets.values().len() }),
        SpiffItem::ScanIndex(index) => {
            let restarts: u64 = index.scans().map(|scan| u64::from(scan.restart_count)).sum();
            json!({ "scans": index.scans().len(), "restart_markers": restarts })
        }
        SpiffItem::SetReference(numbers) => json!({ "numbers": numbers }),
        _ => json!({}),
    };
    if let Some(text) = item.text() {
        fields["text"] = text.to_string().into();
    }
    fields
}

/// Returns each directory entry with its parsed content or its error.
fn entries(metadata: &Metadata) -> impl Iterator<Item = (SpiffEntry<'_>, Value)> {
    let contents = metadata
        .spiff_items()
        .map(|item| item.map_or_else(|error| json!({ "error": error.to_string() }), item_json));
    metadata.spiff_entries().zip(contents)
}

pub fn spiff_json(metadata: &Metadata) -> Option<Value> {
    let header = metadata.spiff()?;
    let entry = |(entry, content): (SpiffEntry, Value)| json!({ "tag": entry.tag, "name": name(Register::Tag, entry.tag), "bytes": entry.data.len(), "content": content });
    Some(json!({
        "version": header.version,
        "profile": header.profile,
        "profile_name": name(Register::Profile, header.profile),
        "color_space": header.color_space,
        "color_space_name": name(Register::ColorSpace, header.color_space),
        "compression": header.compression,
        "compression_name": name(Register::Compression, header.compression),
        "unit": unit_name(header.resolution_unit),
        "resolution": header.resolution(),
        "license_plate": metadata.license_plate().map(|plate| plate.to_string()),
        "entries": entries(metadata).map(entry).collect::<Value>(),
    }))
}

pub fn nitf_json(metadata: &Metadata) -> Option<Value> {
    let header = metadata.nitf()?;
    let directory = |directory: NitfDirectory| {
        let listing = if directory.listing == NitfListing::Scans { "scans" } else { "intervals" };
        json!({ "listing": listing, "offsets": directory.offsets.values().collect::<Value>() })
    };
    Some(json!({
        "version": header.version,
        "mode": char::from(header.mode),
        "blocks": header.blocks,
        "image_color": header.image_color,
        "image_bits": header.image_bits,
        "class": header.class,
        "process": header.process,
        "quality": header.quality,
        "default_tables": header.form == NitfForm::Tables,
        "minima": metadata.nitf_minima().map(|minima| minima.values().to_vec()),
        "directories": metadata.nitf_directories().map(directory).collect::<Value>(),
    }))
}

/// Calls `add` with the heading and the text of each line.
pub fn describe(metadata: &Metadata, mut add: impl FnMut(&str, Option<String>)) {
    if let Some(header) = metadata.spiff() {
        let ((major, minor), space) = (header.version, header.color_space);
        let colors = name(Register::ColorSpace, space);
        let coding = name(Register::Compression, header.compression);
        let text = format!("version {major}.{minor}, colour space {space} ({colors}), {coding}");
        add("SPIFF", Some(text));
        let profile = name(Register::Profile, header.profile);
        add("Profile", (header.profile > 0).then(|| profile.into()));
        let ((x, y), unit) = (header.resolution(), header.resolution_unit);
        add("Resolution", (unit > 0).then(|| format!("{x} x {y} per {}", unit_name(unit))));
        add("Licence plate", metadata.license_plate().map(|plate| plate.to_string()));
    }
    for (SpiffEntry { tag, data }, content) in entries(metadata) {
        let words = |(key, value): (&String, &Value)| match (key.as_str(), value.as_str()) {
            (_, Some(text)) => text.into(),
            (key, None) => format!("{} {value}", key.replace('_', " ")),
        };
        let fields: Vec<String> = content.as_object().into_iter().flatten().map(words).collect();
        let content = if fields.is_empty() {
            format!("tag {tag:X}, {} bytes", data.len())
        } else {
            fields.join(", ")
        };
        add("Entry", Some(format!("{}: {content}", name(Register::Tag, tag))));
    }
    if let Some(header) = metadata.nitf() {
        let ([across, down], mode, process) =
            (header.blocks, char::from(header.mode), header.process);
        let tables = if header.form == NitfForm::Tables { ", default tables" } else { "" };
        let text = format!("IMODE {mode}, {across} x {down} blocks, process {process}{tables}");
        add("NITF", Some(text));
    }
    add("Minima", metadata.nitf_minima().map(|minima| format!("{:?}", minima.values())));
}
