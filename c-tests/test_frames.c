/* Hierarchies, heights that come late, and abbreviated streams. */
#include "support.h"

/* Finds the first segment with this marker, or returns null. Entropy-coded data cannot contain a marker. */
static uint8_t *find_marker(bytes stream, uint8_t marker) {
    for (size_t i = 0; i + 1 < stream.length; i++)
        if (stream.data[i] == 0xFF && stream.data[i + 1] == marker) return stream.data + i;
    return NULL;
}

static void hierarchy_gives_each_level_and_at_last_the_source(sample plain) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_PROGRESSIVE);
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_LEVELS, 3));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_LOSSLESS_STAGE, 1));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_SEPARATE_FRAMES, 1));
    write_picture(encoder, plain.pixels);
    bytes stream = finish_stream(encoder);
    panjpeg_encoder_free(encoder);
    CHECK(find_marker(stream, 0xC6)[9] == 1);

    panjpeg_decoder *decoder = open_stream(stream);
    panjpeg_info info = {.size = sizeof info};
    OK(panjpeg_decoder_read_header(decoder, &info));
    CHECK(info.hierarchical && info.levels == 3 && info.width == WIDTH && info.height == HEIGHT);
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_LEVEL, 3));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_start(decoder, NULL));

    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_LEVEL, 2));
    bytes small = read_image(decoder);
    CHECK(small.length == (WIDTH + 3) / 4 * ((HEIGHT + 3) / 4) * 3);
    free(small.data);
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_LEVEL, 0));
    check_decodes_to(decoder, plain.pixels);
    panjpeg_decoder_free(decoder);
    free(stream.data);
}

static void height_may_be_unknown_or_wrong_at_the_start(sample plain) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    panjpeg_shape shape = SHAPE;
    shape.height = 0;
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_start(encoder, &shape));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_HEIGHT_FOLLOWS, 1));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_EXTENDED, 1));
    OK(panjpeg_encoder_start(encoder, &shape));
    for (size_t y = 0; y < HEIGHT; y++)
        OK(panjpeg_encoder_write_rows(encoder, plain.pixels.data + y * STRIDE, STRIDE, STRIDE, 1, NULL));
    bytes stream = finish_stream(encoder);
    panjpeg_encoder_free(encoder);
    uint8_t *height = find_marker(stream, 0xC1) + 5;
    CHECK(height[0] == 0 && height[1] == 0 && find_marker(stream, 0xDC)[5] == HEIGHT);

    panjpeg_decoder *decoder = open_stream(stream);
    check_decodes_to(decoder, plain.decoded);

    height[0] = 2;
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    OK(panjpeg_decoder_read_header(decoder, NULL));
    EXPECT(DAMAGED, panjpeg_decoder_finish(decoder));
    SAYS(panjpeg_decoder_message(decoder), "changes the height to 203");
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_AWAIT_HEIGHT, 1));
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    check_decodes_to(decoder, plain.decoded);
    panjpeg_decoder_free(decoder);
    free(stream.data);
}

static void tables_travel_apart_from_the_image(sample plain) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_ABBREVIATED, 1));
    OK(panjpeg_encoder_start_tables(encoder, &SHAPE));
    bytes tables = finish_stream(encoder);
    write_picture(encoder, plain.pixels);
    bytes stream = finish_stream(encoder);
    panjpeg_encoder_free(encoder);
    CHECK(tables.length + stream.length == plain.stream.length + 4);

    panjpeg_decoder *decoder = open_stream(stream);
    EXPECT(WRONG_ORDER, panjpeg_decoder_read_tables(decoder));
    EXPECT(MALFORMED, panjpeg_decoder_finish(decoder));
    OK(panjpeg_decoder_set_memory(decoder, tables.data, tables.length));
    OK(panjpeg_decoder_read_tables(decoder));
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    check_decodes_to(decoder, plain.decoded);
    panjpeg_decoder_free(decoder);
    free(tables.data);
    free(stream.data);
}

int main(void) {
    sample plain = make_sample(PANJPEG_MODE_SEQUENTIAL, 1);
    hierarchy_gives_each_level_and_at_last_the_source(plain);
    height_may_be_unknown_or_wrong_at_the_start(plain);
    tables_travel_apart_from_the_image(plain);
    free_sample(plain);
    return 0;
}
