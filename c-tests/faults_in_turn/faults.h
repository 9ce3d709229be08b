/* Jobs of every kind on every format, and the faults that they are made to meet. */
#ifndef FAULTS_H
#define FAULTS_H

#include <limits.h>

#include "../support.h"

/* Counts requests, and fails those from `first` to `last`. */
typedef struct {
    long count, first, last;
} fault;

extern fault allocations, callbacks;
/* The blocks that have been allocated and not freed. */
extern long live_blocks;

static inline int strikes(fault *own) {
    long number = __atomic_fetch_add(&own->count, 1, __ATOMIC_RELAXED);
    return number >= own->first && number <= own->last;
}

enum extra { PLAIN, METADATA, SPIFF, PALETTE, NITF, CUT, SCALES, REFINED, FROM_CALLBACK, COLLAGE };

typedef struct {
    const char *name;
    uint32_t channels, precision;
    enum extra extra;
    /* Pairs of a `panjpeg_encode_option` and its value. */
    int options[12];
} format;

extern const format FORMATS[];
extern const size_t FORMAT_COUNT;

/* One run of a job. It makes the handles that it lacks, and its caller frees them. */
typedef struct {
    const format *format;
    uint32_t side;
    int threads, can_seek;
    /* What encoding gave, for the jobs that read. */
    bytes stream;
    panjpeg_decoder *decoder;
    panjpeg_encoder *encoder;
    panjpeg_checker *checker;
    /* Of the pixels or bytes that came out, and of all else. */
    uint64_t digest, details;
} run;

typedef struct {
    const char *name;
    panjpeg_status (*work)(run *);
    int has_callbacks, has_threads;
} job;

extern const job JOBS[];
extern const size_t JOB_COUNT;

/* Makes the run's stream, which its caller frees. */
bytes make_stream(run start);

#endif
