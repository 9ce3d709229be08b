/* Regression tests for bugs that fuzzing found, one function each. Any error or warning fails. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

int main(void) {
  arithmetic_conditioning_has_sixteen_slots();
  free(stream);
  return 0;
}
