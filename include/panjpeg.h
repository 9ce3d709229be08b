/*
 * panjpeg: a memory-safe codec for the JPEG family.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * These rules hold for every function.
 *
 * Pointers. A pointer must be valid for the length passed with it, and a buffer that the library writes must
 * not overlap another argument. The library keeps no pointer after the call, unless the function says so. A
 * null pointer gives PANJPEG_INVALID_ARGUMENT, unless its length is zero or the function allows it.
 *
 * Structs. If a struct has a `size` field, set it to the struct's size and zero the fields that you do not set, for input
 * and output alike. Later versions add fields only at the end.
 *
 * Failure. A handle keeps a message for every status except PANJPEG_OK. The job can continue after
 * PANJPEG_WOULD_BLOCK, a rejected argument or a call out of order. A failure of the job itself persists until
 * the handle is reset or, for an encoder, started again.
 *
 * Features. If the library was built without a feature, a call that needs it returns PANJPEG_UNSUPPORTED
 * with a message that names the feature.
 *
 * Stack. In a release build no call needs more than 32 KiB of stack, on any input. Callbacks add their own.
 *
 * Threads. One thread at a time may use a handle. Separate handles share nothing.
 *
 * Callbacks. They run on the caller's thread, and must return: no longjmp, no exception. A call on the
 * callback's own handle gives PANJPEG_WRONG_ORDER, and freeing it is deferred until the outer call ends.
 */

#ifndef PANJPEG_H
#define PANJPEG_H

/* Written by cbindgen from src/capi. To change it, edit that and run `make header`. */

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

// The size of a buffer that holds any message, with its terminating zero.
#define PANJPEG_MESSAGE_SIZE 256

// The size of a buffer that holds any rule identifier or clause, with its terminating zero.
#define PANJPEG_NAME_SIZE 64

// The status of a call. Later versions may add failures.
typedef enum {
    // Success.
    PANJPEG_OK = 0,
    // An argument or setting is null, out of range, or contradicts another.
    PANJPEG_INVALID_ARGUMENT = 1,
    // The call is not allowed at this point.
    PANJPEG_WRONG_ORDER = 2,
    // A buffer is too short for what it must hold.
    PANJPEG_BUFFER_TOO_SMALL = 3,
    // The input is in no format of the JPEG family.
    PANJPEG_UNKNOWN_FORMAT = 4,
    // The input breaks its standard in a way that stops decoding.
    PANJPEG_MALFORMED = 5,
    // The input ends before any of the image or, in strict mode, anywhere before its end.
    PANJPEG_TRUNCATED = 6,
    // The image was delivered, but the input is truncated or corrupt and some pixels were lost.
    PANJPEG_DAMAGED = 7,
    // The input or the request is valid, but is not something this library does.
    PANJPEG_UNSUPPORTED = 8,
    // The job would exceed one of the handle's limits.
    PANJPEG_LIMIT = 9,
    // An allocation failed.
    PANJPEG_OUT_OF_MEMORY = 10,
    // Reading or writing failed.
    PANJPEG_IO = 11,
    // The input or output is not ready. Repeat the call, for the rows that are left, once it is.
    PANJPEG_WOULD_BLOCK = 12,
    // The progress callback asked to stop.
    PANJPEG_CANCELLED = 13,
    // The library hit an internal bug. The handle can only be freed.
    PANJPEG_INTERNAL = 14,
} panjpeg_status;

// What an attachment holds.
typedef enum {
    // Bytes of an unknown format.
    PANJPEG_ATTACHMENT_UNKNOWN = 0,
    // The gain map of an HDR photograph, as a JPEG stream.
    PANJPEG_ATTACHMENT_GAIN_MAP = 1,
    // Any other JPEG stream, such as a preview or the second of a stereo pair.
    PANJPEG_ATTACHMENT_PICTURE = 2,
    // The video of a motion photo.
    PANJPEG_ATTACHMENT_VIDEO = 3,
} panjpeg_attachment_kind;

// One of the directories of Exif data.
typedef enum {
    // IFD0, with the camera's name, the orientation and the resolution.
    PANJPEG_EXIF_IMAGE = 0,
    // The Exif IFD, with the exposure and the maker note.
    PANJPEG_EXIF_PHOTO = 1,
    // The GPS IFD.
    PANJPEG_EXIF_GPS = 2,
    // The interoperability IFD.
    PANJPEG_EXIF_INTEROPERABILITY = 3,
    // IFD1, which describes the thumbnail.
    PANJPEG_EXIF_THUMBNAIL = 4,
} panjpeg_exif_directory;

// The parts of a file that can be kept or dropped. Combine them with `|`.
typedef enum {
    // The Exif data, with any position and thumbnail in it.
    PANJPEG_PART_EXIF = 1,
    // Any position on Earth: in Exif, XMP, attachments, and a TIFF file's georeferencing.
    PANJPEG_PART_GPS = 2,
    // The XMP packet, except for the properties that list attachments.
    PANJPEG_PART_XMP = 4,
    // The ICC profile.
    PANJPEG_PART_ICC = 8,
    // The IPTC data.
    PANJPEG_PART_IPTC = 16,
    // Comments.
    PANJPEG_PART_COMMENTS = 32,
    // Thumbnails and previews within the metadata.
    PANJPEG_PART_THUMBNAIL = 64,
    // The orientation, wherever it is stated.
    PANJPEG_PART_ORIENTATION = 128,
    // The density, wherever it is stated.
    PANJPEG_PART_DENSITY = 256,
    // Gain maps, further pictures, video and other data after the image, with their indexes.
    PANJPEG_PART_ATTACHMENTS = 512,
} panjpeg_parts;

// A checker's integer settings.
typedef enum {
    // The `panjpeg_stream_format` to require. Default: any, so a stream that lacks a table complies as
    // abbreviated.
    PANJPEG_CHECK_FORMAT = 1,
    // Maximum pixels in one frame. Default: 2^30.
    PANJPEG_CHECK_MAX_PIXELS = 2,
    // Maximum bytes of working memory. Default: 4 GiB.
    PANJPEG_CHECK_MAX_MEMORY = 3,
    // Maximum scans in one frame. Default: 1000.
    PANJPEG_CHECK_MAX_SCANS = 4,
    // As `PANJPEG_DECODE_MAX_METADATA`.
    PANJPEG_CHECK_MAX_METADATA = 5,
    // As `PANJPEG_DECODE_MAX_FRAMES`.
    PANJPEG_CHECK_MAX_FRAMES = 6,
    // As `PANJPEG_DECODE_MAX_TILES`.
    PANJPEG_CHECK_MAX_TILES = 7,
    // As `PANJPEG_DECODE_MAX_PAGES`.
    PANJPEG_CHECK_MAX_PAGES = 8,
    // As `PANJPEG_DECODE_MAX_WORK`, for all the pages of a file together.
    PANJPEG_CHECK_MAX_WORK = 9,
} panjpeg_check_option;

// The colour space of a stream's components.
typedef enum {
    // For settings only: leave the choice to the library.
    PANJPEG_COLOR_DEFAULT = 0,
    // Any number of components, with no known meaning.
    PANJPEG_COLOR_UNKNOWN = 1,
    // Luminance alone.
    PANJPEG_COLOR_GRAY = 2,
    // Luminance and two colour differences, at full range.
    PANJPEG_COLOR_YCBCR = 3,
    // Red, green and blue.
    PANJPEG_COLOR_RGB = 4,
    // Cyan, magenta, yellow and black. Nearly all files store them inverted, with 0 for full ink.
    PANJPEG_COLOR_CMYK = 5,
    // CMYK whose first three components were complemented and turned to YCbCr.
    PANJPEG_COLOR_YCCK = 6,
    // Luminance with 0 for white, as in fax. Only SPIFF can signal this and the following colour spaces.
    PANJPEG_COLOR_INVERTED_GRAY = 7,
    // BT.709 YCbCr, in video range.
    PANJPEG_COLOR_YCBCR_709 = 8,
    // BT.601 YCbCr, in video range.
    PANJPEG_COLOR_YCBCR_601 = 9,
    // The YCC of Photo CD.
    PANJPEG_COLOR_PHOTO_YCC = 10,
    // Cyan, magenta and yellow, with 0 for no ink.
    PANJPEG_COLOR_CMY = 11,
    // CMYK with 0 for no ink. CMYK pixels are its complement.
    PANJPEG_COLOR_POSITIVE_CMYK = 12,
    // YCCK derived from CMYK with 0 for no ink.
    PANJPEG_COLOR_POSITIVE_YCCK = 13,
    // CIELAB, with the default gamut and illuminant of T.42.
    PANJPEG_COLOR_LAB = 14,
} panjpeg_color_space;

// One of HP's reversible transforms of RGB for JPEG-LS. They are not part of T.87.
typedef enum {
    // The components are coded as they are.
    PANJPEG_COLOR_TRANSFORM_NONE = 0,
    // R - G, G and B - G.
    PANJPEG_COLOR_TRANSFORM_HP1 = 1,
    // R - G, G and B - (R + G) / 2.
    PANJPEG_COLOR_TRANSFORM_HP2 = 2,
    // G + (R + B - 2G) / 4, B - G and R - G.
    PANJPEG_COLOR_TRANSFORM_HP3 = 3,
} panjpeg_color_transform;

// The file format around the coded image.
typedef enum {
    // No container: the output is one stream.
    PANJPEG_CONTAINER_NONE = 0,
    // A TIFF file, with a sequential or lossless stream for each strip or tile.
    PANJPEG_CONTAINER_TIFF = 1,
} panjpeg_container;

