/*
 * The messages of the libjpeg interface, and macros with which a program raises them.
 *
 * The first inclusion declares their numbers. A program that defines JMESSAGE(code, format) and
 * includes this file gets the list through that macro. The library's build reads the list too, so
 * each entry keeps to one line.
 */

#if !defined(JMESSAGE) && !defined(JERROR_H)
#define JMAKE_ENUM_LIST
#endif
#ifdef JMAKE_ENUM_LIST
#define JMESSAGE(code, format) code,
typedef enum {
#endif

#ifdef JMESSAGE
JMESSAGE(JMSG_NOMESSAGE, "No message has the number %d")
#if JPEG_LIB_VERSION < 70
JMESSAGE(JERR_ARITH_NOTIMPL, "This use of arithmetic coding is not supported")
#endif
JMESSAGE(JERR_BAD_ALIGN_TYPE, "The allocator's alignment is unusable")
JMESSAGE(JERR_BAD_ALLOC_CHUNK, "The allocator's chunk size is unusable")
JMESSAGE(JERR_BAD_BUFFER_MODE, "A buffer is in the wrong mode")
JMESSAGE(JERR_BAD_COMPONENT_ID, "A scan names component %d, which the frame does not offer it")
#if JPEG_LIB_VERSION >= 70
JMESSAGE(JERR_BAD_CROP_SPEC, "The crop region is not valid")
#endif
JMESSAGE(JERR_BAD_DCT_COEF, "A coefficient or difference is too large for the sample precision")
JMESSAGE(JERR_BAD_DCTSIZE, "A block cannot be scaled to size %d")
#if JPEG_LIB_VERSION >= 70
JMESSAGE(JERR_BAD_DROP_SAMPLING, "Component %d is sampled %d:%d in one picture and %d:%d in the other (%c)")
#endif
JMESSAGE(JERR_BAD_HUFF_TABLE, "A Huffman table is malformed")
JMESSAGE(JERR_BAD_IN_COLORSPACE, "in_color_space is unknown, or does not fit input_components")
JMESSAGE(JERR_BAD_J_COLORSPACE, "jpeg_color_space is unknown, or does not fit num_components")
JMESSAGE(JERR_BAD_LENGTH, "A segment's length does not fit its content")
JMESSAGE(JERR_BAD_LIB_VERSION, "This library has ABI %d, but the program was built for %d")
JMESSAGE(JERR_BAD_MCU_SIZE, "The sampling factors put more than 10 blocks in an MCU")
JMESSAGE(JERR_BAD_POOL_ID, "Memory pool %d cannot be used here")
JMESSAGE(JERR_BAD_PRECISION, "Unsupported JPEG data precision %d")
JMESSAGE(JERR_BAD_PROGRESSION, "A scan cannot have Ss=%d, Se=%d, Ah=%d and Al=%d")
JMESSAGE(JERR_BAD_PROG_SCRIPT, "Scan %d of the script has an impossible Ss, Se, Ah or Al")
JMESSAGE(JERR_BAD_SAMPLING, "A sampling factor is not from 1 to 4")
JMESSAGE(JERR_BAD_SCAN_SCRIPT, "Scan %d of the script names the wrong components")
JMESSAGE(JERR_BAD_STATE, "This call is not allowed while the JPEG object is in state %d")
JMESSAGE(JERR_BAD_STRUCT_SIZE, "The JPEG object has %u bytes in this library, but %u in the program")
JMESSAGE(JERR_BAD_VIRTUAL_ACCESS, "These rows of the virtual array cannot be accessed")
JMESSAGE(JERR_BUFFER_SIZE, "A buffer is missing or too short")
JMESSAGE(JERR_CANT_SUSPEND, "The destination suspended where it may not")
JMESSAGE(JERR_CCIR601_NOTIMPL, "CCIR601_sampling is not supported")
JMESSAGE(JERR_COMPONENT_COUNT, "There are %d components, and there must be from 1 to %d")
JMESSAGE(JERR_CONVERSION_NOTIMPL, "There is no conversion between these colour spaces")
JMESSAGE(JERR_DAC_INDEX, "A DAC segment names table %d, which cannot exist")
JMESSAGE(JERR_DAC_VALUE, "A DAC segment has the impossible value 0x%x")
JMESSAGE(JERR_DHT_INDEX, "Huffman table %d cannot exist")
JMESSAGE(JERR_DQT_INDEX, "Quantization table %d cannot exist")
JMESSAGE(JERR_EMPTY_IMAGE, "The picture has no width, height or components, or gives its height late")
JMESSAGE(JERR_EMS_READ, "Expanded memory cannot be read")
JMESSAGE(JERR_EMS_WRITE, "Expanded memory cannot be written")
JMESSAGE(JERR_EOI_EXPECTED, "A scan follows when the picture is already complete")
JMESSAGE(JERR_FILE_READ, "The input file cannot be read")
JMESSAGE(JERR_FILE_WRITE, "The output file cannot be written; the disk may be full")
JMESSAGE(JERR_FRACT_SAMPLE_NOTIMPL, "Each sampling factor must divide the largest")
JMESSAGE(JERR_HUFF_CLEN_OVERFLOW, "A Huffman code would be too long")
JMESSAGE(JERR_HUFF_MISSING_CODE, "A Huffman table lacks a code that the picture needs")
JMESSAGE(JERR_IMAGE_TOO_BIG, "The picture has more than %u pixels along a side")
JMESSAGE(JERR_INPUT_EMPTY, "The input has no bytes")
JMESSAGE(JERR_INPUT_EOF, "The input file ends too soon")
JMESSAGE(JERR_MISMATCHED_QUANT_TABLE, "Quantization table %d changes between scans, so it cannot be copied")
JMESSAGE(JERR_MISSING_DATA, "The script of scans leaves a component out")
JMESSAGE(JERR_MODE_CHANGE, "This kind of palette was not enabled before jpeg_start_decompress")
JMESSAGE(JERR_NOTIMPL, "These settings cannot be used together")
JMESSAGE(JERR_NOT_COMPILED, "A setting has a value that this library does not know")
#if JPEG_LIB_VERSION >= 70
JMESSAGE(JERR_NO_ARITH_TABLE, "Arithmetic table %d does not exist")
#endif
JMESSAGE(JERR_NO_BACKING_STORE, "The picture needs more memory than max_memory_to_use allows")
JMESSAGE(JERR_NO_HUFF_TABLE, "Huffman table %d is used, but missing")
JMESSAGE(JERR_NO_IMAGE, "The stream ends without a picture")
JMESSAGE(JERR_NO_QUANT_TABLE, "Quantization table %d is used, but missing")
JMESSAGE(JERR_NO_SOI, "The input is no JPEG stream: its first bytes are 0x%02x 0x%02x")
JMESSAGE(JERR_OUT_OF_MEMORY, "Out of memory (%d)")
JMESSAGE(JERR_QUANT_COMPONENTS, "A palette can have at most %d components")
JMESSAGE(JERR_QUANT_FEW_COLORS, "This palette needs at least %d colours")
JMESSAGE(JERR_QUANT_MANY_COLORS, "A palette can have at most %d colours")
JMESSAGE(JERR_SOF_DUPLICATE, "The stream has a second frame header")
JMESSAGE(JERR_SOF_NO_SOS, "The stream has a frame header, but no scan")
JMESSAGE(JERR_SOF_UNSUPPORTED, "Frames of type 0x%02x cannot be read through the libjpeg interface")
JMESSAGE(JERR_SOI_DUPLICATE, "A stream starts inside another")
JMESSAGE(JERR_SOS_NO_SOF, "A scan comes before any frame header")
JMESSAGE(JERR_TFILE_CREATE, "The temporary file %s cannot be made")
JMESSAGE(JERR_TFILE_READ, "A temporary file cannot be read")
JMESSAGE(JERR_TFILE_SEEK, "A temporary file cannot be positioned")
JMESSAGE(JERR_TFILE_WRITE, "A temporary file cannot be written; the disk may be full")
JMESSAGE(JERR_TOO_LITTLE_DATA, "The picture was finished before its last row")
JMESSAGE(JERR_UNKNOWN_MARKER, "Marker 0x%02x has no meaning here")
JMESSAGE(JERR_VIRTUAL_BUG, "Internal error in panjpeg")
JMESSAGE(JERR_WIDTH_OVERFLOW, "A width is out of range")
JMESSAGE(JERR_XMS_READ, "Extended memory cannot be read")
JMESSAGE(JERR_XMS_WRITE, "Extended memory cannot be written")
JMESSAGE(JMSG_COPYRIGHT, "Part of panjpeg, under the MIT or the Apache 2.0 licence")
JMESSAGE(JMSG_VERSION, "panjpeg, with the interface of libjpeg-turbo 3.2")
JMESSAGE(JTRC_16BIT_TABLES, "Note: a quantization step is above 255, so the stream is not baseline")
JMESSAGE(JTRC_ADOBE, "Adobe segment: version %d, flags 0x%04x 0x%04x, transform %d")
JMESSAGE(JTRC_APP0, "APP0 segment of %u bytes, other than JFIF")
JMESSAGE(JTRC_APP14, "APP14 segment of %u bytes, other than Adobe's")
JMESSAGE(JTRC_DAC, "DAC: table 0x%02x is 0x%02x")
JMESSAGE(JTRC_DHT, "DHT: table 0x%02x")
JMESSAGE(JTRC_DQT, "DQT: table %d, precision %d")
JMESSAGE(JTRC_DRI, "DRI: a restart every %u MCUs")
JMESSAGE(JTRC_EMS_CLOSE, "Expanded memory %u was released")
JMESSAGE(JTRC_EMS_OPEN, "Expanded memory %u was taken")
JMESSAGE(JTRC_EOI, "EOI: the stream ends")
JMESSAGE(JTRC_HUFFBITS, "  codes: %3d %3d %3d %3d %3d %3d %3d %3d")
JMESSAGE(JTRC_JFIF, "JFIF segment: version %d.%02d, density %d by %d, unit %d")
JMESSAGE(JTRC_JFIF_BADTHUMBNAILSIZE, "The JFIF thumbnail's %u bytes do not fit its size")
JMESSAGE(JTRC_JFIF_EXTENSION, "JFXX segment of kind 0x%02x and %u bytes")
JMESSAGE(JTRC_JFIF_THUMBNAIL, "  thumbnail: %d by %d")
JMESSAGE(JTRC_MISC_MARKER, "Segment 0x%02x of %u bytes")
JMESSAGE(JTRC_PARMLESS_MARKER, "Marker 0x%02x stands outside a scan")
JMESSAGE(JTRC_QUANTVALS, "  steps: %4u %4u %4u %4u %4u %4u %4u %4u")
JMESSAGE(JTRC_QUANT_3_NCOLORS, "The palette has %d colours, %d by %d by %d")
JMESSAGE(JTRC_QUANT_NCOLORS, "The palette has %d colours")
JMESSAGE(JTRC_QUANT_SELECTED, "The palette has %d colours, fitted to the picture")
JMESSAGE(JTRC_RECOVERY_ACTION, "Recovering at marker 0x%02x in way %d")
JMESSAGE(JTRC_RST, "RST%d")
JMESSAGE(JTRC_SMOOTH_NOTIMPL, "Note: a component with these sampling factors is not smoothed")
JMESSAGE(JTRC_SOF, "SOF 0x%02x: %u by %u pixels, %d components")
JMESSAGE(JTRC_SOF_COMPONENT, "  component %d: sampling %d by %d, quantization table %d")
JMESSAGE(JTRC_SOI, "SOI: the stream starts")
JMESSAGE(JTRC_SOS, "SOS: %d components")
JMESSAGE(JTRC_SOS_COMPONENT, "  component %d: DC table %d, AC table %d")
JMESSAGE(JTRC_SOS_PARAMS, "  coefficients %d to %d, Ah %d, Al %d")
JMESSAGE(JTRC_TFILE_CLOSE, "The temporary file %s was closed")
JMESSAGE(JTRC_TFILE_OPEN, "The temporary file %s was opened")
JMESSAGE(JTRC_THUMB_JPEG, "JFXX segment of %u bytes, with a JPEG thumbnail")
JMESSAGE(JTRC_THUMB_PALETTE, "JFXX segment of %u bytes, with a palette thumbnail")
JMESSAGE(JTRC_THUMB_RGB, "JFXX segment of %u bytes, with an RGB thumbnail")
JMESSAGE(JTRC_UNKNOWN_IDS, "The labels %d, %d and %d name no colour space, so the usual one is taken")
JMESSAGE(JTRC_XMS_CLOSE, "Extended memory %u was released")
JMESSAGE(JTRC_XMS_OPEN, "Extended memory %u was taken")
JMESSAGE(JWRN_ADOBE_XFORM, "Adobe's segment names transform %d, which does not fit the frame")
#if JPEG_LIB_VERSION >= 70
JMESSAGE(JWRN_ARITH_BAD_CODE, "Corrupt JPEG data: an arithmetic code means nothing")
#endif
JMESSAGE(JWRN_BOGUS_PROGRESSION, "The scans of component %d code coefficient %d out of order")
JMESSAGE(JWRN_EXTRANEOUS_DATA, "Corrupt JPEG data: %u extraneous bytes before marker 0x%02x")
JMESSAGE(JWRN_HIT_MARKER, "Corrupt JPEG data: a scan's data ends before its last block")
JMESSAGE(JWRN_HUFF_BAD_CODE, "Corrupt JPEG data: a Huffman code means nothing")
JMESSAGE(JWRN_JFIF_MAJOR, "The JFIF segment has the unknown version %d.%02d")
JMESSAGE(JWRN_JPEG_EOF, "Premature end of JPEG file")
JMESSAGE(JWRN_MUST_RESYNC, "Corrupt JPEG data: marker 0x%02x stands where RST%d is due")
JMESSAGE(JWRN_NOT_SEQUENTIAL, "Invalid SOS parameters: a sequential scan has those of a progressive one")
JMESSAGE(JWRN_TOO_MUCH_DATA, "The picture has no more rows")
#if JPEG_LIB_VERSION < 70
JMESSAGE(JERR_BAD_CROP_SPEC, "The crop region is not valid")
JMESSAGE(JERR_NO_ARITH_TABLE, "Arithmetic table %d does not exist")
JMESSAGE(JWRN_ARITH_BAD_CODE, "Corrupt JPEG data: an arithmetic code means nothing")
#endif
JMESSAGE(JWRN_BOGUS_ICC, "Corrupt JPEG data: the segments of the ICC profile do not fit together")
#if JPEG_LIB_VERSION < 70
JMESSAGE(JERR_BAD_DROP_SAMPLING, "Component %d is sampled %d:%d in one picture and %d:%d in the other (%c)")
#endif
JMESSAGE(JERR_BAD_RESTART, "The restart interval of %d is not a multiple of the %d MCUs in a row")
#undef JMESSAGE
#endif

#ifdef JMAKE_ENUM_LIST
#undef JMAKE_ENUM_LIST
JMSG_LASTMSGCODE
} J_MESSAGE_CODE;
#endif

