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
    /// If not zero, show only so many scans.
    pub scans: i32,
    /// If not zero, copy the stream through a buffer of so many bytes, at most 4096, and read one row a call.
    pub source_bytes: i32,
    /// Upsample by repeating samples.
    pub replicate: bool,
    /// Do not estimate missing coefficients.
    pub no_block_smoothing: bool,
    /// Give each component's real 8-bit samples, one component after another.
    pub planes: bool,
    /// Give each component's real blocks, one component after another.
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
    /// Write one row a call.
    pub row_by_row: bool,
    /// The steps for slots 0 and 1, row by row.
    pub tables: Option<[[c_uint; 64]; 2]>,
    /// Each scan's count of components, four indices, Ss, Se, Ah and Al.
    pub scans: Vec<[c_int; 9]>,
}

#[repr(C)]
struct Outcome {
    shape: [u32; 4],
    warnings: u32,
    size: usize,
    message: [u8; 200],
}

impl Outcome {
    fn new(shape: [u32; 4]) -> Self {
        Self { shape, warnings: 0, size: 0, message: [0; 200] }
    }

    fn check(self, succeeded: bool) -> Result<Self, String> {
        if succeeded {
            Ok(self)
        } else {
            Err(CStr::from_bytes_until_nul(&self.message)
                .expect("a C string")
                .to_string_lossy()
                .into())
        }
    }
}

type Grow = extern "C" fn(&mut Vec<u8>, usize) -> *mut u8;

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
        grow: Grow,
        buffer: &mut Vec<u8>,
        outcome: &mut Outcome,
    ) -> bool;
    fn driver_encode(
        library: *const c_void,
        pixels: *const u8,
        settings: &Encoding,
        tables: *const c_uint,
        scans: *const [c_int; 9],
        scan_count: c_int,
        grow: Grow,
        buffer: &mut Vec<u8>,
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
    /// libjpeg-turbo 3.2, as [`required`](crate::required) gives it.
    #[must_use]
    pub fn turbo() -> Option<Self> {
        crate::peers::libjpeg_62().map(|path| Self::open(&path))
    }

    /// Any library with ABI 62.
    #[must_use]
    pub fn open(path: &Path) -> Self {
        let name = CString::new(path.as_os_str().as_encoded_bytes()).expect("a path has no zero");
        // SAFETY: the name is a C string.
        let library = unsafe { driver_open(name.as_ptr()) };
        assert!(!library.is_null(), "{} does not load", path.display());
        Self(library)
    }

    /// Gives the picture and the number of warnings, or libjpeg's message.
    pub fn decode(self, stream: &[u8], settings: &Decoding) -> Result<(Picture, u32), String> {
        let mut bytes = Vec::new();
        let Outcome { shape: [width, height, channels, precision], warnings, .. } =
            self.run_decode(stream, settings, &mut bytes)?;
        let [channels, precision] =
            [channels, precision].map(|small| u8::try_from(small).expect("a small number"));
        Ok((Picture { width, height, channels, precision, bytes }, warnings))
    }

    /// Decodes into a buffer that can be used again, and returns how much of it was filled.
    pub fn decode_into(
        self,
        stream: &[u8],
        settings: &Decoding,
        buffer: &mut Vec<u8>,
    ) -> Result<usize, String> {
        self.run_decode(stream, settings, buffer).map(|outcome| outcome.size)
    }

    fn run_decode(
        self,
        stream: &[u8],
        settings: &Decoding,
        buffer: &mut Vec<u8>,
    ) -> Result<Outcome, String> {
        let mut outcome = Outcome::new([0; 4]);
        // SAFETY: the library is loaded, the stream has its length, and the driver grows the buffer before it writes.
        let succeeded = unsafe {
            driver_decode(
                self.0,
                stream.as_ptr(),
                stream.len(),
                settings,
                grow,
                buffer,
                &mut outcome,
            )
        };
        outcome.check(succeeded)
    }

    /// Gives the stream, or libjpeg's message.
    pub fn encode(self, picture: &Picture, settings: &Encoding) -> Result<Vec<u8>, String> {
        let mut stream = Vec::new();
        let size = self.encode_into(picture, settings, &mut stream)?;
        stream.truncate(size);
        Ok(stream)
    }

    /// Encodes into a buffer that can be used again, and returns how much of it was filled.
    pub fn encode_into(
        self,
        picture: &Picture,
        settings: &Encoding,
        buffer: &mut Vec<u8>,
    ) -> Result<usize, String> {
        assert_eq!(picture.bytes.len(), picture.stride() * picture.height as usize);
        let input = match (settings.input, picture.channels) {
            (Space::Default, 1) => Space::Gray,
            (Space::Default, 3) => Space::Rgb,
            (Space::Default, 4) => Space::Cmyk,
            (Space::Default, _) => Space::Unknown,
            (given, _) => given,
        };
        let settings = Encoding { input, ..settings.clone() };
        let mut outcome = Outcome::new([
            picture.width,
            picture.height,
            picture.channels.into(),
            picture.precision.into(),
        ]);
        let tables = settings.tables.as_ref().map_or(null(), |tables| tables.as_ptr().cast());
        let (scans, count) = (
            settings.scans.as_ptr(),
            c_int::try_from(settings.scans.len()).expect("a short script"),
        );
        // SAFETY: as in `run_decode`; the pixels have the size that the outcome states.
        let succeeded = unsafe {
            driver_encode(
                self.0,
                picture.bytes.as_ptr(),
                &settings,
                tables,
                scans,
                count,
                grow,
                buffer,
                &mut outcome,
            )
        };
        outcome.check(succeeded).map(|outcome| outcome.size)
    }
}
