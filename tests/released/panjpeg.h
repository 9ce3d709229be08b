/* The header as it was released, without its comments. Never edit what is here; a release only adds. */
#ifndef PANJPEG_H
#define PANJPEG_H
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#define PANJPEG_MESSAGE_SIZE 256
#define PANJPEG_NAME_SIZE 64
typedef enum {
    PANJPEG_OK = 0, PANJPEG_INVALID_ARGUMENT = 1, PANJPEG_WRONG_ORDER = 2, PANJPEG_BUFFER_TOO_SMALL = 3,
    PANJPEG_UNKNOWN_FORMAT = 4, PANJPEG_MALFORMED = 5, PANJPEG_TRUNCATED = 6, PANJPEG_DAMAGED = 7,
    PANJPEG_UNSUPPORTED = 8, PANJPEG_LIMIT = 9, PANJPEG_OUT_OF_MEMORY = 10, PANJPEG_IO = 11,
    PANJPEG_WOULD_BLOCK = 12, PANJPEG_CANCELLED = 13, PANJPEG_INTERNAL = 14,
} panjpeg_status;
typedef enum {
    PANJPEG_CHECK_FORMAT = 1, PANJPEG_CHECK_MAX_PIXELS = 2, PANJPEG_CHECK_MAX_MEMORY = 3,
    PANJPEG_CHECK_MAX_SCANS = 4, PANJPEG_CHECK_MAX_METADATA = 5, PANJPEG_CHECK_MAX_FRAMES = 6,
    PANJPEG_CHECK_MAX_TILES = 7, PANJPEG_CHECK_MAX_PAGES = 8, PANJPEG_CHECK_MAX_WORK = 9,
} panjpeg_check_option;
typedef enum {
    PANJPEG_COLOR_DEFAULT = 0, PANJPEG_COLOR_UNKNOWN = 1, PANJPEG_COLOR_GRAY = 2, PANJPEG_COLOR_YCBCR = 3,
    PANJPEG_COLOR_RGB = 4, PANJPEG_COLOR_CMYK = 5, PANJPEG_COLOR_YCCK = 6, PANJPEG_COLOR_INVERTED_GRAY = 7,
    PANJPEG_COLOR_YCBCR_709 = 8, PANJPEG_COLOR_YCBCR_601 = 9, PANJPEG_COLOR_PHOTO_YCC = 10,
    PANJPEG_COLOR_CMY = 11, PANJPEG_COLOR_POSITIVE_CMYK = 12, PANJPEG_COLOR_POSITIVE_YCCK = 13,
    PANJPEG_COLOR_LAB = 14,
} panjpeg_color_space;
typedef enum {
    PANJPEG_COLOR_TRANSFORM_NONE = 0, PANJPEG_COLOR_TRANSFORM_HP1 = 1, PANJPEG_COLOR_TRANSFORM_HP2 = 2,
    PANJPEG_COLOR_TRANSFORM_HP3 = 3,
} panjpeg_color_transform;
typedef enum {
    PANJPEG_CONTAINER_NONE = 0, PANJPEG_CONTAINER_TIFF = 1,
} panjpeg_container;
typedef enum {
    PANJPEG_DECODE_FORMAT = 1, PANJPEG_DECODE_PLANES = 2, PANJPEG_DECODE_SCALE = 3,
    PANJPEG_DECODE_COLOR_SPACE = 4, PANJPEG_DECODE_SMOOTH_UPSAMPLING = 5, PANJPEG_DECODE_BLOCK_SMOOTHING = 6,
    PANJPEG_DECODE_STRICT = 7, PANJPEG_DECODE_MAX_PIXELS = 8, PANJPEG_DECODE_MAX_MEMORY = 9,
    PANJPEG_DECODE_MAX_SCANS = 10,
    PANJPEG_DECODE_MAX_METADATA = 11, PANJPEG_DECODE_LEVEL = 12, PANJPEG_DECODE_AWAIT_HEIGHT = 13,
    PANJPEG_DECODE_APPLY_MAPPING = 14, PANJPEG_DECODE_LEGACY_THRESHOLDS = 15,
    PANJPEG_DECODE_IGNORE_MAX_VALUE = 16, PANJPEG_DECODE_THREADS = 17, PANJPEG_DECODE_PAGE = 18,
    PANJPEG_DECODE_MAX_FRAMES = 19, PANJPEG_DECODE_MAX_TILES = 20,
    PANJPEG_DECODE_MAX_PAGES = 21, PANJPEG_DECODE_MAX_WORK = 22, PANJPEG_DECODE_WIDTH = 23,
    PANJPEG_DECODE_HEIGHT = 24, PANJPEG_DECODE_THRESHOLD_1 = 25, PANJPEG_DECODE_THRESHOLD_2 = 26,
    PANJPEG_DECODE_THRESHOLD_3 = 27, PANJPEG_DECODE_LEGACY_DNG = 28, PANJPEG_DECODE_SIGNED_PREDICTION = 29,
    PANJPEG_DECODE_SONY_PREDICTION = 30, PANJPEG_DECODE_WIDE_SAMPLES = 31,
} panjpeg_decode_option;
typedef enum {
    PANJPEG_DENSITY_NONE = 0, PANJPEG_DENSITY_INCH = 1, PANJPEG_DENSITY_CENTIMETER = 2,
} panjpeg_density_unit;
typedef enum {
    PANJPEG_EDGES_REFUSE = 0, PANJPEG_EDGES_TRIM = 1, PANJPEG_EDGES_KEEP = 2,
} panjpeg_edges;
typedef enum {
    PANJPEG_ENCODE_MODE = 101, PANJPEG_ENCODE_QUALITY = 102, PANJPEG_ENCODE_COLOR_SPACE = 103,
    PANJPEG_ENCODE_OPTIMIZE = 104, PANJPEG_ENCODE_RESTART_MCUS = 105, PANJPEG_ENCODE_RESTART_ROWS = 106,
    PANJPEG_ENCODE_MAX_PIXELS = 107, PANJPEG_ENCODE_MAX_MEMORY = 108, PANJPEG_ENCODE_ARITHMETIC = 109,
    PANJPEG_ENCODE_PREDICTOR = 110, PANJPEG_ENCODE_POINT_TRANSFORM = 111,
    PANJPEG_ENCODE_EXTENDED = 112, PANJPEG_ENCODE_HEIGHT_FOLLOWS = 113,
    PANJPEG_ENCODE_ABBREVIATED = 114, PANJPEG_ENCODE_LEVELS = 115, PANJPEG_ENCODE_LOSSLESS_STAGE = 116,
    PANJPEG_ENCODE_SEPARATE_FRAMES = 117, PANJPEG_ENCODE_NEAR = 118, PANJPEG_ENCODE_INTERLEAVE = 119,
    PANJPEG_ENCODE_COLOR_TRANSFORM = 120, PANJPEG_ENCODE_THREADS = 121,
    PANJPEG_ENCODE_CONTAINER = 122, PANJPEG_ENCODE_TILE_WIDTH = 123, PANJPEG_ENCODE_TILE_HEIGHT = 124,
    PANJPEG_ENCODE_TIFF_STRIP_ROWS = 125, PANJPEG_ENCODE_TIFF_PLANAR = 126,
    PANJPEG_ENCODE_TIFF_SHARED_TABLES = 127, PANJPEG_ENCODE_TIFF_ALPHA = 128,
    PANJPEG_ENCODE_TIFF_BIG_ENDIAN = 129, PANJPEG_ENCODE_TIFF_BIG = 130,
    PANJPEG_ENCODE_TIFF_MORE_PAGES = 131, PANJPEG_ENCODE_MAX_BYTES = 132, PANJPEG_ENCODE_LARGE_MCUS = 133, PANJPEG_ENCODE_BYTE_BUDGET = 134,
    PANJPEG_ENCODE_SCALE_TABLE = 135, PANJPEG_ENCODE_BACKGROUND_SCALE = 136, PANJPEG_ENCODE_WHOLE_SCANS = 137,
    PANJPEG_ENCODE_TILE_INDEX = 138,
} panjpeg_encode_option;
typedef enum {
    PANJPEG_ENTROPY_HUFFMAN = 0, PANJPEG_ENTROPY_ARITHMETIC = 1, PANJPEG_ENTROPY_GOLOMB = 2,
    PANJPEG_ENTROPY_NONE = 3,
} panjpeg_entropy;
typedef enum {
    PANJPEG_EXTENSION_LARGE_MCUS = 1, PANJPEG_EXTENSION_VARIABLE_QUANTIZATION = 2,
    PANJPEG_EXTENSION_HIERARCHICAL_REFINEMENT = 4, PANJPEG_EXTENSION_PROGRESSIVE_REFINEMENT = 8,
    PANJPEG_EXTENSION_COMPONENT_REFINEMENT = 16, PANJPEG_EXTENSION_SIMPLE_TILING = 32,
    PANJPEG_EXTENSION_PYRAMIDAL_TILING = 64, PANJPEG_EXTENSION_COMPOSITE_TILING = 96,
} panjpeg_extension;
typedef enum {
    PANJPEG_FORMAT_DEFAULT = 0, PANJPEG_FORMAT_GRAY = 1, PANJPEG_FORMAT_RGB = 2, PANJPEG_FORMAT_BGR = 3,
    PANJPEG_FORMAT_RGBA = 4, PANJPEG_FORMAT_BGRA = 5, PANJPEG_FORMAT_ARGB = 6, PANJPEG_FORMAT_ABGR = 7,
    PANJPEG_FORMAT_CMYK = 8, PANJPEG_FORMAT_COMPONENTS = 9,
} panjpeg_format;
typedef enum {
    PANJPEG_INTERLEAVE_NONE = 0, PANJPEG_INTERLEAVE_LINE = 1, PANJPEG_INTERLEAVE_SAMPLE = 2,
} panjpeg_interleave;
typedef enum {
    PANJPEG_METADATA_EXIF = 1, PANJPEG_METADATA_XMP = 2, PANJPEG_METADATA_ICC = 3,
} panjpeg_metadata_kind;
typedef enum {
    PANJPEG_MODE_SEQUENTIAL = 0, PANJPEG_MODE_PROGRESSIVE = 1, PANJPEG_MODE_LOSSLESS = 2,
    PANJPEG_MODE_JPEG_LS = 3, PANJPEG_MODE_UNCOMPRESSED = 4, PANJPEG_MODE_MH = 5, PANJPEG_MODE_MR = 6,
    PANJPEG_MODE_MMR = 7, PANJPEG_MODE_JBIG = 8,
} panjpeg_mode;
typedef enum {
    PANJPEG_REFINE_NONE = 0, PANJPEG_REFINE_HIERARCHICAL = 1, PANJPEG_REFINE_PROGRESSIVE = 2,
    PANJPEG_REFINE_COMPONENT = 3,
} panjpeg_refinement;
typedef enum {
    PANJPEG_REGISTER_PROFILE = 0, PANJPEG_REGISTER_TAG = 1, PANJPEG_REGISTER_COLOR_SPACE = 2,
    PANJPEG_REGISTER_COMPRESSION = 3,
} panjpeg_register;
typedef enum {
    PANJPEG_SCALES_LINEAR = 0, PANJPEG_SCALES_NON_LINEAR = 1,
} panjpeg_scale_table;
typedef enum {
    PANJPEG_SPIFF_TRANSFER = 2, PANJPEG_SPIFF_REGISTRATION = 3, PANJPEG_SPIFF_ORIENTATION = 4,
    PANJPEG_SPIFF_THUMBNAIL = 5, PANJPEG_SPIFF_TITLE = 6, PANJPEG_SPIFF_DESCRIPTION = 7,
    PANJPEG_SPIFF_TIME_STAMP = 8, PANJPEG_SPIFF_VERSION = 9, PANJPEG_SPIFF_CREATOR = 10,
    PANJPEG_SPIFF_PROTECTION = 11, PANJPEG_SPIFF_COPYRIGHT = 12, PANJPEG_SPIFF_CONTACT = 13,
    PANJPEG_SPIFF_TILE_INDEX = 14, PANJPEG_SPIFF_SCAN_INDEX = 15, PANJPEG_SPIFF_SET_REFERENCE = 16,
} panjpeg_spiff_tag;
typedef enum {
    PANJPEG_STREAM_ANY = 0, PANJPEG_STREAM_INTERCHANGE = 1, PANJPEG_STREAM_ABBREVIATED = 2,
    PANJPEG_STREAM_TABLES = 3, PANJPEG_STREAM_TIFF = 4,
} panjpeg_stream_format;
typedef enum {
    PANJPEG_TURN_NONE = 0, PANJPEG_TURN_FLIP_HORIZONTAL = 1, PANJPEG_TURN_FLIP_VERTICAL = 2,
    PANJPEG_TURN_TRANSPOSE = 3, PANJPEG_TURN_TRANSVERSE = 4, PANJPEG_TURN_ROTATE_90 = 5,
    PANJPEG_TURN_ROTATE_180 = 6, PANJPEG_TURN_ROTATE_270 = 7,
} panjpeg_turn;
typedef struct panjpeg_checker panjpeg_checker;
typedef struct panjpeg_decoder panjpeg_decoder;
typedef struct panjpeg_encoder panjpeg_encoder;
typedef struct {
    size_t size; uint8_t *data; size_t length; size_t capacity; uint32_t width; uint32_t height; int format;
    uint32_t channels; uint32_t precision; uint32_t sound_rows; char message[PANJPEG_MESSAGE_SIZE];
} panjpeg_result;
typedef void (*panjpeg_warning_fn)(void *user, const char *text, uint64_t offset);
typedef int (*panjpeg_progress_fn)(void *user, uint64_t done, uint64_t total);
typedef int (*panjpeg_read_fn)(void *user, uint8_t *buffer, size_t length, size_t *count);
typedef int (*panjpeg_write_fn)(void *user, const uint8_t *data, size_t length, size_t *count);
typedef int (*panjpeg_seek_fn)(void *user, int64_t offset, int whence);
typedef struct {
    size_t size; void *user; panjpeg_read_fn read; panjpeg_write_fn write; panjpeg_seek_fn seek;
} panjpeg_io;
typedef struct {
    size_t size; uint32_t width; uint32_t height; uint32_t components; uint32_t precision; int color_space;
    int mode; int entropy; int baseline; int several_scans; uint32_t restart_interval; int hierarchical;
    uint32_t levels; int container; uint32_t pages;
} panjpeg_info;
typedef struct {
    size_t size; uint32_t id; uint32_t horizontal; uint32_t vertical; uint32_t width; uint32_t height;
    uint32_t quant_table; uint16_t quant_steps[64]; uint32_t mapping_table;
} panjpeg_component_info;
typedef struct {
    size_t size; size_t segments; uint32_t orientation; int jfif_version; int density_unit; uint32_t x_density;
    uint32_t y_density; int adobe_transform;
} panjpeg_metadata_info;
typedef struct {
    uint16_t max_value; uint16_t thresholds[3]; uint16_t reset;
} panjpeg_presets;
typedef struct {
    size_t size; uint32_t near_lossless; int interleave; uint32_t point_transform; int color_transform;
    panjpeg_presets presets;
} panjpeg_jpeg_ls_info;
typedef struct {
    size_t size; size_t entries; uint32_t version; uint32_t profile; uint32_t components; uint32_t width;
    uint32_t height; uint32_t color_space; uint32_t precision; uint32_t compression; uint32_t resolution_unit;
    uint32_t horizontal_resolution; uint32_t vertical_resolution;
} panjpeg_spiff;
typedef struct {
    size_t size; uint32_t extensions; uint32_t tiles; uint32_t tile_width; uint32_t tile_height; int indexed;
    int reserved;
} panjpeg_extension_info;
typedef struct {
    size_t size; size_t row_bytes; uint32_t width; uint32_t height; int format; uint32_t channels;
    uint32_t precision;
} panjpeg_shape;
typedef struct {
    void *data; size_t length; size_t stride;
} panjpeg_plane;
typedef struct {
    size_t size; size_t warnings; uint64_t bytes; uint32_t scans; uint32_t rows;
} panjpeg_position;
typedef struct {
    uint8_t id; uint8_t horizontal; uint8_t vertical; uint8_t quant_table;
} panjpeg_component;
typedef struct {
    uint8_t count; uint8_t components[4]; uint8_t start; uint8_t end; uint8_t high_bit; uint8_t low_bit;
} panjpeg_scan;
typedef struct {
    const void *stream; size_t length; uint32_t x; uint32_t y; uint32_t scale_x; uint32_t scale_y; int cosited;
    int reserved;
} panjpeg_tile;
typedef struct {
    const void *data; size_t length; size_t stride;
} panjpeg_const_plane;
typedef struct {
    const int16_t *coefficients; size_t count;
} panjpeg_blocks;
typedef int (*panjpeg_row_fn)(void *user, uint32_t y, uint8_t *pixels, size_t length);
typedef struct {
    size_t size; uint64_t violations; uint64_t listed; uint64_t scans; uint64_t unwalked_scans; uint64_t length;
    int format; int process; char process_name[PANJPEG_MESSAGE_SIZE]; uint64_t extensions;
} panjpeg_report;
typedef struct {
    size_t size; uint64_t offset; char rule[PANJPEG_NAME_SIZE]; char clause[PANJPEG_NAME_SIZE];
    char message[PANJPEG_MESSAGE_SIZE];
} panjpeg_violation;
typedef struct {
    size_t size; int big; int big_endian; int old_style; int planar; int tiled; uint32_t piece_width;
    uint32_t piece_height; uint32_t extra_samples; int alpha; int reserved;
} panjpeg_tiff_info;
typedef struct {
    size_t size; int upright; int turn; int edges; uint32_t crop_x; uint32_t crop_y; uint32_t crop_width;
    uint32_t crop_height; int expand_crop; int gray; int strip; int recode; int reserved;
} panjpeg_transform_options;
typedef struct {
    size_t size; uint32_t tag; uint32_t charset; const uint32_t *numbers; size_t count; const uint8_t *data;
    size_t length;
} panjpeg_spiff_item;
typedef int (*panjpeg_handler_fn)(void *user, const uint8_t *data, size_t length);
typedef struct {
    size_t size; size_t directories; uint32_t version; uint32_t mode; uint32_t blocks[2]; uint32_t image_color;
    uint32_t image_bits; uint32_t image_class; uint32_t process; uint32_t quality; uint32_t stream_color;
    uint32_t stream_bits; uint32_t filtering[2]; int form; int lists_intervals; int lists_scans;
    uint32_t minima_count; uint32_t minima[4]; uint32_t block[2];
} panjpeg_nitf;
#ifdef __cplusplus
extern "C" {
#endif
const char *panjpeg_version_string(void);
const char *panjpeg_status_string(int status);
panjpeg_status panjpeg_decode(const void *stream, size_t length, int format, panjpeg_result *result);
panjpeg_status panjpeg_encode(const void *pixels, size_t length, size_t stride, uint32_t width, uint32_t height, int format, int quality, panjpeg_result *result);
void panjpeg_result_free(panjpeg_result *result);
panjpeg_decoder *panjpeg_decoder_new(void);
void panjpeg_decoder_free(panjpeg_decoder *decoder);
panjpeg_status panjpeg_decoder_reset(panjpeg_decoder *decoder);
const char *panjpeg_decoder_message(panjpeg_decoder *decoder);
int64_t panjpeg_decoder_message_offset(panjpeg_decoder *decoder);
panjpeg_status panjpeg_decoder_set_warning_callback(panjpeg_decoder *decoder, panjpeg_warning_fn callback, void *user);
panjpeg_status panjpeg_decoder_set_progress_callback(panjpeg_decoder *decoder, panjpeg_progress_fn callback, void *user);
panjpeg_status panjpeg_decoder_get_warning(panjpeg_decoder *decoder, size_t index, char *text, size_t length, uint64_t *offset);
panjpeg_status panjpeg_decoder_set_memory(panjpeg_decoder *decoder, const void *stream, size_t length);
panjpeg_status panjpeg_decoder_set_file(panjpeg_decoder *decoder, FILE *file);
panjpeg_status panjpeg_decoder_set_io(panjpeg_decoder *decoder, const panjpeg_io *io);
panjpeg_status panjpeg_decoder_set_push(panjpeg_decoder *decoder);
panjpeg_status panjpeg_decoder_push(panjpeg_decoder *decoder, const void *data, size_t length, int is_last);
panjpeg_status panjpeg_decoder_set_option(panjpeg_decoder *decoder, int option, int64_t value);
panjpeg_status panjpeg_decoder_get_option(panjpeg_decoder *decoder, int option, int64_t *value);
panjpeg_status panjpeg_decoder_set_region(panjpeg_decoder *decoder, uint32_t x, uint32_t y, uint32_t width, uint32_t height);
panjpeg_status panjpeg_decoder_read_tables(panjpeg_decoder *decoder);
panjpeg_status panjpeg_decoder_read_header(panjpeg_decoder *decoder, panjpeg_info *info);
panjpeg_status panjpeg_decoder_get_component(panjpeg_decoder *decoder, size_t index, panjpeg_component_info *info);
panjpeg_status panjpeg_decoder_get_level_size(panjpeg_decoder *decoder, uint32_t level, uint32_t *width, uint32_t *height);
panjpeg_status panjpeg_decoder_get_metadata_info(panjpeg_decoder *decoder, panjpeg_metadata_info *info);
panjpeg_status panjpeg_decoder_get_metadata(panjpeg_decoder *decoder, int kind, const uint8_t **data, size_t *length);
panjpeg_status panjpeg_decoder_get_segment(panjpeg_decoder *decoder, size_t index, int *marker, const uint8_t **data, size_t *length);
panjpeg_status panjpeg_decoder_get_jpeg_ls_info(panjpeg_decoder *decoder, panjpeg_jpeg_ls_info *info);
panjpeg_status panjpeg_decoder_get_mapping_table(panjpeg_decoder *decoder, uint32_t id, uint32_t *entry_bytes, const uint8_t **data, size_t *length);
panjpeg_status panjpeg_decoder_get_spiff(panjpeg_decoder *decoder, panjpeg_spiff *spiff);
panjpeg_status panjpeg_decoder_get_spiff_entry(panjpeg_decoder *decoder, size_t index, uint32_t *tag, const uint8_t **data, size_t *length);
panjpeg_status panjpeg_decoder_get_extension_info(panjpeg_decoder *decoder, panjpeg_extension_info *info);
panjpeg_status panjpeg_decoder_start(panjpeg_decoder *decoder, panjpeg_shape *shape);
panjpeg_status panjpeg_decoder_read_rows(panjpeg_decoder *decoder, void *pixels, size_t length, size_t stride, uint32_t rows, uint32_t *count);
panjpeg_status panjpeg_decoder_skip_rows(panjpeg_decoder *decoder, uint32_t rows, uint32_t *count);
panjpeg_status panjpeg_decoder_get_plane_size(panjpeg_decoder *decoder, size_t index, uint32_t *width, uint32_t *height);
panjpeg_status panjpeg_decoder_read_planes(panjpeg_decoder *decoder, const panjpeg_plane *planes, size_t plane_count, uint32_t rows, uint32_t *count);
panjpeg_status panjpeg_decoder_read_scan(panjpeg_decoder *decoder, int *found);
panjpeg_status panjpeg_decoder_read_coefficients(panjpeg_decoder *decoder);
panjpeg_status panjpeg_decoder_get_coefficients(panjpeg_decoder *decoder, size_t component, size_t first_row, int16_t *blocks, size_t block_count, size_t *rows);
panjpeg_status panjpeg_decoder_finish(panjpeg_decoder *decoder);
panjpeg_status panjpeg_decoder_get_damage(panjpeg_decoder *decoder, uint32_t *sound_rows);
panjpeg_status panjpeg_decoder_get_position(panjpeg_decoder *decoder, panjpeg_position *position);
panjpeg_encoder *panjpeg_encoder_new(void);
void panjpeg_encoder_free(panjpeg_encoder *encoder);
panjpeg_status panjpeg_encoder_reset(panjpeg_encoder *encoder);
const char *panjpeg_encoder_message(panjpeg_encoder *encoder);
panjpeg_status panjpeg_encoder_set_progress_callback(panjpeg_encoder *encoder, panjpeg_progress_fn callback, void *user);
panjpeg_status panjpeg_encoder_set_memory(panjpeg_encoder *encoder, void *buffer, size_t length);
panjpeg_status panjpeg_encoder_set_file(panjpeg_encoder *encoder, FILE *file);
panjpeg_status panjpeg_encoder_set_io(panjpeg_encoder *encoder, const panjpeg_io *io);
panjpeg_status panjpeg_encoder_take_output(panjpeg_encoder *encoder, const uint8_t **data, size_t *length);
panjpeg_status panjpeg_encoder_set_option(panjpeg_encoder *encoder, int option, int64_t value);
panjpeg_status panjpeg_encoder_get_option(panjpeg_encoder *encoder, int option, int64_t *value);
panjpeg_status panjpeg_encoder_set_sampling(panjpeg_encoder *encoder, uint32_t horizontal, uint32_t vertical);
panjpeg_status panjpeg_encoder_set_quant_table(panjpeg_encoder *encoder, uint32_t slot, const uint16_t *steps, size_t count);
panjpeg_status panjpeg_encoder_set_conditioning(panjpeg_encoder *encoder, uint32_t slot, uint32_t dc_lower, uint32_t dc_upper, uint32_t ac_split);
panjpeg_status panjpeg_encoder_set_components(panjpeg_encoder *encoder, const panjpeg_component *components, size_t count);
panjpeg_status panjpeg_encoder_set_scans(panjpeg_encoder *encoder, const panjpeg_scan *scans, size_t count);
panjpeg_status panjpeg_encoder_set_metadata(panjpeg_encoder *encoder, int kind, const void *data, size_t length);
panjpeg_status panjpeg_encoder_add_segment(panjpeg_encoder *encoder, int marker, const void *data, size_t length);
panjpeg_status panjpeg_encoder_set_orientation(panjpeg_encoder *encoder, uint32_t orientation);
panjpeg_status panjpeg_encoder_set_density(panjpeg_encoder *encoder, int unit, uint32_t x, uint32_t y);
panjpeg_status panjpeg_encoder_set_presets(panjpeg_encoder *encoder, const panjpeg_presets *presets, size_t count);
panjpeg_status panjpeg_encoder_set_mapping_table(panjpeg_encoder *encoder, uint32_t id, uint32_t entry_bytes, const void *data, size_t length);
panjpeg_status panjpeg_encoder_select_mapping_tables(panjpeg_encoder *encoder, const uint8_t *ids, size_t count);
panjpeg_status panjpeg_encoder_set_spiff(panjpeg_encoder *encoder, const panjpeg_spiff *spiff);
panjpeg_status panjpeg_encoder_add_spiff_entry(panjpeg_encoder *encoder, uint32_t tag, const void *data, size_t length);
panjpeg_status panjpeg_encoder_set_scale_map(panjpeg_encoder *encoder, const uint8_t *scales, size_t count, uint32_t columns);
panjpeg_status panjpeg_encoder_set_region_of_interest(panjpeg_encoder *encoder, uint32_t x, uint32_t y, uint32_t width, uint32_t height);
panjpeg_status panjpeg_encoder_set_refinement(panjpeg_encoder *encoder, int refinement, uint32_t x, uint32_t y, uint32_t width, uint32_t height);
panjpeg_status panjpeg_compose(const panjpeg_tile *tiles, size_t count, uint32_t width, uint32_t height, uint32_t scale_x, uint32_t scale_y, panjpeg_result *result);
panjpeg_status panjpeg_encoder_start(panjpeg_encoder *encoder, const panjpeg_shape *shape);
panjpeg_status panjpeg_encoder_start_planes(panjpeg_encoder *encoder, const panjpeg_shape *shape);
panjpeg_status panjpeg_encoder_start_coefficients(panjpeg_encoder *encoder, const panjpeg_shape *shape);
panjpeg_status panjpeg_encoder_start_tables(panjpeg_encoder *encoder, const panjpeg_shape *shape);
panjpeg_status panjpeg_encoder_get_plane_size(panjpeg_encoder *encoder, size_t index, uint32_t *width, uint32_t *height);
panjpeg_status panjpeg_encoder_write_rows(panjpeg_encoder *encoder, const void *pixels, size_t length, size_t stride, uint32_t rows, uint32_t *count);
panjpeg_status panjpeg_encoder_write_planes(panjpeg_encoder *encoder, const panjpeg_const_plane *planes, size_t plane_count, uint32_t rows, uint32_t *count);
panjpeg_status panjpeg_encoder_write_coefficients(panjpeg_encoder *encoder, const panjpeg_blocks *components, size_t count);
panjpeg_status panjpeg_encoder_write_from(panjpeg_encoder *encoder, panjpeg_row_fn callback, void *user);
panjpeg_status panjpeg_encoder_get_chosen_quality(panjpeg_encoder *encoder, uint32_t *quality);
panjpeg_status panjpeg_encoder_finish(panjpeg_encoder *encoder);
panjpeg_checker *panjpeg_checker_new(void);
void panjpeg_checker_free(panjpeg_checker *checker);
const char *panjpeg_checker_message(panjpeg_checker *checker);
panjpeg_status panjpeg_checker_set_option(panjpeg_checker *checker, int option, int64_t value);
panjpeg_status panjpeg_checker_get_option(panjpeg_checker *checker, int option, int64_t *value);
panjpeg_status panjpeg_checker_set_tables(panjpeg_checker *checker, const void *data, size_t length);
panjpeg_status panjpeg_checker_check(panjpeg_checker *checker, const void *data, size_t length, panjpeg_report *report);
panjpeg_status panjpeg_checker_get_violation(panjpeg_checker *checker, size_t index, panjpeg_violation *violation);
panjpeg_status panjpeg_decoder_get_tiff_info(panjpeg_decoder *decoder, panjpeg_tiff_info *info);
panjpeg_status panjpeg_encoder_set_color_coding(panjpeg_encoder *encoder, const uint16_t *luma, size_t luma_count, const uint16_t *reference, size_t reference_count, int cosited);
panjpeg_status panjpeg_rewrite_tiff(const void *file, size_t length, panjpeg_result *result);
panjpeg_status panjpeg_transform(panjpeg_decoder *decoder, panjpeg_encoder *encoder, const panjpeg_transform_options *options);
panjpeg_status panjpeg_decoder_get_spiff_item(panjpeg_decoder *decoder, size_t index, panjpeg_spiff_item *item);
panjpeg_status panjpeg_encoder_add_spiff_item(panjpeg_encoder *encoder, const panjpeg_spiff_item *item);
panjpeg_status panjpeg_rewrap(const void *stream, size_t length, int spiff, panjpeg_result *result);
const char *panjpeg_registered_name(int list, uint32_t number);
const char *panjpeg_segment_name(int marker, const void *data, size_t length);
panjpeg_status panjpeg_encoder_set_profile(panjpeg_encoder *encoder, const char *name);
panjpeg_status panjpeg_checker_set_profile(panjpeg_checker *checker, const char *name);
panjpeg_status panjpeg_decoder_get_license_plate(panjpeg_decoder *decoder, uint32_t *numbers, size_t count);
panjpeg_status panjpeg_decoder_set_segment_handler(panjpeg_decoder *decoder, int marker, const void *identifier, size_t length, panjpeg_handler_fn callback, void *user);
panjpeg_status panjpeg_decoder_set_tag_handler(panjpeg_decoder *decoder, uint32_t tag, panjpeg_handler_fn callback, void *user);
panjpeg_status panjpeg_decoder_get_nitf(panjpeg_decoder *decoder, panjpeg_nitf *nitf);
panjpeg_status panjpeg_decoder_get_nitf_directory(panjpeg_decoder *decoder, size_t index, int *listing, const uint32_t **offsets, size_t *count);
panjpeg_status panjpeg_encoder_set_nitf(panjpeg_encoder *encoder, const panjpeg_nitf *nitf);
#ifdef __cplusplus
}
#endif
#endif  
