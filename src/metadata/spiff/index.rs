//! The scan index (T.84 F.2.3.2.15).

use super::IndirectReader;
use crate::error::Result;
use crate::metadata::Offsets;
use crate::syntax::{marker, marks};

/// The offsets of a file's scans. The default value is empty, and asks an encoder to write an index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ScanIndex<'a> {
    list: &'a [[u8; 16]],
    /// The file offset and the bytes of the indirect data, which holds the restart marker lists.
    indirect: (u64, &'a [u8]),
}

/// The file offsets of one scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexedScan<'a> {
    /// The offset of its SOS marker.
    pub start: u32,
    /// The offset of the first marker after its data.
    pub end: u32,
    /// How many restart markers it has.
    pub restart_count: u32,
    /// Their offsets, or none if the writer left them out.
    pub restarts: Offsets<'a>,
}

fn words(entry: &[u8; 16]) -> [u32; 4] {
    bytemuck::cast::<_, [[u8; 4]; 4]>(*entry).map(u32::from_be_bytes)
}

impl<'a> ScanIndex<'a> {
    pub(crate) fn read(list: &'a [u8], indirect: &'a IndirectReader) -> Result<Self> {
        for [.., offset, count] in list.as_chunks().0.iter().map(words).filter(|w| w[2] != 0) {
            indirect.exact(offset, 4 * u64::from(count))?;
        }
        Ok(Self { list: list.as_chunks().0, indirect: indirect.held() })
    }

    /// Returns the offsets of the restart marker lists that a scan list points to.
    pub(crate) fn targets(list: &[u8]) -> impl Iterator<Item = u32> {
        list.as_chunks().0.iter().map(|entry| words(entry)[2]).filter(|&offset| offset != 0)
    }

    /// Iterates over the scans in file order.
    #[must_use]
    pub fn scans(self) -> impl ExactSizeIterator<Item = IndexedScan<'a>> + Clone {
        self.list.iter().map(move |entry| {
            let [start, end, offset, restart_count] = words(entry);
            let (base, bytes) = self.indirect;
            let place = u64::from(offset).checked_sub(base).filter(|_| offset != 0);
            let list = place.and_then(|place| bytes.get(usize::try_from(place).ok()?..));
            let restarts = list.and_then(|list| list.as_chunks().0.get(..restart_count as usize));
            let restarts = Offsets(restarts.unwrap_or_default());
            IndexedScan { start, end, restart_count, restarts }
        })
    }
}

/// Returns the offset of the first scan that lacks its tables when reached through an index.
///
/// If any table follows the first scan, each later scan must come with those of every kind that it uses.
#[must_use]
pub fn scan_without_tables(stream: &[u8]) -> Option<usize> {
    const KINDS: [u8; 4] = [marker::DQT, marker::DRI, marker::DHT, marker::DAC];
    let (mut seen, mut seen_since_scan) = ([false; 4], [false; 4]);
    let (mut has_scans, mut has_late_tables, mut lacking) = (false, false, None);
    let mut is_progressive = false;
    for mark in marks(stream) {
        if let Some(kind) = KINDS.iter().position(|&code| code == mark.code) {
            seen[kind] = true;
            seen_since_scan[kind] = true;
            has_late_tables |= has_scans;
        } else if marker::is_frame(mark.code) {
            is_progressive = mark.code & 3 == 2;
        } else if mark.code == marker::SOS {
            let refines_dc = is_progressive && matches!(mark.payload, [.., 0, 0, 16..=255]);
            let mut used = 0..if refines_dc { 2 } else { 4 };
            if used.any(|kind| seen[kind] && !seen_since_scan[kind]) {
                lacking.get_or_insert(mark.offset);
            }
            has_scans = true;
            seen_since_scan = [false; 4];
        }
    }
    lacking.filter(|_| has_late_tables)
}
