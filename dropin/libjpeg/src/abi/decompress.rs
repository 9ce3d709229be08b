//! `jpeg_decompress_struct` and its source manager.

use std::ffi::{c_int, c_long, c_uint};

use super::managers::{BoolCallback, Callback};
use super::{
    Boolean, Common, ComponentInfo, HuffmanTable, Object, Ptr, QuantTable, Rows, SavedMarker,
};

#[repr(C)]
pub struct Decompress {
    pub common: Common,
    pub src: Ptr<Source>,
    pub image_width: c_uint,
    pub image_height: c_uint,
    pub num_components: c_int,
    pub jpeg_color_space: c_int,
    pub out_color_space: c_int,
    pub scale_num: c_uint,
    pub scale_denom: c_uint,
    pub output_gamma: f64,
    pub buffered_image: Boolean,
    pub raw_data_out: Boolean,
    pub dct_method: c_int,
    pub do_fancy_upsampling: Boolean,
    pub do_block_smoothing: Boolean,
    pub quantize_colors: Boolean,
    pub dither_mode: c_int,
    pub two_pass_quantize: Boolean,
    pub desired_number_of_colors: c_int,
    pub enable_1pass_quant: Boolean,
    pub enable_external_quant: Boolean,
    pub enable_2pass_quant: Boolean,
    pub output_width: c_uint,
    pub output_height: c_uint,
    pub out_color_components: c_int,
    pub output_components: c_int,
    pub rec_outbuf_height: c_int,
    pub actual_number_of_colors: c_int,
    pub colormap: Rows,
    pub output_scanline: c_uint,
    pub input_scan_number: c_int,
    pub input_iMCU_row: c_uint,
    pub output_scan_number: c_int,
    pub output_iMCU_row: c_uint,
    pub coef_bits: Ptr<[c_int; 64]>,
    pub quant_tbl_ptrs: [Ptr<QuantTable>; 4],
    pub dc_huff_tbl_ptrs: [Ptr<HuffmanTable>; 4],
    pub ac_huff_tbl_ptrs: [Ptr<HuffmanTable>; 4],
    pub data_precision: c_int,
    pub comp_info: Ptr<ComponentInfo>,
    #[cfg(abi8)]
    pub is_baseline: Boolean,
    pub progressive_mode: Boolean,
    pub arith_code: Boolean,
    pub arith_dc_L: [u8; 16],
    pub arith_dc_U: [u8; 16],
    pub arith_ac_K: [u8; 16],
    pub restart_interval: c_uint,
    pub saw_JFIF_marker: Boolean,
    pub JFIF_major_version: u8,
    pub JFIF_minor_version: u8,
    pub density_unit: u8,
    pub X_density: u16,
    pub Y_density: u16,
    pub saw_Adobe_marker: Boolean,
    pub Adobe_transform: u8,
    pub CCIR601_sampling: Boolean,
    pub marker_list: Ptr<SavedMarker>,
    pub max_h_samp_factor: c_int,
    pub max_v_samp_factor: c_int,
    /// ABI 8 has a horizontal and a vertical size.
    pub min_DCT_scaled_size: [c_int; 1 + cfg!(abi8) as usize],
    pub total_iMCU_rows: c_uint,
    pub sample_range_limit: Ptr<u8>,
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
    pub unread_marker: c_int,
    /// The pointers to libjpeg's internal modules, from `master` on. They stay null.
    pub master: [Ptr<u8>; 11],
}

/// `jpeg_source_mgr`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Source {
    pub next_input_byte: Ptr<u8>,
    pub bytes_in_buffer: usize,
    pub init_source: Callback<Decompress>,
    pub fill_input_buffer: BoolCallback<Decompress>,
    pub skip_input_data: Option<unsafe extern "C-unwind" fn(Object<Decompress>, c_long)>,
    pub resync_to_restart:
        Option<unsafe extern "C-unwind" fn(Object<Decompress>, c_int) -> Boolean>,
    pub term_source: Callback<Decompress>,
}

/// `jpeg_marker_parser_method`.
pub type MarkerProcessor = BoolCallback<Decompress>;
