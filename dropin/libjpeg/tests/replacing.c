/* A program that replaces libjpeg's colour converter, as HP's printer drivers do. It must not get wrong colours. */

#include <stdio.h>

#include <jpeglib.h>

void jinit_color_converter(j_compress_ptr c) { (void)c; }

int main(void) {
  struct jpeg_error_mgr errors;
  struct jpeg_compress_struct c = {.err = jpeg_std_error(&errors)};
  jpeg_create_compress(&c);
  jpeg_stdio_dest(&c, stdout);
  c.image_width = c.image_height = 8, c.input_components = 3, c.in_color_space = JCS_RGB;
  jpeg_set_defaults(&c);
  jpeg_start_compress(&c, TRUE);
  fputs("it started\n", stderr);
  return 0;
}
