"""Decodes a file through ctypes, and prints its size and mean colour.

python3 decode.py PATH/TO/libpanjpeg.so.1 IN.jpg
"""

import ctypes
import sys
from ctypes import POINTER, c_char, c_char_p, c_int, c_size_t, c_uint32, c_void_p
from pathlib import Path
from statistics import fmean

PANJPEG_FORMAT_RGB = 2


class Result(ctypes.Structure):
    """Mirrors panjpeg_result in panjpeg.h."""

    _fields_ = (
        ("size", c_size_t),
        ("data", c_void_p),
        ("length", c_size_t),
        ("capacity", c_size_t),
        ("width", c_uint32),
        ("height", c_uint32),
        ("format", c_int),
        ("channels", c_uint32),
        ("precision", c_uint32),
        ("sound_rows", c_uint32),
        ("message", c_char * 256),
    )


def main(library_path: str, image_path: str) -> None:
    """Prints the size and mean colour, or exits with the library's error message."""
    library = ctypes.CDLL(library_path)
    library.panjpeg_decode.argtypes = (c_char_p, c_size_t, c_int, POINTER(Result))
    library.panjpeg_result_free.argtypes = (POINTER(Result),)
    library.panjpeg_result_free.restype = None

    jpeg = Path(image_path).read_bytes()
    result = Result(size=ctypes.sizeof(Result))
    try:
        if library.panjpeg_decode(jpeg, len(jpeg), PANJPEG_FORMAT_RGB, result):
            sys.exit(f"{image_path}: {result.message.decode()}")
        pixels = memoryview(ctypes.string_at(result.data, result.length))
    finally:
        library.panjpeg_result_free(result)

    samples = pixels.cast("H") if result.precision > 8 else pixels
    means = " ".join(f"{fmean(samples[channel::3]):.0f}" for channel in range(3))
    print(f"{result.width} x {result.height}, mean colour {means}")


if __name__ == "__main__":
    main(*sys.argv[1:])
