//! Decoding and encoding by a libjpeg with ABI 62, such as libjpeg-turbo 3.2.

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::path::Path;
use std::ptr::null;

use crate::Picture;

/// libjpeg's colour spaces and pixel formats.
#[repr(i32)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "they are libjpeg's own")]
pub enum Space {
    /// Whatever libjpeg chooses.
    #[default]
    Default = -1,
    Unknown = 0,
    Gray = 1,
    Rgb = 2,
    YCbCr = 3,
    Cmyk = 4,
    Ycck = 5,
    Bgr = 8,
    Rgba = 12,
    Bgra = 13,
    Abgr = 14,
    Argb = 15,
}

/// How to decode.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Decoding {
    /// The format of the pixels.
    pub space: Space,
    /// In eighths.
    pub scale: i32,
    /// If not zero, output only this number of scans.
    pub scans: i32,
    /// If not zero, copy the stream through a buffer of this size (at most 4096), and read one row per call.
    pub source_bytes: i32,
    /// Upsample by repeating samples.
    pub replicate: bool,
    /// Do not estimate missing coefficients.
    pub no_block_smoothing: bool,
    /// Output each component's 8-bit samples without padding, component by component.
    pub planes: bool,
    /// Output each component's blocks without MCU padding, component by component.
    pub coefficients: bool,
}

impl Default for Decoding {
    fn default() -> Self {
        Self {
            space: Space::Default,
            scale: 8,
            scans: 0,
            source_bytes: 0,
            replicate: false,
            no_block_smoothing: false,
            planes: false,
            coefficients: false,
        }
    }
}

/// How to encode. The driver reads the fields up to `row_by_row` in place.
#[repr(C)]
#[derive(Clone, Debug, Default)]
pub struct Encoding {
    /// The format of the pixels. By default it follows from the channels.
    pub input: Space,
    /// The colour space to store.
    pub stored: Space,
    /// From 1 to 100.
    pub quality: i32,
    /// The restart interval in MCUs.
    pub restart_mcus: i32,
    /// The restart interval in rows of MCUs.
    pub restart_rows: i32,
    /// If not zero, code losslessly with this predictor.
    pub predictor: i32,
    /// The point transform of lossless coding.
    pub point_transform: i32,
    /// Each component's factors, or zeros for the default.
    pub sampling: [[i32; 2]; 4],
    /// Build optimal Huffman tables.
    pub optimize: bool,
    /// Use the default progression.
    pub progressive: bool,
    /// Use arithmetic coding.
    pub arithmetic: bool,
    /// Write one row per call.
    pub row_by_row: bool,
    /// The quantization tables for slots 0 and 1, in natural order.
    pub tables: Option<[[c_uint; 64]; 2]>,
    /// Each scan's count of components, four indices, Ss, Se, Ah and Al.
    pub scans: Vec<[c_int; 9]>,
}

impl Encoding {
    /// Returns the default settings at this quality.
    #[must_use]
    pub fn at_quality(quality: i32) -> Self {
        Self { quality, ..Self::default() }
    }
}

#[repr(C)]
struct Outcome<'a> {
    grow: extern "C" fn(&mut Vec<u8>, usize) -> *mut u8,
    buffer: &'a mut Vec<u8>,
    shape: [u32; 4],
    warnings: u32,
    size: usize,
    message: [u8; 200],
}

impl<'a> Outcome<'a> {
    fn new(shape: [u32; 4], buffer: &'a mut Vec<u8>) -> Self {
        Self { grow, buffer, shape, warnings: 0, size: 0, message: [0; 200] }
    }

    fn check(self, succeeded: bool) -> Result<Self, String> {
        if succeeded {
            Ok(self)
        } else {
            let message = CStr::from_bytes_until_nul(&self.message).expect("a C string");
            Err(message.to_string_lossy().into())
        }
    }
}

#[expect(
    improper_ctypes,
    reason = "C passes the vector on unread, and reads only the plain fields of the settings"
)]
unsafe extern "C" {
    fn driver_open(path: *const c_char) -> *const c_void;
    fn driver_decode(
        library: *const c_void,
        stream: *const u8,
        size: usize,
        settings: &Decoding,

        outcome: &mut Outcome,
    ) -> bool;
    fn driver_encode(
        library: *const c_void,
        pixels: *const u8,
        settings: &Encoding,
        tables: *const c_uint,
        scans: *const [c_int; 9],
        scan_count: c_int,

        outcome: &mut Outcome,
    ) -> bool;
}

