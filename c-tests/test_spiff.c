/* SPIFF's items and codings, the registry, profiles and NITF. */
#include "support.h"

static void add_item(panjpeg_encoder *encoder, uint32_t tag, uint32_t charset, const uint32_t *numbers,
                     size_t count, const void *data, size_t length) {
    panjpeg_spiff_item item = {sizeof item, tag, charset, numbers, count, data, length};
    OK(panjpeg_encoder_add_spiff_item(encoder, &item));
}

static bytes encode_sample(panjpeg_encoder *encoder) {
    bytes pixels = make_pixels(1);
    write_picture(encoder, pixels);
    free(pixels.data);
    bytes stream = finish_stream(encoder);
    panjpeg_encoder_free(encoder);
    return stream;
}

static int count_bytes(void *user, const uint8_t *data, size_t length) {
    CHECK(memcmp(data, "mine", 4) == 0);
    *(size_t *)user += length;
    return 0;
}

static void items_come_back_and_reach_their_handlers(void) {
    sample small = make_sample(PANJPEG_MODE_SEQUENTIAL, 2);
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    add_item(encoder, PANJPEG_SPIFF_CONTACT, 7, (uint32_t[]){300, 17, 1847}, 3, "\xE1", 1);
    add_item(encoder, PANJPEG_SPIFF_THUMBNAIL, 0, NULL, 0, small.stream.data, small.stream.length);
    add_item(encoder, 0xE00000, 0, NULL, 0, "mine", 4);
    add_item(encoder, PANJPEG_SPIFF_SCAN_INDEX, 0, NULL, 0, NULL, 0);
    OK(panjpeg_encoder_add_segment(encoder, 0xE9, "ACME\0mine too", 13));
    panjpeg_spiff_item item = {.size = sizeof item, .tag = PANJPEG_SPIFF_ORIENTATION};
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_add_spiff_item(encoder, &item));
    bytes file = encode_sample(encoder);

    size_t handled = 0;
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    OK(panjpeg_decoder_set_memory(decoder, file.data, file.length));
    OK(panjpeg_decoder_set_tag_handler(decoder, 0xE00000, count_bytes, &handled));
    OK(panjpeg_decoder_set_segment_handler(decoder, 0xE9, "ACME", 5, count_bytes, &handled));
    OK(panjpeg_decoder_read_header(decoder, NULL));
    CHECK(handled == 12);
    OK(panjpeg_decoder_get_spiff_item(decoder, 0, &item));
    CHECK(item.count == 3 && item.numbers[2] == 1847 && strcmp((const char *)item.data, "\xCE\xB1") == 0);
    OK(panjpeg_decoder_get_spiff_item(decoder, 1, &item));
    panjpeg_decoder *inner = open_stream((bytes){(uint8_t *)item.data, item.length});
    check_decodes_to(inner, small.decoded);
    panjpeg_decoder_free(inner);
    OK(panjpeg_decoder_get_spiff_item(decoder, 3, &item));
    CHECK(item.count == 4 && file.data[item.numbers[0] + 1] == 0xDA && file.data[item.numbers[1] + 1] == 0xD9);
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_spiff_item(decoder, 4, &item));
    uint32_t plate[4];
    OK(panjpeg_decoder_get_license_plate(decoder, plate, COUNT(plate)));
    CHECK(plate[0] == 0 && plate[1] == 300 && plate[2] == 17 && plate[3] == 1847);
    panjpeg_decoder_free(decoder);
    free(file.data);
    free_sample(small);
}

static void uncompressed_data_is_the_pixels(void) {
    bytes pixels = make_pixels(1), file = encode_sample(make_encoder(PANJPEG_MODE_UNCOMPRESSED));
    CHECK(equal(pixels, file.data + 44, file.length - 44));
    panjpeg_decoder *decoder = open_stream(file);
    check_decodes_to(decoder, pixels);
    panjpeg_decoder_free(decoder);
    free(file.data);
    free(pixels.data);
}

