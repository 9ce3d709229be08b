//! Atomic creation of output files.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

/// A file that appears at `target` only when published. Dropping it deletes the file.
pub struct PendingFile {
    target: PathBuf,
    /// `None` for an unnamed file, which the system deletes even if a signal kills the process.
    temporary: Option<TempPath>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Calls `make` with an unused name in the folder of `target`.
fn with_temporary_name<T>(
    target: &Path,
    make: impl Fn(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let file = Builder::new().prefix(".panjpeg-").make_in(folder_of(target), make);
    file.map(tempfile::NamedTempFile::into_parts)
}

impl PendingFile {
    /// Creates the file. An existing file at `path` must be writable, and its permissions are copied.
    pub fn create(path: &Path) -> io::Result<(File, Self)> {
        let target = follow_links(path);
        let permissions = match OpenOptions::new().write(true).open(&target) {
            Ok(old) => Some(old.metadata()?.permissions()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let (file, temporary) = if let Some(file) = unnamed::create(folder_of(&target)) {
            (file, None)
        } else {
            let (file, temporary) = with_temporary_name(&target, |path| File::create_new(path))?;
            (file, Some(temporary))
        };
        // Some file systems have no permissions to set.
        permissions.map(|permissions| file.set_permissions(permissions));
        Ok((file, Self { target, temporary }))
    }

    /// Renames the file to its target, atomically.
    pub fn publish(self, file: &File) -> io::Result<()> {
        let temporary = match self.temporary {
            Some(temporary) => temporary,
            None => with_temporary_name(&self.target, |path| unnamed::link(file, path))?.1,
        };
        temporary.persist(&self.target).map_err(|failure| failure.error)
    }
}

/// Resolves symbolic links, whether or not the final target exists.
fn follow_links(path: &Path) -> PathBuf {
    let step = |path: &PathBuf| fs::read_link(path).ok().map(|link| folder_of(path).join(link));
    // Opening the result reports a loop.
    std::iter::successors(Some(path.to_owned()), step).take(64).last().unwrap_or_default()
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    const DESCRIPTORS: &str = "/proc/self/fd";

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from(0o666)).ok();
        file.filter(|_| Path::new(DESCRIPTORS).is_dir()).map(File::from)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        let descriptor = format!("{DESCRIPTORS}/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, descriptor, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub fn create(_folder: &Path) -> Option<File> {
        None
    }

    pub fn link(_file: &File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
