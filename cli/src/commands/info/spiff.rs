//! What `panjpeg info` says of SPIFF and NITF.

use panjpeg::{
    Metadata, NitfDirectory, NitfForm, NitfListing, Register, Registration, SpiffEntry, SpiffItem,
};
use serde_json::{Value, json};

fn name(register: Register, number: impl Into<u32>) -> &'static str {
    Registration::find(register, number.into()).map_or("not registered", |own| own.name())
}

fn unit_name(unit: u8) -> &'static str {
    ["none", "inch", "cm"].get(usize::from(unit)).unwrap_or(&"unknown")
}

fn item_json(item: SpiffItem) -> Value {
    let mut fields = match item {
        SpiffItem::Transfer(code) => json!({ "transfer": code }),
        SpiffItem::Registration(offsets) => {
            json!({ "offsets": offsets.iter().map(|own| [own & 15, own >> 4]).collect::<Value>() })
        }
        SpiffItem::Orientation { quarter_turns, flip } => {
            json!({ "quarter_turns": quarter_turns, "flip": flip })
        }
        SpiffItem::Thumbnail(own) => json!({
            "width": own.width,
            "height": own.height,
            "precision": own.precision,
            "color_space": name(Register::ColorSpace, own.color_space),
            "compression": name(Register::Compression, own.compression),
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

/// Each entry, with what it holds or what is wrong with it.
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
    let directory = |own: NitfDirectory| {
        let listing = if own.listing == NitfListing::Scans { "scans" } else { "intervals" };
        json!({ "listing": listing, "offsets": own.offsets.values().collect::<Value>() })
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
        "minima": metadata.nitf_minima().map(|own| own.values().to_vec()),
        "directories": metadata.nitf_directories().map(directory).collect::<Value>(),
    }))
}

/// Has `add` take each line that applies, by its heading.
pub fn describe(metadata: &Metadata, mut add: impl FnMut(&str, Option<String>)) {
    if let Some(header) = metadata.spiff() {
        let ((major, minor), space) = (header.version, header.color_space);
        let (colors, coding) =
            (name(Register::ColorSpace, space), name(Register::Compression, header.compression));
        add(
            "SPIFF",
            Some(format!("version {major}.{minor}, colour space {space} ({colors}), {coding}")),
        );
        add(
            "Profile",
            (header.profile > 0).then(|| name(Register::Profile, header.profile).into()),
        );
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
    add(
        "NITF",
        metadata.nitf().map(|own| {
            let ([across, down], mode) = (own.blocks, char::from(own.mode));
            let tables = if own.form == NitfForm::Tables { ", default tables" } else { "" };
            format!("IMODE {mode}, {across} x {down} blocks, process {}{tables}", own.process)
        }),
    );
    add("Minima", metadata.nitf_minima().map(|own| format!("{:?}", own.values())));
}
