//! What the decoder lends to its threads.

use super::RowSink;
use crate::decoder::frame_state::FrameState;
use crate::decoder::renderer::Renderer;
use crate::dsp::simd::SimdLevel;
use crate::limits::Budget;
use crate::syntax::Tables;
use crate::threads::Threads;

/// The serial decoder's state, which the threads advance.
pub struct Stages<'a> {
    pub tables: &'a Tables,
    pub state: &'a mut FrameState,
    pub renderer: &'a mut Renderer,
    pub budget: &'a mut Budget,
    pub simd: SimdLevel,
    pub threads: Threads,
}

/// Where up to `count` rows of pixels go: into `pixels`, `stride` bytes apart, or else to `sink`.
pub struct RowTarget<'a> {
    pub pixels: &'a mut [u8],
    pub stride: usize,
    pub count: usize,
    pub sink: Option<RowSink<'a>>,
}
