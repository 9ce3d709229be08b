/* The C library's allocator, with a count and with faults. */
#include <errno.h>

#include "faults.h"

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);

fault allocations = {0, LONG_MAX, 0};
long live_blocks;

static void *counted(void *block) {
    if (block) __atomic_fetch_add(&live_blocks, 1, __ATOMIC_RELAXED);
    else errno = ENOMEM;
    return block;
}

void *malloc(size_t size) {
    return counted(should_fail(&allocations) ? NULL : __libc_malloc(size));
}

void *calloc(size_t count, size_t size) {
    return counted(should_fail(&allocations) ? NULL : __libc_calloc(count, size));
}

void *realloc(void *block, size_t size) {
    if (!block) return malloc(size);
    return should_fail(&allocations) ? counted(NULL) : __libc_realloc(block, size);
}

int posix_memalign(void **block, size_t alignment, size_t size) {
    *block = counted(should_fail(&allocations) ? NULL : __libc_memalign(alignment, size));
    return *block ? 0 : ENOMEM;
}

void free(void *block) {
    if (block) __atomic_fetch_sub(&live_blocks, 1, __ATOMIC_RELAXED);
    __libc_free(block);
}
