/* The library can be unloaded after threaded use, by a thread that then ends, and the process can fork. */
#include <dlfcn.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

enum { SIDE = 1100 };

/* Finds a function, with the type that the header gives it. */
#define LOAD(name) \
    __typeof__(panjpeg_##name) *name; \
    CHECK(*(void **)&name = dlsym(library, "panjpeg_" #name))

static void *load_use_and_unload(void *path) {
    static uint8_t pixels[SIDE * SIDE];
    panjpeg_shape shape = {.size = sizeof shape, .width = SIDE, .height = SIDE, .format = PANJPEG_FORMAT_GRAY};
    void *library = dlopen(path, RTLD_NOW);
    CHECK(library);
    LOAD(encoder_new);
    LOAD(encoder_set_option);
    LOAD(encoder_start);
    LOAD(encoder_write_rows);
    LOAD(encoder_finish);
    LOAD(encoder_free);
    panjpeg_encoder *encoder = encoder_new();
    CHECK(!encoder_set_option(encoder, PANJPEG_ENCODE_THREADS, 2) && !encoder_start(encoder, &shape));
    CHECK(!encoder_write_rows(encoder, pixels, sizeof pixels, SIDE, SIDE, NULL) && !encoder_finish(encoder));
    encoder_free(encoder);
    CHECK(!dlclose(library) && !dlopen(path, RTLD_NOW | RTLD_NOLOAD));
    return NULL;
}

int main(int count, char **arguments) {
    pthread_t thread;
    int status = 0;
    CHECK(count == 2);
    /* Any destructor that the library has left on the thread would run now, and be gone. */
    CHECK(!pthread_create(&thread, NULL, load_use_and_unload, arguments[1]) && !pthread_join(thread, NULL));
    pid_t child = fork();
    load_use_and_unload(arguments[1]);
    CHECK(child == 0 || (waitpid(child, &status, 0) == child && status == 0));
    return 0;
}
