/* No call of the C API needs more than 32 KiB of stack: stack [FILE...]
 *
 * Every job runs on every format, with one thread and with two, and then on damaged streams and on the files. */
#define _POSIX_C_SOURCE 200809L
#include "../faults_in_turn/faults.h"
#include "stack.h"

enum { SMALL_SIDE = 72, SHARED_SIDE = 560, DAMAGED_COPIES = 12, PLANE_BYTES = 1 << 20 };

static uint8_t samples[4][PLANE_BYTES];
static int16_t coefficients[4][PLANE_BYTES / 2];
static run current;
static const job *current_job;
static panjpeg_status last_status;

/* Opens the stream, and gives the encoder the format's options and the stream's components. */
static panjpeg_status open_both(run *state, panjpeg_info *info, panjpeg_shape *shape) {
    state->decoder = panjpeg_decoder_new();
    state->encoder = panjpeg_encoder_new();
    OK(panjpeg_decoder_set_memory(state->decoder, state->stream.data, state->stream.length));
    for (const int *pair = state->format->options; *pair; pair += 2) OK(panjpeg_encoder_set_option(state->encoder, pair[0], pair[1]));
    panjpeg_status status = panjpeg_decoder_read_header(state->decoder, info);
    *shape = (panjpeg_shape){sizeof *shape, 0, info->width, info->height, PANJPEG_FORMAT_COMPONENTS, info->components, info->precision};
    if (info->components == 3) shape->format = PANJPEG_FORMAT_RGB;
    int fits = info->components <= 4 && (uint64_t)(info->width + 32) * (info->height + 32) <= PLANE_BYTES / 2;
    return status == PANJPEG_OK && !fits ? PANJPEG_UNSUPPORTED : status;
}

static panjpeg_status copy_planes(run *state) {
    panjpeg_info info = {.size = sizeof info};
    panjpeg_shape shape;
    panjpeg_plane planes[4];
    panjpeg_const_plane filled[4];
    panjpeg_status status = open_both(state, &info, &shape);
    for (int index = 0; index < 4; index++) {
        planes[index] = (panjpeg_plane){samples[index], PLANE_BYTES, 2 * info.width};
        filled[index] = (panjpeg_const_plane){samples[index], PLANE_BYTES, 2 * info.width};
    }
    if (!status) status = panjpeg_decoder_set_option(state->decoder, PANJPEG_DECODE_PLANES, 1);
    if (!status) status = panjpeg_decoder_start(state->decoder, &(panjpeg_shape){.size = sizeof shape});
    if (!status) status = panjpeg_decoder_read_planes(state->decoder, planes, info.components, info.height, NULL);
    if (!status) status = panjpeg_encoder_start_planes(state->encoder, &shape);
    if (!status) status = panjpeg_encoder_write_planes(state->encoder, filled, info.components, info.height, NULL);
    return status ? status : panjpeg_encoder_finish(state->encoder);
}

static panjpeg_status copy_coefficients(run *state) {
    panjpeg_info info = {.size = sizeof info};
    panjpeg_shape shape;
    panjpeg_blocks blocks[4];
    panjpeg_status status = open_both(state, &info, &shape);
    if (!status) status = panjpeg_decoder_read_coefficients(state->decoder);
    for (size_t index = 0; !status && index < info.components; index++) {
        status = panjpeg_decoder_get_coefficients(state->decoder, index, 0, coefficients[index], PLANE_BYTES / 128, NULL);
        blocks[index] = (panjpeg_blocks){coefficients[index], PLANE_BYTES / 128};
    }
    if (!status) status = panjpeg_encoder_start_coefficients(state->encoder, &shape);
    if (!status) status = panjpeg_encoder_write_coefficients(state->encoder, blocks, info.components);
    return status ? status : panjpeg_encoder_finish(state->encoder);
}

static const job COPIES[] = {{"copying planes of", copy_planes, 0, 0, 0}, {"copying coefficients of", copy_coefficients, 0, 0, 0}};
static int successes[32];

static void run_job(void) {
    run state = current;
    last_status = current_job->work(&state);
    panjpeg_decoder_free(state.decoder);
    panjpeg_encoder_free(state.encoder);
    panjpeg_checker_free(state.checker);
}

/* The first job is the one that encodes, and needs no stream. */
static void measure_jobs(size_t first, const char *subject) {
    for (size_t index = first; index < JOB_COUNT + COUNT(COPIES); index++) {
        current_job = index < JOB_COUNT ? &JOBS[index] : &COPIES[index - JOB_COUNT];
        if (!suits(current_job, current.format)) continue;
        for (current.can_seek = !current_job->has_callbacks; current.can_seek < 2; current.can_seek++) {
            measure_stack(run_job, current_job->name, subject);
            CHECK(last_status != PANJPEG_INTERNAL);
            successes[index] += last_status == PANJPEG_OK;
        }
    }
}

static void measure_format(const format *format, uint32_t side, int threads) {
    current = (run){.format = format, .side = side, .threads = threads};
    bytes stream = current.stream = make_stream(current);
    measure_jobs(0, format->name);
    for (uint32_t seed = 1, copies = 0; side == SMALL_SIDE && copies < DAMAGED_COPIES; copies++) {
        current.stream = copy(stream.data, stream.length - (copies % 4 ? 0 : next_random(&seed) % (stream.length / 2)));
        current.stream.data[next_random(&seed) % current.stream.length] ^= 1 << copies % 8;
        measure_jobs(1, format->name);
        free(current.stream.data);
    }
    free(stream.data);
}

int main(int count, char **paths) {
    static uint8_t contents[1 << 21];
    for (const format *format = FORMATS; format < FORMATS + FORMAT_COUNT; format++) {
        measure_format(format, SMALL_SIDE, 1);
        /* A byte limit holds only for the small image. */
        if (format->options[0] == PANJPEG_ENCODE_MAX_BYTES || format->options[0] == PANJPEG_ENCODE_BYTE_BUDGET) continue;
        measure_format(format, strchr(format->name, '*') ? 1040 : format->channels == 4 ? 500 : SHARED_SIDE, 2);
    }
    while (--count > 0) {
        FILE *file = fopen(paths[count], "rb");
        CHECK(file);
        current = (run){.format = FORMATS, .threads = 2, .stream = {contents, fread(contents, 1, sizeof contents, file)}};
        fclose(file);
        measure_jobs(1, paths[count]);
    }
    for (size_t index = 0; index < JOB_COUNT + COUNT(COPIES); index++) CHECK(successes[index] > 10);
    return stack_verdict();
}
