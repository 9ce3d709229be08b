//! A file or standard input, as a source of bytes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, IsTerminal, Read, Seek};
use std::path::Path;

use panjpeg::{Notice, Source};

use crate::failure::{About, Failure, Result};
use crate::terminal;

const BUFFER: usize = 64 << 10;
const WIDE_BUFFER: u64 = 64 << 20;
/// Enough bytes to tell the formats apart.
const SIGNATURE: u64 = 12;

/// How messages name a file, where `-` is the standard stream with this name.
pub fn name_of(path: &Path, standard: &str) -> String {
    if path == Path::new("-") {
        standard.into()
    } else {
        terminal::escape(path.as_os_str().as_encoded_bytes())
    }
}

pub struct Input {
    pub name: String,
    /// Whether reading is the long part of the job for now.
    pub shows_progress: bool,
    signature: Vec<u8>,
    reader: Box<dyn BufRead>,
    /// The same file and its length, if it is a regular one.
    regular: Option<(File, u64)>,
    consumed: u64,
    is_wide: bool,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let name = name_of(path, "standard input");
        Self::open_named(path, name.clone()).about(&name)
    }

    fn open_named(path: &Path, name: String) -> Result<Self> {
        let (mut bytes, regular): (Box<dyn Read>, _) = if path == Path::new("-") {
            if io::stdin().is_terminal() {
                return Err(Failure::usage("it is a terminal; name a file, or pipe one in"));
            }
            (Box::new(io::stdin().lock()), None)
        } else {
            let file = File::open(path)?;
            let facts = file.metadata()?;
            (Box::new(file.try_clone()?), facts.is_file().then_some((file, facts.len())))
        };
        let mut signature = Vec::new();
        bytes.by_ref().take(SIGNATURE).read_to_end(&mut signature)?;
        let reader = Cursor::new(signature.clone()).chain(BufReader::with_capacity(BUFFER, bytes));
        let reader = Box::new(reader);
        Ok(Self {
            name,
            shows_progress: false,
            signature,
            reader,
            regular,
            consumed: 0,
            is_wide: false,
        })
    }

    /// Reads the rest of a regular file in pieces that are large enough for threads to share, and says whether it is one.
    pub fn widen(&mut self) -> io::Result<bool> {
        if let (Some((file, length)), false) = (&self.regular, self.is_wide) {
            let piece = |offset: u64| {
                usize::try_from(length.saturating_sub(offset).clamp(1, WIDE_BUFFER))
                    .unwrap_or(BUFFER)
            };
            let first = crate::threads::read(file, self.consumed, piece(self.consumed));
            let (mut file, offset) = (file.try_clone()?, self.consumed + first.len() as u64);
            file.seek(io::SeekFrom::Start(offset))?;
            let reader = Cursor::new(first).chain(BufReader::with_capacity(piece(offset), file));
            self.reader = Box::new(reader);
            self.is_wide = true;
        }
        Ok(self.is_wide)
    }

    /// The first few bytes, which are still to be read.
    pub fn signature(&self) -> &[u8] {
        &self.signature
    }

    pub fn is_tiff(&self) -> bool {
        matches!(self.signature[..], [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
    }

    /// Whether it is a SPIFF file whose directory, unless that is long, has the entry of a tile index.
    pub fn has_tile_index(&self) -> bool {
        const ENTRY: &[u8] = b"\xFF\xE8\0\x0E\0\0\0\x0E";
        let look = |mut file: &File| {
            let mut start = Vec::new();
            file.rewind()?;
            file.take(4096).read_to_end(&mut start)?;
            Ok(start.windows(ENTRY.len()).any(|own| own == ENTRY))
        };
        self.is_spiff() && self.peek(look).is_ok_and(|found| found == Some(true))
    }

    pub fn is_spiff(&self) -> bool {
        self.signature.get(6..) == Some(b"SPIFF\0")
    }

    /// Lets `look` read anywhere in the input, if it is a regular file, and then goes on as before.
    pub fn peek<T>(&self, look: impl FnOnce(&File) -> io::Result<T>) -> io::Result<Option<T>> {
        let Some(mut file) = self.regular.as_ref().map(|(file, _)| file) else { return Ok(None) };
        let (position, found) = (file.stream_position()?, look(file)?);
        file.seek(io::SeekFrom::Start(position)).map(|_| Some(found))
    }

    pub fn into_reader(self) -> Box<dyn BufRead> {
        self.reader
    }

    /// The whole input as a file that can seek. A pipe is copied to a temporary one.
    pub fn into_file(mut self) -> Result<File> {
        let mut file = if let Some((file, _)) = self.regular {
            file
        } else {
            let copy = tempfile::tempfile()
                .and_then(|mut copy| io::copy(&mut self.reader, &mut copy).map(|_| copy));
            copy.map_err(|error| Failure::new(format!("copying it to a temporary file: {error}")))?
        };
        file.rewind()?;
        Ok(file)
    }

    /// All of a file that is read for a flag, which is refused if it has more than `limit` bytes.
    pub fn read_whole(path: &Path, limit: u64) -> Result<Vec<u8>> {
        Self::open(path)?.into_bytes(limit)
    }

    /// The same, of an input that is open.
    pub fn into_bytes(self, limit: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader.take(limit.saturating_add(1)).read_to_end(&mut bytes).about(&self.name)?;
        if bytes.len() as u64 > limit {
            let message = format!("it is too long for its flag, which takes at most {limit} bytes");
            return Err(Failure::new(message).about(&self.name));
        }
        Ok(bytes)
    }
}

impl Source for Input {
    fn fill(&mut self) -> panjpeg::Result<&[u8]> {
        self.reader.fill()
    }

    fn consume(&mut self, count: usize) {
        BufRead::consume(&mut self.reader, count);
        self.consumed += count as u64;
        if let (true, 1.., Some((_, length))) = (self.shows_progress, count, &self.regular) {
            terminal::progress("reading", self.consumed, *length);
        }
    }

    fn seek(&mut self, distance: i64) -> panjpeg::Result<bool> {
        let (Some((file, length)), Some(target)) =
            (&self.regular, self.consumed.checked_add_signed(distance))
        else {
            return Ok(false);
        };
        if target > *length {
            return Ok(false);
        }
        // The next strip or tile is mostly a few bytes on.
        if let Ok(near @ ..4096) = u64::try_from(distance) {
            io::copy(&mut self.reader.by_ref().take(near), &mut io::sink())?;
        } else {
            let mut file = file.try_clone()?;
            file.seek(io::SeekFrom::Start(target))?;
            self.reader = Box::new(BufReader::new(file));
        }
        self.consumed = target;
        Ok(true)
    }

    fn notify(&mut self, notice: Notice) -> bool {
        if let Notice::Warning(warning) = notice {
            terminal::warn(&self.name, warning);
        }
        true
    }
}
