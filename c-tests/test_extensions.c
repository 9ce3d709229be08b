/* The extensions of T.84, and a target size. */
#include "support.h"

static panjpeg_extension_info extensions_of(panjpeg_decoder *decoder) {
    panjpeg_extension_info info = {.size = sizeof info};
    OK(panjpeg_decoder_get_extension_info(decoder, &info));
    return info;
}

/* Encodes the pixels, frees the encoder, and checks what the stream declares. */
static bytes encode_with(panjpeg_encoder *encoder, bytes pixels, uint32_t extensions) {
    write_picture(encoder, pixels);
    bytes stream = finish_stream(encoder);
    panjpeg_encoder_free(encoder);
    panjpeg_decoder *decoder = open_stream(stream);
    CHECK(extensions_of(decoder).extensions == extensions);
    free(read_image(decoder).data);
    panjpeg_decoder_free(decoder);
    return stream;
}

static void scales_come_from_a_map_a_region_or_a_budget(sample plain) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    const uint8_t zero = 0, unit = 16;
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_scale_map(encoder, &zero, 1, 1));
    OK(panjpeg_encoder_set_scale_map(encoder, &unit, 1, 2));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_start(encoder, &SHAPE));
    OK(panjpeg_encoder_set_scale_map(encoder, &unit, 1, 1));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_SCALE_TABLE, PANJPEG_SCALES_LINEAR));
    bytes stream = encode_with(encoder, plain.pixels, PANJPEG_EXTENSION_VARIABLE_QUANTIZATION);
    panjpeg_decoder *decoder = open_stream(stream);
    check_decodes_to(decoder, plain.decoded);
    panjpeg_decoder_free(decoder);
    free(stream.data);

    encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    OK(panjpeg_encoder_set_region_of_interest(encoder, 0, 0, 8, 8));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_BACKGROUND_SCALE, 112));
    stream = encode_with(encoder, plain.pixels, PANJPEG_EXTENSION_VARIABLE_QUANTIZATION);
    CHECK(stream.length < plain.stream.length);
    free(stream.data);

    encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    size_t budget = plain.stream.length * 7 / 8;
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_BYTE_BUDGET, (int64_t)budget));
    stream = encode_with(encoder, plain.pixels, PANJPEG_EXTENSION_VARIABLE_QUANTIZATION);
    CHECK(stream.length <= budget);
    free(stream.data);
}

static void target_size_finds_the_quality(sample plain) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    uint32_t quality = 0;
    EXPECT(WRONG_ORDER, panjpeg_encoder_get_chosen_quality(encoder, &quality));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_MAX_BYTES, (int64_t)plain.stream.length));
    write_picture(encoder, plain.pixels);
    bytes stream = finish_stream(encoder);
    OK(panjpeg_encoder_get_chosen_quality(encoder, &quality));
    CHECK(quality == QUALITY && equal(plain.stream, stream.data, stream.length));
    panjpeg_encoder_free(encoder);
    free(stream.data);
}

static void each_refinement_is_declared(sample plain) {
    const int kinds[] = {PANJPEG_REFINE_HIERARCHICAL, PANJPEG_REFINE_PROGRESSIVE, PANJPEG_REFINE_COMPONENT};
    for (size_t i = 0; i < COUNT(kinds); i++) {
        panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_PROGRESSIVE);
        EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_refinement(encoder, 4, 0, 0, 8, 8));
        OK(panjpeg_encoder_set_refinement(encoder, kinds[i], 16, 16, 8, 8));
        OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_LEVELS, i == 0 ? 2 : 1));
        free(encode_with(encoder, plain.pixels, PANJPEG_EXTENSION_HIERARCHICAL_REFINEMENT << i).data);
    }
}

typedef struct {
    bytes pixels;
    int next_status;
} rows;

static int give_row(void *user, uint32_t y, uint8_t *row, size_t length) {
    rows *source = user;
    int status = y == HEIGHT / 2 ? source->next_status : PANJPEG_OK;
    if (y == HEIGHT / 2) source->next_status = PANJPEG_OK;
    CHECK(length == STRIDE);
    memcpy(row, source->pixels.data + y * length, length);
    return status;
}

static void pyramid_comes_from_a_callback(sample plain) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_LOSSLESS);
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_TILE_WIDTH, 16));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_TILE_HEIGHT, 24));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_LEVELS, 2));
    rows source = {plain.pixels, PANJPEG_WOULD_BLOCK};
    EXPECT(WRONG_ORDER, panjpeg_encoder_write_from(encoder, give_row, &source));
    OK(panjpeg_encoder_start(encoder, &SHAPE));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_write_from(encoder, NULL, NULL));
    EXPECT(WOULD_BLOCK, panjpeg_encoder_write_from(encoder, give_row, &source));
    source.next_status = -1;
    EXPECT(IO, panjpeg_encoder_write_from(encoder, give_row, &source));
    OK(panjpeg_encoder_write_from(encoder, give_row, &source));
    bytes stream = finish_stream(encoder);
    panjpeg_encoder_free(encoder);

    panjpeg_decoder *decoder = open_stream(stream);
    panjpeg_extension_info info = extensions_of(decoder);
    CHECK(info.extensions == PANJPEG_EXTENSION_PYRAMIDAL_TILING && info.indexed);
    CHECK(info.tile_width == 16 && info.tile_height == 24);
    CHECK(info.tiles == (WIDTH + 15) / 16 * ((HEIGHT + 23) / 24) + (WIDTH + 31) / 32 * ((HEIGHT + 47) / 48));
    check_decodes_to(decoder, plain.pixels);
    panjpeg_decoder_free(decoder);
    free(stream.data);
}

static void collage_has_each_tile_in_its_place(sample plain) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_LOSSLESS);
    bytes stream = encode_with(encoder, plain.pixels, 0);
    panjpeg_tile tiles[2] = {{.stream = stream.data, .length = stream.length}};
    tiles[1] = tiles[0];
    tiles[1].y = HEIGHT;
    panjpeg_result file = {.size = sizeof file}, image = {.size = sizeof image};
    EXPECT(INVALID_ARGUMENT, panjpeg_compose(tiles, 1, 0, 0, 0, 0, &file));
    EXPECT(INVALID_ARGUMENT, panjpeg_compose(tiles, 2, WIDTH, HEIGHT, 0, 0, &file));
    SAYS(file.message, "outside the reference grid");
    OK(panjpeg_compose(tiles, 2, 0, 0, 0, 0, &file));
    OK(panjpeg_decode(file.data, file.length, PANJPEG_FORMAT_RGB, &image));
    CHECK(image.width == WIDTH && image.height == 2 * HEIGHT);
    CHECK(equal(plain.pixels, image.data, image.length / 2));
    CHECK(equal(plain.pixels, image.data + image.length / 2, image.length / 2));
    panjpeg_result_free(&image);
    panjpeg_result_free(&file);
    free(stream.data);
}

static void extensions_are_unknown_before_the_header(void) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_extension_info info = {.size = sizeof info};
    EXPECT(WRONG_ORDER, panjpeg_decoder_get_extension_info(decoder, &info));
    panjpeg_decoder_free(decoder);
}

int main(void) {
    sample plain = make_sample(PANJPEG_MODE_SEQUENTIAL, 84);
    extensions_are_unknown_before_the_header();
    scales_come_from_a_map_a_region_or_a_budget(plain);
    target_size_finds_the_quality(plain);
    each_refinement_is_declared(plain);
    pyramid_comes_from_a_callback(plain);
    collage_has_each_tile_in_its_place(plain);
    free_sample(plain);
    return 0;
}
