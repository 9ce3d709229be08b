/*
 * The C API of CharLS 2.4, as panjpeg's libcharls.so.2 gives it.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Programs that use CharLS's C++ classes are built with CharLS's own headers, and run on this library.
 *
 * A handle keeps the source or destination buffer that it is given, which must outlive its use. It keeps
 * no other pointer. Samples of up to 8 bits take a byte, and others two in native order. Without
 * interleave a buffer holds one component after another, and otherwise one pixel after another.
 * A stride is in bytes, and zero stands for rows without padding.
 */

#ifndef PANJPEG_CHARLS_H
#define PANJPEG_CHARLS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CHARLS_VERSION_MAJOR 2
#define CHARLS_VERSION_MINOR 4
#define CHARLS_VERSION_PATCH 3

/* The size of the legacy calls' `error_message` buffer, in bytes. */
#define CHARLS_ERROR_MESSAGE_SIZE 256

/* Result codes. Those from 100 report a bad argument, and those from 200 a bad field in the stream. */
typedef enum charls_jpegls_errc {
    CHARLS_JPEGLS_ERRC_SUCCESS = 0,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT = 1,
    CHARLS_JPEGLS_ERRC_PARAMETER_VALUE_NOT_SUPPORTED = 2,
    CHARLS_JPEGLS_ERRC_DESTINATION_BUFFER_TOO_SMALL = 3,
    CHARLS_JPEGLS_ERRC_SOURCE_BUFFER_TOO_SMALL = 4,
    CHARLS_JPEGLS_ERRC_INVALID_ENCODED_DATA = 5,
    CHARLS_JPEGLS_ERRC_TOO_MUCH_ENCODED_DATA = 6,
    CHARLS_JPEGLS_ERRC_INVALID_OPERATION = 7,
    CHARLS_JPEGLS_ERRC_BIT_DEPTH_FOR_TRANSFORM_NOT_SUPPORTED = 8,
    CHARLS_JPEGLS_ERRC_COLOR_TRANSFORM_NOT_SUPPORTED = 9,
    CHARLS_JPEGLS_ERRC_ENCODING_NOT_SUPPORTED = 10,
    CHARLS_JPEGLS_ERRC_UNKNOWN_JPEG_MARKER_FOUND = 11,
    CHARLS_JPEGLS_ERRC_JPEG_MARKER_START_BYTE_NOT_FOUND = 12,
    CHARLS_JPEGLS_ERRC_NOT_ENOUGH_MEMORY = 13,
    CHARLS_JPEGLS_ERRC_UNEXPECTED_FAILURE = 14,
    CHARLS_JPEGLS_ERRC_START_OF_IMAGE_MARKER_NOT_FOUND = 15,
    CHARLS_JPEGLS_ERRC_UNEXPECTED_MARKER_FOUND = 16,
    CHARLS_JPEGLS_ERRC_INVALID_MARKER_SEGMENT_SIZE = 17,
    CHARLS_JPEGLS_ERRC_DUPLICATE_START_OF_IMAGE_MARKER = 18,
    CHARLS_JPEGLS_ERRC_DUPLICATE_START_OF_FRAME_MARKER = 19,
    CHARLS_JPEGLS_ERRC_DUPLICATE_COMPONENT_ID_IN_SOF_SEGMENT = 20,
    CHARLS_JPEGLS_ERRC_UNEXPECTED_END_OF_IMAGE_MARKER = 21,
    CHARLS_JPEGLS_ERRC_INVALID_JPEGLS_PRESET_PARAMETER_TYPE = 22,
    CHARLS_JPEGLS_ERRC_JPEGLS_PRESET_EXTENDED_PARAMETER_TYPE_NOT_SUPPORTED = 23,
    CHARLS_JPEGLS_ERRC_MISSING_END_OF_SPIFF_DIRECTORY = 24,
    CHARLS_JPEGLS_ERRC_UNEXPECTED_RESTART_MARKER = 25,
    CHARLS_JPEGLS_ERRC_RESTART_MARKER_NOT_FOUND = 26,
    CHARLS_JPEGLS_ERRC_CALLBACK_FAILED = 27,
    CHARLS_JPEGLS_ERRC_END_OF_IMAGE_MARKER_NOT_FOUND = 28,
    CHARLS_JPEGLS_ERRC_INVALID_SPIFF_HEADER = 29,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_WIDTH = 100,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_HEIGHT = 101,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_COMPONENT_COUNT = 102,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_BITS_PER_SAMPLE = 103,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_INTERLEAVE_MODE = 104,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_NEAR_LOSSLESS = 105,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_JPEGLS_PC_PARAMETERS = 106,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_SIZE = 110,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_COLOR_TRANSFORMATION = 111,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_STRIDE = 112,
    CHARLS_JPEGLS_ERRC_INVALID_ARGUMENT_ENCODING_OPTIONS = 113,
    CHARLS_JPEGLS_ERRC_INVALID_PARAMETER_WIDTH = 200,
    CHARLS_JPEGLS_ERRC_INVALID_PARAMETER_HEIGHT = 201,
    CHARLS_JPEGLS_ERRC_INVALID_PARAMETER_COMPONENT_COUNT = 202,
    CHARLS_JPEGLS_ERRC_INVALID_PARAMETER_BITS_PER_SAMPLE = 203,
    CHARLS_JPEGLS_ERRC_INVALID_PARAMETER_INTERLEAVE_MODE = 204,
    CHARLS_JPEGLS_ERRC_INVALID_PARAMETER_NEAR_LOSSLESS = 205,
    CHARLS_JPEGLS_ERRC_INVALID_PARAMETER_JPEGLS_PRESET_PARAMETERS = 206
} charls_jpegls_errc;

