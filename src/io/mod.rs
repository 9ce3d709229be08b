//! Sources and sinks, and random access over them.
mod cursor;
mod output;
mod range_cache;
mod range_reader;
mod sink_writer;
mod source;

pub use output::Output;
pub use range_cache::{ByteRanges, Halt, Resumable, Span, attempt, clip, settled};
pub use range_reader::RangeReader;
pub use sink_writer::{PatchableOutput, SinkWriter, drain};
pub use source::{Notice, Seekable, Sink, Source};
