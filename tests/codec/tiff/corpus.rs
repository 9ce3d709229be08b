//! Third-party TIFF files, against third-party readers.

use std::fs;
use std::path::PathBuf;

use crate::planes::distance;
use testkit::libjpeg::Libjpeg;

use super::file::parse;
use super::{all_images, readers, samples_of, warnings};
use crate::support::{decode, decode_options};

/// Lists the complete files of one style (Compression 6 or 7), each with its name.
pub fn files(old_style: bool) -> Option<Vec<(PathBuf, String)>> {
    let paths = testkit::corpus::files(&testkit::corpus::folder("tiff")?, &["tif", "tiff"]);
    let named = paths
        .into_iter()
        .map(|path| (path.clone(), path.file_name().unwrap().display().to_string()));
    let found: Vec<_> = named
        .filter(|(_, name)| {
            (name.contains("ojpeg") || name.contains("old-style")) == old_style && name != TRUNCATED
        })
        .collect();
    assert_eq!(found.len(), if old_style { 5 } else { 28 });
    Some(found)
}

/// Debian's libtiff has no 12 bits.
const BEYOND_LIBTIFF: [&str; 2] = ["mandrilmini_12bitjpeg.tif", "rgb.tiled.jpeg.u2.tif"];

/// Its second tile is the first quarter of a stream of 512 x 512, which libtiff refuses.
const TRUNCATED: &str = "irregular_tile_size_jpeg_in_tiff.tif";

#[test]
fn oversized_and_truncated_tile_gives_what_it_has() {
    let (Some(folder), Some(turbo)) = (testkit::corpus::folder("tiff"), Libjpeg::turbo()) else {
        return;
    };
    let file = fs::read(folder.join("gdal").join(TRUNCATED)).unwrap();
    let found = super::seekable_outcome(&file);
    let theirs = readers::by_tiles(turbo, &parse(&file)[0], 8);
    assert_eq!(found.error, Some((panjpeg::ErrorKind::Damaged, Some(128))));
    testkit::assert_same(&found.pixels[..512 * 128], &theirs.bytes[..512 * 128], TRUNCATED);
}

#[test]
fn new_style_files_give_exactly_the_pixels_of_gdal() {
    let Some(files) = files(false) else { return };
    let paths: Vec<_> = files.iter().map(|(path, _)| path.clone()).collect();
    let Some(readings) = readers::python("gdal", &paths, &readers::scratch("corpus")) else {
        return;
    };
    for ((path, name), reading) in files.iter().zip(readings) {
        let ours = samples_of(&all_images(&fs::read(path).unwrap())[0]);
        match reading.samples {
            Some(theirs) => testkit::assert_same(&ours, &theirs, name),
            None => assert!(BEYOND_LIBTIFF.contains(&&**name), "{name}: {}", reading.complaints),
        }
    }
}

#[test]
fn files_beyond_libtiff_give_what_libjpeg_turbo_makes_of_their_tiles() {
    let (Some(files), Some(turbo)) = (files(false), Libjpeg::turbo()) else { return };
    for (path, name) in files.iter().filter(|(_, name)| BEYOND_LIBTIFF.contains(&&**name)) {
        let file = fs::read(path).unwrap();
        let theirs: Vec<_> =
            parse(&file).iter().map(|image| readers::by_tiles(turbo, image, 8)).collect();
        testkit::assert_same(&samples_of(&all_images(&file).concat()), &samples_of(&theirs), name);
    }
}

#[test]
fn only_the_faulty_files_get_a_warning() {
    let Some(files) = files(false) else { return };
    for (path, name) in files {
        let found = warnings(&fs::read(path).unwrap());
        let is_faulty = name.contains("too_big");
        assert_eq!(found.len(), usize::from(is_faulty), "{name}: {found:?}");
    }
}

/// libtiff repeats chrominance here, and converts colours with tables of its own, which round differently.
/// They also truncate the expansion of a narrow range, which two of the files have.
#[test]
fn old_style_files_are_within_rounding_of_libtiff() {
    let (Some(files), folder) = (files(true), readers::scratch("old")) else { return };
    for (path, name) in files {
        let Some(reading) = readers::libtiff("tiff2rgba", &path, &folder) else { return };
        let options = decode_options(|o| o.smooth_upsampling = false);
        let ours = decode(&fs::read(path).unwrap(), &options);
        let tolerance = if name.contains("single_strip") { 3 } else { 1 };
        let difference =
            distance(&ours, &testkit::Picture { bytes: reading.samples.unwrap(), ..ours });
        assert!(difference <= tolerance, "{name}: {difference}");
    }
}
