"""Uses of TurboJPEG 3, for the differential test. Each yields all that it can observe."""

import ctypes
import struct
from collections.abc import Iterator
from ctypes import byref, c_int, c_size_t, c_void_p
from itertools import product
from pathlib import Path
from typing import Any

import turbojpeg_api as api
from turbojpeg_api import (
    CMYK,
    GRAY,
    PIXEL_SIZES,
    RGB,
    SAMP_GRAY,
    Factor,
    Library,
    Region,
    Transform,
    buffer,
    depth,
    pixels,
)

SUBSAMPLINGS = range(7)
PROFILE = bytes(range(251)) * 300


def made(jpeg: bytes | None) -> bytes:
    assert jpeg
    return jpeg


def factors(tj: Library) -> list[Factor]:
    count = c_int()
    address = tj.tj3GetScalingFactors(byref(count))
    return list((Factor * count.value).from_address(address))


def decompress(
    tj: Library, handle: int, jpeg: bytes, pixel_format: int = RGB, bits: int = 8, pitch: int = 0
) -> Any:
    out = buffer(56000)
    status = getattr(tj, f"tj3Decompress{bits}")(handle, jpeg, len(jpeg), out, pitch, pixel_format)
    is_fatal = status != 0 and tj.tj3GetErrorCode(handle) == 1
    return "fatal" if is_fatal else (status, out.raw)


def parameters(tj: Library, _: Path) -> Iterator[Any]:
    yield tj.tj3Init(-1), tj.tj3Init(3), tj.tj3Get(None, 0), tj.tj3Set(None, 0, 0)
    for role, number in product(range(3), range(-1, 27)):
        name = api.PARAMETERS[number] if number in range(26) else ""
        with tj.instance(role) as handle:
            yield tj.tj3Get(handle, number)
            # Version 3.2 lets any instance set TJPARAM_SAVEMARKERS, and lets the colour space be reset.
            for value in (-2, *range(9), 15, 16, 17, 100, 101, 65535, 65536) * (
                (role, name) != (0, "savemarkers")
            ):
                yield role, name, value, tj.tj3Set(handle, number, value), tj.parameters(handle)
    with tj.instance(restartblocks=3, restartrows=2) as handle:
        yield (
            tj.parameters(handle),
            tj.tj3Set(handle, 99, 0),
            b"tj3Set()" in tj.tj3GetErrorStr(handle),
        )


def sizes(tj: Library, _: Path) -> Iterator[Any]:
    yield [(scale.num, scale.denom) for scale in factors(tj)], tj.tj3GetScalingFactors(None)
    for side, subsamp in product((-1, 0, 1, 17, 35, 64, 65535), (-2, -1, *SUBSAMPLINGS, 9)):
        yield (
            side,
            subsamp,
            tj.tj3JPEGBufSize(side, 21, subsamp),
            tj.tj3JPEGBufSize(21, side, subsamp),
        )
        yield [tj.tj3YUVBufSize(side, align, 21, subsamp) for align in (0, 1, 3, 4, 64)]
        for plane in range(-1, 4):
            yield (
                tj.tj3YUVPlaneWidth(plane, side, subsamp),
                tj.tj3YUVPlaneHeight(plane, side, subsamp),
            )
            yield [
                tj.tj3YUVPlaneSize(plane, side, stride, 21, subsamp)
                for stride in (0, 70000, -70000)
            ]


def compression(tj: Library, _: Path) -> Iterator[Any]:
    for subsamp, pixel_format in product(SUBSAMPLINGS, range(12)):
        yield subsamp, pixel_format, tj.compress(35, 19, pixel_format, subsamp=subsamp)
    for colorspace, pixel_format, subsamp in product(
        range(5), (RGB, GRAY, CMYK), (0, 2, SAMP_GRAY)
    ):
        yield (
            colorspace,
            pixel_format,
            subsamp,
            tj.compress(35, 19, pixel_format, colorspace=colorspace, subsamp=subsamp),
        )
    switches = (
        "bottomup",
        "fastdct",
        "optimize",
        "progressive",
        "arithmetic",
        "restartblocks",
        "restartrows",
    )
    for first, second, precision in product(switches, switches, (8, 12)):
        yield (
            first,
            second,
            precision,
            tj.compress(35, 41, **{first: 1, second: 1, "precision": precision}),
        )
    yield tj.compress(1, 1, quality=1, xdensity=300, ydensity=72, densityunits=1)
    yield tj.compress(8, 8, precision=16)
    with tj.instance() as handle:
        for name, value in (("optimize", 1), ("quality", 90), ("subsamp", 1)):
            tj.tj3Set(handle, api.PARAMETERS.index(name), value)
            yield tj.stream("tj3Compress8", handle, pixels(40, 9), 9, 40, 9, RGB)
        for width, pitch, height, pixel_format in (
            (0, 0, 1, 0),
            (1, -1, 1, 0),
            (1, 0, 0, 0),
            (1, 0, 1, 12),
        ):
            yield tj.stream("tj3Compress8", handle, bytes(4), width, pitch, height, pixel_format)
        yield tj.stream("tj3Compress8", handle, None, 1, 0, 1, RGB)


