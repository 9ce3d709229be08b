//! The rows for the other ways in which programs drive the libjpeg drop-in.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use testkit::libjpeg::{Decoding, Encoding, Libjpeg};
use testkit::{assert_same, peers};

use crate::harness::{Bench, Job, Row};
use crate::huffman::{Libraries, TURBO, settings};
use crate::photos::Photos;
use crate::{built, ours};

pub fn run(bench: &Bench, libraries: Libraries, photos: &Photos) {
    let Some(libraries) = libraries.drop_in.map(|drop_in| [drop_in, libraries.turbo]) else {
        return;
    };
    let (options, encoding) = settings(85, [2, 2], false, false);
    for (name, source_bytes) in [("4 KB", 4096), ("1-byte", 1)] {
        let name = format!("libjpeg drop-in: decode by rows, {name} source");
        let Some(mut row) = bench.row(&name, &[TURBO]) else { continue };
        for photo in &photos.0 {
            let mut stream = Vec::new();
            ours::encode(photo.image(), &options, &mut stream);
            let (stream, decoding) = (&stream, Decoding { source_bytes, ..Decoding::default() });
            let job = |library: Libjpeg| -> Job {
                Box::new(move |pixels| {
                    library.decode_into(stream, &decoding, pixels).expect("a valid stream")
                })
            };
            row.race(&photo.name, photo.pixels(), &libraries.map(job));
        }
    }
    if let Some(mut row) = bench.row("libjpeg drop-in: encode by rows", &[TURBO]) {
        let encoding = &Encoding { row_by_row: true, ..encoding };
        for photo in &photos.0 {
            let job = |library: Libjpeg| -> Job {
                Box::new(move |stream| {
                    library.encode_into(photo.image(), encoding, stream).expect("valid settings")
                })
            };
            row.race(&photo.name, photo.pixels(), &libraries.map(job));
        }
    }
    if let Some(mut row) = bench.row("libjpeg drop-in: Debian's djpeg, end to end", &[TURBO])
        && let (Some(djpeg), Some(drop_in), Some(real)) =
            (peers::program("djpeg"), built::drop_in("libjpeg.so.62"), peers::libjpeg_62())
    {
        race_program(&mut row, &djpeg, [drop_in, real], photos);
        row.forget_peaks();
    }
}

/// Times whole runs of the program on the cameras' files, with each library under the name that it looks for.
fn race_program(row: &mut Row, program: &Path, libraries: [PathBuf; 2], photos: &Photos) {
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let folders = ["drop-in", "peer"].map(|name| scratch.join(name));
    for (folder, library) in folders.iter().zip(libraries) {
        _ = std::fs::remove_dir_all(folder);
        std::fs::create_dir_all(folder).expect("a folder can be made");
        let library = library.canonicalize().expect("the library is there");
        std::os::unix::fs::symlink(library, folder.join("libjpeg.so.62"))
            .expect("a link can be made");
    }
    let input = scratch.join("photo.jpg");
    let run = |folder: &Path, output: fn() -> Stdio| {
        let mut command = Command::new(program);
        let result = command.arg(&input).env("LD_LIBRARY_PATH", folder).stdout(output()).output();
        result.ok().filter(|result| result.status.success()).expect("the program succeeds").stdout
    };
    for (photo, file) in photos.0.iter().filter_map(|photo| Some((photo, photo.camera_file()?))) {
        std::fs::write(&input, file).expect("the file can be written");
        let [ours, theirs] = folders.each_ref().map(|folder| run(folder, Stdio::piped));
        assert_same(&ours, &theirs, &photo.name);
        let [mut ours, mut theirs] =
            folders.each_ref().map(|folder| move || drop(run(folder, Stdio::null)));
        row.time(&photo.name, photo.pixels(), &mut [&mut ours, &mut theirs]);
    }
}
