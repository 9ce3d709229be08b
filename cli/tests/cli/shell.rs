//! A shell in a temporary folder, with the command on its path.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;
use testkit::{Picture, Random, peers};

pub struct Shell(TempDir);

pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Shell {
    /// Creates a folder with `rgb.ppm`, `gray.pgm`, and cjpeg's `rgb.jpg` and `gray.jpg`. Returns `None` if a peer is
    /// missing.
    pub fn new() -> Option<Self> {
        peers::program("cjpeg").and(peers::program("pamdepth"))?;
        let shell = Self(tempfile::tempdir().unwrap());
        shell.picture("rgb.ppm", 3, 8);
        shell.picture("gray.pgm", 1, 8);
        shell.ok("cjpeg rgb.ppm > rgb.jpg; cjpeg gray.pgm > gray.jpg");
        Some(shell)
    }

    /// Writes an image of 101 x 67 pixels as PNM.
    pub fn picture(&self, name: &str, channels: u8, precision: u8) {
        let random = &mut Random(u64::from(channels + precision));
        self.write(name, Picture::generate(random, 101, 67, channels, precision).to_pnm());
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    pub fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    /// Runs a script up to its first failure.
    pub fn run(&self, script: &str) -> Outcome {
        let folder = Path::new(env!("CARGO_BIN_EXE_panjpeg")).parent().unwrap();
        let output = Command::new("bash")
            .args(["-e", "-o", "pipefail", "-c", script])
            .env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
            .current_dir(&self.0)
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        Outcome { status: output.status.code(), stdout: output.stdout, stderr }
    }

    /// Returns the output of a script, which must succeed with no message from panjpeg.
    #[track_caller]
    pub fn ok(&self, script: &str) -> Vec<u8> {
        let Outcome { status, stdout, stderr } = self.run(script);
        assert!(status == Some(0) && !stderr.contains("panjpeg"), "{script}: {status:?}: {stderr}");
        stdout
    }

    #[track_caller]
    pub fn text(&self, script: &str) -> String {
        String::from_utf8(self.ok(script)).unwrap()
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> Value {
        serde_json::from_slice(&self.ok(script)).unwrap()
    }

    /// Asserts that two scripts write the same bytes.
    #[track_caller]
    pub fn same(&self, script: &str, reference: &str) {
        let expected = self.ok(reference);
        assert!(!expected.is_empty(), "{reference} wrote nothing");
        testkit::assert_same(&self.ok(script), &expected, script);
    }

    /// Asserts that a script exits with this status, and that its standard error contains `words`.
    #[track_caller]
    pub fn says(&self, script: &str, expected: i32, words: &str) -> Vec<u8> {
        let Outcome { status, stdout, stderr } = self.run(script);
        assert!(
            status == Some(expected) && stderr.contains(words),
            "{script}: {status:?}: {stderr}"
        );
        stdout
    }
}
