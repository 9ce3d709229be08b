//! Small files within the default size limits that cause as much decoding work as their format allows.

use crate::stream::marker::{DHT, DQT, DRI, EOI, LSE, SOF0, SOF2, SOF3, SOI, SOS};
use crate::stream::{Part, Stream, scan_data};
use crate::tiff::{Directory, LONG, SHORT};

const SOF7: u8 = 0xC7;
const SOF9: u8 = 0xC9;
const SOF10: u8 = 0xCA;
const SOF11: u8 = 0xCB;
const DHP: u8 = 0xDE;
const DTI: u8 = 0xF1;
const DTT: u8 = 0xF2;
const SRS: u8 = 0xF4;
const SOF55: u8 = 0xF7;

/// Builds a frame header with one quantization table and no subsampling.
#[must_use]
pub fn frame(marker: u8, precision: u8, [width, height]: [u16; 2], count: u8) -> Part {
    let list: Vec<u8> = (1..=count).flat_map(|label| [label, 0x11, 0]).collect();
    let size = [height, width].map(u16::to_be_bytes).concat();
    Part::new(marker, &[&[precision], &size[..], &[count], &list].concat())
}

/// Builds a scan of the first `count` components. `fields` are Ss, Se, and Ah with Al.
#[must_use]
pub fn scan(count: u8, fields: [u8; 3], data: &[u8]) -> Part {
    let list: Vec<u8> = (1..=count).flat_map(|label| [label, 0]).collect();
    Part { data: data.to_vec(), ..Part::new(SOS, &[&[count][..], &list, &fields].concat()) }
}

/// Builds a stream of `parts`. Its only DC code means a zero difference, and its only AC code a long EOB run.
pub fn stream(parts: impl IntoIterator<Item = Part>) -> Vec<u8> {
    let table = |class, symbol| Part::new(DHT, &[&[class, 1][..], &[0; 15], &[symbol]].concat());
    let tables = [
        Part::new(SOI, &[]),
        Part::new(DQT, &[&[0][..], &[1; 64]].concat()),
        table(0, 0),
        table(0x10, 0xE0),
    ];
    Stream(tables.into_iter().chain(parts).chain([Part::new(EOI, &[])]).collect()).bytes()
}

/// Builds a grey progressive stream whose later scans all refine the same bit and change nothing.
#[must_use]
pub fn refinements(side: u16, scans: usize, is_arithmetic: bool) -> Vec<u8> {
    let runs = usize::from(side / 8).pow(2).div_ceil(32767);
    let data = if is_arithmetic { Vec::new() } else { scan_data(&"011111111111111".repeat(runs)) };
    let first =
        [frame(if is_arithmetic { SOF10 } else { SOF2 }, 8, [side; 2], 1), scan(1, [0; 3], &[])];
    stream(first.into_iter().chain(vec![scan(1, [1, 63, 0x10], &data); scans - 1]))
}

/// Builds a lossless hierarchy of frames without entropy-coded data.
#[must_use]
pub fn hierarchy(side: u16, components: u8, frames: usize) -> Vec<u8> {
    let header = |marker| frame(marker, 8, [side; 2], components);
    let later = std::iter::repeat_n([header(SOF7), scan(1, [0; 3], &[])], frames - 1).flatten();
    stream([header(DHP), header(SOF3), scan(1, [1, 0, 0], &[])].into_iter().chain(later))
}

/// Builds a JPEG-LS stream without entropy-coded data.
#[must_use]
pub fn jpeg_ls([width, height]: [u32; 2], components: u8, scans: usize) -> Vec<u8> {
    let size = Part::new(LSE, &[&[4, 4][..], &height.to_be_bytes(), &width.to_be_bytes()].concat());
    let parts = [Part::new(SOI, &[]), frame(SOF55, 8, [0; 2], components), size];
    let scans = vec![scan(1, [0; 3], &[]); scans];
    Stream(parts.into_iter().chain(scans).chain([Part::new(EOI, &[])]).collect()).bytes()
}

/// Builds a SPIFF file of uncompressed, fax or JBIG data.
#[must_use]
pub fn bare([width, height]: [u32; 2], components: u8, compression: u8, data: &[u8]) -> Vec<u8> {
    let coding = if compression == 0 { [2, 8, 0, 0] } else { [0, 1, compression, 0] };
    let (start, one) = (b"\xFF\xD8\xFF\xE8\0\x20SPIFF\0\x01\0\0", 1_u32.to_be_bytes());
    let end = b"\xFF\xE8\0\x08\0\0\0\x01";
    let size = [height, width].map(u32::to_be_bytes).concat();
    [&start[..], &[components], &size, &coding, &one, &one, end, data].concat()
}

