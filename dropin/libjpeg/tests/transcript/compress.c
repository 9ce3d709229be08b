/* Compressing a random image with random settings. */

#include "transcript.h"

#define AFTER(call) ((call), after_compress(#call, 0, c))

static int channels_of(J_COLOR_SPACE space) {
  static const int channels[] = {0, 1, 3, 3, 4, 4, 3, 4, 3, 4, 4, 4, 4, 4, 4, 4};
  return space == JCS_UNKNOWN ? within(1, 4) : channels[space];
}

/* Slopes, edges and noise, in rows from the library's own allocator. */
static JSAMPARRAY paint(j_compress_ptr c, int width, int channels, int height) {
  JSAMPARRAY rows = c->mem->alloc_sarray((j_common_ptr)c, JPOOL_PERMANENT, width * channels, height);
  int max = (1 << c->data_precision) - 1, noise = PICK(0, 4, 30, 255), period = within(5, 40);
  for (int y = 0; y < height; y++) {
    for (int index = 0; index < width * channels; index++) {
      int x = index / channels, channel = index % channels;
      int shade = (x * (channel + 2) + y * (5 - channel) + (x + y) / period * 90 + within(0, noise)) % 256;
      if (c->data_precision <= 8)
        rows[y][index] = (JSAMPLE)(shade * max / 255);
      else
        ((J16SAMPROW)(void *)rows[y])[index] = (J16SAMPLE)(shade * max / 255);
    }
  }
  return rows;
}

/* Builds a script of one scan per component, or a short unusual progression. Some are invalid on purpose. */
static void choose_script(j_compress_ptr c, int is_plain) {
  static jpeg_scan_info script[40];
  int count = 0, is_progressive = one_in(2), split = within(1, 62), bit = within(0, 2);
  for (int index = 0; index < c->num_components; index++) {
    script[count++] = (jpeg_scan_info){1, {index}, 0, is_progressive ? 0 : 63, 0, 0};
    if (!is_progressive) continue;
    script[count++] = (jpeg_scan_info){1, {index}, 1, split, 0, bit};
    if (!one_in(4)) script[count++] = (jpeg_scan_info){1, {index}, split + 1, 63, 0, 0};
    if (bit && one_in(2)) script[count++] = (jpeg_scan_info){1, {index}, 1, split, bit, bit - 1};
  }
  if (!is_plain && one_in(3)) ((int *)script)[within(0, 9 * count - 1)] = PICK(-1, 0, 1, 2, 5, 11, 63, 64);
  c->scan_info = script;
  c->num_scans = count - (!is_plain && one_in(8));
}

void choose_entropy_coding(j_compress_ptr c) {
  if (one_in(4)) AFTER(jpeg_simple_progression(c));
  c->optimize_coding = one_in(4);
  c->arith_code = one_in(6);
  if (c->arith_code && one_in(2)) c->arith_dc_U[0] = 4, c->arith_dc_L[0] = 2, c->arith_ac_K[1] = 20;
  if (one_in(5)) c->restart_interval = within(1, 9);
  if (one_in(8)) c->restart_in_rows = within(1, 3);
}

static void choose_sampling(j_compress_ptr c, int is_plain) {
  jpeg_component_info *first = c->comp_info;
  int shape = PICK(0x11, 0x21, 0x12, 0x22, 0x22, 0x41, 0x31, 0x14, 0x42, 0x23);
  for (int index = 0; index < c->num_components; index++) first[index].h_samp_factor = first[index].v_samp_factor = 1;
  if (c->num_components == 4 && shape == 0x42) shape = 0x22;
  if (one_in(8)) first += c->num_components - 1;
  first->h_samp_factor = shape >> 4, first->v_samp_factor = shape & 15;
  if (!is_plain && one_in(6)) c->comp_info[c->num_components / 2].h_samp_factor = within(0, 5);
}

