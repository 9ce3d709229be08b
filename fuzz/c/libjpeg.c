/* Calls on libjpeg: two objects, their errors, and the images that they take in turn. */
#include "libjpeg.h"

#include <jerror.h>
#include <setjmp.h>

struct jpeg_decompress_struct decompressor;
struct jpeg_compress_struct compressor;

static jmp_buf escape;
static int calls_left;

void abandon_image(void) { longjmp(escape, 1); }

void tick(void) {
    if (--calls_left < 0) abandon_image();
}

static void show_message(j_common_ptr object) {
    char text[JMSG_LENGTH_MAX];
    object->err->format_message(object, text);
    tick();
}

static void leave(j_common_ptr object) {
    /* The drop-in reports an internal bug with this code. */
    REQUIRE(object->err->msg_code != JERR_VIRTUAL_BUG);
    show_message(object);
    if (one_in(8)) jpeg_abort(object);
    abandon_image();
}

static void show_progress(j_common_ptr object) {
    (void)object;
    tick();
}

JSAMPARRAY make_rows(size_t samples_in_row, unsigned count, int precision) {
    size_t size = samples_in_row * (precision > 8 ? 2 : 1);
    JSAMPARRAY rows = buffer(count * sizeof *rows);
    /* Threads are used only for contiguous rows. */
    JSAMPLE *joined = size * count <= MAX_PIXELS && one_in(3) ? samples(size * count, precision) : NULL;
    for (unsigned y = 0; y < count; y++)
        rows[y] = joined ? joined + y * size : y < 2 ? samples(size, precision) : rows[y % 2];
    return rows;
}

JSAMPIMAGE make_imcu_row(const jpeg_component_info *components, int count, int precision) {
    JSAMPIMAGE imcu_row = buffer(count * sizeof *imcu_row);
    for (int c = 0; c < count; c++) {
        int size = components[c].DCT_scaled_size;
        imcu_row[c] = make_rows(components[c].width_in_blocks * size, components[c].v_samp_factor * size, precision);
    }
    return imcu_row;
}

void call_libjpeg(void) {
    struct jpeg_error_mgr errors;
    struct jpeg_progress_mgr progress = {.progress_monitor = show_progress};
    choose_threads();
    jpeg_std_error(&errors);
    errors.error_exit = leave, errors.output_message = show_message;
    errors.trace_level = one_in(8) ? below(5) : 0;
    decompressor.err = compressor.err = &errors;
    jpeg_create_decompress(&decompressor);
    jpeg_create_compress(&compressor);
    decompressor.progress = compressor.progress = one_in(4) ? NULL : &progress;
    if (one_in(16)) decompressor.mem->max_memory_to_use = compressor.mem->max_memory_to_use = 100 * below(256);

    int images = 0;
    do {
        calls_left = one_in(6) ? below(64) : 20000;
        if (setjmp(escape) == 0) {
            (one_in(3) ? compress_image : decompress_image)();
        } else {
            jpeg_abort_compress(&compressor);
            jpeg_abort_decompress(&decompressor);
        }
    } while (++images < 3 && has_choices());
    jpeg_destroy_compress(&compressor);
    jpeg_destroy_decompress(&decompressor);
}
