//! The numbers of fields, types and compressions (TIFF 6.0 Appendix A).

/// A field's number, and its name for messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tag(pub u16, pub &'static str);

pub const SUBFILE_FLAGS: Tag = Tag(254, "NewSubfileType");
pub const SUBFILE_TYPE: Tag = Tag(255, "SubfileType");
pub const WIDTH: Tag = Tag(256, "ImageWidth");
pub const HEIGHT: Tag = Tag(257, "ImageLength");
pub const BITS: Tag = Tag(258, "BitsPerSample");
pub const COMPRESSION: Tag = Tag(259, "Compression");
pub const PHOTOMETRIC: Tag = Tag(262, "PhotometricInterpretation");
pub const FILL_ORDER: Tag = Tag(266, "FillOrder");
pub const DESCRIPTION: Tag = Tag(270, "ImageDescription");
pub const STRIP_OFFSETS: Tag = Tag(273, "StripOffsets");
pub const ORIENTATION: Tag = Tag(274, "Orientation");
pub const SAMPLES: Tag = Tag(277, "SamplesPerPixel");
pub const ROWS_PER_STRIP: Tag = Tag(278, "RowsPerStrip");
pub const STRIP_LENGTHS: Tag = Tag(279, "StripByteCounts");
pub const X_RESOLUTION: Tag = Tag(282, "XResolution");
pub const Y_RESOLUTION: Tag = Tag(283, "YResolution");
pub const PLANAR: Tag = Tag(284, "PlanarConfiguration");
pub const RESOLUTION_UNIT: Tag = Tag(296, "ResolutionUnit");
pub const PREDICTOR: Tag = Tag(317, "Predictor");
pub const TILE_WIDTH: Tag = Tag(322, "TileWidth");
pub const TILE_HEIGHT: Tag = Tag(323, "TileLength");
pub const TILE_OFFSETS: Tag = Tag(324, "TileOffsets");
pub const TILE_LENGTHS: Tag = Tag(325, "TileByteCounts");
pub const SUBDIRECTORIES: Tag = Tag(330, "SubIFDs");
pub const INK_SET: Tag = Tag(332, "InkSet");
pub const EXTRA_SAMPLES: Tag = Tag(338, "ExtraSamples");
pub const JPEG_TABLES: Tag = Tag(347, "JPEGTables");
pub const OLD_PROCESS: Tag = Tag(512, "JPEGProc");
pub const OLD_STREAM: Tag = Tag(513, "JPEGInterchangeFormat");
pub const OLD_STREAM_LENGTH: Tag = Tag(514, "JPEGInterchangeFormatLength");
pub const OLD_RESTART_INTERVAL: Tag = Tag(515, "JPEGRestartInterval");
pub const OLD_PREDICTORS: Tag = Tag(517, "JPEGLosslessPredictors");
pub const OLD_POINT_TRANSFORMS: Tag = Tag(518, "JPEGPointTransforms");
pub const OLD_QUANT_TABLES: Tag = Tag(519, "JPEGQTables");
pub const OLD_DC_TABLES: Tag = Tag(520, "JPEGDCTables");
pub const OLD_AC_TABLES: Tag = Tag(521, "JPEGACTables");
pub const LUMA: Tag = Tag(529, "YCbCrCoefficients");
pub const SUBSAMPLING: Tag = Tag(530, "YCbCrSubSampling");
pub const POSITIONING: Tag = Tag(531, "YCbCrPositioning");
pub const REFERENCE: Tag = Tag(532, "ReferenceBlackWhite");
pub const XMP: Tag = Tag(700, "XMP");
pub const PIXEL_SCALE: Tag = Tag(33550, "ModelPixelScale");
pub const IPTC: Tag = Tag(33723, "IPTC");
pub const TIE_POINTS: Tag = Tag(33922, "ModelTiepoint");
pub const TRANSFORMATION: Tag = Tag(34264, "ModelTransformation");
pub const PHOTOSHOP: Tag = Tag(34377, "Photoshop");
pub const EXIF: Tag = Tag(34665, "ExifIFD");
pub const ICC_PROFILE: Tag = Tag(34675, "ICCProfile");
pub const GEO_KEYS: Tag = Tag(34735, "GeoKeyDirectory");
pub const GPS: Tag = Tag(34853, "GPSInfo");
pub const MAKER_NOTE: Tag = Tag(37500, "MakerNote");
pub const INTEROPERABILITY: Tag = Tag(40965, "InteroperabilityIFD");
pub const GDAL_METADATA: Tag = Tag(42112, "GDAL_METADATA");
pub const DNG_VERSION: Tag = Tag(50706, "DNGVersion");
pub const RPC: Tag = Tag(50844, "RPCCoefficient");
pub const C2PA: Tag = Tag(52545, "C2PA");
/// Marks the raw image of a Sony camera.
pub const SONY_RAW: Tag = Tag(28672, "SonyRawFileType");
/// Marks a Hamamatsu slide.
pub const NDPI: Tag = Tag(65420, "NDPI");
/// The offset of each restart interval of a Hamamatsu slide, from the start of its strip.
pub const NDPI_INTERVALS: Tag = Tag(65426, "McuStarts");

