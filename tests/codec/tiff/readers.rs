//! Third-party readers: libtiff, GDAL, Pillow, and libjpeg-turbo on one strip or tile at a time.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use testkit::Picture;
use testkit::libjpeg::{Decoding, Libjpeg, Space};

use super::file::{Directory, parse};

/// A reader's output for one file.
pub struct Reading {
    /// The samples of each image that it shows, one after another.
    pub samples: Option<Vec<u8>>,
    pub complaints: String,
}

/// Creates an empty folder for one test.
pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("tiff").join(name);
    fs::remove_dir_all(&folder).unwrap_or(());
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// Decompresses a file's images with one of libtiff's tools, `tiffcp` or `tiff2rgba`.
pub fn libtiff(tool: &str, path: &Path, folder: &Path) -> Option<Reading> {
    let plain = folder.join("plain.tif");
    let flags: &[&str] = if tool == "tiffcp" { &["-p", "contig"] } else { &["-n"] };
    let mut command = Command::new(testkit::peers::program(tool)?);
    command
        .args(flags)
        .args(["-c", "none", "-r", "100000"])
        .args((tool == "tiffcp").then_some("-s"));
    let output = command.args([path, &plain]).output().unwrap();
    let samples = || {
        parse(&fs::read(&plain).unwrap()).iter().flat_map(|image| image.streams.concat()).collect()
    };
    let complaints = String::from_utf8_lossy(&output.stderr).into();
    Some(Reading { samples: output.status.success().then(samples), complaints })
}

/// Reads the files with `gdal` or `pillow`. Debian's packages need its own Python interpreter.
pub fn python(reader: &str, paths: &[PathBuf], folder: &Path) -> Option<Vec<Reading>> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/codec/tiff/peers.py");
    let status = Command::new("/usr/bin/python3")
        .args([&script, Path::new(reader), folder])
        .args(paths)
        .status();
    testkit::required(
        &format!("{reader} for /usr/bin/python3"),
        status.ok().filter(std::process::ExitStatus::success),
    )?;
    let reading = |path: &PathBuf| {
        let result = |kind| folder.join(format!("{}.{kind}", path.file_name().unwrap().display()));
        let samples = fs::read(result("raw")).ok();
        fs::remove_file(result("raw")).unwrap_or(());
        Reading { samples, complaints: fs::read_to_string(result("log")).unwrap() }
    };
    Some(paths.iter().map(reading).collect())
}

/// Decodes each strip or tile with libjpeg-turbo, at `scale` eighths. Planar images must not be subsampled.
pub fn by_tiles(turbo: Libjpeg, image: &Directory, scale: u8) -> Picture {
    let [width, height, samples] = [256, 257, 277].map(|tag| image.number(tag).unwrap());
    let tile_size = [
        image.number(322).unwrap_or(width),
        image.number(323).or(image.number(278)).unwrap_or(height),
    ];
    let (columns, rows) = (width.div_ceil(tile_size[0]), height.div_ceil(tile_size[1]));
    let layers = if image.number(284) == Some(2) { samples } else { 1 };
    let space =
        if image.number(262) == Some(6) && layers == 1 { Space::Rgb } else { Space::Default };
    let settings = Decoding { space, scale: scale.into(), ..Decoding::default() };
    let decode = |index| turbo.decode(&image.interchange(index), &settings).unwrap().0;
    let tiles: Vec<_> = (0..image.streams.len()).map(decode).collect();
    let scaled = |side: usize| u32::try_from((side * usize::from(scale)).div_ceil(8)).unwrap();
    let ([across, down], channels) = (tile_size.map(scaled), samples.try_into().unwrap());
    let precision = tiles[0].precision;
    Picture::from_fn(scaled(width), scaled(height), channels, precision, |x, y, channel| {
        let (layer, channel) = if layers > 1 { (channel.into(), 0) } else { (0, channel) };
        let index = (layer * rows + (y / down) as usize) * columns + (x / across) as usize;
        tiles[index].sample(x % across, y % down, channel)
    })
}
