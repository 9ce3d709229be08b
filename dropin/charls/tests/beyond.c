/* Where the drop-in does more than CharLS: streams that it refuses, and misuse that it does not survive. */

#include <charls/charls.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define D(name) charls_jpegls_decoder_##name
#define E(name) charls_jpegls_encoder_##name
#define EXPECT(code, call) check((int)(call) == CHARLS_JPEGLS_ERRC_##code, #call, __LINE__)
#define CHECK(condition) check(condition, #condition, __LINE__)

static void check(int holds, const char *what, int line) {
    if (holds) return;
    fprintf(stderr, "line %d: %s\n", line, what);
    exit(1);
}

/* The image of T.87 H.4.5. */
#define FRAME(height) "\xFF\xD8\xFF\xF7\x00\x0B\x02\x00" height "\x00\x03\x01\x01\x11\x00"
#define SCAN(interleave) "\xFF\xDA\x00\x08\x01\x01\x00\x00" interleave "\x00\xDB\x95\xF0"
#define END "\xFF\xD9"
#define DECODES(stream) decodes(stream, sizeof stream - 1)

static int decodes(const char *stream, size_t size) {
    unsigned char samples[12];
    return !JpegLsDecode(samples, sizeof samples, stream, size, NULL, NULL) &&
           !memcmp(samples, "\0\0\1\1\1\2\2\2\3\3\3\3", sizeof samples);
}

static void streams(void) {
    CHECK(DECODES(FRAME("\x04") SCAN("\x00") "\x00" END));
    CHECK(DECODES(FRAME("\x04") SCAN("\x01") END));
    CHECK(DECODES(FRAME("\x04") SCAN("\x00") "\xFF\xFE\x00\x03!" END));
    CHECK(DECODES(FRAME("\x00") SCAN("\x00") "\xFF\xDC\x00\x04\x00\x04\xFF\xFE\x00\x03!" END));
    CHECK(DECODES(FRAME("\x00") SCAN("\x00") "\xFF\xF8\x00\x08\x04\x02\x00\x04\x00\x03" END));
    CHECK(DECODES(FRAME("\x04") "\xFF\xF8\x00\x08\x04\x02\x00\x04\x00\x03" SCAN("\x00") END));
}

/* CharLS 2.4.3 stops at a scan with another interleave mode. The drop-in goes on, but blames that scan for a failure. */
static void mixed_interleave_modes(void) {
    static const char stream[] = "\xFF\xD8\xFF\xF7\x00\x0E\x02\x00\x04\x00\x03\x02\x01\x11\x00\x02\x11\x00" SCAN("\x00")
        SCAN("\x01") END;
    unsigned char samples[24];
    EXPECT(SUCCESS, JpegLsDecode(samples, sizeof samples, stream, sizeof stream - 1, NULL, NULL));
    CHECK(!memcmp(samples, samples + 12, 12));
    EXPECT(PARAMETER_VALUE_NOT_SUPPORTED, JpegLsDecode(samples, sizeof samples, stream, sizeof stream - 6, NULL, NULL));
}

/* 2^31 x 2^31 samples of 16 bits in two planes are 2^64 bytes, which are reported as 0. */
static void a_size_that_wraps_admits_no_buffer(void) {
    static const char stream[] = "\xFF\xD8\xFF\xF8\x00\x0C\x04\x04\x80\x00\x00\x00\x80\x00\x00\x00"
                                 "\xFF\xF7\x00\x0E\x10\x00\x00\x00\x00\x02\x01\x11\x00\x02\x11\x00" SCAN("\x00") END;
    unsigned char buffer[16];
    EXPECT(DESTINATION_BUFFER_TOO_SMALL, JpegLsDecode(buffer, sizeof buffer, stream, sizeof stream, NULL, NULL));
}

/* Scans fill the planes in their own order, on any number of threads. */
static void component_ids_of_scans_are_ignored(void) {
    enum { SIDE = 400, SIZE = SIDE * SIDE * 3 };
    static unsigned char source[SIZE], stream[SIZE], decoded[SIZE];
    JlsParameters parameters;
    size_t written;
    for (size_t i = 0; i < SIZE; i++) source[i] = (unsigned char)(i / 997 + i % 3);
    memset(&parameters, 0, sizeof parameters);
    parameters.width = parameters.height = SIDE, parameters.bitsPerSample = 8, parameters.components = 3;
    EXPECT(SUCCESS, JpegLsEncode(stream, SIZE, &written, source, SIZE, &parameters, NULL));
    for (size_t i = 0; i + 5 < written; i++)
        if (stream[i] == 0xFF && stream[i + 1] == 0xDA && stream[i + 5] > 1) stream[i + 5] ^= 2 ^ 3;
    EXPECT(SUCCESS, JpegLsDecode(decoded, SIZE, stream, written, NULL, NULL));
    CHECK(!memcmp(source, decoded, SIZE));
}