// A decoder's integer settings. Limits, `STRICT`, `WIDTH`, `HEIGHT` and `AWAIT_HEIGHT` apply at once, and
// the rest at `panjpeg_decoder_start`.
typedef enum {
    // The output `panjpeg_format`. CMYK to RGB or grey is approximate, since no ICC profile is applied.
    PANJPEG_DECODE_FORMAT = 1,
    // 1 to deliver each component unconverted and at its own size, instead of pixels. Default: 0.
    PANJPEG_DECODE_PLANES = 2,
    // The scale in eighths, from 1 to 16. Sizes are rounded up. Default: 8.
    PANJPEG_DECODE_SCALE = 3,
    // Overrides the stream's `panjpeg_color_space`, for when that is missing or wrong.
    PANJPEG_DECODE_COLOR_SPACE = 4,
    // 0 to repeat the samples of subsampled components, rather than interpolate. Default: 1.
    PANJPEG_DECODE_SMOOTH_UPSAMPLING = 5,
    // 1 to estimate the low-frequency coefficients that a progressive stream has not delivered. Default: 1.
    PANJPEG_DECODE_BLOCK_SMOOTHING = 6,
    // 1 to make every warning an error. Default: 0.
    PANJPEG_DECODE_STRICT = 7,
    // Maximum pixels in one output image. For a region, only its pixels count. Default: 2^30.
    PANJPEG_DECODE_MAX_PIXELS = 8,
    // Maximum bytes of working memory. Default: 4 GiB.
    PANJPEG_DECODE_MAX_MEMORY = 9,
    // Maximum scans in one frame. Default: 1000.
    PANJPEG_DECODE_MAX_SCANS = 10,
    // Maximum bytes of application segments and comments. Default: 64 MiB.
    PANJPEG_DECODE_MAX_METADATA = 11,
    // The resolution level of a hierarchical image or TIFF page, below `panjpeg_info.levels`. Default: 0,
    // full size. Each further level halves the sides. Larger levels are not read until a pass needs them.
    PANJPEG_DECODE_LEVEL = 12,
    // 1 to let a DNL segment override the frame header's height. Reading the header then buffers the first
    // scan, as it always does if that height is zero. Default: 0, which treats a changed height as a fault.
    PANJPEG_DECODE_AWAIT_HEIGHT = 13,
    // 1 to apply the mapping tables of a JPEG-LS stream, or 0 to deliver the indices. Default: 1.
    PANJPEG_DECODE_APPLY_MAPPING = 14,
    // 1 to use the incorrect default JPEG-LS thresholds of Java's JAI and some old codecs. Default: 0.
    PANJPEG_DECODE_LEGACY_THRESHOLDS = 15,
    // 1 for JPEG-LS that is coded for the full range of its precision, whatever MAXVAL it states. Default:
    // 0.
    PANJPEG_DECODE_IGNORE_MAX_VALUE = 16,
    // Maximum threads, up to 256, or 0 for one per core. Default: 1. Threads speed up calls with many rows,
    // and end before the call returns. Callbacks stay on the caller's thread, and results do not change.
    PANJPEG_DECODE_THREADS = 17,
    // The page of a TIFF file, below `panjpeg_info.pages`. Default: 0. Changing it discards the current page
    // and its failure, if any, at once. The header can then be read again from the same input.
    PANJPEG_DECODE_PAGE = 18,
    // Maximum frames in a hierarchy. Default: 1000.
    PANJPEG_DECODE_MAX_FRAMES = 19,
    // Maximum tiles or strips in one image. Default: 2^24.
    PANJPEG_DECODE_MAX_TILES = 20,
    // Maximum pages in a TIFF file, counting their reduced levels and masks. Default: 100000.
    PANJPEG_DECODE_MAX_PAGES = 21,
    // Maximum decoding work, in steps of about a nanosecond, beyond an allowance of 1024 steps per byte of
    // coded data. Default: 2^33.
    PANJPEG_DECODE_MAX_WORK = 22,
    // Overrides the width in headers that are read from now on. It may exceed 65535. It does not apply to
    // TIFF, tiled or hierarchical images. Default: 0, which uses the stream's width.
    PANJPEG_DECODE_WIDTH = 23,
    // Overrides the height in the same way.
    PANJPEG_DECODE_HEIGHT = 24,
    // T1 for a JPEG-LS stream that specifies none. Default: 0, which selects the standard's value.
    PANJPEG_DECODE_THRESHOLD_1 = 25,
    // T2, in the same way.
    PANJPEG_DECODE_THRESHOLD_2 = 26,
    // T3, in the same way.
    PANJPEG_DECODE_THRESHOLD_3 = 27,
    // 1 to expect 16 additional bits after a lossless difference of category 16, as in DNG before 1.1.
    // Default: 0.
    PANJPEG_DECODE_LEGACY_DNG = 28,
    // 1 to treat neighbouring samples as signed in lossless prediction, as some DICOM writers did. Default:
    // 0.
    PANJPEG_DECODE_SIGNED_PREDICTION = 29,
    // 1 to predict the first sample of a row of lossless MCUs as Sony's subsampled raw files do. Default: 0.
    PANJPEG_DECODE_SONY_PREDICTION = 30,
    // 1 to deliver samples of up to 8 bits as 16-bit words, unscaled. The shape's precision is then 16.
    // Default: 0.
    PANJPEG_DECODE_WIDE_SAMPLES = 31,
} panjpeg_decode_option;

// The unit of a JFIF density.
typedef enum {
    // No unit: the two densities give only the pixel aspect ratio.
    PANJPEG_DENSITY_NONE = 0,
    // Pixels per inch.
    PANJPEG_DENSITY_INCH = 1,
    // Pixels per centimetre.
    PANJPEG_DENSITY_CENTIMETER = 2,
} panjpeg_density_unit;

// How to handle partial MCUs at a right or bottom edge that a rotation or mirroring would move.
typedef enum {
    // Fail with `PANJPEG_UNSUPPORTED`. The message names the edge.
    PANJPEG_EDGES_REFUSE = 0,
    // Drop the partial MCUs.
    PANJPEG_EDGES_TRIM = 1,
    // Leave them at the right or bottom, where they show as a misplaced strip.
    PANJPEG_EDGES_KEEP = 2,
} panjpeg_edges;

// An encoder's integer settings. Like its other settings, they apply when an image is started.
typedef enum {
    // The `panjpeg_mode`. Default: sequential.
    PANJPEG_ENCODE_MODE = 101,
    // The quality, from 1 to 100 on libjpeg's scale. Default: 75.
    PANJPEG_ENCODE_QUALITY = 102,
    // The `panjpeg_color_space` to store. By default RGB becomes YCbCr, and the rest stay as they are.
    PANJPEG_ENCODE_COLOR_SPACE = 103,
    // 1 to build optimal Huffman tables, which progressive, 12-bit and lossless streams always have.
    // Default: 0.
    PANJPEG_ENCODE_OPTIMIZE = 104,
    // The restart interval in MCUs. In the lossless mode it must be whole MCU rows. Default: 0, for none.
    PANJPEG_ENCODE_RESTART_MCUS = 105,
    // The restart interval in MCU rows. If nonzero, it overrides `PANJPEG_ENCODE_RESTART_MCUS`.
    PANJPEG_ENCODE_RESTART_ROWS = 106,
    // Maximum pixels in one image. Default: 2^30.
    PANJPEG_ENCODE_MAX_PIXELS = 107,
    // Maximum bytes of working memory. Default: 4 GiB.
    PANJPEG_ENCODE_MAX_MEMORY = 108,
    // 1 for arithmetic coding, which is smaller, and which many decoders refuse. Default: 0.
    PANJPEG_ENCODE_ARITHMETIC = 109,
    // The predictor of the lossless mode, from 1 to 7 (T.81 Table H.1). Default: 1.
    PANJPEG_ENCODE_PREDICTOR = 110,
    // In a mode without a DCT, how many low bits of each sample are dropped. Default: 0.
    PANJPEG_ENCODE_POINT_TRANSFORM = 111,
    // 1 to mark a sequential frame as extended (SOF1) even if it could be baseline. Default: 0.
    PANJPEG_ENCODE_EXTENDED = 112,
    // 1 to write the height in a DNL segment after the first scan, which many decoders refuse. The shape's
    // height may then be 0: the image has as many rows as are written before it is finished. Default: 0.
    PANJPEG_ENCODE_HEIGHT_FOLLOWS = 113,
    // 1 to leave out the tables that `panjpeg_encoder_start_tables` writes. Default: 0.
    PANJPEG_ENCODE_ABBREVIATED = 114,
    // Resolution levels: 1 to 17, or to 32 in TIFF or with tiles. Default: 1. More makes the stream
    // hierarchical, as do the next two settings. Few other decoders read that, and the encoder buffers the
    // whole image for it.
    PANJPEG_ENCODE_LEVELS = 115,
    // 1 to end a hierarchical image with lossless frames that make the stored samples exact, by default in
    // RGB. After DCT frames, the point transform applies to the lossless frames and bounds the error.
    // Default: 0.
    PANJPEG_ENCODE_LOSSLESS_STAGE = 116,
    // 1 to give each component of a hierarchy frames of its own. Default: 0.
    PANJPEG_ENCODE_SEPARATE_FRAMES = 117,
    // JPEG-LS NEAR: the maximum error of a decoded sample, up to half the largest sample value. Default: 0.
    PANJPEG_ENCODE_NEAR = 118,
    // The JPEG-LS `panjpeg_interleave`. Default: by line.
    PANJPEG_ENCODE_INTERLEAVE = 119,
    // In JPEG-LS, the `panjpeg_color_transform`, for interleaved RGB without loss. Default: none.
    PANJPEG_ENCODE_COLOR_TRANSFORM = 120,
    // Maximum threads, up to 256, or 0 for one per core. Default: 1. Threads speed up calls with many rows,
    // and end before the call returns. Callbacks stay on the caller's thread, and results do not change.
    PANJPEG_ENCODE_THREADS = 121,
    // The `panjpeg_container`. Default: none. In TIFF, the levels after the first are reduced images.
    PANJPEG_ENCODE_CONTAINER = 122,
    // The tile width in pixels. Default: 0, for no tiles. In TIFF it is a multiple of 16. Without a
    // container it is a multiple of 8 times the largest sampling factor, and selects T.84 tiling, which no
    // other decoder reads. Several levels then select pyramidal tiling.
    PANJPEG_ENCODE_TILE_WIDTH = 123,
    // The tile height in pixels. It is 0 if and only if the width is.
    PANJPEG_ENCODE_TILE_HEIGHT = 124,
    // Rows in a strip, which are rounded up to whole MCUs. Default: 128.
    PANJPEG_ENCODE_TIFF_STRIP_ROWS = 125,
    // 1 to give each component strips or tiles of its own. Default: 0.
    PANJPEG_ENCODE_TIFF_PLANAR = 126,
    // 0 to write the tables in each strip or tile, rather than once. Default: 1.
    PANJPEG_ENCODE_TIFF_SHARED_TABLES = 127,
    // 1 to store the pixels' alpha, or to treat the first channel after the colours as alpha. The default
    // colour space is then RGB. Default: 0.
    PANJPEG_ENCODE_TIFF_ALPHA = 128,
    // 1 to write a big-endian file. Default: 0.
    PANJPEG_ENCODE_TIFF_BIG_ENDIAN = 129,
    // 1 to write `BigTIFF`, which is automatic for a first page of nearly 4 GB or more. Default: 0.
    PANJPEG_ENCODE_TIFF_BIG = 130,
    // 1 to leave the file open after this image, so that the next image becomes its next page. Default: 0.
    PANJPEG_ENCODE_TIFF_MORE_PAGES = 131,
    // The target file size in bytes. The encoder buffers the image, and encodes it about seven times to find
    // the highest quality that does not exceed the target. Default: 0, for none.
    PANJPEG_ENCODE_MAX_BYTES = 132,
    // 1 to allow 20 data units in an MCU, rather than 10. This and the next five belong to the extensions of
    // T.84, which no other decoder reads. Default: 0.
    PANJPEG_ENCODE_LARGE_MCUS = 133,
    // The maximum file size in bytes, met by variable quantization in one pass. Finishing the image fails if
    // it cannot be met. Default: 0, for none.
    PANJPEG_ENCODE_BYTE_BUDGET = 134,
    // The `panjpeg_scale_table` of variable quantization. Default: non-linear.
    PANJPEG_ENCODE_SCALE_TABLE = 135,
    // The scale outside a region of interest, in sixteenths from 1 to 255. Default: 64.
    PANJPEG_ENCODE_BACKGROUND_SCALE = 136,
    // With progressive refinement, the number of scans that cover the whole image. Default: 0, which means
    // all scans before the first that starts above coefficient 1 or refines another.
    PANJPEG_ENCODE_WHOLE_SCANS = 137,
    // 1 to put tiles in a SPIFF file with a tile index, which must be under 4 GB, or 0 for a plain stream.
    // Default: 1.
    PANJPEG_ENCODE_TILE_INDEX = 138,
} panjpeg_encode_option;

// The entropy coding method.
typedef enum {
    // Huffman codes.
    PANJPEG_ENTROPY_HUFFMAN = 0,
    // The QM arithmetic coder.
    PANJPEG_ENTROPY_ARITHMETIC = 1,
    // The Golomb codes of JPEG-LS.
    PANJPEG_ENTROPY_GOLOMB = 2,
    // The samples are not coded.
    PANJPEG_ENTROPY_NONE = 3,
} panjpeg_entropy;

