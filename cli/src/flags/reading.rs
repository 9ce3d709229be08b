//! The flags that control how input is read.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::PathBuf;

use clap::Args;
use panjpeg::{DecodeOptions, Decoder, Encoder, Limits};

use super::{LimitFlags, values};
use crate::failure::{About, Failure, Result};
use crate::image::jpeg::has_strips_or_tiles;
use crate::image::{Image, png, pnm};
use crate::input::Input;
use crate::threads;

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct ReadingFlags {
    /// Treat every warning about a JPEG stream as an error
    #[arg(long)]
    strict: bool,
    /// Page of a TIFF file, from 0 [default: 0]
    #[arg(long, value_name = "N")]
    pub page: Option<u32>,
    /// Read the tables of an abbreviated stream from FILE
    #[arg(long, value_name = "FILE")]
    tables: Option<PathBuf>,
    /// Let a DNL segment change the height of piped input; buffers its first scan
    #[arg(long)]
    await_height: bool,
    /// Override a missing or wrong image size; 0 keeps the stream's width or height
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<[u32; 2]>,
    #[command(flatten)]
    limits: LimitFlags,
}

impl ReadingFlags {
    pub fn limits(&self) -> Limits {
        self.limits.limits()
    }

    /// Creates an encoder with the same limits.
    pub fn encoder(&self) -> Box<Encoder> {
        let mut encoder = Box::new(Encoder::new());
        encoder.set_limits(self.limits());
        encoder
    }

    /// Creates a decoder and reads the input's header.
    pub fn open(&self, input: &mut Input) -> Result<(Box<Decoder>, panjpeg::Info)> {
        let mut decoder = self.decoder(input)?;
        let info = decoder.read_header(input).about(&input.subject)?;
        let [width, height] = decoder.stated_size().map(u32::from);
        let is_other = self.size.is_some()
            && width > 0
            && height > 0
            && [width, height] != [info.width, info.height];
        if is_other && input.peek(|file| self.is_sound(file)).about(&input.subject)? == Some(true) {
            input.subject.warn(format!("--size overrides the {width} x {height} of its header, and does not resize; --scale does, and --region crops"));
        }
        input.shows_progress = info.several_scans && !has_strips_or_tiles(&info);
        // With the scans in memory, threads can decode them together, and the scan limit applies at once.
        if input.shows_progress {
            input.use_large_buffer().about(&input.subject)?;
        }
        Ok((decoder, info))
    }

    /// Creates a decoder for the input.
    pub fn decoder(&self, input: &mut Input) -> Result<Box<Decoder>> {
        input.subject.is_one_page = self.page.is_some();
        let mut decoder = Box::new(Decoder::new());
        decoder.set_limits(self.limits());
        decoder.set_strict(self.strict);
        decoder.set_page(self.page.unwrap_or(0));
        let [width, height] = self.size.unwrap_or_default();
        decoder.set_size(width, height);
        decoder.use_threads(threads::launched(input.context.threads)?);
        if let Some(path) = &self.tables {
            let mut tables = Input::open(path, &input.context)?;
            decoder.read_tables(&mut tables).about(&tables.subject)?;
        }
        let may_change = if input.is_tiff() {
            None
        } else {
            input.peek(|file| self.may_change_height(file)).about(&input.subject)?
        };
        decoder.set_await_height(self.await_height || may_change == Some(true));
        Ok(decoder)
    }

    /// Opens an image in any input format, which is detected from its first bytes.
    pub fn open_image(&self, input: Input) -> Result<Image> {
        let subject = input.subject.clone();
        let image = match input.signature() {
            [0x89, b'P', b'N', b'G', ..] => png::open(input, self.limits()),
            // An editor may have put a byte-order mark before a file of plain text.
            [b'P', b'1'..=b'7', ..] | [0xef, 0xbb, 0xbf, b'P', b'1'..=b'3', ..] => {
                pnm::open(input, self.limits())
            }
            start if matches!(start, [0xff, 0xd8 | 0xd9, ..]) || input.is_tiff() => {
                let mut input = input.into_seekable()?;
                self.open(&mut input).and_then(|(decoder, _)| {
                    Image::from_decoder(decoder, input, &DecodeOptions::default(), true)
                })
            }
            [] => Err(Failure::new("the input is empty")),
            _ => Err(Failure::new("it is not a PNG, PNM, PAM, JPEG or TIFF file")),
        };
        image.about(&subject)
    }

    /// Whether a file decodes without a fault at the size that its header states.
    fn is_sound(&self, mut file: &File) -> io::Result<bool> {
        file.rewind()?;
        let (mut decoder, source) = (Box::new(Decoder::new()), &mut BufReader::new(file));
        decoder.set_limits(self.limits());
        decoder.set_strict(true);
        let mut decode = || {
            let height = decoder.read_header(source)?.height as usize;
            let mut row = vec![0; decoder.start(&DecodeOptions::default())?.row_bytes()];
            let stride = row.len();
            (0..height)
                .try_for_each(|_| decoder.read_rows(source, &mut row, stride, 1).map(drop))?;
            decoder.finish(source)
        };
        Ok(decode().is_ok())
    }

    /// Whether a DNL segment may change the file's height. With a single scan, it is at the end of the file.
    ///
    /// A decoder that waits for DNL cannot decode scans in parallel, so a separate decoder looks for it.
    fn may_change_height(&self, mut file: &File) -> io::Result<bool> {
        const TAIL: u64 = 512;
        let (length, mut tail) = (file.metadata()?.len(), Vec::new());
        file.seek(SeekFrom::Start(length.saturating_sub(TAIL)))?;
        file.take(TAIL).read_to_end(&mut tail)?;
        if tail.windows(3).any(|bytes| bytes == [0xFF, 0xDC, 0]) {
            return Ok(true);
        }
        let mut header = |awaits_height| {
            let mut decoder = Box::new(Decoder::new());
            decoder.set_limits(self.limits());
            decoder.set_await_height(awaits_height);
            file.rewind().map(|()| decoder.read_header(&mut BufReader::new(file)).ok())
        };
        let Some(stated) = header(false)?.filter(|info| info.several_scans) else {
            return Ok(false);
        };
        Ok(header(true)?.is_none_or(|awaited| awaited.height != stated.height))
    }
}
