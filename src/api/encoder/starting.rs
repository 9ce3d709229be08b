//! Starting a picture: its plan, and which encoder takes it.

use super::Encoder;
use crate::encoder::InputKind;
use crate::error::{Cause, Result};
use crate::features::Feature;
use crate::formats::{EncodeRequest, ImageEncoder, TargetSizeSearch};
use crate::image::Shape;
use crate::options::{Container, EncodeOptions};

impl Encoder {
    /// Starts a picture that will be given as pixels, dropping any that is under way.
    ///
    /// # Errors
    /// The options are out of range or do not fit the picture, or it passes a limit.
    pub fn start(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        self.start_input(
            shape,
            options,
            InputKind::Pixels(shape.format, options.stored_color_space(shape)),
        )
    }

    /// Starts a picture that will be given as planes, each converted and subsampled already.
    ///
    /// The shape's format only decides the default colour space.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    pub fn start_planes(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        self.start_input(shape, options, InputKind::Planes)
    }

    /// Starts a picture that will be given as coefficients, quantized by the options' tables.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    pub fn start_coefficients(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        if shape.height == 0 {
            return Err(Cause::Argument("a picture of coefficients needs its height").into());
        }
        self.start_input(shape, options, InputKind::Coefficients)
    }

    /// Starts a stream that has no picture (T.81 B.5), only the tables that an
    /// [abbreviated](EncodeOptions::abbreviated) one of this format and these options leaves out.
    /// [`finish`](Self::finish) writes it. The shape's size does not matter.
    ///
    /// # Errors
    /// The options are out of range or do not fit the format.
    pub fn start_tables(&mut self, shape: Shape, options: &EncodeOptions) -> Result<()> {
        if options.container != Container::None {
            return Err(Cause::Argument("a container keeps its own tables").into());
        }
        self.drop_picture(options)?;
        let (metadata, context) = (&self.metadata, &self.context);
        let request = EncodeRequest {
            shape,
            options,
            input: InputKind::Planes,
            metadata,
            context,
            colors: None,
            adjust: &|_| Ok(()),
        };
        self.formats.start_tables(&request).map(|()| self.shape = Some(shape))
    }

    fn start_input(
        &mut self,
        shape: Shape,
        options: &EncodeOptions,
        input: InputKind,
    ) -> Result<()> {
        let (metadata, context) = (std::mem::take(&mut self.metadata), &{ self.context });
        let result = self.start_request(&EncodeRequest {
            shape,
            options,
            input,
            metadata: &metadata,
            context,
            colors: None,
            adjust: &|_| Ok(()),
        });
        self.metadata = metadata;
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
            self.search.free_if(TargetSizeSearch::is_crowded);
            self.search.get_or_default()?.start(request)?;
        }
        self.shape = Some(request.shape);
        Ok(())
    }

    /// Drops the current picture, and an open TIFF file unless `options` are for its next page.
    fn drop_picture(&mut self, options: &EncodeOptions) -> Result<()> {
        if self.failure.take().is_some() || options.container != Container::Tiff {
            self.formats.close_file();
        }
        self.shape = None;
        self.has_target_size = false;
        Feature::ENCODE.require()
    }
}
