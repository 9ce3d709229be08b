/* Null, wrong and oversized arguments, and short buffers: each is refused, and the job goes on. */
#include "support.h"

static sample baseline;

static void null_handles_are_refused_or_ignored(void) {
    uint32_t count = 9;
    panjpeg_decoder_free(NULL);
    panjpeg_encoder_free(NULL);
    panjpeg_result_free(NULL);
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_reset(NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_header(NULL, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_skip_rows(NULL, 1, &count));
    CHECK(count == 0);
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_start(NULL, &SHAPE));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_finish(NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_attachments(NULL, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_attachment(NULL, 0, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_thumbnail(NULL, NULL, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_density(NULL, NULL, NULL, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_tile(NULL, 0, 0, NULL, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_find_slide_image(NULL, "label", &count));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_warning_callback(NULL, NULL, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_copy_metadata(NULL, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_select_metadata(NULL, 0, 0, 0));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_apply_edit(NULL, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_exif_tag(NULL, 0, 0, 0, NULL, 0));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_xmp_property(NULL, "urn:a", "a:b", NULL));
    SAYS(panjpeg_decoder_message(NULL), "null");
    SAYS(panjpeg_encoder_message(NULL), "null");
    CHECK(panjpeg_decoder_message_offset(NULL) == -1);
}

static void every_status_has_its_own_words(void) {
    for (int status = PANJPEG_OK; status <= PANJPEG_INTERNAL; status++)
        for (int other = -1; other < status; other++)
            CHECK(strcmp(panjpeg_status_string(status), panjpeg_status_string(other)));
    SAYS(panjpeg_status_string(1000), "unknown");
}

static void one_call_functions_name_the_argument(void) {
    panjpeg_result result = {.size = sizeof result}, unsized = {0};
    bytes stream = baseline.stream, pixels = baseline.pixels;
    const int rgb = PANJPEG_FORMAT_RGB;
    EXPECT(INVALID_ARGUMENT, panjpeg_decode(stream.data, stream.length, rgb, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decode(stream.data, stream.length, rgb, &unsized));
    EXPECT(INVALID_ARGUMENT, panjpeg_decode(NULL, 1, rgb, &result));
    SAYS(result.message, "`stream` is null");
    EXPECT(INVALID_ARGUMENT, panjpeg_decode(stream.data, SIZE_MAX, rgb, &result));
    EXPECT(INVALID_ARGUMENT, panjpeg_decode(stream.data, stream.length, -3, &result));
    SAYS(result.message, "pixel format is -3");
    EXPECT(INVALID_ARGUMENT, panjpeg_encode(pixels.data, pixels.length, STRIDE, WIDTH, HEIGHT, rgb, 356, &result));
    SAYS(result.message, "quality is 356");
    EXPECT(INVALID_ARGUMENT, panjpeg_encode(pixels.data, pixels.length, STRIDE, WIDTH, HEIGHT, 0, 75, &result));
    EXPECT(INVALID_ARGUMENT, panjpeg_encode(pixels.data, pixels.length, STRIDE, 0, HEIGHT, rgb, 75, &result));
    EXPECT(INVALID_ARGUMENT, panjpeg_encode(pixels.data, pixels.length, STRIDE, UINT32_MAX, 1, rgb, 75, &result));
    EXPECT(BUFFER_TOO_SMALL, panjpeg_encode(pixels.data, pixels.length - 1, STRIDE, WIDTH, HEIGHT, rgb, 75, &result));
    EXPECT(BUFFER_TOO_SMALL, panjpeg_encode(pixels.data, pixels.length, SIZE_MAX / 2 + 1, WIDTH, 3, rgb, 75, &result));
    CHECK(!result.data && !result.length);

    OK(panjpeg_encode(pixels.data, pixels.length, STRIDE, WIDTH, HEIGHT, rgb, QUALITY, &result));
    CHECK(equal(stream, result.data, result.length) && !*result.message);
    panjpeg_result_free(&result);
    panjpeg_result_free(&result);
}

static void a_refused_option_keeps_its_value(void) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    const int64_t wrong[] = {INT64_MIN, -1, 256 + 8, ((int64_t)1 << 32) + 1, INT64_MAX};
    int64_t value;
    for (size_t i = 0; i < COUNT(wrong); i++) {
        EXPECT(INVALID_ARGUMENT, panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_SCALE, wrong[i]));
        EXPECT(INVALID_ARGUMENT, panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_FORMAT, wrong[i]));
        EXPECT(INVALID_ARGUMENT, panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_STRICT, wrong[i]));
        EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_MODE, wrong[i]));
        EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_QUALITY, wrong[i]));
    }
    SAYS(panjpeg_encoder_message(encoder), "must be from 1 to 100");
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_MAX_MEMORY, -1));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_set_option(decoder, PANJPEG_ENCODE_QUALITY, 1));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_get_option(encoder, PANJPEG_DECODE_SCALE, &value));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_option(decoder, PANJPEG_DECODE_SCALE, NULL));
    OK(panjpeg_decoder_get_option(decoder, PANJPEG_DECODE_SCALE, &value));
    CHECK(value == 8);
    OK(panjpeg_decoder_get_option(decoder, PANJPEG_DECODE_MAX_MEMORY, &value));
    CHECK(value == (int64_t)4 << 30);
    OK(panjpeg_encoder_get_option(encoder, PANJPEG_ENCODE_QUALITY, &value));
    CHECK(value == 75);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
}

