//! What the decoder does on several threads, when its caller has much input and wants many rows at once.
//!
//! These calls only get ahead. They report nothing, and whatever they leave, [`DecoderCore::step`] does.

mod intervals;
mod painting;
mod rows;
mod scans;

pub use painting::RowTaker;

use super::PixelWriter;
use crate::process::dct::parallel::{ScanCrew, SplitCrew};
use crate::process::jpegls::parallel::RunDecoder;
use crate::threads::Crew;

/// The workers, and what they have done for the present stream.
#[derive(Debug, Default)]
pub(super) struct Helpers {
    splitters: SplitCrew<painting::Brush>,
    painters: Crew<painting::Brush>,
    scans: ScanCrew,
    /// For JPEG-LS.
    intervals: Crew<(RunDecoder, PixelWriter)>,
    line_scans: Crew<RunDecoder>,
    /// The band before which no scan is split again, after an attempt that came short.
    next_attempt: usize,
    /// For each scan that is decoded already, the bytes of its data that are still to be passed. The next is last.
    decoded_scans: Vec<usize>,
}

impl Helpers {
    pub fn reset(&mut self) {
        self.next_attempt = 0;
        self.decoded_scans.clear();
    }
}
