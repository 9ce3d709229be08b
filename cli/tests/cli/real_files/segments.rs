//! Tables, metadata and the framing of segments.

use testkit::stream::marker::{APP0, APP1, APP2, COM, DHT, DQT, EOI, SOF0, SOI, SOS};
use testkit::stream::{Part, Stream};

use super::Verdict::{Legal, Warning};
use super::picture;
use crate::shell::Shell;

/// Builds an Exif segment that rotates the image and ends with `tail`.
fn exif(tail: &[u8]) -> Part {
    let directory = b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    Part::new(APP1, &[directory, tail].concat())
}

#[test]
fn webcam_frame_without_huffman_tables_gets_those_of_annex_k() {
    let Some(shell) = Shell::new() else { return };
    shell.judge_change(&shell.cjpeg("-sample 2x1 rgb.ppm"), Warning("Motion JPEG"), |stream| {
        stream.first(APP0).payload = b"AVI1\0\0\0\0\0\0\0\0\0\0".to_vec();
        stream.remove(DHT);
    });
}

#[test]
fn empty_huffman_segment_leaves_the_tables_in_force() {
    let Some(shell) = Shell::new() else { return };
    for flags in ["-optimize", "-progressive"] {
        shell.judge_change(
            &shell.cjpeg(&format!("{flags} rgb.ppm")),
            Warning("holds none"),
            |stream| {
                let lead = |part: Part| {
                    (part.marker == SOS).then(|| Part::new(DHT, &[])).into_iter().chain([part])
                };
                stream.0 = stream.0.drain(..).flat_map(lead).collect();
            },
        );
    }
}

#[test]
fn symbols_that_no_difference_has_do_harm_only_where_they_occur() {
    let Some(shell) = Shell::new() else { return };
    // The longest codes go to sizes from 17 up, until the table has 256 symbols or no more room.
    let crowd = |stream: &mut Stream| {
        let table = &mut stream.first(DHT).payload;
        let used: u32 = (1..=16).map(|length| u32::from(table[length]) << (16 - length)).sum();
        let extra = (17..=255).take((0xFFFF - used) as usize);
        table[16] += u8::try_from(extra.len()).unwrap();
        assert!(extra.len() > 10);
        table.extend(extra);
    };
    shell.judge_change(&shell.cjpeg("gray.pgm"), Legal, crowd);
    let source = picture(40, 30, 1, 8);
    let lossless = Stream::parse(&shell.encoded(&source, "--lossless"));
    shell.judge(&lossless.with(crowd).bytes(), "", &source, Legal);
    let met = lossless.with(|stream| stream.first(DHT).payload[17..].fill(17));
    shell.judge(&met.bytes(), "", &source, super::Verdict::Damage(0));
}

#[test]
fn tables_may_come_just_before_the_scan_that_uses_them() {
    let Some(shell) = Shell::new() else { return };
    shell.write("script", "0; 1; 2;");
    // With optimal codes, cjpeg writes each Huffman table before its own scan.
    shell.judge_change(&shell.cjpeg("-optimize -scans script rgb.ppm"), Legal, |stream| {
        let [luma, chroma] = stream.remove(DQT).try_into().unwrap();
        let first = stream.position(SOS);
        stream.0.insert(first + 1, chroma);
        stream.insert(SOS, [luma]);
    });
}

#[test]
fn quant_values_of_16_bits_are_used_in_full_with_samples_of_8() {
    let Some(shell) = Shell::new() else { return };
    let mut coarse = shell.cjpeg("-quality 8 rgb.ppm");
    assert_eq!(coarse.first(DQT).payload.len(), 129);
    shell.judge_change(&coarse, Legal, |_| {});
    shell.judge_change(&coarse, Warning("16 bits"), |stream| stream.first(0xC1).marker = SOF0);
}

#[test]
fn quant_value_of_zero_is_used_as_it_stands() {
    let Some(shell) = Shell::new() else { return };
    let stream = shell.cjpeg("rgb.ppm").with(|stream| stream.first(DQT).payload[2] = 0);
    shell.judge_change(&stream, Warning("holds a zero"), |_| {});
}

#[test]
fn sequential_scan_is_whole_whatever_band_its_header_gives() {
    let Some(shell) = Shell::new() else { return };
    for band in [[0, 0, 0], [1, 63, 0], [0, 63, 0x11]] {
        shell.judge_change(&shell.cjpeg("rgb.ppm"), Warning("Se=63"), |stream| {
            stream.first(SOS).payload[7..].copy_from_slice(&band);
        });
    }
}