/* The interleave mode (ILV in T.87). */
typedef enum charls_interleave_mode {
    CHARLS_INTERLEAVE_MODE_NONE = 0,
    CHARLS_INTERLEAVE_MODE_LINE = 1,
    CHARLS_INTERLEAVE_MODE_SAMPLE = 2
} charls_interleave_mode;

/* Flags. Only the last is set by default: it writes the coding parameters for precisions above 12 bits. */
typedef enum charls_encoding_options {
    CHARLS_ENCODING_OPTIONS_NONE = 0,
    CHARLS_ENCODING_OPTIONS_EVEN_DESTINATION_SIZE = 1,
    CHARLS_ENCODING_OPTIONS_INCLUDE_VERSION_NUMBER = 2,
    CHARLS_ENCODING_OPTIONS_INCLUDE_PC_PARAMETERS_JAI = 4
} charls_encoding_options;

/* HP's reversible transforms of RGB. */
typedef enum charls_color_transformation {
    CHARLS_COLOR_TRANSFORMATION_NONE = 0,
    CHARLS_COLOR_TRANSFORMATION_HP1 = 1,
    CHARLS_COLOR_TRANSFORMATION_HP2 = 2,
    CHARLS_COLOR_TRANSFORMATION_HP3 = 3
} charls_color_transformation;

/* The codes of a SPIFF header (T.84 F.2.1). */
enum charls_spiff_profile_id {
    CHARLS_SPIFF_PROFILE_ID_NONE = 0,
    CHARLS_SPIFF_PROFILE_ID_CONTINUOUS_TONE_BASE = 1,
    CHARLS_SPIFF_PROFILE_ID_CONTINUOUS_TONE_PROGRESSIVE = 2,
    CHARLS_SPIFF_PROFILE_ID_BI_LEVEL_FACSIMILE = 3,
    CHARLS_SPIFF_PROFILE_ID_CONTINUOUS_TONE_FACSIMILE = 4
};

enum charls_spiff_color_space {
    CHARLS_SPIFF_COLOR_SPACE_BI_LEVEL_BLACK = 0,
    CHARLS_SPIFF_COLOR_SPACE_YCBCR_ITU_BT_709_VIDEO = 1,
    CHARLS_SPIFF_COLOR_SPACE_NONE = 2,
    CHARLS_SPIFF_COLOR_SPACE_YCBCR_ITU_BT_601_1_RGB = 3,
    CHARLS_SPIFF_COLOR_SPACE_YCBCR_ITU_BT_601_1_VIDEO = 4,
    CHARLS_SPIFF_COLOR_SPACE_GRAYSCALE = 8,
    CHARLS_SPIFF_COLOR_SPACE_PHOTO_YCC = 9,
    CHARLS_SPIFF_COLOR_SPACE_RGB = 10,
    CHARLS_SPIFF_COLOR_SPACE_CMY = 11,
    CHARLS_SPIFF_COLOR_SPACE_CMYK = 12,
    CHARLS_SPIFF_COLOR_SPACE_YCCK = 13,
    CHARLS_SPIFF_COLOR_SPACE_CIE_LAB = 14,
    CHARLS_SPIFF_COLOR_SPACE_BI_LEVEL_WHITE = 15
};

