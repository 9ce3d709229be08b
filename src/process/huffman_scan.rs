//! The output side of a Huffman-coded DCT scan: from symbols to bytes.

use arrayvec::ArrayVec;

use super::{EncodeContext, Plan};
use crate::dsp::simd::SimdLevel;
use crate::entropy::BitWriter;
use crate::entropy::huffman::{
    CodeWriter, Codes, TokenLog, TokenWriter, optimal_table, table_index,
};
use crate::error::{Cause, Result};
use crate::io::Output;
use crate::limits::Budget;
use crate::syntax::{HuffmanSpec, Mode, TableClass, marker};

/// Tokens written in one step, which bounds the output that waits for the caller.
const TOKENS_PER_STEP: usize = 1 << 16;

/// The tables that were built for a scan, each with its class and slot.
pub type ScanTables = ArrayVec<(TableClass, u8, HuffmanSpec), 8>;

/// Writes the header and the data of one Huffman-coded scan.
///
/// With fixed tables, the symbols of a sequential scan become bits at once. All other symbols are
/// logged as tokens, and written at the end of the scan.
#[derive(Debug, Default)]
pub struct HuffmanScan {
    log: TokenLog,
    bits: BitWriter,
    codes: Codes,
    scan: usize,
    /// Whether symbols go to [`Self::code_writer`] rather than [`Self::token_writer`].
    pub direct: bool,
    header_written: bool,
}

impl HuffmanScan {
    pub fn start(&mut self, scan: usize, plan: &Plan, budget: &mut Budget) -> Result<()> {
        self.direct = !plan.optimize && plan.frame.mode == Mode::Sequential;
        self.scan = scan;
        self.header_written = false;
        self.bits.reset();
        if !self.direct {
            self.log.reset(budget)?;
            self.codes.allocate(budget)?;
        }
        for (class, slot) in plan.entropy_tables(scan).into_iter().filter(|_| !plan.optimize) {
            if let Some(spec) = plan.tables.huffman(class, slot) {
                self.codes.load(class, slot, spec, self.direct, budget)?;
            }
        }
        Ok(())
    }

    pub fn write_header(&mut self, context: &mut EncodeContext) -> Result<()> {
        self.header_written = true;
        context.write_scan_header(self.scan)
    }

    #[inline(always)]
    pub fn code_writer(&mut self, output: &mut Output) -> Result<CodeWriter<'_>> {
        Ok(CodeWriter::new(self.bits.cursor(output)?, &self.codes))
    }

    #[inline(always)]
    pub fn token_writer(&mut self, output: &mut Output) -> Result<TokenWriter<'_>> {
        self.log.writer(&mut output.budget)
    }

    /// Ends a restart interval with marker RST`number`.
    pub fn restart(&mut self, number: u8, output: &mut Output) -> Result<()> {
        if self.direct {
            self.bits.finish(output)?;
            output.marker(marker::RST0 + number % 8)
        } else {
            self.token_writer(output).map(|mut writer| writer.put_restart(number))
        }
    }

    /// Moves the complete buffered bytes to `output`.
    pub fn flush(&mut self, output: &mut Output) -> Result<()> {
        self.bits.flush(output)
    }

    /// Checks that every symbol that was written had a code.
    pub fn check_codes(&self) -> Result<()> {
        if self.bits.is_poisoned() { Err(Cause::MissingCode.into()) } else { Ok(()) }
    }

    /// Writes part of the output that remains after the last symbol. Returns whether the scan is done.
    pub fn finish_step(&mut self, context: &mut EncodeContext) -> Result<bool> {
        if !self.header_written {
            let EncodeContext { plan, headers, output, .. } = context;
            self.build_tables(plan, &mut output.budget, |class, slot, spec| {
                headers.install(class, slot, spec);
            })?;
            self.write_header(context)?;
        }
        let EncodeContext { output, simd, .. } = context;
        let Self { log, codes, bits, .. } = self;
        if !self.direct && !log.write(*simd, codes, TOKENS_PER_STEP, bits, output)? {
            return Ok(false);
        }
        self.check_codes()?;
        self.bits.finish(output)?;
        context.write_scan_trailer(self.scan).map(|()| true)
    }

    /// After the last symbol, builds tables and writes all the data, but no header.
    pub fn finish_headerless(
        &mut self,
        plan: &Plan,
        simd: SimdLevel,
        output: &mut Output,
    ) -> Result<ScanTables> {
        debug_assert!(!self.direct, "optimal tables need the token log");
        let mut tables = ScanTables::new();
        self.build_tables(plan, &mut output.budget, |class, slot, spec| {
            tables.push((class, slot, *spec));
        })?;
        self.log.write(simd, &self.codes, usize::MAX, &mut self.bits, output)?;
        self.bits.finish(output).map(|()| tables)
    }

    #[inline(never)]
    fn build_tables(
        &mut self,
        plan: &Plan,
        budget: &mut Budget,
        mut install: impl FnMut(TableClass, u8, &HuffmanSpec),
    ) -> Result<()> {
        // Tables F.1 and F.6, with one size more for differences (J.1.4).
        let sizes = usize::from(plan.frame.precision) + 4 + usize::from(plan.frame.differential);
        for (class, slot) in plan.entropy_tables(self.scan) {
            let counts = self.log.counts(table_index(class, slot));
            if class == TableClass::Dc && counts[sizes..=16].iter().any(|&count| count > 0) {
                return Err(Cause::CoefficientRange.into());
            }
            let spec = optimal_table(&counts);
            self.codes.load(class, slot, &spec, false, budget)?;
            install(class, slot, &spec);
        }
        Ok(())
    }

    /// Discards the symbols so far and starts a fragment for [`Self::splice`].
    pub fn start_fragment(&mut self, output: &mut Output) -> Result<()> {
        output.consume(usize::MAX);
        self.bits.start_fragment();
        if self.direct { Ok(()) } else { self.log.reset(&mut output.budget) }
    }

    pub fn end_fragment(&mut self, output: &mut Output) -> Result<()> {
        self.bits.finish(output)
    }

    /// Appends the symbols of `fragment`, whose output is `bytes`.
    pub fn splice(&mut self, fragment: &Self, bytes: &[u8], output: &mut Output) -> Result<()> {
        debug_assert_eq!(self.direct, fragment.direct);
        if self.direct {
            self.bits.splice(&fragment.bits, bytes, output)
        } else {
            self.log.append(&fragment.log, &mut output.budget)
        }
    }
}
