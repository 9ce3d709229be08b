/* Decodes a file in one call, and prints its size and mean colour.
 *
 *     decode IN.jpg
 */
#include <panjpeg.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    long length = file && !fseek(file, 0, SEEK_END) ? ftell(file) : -1;
    void *stream = length > 0 ? malloc(length) : NULL;
    if (!stream || fseek(file, 0, SEEK_SET) || !fread(stream, length, 1, file)) {
        fprintf(stderr, "usage: decode IN.jpg, with a file that can be read\n");
        return 2;
    }
    fclose(file);

    panjpeg_result picture = {.size = sizeof picture};
    panjpeg_status status = panjpeg_decode(stream, length, PANJPEG_FORMAT_RGB, &picture);
    free(stream);
    if (status != PANJPEG_OK) fprintf(stderr, "%s: %s\n", argv[1], picture.message);

    /* A damaged picture has pixels too. */
    if (picture.data) {
        const uint16_t *wide = (const uint16_t *)picture.data;
        size_t pixels = (size_t)picture.width * picture.height;
        double sum[3] = {0};
        for (size_t i = 0; i < pixels * 3; i++) sum[i % 3] += picture.precision > 8 ? wide[i] : picture.data[i];
        printf("%u x %u, mean colour %.0f %.0f %.0f\n", (unsigned)picture.width, (unsigned)picture.height,
               sum[0] / pixels, sum[1] / pixels, sum[2] / pixels);
    }
    panjpeg_result_free(&picture);
    return status != PANJPEG_OK;
}
