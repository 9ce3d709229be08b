//! Tests that each part of a file is carried, converted or warned of, against exiftool and other readers.

mod attachments;
mod colors;
mod exif;
mod pairs;
mod png;
mod selection;
mod slides;
mod sweep;
mod tree;
mod xmp;

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

/// What exiftool reads in one file, by names such as `IFD0:Orientation`, with numbers for coded values.
pub type Tags = BTreeMap<String, String>;

/// Reads files with one run of exiftool, which is slow to start. Returns `None` if it is not installed.
pub fn exiftool(files: &[impl AsRef<Path>]) -> Option<Vec<Tags>> {
    let output = Command::new(testkit::peers::program("exiftool")?)
        .args(["-json", "-a", "-G1", "-n", "--System:all"])
        .args(files.iter().map(AsRef::as_ref))
        .output()
        .unwrap();
    let read: Vec<BTreeMap<String, serde_json::Value>> =
        serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(read.len(), files.len());
    let text = |(name, value): (String, serde_json::Value)| {
        (name, value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    };
    let tags = |file: BTreeMap<_, _>| {
        file.into_iter().map(text).filter(|(name, _)| name != "SourceFile").collect()
    };
    Some(read.into_iter().map(tags).collect())
}
