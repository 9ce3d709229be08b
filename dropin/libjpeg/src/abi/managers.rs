//! The fields and managers that compressors and decompressors share.

use std::ffi::{c_char, c_int, c_long, c_uint, c_void};

use super::{Boolean, Object, Ptr, Rows, VirtualArray};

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

pub type Callback<P> = Option<unsafe extern "C-unwind" fn(Object<P>)>;
pub type BoolCallback<P> = Option<unsafe extern "C-unwind" fn(Object<P>) -> Boolean>;

/// `jpeg_error_mgr`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ErrorManager {
    pub error_exit: Callback<Common>,
    pub emit_message: Option<unsafe extern "C-unwind" fn(Object<Common>, c_int)>,
    pub output_message: Callback<Common>,
    pub format_message: Option<unsafe extern "C-unwind" fn(Object<Common>, *mut c_char)>,
    pub reset_error_mgr: Callback<Common>,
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
    pub progress_monitor: Callback<Common>,
    pub pass_counter: c_long,
    pub pass_limit: c_long,
    pub completed_passes: c_int,
    pub total_passes: c_int,
}

type Array = Ptr<VirtualArray>;
type Allocate = unsafe extern "C-unwind" fn(Object<Common>, c_int, usize) -> Ptr<u8>;
type AllocateRows = unsafe extern "C-unwind" fn(Object<Common>, c_int, c_uint, c_uint) -> Rows;
type Request =
    unsafe extern "C-unwind" fn(Object<Common>, c_int, Boolean, c_uint, c_uint, c_uint) -> Array;
type Access = unsafe extern "C-unwind" fn(Object<Common>, Array, c_uint, c_uint, Boolean) -> Rows;

/// `jpeg_memory_mgr`.
#[derive(Clone, Copy)]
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
