//! The two memory pools that the program can allocate from, and virtual arrays.

use std::ffi::{c_int, c_void};

use panjpeg::internal::{Block, try_box};

use crate::abi::{MemoryManager, Ptr, Rows, VirtualArray};

use crate::message::prelude::*;

/// The size limit of one allocation or one row, in bytes.
pub const MAX_CHUNK: usize = 1_000_000_000;

/// Memory limit while a core is reset, in bytes. The core keeps up to a quarter of it for the next image.
pub const SPARE_MEMORY: u64 = 64 << 20;

/// Objects and rows start on, and are padded to, a multiple of this. Programs' vector code relies on it.
const ALIGNMENT: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pool {
    Permanent = 0,
    Image = 1,
}

impl Pool {
    pub fn numbered(number: c_int) -> Result<Self> {
        let pool = [Self::Permanent, Self::Image].into_iter().find(|&pool| pool as c_int == number);
        pool.ok_or(JERR_BAD_POOL_ID.with([number]))
    }
}

struct Allocation {
    start: *mut c_void,
    bytes: usize,
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: it came from `calloc`.
        unsafe { libc::free(self.start) };
    }
}

/// The public memory manager, followed by its pools.
#[repr(C)]
pub struct Memory {
    manager: MemoryManager,
    pools: [Vec<Allocation>; 2],
    /// Virtual arrays that have no rows yet.
    requested: Vec<Ptr<VirtualArray>>,
}

impl Memory {
    pub fn new(manager: MemoryManager) -> Self {
        Self { manager, pools: Default::default(), requested: Vec::new() }
    }

    pub fn free(&mut self, pool: Pool) {
        self.pools[pool as usize].clear();
        if pool == Pool::Image {
            self.requested.clear();
        }
    }

    /// Allocates `count` zeroed items.
    ///
    /// Zeros must be a valid `T`, as they are for every type of the interface.
    pub fn allocate<T>(&mut self, pool: Pool, count: usize) -> Result<Ptr<T>> {
        let refused = JERR_OUT_OF_MEMORY.with([4]);
        let bytes =
            count.checked_mul(size_of::<T>()).and_then(|bytes| bytes.checked_add(2 * ALIGNMENT));
        let (bytes, pool) = (bytes.ok_or(refused)?, &mut self.pools[pool as usize]);
        pool.try_reserve(1)?;
        // SAFETY: any size may be asked for. Large blocks come zeroed from the system, untouched.
        let start = unsafe { libc::calloc(bytes, 1) };
        require(!start.is_null(), refused)?;
        pool.push(Allocation { start, bytes });
        let aligned = start.map_addr(|address| address.next_multiple_of(ALIGNMENT));
        // SAFETY: the spare bytes cover the alignment, and freeing a pool clears the pointers into it.
        Ok(unsafe { Ptr::new(aligned.cast()) })
    }

    pub fn store<T: Copy>(&mut self, pool: Pool, items: &[T]) -> Result<Ptr<T>> {
        let start = self.allocate::<T>(pool, items.len())?;
        // SAFETY: the memory is new, and has room for `items`.
        unsafe { start.raw().copy_from_nonoverlapping(items.as_ptr(), items.len()) };
        Ok(start)
    }

    pub fn place<T>(&mut self, pool: Pool, value: T) -> Result<Ptr<T>> {
        let place = self.allocate::<T>(pool, 1)?;
        // SAFETY: the memory is new, and has room for one `T`.
        unsafe { place.raw().write(value) };
        Ok(place)
    }

