/* What the parts of the program for panjpeg's own C API share. */
#ifndef FUZZ_HANDLES_H
#define FUZZ_HANDLES_H

#include <panjpeg.h>

#include "input.h"

/* An output struct, whose size field is occasionally wrong. */
#define OUT(type) (&(type){.size = one_in(64) ? sizeof(type) - 1 : sizeof(type)})

extern panjpeg_decoder *decoder;
extern panjpeg_encoder *encoder;

/* Returns true if a call succeeded. */
bool ok(panjpeg_status status);
/* Returns `length`, or occasionally one less. */
size_t about(size_t length);
const char *profile_name(void);
/* Returns a set of `panjpeg_parts`: mostly none or the position, and occasionally an invalid one. */
uint32_t some_parts(void);

/* These callbacks may use either handle, and occasionally cancel. */
int on_progress(void *user, uint64_t done, uint64_t total);
void on_warning(void *user, const char *text, uint64_t offset);
int on_data(void *user, const uint8_t *data, size_t length);
/* Makes I/O callbacks over a buffer, which may block, fail or report a wrong count. */
const panjpeg_io *make_io(void *bytes, size_t length);
/* Opens a FILE over a buffer. It is closed when the fuzz input ends. */
FILE *make_file(void *bytes, size_t length, const char *mode);

void open_decoder(void);
void decoder_step(void);
void decode_image(void);
void encoder_step(void);
void encode_image(void);

#endif
