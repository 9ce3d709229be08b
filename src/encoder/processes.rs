//! The encoder of each coding process.

use crate::process::FrameEncoder;
use crate::process::bare::BareEncoder;
use crate::process::dct::DctEncoder;
use crate::process::jpegls::JpegLsEncoder;
use crate::process::lossless::LosslessEncoder;
use crate::syntax::{Frame, Mode};

/// One encoder for each process. Those that are not in use hold no memory.
#[derive(Debug, Default)]
pub struct Processes {
    pub dct: DctEncoder,
    pub jpeg_ls: JpegLsEncoder,
    lossless: LosslessEncoder,
    bare: BareEncoder,
}

impl Processes {
    pub fn of(&mut self, frame: &Frame) -> &mut dyn FrameEncoder {
        match frame.mode {
            Mode::Sequential | Mode::Progressive => &mut self.dct,
            Mode::Lossless => &mut self.lossless,
            Mode::JpegLs => &mut self.jpeg_ls,
            Mode::Uncompressed | Mode::Mh | Mode::Mr | Mode::Mmr | Mode::Jbig => &mut self.bare,
        }
    }
}
