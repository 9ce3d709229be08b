/*
 * panjpeg: a memory-safe codec for the JPEG family.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * These rules hold for every function.
 *
 * Pointers. A pointer is valid for the length that comes with it, and a buffer that the library writes
 * overlaps no other argument. The library keeps none after the call, unless the function says so. Null is
 * PANJPEG_INVALID_ARGUMENT, unless its length is zero or the function allows it.
 *
 * Structs. Set the field `size` of a struct that has one to the struct's size, for input and output alike,
 * and zero the rest. Later versions add fields only at the end.
 *
 * Failure. A handle keeps a message for each status but PANJPEG_OK. After PANJPEG_WOULD_BLOCK, or a refused
 * argument or order of calls, the job can go on. A failure of the job itself is final until the handle is
 * reset or, for an encoder, started again.
 *
 * Threads. One thread at a time may use a handle. Separate handles share nothing.
 *
 * Callbacks. They run on the caller's thread, and must return: no longjmp, no exception. A call on the
 * callback's own handle is PANJPEG_WRONG_ORDER, and freeing that handle waits until the outer call ends.
 */

#ifndef PANJPEG_H
#define PANJPEG_H

/* Written by cbindgen from src/capi. To change it, edit that and run `make header`. */

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

// The size of a buffer that holds any message, with its final zero.
#define PANJPEG_MESSAGE_SIZE 256

// The bytes that a rule's identifier or clause takes at most, with its final zero.
#define PANJPEG_NAME_SIZE 64

// How a call ended. Later versions may add failures.
typedef enum {
    // It did all that was asked.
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
    // The input ends before any of the picture or, in strict mode, anywhere before its end.
    PANJPEG_TRUNCATED = 6,
    // The picture was delivered, but the input is cut short or corrupt and some pixels were lost.
    PANJPEG_DAMAGED = 7,
    // The input or the request is valid, but is not something this library does.
    PANJPEG_UNSUPPORTED = 8,
    // The job would pass one of the handle's limits.
    PANJPEG_LIMIT = 9,
    // The system refused memory.
    PANJPEG_OUT_OF_MEMORY = 10,
    // Reading or writing failed.
    PANJPEG_IO = 11,
    // The input or output is not ready. Repeat the call, for the rows that are left, once it is.
    PANJPEG_WOULD_BLOCK = 12,
    // The progress callback asked to stop.
    PANJPEG_CANCELLED = 13,
    // The library met a bug of its own. The handle can only be freed.
    PANJPEG_INTERNAL = 14,
} panjpeg_status;

// A checker's integer settings.
typedef enum {
    // The `panjpeg_stream_format` to demand. By default any, so a stream that lacks a table complies as
    // an abbreviated one.
    PANJPEG_CHECK_FORMAT = 1,
    // The most pixels in one frame. By default 2^30.
    PANJPEG_CHECK_MAX_PIXELS = 2,
    // The most bytes of working memory. By default 4 GiB.
    PANJPEG_CHECK_MAX_MEMORY = 3,
    // The most scans in one frame. By default 1000.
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

// What the components of a stream mean.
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
    // Luminance with 0 for white, as a fax has it. Only SPIFF names it and those below.
    PANJPEG_COLOR_INVERTED_GRAY = 7,
    // YCbCr of BT.709, in the range of video.
    PANJPEG_COLOR_YCBCR_709 = 8,
    // YCbCr of BT.601, in the range of video.
    PANJPEG_COLOR_YCBCR_601 = 9,
    // That of Photo CD.
    PANJPEG_COLOR_PHOTO_YCC = 10,
    // Cyan, magenta and yellow, with 0 for no ink.
    PANJPEG_COLOR_CMY = 11,
    // CMYK with 0 for no ink. CMYK pixels are its complement.
    PANJPEG_COLOR_POSITIVE_CMYK = 12,
    // The YCCK of such inks.
    PANJPEG_COLOR_POSITIVE_YCCK = 13,
    // CIELAB, with the default gamut and illuminant of T.42.
    PANJPEG_COLOR_LAB = 14,
} panjpeg_color_space;

// One of HP's reversible transforms of RGB for JPEG-LS. They are no part of T.87.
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

// What an encoder wraps the coded picture in.
typedef enum {
    // Nothing: the output is one stream.
    PANJPEG_CONTAINER_NONE = 0,
    // A TIFF file, with a sequential or lossless stream for each strip or tile.
    PANJPEG_CONTAINER_TIFF = 1,
} panjpeg_container;

// A decoder's integer settings. Limits, strictness, size and awaiting act at once, the rest at `panjpeg_decoder_start`.
typedef enum {
    // The `panjpeg_format` of the pixels. RGB and grey from CMYK are rough, since no profile is applied.
    PANJPEG_DECODE_FORMAT = 1,
    // 1 to deliver each component unconverted and at its own size, instead of pixels. By default 0.
    PANJPEG_DECODE_PLANES = 2,
    // The scale in eighths, from 1 to 16. Sizes are rounded up. By default 8.
    PANJPEG_DECODE_SCALE = 3,
    // The `panjpeg_color_space` of the stream, if it does not say or says wrongly.
    PANJPEG_DECODE_COLOR_SPACE = 4,
    // 0 to repeat the samples of subsampled components, rather than interpolate. By default 1.
    PANJPEG_DECODE_SMOOTH_UPSAMPLING = 5,
    // 0 not to estimate the low frequencies that a progressive stream has not delivered. By default 1.
    PANJPEG_DECODE_BLOCK_SMOOTHING = 6,
    // 1 to make every warning an error. By default 0.
    PANJPEG_DECODE_STRICT = 7,
    // The most pixels in one output picture. A region counts as itself. By default 2^30.
    PANJPEG_DECODE_MAX_PIXELS = 8,
    // The most bytes of working memory. By default 4 GiB.
    PANJPEG_DECODE_MAX_MEMORY = 9,
    // The most scans in one frame. By default 1000.
    PANJPEG_DECODE_MAX_SCANS = 10,
    // The most bytes of application segments and comments. By default 64 MiB.
    PANJPEG_DECODE_MAX_METADATA = 11,
    // The resolution of a hierarchy or a TIFF page, below `panjpeg_info.levels`. By default 0, the full one.
    // Each next halves the sides. Larger levels are left unread until a pass asks for them.
    PANJPEG_DECODE_LEVEL = 12,
    // 1 to let a DNL segment change a height that the frame header gives. Reading the header then holds
    // the first scan in memory, as it always does if there is no height. By default 0: a change is a fault.
    PANJPEG_DECODE_AWAIT_HEIGHT = 13,
    // 0 to deliver the indices of a JPEG-LS stream, not what its mapping tables give for them. By default 1.
    PANJPEG_DECODE_APPLY_MAPPING = 14,
    // 1 to take the wrong default thresholds of JPEG-LS that Java's JAI and some old codecs use. By default 0.
    PANJPEG_DECODE_LEGACY_THRESHOLDS = 15,
    // 1 for JPEG-LS that is coded for the full range of its precision, whatever MAXVAL it states. By default 0.
    PANJPEG_DECODE_IGNORE_MAX_VALUE = 16,
    // The most threads to use, up to 256, or 0 for one on each core. By default 1. They serve calls with many
    // rows, and none outlives its call. Callbacks stay on the caller's thread, and results do not change.
    PANJPEG_DECODE_THREADS = 17,
    // The page of a TIFF file, below `panjpeg_info.pages`. By default 0. Changing it drops the present page
    // at once, and any failure of it, so that the header can be read again from the same input.
    PANJPEG_DECODE_PAGE = 18,
    // The most frames in a hierarchy. By default 1000.
    PANJPEG_DECODE_MAX_FRAMES = 19,
    // The most tiles or strips in one picture. By default 2^24.
    PANJPEG_DECODE_MAX_TILES = 20,
    // The most pages in a TIFF file, counting their reduced levels and masks. By default 100000.
    PANJPEG_DECODE_MAX_PAGES = 21,
    // The most steps of decoding, each of about a nanosecond, beyond the 1024 that each byte of coded data
    // pays for. By default 2^33.
    PANJPEG_DECODE_MAX_WORK = 22,
    // The width of the streams whose headers are yet to be read, whatever they say. It may pass 65535. A TIFF
    // file, tiles or a hierarchy take none. By default 0, which leaves it to the stream.
    PANJPEG_DECODE_WIDTH = 23,
    // Likewise their height.
    PANJPEG_DECODE_HEIGHT = 24,
    // T1 where a JPEG-LS stream gives none. By default 0, which stands for the standard's.
    PANJPEG_DECODE_THRESHOLD_1 = 25,
    // Likewise T2.
    PANJPEG_DECODE_THRESHOLD_2 = 26,
    // Likewise T3.
    PANJPEG_DECODE_THRESHOLD_3 = 27,
    // 1 to expect 16 more bits after a lossless difference of size 16, as in DNG before 1.1. By default 0.
    PANJPEG_DECODE_LEGACY_DNG = 28,
    // 1 to have the lossless predictors read their neighbours as signed, as some DICOM writers did. By default 0.
    PANJPEG_DECODE_SIGNED_PREDICTION = 29,
    // 1 to predict the first sample of a row of lossless MCUs as Sony's subsampled raw files do. By default 0.
    PANJPEG_DECODE_SONY_PREDICTION = 30,
    // 1 to deliver samples of up to 8 bits in two bytes too, with the same values. The shape's precision is
    // then 16. By default 0.
    PANJPEG_DECODE_WIDE_SAMPLES = 31,
} panjpeg_decode_option;

