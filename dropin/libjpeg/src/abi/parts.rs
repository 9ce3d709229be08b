//! The tables, components, scans and segments that an object points to.

use std::ffi::{c_int, c_uint};

use super::{Boolean, Ptr, Rows};

/// `JQUANT_TBL`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct QuantTable {
    pub quantval: [u16; 64],
    pub sent_table: Boolean,
}

/// `JHUFF_TBL`.
#[repr(C)]
pub struct HuffmanTable {
    pub bits: [u8; 17],
    pub huffval: [u8; 256],
    pub sent_table: Boolean,
}

/// `jpeg_component_info`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct ComponentInfo {
    pub component_id: c_int,
    pub component_index: c_int,
    pub h_samp_factor: c_int,
    pub v_samp_factor: c_int,
    pub quant_tbl_no: c_int,
    pub dc_tbl_no: c_int,
    pub ac_tbl_no: c_int,
    pub width_in_blocks: c_uint,
    pub height_in_blocks: c_uint,
    /// ABI 8 has a horizontal and a vertical size.
    pub DCT_scaled_size: [c_int; 1 + cfg!(abi8) as usize],
    pub downsampled_width: c_uint,
    pub downsampled_height: c_uint,
    pub component_needed: Boolean,
    pub MCU_width: c_int,
    pub MCU_height: c_int,
    pub MCU_blocks: c_int,
    pub MCU_sample_width: c_int,
    pub last_col_width: c_int,
    pub last_row_height: c_int,
    pub quant_table: Ptr<QuantTable>,
    pub dct_table: Ptr<u8>,
}

/// `jpeg_scan_info`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct ScanInfo {
    pub comps_in_scan: c_int,
    pub component_index: [c_int; 4],
    pub Ss: c_int,
    pub Se: c_int,
    pub Ah: c_int,
    pub Al: c_int,
}

/// `jpeg_marker_struct`.
#[repr(C)]
pub struct SavedMarker {
    pub next: Ptr<SavedMarker>,
    pub marker: u8,
    pub original_length: c_uint,
    pub data_length: c_uint,
    pub data: Ptr<u8>,
}

/// `jvirt_sarray_control` and `jvirt_barray_control`, which C sees only as pointers.
#[derive(Default)]
pub struct VirtualArray {
    /// Null until the array is realized.
    pub rows: Rows,
    pub holds_blocks: bool,
    pub is_zeroed: bool,
    /// In samples or in blocks.
    pub width: usize,
    pub height: usize,
    pub rows_at_once: usize,
    pub written_rows: usize,
}