    /// Allocates `height` rows of `row_bytes` each, and the array that points to them.
    pub fn allocate_rows(&mut self, pool: Pool, row_bytes: usize, height: usize) -> Result<Rows> {
        require(row_bytes <= MAX_CHUNK, JERR_WIDTH_OVERFLOW)?;
        require(height <= MAX_CHUNK / size_of::<usize>(), JERR_OUT_OF_MEMORY.with([7]))?;
        let stride = row_bytes.next_multiple_of(ALIGNMENT);
        let bytes = self.allocate::<u8>(pool, stride.saturating_mul(height))?;
        let rows: Rows = self.allocate(pool, height)?;
        for y in 0..height {
            // SAFETY: both were just allocated for `height` rows.
            unsafe { rows.raw().add(y).write(Ptr::new(bytes.raw().add(y * stride))) };
        }
        Ok(rows)
    }

    /// Checks that `max_memory_to_use` leaves room for `bytes` more.
    pub fn check_limit(&self, bytes: usize) -> Result {
        let Ok(limit @ 1..) = usize::try_from(self.manager.max_memory_to_use) else {
            return Ok(());
        };
        let held: usize = self.pools.iter().flatten().map(|allocation| allocation.bytes).sum();
        require(bytes <= limit.saturating_sub(held), JERR_NO_BACKING_STORE)
    }

    pub fn request_array(&mut self, array: VirtualArray) -> Result<Ptr<VirtualArray>> {
        self.requested.try_reserve(1)?;
        let array = self.place(Pool::Image, array)?;
        self.requested.push(array);
        Ok(array)
    }

    /// Allocates the rows of the requested arrays. There is no backing store, so they must fit in memory.
    pub fn realize_arrays(&mut self, sample_bytes: usize) -> Result {
        let row_bytes = |array: &VirtualArray| {
            let item = if array.holds_blocks { size_of::<Block>() } else { sample_bytes };
            array.width.saturating_mul(item)
        };
        let arrays = self.requested.iter().filter_map(Ptr::get);
        if arrays.clone().any(|array| array.height > array.rows_at_once) {
            let sizes = arrays.map(|array| row_bytes(array).saturating_mul(array.height));
            self.check_limit(sizes.fold(0, usize::saturating_add))?;
        }
        while let Some(array) = self.requested.pop().as_mut().and_then(Ptr::get_mut) {
            array.rows = self.allocate_rows(Pool::Image, row_bytes(array), array.height)?;
        }
        Ok(())
    }
}

impl VirtualArray {
    /// Returns `count` rows from `start`. Rows must be written in order, and be written or zeroed before a read.
    pub fn access(&mut self, start: usize, count: usize, writes: bool) -> Result<Rows> {
        let end = start.saturating_add(count);
        let is_within = !self.rows.is_null() && end <= self.height && count <= self.rows_at_once;
        let is_in_order = if writes {
            start <= self.written_rows
        } else {
            end <= self.written_rows || self.is_zeroed
        };
        require(is_within && is_in_order, JERR_BAD_VIRTUAL_ACCESS)?;
        if writes {
            self.written_rows = self.written_rows.max(end);
        }
        // SAFETY: `start` is at most the array's height.
        Ok(unsafe { Ptr::new(self.rows.raw().add(start)) })
    }

    /// Returns the first `count` blocks of row `y`.
    pub fn blocks(&mut self, y: usize, count: usize) -> Result<&mut [Block]> {
        let is_within = self.holds_blocks && y < self.height && count <= self.width;
        require(is_within, JERR_BAD_VIRTUAL_ACCESS)?;
        // SAFETY: the row exists, is aligned, and has at least `count` blocks.
        let blocks = unsafe { Ptr::new(self.rows.at(y).raw().cast()).items_mut(count) };
        blocks.ok_or(JERR_BAD_VIRTUAL_ACCESS.into())
    }
}

/// Allocates a vector of `len` default items.
pub fn filled<T: Clone + Default>(len: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len)?;
    items.resize(len, T::default());
    Ok(items)
}

/// Allocates a default `T`. Never inlined, so that a large `T` takes no room in the caller's stack frame.
#[inline(never)]
pub fn boxed<T: Default>() -> Result<Box<T>> {
    try_box(T::default()).ok_or(JERR_OUT_OF_MEMORY.with([0]))
}
