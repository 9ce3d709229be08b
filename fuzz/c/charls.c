/* Calls on libcharls.so.2. */
#include <charls/charls.h>

#include "input.h"

#define CALL(call) check(charls_jpegls_##call)

static charls_jpegls_decoder *decoder;
static charls_jpegls_encoder *encoder;
static charls_frame_info frame;

static bool check(charls_jpegls_errc code) {
    REQUIRE(code != CHARLS_JPEGLS_ERRC_UNEXPECTED_FAILURE);
    touch_text(charls_get_error_message(code));
    return code == CHARLS_JPEGLS_ERRC_SUCCESS;
}

/* Returns a size that is right or slightly wrong. The caller's buffer is this API's only limit on an image. */
static size_t about(size_t size) {
    size += one_in(8) ? (size_t)below(5) - 2 : 0;
    return size > 4 * MAX_PIXELS ? 64 : size;
}

static void describe(void) {
    charls_frame_info found;
    charls_interleave_mode mode;
    charls_color_transformation transformation;
    charls_jpegls_pc_parameters presets;
    int32_t near;
    CALL(decoder_get_frame_info(decoder, OR_NULL(&found)));
    CALL(decoder_get_near_lossless(decoder, 0, &near));
    CALL(decoder_get_interleave_mode(decoder, &mode));
    CALL(decoder_get_preset_coding_parameters(decoder, 0, &presets));
    CALL(decoder_get_color_transformation(decoder, &transformation));
}

static int32_t see_comment(const void *data, size_t size, void *context) {
    (void)context;
    touch(data, size);
    if (one_in(4)) describe();
    return one_in(16);
}

static int32_t see_data(int32_t id, const void *data, size_t size, void *context) {
    REQUIRE(id >= 0 && id < 16);
    return see_comment(data, size, context);
}

static void decoder_step(unsigned step) {
    charls_spiff_header header;
    int32_t found = 0;
    size_t size = 0;
    uint32_t stride = 0;
    switch (step) {
    case 0: CALL(decoder_at_comment(decoder, OR_NULL(see_comment), NULL)); break;
    case 1: CALL(decoder_at_application_data(decoder, OR_NULL(see_data), NULL)); break;
    case 2: CALL(decoder_set_source_buffer(OR_NULL(decoder), OR_NULL(stream), stream_size)); break;
    case 3:
        if (CALL(decoder_read_spiff_header(decoder, &header, &found)) && found)
            check(charls_validate_spiff_header(&header, &frame));
        break;
    case 4: CALL(decoder_read_header(decoder)); break;
    case 5: describe(); break;
    default:
        if (one_in(3)) stride = number(256);
        CALL(decoder_get_destination_size(decoder, stride, &size));
        size = about(size);
        CALL(decoder_decode_to_buffer(decoder, OR_NULL(buffer(size)), size, stride));
    }
}

static charls_frame_info choose_frame(void) {
    return (charls_frame_info){1u + number(40), 1u + number(20), one_in(2) ? number(17) : 8,
                               mostly(PICK(1, 3, 4, 2, 5))};
}

static charls_jpegls_pc_parameters choose_presets(void) {
    if (!one_in(3)) return (charls_jpegls_pc_parameters){0};
    return (charls_jpegls_pc_parameters){one_in(2) ? number(256) : 0, number(6), number(12), number(40), number(80)};
}

static size_t image_size(charls_frame_info info, uint32_t stride) {
    size_t row = (size_t)info.width * (info.bits_per_sample > 8 ? 2 : 1);
    return about((row > stride ? row : stride) * info.height * (size_t)info.component_count);
}

