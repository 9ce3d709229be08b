//! A file or standard output, as a destination of bytes.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::path::Path;

use crate::failure::{About, Failure, Result};
use crate::input::name_of;
use crate::pending_file::PendingFile;
use crate::terminal::Subject;

const BUFFER: usize = 64 << 10;

/// A file appears only on [`commit`](Self::commit). Pipes and devices are written immediately.
pub struct Output {
    pub name: String,
    writer: BufWriter<File>,
    pending: Option<PendingFile>,
    /// The first write error, which the PNG encoder or the codec may have reworded or dropped.
    failure: Option<Failure>,
}

/// Whether the path is a standard stream, a pipe or a device, none of which can be replaced.
fn is_stream(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/stderr"].iter().any(|name| path == Path::new(name))
        || path.starts_with("/dev/fd")
        || fs::metadata(path).is_ok_and(|stat| !stat.is_file() && !stat.is_dir())
}

/// Opens standard output without its line buffer.
fn standard_output() -> io::Result<File> {
    #[cfg(not(windows))]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}

impl Output {
    /// Opens an output for binary data, which may not be a terminal.
    pub fn create(path: &Path) -> Result<Self> {
        let output = Self::open(path)?;
        if output.writer.get_ref().is_terminal() {
            let message = "it is a terminal, which cannot show binary data; redirect it to a file";
            return Err(Failure::usage(message).about(&output.name));
        }
        Ok(output)
    }

    /// Writes a whole binary file.
    pub fn save(path: &Path, bytes: &[u8]) -> Result<()> {
        let mut output = Self::create(path)?;
        let result = output.write_all(bytes);
        output.commit(result.map_err(Into::into))
    }

    /// Opens an output for text.
    pub fn open(path: &Path) -> Result<Self> {
        let name = name_of(path, "standard output");
        let (file, pending) = if path == Path::new("-") {
            (standard_output().about(&name)?, None)
        } else if is_stream(path) {
            (OpenOptions::new().append(true).open(path).about(&name)?, None)
        } else {
            PendingFile::create(path).map(|(file, pending)| (file, Some(pending))).about(&name)?
        };
        Ok(Self { name, writer: BufWriter::with_capacity(BUFFER, file), pending, failure: None })
    }

    /// Returns `result` or an earlier write error. Keeps the output on success, or if the input was only damaged.
    pub fn commit(mut self, result: Result<()>) -> Result<()> {
        if let Some(failure) = self.failure {
            return Err(failure.about(&self.name));
        }
        if result.as_ref().err().is_none_or(Failure::is_damage) {
            self.writer.flush().about(&self.name)?;
            let published = self.pending.map(|pending| pending.publish(self.writer.get_ref()));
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

/// An output that shows an encoder's progress, and its warnings about an input.
pub struct EncoderSink<'a>(pub &'a mut Output, pub &'a Subject);

impl panjpeg::Sink for EncoderSink<'_> {
    fn put(&mut self, bytes: &[u8]) -> panjpeg::Result<usize> {
        self.0.put(bytes)
    }

    fn seek(&mut self, distance: i64) -> panjpeg::Result<bool> {
        if self.0.pending.is_none() {
            return Ok(false);
        }
        let result = self.0.writer.seek_relative(distance);
        Ok(self.0.remember(result).map(|()| true)?)
    }

    fn notify(&mut self, notice: panjpeg::Notice) -> bool {
        match notice {
            panjpeg::Notice::Progress { done, total } => {
                self.1.terminal.progress("encoding", done, total);
            }
            panjpeg::Notice::Warning(warning) => self.1.report(warning),
            _ => {}
        }
        true
    }
}

/// Looks up the path's extension in any letter case. A pipe or device without a known one gets the first format.
pub fn format_by_extension<F: Copy>(path: &Path, formats: &[(&str, F)]) -> Result<F> {
    let extension = path.extension().unwrap_or_default();
    let found = formats.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
    found.or(formats.first().filter(|_| is_stream(path))).map(|&(_, format)| format).ok_or_else(
        || {
            let names: Vec<_> = formats.iter().map(|(name, _)| format!(".{name}")).collect();
            let advice = format!("use one of {}, or give --format", names.join(" "));
            let message =
                format!("its extension names no format that this command writes; {advice}");
            Failure::usage(message).about(&name_of(path, "standard output"))
        },
    )
}

/// Fails if the output is the input, since a conversion may lose data.
pub fn refuse_overwriting(input: &Path, output: &Path) -> Result<()> {
    let real = |path: &Path| fs::canonicalize(path).ok().filter(|_| !is_stream(path));
    if real(input).is_some_and(|input| Some(input) == real(output)) {
        let message = "the output is the input, which would be lost; choose another name";
        return Err(Failure::usage(message).about(&name_of(output, "standard output")));
    }
    Ok(())
}

/// Whether two outputs are one file, which need not exist yet.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let real = |path: &Path| {
        let mut path = path.to_path_buf();
        for _ in 0..40 {
            let Ok(target) = fs::read_link(&path) else { break };
            path = path.with_file_name(target);
        }
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        Some(fs::canonicalize(folder).ok()?.join(path.file_name()?))
    };
    one == other || real(one).is_some_and(|one| Some(one) == real(other))
}
