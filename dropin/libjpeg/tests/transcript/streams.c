/* Sources and destinations of the kinds that real programs have. */

#include "transcript.h"

static struct {
  struct jpeg_source_mgr manager;
  Bytes stream;
  Supply supply;
  size_t given, to_skip; /* bytes supplied so far, and still to be skipped */
  unsigned turn;         /* a separate counter, so that refills do not use up the case's random numbers */
  FILE *file;
} source;

static void leave_source(j_decompress_ptr d) { (void)d; }

/* Appends bytes to the unread ones. At the end it supplies an EOI, as the standard sources do. */
static void show(j_decompress_ptr d, size_t count) {
  static const JOCTET end[] = {0xFF, JPEG_EOI};
  static JOCTET tail[1 << 17];
  size_t kept = source.supply == SUSPENDING ? d->src->bytes_in_buffer : 0;
  source.given += source.to_skip;
  source.to_skip = 0;
  if (source.given < source.stream.size) {
    if (count > source.stream.size - source.given) count = source.stream.size - source.given;
    d->src->next_input_byte = source.stream.data + source.given - kept;
    source.given += count;
  } else {
    WARNMS(d, JWRN_JPEG_EOF);
    if (kept) memmove(tail, d->src->next_input_byte, kept);
    memcpy(tail + kept, end, count = sizeof end);
    d->src->next_input_byte = tail;
  }
  d->src->bytes_in_buffer = kept + count;
}

static boolean fill(j_decompress_ptr d) {
  if (source.supply == SUSPENDING) return FALSE;
  show(d, source.supply == BYTE_BY_BYTE ? 1 : 1 + source.turn++ * 37 % 700);
  return TRUE;
}

static void skip(j_decompress_ptr d, long count) {
  size_t here = (size_t)count < d->src->bytes_in_buffer ? (size_t)count : d->src->bytes_in_buffer;
  d->src->next_input_byte += here;
  d->src->bytes_in_buffer -= here;
  source.to_skip += count - here;
}

void feed(j_decompress_ptr d) {
  if (source.supply != SUSPENDING || source.turn > 1000000) {
    printf("suspended for no reason\n");
    longjmp(failure, 1);
  }
  show(d, 1 + source.turn++ * 37 % 300);
}

void stop_suspending(void) {
  if (source.supply == SUSPENDING) source.supply = IN_CHUNKS;
}

void attach_source(j_decompress_ptr d, Bytes stream, Supply supply) {
  source.stream = stream, source.supply = supply;
  source.given = source.to_skip = source.turn = 0;
  if (supply == FROM_MEMORY) {
    jpeg_mem_src(d, stream.data, stream.size);
  } else if (supply == FROM_FILE) {
    if (source.file) fclose(source.file);
    if (!(source.file = tmpfile())) abort();
    fwrite(stream.data, 1, stream.size, source.file);
    rewind(source.file);
    jpeg_stdio_src(d, source.file);
  } else {
    source.manager = (struct jpeg_source_mgr){NULL, 0, leave_source, fill, skip, jpeg_resync_to_restart, leave_source};
    d->src = &source.manager;
  }
}

size_t unread_bytes(j_decompress_ptr d) {
  size_t taken = source.supply == FROM_FILE ? (size_t)ftell(source.file) : source.given;
  return d->src->bytes_in_buffer + (source.supply == FROM_MEMORY ? 0 : source.stream.size - taken);
}

static struct {
  struct jpeg_destination_mgr manager;
  Bytes *stream;
  int suspends;
  size_t size;
  JOCTET buffer[6000];
} destination;

static void collect(j_compress_ptr c, size_t count) {
  Bytes *stream = destination.stream;
  if (!(stream->data = realloc(stream->data, stream->size + count + 1))) abort();
  memcpy(stream->data + stream->size, destination.buffer, count);
  stream->size += count;
  c->dest->next_output_byte = destination.buffer;
  c->dest->free_in_buffer = destination.size;
}

void drain(j_compress_ptr c) {
  if (c->dest == &destination.manager) collect(c, destination.size - c->dest->free_in_buffer);
}

static void open_destination(j_compress_ptr c) { collect(c, 0); }

static boolean empty(j_compress_ptr c) {
  if (!destination.suspends) collect(c, destination.size);
  return !destination.suspends;
}

void attach_destination(j_compress_ptr c, Bytes *stream, int suspends) {
  destination.manager = (struct jpeg_destination_mgr){NULL, 0, open_destination, empty, drain};
  destination.stream = stream, destination.suspends = suspends;
  destination.size = suspends ? sizeof destination.buffer : (size_t)within(1, 600);
  c->dest = &destination.manager;
}
