//! The encoder of each coding process.

use crate::error::{Cause, Result};
use crate::process::FrameEncoder;
use crate::process::dct::DctEncoder;
use crate::process::lossless::LosslessEncoder;
use crate::syntax::{Frame, Mode};

/// One encoder for each process. Those that are not in use hold no memory.
#[derive(Debug, Default)]
pub struct Processes {
    pub dct: DctEncoder,
    lossless: LosslessEncoder,
}

impl Processes {
    pub fn of(&mut self, frame: &Frame) -> Result<&mut dyn FrameEncoder> {
        match frame.mode {
            Mode::Sequential | Mode::Progressive => Ok(&mut self.dct),
            Mode::Lossless => Ok(&mut self.lossless),
            Mode::JpegLs => Err(Cause::Unsupported("JPEG-LS").into()),
        }
    }
}