static void choose_settings(j_compress_ptr c, int is_plain, int is_lossless, J_DCT_METHOD method) {
  AFTER(jpeg_set_defaults(c));
  if (c->in_color_space == JCS_CMYK && one_in(2)) AFTER(jpeg_set_colorspace(c, JCS_YCCK));
  if (c->jpeg_color_space == JCS_YCbCr && one_in(6)) AFTER(jpeg_set_colorspace(c, JCS_GRAYSCALE));
  if (c->in_color_space >= JCS_EXT_RGB && one_in(6)) AFTER(jpeg_set_colorspace(c, JCS_RGB));
  if (!is_plain && one_in(20)) AFTER(jpeg_set_colorspace(c, (J_COLOR_SPACE)within(0, 6)));
  if (one_in(2)) choose_sampling(c, is_plain);
  if (one_in(2)) AFTER(jpeg_set_quality(c, within(-2, 103), !one_in(4)));
  if (one_in(12)) AFTER(jpeg_set_linear_quality(c, within(0, 900), one_in(2)));
#if JPEG_LIB_VERSION >= 80
  if (one_in(8)) c->q_scale_factor[1] = within(1, 300), AFTER(jpeg_default_qtables(c, TRUE));
  if (one_in(8)) AFTER(jpeg_calc_jpeg_dimensions(c));
#endif
  if (one_in(8)) {
    unsigned steps[DCTSIZE2];
    for (int k = 0; k < DCTSIZE2; k++) steps[k] = within(0, 99);
    AFTER(jpeg_add_quant_table(c, c->comp_info[0].quant_tbl_no = within(2, 3), steps, within(10, 400), one_in(2)));
  }
  if (!is_plain && one_in(25)) c->comp_info[0].quant_tbl_no = 3;
  if (!is_plain && one_in(25)) c->comp_info[0].ac_tbl_no = 2;
  if (is_lossless) {
    AFTER(jpeg_enable_lossless(c, within(is_plain, 7), one_in(3) ? within(0, c->data_precision - is_plain) : 0));
    if (one_in(4)) c->restart_in_rows = within(1, 3);
    /* For wider samples libjpeg reports this error with another code. */
    if (!is_plain && one_in(10) && c->data_precision <= 8) c->restart_interval = within(1, 9);
  } else {
    choose_entropy_coding(c);
    if (one_in(8) && method != JDCT_FLOAT) choose_script(c, is_plain);
  }
  c->dct_method = method;
  if (one_in(6)) c->smoothing_factor = within(1, 100);
  if (one_in(6)) c->density_unit = (UINT8)within(0, 3), c->X_density = 300, c->JFIF_minor_version = 2;
  if (one_in(12)) c->write_JFIF_header = one_in(2), c->write_Adobe_marker = one_in(2);
  if (one_in(12)) c->comp_info[0].component_id = 99;
}

static void write_segments(j_compress_ptr c) {
  static JOCTET bytes[70000];
  for (int index = 0; index < 200; index++) bytes[index] = (JOCTET)within(0, 255);
  if (one_in(4)) AFTER(jpeg_write_marker(c, JPEG_COM, bytes, within(0, 200)));
  if (one_in(4)) AFTER(jpeg_write_marker(c, JPEG_APP0 + within(0, 15), bytes, within(0, 200)));
  if (one_in(8)) AFTER(jpeg_write_marker(c, JPEG_APP0, (const JOCTET *)"JFXX\0\x10", 6));
  if (one_in(8)) {
    AFTER(jpeg_write_m_header(c, JPEG_APP0 + 1, 3));
    for (int index = 0; index < 3; index++) jpeg_write_m_byte(c, 255 - index);
  }
  if (one_in(8) && detail == EVERYTHING) AFTER(jpeg_write_icc_profile(c, bytes, PICK(1, 500, 500, 65519, 70000)));
}

