//! Writes a pyramid of tiles from a row callback to a file, and reads a region of it.
//!
//! ```text
//! cargo bench --bench pyramid -- [WIDTH HEIGHT]
//! ```
//!
//! The image repeats a photograph, and is by default 100,000 x 70,000. The file is a temporary one.

use std::fs::{self, File};
use std::io::{BufReader, BufWriter, Seek, Write};
use std::time::Instant;

use panjpeg::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, PixelFormat, Region, Seekable, Shape,
};
use testkit::{Counted, Picture, corpus};

const TILE: u32 = 256;
const REGION: u32 = 512;

/// Returns the peak resident memory of the process, as Linux reports it.
fn peak_memory() -> String {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .map_or("unknown".into(), |size| size.trim().into())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sides: Vec<u32> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    let [width, height] = sides.try_into().unwrap_or([100_000, 70_000]);
    let photo =
        Picture::read_png(&corpus::folder("photos").ok_or("no photographs")?.join("kodim03.png"));
    let path = std::env::temp_dir().join(format!("panjpeg-pyramid-{}.spf", std::process::id()));
    let file = File::options().read(true).write(true).create_new(true).open(&path)?;
    fs::remove_file(path)?;

    let (mut encoder, mut options, mut passes) = (Encoder::new(), EncodeOptions::default(), 0);
    let mut limits = encoder.limits();
    limits.pixels = u64::MAX;
    options.tile = [TILE; 2];
    options.levels =
        (width.max(height).div_ceil(TILE).next_power_of_two().ilog2() + 1).try_into()?;
    encoder.set_limits(limits);
    let (start, mut sink) = (Instant::now(), Seekable(BufWriter::new(&file)));
    encoder.start(Shape::new(width, height, PixelFormat::Rgb), &options)?;
    encoder.write_from(&mut sink, &mut |y, row| {
        passes += u32::from(y == 0);
        let source = &photo.bytes[(y % photo.height) as usize * photo.stride()..][..photo.stride()];
        row.chunks_mut(source.len()).for_each(|part| part.copy_from_slice(&source[..part.len()]));
        Ok(())
    })?;
    sink.0.flush()?;
    drop(sink);
    let (bytes, levels) = (file.metadata()?.len(), options.levels);
    println!(
        "Wrote {width} x {height} in {levels} levels: {bytes} bytes, {passes} passes, {:.1?}",
        start.elapsed()
    );
    println!("Peak memory of the process: {}", peak_memory());

    // It starts within a tile, so that it touches nine.
    let [x, y] = [width, height].map(|side| (side - REGION) / 4 * 3 / TILE * TILE + 80);
    let (mut decoder, mut view) = (Decoder::new(), DecodeOptions::default());
    view.region = Some(Region { x, y, width: REGION, height: REGION });
    view.smooth_upsampling = false;
    let (start, mut source) = (Instant::now(), Seekable(BufReader::new(Counted(file, 0))));
    source.0.rewind()?;
    decoder.read_header(&mut source)?;
    let stride = decoder.start(&view)?.row_bytes();
    let mut pixels = vec![0; stride * REGION as usize];
    decoder.read_rows(&mut source, &mut pixels, stride, REGION as usize)?;
    let (time, read) = (start.elapsed(), source.0.get_ref().1 as u64);
    let percent = f64::from(u32::try_from(read * 1_000_000 / bytes)?) / 10_000.0;
    println!(
        "Read {REGION} x {REGION} at {x}, {y}: {read} bytes, which are {percent:.3}% of the file, {time:.1?}"
    );

    let excerpt = Picture::from_fn(REGION, REGION, 3, 8, |dx, dy, channel| {
        photo.sample((x + dx) % photo.width, (y + dy) % photo.height, channel)
    });
    let shape = Shape::new(REGION, REGION, PixelFormat::Rgb);
    let plain = panjpeg::encode(&excerpt.bytes, stride, shape, &EncodeOptions::default())?;
    view.region = None;
    testkit::assert_same(
        &pixels,
        &panjpeg::decode(&plain, &view)?.pixels,
        "the region as a plain image",
    );
    Ok(())
}
