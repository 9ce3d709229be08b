/* A library without optional features decodes 8-bit Huffman-coded JPEG, and names the feature that anything else needs.
 *
 *     smallest FOLDER > PIXELS
 *
 * The folder is tests/released/files. The test compares the pixels with those of djpeg. */
#include "../support.h"

static const struct {
    const char *file, *feature;
} REFUSED[] = {
    {"arithmetic.jpg", "arithmetic"}, {"twelve-bit.jpg", "twelve-bit"}, {"lossless.jpg", "lossless"},
    {"near-lossless.jls", "jpegls"},  {"hierarchy.jpg", "hierarchical"}, {"variable-quantization.jpg", "t84"},
    {"tiles.jpg", "t84"},             {"strips.tif", "tiff"},           {"in-spiff.spf", "spiff"},
};

static const char *const DECODED[] = {"baseline.jpg", "progressive.jpg"};

static uint8_t stream[1 << 16];
static panjpeg_result result = {.size = sizeof result};

static size_t read_file(const char *folder, const char *name) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "rb");
    CHECK(file);
    size_t length = fread(stream, 1, sizeof stream, file);
    fclose(file);
    return length;
}

int main(int count, char **arguments) {
    CHECK(count == 2);
    for (size_t index = 0; index < COUNT(DECODED); index++) {
        OK(panjpeg_decode(stream, read_file(arguments[1], DECODED[index]), PANJPEG_FORMAT_RGB, &result));
        CHECK(fwrite(result.data, 1, result.length, stdout) == result.length);
        panjpeg_result_free(&result);
    }
    for (size_t index = 0; index < COUNT(REFUSED); index++) {
        size_t length = read_file(arguments[1], REFUSED[index].file);
        EXPECT(UNSUPPORTED, panjpeg_decode(stream, length, PANJPEG_FORMAT_DEFAULT, &result));
        SAYS(result.message, REFUSED[index].feature);
    }
    EXPECT(UNSUPPORTED, panjpeg_encode(stream, 64, 8, 8, 8, PANJPEG_FORMAT_GRAY, 75, &result));
    SAYS(result.message, "encode");

    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_checker *checker = panjpeg_checker_new();
    EXPECT(UNSUPPORTED, panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_THREADS, 2));
    SAYS(panjpeg_decoder_message(decoder), "threads");
    EXPECT(UNSUPPORTED, panjpeg_checker_check(checker, stream, 64, &(panjpeg_report){.size = sizeof(panjpeg_report)}));
    SAYS(panjpeg_checker_message(checker), "check");
    panjpeg_decoder_free(decoder);
    panjpeg_checker_free(checker);
    return 0;
}
