//! File names, pipes, exit statuses and limits.

use crate::shell::Shell;

#[test]
fn names_may_have_any_case_spaces_and_any_script() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("mkdir 'my 写真'; cp rgb.jpg $'my 写真/caf\\xe9 1.JPG'");
    shell.same(
        "panjpeg decode my*/caf*.JPG 'my 写真/снимок 1.PNG'; pngtopam my*/*.PNG",
        "djpeg rgb.jpg",
    );
    shell.same("panjpeg encode rgb.ppm -- '-a b.JpEg'; cat ./-a*", "cat rgb.jpg");
}

#[test]
fn input_is_known_by_its_content_and_output_by_its_extension() {
    let Some(shell) = Shell::new() else { return };
    shell.same("pnmtopng rgb.ppm > png.jpg; panjpeg encode png.jpg -", "cat rgb.jpg");
    shell.same("cp rgb.jpg jpeg.png; panjpeg decode jpeg.png -", "djpeg rgb.jpg");
    shell.same("panjpeg encode rgb.ppm bare --format jpeg; cat bare", "cat rgb.jpg");
    shell.says("panjpeg decode png.jpg a.png", 1, "looks like PNG");
    shell.says("panjpeg decode rgb.jpg a.gif", 2, ".png");
    shell.says("panjpeg decode rgb.jpg a", 2, "--format");
    shell.says("panjpeg encode rgb.ppm a.png", 2, ".jpg");
    shell.says(
        "touch empty.jpg; panjpeg decode empty.jpg a.png",
        1,
        "empty.jpg: not a JPEG stream: the input is empty",
    );
    shell.says("panjpeg info absent.jpg", 1, "absent.jpg: No such file");
    shell.says("panjpeg info .", 1, "Is a directory");
    shell.says("panjpeg decode rgb.jpg absent/a.png", 1, "absent/a.png: No such file");
    shell.ok("test ! -e a.png -a ! -e a.gif");
}

#[test]
fn wrong_usage_has_status_2_and_says_what_is_expected() {
    let Some(shell) = Shell::new() else { return };
    for (arguments, words) in [
        ("", "Usage"),
        ("decode rgb.jpg", "<OUT>"),
        ("decode rgb.jpg a.png --scale 1/3", "N/8"),
        ("decode rgb.jpg a.png --region 1,2,3", "width and height"),
        ("decode rgb.jpg - --planes", "several files"),
        ("decode rgb.jpg a.png --max-memory lots", "64M"),
        ("encode rgb.ppm a.jpg --quality 0", "1..=100"),
        ("encode rgb.ppm a.jpg --qualty 9", "--quality"),
        ("encode rgb.ppm a.jpg --sampling 421", "420"),
        ("encode rgb.ppm a.jpg --precision 10", "precision"),
        ("encode gray.pgm a.jpg --qslots 0,1", "more than the 1"),
    ] {
        shell.says(&format!("panjpeg {arguments}"), 2, words);
    }
}

#[test]
fn pipes_and_devices_are_written_in_place() {
    let Some(shell) = Shell::new() else { return };
    shell.same("cat rgb.ppm | panjpeg encode - - | panjpeg decode - -", "djpeg rgb.jpg");
    shell.same("panjpeg encode <(pnmtopng rgb.ppm) /dev/stdout", "cat rgb.jpg");
    shell.same(
        "mkfifo fifo; panjpeg decode rgb.jpg fifo & cat fifo; wait $!; test -p fifo",
        "djpeg rgb.jpg",
    );
}

#[test]
fn closed_pipe_ends_the_command_silently() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("pamenlarge 12 rgb.ppm > big.ppm; cjpeg -quality 100 big.ppm > big.jpg; mkfifo fifo");
    for command in [
        "decode big.jpg -",
        "decode big.jpg - --format png",
        "encode big.ppm - -q 100",
        "info big.jpg",
        "check big.jpg",
    ] {
        let outcome = shell.run(&format!("exec 3<> fifo 4> fifo 3<&-; panjpeg {command} >&4"));
        assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(1), ""), "{command}");
    }
    shell.ok(
        "head -c -2 rgb.jpg > a.jpg; exec 3<> fifo 4> fifo 3<&-; panjpeg decode a.jpg a.ppm 2>&4",
    );
}

#[test]
fn failure_leaves_an_existing_file_and_nothing_else() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("head -c 9000 rgb.ppm > cut.ppm; mkdir out; for name in a.jpg a.png a.ppm; do echo mine > out/$name; done");
    shell.says("panjpeg encode cut.ppm out/a.jpg", 1, "truncated");
    // A limit on the size of files fails a write as a full disk does.
    for command in [
        "encode rgb.ppm out/a.jpg",
        "decode rgb.jpg out/a.png",
        "decode rgb.jpg out/a.ppm",
        "decode rgb.jpg out/b --planes",
    ] {
        shell.says(&format!("trap '' XFSZ; ulimit -f 1; panjpeg {command}"), 1, "File too large");
    }
    assert_eq!(shell.text("ls -A out; cat out/*"), "a.jpg\na.png\na.ppm\nmine\nmine\nmine\n");
}

