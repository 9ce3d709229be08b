//! A file or standard input, as a source of bytes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, IsTerminal, Read, Seek};
use std::path::Path;
use std::sync::Arc;

use panjpeg::{Notice, Source};

use crate::failure::{About, Failure, Result, within_limit};
use crate::terminal::{self, Subject, Terminal};

const BUFFER: usize = 64 << 10;
const LARGE_BUFFER: u64 = 64 << 20;
/// The number of bytes needed to detect the format.
const SIGNATURE: u64 = 12;

/// Returns a file's name for messages, or `standard` if the path is `-`.
pub fn name_of(path: &Path, standard: &str) -> String {
    if path == Path::new("-") {
        standard.into()
    } else {
        terminal::escape(path.as_os_str().as_encoded_bytes())
    }
}

/// What every command is given besides its flags.
#[derive(Clone)]
pub struct Context {
    /// The most threads to use, at least 1.
    pub threads: u32,
    pub terminal: Arc<Terminal>,
}

/// A regular file and its length in bytes.
type RegularFile = (File, u64);

fn open_reader(path: &Path) -> Result<(Box<dyn Read>, Option<RegularFile>)> {
    if path != Path::new("-") {
        let file = File::open(path)?;
        let stat = file.metadata()?;
        Ok((Box::new(file.try_clone()?), stat.is_file().then_some((file, stat.len()))))
    } else if io::stdin().is_terminal() {
        Err(Failure::usage("it is a terminal; name a file, or pipe one in"))
    } else {
        Ok((Box::new(io::stdin().lock()), None))
    }
}

/// Reads to the end. Fails if there are more than `limit` bytes.
pub fn read_at_most(reader: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if reader.take(limit.saturating_add(1)).read_to_end(&mut bytes)? as u64 > limit {
        let message = format!("it is too long for its flag, which takes at most {limit} bytes");
        return Err(Failure::new(message));
    }
    Ok(bytes)
}

/// Reads the file that a flag names, of at most `limit` bytes, and passes it to `parse`. Errors name the file.
pub fn with_file<T>(path: &Path, limit: u64, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let bytes = open_reader(path).and_then(|(reader, _)| read_at_most(reader, limit));
    bytes.and_then(|bytes| parse(&bytes)).about(&name_of(path, "standard input"))
}

pub struct Input {
    pub subject: Subject,
    pub context: Context,
    /// Whether reading drives the progress bar.
    pub shows_progress: bool,
    signature: Vec<u8>,
    reader: Box<dyn BufRead>,
    /// A second handle to the input, if it is a regular file.
    regular: Option<RegularFile>,
    consumed: u64,
    has_large_buffer: bool,
}

impl Input {
    pub fn open(path: &Path, context: &Context) -> Result<Self> {
        let name = name_of(path, "standard input");
        let (mut bytes, regular) = open_reader(path).about(&name)?;
        let mut signature = Vec::new();
        bytes.by_ref().take(SIGNATURE).read_to_end(&mut signature).about(&name)?;
        let reader = Cursor::new(signature.clone()).chain(BufReader::with_capacity(BUFFER, bytes));
        Ok(Self {
            subject: Subject::new(name, &context.terminal),
            context: context.clone(),
            shows_progress: false,
            signature,
            reader: Box::new(reader),
            regular,
            consumed: 0,
            has_large_buffer: false,
        })
    }

    /// Switches to a buffer that is large enough for parallel decoding. Returns false unless the input is a regular
    /// file.
    pub fn use_large_buffer(&mut self) -> io::Result<bool> {
        if let (Some((file, length)), false) = (&self.regular, self.has_large_buffer) {
            let size = |offset: u64| length.saturating_sub(offset).clamp(1, LARGE_BUFFER);
            let size = |offset| usize::try_from(size(offset)).unwrap_or(BUFFER);
            let (start, threads) = (self.consumed, self.context.threads);
            let first = crate::threads::read(file, start, size(start), threads);
            let (mut file, offset) = (file.try_clone()?, start + first.len() as u64);
            file.seek(io::SeekFrom::Start(offset))?;
            let reader = Cursor::new(first).chain(BufReader::with_capacity(size(offset), file));
            self.reader = Box::new(reader);
            self.has_large_buffer = true;
        }
        Ok(self.has_large_buffer)
    }

