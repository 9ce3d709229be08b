//! The way from a scan's symbols to its bytes, for every process that has Huffman codes.

use super::{EncodeContext, Plan};
use crate::entropy::BitWriter;
use crate::entropy::huffman::{
    CodeWriter, Codes, TokenLog, TokenWriter, optimal_table, table_index,
};
use crate::error::{Cause, Result};
use crate::syntax::{Mode, Output, TableClass, marker};

/// Tokens written in one step, which bounds the output that waits for the caller.
const TOKENS_A_STEP: usize = 1 << 16;

/// Writes the header and the data of one Huffman-coded scan.
///
/// With fixed tables, the symbols of an 8-bit sequential scan become bits at once. All others go
/// through a log, which waits for the end of the scan if the tables depend on it.
#[derive(Debug, Default)]
pub struct HuffmanScan {
    log: TokenLog,
    bits: BitWriter,
    codes: Codes,
    scan: usize,
    restart_interval: u32,
    direct: bool,
    header_written: bool,
}

impl HuffmanScan {
    pub fn start(
        &mut self,
        scan: usize,
        restart_interval: u32,
        plan: &mut Plan,
        output: &mut Output,
    ) -> Result<()> {
        self.direct =
            !plan.optimize && plan.frame.mode == Mode::Sequential && plan.frame.sample_bytes() == 1;
        (self.scan, self.restart_interval, self.header_written) = (scan, restart_interval, false);
        self.bits.reset();
        if !self.direct {
            self.log.reset(&mut output.budget)?;
        }
        if plan.optimize { Ok(()) } else { self.write_header(plan, output) }
    }

    /// Whether symbols go to [`Self::code_writer`] rather than [`Self::token_writer`].
    #[must_use]
    pub fn is_direct(&self) -> bool {
        self.direct
    }

    #[inline(always)]
    pub fn code_writer(&mut self, output: &mut Output) -> Result<CodeWriter<'_>> {
        Ok(CodeWriter::new(self.bits.cursor(output)?, &self.codes))
    }

    #[inline(always)]
    pub fn token_writer(&mut self, output: &mut Output) -> Result<TokenWriter<'_>> {
        self.log.writer(&mut output.budget)
    }

    /// Ends a restart interval with the marker that has this number.
    pub fn restart(&mut self, number: u8, output: &mut Output) -> Result<()> {
        if self.direct {
            self.bits.finish(output)?;
            output.marker(marker::RST0 + number % 8)
        } else {
            self.token_writer(output).map(|mut writer| writer.put_restart(number))
        }
    }

    /// Writes the symbols so far, if their tables are known. No end-of-band run may be open.
    pub fn flush(&mut self, context: &mut EncodeContext) -> Result<()> {
        if self.header_written && !self.direct {
            self.log.write(
                context.level,
                &self.codes,
                usize::MAX,
                &mut self.bits,
                context.output,
            )?;
        }
        if self.bits.is_poisoned() { Err(Cause::MissingCode.into()) } else { Ok(()) }
    }

    /// After the last symbol, writes a part of what is left. Returns whether that ended the scan.
    pub fn finish_step(&mut self, context: &mut EncodeContext) -> Result<bool> {
        if !self.header_written {
            self.build_tables(context.plan)?;
            self.write_header(context.plan, context.output)?;
        }
        if !self.direct
            && !self.log.write(
                context.level,
                &self.codes,
                TOKENS_A_STEP,
                &mut self.bits,
                context.output,
            )?
        {
            return Ok(false);
        }
        self.flush(context)?;
        self.bits.finish(context.output)?;
        context.plan.write_scan_trailer(self.scan, context.output).map(|()| true)
    }

    fn build_tables(&self, plan: &mut Plan) -> Result<()> {
        // Tables F.1 and F.6, with one size more for differences (J.1.4).
        let sizes = usize::from(plan.frame.precision) + 4 + usize::from(plan.frame.differential);
        for (class, slot) in plan.entropy_tables(self.scan) {
            let counts = self.log.counts(table_index(class, slot));
            if class == TableClass::Dc
                && plan.frame.mode.is_dct()
                && counts[sizes..].iter().any(|&count| count > 0)
            {
                return Err(Cause::CoefficientRange.into());
            }
            plan.tables.huffman[class as usize][usize::from(slot)] = Some(optimal_table(&counts));
            plan.sent.huffman[class as usize][usize::from(slot)] = false;
        }
        Ok(())
    }

    fn write_header(&mut self, plan: &mut Plan, output: &mut Output) -> Result<()> {
        self.header_written = true;
        plan.write_scan_header(self.scan, self.restart_interval, output)?;
        for (class, slot) in plan.entropy_tables(self.scan) {
            if let Some(spec) = plan.tables.huffman(class, slot) {
                self.codes.load(class, slot, spec, self.direct, &mut output.budget)?;
            }
        }
        Ok(())
    }
}
