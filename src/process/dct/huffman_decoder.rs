//! The MCU loops of a Huffman-coded scan (T.81 F.2.2, G.2).
//!
//! The loops do not test for the end of the data: bits past it read as zeros. After each MCU,
//! [`Run::commit`] checks the bit position. An MCU that ran past the end while more data may arrive
//! is undone, and decoded again later. So the saved state always lies between two MCUs.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::ScanKind;
use super::mcu::{McuRow, Unit, clear_mcu};
use crate::dsp::masks;
use crate::dsp::simd::{Isa, SimdLevel, dispatch};
use crate::entropy::huffman::{AcSlot, AcTable, DcSlot, DcTable, SymbolTable, read_refinement};
use crate::entropy::{BitReader, CodeError, ScanBuffer};
use crate::error::Result;
use crate::features::Feature;
use crate::image::Block;
use crate::limits::{Budget, TryBox};
use crate::process::{Decoded, ScanStart};
use crate::syntax::extensions::ScaleCode;
use crate::syntax::{MAX_MCU_UNITS, TableClass};

/// The decoder state between two MCUs. `position` counts bits in the scan buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    pub position: usize,
    pub predictions: [i16; 4],
    pub eob_run: u32,
    /// The current quantizer scale (T.84 C.4), or zero before the first change.
    pub scale: ScaleCode,
}

/// Decodes the MCUs of one scan.
#[derive(Debug, Default)]
pub struct HuffmanDecoder {
    dc: [DcSlot; 4],
    ac: [AcSlot; 4],
    refinement: TryBox<SymbolTable>,
    simd: Option<SimdLevel>,
    kind: ScanKind,
    band: [u8; 2],
    low_bit: u32,
    /// All ones, or zero in a differential frame, which codes each DC as it is (J.2.3.1).
    prediction_mask: i16,
    pub state: State,
}

impl HuffmanDecoder {
    /// Binds the tables of a scan of `blocks` blocks.
    pub fn start(
        &mut self,
        start: ScanStart,
        kind: ScanKind,
        blocks: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        let scan = start.scan;
        self.simd = Some(start.simd);
        self.kind = kind;
        self.band = [scan.start, scan.end];
        self.low_bit = scan.low_bit.into();
        self.prediction_mask = -i16::from(!start.frame.differential);
        for component in &scan.components {
            let (dc, ac) = (usize::from(component.dc_table), usize::from(component.ac_table));
            if kind.starts_blocks() {
                let spec = start.huffman(TableClass::Dc, component.dc_table)?;
                self.dc[dc].bind(spec, budget)?;
            }
            if !matches!(kind, ScanKind::DcFirst | ScanKind::DcRefinement) {
                let spec = start.huffman(TableClass::Ac, component.ac_table)?;
                if kind == ScanKind::AcRefinement {
                    self.refinement.get_or_default()?.load(spec)?;
                } else {
                    // A progressive scan has one component, so one slot's memory serves them all.
                    let is_progressive = kind == ScanKind::AcFirst;
                    let slot = if is_progressive { 0 } else { ac };
                    self.ac[slot].bind(spec, is_progressive, blocks, budget)?;
                }
            }
        }
        Ok(())
    }

    pub fn decode(
        &mut self,
        buffer: &mut ScanBuffer,
        units: &[Unit],
        mut row: McuRow,
        scales: Option<McuRow<ScaleCode>>,
        columns: Range<usize>,
    ) -> Decoded {
        let mut state = State { position: buffer.position, ..self.state };
        let decoded = if let Some(mut scales) = scales.filter(|_| Feature::T84.is_built) {
            let mut run = Run { buffer, state, decoded: Decoded::default() };
            if self.kind == ScanKind::Sequential {
                self.sequential(&mut run, units, &mut row, Some(&mut scales), columns);
            } else {
                self.dc_first(&mut run, units, &mut row, Some(&mut scales), columns);
            }
            state = run.state;
            run.decoded
        } else {
            self.decode_from(buffer, &mut state, units, &mut row, columns)
        };
        buffer.position = state.position;
        self.state = state;
        decoded
    }

