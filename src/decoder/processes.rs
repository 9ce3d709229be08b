//! The decoder of each coding process.

use crate::error::{Cause, Result};
use crate::process::FrameDecoder;
use crate::process::dct::DctDecoder;
use crate::process::lossless::LosslessDecoder;
use crate::syntax::{Frame, Mode};

/// One decoder for each process. Those that are not in use hold no memory.
#[derive(Debug, Default)]
pub struct Processes {
    pub dct: DctDecoder,
    lossless: LosslessDecoder,
}

impl Processes {
    pub fn of(&mut self, frame: &Frame) -> Result<&mut dyn FrameDecoder> {
        match frame.mode {
            Mode::Sequential | Mode::Progressive => Ok(&mut self.dct),
            Mode::Lossless => Ok(&mut self.lossless),
            Mode::JpegLs => Err(Cause::Unsupported("JPEG-LS").into()),
        }
    }
}
