/* Random choices, and the printing of what a library does. */

#include "transcript.h"

Detail detail;
StrayBytes stray_bytes;
jmp_buf failure;

static unsigned long long state, digest;
static struct jpeg_error_mgr errors;
static char warnings[4096];
static long known[512];
static int field_count;

void seed(unsigned number) { state = number * 0x9E3779B97F4A7C15ull + 1; }

int within(int low, int high) {
  state = state * 6364136223846793005ull + 1442695040888963407ull;
  return low + (int)((state >> 33) % (unsigned)(high - low + 1));
}

int one_in(int times) { return within(1, times) == 1; }

/* The message's number, and as many of its parameters as its format takes. */
static void describe(char *text, const struct jpeg_error_mgr *err) {
  const char *format = err->jpeg_message_table[err->msg_code];
  text += sprintf(text, " #%d", err->msg_code);
  for (int index = 0; (format = strchr(format, '%')); format++)
    text += sprintf(text, ",%d", err->msg_parm.i[index++]);
}

static void fail(j_common_ptr cinfo) {
  char text[128];
  describe(text, cinfo->err);
  printf("error%s\n", text);
  longjmp(failure, 1);
}

static void emit(j_common_ptr cinfo, int level) {
  char text[128];
  if (level > cinfo->err->trace_level) return;
  describe(text, cinfo->err);
  if (cinfo->err->msg_code == JWRN_EXTRANEOUS_DATA && stray_bytes == IGNORED) return;
  if (cinfo->err->msg_code == JWRN_EXTRANEOUS_DATA && stray_bytes == UNCOUNTED) *strchr(text, ',') = 0;
  cinfo->err->num_warnings += level < 0;
  if (detail == EVERYTHING)
    printf("level %d%s\n", level, text);
  else if (level < 0 && strlen(warnings) + strlen(text) < sizeof warnings)
    strcat(warnings, text);
}

struct jpeg_error_mgr *recording_errors(void) {
  jpeg_std_error(&errors);
  errors.error_exit = fail;
  errors.emit_message = emit;
  errors.trace_level = 3;
  return &errors;
}

static void monitor(j_common_ptr cinfo) {
  const struct jpeg_progress_mgr *p = cinfo->progress;
  if (detail == EVERYTHING)
    printf("progress %ld/%ld, pass %d/%d\n", p->pass_counter, p->pass_limit, p->completed_passes, p->total_passes);
}

struct jpeg_progress_mgr *recording_progress(void) {
  static struct jpeg_progress_mgr progress;
  progress = (struct jpeg_progress_mgr){monitor, 0, 0, 0, 0};
  return &progress;
}

void begin_case(const char *suite, int number) {
  printf("case %s %d\n", suite, number);
  memset(known, 0, sizeof known);
  detail = EVERYTHING;
  stray_bytes = COUNTED;
  digest = warnings[0] = 0;
}

void end_case(void) { printf("digest %016llx, %ld warnings%s\n", digest, errors.num_warnings, warnings); }

static unsigned long long hash(unsigned long long sum, const void *data, size_t size) {
  for (const unsigned char *byte = data; size--; byte++) sum = (sum ^ *byte) * 0x100000001B3ull + 1;
  return sum;
}

void record(const void *data, size_t size) { digest = hash(digest, data, size); }

void record_samples(const void *row, size_t count, int sample_bytes, int is_inexact) {
  if (!is_inexact) {
    record(row, count * sample_bytes);
    return;
  }
  printf("~");
  for (size_t x = 0; x < count; x++)
    printf(" %d", sample_bytes == 1 ? ((const JSAMPLE *)row)[x] : ((const short *)row)[x]);
  printf("\n");
}

static void field(const char *name, long value) {
  if (known[field_count] != value) printf(" %s=%ld", name, value);
  known[field_count++] = value;
}

#define FIELD(name) field(#name, (long)o->name)
#define BYTES(name, data, size) field(name, (long)(hash(1, data, size) >> 40))

static void quant_table(const JQUANT_TBL *table, int shows_sent) {
  BYTES("quantval", table ? table->quantval : NULL, table ? sizeof table->quantval : 0);
  field("sent_table", table && shows_sent && table->sent_table);
}

static void huffman_table(const JHUFF_TBL *table, int shows_sent) {
  size_t symbols = 0;
  for (int length = 1; table && length <= 16; length++) symbols += table->bits[length];
  BYTES("bits", table ? table->bits + 1 : NULL, table ? 16 : 0);
  BYTES("huffval", table ? table->huffval : NULL, symbols);
  field("sent_table", table && shows_sent && table->sent_table);
}

#if JPEG_LIB_VERSION >= 80
#define SCALED(prefix) FIELD(prefix##_h_scaled_size), FIELD(prefix##_v_scaled_size)
#else
#define SCALED(prefix) FIELD(prefix##_scaled_size)
#endif

static void component(const jpeg_component_info *o, int is_measured, int is_in_scan) {
  FIELD(component_id), FIELD(h_samp_factor), FIELD(v_samp_factor), FIELD(quant_tbl_no);
  if (!is_measured) return;
  FIELD(component_index), FIELD(width_in_blocks), FIELD(height_in_blocks), SCALED(DCT);
  FIELD(downsampled_width), FIELD(downsampled_height), FIELD(component_needed);
  if (!is_in_scan) return;
  FIELD(dc_tbl_no), FIELD(ac_tbl_no), FIELD(MCU_width), FIELD(MCU_height), FIELD(MCU_blocks);
  FIELD(MCU_sample_width), FIELD(last_col_width), FIELD(last_row_height);
}