    /// Like [`Self::decode`] without scales, from the caller's state, so threads can share `self`.
    pub fn decode_from(
        &self,
        buffer: &ScanBuffer,
        state: &mut State,
        units: &[Unit],
        row: &mut McuRow,
        columns: Range<usize>,
    ) -> Decoded {
        // `check_progressive` has limited an AC scan to one component and a band within 1 to 63.
        debug_assert!(!self.kind.is_ac() || units.len() == 1);
        debug_assert!(!self.kind.is_ac() || self.band[0] > 0 && self.band[1] < 64);
        let simd = self.simd.unwrap_or(SimdLevel::Scalar);
        let mut run = Run { buffer, state: *state, decoded: Decoded::default() };
        match self.kind {
            ScanKind::Sequential => {
                dispatch!(simd, _ => self.sequential(&mut run, units, row, None, columns));
            }
            ScanKind::DcFirst => {
                dispatch!(simd, _ => self.dc_first(&mut run, units, row, None, columns));
            }
            ScanKind::DcRefinement => self.dc_refinement(&mut run, units, row, columns),
            ScanKind::AcFirst => {
                let table = self.ac[0].get();
                dispatch!(simd, _ => self.ac_first(&mut run, table, &mut row[0][columns]));
            }
            ScanKind::AcRefinement => {
                dispatch!(simd.for_entropy_coding(), isa => self.ac_refinement(isa, &mut run, &self.refinement, &mut row[0][columns]));
            }
        }
        *state = run.state;
        run.decoded
    }

    #[inline(always)]
    fn predict(&self, prediction: &mut i16, difference: i16) -> i16 {
        *prediction = (*prediction & self.prediction_mask).wrapping_add(difference);
        *prediction
    }

    #[inline(always)]
    fn sequential(
        &self,
        run: &mut Run,
        units: &[Unit],
        row: &mut McuRow,
        mut scales: Option<&mut McuRow<ScaleCode>>,
        columns: Range<usize>,
    ) {
        let with_tables = |unit: &Unit| {
            let (dc, ac) = (usize::from(unit.dc_table), usize::from(unit.ac_table));
            (*unit, self.dc[dc].get(), self.ac[ac].get())
        };
        let mut bound = ArrayVec::<_, MAX_MCU_UNITS>::new();
        bound.extend(units.iter().map(with_tables));
        let mut reader = BitReader::at(run.buffer, run.state.position);
        for column in columns {
            let (State { mut predictions, mut scale, .. }, mut flaw) = (run.state, CodeError::None);
            for (unit, dc, ac) in &bound {
                let (slot, index) = (unit.slot % 4, unit.index(column));
                let scales = scales.as_mut().map(|row| (&mut scale, &mut row[slot][index]));
                let difference = read_dc(dc, &mut reader, scales, &mut flaw);
                let block = &mut row[slot][index];
                *block = [0; 64];
                block[0] = self.predict(&mut predictions[slot], difference);
                ac.read(&mut reader, block, [1, 63], 0, &mut flaw);
            }
            let state = State { position: reader.position(), predictions, eob_run: 0, scale };
            match run.commit(state, flaw) {
                Next::Continue => {}
                Next::Stop => return,
                Next::Undo => return clear_mcu(row, units, column),
            }
        }
    }

    #[inline(always)]
    fn dc_first(
        &self,
        run: &mut Run,
        units: &[Unit],
        row: &mut McuRow,
        mut scales: Option<&mut McuRow<ScaleCode>>,
        columns: Range<usize>,
    ) {
        let mut reader = BitReader::at(run.buffer, run.state.position);
        for column in columns {
            let (State { mut predictions, mut scale, .. }, mut flaw) = (run.state, CodeError::None);
            for unit in units {
                let (slot, index) = (unit.slot % 4, unit.index(column));
                let scales = scales.as_mut().map(|row| (&mut scale, &mut row[slot][index]));
                let table = self.dc[usize::from(unit.dc_table)].get();
                let difference = read_dc(table, &mut reader, scales, &mut flaw);
                row[slot][index][0] =
                    self.predict(&mut predictions[slot], difference) << self.low_bit;
            }
            let state = State { position: reader.position(), predictions, eob_run: 0, scale };
            match run.commit(state, flaw) {
                Next::Continue => {}
                Next::Stop => return,
                Next::Undo => {
                    return units.iter().for_each(|unit| row[unit.slot][unit.index(column)][0] = 0);
                }
            }
        }
    }