static JDIMENSION write_some(j_compress_ptr c, JSAMPARRAY rows, JSAMPARRAY *planes, JDIMENSION count) {
  JSAMPARRAY mcu_row[4];
  if (!c->raw_data_in) {
    void *next = rows + c->next_scanline;
    if (c->data_precision <= 8) return jpeg_write_scanlines(c, next, count);
    return c->data_precision <= 12 ? jpeg12_write_scanlines(c, next, count) : jpeg16_write_scanlines(c, next, count);
  }
  for (int index = 0; index < c->num_components; index++)
    mcu_row[index] = planes[index] + c->next_scanline / c->max_v_samp_factor * c->comp_info[index].v_samp_factor;
  count = c->max_v_samp_factor * DCTSIZE;
  return c->data_precision == 8 ? jpeg_write_raw_data(c, mcu_row, count) : jpeg12_write_raw_data(c, (void *)mcu_row, count);
}

static void write_image(j_compress_ptr c, int writes_tables) {
  JSAMPARRAY rows = paint(c, c->image_width, c->input_components, c->image_height), planes[4];
  JDIMENSION count = PICK(1, 1, 7, 1000);
  AFTER(jpeg_start_compress(c, writes_tables));
  write_segments(c);
  drain(c);
  for (int index = 0; c->raw_data_in && index < c->num_components; index++)
    planes[index] = paint(c, c->comp_info[index].width_in_blocks * DCTSIZE, 1, c->image_height + 32);
  /* libjpeg writes the first of several scans at once if it can, and the drop-in with the rest. */
  Detail usual = detail;
  if (c->num_scans > 1 && !c->optimize_coding) detail = OUTCOME;
  while (c->next_scanline < c->image_height) {
    JDIMENSION taken = write_some(c, rows, planes, count);
    after_compress("write", taken, c);
    if (!taken) drain(c);
  }
  drain(c);
  c->progress = NULL; /* the libraries may differ in how often later passes report */
  jpeg_finish_compress(c);
  detail = usual;
  after_compress("jpeg_finish_compress", 0, c);
}

Bytes compress_at_random(int is_plain, J_DCT_METHOD method) {
  static struct jpeg_compress_struct object;
  static Bytes stream;
  j_compress_ptr c = &object;
  stream = (Bytes){NULL, 0};
  c->err = recording_errors();
  jpeg_create_compress(c);
  if (!setjmp(failure)) {
    int is_lossless = one_in(8), is_large = one_in(12), output = within(0, 3);
    c->image_width = within(1, is_large ? 250 : one_in(6) ? 5 : 70);
    c->image_height = within(1, is_large ? 130 : 60);
    c->in_color_space = (J_COLOR_SPACE)(one_in(2) ? PICK(JCS_RGB, JCS_RGB, JCS_GRAYSCALE) : within(0, 15));
    /* libjpeg would code their chrominance with one table, and name another. */
    if (is_lossless && (c->in_color_space == JCS_YCbCr || c->in_color_space == JCS_YCCK)) c->in_color_space = JCS_RGB;
    c->input_components = channels_of(c->in_color_space) + (!is_plain && one_in(40));
    c->data_precision = is_lossless ? within(2, 16) : one_in(6) ? 12 : 8;
    choose_settings(c, is_plain, is_lossless, method);
    c->raw_data_in = one_in(8) && c->num_components <= 4;
    if (one_in(3)) c->progress = recording_progress();

    /* libjpeg can suspend only a single pass of Huffman codes. */
    int suspends = output == 0 && !is_lossless && c->data_precision == 8 && !c->scan_info && !c->optimize_coding &&
                   !c->arith_code;
    if (suspends) detail = OUTCOME;
    if (output < 3)
      attach_destination(c, &stream, suspends);
    else
      jpeg_mem_dest(c, &stream.data, &stream.size);
    int is_abbreviated = !is_plain && one_in(6);
    if (is_abbreviated) AFTER(jpeg_write_tables(c));
    if (is_abbreviated && one_in(2)) AFTER(jpeg_suppress_tables(c, one_in(2)));
    write_image(c, !is_abbreviated);
    if (!is_plain && output < 3 && one_in(4)) write_image(c, one_in(2));
    if (method != JDCT_FLOAT) record(stream.data, stream.size);
  } else {
    stream = (Bytes){NULL, 0}; /* libjpeg may have freed it */
  }
  jpeg_destroy_compress(c);
  return stream;
}
