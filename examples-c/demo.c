/* What `make demo` runs: decodes a JPEG file and encodes it again, with one call each.
 *
 *     demo OUT.ppm OUT.jpg [IN.jpg]
 *
 * Without IN.jpg, it starts from a generated test image.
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

/* Draws rings over a gradient and encodes them as JPEG. */
static void generate_jpeg(panjpeg_result *jpeg) {
    enum { WIDTH = 640, HEIGHT = 480 };
    static unsigned char pixels[HEIGHT][WIDTH][3];
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            int dx = x - WIDTH / 2, dy = y - HEIGHT / 2;
            pixels[y][x][0] = x * 255 / WIDTH;
            pixels[y][x][1] = abs((dx * dx + dy * dy) / 48 % 510 - 255);
            pixels[y][x][2] = y * 255 / HEIGHT;
        }
    }
    if (panjpeg_encode(pixels, sizeof pixels, sizeof pixels[0], WIDTH, HEIGHT, PANJPEG_FORMAT_RGB, 95, jpeg))
        fail("encoding", jpeg->message);
}

static double milliseconds_since(clock_t start) {
    return 1000.0 * (clock() - start) / CLOCKS_PER_SEC;
}

int main(int argc, char **argv) {
    panjpeg_result generated = {.size = sizeof generated}, image = generated, jpeg = generated;
    const char *name = argc > 3 ? argv[3] : "a generated image";
    unsigned char *loaded = NULL;
    size_t length = 0;
    char header[64];

    if (argc < 3 || argc > 4) fail("usage", "demo OUT.ppm OUT.jpg [IN.jpg]");
    printf("panjpeg %s\n", panjpeg_version_string());
    if (argc > 3) {
        loaded = load(name, &length);
    } else {
        generate_jpeg(&generated);
        length = generated.length;
    }

    clock_t start = clock();
    if (panjpeg_decode(loaded ? loaded : generated.data, length, PANJPEG_FORMAT_RGB, &image)) {
        if (!image.data) fail(name, image.message);
        fprintf(stderr, "%s: %s\n", name, image.message);
    }
    printf("Decoded %s, %zu bytes, to %u x %u pixels in %.1f ms\n", name, length, (unsigned)image.width,
           (unsigned)image.height, milliseconds_since(start));

    /* Rescale the samples in place to 8 bits, which both output files use. */
    if (image.precision != 8) {
        const uint16_t *samples16 = (const uint16_t *)image.data;
        image.length = (size_t)image.width * image.height * 3;
        for (size_t i = 0; i < image.length; i++)
            image.data[i] = (image.precision > 8 ? samples16[i] : image.data[i]) * 255u /
                            ((1u << image.precision) - 1);
    }

    start = clock();
    if (panjpeg_encode(image.data, image.length, (size_t)image.width * 3, image.width, image.height,
                       PANJPEG_FORMAT_RGB, 75, &jpeg))
        fail("encoding", jpeg.message);
    printf("Encoded it at quality 75 to %zu bytes in %.1f ms\n", jpeg.length, milliseconds_since(start));

    snprintf(header, sizeof header, "P6\n%u %u\n255\n", (unsigned)image.width, (unsigned)image.height);
    save(argv[1], header, &image);
    save(argv[2], "", &jpeg);

    free(loaded);
    panjpeg_result_free(&generated);
    panjpeg_result_free(&image);
    panjpeg_result_free(&jpeg);
    return 0;
}
