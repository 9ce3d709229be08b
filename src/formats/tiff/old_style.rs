//! Old-style JPEG (Compression 6, TIFF 6.0 section 22), which every writer interprets differently.
//!
//! The headers may be where `JPEGInterchangeFormat` points, at the start of the first strip, in
//! fields, or partly in each. They are gathered in that order. No length field is trusted.

use super::image::read_headers;
use super::{Image, Index};
use crate::error::Cause;
use crate::io::{Resumable, Span};
use crate::limits::TryBox;
use crate::metadata::ifd::Directory;
use crate::metadata::ifd::tag;
use crate::syntax::{Frame, HuffmanSpec, Mode, Scan, ScanComponent, TableClass, Tables, marker};
use crate::tiling::{Grid, Headers, TileSet};

/// The value of `JPEGProc` for the lossless process.
const LOSSLESS: u64 = 14;

/// The byte range of a run of marker segments.
#[derive(Clone, Copy)]
struct Found {
    offset: u64,
    end: u64,
    /// They start with SOI and end with a scan header.
    are_whole: bool,
}

fn gather(directory: &Directory, offset: u64, headers: &mut Headers) -> Resumable<Option<Found>> {
    if offset == 0 {
        return Ok(None);
    }
    let earlier_scan = headers.scan.take();
    let end = read_headers(directory.file, Span { offset, len: u64::MAX }, headers)?;
    let has_scan = headers.scan.is_some();
    headers.scan = headers.scan.take().or(earlier_scan);
    let Some(end) = end.filter(|&end| end > offset) else { return Ok(None) };
    let starts = directory.file.part(Span { offset, len: 2 })? == [0xFF, marker::SOI];
    Ok(Some(Found { offset, end, are_whole: starts && has_scan }))
}

/// Completes an image that has been filled in from the ordinary fields.
#[inline(never)]
pub fn read(image: &mut Image, directory: &Directory) -> Resumable<()> {
    let (file, mut headers) = (directory.file, TryBox::<Headers>::allocated()?);
    let interval = directory.number(tag::OLD_RESTART_INTERVAL)?.unwrap_or(0);
    headers.tables.restart_interval = u16::try_from(interval).unwrap_or(0).into();
    let pointed = gather(directory, directory.number(tag::OLD_STREAM)?.unwrap_or(0), &mut headers)?;
    let first = image.index.entry(file, 0)?.offset;
    let has_first = first != 0 && !file.part(Span { offset: first, len: 1 })?.is_empty();
    // A strip offset that points into the headers means the data after them.
    let within = pointed.filter(|found| (found.offset..found.end).contains(&first));
    let start = within.map_or(first, |found| found.end);
    let in_strip = match within {
        Some(found) if found.are_whole => None,
        _ => gather(directory, start, &mut headers)?,
    };

    if let Some(frame) = &headers.frame {
        image.tile_set.separate &= frame.components.len() == 1
            || headers.scan.as_ref().is_none_or(|scan| scan.components.len() == 1);
        image.adopt(directory, frame)?;
        let components = &mut image.tile_set.frame.components;
        if image.tile_set.separate && frame.components.len() == components.len() {
            components.clone_from(&frame.components);
        }
    } else {
        describe_frame(&mut image.tile_set.frame, directory, &headers)?;
    }
    let frame = &image.tile_set.frame;
    let coded = headers.frame.as_ref().map(|frame| [frame.width, frame.height]);
    let is_full_size = coded.is_some_and(|[x, y]| x >= frame.width && y >= frame.height);
    let stream = [in_strip, pointed].into_iter().flatten().find(|found| found.are_whole);
    let is_one_stream = match stream {
        Some(found) => !has_first || is_contiguous(image, directory, found)?,
        None => false,
    };
    if let Some(found) = stream.filter(|_| is_one_stream && is_full_size) {
        let several = |scan: &Scan| scan.components.len() < frame.components.len();
        image.several_scans =
            frame.mode == Mode::Progressive || headers.scan.as_ref().is_some_and(several);
        image.tile_set.grid = Grid::single(image.tile_set.grid.size);
        image.tile_set.separate = false;
        // A single scan of the right size is read without its headers, so that trailing bytes do not matter.
        let is_plain = !image.several_scans && coded == Some([frame.width, frame.height]);
        image.tile_set.implied_scan = headers.scan.clone().filter(|_| is_plain);
        image.index = Index::At(if is_plain { found.end } else { found.offset });
    } else if has_first || is_one_stream {
        if image.index.listed() == 1 && !image.tile_set.grid.padded || !has_first {
            image.tile_set.grid = Grid::single(image.tile_set.grid.size);
        }
        if image.tile_set.streams() == 1 {
            image.index = Index::At(stream.filter(|_| !has_first).map_or(start, |found| found.end));
        }
        image.tile_set.implied_scan = Some(describe_scan(frame, directory, &headers)?);
    } else {
        return Err(Cause::Outside("the old-style JPEG data of the TIFF image").into());
    }
    let scan =
        image.tile_set.implied_scan.as_ref().or(headers.scan.as_ref()).cloned().unwrap_or_default();
    image.tile_set.tables = headers.tables;
    add_tables(directory, &mut image.tile_set, &scan)
}

