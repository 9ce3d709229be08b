//! What both kinds of object begin with, and the tables of callbacks.

use std::ffi::{c_char, c_int, c_long, c_uint, c_void};

use super::{Boolean, Compress, Decompress, Object, Ptr, Rows, VirtualArray};

/// `jpeg_common_struct`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Common {
    pub err: Ptr<ErrorManager>,
    pub mem: Ptr<MemoryManager>,
    pub progress: Ptr<Progress>,
    pub client_data: *mut c_void,
    pub is_decompressor: Boolean,
    pub global_state: c_int,
}

type Action<P> = Option<unsafe extern "C-unwind" fn(Object<P>)>;
type Question<P> = Option<unsafe extern "C-unwind" fn(Object<P>) -> Boolean>;

/// `jpeg_marker_parser_method`.
pub type MarkerProcessor = Question<Decompress>;

/// `jpeg_error_mgr`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ErrorManager {
    pub error_exit: Action<Common>,
    pub emit_message: Option<unsafe extern "C-unwind" fn(Object<Common>, c_int)>,
    pub output_message: Action<Common>,
    pub format_message: Option<unsafe extern "C-unwind" fn(Object<Common>, *mut c_char)>,
    pub reset_error_mgr: Action<Common>,
    pub msg_code: c_int,
    /// Eight numbers, or a string of 80 bytes.
    pub msg_parm: [c_int; 20],
    pub trace_level: c_int,
    pub num_warnings: c_long,
    pub jpeg_message_table: Ptr<Ptr<c_char>>,
    pub last_jpeg_message: c_int,
    pub addon_message_table: Ptr<Ptr<c_char>>,
    pub first_addon_message: c_int,
    pub last_addon_message: c_int,
}

/// `jpeg_progress_mgr`.
#[repr(C)]
pub struct Progress {
    pub progress_monitor: Action<Common>,
    pub pass_counter: c_long,
    pub pass_limit: c_long,
    pub completed_passes: c_int,
    pub total_passes: c_int,
}

/// `jpeg_destination_mgr`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Destination {
    pub next_output_byte: Ptr<u8>,
    pub free_in_buffer: usize,
    pub init_destination: Action<Compress>,
    pub empty_output_buffer: Question<Compress>,
    pub term_destination: Action<Compress>,
}

/// `jpeg_source_mgr`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Source {
    pub next_input_byte: Ptr<u8>,
    pub bytes_in_buffer: usize,
    pub init_source: Action<Decompress>,
    pub fill_input_buffer: Question<Decompress>,
    pub skip_input_data: Option<unsafe extern "C-unwind" fn(Object<Decompress>, c_long)>,
    pub resync_to_restart:
        Option<unsafe extern "C-unwind" fn(Object<Decompress>, c_int) -> Boolean>,
    pub term_source: Action<Decompress>,
}

type Array = Ptr<VirtualArray>;
type Allocate = unsafe extern "C-unwind" fn(Object<Common>, c_int, usize) -> Ptr<u8>;
type AllocateRows = unsafe extern "C-unwind" fn(Object<Common>, c_int, c_uint, c_uint) -> Rows;
type Request =
    unsafe extern "C-unwind" fn(Object<Common>, c_int, Boolean, c_uint, c_uint, c_uint) -> Array;
type Access = unsafe extern "C-unwind" fn(Object<Common>, Array, c_uint, c_uint, Boolean) -> Rows;

/// `jpeg_memory_mgr`.
#[repr(C)]
pub struct MemoryManager {
    pub alloc_small: Allocate,
    pub alloc_large: Allocate,
    pub alloc_sarray: AllocateRows,
    pub alloc_barray: AllocateRows,
    pub request_virt_sarray: Request,
    pub request_virt_barray: Request,
    pub realize_virt_arrays: unsafe extern "C-unwind" fn(Object<Common>),
    pub access_virt_sarray: Access,
    pub access_virt_barray: Access,
    pub free_pool: unsafe extern "C-unwind" fn(Object<Common>, c_int),
    pub self_destruct: unsafe extern "C-unwind" fn(Object<Common>),
    pub max_memory_to_use: c_long,
    pub max_alloc_chunk: c_long,
}
