//! Owned handles, with the calls that several tests make, and the test of their panic guard.

use std::ffi::{CStr, c_int};
use std::ptr::{null, null_mut};

use panjpeg::capi::panjpeg_format::{PANJPEG_FORMAT_CMYK, PANJPEG_FORMAT_GRAY, PANJPEG_FORMAT_RGB};
use panjpeg::capi::panjpeg_status::PANJPEG_INTERNAL;
use panjpeg::capi::{self, panjpeg_decode_option, panjpeg_encode_option, panjpeg_shape};
use testkit::Picture;

pub type Outcome<T = ()> = Result<T, capi::panjpeg_status>;

pub fn outcome(status: capi::panjpeg_status) -> Outcome {
    if status == capi::panjpeg_status::PANJPEG_OK { Ok(()) } else { Err(status) }
}

pub fn shape(width: u32, height: u32, channels: u8) -> panjpeg_shape {
    let format = match channels {
        1 => PANJPEG_FORMAT_GRAY,
        3 => PANJPEG_FORMAT_RGB,
        _ => PANJPEG_FORMAT_CMYK,
    } as c_int;
    panjpeg_shape { size: size_of::<panjpeg_shape>(), width, height, format, ..Default::default() }
}

pub struct Decoder(pub *mut capi::panjpeg_decoder);

impl Decoder {
    pub fn new() -> Self {
        Self(capi::panjpeg_decoder_new())
    }

    pub fn message(&self) -> String {
        unsafe { CStr::from_ptr(capi::panjpeg_decoder_message(self.0)) }.to_string_lossy().into()
    }

    pub fn set(&self, option: panjpeg_decode_option, value: i64) {
        outcome(unsafe { capi::panjpeg_decoder_set_option(self.0, option as c_int, value) })
            .unwrap();
    }

    pub fn start(&self) -> Outcome<panjpeg_shape> {
        let mut shape = shape(0, 0, 1);
        outcome(unsafe { capi::panjpeg_decoder_read_header(self.0, null_mut()) })?;
        outcome(unsafe { capi::panjpeg_decoder_start(self.0, &raw mut shape) }).map(|()| shape)
    }

    /// Fills `pixels` with rows.
    pub fn read(&self, pixels: &mut [u8], stride: usize) -> Outcome {
        let (start, length) = (pixels.as_mut_ptr().cast(), pixels.len());
        let rows = u32::try_from(length / stride).unwrap();
        outcome(unsafe {
            capi::panjpeg_decoder_read_rows(self.0, start, length, stride, rows, null_mut())
        })
    }

    pub fn finish(&self) -> Outcome {
        outcome(unsafe { capi::panjpeg_decoder_finish(self.0) })
    }

    pub fn decode(&self, stream: &[u8], pixels: &mut Vec<u8>) -> Outcome<panjpeg_shape> {
        let (start, length) = (stream.as_ptr().cast(), stream.len());
        outcome(unsafe { capi::panjpeg_decoder_set_memory(self.0, start, length) })?;
        let shape = self.start()?;
        pixels.resize(shape.row_bytes * shape.height as usize, 0);
        self.read(pixels, shape.row_bytes)?;
        self.finish().map(|()| shape)
    }
}

impl Drop for Decoder {
    fn drop(&mut self) {
        unsafe { capi::panjpeg_decoder_free(self.0) };
    }
}

pub struct Encoder(pub *mut capi::panjpeg_encoder);

impl Encoder {
    pub fn new() -> Self {
        Self(capi::panjpeg_encoder_new())
    }

    pub fn set(&self, option: panjpeg_encode_option, value: i64) {
        outcome(unsafe { capi::panjpeg_encoder_set_option(self.0, option as c_int, value) })
            .unwrap();
    }

    pub fn start(&self, shape: panjpeg_shape) -> Outcome {
        outcome(unsafe { capi::panjpeg_encoder_start(self.0, &raw const shape) })
    }

    /// Writes all the rows in `pixels`.
    pub fn write(&self, pixels: &[u8], stride: usize) -> Outcome {
        let (start, length) = (pixels.as_ptr().cast(), pixels.len());
        let rows = u32::try_from(length / stride).unwrap();
        outcome(unsafe {
            capi::panjpeg_encoder_write_rows(self.0, start, length, stride, rows, null_mut())
        })
    }

    pub fn finish(&self) -> Outcome {
        outcome(unsafe { capi::panjpeg_encoder_finish(self.0) })
    }

    pub fn encode(&mut self, image: &Picture) -> Outcome<&[u8]> {
        self.start(shape(image.width, image.height, image.channels))?;
        self.write(&image.bytes, image.stride())?;
        self.finish()?;
        let (mut data, mut length) = (null(), 0);
        outcome(unsafe {
            capi::panjpeg_encoder_take_output(self.0, &raw mut data, &raw mut length)
        })?;
        Ok(unsafe { std::slice::from_raw_parts(data, length) })
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        unsafe { capi::panjpeg_encoder_free(self.0) };
    }
}

#[test]
fn a_panic_is_a_status_and_disables_the_handle() {
    let decoder = Decoder::new();
    assert_eq!(unsafe { capi::guard(decoder.0, |_| panic!("a bug")) }, PANJPEG_INTERNAL);
    assert_eq!(unsafe { capi::panjpeg_decoder_reset(decoder.0) }, PANJPEG_INTERNAL);
    assert!(decoder.message().contains("bug"));
}
