/* Calls out of order, fields that programs change between calls, and the memory manager. */

#include "transcript.h"

static struct jpeg_decompress_struct decompressor;
static struct jpeg_compress_struct compressor;

static long call_decompressor(j_decompress_ptr d, int which, Bytes stream) {
  static JSAMPLE row[4096];
  JSAMPROW rows[] = {row};
  JDIMENSION left = 0, width = within(0, 1);
  switch (which) {
  case 0: case 1: case 2:
    if (d->global_state == 200) jpeg_mem_src(d, stream.data, stream.size);
    return jpeg_read_header(d, TRUE);
  case 3: case 4: return jpeg_start_decompress(d);
  case 5: return d->buffered_image = d->global_state == 202 ? one_in(2) : d->buffered_image;
  case 6: return jpeg_read_scanlines(d, rows, 1);
  case 7: return jpeg_read_raw_data(d, NULL, 0);
  case 8: return jpeg_start_output(d, within(0, 2));
  case 9: return jpeg_finish_output(d);
  case 10: return jpeg_finish_decompress(d);
  case 11: return jpeg_has_multiple_scans(d);
  case 12: return d->global_state == 200 ? 0 : jpeg_consume_input(d);
  case 13: return jpeg_calc_output_dimensions(d), 0;
  case 14: return jpeg_new_colormap(d), 0;
  case 15: return d->global_state == 200 ? 0 : (jpeg_crop_scanline(d, &left, width ? NULL : &width), 0);
  case 16: return jpeg_save_markers(d, within(0xDF, 0xF0), 0), 0;
  case 17: return jpeg_mem_src(d, stream.data, 0), 0;
  case 18: return jpeg16_read_scanlines(d, (void *)rows, 1);
  default: return jpeg_abort_decompress(d), 0;
  }
}

static long call_compressor(j_compress_ptr c, int which) {
  static JSAMPLE row[64];
  static const unsigned steps[DCTSIZE2];
  JSAMPROW rows[] = {row, row, row};
  switch (which) {
  case 0: case 1: case 2: return jpeg_start_compress(c, TRUE), 0;
  case 3: case 4: return c->next_scanline > c->image_height ? 0 : jpeg_write_scanlines(c, rows, within(0, 3));
  case 5: return jpeg_write_raw_data(c, NULL, 0);
  case 6: return jpeg12_write_scanlines(c, (void *)rows, 1);
  case 7: return jpeg_finish_compress(c), 0;
  case 8: return jpeg_write_marker(c, JPEG_COM, row, PICK(4, 65534)), 0;
  case 9: return jpeg_write_tables(c), 0;
  case 10: return jpeg_add_quant_table(c, within(-1, 4), steps, 100, TRUE), 0;
  case 11: return jpeg_simple_progression(c), 0;
  case 12: return jpeg_set_defaults(c), 0;
  case 13: return c->global_state == 100 ? c->image_width = PICK(0, 9, 9, JPEG_LIB_VERSION < 80 ? 65501 : 9) : 0;
  case 14: return jpeg_write_icc_profile(c, row, within(0, 1)), 0;
  case 15: return jpeg_mem_dest(c, NULL, NULL), 0;
  default: return jpeg_abort_compress(c), 0;
  }
}

void misuse(Bytes stream) {
  static Bytes result;
  j_decompress_ptr d = &decompressor;
  j_compress_ptr c = &compressor;
  result = (Bytes){NULL, 0};
  c->err = d->err = recording_errors();
  if (!setjmp(failure)) jpeg_CreateDecompress(d, JPEG_LIB_VERSION + 1, sizeof *d);
  if (!setjmp(failure)) jpeg_CreateCompress(c, JPEG_LIB_VERSION, sizeof *c - 8);
  jpeg_destroy_compress(c);
  jpeg_create_decompress(d);
  jpeg_create_compress(c);
  c->image_width = 9, c->image_height = 4, c->input_components = 3, c->in_color_space = JCS_RGB;
  jpeg_set_defaults(c);
  attach_destination(c, &result, 0);
  for (volatile int turn = 0; turn < 60; turn++) {
    volatile int which = within(0, turn < 30 ? 19 : 16);
    printf("call %d\n", which);
    if (setjmp(failure)) continue;
    if (turn < 30)
      after_decompress("call", call_decompressor(d, which, stream), d);
    else
      after_compress("call", call_compressor(c, which), c);
  }
  jpeg_destroy_compress(c);
  jpeg_destroy_decompress(d);
  if (!setjmp(failure)) jpeg_start_decompress(d);
  jpeg_abort_decompress(d);
  jpeg_destroy_decompress(d);
  free(result.data);
}

