//! Header checks for streams that `CharLS` rejects, and that the core accepts or gives another error for.

use panjpeg::Sampling;
use panjpeg::internal::{Frame, Lse, Scan, Settings, marker};

use crate::error::{Code, Result, require};

/// The frame marker of T.870.
const SOF57: u8 = 0xF9;

/// Checks a marker other than the first SOI, with the bytes that follow it.
pub fn check_marker(code: u8, rest: &[u8], frame: Option<&Frame>, scans: u32) -> Result {
    match code {
        marker::SOI if scans > 0 => return Err(Code::NoEndOfImage),
        marker::SOI => return Err(Code::SecondStartOfImage),
        marker::EOI => return require(scans > 0, Code::EarlyEndOfImage),
        marker::RST0..=marker::RST7 => return Err(Code::UnexpectedRestart),
        marker::SOF55 => require(frame.is_none(), Code::SecondFrame)?,
        marker::SOS | marker::LSE | marker::DRI | marker::DNL => {}
        _ if marker::is_frame(code) || code == SOF57 => return Err(Code::NotJpegLs),
        _ => require(marker::is_metadata(code), Code::UnknownMarker)?,
    }
    let length = rest.first_chunk().map(|&length| u16::from_be_bytes(length));
    let payload = rest.get(2..length.ok_or(Code::SourceTooSmall)?.into());
    match (code, payload.ok_or(Code::SegmentSize)?) {
        (marker::SOS, [0 | 5.., ..]) if frame.is_some() => Err(Code::StreamComponents),
        (marker::LSE, [5..=13, ..]) => Err(Code::ExtendedPresetType),
        (marker::LSE, payload @ [4, ..]) => check_size(Lse::read(payload)?, frame),
        (Settings::TRANSFORM_MARKER, payload) => match Settings::read_transform(payload) {
            Some(4 | 5) => Err(Code::TransformNotSupported),
            number => require(number < Some(4), Code::InvalidData),
        },
        _ => Ok(()),
    }
}

fn check_size(segment: Lse, frame: Option<&Frame>) -> Result {
    let (Lse::Size { width, height }, Some(frame)) = (segment, frame) else { return Ok(()) };
    let agrees = |old, new| old == 0 || new == 0 || old == new;
    require(agrees(frame.height, height), Code::StreamHeight)?;
    require(agrees(frame.width, width), Code::StreamWidth)
}

pub fn check_frame(frame: &Frame) -> Result {
    for (index, component) in frame.components.iter().enumerate() {
        let is_new = frame.components[..index].iter().all(|earlier| earlier.id != component.id);
        require(is_new, Code::SameComponentId)?;
        require(component.sampling == Sampling::ONE, Code::NotSupported)?;
    }
    Ok(())
}

pub fn check_scan(frame: &Frame, scan: &Scan) -> Result {
    require(frame.width > 0, Code::StreamWidth)?;
    require(scan.components.iter().all(|c| c.mapping_table() == 0), Code::NotSupported)
}
