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
/// until all are given, and [`finish`](Self::finish), each with the same sink. A picture that has one
/// scan and fixed tables takes memory for a few rows, whatever its height.
///
/// After [`WouldBlock`](crate::ErrorKind::WouldBlock) the call can be repeated. An error about an
/// argument or the order of calls changes nothing. Any other is final until the next `start`.
#[derive(Debug, Default)]
pub struct Encoder {
    pub(super) context: Context,
    pub(super) formats: FormatEncoders,
    search: TryBox<TargetSizeSearch>,
    /// Whether the search takes the picture.
    has_target_size: bool,
    /// Rows on their way from a callback.
    rows: Vec<u8>,
    metadata: Metadata,
    /// `None` until a start has succeeded.
    shape: Option<Shape>,
    failure: Option<Error>,
}

impl Encoder {
    /// An encoder with the default limits.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Drops the present picture and the metadata. Limits and memory are kept.
    pub fn reset(&mut self) {
        self.formats.close_file();
        self.metadata.clear();
        self.shape = None;
        self.failure = None;
    }

    /// The limits in force.
    #[must_use]
    pub fn limits(&self) -> Limits {
        self.context.limits
    }

    /// Sets the limits.
    pub fn set_limits(&mut self, limits: Limits) {
        self.set_context(Context { limits, ..self.context });
    }

    /// Lets the encoder use up to so many threads, from 1 to 256, or for 0 one on each core. The default is 1.
    ///
    /// They serve calls that give many rows. None outlives its call, the sink is called only from the caller's
    /// thread, and the result is the same with any number.
    ///
    /// # Errors
    /// The count is out of range.
    pub fn set_threads(&mut self, count: u32) -> Result<()> {
        Threads::new(count, available_cores, launch_scoped).map(|threads| self.use_threads(threads))
    }

    /// The segments that each picture from now on starts with.
    ///
    /// The encoder says itself what the components mean: by a JFIF segment for grey and YCbCr, which is
    /// the one here if there is one, and by an Adobe segment for RGB, CMYK and YCCK. It leaves out any other.
    /// Grey and RGB JPEG-LS need neither. With a [SPIFF header](Metadata::set_spiff) it writes a SPIFF file.
    /// A file with indirect data, an index or a profile is held in memory until it is finished.
    pub fn metadata_mut(&mut self) -> &mut Metadata {
        &mut self.metadata
    }

    /// Whether a TIFF file has been [left open](crate::TiffOptions::more_pages) for another page.
    pub(crate) fn awaits_page(&self) -> bool {
        self.formats.awaits_page()
    }

    /// Whether bytes that the sink has been given may yet be corrected.
    #[doc(hidden)]
    pub fn may_correct(&self) -> bool {
        self.awaits_page() || self.current().is_some_and(ImageEncoder::may_correct)
    }

    /// The quality that a [target size](EncodeOptions::max_bytes) has led to, once the picture is finished.
    #[must_use]
    pub fn chosen_quality(&self) -> Option<u8> {
        self.shape.filter(|_| self.has_target_size).and_then(|_| self.search.quality())
    }

    /// The shape of the present picture.
    #[must_use]
    pub fn shape(&self) -> Option<Shape> {
        self.shape
    }

    /// How many rows of the present picture have been taken.
    #[must_use]
    pub fn rows_written(&self) -> u32 {
        self.current().and_then(|encoder| u32::try_from(encoder.rows()).ok()).unwrap_or(0)
    }

    /// The width and height of a component of the present picture, in samples.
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

    /// The encoder of the current picture.
    pub(super) fn current(&self) -> Option<&dyn ImageEncoder> {
        self.shape.filter(|_| Feature::ENCODE.is_built)?;
        Some(if self.has_target_size { &*self.search } else { self.formats.current() })
    }

    /// The same, beside the place for a final failure.
    fn current_mut(&mut self) -> Option<(&mut dyn ImageEncoder, &mut Option<Error>)> {
        self.shape.filter(|_| Feature::ENCODE.is_built)?;
        Some((
            if self.has_target_size { &mut *self.search } else { self.formats.current_mut() },
            &mut self.failure,
        ))
    }
}
