/* Calls out of order, from callbacks, and at random. */
#include "support.h"

static sample baseline, progressive;
static uint8_t room[PICTURE_BYTES];

static void a_decoder_refuses_each_step_until_the_one_before(void) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_component_info component = {.size = sizeof component};
    panjpeg_shape shape = SHAPE;
    int16_t block[64];
    const uint8_t *data;
    size_t length;
    uint32_t side;
    int found;

    EXPECT(WRONG_ORDER, panjpeg_decoder_read_header(decoder, NULL));
    SAYS(panjpeg_decoder_message(decoder), "input");
    OK(panjpeg_decoder_set_memory(decoder, baseline.stream.data, baseline.stream.length));
    EXPECT(WRONG_ORDER, panjpeg_decoder_push(decoder, "x", 1, 0));
    EXPECT(WRONG_ORDER, panjpeg_decoder_get_component(decoder, 0, &component));
    EXPECT(WRONG_ORDER, panjpeg_decoder_get_damage(decoder, NULL));
    EXPECT(WRONG_ORDER, panjpeg_decoder_read_attachments(decoder, NULL));
    EXPECT(WRONG_ORDER, panjpeg_decoder_get_attachment(decoder, 0, &(panjpeg_attachment){.size = sizeof(panjpeg_attachment)}));
    EXPECT(WRONG_ORDER, panjpeg_decoder_get_thumbnail(decoder, &data, &length));
    EXPECT(WRONG_ORDER, panjpeg_decoder_get_density(decoder, NULL, NULL, NULL));
    EXPECT(WRONG_ORDER, panjpeg_decoder_read_tile(decoder, 0, 0, &data, &length));
    EXPECT(WRONG_ORDER, panjpeg_decoder_find_slide_image(decoder, "label", &side));
    EXPECT(WRONG_ORDER, panjpeg_decoder_start(decoder, &shape));
    EXPECT(WRONG_ORDER, panjpeg_decoder_finish(decoder));
    SAYS(panjpeg_decoder_message(decoder), "header");

    OK(panjpeg_decoder_read_header(decoder, NULL));
    EXPECT(WRONG_ORDER, panjpeg_decoder_read_rows(decoder, room, sizeof room, STRIDE, 1, NULL));
    EXPECT(WRONG_ORDER, panjpeg_decoder_get_plane_size(decoder, 0, &side, &side));
    EXPECT(WRONG_ORDER, panjpeg_decoder_get_coefficients(decoder, 0, 0, block, 1, NULL));

    start_pass(decoder);
    OK(panjpeg_decoder_read_rows(decoder, room, sizeof room, STRIDE, 40, NULL));
    EXPECT(WRONG_ORDER, panjpeg_decoder_read_planes(decoder, NULL, 0, 1, NULL));
    EXPECT(WRONG_ORDER, panjpeg_decoder_read_scan(decoder, &found));
    EXPECT(WRONG_ORDER, panjpeg_decoder_read_coefficients(decoder));
    EXPECT(WRONG_ORDER, panjpeg_decoder_start(decoder, &shape));
    OK(panjpeg_decoder_read_rows(decoder, room + 40 * STRIDE, sizeof room - 40 * STRIDE, STRIDE, HEIGHT, NULL));
    OK(panjpeg_decoder_finish(decoder));
    CHECK(equal(baseline.decoded, room, sizeof room));
    panjpeg_decoder_free(decoder);
}

static void an_encoder_refuses_each_step_until_the_one_before(void) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    const uint8_t *pixels = baseline.pixels.data;
    EXPECT(WRONG_ORDER, panjpeg_encoder_write_rows(encoder, pixels, STRIDE, STRIDE, 1, NULL));
    EXPECT(WRONG_ORDER, panjpeg_encoder_finish(encoder));
    OK(panjpeg_encoder_start(encoder, &SHAPE));
    OK(panjpeg_encoder_write_rows(encoder, pixels, STRIDE, STRIDE, 1, NULL));
    EXPECT(WRONG_ORDER, panjpeg_encoder_write_planes(encoder, NULL, 0, 1, NULL));
    EXPECT(WRONG_ORDER, panjpeg_encoder_write_coefficients(encoder, NULL, 0));
    EXPECT(WRONG_ORDER, panjpeg_encoder_finish(encoder));
    OK(panjpeg_encoder_write_rows(encoder, pixels + STRIDE, PICTURE_BYTES - STRIDE, STRIDE, HEIGHT - 1, NULL));
    bytes stream = finish_stream(encoder);
    CHECK(equal(baseline.stream, stream.data, stream.length));
    OK(panjpeg_encoder_reset(encoder));
    EXPECT(WRONG_ORDER, panjpeg_encoder_finish(encoder));
    panjpeg_encoder_free(encoder);
    free(stream.data);
}