    pub fn has_large_buffer(&self) -> bool {
        self.has_large_buffer
    }

    pub fn is_regular(&self) -> bool {
        self.regular.is_some()
    }

    /// Returns the first bytes, without consuming them.
    pub fn signature(&self) -> &[u8] {
        &self.signature
    }

    pub fn is_tiff(&self) -> bool {
        matches!(self.signature[..], [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
    }

    /// Whether the input is a SPIFF file with a tile index entry in its first 4096 bytes.
    pub fn has_tile_index(&self) -> bool {
        const ENTRY: &[u8] = b"\xFF\xE8\0\x0E\0\0\0\x0E";
        let look = |mut file: &File| {
            let mut start = Vec::new();
            file.rewind()?;
            file.take(4096).read_to_end(&mut start)?;
            Ok(start.windows(ENTRY.len()).any(|bytes| bytes == ENTRY))
        };
        self.is_spiff() && self.peek(look).is_ok_and(|found| found == Some(true))
    }

    pub fn is_spiff(&self) -> bool {
        self.signature.get(6..) == Some(b"SPIFF\0")
    }

    /// Calls `look` with the file, then restores the read position. Returns `None` unless the input is a regular file.
    pub fn peek<T>(&self, look: impl FnOnce(&File) -> io::Result<T>) -> io::Result<Option<T>> {
        let Some(mut file) = self.regular.as_ref().map(|(file, _)| file) else { return Ok(None) };
        let (position, found) = (file.stream_position()?, look(file)?);
        file.seek(io::SeekFrom::Start(position)).map(|_| Some(found))
    }

    pub fn into_reader(self) -> Box<dyn BufRead> {
        self.reader
    }

    /// Returns the input as a seekable file. A pipe is copied to a temporary file.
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

    /// Copies a pipe to a temporary file, so that the decoder can look past the image before it decodes it.
    pub fn into_seekable(self) -> Result<Self> {
        if self.regular.is_some() || self.is_tiff() {
            return Ok(self);
        }
        let (subject, context, signature) =
            (self.subject.clone(), self.context.clone(), self.signature.clone());
        let file = self.into_file().about(&subject)?;
        let (length, reader) =
            (file.metadata()?.len(), Box::new(BufReader::with_capacity(BUFFER, file.try_clone()?)));
        let regular = Some((file, length));
        Ok(Self {
            subject,
            context,
            shows_progress: false,
            signature,
            reader,
            regular,
            consumed: 0,
            has_large_buffer: false,
        })
    }

    /// Reads the whole input, within the memory limit.
    pub fn into_bytes(self, limits: panjpeg::Limits) -> Result<(Subject, Vec<u8>)> {
        let Self { subject, reader, regular, .. } = self;
        let check = |length| within_limit("memory", length, limits.memory).about(&subject);
        check(regular.map_or(0, |(_, length)| length))?;
        let mut bytes = Vec::new();
        reader.take(limits.memory.saturating_add(1)).read_to_end(&mut bytes).about(&subject)?;
        check(bytes.len() as u64).map(|()| (subject, bytes))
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
            self.subject.terminal.progress("reading", self.consumed, *length);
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
        // The next strip or tile is usually a few bytes ahead, so the buffer is kept.
        if let Ok(near @ ..4096) = u64::try_from(distance) {
            io::copy(&mut self.reader.by_ref().take(near), &mut io::sink())?;
        } else {
            let mut file = file.try_clone()?;
            file.seek(io::SeekFrom::Start(target))?;
            self.reader = Box::new(BufReader::new(file));
            self.has_large_buffer = false;
        }
        self.consumed = target;
        Ok(true)
    }

    fn notify(&mut self, notice: Notice) -> bool {
        if let Notice::Warning(warning) = notice {
            self.subject.report(warning);
        }
        true
    }
}