/* Prints the fields that both structs have. libjpeg leaves a component's fields unset until it needs them. */
#define SHARED_FIELDS(has_components, is_measured, has_scan) \
  printf("%s -> %ld:", call, result); \
  field_count = 0; \
  FIELD(global_state), FIELD(err->num_warnings), FIELD(image_width), FIELD(image_height); \
  FIELD(num_components), FIELD(jpeg_color_space), FIELD(data_precision), FIELD(dct_method); \
  FIELD(progressive_mode), FIELD(arith_code), FIELD(restart_interval), FIELD(CCIR601_sampling); \
  FIELD(JFIF_major_version), FIELD(JFIF_minor_version), FIELD(density_unit), FIELD(X_density), FIELD(Y_density); \
  FIELD(max_h_samp_factor), FIELD(max_v_samp_factor), FIELD(total_iMCU_rows), FIELD(comps_in_scan); \
  FIELD(MCUs_per_row), FIELD(MCU_rows_in_scan), FIELD(blocks_in_MCU), FIELD(Ss), FIELD(Se), FIELD(Ah), FIELD(Al); \
  BYTES("MCU_membership", o->MCU_membership, o->blocks_in_MCU * sizeof(int)); \
  BYTES("arith_dc_L", o->arith_dc_L, 16), BYTES("arith_dc_U", o->arith_dc_U, 16), BYTES("arith_ac_K", o->arith_ac_K, 16); \
  for (int slot = 0; slot < 4; slot++) { \
    quant_table(o->quant_tbl_ptrs[slot], !o->is_decompressor); \
    huffman_table(o->dc_huff_tbl_ptrs[slot], !o->is_decompressor); \
    huffman_table(o->ac_huff_tbl_ptrs[slot], !o->is_decompressor); \
  } \
  for (int index = 0; (has_components) && index < o->num_components; index++) { \
    int place = 0; \
    for (int k = 0; (is_measured) && k < o->comps_in_scan; k++) \
      if (o->cur_comp_info[k] == &o->comp_info[index]) place = k + 1; \
    field_count = 200 + 24 * index; \
    field("place_in_scan", place); \
    component(&o->comp_info[index], is_measured, (has_scan) && place); \
  } \
  field_count = 100

void after_compress(const char *call, long result, j_compress_ptr o) {
  if (detail != EVERYTHING) return;
  SHARED_FIELDS(o->comp_info, o->global_state > 100, 1);
  FIELD(input_components), FIELD(in_color_space), FIELD(input_gamma), FIELD(num_scans), FIELD(raw_data_in);
  FIELD(optimize_coding), FIELD(smoothing_factor), FIELD(restart_in_rows), FIELD(next_scanline);
  FIELD(write_JFIF_header), FIELD(write_Adobe_marker);
#if JPEG_LIB_VERSION >= 80
  FIELD(scale_num), FIELD(scale_denom), FIELD(jpeg_width), FIELD(jpeg_height), FIELD(q_scale_factor[3]);
  FIELD(do_fancy_downsampling), SCALED(min_DCT), FIELD(block_size), FIELD(lim_Se), FIELD(natural_order[79]);
#endif
  for (int scan = 0; o->scan_info && scan < o->num_scans; scan++) {
    record(&o->scan_info[scan], (1 + o->scan_info[scan].comps_in_scan % 5) * sizeof(int));
    record(&o->scan_info[scan].Ss, 4 * sizeof(int));
  }
  printf("\n");
}

void after_decompress(const char *call, long result, j_decompress_ptr o) {
  int has_header = o->global_state >= 202, has_started = o->global_state > 202;
  if (detail != EVERYTHING) return;
  SHARED_FIELDS(has_header, has_header, has_started);
  FIELD(out_color_space), FIELD(scale_num), FIELD(scale_denom), FIELD(output_gamma), FIELD(buffered_image);
  FIELD(raw_data_out), FIELD(do_fancy_upsampling), FIELD(do_block_smoothing), FIELD(quantize_colors);
  FIELD(dither_mode), FIELD(two_pass_quantize), FIELD(desired_number_of_colors), FIELD(enable_1pass_quant);
  FIELD(enable_external_quant), FIELD(enable_2pass_quant), FIELD(output_width), FIELD(output_height);
  FIELD(out_color_components), FIELD(output_components), FIELD(rec_outbuf_height), FIELD(actual_number_of_colors);
  FIELD(output_scanline), FIELD(input_scan_number), FIELD(input_iMCU_row), FIELD(output_scan_number);
  field("output_iMCU_row", o->Se == 0 && !o->progressive_mode ? 0 : o->output_iMCU_row); /* unless lossless */
  FIELD(saw_JFIF_marker), FIELD(saw_Adobe_marker), FIELD(Adobe_transform), SCALED(min_DCT);
#if JPEG_LIB_VERSION >= 80
  FIELD(block_size), FIELD(lim_Se);
#endif
  if (has_started) {
    BYTES("coef_bits", o->coef_bits, o->coef_bits ? o->num_components * sizeof *o->coef_bits : 0);
    for (int index = 0; index < o->num_components; index++) quant_table(o->comp_info[index].quant_table, 0);
    if (o->data_precision <= 8 && o->sample_range_limit) record(o->sample_range_limit - 256, 1408);
  }
  printf("\n");
}
