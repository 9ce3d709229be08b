//! Reading the parts of a file other than its pixels.

use super::Decoder;
use crate::error::{ErrorKind, Outcome, Part, Result};
use crate::formats::tiff::Catalog;
use crate::formats::tiff::SlideImage;
use crate::image::{ImageEdit, PixelFormat, Turn};
use crate::io::Source;
use crate::metadata::thumbnails::first_thumbnail;
use crate::metadata::{Losses, Metadata, tail};

impl Decoder {
    /// [Finishes](Self::finish) the image, and reads the rest of the source as the
    /// [attachments](Metadata::attachments) of the [metadata](Self::metadata).
    ///
    /// More than a quarter of the memory limit is not kept, which is a [loss](Metadata::losses).
    ///
    /// # Errors
    /// As for [`finish`](Self::finish), except that damage is no error here.
    pub fn read_attachments(&mut self, source: &mut dyn Source) -> Result<()> {
        match self.finish(source) {
            Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
            _ => {}
        }
        let mut metadata = self.metadata().try_clone()?;
        self.read_trailer(source, u64::MAX, &mut metadata)?;
        self.job.metadata = Metadata { is_complete: true, ..metadata };
        Ok(())
    }

    /// Reads on after a finished image, up to the file offset `end`, and gives `metadata` what is there.
    pub(crate) fn read_trailer(
        &mut self,
        source: &mut dyn Source,
        end: u64,
        metadata: &mut Metadata,
    ) -> Result<()> {
        let limits = self.limits();
        let Some(jpeg) = self.formats.single_stream() else { return Ok(()) };
        let (start, trailer) = jpeg.read_trailer(source, &self.job.metadata, end, limits)?;
        tail::adopt_trailer(metadata, trailer, start, limits)
    }

    /// Returns all the metadata of the file, made true for the pixels of the current pass, for an
    /// [encoder](crate::Encoder::metadata_mut) that takes those.
    ///
    /// Segments after the first scan and attachments are included if the source can seek and does not block, or after
    /// [`read_attachments`](Self::read_attachments). Pages, a mask or channels that the pass does
    /// not deliver are its [losses](Metadata::losses).
    ///
    /// # Errors
    /// The header has not been read, the source failed, or a limit was exceeded.
    pub fn output_metadata(&mut self, source: &mut dyn Source) -> Result<Metadata> {
        let (info, limits) = (self.expect_header()?, self.limits());
        let mut metadata = self.metadata().try_clone()?;
        if let Some(jpeg) = self.formats.single_stream().filter(|_| !metadata.is_complete) {
            match jpeg.read_ahead(source, &mut metadata, limits) {
                // A repeated call would start again, and never end if the source blocks in each pass.
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    metadata = self.metadata().try_clone()?;
                }
                result => _ = result?,
            }
        }
        let Some(pass) = self.pass else { return Ok(metadata) };
        let has_alpha = pass.shape.format.rgb_layout().is_some_and(|layout| layout.channels == 4);
        let tiff = info.tiff.unwrap_or_default();
        let delivered = if has_alpha { u8::from(tiff.alpha) } else { 0 };
        if pass.shape.format != PixelFormat::Components && tiff.extra_samples > delivered {
            metadata.note_omitted(Part::Channels)?;
        }
        let is_whole = pass.params.level == 0 && pass.params.region.is_none();
        self.note_other_images(is_whole, has_alpha && !tiff.alpha, &mut metadata.segments.losses)?;
        // A pass is of one level by its nature.
        metadata.segments.losses.retain(|loss| loss.part != Part::Levels);
        let (width, height) =
            self.level_size(pass.params.level).unwrap_or((info.width, info.height));
        let scaled = |side: u32| {
            u32::try_from((u64::from(side) * u64::from(pass.params.scale)).div_ceil(8))
                .unwrap_or(u32::MAX)
        };
        let (width, height) = (scaled(width), scaled(height));
        ImageEdit::new(info.width, info.height, Turn::None)
            .resized(width, height)
            .apply_within(&mut metadata, limits)?;
        if let Some(region) = pass.params.region {
            ImageEdit::new(width, height, Turn::None)
                .cropped(region)
                .apply_within(&mut metadata, limits)?;
        }
        Ok(metadata)
    }

    /// Notes the file's images that a copy of this one leaves behind. Choosing a page, level or region asks for that.
    pub(crate) fn note_other_images(
        &self,
        is_whole: bool,
        takes_mask: bool,
        losses: &mut Losses,
    ) -> Result<()> {
        let Some(info) = self.info() else { return Ok(()) };
        let is_first = is_whole && self.formats.page() == 0;
        let is_slide = self.slide_images().next().is_some();
        let others = [
            (Part::Mask, info.tiff.is_some_and(|tiff| tiff.mask) && !takes_mask),
            (Part::Levels, is_whole && info.levels > 1 && !info.hierarchical),
            (Part::Pages, is_first && info.pages > 1 && !is_slide),
        ];
        let slide_images =
            self.slide_images().map(|image| (Part::SlideImage(image.name), is_first));
        others
            .into_iter()
            .chain(slide_images)
            .filter(|other| other.1)
            .try_for_each(|(part, _)| losses.note(part, Outcome::NoPlace))
    }

    /// Returns the thumbnail of SPIFF, Exif or Photoshop, in this order, as a file that a decoder can read.
    ///
    /// # Errors
    /// The SPIFF entry is invalid or has not been read yet, or memory ran out.
    pub fn thumbnail(&self) -> Result<Option<Vec<u8>>> {
        first_thumbnail(self.metadata())
    }

    /// Iterates over the thumbnail, label and macro photograph of an Aperio slide, once the header has been read.
    pub fn slide_images(&self) -> impl Iterator<Item = SlideImage> {
        self.formats.catalog().into_iter().flat_map(Catalog::slide_images)
    }

    /// Returns one strip or tile of a level as a JPEG file, without decoding it.
    ///
    /// They count from 0 by rows, and in a planar file one component after another. The stream gains the tables
    /// that the container shares, and a segment that names its colours. It is empty if a sparse file omits the
    /// tile. Another level than that of the current pass ends the pass.
    ///
    /// # Errors
    /// The file has no such level or tile, or the source failed.
    pub fn read_tile(
        &mut self,
        source: &mut dyn Source,
        level: u8,
        number: u64,
    ) -> Result<Vec<u8>> {
        self.expect_header()?;
        let number = usize::try_from(number).unwrap_or(usize::MAX);
        let result = self.formats.current_mut().read_tile(source, &mut self.job, level, number);
        self.end_stale_pass();
        result
    }

    /// Returns the width and height that the frame header states, whatever [`set_size`](Self::set_size) gave.
    #[doc(hidden)]
    #[must_use]
    pub fn stated_size(&self) -> [u16; 2] {
        self.formats.jpeg.stated_size()
    }
}
