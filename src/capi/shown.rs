//! Text and numbers that a handle keeps while the caller reads them.

use std::fmt::Write;

/// What a decoder has last shown of an item or a directory.
#[derive(Default)]
pub struct Shown {
    pub numbers: Vec<u32>,
    pub data: Vec<u8>,
}

impl Write for Shown {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.add_data(text.as_bytes()).or(Err(std::fmt::Error))
    }
}