extern "C" fn grow(buffer: &mut Vec<u8>, size: usize) -> *mut u8 {
    buffer.resize(size.max(buffer.len()), 0);
    buffer.as_mut_ptr()
}

/// A loaded library. It is never unloaded.
#[derive(Clone, Copy, Debug)]
pub struct Libjpeg(*const c_void);

impl Libjpeg {
    /// Loads libjpeg-turbo 3.2, or skips the test (see [`required`](crate::required)).
    #[must_use]
    pub fn turbo() -> Option<Self> {
        crate::peers::libjpeg_62().map(|path| Self::open(&path))
    }

    /// Loads any library with ABI 62.
    #[must_use]
    pub fn open(path: &Path) -> Self {
        let name = CString::new(path.as_os_str().as_encoded_bytes()).expect("a path has no zero");
        // SAFETY: the name is a C string.
        let library = unsafe { driver_open(name.as_ptr()) };
        assert!(!library.is_null(), "{} does not load", path.display());
        Self(library)
    }

    /// Decodes a stream. Returns the image and the number of warnings, or libjpeg's error message.
    pub fn decode(self, stream: &[u8], settings: &Decoding) -> Result<(Picture, u32), String> {
        let mut bytes = Vec::new();
        let Outcome { shape: [width, height, channels, precision], warnings, .. } =
            self.run_decode(stream, settings, &mut bytes)?;
        let [channels, precision] =
            [channels, precision].map(|small| u8::try_from(small).expect("a small number"));
        Ok((Picture { width, height, channels, precision, bytes }, warnings))
    }

    /// Decodes a stream with the default settings. Panics if libjpeg refuses it.
    #[must_use]
    pub fn pixels(self, stream: &[u8]) -> Picture {
        self.decode(stream, &Decoding::default()).expect("a valid stream").0
    }

    /// Decodes into a reusable buffer, and returns the number of bytes written.
    pub fn decode_into(
        self,
        stream: &[u8],
        settings: &Decoding,
        buffer: &mut Vec<u8>,
    ) -> Result<usize, String> {
        self.run_decode(stream, settings, buffer).map(|outcome| outcome.size)
    }

    fn run_decode<'a>(
        self,
        stream: &[u8],
        settings: &Decoding,
        buffer: &'a mut Vec<u8>,
    ) -> Result<Outcome<'a>, String> {
        let mut outcome = Outcome::new([0; 4], buffer);
        // SAFETY: the library is loaded, the stream has its length, and the driver grows the buffer before it writes.
        let succeeded =
            unsafe { driver_decode(self.0, stream.as_ptr(), stream.len(), settings, &mut outcome) };
        outcome.check(succeeded)
    }

    /// Encodes an image. Returns the stream, or libjpeg's error message.
    pub fn encode(self, image: &Picture, settings: &Encoding) -> Result<Vec<u8>, String> {
        let mut stream = Vec::new();
        let size = self.encode_into(image, settings, &mut stream)?;
        stream.truncate(size);
        Ok(stream)
    }

    /// Encodes into a reusable buffer, and returns the number of bytes written.
    pub fn encode_into(
        self,
        image: &Picture,
        settings: &Encoding,
        buffer: &mut Vec<u8>,
    ) -> Result<usize, String> {
        assert_eq!(image.bytes.len(), image.stride() * image.height as usize);
        let input = match (settings.input, image.channels) {
            (Space::Default, 1) => Space::Gray,
            (Space::Default, 3) => Space::Rgb,
            (Space::Default, 4) => Space::Cmyk,
            (Space::Default, _) => Space::Unknown,
            (given, _) => given,
        };
        let settings = Encoding { input, ..settings.clone() };
        let shape = [image.width, image.height, image.channels.into(), image.precision.into()];
        let mut outcome = Outcome::new(shape, buffer);
        let pixels = image.bytes.as_ptr();
        let tables = settings.tables.as_ref().map_or(null(), |tables| tables.as_ptr().cast());
        let scans = settings.scans.as_ptr();
        let count = c_int::try_from(settings.scans.len()).expect("a short script");
        // SAFETY: as in `run_decode`; the pixels have the size that the outcome states.
        let succeeded =
            unsafe { driver_encode(self.0, pixels, &settings, tables, scans, count, &mut outcome) };
        outcome.check(succeeded).map(|outcome| outcome.size)
    }
}
