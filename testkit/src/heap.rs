//! An allocator that counts the current thread's requests, and can fail them.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// The heap usage of one call to [`watch`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// Successful allocations.
    pub requests: usize,
    /// Bytes allocated and not freed.
    pub held: isize,
    /// The maximum of `held`.
    pub peak: isize,
    /// Requests beyond this many are refused.
    allowed: usize,
}

thread_local!(static WATCH: Cell<Option<Usage>> = const { Cell::new(None) });

/// Runs `work`, and fails every allocation after the first `allowed`.
pub fn watch<T>(allowed: usize, work: impl FnOnce() -> T) -> (T, Usage) {
    WATCH.set(Some(Usage { allowed, ..Usage::default() }));
    (work(), WATCH.take().unwrap())
}

/// The `#[global_allocator]` that [`watch`] needs.
pub struct Watched;

// The default `realloc` allocates, copies and frees, so the peak counts both blocks.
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