static void a_struct_from_a_later_version_keeps_its_new_fields(void) {
    struct {
        panjpeg_info known;
        uint64_t added;
    } later = {.known.size = sizeof later, .added = 77};
    panjpeg_info unsized = {0};
    panjpeg_decoder *decoder = open_stream(baseline.stream);
    OK(panjpeg_decoder_read_header(decoder, &later.known));
    CHECK(later.known.size == sizeof later && later.known.width == WIDTH && later.added == 77);
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_header(decoder, &unsized));
    SAYS(panjpeg_decoder_message(decoder), "size of the struct");
    panjpeg_decoder_free(decoder);
}

static void decoding_goes_on_after_wrong_arguments(void) {
    panjpeg_decoder *decoder = open_stream(baseline.stream);
    panjpeg_io no_callbacks = {.size = sizeof no_callbacks};
    panjpeg_component_info component = {.size = sizeof component};
    panjpeg_shape shape = SHAPE;
    bytes pixels = allocate(PICTURE_BYTES);
    const uint8_t *data;
    size_t length;
    uint32_t count;

    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_set_memory(decoder, NULL, 5));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_set_file(decoder, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_set_io(decoder, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_set_io(decoder, &no_callbacks));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_component(decoder, 3, &component));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_component(decoder, 0, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_metadata(decoder, 0, &data, &length));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_metadata(decoder, PANJPEG_METADATA_ICC, NULL, &length));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_metadata_info(decoder, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_segment(decoder, SIZE_MAX, NULL, &data, &length));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_position(decoder, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_scan(decoder, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_start(decoder, NULL));
    OK(panjpeg_decoder_set_region(decoder, UINT32_MAX, 0, 2, 1));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_start(decoder, &shape));
    OK(panjpeg_decoder_set_region(decoder, 0, 0, 0, 0));

    start_pass(decoder);
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_rows(decoder, NULL, pixels.length, STRIDE, 1, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_rows(decoder, pixels.data, pixels.length, STRIDE - 1, 2, NULL));
    EXPECT(BUFFER_TOO_SMALL, panjpeg_decoder_read_rows(decoder, pixels.data, pixels.length, SIZE_MAX / 2 + 1, 3, NULL));
    EXPECT(BUFFER_TOO_SMALL, panjpeg_decoder_read_rows(decoder, pixels.data, 2 * STRIDE - 1, STRIDE, 2, &count));
    SAYS(panjpeg_decoder_message(decoder), "785 bytes, and 786 are needed");
    CHECK(count == 0);
    OK(panjpeg_decoder_read_rows(decoder, pixels.data, pixels.length, STRIDE, UINT32_MAX, &count));
    CHECK(count == HEIGHT && equal(baseline.decoded, pixels.data, pixels.length));
    panjpeg_decoder_free(decoder);
    free(pixels.data);
}

