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

/* No program asks for a picture with more pixels. */
enum { MOST_PIXELS = 1 << 14, MOST_WORK = 1 << 22 };

extern const uint8_t *stream;
extern size_t stream_size;

/* Choices. Once they run out they are zeros, which choose the usual. */
bool has_choices(void);
unsigned below(unsigned end);
bool one_in(unsigned times);
/* A number below `usual`, or seldom one at the edge of some range. */
int number(unsigned usual);
/* `usual`, or seldom a number near it or far from it. */
int mostly(int usual);

/* For the objects of a drop-in that are yet to be made. */
void choose_threads(void);

#define PICK(...) ((const int[]){__VA_ARGS__}[below(sizeof((const int[]){__VA_ARGS__}) / sizeof(int))])
#define OR_NULL(pointer) (one_in(64) ? NULL : (pointer))
#define REQUIRE(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

_Noreturn void fail(const char *file, int line, const char *condition);

/* These last until the input ends. Samples take two bytes above 8 bits, and seldom have more bits than asked. */
void *buffer(size_t size);
void *samples(size_t size, int bits);
/* Some bytes of the stream. */
const uint8_t *excerpt(size_t *size);

/* Reads all that a library has shown. */
void touch(const void *data, size_t size);
void touch_text(const char *text);

#endif
