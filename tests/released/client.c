/* Built with the released header, and run on today's library. It passes each struct that can grow in a heap block
 * of exactly the released size, so valgrind reports any access to a later field. */
#include "../../c-tests/support.h"

#define WITH(type, name, body)                                                                                      \
    do {                                                                                                            \
        type *name = calloc(1, sizeof *name);                                                                       \
        CHECK(name);                                                                                                \
        name->size = sizeof *name;                                                                                  \
        body;                                                                                                       \
        free(name);                                                                                                 \
    } while (0)

static bytes encode(int mode, int container) {
    panjpeg_encoder *encoder = make_encoder(mode);
    bytes pixels = make_pixels(1);
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_CONTAINER, container));
    write_picture(encoder, pixels);
    bytes stream = finish_stream(encoder);
    panjpeg_encoder_free(encoder);
    free(pixels.data);
    return stream;
}

static panjpeg_decoder *open_file(const char *folder, const char *name, FILE **file) {
    char path[4096];
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    snprintf(path, sizeof path, "%s/%s", folder, name);
    CHECK(*file = fopen(path, "rb"));
    OK(panjpeg_decoder_set_file(decoder, *file));
    OK(panjpeg_decoder_read_header(decoder, NULL));
    return decoder;
}

static int count_bytes(void *total, const uint8_t *data, size_t length, size_t *count) {
    (void)data;
    *(size_t *)total += *count = length;
    return 0;
}

static void plain_jpeg(void) {
    bytes stream = encode(PANJPEG_MODE_SEQUENTIAL, PANJPEG_CONTAINER_NONE);
    panjpeg_decoder *decoder = open_stream(stream);
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    panjpeg_checker *checker = panjpeg_checker_new();
    size_t written = 0;
    WITH(panjpeg_info, info, OK(panjpeg_decoder_read_header(decoder, info)); CHECK(info->pages == 1));
    WITH(panjpeg_component_info, info, OK(panjpeg_decoder_get_component(decoder, 1, info)); CHECK(info->id == 2));
    WITH(panjpeg_metadata_info, info, OK(panjpeg_decoder_get_metadata_info(decoder, info)));
    WITH(panjpeg_extension_info, info, OK(panjpeg_decoder_get_extension_info(decoder, info)));
    WITH(panjpeg_io, io, io->user = &written; io->write = count_bytes; OK(panjpeg_encoder_set_io(encoder, io)));
    OK(panjpeg_decoder_read_coefficients(decoder));
    WITH(panjpeg_transform_options, options, OK(panjpeg_transform(decoder, encoder, options)); CHECK(written > 0));
    WITH(panjpeg_shape, shape, OK(panjpeg_decoder_start(decoder, shape)); CHECK(shape->precision == 8));
    WITH(panjpeg_position, position, OK(panjpeg_decoder_get_position(decoder, position)));
    WITH(panjpeg_result, result, OK(panjpeg_decode(stream.data, stream.length, PANJPEG_FORMAT_RGB, result));
         CHECK(result->length == PICTURE_BYTES); panjpeg_result_free(result));
    WITH(panjpeg_report, report, OK(panjpeg_checker_check(checker, stream.data, stream.length / 2, report)));
    WITH(panjpeg_violation, violation, OK(panjpeg_checker_get_violation(checker, 0, violation));
         CHECK(*violation->message));
    panjpeg_checker_free(checker);
    panjpeg_encoder_free(encoder);
    panjpeg_decoder_free(decoder);
    free(stream.data);
}

int main(int count, char **arguments) {
    FILE *files[4];
    CHECK(count == 2);
    panjpeg_decoder *decoders[4] = {
        open_file(arguments[1], "near-lossless.jls", &files[0]), open_file(arguments[1], "tiles.tif", &files[1]),
        open_file(arguments[1], "directory.spf", &files[2]), open_file(arguments[1], "nitf.jpg", &files[3])};
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    plain_jpeg();
    WITH(panjpeg_jpeg_ls_info, info, OK(panjpeg_decoder_get_jpeg_ls_info(decoders[0], info)));
    WITH(panjpeg_tiff_info, info, OK(panjpeg_decoder_get_tiff_info(decoders[1], info)); CHECK(info->piece_width == 32));
    WITH(panjpeg_spiff, spiff, OK(panjpeg_decoder_get_spiff(decoders[2], spiff));
         OK(panjpeg_encoder_set_spiff(encoder, spiff)));
    WITH(panjpeg_spiff_item, item, OK(panjpeg_decoder_get_spiff_item(decoders[2], 0, item));
         OK(panjpeg_encoder_add_spiff_item(encoder, item)));
    WITH(panjpeg_nitf, nitf, OK(panjpeg_decoder_get_nitf(decoders[3], nitf)); OK(panjpeg_encoder_set_nitf(encoder, nitf)));
    for (size_t i = 0; i < COUNT(files); i++) {
        panjpeg_decoder_free(decoders[i]);
        fclose(files[i]);
    }
    panjpeg_encoder_free(encoder);
    return 0;
}
