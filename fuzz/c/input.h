/* The input of a program that makes a sequence of calls: a stream, choices and buffers.
 *
 * A program keeps the contract of the library's header, and nothing more. Its buffers have exactly the size
 * that it promises, so that AddressSanitizer sees any byte beyond. */
#ifndef FUZZ_INPUT_H
#define FUZZ_INPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* No program asks for an image with more pixels. */
enum { MAX_PIXELS = 1 << 14, MAX_WORK = 1 << 22 };

extern const uint8_t *stream;
extern size_t stream_size;

/* Choices read from the fuzz input. Once it runs out they are zeros, which select the common case. */
bool has_choices(void);
unsigned below(unsigned end);
bool one_in(unsigned times);
/* Returns a number below `usual`, or occasionally a boundary value. */
int number(unsigned usual);
/* Returns `usual`, or occasionally a number near it or far from it. */
int mostly(int usual);

/* Sets the thread count for drop-in objects created afterwards. */
void choose_threads(void);

#define PICK(...) ((const int[]){__VA_ARGS__}[below(sizeof((const int[]){__VA_ARGS__}) / sizeof(int))])
#define OR_NULL(pointer) (one_in(64) ? NULL : (pointer))
#define REQUIRE(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

_Noreturn void fail(const char *file, int line, const char *condition);

/* Allocate until the fuzz input ends. Samples above 8 bits take two bytes, and occasionally exceed `bits`. */
void *buffer(size_t size);
void *samples(size_t size, int bits);
/* Returns a copy of part of the stream. */
const uint8_t *excerpt(size_t *size);

/* Read every byte that a library returned, so that the sanitizer checks it. */
void touch(const void *data, size_t size);
void touch_text(const char *text);

#endif
