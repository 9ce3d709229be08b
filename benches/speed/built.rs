//! What `make` has built: the drop-ins and the command.

use std::path::{Path, PathBuf};

fn find(variable: &str, default: &str, name: &str) -> Option<PathBuf> {
    let default = Path::new(env!("CARGO_MANIFEST_DIR")).join(default);
    let path = std::env::var_os(variable).map_or(default, Into::into).join(name);
    testkit::required(&format!("{name} in {variable} (run make)"), path.exists().then_some(path))
}

pub fn drop_in(name: &str) -> Option<PathBuf> {
    find("PANJPEG_DROPINS", "build/release/lib/panjpeg", name)
}

pub fn command() -> Option<PathBuf> {
    find("PANJPEG_BIN", "target/release", "panjpeg")
}
