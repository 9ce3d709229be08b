/* TIFF files through each kind of input and output. */
#include "support.h"

static panjpeg_encoder *tiff_encoder(void) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_LOSSLESS);
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_CONTAINER, PANJPEG_CONTAINER_TIFF));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_TILE_WIDTH, 32));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_TILE_HEIGHT, 48));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_LEVELS, 2));
    return encoder;
}

/* Leaves the second page to be finished. */
static void write_pages(panjpeg_encoder *encoder, const bytes pages[2]) {
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_TIFF_MORE_PAGES, 1));
    write_picture(encoder, pages[0]);
    OK(panjpeg_encoder_finish(encoder));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_TIFF_MORE_PAGES, 0));
    write_picture(encoder, pages[1]);
}

static void check_pages(panjpeg_decoder *decoder, const bytes pages[2]) {
    for (int page = 1; page >= 0; page--) {
        OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_PAGE, page));
        check_decodes_to(decoder, pages[page]);
    }
}

static size_t bytes_read;

static int read_file(void *file, uint8_t *buffer, size_t length, size_t *count) {
    bytes_read += *count = fread(buffer, 1, length < 512 ? length : 512, file);
    return PANJPEG_OK;
}

static int write_file(void *file, const uint8_t *data, size_t length, size_t *count) {
    *count = fwrite(data, 1, length, file);
    return PANJPEG_OK;
}

static int seek_file(void *file, int64_t offset, int whence) {
    return fseek(file, offset, whence) ? PANJPEG_IO : PANJPEG_OK;
}

static void check_holds(FILE *file, bytes expected) {
    bytes found = allocate(expected.length + 1);
    rewind(file);
    CHECK(equal(expected, found.data, fread(found.data, 1, found.length, file)));
    rewind(file);
    free(found.data);
}

/* A file, callbacks that seek, and callbacks that do not. */
static void test_channels(bytes expected, const bytes pages[2]) {
    for (int kind = 0; kind < 3; kind++) {
        FILE *file = tmpfile();
        panjpeg_io io = {sizeof io, file, read_file, write_file, kind == 1 ? seek_file : NULL};
        panjpeg_encoder *encoder = tiff_encoder();
        OK(kind ? panjpeg_encoder_set_io(encoder, &io) : panjpeg_encoder_set_file(encoder, file));
        write_pages(encoder, pages);
        CHECK((ftell(file) > 0) == (kind < 2));
        OK(panjpeg_encoder_finish(encoder));
        check_holds(file, expected);

        panjpeg_decoder *decoder = panjpeg_decoder_new();
        OK(kind ? panjpeg_decoder_set_io(decoder, &io) : panjpeg_decoder_set_file(decoder, file));
        OK(panjpeg_decoder_set_region(decoder, 40, 100, 1, 1));
        bytes_read = 0;
        check_decodes_to(decoder, (bytes){pages[0].data + 100 * STRIDE + 40 * 3, 3});
        CHECK((bytes_read < expected.length / 10) == (kind < 2));
        OK(panjpeg_decoder_set_region(decoder, 0, 0, 0, 0));
        check_pages(decoder, pages);
        panjpeg_decoder_free(decoder);
        panjpeg_encoder_free(encoder);
        fclose(file);
    }
}

static void test_memory_and_push(bytes file, const bytes pages[2]) {
    panjpeg_decoder *decoder = open_stream(file);
    panjpeg_info info = {.size = sizeof info};
    panjpeg_tiff_info tiff = {.size = sizeof tiff};
    OK(panjpeg_decoder_read_header(decoder, &info));
    OK(panjpeg_decoder_get_tiff_info(decoder, &tiff));
    CHECK(info.container == PANJPEG_CONTAINER_TIFF && info.pages == 2 && info.levels == 2);
    CHECK(tiff.tiled && tiff.piece_width == 32 && tiff.piece_height == 48 && !tiff.old_style);
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_LEVEL, 1));
    uint32_t width, height;
    OK(panjpeg_decoder_get_level_size(decoder, 1, &width, &height));
    CHECK(start_pass(decoder).width == width && width == (WIDTH + 1) / 2 && height == (HEIGHT + 1) / 2);
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_LEVEL, 0));
    check_pages(decoder, pages);

    OK(panjpeg_decoder_set_push(decoder));
    OK(panjpeg_decoder_push(decoder, file.data, 1000, 0));
    EXPECT(WOULD_BLOCK, panjpeg_decoder_read_header(decoder, NULL));
    OK(panjpeg_decoder_push(decoder, file.data + 1000, file.length - 1000, 1));
    check_pages(decoder, pages);
    panjpeg_decoder_free(decoder);
}

static void test_buffer_that_is_too_short(bytes expected, const bytes pages[2]) {
    panjpeg_encoder *encoder = tiff_encoder();
    bytes buffer = allocate(expected.length - 1);
    OK(panjpeg_encoder_set_memory(encoder, buffer.data, buffer.length));
    write_pages(encoder, pages);
    EXPECT(BUFFER_TOO_SMALL, panjpeg_encoder_finish(encoder));
    panjpeg_encoder_free(encoder);
    free(buffer.data);
}

static void test_conversions(bytes file, const bytes pages[2]) {
    panjpeg_result result = {.size = sizeof result};
    OK(panjpeg_rewrite_tiff(file.data, file.length, &result));
    panjpeg_decoder *decoder = open_stream((bytes){result.data, result.length});
    check_pages(decoder, pages);

    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_LOSSLESS);
    panjpeg_transform_options options = {.size = sizeof options, .recode = 1};
    OK(panjpeg_transform(decoder, encoder, &options));
    bytes stream = finish_stream(encoder);
    CHECK(stream.data[0] == 0xFF);
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    check_decodes_to(decoder, pages[0]);
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_tiff_info(decoder, &(panjpeg_tiff_info){.size = sizeof(panjpeg_tiff_info)}));

    const uint16_t luma[] = {2125, 7154, 721};
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_color_coding(encoder, luma, 2, NULL, 0, 0));
    OK(panjpeg_encoder_set_color_coding(encoder, luma, 3, NULL, 0, 0));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_CONTAINER, PANJPEG_CONTAINER_TIFF));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_start(encoder, &SHAPE));
    SAYS(panjpeg_encoder_message(encoder), "colour coding");
    panjpeg_encoder_free(encoder);
    panjpeg_decoder_free(decoder);
    panjpeg_result_free(&result);
    free(stream.data);
}

int main(void) {
    const bytes pages[2] = {make_pixels(1), make_pixels(2)};
    const uint8_t *early;
    size_t length;
    panjpeg_encoder *encoder = tiff_encoder();
    write_pages(encoder, pages);
    OK(panjpeg_encoder_take_output(encoder, &early, &length));
    CHECK(length == 0);
    bytes file = finish_stream(encoder);
    panjpeg_encoder_free(encoder);

    test_channels(file, pages);
    test_memory_and_push(file, pages);
    test_buffer_that_is_too_short(file, pages);
    test_conversions(file, pages);
    free(file.data);
    free(pages[0].data);
    free(pages[1].data);
    return 0;
}