enum charls_spiff_compression_type {
    CHARLS_SPIFF_COMPRESSION_TYPE_UNCOMPRESSED = 0,
    CHARLS_SPIFF_COMPRESSION_TYPE_MODIFIED_HUFFMAN = 1,
    CHARLS_SPIFF_COMPRESSION_TYPE_MODIFIED_READ = 2,
    CHARLS_SPIFF_COMPRESSION_TYPE_MODIFIED_MODIFIED_READ = 3,
    CHARLS_SPIFF_COMPRESSION_TYPE_JBIG = 4,
    CHARLS_SPIFF_COMPRESSION_TYPE_JPEG = 5,
    CHARLS_SPIFF_COMPRESSION_TYPE_JPEG_LS = 6
};

enum charls_spiff_resolution_units {
    CHARLS_SPIFF_RESOLUTION_UNITS_ASPECT_RATIO = 0,
    CHARLS_SPIFF_RESOLUTION_UNITS_DOTS_PER_INCH = 1,
    CHARLS_SPIFF_RESOLUTION_UNITS_DOTS_PER_CENTIMETER = 2
};

/* The tags of a SPIFF directory (T.84 F.2.3.2). */
enum charls_spiff_entry_tag {
    CHARLS_SPIFF_ENTRY_TAG_TRANSFER_CHARACTERISTICS = 2,
    CHARLS_SPIFF_ENTRY_TAG_COMPONENT_REGISTRATION = 3,
    CHARLS_SPIFF_ENTRY_TAG_IMAGE_ORIENTATION = 4,
    CHARLS_SPIFF_ENTRY_TAG_THUMBNAIL = 5,
    CHARLS_SPIFF_ENTRY_TAG_IMAGE_TITLE = 6,
    CHARLS_SPIFF_ENTRY_TAG_IMAGE_DESCRIPTION = 7,
    CHARLS_SPIFF_ENTRY_TAG_TIME_STAMP = 8,
    CHARLS_SPIFF_ENTRY_TAG_VERSION_IDENTIFIER = 9,
    CHARLS_SPIFF_ENTRY_TAG_CREATOR_IDENTIFICATION = 10,
    CHARLS_SPIFF_ENTRY_TAG_PROTECTION_INDICATOR = 11,
    CHARLS_SPIFF_ENTRY_TAG_COPYRIGHT_INFORMATION = 12,
    CHARLS_SPIFF_ENTRY_TAG_CONTACT_INFORMATION = 13,
    CHARLS_SPIFF_ENTRY_TAG_TILE_INDEX = 14,
    CHARLS_SPIFF_ENTRY_TAG_SCAN_INDEX = 15,
    CHARLS_SPIFF_ENTRY_TAG_SET_REFERENCE = 16
};

#ifndef __cplusplus
typedef int32_t charls_spiff_profile_id;
typedef int32_t charls_spiff_color_space;
typedef int32_t charls_spiff_compression_type;
typedef int32_t charls_spiff_resolution_units;
#endif

typedef struct charls_spiff_header {
    charls_spiff_profile_id profile_id;
    int32_t component_count;
    uint32_t height;
    uint32_t width;
    charls_spiff_color_space color_space;
    int32_t bits_per_sample;
    charls_spiff_compression_type compression_type;
    charls_spiff_resolution_units resolution_units;
    uint32_t vertical_resolution;
    uint32_t horizontal_resolution;
} charls_spiff_header;

typedef struct charls_frame_info {
    uint32_t width;
    uint32_t height;
    int32_t bits_per_sample; /* 2 to 16 */
    int32_t component_count; /* 1 to 255 */
} charls_frame_info;

/* The preset coding parameters of T.87 C.2.4.1.1. Zero stands for the default of each. */
typedef struct charls_jpegls_pc_parameters {
    int32_t maximum_sample_value;
    int32_t threshold1;
    int32_t threshold2;
    int32_t threshold3;
    int32_t reset_value;
} charls_jpegls_pc_parameters;

const char *charls_get_version_string(void);
/* Any of the pointers may be null. */
void charls_get_version_number(int32_t *major, int32_t *minor, int32_t *patch);
/* The text lasts as long as the library is loaded. */
const char *charls_get_error_message(charls_jpegls_errc error_value);
/* Checks that a SPIFF header describes this frame, coded as JPEG-LS. */
charls_jpegls_errc charls_validate_spiff_header(const charls_spiff_header *spiff_header,
                                                const charls_frame_info *frame_info);

/* Decoding: set the source, read the SPIFF header if it is wanted, read the header, and decode once. */

typedef struct charls_jpegls_decoder charls_jpegls_decoder;

