/* Input that is foreign, truncated, corrupt or too large gets a status, and a message that names the cause. */
#include "support.h"

static sample baseline;

static size_t find_marker(bytes stream, uint8_t marker) {
    size_t at = 0;
    while (stream.data[at] != 0xFF || stream.data[at + 1] != marker) at++;
    return at;
}

static void check_refusal(const void *data, size_t length, panjpeg_status status, const char *words) {
    panjpeg_result result = {.size = sizeof result};
    panjpeg_status found = panjpeg_decode(data, length, PANJPEG_FORMAT_DEFAULT, &result);
    SAYS(result.message, words);
    CHECK(found == status && !result.data);
}

static void foreign_input_is_named(void) {
    check_refusal(NULL, 0, PANJPEG_UNKNOWN_FORMAT, "empty");
    check_refusal("\x89PNG\r\n\x1A\n", 8, PANJPEG_UNKNOWN_FORMAT, "looks like PNG");
    check_refusal("<html>", 6, PANJPEG_UNKNOWN_FORMAT, "starts with 3C 68");
}

static void a_header_cut_anywhere_is_truncated(void) {
    for (size_t length = 2; length < find_marker(baseline.stream, 0xDA) + 14; length += 7) {
        bytes cut = copy(baseline.stream.data, length);
        check_refusal(cut.data, cut.length, PANJPEG_TRUNCATED, "truncated");
        free(cut.data);
    }
}

static void a_corrupt_header_is_placed(void) {
    bytes stream = copy(baseline.stream.data, baseline.stream.length);
    size_t frame = find_marker(stream, 0xC0);
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    stream.data[frame + 11] = 0x51;
    check_refusal(stream.data, stream.length, PANJPEG_MALFORMED, "5 as its horizontal sampling factor");
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    EXPECT(MALFORMED, panjpeg_decoder_read_header(decoder, NULL));
    int64_t offset = panjpeg_decoder_message_offset(decoder);
    CHECK(offset >= (int64_t)frame && offset <= (int64_t)frame + 19);

    stream.data[frame + 11] = 0x22;
    stream.data[frame + 12] = 3;
    check_refusal(stream.data, stream.length, PANJPEG_MALFORMED, "quantization table 3");
    panjpeg_decoder_free(decoder);
    free(stream.data);
}

/* The damage is half way through the data. */
static void check_damage(bytes stream, const char *words) {
    panjpeg_result result = {.size = sizeof result};
    uint32_t sound_rows;
    EXPECT(DAMAGED, panjpeg_decode(stream.data, stream.length, PANJPEG_FORMAT_RGB, &result));
    SAYS(result.message, words);
    SAYS(result.message, "(byte ");
    CHECK(result.length == PICTURE_BYTES && result.sound_rows > HEIGHT / 3 && result.sound_rows < 2 * HEIGHT / 3);
    CHECK(!memcmp(result.data, baseline.decoded.data, result.sound_rows * STRIDE));

    panjpeg_decoder *decoder = open_stream(stream);
    OK(panjpeg_decoder_get_damage(decoder, &sound_rows));
    CHECK(sound_rows == HEIGHT);
    bytes pixels = read_image(decoder);
    EXPECT(DAMAGED, panjpeg_decoder_get_damage(decoder, &sound_rows));
    EXPECT(DAMAGED, panjpeg_decoder_finish(decoder));
    CHECK(sound_rows == result.sound_rows && equal(pixels, result.data, result.length));
    panjpeg_decoder_free(decoder);
    panjpeg_result_free(&result);
    free(pixels.data);
}

static void lost_pixels_come_with_the_sound_rows(void) {
    bytes stream = copy(baseline.stream.data, baseline.stream.length);
    check_damage((bytes){stream.data, stream.length / 2}, "truncated");
    /* No Huffman code is all ones. */
    for (size_t i = 0; i < 16; i++) stream.data[stream.length / 2 + i] = i % 2 ? 0x00 : 0xFF;
    check_damage(stream, "corrupt");
    free(stream.data);
}

typedef struct {
    int count;
    char text[PANJPEG_MESSAGE_SIZE];
    uint64_t offset;
} warnings;

static void note_warning(void *user, const char *text, uint64_t offset) {
    warnings *heard = user;
    heard->count++;
    heard->offset = offset;
    strcpy(heard->text, text);
}

static void stray_bytes_are_a_warning_or_in_strict_mode_an_error(void) {
    size_t at = find_marker(baseline.stream, 0xC0);
    bytes stream = allocate(baseline.stream.length + 3);
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    warnings heard = {0}, kept;
    memcpy(stream.data, baseline.stream.data, at);
    memcpy(stream.data + at, "abc", 3);
    memcpy(stream.data + at + 3, baseline.stream.data + at, baseline.stream.length - at);

    OK(panjpeg_decoder_set_warning_callback(decoder, note_warning, &heard));
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    check_decodes_to(decoder, baseline.decoded);
    SAYS(heard.text, "3 stray bytes");
    CHECK(heard.count == 1 && position_of(decoder).warnings == 1);
    OK(panjpeg_decoder_get_warning(decoder, 0, kept.text, sizeof kept.text, &kept.offset));
    CHECK(!strcmp(kept.text, heard.text) && kept.offset == heard.offset && kept.offset - at <= 5);
    EXPECT(BUFFER_TOO_SMALL, panjpeg_decoder_get_warning(decoder, 0, kept.text, strlen(heard.text), NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_warning(decoder, 1, kept.text, sizeof kept.text, NULL));

    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_STRICT, 1));
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    EXPECT(MALFORMED, panjpeg_decoder_read_header(decoder, NULL));
    SAYS(panjpeg_decoder_message(decoder), "3 stray bytes");
    panjpeg_decoder_free(decoder);
    free(stream.data);
}

