//! The rows for the libjpeg drop-in, beside the real library and beside panjpeg's own API.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use panjpeg::DecodeOptions;
use testkit::libjpeg::{Decoding, Encoding, Libjpeg};
use testkit::{Picture, assert_same, peers, required};

use crate::harness::{Bench, Row};
use crate::huffman::{TURBO, settings};
use crate::ours;
use crate::photos::Photos;

const PEERS: [&str; 2] = [TURBO, "panjpeg's own API"];

/// The drop-in and the real library.
type Libraries = [Libjpeg; 2];

pub fn run(bench: &Bench, turbo: Libjpeg, photos: &Photos) {
    let built = Path::new(env!("CARGO_MANIFEST_DIR")).join("build/release/lib/panjpeg");
    let path = std::env::var_os("PANJPEG_DROPINS").map_or(built, Into::into).join("libjpeg.so.62");
    let Some(path) =
        required("libjpeg.so.62 in PANJPEG_DROPINS (run make)", path.exists().then_some(path))
    else {
        return;
    };
    let libraries = [Libjpeg::open(&path), turbo];
    let decodings = [
        ("whole", false, 0),
        ("by rows, 4 KB source", false, 4096),
        ("by rows, 1-byte source", false, 1),
        ("progressive", true, 0),
    ];
    for (name, progressive, source_bytes) in decodings {
        if let Some(mut row) = bench.row(&format!("libjpeg drop-in: decode {name}"), &PEERS) {
            for photo in &photos.0 {
                let (picture, mut stream) = (photo.picture(), Vec::new());
                ours::encode(picture, &settings(85, [2, 2], false, progressive).0, &mut stream);
                let decoding = Decoding { source_bytes, ..Decoding::default() };
                race_decode(&mut row, libraries, &photo.name, (picture, &stream), &decoding);
            }
        }
    }
    for (name, row_by_row) in [("whole", false), ("by rows", true)] {
        if let Some(mut row) = bench.row(&format!("libjpeg drop-in: encode {name}"), &PEERS) {
            for photo in &photos.0 {
                race_encode(&mut row, libraries, &photo.name, photo.picture(), row_by_row);
            }
        }
    }
    if let Some(mut row) = bench.row("libjpeg drop-in: Debian's djpeg, end to end", &[TURBO])
        && let (Some(djpeg), Some(real)) = (peers::program("djpeg"), peers::libjpeg_62())
    {
        race_program(&mut row, &djpeg, [path, real], photos);
    }
}

fn race_decode(
    row: &mut Row,
    [dropin, real]: Libraries,
    name: &str,
    (picture, stream): (&Picture, &[u8]),
    decoding: &Decoding,
) {
    let [mut first, mut second, mut own] = [(); 3].map(|()| Vec::new());
    row.time(
        name,
        picture.width * picture.height,
        &mut [
            &mut || _ = dropin.decode_into(stream, decoding, &mut first).expect("a valid stream"),
            &mut || _ = real.decode_into(stream, decoding, &mut second).expect("a valid stream"),
            &mut || ours::decode(stream, &DecodeOptions::default(), &mut own),
        ],
    );
    for other in &[first, second] {
        assert_same(other, &own, name);
    }
}

fn race_encode(
    row: &mut Row,
    [dropin, real]: Libraries,
    name: &str,
    picture: &Picture,
    row_by_row: bool,
) {
    let (options, encoding) = settings(85, [2, 2], false, false);
    let encoding = Encoding { row_by_row, ..encoding };
    let [mut first, mut second, mut own] = [(); 3].map(|()| Vec::new());
    row.time(
        name,
        picture.width * picture.height,
        &mut [
            &mut || _ = dropin.encode_into(picture, &encoding, &mut first).expect("valid settings"),
            &mut || _ = real.encode_into(picture, &encoding, &mut second).expect("valid settings"),
            &mut || ours::encode(picture, &options, &mut own),
        ],
    );
    for other in &[first, second] {
        assert_same(&other[..own.len()], &own, name);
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
        let [own, theirs] = folders.each_ref().map(|folder| run(folder, Stdio::piped));
        assert_same(&own, &theirs, &photo.name);
        let [mut own, mut theirs] =
            folders.each_ref().map(|folder| move || drop(run(folder, Stdio::null)));
        row.time(
            &photo.name,
            photo.picture().width * photo.picture().height,
            &mut [&mut own, &mut theirs],
        );
    }
}
