"""Holds edits of an HDR photograph, which libultrahdr writes by ISO 21496-1, against the same edits of its pixels."""

import os
import subprocess
import sys
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
sys.path.insert(
    0,
    str(Path(os.environ.get("PANJPEG_PEERS", CACHE / "panjpeg/peers")) / "ultrahdr-2026.3.6"),
)


def main() -> None:
    """Print "missing" without the peer, and otherwise each edit's mean error, where SDR white is 1."""
    try:
        import imagecodecs
        import numpy as np
    except ImportError:
        print("missing")
        return
    rows, columns = np.mgrid[:96, :128]
    pixels = np.ones((96, 128, 4), np.float16)
    pixels[..., :3] = (0.2 + columns / 40 + rows / 50)[..., None]
    photo = bytes(imagecodecs.ultrahdr_encode(pixels))
    hdr = imagecodecs.ultrahdr_decode(photo).astype(float)
    edits = {
        "--progressive": hdr,
        "--rotate 90": np.rot90(hdr, -1),
        "--rotate 180": np.rot90(hdr, 2),
        "--flip horizontal": hdr[:, ::-1],
        "--crop 64,32,51,43": hdr[32:75, 64:115],
        "--strip --keep icc,attachments": hdr,
        "--drop gps,xmp": hdr,
    }
    for flags, expected in edits.items():
        result = subprocess.check_output(
            ["panjpeg", "transform", "-", "-", *flags.split()], input=photo
        )
        print(flags, np.abs(imagecodecs.ultrahdr_decode(result) - expected).mean())


main()