/// Returns whether the whole image follows these headers as one stream, although it lists strips.
fn is_contiguous(image: &Image, directory: &Directory, headers: Found) -> Resumable<bool> {
    let (tile_set, index) = (&image.tile_set, &image.index);
    let first = index.entry(directory.file, 0)?;
    let last = index.entry(directory.file, index.listed() - 1)?;
    let length = directory.number(tag::OLD_STREAM_LENGTH)?.unwrap_or(0);
    let is_within = last.offset >= headers.offset && last.offset - headers.offset < length;
    let is_aligned = tile_set.grid.is_aligned([1, tile_set.frame.mcu_height()]);
    Ok((headers.offset..=headers.end).contains(&first.offset)
        && (index.listed() == 1 || !is_aligned || is_within))
}

/// Returns a component's table slot: its index, capped at the last slot that the stream defines, if any.
fn slot(index: usize, in_stream: &[Option<impl Sized>; 4]) -> u8 {
    let last = in_stream.iter().rposition(Option::is_some).unwrap_or(3);
    u8::try_from(index.min(last)).unwrap_or(0)
}

fn describe_frame(frame: &mut Frame, directory: &Directory, headers: &Headers) -> Resumable<()> {
    if directory.number(tag::OLD_PROCESS)? == Some(LOSSLESS) {
        frame.mode = Mode::Lossless;
    } else if frame.mode.is_dct() {
        for (index, component) in frame.components.iter_mut().enumerate() {
            component.quant_table = slot(index, &headers.tables.quant);
        }
    }
    Ok(())
}

fn describe_scan(frame: &Frame, directory: &Directory, headers: &Headers) -> Resumable<Scan> {
    let count = frame.components.len();
    if let Some(scan) = headers.scan.as_ref().filter(|scan| scan.components.len() == count) {
        return Ok(scan.clone());
    }
    if count > 4 {
        return Err(Cause::Unsupported("old-style JPEG with more than four components").into());
    }
    let ([dc, ac], is_dct) = (&headers.tables.huffman, frame.mode.is_dct());
    let component = |index| ScanComponent {
        index,
        dc_table: slot(index, dc),
        ac_table: slot(index, ac) * u8::from(is_dct),
    };
    let mut scan =
        Scan { components: (0..count).map(component).collect(), end: 63, ..Scan::default() };
    if !is_dct {
        let small = |value: Option<u64>| u8::try_from(value?).ok().filter(|&value| value < 16);
        scan.start = small(directory.number(tag::OLD_PREDICTORS)?).unwrap_or(1);
        scan.end = 0;
        scan.low_bit = small(directory.number(tag::OLD_POINT_TRANSFORMS)?).unwrap_or(0);
    }
    Ok(scan)
}

/// Takes from the fields each table that the image uses and the headers lack.
fn add_tables(directory: &Directory, tile_set: &mut TileSet, scan: &Scan) -> Resumable<()> {
    let table = |tag, index: usize, len| -> Resumable<&[u8]> {
        let Some(field) = directory.field(tag) else { return Ok(&[]) };
        // Some writers give one offset for all components.
        let offset = field.number(directory.file, (field.count - 1).min(index as u64))?;
        let offset = offset.filter(|&offset| offset != 0);
        offset.map_or(Ok(&[]), |offset| directory.file.part(Span { offset, len }))
    };
    let TileSet { frame, tables: Tables { quant, huffman, .. }, .. } = tile_set;
    for &ScanComponent { index, dc_table, ac_table } in &scan.components {
        let slot = frame.components.get(index).map_or(0, |component| component.quant_table);
        if let Some(place @ None) = quant.get_mut(usize::from(slot)) {
            let values = table(tag::OLD_QUANT_TABLES, index, 64)?.first_chunk();
            *place = values.map(|values| values.map(u16::from));
        }
        for (class, slot, tag) in [
            (TableClass::Dc, dc_table, tag::OLD_DC_TABLES),
            (TableClass::Ac, ac_table, tag::OLD_AC_TABLES),
        ] {
            if let Some(place @ None) = huffman[class as usize].get_mut(usize::from(slot))
                && let Some((&counts, symbols)) = table(tag, index, 16 + 256)?.split_first_chunk()
            {
                let count = HuffmanSpec::new(counts, &[]).symbol_count();
                *place = Some(HuffmanSpec::new(counts, &symbols[..count.min(symbols.len())]));
            }
        }
    }
    Ok(())
}
