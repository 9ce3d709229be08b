/* Scales a JPEG image to half size, one row at a time, from standard input to standard output through I/O callbacks.
 *
 *     stream < IN.jpg > OUT.jpg
 */
#define _POSIX_C_SOURCE 200809L
#include <panjpeg.h>
#include <stdlib.h>
#include <unistd.h>

static int read_some(void *descriptor, uint8_t *buffer, size_t length, size_t *count) {
    ssize_t result = read(*(int *)descriptor, buffer, length);
    *count = result < 0 ? 0 : result;
    return result < 0 ? PANJPEG_IO : PANJPEG_OK;
}

static int write_some(void *descriptor, const uint8_t *data, size_t length, size_t *count) {
    ssize_t result = write(*(int *)descriptor, data, length);
    *count = result < 0 ? 0 : result;
    return result < 0 ? PANJPEG_IO : PANJPEG_OK;
}

static void warn(void *user, const char *text, uint64_t offset) {
    (void)user, (void)offset;
    fprintf(stderr, "warning: %s\n", text);
}

int main(void) {
    int in = STDIN_FILENO, out = STDOUT_FILENO;
    panjpeg_io input = {.size = sizeof input, .user = &in, .read = read_some};
    panjpeg_io output = {.size = sizeof output, .user = &out, .write = write_some};
    panjpeg_shape shape = {.size = sizeof shape};
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    void *row = NULL;

    int failed = panjpeg_decoder_set_io(decoder, &input) ||
                 panjpeg_decoder_set_warning_callback(decoder, warn, NULL) ||
                 panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_SCALE, 4) || /* in eighths */
                 panjpeg_decoder_read_header(decoder, NULL) ||
                 panjpeg_decoder_start(decoder, &shape) ||
                 panjpeg_encoder_set_io(encoder, &output) ||
                 panjpeg_encoder_start(encoder, &shape) ||
                 !(row = malloc(shape.row_bytes));
    for (uint32_t y = 0; y < shape.height && !failed; y++) {
        failed = panjpeg_decoder_read_rows(decoder, row, shape.row_bytes, shape.row_bytes, 1, NULL) ||
                 panjpeg_encoder_write_rows(encoder, row, shape.row_bytes, shape.row_bytes, 1, NULL);
    }
    failed = failed || panjpeg_encoder_finish(encoder) || panjpeg_decoder_finish(decoder);

    /* A handle's message is empty unless that handle failed. */
    if (failed) fprintf(stderr, "failed: %s%s\n", panjpeg_decoder_message(decoder), panjpeg_encoder_message(encoder));
    free(row);
    panjpeg_encoder_free(encoder);
    panjpeg_decoder_free(decoder);
    return failed;
}
