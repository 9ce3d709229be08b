//! The public test files, which are found through `PANJPEG_CORPUS`, or in `../shared/corpus`.

use std::path::{Path, PathBuf};

/// Returns a folder of the corpus, or skips the test (see [`required`](crate::required)).
#[must_use]
pub fn folder(name: &str) -> Option<PathBuf> {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/corpus");
    let path = std::env::var_os("PANJPEG_CORPUS").map_or_else(default, PathBuf::from).join(name);
    crate::required(&format!("the folder {name} of PANJPEG_CORPUS"), path.is_dir().then_some(path))
}

/// Lists the files below `folder` that have one of `extensions`, sorted.
#[must_use]
pub fn files(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in folder.read_dir().expect("the folder can be listed") {
        let path = entry.expect("the folder can be listed").path();
        if path.is_dir() {
            found.extend(files(&path, extensions));
        } else if path.extension().is_some_and(|extension| {
            extensions.iter().any(|wanted| extension.eq_ignore_ascii_case(wanted))
        }) {
            found.push(path);
        }
    }
    found.sort();
    found
}