static void encoder_step(unsigned step) {
    size_t size = 0;
    const uint8_t *data = step >= 6 && step <= 8 ? excerpt(&size) : NULL;
    charls_jpegls_pc_parameters presets;
    uint32_t stride = 0;
    switch (step) {
    case 0:
        frame = choose_frame();
        CALL(encoder_set_frame_info(OR_NULL(encoder), OR_NULL(&frame)));
        break;
    case 1:
        CALL(encoder_set_near_lossless(encoder, one_in(3) ? number(256) : 0));
        CALL(encoder_set_interleave_mode(encoder, number(3)));
        CALL(encoder_set_encoding_options(encoder, number(8)));
        break;
    case 2:
        presets = choose_presets();
        CALL(encoder_set_preset_coding_parameters(encoder, &presets));
        CALL(encoder_set_color_transformation(encoder, one_in(3) ? number(4) : 0));
        break;
    case 3:
        CALL(encoder_get_estimated_destination_size(encoder, &size));
        size = one_in(4) ? below(256) : about(size);
        CALL(encoder_set_destination_buffer(encoder, buffer(size), size));
        break;
    case 4:
        if (one_in(2)) CALL(encoder_write_standard_spiff_header(encoder, number(16), number(3), number(9), 1));
        break;
    case 5:
        if (one_in(4)) CALL(encoder_write_spiff_header(encoder, samples(sizeof(charls_spiff_header), 8)));
        break;
    case 6: CALL(encoder_write_spiff_entry(encoder, number(17), data, size)); break;
    case 7:
        if (one_in(2)) CALL(encoder_write_spiff_end_of_directory_entry(encoder));
        else CALL(encoder_write_comment(encoder, data, size));
        break;
    case 8: CALL(encoder_write_application_data(encoder, number(16), data, size)); break;
    case 9:
        if (one_in(4)) stride = number(256);
        size = image_size(frame, stride);
        CALL(encoder_encode_from_buffer(encoder, samples(size, frame.bits_per_sample), size, stride));
        break;
    default:
        CALL(encoder_get_bytes_written(encoder, &size));
        CALL(encoder_rewind(encoder));
    }
}

/* Runs the steps in their usual order, with some omitted and some out of order. */
static void walk(void (*take)(unsigned), unsigned steps) {
    for (unsigned step = 0; step < steps; step++) {
        if (one_in(10)) take(below(steps));
        if (!one_in(24)) take(step);
    }
}

static void decode_in_one_call(char *message) {
    JlsParameters parameters = {0};
    check(JpegLsReadHeader(stream, stream_size, OR_NULL(&parameters), message));
    frame = (charls_frame_info){parameters.width, parameters.height, parameters.bitsPerSample, parameters.components};
    size_t size = image_size(frame, 0);
    parameters.stride = mostly(parameters.stride), parameters.outputBgr = one_in(2);
    /* A rectangle asks for all of the image to be decoded, however small the buffer is. */
    if (one_in(2) && (uint64_t)frame.width * frame.height <= MAX_PIXELS) {
        JlsRect rect = {number(9), number(9), number(9), number(9)};
        check(JpegLsDecodeRect(buffer(size), size, stream, stream_size, rect, OR_NULL(&parameters), message));
    } else {
        check(JpegLsDecode(buffer(size), size, stream, stream_size, OR_NULL(&parameters), message));
    }
}

static void encode_in_one_call(char *message) {
    frame = choose_frame();
    charls_jpegls_pc_parameters presets = choose_presets();
    JlsParameters parameters = {.width = frame.width, .height = frame.height, .bitsPerSample = frame.bits_per_sample,
                                .components = frame.component_count, .stride = mostly(0),
                                .allowedLossyError = number(3), .interleaveMode = number(3),
                                .colorTransformation = mostly(0)};
    memcpy(&parameters.custom, &presets, sizeof presets);
    size_t size = image_size(frame, 0), room = one_in(4) ? below(256) : size + 999, written = 0;
    void *source = samples(size, frame.bits_per_sample);
    check(JpegLsEncode(buffer(room), room, OR_NULL(&written), source, size, &parameters, message));
    REQUIRE(written <= room);
}

void call_charls(void) {
    char *message = OR_NULL(buffer(CHARLS_ERROR_MESSAGE_SIZE));
    frame = (charls_frame_info){0};
    choose_threads();
    decoder = charls_jpegls_decoder_create(), encoder = charls_jpegls_encoder_create();
    switch (below(6)) {
    case 2: decode_in_one_call(message); break;
    case 3: encode_in_one_call(message); break;
    case 4:
        do walk(encoder_step, 11);
        while (one_in(3));
        break;
    default: walk(decoder_step, 7);
    }
    charls_jpegls_decoder_destroy(decoder);
    charls_jpegls_encoder_destroy(encoder);
}
