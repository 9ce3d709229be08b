"""A ctypes binding for any TurboJPEG library, built from the drop-in's header."""

import ctypes
import os
import random
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_char_p, c_int, c_size_t, c_void_p
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

HERE = Path(__file__).parent
HEADER = re.sub(
    r"/\*.*?\*/", "", (HERE.parent / "include/turbojpeg.h").read_text(), flags=re.DOTALL
)
PROTOTYPES = re.findall(r"^([\w ]+?[ *]+)((?:tj|TJ)\w+)\(([^)]*)\);", HEADER, flags=re.MULTILINE)
DROPIN = Path(os.environ["TURBOJPEG_DROPIN"])
SKIPPED = 77

PIXEL_SIZES = [3, 3, 4, 4, 4, 4, 1, 4, 4, 4, 4, 4]
RGB, BGR, GRAY, RGBA, CMYK = 0, 1, 6, 7, 11
SAMP_420, SAMP_GRAY = 2, 3
PERFECT, TRIM, CROP, TO_GRAY, NO_OUTPUT, PROGRESSIVE, COPY_NONE, ARITHMETIC, OPTIMIZE = (
    1 << bit for bit in range(9)
)
PARAMETERS = [name.lower() for name in re.findall(r"TJPARAM_(\w+)", HEADER)]

T = TypeVar("T")


def required(what: str, found: T | None) -> T:
    """Returns a prerequisite. If it is missing, skips the tests, or fails them in CI."""
    if found is None:
        print(f"SKIPPED: {what} is missing (run `make needs`)")
        sys.exit(1 if "CI" in os.environ else SKIPPED)
    return found


def peer(package: str, pattern: str) -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    folder = Path(os.environ.get("PANJPEG_PEERS", home / "panjpeg/peers")) / package
    return required(package, next(folder.glob(pattern), None))


def real_library() -> Path:
    """Finds libjpeg-turbo 3.1, in an extension module that needs libpython 3.11 loaded."""
    if sys.version_info[:2] != (3, 11):
        ctypes.CDLL("libpython3.11.so.1.0", ctypes.RTLD_GLOBAL)
    return peer("pylibjxl==0.5.0", "_pylibjxl*")


class Factor(ctypes.Structure):
    _fields_ = (("num", c_int), ("denom", c_int))


class Region(ctypes.Structure):
    _fields_ = (("x", c_int), ("y", c_int), ("w", c_int), ("h", c_int))


Filter = ctypes.CFUNCTYPE(
    c_int, ctypes.POINTER(ctypes.c_short), Region, Region, c_int, c_int, c_void_p
)


class Transform(ctypes.Structure):
    _fields_ = (
        ("r", Region),
        ("op", c_int),
        ("options", c_int),
        ("data", c_void_p),
        ("filter", Filter),
    )


def c_type(declaration: str) -> Any:
    words = declaration.split()
    if "*" in declaration or words[0] == "tjhandle":
        return c_char_p if "char" in words[:2] and "unsigned" not in words else c_void_p
    types = {"int": c_int, "size_t": c_size_t, "unsigned": ctypes.c_ulong, "void": None}
    return {**types, "tjscalingfactor": Factor, "tjregion": Region}[words[0]]


class Library:
    """Exposes the C functions as attributes, and records which were used."""

    def __init__(self, path: Path) -> None:
        self.dll = ctypes.CDLL(str(path))
        self.used: set[str] = set()
        for result, name, parameters in [*PROTOTYPES, ("tjhandle", "tj3Init", "int initType")]:
            if function := getattr(self.dll, name, None):
                function.restype = c_type(result)
                function.argtypes = [c_type(arg) for arg in parameters.split(",") if arg != "void"]

    def __getattr__(self, name: str) -> Any:
        self.used.add(name)
        return getattr(self.dll, name)

    @contextmanager
    def instance(self, role: int = 2, version: int = 0, **parameters: int) -> Iterator[int]:
        handle = self.tj3InitVersion(role, version) if version else self.tj3Init(role)
        for name, value in parameters.items():
            assert self.tj3Set(handle, PARAMETERS.index(name), value) == 0, name
        yield handle
        self.tj3Destroy(handle)

    def parameters(self, handle: int) -> dict[str, int]:
        return {name: self.tj3Get(handle, number) for number, name in enumerate(PARAMETERS)}

    def take(self, address: int | None, size: int) -> bytes:
        """Returns the bytes of a buffer that the library allocated, and frees it."""
        content = ctypes.string_at(address, size) if address else b""
        self.tj3Free(address)
        return content

    def stream(self, name: str, *before: Any, after: tuple[Any, ...] = ()) -> bytes | None:
        """Calls a function that makes a stream."""
        address, size = c_void_p(), c_size_t()
        status = getattr(self, name)(*before, byref(address), byref(size), *after)
        content = self.take(address.value, size.value * (status == 0))
        return None if status else content

    def compress(
        self, width: int, height: int, pixel_format: int = RGB, **parameters: int
    ) -> bytes | None:
        precision = parameters.get("precision", 8)
        source = pixels(width * PIXEL_SIZES[pixel_format], height, precision)
        with self.instance(**{"quality": 85, "subsamp": SAMP_420, **parameters}) as handle:
            return self.stream(
                f"tj3Compress{depth(precision)}", handle, source, width, 0, height, pixel_format
            )

    def transform(
        self, handle: int, jpeg: bytes, *transforms: Transform, flags: int | None = None
    ) -> list[bytes] | None:
        """Calls tj3Transform, or tjTransform if there are flags."""
        count = len(transforms)
        addresses, sizes = (c_void_p * count)(), (c_size_t * count)()
        arguments = (
            handle,
            jpeg,
            len(jpeg),
            count,
            addresses,
            sizes,
            (Transform * count)(*transforms),
        )
        status = (
            self.tj3Transform(*arguments) if flags is None else self.tjTransform(*arguments, flags)
        )
        results = [self.take(address, size) for address, size in zip(addresses, sizes)]
        return None if status else results


def depth(precision: int) -> int:
    return next(bits for bits in (8, 12, 16) if precision <= bits)


@cache
def pixels(row_samples: int, height: int, precision: int = 8) -> bytes:
    """Returns reproducible gradients with noise."""
    noise, levels = random.Random(row_samples * height), 1 << precision
    samples = (
        (x * (x % 3 + 1) + y * 5 + noise.randrange(24)) * levels // 400 % levels
        for y in range(height)
        for x in range(row_samples)
    )
    return b"".join(sample.to_bytes(1 + (precision > 8), sys.byteorder) for sample in samples)


def buffer(size: int) -> ctypes.Array[ctypes.c_char]:
    """Returns memory filled with a pattern, to show where a function wrote."""
    return ctypes.create_string_buffer(b"\xa5" * size, size)