    /// Reads one bit per block. Missing bits read as zeros, which change nothing, so it needs no undo.
    fn dc_refinement(
        &self,
        run: &mut Run,
        units: &[Unit],
        row: &mut McuRow,
        columns: Range<usize>,
    ) {
        let mut reader = BitReader::at(run.buffer, run.state.position);
        for column in columns {
            reader.refill();
            for unit in units {
                row[unit.slot % 4][unit.index(column)][0] |=
                    i16::from(reader.take(1) == 1) << self.low_bit;
            }
            let state = State { position: reader.position(), ..run.state };
            if run.commit(state, CodeError::None) != Next::Continue {
                return;
            }
        }
    }

    /// Decodes the first pass over a spectral band, skipping the blocks of each EOB run at once.
    #[inline(always)]
    fn ac_first(&self, run: &mut Run, table: &AcTable, mut blocks: &mut [Block]) {
        let mut reader = BitReader::at(run.buffer, run.state.position);
        let band = self.band.map(usize::from);
        loop {
            let empty = blocks.len().min(run.state.eob_run as usize);
            run.state.eob_run -= u32::try_from(empty).unwrap_or(0);
            run.decoded.mcus += empty;
            let Some((block, rest)) = blocks[empty..].split_first_mut() else { return };
            let mut flaw = CodeError::None;
            reader.refill();
            let eob_run = table.read(&mut reader, block, band, self.low_bit % 16, &mut flaw) - 1;
            match run.commit(State { position: reader.position(), eob_run, ..run.state }, flaw) {
                Next::Continue => blocks = rest,
                Next::Stop => return,
                Next::Undo => return block[band[0]..=band[1]].fill(0),
            }
        }
    }

    /// Adds one bit to a spectral band. Corrections are applied only once the block is accepted.
    #[inline(always)]
    fn ac_refinement<I: Isa>(
        &self,
        isa: Option<I>,
        run: &mut Run,
        table: &SymbolTable,
        blocks: &mut [Block],
    ) {
        let mut reader = BitReader::at(run.buffer, run.state.position);
        let (band, bit) = (masks::band(self.band[0], self.band[1]), 1 << self.low_bit);
        for block in blocks {
            let (mut eob_run, mut flaw) = (run.state.eob_run, CodeError::None);
            let (reader, pass) = (&mut reader, (band, bit));
            let refinement =
                read_refinement(isa, table, reader, block, pass, &mut eob_run, &mut flaw);
            let next =
                run.commit(State { position: reader.position(), eob_run, ..run.state }, flaw);
            if next == Next::Undo {
                return refinement.undo(block, band);
            }
            refinement.apply(isa, block, bit);
            if next == Next::Stop {
                return;
            }
        }
    }
}

/// Reads a DC difference. With `scales`, first updates the current scale and copies it to the block's.
#[inline(always)]
fn read_dc(
    table: &DcTable,
    reader: &mut BitReader,
    scales: Option<(&mut ScaleCode, &mut ScaleCode)>,
    flaw: &mut CodeError,
) -> i16 {
    if let Some((current, block_scale)) = scales {
        *current = table.read_scale_change(reader, flaw).unwrap_or(*current);
        *block_scale = *current;
    }
    table.read(reader, flaw)
}

/// The progress of one call: the completed MCUs, and the state after them.
struct Run<'a> {
    buffer: &'a ScanBuffer,
    state: State,
    decoded: Decoded,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Continue,
    Stop,
    Undo,
}

impl Run<'_> {
    /// Saves the state after an MCU, unless the MCU ran past the staged bytes and must be undone.
    #[inline(always)]
    fn commit(&mut self, state: State, flaw: CodeError) -> Next {
        let is_valid = state.position <= self.buffer.len() * 8 && flaw == CodeError::None;
        if !self.decoded.accept(self.buffer, state.position, flaw) {
            return Next::Undo;
        }
        self.state = state;
        if is_valid { Next::Continue } else { Next::Stop }
    }
}
