"""Tests with no libjpeg-turbo 3.1 reference: the exports, the additions of 3.2, and misuse."""

import ctypes
import struct
import subprocess
import tempfile
import unittest
import zlib
from ctypes import byref, c_int, c_size_t, c_void_p
from pathlib import Path

from scenarios import factors, load, made
from turbojpeg_api import (
    DROPIN,
    GRAY,
    HERE,
    OPTIMIZE,
    PARAMETERS,
    PROTOTYPES,
    RGB,
    Filter,
    Library,
    Transform,
    buffer,
    pixels,
    real_library,
)

TJ = Library(DROPIN)
VERSION = 3002000
SAMP_410, SAMP_24 = 7, 8


def png(width: int, depth: int, color: int, row: bytes, *chunks: bytes) -> bytes:
    """Builds a PNG file of one row. Each chunk starts with its type."""
    header = b"IHDR" + struct.pack(">IIBBBBB", width, 1, depth, color, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in (header, *chunks, b"IDAT" + zlib.compress(b"\0" + row), b"IEND")
    )


class Own(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name, "image.png")

    def test_exports_are_those_listed_and_declared(self) -> None:
        table = subprocess.check_output(["nm", "--dynamic", "--defined-only", DROPIN], text=True)
        exports = sorted(line.split()[2] for line in table.splitlines() if " A " not in line)
        self.assertEqual(exports, (HERE / "symbols.txt").read_text().split())
        declared = {name for _, name, _ in PROTOTYPES} | {"tj3Init"}
        self.assertEqual({symbol.split("@")[0] for symbol in exports}, declared)
        dynamic = subprocess.check_output(["readelf", "--dynamic", DROPIN], text=True)
        self.assertIn("soname: [libturbojpeg.so.0]", dynamic)

    def test_new_subsamplings_are_only_for_programs_that_know_them(self) -> None:
        self.assertIsNone(TJ.tj3InitVersion(0, 3))
        for subsamp, option, transposed in ((SAMP_410, "4x2", SAMP_24), (SAMP_24, "2x4", SAMP_410)):
            source = pixels(45 * 3, 37)
            command = ["cjpeg", "-quality", "80", "-sample", option]
            expected = subprocess.check_output(command, input=b"P6 45 37 255\n" + source)
            with TJ.instance(version=VERSION, subsamp=subsamp, quality=80) as handle:
                self.assertEqual(
                    TJ.stream("tj3Compress8", handle, source, 45, 0, 37, RGB), expected
                )
                [jpeg] = TJ.transform(handle, expected, Transform(op=3)) or []
                TJ.tj3DecompressHeader(handle, jpeg, len(jpeg))
                self.assertEqual(TJ.parameters(handle)["subsamp"], transposed)
            with TJ.instance() as handle:
                TJ.tj3DecompressHeader(handle, jpeg, len(jpeg))
                self.assertEqual(TJ.parameters(handle)["subsamp"], -1)
                self.assertEqual(TJ.tj3Set(handle, 4, subsamp), -1)

    def test_twelve_bits_show_an_eight_bit_image_more_finely(self) -> None:
        for progressive in (0, 1):
            jpeg = made(TJ.compress(24, 24, GRAY, subsamp=3, progressive=progressive))
            narrow, wide = (ctypes.c_uint8 * 576)(), (ctypes.c_uint16 * 576)()
            with TJ.instance() as handle:
                self.assertEqual(TJ.tj3Decompress12(handle, jpeg, len(jpeg), wide, 0, GRAY), 0)
                self.assertEqual(TJ.tj3Decompress8(handle, jpeg, len(jpeg), narrow, 0, GRAY), 0)
            self.assertLess(max(abs(fine - 16 * coarse) for fine, coarse in zip(wide, narrow)), 16)
            self.assertTrue(any(fine % 16 for fine in wide))

    def test_scaled_planes_have_the_real_samples_at_every_scale(self) -> None:
        real = Library(real_library())
        for subsamp in (1, 2, 4, 5, 6):
            jpeg = made(TJ.compress(64, 64, subsamp=subsamp))
            for factor in factors(TJ):
                results = []
                for tj in (TJ, real):
                    with tj.instance() as handle:
                        tj.tj3SetScalingFactor(handle, factor)
                        results.append(buffer(128 * 128 * 2))
                        self.assertEqual(
                            tj.tj3DecompressToYUV8(handle, jpeg, len(jpeg), results[-1], 1), 0
                        )
                self.assertTrue(
                    results[0].raw == results[1].raw, (subsamp, factor.num, factor.denom)
                )

    def test_negative_strides_turn_planes_over(self) -> None:
        source, out = buffer(6), buffer(6)
        source.raw = b"abcdef"
        with TJ.instance(subsamp=3) as handle:
            last_row = (c_void_p * 1)(ctypes.addressof(source) + 4)
            self.assertEqual(
                TJ.tj3DecodeYUVPlanes8(handle, last_row, (c_int * 1)(-2), out, 2, 0, 3, GRAY), 0
            )
        self.assertEqual(out.raw, b"efcdab")

    def test_a_filter_may_call_the_api_on_its_own_instance(self) -> None:
        jpeg = made(TJ.compress(16, 16))
        with TJ.instance() as handle:
            expected = TJ.transform(handle, jpeg, Transform(options=OPTIMIZE))
            optimize = Filter(lambda *_: TJ.tj3Set(handle, PARAMETERS.index("optimize"), 1))
            self.assertEqual(TJ.transform(handle, jpeg, Transform(filter=optimize)), expected)

    def test_png_files_are_loaded_by_their_kind(self) -> None:
        cases = [
            (png(2, 8, 6, b"abc.def."), 8, RGB, b"abcdef"),
            (png(2, 16, 0, b"\xff\xff\x80\x00"), 12, GRAY, struct.pack("=HH", 4095, 2048)),
            (png(2, 4, 3, b"\x10", b"PLTEabcdef"), 8, RGB, b"defabc"),
            (png(2, 8, 3, b"\1\0", b"PLTEaaabbb"), 8, GRAY, b"ba"),
        ]
        for content, precision, pixel_format, row in cases:
            self.path.write_bytes(content)
            self.assertEqual(load(TJ, self.path, -1, precision)[:2], (pixel_format, [row]))
            self.path.write_bytes(content[:-20])
            self.assertIsNone(load(TJ, self.path, -1, precision))

    def test_png_files_carry_samples_and_profiles_both_ways(self) -> None:
        with TJ.instance(0, quality=50, subsamp=0) as handle:
            self.path.write_bytes(png(1, 8, 2, b"abc", b"iCCPname\0\0" + zlib.compress(b"profile")))
            TJ.tj3Free(
                TJ.tj3LoadImage8(
                    handle, bytes(self.path), byref(c_int()), 1, byref(c_int()), byref(c_int())
                )
            )
            self.assertEqual(TJ.stream("tj3GetICCProfile", handle), b"profile")
            jpeg = made(TJ.stream("tj3Compress8", handle, b"abc", 1, 0, 1, RGB))
        source = pixels(12, 3, 12)
        with TJ.instance(1) as handle:
            TJ.tj3DecompressHeader(handle, jpeg, len(jpeg))
            self.assertEqual(TJ.tj3SaveImage12(handle, bytes(self.path), source, 4, 0, 3, RGB), 0)
        self.assertEqual(b"".join(load(TJ, self.path, -1, 12)[1]), source)
        _, _, chunk = self.path.read_bytes().partition(b"iCCP")
        self.assertEqual(zlib.decompressobj().decompress(chunk.partition(b"\0\0")[2]), b"profile")

    def test_zeros_and_nulls_are_refused_by_every_function(self) -> None:
        harmless = (
            "tj3Destroy",
            "tjDestroy",
            "tj3Set",
            "tj3Get",
            "tj3SetICCProfile",
            "tj3SetCroppingRegion",
        )
        for result, name, parameters in PROTOTYPES:
            function = getattr(TJ, name)
            if not parameters.startswith("tjhandle") or name in harmless or "GetError" in name:
                continue
            failure = {"int": -1, "size_t": 0}.get(result.strip())
            with TJ.instance(quality=50, subsamp=0) as instance:
                for handle in (None, instance):
                    self.assertEqual(
                        function(handle, *(kind() for kind in function.argtypes[1:])), failure, name
                    )
                    self.assertEqual(TJ.tj3GetErrorCode(handle), 1)

    def test_a_header_that_stops_at_a_warning_has_no_earlier_size(self) -> None:
        gray, color = made(TJ.compress(8, 9, GRAY, subsamp=3)), made(TJ.compress(20, 21))
        stray = color.replace(b"\xff\xdb", b"junk\xff\xdb", 1)
        for stops, expected in ((1, [-1, -1]), (0, [20, 21])):
            with TJ.instance(stoponwarning=stops) as handle:
                self.assertEqual(TJ.tj3DecompressHeader(handle, gray, len(gray)), 0)
                results = [c_int() for _ in range(4)]
                status = TJ.tjDecompressHeader3(handle, stray, len(stray), *map(byref, results))
                self.assertEqual((status, TJ.tj3GetErrorCode(handle)), (-1, 0))
                self.assertEqual([result.value for result in results[:2]], expected)

    def test_a_fixed_buffer_is_never_overrun_and_the_message_has_the_size(self) -> None:
        jpeg = made(TJ.compress(40, 40))
        for capacity in (len(jpeg) - 1, len(jpeg)):
            out = buffer(len(jpeg) + 1)
            address, size = c_void_p(ctypes.addressof(out)), c_size_t(capacity)
            with TJ.instance(quality=85, subsamp=2, norealloc=1) as handle:
                status = TJ.tj3Compress8(
                    handle, pixels(120, 40), 40, 0, 40, RGB, byref(address), byref(size)
                )
                self.assertEqual(status == 0, capacity == len(jpeg))
                self.assertTrue(
                    status == 0 or b"%d are needed" % len(jpeg) in TJ.tj3GetErrorStr(handle)
                )
            self.assertEqual(set(out.raw[capacity:]), {0xA5})


if __name__ == "__main__":
    unittest.main()