// What a JFIF density counts.
typedef enum {
    // Nothing: the two densities give only the shape of a pixel.
    PANJPEG_DENSITY_NONE = 0,
    // Pixels in an inch.
    PANJPEG_DENSITY_INCH = 1,
    // Pixels in a centimetre.
    PANJPEG_DENSITY_CENTIMETER = 2,
} panjpeg_density_unit;

// What becomes of a right or bottom edge that a turn would move, if it ends within an MCU.
typedef enum {
    // The transform fails with `PANJPEG_UNSUPPORTED`, and the message says which edge is in the way.
    PANJPEG_EDGES_REFUSE = 0,
    // The edge is dropped, which is less than one MCU.
    PANJPEG_EDGES_TRIM = 1,
    // The edge stays at the right or the bottom, where it shows as a strip that is out of place.
    PANJPEG_EDGES_KEEP = 2,
} panjpeg_edges;

// An encoder's integer settings. Like its other settings, they act when a picture is started.
typedef enum {
    // The `panjpeg_mode`. By default it is sequential.
    PANJPEG_ENCODE_MODE = 101,
    // From 1 to 100, on libjpeg's scale. By default 75.
    PANJPEG_ENCODE_QUALITY = 102,
    // The `panjpeg_color_space` to store. By default RGB becomes YCbCr, and the rest stay as they are.
    PANJPEG_ENCODE_COLOR_SPACE = 103,
    // 1 to build Huffman tables for the picture, as progressive, 12-bit and lossless streams always do. By default 0.
    PANJPEG_ENCODE_OPTIMIZE = 104,
    // MCUs between restart markers: in the lossless mode, whole rows of them. By default 0, for none.
    PANJPEG_ENCODE_RESTART_MCUS = 105,
    // Rows of MCUs between restart markers. Unless it is 0, it overrides the count of MCUs.
    PANJPEG_ENCODE_RESTART_ROWS = 106,
    // The most pixels in one picture. By default 2^30.
    PANJPEG_ENCODE_MAX_PIXELS = 107,
    // The most bytes of working memory. By default 4 GiB.
    PANJPEG_ENCODE_MAX_MEMORY = 108,
    // 1 for arithmetic coding, which is smaller, and which many decoders refuse. By default 0.
    PANJPEG_ENCODE_ARITHMETIC = 109,
    // In the lossless mode, how a sample is predicted, from 1 to 7 (T.81 Table H.1). By default 1.
    PANJPEG_ENCODE_PREDICTOR = 110,
    // In a mode without a DCT, how many low bits of each sample are dropped. By default 0.
    PANJPEG_ENCODE_POINT_TRANSFORM = 111,
    // 1 to mark a sequential frame as extended (SOF1) even if it could be baseline. By default 0.
    PANJPEG_ENCODE_EXTENDED = 112,
    // 1 to give the height in a DNL segment after the first scan, which many decoders refuse. The shape's
    // height may then be 0: the picture has the rows that are given before it is finished. By default 0.
    PANJPEG_ENCODE_HEIGHT_FOLLOWS = 113,
    // 1 to leave out the tables that `panjpeg_encoder_start_tables` writes. By default 0.
    PANJPEG_ENCODE_ABBREVIATED = 114,
    // Resolutions: 1 to 17, or to 32 in TIFF or with tiles. More than the default of 1 makes the stream hierarchical, as do the
    // next two settings. Few other decoders read that, and the encoder keeps the whole picture for it.
    PANJPEG_ENCODE_LEVELS = 115,
    // 1 to end a hierarchy with frames that make the stored samples exact, by default in RGB. After DCT
    // frames the point transform applies to these, and bounds the error. By default 0.
    PANJPEG_ENCODE_LOSSLESS_STAGE = 116,
    // 1 to give each component of a hierarchy frames of its own. By default 0.
    PANJPEG_ENCODE_SEPARATE_FRAMES = 117,
    // In JPEG-LS, the most by which a decoded sample may differ, up to half the greatest one. By default 0.
    PANJPEG_ENCODE_NEAR = 118,
    // In JPEG-LS, the `panjpeg_interleave`. By default it is by line.
    PANJPEG_ENCODE_INTERLEAVE = 119,
    // In JPEG-LS, the `panjpeg_color_transform`, for interleaved RGB without loss. By default none.
    PANJPEG_ENCODE_COLOR_TRANSFORM = 120,
    // The most threads to use, up to 256, or 0 for one on each core. By default 1. They serve calls with many
    // rows, and none outlives its call. Callbacks stay on the caller's thread, and results do not change.
    PANJPEG_ENCODE_THREADS = 121,
    // The `panjpeg_container`. By default there is none. In TIFF, the levels after the first are reduced images.
    PANJPEG_ENCODE_CONTAINER = 122,
    // The width of a tile, which in TIFF is a multiple of 16. By default 0, for none. Without a container it
    // is a multiple of 8 times the largest sampling factor, and gives the tiles of T.84, which no other decoder
    // reads. Several levels are then a pyramid of them.
    PANJPEG_ENCODE_TILE_WIDTH = 123,
    // The height of a tile. It is 0 if and only if the width is.
    PANJPEG_ENCODE_TILE_HEIGHT = 124,
    // Rows in a strip, which are rounded up to whole MCUs. By default 128.
    PANJPEG_ENCODE_TIFF_STRIP_ROWS = 125,
    // 1 to give each component strips or tiles of its own. By default 0.
    PANJPEG_ENCODE_TIFF_PLANAR = 126,
    // 0 to write the tables in each strip or tile, rather than once. By default 1.
    PANJPEG_ENCODE_TIFF_SHARED_TABLES = 127,
    // 1 to keep the alpha of the pixels, or take the first channel after the colours for alpha. Colours
    // are then stored as RGB by default. By default 0.
    PANJPEG_ENCODE_TIFF_ALPHA = 128,
    // 1 to write the most significant byte of each number first. By default 0.
    PANJPEG_ENCODE_TIFF_BIG_ENDIAN = 129,
    // 1 to write `BigTIFF`. A first page of nearly 4 GB or more gets that anyway. By default 0.
    PANJPEG_ENCODE_TIFF_BIG = 130,
    // 1 to leave the file open when the picture is finished, for the next to be its next page. By default 0.
    PANJPEG_ENCODE_TIFF_MORE_PAGES = 131,
    // A target size: the quality becomes the highest at which the file has at most so many bytes. The encoder
    // keeps the whole picture, and encodes it about seven times. By default 0, for none.
    PANJPEG_ENCODE_MAX_BYTES = 132,
    // 1 to allow 20 data units in an MCU, rather than 10. This and the next five belong to the extensions of
    // T.84, which no other decoder reads. By default 0.
    PANJPEG_ENCODE_LARGE_MCUS = 133,
    // The most bytes that the file may have. Variable quantization meets that in one pass over the picture, or
    // finishing it fails. By default 0, for none.
    PANJPEG_ENCODE_BYTE_BUDGET = 134,
    // The `panjpeg_scale_table` of variable quantization. By default it is non-linear.
    PANJPEG_ENCODE_SCALE_TABLE = 135,
    // The scale outside a region of interest, in sixteenths from 1 to 255. By default 64.
    PANJPEG_ENCODE_BACKGROUND_SCALE = 136,
    // With progressive refinement, how many scans cover the whole picture. By default 0, for those before the
    // first that starts above coefficient 1 or refines another.
    PANJPEG_ENCODE_WHOLE_SCANS = 137,
    // 0 to write tiles as a bare stream, rather than in a SPIFF file of under 4 GB with an index. By default 1.
    PANJPEG_ENCODE_TILE_INDEX = 138,
} panjpeg_encode_option;

// How a picture's symbols become bits.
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
    // Each block has its own scale for the steps of its AC coefficients.
    PANJPEG_EXTENSION_VARIABLE_QUANTIZATION = 2,
    // A differential frame covers only a region.
    PANJPEG_EXTENSION_HIERARCHICAL_REFINEMENT = 4,
    // A progressive scan adds to only a region of its components.
    PANJPEG_EXTENSION_PROGRESSIVE_REFINEMENT = 8,
    // Some components exist only in a region.
    PANJPEG_EXTENSION_COMPONENT_REFINEMENT = 16,
    // A grid of tiles. This and the next two are values of a field of two bits, of which the last is also the mask.
    PANJPEG_EXTENSION_SIMPLE_TILING = 32,
    // A grid for each of several resolutions.
    PANJPEG_EXTENSION_PYRAMIDAL_TILING = 64,
    // A collage, in which each tile has its own place and scale.
    PANJPEG_EXTENSION_COMPOSITE_TILING = 96,
} panjpeg_extension;

