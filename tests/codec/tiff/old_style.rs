//! Compression 6 in each form in which it is found.

use panjpeg::{EncodeOptions, Mode, Restart, Sampling};

use super::file::{Directory, LONG, SHORT};
use super::{test_image, warnings};
use crate::support::{decode_default, encode, encode_options, header_segments};

/// A stream, cut into its headers before the scan, its scan header, and its restart intervals.
struct Parts {
    stream: Vec<u8>,
    head: Vec<u8>,
    scan: Vec<u8>,
    intervals: Vec<Vec<u8>>,
}

fn parts(channels: u8, change: impl FnOnce(&mut EncodeOptions)) -> Parts {
    let mut coding = encode_options(|o| o.sampling = Sampling::new(2, 1).ok());
    change(&mut coding);
    let stream = encode(&test_image(48, 40, channels, 8), &coding);
    let mut segments = header_segments(&stream);
    let (scan, mut intervals) = (segments.pop().unwrap().1, Vec::new());
    let mut start = scan.end;
    for at in (scan.end..stream.len() - 1).filter(|&at| stream[at] == 0xFF && stream[at + 1] != 0) {
        intervals.push(stream[std::mem::replace(&mut start, at + 2)..at].to_vec());
    }
    segments.retain(|(marker, _)| *marker != 0xDD);
    let kept = segments.into_iter().flat_map(|(_, range)| stream[range].to_vec());
    Parts {
        head: [0xFF, 0xD8].into_iter().chain(kept).collect(),
        scan: stream[scan].to_vec(),
        intervals,
        stream,
    }
}

impl Parts {
    /// Returns the file offset of the values of each matching table, for a file that starts with the headers.
    fn tables(&self, marker: u8, class: u8) -> Vec<u64> {
        let segments =
            header_segments(&self.stream).into_iter().map(|(marker, range)| (marker, range.start));
        let found =
            segments.filter(|&(code, at)| code == marker && self.stream[at + 4] >> 4 == class);
        found.map(|(_, at)| 8 + at as u64 + 5).collect()
    }

    /// Builds a file whose data is `lead`, which belongs to no strip, followed by the strips.
    fn file(image: Directory, lead: &[u8], strips: &[Vec<u8>]) -> Vec<u8> {
        let lengths: Vec<u64> = strips.iter().map(|strip| strip.len() as u64).collect();
        let offset = |index| 8 + lead.len() as u64 + lengths[..index].iter().sum::<u64>();
        let offsets: Vec<u64> = (0..strips.len()).map(offset).collect();
        let mut image = image.holding([[lead, &strips.concat()].concat()]);
        image.fields.entry(273).or_insert((LONG, offsets));
        image.fields.entry(279).or_insert((LONG, lengths));
        image.to_file()
    }
}

/// Builds the same image in each form, with a description.
pub fn forms() -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    let (whole, cut) = (parts(3, |_| {}), parts(3, |o| o.restart = Restart::Rows(2)));
    let short = parts(3, |o| o.restart = Restart::Mcus(2));
    let plain = || Directory::new([48, 40], 3, 6, 6).with(530, SHORT, &[2, 1]);
    let pointing = || plain().with(513, LONG, &[8]);
    let strips = |image: Directory| image.with(278, LONG, &[16]);
    let in_fields = |image: Directory| {
        let [quant, dc, ac] =
            [(0xDB, 0), (0xC4, 0), (0xC4, 1)].map(|(marker, class)| whole.tables(marker, class));
        let each = |offsets: Vec<u64>| [offsets[0], offsets[1], offsets[1]];
        let image = image.with(512, SHORT, &[1]).with(519, LONG, &each(quant));
        image.with(520, LONG, &each(dc)).with(521, LONG, &each(ac))
    };
    let headers = [&whole.head[..], &whole.scan].concat();
    let led = |lead: &[u8]| {
        [vec![[lead, &cut.intervals[0]].concat()], cut.intervals[1..].to_vec()].concat()
    };
    let marked = |intervals: &[Vec<u8>]| -> Vec<Vec<u8>> {
        let numbered = intervals.iter().zip((0xD0..=0xD7).cycle());
        numbered.map(|(interval, number)| [interval, &[0xFF, number][..]].concat()).collect()
    };
    let numbered: Vec<_> = marked(&short.intervals).chunks(3).map(<[Vec<u8>]>::concat).collect();
    let arbitrary: Vec<_> =
        whole.stream.chunks(whole.stream.len() / 3 + 1).map(<[u8]>::to_vec).collect();
    let (stream, file) = (std::slice::from_ref(&whole.stream), Parts::file);
    vec![
        ("a stream that both fields point to", file(pointing(), &[], stream)),
        ("a stream in the strip alone", file(plain(), &[], stream)),
        ("a stream without strips", file(pointing().with(514, LONG, &[20]), &whole.stream, &[])),
        ("a pointer past the end", file(plain().with(513, LONG, &[1 << 30]), &[], stream)),
        ("a strip past the end", file(pointing().with(273, LONG, &[1 << 30]), &[], stream)),
        (
            "lengths that are too short",
            file(
                pointing().with(514, LONG, &[2]).with(279, LONG, &[9]),
                &headers,
                &whole.intervals,
            ),
        ),
        ("wrong subsampling", file(pointing().without(530), &headers, &whole.intervals)),
        (
            "headers apart from the strip",
            file(pointing(), &[&headers[..], b"junk"].concat(), &whole.intervals),
        ),
        (
            "strips that cut the stream anywhere",
            file(strips(pointing()).with(514, LONG, &[whole.stream.len() as u64]), &[], &arbitrary),
        ),
        ("implied restarts", file(strips(pointing()), &headers, &cut.intervals)),
        (
            "the scan header in the first strip",
            file(strips(pointing()), &whole.head, &led(&whole.scan)),
        ),
        ("all headers in the first strip", file(strips(plain()), &[], &led(&headers))),
        (
            "restart markers after the strips",
            file(strips(pointing()), &headers, &marked(&cut.intervals)),
        ),
        (
            "restart markers within the strips",
            file(strips(pointing()).with(515, SHORT, &[2]), &headers, &numbered),
        ),
        ("tables in fields", file(in_fields(plain()), &whole.head, &whole.intervals)),
        (
            "tables in fields, and strips",
            file(in_fields(strips(plain())).with(515, SHORT, &[1]), &whole.head, &cut.intervals),
        ),
    ]
    .into_iter()
}

#[test]
fn every_form_gives_the_pixels_of_the_stream_that_it_was_made_from() {
    let expected = decode_default(&parts(3, |_| {}).stream);
    for (name, file) in forms() {
        let found = super::seekable_outcome(&file);
        assert_eq!((found.error, found.warnings), (None, vec![]), "{name}");
        assert!(found.pixels == expected.bytes, "{name}");
    }
}

#[test]
fn lossless_process_and_planes_are_described_by_fields() {
    let plane = parts(1, |o| {
        o.mode = Mode::Lossless;
        o.predictor = 6;
    });
    let image = Directory::new([48, 40], 3, 2, 6)
        .with(512, SHORT, &[14])
        .with(517, SHORT, &[6; 3])
        .with(284, SHORT, &[2]);
    let strips = [&plane.intervals[..]; 3].concat();
    let file = Parts::file(image.with(520, LONG, &plane.tables(0xC4, 0)), &plane.head, &strips);
    let expected: Vec<u8> =
        test_image(48, 40, 1, 8).bytes.iter().flat_map(|&sample| [sample; 3]).collect();
    assert_eq!((decode_default(&file).bytes, warnings(&file).len()), (expected, 0));
}
