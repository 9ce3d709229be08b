//! The decoder of each coding process.

use super::dct::DctDecoder;
use super::jpegls::JpegLsDecoder;
use super::lossless::LosslessDecoder;
use super::markerless::MarkerlessDecoder;
use super::{FrameDecoder, Quirks};
use crate::error::Result;
use crate::features::Feature;
use crate::limits::TryBox;
use crate::syntax::{Frame, Mode};

/// One decoder for each process. All but the DCT's are allocated on first use.
#[derive(Debug, Default)]
pub struct Decoders {
    pub quirks: Quirks,
    pub dct: DctDecoder,
    pub jpeg_ls: TryBox<JpegLsDecoder>,
    lossless: TryBox<LosslessDecoder>,
    markerless: TryBox<MarkerlessDecoder>,
}

impl Decoders {
    pub fn of(&mut self, frame: &Frame) -> Result<&mut dyn FrameDecoder> {
        Ok(match frame.mode {
            Mode::Sequential | Mode::Progressive => {
                Feature::DCT.require().map(|()| &mut self.dct)?
            }
            Mode::Lossless => {
                Feature::LOSSLESS.require()?;
                let decoder = self.lossless.get_or_default()?;
                decoder.quirks = self.quirks;
                decoder
            }
            Mode::JpegLs => {
                Feature::JPEG_LS.require()?;
                let decoder = self.jpeg_ls.get_or_default()?;
                decoder.quirks = self.quirks;
                decoder
            }
            Mode::Uncompressed | Mode::Mh | Mode::Mr | Mode::Mmr | Mode::Jbig => {
                Feature::SPIFF.require()?;
                self.markerless.get_or_default()?
            }
        })
    }
}
