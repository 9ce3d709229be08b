"""Unmodified programs give the same bytes on the drop-in as on libjpeg-turbo."""

import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

from turbojpeg_api import DROPIN, peer, pixels, real_library, required

TJBENCH = required("tjbench", shutil.which("tjbench"))
PACKAGES = peer("pyturbojpeg==2.6.1", "turbojpeg.py").parent
WIDTH, HEIGHT = 83, 61

COMPRESSING = [
    "85-86",
    "96 -bmp -bottomup -bgrx -accuratedct -progressive",
    "70 -tile -alloc -fastupsample -fastdct -subsamp 420",
    "90 -yuv -yuvpad 4",
    "90 -cmyk",
]
DECOMPRESSING = [
    "-scale 3/8",
    "-yuv -scale 1/2",
    "-tile -xrgb",
    "-grayscale -copynone -progressive -alloc -hflip",
    *(f"-{turn}" for turn in ("vflip", "transpose", "transverse", "rot90", "rot180", "rot270")),
]


def tjbench(name: str, content: bytes, arguments: str, library_path: str) -> dict[str, bytes]:
    """Runs tjbench, and returns every file in its folder afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(content)
        command = [TJBENCH, name, *arguments.split(), "-benchtime", "0.000001", "-warmup", "0"]
        environment = {**os.environ, "LD_LIBRARY_PATH": library_path}
        output = subprocess.check_output(command, cwd=folder, env=environment, text=True)
        assert "ERROR" not in output and "WARNING" not in output, output
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def use_pyturbojpeg(library: Path) -> dict[str, Any]:
    sys.path.insert(0, str(PACKAGES))
    import numpy
    import turbojpeg

    def image(precision: int) -> Any:
        samples = numpy.frombuffer(
            pixels(WIDTH * 3, HEIGHT, precision), "u1" if precision == 8 else "u2"
        )
        return samples.reshape(HEIGHT, WIDTH, 3)

    codec = turbojpeg.TurboJPEG(str(library))
    jpeg = codec.encode(image(8), icc_profile=b"profile" * 30)
    deep, lossless = codec.encode_12bit(image(12)), codec.encode_16bit(image(16))
    yuv, plane_sizes = codec.decode_to_yuv(jpeg)
    return {
        "streams": (jpeg, deep, lossless, codec.encode(image(8), lossless=True)),
        "progressive": codec.encode(image(8), 50, flags=turbojpeg.TJFLAG_PROGRESSIVE),
        "header": (
            codec.decode_header(jpeg),
            codec.get_icc_profile(jpeg),
            codec.buffer_size(image(8)),
        ),
        "scales": [
            codec.decode(jpeg, scaling_factor=scale).tobytes()
            for scale in sorted(codec.scaling_factors)
        ],
        "deep": (codec.decode_12bit(deep).tobytes(), codec.decode_16bit(lossless).tobytes()),
        "yuv": (
            yuv.tobytes(),
            plane_sizes,
            [plane.tobytes() for plane in codec.decode_to_yuv_planes(jpeg)],
        ),
        "from yuv": codec.encode_from_yuv(yuv, HEIGHT, WIDTH, jpeg_subsample=turbojpeg.TJSAMP_422),
        "smaller": (codec.scale_with_quality(jpeg, (1, 2), 40), codec.optimize(jpeg)),
        "crops": codec.crop(jpeg, 16, 8, 30, 30, gray=True),
        "extended crops": codec.crop_multiple(
            codec.crop(jpeg, 0, 0, 64, 48), [(16, 8, 9, 9), (0, 0, 128, 96)]
        ),
    }


class Programs(unittest.TestCase):
    def test_tjbench_loads_the_dropin_when_told_to(self) -> None:
        for folder, is_ours in ((str(DROPIN.parent), True), ("", False)):
            environment = {**os.environ, "LD_LIBRARY_PATH": folder}
            libraries = subprocess.check_output(["ldd", TJBENCH], env=environment, text=True)
            self.assertEqual(str(DROPIN) in libraries, is_ours)

    def test_tjbench_writes_the_same_files(self) -> None:
        ppm = b"P6 %d %d 255\n" % (WIDTH, HEIGHT) + pixels(WIDTH * 3, HEIGHT)
        made = tjbench("in.ppm", ppm, "90", "")
        runs = [("in.ppm", ppm, arguments) for arguments in COMPRESSING]
        runs += [("in.jpg", made["in_420_Q90.jpg"], arguments) for arguments in DECOMPRESSING]
        for name, content, arguments in runs:
            with self.subTest(arguments):
                ours, real = (
                    tjbench(name, content, arguments, path) for path in (str(DROPIN.parent), "")
                )
                self.assertGreater(len(real), 1)
                self.assertEqual(
                    [file for file in {*ours, *real} if ours.get(file) != real.get(file)], []
                )

    def test_pyturbojpeg_gives_the_same_results(self) -> None:
        ours, real = use_pyturbojpeg(DROPIN), use_pyturbojpeg(real_library())
        self.assertEqual([name for name in real if ours[name] != real[name]], [])


if __name__ == "__main__":
    unittest.main()
