"""Uses of the API from before version 3, for the differential test."""

import ctypes
from collections.abc import Iterator
from ctypes import byref, c_int, c_size_t, c_void_p
from itertools import product
from pathlib import Path
from typing import Any

from turbojpeg_api import BGR, RGB, SAMP_420, TRIM, Library, Transform, buffer, pixels

WIDTH, HEIGHT = 37, 29
BOTTOM_UP, FAST_UPSAMPLE, YUV, NO_REALLOC, FAST_DCT, ACCURATE_DCT = 2, 256, 512, 1024, 2048, 4096
PROGRESSIVE = 16384


def legacy_utilities(tj: Library, folder: Path) -> Iterator[Any]:
    for side, subsamp in product((-1, 1, 35), range(-1, 7)):
        yield tj.TJBUFSIZE(side, 19), tj.tjBufSize(side, 19, subsamp)
        yield tj.TJBUFSIZEYUV(side, 19, subsamp), tj.tjBufSizeYUV(side, 19, subsamp)
        yield tj.tjBufSizeYUV2(side, 8, 19, subsamp), tj.tjPlaneSizeYUV(1, side, 0, 19, subsamp)
        yield tj.tjPlaneWidth(1, side, subsamp), tj.tjPlaneHeight(0, side, subsamp)
    count = c_int()
    yield ctypes.string_at(tj.tjGetScalingFactors(byref(count)), 8 * count.value)
    tj.tjFree(tj.tjAlloc(100))
    yield tj.tjDestroy(None), tj.tjGetErrorStr() != b"No error"
    for name, flags in product(("old.ppm", "old.bmp"), (0, BOTTOM_UP)):
        path, (width, height, pixel_format) = folder / name, (c_int(), c_int(), c_int(BGR))
        yield tj.tjSaveImage(bytes(path), pixels(21, 5), 7, 0, 5, RGB, flags), path.read_bytes()
        loaded = tj.tjLoadImage(
            bytes(path), byref(width), 1, byref(height), byref(pixel_format), flags
        )
        yield tj.take(loaded, 3 * width.value * height.value)


def legacy_pixels(tj: Library, _: Path) -> Iterator[Any]:
    compressor, decompressor = tj.tjInitCompress(), tj.tjInitDecompress()
    source = pixels(WIDTH * 4, HEIGHT)
    for subsamp, (quality, flags) in product(
        range(7), ((0, 0), (95, BOTTOM_UP), (96, PROGRESSIVE), (80, ACCURATE_DCT))
    ):
        arguments = (compressor, source, WIDTH, WIDTH * 4, HEIGHT, RGB)
        jpeg = tj.stream("tjCompress2", *arguments, after=(subsamp, quality, flags))
        yield jpeg
        assert jpeg
        results = [c_int() for _ in range(4)]
        for count, suffix in ((2, ""), (3, "2"), (4, "3")):
            read = getattr(tj, f"tjDecompressHeader{suffix}")
            yield read(decompressor, jpeg, len(jpeg), *map(byref, results[:count]))
            yield [result.value for result in results]
        for width, height, flags in (
            (0, 0, FAST_DCT),
            (30, 0, FAST_UPSAMPLE),
            (99, 40, BOTTOM_UP),
            (2, 2, 0),
        ):
            out = buffer(100 * 100 * 3)
            yield (
                tj.tjDecompress2(decompressor, jpeg, len(jpeg), out, width, 0, height, BGR, flags),
                out.raw,
            )
    for pixel_size, flags in product((1, 2, 3, 4), (0, 1, 64, 65, YUV)):
        jpeg, size, out = buffer(9000), c_size_t(), buffer(9000)
        subsamp = 3 if pixel_size == 1 else SAMP_420
        arguments2 = (source, WIDTH, 0, HEIGHT, pixel_size, jpeg, byref(size), subsamp, 70, flags)
        status = tj.tjCompress(compressor, *arguments2)
        yield status or jpeg.raw[: size.value]
        jpeg = tj.compress(WIDTH, HEIGHT)
        assert jpeg
        yield (
            tj.tjDecompress(decompressor, jpeg, len(jpeg), out, 0, 0, 0, pixel_size, flags),
            out.raw,
        )
    yield tj.tjDecompressHeader(compressor, b"\xff\xd8", 2, byref(c_int()), byref(c_int()))
    yield tj.tjGetErrorCode(compressor), tj.tjGetErrorStr2(compressor) != b"No error"
    yield tj.tjDestroy(compressor), tj.tjDestroy(decompressor)


def legacy_planes(tj: Library, _: Path) -> Iterator[Any]:
    handle, source = tj.tjInitTransform(), pixels(WIDTH * 3, HEIGHT)
    for subsamp in range(7):
        yuv, out = buffer(9000), buffer(9000)
        planes = (c_void_p * 3)(*(ctypes.addressof(yuv) + 3000 * index for index in range(3)))
        image, size = (handle, source, WIDTH, 0, HEIGHT), (WIDTH, 0, HEIGHT)
        yield tj.tjEncodeYUV(*image, 3, yuv, subsamp, 1), yuv.raw
        yield tj.tjEncodeYUV2(*image, RGB, yuv, subsamp, BOTTOM_UP), yuv.raw
        yield tj.tjEncodeYUV3(*image, RGB, yuv, 2, subsamp, 0), yuv.raw
        yield tj.tjDecodeYUV(handle, yuv, 2, subsamp, out, *size, BGR, BOTTOM_UP), out.raw
        yield tj.stream("tjCompressFromYUV", handle, yuv, WIDTH, 2, HEIGHT, subsamp, after=(90, 0))
        yield tj.tjEncodeYUVPlanes(*image, RGB, planes, None, subsamp, 0), yuv.raw
        yield tj.tjDecodeYUVPlanes(handle, planes, None, subsamp, out, *size, RGB, 0), out.raw
        arguments = (handle, planes, WIDTH, None, HEIGHT, subsamp)
        jpeg = tj.stream("tjCompressFromYUVPlanes", *arguments, after=(97, 0))
        yield jpeg
        assert jpeg
        stream = (handle, jpeg, len(jpeg))
        yield tj.tjDecompressToYUV(*stream, yuv, 0), yuv.raw
        yield tj.tjDecompressToYUV2(*stream, yuv, 20, 8, 20, 0), yuv.raw
        yield tj.tjDecompressToYUVPlanes(*stream, planes, 0, None, 0, FAST_DCT), yuv.raw
        yield tj.transform(handle, jpeg, Transform(op=5, options=TRIM), flags=PROGRESSIVE)
        # TJFLAG_NOREALLOC ignores the initial size.
        address, length = c_void_p(ctypes.addressof(out)), c_size_t(0)
        yield tj.tjTransform(
            *stream, 1, byref(address), byref(length), byref(Transform(op=1)), NO_REALLOC
        )
        yield out.raw[: length.value]
    tj.tjDestroy(handle)


LEGACY = [legacy_utilities, legacy_pixels, legacy_planes]