def buffers(tj: Library, _: Path) -> Iterator[Any]:
    source = pixels(300, 100)
    for norealloc, capacity in product((0, 1), (100, tj.tj3JPEGBufSize(100, 100, 0))):
        with tj.instance(quality=99, subsamp=0, norealloc=norealloc) as handle:
            first = tj.tj3Alloc(capacity)
            address, size = c_void_p(first), c_size_t(capacity)
            for height in (10, 100):
                size.value = capacity if norealloc else size.value
                status = tj.tj3Compress8(
                    handle, source, 100, 0, height, RGB, byref(address), byref(size)
                )
                yield status or ctypes.string_at(address, size.value)
            yield capacity == 100 or address.value == first
            tj.tj3Free(address)


def lossless(tj: Library, _: Path) -> Iterator[Any]:
    for precision, pixel_format in product(range(2, 17), (RGB, api.BGR, GRAY, api.RGBA, CMYK)):
        coding = {
            "losslesspsv": precision % 7 + 1,
            "losslesspt": precision // 5,
            "restartrows": precision % 2,
        }
        jpeg = made(tj.compress(13, 11, pixel_format, lossless=1, precision=precision, **coding))
        yield precision, pixel_format, jpeg
        with tj.instance() as handle:
            for bits in {depth(precision), 16}:
                yield decompress(tj, handle, jpeg, pixel_format, bits), tj.parameters(handle)
            yield (
                tj.tj3SetCroppingRegion(handle, Region(0, 0, 8, 8)),
                tj.transform(handle, jpeg, Transform()),
            )


def decompression(tj: Library, _: Path) -> Iterator[Any]:
    for subsamp, precision in product(SUBSAMPLINGS, (8, 12)):
        jpeg = made(
            tj.compress(51, 43, subsamp=subsamp, precision=precision, progressive=subsamp % 2)
        )
        for pixel_format, fast in product(range(12), (0, 1)):
            with tj.instance(fastupsample=fast, fastdct=fast, bottomup=pixel_format % 2) as handle:
                yield (
                    subsamp,
                    precision,
                    fast,
                    decompress(tj, handle, jpeg, pixel_format, precision, 210),
                )
        with tj.instance() as handle:
            yield tj.tj3SetCroppingRegion(handle, Region(0, 0, 1, 1))
            yield tj.tj3DecompressHeader(handle, jpeg, len(jpeg)), tj.parameters(handle)
            yield (
                tj.tj3SetScalingFactor(handle, Factor(2, 4)),
                decompress(tj, handle, jpeg, RGB, 16),
            )
            for factor in factors(tj):
                yield tj.tj3SetScalingFactor(handle, factor)
                unit = 32 * factor.num // factor.denom
                for region in (
                    (0, 0, 0, 0),
                    (unit, 3, 0, 0),
                    (0, 2, unit + 1, 3),
                    (1, 0, 1, 1),
                    (0, 0, 200, 1),
                ):
                    if tj.tj3SetCroppingRegion(handle, Region(*region)) == 0:
                        yield (
                            subsamp,
                            precision,
                            factor.num,
                            factor.denom,
                            region,
                            decompress(tj, handle, jpeg, RGB, precision),
                        )
    for colorspace, pixel_format in product((0, 3, 4), (RGB, GRAY, CMYK)):
        jpeg = made(
            tj.compress(19, 21, CMYK if colorspace else RGB, colorspace=colorspace, xdensity=9)
        )
        with tj.instance() as handle:
            yield decompress(tj, handle, jpeg, pixel_format), tj.parameters(handle)


