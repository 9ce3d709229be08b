/* Every kind of input and output, with callbacks that block, fail, miscount and cancel. */
#define _POSIX_C_SOURCE 200809L
#include <fcntl.h>
#include <unistd.h>

#include "support.h"

static uint8_t room[PICTURE_BYTES];

/* Memory behind callbacks, which move at most `chunk` bytes per call. */
typedef struct {
    bytes memory;
    size_t chunk, position, fail_at;
    int blocks, overcounts, calls;
} channel;

static int move(channel *port, size_t length, size_t *count) {
    size_t left = port->memory.length - port->position;
    if (port->calls++ % 2 == 0 && port->blocks) return PANJPEG_WOULD_BLOCK;
    if (port->fail_at && port->position >= port->fail_at) return -1;
    *count = length < port->chunk ? length : port->chunk;
    *count = *count < left ? *count : left;
    port->position += *count;
    return PANJPEG_OK;
}

static int read_chunk(void *user, uint8_t *buffer, size_t length, size_t *count) {
    channel *port = user;
    int status = move(port, length, count);
    if (!status) memcpy(buffer, port->memory.data + port->position - *count, *count);
    if (port->overcounts) *count = length + 1;
    return status;
}

static int write_chunk(void *user, const uint8_t *data, size_t length, size_t *count) {
    channel *port = user;
    int status = move(port, length, count);
    if (!status) memcpy(port->memory.data + port->position - *count, data, *count);
    if (port->overcounts) *count = length + 1;
    return status;
}

static int seek(void *user, int64_t offset, int whence) {
    channel *port = user;
    port->position = offset + (whence == SEEK_SET ? 0 : whence == SEEK_CUR ? port->position : port->memory.length);
    return PANJPEG_OK;
}

static panjpeg_io io_of(channel *port) {
    return (panjpeg_io){.size = sizeof(panjpeg_io), .user = port, .read = read_chunk, .write = write_chunk};
}

/* Decodes into `room`, calling `supply` whenever the input would block, and returns how often that was. */
static int decode_with_retries(panjpeg_decoder *decoder, void (*supply)(panjpeg_decoder *, channel *), channel *port) {
    panjpeg_status status;
    uint32_t row = 0, count;
    int waits = 0;
    memset(room, 0, sizeof room);
    while ((status = panjpeg_decoder_read_header(decoder, NULL)) == PANJPEG_WOULD_BLOCK) supply(decoder, port), waits++;
    OK(status);
    start_pass(decoder);
    while ((status = panjpeg_decoder_read_rows(decoder, room + row * STRIDE, (HEIGHT - row) * STRIDE, STRIDE,
                                               HEIGHT - row, &count)) == PANJPEG_WOULD_BLOCK)
        row += count, supply(decoder, port), waits++;
    OK(status);
    CHECK(row + count == HEIGHT);
    while ((status = panjpeg_decoder_finish(decoder)) == PANJPEG_WOULD_BLOCK) supply(decoder, port), waits++;
    OK(status);
    return waits;
}

static void wait_a_moment(panjpeg_decoder *decoder, channel *port) {
    (void)decoder, (void)port;
}

static void push_chunk(panjpeg_decoder *decoder, channel *port) {
    size_t count;
    bytes chunk = allocate(port->chunk);
    CHECK(!read_chunk(port, chunk.data, chunk.length, &count));
    OK(panjpeg_decoder_push(decoder, chunk.data, count, port->position == port->memory.length));
    free(chunk.data);
}

static void input_that_blocks_gives_the_same_pixels(sample made, size_t chunk) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    channel pulled = {.memory = made.stream, .chunk = chunk, .blocks = 1};
    channel pushed = {.memory = made.stream, .chunk = chunk};
    panjpeg_io io = io_of(&pulled);
    OK(panjpeg_decoder_set_io(decoder, &io));
    CHECK(decode_with_retries(decoder, wait_a_moment, NULL) > 1);
    CHECK(equal(made.decoded, room, sizeof room));

    OK(panjpeg_decoder_set_push(decoder));
    CHECK(decode_with_retries(decoder, push_chunk, &pushed) > 1);
    CHECK(equal(made.decoded, room, sizeof room));
    EXPECT(WRONG_ORDER, panjpeg_decoder_push(decoder, "x", 1, 0));
    panjpeg_decoder_free(decoder);
}

static void output_that_blocks_gives_the_same_bytes(sample made, int mode) {
    panjpeg_encoder *encoder = make_encoder(mode);
    channel port = {.memory = {room, sizeof room}, .chunk = 777, .blocks = 1};
    panjpeg_io io = io_of(&port);
    panjpeg_status status;
    uint32_t row = 0, count;
    int waits = 0;
    OK(panjpeg_encoder_set_io(encoder, &io));
    OK(panjpeg_encoder_start(encoder, &SHAPE));
    while ((status = panjpeg_encoder_write_rows(encoder, made.pixels.data + row * STRIDE, (HEIGHT - row) * STRIDE,
                                                STRIDE, HEIGHT - row, &count)) == PANJPEG_WOULD_BLOCK)
        row += count;
    OK(status);
    CHECK(row > 0 || mode == PANJPEG_MODE_PROGRESSIVE);
    while ((status = panjpeg_encoder_finish(encoder)) == PANJPEG_WOULD_BLOCK) waits++;
    OK(status);
    CHECK(waits && equal(made.stream, room, port.position));
    panjpeg_encoder_free(encoder);
}