/* Handlers receive the payload of a segment. Return nonzero to fail the call. */
typedef int32_t (*charls_at_comment_handler)(const void *data, size_t size, void *user_context);
typedef int32_t (*charls_at_application_data_handler)(int32_t application_data_id, const void *data,
                                                      size_t size, void *user_context);

/* Returns null if memory runs out. */
charls_jpegls_decoder *charls_jpegls_decoder_create(void);
/* Null is allowed. */
void charls_jpegls_decoder_destroy(const charls_jpegls_decoder *decoder);

/* A null handler removes the current one. */
charls_jpegls_errc charls_jpegls_decoder_at_comment(charls_jpegls_decoder *decoder,
                                                    charls_at_comment_handler handler, void *user_context);
charls_jpegls_errc charls_jpegls_decoder_at_application_data(charls_jpegls_decoder *decoder,
                                                             charls_at_application_data_handler handler,
                                                             void *user_context);

charls_jpegls_errc charls_jpegls_decoder_set_source_buffer(charls_jpegls_decoder *decoder,
                                                           const void *source_buffer, size_t source_size_bytes);
/* `header_found` becomes 1 or 0. */
charls_jpegls_errc charls_jpegls_decoder_read_spiff_header(charls_jpegls_decoder *decoder,
                                                           charls_spiff_header *spiff_header,
                                                           int32_t *header_found);
charls_jpegls_errc charls_jpegls_decoder_read_header(charls_jpegls_decoder *decoder);

/* Call these after reading the header. They describe the latest scan, and ignore `component` and `reserved`. */
charls_jpegls_errc charls_jpegls_decoder_get_frame_info(const charls_jpegls_decoder *decoder,
                                                        charls_frame_info *frame_info);
charls_jpegls_errc charls_jpegls_decoder_get_near_lossless(const charls_jpegls_decoder *decoder,
                                                           int32_t component, int32_t *near_lossless);
charls_jpegls_errc charls_jpegls_decoder_get_interleave_mode(const charls_jpegls_decoder *decoder,
                                                             charls_interleave_mode *interleave_mode);
charls_jpegls_errc charls_jpegls_decoder_get_preset_coding_parameters(
    const charls_jpegls_decoder *decoder, int32_t reserved, charls_jpegls_pc_parameters *preset_coding_parameters);
charls_jpegls_errc charls_jpegls_decoder_get_color_transformation(
    const charls_jpegls_decoder *decoder, charls_color_transformation *color_transformation);
charls_jpegls_errc charls_jpegls_decoder_get_destination_size(const charls_jpegls_decoder *decoder,
                                                              uint32_t stride, size_t *destination_size_bytes);

charls_jpegls_errc charls_jpegls_decoder_decode_to_buffer(charls_jpegls_decoder *decoder, void *destination_buffer,
                                                          size_t destination_size_bytes, uint32_t stride);

/* Encoding: give the settings and the destination, write any SPIFF header, entries and segments, and encode. */

typedef struct charls_jpegls_encoder charls_jpegls_encoder;

/* Returns null if memory runs out. */
charls_jpegls_encoder *charls_jpegls_encoder_create(void);
/* Null is allowed. */
void charls_jpegls_encoder_destroy(const charls_jpegls_encoder *encoder);

charls_jpegls_errc charls_jpegls_encoder_set_frame_info(charls_jpegls_encoder *encoder,
                                                        const charls_frame_info *frame_info);
charls_jpegls_errc charls_jpegls_encoder_set_near_lossless(charls_jpegls_encoder *encoder, int32_t near_lossless);
charls_jpegls_errc charls_jpegls_encoder_set_encoding_options(charls_jpegls_encoder *encoder,
                                                              charls_encoding_options encoding_options);
charls_jpegls_errc charls_jpegls_encoder_set_interleave_mode(charls_jpegls_encoder *encoder,
                                                             charls_interleave_mode interleave_mode);
charls_jpegls_errc charls_jpegls_encoder_set_preset_coding_parameters(
    charls_jpegls_encoder *encoder, const charls_jpegls_pc_parameters *preset_coding_parameters);
charls_jpegls_errc charls_jpegls_encoder_set_color_transformation(charls_jpegls_encoder *encoder,
                                                                  charls_color_transformation color_transformation);

/* Estimates the destination size, once the frame is set. Noisy images can need more. */
charls_jpegls_errc charls_jpegls_encoder_get_estimated_destination_size(const charls_jpegls_encoder *encoder,
                                                                        size_t *size_in_bytes);
