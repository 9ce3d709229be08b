#include "input.h"

#include <limits.h>
#include <time.h>

const uint8_t *stream;
size_t stream_size;

static const uint8_t *next_choice, *end_of_choices;
static void **buffers;
static size_t buffer_count;

/* Returns CPU time, which unlike wall time excludes other processes. */
double processor_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

void start_input(const uint8_t *bytes, size_t size, const uint8_t *next, const uint8_t *end) {
    /* Caps the number of calls, since a long enough sequence is legitimately slow. */
    enum { MAX_CHOICES = 400 };
    stream = bytes, stream_size = size;
    next_choice = next, end_of_choices = end - next > MAX_CHOICES ? next + MAX_CHOICES : end;
}

void choose_threads(void) { setenv("PANJPEG_THREADS", one_in(6) ? "3" : "1", true); }

void end_input(void) {
    while (buffer_count > 0) free(buffers[--buffer_count]);
    free(buffers);
    buffers = NULL;
}

bool has_choices(void) { return next_choice < end_of_choices; }

unsigned below(unsigned end) { return has_choices() ? *next_choice++ % end : 0; }

bool one_in(unsigned times) { return below(times) == times - 1; }

int number(unsigned usual) {
    return one_in(24) ? PICK(-1, -2, 17, 255, 256, 65535, 65536, INT_MAX, INT_MIN) : (int)below(usual);
}

int mostly(int usual) { return one_in(16) ? (int)((unsigned)usual + (unsigned)number(5) - 2) : usual; }

void fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition);
    abort();
}

void *buffer(size_t size) {
    if (buffer_count % 64 == 0) buffers = realloc(buffers, (buffer_count + 64) * sizeof *buffers);
    void *start = calloc(size, 1);
    REQUIRE(buffers && start);
    return buffers[buffer_count++] = start;
}

void *samples(size_t size, int bits) {
    uint8_t *narrow = buffer(size);
    uint16_t *wide = (uint16_t *)narrow;
    unsigned mask = bits < 1 || bits > 16 || one_in(16) ? 0xFFFF : (1u << bits) - 1;
    unsigned step = PICK(3, 0, 40503, 0xFFFF), growth = PICK(0, 1, 7919);
    for (size_t i = 0, value = 0; i < (bits > 8 ? size / 2 : size); i++, value += step + i * growth) {
        if (bits > 8) wide[i] = value & mask;
        else narrow[i] = value & mask;
    }
    return narrow;
}

const uint8_t *excerpt(size_t *size) {
    size_t start = one_in(2) ? below(256) % (stream_size + 1) : 0, left = stream_size - start;
    *size = one_in(4) ? left : below(64) % (left + 1);
    return memcpy(buffer(*size), stream + start, *size);
}

void touch(const void *data, size_t size) {
    /* The sanitizer checks the ranges of memcpy. */
    static uint8_t copy[4096];
    for (size_t at = 0; at < size; at += sizeof copy)
        memcpy(copy, (const uint8_t *)data + at, size - at < sizeof copy ? size - at : sizeof copy);
}

void touch_text(const char *text) {
    REQUIRE(text);
    touch(text, strlen(text) + 1);
}
