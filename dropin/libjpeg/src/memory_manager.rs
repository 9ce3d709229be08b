//! The methods of `jpeg_memory_mgr`.

use std::ffi::{c_int, c_long, c_uint};

use panjpeg::internal::{Block, sample_bytes};

use crate::abi::{
    Boolean, Common, Compress, Decompress, MemoryManager, Number, Object, Ptr, Rows, VirtualArray,
};
use crate::memory::{MAX_CHUNK, Pool};
use crate::message::prelude::*;

pub fn new() -> MemoryManager {
    let limit = std::env::var("JPEGMEM").ok().and_then(|text| parse_limit(&text));
    MemoryManager {
        alloc_small: allocate::<7>,
        alloc_large: allocate::<8>,
        alloc_sarray: allocate_rows::<false>,
        alloc_barray: allocate_rows::<true>,
        request_virt_sarray: request::<false>,
        request_virt_barray: request::<true>,
        realize_virt_arrays: realize,
        access_virt_sarray: access,
        access_virt_barray: access,
        free_pool,
        self_destruct,
        max_memory_to_use: limit.unwrap_or(0),
        max_alloc_chunk: MAX_CHUNK.long(),
    }
}

impl Object<Common> {
    /// Returns the bytes per sample for the object's `data_precision`.
    fn sample_bytes(self) -> Result<usize> {
        let precision = if self.fields().is_decompressor.get() {
            // SAFETY: `is_decompressor` gives the object's type.
            unsafe { self.cast::<Decompress>() }.apply(|work| work.public.data_precision)
        } else {
            // SAFETY: likewise.
            unsafe { self.cast::<Compress>() }.apply(|work| work.public.data_precision)
        };
        Ok(sample_bytes(precision?.byte()))
    }
}

/// Implements `alloc_small` and `alloc_large`. `CASE` identifies the method in the error message.
unsafe extern "C-unwind" fn allocate<const CASE: c_int>(
    object: Object<Common>,
    pool: c_int,
    bytes: usize,
) -> Ptr<u8> {
    object.export(|object| {
        require(bytes <= MAX_CHUNK, JERR_OUT_OF_MEMORY.with([CASE]))?;
        object.with(|work| work.memory.allocate(Pool::numbered(pool)?, bytes))
    })
}

unsafe extern "C-unwind" fn allocate_rows<const BLOCKS: bool>(
    object: Object<Common>,
    pool: c_int,
    width: c_uint,
    height: c_uint,
) -> Rows {
    object.export(|object| {
        let item = if BLOCKS { size_of::<Block>() } else { object.sample_bytes()? };
        let row_bytes = width.size().saturating_mul(item);
        object
            .with(|work| work.memory.allocate_rows(Pool::numbered(pool)?, row_bytes, height.size()))
    })
}

unsafe extern "C-unwind" fn request<const BLOCKS: bool>(
    object: Object<Common>,
    pool: c_int,
    is_zeroed: Boolean,
    width: c_uint,
    height: c_uint,
    rows_at_once: c_uint,
) -> Ptr<VirtualArray> {
    object.export_work(|work| {
        require(pool == Pool::Image as c_int, JERR_BAD_POOL_ID.with([pool]))?;
        work.memory.request_array(VirtualArray {
            holds_blocks: BLOCKS,
            is_zeroed: is_zeroed.get(),
            width: width.size(),
            height: height.size(),
            rows_at_once: rows_at_once.size(),
            ..VirtualArray::default()
        })
    })
}

unsafe extern "C-unwind" fn realize(object: Object<Common>) {
    object.export(|object| {
        let sample_bytes = object.sample_bytes()?;
        object.with(|work| work.memory.realize_arrays(sample_bytes))
    });
}

unsafe extern "C-unwind" fn access(
    object: Object<Common>,
    array: Ptr<VirtualArray>,
    start: c_uint,
    count: c_uint,
    writes: Boolean,
) -> Rows {
    object.export(|_| {
        let mut array = array;
        let array = array.get_mut().ok_or(JERR_BAD_VIRTUAL_ACCESS)?;
        array.access(start.size(), count.size(), writes.get())
    })
}

unsafe extern "C-unwind" fn free_pool(object: Object<Common>, pool: c_int) {
    object.export_work(|work| Pool::numbered(pool).map(|pool| work.free_pool(pool)));
}

unsafe extern "C-unwind" fn self_destruct(object: Object<Common>) {
    object.destroy();
}

/// Parses `JPEGMEM`: thousands of bytes, or millions with the suffix M.
fn parse_limit(text: &str) -> Option<c_long> {
    let text = text.trim_start();
    let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let factor = if unit.starts_with(['m', 'M']) { 1_000_000 } else { 1000 };
    Some(digits.parse::<u64>().ok()?.saturating_mul(factor).long())
}
