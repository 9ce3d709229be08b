/* Usage: transcript SUITE FIRST COUNT [FILE...]. A suite that needs streams takes the files, or makes its own. */

#include "transcript.h"

static Bytes read_file(const char *path) {
  FILE *file = fopen(path, "rb");
  if (!file || fseek(file, 0, SEEK_END)) abort();
  Bytes bytes = {NULL, (unsigned long)ftell(file)};
  rewind(file);
  if (!(bytes.data = malloc(bytes.size)) || fread(bytes.data, 1, bytes.size, file) != bytes.size) abort();
  fclose(file);
  return bytes;
}

/* Changes one byte before the first scan's data, or a restart marker. */
static void damage(Bytes stream, int in_header) {
  size_t places[1000], count = 0, at = 2;
  for (int is_last = 0; !is_last;) {
    size_t length = 2 + (stream.data[at + 2] << 8 | stream.data[at + 3]);
    int code = stream.data[at + 1], is_table = code == 0xDB || code == 0xC4;
    for (size_t offset = 1; in_header && code != 0xCC && offset < length && offset < (is_table ? 5u : 20u); offset++)
      places[count++] = at + offset;
    /* A progression that has lost an interval is out of step from then on, and decodes to anything. */
    if (!in_header && (code == 0xC2 || code == 0xCA)) return;
    is_last = code == 0xDA, at += length;
  }
  for (; !in_header && at + 1 < stream.size && count < 1000; at++)
    if (stream.data[at] == 0xFF && (stream.data[at + 1] & 0xF8) == JPEG_RST0) places[count++] = at + 1;
  if (count) {
    size_t place = places[within(0, (int)count - 1)];
    stream.data[place] = (JOCTET)(in_header ? PICK(0, 1, 5, 0x11, 0x44, 0xC5, 0xD8, 0xD9, 0xFF) : PICK(1, JPEG_RST0 + within(0, 7)));
  }
}

/* Reads only the header, since decoding with wrong tables gives unspecified output. */
static void read_header_only(Bytes stream) {
  static struct jpeg_decompress_struct d;
  d.err = recording_errors();
  jpeg_create_decompress(&d);
  detail = OUTCOME;
  if (!setjmp(failure)) {
    jpeg_mem_src(&d, stream.data, stream.size);
    jpeg_read_header(&d, TRUE);
    detail = EVERYTHING;
    after_decompress("jpeg_read_header", 0, &d);
  }
  jpeg_destroy_decompress(&d);
}

static void run_case(const char *suite, const char *path) {
  int is_float = !strcmp(suite, "float");
  if (!strcmp(suite, "compress")) {
    free(compress_at_random(0, one_in(4) ? JDCT_IFAST : JDCT_ISLOW).data);
    return;
  }
  detail = OUTCOME;
  Bytes stream = path ? read_file(path) : compress_at_random(1, is_float ? JDCT_FLOAT : JDCT_ISLOW);
  detail = EVERYTHING;
  if (!stream.size) return;
  if (!strcmp(suite, "decompress")) {
    if (!(stream.data = realloc(stream.data, stream.size + 9))) abort();
    memset(stream.data + stream.size, 0xFF, 9);
    stream.size += within(0, 9);
    decompress_at_random(stream, 1);
  } else if (!strcmp(suite, "transcode") || is_float) {
    transcode_at_random(stream, is_float);
  } else if (!strcmp(suite, "truncated")) {
    stream.size = one_in(8) ? stream.size - within(1, 4) : (unsigned long)within(1, (int)stream.size - 1);
    decompress_at_random(stream, 0);
  } else if (!strcmp(suite, "restarts")) {
    damage(stream, 0);
    stray_bytes = IGNORED;
    decompress_at_random(stream, 0);
  } else if (!strcmp(suite, "files")) {
    stray_bytes = IGNORED;
    decompress_at_random(stream, 0);
  } else if (!strcmp(suite, "stray")) {
    if (!(stream.data = realloc(stream.data, stream.size + 20))) abort();
    memcpy(stream.data + stream.size - 2, "twenty bytes of junk\xFF\xD9", 22);
    stream.size += 20;
    stray_bytes = UNCOUNTED;
    decompress_at_random(stream, 0);
  } else if (!strcmp(suite, "headers")) {
    damage(stream, 1);
    read_header_only(stream);
  } else if (!strcmp(suite, "misuse")) {
    misuse(stream);
  } else if (!strcmp(suite, "live")) {
    stray_bytes = IGNORED;
    edit_live_fields(stream);
  } else if (!strcmp(suite, "memory")) {
    use_memory(stream);
  } else {
    abort();
  }
  free(stream.data);
}

int main(int argc, char **argv) {
  if (argc < 4) return 2;
  fprintf(stderr, "%s\n", recording_errors()->jpeg_message_table[JMSG_VERSION]);
  for (int first = atoi(argv[2]), number = first; number < first + atoi(argv[3]); number++) {
    const char *path = argc > 4 ? argv[4 + number % (argc - 4)] : NULL;
    seed(number);
    begin_case(path ? path : argv[1], number);
    run_case(argv[1], path);
    end_case();
  }
  return 0;
}