/// Field types. Types from 16 on belong to `BigTIFF`.
pub mod kind {
    pub const BYTE: u16 = 1;
    pub const ASCII: u16 = 2;
    pub const SHORT: u16 = 3;
    pub const LONG: u16 = 4;
    pub const RATIONAL: u16 = 5;
    pub const UNDEFINED: u16 = 7;
    pub const SIGNED_RATIONAL: u16 = 10;
    pub const DOUBLE: u16 = 12;
    pub const DIRECTORY: u16 = 13;
    pub const LONG8: u16 = 16;
    pub const DIRECTORY8: u16 = 18;

    /// Returns the bytes per number and the numbers per value. An unknown type has no numbers.
    pub fn shape(kind: u16) -> (usize, u64) {
        match kind {
            BYTE | ASCII | 6 | UNDEFINED => (1, 1),
            SHORT | 8 => (2, 1),
            LONG | 9 | 11 | DIRECTORY => (4, 1),
            RATIONAL | SIGNED_RATIONAL => (4, 2),
            DOUBLE | LONG8..=DIRECTORY8 => (8, 1),
            _ => (1, 0),
        }
    }
}

/// Values of `PhotometricInterpretation`.
pub mod photometric {
    pub const WHITE_IS_ZERO: u64 = 0;
    pub const BLACK_IS_ZERO: u64 = 1;
    pub const RGB: u64 = 2;
    pub const PALETTE: u64 = 3;
    pub const MASK: u64 = 4;
    pub const INKS: u64 = 5;
    pub const YCBCR: u64 = 6;
    pub const CIE_LAB: u64 = 8;
    pub const ICC_LAB: u64 = 9;
    pub const ITU_LAB: u64 = 10;
}

/// Values of `Compression`.
pub mod compression {
    pub const NONE: u64 = 1;
    pub const OLD_JPEG: u64 = 6;
    pub const JPEG: u64 = 7;
    pub const DEFLATE: u64 = 8;
    pub const PACKBITS: u64 = 32773;
    pub const OLD_DEFLATE: u64 = 32946;

    /// Returns the name of a compression other than JPEG, for error messages.
    pub fn name(code: u64) -> &'static str {
        match code {
            NONE => "uncompressed",
            2 => "CCITT modified Huffman",
            3 => "CCITT Group 3",
            4 => "CCITT Group 4",
            5 => "LZW",
            DEFLATE | OLD_DEFLATE => "Deflate",
            9 | 34661 => "JBIG",
            PACKBITS => "PackBits",
            32809 => "ThunderScan",
            32909 => "PixarLog",
            33003..=33005 | 34712 => "JPEG 2000",
            34676 | 34677 => "SGI LogLuv",
            34887 => "LERC",
            34892 => "DNG's lossy JPEG",
            34925 => "LZMA",
            34933 => "PNG",
            22610 | 34934 => "JPEG XR",
            50000 => "Zstandard",
            50001 => "WebP",
            50002 | 52546 => "JPEG XL",
            _ => "of an unknown kind",
        }
    }
}
