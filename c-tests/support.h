/* What the C tests share: checks that end the program, and one small image with its stream. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <panjpeg.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK(condition) check(!!(condition), __FILE__, __LINE__, #condition, "false")
#define EXPECT(status, call) expect(PANJPEG_##status, call, __FILE__, __LINE__, #call)
#define OK(call) expect(PANJPEG_OK, call, __FILE__, __LINE__, #call)
#define SAYS(message, words) check(!!strstr(message, words), __FILE__, __LINE__, words, message)

static inline void check(int holds, const char *file, int line, const char *what, const char *found) {
    if (holds) return;
    fprintf(stderr, "%s:%d: %s: %s\n", file, line, what, found);
    exit(1);
}

static inline void expect(panjpeg_status wanted, panjpeg_status found, const char *file, int line,
                          const char *call) {
    check(found == wanted, file, line, call, panjpeg_status_string(found));
}

/* Large enough that the stream overflows the encoder's output buffer. */
enum { WIDTH = 131, HEIGHT = 203, STRIDE = WIDTH * 3, PICTURE_BYTES = STRIDE * HEIGHT, QUALITY = 98 };

static const panjpeg_shape SHAPE = {
    .size = sizeof SHAPE, .width = WIDTH, .height = HEIGHT, .format = PANJPEG_FORMAT_RGB};

typedef struct {
    uint8_t *data;
    size_t length;
} bytes;

/* Allocates exactly `length` bytes, so that valgrind sees any access beyond them. */
static inline bytes allocate(size_t length) {
    bytes result = {malloc(length ? length : 1), length};
    CHECK(result.data);
    return result;
}

static inline bytes copy(const void *data, size_t length) {
    bytes result = allocate(length);
    memcpy(result.data, data, length);
    return result;
}

static inline int equal(bytes expected, const void *data, size_t length) {
    return length == expected.length && !memcmp(expected.data, data, length);
}

static inline uint32_t next_random(uint32_t *state) {
    *state = *state * 1664525u + 1013904223u;
    return *state >> 16;
}

/* Generates noisy gradients. */
static inline bytes make_pixels(uint32_t seed) {
    bytes pixels = allocate(PICTURE_BYTES);
    for (size_t i = 0; i < pixels.length; i++)
        pixels.data[i] = (i % 3 ? i % STRIDE / 3 : i / STRIDE) + next_random(&seed) % 48;
    return pixels;
}

static inline panjpeg_encoder *make_encoder(int mode) {
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_QUALITY, QUALITY));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_MODE, mode));
    return encoder;
}

/* Finishes an image whose output goes to memory, and copies the stream. */
static inline bytes finish_stream(panjpeg_encoder *encoder) {
    const uint8_t *data;
    size_t length;
    OK(panjpeg_encoder_finish(encoder));
    OK(panjpeg_encoder_take_output(encoder, &data, &length));
    return copy(data, length);
}

static inline void write_picture(panjpeg_encoder *encoder, bytes pixels) {
    OK(panjpeg_encoder_start(encoder, &SHAPE));
    OK(panjpeg_encoder_write_rows(encoder, pixels.data, pixels.length, STRIDE, HEIGHT, NULL));
}

/* An image, its stream, and what one call decodes that to. */
typedef struct {
    bytes pixels, stream, decoded;
} sample;

static inline sample make_sample(int mode, uint32_t seed) {
    sample made = {.pixels = make_pixels(seed)};
    panjpeg_result result = {.size = sizeof result};
    panjpeg_encoder *encoder = make_encoder(mode);
    write_picture(encoder, made.pixels);
    made.stream = finish_stream(encoder);
    panjpeg_encoder_free(encoder);
    OK(panjpeg_decode(made.stream.data, made.stream.length, PANJPEG_FORMAT_RGB, &result));
    made.decoded = copy(result.data, result.length);
    panjpeg_result_free(&result);
    return made;
}

static inline void free_sample(sample made) {
    free(made.pixels.data);
    free(made.stream.data);
    free(made.decoded.data);
}

/* Returns a decoder that has read the header of a stream. */
static inline panjpeg_decoder *open_stream(bytes stream) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    OK(panjpeg_decoder_read_header(decoder, NULL));
    return decoder;
}

static inline panjpeg_shape start_pass(panjpeg_decoder *decoder) {
    panjpeg_shape shape = {.size = sizeof shape};
    OK(panjpeg_decoder_start(decoder, &shape));
    return shape;
}

/* Decodes all rows with the decoder's current settings. */
static inline bytes read_image(panjpeg_decoder *decoder) {
    panjpeg_shape shape = start_pass(decoder);
    bytes pixels = allocate(shape.row_bytes * shape.height);
    OK(panjpeg_decoder_read_rows(decoder, pixels.data, pixels.length, shape.row_bytes, shape.height, NULL));
    return pixels;
}

/* Checks that the decoder's next stream is whole and has these pixels. */
static inline void check_decodes_to(panjpeg_decoder *decoder, bytes expected) {
    OK(panjpeg_decoder_read_header(decoder, NULL));
    bytes pixels = read_image(decoder);
    OK(panjpeg_decoder_finish(decoder));
    CHECK(equal(expected, pixels.data, pixels.length));
    free(pixels.data);
}

static inline panjpeg_position position_of(panjpeg_decoder *decoder) {
    panjpeg_position position = {.size = sizeof position};
    OK(panjpeg_decoder_get_position(decoder, &position));
    return position;
}

#endif
