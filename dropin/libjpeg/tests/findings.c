/* Regression tests for faults that fuzzing and other programs have shown, one function each. Any error or warning fails. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jerror.h>
#include <jpeglib.h>

#define CHECK(condition) \
  ((condition) ? (void)0 : (fprintf(stderr, "%s: %s does not hold\n", __func__, #condition), exit(1)))

enum { SIDE = 24 };

typedef JSAMPLE Image[SIDE][3 * SIDE];

static struct jpeg_error_mgr errors;
static unsigned char *stream;
static unsigned long size;

static void write_stream(void (*configure)(j_compress_ptr)) {
  struct jpeg_compress_struct c = {.err = jpeg_std_error(&errors)};
  JSAMPLE row[3 * SIDE];
  jpeg_create_compress(&c);
  free(stream);
  stream = NULL;
  jpeg_mem_dest(&c, &stream, &size);
  c.image_width = c.image_height = SIDE, c.input_components = 3, c.in_color_space = JCS_RGB;
  jpeg_set_defaults(&c);
  configure(&c);
  jpeg_start_compress(&c, TRUE);
  for (int y = 0; y < SIDE; y++) {
    for (int x = 0; x < 3 * SIDE; x++) row[x] = x * y * (1 + x % 3);
    jpeg_write_scanlines(&c, (JSAMPROW[]){row}, 1);
  }
  jpeg_finish_compress(&c);
  jpeg_destroy_compress(&c);
}

static void read_stream(Image picture) {
  struct jpeg_decompress_struct d = {.err = jpeg_std_error(&errors)};
  jpeg_create_decompress(&d);
  jpeg_mem_src(&d, stream, size);
  jpeg_read_header(&d, TRUE);
  jpeg_start_decompress(&d);
  for (int y = 0; y < SIDE; y++) jpeg_read_scanlines(&d, (JSAMPROW[]){picture[y]}, 1);
  jpeg_finish_decompress(&d);
  CHECK(errors.num_warnings == 0);
  jpeg_destroy_decompress(&d);
}

/* The payload of the first segment with this marker. */
static unsigned char *payload_of(int marker) {
  unsigned char *segment = stream + 2;
  while (segment[1] != marker) segment += 2 + (segment[2] << 8 | segment[3]);
  return segment + 4;
}

static void condition_unusually(j_compress_ptr c) {
  c->arith_code = TRUE;
  c->arith_dc_L[0] = 2, c->arith_dc_U[0] = 5, c->arith_ac_K[1] = 1;
}

static void arithmetic_conditioning_has_sixteen_slots(void) {
  Image expected, found;
  write_stream(condition_unusually);
  read_stream(expected);
  /* Slots 0 and 1 become 14 and 15. */
  for (int table = 0; table < 4; table++) payload_of(0xCC)[2 * table] += 14;
  for (int component = 0; component < 3; component++) payload_of(0xDA)[2 + 2 * component] += 0xEE;
  read_stream(found);
  CHECK(memcmp(found, expected, sizeof found) == 0);
}

static void restart_often(j_compress_ptr c) { c->restart_interval = 1; }

/* libjpeg has read such a byte ahead, and so does not warn of it. */
static void a_stray_byte_before_a_restart_marker_is_no_warning(void) {
  Image expected, found;
  write_stream(restart_often);
  read_stream(expected);
  CHECK(stream = realloc(stream, size + 1));
  unsigned char *marker = payload_of(0xDA);
  while (marker[0] != 0xFF || marker[1] != JPEG_RST0) marker++;
  memmove(marker + 1, marker, (size_t)(stream + size++ - marker));
  marker[0] = 0;
  read_stream(found);
  CHECK(memcmp(found, expected, sizeof found) == 0);
}

static void messages_keep_the_phrases_that_programs_match(void) {
  const char *const *texts = jpeg_std_error(&errors)->jpeg_message_table;
  CHECK(strstr(texts[JWRN_EXTRANEOUS_DATA], "extraneous bytes before marker"));
  CHECK(strstr(texts[JWRN_NOT_SEQUENTIAL], "Invalid SOS parameters"));
}

static void output_dimensions_need_no_stream(void) {
  for (int variant = 0; variant < 4; variant++) {
    struct jpeg_decompress_struct d = {.err = jpeg_std_error(&errors)};
    jpeg_component_info components[2] = {{.h_samp_factor = 2, .v_samp_factor = 2}, {.h_samp_factor = 1, .v_samp_factor = 1}};
    if (variant & 1) jpeg_create_decompress(&d);
    if (variant & 2) d.num_components = 2, d.comp_info = components, d.max_h_samp_factor = d.max_v_samp_factor = 2;
    d.global_state = 202; /* the state after jpeg_read_header */
    d.image_width = 1001, d.image_height = 500, d.scale_num = 1, d.scale_denom = 4;
    jpeg_calc_output_dimensions(&d);
    CHECK(d.output_width == 251 && d.output_height == 125);
    if (variant & 2) CHECK(components[0].DCT_scaled_size == 2 && components[1].DCT_scaled_size == 4);
    jpeg_destroy_decompress(&d);
  }
}

int main(void) {
  a_stray_byte_before_a_restart_marker_is_no_warning();
  messages_keep_the_phrases_that_programs_match();
  output_dimensions_need_no_stream();
  arithmetic_conditioning_has_sixteen_slots();
  free(stream);
  return 0;
}
