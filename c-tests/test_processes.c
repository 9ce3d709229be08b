/* Arithmetic and lossless coding, and wide samples. */
#include "support.h"

static int holds(bytes stream, const uint8_t *part, size_t length) {
    for (size_t i = 0; i + length <= stream.length; i++)
        if (!memcmp(stream.data + i, part, length)) return 1;
    return 0;
}

static void arithmetic_coding_gives_the_same_image_in_fewer_bytes(int mode) {
    const uint8_t chrominance_dc[] = {0x01, 0x42};
    sample huffman = make_sample(mode, 5);
    panjpeg_encoder *encoder = make_encoder(mode);
    panjpeg_info info = {.size = sizeof info};
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_ARITHMETIC, 1));
    OK(panjpeg_encoder_set_conditioning(encoder, 1, 2, 4, 9));
    write_picture(encoder, huffman.pixels);
    bytes stream = finish_stream(encoder);
    CHECK(stream.length < huffman.stream.length);
    CHECK(holds((bytes){stream.data, 200}, chrominance_dc, sizeof chrominance_dc));

    panjpeg_decoder *decoder = open_stream(stream);
    OK(panjpeg_decoder_read_header(decoder, &info));
    CHECK(info.entropy == PANJPEG_ENTROPY_ARITHMETIC && !info.baseline);
    check_decodes_to(decoder, huffman.decoded);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(stream.data);
    free_sample(huffman);
}

static void lossless_coding_keeps_all_but_the_bits_that_it_is_told_to_drop(int arithmetic) {
    enum { SIDE = 40, BITS = 14, DROPPED = 2 };
    const uint8_t scan[] = {0xFF, 0xDA, 0, 8, 1, 1, 0, 6, 0, DROPPED};
    const panjpeg_shape shape = {
        .size = sizeof shape, .width = SIDE, .height = SIDE, .format = PANJPEG_FORMAT_GRAY, .precision = BITS};
    uint16_t samples[SIDE * SIDE];
    uint32_t seed = 1;
    for (size_t i = 0; i < COUNT(samples); i++) samples[i] = next_random(&seed) % (1 << BITS);
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_LOSSLESS);
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_ARITHMETIC, arithmetic));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_PREDICTOR, 6));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_POINT_TRANSFORM, DROPPED));
    OK(panjpeg_encoder_start(encoder, &shape));
    OK(panjpeg_encoder_write_rows(encoder, samples, sizeof samples, 2 * SIDE, SIDE, NULL));
    bytes stream = finish_stream(encoder);
    CHECK(holds(stream, scan, sizeof scan));

    panjpeg_decoder *decoder = open_stream(stream);
    for (size_t i = 0; i < COUNT(samples); i++) samples[i] = samples[i] >> DROPPED << DROPPED;
    check_decodes_to(decoder, (bytes){(uint8_t *)samples, sizeof samples});
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(stream.data);
}

static void settings_out_of_range_are_refused(void) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_LOSSLESS);
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_conditioning(NULL, 0, 0, 1, 5));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_conditioning(encoder, 4, 0, 1, 5));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_conditioning(encoder, 0, 2, 1, 5));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_conditioning(encoder, 0, 0, 257, 5));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_conditioning(encoder, 0, 0, 1, 64));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_PREDICTOR, 0));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_POINT_TRANSFORM, 16));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_POINT_TRANSFORM, 8));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_start(encoder, &SHAPE));
    panjpeg_encoder_free(encoder);
}

int main(void) {
    arithmetic_coding_gives_the_same_image_in_fewer_bytes(PANJPEG_MODE_SEQUENTIAL);
    arithmetic_coding_gives_the_same_image_in_fewer_bytes(PANJPEG_MODE_PROGRESSIVE);
    lossless_coding_keeps_all_but_the_bits_that_it_is_told_to_drop(0);
    lossless_coding_keeps_all_but_the_bits_that_it_is_told_to_drop(1);
    settings_out_of_range_are_refused();
    return 0;
}
