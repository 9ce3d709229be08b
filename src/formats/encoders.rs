//! Choosing the encoder for an image, by its options.

use super::jpeg::JpegEncoder;
use super::tiff::TiffEncoder;
use super::tiled::TiledEncoder;
use super::{EncodeRequest, ImageEncoder};
use crate::error::Result;
use crate::features::Feature;
use crate::limits::TryBox;
use crate::metadata::Destination;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Format {
    #[default]
    Jpeg,
    Tiff,
    Tiled,
}

/// One encoder for each format. Each is allocated on first use, and is then reused.
#[derive(Debug, Default)]
pub struct FormatEncoders {
    format: Format,
    pub jpeg: TryBox<JpegEncoder>,
    tiff: TryBox<TiffEncoder>,
    tiled: TryBox<TiledEncoder>,
}

impl FormatEncoders {
    pub fn awaits_page(&self) -> bool {
        self.tiff.get().is_some_and(TiffEncoder::is_open)
    }

    /// Drops any TIFF file that is open.
    pub fn close_file(&mut self) {
        self.tiff.get_mut().map(TiffEncoder::close);
    }

    pub fn start(&mut self, request: &EncodeRequest) -> Result<()> {
        let destination = request.destination();
        self.tiff.free_if(TiffEncoder::retains_too_much);
        self.tiled.free_if(TiledEncoder::retains_too_much);
        self.format = if destination == Destination::Tiff {
            Feature::TIFF.require()?;
            self.tiff.get_or_default().map(|_| Format::Tiff)?
        } else if destination == Destination::TiledJpeg {
            Feature::T84.require()?;
            self.tiled.get_or_default().map(|_| Format::Tiled)?
        } else {
            self.jpeg.get_or_default().map(|_| Format::Jpeg)?
        };
        self.current_mut().start(request)
    }

    pub fn start_tables(&mut self, request: &EncodeRequest) -> Result<()> {
        self.format = Format::Jpeg;
        self.jpeg.get_or_default()?.start_tables(request)
    }

    /// Returns the encoder that was last started.
    pub fn current(&self) -> &dyn ImageEncoder {
        match self.format {
            Format::Tiff if Feature::TIFF.is_built => &*self.tiff,
            Format::Tiled if Feature::T84.is_built => &*self.tiled,
            _ => &*self.jpeg,
        }
    }

    pub fn current_mut(&mut self) -> &mut dyn ImageEncoder {
        match self.format {
            Format::Tiff if Feature::TIFF.is_built => &mut *self.tiff,
            Format::Tiled if Feature::T84.is_built => &mut *self.tiled,
            _ => &mut *self.jpeg,
        }
    }
}