// The order of a pixel's samples in memory.
//
// A sample takes one byte up to 8 bits of precision, and above that two, in native byte order.
// The decoder sets alpha to opaque, and the encoder ignores it.
typedef enum {
    // For decoding only: grey, RGB or CMYK as the stream is, and otherwise its components.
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
    // The components take turns, a line at a time.
    PANJPEG_INTERLEAVE_LINE = 1,
    // The components take turns, a sample at a time. They must have the same size.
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

// How a picture's samples are modelled.
typedef enum {
    // DCT, with each component in one scan. This includes baseline.
    PANJPEG_MODE_SEQUENTIAL = 0,
    // DCT, refined over several scans.
    PANJPEG_MODE_PROGRESSIVE = 1,
    // Prediction from neighbours (T.81 Annex H).
    PANJPEG_MODE_LOSSLESS = 2,
    // JPEG-LS, lossless or near-lossless (T.87).
    PANJPEG_MODE_JPEG_LS = 3,
    // Packed samples. An encoder writes it and those below as a SPIFF file.
    PANJPEG_MODE_UNCOMPRESSED = 4,
    // Modified Huffman coding (T.4). It and those below are for one component with a precision of 1.
    PANJPEG_MODE_MH = 5,
    // Modified READ (T.4).
    PANJPEG_MODE_MR = 6,
    // Modified modified READ (T.6).
    PANJPEG_MODE_MMR = 7,
    // JBIG, in the profile of T.85.
    PANJPEG_MODE_JBIG = 8,
} panjpeg_mode;

// What only a region of the picture gets (T.84 Annex D).
typedef enum {
    // Nothing.
    PANJPEG_REFINE_NONE = 0,
    // The frames of a hierarchy after its first. It takes several levels, or a lossless stage.
    PANJPEG_REFINE_HIERARCHICAL = 1,
    // The later scans of a progressive frame.
    PANJPEG_REFINE_PROGRESSIVE = 2,
    // All components but the first, so that the rest of the picture is grey.
    PANJPEG_REFINE_COMPONENT = 3,
} panjpeg_refinement;

// A list of registered things.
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
    // A byte of data for each component: its offset in half pixels, 16 times down plus right.
    PANJPEG_SPIFF_REGISTRATION = 3,
    // Two numbers: quarter turns clockwise, and then 1 to exchange left and right.
    PANJPEG_SPIFF_ORIENTATION = 4,
    // The data is a file that a decoder reads. A decoder also gives two numbers: its width and height.
    PANJPEG_SPIFF_THUMBNAIL = 5,
    // Text.
    PANJPEG_SPIFF_TITLE = 6,
    // Text.
    PANJPEG_SPIFF_DESCRIPTION = 7,
    // Text, as "1996-07-03T12:30:00.000Z".
    PANJPEG_SPIFF_TIME_STAMP = 8,
    // Text: the picture's revision.
    PANJPEG_SPIFF_VERSION = 9,
    // Text.
    PANJPEG_SPIFF_CREATOR = 10,
    // Two numbers: the level of authenticity, from 0 to 3, and the copyright identifier.
    PANJPEG_SPIFF_PROTECTION = 11,
    // Text.
    PANJPEG_SPIFF_COPYRIGHT = 12,
    // Text, and three numbers: the country of the registration authority, that authority, and the picture's.
    PANJPEG_SPIFF_CONTACT = 13,
    // The offset of each tile. An encoder writes one for a tiled picture, and for no other.
    PANJPEG_SPIFF_TILE_INDEX = 14,
    // For each scan: its start, its end, its count of restart markers, how many offsets of those follow,
    // and these. An encoder needs no numbers, and makes the index itself.
    PANJPEG_SPIFF_SCAN_INDEX = 15,
    // Three numbers that relate the files of a set.
    PANJPEG_SPIFF_SET_REFERENCE = 16,
} panjpeg_spiff_tag;

// The three forms of compressed data.
typedef enum {
    // For settings only: any of them.
    PANJPEG_STREAM_ANY = 0,
    // A picture with every table that it needs.
    PANJPEG_STREAM_INTERCHANGE = 1,
    // A picture that leaves some of its tables to another stream.
    PANJPEG_STREAM_ABBREVIATED = 2,
    // Tables without a picture.
    PANJPEG_STREAM_TABLES = 3,
    // A TIFF file, by TIFF Technical Note 2.
    PANJPEG_STREAM_TIFF = 4,
} panjpeg_stream_format;

// A rotation or a reflection. Rotations are clockwise.
typedef enum {
    // The picture stays as it is.
    PANJPEG_TURN_NONE = 0,
    // Left and right change places.
    PANJPEG_TURN_FLIP_HORIZONTAL = 1,
    // Top and bottom change places.
    PANJPEG_TURN_FLIP_VERTICAL = 2,
    // A reflection in the diagonal from the top left corner.
    PANJPEG_TURN_TRANSPOSE = 3,
    // A reflection in the diagonal from the top right corner.
    PANJPEG_TURN_TRANSVERSE = 4,
    // A quarter turn.
    PANJPEG_TURN_ROTATE_90 = 5,
    // A half turn.
    PANJPEG_TURN_ROTATE_180 = 6,
    // Three quarters of a turn.
    PANJPEG_TURN_ROTATE_270 = 7,
} panjpeg_turn;

// Tells whether streams comply with their standard, by the tests of T.83 clause 5 and a walk of their data.
//
// Each stream is judged by itself: nothing of one is kept for the next.
typedef struct panjpeg_checker panjpeg_checker;

// Decodes a stream of any format, whole or a few rows at a time.
//
// Give it an input, then call `panjpeg_decoder_read_header`, `panjpeg_decoder_start`,
// `panjpeg_decoder_read_rows` until all have come, and `panjpeg_decoder_finish`.
typedef struct panjpeg_decoder panjpeg_decoder;

// Encodes a stream of any format, whole or a few rows at a time.
//
// Choose its output, settings and metadata, then call `panjpeg_encoder_start`,
// `panjpeg_encoder_write_rows` until all are given, and `panjpeg_encoder_finish`.
typedef struct panjpeg_encoder panjpeg_encoder;

// What `panjpeg_decode` and `panjpeg_encode` give. Release it with `panjpeg_result_free`.
typedef struct {
    // `sizeof(panjpeg_result)`.
    size_t size;
    // The pixels, with no padding between rows, or the stream. It is null if there is none.
    uint8_t *data;
    // Bytes in `data`.
    size_t length;
    // For `panjpeg_result_free` alone.
    size_t capacity;
    // Pixels in a row.
    uint32_t width;
    // Rows.
    uint32_t height;
    // The `panjpeg_format` of the pixels.
    int format;
    // Samples in a pixel.
    uint32_t channels;
    // Bits in a sample.
    uint32_t precision;
    // How many rows from the top are unharmed. It is below `height` only for `PANJPEG_DAMAGED`.
    uint32_t sound_rows;
    // The cause of any status but `PANJPEG_OK`, and otherwise empty.
    char message[PANJPEG_MESSAGE_SIZE];
} panjpeg_result;

// Hears of a fault that the decoder passed over, at `offset` in the stream. `text` lasts until it returns.
typedef void (*panjpeg_warning_fn)(void *user, const char *text, uint64_t offset);

// Hears that `done` parts in `total` of the present pass are done, and returns zero to go on.
//
// Anything else ends the job with `PANJPEG_CANCELLED`. Each scan is a pass, and so is moving the rows.
// `total` is zero if it is not known.
typedef int (*panjpeg_progress_fn)(void *user, uint64_t done, uint64_t total);

// Reads at most `length` bytes into `buffer`, and stores how many in `count`: zero only at the end.
//
// It returns `PANJPEG_OK`, or `PANJPEG_WOULD_BLOCK` if there are none yet. Anything else is a failure.
typedef int (*panjpeg_read_fn)(void *user, uint8_t *buffer, size_t length, size_t *count);

// Writes from one to `length` bytes of `data`, and stores how many in `count`.
//
// It returns `PANJPEG_OK`, or `PANJPEG_WOULD_BLOCK` if it can take none yet. Anything else is a failure.
typedef int (*panjpeg_write_fn)(void *user, const uint8_t *data, size_t length, size_t *count);

// Moves as `fseek` does, and returns `PANJPEG_OK`. If it returns anything else, it has not moved.
typedef int (*panjpeg_seek_fn)(void *user, int64_t offset, int whence);

// Input or output through the application.
typedef struct {
    // `sizeof(panjpeg_io)`.
    size_t size;
    // The first argument of each callback.
    void *user;
    // Needed by a decoder.
    panjpeg_read_fn read;
    // Needed by an encoder.
    panjpeg_write_fn write;
    // Optional. With it, a decoder that finishes gives back what it read beyond the end of the stream.
    // Without it, a TIFF file or one with tiles is held in memory, whether it is read or written.
    panjpeg_seek_fn seek;
} panjpeg_io;

