//! Encoding, step by step.

mod writing;

use crate::dsp::simd::SimdLevel;
use crate::encoder::InputKind;
use crate::error::{Cause, Error, Outcome, Result, Warning};
use crate::features::Feature;
use crate::formats::{EncodeRequest, FormatEncoders, ImageEncoder, TargetSizeSearch};
use crate::image::Shape;
use crate::limits::{Limits, TryBox};
use crate::metadata::{Losses, Metadata, attachments};
use crate::options::{Container, Context, EncodeOptions};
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
    /// The parts of the metadata that the image is written without, and how many the sink has heard of.
    pub(super) losses: Losses,
    pub(super) reported: usize,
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
        self.losses.clear();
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

    /// Iterates over the parts of the metadata that the current image is written without, or that changed on
    /// the way. The list is complete after [`finish`](Self::finish). [`Sink::notify`](crate::Sink::notify)
    /// receives each too.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = Warning> {
        self.losses.as_slice().iter().map(|&loss| loss.into())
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

    /// Starts an image to be written as pixels. Discards any image in progress.
    ///
    /// # Errors
    /// The options are out of range or do not suit the image, or it exceeds a limit.
    pub fn start(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        let input = InputKind::Pixels(shape.format, options.stored_color_space(shape));
        self.start_input(shape, options, input)
    }

    /// Starts an image to be written as colour-converted, subsampled planes.
    ///
    /// The shape's format only decides the default colour space.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    pub fn start_planes(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        self.start_input(shape, options, InputKind::Planes)
    }

    /// Starts an image to be written as coefficients that are already quantized with the options' tables.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    pub fn start_coefficients(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        if shape.height == 0 {
            return Err(Cause::Argument("a picture of coefficients needs its height").into());
        }
        self.start_input(shape, options, InputKind::Coefficients)
    }

    /// Starts a tables-only stream (T.81 B.5), with the tables that an
    /// [abbreviated](EncodeOptions::abbreviated) stream of this format and these options omits.
    /// [`finish`](Self::finish) writes it. The shape's size is ignored.
    ///
    /// # Errors
    /// The options are out of range or do not suit the format.
    pub fn start_tables(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        if options.container != Container::None {
            return Err(Cause::Argument("a container keeps its own tables").into());
        }
        self.drop_picture(options)?;
        let (input, metadata, context) = (InputKind::Planes, &self.metadata, &self.context);
        let adjust = &|_: &mut _| Ok(());
        let request =
            EncodeRequest { shape, options, input, metadata, context, colors: None, adjust };
        self.formats.start_tables(&request).map(|()| self.shape = Some(shape))
    }

    fn start_input(
        &mut self,
        shape: Shape,
        options: &EncodeOptions,
        input: InputKind,
    ) -> Result<()> {
        // The request borrows the metadata while `self` is borrowed mutably.
        let taken = std::mem::take(&mut self.metadata);
        let (metadata, context) = (&taken, &{ self.context });
        let adjust = &|_: &mut _| Ok(());
        let request =
            EncodeRequest { shape, options, input, metadata, context, colors: None, adjust };
        let result = self.start_request(&request);
        self.metadata = taken;
        result
    }

    pub(crate) fn start_request(&mut self, request: &EncodeRequest) -> Result<()> {
        self.drop_picture(request.options)?;
        let fitted = (!request.metadata.is_empty()).then(|| fit_metadata(request)).transpose()?;
        let request =
            &EncodeRequest { metadata: fitted.as_deref().unwrap_or(request.metadata), ..*request };
        self.losses.absorb(&request.metadata.segments.losses)?;
        self.has_target_size = request.options.max_bytes > 0;
        if !self.has_target_size {
            self.formats.start(request)?;
        } else if self.awaits_page() {
            return Err(Cause::Argument("a target size is for a file of one picture").into());
        } else {
            self.search.free_if(TargetSizeSearch::retains_too_much);
            self.search.get_or_default()?.start(request)?;
        }
        self.shape = Some(request.shape);
        Ok(())
    }

    /// Drops the current image, and an open TIFF file unless `options` are for its next page.
    fn drop_picture(&mut self, options: &EncodeOptions) -> Result<()> {
        if self.failure.take().is_some() || options.container != Container::Tiff {
            self.formats.close_file();
        }
        self.shape = None;
        self.has_target_size = false;
        self.losses.clear();
        self.reported = 0;
        Feature::ENCODE.require()
    }
}

/// Returns the metadata as it will be written.
#[inline(never)]
fn fit_metadata(request: &EncodeRequest) -> Result<TryBox<Metadata>> {
    let mut metadata = TryBox::new(request.metadata.try_clone()?)?;
    request.destination().fit(&mut metadata, request.color_space())?;
    // The image comes first in a file of limited size.
    let target = request.options.max_bytes.max(request.options.extensions.byte_budget);
    if target > 0 && metadata.attachments.size() > target / 2 {
        let Metadata { segments, attachments, .. } = &mut *metadata;
        attachments::remove(segments, attachments, Outcome::TooLarge, &|_| true)?;
    }
    Ok(metadata)
}