// The extensions of T.84 that a stream uses, as the bits of its Table B.5. Other decoders read none of them.
typedef enum {
    // An MCU has 11 to 20 data units.
    PANJPEG_EXTENSION_LARGE_MCUS = 1,
    // Each block has its own scale for the quantization values of its AC coefficients.
    PANJPEG_EXTENSION_VARIABLE_QUANTIZATION = 2,
    // A differential frame covers only a region.
    PANJPEG_EXTENSION_HIERARCHICAL_REFINEMENT = 4,
    // A progressive scan adds to only a region of its components.
    PANJPEG_EXTENSION_PROGRESSIVE_REFINEMENT = 8,
    // Some components exist only in a region.
    PANJPEG_EXTENSION_COMPONENT_REFINEMENT = 16,
    // A grid of tiles. This and the next two are values of a two-bit field. The last is also the field's
    // mask.
    PANJPEG_EXTENSION_SIMPLE_TILING = 32,
    // A grid for each of several resolutions.
    PANJPEG_EXTENSION_PYRAMIDAL_TILING = 64,
    // Each tile has its own position and scale on a reference grid.
    PANJPEG_EXTENSION_COMPOSITE_TILING = 96,
} panjpeg_extension;

// The order of a pixel's samples in memory.
//
// A sample takes one byte up to 8 bits of precision, and above that two, in native byte order.
// Except in TIFF with alpha, the decoder sets alpha to opaque and the encoder ignores it.
typedef enum {
    // For decoding only: grey, RGB or CMYK to match the stream, and otherwise its unconverted components.
    PANJPEG_FORMAT_DEFAULT = 0,
    // Luminance.
    PANJPEG_FORMAT_GRAY = 1,
    // Red, green, blue.
    PANJPEG_FORMAT_RGB = 2,
    // Blue, green, red.
    PANJPEG_FORMAT_BGR = 3,
    // Red, green, blue, alpha.
    PANJPEG_FORMAT_RGBA = 4,
    // Blue, green, red, alpha.
    PANJPEG_FORMAT_BGRA = 5,
    // Alpha, red, green, blue.
    PANJPEG_FORMAT_ARGB = 6,
    // Alpha, blue, green, red.
    PANJPEG_FORMAT_ABGR = 7,
    // Cyan, magenta, yellow, black, with the polarity that the stream has.
    PANJPEG_FORMAT_CMYK = 8,
    // The stream's own components in its order, with no colour conversion.
    PANJPEG_FORMAT_COMPONENTS = 9,
} panjpeg_format;

// How a JPEG-LS scan orders the samples of its components.
typedef enum {
    // Each component has a scan of its own.
    PANJPEG_INTERLEAVE_NONE = 0,
    // Line interleaved.
    PANJPEG_INTERLEAVE_LINE = 1,
    // Sample interleaved. The components must have the same size.
    PANJPEG_INTERLEAVE_SAMPLE = 2,
} panjpeg_interleave;

// The kinds of metadata that a stream holds at most once.
typedef enum {
    // Exif data, from its TIFF header on.
    PANJPEG_METADATA_EXIF = 1,
    // An XMP packet.
    PANJPEG_METADATA_XMP = 2,
    // A whole ICC profile, however many segments it takes.
    PANJPEG_METADATA_ICC = 3,
} panjpeg_metadata_kind;

// The coding mode.
typedef enum {
    // DCT, with each component in one scan. This includes baseline.
    PANJPEG_MODE_SEQUENTIAL = 0,
    // DCT, refined over several scans.
    PANJPEG_MODE_PROGRESSIVE = 1,
    // Prediction from neighbours (T.81 Annex H).
    PANJPEG_MODE_LOSSLESS = 2,
    // JPEG-LS, lossless or near-lossless (T.87).
    PANJPEG_MODE_JPEG_LS = 3,
    // Packed samples. An encoder writes this and the following modes as a SPIFF file.
    PANJPEG_MODE_UNCOMPRESSED = 4,
    // Modified Huffman (T.4). This and the following modes need one component with a precision of 1.
    PANJPEG_MODE_MH = 5,
    // Modified READ (T.4).
    PANJPEG_MODE_MR = 6,
    // Modified modified READ (T.6).
    PANJPEG_MODE_MMR = 7,
    // JBIG, written in the profile of T.85.
    PANJPEG_MODE_JBIG = 8,
} panjpeg_mode;

// What selective refinement codes for only a region of the image (T.84 Annex D).
typedef enum {
    // No selective refinement.
    PANJPEG_REFINE_NONE = 0,
    // The hierarchical frames after the first. Requires several levels, or a lossless stage.
    PANJPEG_REFINE_HIERARCHICAL = 1,
    // The later scans of a progressive frame.
    PANJPEG_REFINE_PROGRESSIVE = 2,
    // All components but the first, so that the rest of the image is grey.
    PANJPEG_REFINE_COMPONENT = 3,
} panjpeg_refinement;

// One of the registers of T.86.
typedef enum {
    // The profiles of a SPIFF header.
    PANJPEG_REGISTER_PROFILE = 0,
    // The tags of SPIFF entries.
    PANJPEG_REGISTER_TAG = 1,
    // The colour spaces of SPIFF.
    PANJPEG_REGISTER_COLOR_SPACE = 2,
    // The compression types of SPIFF.
    PANJPEG_REGISTER_COMPRESSION = 3,
} panjpeg_register;

// The 31 scales that variable quantization chooses from, in sixteenths (T.84 Table C.1).
typedef enum {
    // From 2 to 62, in steps of 2.
    PANJPEG_SCALES_LINEAR = 0,
    // From 1 to 112, in steps that grow from 1 to 8.
    PANJPEG_SCALES_NON_LINEAR = 1,
} panjpeg_scale_table;

// The tags that T.84 defines, each with the `numbers` and the `data` of its `panjpeg_spiff_item`.
typedef enum {
    // One number: the transfer characteristics, from 1 to 8.
    PANJPEG_SPIFF_TRANSFER = 2,
    // One data byte per component: its offset in half pixels, as 16 * vertical + horizontal.
    PANJPEG_SPIFF_REGISTRATION = 3,
    // Two numbers: clockwise quarter turns, and 1 to then mirror left and right.
    PANJPEG_SPIFF_ORIENTATION = 4,
    // The data is a file that a decoder reads. A decoder also gives two numbers: its width and height.
    PANJPEG_SPIFF_THUMBNAIL = 5,
    // Text.
    PANJPEG_SPIFF_TITLE = 6,
    // Text.
    PANJPEG_SPIFF_DESCRIPTION = 7,
    // Text, as "1996-07-03T12:30:00.000Z".
    PANJPEG_SPIFF_TIME_STAMP = 8,
    // Text: the image's revision.
    PANJPEG_SPIFF_VERSION = 9,
    // Text.
    PANJPEG_SPIFF_CREATOR = 10,
    // Two numbers: the level of authenticity, from 0 to 3, and the copyright identifier.
    PANJPEG_SPIFF_PROTECTION = 11,
    // Text.
    PANJPEG_SPIFF_COPYRIGHT = 12,
    // Text, and three numbers: the registration authority's country, the authority, and the image's number.
    PANJPEG_SPIFF_CONTACT = 13,
    // The offset of each tile. An encoder writes one for a tiled image, and for no other.
    PANJPEG_SPIFF_TILE_INDEX = 14,
    // For each scan: its start, its end, its number of restart markers, the number of marker offsets that
    // follow, and those offsets. An encoder needs no numbers, and builds the index itself.
    PANJPEG_SPIFF_SCAN_INDEX = 15,
    // Three numbers that relate the files of a set.
    PANJPEG_SPIFF_SET_REFERENCE = 16,
} panjpeg_spiff_tag;

// The formats of compressed data.
typedef enum {
    // For settings only: any of them.
    PANJPEG_STREAM_ANY = 0,
    // Interchange format: an image with every table that it needs.
    PANJPEG_STREAM_INTERCHANGE = 1,
    // Abbreviated format: an image that relies on tables from another stream.
    PANJPEG_STREAM_ABBREVIATED = 2,
    // Tables without an image.
    PANJPEG_STREAM_TABLES = 3,
    // A TIFF file, by TIFF Technical Note 2.
    PANJPEG_STREAM_TIFF = 4,
} panjpeg_stream_format;

// A turn: a rotation or mirroring of the image. Rotations are clockwise.
typedef enum {
    // The image stays as it is.
    PANJPEG_TURN_NONE = 0,
    // Mirrors left and right.
    PANJPEG_TURN_FLIP_HORIZONTAL = 1,
    // Mirrors top and bottom.
    PANJPEG_TURN_FLIP_VERTICAL = 2,
    // Mirrors across the diagonal from the top left corner.
    PANJPEG_TURN_TRANSPOSE = 3,
    // Mirrors across the diagonal from the top right corner.
    PANJPEG_TURN_TRANSVERSE = 4,
    // Rotates by 90 degrees.
    PANJPEG_TURN_ROTATE_90 = 5,
    // Rotates by 180 degrees.
    PANJPEG_TURN_ROTATE_180 = 6,
    // Rotates by 270 degrees.
    PANJPEG_TURN_ROTATE_270 = 7,
} panjpeg_turn;

// A compliance checker. It applies the tests of T.83 clause 5 and parses the entropy-coded data.
//
// Each stream is checked independently of earlier ones.
typedef struct panjpeg_checker panjpeg_checker;

// A decoder for any supported format. It delivers a whole image or a few rows at a time.
//
// Set an input, then call `panjpeg_decoder_read_header`, `panjpeg_decoder_start`,
// `panjpeg_decoder_read_rows` until all rows are read, and `panjpeg_decoder_finish`.
typedef struct panjpeg_decoder panjpeg_decoder;

// An encoder for any supported format. It accepts a whole image or a few rows at a time.
//
// Set the output, settings and metadata, then call `panjpeg_encoder_start`, `panjpeg_encoder_write_rows`
// until all rows are written, and `panjpeg_encoder_finish`.
typedef struct panjpeg_encoder panjpeg_encoder;

// The output of a one-call function such as `panjpeg_decode`. Release it with `panjpeg_result_free`.
typedef struct {
    // `sizeof(panjpeg_result)`.
    size_t size;
    // The pixels, with no padding between rows, or the stream. It is null if there is none.
    uint8_t *data;
    // Bytes in `data`.
    size_t length;
    // Private to `panjpeg_result_free`.
    size_t capacity;
    // Width in pixels.
    uint32_t width;
    // Height in pixels.
    uint32_t height;
    // The `panjpeg_format` of the pixels.
    int format;
    // Samples per pixel.
    uint32_t channels;
    // Bits per sample.
    uint32_t precision;
    // The number of undamaged rows from the top. It is below `height` only for `PANJPEG_DAMAGED`.
    uint32_t sound_rows;
    // The cause of any status but `PANJPEG_OK`, and otherwise empty.
    char message[PANJPEG_MESSAGE_SIZE];
    // For `panjpeg_rewrap`, the first warning about a part of the file that was not carried, or empty.
    char warning[PANJPEG_MESSAGE_SIZE];
} panjpeg_result;

// Warning callback: reports a recoverable fault at byte `offset`, or with offset 0 a part of the file that
// was not carried as it was. `text` is valid only during the call.
typedef void (*panjpeg_warning_fn)(void *user, const char *text, uint64_t offset);

// Progress callback: reports `done` of `total` units in this pass. `total` is zero if unknown.
//
// Each scan is a pass, and so is the transfer of rows. Return nonzero to end the job with
// `PANJPEG_CANCELLED`.
typedef int (*panjpeg_progress_fn)(void *user, uint64_t done, uint64_t total);

// Read callback: reads at most `length` bytes into `buffer` and stores their number in `count`, which is
// zero only at the end of input.
//
// Return `PANJPEG_OK`, or `PANJPEG_WOULD_BLOCK` if no bytes are available yet. Any other value is a failure.
typedef int (*panjpeg_read_fn)(void *user, uint8_t *buffer, size_t length, size_t *count);

// Write callback: writes 1 to `length` bytes of `data` and stores their number in `count`.
//
// Return `PANJPEG_OK`, or `PANJPEG_WOULD_BLOCK` if no bytes can be written yet. Any other value is a
// failure.
typedef int (*panjpeg_write_fn)(void *user, const uint8_t *data, size_t length, size_t *count);

