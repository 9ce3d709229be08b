/* What the two halves of the program for libjpeg share. */
#ifndef FUZZ_LIBJPEG_H
#define FUZZ_LIBJPEG_H

#include "input.h"

#include <jpeglib.h>

extern struct jpeg_decompress_struct decompressor;
extern struct jpeg_compress_struct compressor;

/* Leaves the present picture by longjmp, as a program's error_exit does. */
_Noreturn void give_up(void);
/* Counts a callback or a call that suspended, and gives up after very many, or when the choices say so. */
void tick(void);

JSAMPARRAY make_rows(size_t samples_in_row, unsigned count, int precision);
/* One iMCU row of each component, with no room for the blocks that only fill an MCU. */
JSAMPIMAGE make_band(const jpeg_component_info *components, int count, int precision);

void decompress_picture(void);
void compress_picture(void);
void compress_coefficients(jvirt_barray_ptr *arrays);

#endif