static void a_failing_read_is_final_until_a_new_input(sample made, channel port, const char *words) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_io io = io_of(&port);
    OK(panjpeg_decoder_set_io(decoder, &io));
    panjpeg_status status = panjpeg_decoder_read_header(decoder, NULL);
    EXPECT(IO, status ? status : panjpeg_decoder_finish(decoder));
    SAYS(panjpeg_decoder_message(decoder), words);
    CHECK(panjpeg_decoder_message_offset(decoder) == (int64_t)port.fail_at);
    int calls = port.calls;
    EXPECT(IO, panjpeg_decoder_finish(decoder));
    CHECK(port.calls == calls);
    OK(panjpeg_decoder_set_memory(decoder, made.stream.data, made.stream.length));
    check_decodes_to(decoder, made.decoded);
    panjpeg_decoder_free(decoder);
}

static void a_failing_write_is_final_until_a_new_image(sample made, channel port) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    panjpeg_io io = io_of(&port);
    OK(panjpeg_encoder_set_io(encoder, &io));
    OK(panjpeg_encoder_start(encoder, &SHAPE));
    EXPECT(IO, panjpeg_encoder_write_rows(encoder, made.pixels.data, PICTURE_BYTES, STRIDE, HEIGHT, NULL));
    port = (channel){.memory = {room, sizeof room}, .chunk = SIZE_MAX};
    EXPECT(IO, panjpeg_encoder_finish(encoder));
    write_picture(encoder, made.pixels);
    OK(panjpeg_encoder_finish(encoder));
    CHECK(equal(made.stream, room, port.position));
    panjpeg_encoder_free(encoder);
}

static void a_short_buffer_is_told_its_needed_length(sample made) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    bytes exact = allocate(made.stream.length), too_short = allocate(made.stream.length - 1);
    const uint8_t *data;
    size_t length;
    char needed[40];
    snprintf(needed, sizeof needed, "%zu are needed", exact.length);
    OK(panjpeg_encoder_set_memory(encoder, too_short.data, too_short.length));
    write_picture(encoder, made.pixels);
    EXPECT(BUFFER_TOO_SMALL, panjpeg_encoder_finish(encoder));
    SAYS(panjpeg_encoder_message(encoder), needed);
    EXPECT(BUFFER_TOO_SMALL, panjpeg_encoder_take_output(encoder, &data, &length));
    OK(panjpeg_encoder_set_memory(encoder, exact.data, exact.length));
    write_picture(encoder, made.pixels);
    OK(panjpeg_encoder_finish(encoder));
    OK(panjpeg_encoder_take_output(encoder, &data, &length));
    CHECK(data == exact.data && equal(made.stream, data, length));
    panjpeg_encoder_free(encoder);
    free(exact.data);
    free(too_short.data);
}

static void output_can_be_taken_in_chunks(sample made) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    const uint8_t *data;
    size_t total = 0, length;
    OK(panjpeg_encoder_start(encoder, &SHAPE));
    for (int y = 0; y <= HEIGHT; y++) {
        OK(y < HEIGHT ? panjpeg_encoder_write_rows(encoder, made.pixels.data + y * STRIDE, STRIDE, STRIDE, 1, NULL)
                      : panjpeg_encoder_finish(encoder));
        OK(panjpeg_encoder_take_output(encoder, &data, &length));
        memcpy(room + total, data, length);
        total += length;
    }
    CHECK(length < total && equal(made.stream, room, total));
    panjpeg_encoder_free(encoder);
}

static void streams_can_follow_each_other_in_a_file(sample made) {
    panjpeg_encoder *encoder = make_encoder(PANJPEG_MODE_SEQUENTIAL);
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    FILE *file = tmpfile();
    OK(panjpeg_encoder_set_file(encoder, file));
    for (int i = 0; i < 2; i++) {
        write_picture(encoder, made.pixels);
        OK(panjpeg_encoder_finish(encoder));
    }
    rewind(file);
    OK(panjpeg_decoder_set_file(decoder, file));
    for (size_t i = 1; i <= 2; i++) {
        check_decodes_to(decoder, made.decoded);
        CHECK(position_of(decoder).bytes == made.stream.length && ftell(file) == (long)(i * made.stream.length));
        OK(panjpeg_decoder_reset(decoder));
    }
    EXPECT(UNKNOWN_FORMAT, panjpeg_decoder_read_header(decoder, NULL));
    fclose(file);

    OK(panjpeg_decoder_set_file(decoder, file = fopen(".", "rb")));
    EXPECT(IO, panjpeg_decoder_read_header(decoder, NULL));
    SAYS(panjpeg_decoder_message(decoder), "directory");
    fclose(file);
    panjpeg_encoder_free(encoder);
    panjpeg_decoder_free(decoder);
}

