//! The decoder of each coding process.

use super::bare::BareDecoder;
use super::dct::DctDecoder;
use super::jpegls::JpegLsDecoder;
use super::lossless::LosslessDecoder;
use super::{FrameDecoder, Quirks};
use crate::syntax::{Frame, Mode};

/// One decoder for each process. Those that are not in use hold no memory.
#[derive(Debug, Default)]
pub struct Decoders {
    pub dct: DctDecoder,
    pub jpeg_ls: JpegLsDecoder,
    lossless: LosslessDecoder,
    bare: BareDecoder,
}

impl Decoders {
    pub fn set_quirks(&mut self, quirks: Quirks) {
        (self.jpeg_ls.quirks, self.lossless.quirks) = (quirks, quirks);
    }

    pub fn of(&mut self, frame: &Frame) -> &mut dyn FrameDecoder {
        match frame.mode {
            Mode::Sequential | Mode::Progressive => &mut self.dct,
            Mode::Lossless => &mut self.lossless,
            Mode::JpegLs => &mut self.jpeg_ls,
            Mode::Uncompressed | Mode::Mh | Mode::Mr | Mode::Mmr | Mode::Jbig => &mut self.bare,
        }
    }
}
