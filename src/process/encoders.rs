//! The encoder of each coding process.

use super::FrameEncoder;
use super::dct::DctEncoder;
use super::jpegls::JpegLsEncoder;
use super::lossless::LosslessEncoder;
use super::markerless::MarkerlessEncoder;
use crate::error::Result;
use crate::features::Feature;
use crate::limits::TryBox;
use crate::syntax::{Frame, Mode};

/// One encoder for each process. All but the DCT's are allocated on first use.
#[derive(Debug, Default)]
pub struct Encoders {
    pub dct: DctEncoder,
    pub jpeg_ls: TryBox<JpegLsEncoder>,
    lossless: TryBox<LosslessEncoder>,
    markerless: TryBox<MarkerlessEncoder>,
}

impl Encoders {
    pub fn of(&mut self, frame: &Frame) -> Result<&mut dyn FrameEncoder> {
        Ok(match frame.mode {
            Mode::Sequential | Mode::Progressive => {
                Feature::DCT.require().map(|()| &mut self.dct)?
            }
            Mode::Lossless => {
                Feature::LOSSLESS.require().and_then(|()| self.lossless.get_or_default())?
            }
            Mode::JpegLs => {
                Feature::JPEG_LS.require().and_then(|()| self.jpeg_ls.get_or_default())?
            }
            Mode::Uncompressed | Mode::Mh | Mode::Mr | Mode::Mmr | Mode::Jbig => {
                Feature::SPIFF.require().and_then(|()| self.markerless.get_or_default())?
            }
        })
    }
}
