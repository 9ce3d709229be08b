//! A `CharLS` library that is loaded by path.

use std::ffi::c_void;
use std::path::Path;

use crate::dynamic::{Library, RTLD_NOW, call};
use crate::{Picture, peers};

/// Encoder settings, with the values of the `CharLS` C API.
#[derive(Clone, Copy, Debug, Default)]
pub struct Encoding {
    /// NEAR.
    pub near: u8,
    /// ILV.
    pub interleave: u8,
    /// MAXVAL, T1 to T3 and RESET, or zeros.
    pub presets: [u16; 5],
    /// The number of HP's colour transform, or zero.
    pub color_transform: u8,
    /// Write a SPIFF header with this colour space, at 300 by 150 dpi.
    pub spiff_color_space: Option<u8>,
}

/// A loaded library. Errors are `CharLS` error codes.
///
/// Without interleave, its samples are ordered component by component: see [`planar`].
#[derive(Clone, Copy, Debug)]
pub struct Charls(Library);

impl Charls {
    /// Loads the optimised `CharLS` 2.4.3, or skips the test (see [`required`](crate::required)).
    #[must_use]
    pub fn optimised() -> Option<Self> {
        peers::charls().map(|path| Self::load(&path))
    }

    /// Loads any library with the `CharLS` C API.
    #[must_use]
    pub fn load(path: &Path) -> Self {
        Self(Library::open(path, RTLD_NOW))
    }

    /// Encodes into the start of `stream`, which grows to the worst-case size. Returns the encoded length.
    pub fn encode_into(
        self,
        image: &Picture,
        encoding: &Encoding,
        stream: &mut Vec<u8>,
    ) -> Result<usize, i32> {
        let Picture { width, height, channels, precision, ref bytes } = *image;
        let frame = [width, height, precision.into(), channels.into()];
        let presets = encoding.presets.map(u32::from);
        stream.resize(stream.len().max(bytes.len() * 4 + 1024), 0);
        let encoder = call!(self, c"charls_jpegls_encoder_create"() -> *mut c_void);
        let mut run = || {
            call!(self, c"charls_jpegls_encoder_set_frame_info"(encoder, frame.as_ptr() => *const u32))?;
            call!(self, c"charls_jpegls_encoder_set_near_lossless"(encoder, encoding.near.into() => i32))?;
            call!(self, c"charls_jpegls_encoder_set_interleave_mode"(encoder, encoding.interleave.into() => i32))?;
            call!(self, c"charls_jpegls_encoder_set_preset_coding_parameters"(encoder, presets.as_ptr() => *const u32))?;
            call!(self, c"charls_jpegls_encoder_set_color_transformation"(encoder, encoding.color_transform.into() => i32))?;
            call!(self, c"charls_jpegls_encoder_set_destination_buffer"(encoder, stream.as_mut_ptr() => *mut u8, stream.len() => usize))?;
            if let Some(space) = encoding.spiff_color_space {
                call!(self, c"charls_jpegls_encoder_write_standard_spiff_header"(encoder, space.into() => i32, 1 => i32, 150 => u32, 300 => u32))?;
            }
            call!(self, c"charls_jpegls_encoder_encode_from_buffer"(encoder, bytes.as_ptr() => *const u8, bytes.len() => usize, 0 => u32))?;
            let mut len = 0;
            call!(self, c"charls_jpegls_encoder_get_bytes_written"(encoder, &raw mut len => *mut usize))?;
            Ok(len)
        };
        let result = run();
        call!(self, c"charls_jpegls_encoder_destroy"(encoder => *mut c_void) -> ());
        result
    }

    /// Encodes an image of interleaved pixels in any interleave mode.
    pub fn encode(self, image: &Picture, encoding: &Encoding) -> Result<Vec<u8>, i32> {
        let arranged = if encoding.interleave == 0 { &planar(image) } else { image };
        let mut stream = Vec::new();
        let len = self.encode_into(arranged, encoding, &mut stream)?;
        stream.truncate(len);
        Ok(stream)
    }

    /// Decodes into `samples`. Returns the interleave mode, and the fields of a SPIFF header.
    pub fn decode_into(
        self,
        stream: &[u8],
        samples: &mut Vec<u8>,
    ) -> Result<(i32, Option<[u32; 10]>), i32> {
        let decoder = call!(self, c"charls_jpegls_decoder_create"() -> *mut c_void);
        let mut run = || {
            let (mut spiff, mut has_spiff, mut interleave, mut len) = ([0; 10], 0, 0, 0);
            call!(self, c"charls_jpegls_decoder_set_source_buffer"(decoder, stream.as_ptr() => *const u8, stream.len() => usize))?;
            call!(self, c"charls_jpegls_decoder_read_spiff_header"(decoder, spiff.as_mut_ptr() => *mut u32, &raw mut has_spiff => *mut i32))?;
            call!(self, c"charls_jpegls_decoder_read_header"(decoder))?;
            call!(self, c"charls_jpegls_decoder_get_interleave_mode"(decoder, &raw mut interleave => *mut i32))?;
            call!(self, c"charls_jpegls_decoder_get_destination_size"(decoder, 0 => u32, &raw mut len => *mut usize))?;
            samples.resize(len, 0);
            call!(self, c"charls_jpegls_decoder_decode_to_buffer"(decoder, samples.as_mut_ptr() => *mut u8, len => usize, 0 => u32))?;
            Ok((interleave, (has_spiff != 0).then_some(spiff)))
        };
        let result = run();
        call!(self, c"charls_jpegls_decoder_destroy"(decoder => *mut c_void) -> ());
        result
    }

    /// Asserts that the library decodes a stream to this image.
    #[track_caller]
    pub fn assert_decodes(self, stream: &[u8], image: &Picture, case: impl std::fmt::Debug) {
        let mut samples = Vec::new();
        let result = self.decode_into(stream, &mut samples);
        let (interleave, _) =
            result.unwrap_or_else(|code| panic!("{case:?}: CharLS's error {code}"));
        let arranged = if interleave == 0 { &planar(image) } else { image };
        crate::assert_same(&arranged.bytes, &samples, case);
    }
}

/// Reorders the samples of an image component by component.
#[must_use]
pub fn planar(image: &Picture) -> Picture {
    let (size, channels) = (if image.precision > 8 { 2 } else { 1 }, image.channels.into());
    let plane = |channel| image.bytes.chunks(size).skip(channel).step_by(channels).flatten();
    Picture { bytes: (0..channels).flat_map(plane).copied().collect(), ..*image }
}
