/* Calls on panjpeg's own C API: its handles and callbacks, the checker, transforms and single calls. */
#include "handles.h"

bool is_small(const uint8_t *data, size_t size);

panjpeg_decoder *decoder;
panjpeg_encoder *encoder;

static FILE *files[16];
static size_t file_count;
static int calls_left;

bool ok(panjpeg_status status) {
    REQUIRE(status != PANJPEG_INTERNAL);
    if (status != PANJPEG_OK) {
        touch_text(panjpeg_status_string(status));
        touch_text(panjpeg_decoder_message(decoder));
        touch_text(panjpeg_encoder_message(encoder));
    }
    return status == PANJPEG_OK;
}

size_t about(size_t length) { return length > 0 && one_in(24) ? length - 1 : length; }

const char *profile_name(void) {
    return (const char *[]){NULL, "base", "progressive", "bilevel-fax", "color-fax", "nitfs-lossless", "?"}[below(7)];
}

uint32_t some_parts(void) { return one_in(4) ? (uint32_t)number(64) << below(5) : (uint32_t)PICK(0, 0, PANJPEG_PART_GPS); }

/* A callback may use or even free any handle, its own included. */
static int misuse_handles(void) {
    switch (one_in(32) ? below(5) : 9) {
    case 0: ok(panjpeg_decoder_reset(decoder)); break;
    case 1: ok(panjpeg_encoder_reset(encoder)); break;
    case 2: panjpeg_decoder_free(decoder), decoder = NULL; break;
    case 3: panjpeg_encoder_free(encoder), encoder = NULL; break;
    case 4: return 1;
    }
    return --calls_left < 0;
}

int on_progress(void *user, uint64_t done, uint64_t total) {
    (void)user;
    REQUIRE(total == 0 || done <= total);
    return misuse_handles();
}

int on_data(void *user, const uint8_t *data, size_t length) {
    (void)user;
    touch(data, length);
    return misuse_handles();
}

void on_warning(void *user, const char *text, uint64_t offset) {
    (void)offset;
    on_data(user, (const uint8_t *)text, strlen(text));
}

struct pipe {
    uint8_t *bytes;
    size_t length, position, chunk;
    bool is_unreliable;
};

/* Sets the number of bytes to transfer, and returns the callback's status. */
static int limit_transfer(struct pipe *channel, size_t length, size_t *count) {
    size_t left = channel->length - channel->position;
    *count = length < left ? length : left;
    if (*count > channel->chunk) *count = channel->chunk;
    return !channel->is_unreliable ? PANJPEG_OK : one_in(4) ? PANJPEG_WOULD_BLOCK : misuse_handles() ? PANJPEG_IO : PANJPEG_OK;
}

static int on_read(void *user, uint8_t *data, size_t length, size_t *count) {
    struct pipe *channel = user;
    int status = limit_transfer(channel, length, count);
    if (status != PANJPEG_OK) return status;
    memcpy(data, channel->bytes + channel->position, *count);
    channel->position += *count;
    if (channel->is_unreliable && one_in(64)) *count = length + 1;
    return status;
}

static int on_write(void *user, const uint8_t *data, size_t length, size_t *count) {
    struct pipe *channel = user;
    int status = limit_transfer(channel, length, count);
    if (status == PANJPEG_OK) memcpy(channel->bytes + channel->position, data, *count), channel->position += *count;
    return status;
}

static int on_seek(void *user, int64_t offset, int whence) {
    struct pipe *channel = user;
    uint64_t place = (whence == SEEK_CUR ? channel->position : whence == SEEK_END ? channel->length : 0) + (uint64_t)offset;
    if (place > channel->length || (channel->is_unreliable && one_in(16))) return PANJPEG_IO;
    channel->position = place;
    return PANJPEG_OK;
}

const panjpeg_io *make_io(void *bytes, size_t length) {
    struct pipe *channel = buffer(sizeof *channel);
    panjpeg_io *io = buffer(sizeof *io);
    *channel = (struct pipe){bytes, length, 0, PICK(100, 1, 7, 65536), one_in(2)};
    *io = (panjpeg_io){sizeof *io, channel, OR_NULL(on_read), OR_NULL(on_write), one_in(2) ? NULL : on_seek};
    return io;
}

