/*
 * A program that uses a libjpeg in seeded ways, and prints all that it can observe.
 * test_differential.py runs it on the drop-in and on libjpeg-turbo, and compares.
 */

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jerror.h>
#include <jpeglib.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

typedef struct {
  unsigned char *data;
  unsigned long size;
} Bytes;

/* ---- observe.c ---- */

void seed(unsigned number);
int within(int low, int high);
int one_in(int times);
#define PICK(...) (((const int[]){__VA_ARGS__})[within(0, COUNT(((const int[]){__VA_ARGS__})) - 1)])

/* What is printed as it happens. The rest depends on how far a library reads ahead. */
typedef enum {
  EVERYTHING, /* each call, the fields that it changed, each message and each report of progress */
  OUTCOME     /* the warnings and the data, once the case is over */
} Detail;
extern Detail detail;

/* The number of stray bytes reported after a scan's data also depends on read-ahead. */
typedef enum { COUNTED, UNCOUNTED, IGNORED } StrayBytes;
extern StrayBytes stray_bytes;

extern jmp_buf failure;
struct jpeg_error_mgr *recording_errors(void);
struct jpeg_progress_mgr *recording_progress(void);
void begin_case(const char *suite, int number);
void end_case(void);

/* Adds to the digest that end_case prints, or with `is_inexact` prints samples that may be off by 2. */
void record(const void *data, size_t size);
void record_samples(const void *row, size_t count, int sample_bytes, int is_inexact);

void after_compress(const char *call, long result, j_compress_ptr c);
void after_decompress(const char *call, long result, j_decompress_ptr d);

/* ---- streams.c ---- */

typedef enum { FROM_MEMORY, FROM_FILE, IN_CHUNKS, BYTE_BY_BYTE, SUSPENDING } Supply;
void attach_source(j_decompress_ptr d, Bytes stream, Supply supply);
/* After a suspension, lets the source give more. */
void feed(j_decompress_ptr d);
void stop_suspending(void);
size_t unread_bytes(j_decompress_ptr d);

/* A destination that collects into `stream` through a small buffer, and may suspend. */
void attach_destination(j_compress_ptr c, Bytes *stream, int suspends);
void drain(j_compress_ptr c);

/* ---- The suites. Each runs one case. ---- */

/* With `is_plain`, settings are valid, and the stream stands alone. The caller frees it. */
Bytes compress_at_random(int is_plain, J_DCT_METHOD method);
void choose_entropy_coding(j_compress_ptr c);
void decompress_at_random(Bytes stream, int is_intact);
void transcode_at_random(Bytes stream, int is_inexact);
void misuse(Bytes stream);
void edit_live_fields(Bytes stream);
void use_memory(Bytes stream);

