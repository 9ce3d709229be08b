/* What `make demo` runs: a picture goes through the decoder and the encoder, one call each.
 *
 *     demo OUT.ppm OUT.jpg [IN.jpg]
 *
 * Without an input, it draws a picture and encodes that first.
 */
#include <panjpeg.h>
#include <stdlib.h>
#include <time.h>

static void fail(const char *subject, const char *message) {
    if (message) fprintf(stderr, "%s: %s\n", subject, message);
    else perror(subject);
    exit(1);
}

static unsigned char *load(const char *path, size_t *length) {
    FILE *file = fopen(path, "rb");
    unsigned char *bytes = NULL;
    size_t capacity = 0;
    if (!file) fail(path, NULL);
    for (*length = 0; *length == capacity;) {
        capacity = 2 * capacity + 65536;
        if (!(bytes = realloc(bytes, capacity))) fail(path, NULL);
        *length += fread(bytes + *length, 1, capacity - *length, file);
    }
    if (ferror(file)) fail(path, NULL);
    fclose(file);
    return bytes;
}

static void save(const char *path, const char *header, const panjpeg_result *result) {
    FILE *file = fopen(path, "wb");
    if (!file || fputs(header, file) < 0 || !fwrite(result->data, result->length, 1, file) || fclose(file))
        fail(path, NULL);
    printf("Wrote %s\n", path);
}

/* Rings over a gradient, as a JPEG stream. */
static void draw(panjpeg_result *stream) {
    enum { WIDTH = 640, HEIGHT = 480 };
    static unsigned char pixels[HEIGHT][WIDTH][3];
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            int across = x - WIDTH / 2, down = y - HEIGHT / 2;
            pixels[y][x][0] = x * 255 / WIDTH;
            pixels[y][x][1] = abs((across * across + down * down) / 48 % 510 - 255);
            pixels[y][x][2] = y * 255 / HEIGHT;
        }
    }
    if (panjpeg_encode(pixels, sizeof pixels, sizeof pixels[0], WIDTH, HEIGHT, PANJPEG_FORMAT_RGB, 95, stream))
        fail("encoding", stream->message);
}

static double milliseconds_since(clock_t start) {
    return 1000.0 * (clock() - start) / CLOCKS_PER_SEC;
}

int main(int argc, char **argv) {
    panjpeg_result drawn = {.size = sizeof drawn}, picture = drawn, stream = drawn;
    const char *name = argc > 3 ? argv[3] : "a generated picture";
    unsigned char *loaded = NULL;
    size_t length = 0;
    char header[64];

    if (argc < 3 || argc > 4) fail("usage", "demo OUT.ppm OUT.jpg [IN.jpg]");
    printf("panjpeg %s\n", panjpeg_version_string());
    if (argc > 3) {
        loaded = load(name, &length);
    } else {
        draw(&drawn);
        length = drawn.length;
    }

    clock_t start = clock();
    if (panjpeg_decode(loaded ? loaded : drawn.data, length, PANJPEG_FORMAT_RGB, &picture)) {
        if (!picture.data) fail(name, picture.message);
        fprintf(stderr, "%s: %s\n", name, picture.message);
    }
    printf("Decoded %s, %zu bytes, to %u x %u pixels in %.1f ms\n", name, length, (unsigned)picture.width,
           (unsigned)picture.height, milliseconds_since(start));

    /* The outputs have 8 bits a sample. */
    if (picture.precision != 8) {
        const uint16_t *wide = (const uint16_t *)picture.data;
        picture.length = (size_t)picture.width * picture.height * 3;
        for (size_t i = 0; i < picture.length; i++)
            picture.data[i] = (picture.precision > 8 ? wide[i] : picture.data[i]) * 255u /
                              ((1u << picture.precision) - 1);
    }

    start = clock();
    if (panjpeg_encode(picture.data, picture.length, (size_t)picture.width * 3, picture.width, picture.height,
                       PANJPEG_FORMAT_RGB, 75, &stream))
        fail("encoding", stream.message);
    printf("Encoded it at quality 75 to %zu bytes in %.1f ms\n", stream.length, milliseconds_since(start));

    snprintf(header, sizeof header, "P6\n%u %u\n255\n", (unsigned)picture.width, (unsigned)picture.height);
    save(argv[1], header, &picture);
    save(argv[2], "", &stream);

    free(loaded);
    panjpeg_result_free(&drawn);
    panjpeg_result_free(&picture);
    panjpeg_result_free(&stream);
    return 0;
}
