//! A stream of the JPEG family as a picture.

use panjpeg::{DecodeOptions, Decoder, Entropy};

use super::{Picture, Rows};
use crate::failure::{About, Result};
use crate::flags::is_in_pieces;
use crate::input::Input;
use crate::threads;

struct DecodedRows {
    decoder: Box<Decoder>,
    input: Input,
    row_bytes: usize,
    /// Only some of the scans or rows are wanted, so the rest of the stream is not read.
    is_partial: bool,
    /// A row takes about as long to decode as to write.
    is_quick: bool,
    /// Those for the rows. The scans that come before the first row have all.
    threads: u32,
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
        let is_dct = decoder
            .info()
            .is_some_and(|info| info.mode.is_dct() && info.entropy == Entropy::Huffman);
        let is_quick = is_dct && options.scale >= 8 && options.region.is_none();
        let rows = DecodedRows {
            decoder,
            input,
            row_bytes: shape.row_bytes(),
            is_partial,
            is_quick,
            threads: threads::count(),
        };
        Ok(Self { name, layout: shape.into(), metadata, limits, rows: Box::new(rows) })
    }
}

impl Rows for DecodedRows {
    fn read(&mut self, rows: &mut [u8]) -> Result<()> {
        if self.threads > 1 && !self.decoder.info().as_ref().is_some_and(is_in_pieces) {
            self.input.widen()?;
        }
        let count = rows.len() / self.row_bytes;
        self.decoder.read_rows(&mut self.input, rows, self.row_bytes, count)?;
        Ok(self.decoder.set_threads(self.threads)?)
    }

    fn share_with_writer(&mut self) -> u32 {
        self.threads = (threads::count() - u32::from(self.is_quick)).max(1);
        self.threads
    }

    fn finish(&mut self) -> Result<()> {
        if !self.is_partial {
            self.decoder.finish(&mut self.input)?;
        }
        Ok(self.decoder.damage().map_or(Ok(()), Err)?)
    }
}