/* The offset of the first segment whose marker is one of the two, or zero. */
static size_t find_segment(Bytes stream, int low, int high) {
  for (size_t at = 2; stream.data[at + 1] != 0xDA; at += 2 + (stream.data[at + 2] << 8 | stream.data[at + 3]))
    if (stream.data[at + 1] >= low && stream.data[at + 1] <= high) return at;
  return 0;
}

static JDIMENSION true_width, true_height;
static void (*usual_exit)(j_common_ptr);

/* As poppler does for a height that is a placeholder. */
static void mend_height(j_common_ptr cinfo) {
  if (cinfo->err->msg_code != JERR_IMAGE_TOO_BIG) usual_exit(cinfo);
  ((j_decompress_ptr)cinfo)->image_height = true_height;
}

void edit_live_fields(Bytes stream) {
  static struct jpeg_decompress_struct places[2];
  static JSAMPLE row[4096];
  static j_decompress_ptr d;
  JSAMPROW rows[] = {row};
  size_t frame = find_segment(stream, 0xC0, 0xC2), table = find_segment(stream, 0xDB, 0xDB);
  if (!frame || stream.data[frame + 4] != 8) return;
  d = places;
  d->err = NULL; /* as OpenCV does */
  jpeg_create_decompress(d);
  d->err = recording_errors();
  usual_exit = d->err->error_exit, d->err->error_exit = mend_height;
  true_height = stream.data[frame + 5] << 8 | stream.data[frame + 6];
  /* The peer for ABI 8 was built to take any height. */
  if (one_in(3) && JPEG_LIB_VERSION < 80) stream.data[frame + 5] = stream.data[frame + 6] = 0xFF;
  /* As in OpenSlide, the header may be that of a wider image, from which this one is a tile. */
  true_width = stream.data[frame + 7] << 8 | stream.data[frame + 8];
  if (one_in(3) && stream.data[frame + 1] == 0xC0 && stream.data[frame + 9] == 3) stream.data[frame + 7] += 3;
  if (!setjmp(failure)) {
    if (one_in(2)) { /* as libtiff does: the first table comes in a stream of its own */
      JOCTET tables[140] = {0xFF, 0xD8};
      size_t size = 4 + stream.data[table + 3] - 2;
      memcpy(tables + 2, stream.data + table, size);
      tables[2 + size] = 0xFF, tables[3 + size] = JPEG_EOI;
      stream.data[table + 1] = JPEG_COM;
      jpeg_mem_src(d, tables, size + 4);
      if (!one_in(5)) after_decompress("tables", jpeg_read_header(d, one_in(8)), d);
    }
    jpeg_mem_src(d, stream.data, stream.size);
    after_decompress("jpeg_read_header", jpeg_read_header(d, TRUE), d);
    detail = OUTCOME;
    if (!jpeg_has_multiple_scans(d)) d->image_width = true_width;
    if (d->image_width != true_width) longjmp(failure, 1);
    if (one_in(3) && d->num_components == 3) d->jpeg_color_space = one_in(2) ? JCS_RGB : JCS_YCbCr;
    if (one_in(3) && d->quant_tbl_ptrs[0]) d->quant_tbl_ptrs[0]->quantval[0] = 3;
    /* As in Motion JPEG. Only a stream that was coded with the typical tables decodes to anything. */
    if (one_in(8) && (d->progressive_mode || d->ac_huff_tbl_ptrs[0]->bits[16] == 125))
      d->dc_huff_tbl_ptrs[0] = d->ac_huff_tbl_ptrs[0] = NULL;
    jpeg_start_decompress(d);
    for (JDIMENSION stop = within(0, 2 * d->output_height); d->output_scanline < d->output_height;) {
      j_decompress_ptr moved = places + (d == places);
      *moved = *d;
      memset(d, 0xAA, sizeof *d);
      d = moved;
      jpeg_read_scanlines(d, rows, 1);
      record(row, d->output_width * d->output_components);
      if (d->output_scanline == stop) d->output_scanline = d->output_height; /* as Qt does */
    }
    printf("one more row: %u\n", jpeg_read_scanlines(d, rows, 1));
    printf("finished: %d\n", jpeg_finish_decompress(d));
  }
  jpeg_destroy_decompress(d);
}

