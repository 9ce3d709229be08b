/* Headers, regions, planes, coefficients, scans and metadata, each against another way to the same result. */
#include "support.h"

static sample baseline, progressive;

static void the_header_tells_what_the_encoder_was_told(void) {
    const panjpeg_component components[] = {{7, 2, 1, 2}, {8, 1, 1, 1}, {9, 1, 1, 1}};
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    panjpeg_info info = {.size = sizeof info};
    panjpeg_component_info first = {.size = sizeof first}, last = first;
    uint16_t steps[64];
    for (int i = 0; i < 64; i++) steps[i] = 1 + i;
    OK(panjpeg_encoder_set_components(encoder, components, 3));
    OK(panjpeg_encoder_set_quant_table(encoder, 2, steps, 64));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_RESTART_MCUS, 5));
    write_picture(encoder, baseline.pixels);
    bytes stream = finish_stream(encoder);

    panjpeg_decoder *decoder = open_stream(stream);
    OK(panjpeg_decoder_read_header(decoder, &info));
    CHECK(info.width == WIDTH && info.height == HEIGHT && info.components == 3 && info.precision == 8);
    CHECK(info.color_space == PANJPEG_COLOR_YCBCR && info.mode == PANJPEG_MODE_SEQUENTIAL);
    CHECK(info.entropy == PANJPEG_ENTROPY_HUFFMAN && info.baseline && !info.several_scans);
    CHECK(info.restart_interval == 5);
    OK(panjpeg_decoder_get_component(decoder, 0, &first));
    OK(panjpeg_decoder_get_component(decoder, 2, &last));
    CHECK(first.id == 7 && first.horizontal == 2 && first.vertical == 1 && first.quant_table == 2);
    CHECK(!memcmp(first.quant_steps, steps, sizeof steps));
    CHECK(last.id == 9 && last.width == (WIDTH + 1) / 2 && last.height == HEIGHT);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(stream.data);
}

static void a_region_with_skipped_rows_has_the_pixels_of_the_whole(sample made) {
    enum { X = 37, Y = 50, ACROSS = 40, DOWN = 60, SKIPPED = 35, PADDED = ACROSS * 4 + 3 };
    panjpeg_decoder *decoder = open_stream(made.stream);
    bytes pixels = allocate((DOWN - SKIPPED - 1) * PADDED + ACROSS * 4);
    uint32_t count;
    OK(panjpeg_decoder_set_region(decoder, X, Y, ACROSS, DOWN));
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_FORMAT, PANJPEG_FORMAT_ABGR));
    panjpeg_shape shape = start_pass(decoder);
    CHECK(shape.width == ACROSS && shape.height == DOWN && shape.channels == 4 && shape.row_bytes == ACROSS * 4);
    OK(panjpeg_decoder_skip_rows(decoder, SKIPPED, &count));
    CHECK(count == SKIPPED && position_of(decoder).rows == SKIPPED);
    OK(panjpeg_decoder_read_rows(decoder, pixels.data, pixels.length, PADDED, DOWN, &count));
    CHECK(count == DOWN - SKIPPED);
    for (uint32_t y = 0; y < count; y++) {
        for (int x = 0; x < ACROSS; x++) {
            const uint8_t *rgb = made.decoded.data + (Y + SKIPPED + y) * STRIDE + (X + x) * 3;
            const uint8_t abgr[] = {255, rgb[2], rgb[1], rgb[0]};
            CHECK(!memcmp(pixels.data + y * PADDED + x * 4, abgr, 4));
        }
    }
    OK(panjpeg_decoder_skip_rows(decoder, 1, &count));
    CHECK(count == 0);
    panjpeg_decoder_free(decoder);
    free(pixels.data);
}

/* A quantization table of ones leaves only the rounding of the two transforms. */
static void planes_come_back_within_rounding(void) {
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    panjpeg_const_plane given[3];
    panjpeg_plane taken[3];
    uint32_t width, height;
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_QUALITY, 100));
    OK(panjpeg_encoder_set_sampling(encoder, 1, 2));
    OK(panjpeg_encoder_start_planes(encoder, &SHAPE));
    for (int i = 0; i < 3; i++) {
        OK(panjpeg_encoder_get_plane_size(encoder, i, &width, &height));
        CHECK(width == WIDTH && height == (i ? (HEIGHT + 1) / 2 : HEIGHT));
        given[i] = (panjpeg_const_plane){baseline.pixels.data + i * 1000, width * height, width};
        taken[i] = (panjpeg_plane){malloc(width * height), width * height, width};
    }
    OK(panjpeg_encoder_write_planes(encoder, given, 3, HEIGHT, NULL));
    bytes stream = finish_stream(encoder);

    panjpeg_decoder *decoder = open_stream(stream);
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_PLANES, 1));
    start_pass(decoder);
    OK(panjpeg_decoder_get_plane_size(decoder, 2, &width, &height));
    CHECK(width == WIDTH && height == (HEIGHT + 1) / 2);
    OK(panjpeg_decoder_read_planes(decoder, taken, 3, HEIGHT, NULL));
    for (int i = 0; i < 3; i++) {
        for (size_t at = 0; at < taken[i].length; at++)
            CHECK(abs(((const uint8_t *)given[i].data)[at] - ((uint8_t *)taken[i].data)[at]) <= 2);
        free(taken[i].data);
    }
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(stream.data);
}

