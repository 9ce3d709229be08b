//! Tests of the C API that need a peer, the corpus or a watch on the heap. The rest are in `c-tests/`.
//!
//! They are a binary of their own because they replace the allocator.

#![expect(
    clippy::undocumented_unsafe_blocks,
    reason = "each block calls the API as its header says"
)]

mod handles;

mod memory;
mod peer;

use testkit::heap;

#[global_allocator]
static ALLOCATOR: heap::Watched = heap::Watched;