// Seek callback: moves as `fseek` does. Return `PANJPEG_OK`, or any other value if the position is
// unchanged.
typedef int (*panjpeg_seek_fn)(void *user, int64_t offset, int whence);

// The application's I/O callbacks.
typedef struct {
    // `sizeof(panjpeg_io)`.
    size_t size;
    // The first argument of each callback.
    void *user;
    // Required for decoding.
    panjpeg_read_fn read;
    // Required for encoding.
    panjpeg_write_fn write;
    // Optional. With it, `panjpeg_decoder_finish` seeks back over any bytes read past the end of the stream.
    // Without it, a TIFF file or a tiled image is buffered in memory, whether it is read or written.
    panjpeg_seek_fn seek;
} panjpeg_io;

// The properties of the image in a stream.
typedef struct {
    // `sizeof(panjpeg_info)`.
    size_t size;
    // Width in pixels.
    uint32_t width;
    // Height in pixels.
    uint32_t height;
    // The number of components.
    uint32_t components;
    // Bits per sample.
    uint32_t precision;
    // The `panjpeg_color_space`, as far as the stream indicates it.
    int color_space;
    // The `panjpeg_mode`.
    int mode;
    // The `panjpeg_entropy`.
    int entropy;
    // 1 if the frame is marked as baseline.
    int baseline;
    // 1 if the image has several scans, so that decoding buffers all of it.
    int several_scans;
    // MCUs between the restart markers of the first scan, or zero.
    uint32_t restart_interval;
    // 1 for the hierarchical mode (T.81 Annex J). The other fields then give the process of the first frame.
    int hierarchical;
    // The number of resolution levels of a hierarchical image or TIFF page, for `PANJPEG_DECODE_LEVEL`.
    uint32_t levels;
    // The `panjpeg_container` that the image is in.
    int container;
    // The number of pages, for `PANJPEG_DECODE_PAGE`: 1 unless it is a TIFF file.
    uint32_t pages;
} panjpeg_info;

// One component of the image in a stream.
typedef struct {
    // `sizeof(panjpeg_component_info)`.
    size_t size;
    // The component identifier, Ci.
    uint32_t id;
    // Its horizontal sampling factor.
    uint32_t horizontal;
    // Its vertical sampling factor.
    uint32_t vertical;
    // Width in samples. In a DCT frame, the width in blocks is an eighth of it, rounded up.
    uint32_t width;
    // Height in samples.
    uint32_t height;
    // The slot of its quantization table.
    uint32_t quant_table;
    // The quantization table in row-major order, or zeros if the stream has not defined it.
    uint16_t quant_steps[64];
    // The ID of the JPEG-LS mapping table that its scan selects, once that scan is reached, or zero.
    uint32_t mapping_table;
} panjpeg_component_info;

// A summary of the application segments and comments so far. Some streams have more after their scans.
typedef struct {
    // `sizeof(panjpeg_metadata_info)`.
    size_t size;
    // The number of segments.
    size_t segments;
    // The orientation in SPIFF, Exif or XMP, from 1 (upright) to 8, or zero if there is none.
    uint32_t orientation;
    // The JFIF version, as 256 times the major plus the minor, or -1 without a JFIF segment.
    int jfif_version;
    // The JFIF segment's `panjpeg_density_unit`.
    int density_unit;
    // The JFIF horizontal density, or zero.
    uint32_t x_density;
    // The JFIF vertical density, or zero.
    uint32_t y_density;
    // The Adobe segment's transform: 0 for RGB or CMYK, 1 for YCbCr, 2 for YCCK, or -1 without one.
    int adobe_transform;
} panjpeg_metadata_info;

// The coding parameters of a JPEG-LS scan (T.87 C.2.4.1.1). For an encoder, zero selects the default.
typedef struct {
    // MAXVAL: the greatest value that a sample can have.
    uint16_t max_value;
    // T1 to T3, rising from NEAR + 1 to at most MAXVAL.
    uint16_t thresholds[3];
    // RESET: from 3 to MAXVAL or 255.
    uint16_t reset;
} panjpeg_presets;

// How the first scan of a JPEG-LS stream is coded.
typedef struct {
    // `sizeof(panjpeg_jpeg_ls_info)`.
    size_t size;
    // NEAR: the maximum difference between a decoded sample and the original.
    uint32_t near_lossless;
    // The `panjpeg_interleave`.
    int interleave;
    // The number of low bits dropped from each sample.
    uint32_t point_transform;
    // The `panjpeg_color_transform` that the stream names. Decoding undoes it.
    int color_transform;
    // The coding parameters, with the defaults filled in.
    panjpeg_presets presets;
} panjpeg_jpeg_ls_info;

// The header of a SPIFF file, with the codes of T.84 F.2.1.
typedef struct {
    // `sizeof(panjpeg_spiff)`.
    size_t size;
    // The number of directory entries.
    size_t entries;
    // 256 times the major version plus the minor, or zero if the stream has no SPIFF header.
    uint32_t version;
    // The profile that a reader must support, or 0 for none.
    uint32_t profile;
    // The number of components.
    uint32_t components;
    // Width in pixels.
    uint32_t width;
    // Height in pixels.
    uint32_t height;
    // Among others 2 for none, 3 for YCbCr, 8 for grey, 10 for RGB and 12 for CMYK.
    uint32_t color_space;
    // Bits per sample.
    uint32_t precision;
    // Among others 5 for JPEG and 6 for JPEG-LS.
    uint32_t compression;
    // 0 if the resolutions are only an aspect ratio, 1 for dots per inch, or 2 for dots per centimetre.
    uint32_t resolution_unit;
    // The horizontal resolution as stored. With a unit, a value of 65536 or more is 16.16 fixed point.
    uint32_t horizontal_resolution;
    // The vertical resolution, in the same form.
    uint32_t vertical_resolution;
} panjpeg_spiff;

// The extensions of T.84 in a stream.
typedef struct {
    // `sizeof(panjpeg_extension_info)`.
    size_t size;
    // The `panjpeg_extension` bits that the stream declares, or uses before its first scan.
    uint32_t extensions;
    // The number of tiles at all levels, or 0.
    uint32_t tiles;
    // The width in pixels of the first full-resolution tile. In a grid, only the last tiles differ from it.
    uint32_t tile_width;
    // The height in pixels of that tile.
    uint32_t tile_height;
    // 1 if there is a tile index. With a seek callback, decoding a region then reads only the tiles in it.
    int indexed;
    // Always 0.
    int reserved;
} panjpeg_extension_info;

// The size and the format of an image in memory.
typedef struct {
    // `sizeof(panjpeg_shape)`.
    size_t size;
    // Bytes in a row, without padding. An encoder ignores it.
    size_t row_bytes;
    // Width in pixels.
    uint32_t width;
    // Height in pixels.
    uint32_t height;
    // A `panjpeg_format`.
    int format;
    // Samples per pixel. An encoder reads it only for `PANJPEG_FORMAT_COMPONENTS`.
    uint32_t channels;
    // Bits per sample. For an encoder, 0 means 8.
    uint32_t precision;
} panjpeg_shape;

// Rows of one component, for a decoder to fill.
typedef struct {
    // The first sample.
    void *data;
    // Bytes in the buffer.
    size_t length;
    // Bytes from one row to the next.
    size_t stride;
} panjpeg_plane;

// A decoder's progress through its stream.
typedef struct {
    // `sizeof(panjpeg_position)`.
    size_t size;
    // The number of stored warnings. Only the first 16 are stored, but the callback receives all.
    size_t warnings;
    // Bytes consumed. After `panjpeg_decoder_finish` it is the length of the stream.
    uint64_t bytes;
    // Scans decoded to their end.
    uint32_t scans;
    // Rows of the current pass that were delivered or skipped.
    uint32_t rows;
} panjpeg_position;

// One component for an encoder to write.
typedef struct {
    // The component identifier, Ci.
    uint8_t id;
    // Its horizontal sampling factor, from 1 to 4.
    uint8_t horizontal;
    // Its vertical sampling factor, from 1 to 4.
    uint8_t vertical;
    // The slot of its quantization table, from 0 to 3.
    uint8_t quant_table;
} panjpeg_component;

// One scan of a script (T.81 G.1.1.1).
//
// A lossless scan has its predictor in `start`, 0 in `end`, and its point transform in `low_bit`.
typedef struct {
    // The number of components in the scan, from 1 to 4.
    uint8_t count;
    // The components' indices in the frame, in ascending order.
    uint8_t components[4];
    // Ss: the first coefficient in zigzag order, or in JPEG-LS NEAR.
    uint8_t start;
    // Se: the last coefficient, or in JPEG-LS the `panjpeg_interleave`.
    uint8_t end;
    // Ah: zero, or the `low_bit` of the scan that this one refines.
    uint8_t high_bit;
    // Al: the lowest bit that is coded.
    uint8_t low_bit;
} panjpeg_scan;

// One tile of a composite tiled image (T.84 E.4).
typedef struct {
    // A JPEG stream of any process of T.81, with all its tables and without tiles.
    const void *stream;
    // Bytes in `stream`.
    size_t length;
    // The reference grid column of the tile's left edge.
    uint32_t x;
    // The reference grid row of the tile's top edge.
    uint32_t y;
    // The width of one tile pixel, in reference grid elements. 0 means 1.
    uint32_t scale_x;
    // The height of one tile pixel, in reference grid elements. 0 means 1.
    uint32_t scale_y;
    // 1 if a subsampled component's first sample lies on the first pixel, or 0 if centred on the pixels it
    // covers.
    int cosited;
    // Must be 0.
    int reserved;
} panjpeg_tile;

// Rows of one component, for an encoder to read.
typedef struct {
    // The first sample.
    const void *data;
    // Bytes in the buffer.
    size_t length;
    // Bytes from one row to the next.
    size_t stride;
} panjpeg_const_plane;

// All the quantized coefficients of one component.
typedef struct {
    // Blocks of 64 coefficients, in the layout of `panjpeg_decoder_get_coefficients`.
    const int16_t *coefficients;
    // The number of blocks.
    size_t count;
} panjpeg_blocks;

// Row callback: fills `pixels`, which has `length` bytes, with row `y` of the image.
//
// Return `PANJPEG_OK`, or `PANJPEG_WOULD_BLOCK` if the row is not available yet. Any other value is a
// failure.
typedef int (*panjpeg_row_fn)(void *user, uint32_t y, uint8_t *pixels, size_t length);

// The result of checking one stream.
typedef struct {
    // `sizeof(panjpeg_report)`.
    size_t size;
    // The number of violations. The stream complies if it is zero.
    uint64_t violations;
    // The number of violations that `panjpeg_checker_get_violation` can return: at most 1000.
    uint64_t listed;
    // The number of scans in all frames.
    uint64_t scans;
    // Scans whose entropy-coded data could not be checked, because a table is missing or after a violation.
    uint64_t unwalked_scans;
    // Bytes up to the end of EOI. What follows is not part of the stream, and is not checked.
    uint64_t length;
    // The `panjpeg_stream_format` that the stream has.
    int format;
    // The coding process, 1 to 29 as in T.83, or 0 if no frame header determines it. For a tiled image it is
    // the highest among the tiles.
    int process;
    // The name of the process, or an empty string.
    char process_name[PANJPEG_MESSAGE_SIZE];
    // The `panjpeg_extension` bits of the extensions that the stream uses, whether or not it declares them.
    uint64_t extensions;
} panjpeg_report;