static void progressive_coefficients_make_the_baseline_stream(void) {
    panjpeg_decoder *decoder = open_stream(progressive.stream);
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    panjpeg_blocks components[3];
    OK(panjpeg_decoder_read_coefficients(decoder));
    for (int i = 0; i < 3; i++) {
        panjpeg_component_info info = {.size = sizeof info};
        OK(panjpeg_decoder_get_component(decoder, i, &info));
        size_t rows, count = (info.width + 7) / 8 * ((info.height + 7) / 8);
        int16_t *blocks = malloc(count * 64 * sizeof *blocks);
        OK(panjpeg_decoder_get_coefficients(decoder, i, 0, blocks, count, &rows));
        CHECK(rows == (info.height + 7) / 8);
        components[i] = (panjpeg_blocks){blocks, count};
    }
    OK(panjpeg_encoder_start_coefficients(encoder, &SHAPE));
    OK(panjpeg_encoder_write_coefficients(encoder, components, 3));
    bytes stream = finish_stream(encoder);
    CHECK(equal(baseline.stream, stream.data, stream.length));
    for (int i = 0; i < 3; i++) free((void *)components[i].coefficients);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(stream.data);
}

static void each_scan_comes_closer_to_the_image(void) {
    panjpeg_decoder *decoder = open_stream(progressive.stream);
    long last_error = 255L * PICTURE_BYTES;
    int found;
    for (uint32_t scan = 1; scan <= 10; scan++) {
        OK(panjpeg_decoder_read_scan(decoder, &found));
        CHECK(found && position_of(decoder).scans == scan);
        if (scan % 3 != 1) continue;
        bytes pixels = read_image(decoder);
        long error = 0;
        for (size_t i = 0; i < pixels.length; i++) error += abs(pixels.data[i] - baseline.decoded.data[i]);
        CHECK(error < last_error);
        last_error = error;
        free(pixels.data);
    }
    OK(panjpeg_decoder_read_scan(decoder, &found));
    CHECK(!found && last_error == 0);
    panjpeg_decoder_free(decoder);
}

static void check_metadata(panjpeg_decoder *decoder, int kind, const void *expected, size_t expected_length) {
    const uint8_t *data;
    size_t length;
    OK(panjpeg_decoder_get_metadata(decoder, kind, &data, &length));
    CHECK(length == expected_length && (expected ? !memcmp(data, expected, length) : !data));
}

static void metadata_is_written_until_a_reset(void) {
    /* A TIFF header and one directory, whose only tag is the orientation. */
    uint8_t exif[] = {'I', 'I', 42, 0, 8, 0, 0, 0, 1, 0, 0x12, 1, 3, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0};
    bytes profile = baseline.pixels;
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    panjpeg_metadata_info info = {.size = sizeof info};
    const uint8_t *data;
    size_t length;
    int marker;
    OK(panjpeg_encoder_set_metadata(encoder, PANJPEG_METADATA_EXIF, exif, sizeof exif));
    OK(panjpeg_encoder_set_metadata(encoder, PANJPEG_METADATA_XMP, "<x/>", 4));
    OK(panjpeg_encoder_set_metadata(encoder, PANJPEG_METADATA_ICC, profile.data, profile.length));
    OK(panjpeg_encoder_set_orientation(encoder, exif[18] = 6));
    OK(panjpeg_encoder_set_density(encoder, PANJPEG_DENSITY_INCH, 300, 150));
    OK(panjpeg_encoder_add_segment(encoder, 0xE9, "own", 3));
    write_picture(encoder, baseline.pixels);
    bytes stream = finish_stream(encoder);

    panjpeg_decoder *decoder = open_stream(stream);
    OK(panjpeg_decoder_get_metadata_info(decoder, &info));
    CHECK(info.segments == 6 && info.orientation == 6 && info.jfif_version == 0x101 && info.adobe_transform == -1);
    CHECK(info.density_unit == PANJPEG_DENSITY_INCH && info.x_density == 300 && info.y_density == 150);
    check_metadata(decoder, PANJPEG_METADATA_EXIF, exif, sizeof exif);
    check_metadata(decoder, PANJPEG_METADATA_XMP, "<x/>", 4);
    check_metadata(decoder, PANJPEG_METADATA_ICC, profile.data, profile.length);
    OK(panjpeg_decoder_get_segment(decoder, 5, &marker, &data, &length));
    CHECK(marker == 0xE9 && length == 3 && !memcmp(data, "own", 3));
    free(stream.data);

    OK(panjpeg_encoder_reset(encoder));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_COLOR_SPACE, PANJPEG_COLOR_RGB));
    OK(panjpeg_encoder_set_metadata(encoder, PANJPEG_METADATA_ICC, "tiny", 4));
    write_picture(encoder, baseline.pixels);
    stream = finish_stream(encoder);
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    OK(panjpeg_decoder_read_header(decoder, NULL));
    OK(panjpeg_decoder_get_metadata_info(decoder, &info));
    CHECK(info.segments == 2 && !info.orientation && info.jfif_version == -1 && info.adobe_transform == 0);
    check_metadata(decoder, PANJPEG_METADATA_EXIF, NULL, 0);
    check_metadata(decoder, PANJPEG_METADATA_ICC, "tiny", 4);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(stream.data);
}

int main(void) {
    baseline = make_sample(PANJPEG_MODE_SEQUENTIAL, 5);
    progressive = make_sample(PANJPEG_MODE_PROGRESSIVE, 5);
    the_header_tells_what_the_encoder_was_told();
    a_region_with_skipped_rows_has_the_pixels_of_the_whole(baseline);
    a_region_with_skipped_rows_has_the_pixels_of_the_whole(progressive);
    planes_come_back_within_rounding();
    progressive_coefficients_make_the_baseline_stream();
    each_scan_comes_closer_to_the_image();
    metadata_is_written_until_a_reset();
    free_sample(baseline);
    free_sample(progressive);
    return 0;
}
