/* What the parts of the program for panjpeg's own C API share. */
#ifndef FUZZ_HANDLES_H
#define FUZZ_HANDLES_H

#include <panjpeg.h>

#include "input.h"

/* A struct for the library to fill, whose size is seldom wrong. */
#define OUT(type) (&(type){.size = one_in(64) ? sizeof(type) - 1 : sizeof(type)})

extern panjpeg_decoder *decoder;
extern panjpeg_encoder *encoder;

/* Tells whether a call succeeded. */
bool ok(panjpeg_status status);
/* A length that is right, or seldom a little short. */
size_t about(size_t length);
const char *profile_name(void);

/* These may call on either handle, and seldom cancel. */
int on_progress(void *user, uint64_t done, uint64_t total);
int on_data(void *user, const uint8_t *data, size_t length);
/* Callbacks over a position in bytes, which may block, fail or lie. */
const panjpeg_io *make_io(void *bytes, size_t length);
/* A file over such bytes, which is closed when the input ends. */
FILE *make_file(void *bytes, size_t length, const char *mode);

void open_decoder(void);
void decoder_step(void);
void decode_picture(void);
void encoder_step(void);
void encode_picture(void);

#endif
