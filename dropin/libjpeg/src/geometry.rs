//! The frame and the current scan, as the public fields of either kind of object describe them.

use std::ffi::c_int;

use panjpeg::Mode;
use panjpeg::internal::{Block, Frame, MAX_T81_MCU_UNITS, Scan, ZIGZAG};

use crate::abi::{Boolean, ComponentInfo, Compress, Decompress, MAX_COMPONENTS, Number};
use crate::message::prelude::*;
use crate::tables::PublicTables;

/// The zigzag order, with sixteen extra entries for runs that overshoot the block.
#[unsafe(export_name = "jpeg_natural_order")]
#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_possible_wrap,
    reason = "they are below 64"
)]
pub static NATURAL_ORDER: [c_int; 80] = {
    let (mut order, mut position) = ([63; 80], 0);
    while position < 64 {
        order[position] = ZIGZAG[position] as c_int;
        position += 1;
    }
    order
};

/// Implements methods on the fields that both public structs have, at different offsets.
macro_rules! impl_shared_fields {
    ($($public:ty),*) => {$(
        impl $public {
            pub fn components(&mut self) -> Result<&mut [ComponentInfo]> {
                let count = self.num_components;
                require(count.size() <= MAX_COMPONENTS, too_many_components(count))?;
                // SAFETY: `comp_info` has `num_components` entries.
                unsafe { self.comp_info.items_mut(count.size()) }.ok_or(self.common.wrong_state())
            }

            pub fn tables(&mut self) -> PublicTables<'_> {
                PublicTables {
                    quant: &mut self.quant_tbl_ptrs,
                    huffman: [&mut self.dc_huff_tbl_ptrs, &mut self.ac_huff_tbl_ptrs],
                    conditioning: [&mut self.arith_dc_L, &mut self.arith_dc_U, &mut self.arith_ac_K],
                }
            }

            pub fn reset_jfif(&mut self) {
                self.JFIF_major_version = 1;
                self.JFIF_minor_version = 1;
                self.density_unit = 0;
                self.X_density = 1;
                self.Y_density = 1;
            }

            /// Sets the fields that derive from the frame header, at full scale.
            pub fn describe_frame(&mut self, frame: &Frame) -> Result {
                let max = frame.max_sampling();
                self.max_h_samp_factor = max.horizontal().int();
                self.max_v_samp_factor = max.vertical().int();
                self.total_iMCU_rows = frame.mcu_rows().dimension();
                describe_components(frame, self.components()?);
                Ok(())
            }

            /// Sets the fields of a scan header.
            pub fn publish_scan(&mut self, scan: &Scan) {
                self.comps_in_scan = scan.components.len().int();
                for (place, component) in self.cur_comp_info.iter_mut().zip(&scan.components) {
                    let pointer = self.comp_info.raw().wrapping_add(component.index);
                    // SAFETY: a scan names components of the frame.
                    *place = unsafe { crate::abi::Ptr::new(pointer) };
                }
                self.Ss = scan.start.into();
                self.Se = scan.end.into();
                self.Ah = scan.high_bit.into();
                self.Al = scan.low_bit.into();
            }

            /// Sets the fields that describe a scan's MCUs.
            pub fn describe_mcus(&mut self, frame: &Frame, scan: &Scan) -> Result {
                require(scan.mcu_units(frame) <= MAX_T81_MCU_UNITS, JERR_BAD_MCU_SIZE)?;
                let grid = scan.grid(frame)?;
                self.MCUs_per_row = grid.columns.dimension();
                self.MCU_rows_in_scan = grid.rows.dimension();
                let mut units = 0;
                for (place, component) in (0..).zip(&scan.components) {
                    let info = self.components()?.get_mut(component.index).ok_or(JERR_BAD_MCU_SIZE)?;
                    let count = describe_mcu(frame, scan, component.index, info);
                    self.MCU_membership[units..][..count].fill(place);
                    units += count;
                }
                self.blocks_in_MCU = units.int();
                Ok(())
            }

            /// Checks that a lossless scan restarts only at the start of a row.
            pub fn check_restart_interval(&self, mode: Mode) -> Result {
                let (interval, row) = (self.restart_interval, self.MCUs_per_row);
                require(mode.is_dct() || interval.is_multiple_of(row), JERR_BAD_RESTART.with([interval, row]))
            }
        }
    )*};
}
impl_shared_fields!(Compress, Decompress);

