//! `jpeg_compress_struct` and its destination manager.

use std::ffi::{c_int, c_uint};

use super::managers::{BoolCallback, Callback};
use super::{Boolean, Common, ComponentInfo, HuffmanTable, Ptr, QuantTable, ScanInfo};

#[repr(C)]
pub struct Compress {
    pub common: Common,
    pub dest: Ptr<Destination>,
    pub image_width: c_uint,
    pub image_height: c_uint,
    pub input_components: c_int,
    pub in_color_space: c_int,
    pub input_gamma: f64,
    #[cfg(abi8)]
    pub scale_num: c_uint,
    #[cfg(abi8)]
    pub scale_denom: c_uint,
    #[cfg(abi8)]
    pub jpeg_width: c_uint,
    #[cfg(abi8)]
    pub jpeg_height: c_uint,
    pub data_precision: c_int,
    pub num_components: c_int,
    pub jpeg_color_space: c_int,
    pub comp_info: Ptr<ComponentInfo>,
    pub quant_tbl_ptrs: [Ptr<QuantTable>; 4],
    #[cfg(abi8)]
    pub q_scale_factor: [c_int; 4],
    pub dc_huff_tbl_ptrs: [Ptr<HuffmanTable>; 4],
    pub ac_huff_tbl_ptrs: [Ptr<HuffmanTable>; 4],
    pub arith_dc_L: [u8; 16],
    pub arith_dc_U: [u8; 16],
    pub arith_ac_K: [u8; 16],
    pub num_scans: c_int,
    pub scan_info: Ptr<ScanInfo>,
    pub raw_data_in: Boolean,
    pub arith_code: Boolean,
    pub optimize_coding: Boolean,
    pub CCIR601_sampling: Boolean,
    #[cfg(abi8)]
    pub do_fancy_downsampling: Boolean,
    pub smoothing_factor: c_int,
    pub dct_method: c_int,
    pub restart_interval: c_uint,
    pub restart_in_rows: c_int,
    pub write_JFIF_header: Boolean,
    pub JFIF_major_version: u8,
    pub JFIF_minor_version: u8,
    pub density_unit: u8,
    pub X_density: u16,
    pub Y_density: u16,
    pub write_Adobe_marker: Boolean,
    pub next_scanline: c_uint,
    pub progressive_mode: Boolean,
    pub max_h_samp_factor: c_int,
    pub max_v_samp_factor: c_int,
    #[cfg(abi8)]
    /// Horizontal and vertical.
    pub min_DCT_scaled_size: [c_int; 2],
    pub total_iMCU_rows: c_uint,
    pub comps_in_scan: c_int,
    pub cur_comp_info: [Ptr<ComponentInfo>; 4],
    pub MCUs_per_row: c_uint,
    pub MCU_rows_in_scan: c_uint,
    pub blocks_in_MCU: c_int,
    pub MCU_membership: [c_int; 10],
    pub Ss: c_int,
    pub Se: c_int,
    pub Ah: c_int,
    pub Al: c_int,
    #[cfg(abi8)]
    pub block_size: c_int,
    #[cfg(abi8)]
    pub natural_order: Ptr<c_int>,
    #[cfg(abi8)]
    pub lim_Se: c_int,
    /// The pointers to libjpeg's internal modules, from `master` on. They stay null.
    pub master: [Ptr<u8>; 9],
    pub script_space: Ptr<ScanInfo>,
    pub script_space_size: c_int,
}

/// `jpeg_destination_mgr`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Destination {
    pub next_output_byte: Ptr<u8>,
    pub free_in_buffer: usize,
    pub init_destination: Callback<Compress>,
    pub empty_output_buffer: BoolCallback<Compress>,
    pub term_destination: Callback<Compress>,
}