#ifndef JERROR_H
#define JERROR_H

/* Helpers for the macros below. */
#define JMSG_SET_(cinfo, index, value) (cinfo)->err->msg_parm.i[index] = (value)
#define JMSG_SET2_(cinfo, from, a, b) JMSG_SET_(cinfo, from, a), JMSG_SET_(cinfo, (from) + 1, b)
#define JMSG_SET4_(cinfo, from, a, b, c, d) JMSG_SET2_(cinfo, from, a, b), JMSG_SET2_(cinfo, (from) + 2, c, d)
#define JMSG_TEXT_(cinfo, text) \
  strncpy((cinfo)->err->msg_parm.s, (text), JMSG_STR_PARM_MAX - 1), \
  (cinfo)->err->msg_parm.s[JMSG_STR_PARM_MAX - 1] = 0
#define MAKESTMT(statements) do { statements } while (0)

/* Errors. The digit is the number of integer parameters; the S form takes a string. */
#define ERREXIT(cinfo, code) \
  ((cinfo)->err->msg_code = (code), (cinfo)->err->error_exit((j_common_ptr)(cinfo)))
#define ERREXIT1(cinfo, code, a) (JMSG_SET_(cinfo, 0, a), ERREXIT(cinfo, code))
#define ERREXIT2(cinfo, code, a, b) (JMSG_SET2_(cinfo, 0, a, b), ERREXIT(cinfo, code))
#define ERREXIT3(cinfo, code, a, b, c) \
  (JMSG_SET2_(cinfo, 0, a, b), JMSG_SET_(cinfo, 2, c), ERREXIT(cinfo, code))
