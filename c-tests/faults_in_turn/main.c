/* Each allocation, or each call of an I/O callback, fails in its turn: once, and then for good.
 *
 * The job must end with the status for that, or with the very result that it has without a fault. Its handles
 * must then do the job right, and once they are freed no block may be left. */
#include "faults.h"

static void free_handles(run *trial) {
    panjpeg_decoder_free(trial->decoder);
    panjpeg_encoder_free(trial->encoder);
    panjpeg_checker_free(trial->checker);
}

static void require(int holds, const job *job, const run *trial, long turn, const char *what, panjpeg_status status) {
    if (holds) return;
    fprintf(stderr, "%s %s%s, turn %ld: %s (%s)\n%s\n%s\n", job->name, trial->format->name, trial->can_seek ? "" : " without seek",
            turn, what, panjpeg_status_string(status), panjpeg_decoder_message(trial->decoder), panjpeg_encoder_message(trial->encoder));
    exit(1);
}

/* Injects the failure at each request in turn. Returns the number of runs that it ended. */
static long fail_in_turn(const job *job, run start, fault *fault) {
    const panjpeg_status expected = fault == &allocations ? PANJPEG_OUT_OF_MEMORY : PANJPEG_IO;
    run reference = start;
    fault->count = 0;
    panjpeg_status usual = job->work(&reference);
    long turns = fault->count, ended = 0;
    /* Not every format can be transformed, or has planes or a scale. */
    require(usual == PANJPEG_OK || usual == PANJPEG_UNSUPPORTED || start.format->extra == CUT, job, &reference, -1,
            "it fails without a fault", usual);
    free_handles(&reference);

    for (long number = 0; number < 2 * turns; number++) {
        long turn = number / 2, blocks = live_blocks;
        run trial = start;
        fault->count = 0, fault->first = turn, fault->last = number % 2 ? LONG_MAX : turn;
        panjpeg_status status = job->work(&trial);
        fault->first = LONG_MAX;
        int is_same = status == usual && trial.digest == reference.digest && trial.details == reference.details;
        require(status == expected || is_same, job, &trial, turn, "the fault is not reported", status);
        ended += status == expected;
        if (status == expected && number % 2 == 0) {
            trial.digest = trial.details = 0;
            status = job->work(&trial);
            is_same = status == usual && trial.digest == reference.digest && trial.details == reference.details;
            require(is_same, job, &trial, turn, "the handles are spoiled", status);
        }
        free_handles(&trial);
        require(live_blocks == blocks, job, &start, turn, "a block is left", status);
    }
    return ended;
}

int main(int count, char **arguments) {
    CHECK(count == 2);
    int is_io = !strcmp(arguments[1], "callbacks"), has_threads = !strcmp(arguments[1], "allocations_on_threads");
    for (const job *job = JOBS; job < JOBS + JOB_COUNT; job++) {
        if ((is_io && !job->has_callbacks) || (has_threads && !job->has_threads)) continue;
        long ended = 0;
        for (const format *format = FORMATS; format < FORMATS + FORMAT_COUNT; format++) {
            /* A name that ends with a star marks a format that threads can share. */
            if ((has_threads && !strchr(format->name, '*')) || !suits(job, format)) continue;
            run start = {.format = format, .side = has_threads ? 1040 : 72, .threads = has_threads ? 2 : 1};
            start.stream = make_stream(start);
            for (start.can_seek = has_threads || !job->has_callbacks; start.can_seek < 2; start.can_seek++)
                ended += fail_in_turn(job, start, is_io ? &callbacks : &allocations);
            free(start.stream.data);
        }
        printf("%s: %ld runs were ended by their fault\n", job->name, ended);
        CHECK(ended > 0);
    }
    return 0;
}
