//! Holds marker segments to `CharLS`'s rules, where those differ from the core's.
//!
//! The core decodes some streams that `CharLS` refuses. Those are decoded here too, but if one fails later,
//! the caller gets the code at which `CharLS` would have stopped.

use panjpeg::Sampling;
use panjpeg::internal::{Frame, Scan, Settings, marker};

use crate::error::{Code, Result, require};

/// The frame marker of T.870.
const SOF57: u8 = 0xF9;

/// The ID of the LSE segment that gives the frame's size (T.87 C.2.4.1.4).
const OVERSIZE: u8 = 4;

/// What the core is to read in place of a segment.
#[derive(Clone, Copy, Debug)]
pub enum Replacement {
    /// The segment itself.
    Same,
    /// Nothing: the segment is now part of [`Rules::size`].
    Nothing,
    /// This scan header, from its length field on, and padded with zeros.
    Scan([u8; 14]),
}

/// What the segments so far mean to `CharLS`.
#[derive(Debug, Default)]
pub struct Rules {
    /// The width and height that segments have given, or zeros.
    pub size: (u32, u32),
    /// The number of components in the scans so far.
    scanned: usize,
    /// The interleave mode of the first scan.
    interleave: Option<u8>,
    /// The first fault that `CharLS` refuses and the core passes over.
    pub tolerated: Option<Code>,
}

/// Returns the payload of the segment whose length field starts `rest`.
pub fn payload(rest: &[u8]) -> Result<&[u8]> {
    let length = rest.first_chunk().map(|&length| u16::from_be_bytes(length));
    rest.get(2..length.ok_or(Code::SourceTooSmall)?.into()).ok_or(Code::SegmentSize)
}

fn big_endian(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u32::from(byte))
}

impl Rules {
    pub fn tolerate(&mut self, is_fault: bool, code: Code) {
        self.tolerated = self.tolerated.or(is_fault.then_some(code));
    }

    /// Whether every component has had its scan header.
    pub fn has_all_scans(&self, frame: Option<&Frame>) -> bool {
        frame.is_some_and(|frame| self.scanned >= frame.components.len())
    }

    /// Checks a marker other than the first SOI, with the bytes that follow it.
    pub fn check(&mut self, code: u8, rest: &[u8], frame: Option<&Frame>) -> Result<Replacement> {
        self.tolerate(code != marker::EOI && self.has_all_scans(frame), Code::NoEndOfImage);
        self.tolerate(code == marker::DNL, Code::UnknownMarker);
        match code {
            marker::SOI => return Err(Code::SecondStartOfImage),
            marker::EOI if self.scanned == 0 => return Err(Code::EarlyEndOfImage),
            marker::EOI => return Ok(Replacement::Same),
            marker::RST0..=marker::RST7 => return Err(Code::UnexpectedRestart),
            marker::SOF55 => require(frame.is_none(), Code::SecondFrame)?,
            marker::SOS | marker::LSE | marker::DRI | marker::DNL => {}
            _ if marker::is_frame(code) || code == SOF57 => return Err(Code::NotJpegLs),
            _ => require(marker::is_metadata(code), Code::UnknownMarker)?,
        }
        match (code, payload(rest)?, frame) {
            (marker::SOS, payload, Some(frame)) => return self.read_scan(payload, frame),
            (marker::SOF55, payload, _) => {
                require(payload.len() >= 6, Code::SegmentSize)?;
                require((2..=16).contains(&payload[0]), Code::StreamBits)?;
                self.read_size(&payload[1..5])?;
            }
            (marker::LSE, &[OVERSIZE, bytes, ref sides @ ..], _) => {
                require((2..=4).contains(&bytes), Code::StreamPresets)?;
                require(sides.len() == 2 * usize::from(bytes), Code::SegmentSize)?;
                if let Some(frame) = frame.filter(|_| self.scanned > 0) {
                    self.size = (frame.width, frame.height);
                }
                return self.read_size(sides).map(|()| Replacement::Nothing);
            }
            (marker::LSE, [2 | 3, ..], _) => self.tolerate(true, Code::NotSupported),
            (marker::LSE, [5..=13, ..], _) => return Err(Code::ExtendedPresetType),
            (Settings::TRANSFORM_MARKER, payload, _) => match Settings::read_transform(payload) {
                Some(4 | 5) => return Err(Code::TransformNotSupported),
                number => require(number < Some(4), Code::InvalidData)?,
            },
            _ => {}
        }
        Ok(Replacement::Same)
    }

