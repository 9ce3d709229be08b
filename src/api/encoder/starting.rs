//! Starting an image, and choosing its encoder.

use super::Encoder;
use crate::encoder::InputKind;
use crate::error::{Cause, Result};
use crate::features::Feature;
use crate::formats::{EncodeRequest, ImageEncoder, TargetSizeSearch};
use crate::image::Shape;
use crate::options::{Container, EncodeOptions};

impl Encoder {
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
        Feature::ENCODE.require()
    }
}
