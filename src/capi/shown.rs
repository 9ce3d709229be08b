//! Results that a decoder handle keeps while the caller reads them.

use std::fmt::Write;

use crate::error::{Cause, Result};
use crate::limits::{Budget, Limits};
use crate::{SpiffEntry, SpiffItem};

/// The last SPIFF item or NITF directory that was requested.
#[derive(Default)]
pub struct LentItem {
    pub numbers: Vec<u32>,
    pub data: Vec<u8>,
}

impl Write for LentItem {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.add_data(text.as_bytes()).or(Err(std::fmt::Error))
    }
}

impl LentItem {
    fn add_data(&mut self, bytes: &[u8]) -> Result<()> {
        Budget::new(Limits::NONE).extend(&mut self.data, bytes)
    }

    pub fn add_numbers(&mut self, numbers: impl IntoIterator<Item = u32>) -> Result<()> {
        numbers.into_iter().try_for_each(|number| Budget::default().push(&mut self.numbers, number))
    }

    pub fn set(&mut self, item: SpiffItem) -> Result<()> {
        self.numbers.clear();
        self.data.clear();
        match item {
            SpiffItem::Transfer(code) => self.add_numbers([code.into()]),
            SpiffItem::Registration(data) | SpiffItem::Other(SpiffEntry { data, .. }) => {
                self.add_data(data)
            }
            SpiffItem::Orientation { quarter_turns, flip } => {
                self.add_numbers([quarter_turns.into(), flip.into()])
            }
            SpiffItem::Thumbnail(thumbnail) => {
                self.data = thumbnail.to_file()?;
                self.add_numbers([thumbnail.width.into(), thumbnail.height.into()])
            }
            SpiffItem::TimeStamp { date, time } => {
                [date, "T", time].iter().try_for_each(|part| self.add_data(part.as_bytes()))
            }
            SpiffItem::Protection { authenticity, copyright_id } => {
                self.add_numbers([authenticity.into(), copyright_id.into()])
            }
            SpiffItem::Contact { country, authority, id, .. } => {
                self.add_numbers([country.into(), authority.into(), id])
            }
            SpiffItem::TileIndex(offsets) => self.add_numbers(offsets.values()),
            SpiffItem::ScanIndex(index) => index.scans().try_for_each(|scan| {
                let listed = scan.restarts.get(0).map_or(0, |_| scan.restart_count);
                self.add_numbers([scan.start, scan.end, scan.restart_count, listed])?;
                self.add_numbers(scan.restarts.values())
            }),
            SpiffItem::SetReference(numbers) => self.add_numbers(numbers),
            _ => Ok(()),
        }?;
        if let Some(text) = item.text() {
            write!(self, "{text}").or(Err(Cause::OutOfMemory { bytes: text.bytes.len() }))?;
        }
        self.add_data(&[0])
    }
}