    /// Reads a height and a width of equal lengths. A zero leaves that side to another segment.
    fn read_size(&mut self, sides: &[u8]) -> Result {
        let (height, width) = sides.split_at(sides.len() / 2);
        self.size.1 = self.merge(self.size.1, big_endian(height), Code::StreamHeight)?;
        self.size.0 = self.merge(self.size.0, big_endian(width), Code::StreamWidth)?;
        Ok(())
    }

    fn merge(&mut self, known: u32, given: u32, code: Code) -> Result<u32> {
        let is_repeated = known != 0 && given != 0;
        self.tolerate(is_repeated, code);
        require(!is_repeated || known == given, code).map(|()| known.max(given))
    }

    /// Rewrites a scan header as `CharLS` reads it: whatever their IDs, its components are the frame's next.
    fn read_scan(&mut self, payload: &[u8], frame: &Frame) -> Result<Replacement> {
        let (&count, fields) = payload.split_first().ok_or(Code::SegmentSize)?;
        let (count, total) = (usize::from(count), frame.components.len());
        require((1..=total.min(4)).contains(&count), Code::StreamComponents)?;
        self.tolerate(count != 1 && count != total, Code::NotSupported);
        let Some((selectors, &[near, interleave, shift])) = fields.split_at_checked(2 * count)
        else {
            return Err(Code::SegmentSize);
        };
        let has_table = selectors.chunks(2).any(|selector| selector[1] != 0);
        require(!has_table, Code::NotSupported)?;
        self.tolerate(total == 1 && interleave != 0, Code::StreamInterleave);
        let is_mixed = *self.interleave.get_or_insert(interleave) != interleave;
        self.tolerate(is_mixed && interleave <= 2 || shift & 15 != 0, Code::NotSupported);

        let has_no_height = self.scanned == 0 && self.size.0 != 0 && self.size.1 == 0;
        self.tolerate(has_no_height, Code::NotSupported);

        // Without interleaving, a scan has one component, however many it names.
        let count = if interleave == 0 { 1 } else { count };
        let next = frame.components.get(self.scanned..self.scanned + count);
        let (mut header, end) = ([0; 14], 3 + 2 * count);
        header[1] = (end + 3).to_le_bytes()[0];
        header[2] = count.to_le_bytes()[0];
        for (index, component) in next.ok_or(Code::StreamComponents)?.iter().enumerate() {
            header[3 + 2 * index] = component.id;
        }
        header[end..end + 3].copy_from_slice(&[near, interleave, shift]);
        self.scanned += count;
        Ok(Replacement::Scan(header))
    }
}

pub fn check_frame(frame: &Frame) -> Result {
    for (index, component) in frame.components.iter().enumerate() {
        let is_new = frame.components[..index].iter().all(|earlier| earlier.id != component.id);
        require(is_new, Code::SameComponentId)?;
        require(component.sampling == Sampling::ONE, Code::NotSupported)?;
    }
    Ok(())
}

/// Whether the scan headers in `rest`, which follows that of `first`, name the frame's components in order.
pub fn has_scans_in_order(rest: &[u8], frame: &Frame, first: &Scan) -> bool {
    let mut ids =
        frame.components.iter().skip(first.components.len()).map(|component| component.id);
    (0..rest.len()).filter(|&at| rest[at..].starts_with(&[0xFF, marker::SOS])).all(|at| {
        let Ok([count, fields @ ..]) = payload(&rest[at + 2..]) else { return false };
        let is_interleaved = fields.len() >= 2 && fields[fields.len() - 2] != 0;
        let mut named = fields.iter().step_by(2).take((*count).into());
        (*count == 1 || is_interleaved) && named.all(|&id| ids.next() == Some(id))
    })
}

/// Whether a marker other than a restart marker ends the coded data in `rest`.
pub fn has_closing_marker(rest: &[u8]) -> bool {
    rest.windows(2)
        .any(|pair| matches!(pair, [0xFF, 0x80..marker::RST0 | marker::SOI..=marker::COM]))
}
