//! Converting old-style JPEG in TIFF (Compression 6) to Compression 7, a stream at a time.

use crate::api::transform::coding::coding_of;
use crate::api::transform::image::ImageTransform;
use crate::api::{Decoder, Encoder};
use crate::error::{Cause, Error, Result};
use crate::formats::tiff::Image;
use crate::image::Region;
use crate::io::{Output, Span};
use crate::limits::{Budget, Work};
use crate::options::{EncodeOptions, TransformOptions};
use crate::syntax::{Markers, Mode, Search, marker};

#[derive(Debug, Default)]
pub struct Converter {
    pub image: Image,
    stream: Output,
    decoder: Decoder,
    encoder: Encoder,
    transform: ImageTransform,
}

impl Converter {
    /// Recodes one strip or tile. Only decoding finds the end of its data, which the file does not record.
    pub fn convert(
        &mut self,
        number: usize,
        span: Span,
        bytes: &[u8],
        output: &mut Output,
        budget: &mut Budget,
    ) -> Result<()> {
        self.stream.budget.limits = budget.spare();
        self.decoder.set_limits(budget.spare());
        self.encoder.set_limits(budget.spare());
        let result = self.recode(number, bytes, output);
        let work = Work::of_tile(bytes.len(), span.offset.saturating_add(bytes.len() as u64));
        budget.spend(work.and(self.decoder.core_mut()?.work()))?;
        result.map_err(|error| Error::from(error.cause()).at(span.offset))
    }

    /// Loads a stream with its headers, and returns its size and whether it has one component.
    #[inline(never)]
    fn load(&mut self, number: usize, bytes: &[u8]) -> Result<(Region, bool)> {
        let tile_set = &self.image.tile_set;
        let (layer, place) = tile_set.locate(number);
        let frame = tile_set.frame_of(layer, tile_set.grid.coded(place));
        if frame.width.max(frame.height) > frame.max_side() {
            return Err(
                Cause::Unsupported("rewriting a strip that is too large for a frame").into()
            );
        }
        self.stream.consume(usize::MAX);
        tile_set.write_stream(layer, place, bytes, &mut self.stream)?;
        self.decoder.reset();
        self.decoder.core_mut()?.parser_mut().tables_mut().clone_from(&tile_set.tables);
        Ok((
            Region { x: 0, y: 0, width: frame.width, height: frame.height },
            frame.components.len() == 1,
        ))
    }

    #[inline(never)]
    fn plan(
        decoder: &mut Decoder,
        transform: &mut ImageTransform,
        crop: Region,
        gray: bool,
    ) -> Result<()> {
        let own = coding_of(decoder);
        transform.coding = EncodeOptions {
            mode: if own.mode.is_dct() { Mode::Sequential } else { Mode::Lossless },
            ..own
        };
        transform.plan(
            decoder,
            0,
            &TransformOptions { crop: Some(crop), gray, ..TransformOptions::default() },
            None,
        )
    }

    fn recode(&mut self, number: usize, bytes: &[u8], output: &mut Output) -> Result<()> {
        let (crop, gray) = self.load(number, bytes)?;
        let (source, mut coded) = (&mut self.stream.pending(), Output::unlimited());
        self.decoder.read_header(source)?;
        Self::plan(&mut self.decoder, &mut self.transform, crop, gray)?;
        self.transform.write_all(&mut self.decoder, source, &mut self.encoder, &mut coded)?;

        // TIFF fields signal the colour space, so the JFIF or Adobe segment is dropped.
        let mut rest = Markers::new(&coded.pending()[2..], Search::Stop);
        while rest.clone().next().is_some_and(|mark| marker::is_metadata(mark.code)) {
            rest.next();
        }
        output.marker(marker::SOI)?;
        output.write(rest.rest())
    }
}
