//! Two threads against one.

use panjpeg::DecodeOptions;
use testkit::assert_same;

use crate::harness::Bench;
use crate::huffman::settings;
use crate::ours;
use crate::photos::Photos;

pub const ONE_THREAD: &str = "panjpeg, 1 thread";

pub fn run(bench: &Bench, photos: &Photos) {
    let mut restarting = settings(85, [2, 2], false, false).0;
    restarting.restart = panjpeg::Restart::Rows(1);
    let workloads = [
        ("camera files", None, true),
        ("baseline", Some(settings(85, [2, 2], false, false).0), true),
        ("restart markers", Some(restarting), true),
        ("progressive", Some(settings(85, [2, 2], false, true).0), true),
        ("small pictures", Some(settings(85, [2, 2], false, false).0), false),
    ];
    for (name, options, is_large) in workloads {
        let photos = || photos.0.iter().filter(|photo| photo.camera_file().is_some() == is_large);
        let (mut two, mut one) = (Vec::new(), Vec::new());
        if let Some(mut row) = bench.row(&format!("Two threads, {name}, decode"), &[ONE_THREAD]) {
            for photo in photos() {
                let (picture, mut stream) =
                    (photo.picture(), photo.camera_file().unwrap_or_default());
                if let Some(options) = &options {
                    ours::encode(picture, options, &mut stream);
                }
                let decode = |threads, pixels: &mut _| {
                    ours::decode_on(threads, &stream, &DecodeOptions::default(), pixels);
                };
                row.time(
                    &photo.name,
                    picture.width * picture.height,
                    &mut [&mut || decode(2, &mut two), &mut || decode(1, &mut one)],
                );
                assert_same(&two, &one, name);
            }
        }
        if let (Some(mut row), Some(options)) =
            (bench.row(&format!("Two threads, {name}, encode"), &[ONE_THREAD]), &options)
        {
            for photo in photos() {
                let picture = photo.picture();
                let encode =
                    |threads, stream: &mut _| ours::encode_on(threads, picture, options, stream);
                row.time(
                    &photo.name,
                    picture.width * picture.height,
                    &mut [&mut || encode(2, &mut two), &mut || encode(1, &mut one)],
                );
                assert_same(&two, &one, name);
            }
        }
    }
}
