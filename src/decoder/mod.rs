//! Decodes one codestream, as a resumable state machine without I/O or callbacks.
//!
//! [`Parser`] reads marker segments, [`FrameState`] decodes scans into coefficients or samples, and
//! [`Renderer`] turns those into rows of pixels. [`DecoderCore`] owns the three and calls them in order.
//!
//! A frame with one scan is streamed: decoding and rendering alternate, one MCU row at a time. Any
//! other frame is kept whole, and can be rendered after any scan.
mod core;
mod dnl;
mod early_limits;
mod event;
mod frame_state;
mod hierarchy;
mod mapping;
mod parallel;
mod parser;
mod renderer;
mod segments;
mod stream;

pub use core::DecoderCore;
pub use dnl::AwaitHeight;
pub use event::Event;
pub use parallel::RowSink;
pub use parser::{Extended, Parser, ParserOptions};