#[test]
fn comment_longer_than_its_length_is_passed_over() {
    let Some(shell) = Shell::new() else { return };
    for rest in [&b"the rest"[..], b"\0", b"\0\0\xFF\0", b"\xFF\x12 \xFF\xFB\x07"] {
        shell.judge_change(&shell.cjpeg("rgb.ppm"), Warning("stray bytes"), |stream| {
            stream.insert(DQT, [Part { data: rest.to_vec(), ..Part::new(COM, b"a comment") }]);
        });
    }
}

#[test]
fn table_longer_than_its_length_is_read_to_its_end() {
    let Some(shell) = Shell::new() else { return };
    for flags in ["-optimize", "-progressive"] {
        let clean = shell.cjpeg(&format!("{flags} rgb.ppm"));
        for (marker, kept) in [(DHT, 1), (DHT, 9), (DHT, 17), (DHT, 19), (DQT, 63)] {
            shell.judge_change(&clean, Warning("longer than its segment"), |stream| {
                let table = stream.all(marker).last().unwrap();
                table.data = table.payload.split_off(kept);
            });
        }
    }
    // A wrong code count is an error, since no marker follows where its table would end.
    shell.write(
        "a.jpg",
        shell.cjpeg("rgb.ppm").with(|stream| stream.first(DHT).payload[16] = 3).bytes(),
    );
    shell.says("panjpeg decode a.jpg -", 1, "the DHT segment's length of 31 does not fit");
}

#[test]
fn application_segment_that_starts_with_a_zero_is_kept() {
    let Some(shell) = Shell::new() else { return };
    let clean = shell.cjpeg("rgb.ppm");
    let mut file = clean.with(|stream| stream.insert(DQT, [exif(&shell.read("gray.jpg"))])).bytes();
    assert_eq!(file[20..22], [0xFF, APP1]);
    file[20] = 0;
    shell.judge(&file, "", &shell.djpeg(&clean), Warning("starts with 00"));
    assert!(shell.run("panjpeg info file").stdout.windows(11).any(|word| word == b"Orientation"));
}

#[test]
fn exif_after_the_scan_is_found_and_its_thumbnail_is_not_taken_for_markers() {
    let Some(shell) = Shell::new() else { return };
    let late = exif(&shell.read("gray.jpg"));
    shell.judge_change(&shell.cjpeg("rgb.ppm"), Legal, |stream| stream.insert(EOI, [late]));
    assert_eq!(shell.json("panjpeg info file --json")["orientation"], 6);
}

#[test]
fn flash_may_end_and_start_a_stream_among_its_headers() {
    let Some(shell) = Shell::new() else { return };
    let clean = shell.cjpeg("-restart 1 rgb.ppm");
    let seam = [EOI, SOI].map(|marker| Part::new(marker, &[]));
    for before in [SOI, APP0, SOF0, DHT, SOS] {
        shell.judge_change(&clean, Warning("Flash"), |stream| stream.insert(before, seam.clone()));
    }
    shell.judge_change(&clean, Legal, |stream| stream.insert(DQT, [exif(b"\xFF\xD9\xFF\xD8")]));
    assert_eq!(shell.json("panjpeg info file --json")["orientation"], 6);
}

#[test]
fn broken_profile_is_dropped() {
    let Some(shell) = Shell::new() else { return };
    let chunk = |rest: &[u8]| Part::new(APP2, &[b"ICC_PROFILE\0", rest].concat());
    shell.judge_change(&shell.cjpeg("rgb.ppm"), Warning("ICC"), |stream| {
        stream.insert(DQT, [chunk(b"\x01\x01one")]);
        stream.insert(SOS, [chunk(b"\x01\x01another")]);
    });
    shell.says("panjpeg decode file a.png; ! grep -q iCCP a.png", 0, "ICC");
    for rest in [&b""[..], b"\x01\x01"] {
        shell.judge_change(&shell.cjpeg("rgb.ppm"), Warning("ICC"), |stream| {
            stream.insert(DQT, [chunk(rest)]);
        });
        shell.says("panjpeg decode file a.png; ! grep -q iCCP a.png", 0, "ICC");
    }
}