def faults(tj: Library, _: Path) -> Iterator[Any]:
    jpeg, progressive = made(tj.compress(64, 64)), made(tj.compress(64, 64, progressive=1))
    scan = jpeg.index(b"\xff\xda")
    for stream in (
        jpeg[:-2],
        jpeg[:-300],
        jpeg[:scan] + b"junk" + jpeg[scan:],
        progressive[:-2],
        b"GIF89a",
        b"",
    ):
        with tj.instance() as handle:
            yield decompress(tj, handle, stream)
            message = tj.tj3GetErrorStr(handle)
            yield [
                phrase in message
                for phrase in (b"Premature end of JPEG file", b"Corrupt JPEG data")
            ]
        with tj.instance(stoponwarning=1) as handle:
            yield (
                tj.tj3Decompress8(handle, stream, len(stream), buffer(1 << 14), 0, RGB),
                tj.tj3GetErrorCode(handle),
            )
    for limits in (
        {"scanlimit": 9},
        {"scanlimit": 10},
        {"maxpixels": 4095},
        {"maxpixels": 4096},
        {"maxmemory": 1},
    ):
        with tj.instance(**limits) as handle:
            yield (
                decompress(tj, handle, progressive),
                tj.transform(handle, progressive, Transform()),
            )
    size = progressive.index(b"\xff\xc2") + 5
    large = progressive[:size] + struct.pack(">HH", 1000, 1000) + progressive[size + 4 :]
    with tj.instance(maxmemory=1) as handle:
        tj.tj3SetScalingFactor(handle, Factor(1, 8))
        yield decompress(tj, handle, large)
    with tj.instance(0) as handle:
        yield decompress(tj, handle, jpeg), tj.transform(handle, jpeg, Transform())
    tables, frame = jpeg.index(b"\xff\xdb"), jpeg.index(b"\xff\xc0")
    with tj.instance() as handle:
        only_tables, abbreviated = jpeg[:frame] + b"\xff\xd9", jpeg[:tables] + jpeg[frame:]
        yield decompress(tj, handle, abbreviated)
        yield tj.tj3DecompressHeader(handle, only_tables, len(only_tables))
        yield decompress(tj, handle, abbreviated)


def profiles(tj: Library, _: Path) -> Iterator[Any]:
    with tj.instance(0, quality=50, subsamp=0) as handle:
        yield tj.tj3SetICCProfile(handle, PROFILE, len(PROFILE))
        jpeg = made(tj.stream("tj3Compress8", handle, pixels(24, 8), 8, 0, 8, RGB))
        yield (
            jpeg,
            tj.tj3SetICCProfile(handle, None, 0),
            tj.stream("tj3Compress8", handle, bytes(3), 1, 0, 1, RGB),
        )
    for savemarkers in range(5):
        with tj.instance(savemarkers=savemarkers) as handle:
            size = c_size_t()
            yield tj.tj3DecompressHeader(handle, jpeg, len(jpeg))
            yield tj.tj3GetICCProfile(handle, None, byref(size)), size.value
            yield tj.tj3TransformBufSize(handle, byref(Transform()))
            yield tj.stream("tj3GetICCProfile", handle), tj.tj3GetErrorCode(handle)


