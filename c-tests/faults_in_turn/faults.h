/* Jobs of every kind on every format, and the failures that are injected into them. */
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

static inline int should_fail(fault *plan) {
    long number = __atomic_fetch_add(&plan->count, 1, __ATOMIC_RELAXED);
    return number >= plan->first && number <= plan->last;
}

enum extra { PLAIN, METADATA, SPIFF, PALETTE, NITF, CUT, SCALES, REFINED, FROM_CALLBACK, COLLAGE, PHOTOGRAPH, ODD_GAIN_MAP, LONG_XMP, TREE };

typedef struct {
    const char *name;
    uint32_t channels, precision;
    enum extra extra;
    /* Pairs of a `panjpeg_encode_option` and its value. */
    int options[12];
} format;

extern const format FORMATS[];
extern const size_t FORMAT_COUNT;

/* One run of a job. The job creates any missing handles, and the caller frees them. */
typedef struct {
    const format *format;
    uint32_t side;
    int threads, can_seek;
    /* The encoded stream, for the jobs that read one. */
    bytes stream;
    panjpeg_decoder *decoder;
    panjpeg_encoder *encoder;
    panjpeg_checker *checker;
    /* Digests of the output pixels or bytes, and of everything else. */
    uint64_t digest, details;
} run;

typedef struct {
    const char *name;
    panjpeg_status (*work)(run *);
    int has_callbacks, has_threads, is_about_parts;
} job;

/* A job that is about parts runs only on the formats that have some. */
static inline int suits(const job *job, const format *format) { return !job->is_about_parts || format->extra >= PHOTOGRAPH; }

extern const job JOBS[];
extern const size_t JOB_COUNT;

/* Makes the run's stream, which its caller frees. */
bytes make_stream(run start);

#endif
