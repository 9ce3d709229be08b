//! The start of each scan, with the tables that the public fields then hold.

use panjpeg::internal::{Input, Padding, Retention, Scan, Supply, TableClass, sample_bytes};
use panjpeg::{Entropy, Mode};

use super::Decoding;
use super::input::Next;
use crate::abi::{MAX_COMPONENTS, Ptr};
use crate::geometry::{is_possible, whole_frame_bytes};
use crate::memory::Pool;
use crate::message::{
    JERR_BAD_PROGRESSION, JERR_NO_HUFF_TABLE, JERR_NO_QUANT_TABLE, JWRN_NOT_SEQUENTIAL, Result,
    require,
};
use crate::number::Number;
use crate::tables::public_tables;

impl Decoding<'_> {
    /// Starts the first scan, and with it whatever holds the frame.
    pub(super) fn start_frame(&mut self, retention: Retention) -> Result {
        let frame = self.state.frame()?;
        if retention == Retention::Whole || self.state.core.state().has_several_scans() {
            self.memory.admit(whole_frame_bytes(frame))?;
        }
        self.memory.realize_arrays(sample_bytes(self.public.data_precision.byte()))?;
        if frame.mode == Mode::Progressive {
            // A second set follows the first in libjpeg, so a program that reads too far stays within it.
            let unknown = &[[-1; 64]; 2 * MAX_COMPONENTS][..2 * frame.components.len()];
            self.public.coef_bits = self.memory.store(Pool::Image, unknown)?;
        }
        if (frame.mode, frame.entropy) == (Mode::Sequential, Entropy::Huffman) {
            // Motion JPEG leaves these out.
            public_tables!(self.public).set_typical_huffman(false, self.memory)?;
        }
        self.start_scan(retention)
    }

    /// Keeps, for each component that is new in this scan, the quantization table that is in force.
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

    /// Refuses what libjpeg refuses, in its order. The core would put up with more.
    fn check_scan(&mut self, scan: &Scan, mode: Mode, is_huffman: bool) -> Result {
        let is_possible = is_possible(scan, mode, self.public.data_precision);
        let impossible =
            JERR_BAD_PROGRESSION.with([scan.start, scan.end, scan.high_bit, scan.low_bit]);
        require(is_possible || mode != Mode::Progressive, impossible)?;
        if !is_possible && mode == Mode::Sequential {
            self.warn(JWRN_NOT_SEQUENTIAL);
        }
        let uses = scan.uses_tables(mode);
        for component in scan.components.iter().filter(|_| is_huffman) {
            let dc = (uses.0, TableClass::Dc, component.dc_table);
            for (is_used, class, slot) in [dc, (uses.1, TableClass::Ac, component.ac_table)] {
                let is_there = self.state.core.parser().tables().huffman(class, slot).is_some();
                require(is_there || !is_used, JERR_NO_HUFF_TABLE.with([slot]))?;
            }
        }
        require(is_possible || mode.is_dct(), impossible)?;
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
        public_tables!(self.public).load_into(self.state.core.parser_mut().tables_mut());
        self.check_scan(&scan, mode, is_huffman)?;

        let (public, core) = (&mut *self.public, &mut self.state.core);
        core.parser_mut().tables_mut().restart_interval = public.restart_interval;
        for (own, selectors) in
            core.parser_mut().tables_mut().conditioning.iter_mut().zip(self.state.picture.selectors)
        {
            let [dc, ac] = selectors.map(usize::from);
            own.dc_lower = public.arith_dc_L[dc];
            own.dc_upper = public.arith_dc_U[dc];
            own.ac_split = public.arith_ac_K[ac];
        }
        for step in core
            .parser_mut()
            .tables_mut()
            .quant
            .iter_mut()
            .flatten()
            .flatten()
            .filter(|_| self.state.picture.is_widened)
        {
            *step = step.saturating_mul(16);
        }
        core.start_scan(retention)?;
        core.state_mut().set_padding(match (mode, is_huffman) {
            (_, false) => Padding::Interval,
            (Mode::Lossless, _) => Padding::Row,
            _ => Padding::Mcu,
        });
        // SAFETY: if it is there, it has a row for each component.
        let bits = unsafe { public.coef_bits.items_mut(core.state().coefficients().len()) };
        for (bits, coded) in bits.into_iter().flatten().zip(core.state().coefficients()) {
            *bits = coded.precisions.0.map(|bit| bit.map_or(-1, Into::into));
        }
        public.input_iMCU_row = 0;
        let picture = &mut self.state.picture;
        picture.is_in_scan = true;
        picture.is_after_ff = false;
        picture.traced_restarts = 0;

        // The warnings about the header belong to this call.
        let mut nothing = Input { bytes: &[], supply: Supply::Flowing, offset: 0 };
        while matches!(self.step_core(&mut nothing)?, Next::Step) {}
        Ok(())
    }
}
