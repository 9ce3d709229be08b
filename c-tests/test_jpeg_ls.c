/* JPEG-LS and SPIFF through the C API. */
#include "support.h"

static const uint8_t INDICES[] = {0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3};
static const uint8_t PALETTE[] = {255, 255, 255, 255, 0, 0, 0, 255, 0, 0, 0, 255};

/* The stream of T.87 H.4.5. */
static const char PALETTED[] = "\xFF\xD8\xFF\xF7\x00\x0B\x02\x00\x04\x00\x03\x01\x01\x11\x00\xFF\xF8\x00\x11\x02\x05\x03"
                               "\xFF\xFF\xFF\xFF\x00\x00\x00\xFF\x00\x00\x00\xFF\xFF\xDA\x00\x08\x01\x01\x05\x00\x00\x00"
                               "\xDB\x95\xF0\xFF\xD9";

static void settings_reach_the_stream_and_come_back(void) {
    const panjpeg_presets presets = {0, {9, 10, 11}, 31};
    panjpeg_jpeg_ls_info info = {.size = sizeof info};
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_JPEG_LS);
    bytes pixels = make_pixels(1);
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_INTERLEAVE, PANJPEG_INTERLEAVE_SAMPLE));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_NEAR, 3));
    OK(panjpeg_encoder_set_presets(encoder, &presets, 1));
    write_picture(encoder, pixels);
    bytes stream = finish_stream(encoder);
    panjpeg_decoder *decoder = open_stream(stream);
    OK(panjpeg_decoder_get_jpeg_ls_info(decoder, &info));
    CHECK(info.near_lossless == 3 && info.interleave == PANJPEG_INTERLEAVE_SAMPLE);
    CHECK(info.presets.max_value == 255 && info.presets.thresholds[2] == 11 && info.presets.reset == 31);
    bytes decoded = read_image(decoder);
    CHECK(!equal(pixels, decoded.data, decoded.length));
    for (size_t i = 0; i < pixels.length; i++) CHECK(abs(pixels.data[i] - decoded.data[i]) <= 3);
    panjpeg_decoder_free(decoder);
    free(stream.data);

    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_COLOR_TRANSFORM, PANJPEG_COLOR_TRANSFORM_HP3));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_start(encoder, &SHAPE));
    SAYS(panjpeg_encoder_message(encoder), "NEAR");
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_INTERLEAVE, 3));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_NEAR, 0));
    OK(panjpeg_encoder_set_presets(encoder, NULL, 0));
    write_picture(encoder, pixels);
    stream = finish_stream(encoder);
    decoder = open_stream(stream);
    OK(panjpeg_decoder_get_jpeg_ls_info(decoder, &info));
    CHECK(info.color_transform == PANJPEG_COLOR_TRANSFORM_HP3 && info.presets.thresholds[2] == 21);
    check_decodes_to(decoder, pixels);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(stream.data), free(decoded.data), free(pixels.data);
}

static void a_palette_is_written_applied_and_handed_over(void) {
    const panjpeg_shape shape = {.size = sizeof shape, .width = 3, .height = 4, .format = PANJPEG_FORMAT_GRAY, .precision = 2};
    panjpeg_component_info component = {.size = sizeof component};
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_JPEG_LS);
    const uint8_t id = 5, *entries;
    uint32_t entry_bytes;
    size_t length;
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_mapping_table(encoder, 0, 3, PALETTE, sizeof PALETTE));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_mapping_table(encoder, id, 5, PALETTE, sizeof PALETTE));
    OK(panjpeg_encoder_set_mapping_table(encoder, 9, 1, PALETTE, sizeof PALETTE));
    OK(panjpeg_encoder_set_mapping_table(encoder, 9, 0, NULL, 0));
    OK(panjpeg_encoder_set_mapping_table(encoder, id, 3, PALETTE, sizeof PALETTE));
    OK(panjpeg_encoder_select_mapping_tables(encoder, &id, 1));
    OK(panjpeg_encoder_start(encoder, &shape));
    OK(panjpeg_encoder_write_rows(encoder, INDICES, sizeof INDICES, 3, 4, NULL));
    bytes stream = finish_stream(encoder);
    CHECK(equal(stream, PALETTED, sizeof PALETTED - 1));

    panjpeg_decoder *decoder = open_stream(stream);
    bytes colors = read_image(decoder);
    CHECK(colors.length == 3 * sizeof INDICES);
    for (size_t i = 0; i < sizeof INDICES; i++) CHECK(!memcmp(colors.data + 3 * i, PALETTE + 3 * INDICES[i], 3));
    panjpeg_decoder_free(decoder);

    decoder = open_stream(stream);
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_APPLY_MAPPING, 0));
    check_decodes_to(decoder, (bytes){(uint8_t *)INDICES, sizeof INDICES});
    OK(panjpeg_decoder_get_component(decoder, 0, &component));
    OK(panjpeg_decoder_get_mapping_table(decoder, component.mapping_table, &entry_bytes, &entries, &length));
    CHECK(entry_bytes == 3 && length == sizeof PALETTE && !memcmp(entries, PALETTE, length));
    OK(panjpeg_decoder_get_mapping_table(decoder, 9, NULL, &entries, &length));
    CHECK(!entries && !length);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(stream.data), free(colors.data);
}

static void spiff_is_written_and_read(void) {
    panjpeg_spiff spiff = {.size = sizeof spiff, .resolution_unit = 1, .horizontal_resolution = 300};
    panjpeg_jpeg_ls_info info = {.size = sizeof info};
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_JPEG_LS);
    sample plain = make_sample(PANJPEG_MODE_SEQUENTIAL, 2);
    const uint8_t *data;
    size_t length;
    uint32_t tag;
    OK(panjpeg_encoder_set_spiff(encoder, &spiff));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_add_spiff_entry(encoder, 1, "", 0));
    OK(panjpeg_encoder_add_spiff_entry(encoder, 0xE00001, "own", 3));
    write_picture(encoder, plain.pixels);
    bytes stream = finish_stream(encoder);
    panjpeg_decoder *decoder = open_stream(stream);
    OK(panjpeg_decoder_get_spiff(decoder, &spiff));
    CHECK(spiff.version == 0x200 && spiff.compression == 6 && spiff.color_space == 10 && spiff.entries == 1);
    CHECK(spiff.width == WIDTH && spiff.horizontal_resolution == 300 && spiff.vertical_resolution == 1);
    OK(panjpeg_decoder_get_spiff_entry(decoder, 0, &tag, &data, &length));
    CHECK(tag == 0xE00001 && length == 4 && !memcmp(data, "own", 4));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_spiff_entry(decoder, 1, &tag, &data, &length));
    check_decodes_to(decoder, plain.pixels);
    panjpeg_decoder_free(decoder);

    decoder = open_stream(plain.stream);
    OK(panjpeg_decoder_get_spiff(decoder, &spiff));
    CHECK(spiff.version == 0);
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_jpeg_ls_info(decoder, &info));
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(stream.data);
    free_sample(plain);
}

int main(void) {
    settings_reach_the_stream_and_come_back();
    a_palette_is_written_applied_and_handed_over();
    spiff_is_written_and_read();
    return 0;
}
