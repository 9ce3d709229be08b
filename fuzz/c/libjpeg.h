/* What the two halves of the program for libjpeg share. */
#ifndef FUZZ_LIBJPEG_H
#define FUZZ_LIBJPEG_H

#include "input.h"

#include <jpeglib.h>

extern struct jpeg_decompress_struct decompressor;
extern struct jpeg_compress_struct compressor;

/* Leaves the current image by longjmp, as a program's error_exit does. */
_Noreturn void abandon_image(void);
/* Counts a callback or a suspended call, and abandons the image when the allowance is used up. */
void tick(void);

JSAMPARRAY make_rows(size_t samples_in_row, unsigned count, int precision);
/* Allocates one iMCU row of each component, with no room for MCU padding blocks. */
JSAMPIMAGE make_imcu_row(const jpeg_component_info *components, int count, int precision);

void decompress_image(void);
void compress_image(void);
void compress_coefficients(jvirt_barray_ptr *arrays);

#endif