/* CharLS reads only three or four interleaved components. */
static void round_trip(int components, charls_interleave_mode interleave, int32_t max_value) {
    unsigned char source[8 * 5 * 6], stream[1000], decoded[sizeof source];
    const size_t size = 8 * 5 * (size_t)components;
    JlsParameters parameters;
    size_t written;
    for (size_t i = 0; i < size; i++) source[i] = (unsigned char)(i * i % 101);
    memset(&parameters, 0, sizeof parameters);
    parameters.width = 8, parameters.height = 5, parameters.bitsPerSample = 8;
    parameters.components = components, parameters.interleaveMode = interleave;
    parameters.custom.MaximumSampleValue = max_value;
    EXPECT(SUCCESS, JpegLsEncode(stream, sizeof stream, &written, source, size, &parameters, NULL));
    EXPECT(SUCCESS, JpegLsDecode(decoded, size, stream, written, NULL, NULL));
    CHECK(!memcmp(source, decoded, size));
    EXPECT(INVALID_ARGUMENT_SIZE, JpegLsEncode(stream, sizeof stream, &written, source, size - 1, &parameters, NULL));
    parameters.allowedLossyError = 128;
    EXPECT(INVALID_ARGUMENT_NEAR_LOSSLESS, JpegLsEncode(stream, sizeof stream, &written, source, size, &parameters, NULL));
}

static jmp_buf escape;

static int32_t jump(const void *data, size_t size, void *context) {
    (void)data, (void)size, (void)context;
    longjmp(escape, 1);
}

static void jump_from_a_handler(void) {
    static const char stream[] = FRAME("\x04") "\xFF\xFE\x00\x03!" SCAN("\x00") END;
    charls_jpegls_decoder *volatile decoder = D(create)();
    EXPECT(SUCCESS, D(at_comment)(decoder, jump, NULL));
    EXPECT(SUCCESS, D(set_source_buffer)(decoder, stream, sizeof stream));
    if (!setjmp(escape)) {
        D(read_header)(decoder);
        CHECK(0);
    }
    EXPECT(SUCCESS, D(read_header)(decoder));
    D(destroy)(decoder);
}

/* The short mapping table causes a warning. The scan must still be refused, for that table and for its missing height. */
static void warning_of_a_scan_does_not_skip_its_checks(void) {
    static const char stream[] = FRAME("\x00") "\xFF\xF8\x00\x06\x02\x01\x01\x07"
                                               "\xFF\xDA\x00\x08\x01\x01\x01\x00\x00\x00\xDB\x95\xF0" END;
    JlsParameters parameters;
    EXPECT(PARAMETER_VALUE_NOT_SUPPORTED, JpegLsReadHeader(stream, sizeof stream - 1, &parameters, NULL));
}

static void misuse(void) {
    static const char stream[] = FRAME("\x04") SCAN("\x00") END;
    const JlsRect outside[] = {{1, 0, 3, 4}, {0, 1, 3, 4}, {-1, 0, 2, 2}, {0, 0, 2, 0}, {INT32_MAX, 0, INT32_MAX, 1}};
    const charls_frame_info huge = {UINT32_MAX, UINT32_MAX, 16, 255};
    charls_jpegls_decoder *decoder = D(create)();
    charls_jpegls_encoder *encoder = E(create)();
    unsigned char buffer[1000] = {0};
    charls_spiff_header spiff;
    int32_t found;
    size_t size;
    for (size_t i = 0; i < sizeof outside / sizeof *outside; i++)
        EXPECT(INVALID_ARGUMENT, JpegLsDecodeRect(buffer, sizeof buffer, stream, sizeof stream, outside[i], NULL, NULL));
    EXPECT(INVALID_ARGUMENT, JpegLsReadHeader(stream, sizeof stream, NULL, NULL));
    EXPECT(INVALID_ARGUMENT, JpegLsEncode(buffer, sizeof buffer, &size, stream, sizeof stream, NULL, NULL));
    EXPECT(INVALID_ARGUMENT, D(read_header)(NULL));
    EXPECT(INVALID_ARGUMENT, D(set_source_buffer)(decoder, NULL, 1));
    EXPECT(SUCCESS, D(set_source_buffer)(decoder, stream, sizeof stream));
    EXPECT(INVALID_ARGUMENT, D(read_spiff_header)(decoder, NULL, &found));
    EXPECT(INVALID_ARGUMENT, D(read_spiff_header)(decoder, &spiff, NULL));
    EXPECT(SUCCESS, D(read_spiff_header)(decoder, &spiff, &found));
    EXPECT(INVALID_ARGUMENT, E(set_frame_info)(encoder, NULL));
    EXPECT(INVALID_ARGUMENT, E(get_bytes_written)(encoder, NULL));
    EXPECT(SUCCESS, E(set_frame_info)(encoder, &huge));
    EXPECT(SUCCESS, E(set_destination_buffer)(encoder, buffer, sizeof buffer));
    EXPECT(INVALID_ARGUMENT_SIZE, E(encode_from_buffer)(encoder, stream, sizeof stream, 0));
    D(destroy)(decoder);
    E(destroy)(encoder);
    for (int code = -1; code < 300; code++)
        CHECK(strlen(charls_get_error_message((charls_jpegls_errc)code)) < CHARLS_ERROR_MESSAGE_SIZE);
}

int main(void) {
    streams();
    mixed_interleave_modes();
    a_size_that_wraps_admits_no_buffer();
    component_ids_of_scans_are_ignored();
    round_trip(2, CHARLS_INTERLEAVE_MODE_SAMPLE, 0);
    round_trip(5, CHARLS_INTERLEAVE_MODE_LINE, 0);
    round_trip(6, CHARLS_INTERLEAVE_MODE_SAMPLE, 100);
    jump_from_a_handler();
    warning_of_a_scan_does_not_skip_its_checks();
    misuse();
    return 0;
}
