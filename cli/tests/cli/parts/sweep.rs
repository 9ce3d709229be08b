//! Public photographs through each operation: exiftool must read the same afterwards, but for what was to change.
//!
//! It takes the phones' files and a few others. With `PANJPEG_FULL_SWEEP` set it takes all.

use std::path::PathBuf;

use testkit::corpus;

use super::exiftool;
use crate::shell::Shell;

/// Each operation, its output's extension, and words in the names of the tags that it may change.
const OPERATIONS: [(&str, &str, &[&str]); 8] = [
    ("transform --progressive", "jpg", &[]),
    ("transform --rotate 90 --edges trim", "jpg", GEOMETRY),
    ("transform --crop 0,0,8,8", "jpg", GEOMETRY),
    ("transform --orientation 6", "jpg", &["Orientation"]),
    ("transform --dpi 123", "jpg", &["Resolution", "DisplayedUnits"]),
    (
        "transform",
        "tif",
        &[
            "Resolution",
            "YCbCr",
            "Reference",
            "IFD1:",
            "ImageWidth",
            "ImageHeight",
            "BitsPerSample",
            "Compression",
            "Photometric",
            "SamplesPerPixel",
            "PlanarConfiguration",
            "RowsPerStrip",
            "IFD0:Tile",
        ],
    ),
    ("decode", "png", &[]),
    ("encode", "jpg", &[]),
];
const GEOMETRY: &[&str] = &[
    "Width",
    "Height",
    "Length",
    "Resolution",
    "Subject",
    "Region",
    "IFD1:",
    "Thumbnail",
    "GPano",
];
/// Groups that describe the coding or the layout, and tags that hold an offset or a length.
const LAYOUT: [&str; 15] = [
    "File:",
    "Composite:",
    "ExifTool:",
    "JFIF:",
    "Adobe:",
    "MPF0:",
    "MPImage",
    "AVI1:",
    "Offset",
    "Start",
    "DirectoryItemLength",
    "XMPToolkit",
    "HasExtendedXMP",
    "SPIFF:",
    // After one of the files, exiftool misreads this tag in the rest of its run.
    "RedMatrixColumn",
];
/// Words of a warning, and words in the names of the tags that it accounts for.
const WARNINGS: [(&str, &[&str]); 7] = [
    ("thumbnail or preview", &["IFD1:", "Thumbnail", "Preview", "FlashPix", "Scalado", "JFXX"]),
    ("gain map", &["XMP-hdrgm", "Container", "XMP-GCamera"]),
    ("further picture", &["Preview", "Container"]),
    ("data that follows", &["Samsung", "Preview", "Trailer"]),
    ("XMP", &["XMP"]),
    ("ICC profile", &["ICC"]),
    ("Exif", &["IFD", "GPS"]),
];

fn photographs() -> Option<Vec<PathBuf>> {
    let list = |name| Some(corpus::files(&corpus::folder(name)?, &["jpg", "jpeg", "mpo"]));
    let (mut files, wild) = (list("phones")?, list("wild")?);
    if std::env::var_os("PANJPEG_FULL_SWEEP").is_some() {
        files.extend(list("photos")?.into_iter().chain(wild));
    } else {
        files.extend(wild.into_iter().step_by(12));
    }
    Some(files)
}

#[test]
fn every_tag_that_changes_was_meant_to_or_is_warned_of() {
    let Some((shell, files)) = Shell::new().zip(photographs()) else { return };
    let Some(originals) = exiftool(&files) else { return };
    let (mut faults, mut compared) = (Vec::new(), 0);
    for (operation, extension, changes) in OPERATIONS {
        let (mut outputs, mut sources) = (Vec::new(), Vec::new());
        for (number, file) in files.iter().enumerate() {
            let name = format!("{number}.{extension}");
            let outcome = shell.run(&format!("panjpeg {operation} '{}' {name}", file.display()));
            // Some of the files are damaged, or do not suit the operation.
            if outcome.status == Some(0) {
                outputs.push(shell.path(&name));
                sources.push((number, outcome.stderr));
            }
        }
        assert!(2 * outputs.len() > files.len(), "{operation}");
        for (after, (number, warnings)) in exiftool(&outputs).unwrap().iter().zip(sources) {
            let given = WARNINGS.iter().filter(|(words, _)| warnings.contains(words));
            let excused: Vec<_> =
                given.flat_map(|(_, tags)| *tags).chain(changes).chain(&LAYOUT).collect();
            let is_standard = |name: &str| {
                ["IFD", "XMP", "ICC", "IPTC", "GPS"].iter().any(|group| name.contains(group))
            };
            let loses_segment = warnings.contains("segment was left out");
            for (name, value) in &originals[number] {
                compared += 1;
                let is_excused = excused.iter().any(|word| name.contains(*word))
                    || loses_segment && !is_standard(name);
                if after.get(name) != Some(value) && !is_excused {
                    let file = files[number].file_name().unwrap().display();
                    faults.push(format!(
                        "{operation} {file} to {extension}: {name} is {:.40?}",
                        after.get(name)
                    ));
                }
            }
        }
    }
    eprintln!("{compared} tags of {} files were compared", files.len());
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
