//! Limits, and small files that would cost much memory or time.

use testkit::costly::{self, frame, scan, stream};
use testkit::stream::Part;
use testkit::stream::marker::{COM, SOF0, SOF2, SOF3};
use testkit::tiff::{LONG, build};

use crate::shell::Shell;

/// A gigabyte of address space, and CPU time that is ample for a refusal but far too little for the decode.
const CONFINED: &str = "ulimit -v 1000000 -t 3;";

impl Shell {
    #[track_caller]
    fn refuses(&self, command: &str, flag: &str) {
        let outcome = self.run(&format!("{CONFINED} panjpeg {command} > /dev/null"));
        let is_named = outcome.stderr.contains("limit") && outcome.stderr.contains(flag);
        assert!(
            outcome.status == Some(1) && is_named,
            "{command}: {:?}: {}",
            outcome.status,
            outcome.stderr
        );
    }
}

#[test]
fn frames_tiles_pages_and_work_are_limited_to_the_number_given() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("panjpeg encode rgb.ppm levels.jpg --levels 3; panjpeg encode rgb.ppm tiles.tif --tile 32 --levels 2");
    shell.ok("panjpeg encode rgb.ppm tiles.spf --tile 32; panjpeg encode rgb.ppm tiles.jpg --tile 32 --no-tile-index");
    for (file, flag, needed) in [
        ("levels.jpg", "--max-frames", 3),
        ("tiles.tif", "--max-tiles", 12),
        ("tiles.spf", "--max-tiles", 12),
        ("tiles.jpg", "--max-tiles", 12),
        ("tiles.tif", "--max-pages", 2),
    ] {
        for command in [format!("decode {file} -"), format!("check {file}"), format!("info {file}")]
        {
            shell.refuses(&format!("{command} {flag} {}", needed - 1), flag);
            shell.ok(&format!("panjpeg {command} {flag} {needed}"));
        }
    }
    // The scan limit is per frame. For a detailed image, the allowance per coded byte covers all work but the setup.
    shell.ok("panjpeg decode levels.jpg - --max-scans 1; panjpeg check levels.jpg --max-scans 1");
    for coding in [
        "",
        "--progressive",
        "--arithmetic",
        "--lossless",
        "--lossless --arithmetic",
        "--format jls",
    ] {
        shell.ok(&format!("panjpeg encode rgb.ppm - {coding} | panjpeg decode - - --max-work 16K"));
    }
    shell.refuses("decode rgb.jpg - --max-work 1K", "--max-work");
}

#[test]
fn size_past_a_default_limit_is_refused_before_its_memory_or_its_work() {
    let Some(shell) = Shell::new() else { return };
    let square = |marker, side, count, fields| {
        stream([frame(marker, 8, [side; 2], count), scan(1, fields, &[])])
    };
    let comments = vec![Part::new(COM, &vec![0; 65533]); 1025];
    let pages = vec![costly::shared_tiles(16, 16, 1, Vec::new()); 100_001];
    let tiles = costly::shared_tiles(16, 16, 1, Vec::new()).with(256, LONG, &[1 << 30]).with(
        257,
        LONG,
        &[1 << 30],
    );
    let tile = |count| [frame(SOF3, 8, [4; 2], count), scan(1, [1, 0, 0], &[0; 2])];
    let cases = [
        ("pixels", square(SOF0, 65535, 1, [0, 63, 0])),
        ("pixels", square(SOF2, 65535, 3, [0; 3])),
        ("pixels", square(SOF3, 65535, 1, [1, 0, 0])),
        ("pixels", costly::hierarchy(65535, 1, 2)),
        ("pixels", costly::jpeg_ls([u32::MAX; 2], 1, 1)),
        ("pixels", costly::bare([u32::MAX; 2], 1, 3, &[0xFF; 9])),
        ("pixels", costly::shared_tiles(1 << 20, 1 << 16, 1, Vec::new()).to_file()),
        ("memory", square(SOF2, 32768, 3, [0; 3])),
        ("memory", square(SOF2, 4096, 255, [0; 3])),
        ("memory", square(SOF3, 32768, 5, [1, 0, 0])),
        ("memory", costly::hierarchy(32768, 2, 2)),
        ("memory", costly::bare([1 << 30, 1], 255, 0, &[])),
        ("memory", costly::tiled(2, [32768; 2], 1, 1, &tile(5))),
        ("pixels", costly::tiled(2, [u32::MAX; 2], 1, 1, &tile(1))),
        ("tiles", costly::tiled(0, [32768; 2], 1, 1, &tile(1))),
        ("memory", costly::jpeg_ls([32768; 2], 5, 1)),
        ("scans", costly::refinements(16384, 1001, false)),
        ("scans", costly::refinements(16384, 1001, true)),
        ("frames", costly::hierarchy(8, 1, 1001)),
        (
            "metadata",
            stream(
                comments.into_iter().chain([frame(SOF0, 8, [8; 2], 1), scan(1, [0, 63, 0], &[])]),
            ),
        ),
        ("pages", build(&pages)),
    ];
    for (number, (limit, file)) in cases.into_iter().enumerate() {
        let is_tiled = file.windows(4).take(200).any(|bytes| bytes == [0xFF, 0xF1, 0, 15]);
        shell.write(&format!("{number}"), file);
        for threads in [1, 2] {
            shell.refuses(
                &format!("decode {number} - --threads {threads}"),
                &format!("--max-{limit}"),
            );
        }
        // The checker needs less memory, and visits only the tiles that are present.
        if limit != "memory" && limit != "metadata" && !is_tiled {
            shell.refuses(&format!("check {number}"), &format!("--max-{limit}"));
        }
    }
    shell.write("tiles", tiles.to_file());
    shell.refuses("check tiles --max-pixels none", "--max-tiles");
    shell.refuses("transform 0 a.jpg", "--max-pixels");
    shell.refuses("transform 7 a.jpg --rotate 90", "--max-memory");
    shell.refuses("encode <(echo P5 65535 65535 255) a.jpg", "--max-pixels");
    shell.refuses(
        "encode <(echo P6 32768 32768 255) a.jpg --progressive --sampling 444",
        "--max-memory",
    );
}

