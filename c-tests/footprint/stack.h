/* Measures how much stack a function uses, by running it on a thread whose stack is filled with a pattern. */
#ifndef STACK_H
#define STACK_H

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The limit that panjpeg.h states. What is measured includes the frames of the test and of its callbacks. */
enum { STACK_LIMIT = 32 << 10, STACK_SIZE = 1 << 20, PATTERN = 0xA5 };

static unsigned char stack[STACK_SIZE] __attribute__((aligned(4096)));
static void (*measured)(void);
static size_t stack_top, most_stack;

static void *run_measured(void *unused) {
    stack_top = (size_t)((unsigned char *)__builtin_frame_address(0) - stack);
    measured();
    return unused;
}

/* Prints a use that is over the limit, or the largest so far. */
static void measure_stack(void (*function)(void), const char *action, const char *subject) {
    pthread_attr_t attributes;
    pthread_t thread;
    size_t untouched = 0;
    measured = function;
    memset(stack, PATTERN, sizeof stack);
    if (pthread_attr_init(&attributes) || pthread_attr_setstack(&attributes, stack, sizeof stack) ||
        pthread_create(&thread, &attributes, run_measured, NULL) || pthread_join(thread, NULL))
        abort();
    pthread_attr_destroy(&attributes);
    while (stack[untouched] == PATTERN) untouched++;
    size_t used = stack_top - untouched;
    if (used > STACK_LIMIT || used > most_stack) printf("%6zu bytes: %s %s\n", used, action, subject);
    if (used > most_stack) most_stack = used;
}

/* The program's exit status. Less than a page means that nothing was measured. */
static int stack_verdict(void) { return most_stack < 4096 || most_stack > STACK_LIMIT; }

#endif
