//! The SRF and SRS segments (T.84 B.4). Each gives its vertical values first.

use crate::error::{Cause, Parameter, Result};
use crate::image::Region;
use crate::io::Output;
use crate::syntax::{Fields, marker};

/// Parses an SRF segment: the column and the row at which the next frame lies.
pub fn read_frame_offset(payload: &[u8]) -> Result<[u32; 2]> {
    let mut fields = Fields::new(payload, "SRF", "T.84 B.4.2");
    let (y, x) = (fields.number(2)?, fields.number(2)?);
    fields.finish().map(|()| [x, y])
}

pub fn write_frame_offset([x, y]: [u32; 2], output: &mut Output) -> Result<()> {
    output.segment(marker::SRF, &[&word(y)?, &word(x)?])
}

/// Parses an SRS segment: the pixels that the next scan covers.
pub fn read_scan_region(payload: &[u8]) -> Result<Region> {
    let mut fields = Fields::new(payload, "SRS", "T.84 B.4.3");
    let (y, x) = (fields.number(2)?, fields.number(2)?);
    let (height, width) = (fields.number(2)?, fields.number(2)?);
    fields.finish()?;
    fields.within(Parameter::RegionHeight, height, 1..=65535)?;
    fields.within(Parameter::RegionWidth, width, 1..=65535)?;
    Ok(Region { x, y, width, height })
}

pub fn write_scan_region(region: Region, output: &mut Output) -> Result<()> {
    let Region { x, y, width, height } = region;
    output.segment(marker::SRS, &[&word(y)?, &word(x)?, &word(height)?, &word(width)?])
}

fn word(value: u32) -> Result<[u8; 2]> {
    let refusal = Cause::Argument("a refined region has at most 65535 samples a side");
    u16::try_from(value).map(u16::to_be_bytes).or(Err(refusal.into()))
}