static void planes_and_blocks_must_be_whole_and_apart(void) {
    panjpeg_decoder *decoder = open_stream(baseline.stream);
    bytes room = allocate(3 * WIDTH);
    panjpeg_plane planes[3] = {
        {room.data, WIDTH, WIDTH}, {room.data + WIDTH - 1, WIDTH, WIDTH}, {room.data + 2 * WIDTH, 1, WIDTH}};
    int16_t block[64];
    OK(panjpeg_decoder_read_coefficients(decoder));
    EXPECT(BUFFER_TOO_SMALL, panjpeg_decoder_get_coefficients(decoder, 0, 0, block, 1, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_coefficients(decoder, 0, 0, block, SIZE_MAX / 128 + 2, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_coefficients(decoder, 0, 0, (int16_t *)(room.data + 1), 1, NULL));
    SAYS(panjpeg_decoder_message(decoder), "misaligned");

    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_PLANES, 1));
    start_pass(decoder);
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_planes(decoder, NULL, 3, 1, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_planes(decoder, planes, 1, 1, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_planes(decoder, planes, 3, 1, NULL));
    SAYS(panjpeg_decoder_message(decoder), "overlap");
    planes[1].data = room.data + WIDTH;
    EXPECT(BUFFER_TOO_SMALL, panjpeg_decoder_read_planes(decoder, planes, 3, 1, NULL));
    planes[2].length = WIDTH;
    OK(panjpeg_decoder_read_planes(decoder, planes, 3, 1, NULL));
    panjpeg_decoder_free(decoder);
    free(room.data);
}

static void encoding_goes_on_after_wrong_arguments(void) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    panjpeg_io no_callbacks = {.size = sizeof no_callbacks};
    const panjpeg_component components[] = {{1, 1, 1, 0}, {2, 5, 1, 0}};
    const panjpeg_scan scans[] = {{1, {0}, 0, 63, 0, 0}, {5, {0}, 0, 63, 0, 0}};
    const uint16_t zeros[64] = {0};
    panjpeg_shape shape = SHAPE;
    bytes pixels = baseline.pixels;

    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_memory(encoder, NULL, 5));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_file(encoder, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_io(encoder, &no_callbacks));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_sampling(encoder, 257, 1));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_quant_table(encoder, 4, NULL, 0));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_quant_table(encoder, 0, zeros, 63));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_quant_table(encoder, 0, zeros, 64));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_components(encoder, components, 2));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_scans(encoder, scans, 2));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_scans(encoder, scans, SIZE_MAX / 2));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_add_segment(encoder, 0xDB, "x", 1));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_add_segment(encoder, 0x1FE, "x", 1));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_add_segment(encoder, 0xFE, pixels.data, 65534));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_metadata(encoder, PANJPEG_METADATA_XMP, NULL, 1));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_orientation(encoder, 9));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_density(encoder, PANJPEG_DENSITY_INCH, 65536, 1));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_take_output(encoder, NULL, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_start(encoder, NULL));
    shape.precision = 256 + 8;
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_start(encoder, &shape));

    OK(panjpeg_encoder_start(encoder, &SHAPE));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_write_rows(encoder, NULL, STRIDE, STRIDE, 1, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_write_rows(encoder, pixels.data, pixels.length, STRIDE, HEIGHT + 1, NULL));
    EXPECT(BUFFER_TOO_SMALL, panjpeg_encoder_write_rows(encoder, pixels.data, STRIDE - 1, STRIDE, 1, NULL));
    OK(panjpeg_encoder_write_rows(encoder, pixels.data, pixels.length, STRIDE, HEIGHT, NULL));
    bytes stream = finish_stream(encoder);
    CHECK(equal(baseline.stream, stream.data, stream.length));
    panjpeg_encoder_free(encoder);
    free(stream.data);
}

int main(void) {
    baseline = make_sample(PANJPEG_MODE_SEQUENTIAL, 1);
    null_handles_are_refused_or_ignored();
    every_status_has_its_own_words();
    one_call_functions_name_the_argument();
    a_refused_option_keeps_its_value();
    a_struct_from_a_later_version_keeps_its_new_fields();
    decoding_goes_on_after_wrong_arguments();
    planes_and_blocks_must_be_whole_and_apart();
    encoding_goes_on_after_wrong_arguments();
    free_sample(baseline);
    return 0;
}