#[cfg(target_os = "linux")]
#[test]
fn full_disk_is_named() {
    let Some(shell) = Shell::new() else { return };
    for command in
        ["encode rgb.ppm -", "decode rgb.jpg -", "decode rgb.jpg - --format png", "info rgb.jpg"]
    {
        shell.says(&format!("panjpeg {command} > /dev/full"), 1, "standard output: No space left");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn killed_command_leaves_no_file() {
    let Some(shell) = Shell::new() else { return };
    // The rows exceed the pipe's buffer, so the command has opened its output once they are written.
    let rows = "exec 3> fifo; printf 'P5 1000 9000 255 ' >&3; head -c 2000000 /dev/zero >&3";
    let script =
        format!("mkdir out; mkfifo fifo; panjpeg encode fifo out/a.jpg & {rows}; kill -9 $!");
    assert_eq!(shell.run(&format!("{script}; wait $! || echo $?; ls -A out")).stdout, b"137\n");
}

#[test]
fn output_that_is_the_input_is_refused() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("cp rgb.jpg a.jpg; ln -s a.jpg link.png");
    shell.says("panjpeg encode a.jpg ./a.jpg", 2, "the output is the input");
    shell.says("panjpeg decode a.jpg link.png", 2, "the output is the input");
    shell.same("cat a.jpg", "cat rgb.jpg");
}

#[test]
fn replaced_file_keeps_its_permissions_and_its_links() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("umask 027; panjpeg encode rgb.ppm new.jpg; touch old.jpg; chmod 604 old.jpg; ln -s old.jpg link.jpg");
    shell.same("panjpeg encode rgb.ppm link.jpg; test -L link.jpg; cat old.jpg", "cat rgb.jpg");
    assert_eq!(shell.text("ls -l new.jpg old.jpg | cut -c 1-10"), "-rw-r-----\n-rw----r--\n");
}

#[test]
fn refusal_for_size_names_the_flag_that_lifts_it() {
    let Some(shell) = Shell::new() else { return };
    shell.ok("cjpeg -progressive rgb.ppm > a.jpg; echo Comment words > text; pnmtopng -interlace -text text rgb.ppm > a.png");
    for (command, flag, tight) in [
        ("decode a.jpg b.ppm", "--max-pixels", "6766"),
        ("decode a.jpg b.ppm", "--max-memory", "16K"),
        ("decode a.jpg b.ppm", "--max-scans", "9"),
        ("decode a.jpg b.ppm", "--max-metadata", "5"),
        ("encode a.png b.jpg", "--max-pixels", "6766"),
        ("encode a.png b.jpg", "--max-memory", "16K"),
        ("encode a.png b.jpg", "--max-metadata", "4"),
        ("encode rgb.ppm b.jpg --progressive", "--max-memory", "16K"),
        ("check a.jpg", "--max-pixels", "6766"),
        ("check a.jpg", "--max-memory", "1K"),
    ] {
        let outcome = shell.run(&format!("panjpeg {command} {flag} {tight}"));
        let is_named = outcome.stderr.contains("limit") && outcome.stderr.contains(flag);
        assert!(outcome.status == Some(1) && is_named, "{command} {flag}: {}", outcome.stderr);
        shell.ok(&format!("panjpeg {command} {flag} none"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn tall_image_streams_through_little_memory() {
    let Some(shell) = Shell::new() else { return };
    // The image has 48 MB, and each process may have 16.
    let source = "(printf 'P6 1000 16000 255 '; head -c 48000000 /dev/zero)";
    let chain = "panjpeg encode - - | panjpeg decode - - --format png | panjpeg encode - - | panjpeg decode - -";
    assert_eq!(
        shell.text(&format!("ulimit -d 16000; {source} | {chain} | wc -c")).trim(),
        "48000018"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn terminal_gets_progress_and_no_binary_data() {
    let Some(shell) = testkit::peers::program("script").and(Shell::new()) else { return };
    let slow = "(head -c 2000 rgb.ppm; sleep 0.8; tail -c +2001 rgb.ppm) | panjpeg encode - a.jpg";
    let screen = shell.text(&format!("TERM=xterm script -qec '{slow}' /dev/null"));
    assert!(screen.contains("encoding") && screen.contains('%'), "{screen}");
    let screen = shell.says("script -qec 'panjpeg decode rgb.jpg -' /dev/null", 2, "");
    assert!(String::from_utf8(screen).unwrap().contains("it is a terminal"));
}

#[test]
fn values_may_be_written_as_other_programs_take_them() {
    let Some(shell) = Shell::new() else { return };
    shell.same(
        "panjpeg transform rgb.jpg - --crop 64x32+16+16",
        "jpegtran -optimize -crop 64x32+16+16 rgb.jpg",
    );
    shell.same(
        "panjpeg transform rgb.jpg - --rotate -90 --edges trim",
        "jpegtran -optimize -rotate 270 -trim rgb.jpg",
    );
    shell.same("panjpeg decode rgb.jpg - --scale 0.375", "djpeg -scale 3/8 rgb.jpg");
    shell.same(
        "panjpeg encode rgb.ppm - --max-bytes 1.5K",
        "panjpeg encode rgb.ppm - --max-bytes 1536",
    );
    shell.says("panjpeg decode rgb.jpg - --scale 0.3", 2, "N/8");
}
