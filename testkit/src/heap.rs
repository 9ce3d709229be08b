//! An allocator that counts, and can refuse, what the present thread asks for.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// What a piece of work took from the heap.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// Blocks that it was granted.
    pub requests: usize,
    /// Bytes that it has not given back.
    pub held: isize,
    /// The most bytes that it held.
    pub peak: isize,
    /// Requests beyond this many are refused.
    allowed: usize,
}

thread_local!(static WATCH: Cell<Option<Usage>> = const { Cell::new(None) });

/// Runs `work`, and grants it only so many requests.
pub fn watch<T>(allowed: usize, work: impl FnOnce() -> T) -> (T, Usage) {
    WATCH.set(Some(Usage { allowed, ..Usage::default() }));
    (work(), WATCH.take().unwrap())
}

/// What a program that uses [`watch`] makes its `#[global_allocator]`.
pub struct Watched;

// Growing a block is left to allocating, copying and freeing, so the peak counts both blocks.
// SAFETY: each request is refused, or passed on as it is.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if let Some(mut usage) = WATCH.get() {
            if usage.requests == usage.allowed {
                return std::ptr::null_mut();
            }
            usage.requests += 1;
            usage.held += layout.size().cast_signed();
            WATCH.set(Some(Usage { peak: usage.peak.max(usage.held), ..usage }));
        }
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let size = layout.size().cast_signed();
        WATCH.set(WATCH.get().map(|usage| Usage { held: usage.held - size, ..usage }));
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) };
    }
}
