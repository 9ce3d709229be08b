//! Encoding, step by step.

mod starting;
mod writing;

use super::Shape;
use super::access::Carrier;
use super::fitting::Fitter;
use crate::container::{Epilogue, Metadata};
use crate::encoder::{EncoderCore, Intake, TiffEncoder, TiledEncoder};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::threads::Threads;

/// Which takes the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Route {
    #[default]
    Core,
    Tiff,
    Tiles,
    Fitter,
}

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
    /// With a container, it holds only the plan and the limits.
    core: EncoderCore,
    /// Each is made when it is first needed.
    tiff: Vec<TiffEncoder>,
    tiled: Vec<TiledEncoder>,
    fitter: Vec<Fitter>,
    route: Route,
    /// Rows on their way from a callback.
    rows: Vec<u8>,
    carrier: Carrier,
    metadata: Metadata,
    epilogue: Epilogue,
    byte_budget: u64,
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
        self.core.reset();
        self.tiff.iter_mut().for_each(TiffEncoder::reset);
        self.tiled.iter_mut().for_each(TiledEncoder::reset);
        self.metadata.clear();
        (self.shape, self.failure) = (None, None);
    }

    /// The limits in force.
    #[must_use]
    pub fn limits(&self) -> Limits {
        self.core.output.budget.limits
    }

    /// Sets the limits.
    pub fn set_limits(&mut self, limits: Limits) {
        self.core.output.budget.limits = limits;
    }

    /// Lets the encoder use up to so many threads, from 1 to 256, or for 0 one on each core. The default is 1.
    ///
    /// They serve calls that give many rows. None outlives its call, the sink is called only from the caller's
    /// thread, and the result is the same with any number.
    ///
    /// # Errors
    /// The count is out of range.
    pub fn set_threads(&mut self, count: u32) -> Result<()> {
        self.core.threads = Threads::new(count)?;
        self.tiff.iter_mut().for_each(|file| file.mosaic.threads = self.core.threads);
        self.tiled.iter_mut().for_each(|file| file.mosaic.threads = self.core.threads);
        Ok(())
    }

    #[doc(hidden)]
    pub fn core_mut(&mut self) -> &mut EncoderCore {
        &mut self.core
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

    /// The input side of whichever encodes the picture.
    fn intake(&self) -> &dyn Intake {
        match self.route {
            Route::Core => &self.core,
            Route::Tiff => &self.tiff[0],
            Route::Tiles => &self.tiled[0],
            Route::Fitter => &self.fitter[0],
        }
    }

    fn intake_mut(&mut self) -> &mut dyn Intake {
        match self.route {
            Route::Core => &mut self.core,
            Route::Tiff => &mut self.tiff[0],
            Route::Tiles => &mut self.tiled[0],
            Route::Fitter => &mut self.fitter[0],
        }
    }

    /// Whether a TIFF file has been [left open](crate::TiffOptions::more_pages) for another page.
    pub(crate) fn awaits_page(&self) -> bool {
        self.tiff.first().is_some_and(TiffEncoder::is_open)
    }

    /// Whether bytes that the sink has been given may yet be corrected.
    #[doc(hidden)]
    #[must_use]
    pub fn may_correct(&self) -> bool {
        self.tiff.first().is_some_and(TiffEncoder::may_correct)
            || self.tiled.first().is_some_and(TiledEncoder::may_correct)
    }

    /// The quality that a [target size](EncodeOptions::max_bytes) has led to, once the picture is finished.
    #[must_use]
    pub fn chosen_quality(&self) -> Option<u8> {
        self.shape.and(self.fitter.first()).filter(|_| self.route == Route::Fitter)?.quality()
    }

    /// The shape of the present picture.
    #[must_use]
    pub fn shape(&self) -> Option<Shape> {
        self.shape
    }

    /// How many rows of the present picture have been taken.
    #[must_use]
    pub fn rows_written(&self) -> u32 {
        self.shape.and(u32::try_from(self.intake().rows()).ok()).unwrap_or(0)
    }

    /// The width and height of a component of the present picture, in samples.
    #[must_use]
    pub fn plane_size(&self, index: usize) -> Option<(u32, u32)> {
        let frame = &self.core.plan.frame;
        let (width, height) =
            self.shape.and(frame.components.get(index)).map(|_| frame.component_size(index))?;
        u32::try_from(width).ok().zip(u32::try_from(height).ok())
    }
}
