/* One image on several threads is the image on one, and no thread is left when a call returns. */
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

enum { SIDE = 1200 };

static long running_threads(void) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    long count = 0;
    CHECK(status);
    while (fgets(line, sizeof line, status)) sscanf(line, "Threads: %ld", &count);
    fclose(status);
    return count;
}

static bytes encode_on(int threads, const uint8_t *pixels) {
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    panjpeg_shape shape = {.size = sizeof shape, .width = SIDE, .height = SIDE, .format = PANJPEG_FORMAT_GRAY, .precision = 8};
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_THREADS, threads));
    OK(panjpeg_encoder_start(encoder, &shape));
    OK(panjpeg_encoder_write_rows(encoder, pixels, SIDE * SIDE, SIDE, SIDE, NULL));
    bytes stream = finish_stream(encoder);
    panjpeg_encoder_free(encoder);
    return stream;
}

static void decode_on(panjpeg_decoder *decoder, int threads, bytes stream, uint8_t *pixels) {
    panjpeg_shape shape = {.size = sizeof shape};
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_THREADS, threads));
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    OK(panjpeg_decoder_read_header(decoder, NULL));
    OK(panjpeg_decoder_start(decoder, &shape));
    OK(panjpeg_decoder_read_rows(decoder, pixels, SIDE * SIDE, SIDE, SIDE, NULL));
    OK(panjpeg_decoder_finish(decoder));
}

int main(void) {
    static uint8_t pixels[SIDE * SIDE], alone[SIDE * SIDE], shared[SIDE * SIDE];
    for (size_t i = 0; i < sizeof pixels; i++) pixels[i] = (uint8_t)(i * i / 977);
    bytes stream = encode_on(1, pixels), again = encode_on(3, pixels);
    CHECK(equal(stream, again.data, again.length));

    panjpeg_decoder *decoder = panjpeg_decoder_new();
    CHECK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_THREADS, 257) == PANJPEG_INVALID_ARGUMENT);
    decode_on(decoder, 1, stream, alone);
    decode_on(decoder, 3, stream, shared);
    CHECK(!memcmp(alone, shared, sizeof alone));

    /* The kernel may list a thread for a moment after it has been joined. */
    for (int tries = 0; running_threads() != 1; tries++) CHECK(tries < 5 && !sleep(1));
    pid_t child = fork();
    int status = 0;
    if (child == 0) {
        memset(shared, 0, sizeof shared);
        decode_on(decoder, 3, stream, shared);
        CHECK(!memcmp(alone, shared, sizeof alone));
    } else {
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
    panjpeg_decoder_free(decoder);
    free(stream.data);
    free(again.data);
    return 0;
}
