//! Every public test file either decodes or fails with the right error.

use std::path::Path;

use testkit::corpus;

use crate::shell::Shell;

/// The JPEG-family files that do not decode cleanly, with their exit status and part of their message.
const FAULTY: &[(&str, i32, &str)] = &[
    ("t83/B1.JPG", 1, "without a picture"),
    ("t83/B2.JPG", 1, "load its tables first"),
    ("tiff/gdal/irregular_tile_size_jpeg_in_tiff.tif", 3, "truncated"),
    ("wild/gdal/vophead.jpg", 3, "truncated"),
    ("wild/jpeg-decoder/partial_progressive.jpg", 3, "data ends before the picture"),
];

fn expectation(path: &Path) -> (i32, &'static str) {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str().unwrap() {
        "jpg" | "jpeg" | "jls" | "ljp" | "mpo" | "tif" | "tiff" => FAULTY
            .iter()
            .find(|fault| path.ends_with(fault.0))
            .map_or((0, ""), |fault| (fault.1, fault.2)),
        "ntf" | "nsf" => (1, "looks like NITF"),
        "png" => (1, "looks like PNG"),
        "pgm" | "ppm" => (1, "looks like PNM"),
        _ => (1, "not a JPEG stream"),
    }
}

#[test]
fn every_file_decodes_or_reports_its_fault() {
    let Some((shell, root)) = Shell::new().zip(corpus::folder("")) else { return };
    let list = shell.text(&format!("find '{}' -type f", root.canonicalize().unwrap().display()));
    let mut decoded = 0;
    for path in list.lines() {
        let (status, words) = expectation(Path::new(path));
        shell.says(&format!("exec panjpeg decode '{path}' - > /dev/null"), status, words);
        decoded += usize::from(status == 0);
    }
    assert!(decoded > 600, "{decoded}");
    // These files really are faulty: libjpeg rejects them too, or they decode once their two parts are combined.
    let path = |name: &str| format!("'{}'", root.join(name).display());
    shell.ok(&format!("panjpeg decode {} - --tables {}", path(FAULTY[1].0), path(FAULTY[0].0)));
    shell.says(&format!("djpeg {} > /dev/null", path(FAULTY[3].0)), 2, "Premature end");
    shell.says(&format!("djpeg {} > /dev/null", path(FAULTY[4].0)), 2, "premature end of data");
}