// The picture in a stream.
typedef struct {
    // `sizeof(panjpeg_info)`.
    size_t size;
    // Pixels in a row.
    uint32_t width;
    // Rows.
    uint32_t height;
    // The number of components.
    uint32_t components;
    // Bits in a sample.
    uint32_t precision;
    // The `panjpeg_color_space`, as far as the stream tells.
    int color_space;
    // The `panjpeg_mode`.
    int mode;
    // The `panjpeg_entropy`.
    int entropy;
    // 1 if the frame is marked as baseline.
    int baseline;
    // 1 if the picture comes in several scans, so that decoding it keeps all of it in memory.
    int several_scans;
    // MCUs between the restart markers of the first scan, or zero.
    uint32_t restart_interval;
    // 1 if the picture is built from frames (T.81 Annex J). The process is then that of the first.
    int hierarchical;
    // How many resolutions `PANJPEG_DECODE_LEVEL` can choose from: those of a hierarchy, or of a TIFF page.
    uint32_t levels;
    // The `panjpeg_container` that the picture is in.
    int container;
    // How many pages `PANJPEG_DECODE_PAGE` can choose from: 1 unless it is a TIFF file.
    uint32_t pages;
} panjpeg_info;

// One component of the picture in a stream.
typedef struct {
    // `sizeof(panjpeg_component_info)`.
    size_t size;
    // Its label.
    uint32_t id;
    // Its horizontal sampling factor.
    uint32_t horizontal;
    // Its vertical sampling factor.
    uint32_t vertical;
    // Samples in a row. A DCT frame has an eighth as many blocks, rounded up.
    uint32_t width;
    // Rows.
    uint32_t height;
    // The slot of its quantization table.
    uint32_t quant_table;
    // That table row by row, or zeros if the stream has not given it.
    uint16_t quant_steps[64];
    // The number of the JPEG-LS mapping table that its scan selects, once that is reached, or zero.
    uint32_t mapping_table;
} panjpeg_component_info;

// A summary of the application segments and comments so far. Some streams have more after their scans.
typedef struct {
    // `sizeof(panjpeg_metadata_info)`.
    size_t size;
    // How many segments there are.
    size_t segments;
    // The Exif orientation, from 1 (upright) to 8, or zero if there is none.
    uint32_t orientation;
    // The JFIF version, as 256 times the major plus the minor, or -1 without a JFIF segment.
    int jfif_version;
    // The JFIF segment's `panjpeg_density_unit`.
    int density_unit;
    // Its horizontal density, or zero.
    uint32_t x_density;
    // Its vertical density, or zero.
    uint32_t y_density;
    // The Adobe segment's transform: 0 for RGB or CMYK, 1 for YCbCr, 2 for YCCK, or -1 without one.
    int adobe_transform;
} panjpeg_metadata_info;

// The coding parameters of a JPEG-LS scan (T.87 C.2.4.1.1). For an encoder, zero stands for the default.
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
    // NEAR: the most by which a sample differs from the original.
    uint32_t near_lossless;
    // The `panjpeg_interleave`.
    int interleave;
    // The low bits that were dropped from each sample.
    uint32_t point_transform;
    // The `panjpeg_color_transform` that the stream names. Decoding undoes it.
    int color_transform;
    // The coding parameters, with the defaults filled in.
    panjpeg_presets presets;
} panjpeg_jpeg_ls_info;

// The header of a SPIFF file. Its codes are the numbers of T.84 F.2.1.
typedef struct {
    // `sizeof(panjpeg_spiff)`.
    size_t size;
    // How many entries the directory has.
    size_t entries;
    // 256 times the major version plus the minor, or zero if the stream has no SPIFF header.
    uint32_t version;
    // The profile that a reader must support, or 0 for none.
    uint32_t profile;
    // The number of components.
    uint32_t components;
    // Pixels in a row.
    uint32_t width;
    // Rows.
    uint32_t height;
    // Among others 2 for none, 3 for YCbCr, 8 for grey, 10 for RGB and 12 for CMYK.
    uint32_t color_space;
    // Bits in a sample.
    uint32_t precision;
    // Among others 5 for JPEG and 6 for JPEG-LS.
    uint32_t compression;
    // 0 if the resolutions are only an aspect ratio, 1 for dots an inch and 2 for dots a centimetre.
    uint32_t resolution_unit;
    // As stored: with a unit, a value from 65536 up has 16 bits of fraction.
    uint32_t horizontal_resolution;
    // Likewise.
    uint32_t vertical_resolution;
} panjpeg_spiff;

// The extensions of T.84 in a stream.
typedef struct {
    // `sizeof(panjpeg_extension_info)`.
    size_t size;
    // The bits of `panjpeg_extension` that it declares, or shows before its first scan.
    uint32_t extensions;
    // How many tiles it has at all its levels, or 0.
    uint32_t tiles;
    // The width of the first tile of full size, which in a grid all but the last ones have.
    uint32_t tile_width;
    // Its height.
    uint32_t tile_height;
    // 1 if an index says where the tiles lie, so that with a seek callback a region costs only its own.
    int indexed;
    // Always 0.
    int reserved;
} panjpeg_extension_info;

