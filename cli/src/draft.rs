//! A file that takes its name only once it is whole.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

/// Where a file is to go. Dropping it leaves nothing behind.
pub struct Draft {
    target: PathBuf,
    /// `None` while the file has no name, so that not even a signal leaves it behind.
    temporary: Option<TempPath>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Calls `make` with an unused name beside `target`.
fn beside<T>(target: &Path, make: impl Fn(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    let file = Builder::new().prefix(".panjpeg-").make_in(folder_of(target), make);
    file.map(tempfile::NamedTempFile::into_parts)
}

impl Draft {
    /// Makes the file. One that it replaces must be writable, and passes on its permissions.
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
            let (file, temporary) = beside(&target, |path| File::create_new(path))?;
            (file, Some(temporary))
        };
        // Some file systems have no permissions to set.
        permissions.map(|permissions| file.set_permissions(permissions));
        Ok((file, Self { target, temporary }))
    }

    /// Gives the file its name, in one step.
    pub fn publish(self, file: &File) -> io::Result<()> {
        let temporary = match self.temporary {
            Some(temporary) => temporary,
            None => beside(&self.target, |path| unnamed::link(file, path))?.1,
        };
        temporary.persist(&self.target).map_err(|failure| failure.error)
    }
}

/// The file that a symbolic link leads to, whether or not it exists.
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
        let own = format!("{DESCRIPTORS}/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, own, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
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
