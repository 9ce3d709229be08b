/* Separate handles on many threads give what they give alone, and a handle can change threads. */
#include <pthread.h>

#include "support.h"

typedef struct {
    pthread_t thread;
    sample expected;
    panjpeg_encoder *encoder;
    panjpeg_decoder *decoder;
    long rounds;
} job;

static void *work(void *argument) {
    job *task = argument;
    while (task->rounds--) {
        write_picture(task->encoder, task->expected.pixels);
        bytes stream = finish_stream(task->encoder);
        CHECK(equal(task->expected.stream, stream.data, stream.length));
        OK(panjpeg_decoder_set_memory(task->decoder, stream.data, stream.length));
        check_decodes_to(task->decoder, task->expected.decoded);
        free(stream.data);
    }
    panjpeg_decoder_free(task->decoder);
    return NULL;
}

/* The argument, if any, is the number of images for each thread. */
int main(int argc, char **argv) {
    job jobs[16];
    for (size_t i = 0; i < COUNT(jobs); i++) {
        int mode = i % 2 ? PANJPEG_MODE_PROGRESSIVE : PANJPEG_MODE_SEQUENTIAL;
        jobs[i] = (job){.expected = make_sample(mode, i), .encoder = make_encoder(mode),
                        .decoder = panjpeg_decoder_new(), .rounds = argc > 1 ? atol(argv[1]) : 1};
    }
    for (size_t i = 0; i < COUNT(jobs); i++) CHECK(!pthread_create(&jobs[i].thread, NULL, work, &jobs[i]));
    for (size_t i = 0; i < COUNT(jobs); i++) {
        CHECK(!pthread_join(jobs[i].thread, NULL));
        panjpeg_encoder_free(jobs[i].encoder);
        free_sample(jobs[i].expected);
    }
    return 0;
}
