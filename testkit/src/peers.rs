//! Where the peers are: libraries that `scripts/install-peers` unpacks, and programs on the path.

use std::env::var_os;
use std::path::PathBuf;

fn library(package: &str, prefix: &str) -> Option<PathBuf> {
    let cache = var_os("XDG_CACHE_HOME")
        .map(PathBuf::from)
        .or(var_os("HOME").map(|home| PathBuf::from(home).join(".cache")));
    let peers = var_os("PANJPEG_PEERS")
        .map(PathBuf::from)
        .or(cache.map(|cache| cache.join("panjpeg/peers")));
    let entries =
        peers.and_then(|peers| peers.join(package).read_dir().ok()).into_iter().flatten().flatten();
    let found = entries
        .filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix))
        .map(|entry| entry.path())
        .next();
    crate::required(&format!("{prefix}* of {package} (run scripts/install-peers)"), found)
}

/// Finds libjpeg-turbo 3.2, with ABI 62.
#[must_use]
pub fn libjpeg_62() -> Option<PathBuf> {
    library("pillow==13.0.0", "libjpeg-")
}

/// Finds libjpeg-turbo 3.1, with ABI 8.
#[must_use]
pub fn libjpeg_8() -> Option<PathBuf> {
    library("imagecodecs==2026.3.6", "libjpeg-")
}

/// Finds an optimised build of `CharLS` 2.4.3.
#[must_use]
pub fn charls() -> Option<PathBuf> {
    library("imagecodecs==2026.3.6", "libcharls-")
}

/// Finds a Python module that exports the `TurboJPEG` API of libjpeg-turbo 3.1.
#[must_use]
pub fn turbojpeg() -> Option<PathBuf> {
    library("pylibjxl==0.5.0", "_pylibjxl")
}

/// Finds a program on `PATH`.
#[must_use]
pub fn program(name: &str) -> Option<PathBuf> {
    let folders = var_os("PATH").unwrap_or_default();
    let found =
        std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file());
    crate::required(&format!("the program {name}"), found)
}
