//! Reads the headers that a tile has, and supplies those that it lacks.

use super::TileSet;
use super::grid::Place;
use crate::error::Result;
use crate::io::Output;
use crate::syntax::{
    Entropy, Frame, Mark, Markers, Scan, ScanComponent, Search, TableClass, Tables, marker,
    read_count, write_count,
};

/// The tables and headers that precede a scan.
#[derive(Clone, Debug, Default)]
pub struct Headers {
    pub tables: Tables,
    /// Either side may be zero.
    pub frame: Option<Frame>,
    pub scan: Option<Scan>,
}

impl Headers {
    /// Parses segments up to a scan header or EOI, and returns the bytes consumed.
    pub fn read(&mut self, bytes: &[u8]) -> Result<usize> {
        let mut segments = Markers::new(bytes, Search::Stop);
        for Mark { code, payload, .. } in segments.by_ref() {
            match code {
                marker::DQT => self.tables.read_quant(payload, |_, _, _| {})?,
                marker::DHT => self.tables.read_huffman(payload, |_, _, _| {})?,
                marker::DAC => self.tables.read_conditioning(payload, |_, _, _| {})?,
                marker::DRI => self.tables.restart_interval = read_count(code, payload, false)?,
                marker::SOS => {
                    let scan = self.frame.as_ref().map(|frame| Scan::read(payload, frame));
                    self.scan = scan.transpose()?;
                    break;
                }
                marker::EOI => break,
                _ if marker::is_frame(code) => self.read_frame(code, payload)?,
                _ => {}
            }
        }
        Ok(bytes.len() - segments.rest().len())
    }

    /// Parses a frame header whose width may have been left to the container.
    fn read_frame(&mut self, code: u8, payload: &[u8]) -> Result<()> {
        let lacks_width = payload.get(3..5) == Some(&[0, 0]);
        let frame = self.frame.insert(Frame::read_sized(code, payload, [lacks_width.into(), 0])?);
        if lacks_width {
            frame.width = 0;
        }
        Ok(())
    }
}

impl TileSet {
    /// Turns a container's bytes for one tile into a complete, perhaps abbreviated, stream.
    ///
    /// For a headerless tile, the frame header caps each side at 65535.
    #[inline(never)]
    pub fn write_stream(
        &self,
        layer: usize,
        place: Place,
        bytes: &[u8],
        output: &mut Output,
    ) -> Result<()> {
        let Some(scan) = &self.implied_scan else { return output.write(bytes) };
        let mut frame = self.frame_of(layer, self.grid.coded(place));
        frame.width = frame.width.min(65535);
        frame.height = frame.height.min(65535);
        output.marker(marker::SOI)?;
        frame.write(frame.marker(), false, output)?;

        // A tile may start with any part of the headers. Only its tables and selectors count.
        let mut scan = self.scan_of(layer, scan);
        let mut segments = Markers::new(bytes, Search::Stop);
        for Mark { code, payload, .. } in segments.by_ref() {
            match code {
                marker::DQT | marker::DHT | marker::DAC => output.segment(code, &[payload])?,
                marker::SOS => {
                    scan = Scan::read(payload, &frame).unwrap_or(scan);
                    break;
                }
                _ => {}
            }
        }
        let intervals = intervals(segments.rest());
        if intervals.clone().nth(1).is_some_and(|second| !second.is_empty()) {
            write_count(marker::DRI, self.tables.restart_interval, output)?;
        }
        if frame.entropy == Entropy::Arithmetic {
            let slots = [TableClass::Dc, TableClass::Ac]
                .map(|class| [0, 1, 2, 3].map(|slot| (class, slot)));
            self.tables.write_conditioning(slots.as_flattened(), output)?;
        }
        scan.write(&frame, output)?;
        for (index, interval) in intervals.filter(|interval| !interval.is_empty()).enumerate() {
            if let Some(before) = index.checked_sub(1) {
                output.marker(marker::RST0 + before.to_le_bytes()[0] % 8)?;
            }
            output.write(interval)?;
        }
        output.marker(marker::EOI)
    }

    /// Returns the part of the image's `scan` that belongs to one layer.
    pub fn scan_of(&self, layer: usize, scan: &Scan) -> Scan {
        let component = scan.components.iter().find(|component| component.index == layer);
        match component.or(scan.components.last()).filter(|_| self.separate) {
            Some(&component) => {
                let components = std::iter::once(ScanComponent { index: 0, ..component }).collect();
                Scan { components, ..*scan }
            }
            None => scan.clone(),
        }
    }
}

/// Splits entropy-coded data into restart intervals, up to the first other marker.
fn intervals(data: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let mut rest = Some(data);
    std::iter::from_fn(move || {
        let data = rest.take()?;
        let is_marker = |&at: &usize| data.get(at + 1).is_none_or(|&next| next != 0);
        let end = memchr::memchr_iter(0xFF, data).find(is_marker).unwrap_or(data.len());
        let mut after = Markers::new(&data[end..], Search::Stop);
        if let Some(Mark { code: marker::RST0..=marker::RST7, .. }) = after.next() {
            rest = Some(after.rest());
        }
        Some(&data[..end])
    })
}
