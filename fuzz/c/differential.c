/* Reads a stream with the drop-in, which is linked in, or with libjpeg-turbo, which is loaded by path. */
#include "input.h"

#include <dlfcn.h>
#include <jpeglib.h>
#include <setjmp.h>

#define FUNCTIONS(X)                                                                                      \
    X(jpeg_std_error) X(jpeg_CreateDecompress) X(jpeg_destroy_decompress) X(jpeg_mem_src)                \
    X(jpeg_read_header) X(jpeg_start_decompress) X(jpeg_finish_decompress) X(jpeg_read_coefficients)     \
    X(jpeg_read_scanlines) X(jpeg12_read_scanlines) X(jpeg16_read_scanlines)

struct library {
#define DECLARE(name) __typeof__(name) *name;
    FUNCTIONS(DECLARE)
};

struct reading {
    uint64_t digest;
    unsigned size[4], error, warning;
    bool is_too_large;
};

static struct reading reading;
static jmp_buf escape;

const struct library *drop_in_library(void) {
#define LINK(name) name,
    static const struct library linked = {FUNCTIONS(LINK)};
    return &linked;
}

const struct library *open_peer(const char *path) {
    static struct library peer;
    /* If the drop-in's symbols were visible, the peer would call them instead of its own. */
    REQUIRE(!dlsym(dlopen(NULL, RTLD_NOW), "jpeg_abort"));
    void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    REQUIRE(handle);
#define LOAD(name) REQUIRE((peer.name = dlsym(handle, #name)));
    FUNCTIONS(LOAD)
    return &peer;
}

static void leave(j_common_ptr object) {
    reading.error = object->err->msg_code;
    longjmp(escape, 1);
}

static void note(j_common_ptr object, int level) {
    if (level < 0 && !reading.warning) reading.warning = object->err->msg_code;
}

/* FNV-1a. */
static void digest(const void *data, size_t size) {
    for (size_t i = 0; i < size; i++) reading.digest = (reading.digest ^ ((const uint8_t *)data)[i]) * 0x100000001B3;
}

static void read_rows(const struct library *library, j_decompress_ptr d, bool as_stored) {
    library->jpeg_start_decompress(d);
    size_t count = (size_t)d->output_width * d->output_components;
    JSAMPARRAY row = d->mem->alloc_sarray((j_common_ptr)d, JPOOL_IMAGE, count, 1);
    while (d->output_scanline < d->output_height) {
        REQUIRE(1 == (d->data_precision <= 8    ? library->jpeg_read_scanlines(d, row, 1)
                      : d->data_precision <= 12 ? library->jpeg12_read_scanlines(d, (J12SAMPARRAY)row, 1)
                                                : library->jpeg16_read_scanlines(d, (J16SAMPARRAY)row, 1)));
        for (size_t x = 0; as_stored && x < count; x++) {
            uint16_t sample = d->data_precision > 8 ? ((uint16_t *)*row)[x] : (*row)[x];
            reading.is_too_large |= sample >> d->data_precision;
            digest(&sample, sizeof sample);
        }
    }
}

static void read_blocks(const struct library *library, j_decompress_ptr d) {
    jvirt_barray_ptr *arrays = library->jpeg_read_coefficients(d);
    for (int c = 0; c < d->num_components; c++)
        for (JDIMENSION y = 0; y < d->comp_info[c].height_in_blocks; y++)
            digest(*d->mem->access_virt_barray((j_common_ptr)d, arrays[c], y, 1, FALSE),
                   d->comp_info[c].width_in_blocks * sizeof(JBLOCK));
}

/* With `as_stored` it digests the coefficients, or the samples of a lossless stream. */
struct reading read_with(const struct library *library, const uint8_t *data, size_t size, bool as_stored) {
    struct jpeg_error_mgr errors;
    struct jpeg_decompress_struct d = {.err = library->jpeg_std_error(&errors)};
    errors.error_exit = leave, errors.emit_message = note;
    reading = (struct reading){0};
    if (setjmp(escape) == 0) {
        library->jpeg_CreateDecompress(&d, JPEG_LIB_VERSION, sizeof d);
        library->jpeg_mem_src(&d, data, size);
        library->jpeg_read_header(&d, TRUE);
        memcpy(reading.size, (unsigned[]){d.image_width, d.image_height, d.num_components, d.out_color_space},
               sizeof reading.size);
        reading.is_too_large = (uint64_t)d.image_width * d.image_height > MAX_PIXELS;
        if (!reading.is_too_large) {
            if (as_stored && d.min_DCT_scaled_size == DCTSIZE) read_blocks(library, &d);
            else read_rows(library, &d, as_stored);
            library->jpeg_finish_decompress(&d);
        }
    }
    library->jpeg_destroy_decompress(&d);
    return reading;
}