static int reenter(void *decoder, uint64_t done, uint64_t total) {
    (void)done, (void)total;
    EXPECT(WRONG_ORDER, panjpeg_decoder_reset(decoder));
    EXPECT(WRONG_ORDER, panjpeg_decoder_set_memory(decoder, NULL, 0));
    EXPECT(WRONG_ORDER, panjpeg_decoder_finish(decoder));
    return 0;
}

static void a_callback_cannot_disturb_its_own_handle(void) {
    panjpeg_decoder *decoder = open_stream(baseline.stream);
    OK(panjpeg_decoder_set_progress_callback(decoder, reenter, decoder));
    check_decodes_to(decoder, baseline.decoded);
    SAYS(panjpeg_decoder_message(decoder), "callback");
    panjpeg_decoder_free(decoder);
}

static int free_encoder(void *encoder, uint64_t done, uint64_t total) {
    (void)done, (void)total;
    panjpeg_encoder_free(encoder);
    return 1;
}

/* Valgrind reports it if the handle is freed too early or never. */
static void a_handle_that_a_callback_frees_lasts_until_the_call_ends(void) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    OK(panjpeg_encoder_set_progress_callback(encoder, free_encoder, encoder));
    OK(panjpeg_encoder_start(encoder, &SHAPE));
    EXPECT(CANCELLED, panjpeg_encoder_write_rows(encoder, baseline.pixels.data, PICTURE_BYTES, STRIDE, HEIGHT, NULL));
}

static panjpeg_status any_decoder_call(panjpeg_decoder *decoder, uint32_t *seed, bytes *unpushed) {
    uint32_t call = next_random(seed) % 21, a = next_random(seed), b = next_random(seed);
    bytes stream = (a % 2 ? baseline : progressive).stream;
    panjpeg_plane planes[3] = {{room, 20000, 300}, {room + 20000, 20000, 300}, {room + 40000, 20000, 300}};
    static int16_t blocks[40 * 64];
    panjpeg_shape shape = SHAPE;
    size_t chunk = a % 9000 < unpushed->length ? a % 9000 : unpushed->length;
    int found;
    switch (call) {
    case 0: return a % 4 ? panjpeg_decoder_set_memory(decoder, stream.data, b % 2 ? stream.length : b % 9000)
                         : panjpeg_decoder_reset(decoder);
    case 1: return *unpushed = stream, b % 2 ? panjpeg_decoder_set_push(decoder) : panjpeg_decoder_finish(decoder);
    case 2:
    case 3:
        unpushed->data += chunk, unpushed->length -= chunk;
        return panjpeg_decoder_push(decoder, unpushed->data - chunk, chunk, !unpushed->length);
    case 4: return panjpeg_decoder_set_option(decoder, 1 + a % PANJPEG_DECODE_STRICT, b % 2 ? b / 2 % 17 : 0);
    case 5: return a % 2 ? panjpeg_decoder_set_region(decoder, a % 40, b % 40, a / 40 % 60, b / 40 % 60)
                         : panjpeg_decoder_set_region(decoder, 0, 0, 0, 0);
    case 6: return panjpeg_decoder_read_scan(decoder, &found);
    case 7: return a % 4 ? panjpeg_decoder_get_damage(decoder, NULL) : panjpeg_decoder_read_coefficients(decoder);
    case 8: return panjpeg_decoder_get_coefficients(decoder, a % 4, b % 30, blocks, 40, NULL);
    case 9: return panjpeg_decoder_skip_rows(decoder, a % 80, NULL);
    case 10:
    case 11: return panjpeg_decoder_read_planes(decoder, planes, 3, a % 60, NULL);
    case 12:
    case 13:
    case 14: return panjpeg_decoder_read_rows(decoder, room, sizeof room, 1100, a % 60, NULL);
    case 15:
    case 16:
    case 17: return panjpeg_decoder_start(decoder, &shape);
    case 18: return a % 2 ? panjpeg_decoder_read_attachments(decoder, NULL)
                          : panjpeg_decoder_read_tile(decoder, b % 2, b / 2 % 2, &(const uint8_t *){0}, &chunk);
    default: return panjpeg_decoder_read_header(decoder, NULL);
    }
}