// One place where a stream breaks a rule.
typedef struct {
    // `sizeof(panjpeg_violation)`.
    size_t size;
    // Bytes from the start of the stream to the marker at fault, or to a fault in entropy-coded data.
    uint64_t offset;
    // The rule's identifier, such as "restart-number", which is the same in every version.
    char rule[PANJPEG_NAME_SIZE];
    // The clause that states the rule, such as "T.81 B.2.1".
    char clause[PANJPEG_NAME_SIZE];
    // What the rule requires, and what the stream has instead.
    char message[PANJPEG_MESSAGE_SIZE];
} panjpeg_violation;

// How a page is stored in a TIFF file.
typedef struct {
    // `sizeof(panjpeg_tiff_info)`.
    size_t size;
    // 1 if the file is `BigTIFF`.
    int big;
    // 1 if the file is big-endian.
    int big_endian;
    // 1 if the page has the old Compression 6, rather than 7.
    int old_style;
    // 1 if each component has strips or tiles of its own.
    int planar;
    // 1 for tiles, and 0 for strips.
    int tiled;
    // The width in pixels of a piece, which is a tile or strip. Decoding a region reads only those it
    // overlaps.
    uint32_t piece_width;
    // The height in pixels of a tile or strip.
    uint32_t piece_height;
    // The number of components after those of the colour space.
    uint32_t extra_samples;
    // 1 if the first extra component is alpha. Grey and RGB then decode to RGBA by default.
    int alpha;
    // Always 0.
    int reserved;
    // 1 if the page has a transparency mask, which a pixel format with alpha delivers.
    int mask;
    // Always 0.
    int reserved2;
} panjpeg_tiff_info;

// Something that follows the image in a file.
typedef struct {
    // `sizeof(panjpeg_attachment)`.
    size_t size;
    // Its bytes, which the decoder owns until it next reads input, is reset or is freed.
    const uint8_t *data;
    // Bytes in `data`.
    size_t length;
    // A `panjpeg_attachment_kind`.
    int kind;
    // Always 0.
    int reserved;
    // Its offset in the file.
    uint64_t offset;
} panjpeg_attachment;

// What an application did to the pixels of an image: a turn, then a crop, then a change of size.
typedef struct {
    // `sizeof(panjpeg_edit)`.
    size_t size;
    // The width in pixels before the edit.
    uint32_t source_width;
    // The height before the edit.
    uint32_t source_height;
    // 1 if the image was made upright by its orientation, which is then reset. `turn` must then be 0.
    int upright;
    // A `panjpeg_turn`.
    int turn;
    // The left column of the crop, in pixels of the turned image. Four zeros keep the whole image.
    uint32_t crop_x;
    // The top row of the crop.
    uint32_t crop_y;
    // The width of the crop.
    uint32_t crop_width;
    // The height of the crop.
    uint32_t crop_height;
    // The width of the result, or zero for that of the crop.
    uint32_t width;
    // The height of the result, or zero for that of the crop.
    uint32_t height;
} panjpeg_edit;

// The options of `panjpeg_transform`. With zeros in all fields but `size`, no pixel changes.
typedef struct {
    // `sizeof(panjpeg_transform_options)`.
    size_t size;
    // 1 to first apply the Exif orientation, and reset it to upright.
    int upright;
    // A `panjpeg_turn`.
    int turn;
    // A `panjpeg_edges`.
    int edges;
    // The left column of the crop, in pixels of the turned image. Four zeros keep the whole image.
    uint32_t crop_x;
    // The top row of the crop.
    uint32_t crop_y;
    // The width of the crop.
    uint32_t crop_width;
    // The height of the crop.
    uint32_t crop_height;
    // 1 to extend the crop left and up to an MCU boundary. With 0, an unaligned crop is refused.
    int expand_crop;
    // 1 to keep the luminance alone.
    int gray;
    // 1 to drop all metadata and attachments, except for `keep` and what signals the colour space.
    int strip;
    // 0 keeps the source's process, with optimal Huffman tables. 1 takes the process from the encoder's
    // settings, ignoring their quality, quantization tables, colour space and components.
    int recode;
    // Must be 0.
    int reserved;
    // With `strip`, the `panjpeg_parts` that stay.
    uint32_t keep;
    // The `panjpeg_parts` to remove, as for `panjpeg_encoder_select_metadata`.
    uint32_t drop;
    // 1 if the input holds this file and nothing else. Any data after the image is then carried, and so are
    // the other pages of a TIFF file. With 0, only attachments that the metadata lists are read.
    int whole_file;
    // The level of a pyramid to start from.
    uint32_t level;
    // 1 to copy the strips or tiles of a TIFF image that needs no other change, rather than recode them.
    int copy_tiles;
    // Must be 0.
    int reserved2;
} panjpeg_transform_options;

// The contents of a SPIFF directory entry, whether stored in the entry or as indirect data after the image.
typedef struct {
    // `sizeof(panjpeg_spiff_item)`.
    size_t size;
    // A `panjpeg_spiff_tag`. Any other tag has just data.
    uint32_t tag;
    // 0 if text is UTF-8, as a decoder always gives it. Otherwise N for ISO 8859-N, or 254 for T.51.
    uint32_t charset;
    // The item's numbers: see `panjpeg_spiff_tag`.
    const uint32_t *numbers;
    // The length of `numbers`.
    size_t count;
    // The item's data or text. A decoder appends a terminating zero.
    const uint8_t *data;
    // Bytes in `data`, without that zero.
    size_t length;
} panjpeg_spiff_item;

// Handler callback: receives the data of a segment or entry, valid only during the call. Return nonzero to
// cancel.
typedef int (*panjpeg_handler_fn)(void *user, const uint8_t *data, size_t length);

// The NITF segments (T.86 B.1.1.9, B.4). An encoder computes the fields marked "Derived" itself.
typedef struct {
    // `sizeof(panjpeg_nitf)`.
    size_t size;
    // The number of directory segments. Derived.
    size_t directories;
    // 256 times the major version plus the minor, or zero if there is no NITF segment. An encoder writes
    // that segment unless this is zero.
    uint32_t version;
    // IMODE: 'B', 'P' or 'S'. Derived, unless it is 'S'.
    uint32_t mode;
    // Blocks across and down the image, from 1 to 9999.
    uint32_t blocks[2];
    // 0 if the original is monochrome, 1 if it is RGB. Derived.
    uint32_t image_color;
    // Bits in a sample of the original. Derived, unless it is below the precision.
    uint32_t image_bits;
    // From 0, for general purposes, to 99.
    uint32_t image_class;
    // The process as T.83 numbers it: 1, 4 or 14. Derived.
    uint32_t process;
    // For a DCT: which default quantization tables are used, or 0. Derived.
    uint32_t quality;
    // For a DCT: 0 for monochrome, 1 for RGB, 2 for YCbCr. Derived.
    uint32_t stream_color;
    // For a DCT: bits in a coded sample. Derived.
    uint32_t stream_bits;
    // For a DCT: the horizontal and the vertical filter of chrominance. Derived.
    uint32_t filtering[2];
    // For a lossless stream: 0 for the plain segment, 1 with default Huffman tables, 2 padded.
    int form;
    // 1 if there are directories of restart intervals.
    int lists_intervals;
    // 1 if there is a directory of scans.
    int lists_scans;
    // The number of re-mapping minima: 0, or one for each of up to 4 scans.
    uint32_t minima_count;
    // The value that an encoder subtracts from the samples of each scan, and a decoder adds back.
    uint32_t minima[4];
    // The row and the column of the block that has those minima.
    uint32_t block[2];
} panjpeg_nitf;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Returns the library's version as a static string, such as "1.2.3".
const char *panjpeg_version_string(void);

// Returns a short static description of a `panjpeg_status`. A handle's message has more detail.
const char *panjpeg_status_string(int status);

// Decodes a whole stream to pixels in a `panjpeg_format`, within the default limits.
//
// With `PANJPEG_OK` or `PANJPEG_DAMAGED`, `result` owns the pixels. With any other status it has only a
// message, unless `result` itself is the invalid argument. Its previous data is not freed.
panjpeg_status panjpeg_decode(const void *stream, size_t length, int format, panjpeg_result *result);

// Encodes 8-bit pixels in a `panjpeg_format` as a baseline stream, at a `quality` from 1 to 100.
//
// Rows are `stride` bytes apart. With `PANJPEG_OK`, `result` owns the stream. With any other status it has
// only a message, unless `result` itself is the invalid argument. Its previous data is not freed.
panjpeg_status panjpeg_encode(const void *pixels,
                              size_t length,
                              size_t stride,
                              uint32_t width,
                              uint32_t height,
                              int format,
                              int quality,
                              panjpeg_result *result);

// Frees the data of a result and sets it to null. The result, or its data, may be null already.
void panjpeg_result_free(panjpeg_result *result);

// Creates a decoder with the default settings and no input. Returns null if out of memory.
panjpeg_decoder *panjpeg_decoder_new(void);

// Frees a decoder, which may be null. It does not close the input.
void panjpeg_decoder_free(panjpeg_decoder *decoder);

// Prepares for another stream, which starts at the current input position, as in Motion JPEG.
//
// Clears any failure except `PANJPEG_INTERNAL`. Settings, callbacks, tables and allocated memory are kept.
panjpeg_status panjpeg_decoder_reset(panjpeg_decoder *decoder);

// Returns the message for the last status other than `PANJPEG_OK`, with the byte offset if there is one.
//
// The string is never null. The decoder owns it, and overwrites it at the next such status.
const char *panjpeg_decoder_message(panjpeg_decoder *decoder);

// Returns the byte offset in the stream that the message refers to, or -1.
int64_t panjpeg_decoder_message_offset(panjpeg_decoder *decoder);

// Sets the callback for warnings, and the `user` pointer that is kept for it. A null callback removes it.
panjpeg_status panjpeg_decoder_set_warning_callback(panjpeg_decoder *decoder,
                                                    panjpeg_warning_fn callback,
                                                    void *user);

// Sets the callback for progress, and the `user` pointer that is kept for it. A null callback removes it.
panjpeg_status panjpeg_decoder_set_progress_callback(panjpeg_decoder *decoder,
                                                     panjpeg_progress_fn callback,
                                                     void *user);

// Copies the text of warning `index`, below `panjpeg_position.warnings`, and gets its byte offset.
//
// `offset` may be null. Fails if there is no such warning, or if `text` is too short. A `length` of
// `PANJPEG_MESSAGE_SIZE` is always enough.
panjpeg_status panjpeg_decoder_get_warning(panjpeg_decoder *decoder,
                                           size_t index,
                                           char *text,
                                           size_t length,
                                           uint64_t *offset);

// Resets the decoder and sets its input to memory. The bytes are not copied, and must stay valid while it
// reads.
panjpeg_status panjpeg_decoder_set_memory(panjpeg_decoder *decoder, const void *stream, size_t length);

// Resets the decoder and sets its input to `file`, from its current position. The caller closes the file
// afterwards.
//
// If the file can seek, `panjpeg_decoder_finish` leaves it just after the stream.
panjpeg_status panjpeg_decoder_set_file(panjpeg_decoder *decoder, FILE *file);

// Resets the decoder and sets its input to callbacks. `io` is copied, and must have `read`.
panjpeg_status panjpeg_decoder_set_io(panjpeg_decoder *decoder, const panjpeg_io *io);

// Resets the decoder and sets its input to the bytes that `panjpeg_decoder_push` supplies.
//
// A call that needs more than has been pushed returns `PANJPEG_WOULD_BLOCK`.
panjpeg_status panjpeg_decoder_set_push(panjpeg_decoder *decoder);

// Appends a copy of `length` bytes to the input. `is_last` is nonzero if no more will follow.
//
// Fails, and appends nothing, after the last bytes or if the unread bytes would exceed the memory limit.
panjpeg_status panjpeg_decoder_push(panjpeg_decoder *decoder, const void *data, size_t length, int is_last);

