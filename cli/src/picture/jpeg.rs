//! A stream of the JPEG family as a picture.

use panjpeg::{DecodeOptions, Decoder, Entropy, Info};

use super::{Picture, Rows, Take, resize};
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

fn is_huffman_dct(info: &Info) -> bool {
    info.mode.is_dct() && info.entropy == Entropy::Huffman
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
        let is_dct = decoder.info().as_ref().is_some_and(is_huffman_dct);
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
        self.decoder.use_threads(threads::launched(self.threads)?);
        Ok(())
    }

    fn pour(&mut self, take: Take) -> Result<bool> {
        let (Some(info), Some(shape)) = (self.decoder.info(), self.decoder.shape()) else {
            return Ok(false);
        };
        let is_one_scan = !info.several_scans && !is_in_pieces(&info);
        if !(is_huffman_dct(&info) && is_one_scan && self.threads > 1 && self.input.widen()?) {
            return Ok(false);
        }
        let (mut row, mut left, mut result) = (Vec::new(), shape.height as usize, Ok(()));
        resize(&mut row, self.row_bytes, self.decoder.limits())?;
        while result.is_ok() && left > 0 {
            let taker = &mut |rows: &mut [u8]| {
                result = take(rows);
                result.is_ok()
            };
            let poured = self.decoder.stream_rows(&mut self.input, taker)?;
            // The first and the last rows, and any around a fault, are this thread's alone.
            if poured == 0 {
                self.read(&mut row)?;
                result = take(&mut row);
            }
            left -= poured.max(1);
        }
        result.map(|()| true)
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
