//! Encoding, step by step.

mod starting;
mod writing;

use crate::dsp::simd::SimdLevel;
use crate::error::{Error, Result};
use crate::features::Feature;
use crate::formats::{FormatEncoders, ImageEncoder, TargetSizeSearch};
use crate::image::Shape;
use crate::limits::{Limits, TryBox};
use crate::metadata::Metadata;
use crate::options::Context;
use crate::threads::{Threads, available_cores, launch_scoped};

/// Encodes a stream of any format, whole or a few rows at a time.
///
/// Set any [metadata](Self::metadata_mut), then call [`start`](Self::start), [`write_rows`](Self::write_rows)
/// until all rows are written, and [`finish`](Self::finish), each with the same sink. A single-scan image with
/// fixed tables needs memory for only a few rows, whatever its height.
///
/// After [`WouldBlock`](crate::ErrorKind::WouldBlock) the call can be repeated. An error about an
/// argument or the order of calls changes nothing. Any other error persists until the next `start`.
#[derive(Debug, Default)]
pub struct Encoder {
    pub(super) context: Context,
    pub(super) formats: FormatEncoders,
    search: TryBox<TargetSizeSearch>,
    /// Whether the image goes to `search` instead of `formats`.
    has_target_size: bool,
    /// The buffer for rows from the callback of `write_from`.
    rows: Vec<u8>,
    metadata: Metadata,
    /// `None` until a start has succeeded.
    shape: Option<Shape>,
    failure: Option<Error>,
}

impl Encoder {
    /// Creates an encoder with the default limits.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Drops the current image and the metadata. Limits and memory are kept.
    pub fn reset(&mut self) {
        self.formats.close_file();
        self.metadata.clear();
        self.shape = None;
        self.failure = None;
    }

    /// Returns the current limits.
    #[must_use]
    pub fn limits(&self) -> Limits {
        self.context.limits
    }

    /// Sets the limits.
    pub fn set_limits(&mut self, limits: Limits) {
        self.set_context(Context { limits, ..self.context });
    }

    /// Sets the maximum number of threads, from 1 to 256, or 0 for one per core. Default: 1.
    ///
    /// Threads speed up calls with many rows, and end before the call returns. The sink is called only on the
    /// caller's thread, and results do not change.
    ///
    /// # Errors
    /// The count is out of range.
    pub fn set_threads(&mut self, count: u32) -> Result<()> {
        Threads::new(count, available_cores, launch_scoped).map(|threads| self.use_threads(threads))
    }

    /// Returns the metadata that is written at the start of every later image.
    ///
    /// The encoder signals the colour space itself: for grey and YCbCr by a JFIF segment (the one here, if
    /// any), and for RGB, CMYK and YCCK by an Adobe segment. It omits any other JFIF or Adobe segment. Grey and
    /// RGB JPEG-LS need neither. With a [SPIFF header](Metadata::set_spiff) it writes a SPIFF file. A file with
    /// indirect data, an index or a profile is buffered until it is finished.
    pub fn metadata_mut(&mut self) -> &mut Metadata {
        &mut self.metadata
    }

    /// Returns whether a TIFF file has been [left open](crate::TiffOptions::more_pages) for another page.
    pub(crate) fn awaits_page(&self) -> bool {
        self.formats.awaits_page()
    }

    /// Returns whether bytes already written to the sink may still be patched.
    #[doc(hidden)]
    pub fn may_patch_output(&self) -> bool {
        self.awaits_page() || self.current().is_some_and(ImageEncoder::may_patch_output)
    }

    /// Returns the quality chosen for a [target size](crate::EncodeOptions::max_bytes), once the image is finished.
    #[must_use]
    pub fn chosen_quality(&self) -> Option<u8> {
        self.shape.filter(|_| self.has_target_size).and_then(|_| self.search.quality())
    }

    /// Returns the shape of the current image.
    #[must_use]
    pub fn shape(&self) -> Option<Shape> {
        self.shape
    }

    /// Returns the number of rows of the current image consumed so far.
    #[must_use]
    pub fn rows_written(&self) -> u32 {
        self.current().and_then(|encoder| u32::try_from(encoder.rows()).ok()).unwrap_or(0)
    }

    /// Returns the width and height in samples of a component of the current image.
    #[must_use]
    pub fn plane_size(&self, index: usize) -> Option<(u32, u32)> {
        let frame = &self.current()?.plan().frame;
        let (width, height) = frame.components.get(index).map(|_| frame.component_size(index))?;
        u32::try_from(width).ok().zip(u32::try_from(height).ok())
    }

    #[doc(hidden)]
    pub fn use_threads(&mut self, threads: Threads) {
        self.set_context(Context { threads, ..self.context });
    }

    #[doc(hidden)]
    pub fn use_simd(&mut self, simd: SimdLevel) {
        self.set_context(Context { simd, ..self.context });
    }

    fn set_context(&mut self, context: Context) {
        self.context = context;
        if let Some((encoder, _)) = self.current_mut() {
            encoder.set_context(&context);
        }
    }

    pub(super) fn current(&self) -> Option<&dyn ImageEncoder> {
        self.shape.filter(|_| Feature::ENCODE.is_built)?;
        Some(if self.has_target_size { &*self.search } else { self.formats.current() })
    }

    /// Returns the current image's encoder, and the slot for a sticky failure.
    fn current_mut(&mut self) -> Option<(&mut dyn ImageEncoder, &mut Option<Error>)> {
        self.shape.filter(|_| Feature::ENCODE.is_built)?;
        Some((
            if self.has_target_size { &mut *self.search } else { self.formats.current_mut() },
            &mut self.failure,
        ))
    }
}
