//! A file or standard output, as a destination of bytes.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::path::Path;

use crate::draft::Draft;
use crate::failure::{About, Failure, Result};
use crate::input::name_of;
use crate::terminal;

const BUFFER: usize = 64 << 10;

/// A file appears only on [`commit`](Self::commit). Pipes and devices get their bytes as they come.
pub struct Output {
    pub name: String,
    writer: BufWriter<File>,
    draft: Option<Draft>,
    /// The first failure to write, which a format's library may have reworded or dropped.
    failure: Option<Failure>,
}

/// Whether the path is a standard stream, a pipe or a device, none of which can be replaced.
fn is_stream(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/stderr"].iter().any(|name| path == Path::new(name))
        || path.starts_with("/dev/fd")
        || fs::metadata(path).is_ok_and(|facts| !facts.is_file() && !facts.is_dir())
}

/// Standard output without its line buffer.
fn standard_output() -> io::Result<File> {
    #[cfg(not(windows))]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}

impl Output {
    /// Opens the destination of binary data.
    pub fn create(path: &Path) -> Result<Self> {
        let output = Self::open(path)?;
        if output.writer.get_ref().is_terminal() {
            let message = "it is a terminal, which cannot show binary data; redirect it to a file";
            return Err(Failure::usage(message).about(&output.name));
        }
        Ok(output)
    }

    /// Opens standard output for text.
    pub fn for_text() -> Result<Self> {
        Self::open(Path::new("-"))
    }

    fn open(path: &Path) -> Result<Self> {
        let name = name_of(path, "standard output");
        let (file, draft) = if path == Path::new("-") {
            (standard_output().about(&name)?, None)
        } else if is_stream(path) {
            (OpenOptions::new().append(true).open(path).about(&name)?, None)
        } else {
            Draft::create(path).map(|(file, draft)| (file, Some(draft))).about(&name)?
        };
        Ok(Self { name, writer: BufWriter::with_capacity(BUFFER, file), draft, failure: None })
    }

    /// Ends a job that had this result, and keeps the output if that is success or mere damage.
    pub fn commit(mut self, result: Result<()>) -> Result<()> {
        if let Some(failure) = self.failure {
            return Err(failure.about(&self.name));
        }
        if result.as_ref().err().is_none_or(Failure::is_damage) {
            self.writer.flush().about(&self.name)?;
            let published = self.draft.map(|draft| draft.publish(self.writer.get_ref()));
            published.transpose().about(&self.name)?;
        }
        result
    }

    fn remember<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.map_err(|error| {
            let copy = io::Error::new(error.kind(), error.to_string());
            self.failure.get_or_insert(error.into());
            copy
        })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.writer.write_all(bytes);
        self.remember(result).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.writer.flush();
        self.remember(result)
    }
}

/// An output that shows an encoder's progress.
pub struct EncoderSink<'a>(pub &'a mut Output);

impl panjpeg::Sink for EncoderSink<'_> {
    fn put(&mut self, bytes: &[u8]) -> panjpeg::Result<usize> {
        self.0.put(bytes)
    }

    fn seek(&mut self, distance: i64) -> panjpeg::Result<bool> {
        if self.0.draft.is_none() {
            return Ok(false);
        }
        let result = self.0.writer.seek_relative(distance);
        Ok(self.0.remember(result).map(|()| true)?)
    }

    fn notify(&mut self, notice: panjpeg::Notice) -> bool {
        if let panjpeg::Notice::Progress { done, total } = notice {
            terminal::progress("encoding", done, total);
        }
        true
    }
}

/// The format that the path's extension names in any letter case, or the first for a stream without one.
pub fn format_by_extension<F: Copy>(path: &Path, formats: &[(&str, F)]) -> Result<F> {
    let extension = path.extension().unwrap_or_default();
    let found = formats.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
    found.or(formats.first().filter(|_| is_stream(path))).map(|&(_, format)| format).ok_or_else(|| {
        let names: Vec<_> = formats.iter().map(|(name, _)| format!(".{name}")).collect();
        let message = format!(
            "its extension names no format that this command writes; use one of {}, or give --format",
            names.join(" ")
        );
        Failure::usage(message).about(&name_of(path, "standard output"))
    })
}

/// Refuses to replace the original of a conversion, which may hold more than its result.
pub fn refuse_overwriting(input: &Path, output: &Path) -> Result<()> {
    let real = |path: &Path| fs::canonicalize(path).ok().filter(|_| !is_stream(path));
    if real(input).is_some_and(|input| Some(input) == real(output)) {
        let message = "the output is the input, which would be lost; choose another name";
        return Err(Failure::usage(message).about(&name_of(output, "standard output")));
    }
    Ok(())
}
