/* Encodes a gradient one row at a time, as a progressive 4:4:4 JPEG file with a comment.
 *
 *     encode OUT.jpg
 */
#include <panjpeg.h>
#include <string.h>

enum { WIDTH = 201, HEIGHT = 101 };

static panjpeg_status encode(panjpeg_encoder *encoder, FILE *file) {
    const char *comment = "A gradient";
    panjpeg_shape shape = {.size = sizeof shape, .width = WIDTH, .height = HEIGHT, .format = PANJPEG_FORMAT_RGB};
    unsigned char row[WIDTH][3];

    panjpeg_status status = panjpeg_encoder_set_file(encoder, file);
    if (!status) status = panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_QUALITY, 95);
    if (!status) status = panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_MODE, PANJPEG_MODE_PROGRESSIVE);
    if (!status) status = panjpeg_encoder_set_sampling(encoder, 1, 1);
    if (!status) status = panjpeg_encoder_add_segment(encoder, 0xFE, comment, strlen(comment));
    if (!status) status = panjpeg_encoder_start(encoder, &shape);
    for (int y = 0; y < HEIGHT && !status; y++) {
        for (int x = 0; x < WIDTH; x++) {
            row[x][0] = x;
            row[x][1] = y;
            row[x][2] = 200;
        }
        status = panjpeg_encoder_write_rows(encoder, row, sizeof row, sizeof row, 1, NULL);
    }
    return status ? status : panjpeg_encoder_finish(encoder);
}

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "wb") : NULL;
    if (!file) {
        fprintf(stderr, "usage: encode OUT.jpg, with a file that can be written\n");
        return 2;
    }
    /* No null check is needed: a call on a null handle returns an error status, and has a message. */
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    panjpeg_status status = encode(encoder, file);
    if (status) fprintf(stderr, "%s: %s\n", argv[1], panjpeg_encoder_message(encoder));
    panjpeg_encoder_free(encoder);
    return fclose(file) || status;
}
