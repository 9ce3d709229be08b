//! The JPEG-LS part of `panjpeg info`.

use panjpeg::{Decoder, Interleave, JpegLsInfo, MappingTable};
use serde_json::{Value, json};

fn interleave_name(interleave: Interleave) -> &'static str {
    match interleave {
        Interleave::None => "none",
        Interleave::Line => "line",
        Interleave::Sample => "sample",
    }
}

fn transform_name(info: &JpegLsInfo) -> Option<String> {
    Some(info.color_transform as u8)
        .filter(|&number| number > 0)
        .map(|number| format!("hp{number}"))
}

pub fn jpeg_ls_json(decoder: &Decoder) -> Option<Value> {
    let info = decoder.info()?.jpeg_ls?;
    let table = |table: MappingTable| json!({ "id": table.id, "entry_bytes": table.entry_bytes, "entries": table.entry_count() });
    Some(json!({
        "near": info.near,
        "interleave": interleave_name(info.interleave),
        "max_value": info.presets.max_value,
        "thresholds": info.presets.thresholds,
        "reset": info.presets.reset,
        "point_transform": info.point_transform,
        "color_transform": transform_name(&info),
        "mapping_tables": decoder.mapping_tables().iter().map(table).collect::<Value>(),
    }))
}

/// Calls `add` with the heading and the text of each line.
pub fn describe(decoder: &Decoder, mut add: impl FnMut(&str, Option<String>)) {
    if let Some(info) = decoder.info().and_then(|info| info.jpeg_ls) {
        let (presets, bits) = (info.presets, info.point_transform);
        let [t1, t2, t3] = presets.thresholds;
        add("NEAR", Some(info.near.to_string()));
        add("Interleave", Some(interleave_name(info.interleave).into()));
        let (max, reset) = (presets.max_value, presets.reset);
        add("Presets", Some(format!("MAXVAL {max}, thresholds {t1},{t2},{t3}, RESET {reset}")));
        add("Dropped bits", (bits > 0).then(|| bits.to_string()));
        add("Transform", transform_name(&info).map(|name| name.to_uppercase()));
    }
    for table @ MappingTable { id, entry_bytes, .. } in decoder.mapping_tables().iter() {
        let entries = table.entry_count();
        add("Mapping", Some(format!("table {id}: {entries} entries of {entry_bytes} bytes")));
    }
}