#define ERREXIT4(cinfo, code, a, b, c, d) (JMSG_SET4_(cinfo, 0, a, b, c, d), ERREXIT(cinfo, code))
#define ERREXIT6(cinfo, code, a, b, c, d, e, f) \
  (JMSG_SET4_(cinfo, 0, a, b, c, d), JMSG_SET2_(cinfo, 4, e, f), ERREXIT(cinfo, code))
#define ERREXITS(cinfo, code, text) (JMSG_TEXT_(cinfo, text), ERREXIT(cinfo, code))

/* Traces, shown if trace_level is at least their level. */
#define TRACEMS(cinfo, level, code) \
  ((cinfo)->err->msg_code = (code), (cinfo)->err->emit_message((j_common_ptr)(cinfo), (level)))
#define TRACEMS1(cinfo, level, code, a) (JMSG_SET_(cinfo, 0, a), TRACEMS(cinfo, level, code))
#define TRACEMS2(cinfo, level, code, a, b) (JMSG_SET2_(cinfo, 0, a, b), TRACEMS(cinfo, level, code))
#define TRACEMS3(cinfo, level, code, a, b, c) \
  (JMSG_SET2_(cinfo, 0, a, b), JMSG_SET_(cinfo, 2, c), TRACEMS(cinfo, level, code))
#define TRACEMS4(cinfo, level, code, a, b, c, d) \
  (JMSG_SET4_(cinfo, 0, a, b, c, d), TRACEMS(cinfo, level, code))
#define TRACEMS5(cinfo, level, code, a, b, c, d, e) \
  (JMSG_SET4_(cinfo, 0, a, b, c, d), JMSG_SET_(cinfo, 4, e), TRACEMS(cinfo, level, code))
#define TRACEMS8(cinfo, level, code, a, b, c, d, e, f, g, h) \
  (JMSG_SET4_(cinfo, 0, a, b, c, d), JMSG_SET4_(cinfo, 4, e, f, g, h), TRACEMS(cinfo, level, code))
#define TRACEMSS(cinfo, level, code, text) (JMSG_TEXT_(cinfo, text), TRACEMS(cinfo, level, code))

/* Warnings. */
#define WARNMS(cinfo, code) TRACEMS(cinfo, -1, code)
#define WARNMS1(cinfo, code, a) TRACEMS1(cinfo, -1, code, a)
#define WARNMS2(cinfo, code, a, b) TRACEMS2(cinfo, -1, code, a, b)

#endif
