/* Prints the library's version, if one grey pixel survives encoding and decoding. */
#include <panjpeg.h>

int main(void) {
    const unsigned char pixel = 200;
    panjpeg_result stream = {.size = sizeof stream}, picture = stream;
    if (panjpeg_encode(&pixel, 1, 1, 1, 1, PANJPEG_FORMAT_GRAY, 100, &stream)) return 1;
    if (panjpeg_decode(stream.data, stream.length, PANJPEG_FORMAT_GRAY, &picture)) return 1;
    if (picture.data[0] != pixel) return 1;
    panjpeg_result_free(&stream);
    panjpeg_result_free(&picture);
    return puts(panjpeg_version_string()) < 0;
}