static void access_at_random(j_common_ptr o, jvirt_sarray_ptr samples, jvirt_barray_ptr blocks) {
  JDIMENSION start = within(0, 3) * 2, count = within(1, 3);
  boolean writes = one_in(2);
  printf("rows %u+%u, %d\n", start, count, writes);
  void **rows = one_in(2) ? (void **)o->mem->access_virt_sarray(o, samples, start, count, writes)
                          : (void **)o->mem->access_virt_barray(o, blocks, start, count, writes);
  for (JDIMENSION y = 0; y < count; y++) {
    if (writes) memset(rows[y], within(0, 255), 100);
    printf("aligned: %d\n", (size_t)rows[y] % 32 == 0);
    record(rows[y], 100);
  }
}

void use_memory(Bytes stream) {
  static jvirt_sarray_ptr samples;
  static jvirt_barray_ptr blocks;
  j_decompress_ptr d = &decompressor;
  j_common_ptr o = (j_common_ptr)d;
  d->err = recording_errors();
  jpeg_create_decompress(d);
  printf("limits %ld %ld\n", o->mem->max_memory_to_use, o->mem->max_alloc_chunk);
  if (!setjmp(failure)) memset(o->mem->alloc_small(o, within(-1, 2), 33), 1, 33);
  if (!setjmp(failure)) memset(o->mem->alloc_large(o, within(0, 1), one_in(3) ? 2000000000 : 70000), 1, 70000);
  if (!setjmp(failure)) memset(o->mem->alloc_sarray(o, JPOOL_IMAGE, 65, 2)[1], 1, 128);
  if (!setjmp(failure)) memset(o->mem->alloc_barray(o, JPOOL_IMAGE, one_in(3) ? 9000000 : 2, 2)[1], 1, 256);
  if (!setjmp(failure)) o->mem->request_virt_sarray(o, JPOOL_PERMANENT, TRUE, 1, 1, 1);
  if (!setjmp(failure)) {
    o->mem->max_memory_to_use = PICK(0, 0, 1000, 100000000);
    samples = o->mem->request_virt_sarray(o, JPOOL_IMAGE, one_in(2), 100, 7, 2);
    blocks = o->mem->request_virt_barray(o, JPOOL_IMAGE, one_in(2), 3, 7, 2);
    if (!one_in(8)) o->mem->realize_virt_arrays(o);
    for (volatile int turn = 0; turn < 20; turn++)
      if (!setjmp(failure)) access_at_random(o, samples, blocks);
  }
  if (!setjmp(failure)) o->mem->free_pool(o, within(1, 2));
  jpeg_abort(o);
  if (!setjmp(failure)) {
    detail = OUTCOME;
    jpeg_mem_src(d, stream.data, stream.size);
    jpeg_read_header(d, TRUE);
    /* libjpeg holds up to five MCU rows of a progressive frame whatever the limit. */
    if (d->total_iMCU_rows > 5) printf("started: %d\n", jpeg_start_decompress(d));
  }
  jpeg_destroy(o);
}
