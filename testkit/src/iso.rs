//! The ISO reference software: the program `jpeg` of Debian's `libjpeg-tools`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};
use std::{env, fs, process};

use crate::Picture;

/// The program, with a folder for its files. Colours are never converted.
#[derive(Debug)]
pub struct Iso {
    program: PathBuf,
    folder: PathBuf,
}

impl Iso {
    /// Finds the program, or skips the test (see [`required`](crate::required)).
    #[must_use]
    pub fn find() -> Option<Self> {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let program = crate::peers::program("jpeg")?;
        let number = COUNT.fetch_add(1, Ordering::Relaxed);
        let folder = env::temp_dir().join(format!("panjpeg-iso-{}-{number}", process::id()));
        fs::create_dir(&folder).expect("a new temporary folder");
        Some(Self { program, folder })
    }

    /// Encodes with these space-separated flags.
    #[must_use]
    pub fn encode(&self, image: &Picture, flags: &str) -> Vec<u8> {
        self.run(&image.to_pnm(), flags)
    }

    /// Decodes a stream of one or three components.
    #[must_use]
    pub fn decode(&self, stream: &[u8]) -> Picture {
        Picture::parse_pnm(&self.run(stream, ""))
    }

    /// Decodes a stream of at most 8 bits to the samples of each component, at its own size.
    #[must_use]
    pub fn planes(&self, stream: &[u8]) -> Vec<Vec<u8>> {
        let names = String::from_utf8(self.run(stream, "-U")).expect("a list of files");
        names.lines().map(|name| take(&self.folder.join(name)).expect("a plane")).collect()
    }

    /// Runs the program. Its exit status is always zero, so a missing output file signals failure.
    fn run(&self, input: &[u8], flags: &str) -> Vec<u8> {
        fs::write(self.folder.join("input"), input).expect("the folder can be written");
        let mut command = Command::new(&self.program);
        command.current_dir(&self.folder).arg("-c").args(flags.split_whitespace());
        let result = command.args(["input", "output"]).output().expect("the program runs");
        take(&self.folder.join("output"))
            .unwrap_or_else(|| panic!("jpeg {flags}: {}", String::from_utf8_lossy(&result.stderr)))
    }
}

/// Reads a file and removes it, so that it cannot be mistaken for a later result.
fn take(path: &Path) -> Option<Vec<u8>> {
    fs::read(path).ok().filter(|_| fs::remove_file(path).is_ok())
}

impl Drop for Iso {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.folder).unwrap_or(());
    }
}