// Sets a `panjpeg_decode_option`. Fails for an unknown option or a value out of range.
panjpeg_status panjpeg_decoder_set_option(panjpeg_decoder *decoder, int option, int64_t value);

// Gets a `panjpeg_decode_option`. Fails for an unknown option.
panjpeg_status panjpeg_decoder_get_option(panjpeg_decoder *decoder, int option, int64_t *value);

// Sets the region to decode, in pixels of the scaled image. Four zeros select the whole image.
//
// Its pixels equal those of a full decode. `panjpeg_decoder_start` fails unless it lies within the image.
panjpeg_status panjpeg_decoder_set_region(panjpeg_decoder *decoder,
                                          uint32_t x,
                                          uint32_t y,
                                          uint32_t width,
                                          uint32_t height);

// Loads the quantization and Huffman tables of a stream, and resets the decoder.
//
// The tables apply to each later stream that does not define its own, from any input. If the stream has an
// image too, only its header is read. Fails if the input fails, the stream is invalid, or a header has been
// read since the last reset.
panjpeg_status panjpeg_decoder_read_tables(panjpeg_decoder *decoder);

// Reads up to the first scan, if not yet done, and describes the image in `info`, which may be null.
//
// Fails if the input fails, or does not start with a complete, valid header.
panjpeg_status panjpeg_decoder_read_header(panjpeg_decoder *decoder, panjpeg_info *info);

// Describes component `index` as it is stored. Fails before the header is read, or if `index` is out of
// range.
panjpeg_status panjpeg_decoder_get_component(panjpeg_decoder *decoder,
                                             size_t index,
                                             panjpeg_component_info *info);

// Gets the size in pixels of a `PANJPEG_DECODE_LEVEL`. Fails if there is no such level.
panjpeg_status panjpeg_decoder_get_level_size(panjpeg_decoder *decoder,
                                              uint32_t level,
                                              uint32_t *width,
                                              uint32_t *height);

// Gets a summary of the metadata. Fails before the header is read.
panjpeg_status panjpeg_decoder_get_metadata_info(panjpeg_decoder *decoder, panjpeg_metadata_info *info);

// Gets the metadata of a `panjpeg_metadata_kind`, or null and zero if the stream has none.
//
// Exif in several segments is joined, and extended XMP is merged into the packet.
//
// The decoder owns the data, which is valid until it next reads input, is reset or is freed. Fails before
// the header is read.
panjpeg_status panjpeg_decoder_get_metadata(panjpeg_decoder *decoder,
                                            int kind,
                                            const uint8_t **data,
                                            size_t *length);

// Gets the marker and payload of segment `index`, in stream order. Fails if there is no such segment.
//
// `marker`, which may be null, receives 0xE0 to 0xEF for APP0 to APP15, or 0xFE for a comment. The data has
// the same lifetime as that of `panjpeg_decoder_get_metadata`.
panjpeg_status panjpeg_decoder_get_segment(panjpeg_decoder *decoder,
                                           size_t index,
                                           int *marker,
                                           const uint8_t **data,
                                           size_t *length);

// Describes the coding of a JPEG-LS stream. Fails before the header is read, or for another mode.
panjpeg_status panjpeg_decoder_get_jpeg_ls_info(panjpeg_decoder *decoder, panjpeg_jpeg_ls_info *info);

// Gets the JPEG-LS mapping table with an `id` from 1 to 255, or null and zeros if it is not yet defined.
//
// `panjpeg_component_info` has the ID that a component selects. The decoder owns the entries, which are
// valid until it next reads input or is freed. `entry_bytes` receives the size of an entry, and may be null.
panjpeg_status panjpeg_decoder_get_mapping_table(panjpeg_decoder *decoder,
                                                 uint32_t id,
                                                 uint32_t *entry_bytes,
                                                 const uint8_t **data,
                                                 size_t *length);

// Gets the SPIFF header, or zeros if the stream has none. Fails before the header is read.
panjpeg_status panjpeg_decoder_get_spiff(panjpeg_decoder *decoder, panjpeg_spiff *spiff);

// Gets the tag and data of SPIFF directory entry `index`. Fails if there is no such entry.
//
// The data has the same lifetime as that of `panjpeg_decoder_get_metadata`. `tag` may be null.
panjpeg_status panjpeg_decoder_get_spiff_entry(panjpeg_decoder *decoder,
                                               size_t index,
                                               uint32_t *tag,
                                               const uint8_t **data,
                                               size_t *length);

// Gets the T.84 extensions. For most streams every field is zero. Fails before the header is read.
panjpeg_status panjpeg_decoder_get_extension_info(panjpeg_decoder *decoder, panjpeg_extension_info *info);

// Starts an output pass with the current settings, and describes its pixels in `shape`.
//
// The pass renders the final image or, after `panjpeg_decoder_read_scan`, the scans read so far. Fails
// before the header is read, if the settings do not suit the image, if it exceeds a limit, or if its rows
// have already been streamed.
panjpeg_status panjpeg_decoder_start(panjpeg_decoder *decoder, panjpeg_shape *shape);

// Decodes the next `rows` rows, or all that remain, into `pixels`, `stride` bytes apart.
//
// `count`, which may be null, receives the number of rows stored, whatever the status: it can be nonzero
// with `PANJPEG_WOULD_BLOCK`. Damaged rows are delivered too, and `panjpeg_decoder_finish` reports the
// damage. Fails if the buffer is too short, no pass for pixels is in progress, or decoding fails.
panjpeg_status panjpeg_decoder_read_rows(panjpeg_decoder *decoder,
                                         void *pixels,
                                         size_t length,
                                         size_t stride,
                                         uint32_t rows,
                                         uint32_t *count);

// Skips `rows` rows, which is faster than reading them. `count` and failures are as in
// `panjpeg_decoder_read_rows`.
panjpeg_status panjpeg_decoder_skip_rows(panjpeg_decoder *decoder, uint32_t rows, uint32_t *count);

// Gets the size in samples of component `index` in the current pass. Fails if there is no such component.
panjpeg_status panjpeg_decoder_get_plane_size(panjpeg_decoder *decoder,
                                              size_t index,
                                              uint32_t *width,
                                              uint32_t *height);

// Decodes rows as `panjpeg_decoder_read_rows` does, into one buffer per component. Needs
// `PANJPEG_DECODE_PLANES`.
//
// `rows` and `count` are image rows. After n image rows, a component with vertical sampling factor V has
// delivered ceil(n * V / Vmax) rows. The buffers must not overlap.
panjpeg_status panjpeg_decoder_read_planes(panjpeg_decoder *decoder,
                                           const panjpeg_plane *planes,
                                           size_t plane_count,
                                           uint32_t rows,
                                           uint32_t *count);

// Decodes one more scan and ends the current pass. Sets `found` to 1, or to 0 if no scan was left.
//
// Start another pass to render the scans so far. Fails if decoding fails, or a pass is streaming its rows.
panjpeg_status panjpeg_decoder_read_scan(panjpeg_decoder *decoder, int *found);

// Decodes the rest of the stream, and keeps its coefficients for `panjpeg_decoder_get_coefficients`.
//
// Fails if the image is not coded by DCT, a pass is streaming its rows, or decoding fails.
panjpeg_status panjpeg_decoder_read_coefficients(panjpeg_decoder *decoder);

// Copies a component's quantized coefficients, as decoded from the scans so far.
//
// `blocks` has room for `block_count` blocks of 64 coefficients, each in row-major order. It is filled with
// whole block rows from `first_row` on. `rows`, which may be null, receives their number. Fails if the
// coefficients were not kept, there is no such component or row, or the buffer is smaller than one block
// row.
panjpeg_status panjpeg_decoder_get_coefficients(panjpeg_decoder *decoder,
                                                size_t component,
                                                size_t first_row,
                                                int16_t *blocks,
                                                size_t block_count,
                                                size_t *rows);

// Reads the rest of the stream and discards any unread rows.
//
// Returns `PANJPEG_DAMAGED` if pixels were lost. Fails if the input fails.
panjpeg_status panjpeg_decoder_finish(panjpeg_decoder *decoder);

// Returns `PANJPEG_DAMAGED`, with its message, if pixels of the current pass are known to be lost.
//
// `sound_rows`, which may be null, receives the number of undamaged rows from the top: the height, if there
// is no damage. Reads no input. Fails before the header is read.
panjpeg_status panjpeg_decoder_get_damage(panjpeg_decoder *decoder, uint32_t *sound_rows);

// Gets the decoder's progress through the stream, even after a failure.
panjpeg_status panjpeg_decoder_get_position(panjpeg_decoder *decoder, panjpeg_position *position);

// Creates an encoder with the default settings, which writes to memory that it owns. Returns null if out of
// memory.
panjpeg_encoder *panjpeg_encoder_new(void);

// Frees an encoder, which may be null. It does not finish the image or close the output.
void panjpeg_encoder_free(panjpeg_encoder *encoder);

// Discards the current image, the metadata and any untaken output.
//
// Clears any failure except `PANJPEG_INTERNAL`. Settings, callbacks and allocated memory are kept.
panjpeg_status panjpeg_encoder_reset(panjpeg_encoder *encoder);

// Returns the message for the last status other than `PANJPEG_OK`.
//
// The string is never null. The encoder owns it, and overwrites it at the next such status.
const char *panjpeg_encoder_message(panjpeg_encoder *encoder);

// Sets the callback for warnings, and the `user` pointer that is kept for it. A null callback removes it.
//
// It hears of each part of the metadata that the output has no place for, or that changed on the way.
panjpeg_status panjpeg_encoder_set_warning_callback(panjpeg_encoder *encoder,
                                                    panjpeg_warning_fn callback,
                                                    void *user);

// Sets the callback for progress, and the `user` pointer that is kept for it. A null callback removes it.
panjpeg_status panjpeg_encoder_set_progress_callback(panjpeg_encoder *encoder,
                                                     panjpeg_progress_fn callback,
                                                     void *user);

// Sends output to the caller's buffer, or with null and zero to growing memory that the encoder owns.
//
// The buffer must stay valid while the encoder writes. If it is too short, `panjpeg_encoder_finish` returns
// `PANJPEG_BUFFER_TOO_SMALL`, and the message states the required length.
panjpeg_status panjpeg_encoder_set_memory(panjpeg_encoder *encoder, void *buffer, size_t length);

// Sends output to a file, which `panjpeg_encoder_finish` flushes. The caller closes it afterwards.
panjpeg_status panjpeg_encoder_set_file(panjpeg_encoder *encoder, FILE *file);

// Sends output through callbacks. `io` is copied, and must have `write`.
panjpeg_status panjpeg_encoder_set_io(panjpeg_encoder *encoder, const panjpeg_io *io);

// Gets the bytes written to memory since the image was started, or since the last call of this function.
//
// Call it once after `panjpeg_encoder_finish` for the whole stream, or also after each write to forward the
// stream in chunks. The data is valid until the encoder next writes or is freed. Fails if the output is not
// memory, or the buffer was too short. A TIFF file yields no bytes until its last page is finished.
panjpeg_status panjpeg_encoder_take_output(panjpeg_encoder *encoder, const uint8_t **data, size_t *length);

// Sets a `panjpeg_encode_option`. Fails for an unknown option or a value out of range.
panjpeg_status panjpeg_encoder_set_option(panjpeg_encoder *encoder, int option, int64_t value);

// Gets a `panjpeg_encode_option`. Fails for an unknown option.
panjpeg_status panjpeg_encoder_get_option(panjpeg_encoder *encoder, int option, int64_t *value);

// Sets the sampling factors of luminance (and of black), each from 1 to 4, with chrominance at 1 x 1.
//
// 1 x 1 is 4:4:4, 2 x 1 is 4:2:2, and 2 x 2 is 4:2:0. Two zeros restore the default, which is 2 x 2
// for a DCT and otherwise 1 x 1.
panjpeg_status panjpeg_encoder_set_sampling(panjpeg_encoder *encoder, uint32_t horizontal, uint32_t vertical);