/// Builds a TIFF directory whose square tiles all point to `stream`, which may be empty.
#[must_use]
pub fn shared_tiles(side: u64, tile: u64, samples: u64, stream: Vec<u8>) -> Directory {
    let (count, length) = (crate::tiff::size((side / tile).pow(2)), stream.len() as u64);
    Directory::new([side; 2], samples, 1, 7)
        .with(322, LONG, &[tile])
        .with(323, LONG, &[tile])
        .with(324, SHORT, &vec![if length == 0 { 0 } else { 8 }; count])
        .with(325, SHORT, &vec![length; count])
        .holding([stream])
}

/// Builds a T.84 tiled stream of `count` identical tiles, each made of `parts` and placed at the top left.
#[must_use]
pub fn tiled(
    kind: u8,
    [width, height]: [u32; 2],
    count: usize,
    scale: u32,
    parts: &[Part],
) -> Vec<u8> {
    let size = [height, width].map(u32::to_be_bytes).concat();
    let image = Part::new(DTI, &[&[kind, 0, 1, 0, 1], &size[..]].concat());
    let place = Part::new(DTT, [scale, scale, 0, 0].map(u32::to_be_bytes).as_flattened());
    stream([image].into_iter().chain(vec![[&[place], parts].concat(); count].concat()))
}

/// Returns each file with its description. The work limit is the only default limit that any exceeds.
#[must_use]
pub fn files() -> Vec<(&'static str, Vec<u8>)> {
    let square = |marker, precision, count, fields, data: &[u8]| {
        stream([frame(marker, precision, [32768; 2], count), scan(count, fields, data)])
    };
    let restarts =
        [Part::new(DRI, &[0, 1]), frame(SOF9, 8, [32768; 2], 1), scan(1, [0, 63, 0], &[])];
    let jbig =
        [&b"\0\0\x01\0"[..], &32768_u32.to_be_bytes().repeat(3), b"\0\0\0\0\xFF\x02"].concat();
    let tile = |side| [frame(SOF0, 8, [side; 2], 1), scan(1, [0, 63, 0], &[0])];
    let mut broken = tile(16384);
    broken[0].payload[8] = 3;
    let region = |x: u16| {
        [
            Part::new(SRS, [0, x * 8 + 1, 8192, 128].map(u16::to_be_bytes).as_flattened()),
            scan(1, [0; 3], &[]),
        ]
    };
    let regions = [frame(SOF10, 8, [16384; 2], 1)].into_iter().chain((0..1000).flat_map(region));
    vec![
        ("Baseline CMYK without data", square(SOF0, 8, 4, [0, 63, 0], &[])),
        ("Arithmetic CMYK without data", square(SOF9, 8, 4, [0, 63, 0], &[])),
        ("Arithmetic, with every restart marker missing", stream(restarts)),
        ("1000 Huffman scans of long runs", refinements(16384, 1000, false)),
        ("1000 arithmetic scans without data", refinements(16384, 1000, true)),
        ("Lossless 16-bit CMYK without data", square(SOF3, 16, 4, [7, 0, 0], &[])),
        ("Lossless arithmetic CMYK without data", square(SOF11, 16, 4, [7, 0, 0], &[])),
        ("Hierarchy of 200 frames of 255 components", hierarchy(512, 255, 200)),
        ("JPEG-LS, one pixel wide", jpeg_ls([1, 1 << 30], 1, 1)),
        ("JPEG-LS, one component in 1000 scans", jpeg_ls([16384; 2], 2, 1000)),
        ("Uncompressed SPIFF of 255 components without data", bare([32768; 2], 255, 0, &[])),
        ("MMR, one pixel wide", bare([1, 1 << 30], 1, 3, &[0xFF; 99])),
        ("JBIG without data", bare([32768; 2], 1, 4, &jbig)),
        (
            "TIFF tiles that share 300 scans",
            shared_tiles(4096, 32, 1, refinements(32, 300, true)).to_file(),
        ),
        ("TIFF of 255 samples without tiles", shared_tiles(32768, 256, 255, Vec::new()).to_file()),
        ("T.84 progression of 1000 regions", stream(regions)),
        ("T.84 grid that lacks all tiles but one", tiled(0, [32768; 2], 1, 1, &tile(8))),
        ("T.84 collage of 1000 large tiles", tiled(2, [4096; 2], 1000, 1, &tile(4096))),
        ("T.84 collage of 1000 broken tiles", tiled(2, [4096; 2], 1000, 1, &broken)),
        ("T.84 collage, one pixel wide", tiled(2, [1, 1 << 21], 1000, 1 << 21, &tile(1))),
    ]
}