def planes(tj: Library, _: Path) -> Iterator[Any]:
    for subsamp, (width, height), bottomup in product(
        SUBSAMPLINGS, ((1, 1), (35, 19), (64, 33)), (0, 1)
    ):
        yuv, out, strides = buffer(60000), buffer(12000), (c_int * 3)(140, 0, 150)
        starts = (c_void_p * 3)(*(ctypes.addressof(yuv) + 20000 * index for index in range(3)))
        with tj.instance(
            subsamp=subsamp, quality=90, bottomup=bottomup, fastdct=bottomup
        ) as handle:
            for pixel_format in (RGB, 5, GRAY, CMYK):
                source, size = (
                    pixels(width * PIXEL_SIZES[pixel_format], height),
                    (width, 0, height, pixel_format),
                )
                yield subsamp, size, tj.tj3EncodeYUV8(handle, source, *size, yuv, 4), yuv.raw
                yield tj.tj3DecodeYUV8(handle, yuv, 4, out, *size), out.raw
                yield tj.tj3EncodeYUVPlanes8(handle, source, *size, starts, strides), yuv.raw
                yield tj.tj3DecodeYUVPlanes8(handle, starts, strides, out, *size), out.raw
            yield tj.stream("tj3CompressFromYUV8", handle, pixels(100, 100), width, 2, height)
            jpeg = made(
                tj.stream("tj3CompressFromYUVPlanes8", handle, starts, width, strides, height)
            )
            yield jpeg
            for factor in factors(tj):
                tj.tj3SetScalingFactor(handle, factor)
                # With the fast DCT at 1/2, libjpeg-turbo scales 4:2:0 chrominance by the wrong table.
                tj.tj3Set(handle, api.PARAMETERS.index("fastdct"), bottomup and factor.denom == 1)
                case = subsamp, width, factor.num, factor.denom
                # At other scales libjpeg-turbo takes a plane's padding from beyond its blocks.
                if 8 * factor.num // factor.denom % 4 == 0 or subsamp in (0, SAMP_GRAY):
                    yield case, tj.tj3DecompressToYUV8(handle, jpeg, len(jpeg), yuv, 8), yuv.raw
                    yield (
                        case,
                        tj.tj3DecompressToYUVPlanes8(handle, jpeg, len(jpeg), starts, strides),
                        yuv.raw,
                    )


def segment(marker: int, payload: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(payload) + 2) + payload


def transforms(tj: Library, _: Path) -> Iterator[Any]:
    choices = (
        0,
        api.PERFECT,
        api.TRIM,
        api.TO_GRAY | api.TRIM,
        api.PROGRESSIVE,
        api.ARITHMETIC,
        api.OPTIMIZE,
    )
    regions = (
        (32, 32, 0, 0),
        (0, 32, 37, 5),
        (8, 0, 8, 8),
        (0, 64, 5, 0),
        (96, 0, 1, 1),
        (-8, 0, 0, 0),
    )
    for subsamp, (width, height) in product(SUBSAMPLINGS, ((77, 69), (64, 64), (5, 37))):
        jpeg = made(tj.compress(width, height, subsamp=subsamp, ydensity=2))
        with tj.instance() as handle:
            yield (
                tj.tj3TransformBufSize(handle, byref(Transform())),
                tj.tj3DecompressHeader(handle, jpeg, len(jpeg)),
            )
            for op in range(8):
                jobs = [Transform(op=op, options=options) for options in choices]
                jobs += [
                    Transform(Region(*region), op, api.CROP | trim)
                    for region in regions * (width > 37)
                    for trim in (0, api.TRIM)
                ]
                for job in jobs:
                    case = subsamp, width, op, job.options, job.r.x, job.r.y
                    yield (
                        case,
                        tj.tj3TransformBufSize(handle, byref(job)),
                        tj.transform(handle, jpeg, job),
                    )
            for region in ((32, 64, 130, 140), (0, 0, 99, 0), (0, 32, 5, 200), (64, 0, 78, 0)):
                yield (
                    subsamp,
                    width,
                    region,
                    tj.transform(handle, jpeg, Transform(Region(*region), 0, api.CROP)),
                )
    for pixel_format, coding in ((CMYK, {}), (RGB, {"colorspace": 0}), (RGB, {"precision": 12})):
        jpeg = made(tj.compress(40, 24, pixel_format, **coding))
        with tj.instance(restartrows=1) as handle:
            yield tj.transform(handle, jpeg, *(Transform(op=op) for op in range(8)))
            yield tj.transform(handle, jpeg, Transform(options=api.TO_GRAY))

    entries = struct.pack("<HHHIIHHII", 2, 0xA002, 3, 1, 40, 0xA003, 4, 1, 24) + bytes(4)
    exif = segment(
        0xE1, b"Exif\0\0II*\0" + struct.pack("<IHHHIII", 8, 1, 0x8769, 4, 1, 26, 0) + entries
    )
    others = (
        segment(0xFE, b"note") + segment(0xE2, b"ICC_PROFILE\0\1\1profile") + segment(0xE9, b"nine")
    )
    plain = made(tj.compress(40, 24))
    with tj.instance() as handle:
        yield tj.transform(handle, plain[:-2] + others + plain[-2:], Transform(op=1))
    for start, savemarkers in product((plain[:20] + exif, plain[:2] + exif, plain[:2]), range(5)):
        with tj.instance(savemarkers=savemarkers) as handle:
            yield savemarkers, tj.transform(handle, start + others + plain[20:], Transform(op=5))
        with tj.instance(savemarkers=savemarkers) as handle:
            tj.tj3SetICCProfile(handle, b"another", 7)
            yield tj.transform(
                handle, start + others + plain[20:], Transform(op=3, options=api.COPY_NONE)
            )