// Copies a quantization table into a slot from 0 to 3: 64 values from 1 to 32767, in row-major order.
//
// The quality does not scale it. Luminance uses slot 0 and chrominance slot 1, unless
// `panjpeg_encoder_set_components` chooses others. Null and a `count` of 0 restore the default.
panjpeg_status panjpeg_encoder_set_quant_table(panjpeg_encoder *encoder,
                                               uint32_t slot,
                                               const uint16_t *steps,
                                               size_t count);

// Sets the conditioning of arithmetic coding (T.81 B.2.4.3) for a slot from 0 to 3.
//
// `dc_lower` and `dc_upper` are L and U, with 0 <= L <= U <= 15, and `ac_split` is Kx, from 1 to 63.
// The defaults are 0, 1 and 5. Luminance uses slot 0 and chrominance slot 1.
panjpeg_status panjpeg_encoder_set_conditioning(panjpeg_encoder *encoder,
                                                uint32_t slot,
                                                uint32_t dc_lower,
                                                uint32_t dc_upper,
                                                uint32_t ac_split);

// Copies a description of every component, which overrides the sampling. A `count` of 0 restores the
// default.
//
// Starting an image fails if it has another number of components.
panjpeg_status panjpeg_encoder_set_components(panjpeg_encoder *encoder,
                                              const panjpeg_component *components,
                                              size_t count);

// Copies a scan script. A `count` of 0 restores the default.
//
// Starting an image fails if the script does not suit its mode and components.
panjpeg_status panjpeg_encoder_set_scans(panjpeg_encoder *encoder, const panjpeg_scan *scans, size_t count);

// Copies metadata of a `panjpeg_metadata_kind`, replacing any earlier metadata of that kind.
//
// Metadata goes into every image started from now until `panjpeg_encoder_reset`. Long Exif and XMP
// data takes several segments. Fails if an ICC profile exceeds 255 segments.
panjpeg_status panjpeg_encoder_set_metadata(panjpeg_encoder *encoder,
                                            int kind,
                                            const void *data,
                                            size_t length);

// Adds a copy of a segment to the metadata: 0xE0 to 0xEF for APP0 to APP15, or 0xFE for a comment.
//
// The encoder signals the colour space itself, and omits a JFIF or Adobe segment that would contradict it.
// Fails for any other marker, or more than 65533 bytes.
panjpeg_status panjpeg_encoder_add_segment(panjpeg_encoder *encoder,
                                           int marker,
                                           const void *data,
                                           size_t length);

// Sets the orientation, from 1 to 8, wherever the metadata states one, and in SPIFF or else in Exif.
//
// Fails if existing Exif data is corrupt.
panjpeg_status panjpeg_encoder_set_orientation(panjpeg_encoder *encoder, uint32_t orientation);

// Sets the densities wherever the metadata states them, each from 1 to 65535, in a `panjpeg_density_unit`.
//
// Grey and YCbCr streams get them in JFIF, and others in Exif.
panjpeg_status panjpeg_encoder_set_density(panjpeg_encoder *encoder, int unit, uint32_t x, uint32_t y);

// Copies the JPEG-LS coding parameters of the first `count` scans. The last set also applies to later scans.
//
// A `count` of 0 restores the defaults. Starting an image fails if they do not suit its precision and NEAR.
panjpeg_status panjpeg_encoder_set_presets(panjpeg_encoder *encoder,
                                           const panjpeg_presets *presets,
                                           size_t count);

// Copies a JPEG-LS mapping table, replacing any with the same `id`, from 1 to 255. A `length` of 0 removes
// it.
//
// `entry_bytes` is from 1 to 255. A selected table needs an entry for each sample value up to MAXVAL.
panjpeg_status panjpeg_encoder_set_mapping_table(panjpeg_encoder *encoder,
                                                 uint32_t id,
                                                 uint32_t entry_bytes,
                                                 const void *data,
                                                 size_t length);

// Selects a mapping table by ID, or none by zero, for each of the first `count` components. `ids` is copied.
panjpeg_status panjpeg_encoder_select_mapping_tables(panjpeg_encoder *encoder,
                                                     const uint8_t *ids,
                                                     size_t count);

// Puts a SPIFF header in the metadata, which makes the encoder write SPIFF files.
//
// Only the profile, the resolution (0 means 1) and the colour space, if it suits the image, are taken from
// `spiff`. The encoder fills in the rest. Starting an image of unknown height then fails.
panjpeg_status panjpeg_encoder_set_spiff(panjpeg_encoder *encoder, const panjpeg_spiff *spiff);

// Adds a copy of an entry to the SPIFF directory of the metadata, and a default header if there is none.
//
// Fails for a tag that is not from 2 to 0xFFFFFF, or more than 65528 bytes.
panjpeg_status panjpeg_encoder_add_spiff_entry(panjpeg_encoder *encoder,
                                               uint32_t tag,
                                               const void *data,
                                               size_t length);

// Copies a map of scales for variable quantization, which no other decoder reads. A `count` of 0 removes it.
//
// A scale, from 1 to 255, multiplies a block's AC quantization values by scale / 16. The map has `columns`
// scales per row, and is stretched over the image. Starting an image fails if the last row is incomplete.
panjpeg_status panjpeg_encoder_set_scale_map(panjpeg_encoder *encoder,
                                             const uint8_t *scales,
                                             size_t count,
                                             uint32_t columns);

// Sets a region, in pixels, that keeps the quality while the rest gets `PANJPEG_ENCODE_BACKGROUND_SCALE`.
//
// Four zeros remove it. No other decoder reads the result. Starting an image fails unless the region lies
// within it.
panjpeg_status panjpeg_encoder_set_region_of_interest(panjpeg_encoder *encoder,
                                                      uint32_t x,
                                                      uint32_t y,
                                                      uint32_t width,
                                                      uint32_t height);

// Limits the data that a `panjpeg_refinement` names to a region, in pixels, which is expanded to whole MCUs.
//
// No other decoder reads the result. Starting an image fails if it has no such data, or the region does not
// lie within it.
panjpeg_status panjpeg_encoder_set_refinement(panjpeg_encoder *encoder,
                                              int refinement,
                                              uint32_t x,
                                              uint32_t y,
                                              uint32_t width,
                                              uint32_t height);

// Joins two or more streams into a composite tiled image (T.84 E.4), which no other decoder reads.
//
// Coded data is copied unchanged, metadata is dropped, and later tiles cover earlier ones. The reference
// grid has `width` by `height` elements, where 0 makes a side just large enough for the tiles. An output
// pixel covers `scale_x` by `scale_y` elements, up to 65535, where 0 means 1.
//
// With `PANJPEG_OK`, `result` owns a SPIFF file with a tile index, and its width and height are zero. Fails
// if a stream is invalid, the tiles differ in colour space or component identifiers, or a tile extends past
// the grid.
panjpeg_status panjpeg_compose(const panjpeg_tile *tiles,
                               size_t count,
                               uint32_t width,
                               uint32_t height,
                               uint32_t scale_x,
                               uint32_t scale_y,
                               panjpeg_result *result);

// Starts an image to be written as pixels. Discards any image in progress, and any untaken output.
//
// Fails if the settings do not suit the image, or it exceeds a limit.
panjpeg_status panjpeg_encoder_start(panjpeg_encoder *encoder, const panjpeg_shape *shape);

// Starts an image as `panjpeg_encoder_start` does, to be written as colour-converted, subsampled planes.
//
// The shape's format only selects the default colour space: RGB selects YCbCr.
panjpeg_status panjpeg_encoder_start_planes(panjpeg_encoder *encoder, const panjpeg_shape *shape);

// Starts an image as `panjpeg_encoder_start_planes` does, to be written as coefficients that are already
// quantized with the encoder's tables.
panjpeg_status panjpeg_encoder_start_coefficients(panjpeg_encoder *encoder, const panjpeg_shape *shape);

// Starts a tables-only stream, with the tables that `PANJPEG_ENCODE_ABBREVIATED` omits.
//
// It is otherwise like `panjpeg_encoder_start`, and `panjpeg_encoder_finish` writes it. The shape's size is
// ignored. Optimal Huffman tables stay in the stream of the image that they are built for.
panjpeg_status panjpeg_encoder_start_tables(panjpeg_encoder *encoder, const panjpeg_shape *shape);

// Gets the size in samples of component `index` of the current image. Fails if there is no such component.
panjpeg_status panjpeg_encoder_get_plane_size(panjpeg_encoder *encoder,
                                              size_t index,
                                              uint32_t *width,
                                              uint32_t *height);

// Encodes the next `rows` rows from `pixels`, where they are `stride` bytes apart.
//
// `count`, which may be null, receives the number of rows consumed, whatever the status: it can be nonzero
// with `PANJPEG_WOULD_BLOCK`. Fails if the buffer is too short, the rows exceed the image's height, a sample
// is too large for the precision, or the output fails.
panjpeg_status panjpeg_encoder_write_rows(panjpeg_encoder *encoder,
                                          const void *pixels,
                                          size_t length,
                                          size_t stride,
                                          uint32_t rows,
                                          uint32_t *count);

// Encodes rows as `panjpeg_encoder_write_rows` does, from one buffer per component.
//
// `rows` and `count` are image rows. After n image rows, a component with vertical sampling factor V has
// supplied ceil(n * V / Vmax) rows.
panjpeg_status panjpeg_encoder_write_planes(panjpeg_encoder *encoder,
                                            const panjpeg_const_plane *planes,
                                            size_t plane_count,
                                            uint32_t rows,
                                            uint32_t *count);

// Encodes the whole image from coefficients. After `PANJPEG_WOULD_BLOCK`, repeat the call with the same
// data.
//
// Fails if a component is missing or short, a coefficient is too large, or the output fails.
panjpeg_status panjpeg_encoder_write_coefficients(panjpeg_encoder *encoder,
                                                  const panjpeg_blocks *components,
                                                  size_t count);

// Encodes all rows of a started image from a callback, and finishes the image.
//
// For a large tile pyramid it may request each row a few times, and so needs little memory where
// `panjpeg_encoder_write_rows` buffers the coded file. Fails as that function and `panjpeg_encoder_finish`
// do, or if the callback fails. The call can be repeated after a callback failure or `PANJPEG_WOULD_BLOCK`.
panjpeg_status panjpeg_encoder_write_from(panjpeg_encoder *encoder, panjpeg_row_fn callback, void *user);

// Gets the quality chosen for `PANJPEG_ENCODE_MAX_BYTES`. Fails unless an image with that setting is
// finished.
panjpeg_status panjpeg_encoder_get_chosen_quality(panjpeg_encoder *encoder, uint32_t *quality);

// Writes the rest of the stream. Fails if the image lacks rows, or the output fails.
panjpeg_status panjpeg_encoder_finish(panjpeg_encoder *encoder);

// Creates a checker with the default settings. Returns null if out of memory.
panjpeg_checker *panjpeg_checker_new(void);

// Frees a checker, which may be null.
void panjpeg_checker_free(panjpeg_checker *checker);

// Returns the message for the last status other than `PANJPEG_OK`.
//
// The string is never null. The checker owns it, and overwrites it at the next such status.
const char *panjpeg_checker_message(panjpeg_checker *checker);

// Sets a `panjpeg_check_option`. Fails for an unknown option or a value out of range.
panjpeg_status panjpeg_checker_set_option(panjpeg_checker *checker, int option, int64_t value);

// Gets a `panjpeg_check_option`. Fails for an unknown option.
panjpeg_status panjpeg_checker_get_option(panjpeg_checker *checker, int option, int64_t *value);