static panjpeg_status any_encoder_call(panjpeg_encoder *encoder, uint32_t *seed) {
    uint32_t call = next_random(seed) % 16, a = next_random(seed), b = next_random(seed);
    panjpeg_shape shape = {.size = sizeof shape, .width = a % 40, .height = b % 20, .format = a / 40 % 10,
                           .channels = b / 20 % 5};
    const panjpeg_const_plane plane = {baseline.pixels.data, PICTURE_BYTES, STRIDE};
    const panjpeg_const_plane planes[4] = {plane, plane, plane, plane};
    static const int16_t zeros[20 * 64];
    const panjpeg_blocks blocks[4] = {{zeros, 20}, {zeros, 20}, {zeros, 20}, {zeros, 20}};
    const panjpeg_scan scan = {1 + a % 3, {0, 1, 2}, a / 3 % 2, b % 2 * 63, 0, b / 2 % 2};
    const uint8_t *data;
    size_t length;
    switch (call) {
    case 0: return panjpeg_encoder_start(encoder, &shape);
    case 1: return panjpeg_encoder_start_planes(encoder, &shape);
    case 2: return a % 4 ? panjpeg_encoder_start_coefficients(encoder, &shape) : panjpeg_encoder_reset(encoder);
    case 3: return panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_MODE + a % 6, b % 2 ? b / 2 % 7 : 0);
    case 4: return a % 2 ? panjpeg_encoder_set_sampling(encoder, a / 2 % 5, b % 5)
                         : panjpeg_encoder_set_scans(encoder, &scan, b % 7 == 0);
    case 5: return a % 2 ? panjpeg_encoder_set_memory(encoder, room, b % 900)
                         : panjpeg_encoder_set_memory(encoder, NULL, 0);
    case 6: return panjpeg_encoder_take_output(encoder, &data, &length);
    case 7: return panjpeg_encoder_finish(encoder);
    case 8: return panjpeg_encoder_write_coefficients(encoder, blocks, a % 2 ? 3 : b % 5);
    case 9:
    case 10:
    case 11: return panjpeg_encoder_write_planes(encoder, planes, a % 2 ? 3 : a / 2 % 5, b % 9, NULL);
    default: return panjpeg_encoder_write_rows(encoder, plane.data, plane.length, STRIDE, a % 9, NULL);
    }
}

static void no_sequence_of_calls_meets_a_bug(long calls) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    bytes unpushed = baseline.stream;
    uint32_t seed = 1;
    while (calls--) {
        CHECK(any_decoder_call(decoder, &seed, &unpushed) != PANJPEG_INTERNAL);
        CHECK(any_encoder_call(encoder, &seed) != PANJPEG_INTERNAL);
        if (calls % 16 == 0) CHECK(panjpeg_encoder_copy_metadata(encoder, decoder) != PANJPEG_INTERNAL);
    }
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
}

/* The argument, if any, is the number of random calls. */
int main(int argc, char **argv) {
    baseline = make_sample(PANJPEG_MODE_SEQUENTIAL, 1);
    progressive = make_sample(PANJPEG_MODE_PROGRESSIVE, 1);
    a_decoder_refuses_each_step_until_the_one_before();
    an_encoder_refuses_each_step_until_the_one_before();
    a_callback_cannot_disturb_its_own_handle();
    a_handle_that_a_callback_frees_lasts_until_the_call_ends();
    no_sequence_of_calls_meets_a_bug(argc > 1 ? atol(argv[1]) : 1000);
    free_sample(baseline);
    free_sample(progressive);
    return 0;
}
