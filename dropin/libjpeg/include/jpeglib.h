/*
 * The libjpeg interface, as panjpeg provides it. Include <stdio.h> first.
 *
 * Names, layouts and numbers are those of libjpeg-turbo 3.2. docs/drop-in.md lists where behaviour
 * differs. A function that fails calls err->error_exit, which may leave by longjmp or by a C++
 * exception; jpeg_abort then makes the object usable again, and jpeg_destroy frees it.
 */

#ifndef JPEGLIB_H
#define JPEGLIB_H

#ifndef JCONFIG_INCLUDED
#include "jconfig.h"
#endif
#include "jmorecfg.h"

#if defined(__cplusplus) && !defined(DONT_USE_EXTERN_C)
extern "C" {
#endif

/* ---- Limits and marker codes ---- */

#define DCTSIZE 8
#define DCTSIZE2 64
#define NUM_QUANT_TBLS 4
#define NUM_HUFF_TBLS 4
#define NUM_ARITH_TBLS 16
#define MAX_COMPS_IN_SCAN 4
#define MAX_SAMP_FACTOR 4
#define C_MAX_BLOCKS_IN_MCU 10
#ifndef D_MAX_BLOCKS_IN_MCU
#define D_MAX_BLOCKS_IN_MCU 10
#endif

#define JPEG_RST0 0xD0
#define JPEG_EOI 0xD9
#define JPEG_APP0 0xE0
#define JPEG_COM 0xFE

/* ---- Rows, arrays of rows, and one array for each component ---- */

typedef JSAMPLE *JSAMPROW;
typedef JSAMPROW *JSAMPARRAY;
typedef JSAMPARRAY *JSAMPIMAGE;

typedef J12SAMPLE *J12SAMPROW;
typedef J12SAMPROW *J12SAMPARRAY;
typedef J12SAMPARRAY *J12SAMPIMAGE;

typedef J16SAMPLE *J16SAMPROW;
typedef J16SAMPROW *J16SAMPARRAY;
typedef J16SAMPARRAY *J16SAMPIMAGE;

typedef JCOEF JBLOCK[DCTSIZE2]; /* row by row, not in zigzag order */
typedef JBLOCK *JBLOCKROW;
typedef JBLOCKROW *JBLOCKARRAY;
typedef JBLOCKARRAY *JBLOCKIMAGE;
typedef JCOEF *JCOEFPTR;

/* ---- Enumerations ---- */

#define JCS_EXTENSIONS 1
#define JCS_ALPHA_EXTENSIONS 1

/* The first six can be stored in a stream. The rest are layouts of pixels, whose X or A is
   ignored when compressing and opaque when decompressing. */
typedef enum {
  JCS_UNKNOWN, JCS_GRAYSCALE, JCS_RGB, JCS_YCbCr, JCS_CMYK, JCS_YCCK,
  JCS_EXT_RGB, JCS_EXT_RGBX, JCS_EXT_BGR, JCS_EXT_BGRX, JCS_EXT_XBGR, JCS_EXT_XRGB,
  JCS_EXT_RGBA, JCS_EXT_BGRA, JCS_EXT_ABGR, JCS_EXT_ARGB,
  JCS_RGB565 /* one 16-bit word a pixel; only for decompressing */
} J_COLOR_SPACE;

typedef enum { JDCT_ISLOW, JDCT_IFAST, JDCT_FLOAT } J_DCT_METHOD;
#ifndef JDCT_DEFAULT
#define JDCT_DEFAULT JDCT_ISLOW
#endif
#ifndef JDCT_FASTEST
#define JDCT_FASTEST JDCT_IFAST
#endif

typedef enum { JDITHER_NONE, JDITHER_ORDERED, JDITHER_FS } J_DITHER_MODE;

/* ---- Tables, components, scans and markers ---- */

/* A compressor writes a table only while its sent_table is false, and then sets it. */
typedef struct {
  UINT16 quantval[DCTSIZE2]; /* row by row */
  boolean sent_table;
} JQUANT_TBL;

typedef struct {
  UINT8 bits[17];     /* the number of codes of each length; bits[0] is unused */
  UINT8 huffval[256]; /* the symbols, shortest code first */
  boolean sent_table;
} JHUFF_TBL;

typedef struct {
  /* From the frame and scan headers. */
  int component_id;
  int component_index;
  int h_samp_factor;
  int v_samp_factor;
  int quant_tbl_no;
  int dc_tbl_no;
  int ac_tbl_no;

  /* Computed by the library. The block counts exclude the blocks that pad an MCU. */
  JDIMENSION width_in_blocks;
  JDIMENSION height_in_blocks;
#if JPEG_LIB_VERSION >= 70
  int DCT_h_scaled_size;
  int DCT_v_scaled_size;
#else
  int DCT_scaled_size; /* samples along a side of a block, after scaling */
#endif
  JDIMENSION downsampled_width;
  JDIMENSION downsampled_height;
  boolean component_needed;

  /* The component's share of an MCU in the current scan. */
  int MCU_width;
  int MCU_height;
  int MCU_blocks;
  int MCU_sample_width;
  int last_col_width;
  int last_row_height;

  JQUANT_TBL *quant_table; /* the table in force at its first scan, once that has started */
  void *dct_table;         /* always null */
} jpeg_component_info;

/* One scan of a script. In a lossless one, Ss is the predictor and Al the point transform. */
typedef struct {
  int comps_in_scan;
  int component_index[MAX_COMPS_IN_SCAN];
  int Ss, Se;
  int Ah, Al;
} jpeg_scan_info;

/* A segment saved by jpeg_save_markers. The lengths exclude the length field. */
typedef struct jpeg_marker_struct *jpeg_saved_marker_ptr;
struct jpeg_marker_struct {
  jpeg_saved_marker_ptr next;
  UINT8 marker;
  unsigned int original_length;
  unsigned int data_length;
  JOCTET *data;
};

/* ---- The objects ---- */

#define jpeg_common_fields \
  struct jpeg_error_mgr *err; \
  struct jpeg_memory_mgr *mem; \
  struct jpeg_progress_mgr *progress; \
  void *client_data; \
  boolean is_decompressor; \
  int global_state

/* The first fields of both compressors and decompressors. */
struct jpeg_common_struct {
  jpeg_common_fields;
};

typedef struct jpeg_common_struct *j_common_ptr;
typedef struct jpeg_compress_struct *j_compress_ptr;
typedef struct jpeg_decompress_struct *j_decompress_ptr;

struct jpeg_compress_struct {
  jpeg_common_fields;
  struct jpeg_destination_mgr *dest;

  /* The image. Set these before jpeg_set_defaults. */
  JDIMENSION image_width;
  JDIMENSION image_height;
  int input_components;
  J_COLOR_SPACE in_color_space;
  double input_gamma; /* has no effect */
#if JPEG_LIB_VERSION >= 70
  unsigned int scale_num, scale_denom; /* have no effect */
  JDIMENSION jpeg_width;               /* the size that jpeg_write_coefficients writes */
  JDIMENSION jpeg_height;
#endif

  /* Settings, read by jpeg_start_compress. */
  int data_precision; /* 8 or 12, or for lossless coding 2 to 16 */
  int num_components;
  J_COLOR_SPACE jpeg_color_space;
  jpeg_component_info *comp_info;
  JQUANT_TBL *quant_tbl_ptrs[NUM_QUANT_TBLS];
#if JPEG_LIB_VERSION >= 70
  int q_scale_factor[NUM_QUANT_TBLS]; /* percentages, for jpeg_default_qtables */
#endif
  JHUFF_TBL *dc_huff_tbl_ptrs[NUM_HUFF_TBLS];
  JHUFF_TBL *ac_huff_tbl_ptrs[NUM_HUFF_TBLS];
  UINT8 arith_dc_L[NUM_ARITH_TBLS];
  UINT8 arith_dc_U[NUM_ARITH_TBLS];
  UINT8 arith_ac_K[NUM_ARITH_TBLS];
  int num_scans;
  const jpeg_scan_info *scan_info; /* null for a single scan of all components */
  boolean raw_data_in;
  boolean arith_code;
  boolean optimize_coding;
  boolean CCIR601_sampling; /* must be false */
#if JPEG_LIB_VERSION >= 70
  boolean do_fancy_downsampling; /* has no effect */
#endif
  int smoothing_factor; /* 0 to 100 */
  J_DCT_METHOD dct_method;
  unsigned int restart_interval; /* in MCUs */
  int restart_in_rows;           /* in MCU rows; if positive, overrides restart_interval */
  boolean write_JFIF_header;
  UINT8 JFIF_major_version;
  UINT8 JFIF_minor_version;
  UINT8 density_unit; /* 0 for none, 1 for inches, 2 for centimetres */
  UINT16 X_density;
  UINT16 Y_density;
  boolean write_Adobe_marker;

  /* Set by the library: the rows written so far, the frame, and the current scan. */
  JDIMENSION next_scanline;
  boolean progressive_mode;
  int max_h_samp_factor;
  int max_v_samp_factor;
#if JPEG_LIB_VERSION >= 70
  int min_DCT_h_scaled_size;
  int min_DCT_v_scaled_size;
#endif
  JDIMENSION total_iMCU_rows;
  int comps_in_scan;
  jpeg_component_info *cur_comp_info[MAX_COMPS_IN_SCAN];
  JDIMENSION MCUs_per_row;
  JDIMENSION MCU_rows_in_scan;
  int blocks_in_MCU;
  int MCU_membership[C_MAX_BLOCKS_IN_MCU];
  int Ss, Se, Ah, Al;
#if JPEG_LIB_VERSION >= 80
  int block_size;
  const int *natural_order;
  int lim_Se;
#endif

  /* Placeholders that preserve the layout. Always null. */
  struct jpeg_comp_master *master;
  struct jpeg_c_main_controller *main;
  struct jpeg_c_prep_controller *prep;
  struct jpeg_c_coef_controller *coef;
  struct jpeg_marker_writer *marker;
  struct jpeg_color_converter *cconvert;
  struct jpeg_downsampler *downsample;
  struct jpeg_forward_dct *fdct;
  struct jpeg_entropy_encoder *entropy;

  /* Where jpeg_simple_progression keeps its script. */
  jpeg_scan_info *script_space;
  int script_space_size;
};

struct jpeg_decompress_struct {
  jpeg_common_fields;
  struct jpeg_source_mgr *src;

  /* The image, as jpeg_read_header found it. */
  JDIMENSION image_width;
  JDIMENSION image_height;
  int num_components;
  J_COLOR_SPACE jpeg_color_space;

  /* Settings. jpeg_read_header gives them defaults, and jpeg_start_decompress reads them. */
  J_COLOR_SPACE out_color_space;
  unsigned int scale_num, scale_denom; /* rounded up to eighths, from 1/8 to 2 */
  double output_gamma;                 /* has no effect */
  boolean buffered_image;
  boolean raw_data_out;
  J_DCT_METHOD dct_method;
  boolean do_fancy_upsampling;
  boolean do_block_smoothing;
  boolean quantize_colors;
  J_DITHER_MODE dither_mode;
  boolean two_pass_quantize;
  int desired_number_of_colors;
  boolean enable_1pass_quant; /* the three kinds of palette that later buffered passes may use */
  boolean enable_external_quant;
  boolean enable_2pass_quant;

  /* The output, from jpeg_calc_output_dimensions or jpeg_start_decompress on. */
  JDIMENSION output_width;
  JDIMENSION output_height;
  int out_color_components;
  int output_components; /* 1 with a palette, and otherwise out_color_components */
  int rec_outbuf_height;
  int actual_number_of_colors;
  JSAMPARRAY colormap; /* one row for each colour component */

  /* Input and output positions. An iMCU row is max_v_samp_factor blocks tall. */
  JDIMENSION output_scanline;
  int input_scan_number;
  JDIMENSION input_iMCU_row;
  int output_scan_number;
  JDIMENSION output_iMCU_row;
  int (*coef_bits)[DCTSIZE2]; /* if progressive: each coefficient's lowest known bit, or -1 */

  /* Tables last from one stream to the next, and are read at the start of each scan. */
  JQUANT_TBL *quant_tbl_ptrs[NUM_QUANT_TBLS];
  JHUFF_TBL *dc_huff_tbl_ptrs[NUM_HUFF_TBLS];
  JHUFF_TBL *ac_huff_tbl_ptrs[NUM_HUFF_TBLS];

  /* Values from the marker segments. */
  int data_precision; /* set it to 12 to decode an 8-bit DCT stream to 12-bit samples */
  jpeg_component_info *comp_info;
#if JPEG_LIB_VERSION >= 80
  boolean is_baseline;
#endif
  boolean progressive_mode;
  boolean arith_code;
  UINT8 arith_dc_L[NUM_ARITH_TBLS];
  UINT8 arith_dc_U[NUM_ARITH_TBLS];
  UINT8 arith_ac_K[NUM_ARITH_TBLS];
  unsigned int restart_interval;
  boolean saw_JFIF_marker;
  UINT8 JFIF_major_version;
  UINT8 JFIF_minor_version;
  UINT8 density_unit;
  UINT16 X_density;
  UINT16 Y_density;
  boolean saw_Adobe_marker;
  UINT8 Adobe_transform;
  boolean CCIR601_sampling;
  jpeg_saved_marker_ptr marker_list; /* valid until the image is finished or aborted */

  /* The frame and the current scan. */
  int max_h_samp_factor;
  int max_v_samp_factor;
#if JPEG_LIB_VERSION >= 70
  int min_DCT_h_scaled_size;
  int min_DCT_v_scaled_size;
#else
  int min_DCT_scaled_size;
#endif
  JDIMENSION total_iMCU_rows;
  JSAMPLE *sample_range_limit; /* for 8-bit samples: clamps an index from -256 to 639 */
  int comps_in_scan;
  jpeg_component_info *cur_comp_info[MAX_COMPS_IN_SCAN];
  JDIMENSION MCUs_per_row;
  JDIMENSION MCU_rows_in_scan;
  int blocks_in_MCU;
  int MCU_membership[D_MAX_BLOCKS_IN_MCU];
  int Ss, Se, Ah, Al;
#if JPEG_LIB_VERSION >= 80
  int block_size;
  const int *natural_order;
  int lim_Se;
#endif
  int unread_marker; /* the marker that a marker processor or resync_to_restart is called for */

  /* Placeholders that preserve the layout. Always null. */
  struct jpeg_decomp_master *master;
  struct jpeg_d_main_controller *main;
  struct jpeg_d_coef_controller *coef;
  struct jpeg_d_post_controller *post;
  struct jpeg_input_controller *inputctl;
  struct jpeg_marker_reader *marker;
  struct jpeg_entropy_decoder *entropy;
  struct jpeg_inverse_dct *idct;
  struct jpeg_upsampler *upsample;
  struct jpeg_color_deconverter *cconvert;
  struct jpeg_color_quantizer *cquantize;
};

/* ---- Errors and progress ---- */

#define JMSG_LENGTH_MAX 200 /* the size of format_message's buffer */
#define JMSG_STR_PARM_MAX 80

struct jpeg_error_mgr {
  void (*error_exit)(j_common_ptr cinfo);
  void (*emit_message)(j_common_ptr cinfo, int msg_level); /* -1 for a warning, else a trace */
  void (*output_message)(j_common_ptr cinfo);
  void (*format_message)(j_common_ptr cinfo, char *buffer);
  void (*reset_error_mgr)(j_common_ptr cinfo);

  int msg_code; /* see jerror.h */
  union {
    int i[8];
    char s[JMSG_STR_PARM_MAX];
  } msg_parm;
  int trace_level;
  long num_warnings;

  /* The printf formats of the library's messages, and of the program's own. */
  const char *const *jpeg_message_table;
  int last_jpeg_message;
  const char *const *addon_message_table;
  int first_addon_message;
  int last_addon_message;
};

/* Fills in handlers that print to standard error, and that exit on an error. */
extern struct jpeg_error_mgr *jpeg_std_error(struct jpeg_error_mgr *err);

struct jpeg_progress_mgr {
  void (*progress_monitor)(j_common_ptr cinfo);
  long pass_counter;
  long pass_limit;
  int completed_passes;
  int total_passes;
};

/* ---- Destinations and sources ---- */

/* A callback that returns FALSE suspends: the call returns early, and is to be repeated. */
struct jpeg_destination_mgr {
  JOCTET *next_output_byte;
  size_t free_in_buffer;
  void (*init_destination)(j_compress_ptr cinfo);
  boolean (*empty_output_buffer)(j_compress_ptr cinfo);
  void (*term_destination)(j_compress_ptr cinfo);
};

struct jpeg_source_mgr {
  const JOCTET *next_input_byte;
  size_t bytes_in_buffer;
  void (*init_source)(j_decompress_ptr cinfo);
  boolean (*fill_input_buffer)(j_decompress_ptr cinfo);
  void (*skip_input_data)(j_decompress_ptr cinfo, long num_bytes);
  boolean (*resync_to_restart)(j_decompress_ptr cinfo, int desired);
  void (*term_source)(j_decompress_ptr cinfo);
};

/* The caller must close the file. */
extern void jpeg_stdio_dest(j_compress_ptr cinfo, FILE *outfile);
extern void jpeg_stdio_src(j_decompress_ptr cinfo, FILE *infile);

/* If *outbuffer is null or too short, it is replaced by one that the caller must free. */
extern void jpeg_mem_dest(j_compress_ptr cinfo, unsigned char **outbuffer, unsigned long *outsize);
extern void jpeg_mem_src(j_decompress_ptr cinfo, const unsigned char *inbuffer, unsigned long insize);

/* The default resync_to_restart. */
extern boolean jpeg_resync_to_restart(j_decompress_ptr cinfo, int desired);

/* ---- Memory ---- */

#define JPOOL_PERMANENT 0 /* freed with the object */
#define JPOOL_IMAGE 1     /* freed when the image is finished or aborted */
#define JPOOL_NUMPOOLS 2

typedef struct jvirt_sarray_control *jvirt_sarray_ptr;
typedef struct jvirt_barray_control *jvirt_barray_ptr;

struct jpeg_memory_mgr {
  void *(*alloc_small)(j_common_ptr cinfo, int pool_id, size_t sizeofobject);
  void *(*alloc_large)(j_common_ptr cinfo, int pool_id, size_t sizeofobject);
  JSAMPARRAY (*alloc_sarray)(j_common_ptr cinfo, int pool_id, JDIMENSION samplesperrow,
                             JDIMENSION numrows);
  JBLOCKARRAY (*alloc_barray)(j_common_ptr cinfo, int pool_id, JDIMENSION blocksperrow,
                              JDIMENSION numrows);
  jvirt_sarray_ptr (*request_virt_sarray)(j_common_ptr cinfo, int pool_id, boolean pre_zero,
                                          JDIMENSION samplesperrow, JDIMENSION numrows,
                                          JDIMENSION maxaccess);
  jvirt_barray_ptr (*request_virt_barray)(j_common_ptr cinfo, int pool_id, boolean pre_zero,
                                          JDIMENSION blocksperrow, JDIMENSION numrows,
                                          JDIMENSION maxaccess);
  void (*realize_virt_arrays)(j_common_ptr cinfo);
  JSAMPARRAY (*access_virt_sarray)(j_common_ptr cinfo, jvirt_sarray_ptr ptr, JDIMENSION start_row,
                                   JDIMENSION num_rows, boolean writable);
  JBLOCKARRAY (*access_virt_barray)(j_common_ptr cinfo, jvirt_barray_ptr ptr, JDIMENSION start_row,
                                    JDIMENSION num_rows, boolean writable);
  void (*free_pool)(j_common_ptr cinfo, int pool_id);
  void (*self_destruct)(j_common_ptr cinfo);

  long max_memory_to_use; /* limits whole-image buffers, in bytes; 0 for no limit */
  long max_alloc_chunk;
};

extern JQUANT_TBL *jpeg_alloc_quant_table(j_common_ptr cinfo);
extern JHUFF_TBL *jpeg_alloc_huff_table(j_common_ptr cinfo);

/* ---- Creating and destroying objects ---- */

/* Creating an object clears all of it but err and client_data. */
#define jpeg_create_compress(cinfo) \
  jpeg_CreateCompress((cinfo), JPEG_LIB_VERSION, (size_t)sizeof(struct jpeg_compress_struct))
#define jpeg_create_decompress(cinfo) \
  jpeg_CreateDecompress((cinfo), JPEG_LIB_VERSION, (size_t)sizeof(struct jpeg_decompress_struct))
extern void jpeg_CreateCompress(j_compress_ptr cinfo, int version, size_t structsize);
extern void jpeg_CreateDecompress(j_decompress_ptr cinfo, int version, size_t structsize);

/* Drops the current image, and keeps tables and settings. */
extern void jpeg_abort(j_common_ptr cinfo);
extern void jpeg_abort_compress(j_compress_ptr cinfo);
extern void jpeg_abort_decompress(j_decompress_ptr cinfo);

extern void jpeg_destroy(j_common_ptr cinfo);
extern void jpeg_destroy_compress(j_compress_ptr cinfo);
extern void jpeg_destroy_decompress(j_decompress_ptr cinfo);

/* ---- Compressing: settings ---- */

extern void jpeg_set_defaults(j_compress_ptr cinfo);
extern void jpeg_default_colorspace(j_compress_ptr cinfo);
extern void jpeg_set_colorspace(j_compress_ptr cinfo, J_COLOR_SPACE colorspace);
extern void jpeg_simple_progression(j_compress_ptr cinfo);
extern void jpeg_enable_lossless(j_compress_ptr cinfo, int predictor_selection_value,
                                 int point_transform);

/* Quality is 1 to 100, and a scale factor is a percentage. force_baseline caps table entries at 255. */
extern int jpeg_quality_scaling(int quality);
extern void jpeg_set_quality(j_compress_ptr cinfo, int quality, boolean force_baseline);
extern void jpeg_set_linear_quality(j_compress_ptr cinfo, int scale_factor, boolean force_baseline);
extern void jpeg_add_quant_table(j_compress_ptr cinfo, int which_tbl,
                                 const unsigned int *basic_table, int scale_factor,
                                 boolean force_baseline);
#if JPEG_LIB_VERSION >= 70
extern void jpeg_default_qtables(j_compress_ptr cinfo, boolean force_baseline);
extern void jpeg_calc_jpeg_dimensions(j_compress_ptr cinfo);
#endif

/* For abbreviated streams: sets every sent_table, or writes a stream of the tables not yet sent. */
extern void jpeg_suppress_tables(j_compress_ptr cinfo, boolean suppress);
extern void jpeg_write_tables(j_compress_ptr cinfo);

/* ---- Compressing: an image ---- */

extern void jpeg_start_compress(j_compress_ptr cinfo, boolean write_all_tables);

/* Write segments after jpeg_start_compress and before the first row. These calls cannot suspend. */
extern void jpeg_write_marker(j_compress_ptr cinfo, int marker, const JOCTET *dataptr,
                              unsigned int datalen);
extern void jpeg_write_m_header(j_compress_ptr cinfo, int marker, unsigned int datalen);
extern void jpeg_write_m_byte(j_compress_ptr cinfo, int val);
extern void jpeg_write_icc_profile(j_compress_ptr cinfo, const JOCTET *icc_data_ptr,
                                   unsigned int icc_data_len);

/* Each returns the number of rows consumed. Raw data is passed one iMCU row at a time. */
extern JDIMENSION jpeg_write_scanlines(j_compress_ptr cinfo, JSAMPARRAY scanlines, JDIMENSION num_lines);
extern JDIMENSION jpeg12_write_scanlines(j_compress_ptr cinfo, J12SAMPARRAY scanlines, JDIMENSION num_lines);
extern JDIMENSION jpeg16_write_scanlines(j_compress_ptr cinfo, J16SAMPARRAY scanlines, JDIMENSION num_lines);
extern JDIMENSION jpeg_write_raw_data(j_compress_ptr cinfo, JSAMPIMAGE data, JDIMENSION num_lines);
extern JDIMENSION jpeg12_write_raw_data(j_compress_ptr cinfo, J12SAMPIMAGE data, JDIMENSION num_lines);

extern void jpeg_finish_compress(j_compress_ptr cinfo);

/* ---- Decompressing: the header ---- */

#define JPEG_SUSPENDED 0
#define JPEG_HEADER_OK 1
#define JPEG_HEADER_TABLES_ONLY 2
extern int jpeg_read_header(j_decompress_ptr cinfo, boolean require_image);

/* Choose how COM and APPn segments are handled. A processor reads its segment from src, length first. */
typedef boolean (*jpeg_marker_parser_method)(j_decompress_ptr cinfo);
extern void jpeg_save_markers(j_decompress_ptr cinfo, int marker_code, unsigned int length_limit);
extern void jpeg_set_marker_processor(j_decompress_ptr cinfo, int marker_code,
                                      jpeg_marker_parser_method routine);

/* Joins the saved APP2 segments into a profile that the caller must free. */
extern boolean jpeg_read_icc_profile(j_decompress_ptr cinfo, JOCTET **icc_data_ptr,
                                     unsigned int *icc_data_len);

extern boolean jpeg_has_multiple_scans(j_decompress_ptr cinfo);
extern void jpeg_calc_output_dimensions(j_decompress_ptr cinfo);
#if JPEG_LIB_VERSION >= 80
extern void jpeg_core_output_dimensions(j_decompress_ptr cinfo);
#endif

/* ---- Decompressing: an image ---- */

extern boolean jpeg_start_decompress(j_decompress_ptr cinfo);

/* Crops horizontally; call before the first row. *xoffset moves left to an MCU boundary, and *width grows. */
extern void jpeg_crop_scanline(j_decompress_ptr cinfo, JDIMENSION *xoffset, JDIMENSION *width);
extern void jpeg12_crop_scanline(j_decompress_ptr cinfo, JDIMENSION *xoffset, JDIMENSION *width);

/* Each returns the number of rows read or skipped, which may be fewer than requested. */
extern JDIMENSION jpeg_read_scanlines(j_decompress_ptr cinfo, JSAMPARRAY scanlines, JDIMENSION max_lines);
extern JDIMENSION jpeg12_read_scanlines(j_decompress_ptr cinfo, J12SAMPARRAY scanlines, JDIMENSION max_lines);
extern JDIMENSION jpeg16_read_scanlines(j_decompress_ptr cinfo, J16SAMPARRAY scanlines, JDIMENSION max_lines);
extern JDIMENSION jpeg_skip_scanlines(j_decompress_ptr cinfo, JDIMENSION num_lines);
extern JDIMENSION jpeg12_skip_scanlines(j_decompress_ptr cinfo, JDIMENSION num_lines);
extern JDIMENSION jpeg_read_raw_data(j_decompress_ptr cinfo, JSAMPIMAGE data, JDIMENSION max_lines);
extern JDIMENSION jpeg12_read_raw_data(j_decompress_ptr cinfo, J12SAMPIMAGE data, JDIMENSION max_lines);

extern boolean jpeg_finish_decompress(j_decompress_ptr cinfo);

/* ---- Decompressing with buffered_image: any number of passes, while the input goes on ---- */

#define JPEG_REACHED_SOS 1
#define JPEG_REACHED_EOI 2
#define JPEG_ROW_COMPLETED 3
#define JPEG_SCAN_COMPLETED 4
extern int jpeg_consume_input(j_decompress_ptr cinfo);
extern boolean jpeg_input_complete(j_decompress_ptr cinfo);

extern boolean jpeg_start_output(j_decompress_ptr cinfo, int scan_number);
extern boolean jpeg_finish_output(j_decompress_ptr cinfo);
extern void jpeg_new_colormap(j_decompress_ptr cinfo);

/* ---- Coefficients: one virtual array for each component ---- */

extern jvirt_barray_ptr *jpeg_read_coefficients(j_decompress_ptr cinfo);
extern void jpeg_copy_critical_parameters(j_decompress_ptr srcinfo, j_compress_ptr dstinfo);

/* Replaces jpeg_start_compress. The arrays are read by jpeg_finish_compress. */
extern void jpeg_write_coefficients(j_compress_ptr cinfo, jvirt_barray_ptr *coef_arrays);

/* ---- Other definitions that programs use ---- */

#define JPP(parameters) parameters

#ifdef JPEG_INTERNALS
#include "jerror.h"
extern long jdiv_round_up(long a, long b);
extern long jround_up(long a, long b);
extern void jcopy_sample_rows(JSAMPARRAY input_array, int source_row, JSAMPARRAY output_array,
                              int dest_row, int num_rows, JDIMENSION num_cols);
extern void jcopy_block_row(JBLOCKROW input_row, JBLOCKROW output_row, JDIMENSION num_blocks);
extern void jzero_far(void *target, size_t bytestozero);
extern const int jpeg_natural_order[];
#endif

#if defined(__cplusplus) && !defined(DONT_USE_EXTERN_C)
}
#endif

#endif