// Copies the tables of a stream, for checking later abbreviated streams. A `length` of zero removes them.
//
// The entropy-coded data of those streams can then be checked, and a table that neither stream defines is a
// violation. Fails if `data` defines no table.
panjpeg_status panjpeg_checker_set_tables(panjpeg_checker *checker, const void *data, size_t length);

// Checks a whole stream in memory. Violations go into `report`, and the status is still `PANJPEG_OK`.
//
// Fails if the stream exceeds a limit, or if there are no rules for its standard. The checker remains
// usable.
panjpeg_status panjpeg_checker_check(panjpeg_checker *checker,
                                     const void *data,
                                     size_t length,
                                     panjpeg_report *report);

// Gets a violation of the last check, in stream order. Fails unless `index` is below the report's `listed`.
panjpeg_status panjpeg_checker_get_violation(panjpeg_checker *checker,
                                             size_t index,
                                             panjpeg_violation *violation);

// Describes how the page is stored. Fails before the header is read, or if the input is not TIFF.
panjpeg_status panjpeg_decoder_get_tiff_info(panjpeg_decoder *decoder, panjpeg_tiff_info *info);

// Sets the YCbCr coefficients, reference range and siting of a TIFF file. Most other readers assume the
// default.
//
// `luma` has 3 values: the weights of red, green and blue in luminance, in ten-thousandths. `reference` has
// 6: the black and white codes of each component. A count of 0 selects the JFIF values. `cosited` is 1 to
// site a chrominance sample on the first pixel that it covers.
panjpeg_status panjpeg_encoder_set_color_coding(panjpeg_encoder *encoder,
                                                const uint16_t *luma,
                                                size_t luma_count,
                                                const uint16_t *reference,
                                                size_t reference_count,
                                                int cosited);

// Rewrites a TIFF file so that each image with the old Compression 6 has Compression 7, without loss.
//
// All other images and fields are copied. With `PANJPEG_OK`, `result` owns the new file, and its width and
// height are zero. Fails if any part of the file is damaged, or exceeds a default limit.
panjpeg_status panjpeg_rewrite_tiff(const void *file, size_t length, panjpeg_result *result);

// Finishes the image, reads the rest of the input, and counts the attachments in it. `count` may be null.
//
// Fails before the header is read, and as `panjpeg_decoder_finish` does, except that damage is no failure here.
panjpeg_status panjpeg_decoder_read_attachments(panjpeg_decoder *decoder,
                                                size_t *count);

// Gets attachment `index`, after `panjpeg_decoder_read_attachments`. Fails if there is no such attachment.
panjpeg_status panjpeg_decoder_get_attachment(panjpeg_decoder *decoder,
                                              size_t index,
                                              panjpeg_attachment *attachment);

// Gets the thumbnail of SPIFF, Exif or Photoshop as a file that a decoder can read, or null and zero.
//
// The decoder owns the data until the next call of this function or `panjpeg_decoder_read_tile`, or until it
// is freed. Fails before the header is read.
panjpeg_status panjpeg_decoder_get_thumbnail(panjpeg_decoder *decoder, const uint8_t **data, size_t *length);

// Gets the density that SPIFF, JFIF, Exif, XMP or Photoshop states, in a `panjpeg_density_unit`, or zeros.
//
// Each pointer may be null. Fails before the header is read.
panjpeg_status panjpeg_decoder_get_density(panjpeg_decoder *decoder, int *unit, double *x, double *y);

// Gets one strip or tile of a level as a JPEG file, without decoding it, or null and zero if a sparse file omits it.
//
// They count from 0 by rows, and in a planar file one component after another. The stream gains the tables that
// the container shares, and a segment that names its colours. The data has the lifetime of that of
// `panjpeg_decoder_get_thumbnail`. Fails if the file has no such level or tile, or the input fails.
panjpeg_status panjpeg_decoder_read_tile(panjpeg_decoder *decoder,
                                         uint32_t level,
                                         uint64_t number,
                                         const uint8_t **data,
                                         size_t *length);

// Finds the `thumbnail`, `label` or `macro` image of an Aperio slide, and gets the page number that selects it.
//
// Fails before the header is read, or if the file has no image of that name.
panjpeg_status panjpeg_decoder_find_slide_image(panjpeg_decoder *decoder,
                                                const char *name,
                                                uint32_t *page);

// Replaces the encoder's metadata by all that the decoder's file has, made true for the decoder's current pass.
//
// Segments after the first scan and attachments are included if the input can seek, or after
// `panjpeg_decoder_read_attachments`. What the output has no place for is a warning of the encoder. Fails before
// the header is read, or if the input fails. Both handles get the message.
panjpeg_status panjpeg_encoder_copy_metadata(panjpeg_encoder *encoder,
                                             panjpeg_decoder *decoder);

// Removes the `panjpeg_parts` in `drop` from the encoder's metadata. If `strip` is 1, removes all but those in `keep`.
//
// Fails with `PANJPEG_UNSUPPORTED`, and changes nothing, if `PANJPEG_PART_GPS` is dropped and a part that stays
// may hold a position that cannot be removed.
panjpeg_status panjpeg_encoder_select_metadata(panjpeg_encoder *encoder,
                                               int strip,
                                               uint32_t keep,
                                               uint32_t drop);

// Makes the encoder's metadata true for an edit of the pixels: its sizes, density, thumbnails and gain maps.
//
// What cannot follow becomes a warning of the encoder. Fails, and changes nothing, for a field out of range or a
// crop that leaves the image.
panjpeg_status panjpeg_encoder_apply_edit(panjpeg_encoder *encoder,
                                          const panjpeg_edit *edit);

// Sets a tag in the encoder's Exif data, in a `panjpeg_exif_directory`. With a `field_type` of 0 it removes the tag.
//
// `field_type` is TIFF's, from 1 to 12, and `data` has `length` bytes of values in this machine's byte order.
// Nothing else moves, so maker notes stay valid. Fails if the data is corrupt, or the tag holds an offset.
panjpeg_status panjpeg_encoder_set_exif_tag(panjpeg_encoder *encoder,
                                            int directory,
                                            uint32_t tag,
                                            int field_type,
                                            const void *data,
                                            size_t length);

// Sets a property in the encoder's XMP packet to a text in UTF-8. A null `value` removes the property.
//
// `name` has a prefix, such as `xmp:Rating`, and `uri` is that of its namespace. Fails if the packet is not
// well-formed, or if a string cannot stand in XML.
panjpeg_status panjpeg_encoder_set_xmp_property(panjpeg_encoder *encoder,
                                                const char *uri,
                                                const char *name,
                                                const char *value);

// Rotates, mirrors, crops and recodes without loss, from a decoder's input to an encoder's output.
//
// A DCT image keeps its quantized coefficients, and any other its samples. The decoder may have read the
// header, but must not have streamed rows. After `panjpeg_decoder_read_coefficients` it can serve any number
// of calls. The encoder discards any image in progress, and its metadata is not used.
//
// Metadata, thumbnails and attachments follow the image. From TIFF to TIFF, so do its levels, masks and fields.
// Each part that cannot is a warning of the decoder, even in strict mode.
//
// Fails if the input or output fails, or if the options do not suit the image or would lose part of it. With
// `PANJPEG_DAMAGED` the whole result has been written. Both handles get the message.
panjpeg_status panjpeg_transform(panjpeg_decoder *decoder,
                                 panjpeg_encoder *encoder,
                                 const panjpeg_transform_options *options);

// Gets the parsed contents of directory entry `index`, below `panjpeg_spiff.entries`.
//
// The decoder owns the numbers and data, which are valid until the next request for an item or NITF
// directory. Fails if the entry is malformed, or points outside the file. Indirect data follows the image,
// so with an input that cannot seek the status may be `PANJPEG_WRONG_ORDER` before `panjpeg_decoder_finish`.
panjpeg_status panjpeg_decoder_get_spiff_item(panjpeg_decoder *decoder,
                                              size_t index,
                                              panjpeg_spiff_item *item);

// Copies an item to the metadata's SPIFF directory. It replaces an earlier item if its tag may occur only
// once.
//
// Data too large for an entry becomes indirect data. With indirect data or an index, the encoder buffers the
// file until it is finished. Fails for a value that T.84 forbids.
panjpeg_status panjpeg_encoder_add_spiff_item(panjpeg_encoder *encoder, const panjpeg_spiff_item *item);

// Converts a stream to a SPIFF file if `spiff` is 1, or a SPIFF file to a plain stream if it is 0.
//
// Coded data is copied unchanged. Resolution and orientation move between the SPIFF directory and JFIF or
// Exif. `result` is as for `panjpeg_encode`. Fails if only SPIFF can signal the coding or colour space.
panjpeg_status panjpeg_rewrap(const void *stream, size_t length, int spiff, panjpeg_result *result);

// Returns the static name of a number in a `panjpeg_register`, or null if it has none.
const char *panjpeg_registered_name(int list, uint32_t number);

// Returns the static name of a segment from `panjpeg_decoder_get_segment`, or null if it is not registered.
const char *panjpeg_segment_name(int marker, const void *data, size_t length);

// Requires a profile: "base", "progressive", "bilevel-fax", "color-fax" or "nitfs-lossless". Null requires
// none.
//
// Also sets a mode, colour space and restart interval that meet the profile, which later calls may change.
// The encoder buffers the file, and refuses to finish it if it violates the profile.
panjpeg_status panjpeg_encoder_set_profile(panjpeg_encoder *encoder, const char *name);

// Requires a profile, named as for `panjpeg_encoder_set_profile`. A profile that a file claims is always
// checked.
panjpeg_status panjpeg_checker_set_profile(panjpeg_checker *checker, const char *name);

// Gets the four numbers of the licence plate (T.86 4.6), or zeros if the image is not registered.
//
// They are the copyright identifier, country, registration authority and image number. `count` must be 4.
panjpeg_status panjpeg_decoder_get_license_plate(panjpeg_decoder *decoder, uint32_t *numbers, size_t count);

// Sets the handler for application segments that have `marker`, 0xE0 to 0xEF, and start with `identifier`.
//
// The identifier is copied, and `length` includes any terminating zero. The handler receives the data after
// the identifier as soon as it is read. `user` is kept for it. A null callback removes the handler.
panjpeg_status panjpeg_decoder_set_segment_handler(panjpeg_decoder *decoder,
                                                   int marker,
                                                   const void *identifier,
                                                   size_t length,
                                                   panjpeg_handler_fn callback,
                                                   void *user);

// Sets the handler for SPIFF entries with `tag`, and the `user` pointer that is kept for it. Null removes
// it.
panjpeg_status panjpeg_decoder_set_tag_handler(panjpeg_decoder *decoder,
                                               uint32_t tag,
                                               panjpeg_handler_fn callback,
                                               void *user);

// Gets the NITF segments read so far. The fields of absent segments are zero.
panjpeg_status panjpeg_decoder_get_nitf(panjpeg_decoder *decoder, panjpeg_nitf *nitf);

// Gets NITF directory segment `index`: its `count` offsets, and in `listing` 'R' for restart intervals or
// 'S' for scans.
//
// The offsets have the same lifetime as the data of `panjpeg_decoder_get_spiff_item`. Fails if there is no
// such segment.
panjpeg_status panjpeg_decoder_get_nitf_directory(panjpeg_decoder *decoder,
                                                  size_t index,
                                                  int *listing,
                                                  const uint32_t **offsets,
                                                  size_t *count);

// Puts NITF's segments in the metadata. Fails for a field out of range.
//
// The NITF segment is written for a grey or colour stream with Huffman coding that is baseline, 12-bit
// sequential or lossless. With directories, the encoder buffers the stream until it is finished.
panjpeg_status panjpeg_encoder_set_nitf(panjpeg_encoder *encoder, const panjpeg_nitf *nitf);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* PANJPEG_H */
