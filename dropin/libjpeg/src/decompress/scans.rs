//! Starts each scan, with the tables that the public fields hold at that time.

use panjpeg::internal::{Input, Padding, Retention, Scan, Supply, TableClass, sample_bytes};
use panjpeg::{Entropy, Mode};

use super::input::Next;
use crate::abi::{MAX_COMPONENTS, Number, Ptr};
use crate::geometry::{is_valid_scan, whole_frame_bytes};
use crate::memory::Pool;
use crate::message::prelude::*;
use crate::object::Decoding;

impl Decoding<'_> {
    /// Allocates the frame's buffers, and starts the first scan.
    pub(super) fn start_frame(&mut self, retention: Retention) -> Result {
        let frame = self.state.frame()?;
        if retention == Retention::Whole || self.state.core.state().has_several_scans() {
            self.memory.check_limit(whole_frame_bytes(frame))?;
        }
        self.memory.realize_arrays(sample_bytes(self.public.data_precision.byte()))?;
        if frame.mode == Mode::Progressive {
            // libjpeg allocates twice the rows needed. Match it, in case a program reads past the end.
            let unknown = &[[-1; 64]; 2 * MAX_COMPONENTS][..2 * frame.components.len()];
            self.public.coef_bits = self.memory.store(Pool::Image, unknown)?;
        }
        if (frame.mode, frame.entropy) == (Mode::Sequential, Entropy::Huffman) {
            // Motion JPEG omits the Huffman tables.
            self.public.tables().set_typical_huffman(false, self.memory)?;
        }
        self.start_scan(retention)
    }

    /// Saves the current quantization table of each component that first appears in this scan.
    fn latch_quant_tables(&mut self, scan: &Scan) -> Result {
        let tables = self.public.quant_tbl_ptrs;
        for component in &scan.components {
            let info = &mut self.public.components()?[component.index];
            if info.quant_table.is_null() {
                let table = tables.get(usize::from(info.quant_tbl_no.byte())).and_then(Ptr::get);
                let table = table.ok_or(JERR_NO_QUANT_TABLE.with([info.quant_tbl_no]))?;
                info.quant_table = self.memory.place(Pool::Image, *table)?;
            }
        }
        Ok(())
    }

    /// Rejects the scans that libjpeg rejects, checking in its order. The core alone is more lenient.
    fn check_scan(&mut self, scan: &Scan, mode: Mode, is_huffman: bool) -> Result {
        let is_valid = is_valid_scan(scan, mode, self.public.data_precision);
        let invalid =
            JERR_BAD_PROGRESSION.with([scan.start, scan.end, scan.high_bit, scan.low_bit]);
        require(is_valid || mode != Mode::Progressive, invalid)?;
        if !is_valid && mode == Mode::Sequential {
            self.warn(JWRN_NOT_SEQUENTIAL);
        }
        let uses = scan.uses_tables(mode);
        for component in scan.components.iter().filter(|_| is_huffman) {
            let dc = (uses.0, TableClass::Dc, component.dc_table);
            for (is_used, class, slot) in [dc, (uses.1, TableClass::Ac, component.ac_table)] {
                let is_defined = self.state.core.parser().tables().huffman(class, slot).is_some();
                require(is_defined || !is_used, JERR_NO_HUFF_TABLE.with([slot]))?;
            }
        }
        require(is_valid || mode.is_dct(), invalid)?;
        self.public.check_restart_interval(mode)
    }

    /// Starts the scan whose header was just read, with the tables in the public fields.
    pub(super) fn start_scan(&mut self, retention: Retention) -> Result {
        let (frame, scan) = (self.state.frame()?, self.state.core.state().scan().clone());
        let (mode, is_huffman) = (frame.mode, frame.entropy == Entropy::Huffman);
        self.public.describe_mcus(frame, &scan)?;
        if mode.is_dct() {
            self.latch_quant_tables(&scan)?;
        }
        self.public.tables().load_into(self.state.core.parser_mut().tables_mut());
        self.check_scan(&scan, mode, is_huffman)?;

        let (public, core) = (&mut *self.public, &mut self.state.core);
        let tables = core.parser_mut().tables_mut();
        tables.restart_interval = public.restart_interval;
        for (conditioning, selectors) in
            tables.conditioning.iter_mut().zip(self.state.image.selectors)
        {
            let [dc, ac] = selectors.map(usize::from);
            conditioning.dc_lower = public.arith_dc_L[dc];
            conditioning.dc_upper = public.arith_dc_U[dc];
            conditioning.ac_split = public.arith_ac_K[ac];
        }
        if self.state.image.is_widened {
            tables.quant.iter_mut().flatten().flatten().for_each(|q| *q = q.saturating_mul(16));
        }
        core.start_scan(retention)?;
        core.state_mut().set_padding(match (mode, is_huffman) {
            (_, false) => Padding::Interval,
            (Mode::Lossless, _) => Padding::Row,
            _ => Padding::Mcu,
        });
        // SAFETY: `coef_bits` is null or has a row for each component.
        let bits = unsafe { public.coef_bits.items_mut(core.state().coefficients().len()) };
        for (bits, coded) in bits.into_iter().flatten().zip(core.state().coefficients()) {
            *bits = coded.precisions.0.map(|bit| bit.map_or(-1, Into::into));
        }
        public.input_iMCU_row = 0;
        let image = &mut self.state.image;
        image.is_in_scan = true;
        image.is_after_ff = false;
        image.traced_restarts = 0;

        // Step without input, so that this call emits the core's warnings about the scan header.
        let mut nothing = Input { bytes: &[], supply: Supply::Available, offset: 0 };
        while matches!(self.step_core(&mut nothing)?, Next::Step) {}
        Ok(())
    }
}
