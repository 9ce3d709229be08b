// Leaves every kind of callback by longjmp and by an exception, and then reuses or destroys the object.
// It runs under valgrind, which fails it on a bad access or a leak.

#include <csetjmp>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include <jpeglib.h>

namespace {

using Bytes = std::vector<JOCTET>;

enum Callback {
  ERROR_EXIT, WARNING, TRACE, OUTPUT_MESSAGE, FORMAT_MESSAGE, RESET_ERRORS, PROGRESS,
  INIT_SOURCE, FILL, SKIP, RESYNC, TERM_SOURCE, PROCESSOR,
  INIT_DESTINATION, EMPTY, TERM_DESTINATION,
  CALLBACKS
};
enum Way { JUMP, THROW, RETURN };
enum Sequel { REUSE, DESTROY, ABORT_INSIDE, DESTROY_INSIDE };
struct Left {};

constexpr int SIDE = 24;

// The callback invocation to leave, and whether by longjmp or by an exception.
struct {
  int callback = -1, turn = 0;
  Way way = JUMP;
  Sequel sequel = REUSE;
} plan;
int calls[CALLBACKS];
bool is_progressive, has_left, has_failed;
std::jmp_buf landing;
jpeg_error_mgr usual;
Bytes stream, result;
size_t position;

void check(bool condition, const char *what) {
  if (condition) return;
  std::fprintf(stderr, "%s: callback %d, turn %d, way %d, sequel %d\n", what, plan.callback, plan.turn, plan.way, plan.sequel);
  std::exit(1);
}

void visit(void *object, Callback callback) {
  if (++calls[callback] != plan.turn || callback != plan.callback) return;
  has_left = true;
  if (plan.sequel == ABORT_INSIDE) jpeg_abort(static_cast<j_common_ptr>(object));
  if (plan.sequel == DESTROY_INSIDE) jpeg_destroy(static_cast<j_common_ptr>(object));
  if (plan.way == JUMP) std::longjmp(landing, 1);
  if (plan.way == THROW) throw Left();
}

// Each job makes one wrong call on purpose, from which this returns. Any other error ends the job.
void on_error(j_common_ptr o) {
  if (has_left) std::longjmp(landing, 1);
  check(!has_failed, "an error that was not planned");
  has_failed = true;
  visit(o, ERROR_EXIT);
  o->err->output_message(o);
}

void on_message(j_common_ptr o, int level) {
  visit(o, level < 0 ? WARNING : TRACE);
  if (level < 0) usual.emit_message(o, level);
}

void on_output(j_common_ptr o) {
  char text[JMSG_LENGTH_MAX];
  visit(o, OUTPUT_MESSAGE);
  o->err->format_message(o, text);
}

void on_format(j_common_ptr o, char *text) { visit(o, FORMAT_MESSAGE), usual.format_message(o, text); }
void on_reset(j_common_ptr o) { visit(o, RESET_ERRORS), usual.reset_error_mgr(o); }
void on_progress(j_common_ptr o) { visit(o, PROGRESS); }

void open_source(j_decompress_ptr d) { visit(d, INIT_SOURCE), position = d->src->bytes_in_buffer = 0; }
void close_source(j_decompress_ptr d) { visit(d, TERM_SOURCE); }
boolean resync(j_decompress_ptr d, int due) { return visit(d, RESYNC), jpeg_resync_to_restart(d, due); }

// Supplies single bytes at first, and then larger chunks.
boolean fill(j_decompress_ptr d) {
  visit(d, FILL);
  check(position < stream.size(), "the library read past the stream");
  size_t left = stream.size() - position, wanted = position < stream.size() * 3 / 4 ? 1 : 100;
  d->src->next_input_byte = &stream[position];
  position += d->src->bytes_in_buffer = left < wanted ? left : wanted;
  return TRUE;
}

void skip(j_decompress_ptr d, long count) {
  visit(d, SKIP);
  position += count - d->src->bytes_in_buffer;
  d->src->bytes_in_buffer = 0;
}

boolean read_comment(j_decompress_ptr d) { return visit(d, PROCESSOR), skip(d, 2 + 5), TRUE; }

JOCTET buffer[64];

void collect(j_compress_ptr c, size_t count) {
  result.insert(result.end(), buffer, buffer + count);
  c->dest->next_output_byte = buffer;
  c->dest->free_in_buffer = sizeof buffer;
}

void open_destination(j_compress_ptr c) { visit(c, INIT_DESTINATION), collect(c, 0); }
boolean empty(j_compress_ptr c) { return visit(c, EMPTY), collect(c, sizeof buffer), TRUE; }
void close_destination(j_compress_ptr c) { visit(c, TERM_DESTINATION), collect(c, sizeof buffer - c->dest->free_in_buffer); }

jpeg_compress_struct compressor;
jpeg_decompress_struct decompressor;

void compress() {
  static jpeg_destination_mgr destination = {nullptr, 0, open_destination, empty, close_destination};
  j_compress_ptr c = &compressor;
  c->dest = &destination;
  c->image_width = c->image_height = SIDE, c->input_components = 3, c->in_color_space = JCS_RGB;
  jpeg_set_defaults(c);
  if (is_progressive) jpeg_simple_progression(c);
  c->restart_interval = 1;
  jpeg_start_compress(c, TRUE);
  jpeg_write_marker(c, JPEG_COM, reinterpret_cast<const JOCTET *>("hello"), 5);
  jpeg_write_marker(c, JPEG_APP0 + 1, reinterpret_cast<const JOCTET *>("skipped"), 7);
  JSAMPLE samples[SIDE * 3];
  JSAMPROW row = samples;
  for (int y = 0; y <= SIDE; y++) {
    for (int x = 0; x < SIDE * 3; x++) samples[x] = static_cast<JSAMPLE>(x * y);
    if (y == SIDE / 2) jpeg_start_compress(c, TRUE);
    jpeg_write_scanlines(c, &row, 1);
  }
  jpeg_finish_compress(c);
}

void decompress() {
  static jpeg_source_mgr source = {nullptr, 0, open_source, fill, skip, resync, close_source};
  j_decompress_ptr d = &decompressor;
  d->src = &source;
  jpeg_save_markers(d, JPEG_APP0, 100);
  jpeg_set_marker_processor(d, JPEG_COM, read_comment);
  jpeg_read_header(d, TRUE);
  d->quantize_colors = is_progressive, d->desired_number_of_colors = 8;
  jpeg_start_decompress(d);
  JSAMPLE samples[SIDE * 3];
  JSAMPROW row = samples;
  for (int y = 0; y < SIDE; y++) {
    if (y == SIDE / 2) jpeg_read_header(d, TRUE);
    if (jpeg_read_scanlines(d, &row, 1)) result.insert(result.end(), row, row + SIDE * d->output_components);
  }
  jpeg_finish_decompress(d);
}

j_common_ptr create(void (*job)()) {
  static jpeg_error_mgr errors;
  static jpeg_progress_mgr progress = {on_progress, 0, 0, 0, 0};
  errors = *jpeg_std_error(&usual);
  errors.error_exit = on_error, errors.emit_message = on_message, errors.output_message = on_output;
  errors.format_message = on_format, errors.reset_error_mgr = on_reset;
  compressor.err = decompressor.err = &errors;
  if (job == compress) jpeg_create_compress(&compressor); else jpeg_create_decompress(&decompressor);
  auto object = job == compress ? reinterpret_cast<j_common_ptr>(&compressor) : reinterpret_cast<j_common_ptr>(&decompressor);
  object->progress = &progress;
  return object;
}

void run(void (*job)()) {
  std::memset(calls, 0, sizeof calls);
  result.clear();
  has_left = has_failed = false;
  try {
    if (!setjmp(landing)) job();
  } catch (Left) {
  }
}

// Leaves a middle and the last invocation of each callback that the job makes, and records the callbacks covered.
void leave_everywhere(void (*job)(), bool *was_left) {
  plan.callback = -1;
  j_common_ptr object = create(job);
  run(job);
  jpeg_destroy(object);
  const Bytes expected = result;
  const std::vector<int> counts(calls, calls + CALLBACKS);
  for (int callback = 0; callback < CALLBACKS; callback++) {
    // The others come at the same points of a progressive job as of a sequential one.
    const bool is_in_passes = callback == PROGRESS || callback == FILL || callback == RESYNC || callback == EMPTY;
    const int count = !is_progressive || is_in_passes ? counts[callback] : 0;
    for (int turn = (count + 1) / 2; turn > 0; turn = turn < count ? count : 0) {
      for (Way way : {JUMP, THROW, RETURN}) {
        for (Sequel sequel : {REUSE, DESTROY, ABORT_INSIDE, DESTROY_INSIDE}) {
          if (way == RETURN && sequel < ABORT_INSIDE) continue;
          plan.callback = callback, plan.turn = turn, plan.way = way, plan.sequel = sequel;
          object = create(job);
          run(job);
          check(has_left, "the callback was not reached");
          if (sequel == REUSE || sequel == ABORT_INSIDE) {
            jpeg_abort(object);
            plan.turn = 0;
            run(job);
            check(result == expected, "the reused object gave something else");
          }
          jpeg_destroy(object);
          was_left[callback] = true;
        }
      }
    }
  }
  result = expected;
}

}  // namespace

int main() {
  bool was_left[CALLBACKS] = {};
  for (bool progressive : {false, true}) {
    is_progressive = progressive;
    leave_everywhere(compress, was_left);
    stream = result;
    // A restart marker with a far wrong number makes the decompressor ask its source for help.
    for (size_t at = 0; at + 1 < stream.size(); at++)
      if (stream[at] == 0xFF && stream[at + 1] == JPEG_RST0 + 1) stream[at + 1] += 4;
    leave_everywhere(decompress, was_left);
  }
  for (plan.callback = 0; plan.callback < CALLBACKS; plan.callback++) check(was_left[plan.callback], "it was never left");
}
