//! The output side of an arithmetic-coded scan.

use super::{Area, Binding, statistics};
use crate::entropy::qm::{QmCursor, QmEncoder};
use crate::error::Result;
use crate::io::Output;
use crate::process::EncodeContext;
use crate::syntax::marker;

/// Writes the header and the data of one arithmetic-coded scan.
#[derive(Debug, Default)]
pub struct ArithmeticWriter {
    coder: QmEncoder,
    areas: Vec<Area>,
    scan: usize,
}

impl ArithmeticWriter {
    pub fn start(&mut self, scan: usize, context: &mut EncodeContext) -> Result<[Binding; 4]> {
        self.coder = QmEncoder::default();
        self.scan = scan;
        context.write_scan_header(scan)?;
        let EncodeContext { plan, output, .. } = context;
        let (mode, scan) = (plan.frame.mode, &plan.scans[scan]);
        statistics::bind(&mut self.areas, mode, scan, &plan.tables, &mut output.budget)
    }

    /// Lends the coder, which must be [closed](QmCursor::close), and the statistics.
    #[inline(always)]
    pub fn open<'a>(&'a mut self, output: &'a mut Output) -> (QmCursor<'a>, &'a mut [Area]) {
        (self.coder.cursor(output), &mut self.areas)
    }

    /// Ends a restart interval with marker RST`number`.
    pub fn restart(&mut self, number: u8, output: &mut Output) -> Result<()> {
        self.areas.fill(Area::default());
        self.coder.finish(output)?;
        output.marker(marker::RST0 + number % 8)
    }

    pub fn finish(&mut self, context: &mut EncodeContext) -> Result<()> {
        self.coder.finish(context.output)?;
        context.write_scan_trailer(self.scan)
    }
}