def filters(tj: Library, _: Path) -> Iterator[Any]:
    seen: list[Any] = []

    def halve(
        blocks: Any, array: Region, plane: Region, component: int, number: int, _: int
    ) -> int:
        is_real = array.y < plane.h
        seen.append(
            (bytes(array), bytes(plane), component, number, blocks[: array.w * 8 * is_real])
        )
        for index in range(1, array.w * 8, 3):
            blocks[index] //= 2
        return -(number == 3)

    for subsamp in (2, SAMP_GRAY, 5):
        jpeg = made(tj.compress(45, 37, subsamp=subsamp))
        choices = ((5, 0), (6, api.NO_OUTPUT), (3, api.PROGRESSIVE), (2, 0))
        jobs = [
            Transform(op=op, options=options, filter=api.Filter(halve)) for op, options in choices
        ]
        with tj.instance() as handle:
            yield tj.transform(handle, jpeg, *jobs[:3]), tj.transform(handle, jpeg, *jobs)
    yield from seen


def load(tj: Library, path: Path, pixel_format: int, precision: int = 8, **settings: int) -> Any:
    width, height, found = c_int(), c_int(), c_int(pixel_format)
    with tj.instance(precision=precision, **settings) as handle:
        function = getattr(tj, f"tj3LoadImage{depth(precision)}")
        address = function(handle, bytes(path), byref(width), 4, byref(height), byref(found))
        row, size = width.value * PIXEL_SIZES[found.value], 1 + (precision > 8)
        stride = (row + 3) // 4 * 4 * size
        content = tj.take(address, stride * height.value)
        # Padding, and the X of a pixel, have no particular value.
        rows = [
            content[start : start + row * size] for start in range(0, len(content), stride or 1)
        ]
        return address and (found.value, rows, tj.parameters(handle))


def files(tj: Library, folder: Path) -> Iterator[Any]:
    formats = (RGB, api.BGR, GRAY, api.RGBA, 10, CMYK)
    for name, precision, pixel_format in product(("a.ppm", "a.BMP"), (5, 8, 12, 16), formats):
        path, source = folder / name, pixels(31, 5, precision)
        settings = {"bottomup": pixel_format % 2, "densityunits": 2, "xdensity": 40}
        with tj.instance(precision=precision, **settings) as handle:
            status = getattr(tj, f"tj3SaveImage{depth(precision)}")(
                handle, bytes(path), source, 7, 31, 5, pixel_format
            )
        yield name, precision, pixel_format, status or path.read_bytes()
        for wanted, bits in product((-1, *formats), (precision, 7, 14)):
            if status == 0:
                yield (
                    name,
                    precision,
                    wanted,
                    bits,
                    load(tj, path, wanted, bits, bottomup=wanted % 2),
                )
    palette = (
        struct.pack("<IIIIHHHH", 0, 0, 26 + 768, 12, 2, 1, 1, 8) + pixels(768, 1) + b"\x07\xf0\0\0"
    )
    alpha = struct.pack("<IIIIIIHH", 0, 0, 54, 40, 1, 2, 1, 32) + bytes(24) + pixels(8, 1)
    texts = (
        b"P2 # a\n2 1#b\n9\n3 9\n",
        b"P3 1 1 300 1 20 300\n",
        b"P2 1 1 9 10\n",
        b"P6 2 2 255 abc",
        b"P1 1 1 0",
        b"?",
    )
    for content, wanted in product(
        (b"BM" + palette, b"BM" + alpha, b"BM" + alpha[:-1], *texts), (-1, api.RGBA, GRAY)
    ):
        (folder / "b").write_bytes(content)
        yield (
            content[:20],
            wanted,
            load(tj, folder / "b", wanted),
            load(tj, folder / "b", wanted, maxpixels=1),
        )
    yield load(tj, folder / "missing", RGB)


SCENARIOS = [
    parameters,
    sizes,
    compression,
    buffers,
    lossless,
    decompression,
    faults,
    profiles,
    planes,
    transforms,
    filters,
    files,
]