static void a_fax_has_one_bit(void) {
    static const uint8_t line[] = {1, 1, 0, 0, 0};
    panjpeg_shape shape = {.size = sizeof shape, .width = 5, .height = 1, .format = PANJPEG_FORMAT_GRAY, .precision = 1};
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    OK(panjpeg_encoder_set_profile(encoder, "bilevel-fax"));
    OK(panjpeg_encoder_start(encoder, &shape));
    OK(panjpeg_encoder_write_rows(encoder, line, sizeof line, sizeof line, 1, NULL));
    bytes file = finish_stream(encoder);
    /* In MMR: three to the left of the line's end (0000010), then that end (1), and EOFB. */
    CHECK(file.length == 48 && memcmp(file.data + 44, "\x05\x00\x10\x01", 4) == 0);
    panjpeg_encoder_free(encoder);
    free(file.data);
}

static void rewrapping_keeps_the_stream(void) {
    bytes stream = encode_sample(make_encoder(PANJPEG_MODE_PROGRESSIVE));
    panjpeg_result spiff = {.size = sizeof spiff}, back = {.size = sizeof back};
    OK(panjpeg_rewrap(stream.data, stream.length, 1, &spiff));
    OK(panjpeg_rewrap(spiff.data, spiff.length, 0, &back));
    CHECK(equal(stream, spiff.data + 44, spiff.length - 44) && equal(stream, back.data, back.length));
    panjpeg_result_free(&spiff);
    panjpeg_result_free(&back);
    free(stream.data);
}

static void nitfs_is_written_and_checked(void) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_profile(encoder, "nitfs"));
    OK(panjpeg_encoder_set_profile(encoder, "nitfs-lossless"));
    panjpeg_nitf nitf = {.size = sizeof nitf, .version = 0x200, .blocks = {2, 3}, .form = 1, .lists_scans = 1};
    OK(panjpeg_encoder_set_nitf(encoder, &nitf));
    bytes stream = encode_sample(encoder);

    panjpeg_decoder *decoder = open_stream(stream);
    OK(panjpeg_decoder_get_nitf(decoder, &nitf));
    CHECK(nitf.mode == 'P' && nitf.process == 14 && nitf.blocks[1] == 3 && nitf.form == 1 && nitf.directories == 1);
    const uint32_t *offsets;
    size_t count;
    int listing;
    OK(panjpeg_decoder_get_nitf_directory(decoder, 0, &listing, &offsets, &count));
    CHECK(listing == 'S' && count == 1 && stream.data[offsets[0] + 1] == 0xDA);
    panjpeg_decoder_free(decoder);

    panjpeg_checker *checker = panjpeg_checker_new();
    panjpeg_report report = {.size = sizeof report};
    OK(panjpeg_checker_set_profile(checker, "nitfs-lossless"));
    OK(panjpeg_checker_check(checker, stream.data, stream.length, &report));
    CHECK(report.violations == 0);
    OK(panjpeg_checker_set_profile(checker, "base"));
    OK(panjpeg_checker_check(checker, stream.data, stream.length, &report));
    CHECK(report.violations > 0);
    panjpeg_checker_free(checker);
    free(stream.data);
}

int main(void) {
    items_come_back_and_reach_their_handlers();
    uncompressed_data_is_the_pixels();
    a_fax_has_one_bit();
    rewrapping_keeps_the_stream();
    nitfs_is_written_and_checked();
    SAYS(panjpeg_registered_name(PANJPEG_REGISTER_COMPRESSION, 4), "JBIG");
    SAYS(panjpeg_segment_name(0xE6, "NITF", 5), "National Imagery");
    CHECK(!panjpeg_registered_name(PANJPEG_REGISTER_COLOR_SPACE, 5) && !panjpeg_segment_name(0xE6, NULL, 5));
    return 0;
}
