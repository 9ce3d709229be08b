/* Decompressing a stream in a random way. */

#include "transcript.h"

#define AFTER(call) ((call), after_decompress(#call, 0, d))

/* Repeats a call until it does not suspend. */
#define UNTIL_DONE(call) \
  do { \
    long result; \
    while (!(result = (long)(call))) feed(d); \
    after_decompress(#call, result, d); \
  } while (0)

static int is_intact;

static int sample_bytes(j_decompress_ptr d) { return d->data_precision > 8 ? 2 : 1; }

/* A marker processor that reads from the source, and consumes nothing if it must suspend. */
static boolean read_segment(j_decompress_ptr d) {
  static JOCTET segment[65535];
  const JOCTET *next = d->src->next_input_byte;
  size_t left = d->src->bytes_in_buffer, length = 2;
  for (size_t at = 0; at < length; left--) {
    if (!left && !d->src->fill_input_buffer(d)) return FALSE;
    if (!left) next = d->src->next_input_byte, left = d->src->bytes_in_buffer;
    segment[at++] = *next++;
    if (at == 2) length = segment[0] << 8 | segment[1];
  }
  d->src->next_input_byte = next, d->src->bytes_in_buffer = left;
  record(&d->unread_marker, sizeof d->unread_marker);
  record(segment, length);
  return TRUE;
}

static void read_header(j_decompress_ptr d) {
  JOCTET *profile;
  unsigned size;
  for (int marker = JPEG_APP0; marker <= JPEG_APP0 + 16; marker++) {
    int code = marker > JPEG_APP0 + 15 ? JPEG_COM : marker;
    if (one_in(2)) jpeg_save_markers(d, code, PICK(0, 5, 40, 0xFFFF, 0xFFFF));
    if (one_in(12)) jpeg_set_marker_processor(d, code, read_segment);
  }
  UNTIL_DONE(jpeg_read_header(d, TRUE));
  if (d->image_width * d->image_height > 1000000) longjmp(failure, 1); /* it would only take time */
  if (d->arith_code && stray_bytes == UNCOUNTED) longjmp(failure, 1); /* it would take them for data */
  if (d->arith_code && d->data_precision > 8 && !is_intact) longjmp(failure, 1); /* as for scales, below */
  if (d->arith_code) stop_suspending(); /* libjpeg's arithmetic decoder cannot */
  for (jpeg_saved_marker_ptr saved = d->marker_list; saved; saved = saved->next) {
    printf("saved %02X, %u of %u\n", saved->marker, saved->data_length, saved->original_length);
    record(saved->data, saved->data_length);
  }
  if (jpeg_read_icc_profile(d, &profile, &size)) record(profile, size);
  free(profile);
  printf("several scans: %d\n", jpeg_has_multiple_scans(d));
}

static void give_colormap(j_decompress_ptr d) {
  d->actual_number_of_colors = within(1, 256);
  d->colormap = d->mem->alloc_sarray((j_common_ptr)d, JPOOL_IMAGE, 256, 3);
  for (int index = 0; index < 3 * 256; index++) {
    if (sample_bytes(d) == 1)
      d->colormap[index / 256][index % 256] = (JSAMPLE)within(0, 255);
    else
      ((J12SAMPARRAY)(void *)d->colormap)[index / 256][index % 256] = (J12SAMPLE)within(0, 4095);
  }
}

static void choose_settings(j_decompress_ptr d) {
  if (one_in(3) && d->num_components != 4) d->out_color_space = (J_COLOR_SPACE)within(one_in(4) ? 0 : 6, 15);
  if (one_in(10)) d->out_color_space = one_in(2) ? JCS_GRAYSCALE : d->jpeg_color_space;
  if (one_in(3)) d->do_fancy_upsampling = FALSE;
  if (one_in(5)) d->do_block_smoothing = FALSE;
  if (one_in(4)) d->dct_method = JDCT_IFAST;
  /* Nothing shows where arithmetic data was cut, so at other scales the drop-in clamps what libjpeg wraps. */
  if (one_in(3) && (is_intact || !d->arith_code)) d->scale_num = within(1, 17), d->scale_denom = PICK(8, 8, 8, 5, 16);
  if (one_in(30) && is_intact && d->data_precision == 8 && JPEG_LIB_VERSION < 80 && !d->dct_method) d->data_precision = 12;
  d->dither_mode = (J_DITHER_MODE)within(0, 2);
  /* libjpeg cannot show a lossless frame before all its components have come. */
  d->buffered_image = one_in(4) && (d->Se || d->progressive_mode || !jpeg_has_multiple_scans(d));
  if (one_in(10)) {
    d->raw_data_out = TRUE;
  } else if (one_in(10) && d->data_precision == 8) {
    d->out_color_space = JCS_RGB565;
  } else if (one_in(25) && is_intact && d->image_width * d->image_height < 5000) {
    d->dct_method = JDCT_FLOAT;
  } else if (one_in(5)) {
    d->quantize_colors = TRUE;
    /* libjpeg weighs the channels of other spaces by what lies before a table. */
    int has_weights = d->out_color_space != JCS_YCbCr && d->out_color_space != JCS_UNKNOWN;
    d->two_pass_quantize = has_weights && one_in(2);
    d->desired_number_of_colors = PICK(256, 256, within(1, 40), within(8, 260));
    d->enable_1pass_quant = d->enable_2pass_quant = d->enable_external_quant = has_weights && !one_in(6);
    if (has_weights && one_in(5)) give_colormap(d);
  }
  if (one_in(4)) AFTER(jpeg_calc_output_dimensions(d));
#if JPEG_LIB_VERSION >= 80
  if (one_in(8)) AFTER(jpeg_core_output_dimensions(d));
#endif
}

static void read_planes(j_decompress_ptr d) {
  JSAMPARRAY planes[MAX_COMPONENTS];
  JDIMENSION taken;
  for (int index = 0; index < d->num_components; index++) {
    planes[index] = d->mem->alloc_sarray((j_common_ptr)d, JPOOL_IMAGE, d->comp_info[index].width_in_blocks * 16, 64);
    for (int y = 0; y < 64; y++) memset(planes[index][y], 7, d->comp_info[index].width_in_blocks * 16 * sample_bytes(d));
  }
  while (d->output_scanline < d->output_height) {
    UNTIL_DONE(taken = sample_bytes(d) == 1 ? jpeg_read_raw_data(d, planes, 64) : jpeg12_read_raw_data(d, (void *)planes, 64));
    for (int index = 0; index < d->num_components; index++)
      for (int y = 0; y < 64; y++) record(planes[index][y], d->comp_info[index].width_in_blocks * 16 * sample_bytes(d));
  }
}

static JDIMENSION read_some(j_decompress_ptr d, void *rows, JDIMENSION count) {
  if (d->data_precision <= 8) return jpeg_read_scanlines(d, rows, count);
  return d->data_precision <= 12 ? jpeg12_read_scanlines(d, rows, count) : jpeg16_read_scanlines(d, rows, count);
}

/* From a damaged lossless stream, libjpeg gives samples that are too large for the precision. */
static void drop_excess_bits(j_decompress_ptr d, void *row, size_t samples) {
  for (size_t x = 0; x < samples; x++) {
    if (sample_bytes(d) == 1)
      ((JSAMPROW)row)[x] &= (1 << d->data_precision) - 1;
    else
      ((J16SAMPROW)row)[x] &= (1 << d->data_precision) - 1;
  }
}

/* With `may_skip`, the source never suspends. */
static void read_rows(j_decompress_ptr d, int may_skip) {
  JDIMENSION count = PICK(1, 1, 2, 16), taken, skip_at = may_skip && one_in(4) ? within(0, d->output_height) : -1;
  size_t samples = d->output_width * (d->out_color_space == JCS_RGB565 ? 2 : d->output_components);
  JSAMPARRAY rows = d->mem->alloc_sarray((j_common_ptr)d, JPOOL_IMAGE, d->output_width * 4, 16);
  int reads_ahead = d->buffered_image && detail == EVERYTHING && one_in(3);
  for (int index = 0; d->quantize_colors && index < d->out_color_components; index++)
    record(d->colormap[index], d->actual_number_of_colors * sample_bytes(d));
  while (d->output_scanline < d->output_height) {
    /* libjpeg gives wrong rows after a skip from the middle of a group, or in pairs of 12-bit rows. */
    int is_faulty = d->output_scanline % d->max_v_samp_factor || (d->rec_outbuf_height > 1 && sample_bytes(d) > 1);
    if (d->output_scanline >= skip_at && !is_faulty) {
      JDIMENSION wanted = within(0, 40);
      skip_at = -1;
      detail = OUTCOME; /* the libraries may differ in which MCU rows a skip renders */
      d->progress = NULL;
      printf("skipped %u\n", sample_bytes(d) == 1 ? jpeg_skip_scanlines(d, wanted) : jpeg12_skip_scanlines(d, wanted));
      reads_ahead = 0;
      continue;
    }
    if (reads_ahead) after_decompress("jpeg_consume_input", jpeg_consume_input(d), d);
    UNTIL_DONE(taken = read_some(d, rows, count));
    for (JDIMENSION y = 0; y < taken; y++) {
      if (!is_intact) drop_excess_bits(d, rows[y], samples);
      record_samples(rows[y], samples, sample_bytes(d), d->dct_method == JDCT_FLOAT && sample_bytes(d) == 1);
    }
  }
}

static void crop(j_decompress_ptr d) {
  JDIMENSION left = within(0, d->output_width - 1), width = within(1, d->output_width - left + one_in(20));
  AFTER((sample_bytes(d) == 1 ? jpeg_crop_scanline : jpeg12_crop_scanline)(d, &left, &width));
  if (width <= 2) detail = OUTCOME; /* so narrow an image needs no context, and waits for none */
  printf("cropped to %u from %u\n", width, left);
}

static void read_passes(j_decompress_ptr d, int may_skip) {
  int lag = PICK(0, 0, 1, 3, 99);
  for (int pass = 0; pass == 0 || !jpeg_input_complete(d); pass++) {
    if (pass > 0 && d->quantize_colors && d->out_color_components == 3 && d->enable_external_quant && one_in(2)) {
      d->colormap = NULL, d->two_pass_quantize = one_in(2), d->dither_mode = (J_DITHER_MODE)within(0, 2);
      if (one_in(3)) give_colormap(d), AFTER(jpeg_new_colormap(d));
    }
    if (pass > 0 && d->dct_method != JDCT_FLOAT && d->data_precision == 8) d->dct_method = (J_DCT_METHOD)one_in(3);
    while (lag == 99 && !jpeg_input_complete(d)) UNTIL_DONE(jpeg_consume_input(d));
    UNTIL_DONE(jpeg_start_output(d, d->input_scan_number + lag));
    if (d->raw_data_out)
      read_planes(d);
    else
      read_rows(d, may_skip && lag == 99);
    UNTIL_DONE(jpeg_finish_output(d));
  }
}

void decompress_at_random(Bytes stream, int is_undamaged) {
  static struct jpeg_decompress_struct object;
  j_decompress_ptr d = &object;
  is_intact = is_undamaged;
  d->err = recording_errors();
  jpeg_create_decompress(d);
  if (!setjmp(failure)) {
    Supply supply = (Supply)within(FROM_MEMORY, is_intact ? SUSPENDING : BYTE_BY_BYTE);
    detail = is_intact && supply != SUSPENDING ? EVERYTHING : OUTCOME;
    if (one_in(3)) d->progress = recording_progress();
    attach_source(d, stream, supply);
    read_header(d);
    choose_settings(d);
    printf("%ux%u of %d bits, %dx%d, progressive %d, arithmetic %d; space %d, scale %u/%u, method %d, buffered %d, "
           "palette %d, fancy %d\n", d->image_width, d->image_height, d->data_precision, d->max_h_samp_factor,
           d->max_v_samp_factor, d->progressive_mode, d->arith_code, d->out_color_space, d->scale_num, d->scale_denom,
           d->dct_method, d->buffered_image, d->quantize_colors, d->do_fancy_upsampling);
    UNTIL_DONE(jpeg_start_decompress(d));
    /* libjpeg's crop ignores its left edge after a colour prescan, and refuses raw data only since 3.2. */
    int is_faulty = (d->quantize_colors && d->two_pass_quantize) || (d->raw_data_out && JPEG_LIB_VERSION >= 80);
    if (one_in(5) && !is_faulty) crop(d);
    if (d->buffered_image)
      read_passes(d, supply != SUSPENDING);
    else if (d->raw_data_out)
      read_planes(d);
    else
      read_rows(d, supply != SUSPENDING && is_intact);
    int was_complete = jpeg_input_complete(d);
    UNTIL_DONE(jpeg_finish_decompress(d));
    if (is_intact && !was_complete) printf("%zu bytes are left\n", unread_bytes(d));
  }
  jpeg_destroy_decompress(d);
}

static void record_coefficients(j_decompress_ptr d, jvirt_barray_ptr *arrays, int is_inexact) {
  for (int index = 0; index < d->num_components; index++) {
    for (JDIMENSION y = 0; y < d->comp_info[index].height_in_blocks; y++) {
      JBLOCKARRAY row = d->mem->access_virt_barray((j_common_ptr)d, arrays[index], y, 1, TRUE);
      record_samples(row[0], d->comp_info[index].width_in_blocks * DCTSIZE2, 2, is_inexact && d->data_precision == 8);
      row[0][0][1] /= 2; /* changes must reach the output */
    }
  }
}

void transcode_at_random(Bytes stream, int is_inexact) {
  static struct jpeg_decompress_struct from;
  static struct jpeg_compress_struct to;
  static Bytes result;
  j_decompress_ptr d = &from;
  result = (Bytes){NULL, 0};
  to.err = d->err = recording_errors();
  jpeg_create_decompress(d);
  jpeg_create_compress(&to);
  if (!setjmp(failure)) {
    Supply supply = (Supply)within(FROM_MEMORY, SUSPENDING);
    jvirt_barray_ptr *arrays;
    detail = supply == SUSPENDING || is_inexact ? OUTCOME : EVERYTHING;
    if (one_in(2)) d->progress = recording_progress();
    attach_source(d, stream, supply);
    read_header(d);
    if (one_in(5)) {
      d->buffered_image = TRUE;
      UNTIL_DONE(jpeg_start_decompress(d));
      while (!jpeg_input_complete(d)) UNTIL_DONE(jpeg_consume_input(d));
    }
    UNTIL_DONE((arrays = jpeg_read_coefficients(d)) != NULL);
    jpeg_copy_critical_parameters(d, &to);
    choose_entropy_coding(&to);
    attach_destination(&to, &result, 0);
    jpeg_write_coefficients(&to, arrays);
    after_compress("jpeg_write_coefficients", 0, &to);
    record_coefficients(d, arrays, is_inexact);
    jpeg_finish_compress(&to);
    after_compress("jpeg_finish_compress", 0, &to);
    UNTIL_DONE(jpeg_finish_decompress(d));
    if (!is_inexact) record(result.data, result.size);
  }
  jpeg_destroy_compress(&to);
  jpeg_destroy_decompress(d);
  free(result.data);
}
