//! Markers and marker segments (T.81 Annex B, T.84 Annex B). Each segment's reader and writer stand side by side.

pub mod annex_k;
mod expansion;
pub mod extensions;
mod fields;
mod frame;
mod input;
pub mod jpegls;
pub mod marker;
mod markers;
mod repair;
mod scan;
mod segments;
mod tables;

pub use expansion::Expansion;
pub use fields::Fields;
pub use frame::{Component, Entropy, Frame, Mode};
pub use input::{Input, Supply};
pub use markers::{Mark, Markers, ScanSpan, Search, is_within_frame, marks, scan_spans};
pub use scan::{MAX_MCU_UNITS, MAX_T81_MCU_UNITS, Scan, ScanComponent, ScanGrid};
pub use segments::{MarkerSearch, SegmentEvent, SegmentReader};
pub use tables::{
    CodeWalk, Conditioning, HuffmanSpec, QuantTable, TableClass, Tables, read_count, write_count,
};