// The size and the format of a picture in memory.
typedef struct {
    // `sizeof(panjpeg_shape)`.
    size_t size;
    // Bytes in a row, without padding. An encoder ignores it.
    size_t row_bytes;
    // Pixels in a row.
    uint32_t width;
    // Rows.
    uint32_t height;
    // A `panjpeg_format`.
    int format;
    // Samples in a pixel. An encoder reads it only for `PANJPEG_FORMAT_COMPONENTS`.
    uint32_t channels;
    // Bits in a sample. An encoder takes zero for 8.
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

// How far a decoder has come in its stream.
typedef struct {
    // `sizeof(panjpeg_position)`.
    size_t size;
    // How many warnings are kept: the first sixteen. The callback hears of all.
    size_t warnings;
    // Bytes consumed. After `panjpeg_decoder_finish` it is the length of the stream.
    uint64_t bytes;
    // Scans decoded to their end.
    uint32_t scans;
    // Rows of the present pass that were delivered or skipped.
    uint32_t rows;
} panjpeg_position;

// One component for an encoder to write.
typedef struct {
    // Its label.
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
    // How many components the scan has, from 1 to 4.
    uint8_t count;
    // Their positions in the frame, in rising order.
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

// One picture of a collage.
typedef struct {
    // A JPEG stream of any process of T.81, with all its tables and without tiles.
    const void *stream;
    // Its bytes.
    size_t length;
    // The column of the reference grid at which it starts.
    uint32_t x;
    // The row.
    uint32_t y;
    // Elements of that grid across each of its pixels, or 0 for 1.
    uint32_t scale_x;
    // Those down each.
    uint32_t scale_y;
    // 1 if the first sample of a subsampled component lies on the first pixel, and 0 if amid those that it covers.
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
    // Blocks of 64, laid out as `panjpeg_decoder_get_coefficients` gives them.
    const int16_t *coefficients;
    // How many blocks there are.
    size_t count;
} panjpeg_blocks;

// Fills `pixels`, which has `length` bytes, with row `y` of the picture.
//
// It returns `PANJPEG_OK`, or `PANJPEG_WOULD_BLOCK` if it does not have the row yet. Anything else is a failure.
typedef int (*panjpeg_row_fn)(void *user, uint32_t y, uint8_t *pixels, size_t length);

// The result of checking one stream.
typedef struct {
    // `sizeof(panjpeg_report)`.
    size_t size;
    // The violations. The stream complies if there are none.
    uint64_t violations;
    // How many of them `panjpeg_checker_get_violation` can give: at most 1000.
    uint64_t listed;
    // The scans in all frames.
    uint64_t scans;
    // Those whose entropy-coded data could not be walked, for want of a table or after a violation.
    uint64_t unwalked_scans;
    // Bytes up to the end of EOI. What follows is no part of the stream, and is not checked.
    uint64_t length;
    // The `panjpeg_stream_format` that the stream has.
    int format;
    // The coding process from 1 to 29, as T.83 numbers them, or 0 if no frame header tells. For a tiled
    // picture it is the highest among its tiles.
    int process;
    // The process in words, or empty.
    char process_name[PANJPEG_MESSAGE_SIZE];
    // The `panjpeg_extension` bits of what the stream uses, whatever it declares.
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
    // Where the standard has the rule, such as "T.81 B.2.1".
    char clause[PANJPEG_NAME_SIZE];
    // What the rule demands, and what stands in the stream.
    char message[PANJPEG_MESSAGE_SIZE];
} panjpeg_violation;

// How a page is stored in a TIFF file.
typedef struct {
    // `sizeof(panjpeg_tiff_info)`.
    size_t size;
    // 1 if the file is `BigTIFF`.
    int big;
    // 1 if its numbers have their most significant byte first.
    int big_endian;
    // 1 if the page has the old Compression 6, rather than 7.
    int old_style;
    // 1 if each component has strips or tiles of its own.
    int planar;
    // 1 for tiles, and 0 for strips.
    int tiled;
    // The width of a tile or strip. A region reads those that it touches.
    uint32_t piece_width;
    // Its height.
    uint32_t piece_height;
    // How many components follow those of the colour space.
    uint32_t extra_samples;
    // 1 if the first of those is opacity. Grey and RGB are then RGBA by default.
    int alpha;
    // Always 0.
    int reserved;
} panjpeg_tiff_info;

// What `panjpeg_transform` does. With zeros in all fields but the size, it changes no pixel.
typedef struct {
    // `sizeof(panjpeg_transform_options)`.
    size_t size;
    // 1 to first turn the picture upright by its Exif orientation, and reset that.
    int upright;
    // A `panjpeg_turn`.
    int turn;
    // A `panjpeg_edges`.
    int edges;
    // The left column of the part of the turned picture to keep. Four zeros keep all of it.
    uint32_t crop_x;
    // The top row of that part.
    uint32_t crop_y;
    // Its width.
    uint32_t crop_width;
    // Its height.
    uint32_t crop_height;
    // 1 to move the part's corner left and up to that of an MCU. With 0, any other corner is refused.
    int expand_crop;
    // 1 to keep the luminance alone.
    int gray;
    // 1 to leave out all metadata, except what says which colours the components are.
    int strip;
    // 0 keeps the source's process, with optimal Huffman tables. 1 takes the process from the encoder's
    // settings, of which the quality, quantization tables, colour space and components do not count.
    int recode;
    // Must be 0.
    int reserved;
} panjpeg_transform_options;

// What an entry of a SPIFF directory holds, whether there or after the picture.
typedef struct {
    // `sizeof(panjpeg_spiff_item)`.
    size_t size;
    // A `panjpeg_spiff_tag`. Any other tag has just data.
    uint32_t tag;
    // 0 if text is UTF-8, as a decoder always gives it. Otherwise N for ISO 8859-N, or 254 for T.51.
    uint32_t charset;
    // Its numbers.
    const uint32_t *numbers;
    // How many there are.
    size_t count;
    // Its data or text. A decoder puts a zero after it.
    const uint8_t *data;
    // Bytes in `data`, without that zero.
    size_t length;
} panjpeg_spiff_item;

// Takes the data of a segment or an entry, which lasts for the call. It returns 0, or anything else to cancel.
typedef int (*panjpeg_handler_fn)(void *user, const uint8_t *data, size_t length);

// The segments of NITF (T.86 B.1.1.9, B.4). An encoder fills in the fields that are marked "given".
typedef struct {
    // `sizeof(panjpeg_nitf)`.
    size_t size;
    // How many directory segments there are. Given.
    size_t directories;
    // 256 times the major version plus the minor, or zero if there is no NITF segment. An encoder writes
    // that segment unless this is zero.
    uint32_t version;
    // IMODE: 'B', 'P' or 'S'. Given, unless it is 'S'.
    uint32_t mode;
    // Blocks across and down the image, from 1 to 9999.
    uint32_t blocks[2];
    // 0 if the original is monochrome, 1 if it is RGB. Given.
    uint32_t image_color;
    // Bits in a sample of the original. Given, unless they are fewer than the precision.
    uint32_t image_bits;
    // From 0, for general purposes, to 99.
    uint32_t image_class;
    // The process as T.83 numbers it: 1, 4 or 14. Given.
    uint32_t process;
    // For a DCT: which default quantization tables are used, or 0. Given.
    uint32_t quality;
    // For a DCT: 0 for monochrome, 1 for RGB, 2 for YCbCr. Given.
    uint32_t stream_color;
    // For a DCT: bits in a coded sample. Given.
    uint32_t stream_bits;
    // For a DCT: the horizontal and the vertical filter of chrominance. Given.
    uint32_t filtering[2];
    // For a lossless stream: 0 for the plain segment, 1 with default Huffman tables, 2 padded.
    int form;
    // 1 if there are directories of restart intervals.
    int lists_intervals;
    // 1 if there is a directory of scans.
    int lists_scans;
    // How many re-mapping minima there are: 0, or one for each of up to 4 scans.
    uint32_t minima_count;
    // What an encoder takes from the samples of each scan, and a decoder adds to them.
    uint32_t minima[4];
    // The row and the column of the block that has those minima.
    uint32_t block[2];
} panjpeg_nitf;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the library, such as "1.2.3". The string is static.
const char *panjpeg_version_string(void);

// A few words for any `panjpeg_status`. The string is static. A handle's message says more.
const char *panjpeg_status_string(int status);

// Decodes a whole stream to pixels in a `panjpeg_format`, within the default limits.
//
// With `PANJPEG_OK` or `PANJPEG_DAMAGED`, `result` owns the pixels. With any other status it has only
// a message, unless it is itself the invalid argument. What it held before is not freed.
panjpeg_status panjpeg_decode(const void *stream, size_t length, int format, panjpeg_result *result);

// Encodes 8-bit pixels in a `panjpeg_format` as a baseline stream, at a `quality` from 1 to 100.
//
// Rows are `stride` bytes apart. With `PANJPEG_OK`, `result` owns the stream. With any other status it
// has only a message, unless it is itself the invalid argument. What it held before is not freed.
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

// Makes a decoder with the default settings and no input. It returns null if memory is refused.
panjpeg_decoder *panjpeg_decoder_new(void);

// Frees a decoder, which may be null. It does not close the input.
void panjpeg_decoder_free(panjpeg_decoder *decoder);

// Makes ready for another stream, which starts where the input stands, as in Motion JPEG.
//
// It ends any failure but `PANJPEG_INTERNAL`. Settings, callbacks, tables and memory are kept.
panjpeg_status panjpeg_decoder_reset(panjpeg_decoder *decoder);

// The cause of the last status that was not `PANJPEG_OK`, with its byte offset if it has one.
//
// It is never null. The decoder owns it, and changes it at the next such status.
const char *panjpeg_decoder_message(panjpeg_decoder *decoder);

// The offset in the stream that the message names, or -1.
int64_t panjpeg_decoder_message_offset(panjpeg_decoder *decoder);

// Sets the function that hears of every warning, or with null removes it.
panjpeg_status panjpeg_decoder_set_warning_callback(panjpeg_decoder *decoder,
                                                    panjpeg_warning_fn callback,
                                                    void *user);

// Sets the function that hears of progress and can cancel, or with null removes it.
panjpeg_status panjpeg_decoder_set_progress_callback(panjpeg_decoder *decoder,
                                                     panjpeg_progress_fn callback,
                                                     void *user);

// Copies one of the warnings that `panjpeg_position` counts. `offset` may be null.
//
// It fails if there is no such warning, or if `text` is too short. `PANJPEG_MESSAGE_SIZE` is enough.
panjpeg_status panjpeg_decoder_get_warning(panjpeg_decoder *decoder,
                                           size_t index,
                                           char *text,
                                           size_t length,
                                           uint64_t *offset);

// Resets the decoder, and makes it read from memory, which is not copied and must last while it reads.
panjpeg_status panjpeg_decoder_set_memory(panjpeg_decoder *decoder, const void *stream, size_t length);

// Resets the decoder, and makes it read from where `file` stands. The caller closes the file afterwards.
//
// If the file can seek, `panjpeg_decoder_finish` leaves it just after the stream.
panjpeg_status panjpeg_decoder_set_file(panjpeg_decoder *decoder, FILE *file);

// Resets the decoder, and makes it read through callbacks. The table is copied, and must have `read`.
panjpeg_status panjpeg_decoder_set_io(panjpeg_decoder *decoder, const panjpeg_io *io);

// Resets the decoder, and makes it read what `panjpeg_decoder_push` gives it.
//
// A call that needs more than has been pushed returns `PANJPEG_WOULD_BLOCK`.
panjpeg_status panjpeg_decoder_set_push(panjpeg_decoder *decoder);

// Adds a copy of some bytes to the input. `is_last` is nonzero if no more will come.
//
// It fails, and adds nothing, after the last bytes or if more would wait than the memory limit allows.
panjpeg_status panjpeg_decoder_push(panjpeg_decoder *decoder, const void *data, size_t length, int is_last);

// Sets a `panjpeg_decode_option`. It fails for an unknown option or a value out of range.
panjpeg_status panjpeg_decoder_set_option(panjpeg_decoder *decoder, int option, int64_t value);

// Gets a `panjpeg_decode_option`. It fails for an unknown one.
panjpeg_status panjpeg_decoder_get_option(panjpeg_decoder *decoder, int option, int64_t *value);

// Sets the part of the scaled picture to deliver, or with four zeros the whole.
//
// It has exactly the pixels that the whole has there. `panjpeg_decoder_start` fails if it does not fit.
panjpeg_status panjpeg_decoder_set_region(panjpeg_decoder *decoder,
                                          uint32_t x,
                                          uint32_t y,
                                          uint32_t width,
                                          uint32_t height);

// Reads a stream for its quantization and Huffman tables, and resets the decoder.
//
// They serve each later stream that does not define its own, from this input or another. Of a stream
// that has a picture too, only the header is read. It fails if the input does, the stream is not valid,
// or a header has been read since the last reset.
panjpeg_status panjpeg_decoder_read_tables(panjpeg_decoder *decoder);

// Reads up to the first scan, unless that is done, and describes the picture. `info` may be null.
//
// It fails if the input does, or does not start with a whole and valid header.
panjpeg_status panjpeg_decoder_read_header(panjpeg_decoder *decoder, panjpeg_info *info);

// Describes a component as it is stored. It fails before the header is read, or if there is no such one.
panjpeg_status panjpeg_decoder_get_component(panjpeg_decoder *decoder,
                                             size_t index,
                                             panjpeg_component_info *info);

// Gives the size of a level that `PANJPEG_DECODE_LEVEL` can choose. It fails if there is no such one.
panjpeg_status panjpeg_decoder_get_level_size(panjpeg_decoder *decoder,
                                              uint32_t level,
                                              uint32_t *width,
                                              uint32_t *height);

// Sums up the metadata. It fails before the header is read.
panjpeg_status panjpeg_decoder_get_metadata_info(panjpeg_decoder *decoder, panjpeg_metadata_info *info);

// Shows the metadata of a `panjpeg_metadata_kind`, or null and zero if the stream has none.
//
// The decoder owns the data, which lasts until it next reads input, is reset or is freed.
// It fails before the header is read.
panjpeg_status panjpeg_decoder_get_metadata(panjpeg_decoder *decoder,
                                            int kind,
                                            const uint8_t **data,
                                            size_t *length);

// Shows a segment's marker, 0xE0 to 0xEF for APP0 to APP15 or 0xFE for a comment, and its payload.
//
// Segments are in the order of the stream. The data lasts as for `panjpeg_decoder_get_metadata`.
// It fails if there is no such segment. `marker` may be null.
panjpeg_status panjpeg_decoder_get_segment(panjpeg_decoder *decoder,
                                           size_t index,
                                           int *marker,
                                           const uint8_t **data,
                                           size_t *length);

// Describes the coding of a JPEG-LS stream. It fails before the header is read, or for another mode.
panjpeg_status panjpeg_decoder_get_jpeg_ls_info(panjpeg_decoder *decoder, panjpeg_jpeg_ls_info *info);

// Shows the JPEG-LS mapping table with a number from 1 to 255, or null and zeros if none is defined yet.
//
// `panjpeg_component_info` gives the number that a component selects. The decoder owns the entries,
// which last until it next reads input or is freed. `entry_bytes` may be null.
panjpeg_status panjpeg_decoder_get_mapping_table(panjpeg_decoder *decoder,
                                                 uint32_t id,
                                                 uint32_t *entry_bytes,
                                                 const uint8_t **data,
                                                 size_t *length);

// Gives the SPIFF header, or zeros if the stream has none. It fails before the header is read.
panjpeg_status panjpeg_decoder_get_spiff(panjpeg_decoder *decoder, panjpeg_spiff *spiff);

// Shows the tag and the data of an entry of the SPIFF directory. It fails if there is no such entry.
//
// The data lasts as for `panjpeg_decoder_get_metadata`. `tag` may be null.
panjpeg_status panjpeg_decoder_get_spiff_entry(panjpeg_decoder *decoder,
                                               size_t index,
                                               uint32_t *tag,
                                               const uint8_t **data,
                                               size_t *length);

// Describes the extensions, which are all zero for most streams. It fails before the header is read.
panjpeg_status panjpeg_decoder_get_extension_info(panjpeg_decoder *decoder, panjpeg_extension_info *info);

// Starts a pass of output with the present settings, and describes its pixels.
//
// The pass shows the finished picture, unless `panjpeg_decoder_read_scan` has been called: then it shows
// the scans so far. It fails before the header is read, if the settings do not fit the picture or it
// passes a limit, and if its rows have been streamed already.
panjpeg_status panjpeg_decoder_start(panjpeg_decoder *decoder, panjpeg_shape *shape);

// Delivers the next `rows` rows of pixels, or all that are left, each `stride` bytes after the last.
//
// `count`, which may be null, is how many came, whatever the status: some can come before
// `PANJPEG_WOULD_BLOCK`. Rows whose data is lost are delivered too, and `panjpeg_decoder_finish` tells.
// It fails if the buffer is too short, no pass for pixels is under way, or decoding fails.
panjpeg_status panjpeg_decoder_read_rows(panjpeg_decoder *decoder,
                                         void *pixels,
                                         size_t length,
                                         size_t stride,
                                         uint32_t rows,
                                         uint32_t *count);

// Passes over rows, which is faster than reading them. It counts and fails as `panjpeg_decoder_read_rows`.
panjpeg_status panjpeg_decoder_skip_rows(panjpeg_decoder *decoder, uint32_t rows, uint32_t *count);

// Gives the size in samples of a component in the present pass. It fails if there is no such one.
panjpeg_status panjpeg_decoder_get_plane_size(panjpeg_decoder *decoder,
                                              size_t index,
                                              uint32_t *width,
                                              uint32_t *height);

// Like `panjpeg_decoder_read_rows` with `PANJPEG_DECODE_PLANES`, into one buffer for each component.
//
// `rows` and `count` are rows of the picture. Once n of them have come, a component with the vertical
// factor V has delivered n * V / Vmax rows, rounded up. The buffers may not overlap.
panjpeg_status panjpeg_decoder_read_planes(panjpeg_decoder *decoder,
                                           const panjpeg_plane *planes,
                                           size_t plane_count,
                                           uint32_t rows,
                                           uint32_t *count);

// Decodes one more scan, and sets `found` to 1, or to 0 if there was none. It ends the present pass.
//
// Start another to show the picture so far. It fails if decoding does, or a pass is streaming its rows.
panjpeg_status panjpeg_decoder_read_scan(panjpeg_decoder *decoder, int *found);

// Decodes the rest of the stream, and keeps its coefficients for `panjpeg_decoder_get_coefficients`.
//
// It fails if the picture is not coded by DCT, a pass is streaming its rows, or decoding fails.
panjpeg_status panjpeg_decoder_read_coefficients(panjpeg_decoder *decoder);

// Copies a component's quantized coefficients, as the scans so far have given them.
//
// `blocks` has room for `block_count` blocks of 64, each row by row. It is filled with whole rows of
// blocks from `first_row` on, and `rows`, which may be null, is how many. It fails if the coefficients
// have not been kept, there is no such component or row, or not one row fits.
panjpeg_status panjpeg_decoder_get_coefficients(panjpeg_decoder *decoder,
                                                size_t component,
                                                size_t first_row,
                                                int16_t *blocks,
                                                size_t block_count,
                                                size_t *rows);

// Reads the rest of the stream, dropping any rows that were not taken.
//
// It returns `PANJPEG_DAMAGED` if pixels were lost, and fails if the input does.
panjpeg_status panjpeg_decoder_finish(panjpeg_decoder *decoder);

// Returns `PANJPEG_DAMAGED`, with its message, if pixels of the present pass are known to be lost.
//
// `sound_rows`, which may be null, is then how many rows from the top are unharmed, and otherwise the
// height. It reads no input, and fails before the header is read.
panjpeg_status panjpeg_decoder_get_damage(panjpeg_decoder *decoder, uint32_t *sound_rows);

// Tells how far the decoder has come, even after a failure.
panjpeg_status panjpeg_decoder_get_position(panjpeg_decoder *decoder, panjpeg_position *position);

// Makes an encoder with the default settings, whose output goes to memory of its own.
//
// It returns null if memory is refused.
panjpeg_encoder *panjpeg_encoder_new(void);

// Frees an encoder, which may be null. It does not finish the picture or close the output.
void panjpeg_encoder_free(panjpeg_encoder *encoder);

// Drops the present picture, the metadata and any output that was not taken.
//
// It ends any failure but `PANJPEG_INTERNAL`. Settings, callbacks and memory are kept.
panjpeg_status panjpeg_encoder_reset(panjpeg_encoder *encoder);

// The cause of the last status that was not `PANJPEG_OK`.
//
// It is never null. The encoder owns it, and changes it at the next such status.
const char *panjpeg_encoder_message(panjpeg_encoder *encoder);

// Sets the function that hears of progress and can cancel, or with null removes it.
panjpeg_status panjpeg_encoder_set_progress_callback(panjpeg_encoder *encoder,
                                                     panjpeg_progress_fn callback,
                                                     void *user);

// Sends output to the caller's buffer, or with null and zero to growing memory that the encoder owns.
//
// The buffer must last while the encoder writes. If it is too short, `panjpeg_encoder_finish` returns
// `PANJPEG_BUFFER_TOO_SMALL`, and the message has the length that is needed.
panjpeg_status panjpeg_encoder_set_memory(panjpeg_encoder *encoder, void *buffer, size_t length);

// Sends output to a file, which `panjpeg_encoder_finish` flushes. The caller closes it afterwards.
panjpeg_status panjpeg_encoder_set_file(panjpeg_encoder *encoder, FILE *file);

// Sends output through callbacks. The table is copied, and must have `write`.
panjpeg_status panjpeg_encoder_set_io(panjpeg_encoder *encoder, const panjpeg_io *io);

// Shows the bytes that have gone to memory since the picture was started or they were last taken.
//
// Call it once after `panjpeg_encoder_finish` for the whole stream, or also after each write to pass the
// stream on in pieces. The data lasts until the encoder next writes or is freed. It fails if the output
// is not memory, or is a buffer that was too short. A TIFF file shows no bytes until its last page is finished.
panjpeg_status panjpeg_encoder_take_output(panjpeg_encoder *encoder,
                                           const uint8_t **data,
                                           size_t *length);

// Sets a `panjpeg_encode_option`. It fails for an unknown option or a value out of range.
panjpeg_status panjpeg_encoder_set_option(panjpeg_encoder *encoder, int option, int64_t value);

// Gets a `panjpeg_encode_option`. It fails for an unknown one.
panjpeg_status panjpeg_encoder_get_option(panjpeg_encoder *encoder, int option, int64_t *value);

// Sets the sampling factors of luminance (and of black), each from 1 to 4, with chrominance at 1 x 1.
//
// 1 x 1 is 4:4:4, 2 x 1 is 4:2:2, and 2 x 2 is 4:2:0. Two zeros restore the default, which is 2 x 2
// for a DCT and otherwise 1 x 1.
panjpeg_status panjpeg_encoder_set_sampling(panjpeg_encoder *encoder, uint32_t horizontal, uint32_t vertical);

// Copies 64 quantization steps, from 1 to 32767 and row by row, into a slot from 0 to 3.
//
// The quality does not scale them. Luminance uses slot 0 and chrominance slot 1, unless the components
// say otherwise. Null and zero restore the default.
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

// Copies a description of every component, which overrides the sampling. None restores the default.
//
// Starting a picture fails if it has another number of components.
panjpeg_status panjpeg_encoder_set_components(panjpeg_encoder *encoder,
                                              const panjpeg_component *components,
                                              size_t count);

// Copies a script of scans. None restores the default.
//
// Starting a picture fails if the script does not suit its mode and components.
panjpeg_status panjpeg_encoder_set_scans(panjpeg_encoder *encoder, const panjpeg_scan *scans, size_t count);

// Copies metadata of a `panjpeg_metadata_kind`, in place of any earlier one of that kind.
//
// Metadata goes into every picture that is started from now until `panjpeg_encoder_reset`.
// It fails if Exif or XMP does not fit one segment, or a profile 255 of them.
panjpeg_status panjpeg_encoder_set_metadata(panjpeg_encoder *encoder,
                                            int kind,
                                            const void *data,
                                            size_t length);

// Adds a copy of a segment to the metadata: 0xE0 to 0xEF for APP0 to APP15, or 0xFE for a comment.
//
// The encoder says itself what the components mean, so it leaves out a JFIF or Adobe segment that would
// say otherwise. It fails for another marker, or more than 65533 bytes.
panjpeg_status panjpeg_encoder_add_segment(panjpeg_encoder *encoder,
                                           int marker,
                                           const void *data,
                                           size_t length);

// Sets the Exif orientation, from 1 to 8, making Exif data for it if the metadata has none.
//
// It fails for Exif data that lacks the tag, since adding one would move the rest.
panjpeg_status panjpeg_encoder_set_orientation(panjpeg_encoder *encoder, uint32_t orientation);

// Sets the densities in the metadata's JFIF segment, each from 1 to 65535, in a `panjpeg_density_unit`.
//
// Only grey and YCbCr streams have that segment.
panjpeg_status panjpeg_encoder_set_density(panjpeg_encoder *encoder, int unit, uint32_t x, uint32_t y);

// Copies the coding parameters of JPEG-LS for the first so many scans. The last stands for all later ones.
//
// None restores the defaults. Starting a picture fails if they do not suit its precision and NEAR.
panjpeg_status panjpeg_encoder_set_presets(panjpeg_encoder *encoder,
                                           const panjpeg_presets *presets,
                                           size_t count);

// Copies a JPEG-LS mapping table, in place of any with its number, from 1 to 255. No data removes it.
//
// An entry has 1 to 255 bytes. A table that is selected has one for each sample value up to MAXVAL.
panjpeg_status panjpeg_encoder_set_mapping_table(panjpeg_encoder *encoder,
                                                 uint32_t id,
                                                 uint32_t entry_bytes,
                                                 const void *data,
                                                 size_t length);

// Copies, for each of the first so many components, the number of the mapping table that it selects, or zero.
panjpeg_status panjpeg_encoder_select_mapping_tables(panjpeg_encoder *encoder,
                                                     const uint8_t *ids,
                                                     size_t count);

// Puts a SPIFF header in the metadata, which makes the encoder write SPIFF files.
//
// It takes the profile, the resolution (with zero as 1) and a colour space that fits the picture from
// `spiff`, and fills in the rest itself. Starting a picture whose height is unknown then fails.
panjpeg_status panjpeg_encoder_set_spiff(panjpeg_encoder *encoder, const panjpeg_spiff *spiff);

// Adds a copy of an entry to the SPIFF directory of the metadata, and a default header if there is none.
//
// It fails for a tag that is not from 2 to 0xFFFFFF, or more than 65528 bytes.
panjpeg_status panjpeg_encoder_add_spiff_entry(panjpeg_encoder *encoder,
                                               uint32_t tag,
                                               const void *data,
                                               size_t length);

// Copies a map of scales for variable quantization, which no other decoder reads. None removes it.
//
// A scale is from 1 to 255, and multiplies the AC steps of a block by so many sixteenths. The map has
// `columns` in each row, and is stretched over the picture. Starting one fails if the last row is not whole.
panjpeg_status panjpeg_encoder_set_scale_map(panjpeg_encoder *encoder,
                                             const uint8_t *scales,
                                             size_t count,
                                             uint32_t columns);

// Has a region keep the quality, and the rest get `PANJPEG_ENCODE_BACKGROUND_SCALE`. Zeros remove it.
//
// No other decoder reads the result. Starting a picture fails if the region does not lie within it.
panjpeg_status panjpeg_encoder_set_region_of_interest(panjpeg_encoder *encoder,
                                                      uint32_t x,
                                                      uint32_t y,
                                                      uint32_t width,
                                                      uint32_t height);

// Gives only a region, which grows to whole MCUs, what a `panjpeg_refinement` names.
//
// No other decoder reads the result. Starting a picture fails if it has nothing of that kind, or the
// region does not lie within it.
panjpeg_status panjpeg_encoder_set_refinement(panjpeg_encoder *encoder,
                                              int refinement,
                                              uint32_t x,
                                              uint32_t y,
                                              uint32_t width,
                                              uint32_t height);

// Joins two or more streams into a composite picture (T.84 E.4), which no other decoder reads.
//
// Their coded data is not touched, their metadata is left out, and later ones cover earlier ones. The
// reference grid has `width` by `height` elements, where 0 makes a side just hold the tiles. A pixel of the
// picture has `scale_x` by `scale_y` of them, up to 65535, where 0 stands for 1.
//
// With `PANJPEG_OK`, `result` owns a SPIFF file with a tile index, and has no size in pixels. It fails if a
// stream is not valid, the tiles differ in their colour space or labels, or one reaches outside the grid.
panjpeg_status panjpeg_compose(const panjpeg_tile *tiles,
                               size_t count,
                               uint32_t width,
                               uint32_t height,
                               uint32_t scale_x,
                               uint32_t scale_y,
                               panjpeg_result *result);

// Starts a picture that will be given as pixels, dropping any that is under way and output not taken.
//
// It fails if the settings do not fit the picture, or it passes a limit.
panjpeg_status panjpeg_encoder_start(panjpeg_encoder *encoder, const panjpeg_shape *shape);

// Like `panjpeg_encoder_start`, for planes that are converted and subsampled already.
//
// The shape's format only decides the default colour space: RGB stands for YCbCr.
panjpeg_status panjpeg_encoder_start_planes(panjpeg_encoder *encoder, const panjpeg_shape *shape);

// Like `panjpeg_encoder_start_planes`, for coefficients that are quantized by the encoder's tables.
panjpeg_status panjpeg_encoder_start_coefficients(panjpeg_encoder *encoder, const panjpeg_shape *shape);

// Like `panjpeg_encoder_start`, for a stream of only the tables that `PANJPEG_ENCODE_ABBREVIATED` leaves out.
//
// `panjpeg_encoder_finish` writes it. The shape's size does not matter. Huffman tables that are built for
// a picture stay in that picture's stream.
panjpeg_status panjpeg_encoder_start_tables(panjpeg_encoder *encoder, const panjpeg_shape *shape);

// Gives the size in samples of a component of the present picture. It fails if there is no such one.
panjpeg_status panjpeg_encoder_get_plane_size(panjpeg_encoder *encoder,
                                              size_t index,
                                              uint32_t *width,
                                              uint32_t *height);

// Takes the next `rows` rows of pixels, each `stride` bytes after the last.
//
// `count`, which may be null, is how many were taken, whatever the status: some can be before
// `PANJPEG_WOULD_BLOCK`. It fails if the buffer is too short, the picture has no room for the rows,
// a sample is too large for the precision, or the output fails.
panjpeg_status panjpeg_encoder_write_rows(panjpeg_encoder *encoder,
                                          const void *pixels,
                                          size_t length,
                                          size_t stride,
                                          uint32_t rows,
                                          uint32_t *count);

// Like `panjpeg_encoder_write_rows`, from one buffer for each component.
//
// `rows` and `count` are rows of the picture. Once n of them are written, a component with the vertical
// factor V has given n * V / Vmax rows, rounded up.
panjpeg_status panjpeg_encoder_write_planes(panjpeg_encoder *encoder,
                                            const panjpeg_const_plane *planes,
                                            size_t plane_count,
                                            uint32_t rows,
                                            uint32_t *count);

// Takes the whole picture as coefficients. After `PANJPEG_WOULD_BLOCK`, give the same again.
//
// It fails if a component is missing or short, a coefficient is too large, or the output fails.
panjpeg_status panjpeg_encoder_write_coefficients(panjpeg_encoder *encoder,
                                                  const panjpeg_blocks *components,
                                                  size_t count);

// Takes all the rows of a picture that has been started from a callback, and finishes it.
//
// For a large pyramid of tiles it goes over the rows up to a few times, and so needs little memory where
// `panjpeg_encoder_write_rows` holds the coded file. It fails as that and `panjpeg_encoder_finish` do, or if
// the callback does. After a failure of the callback, as after `PANJPEG_WOULD_BLOCK`, it can be called again.
panjpeg_status panjpeg_encoder_write_from(panjpeg_encoder *encoder, panjpeg_row_fn callback, void *user);

// Gives the quality that `PANJPEG_ENCODE_MAX_BYTES` has led to. It fails unless such a picture is finished.
panjpeg_status panjpeg_encoder_get_chosen_quality(panjpeg_encoder *encoder, uint32_t *quality);

// Writes the rest of the stream. It fails if the picture lacks rows, or the output fails.
panjpeg_status panjpeg_encoder_finish(panjpeg_encoder *encoder);

// Makes a checker with the default settings. It returns null if memory is refused.
panjpeg_checker *panjpeg_checker_new(void);

// Frees a checker, which may be null.
void panjpeg_checker_free(panjpeg_checker *checker);

// The cause of the last status that was not `PANJPEG_OK`.
//
// It is never null. The checker owns it, and changes it at the next such status.
const char *panjpeg_checker_message(panjpeg_checker *checker);

// Sets a `panjpeg_check_option`. It fails for an unknown option or a value out of range.
panjpeg_status panjpeg_checker_set_option(panjpeg_checker *checker, int option, int64_t value);

// Gets a `panjpeg_check_option`. It fails for an unknown one.
panjpeg_status panjpeg_checker_get_option(panjpeg_checker *checker, int option, int64_t *value);

// Copies the tables of a stream for the abbreviated ones to come, or with a length of zero drops them.
//
// Their data can then be walked, and a table that neither stream has is a violation. It fails if the
// stream defines no table.
panjpeg_status panjpeg_checker_set_tables(panjpeg_checker *checker, const void *data, size_t length);

// Checks a whole stream in memory. Whatever is wrong with it is in the report, with `PANJPEG_OK`.
//
// It fails if the stream passes a limit, or if there are no rules for its standard. The checker can
// be used again after that.
panjpeg_status panjpeg_checker_check(panjpeg_checker *checker,
                                     const void *data,
                                     size_t length,
                                     panjpeg_report *report);

// Gets a violation of the last check. They are in the order of the stream.
//
// It fails if `index` is not below the report's `listed`.
panjpeg_status panjpeg_checker_get_violation(panjpeg_checker *checker,
                                             size_t index,
                                             panjpeg_violation *violation);

// Describes how the page is stored. It fails before the header is read, or if the input is not TIFF.
panjpeg_status panjpeg_decoder_get_tiff_info(panjpeg_decoder *decoder, panjpeg_tiff_info *info);

// Sets how the components of a TIFF file stand for colours. Most other readers assume the default.
//
// `luma` has the shares of red, green and blue in luminance, in ten-thousandths. `reference` has the codes
// of black and white for each of the three components. Either may have no values, for those of JFIF.
// `cosited` is 1 to put a chrominance sample on the first pixel that it covers.
panjpeg_status panjpeg_encoder_set_color_coding(panjpeg_encoder *encoder,
                                                const uint16_t *luma,
                                                size_t luma_count,
                                                const uint16_t *reference,
                                                size_t reference_count,
                                                int cosited);

// Rewrites a TIFF file so that each image with the old Compression 6 has Compression 7, without loss.
//
// All other images and fields are copied. With `PANJPEG_OK`, `result` owns the new file, and has no
// size in pixels. It fails if any part of the file is damaged, or passes a default limit.
panjpeg_status panjpeg_rewrite_tiff(const void *file, size_t length, panjpeg_result *result);

// Turns, crops and recodes without loss, from a decoder's input to an encoder's output.
//
// A DCT picture keeps its quantized coefficients, and any other its samples. The decoder may have read
// the header, but not streamed rows. After `panjpeg_decoder_read_coefficients` it serves any number of
// calls. The encoder drops any picture that is under way, and its metadata is not used.
//
// It fails if the input or the output does, or if the options do not fit the picture or would lose some of
// it. With `PANJPEG_DAMAGED` the whole result has been written. Both handles get the message.
panjpeg_status panjpeg_transform(panjpeg_decoder *decoder,
                                 panjpeg_encoder *encoder,
                                 const panjpeg_transform_options *options);

// Shows what one of the entries that `panjpeg_spiff` counts holds.
//
// The decoder owns the numbers and the data, until it is next asked for an item or a NITF directory.
// It fails if the entry is malformed, or points outside the file. Indirect data follows the picture: before
// `panjpeg_decoder_finish`, and with an input that cannot seek, it may be `PANJPEG_WRONG_ORDER`.
panjpeg_status panjpeg_decoder_get_spiff_item(panjpeg_decoder *decoder,
                                              size_t index,
                                              panjpeg_spiff_item *item);

// Copies an item to the SPIFF directory of the metadata, in place of an earlier one if there may be only one.
//
// What does not fit an entry becomes indirect data. With that or an index, the encoder holds the file in
// memory until it is finished. It fails for a value that T.84 forbids.
panjpeg_status panjpeg_encoder_add_spiff_item(panjpeg_encoder *encoder, const panjpeg_spiff_item *item);

// Makes a SPIFF file of a stream if `spiff` is 1, or a plain stream of a SPIFF file if it is 0.
//
// The coded data is copied as it is. The resolution and the orientation move between the directory and
// JFIF and Exif. `result` is as for `panjpeg_encode`. It fails if only SPIFF can name the coding or colours.
panjpeg_status panjpeg_rewrap(const void *stream, size_t length, int spiff, panjpeg_result *result);

// The name of a number in a `panjpeg_register`, which lasts for ever, or null if it has none.
const char *panjpeg_registered_name(int list, uint32_t number);

// The name of what `panjpeg_decoder_get_segment` shows, which lasts for ever, or null if it is not registered.
const char *panjpeg_segment_name(int marker,
                                 const void *data,
                                 size_t length);

// Demands a profile: "base", "progressive", "bilevel-fax", "color-fax" or "nitfs-lossless". Null demands none.
//
// It also sets a mode, a colour space and restart markers that meet it, which later calls may change.
// The encoder holds the file in memory, and refuses to finish it if it is outside the profile.
panjpeg_status panjpeg_encoder_set_profile(panjpeg_encoder *encoder,
                                           const char *name);

// Demands a profile, by its name for `panjpeg_encoder_set_profile`. One that a file claims is always tested.
panjpeg_status panjpeg_checker_set_profile(panjpeg_checker *checker, const char *name);

// Gives the four numbers of the licence plate (T.86 4.6), or zeros if the picture is not registered.
//
// They are the copyright identifier, the country, the registration authority and the picture's number.
panjpeg_status panjpeg_decoder_get_license_plate(panjpeg_decoder *decoder, uint32_t *numbers, size_t count);

// Sets the function for the application segments with a marker, 0xE0 to 0xEF, that start with an identifier.
//
// The identifier is copied, and its length includes any zero that ends it. The function gets what follows
// it, as soon as that is read. Null removes the function.
panjpeg_status panjpeg_decoder_set_segment_handler(panjpeg_decoder *decoder,
                                                   int marker,
                                                   const void *identifier,
                                                   size_t length,
                                                   panjpeg_handler_fn callback,
                                                   void *user);

// Sets the function that gets the data of each SPIFF entry with a tag, or with null removes it.
panjpeg_status panjpeg_decoder_set_tag_handler(panjpeg_decoder *decoder,
                                               uint32_t tag,
                                               panjpeg_handler_fn callback,
                                               void *user);

// Gives what the NITF segments so far say, with zeros for those that the stream lacks.
panjpeg_status panjpeg_decoder_get_nitf(panjpeg_decoder *decoder, panjpeg_nitf *nitf);

// Shows a NITF directory segment: its type, 'R' for restart intervals or 'S' for scans, and its offsets.
//
// They last as those of `panjpeg_decoder_get_spiff_item` do. It fails if there is no such segment.
panjpeg_status panjpeg_decoder_get_nitf_directory(panjpeg_decoder *decoder,
                                                  size_t index,
                                                  int *listing,
                                                  const uint32_t **offsets,
                                                  size_t *count);

// Puts NITF's segments in the metadata. It fails for a field out of range.
//
// The NITF segment is written for a grey or colour stream with Huffman coding that is baseline, 12-bit
// sequential or lossless. With directories, the encoder holds the stream in memory until it is finished.
panjpeg_status panjpeg_encoder_set_nitf(panjpeg_encoder *encoder, const panjpeg_nitf *nitf);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* PANJPEG_H */
