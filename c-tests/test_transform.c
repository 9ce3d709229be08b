/* panjpeg_transform: its results, its refusals, and output that blocks. */
#include "support.h"

static const panjpeg_transform_options PLAIN = {.size = sizeof PLAIN};

static bytes take(panjpeg_encoder *encoder) {
    const uint8_t *data;
    size_t length;
    OK(panjpeg_encoder_take_output(encoder, &data, &length));
    return copy(data, length);
}

static bytes transform(bytes stream, panjpeg_encoder *encoder, panjpeg_transform_options options) {
    panjpeg_decoder *decoder = open_stream(stream);
    OK(panjpeg_transform(decoder, encoder, &options));
    panjpeg_decoder_free(decoder);
    return take(encoder);
}

static void transposing_twice_by_way_of_progressive_gives_the_same_stream(bytes stream) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_PROGRESSIVE);
    panjpeg_transform_options options = {.size = sizeof options, .turn = PANJPEG_TURN_TRANSPOSE, .recode = 1};
    bytes there = transform(stream, encoder, options);
    panjpeg_decoder *decoder = open_stream(there);
    panjpeg_info info = {.size = sizeof info};
    OK(panjpeg_decoder_read_header(decoder, &info));
    CHECK(info.width == HEIGHT && info.height == WIDTH && info.mode == PANJPEG_MODE_PROGRESSIVE);
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_MODE, PANJPEG_MODE_SEQUENTIAL));
    bytes back = transform(there, encoder, options);
    CHECK(equal(stream, back.data, back.length));
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(there.data);
    free(back.data);
}

static void a_refusal_leaves_the_image_for_another_try(bytes stream) {
    panjpeg_decoder *decoder = open_stream(stream);
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    panjpeg_transform_options options = {.size = sizeof options, .turn = PANJPEG_TURN_ROTATE_90};
    EXPECT(UNSUPPORTED, panjpeg_transform(decoder, encoder, &options));
    SAYS(panjpeg_decoder_message(decoder), "bottom edge");
    SAYS(panjpeg_encoder_message(encoder), "bottom edge");
    options.edges = 3;
    EXPECT(INVALID_ARGUMENT, panjpeg_transform(decoder, encoder, &options));
    EXPECT(INVALID_ARGUMENT, panjpeg_transform(NULL, encoder, &PLAIN));
    EXPECT(INVALID_ARGUMENT, panjpeg_transform(decoder, NULL, &PLAIN));
    EXPECT(INVALID_ARGUMENT, panjpeg_transform(decoder, encoder, NULL));

    options.edges = PANJPEG_EDGES_TRIM;
    options.gray = options.expand_crop = 1;
    options.crop_x = 11, options.crop_y = 3, options.crop_width = HEIGHT - 11, options.crop_height = 20;
    OK(panjpeg_transform(decoder, encoder, &options));
    bytes turned = take(encoder);
    panjpeg_result result = {.size = sizeof result};
    OK(panjpeg_decode(turned.data, turned.length, PANJPEG_FORMAT_COMPONENTS, &result));
    CHECK(result.width == HEIGHT / 8 * 8 - 8 && result.height == 23 && result.channels == 1);
    panjpeg_result_free(&result);
    free(turned.data);

    OK(panjpeg_decoder_set_memory(decoder, stream.data, stream.length / 2));
    EXPECT(DAMAGED, panjpeg_transform(decoder, encoder, &PLAIN));
    bytes mended = take(encoder);
    OK(panjpeg_decode(mended.data, mended.length, PANJPEG_FORMAT_RGB, &result));
    panjpeg_result_free(&result);
    free(mended.data);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
}

typedef struct {
    bytes expected;
    size_t written, calls;
} checker;

static int write_every_other_time(void *user, const uint8_t *data, size_t length, size_t *count) {
    checker *state = user;
    if (state->calls++ % 2) return PANJPEG_WOULD_BLOCK;
    if (length > 5000) length = 5000;
    CHECK(length <= state->expected.length - state->written);
    CHECK(!memcmp(state->expected.data + state->written, data, length));
    state->written += *count = length;
    return PANJPEG_OK;
}

static void blocked_output_goes_on_where_it_stopped(bytes stream) {
    panjpeg_decoder *decoder = open_stream(stream);
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    checker state = {.expected = stream};
    panjpeg_io io = {.size = sizeof io, .user = &state, .write = write_every_other_time};
    panjpeg_transform_options options = {.size = sizeof options, .recode = 1};
    panjpeg_status status;
    OK(panjpeg_encoder_set_io(encoder, &io));
    while ((status = panjpeg_transform(decoder, encoder, &options)) == PANJPEG_WOULD_BLOCK) continue;
    OK(status);
    CHECK(state.written == stream.length && state.calls > 4);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
}

int main(void) {
    sample made = make_sample(PANJPEG_MODE_SEQUENTIAL, 1);
    transposing_twice_by_way_of_progressive_gives_the_same_stream(made.stream);
    a_refusal_leaves_the_image_for_another_try(made.stream);
    blocked_output_goes_on_where_it_stopped(made.stream);
    free_sample(made);
}
