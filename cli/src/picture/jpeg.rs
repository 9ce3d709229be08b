//! A stream of the JPEG family as a picture.

use panjpeg::{DecodeOptions, Decoder};

use super::{Picture, Rows};
use crate::failure::{About, Result};
use crate::input::Input;

struct DecodedRows {
    decoder: Box<Decoder>,
    input: Input,
    row_bytes: usize,
    /// Only some of the scans or rows are wanted, so the rest of the stream is not read.
    is_partial: bool,
}

impl Picture {
    /// The picture of a decoder that has read its header, or the scans that it is to show.
    pub fn from_decoder(
        mut decoder: Box<Decoder>,
        input: Input,
        options: &DecodeOptions,
    ) -> Result<Self> {
        let shape = decoder.start(options).about(&input.name)?;
        let (name, metadata, limits) =
            (input.name.clone(), decoder.metadata().clone(), decoder.limits());
        let is_partial = decoder.scans_read() > 0 || options.region.is_some();
        let rows = DecodedRows { decoder, input, row_bytes: shape.row_bytes(), is_partial };
        Ok(Self { name, layout: shape.into(), metadata, limits, rows: Box::new(rows) })
    }
}

impl Rows for DecodedRows {
    fn read(&mut self, rows: &mut [u8]) -> Result<()> {
        let count = rows.len() / self.row_bytes;
        self.decoder.read_rows(&mut self.input, rows, self.row_bytes, count)?;
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        if !self.is_partial {
            self.decoder.finish(&mut self.input)?;
        }
        Ok(self.decoder.damage().map_or(Ok(()), Err)?)
    }
}
