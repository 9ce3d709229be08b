/* Prints the library's version, if one grey pixel survives encoding and decoding. */
#include <panjpeg.h>

int main(void) {
    const unsigned char pixel = 200;
    panjpeg_result stream = {.size = sizeof stream}, image = stream;
    if (panjpeg_encode(&pixel, 1, 1, 1, 1, PANJPEG_FORMAT_GRAY, 100, &stream)) return 1;
    if (panjpeg_decode(stream.data, stream.length, PANJPEG_FORMAT_GRAY, &image)) return 1;
    if (image.data[0] != pixel) return 1;
    panjpeg_result_free(&stream);
    panjpeg_result_free(&image);
    return puts(panjpeg_version_string()) < 0;
}
