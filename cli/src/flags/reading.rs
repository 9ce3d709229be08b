//! The flags of every command that has a decoder.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::PathBuf;

use clap::Args;
use panjpeg::{Decoder, Limits};

use super::{LimitFlags, values};
use crate::failure::{About, Result};
use crate::input::Input;
use crate::threads;

#[derive(Args)]
pub struct ReadingFlags {
    /// Refuse a JPEG stream that would earn a warning
    #[arg(long, help_heading = "Reading")]
    strict: bool,
    /// The page of a TIFF file, counted from 0
    #[arg(long, value_name = "N", help_heading = "Reading")]
    pub page: Option<u32>,
    /// A stream with the tables that an abbreviated input leaves out
    #[arg(long, value_name = "FILE", help_heading = "Reading")]
    tables: Option<PathBuf>,
    /// Let a DNL segment change the height of a piped stream, for which its first scan is held in memory
    #[arg(long, help_heading = "Reading")]
    await_height: bool,
    /// The size of a stream that does not say or says wrongly; 0 leaves a side to it
    #[arg(long, value_name = "WxH", value_parser = values::size, help_heading = "Reading")]
    size: Option<[u32; 2]>,
    #[command(flatten)]
    limits: LimitFlags,
}

/// Whether a picture is in strips or tiles, which are read in any order and only when their rows are.
pub fn is_in_pieces(info: &panjpeg::Info) -> bool {
    info.tiff.is_some() || info.tiles.is_some()
}

impl ReadingFlags {
    pub fn limits(&self) -> Limits {
        self.limits.limits()
    }

    /// A decoder that has read the input's header, and what that says.
    pub fn open(&self, input: &mut Input) -> Result<(Box<Decoder>, panjpeg::Info)> {
        let mut decoder = Box::new(Decoder::new());
        decoder.set_limits(self.limits());
        decoder.set_strict(self.strict);
        decoder.set_page(self.page.unwrap_or(0));
        let [width, height] = self.size.unwrap_or_default();
        decoder.set_size(width, height);
        decoder.use_threads(threads::launched(threads::count())?);
        if let Some(path) = &self.tables {
            let mut tables = Input::open(path)?;
            decoder.read_tables(&mut tables).about(&tables.name)?;
        }
        let may_change = if input.is_tiff() {
            None
        } else {
            input.peek(|file| self.may_change_height(file)).about(&input.name)?
        };
        decoder.set_await_height(self.await_height || may_change == Some(true));
        let info = decoder.read_header(input).about(&input.name)?;
        input.shows_progress = info.several_scans && !is_in_pieces(&info);
        // Scans that are in sight can be shared among threads, and too many are refused at once.
        if info.several_scans && !is_in_pieces(&info) {
            input.widen().about(&input.name)?;
        }
        Ok((decoder, info))
    }

    /// Whether a DNL segment may change the file's height. After an only scan, it is at the end.
    ///
    /// A decoder that waits for one cannot share the scans among threads, so another looks for it.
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
