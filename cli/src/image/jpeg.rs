//! Reading an image from the library's decoder.

use panjpeg::{DecodeOptions, Decoder, Entropy, Info, Metadata};

use super::{Image, RowConsumer, Rows, resize};
use crate::failure::{About, Result};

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
    /// Threads for decoding rows. Scans that precede the first row use all threads.
    threads: u32,
    /// For a pipe, the number of segments that the metadata was taken from.
    known_segments: Option<usize>,
}

/// Whether the image is stored in strips or tiles, which are read in any order and only when their rows are requested.
pub fn has_strips_or_tiles(info: &Info) -> bool {
    info.tiff.is_some() || info.tiles.is_some()
}

fn is_huffman_dct(info: &Info) -> bool {
    info.mode.is_dct() && info.entropy == Entropy::Huffman
}

impl Image {
    /// Starts a decoder that has read its header, and with --stop-after-scan the requested scans.
    pub fn from_decoder(
        mut decoder: Box<Decoder>,
        mut input: Input,
        options: &DecodeOptions,
        with_metadata: bool,
    ) -> Result<Self> {
        let shape = decoder.start(options).about(&input.subject)?;
        let (subject, threads) = (input.subject.clone(), input.context.threads);
        let had_large_buffer = input.has_large_buffer();
        let metadata = if with_metadata {
            decoder.output_metadata(&mut input).about(&subject)?
        } else {
            Metadata::default()
        };
        if had_large_buffer {
            input.use_large_buffer().about(&subject)?;
        }
        let (known_segments, limits) = (
            (with_metadata && !input.is_regular()).then(|| decoder.metadata().segments().len()),
            decoder.limits(),
        );
        let is_partial = decoder.scans_read() > 0 || options.region.is_some();
        let is_dct = decoder.info().as_ref().is_some_and(is_huffman_dct);
        let is_quick = is_dct && options.scale >= 8 && options.region.is_none();
        let row_bytes = shape.row_bytes();
        let rows = DecodedRows {
            decoder,
            input,
            row_bytes,
            is_partial,
            is_quick,
            threads,
            known_segments,
        };
        Ok(Self { subject, layout: shape.into(), metadata, limits, threads, rows: Box::new(rows) })
    }
}

impl Rows for DecodedRows {
    fn read(&mut self, rows: &mut [u8]) -> Result<()> {
        if self.threads > 1 && !self.decoder.info().as_ref().is_some_and(has_strips_or_tiles) {
            self.input.use_large_buffer()?;
        }
        let count = rows.len() / self.row_bytes;
        self.decoder.read_rows(&mut self.input, rows, self.row_bytes, count)?;
        self.decoder.use_threads(threads::launched(self.threads)?);
        Ok(())
    }

    fn stream(&mut self, consume: RowConsumer) -> Result<bool> {
        let (Some(info), Some(shape)) = (self.decoder.info(), self.decoder.shape()) else {
            return Ok(false);
        };
        let is_one_scan = !info.several_scans && !has_strips_or_tiles(&info);
        if !(is_huffman_dct(&info)
            && is_one_scan
            && self.threads > 1
            && self.input.use_large_buffer()?)
        {
            return Ok(false);
        }
        let (mut row, mut left, mut result) = (Vec::new(), shape.height as usize, Ok(()));
        resize(&mut row, self.row_bytes, self.decoder.limits())?;
        while result.is_ok() && left > 0 {
            let sink = &mut |rows: &mut [u8]| {
                result = consume(rows);
                result.is_ok()
            };
            let streamed = self.decoder.stream_rows(&mut self.input, sink)?;
            // The first and last rows, and rows near damaged data, are decoded serially.
            if streamed == 0 {
                self.read(&mut row)?;
                result = consume(&mut row);
            }
            left -= streamed.max(1);
        }
        result.map(|()| true)
    }

    fn share_with_writer(&mut self, threads: u32) -> u32 {
        self.threads = (threads - u32::from(self.is_quick)).max(1);
        self.threads
    }

    fn finish(&mut self) -> Result<()> {
        if !self.is_partial {
            self.decoder.finish(&mut self.input)?;
        }
        if self.known_segments.is_some_and(|known| known < self.decoder.metadata().segments().len())
        {
            self.input.subject.warn(
                "the metadata after its first scan was left out, since a pipe cannot be read ahead",
            );
        }
        Ok(self.decoder.damage().map_or(Ok(()), Err)?)
    }
}