charls_jpegls_errc charls_jpegls_encoder_set_destination_buffer(charls_jpegls_encoder *encoder,
                                                                void *destination_buffer,
                                                                size_t destination_size_bytes);

/* Takes the dimensions and the precision from the frame. */
charls_jpegls_errc charls_jpegls_encoder_write_standard_spiff_header(charls_jpegls_encoder *encoder,
                                                                     charls_spiff_color_space color_space,
                                                                     charls_spiff_resolution_units resolution_units,
                                                                     uint32_t vertical_resolution,
                                                                     uint32_t horizontal_resolution);
charls_jpegls_errc charls_jpegls_encoder_write_spiff_header(charls_jpegls_encoder *encoder,
                                                            const charls_spiff_header *spiff_header);
/* An entry holds at most 65528 bytes. */
charls_jpegls_errc charls_jpegls_encoder_write_spiff_entry(charls_jpegls_encoder *encoder, uint32_t entry_tag,
                                                           const void *entry_data, size_t entry_data_size_bytes);
/* Only needed to put a directory in front of a stream that exists already. */
charls_jpegls_errc charls_jpegls_encoder_write_spiff_end_of_directory_entry(charls_jpegls_encoder *encoder);
/* A segment holds at most 65533 bytes. */
charls_jpegls_errc charls_jpegls_encoder_write_comment(charls_jpegls_encoder *encoder, const void *comment,
                                                       size_t comment_size_bytes);
charls_jpegls_errc charls_jpegls_encoder_write_application_data(charls_jpegls_encoder *encoder,
                                                                int32_t application_data_id,
                                                                const void *application_data,
                                                                size_t application_data_size_bytes);

/* Bits above the frame's precision are ignored. */
charls_jpegls_errc charls_jpegls_encoder_encode_from_buffer(charls_jpegls_encoder *encoder, const void *source_buffer,
                                                            size_t source_size_bytes, uint32_t stride);
charls_jpegls_errc charls_jpegls_encoder_get_bytes_written(const charls_jpegls_encoder *encoder,
                                                           size_t *bytes_written);
/* Starts again at the beginning of the destination, with the same settings. */
charls_jpegls_errc charls_jpegls_encoder_rewind(charls_jpegls_encoder *encoder);

/* The legacy API: one call decodes or encodes a whole image. `error_message` may be null. */

typedef charls_jpegls_errc CharlsApiResultType;
typedef charls_interleave_mode CharlsInterleaveModeType;
typedef charls_color_transformation CharlsColorTransformationType;

typedef struct JpegLSPresetCodingParameters {
    int32_t MaximumSampleValue;
    int32_t Threshold1;
    int32_t Threshold2;
    int32_t Threshold3;
    int32_t ResetValue;
} JpegLSPresetCodingParameters;

typedef struct JlsRect {
    int32_t X;
    int32_t Y;
    int32_t Width;
    int32_t Height;
} JlsRect;

/* Unused: `version` must be zero. */
typedef struct JfifParameters {
    int32_t version;
    int32_t units;
    int32_t Xdensity;
    int32_t Ydensity;
    int32_t Xthumbnail;
    int32_t Ythumbnail;
    void *thumbnail;
} JfifParameters;

typedef struct JlsParameters {
    int32_t width;
    int32_t height;
    int32_t bitsPerSample;
    int32_t stride;
    int32_t components;
    int32_t allowedLossyError; /* NEAR */
    CharlsInterleaveModeType interleaveMode;
    CharlsColorTransformationType colorTransformation;
    char outputBgr; /* swaps the first and third channel of decoded pixels */
    JpegLSPresetCodingParameters custom;
    JfifParameters jfif;
} JlsParameters;

CharlsApiResultType JpegLsReadHeader(const void *source, size_t source_length, JlsParameters *params,
                                     char *error_message);
/* `params` may be null. Only its `stride` and `outputBgr` are read. */
CharlsApiResultType JpegLsDecode(void *destination, size_t destination_length, const void *source,
                                 size_t source_length, const JlsParameters *params, char *error_message);
CharlsApiResultType JpegLsDecodeRect(void *destination, size_t destination_length, const void *source,
                                     size_t source_length, JlsRect roi, const JlsParameters *params,
                                     char *error_message);
CharlsApiResultType JpegLsEncode(void *destination, size_t destination_length, size_t *bytes_written,
                                 const void *source, size_t source_length, const JlsParameters *params,
                                 char *error_message);

#ifdef __cplusplus
}
#endif

#endif