static void check_decoder_limit(bytes stream, int option, int64_t value, const char *words) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_shape shape = SHAPE;
    OK(panjpeg_decoder_set_option(decoder, option, value));
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    panjpeg_status status = panjpeg_decoder_read_header(decoder, NULL);
    if (!status) status = panjpeg_decoder_start(decoder, &shape);
    EXPECT(LIMIT, status ? status : panjpeg_decoder_finish(decoder));
    SAYS(panjpeg_decoder_message(decoder), words);
    panjpeg_decoder_free(decoder);
}

static void check_encoder_limit(int option, int64_t value, const char *words) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_PROGRESSIVE);
    OK(panjpeg_encoder_set_option(encoder, option, value));
    EXPECT(LIMIT, panjpeg_encoder_start(encoder, &SHAPE));
    SAYS(panjpeg_encoder_message(encoder), words);
    panjpeg_encoder_free(encoder);
}

static bytes two_levels(int container, int64_t tile) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_LEVELS, 2));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_TILE_WIDTH, tile));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_TILE_HEIGHT, tile));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_CONTAINER, container));
    write_picture(encoder, baseline.pixels);
    bytes stream = finish_stream(encoder);
    panjpeg_encoder_free(encoder);
    return stream;
}

static void frames_tiles_pages_and_work_have_limits(void) {
    bytes hierarchy = two_levels(PANJPEG_CONTAINER_NONE, 0);
    bytes tiff = two_levels(PANJPEG_CONTAINER_TIFF, 128);
    check_decoder_limit(hierarchy, PANJPEG_DECODE_MAX_FRAMES, 1, "frame limit");
    check_decoder_limit(tiff, PANJPEG_DECODE_MAX_TILES, 3, "tile limit");
    check_decoder_limit(tiff, PANJPEG_DECODE_MAX_PAGES, 1, "page limit");
    check_decoder_limit(baseline.stream, PANJPEG_DECODE_MAX_WORK, 100, "work limit");
    free(hierarchy.data);
    free(tiff.data);
}

static void size_and_wide_samples_come_from_the_caller(void) {
    bytes stream = copy(baseline.stream.data, baseline.stream.length);
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    memset(stream.data + find_marker(stream, 0xC0) + 5, 0, 4);
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_WIDTH, WIDTH));
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_HEIGHT, HEIGHT));
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_WIDE_SAMPLES, 1));
    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length));
    bytes words = allocate(2 * PICTURE_BYTES);
    for (size_t i = 0; i < PICTURE_BYTES; i++) ((uint16_t *)words.data)[i] = baseline.decoded.data[i];
    check_decodes_to(decoder, words);
    panjpeg_decoder_free(decoder);
    free(words.data);
    free(stream.data);
}

/* One row of two samples: differences of 32768 and 1 from 32768, with the 16 bits that old DNG has after the first. */
static void faults_of_lossless_encoders_are_shared_on_request(void) {
    static uint8_t stream[] = "\xFF\xD8\xFF\xC3\0\x0B\x10\0\x01\0\x02\x01\x01\x11\0"
                              "\xFF\xC4\0\x15\0\0\x02\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x10\x01"
                              "\xFF\xDA\0\x08\x01\x01\0\x01\0\0\x20\0\x1F\xFF\xD9";
    uint16_t samples[] = {0, 1};
    panjpeg_decoder *decoder = open_stream((bytes){stream, sizeof stream - 1});
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_LEGACY_DNG, 1));
    check_decodes_to(decoder, (bytes){(uint8_t *)samples, sizeof samples});
    panjpeg_decoder_free(decoder);
}

static void each_limit_is_named(void) {
    sample progressive = make_sample(PANJPEG_MODE_PROGRESSIVE, 4);
    check_decoder_limit(progressive.stream, PANJPEG_DECODE_MAX_PIXELS, WIDTH * HEIGHT - 1, "pixel limit");
    check_decoder_limit(progressive.stream, PANJPEG_DECODE_MAX_MEMORY, WIDTH * HEIGHT, "memory limit");
    check_decoder_limit(progressive.stream, PANJPEG_DECODE_MAX_SCANS, 9, "scan limit");
    check_decoder_limit(progressive.stream, PANJPEG_DECODE_MAX_METADATA, 13, "metadata limit");
    check_encoder_limit(PANJPEG_ENCODE_MAX_PIXELS, WIDTH * HEIGHT - 1, "pixel limit");
    check_encoder_limit(PANJPEG_ENCODE_MAX_MEMORY, WIDTH * HEIGHT, "memory limit");
    free_sample(progressive);

    panjpeg_decoder *decoder = panjpeg_decoder_new();
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_MAX_MEMORY, 1000));
    OK(panjpeg_decoder_set_push(decoder));
    OK(panjpeg_decoder_push(decoder, baseline.stream.data, 1000, 0));
    EXPECT(LIMIT, panjpeg_decoder_push(decoder, "x", 1, 0));
    panjpeg_decoder_free(decoder);
}

int main(void) {
    baseline = make_sample(PANJPEG_MODE_SEQUENTIAL, 4);
    foreign_input_is_named();
    a_header_cut_anywhere_is_truncated();
    a_corrupt_header_is_placed();
    lost_pixels_come_with_the_sound_rows();
    stray_bytes_are_a_warning_or_in_strict_mode_an_error();
    each_limit_is_named();
    frames_tiles_pages_and_work_have_limits();
    size_and_wide_samples_come_from_the_caller();
    faults_of_lossless_encoders_are_shared_on_request();
    free_sample(baseline);
    return 0;
}