#[test]
fn memory_that_the_limits_allow_and_the_system_refuses_is_named() {
    let Some(shell) = Shell::new() else { return };
    for file in [
        costly::refinements(32768, 2, false),
        costly::hierarchy(32768, 1, 2),
        costly::jpeg_ls([32768; 2], 2, 1),
    ] {
        shell.write("file", file);
        shell.says(&format!("{CONFINED} panjpeg decode file - > /dev/null"), 1, "out of memory");
    }
}

#[test]
fn report_that_memory_cannot_hold_is_refused() {
    let Some(shell) = Shell::new() else { return };
    let comments = vec![Part::new(COM, &[]); 1_000_000];
    shell.write(
        "file",
        stream(comments.into_iter().chain([frame(0xC9, 8, [8; 2], 1), scan(1, [0, 63, 0], &[])])),
    );
    shell.says("ulimit -v 1000000; panjpeg info file --json", 1, "out of memory");
}

#[test]
fn region_of_a_vast_image_counts_as_itself() {
    let Some(shell) = Shell::new() else { return };
    shell.write("file", stream([frame(0xC9, 8, [65535; 2], 1), scan(1, [0, 63, 0], &[])]));
    shell.refuses("decode file -", "--max-pixels");
    assert_eq!(
        shell.ok(&format!("{CONFINED} panjpeg decode file - --region 60000,0,9,9")).len(),
        11 + 81
    );
}

#[test]
fn work_that_can_be_foreseen_is_refused_long_before_it_is_spent() {
    let Some(shell) = Shell::new() else { return };
    let words = ["rithmetic", "1000 Huffman", "Hierarchy", "one pixel wide", "Uncompressed"];
    let mut files = costly::files();
    files.retain(|(name, _)| words.iter().any(|word| name.contains(word)));
    assert_eq!(files.len(), 10);
    for (name, file) in files {
        shell.write(name, file);
        shell.refuses(&format!("decode '{name}' - --format pam"), "--max-work");
    }
    // Only the rows down to the end of a region count.
    let region = "--format pam --region 0,0,9,512";
    shell.ok(&format!("panjpeg decode 'Lossless arithmetic CMYK without data' - {region}"));
}

#[test]
fn no_format_gets_work_past_the_limit_for_a_few_bytes() {
    let Some(shell) = Shell::new() else { return };
    for (name, file) in costly::files() {
        shell.write(name, file);
        for threads in [1, 2] {
            shell.refuses(
                &format!("decode '{name}' - --format pam --max-work 32M --threads {threads}"),
                "--max-work",
            );
        }
        // The checker stops at the first error in the coded data, and so may stay within the limit.
        let outcome = shell.run(&format!("{CONFINED} panjpeg check '{name}' --max-work 32M"));
        assert!(matches!(outcome.status, Some(0 | 1)), "{name}: {}", outcome.stderr);
    }
}
