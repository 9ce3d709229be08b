//! What a TIFF file and a tiled stream have in common as state machines.

use super::{Canvas, Event, Layout, MosaicDecoder, Rendering};
use crate::compose::Mosaic;
use crate::container::{Asking, File, Metadata};
use crate::error::Result;

/// A file whose picture is in pieces, which are read by random access.
pub trait Contents {
    /// Does a bounded piece of work. Reading the header ends with [`Event::Done`].
    fn step(&mut self, file: &dyn File, metadata: &mut Metadata) -> Asking<Option<Event>>;

    /// One level of the picture, once the header has been read.
    fn level(&self, level: u8) -> Result<&Mosaic>;

    /// Starts a pass of output. If that fails for the rendering's sake, nothing has changed.
    fn start_output(&mut self, rendering: Rendering) -> Result<Layout>;

    /// Has the next steps gather the coefficients of the full resolution.
    fn start_blocks(&mut self) -> Result<()>;

    /// Whether nothing waits to be reported before the mosaic decoder's threads deliver rows.
    fn can_share_rows(&self) -> bool;

    /// Finds more of the level's streams, and returns whether all are found.
    fn locate(&mut self, file: &dyn File) -> Asking<bool>;

    /// The decoder of the pieces, which has the settings.
    fn mosaic(&mut self) -> &mut MosaicDecoder;

    fn canvas(&self) -> &dyn Canvas;

    fn canvas_mut(&mut self) -> &mut dyn Canvas;
}