FILE *make_file(void *bytes, size_t length, const char *mode) {
    FILE *file = file_count < sizeof files / sizeof *files ? fmemopen(bytes, length, mode) : NULL;
    return file ? files[file_count++] = file : NULL;
}

static void transform(void) {
    panjpeg_transform_options options = {sizeof options, .upright = one_in(3), .turn = number(8), .edges = number(3),
                                         .expand_crop = mostly(1), .gray = one_in(6), .strip = one_in(4),
                                         .recode = one_in(3), .drop = some_parts(), .whole_file = number(2),
                                         .level = mostly(0), .copy_tiles = one_in(3)};
    if (options.strip) options.keep = some_parts();
    if (one_in(16)) options.size = offsetof(panjpeg_transform_options, keep);
    if (one_in(3)) {
        options.crop_x = number(20), options.crop_y = number(20);
        options.crop_width = number(20), options.crop_height = number(20);
    }
    while (panjpeg_transform(decoder, encoder, OR_NULL(&options)) == PANJPEG_WOULD_BLOCK && !one_in(8) && has_choices())
        if (one_in(4)) (one_in(2) ? decoder_step : encoder_step)();
}

static void check(void) {
    panjpeg_checker *checker = panjpeg_checker_new();
    panjpeg_report report = {.size = sizeof report};
    size_t size;
    const uint8_t *tables = excerpt(&size);
    ok(panjpeg_checker_set_option(checker, PANJPEG_CHECK_MAX_PIXELS, MAX_PIXELS));
    ok(panjpeg_checker_set_option(checker, PANJPEG_CHECK_MAX_MEMORY, 2 << 20));
    ok(panjpeg_checker_set_option(checker, PANJPEG_CHECK_MAX_WORK, MAX_WORK));
    ok(panjpeg_checker_set_option(checker, PANJPEG_CHECK_FORMAT, number(5)));
    ok(panjpeg_checker_set_profile(checker, profile_name()));
    if (one_in(4)) ok(panjpeg_checker_set_tables(checker, tables, size));
    ok(panjpeg_checker_check(checker, stream, stream_size, OR_NULL(&report)));
    ok(panjpeg_checker_get_violation(checker, number(3), OUT(panjpeg_violation)));
    touch_text(report.process_name), touch_text(panjpeg_checker_message(checker));
    panjpeg_checker_free(checker);
}

static void call_once(void) {
    panjpeg_result result = {.size = sizeof result};
    size_t width = below(20), height = below(20), stride = width * 4, length = about(stride * height);
    panjpeg_tile tiles[] = {{stream, stream_size, .x = number(9)}, {stream, about(stream_size), .scale_y = number(3)}};
    switch (below(4)) {
    case 2: ok(panjpeg_compose(tiles, about(2), number(99), 0, number(3), number(3), &result)); break;
    case 0: ok(panjpeg_encode(samples(length, 8), length, stride, width, height, number(10), number(101), &result)); break;
    case 1: ok(panjpeg_rewrap(stream, stream_size, number(2), &result)); break;
    default:
        if (is_small(stream, stream_size)) ok(panjpeg_decode(stream, stream_size, number(10), OR_NULL(&result)));
    }
    touch(result.data, result.length), touch_text(result.message), touch_text(result.warning);
    panjpeg_result_free(&result);
}

void call_panjpeg(void) {
    static void (*const steps[])(void) = {decoder_step, decoder_step, decoder_step, decoder_step, decoder_step,
                                          decoder_step, decoder_step, encoder_step, encoder_step, encoder_step,
                                          encoder_step, encoder_step, decode_image, encode_image, transform};
    calls_left = 1500;
    decoder = panjpeg_decoder_new(), encoder = panjpeg_encoder_new();
    panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_MAX_PIXELS, MAX_PIXELS);
    panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_MAX_MEMORY, 2 << 20);
    panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_MAX_WORK, MAX_WORK);
    panjpeg_decoder_set_progress_callback(decoder, on_progress, NULL);
    panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_MAX_PIXELS, MAX_PIXELS);
    panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_MAX_MEMORY, 2 << 20);
    panjpeg_encoder_set_progress_callback(encoder, on_progress, NULL);
    open_decoder();
    if (one_in(8)) (one_in(2) ? check : call_once)();
    while (has_choices()) steps[below(sizeof steps / sizeof *steps)]();
    decode_image();
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    while (file_count > 0) fclose(files[--file_count]);
}
