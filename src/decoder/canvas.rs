//! The output side that a plain stream and a grid of pieces have in common.

use super::{DecoderCore, Layout};
use crate::compose::Colors;
use crate::error::{Error, Result};
use crate::image::Plane;
use crate::process::dct::CodedComponent;
use crate::syntax::Frame;

/// A picture that is being decoded. Each method does what the one of its name in [`DecoderCore`] does.
pub trait Canvas {
    fn frame(&self) -> Option<&Frame>;

    /// What a container says of the components.
    fn colors(&self) -> Option<Colors> {
        None
    }

    /// Whether any number of passes can be made over the picture.
    fn keeps_whole(&self) -> bool;

    /// How much of the present scan, or of the pieces, has been decoded, and how much there is.
    fn progress(&self) -> (usize, usize);

    fn coefficients(&self) -> &[CodedComponent];

    fn damage(&self) -> Option<(Error, u32)>;

    fn output_layout(&self) -> Option<&Layout>;

    fn output_row(&self) -> usize;

    fn rows_ready(&mut self) -> usize;

    fn planes(&self) -> &[Plane];

    fn write_row(&mut self, row: &mut [u8]) -> Result<()>;

    fn skip_rows(&mut self, count: usize);
}

impl Canvas for DecoderCore {
    fn frame(&self) -> Option<&Frame> {
        self.frame()
    }

    fn keeps_whole(&self) -> bool {
        self.keeps_whole()
    }

    fn progress(&self) -> (usize, usize) {
        (self.decoded_bands(), self.coded_frame().map_or(0, Frame::bands))
    }

    fn coefficients(&self) -> &[CodedComponent] {
        self.coefficients()
    }

    fn damage(&self) -> Option<(Error, u32)> {
        self.damage()
    }

    fn output_layout(&self) -> Option<&Layout> {
        self.output_layout()
    }

    fn output_row(&self) -> usize {
        self.output_row()
    }

    fn rows_ready(&mut self) -> usize {
        self.rows_ready()
    }

    fn planes(&self) -> &[Plane] {
        self.planes()
    }

    fn write_row(&mut self, row: &mut [u8]) -> Result<()> {
        self.write_row(row)
    }

    fn skip_rows(&mut self, count: usize) {
        self.skip_rows(count);
    }
}