pub fn too_many_components(count: impl Number) -> Message {
    JERR_COMPONENT_COUNT.with([count.int(), MAX_COMPONENTS.int()])
}

fn describe_components(frame: &Frame, components: &mut [ComponentInfo]) {
    for (index, info) in components.iter_mut().take(frame.components.len()).enumerate() {
        let (units, samples) = (frame.component_units(index), frame.component_size(index));
        info.width_in_blocks = units.0.dimension();
        info.height_in_blocks = units.1.dimension();
        info.downsampled_width = samples.0.dimension();
        info.downsampled_height = samples.1.dimension();
        info.DCT_scaled_size.fill(frame.unit_size().int());
        info.component_index = index.int();
        info.component_needed = Boolean::TRUE;
    }
}

/// Sets a component's MCU fields, and returns its data units per MCU.
fn describe_mcu(frame: &Frame, scan: &Scan, index: usize, info: &mut ComponentInfo) -> usize {
    let (shape, (columns, rows)) = (scan.mcu_shape(frame, index), frame.component_units(index));
    let (width, height) = (shape.horizontal(), shape.vertical());
    let in_last = |units: usize, each: usize| (units.saturating_sub(1) % each + 1).int();
    info.MCU_width = width.int();
    info.MCU_height = height.int();
    info.MCU_blocks = (width * height).int();
    info.MCU_sample_width = info.DCT_scaled_size[0].saturating_mul(width.int());
    info.last_col_width = in_last(columns, width);
    info.last_row_height = in_last(rows, frame.components[index].sampling.vertical());
    width * height
}

/// Returns whether the mode allows a scan's Ss, Se, Ah and Al.
pub fn is_valid_scan(scan: &Scan, mode: Mode, precision: c_int) -> bool {
    let Scan { start, end, high_bit, low_bit, .. } = *scan;
    match mode {
        Mode::Progressive => scan.check_progressive().is_ok(),
        Mode::Lossless => {
            matches!((start, end, high_bit), (1..=7, 0, 0)) && c_int::from(low_bit) < precision
        }
        _ => (start, end, high_bit, low_bit) == (0, 63, 0, 0),
    }
}

/// Returns the bytes that libjpeg counts against `max_memory_to_use` to buffer a whole frame.
pub fn whole_frame_bytes(frame: &Frame) -> usize {
    let unit = if frame.mode.is_dct() { size_of::<Block>() } else { frame.sample_bytes() };
    let units = frame.components.iter().map(|c| c.sampling.horizontal() * c.sampling.vertical());
    let row_bytes = frame.mcu_columns() * units.sum::<usize>() * unit;
    if frame.mcu_rows() > 1 { row_bytes.saturating_mul(frame.mcu_rows()) } else { 0 }
}

/// The C type of a call's samples.
#[derive(Clone, Copy)]
pub enum SampleType {
    Eight,
    Twelve,
    Sixteen,
}

impl SampleType {
    /// Checks that this is the type for the object's precision.
    pub fn check(self, precision: c_int, is_lossless: bool) -> Result {
        let range = match self {
            Self::Eight => 2..=8,
            Self::Twelve => 9..=12,
            Self::Sixteen => 13..=16,
        };
        let fits = if is_lossless { range.contains(&precision) } else { precision == *range.end() };
        require(fits, JERR_BAD_PRECISION.with([precision]))
    }
}
