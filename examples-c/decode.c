/* Decodes a file with a single call, and prints the image's size and mean colour.
 *
 *     decode IN.jpg
 */
#include <panjpeg.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    long length = file && !fseek(file, 0, SEEK_END) ? ftell(file) : -1;
    void *jpeg = length > 0 ? malloc(length) : NULL;
    if (!jpeg || fseek(file, 0, SEEK_SET) || !fread(jpeg, length, 1, file)) {
        fprintf(stderr, "usage: decode IN.jpg, with a file that can be read\n");
        return 2;
    }
    fclose(file);

    /* Set `size` in every struct that you pass, so that later versions of the library can add fields. */
    panjpeg_result image = {.size = sizeof image};
    panjpeg_status status = panjpeg_decode(jpeg, length, PANJPEG_FORMAT_RGB, &image);
    free(jpeg);
    if (status != PANJPEG_OK) fprintf(stderr, "%s: %s\n", argv[1], image.message);

    /* A damaged file returns an error status, but still yields pixels. Samples above 8 bits are uint16_t. */
    if (image.data) {
        const uint16_t *samples16 = (const uint16_t *)image.data;
        size_t pixels = (size_t)image.width * image.height;
        double sum[3] = {0};
        for (size_t i = 0; i < pixels * 3; i++) sum[i % 3] += image.precision > 8 ? samples16[i] : image.data[i];
        printf("%u x %u, mean colour %.0f %.0f %.0f\n", (unsigned)image.width, (unsigned)image.height,
               sum[0] / pixels, sum[1] / pixels, sum[2] / pixels);
    }
    panjpeg_result_free(&image);
    return status != PANJPEG_OK;
}
