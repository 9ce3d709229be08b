//! Two threads against one.

use std::path::Path;
use std::process::Command;

use panjpeg::{DecodeOptions, EncodeOptions, Interleave, Mode, Restart};
use testkit::assert_same;

use crate::harness::{Bench, Job};
use crate::huffman::settings;
use crate::photos::{Photo, Photos};
use crate::table::ONE_THREAD;
use crate::{built, ours, tiff};

/// Which images a row takes.
#[derive(Clone, Copy)]
enum Size {
    /// The cameras' photographs.
    Large,
    /// The lossless originals.
    Small,
}

fn baseline(restart: Restart) -> EncodeOptions {
    let mut options = settings(85, [2, 2], false, false).0;
    options.restart = restart;
    options
}

fn jpeg_ls(interleave: Interleave, restart: Restart) -> EncodeOptions {
    let mut options = EncodeOptions::default();
    options.mode = Mode::JpegLs;
    options.jpeg_ls.interleave = interleave;
    options.restart = restart;
    options
}

pub fn run(bench: &Bench, photos: &Photos) {
    let workloads = [
        ("camera files", None, Size::Large),
        ("baseline", Some(baseline(Restart::None)), Size::Large),
        ("restart markers", Some(baseline(Restart::Rows(1))), Size::Large),
        ("progressive", Some(settings(85, [2, 2], false, true).0), Size::Large),
        ("small images", Some(baseline(Restart::None)), Size::Small),
        ("TIFF in strips", Some(tiff::coding(0)), Size::Large),
        ("TIFF in tiles", Some(tiff::coding(256)), Size::Large),
        ("JPEG-LS intervals", Some(jpeg_ls(Interleave::Line, Restart::Rows(32))), Size::Small),
        ("JPEG-LS, three scans", Some(jpeg_ls(Interleave::None, Restart::None)), Size::Small),
    ];
    for (name, options, size) in workloads {
        let photos =
            || photos.0.iter().filter(|photo| photo.is_camera() == matches!(size, Size::Large));
        if let Some(mut row) = bench.row(&format!("Two threads, {name}, decode"), &[ONE_THREAD]) {
            for photo in photos() {
                let mut stream = photo.camera_file().unwrap_or_default();
                if let Some(options) = &options {
                    ours::encode(photo.image(), options, &mut stream);
                }
                let (stream, whole) = (&stream, &DecodeOptions::default());
                let job = |threads| -> Job {
                    Box::new(move |pixels| ours::decode_on(threads, stream, whole, pixels))
                };
                row.race(&photo.name, photo.pixels(), &[2, 1].map(job));
            }
        }
        if let (Some(mut row), Some(options)) =
            (bench.row(&format!("Two threads, {name}, encode"), &[ONE_THREAD]), &options)
        {
            for photo in photos() {
                let image = photo.image();
                let job = |threads| -> Job {
                    Box::new(move |stream| ours::encode_on(threads, image, options, stream))
                };
                row.race(&photo.name, photo.pixels(), &[2, 1].map(job));
            }
        }
    }
    run_apart(bench, photos);
    run_commands(bench, photos);
}

/// Measures the machine's own limit: two independent decoders, in parallel and then in sequence.
fn run_apart(bench: &Bench, photos: &Photos) {
    let Some(mut row) = bench.row("Two threads, an image each, decode", &[ONE_THREAD]) else {
        return;
    };
    for photo in photos.cameras() {
        let (mut stream, mut buffers) = (Vec::new(), [[vec![], vec![]], [vec![], vec![]]]);
        ours::encode(photo.image(), &baseline(Restart::None), &mut stream);
        let decode =
            |pixels: &mut Vec<u8>| _ = ours::decode(&stream, &DecodeOptions::default(), pixels);
        let [[first, second], in_turn] = &mut buffers;
        let mut together = || {
            std::thread::scope(|scope| {
                scope.spawn(|| decode(first));
                decode(second);
            });
        };
        row.time(
            &photo.name,
            2 * photo.pixels(),
            &mut [&mut together, &mut || in_turn.iter_mut().for_each(decode)],
        );
        assert!(buffers[0] == buffers[1], "{}", photo.name);
    }
}

fn run_commands(bench: &Bench, photos: &Photos) {
    if let Some(mut row) = bench.row("Two threads, the decode command", &[ONE_THREAD])
        && let Some(command) = built::command()
    {
        let outputs =
            ["2.ppm", "1.ppm"].map(|name| Path::new(env!("CARGO_TARGET_TMPDIR")).join(name));
        for photo in photos.cameras() {
            let mut two = || run_command(&command, "2", photo, &outputs[0]);
            let mut one = || run_command(&command, "1", photo, &outputs[1]);
            // Replacing a file would time the file system, which first writes the new one to its disk.
            let remove = |job: usize| _ = std::fs::remove_file(&outputs[job]);
            row.time_after(&remove, &photo.name, photo.pixels(), &mut [&mut two, &mut one]);
            let [two, one] =
                outputs.each_ref().map(|path| std::fs::read(path).expect("it was written"));
            assert_same(&two, &one, &photo.name);
        }
        row.forget_peaks();
    }
}

/// Runs the command from a file to a new file.
fn run_command(command: &Path, threads: &str, photo: &Photo, output: &Path) {
    let status = Command::new(command)
        .args(["decode", "--threads", threads])
        .args([&photo.path, output])
        .status();
    assert!(status.is_ok_and(|status| status.success()), "{}", photo.name);
}