static void a_file_that_is_not_ready_would_block(sample made) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    int ends[2];
    CHECK(!pipe(ends) && !fcntl(ends[0], F_SETFL, O_NONBLOCK));
    FILE *file = fdopen(ends[0], "rb");
    OK(panjpeg_decoder_set_file(decoder, file));
    CHECK(write(ends[1], made.stream.data, 100) == 100);
    EXPECT(WOULD_BLOCK, panjpeg_decoder_read_header(decoder, NULL));
    CHECK(write(ends[1], made.stream.data + 100, 900) == 900);
    OK(panjpeg_decoder_read_header(decoder, NULL));
    close(ends[1]);
    fclose(file);
    panjpeg_decoder_free(decoder);
}

static void what_was_read_ahead_is_given_back_or_kept(sample made, panjpeg_seek_fn seek_or_null) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    size_t length = made.stream.length;
    channel port = {.memory = allocate(2 * length), .chunk = SIZE_MAX};
    panjpeg_io io = io_of(&port);
    io.seek = seek_or_null;
    memcpy(port.memory.data, made.stream.data, length);
    memcpy(port.memory.data + length, made.stream.data, length);
    OK(panjpeg_decoder_set_io(decoder, &io));
    check_decodes_to(decoder, made.decoded);
    CHECK(seek_or_null ? port.position == length : port.position > length);
    OK(panjpeg_decoder_reset(decoder));
    check_decodes_to(decoder, made.decoded);
    panjpeg_decoder_free(decoder);
    free(port.memory.data);
}

static int cancel_half_way(void *user, uint64_t done, uint64_t total) {
    CHECK(done <= total && !*(int *)user);
    return *(int *)user = 2 * done > total;
}

static void progress_can_cancel(sample made, int mode) {
    panjpeg_decoder *decoder = open_stream(made.stream);
    panjpeg_encoder *encoder = make_encoder(mode);
    int decoder_cancelled = 0, encoder_cancelled = 0;
    uint32_t count;
    OK(panjpeg_decoder_set_progress_callback(decoder, cancel_half_way, &decoder_cancelled));
    start_pass(decoder);
    EXPECT(CANCELLED, panjpeg_decoder_read_rows(decoder, room, sizeof room, STRIDE, HEIGHT, &count));
    CHECK(count < HEIGHT && !memcmp(room, made.decoded.data, count * STRIDE));
    EXPECT(CANCELLED, panjpeg_decoder_finish(decoder));
    OK(panjpeg_decoder_set_progress_callback(decoder, NULL, NULL));
    OK(panjpeg_decoder_set_memory(decoder, made.stream.data, made.stream.length));
    check_decodes_to(decoder, made.decoded);

    OK(panjpeg_encoder_set_progress_callback(encoder, cancel_half_way, &encoder_cancelled));
    OK(panjpeg_encoder_start(encoder, &SHAPE));
    EXPECT(CANCELLED, panjpeg_encoder_write_rows(encoder, made.pixels.data, PICTURE_BYTES, STRIDE, HEIGHT, &count));
    CHECK(count > HEIGHT / 2 && count < HEIGHT);
    EXPECT(CANCELLED, panjpeg_encoder_finish(encoder));
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
}

int main(void) {
    for (int mode = PANJPEG_MODE_SEQUENTIAL; mode <= PANJPEG_MODE_PROGRESSIVE; mode++) {
        sample made = make_sample(mode, 2);
        input_that_blocks_gives_the_same_pixels(made, 61);
        input_that_blocks_gives_the_same_pixels(made, 5000);
        output_that_blocks_gives_the_same_bytes(made, mode);
        a_failing_read_is_final_until_a_new_input(made, (channel){made.stream, 100, .fail_at = 100}, "failure");
        a_failing_read_is_final_until_a_new_input(made, (channel){made.stream, 100, .fail_at = 4000}, "failure");
        a_failing_read_is_final_until_a_new_input(made, (channel){made.stream, 100, .overcounts = 1}, "more bytes");
        what_was_read_ahead_is_given_back_or_kept(made, seek);
        what_was_read_ahead_is_given_back_or_kept(made, NULL);
        progress_can_cancel(made, mode);
        free_sample(made);
    }
    sample made = make_sample(PANJPEG_MODE_SEQUENTIAL, 3);
    a_failing_write_is_final_until_a_new_image(made, (channel){{room, sizeof room}, 100, .fail_at = 300});
    a_failing_write_is_final_until_a_new_image(made, (channel){{room, sizeof room}, 100, .overcounts = 1});
    a_failing_write_is_final_until_a_new_image(made, (channel){{room, sizeof room}, .chunk = 0});
    a_short_buffer_is_told_its_needed_length(made);
    output_can_be_taken_in_chunks(made);
    streams_can_follow_each_other_in_a_file(made);
    a_file_that_is_not_ready_would_block(made);
    free_sample(made);
    return 0;
}
